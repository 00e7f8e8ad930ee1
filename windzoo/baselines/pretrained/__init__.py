"""Small networks that forecast a plant from its own output, with weights that ship with windzoo.

`group.py` says what they know of a plant, `features.py` what they read in a window, `network.py`
what they make of that, and `model.py` joins the three. `README.md` is the weights' card.
"""
