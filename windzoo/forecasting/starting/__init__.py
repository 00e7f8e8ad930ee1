"""`start_from`: a stored model is brought up to date, or lends its weights to another plant."""
