"""Moving a trained network to another plant.

`rebuilding` makes the new network. `tracing` follows what each axis of each weight stands for, in
both networks: from the `inputs`, through `operations` and `weighted` layers. `pairing` finds each
layer's counterpart, and `carrying` sets its weights, which `rearranging` lays out anew.
"""

from windzoo.training.transferring.carrying import carry_weights
from windzoo.training.transferring.rebuilding import transfer

__all__ = ["carry_weights", "transfer"]
