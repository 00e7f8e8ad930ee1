"""`check_model` for the whole zoo, in three groups that can run side by side.

A model is checked once, by whichever test first needs it, so each test also holds on its own.
"""

from windzoo.evaluation.audit.check_model import check_here
from windzoo.registry import get_entry, listings

_OF_PAPERS = [each for each in listings() if each.is_network and each.presets]

BASELINES = [each.name for each in _OF_PAPERS if each.summary.startswith("Baseline:")]
PAPERS = [each.name for each in _OF_PAPERS if each.name not in BASELINES]
OTHERS = [each.name for each in listings() if each not in _OF_PAPERS]
assert BASELINES and PAPERS and OTHERS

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
