"""The physical model: a forecast from a plant's facts and the weather, with few numbers to fit."""
