"""A plant's data on a regular grid, and the windows cut from it. Nothing here needs TensorFlow."""
