"""Ways to look at a plant: a period of it, a summary and pictures.

`Plant` calls these, so they take its parts and never import it.
"""
