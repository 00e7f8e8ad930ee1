"""`check_model` for the whole zoo, in two groups that can run side by side.

A model is checked once, by whichever test first needs it, so each test also holds on its own.
"""

from windzoo.evaluation.audit.check_model import check_here
from windzoo.registry import get_entry, listings

_STACKED_MODULES = ("windzoo.models.mughees2023", "windzoo.models.mathenge2023")

STACKED = [each.name for each in listings() if each.module in _STACKED_MODULES]
OTHERS = [each.name for each in listings() if each.module not in _STACKED_MODULES]
assert STACKED and OTHERS

# Pretraining is slow to trace, and is the same code for all four autoencoders.
_NOT_PRETRAINED = ("s2sae_bilstm", "s2sae_gru", "s2sae_shallow")
_saved = {}


def checked(name, tmp_path_factory):
    """The saved model, once it has passed all checks that need no new process."""
    if name not in _saved:
        settings = {"pretrain": False} if name in _NOT_PRETRAINED else {}
        if name == "default":  # its partners are checked alone, and in test_stack.py
            settings = {"stack": "none"}
        _saved[name] = check_here(get_entry(name), settings, tmp_path_factory.mktemp(name))
    return _saved[name]
