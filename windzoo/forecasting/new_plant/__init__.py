"""Forecasts for a plant, or a site, that has too little history to train on."""
