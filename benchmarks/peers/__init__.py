"""Adapters for other libraries' forecasters. They need no windzoo, so they can have their own
environment.

    python -m peers NAME TASK.npz FORECASTS.npz
"""

NEURALFORECAST = {
    "neuralforecast_nhits": "NHITS",
    "neuralforecast_dlinear": "DLinear",
    "neuralforecast_tcn": "TCN",
    "neuralforecast_tide": "TiDE",
    "neuralforecast_patchtst": "PatchTST",
}
PEERS = ["lightgbm", *NEURALFORECAST, "chronos2"]
