"""Wind and solar power forecasting with a zoo of Keras models."""
