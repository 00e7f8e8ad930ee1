"""Plants and sites that have no measurements yet."""
