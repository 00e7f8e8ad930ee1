"""References and classical models. They need no TensorFlow, and are stored as plain arrays."""
