"""From a plant to a trained forecaster, its forecasts, and its files."""
