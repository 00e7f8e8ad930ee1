"""What mughees2023 prints. Its table 1 is held by the presets."""

from __future__ import annotations

from windzoo.registry import get_entry

PROPOSED = "s2sae_bilstm"
BASELINES = ("s2sae_shallow", "s2sae_gru", "s2sae_lstm")
MODELS = (*BASELINES, PROPOSED)
BIDIRECTIONAL = ("s2sae_shallow", PROPOSED)

WIND = "wind speed"
SOLAR = "irradiance"
CASES = (WIND, SOLAR)
PRESETS = {WIND: "mughees2023_wind", SOLAR: "mughees2023_solar"}

SEARCHED = ("units", "learning_rate", "l2")
TABLE_2 = {
    WIND: {
        "s2sae_shallow": {"signed_mape": 2.32, "r2": 0.98, "relative_rmse": 0.056},
        "s2sae_gru": {"signed_mape": 6.87, "r2": 0.44, "relative_rmse": 0.099},
        "s2sae_lstm": {"signed_mape": 5.96, "r2": 0.1916, "relative_rmse": 0.0988},
        "s2sae_bilstm": {"signed_mape": 1.58, "r2": 0.99, "relative_rmse": 0.0358},
    },
    SOLAR: {
        "s2sae_shallow": {"signed_mape": 2.00, "r2": 0.98, "relative_rmse": 2.06},
        "s2sae_gru": {"signed_mape": 4.20, "r2": 0.91, "relative_rmse": 2.03},
        "s2sae_lstm": {"signed_mape": 9.10, "r2": 0.78, "relative_rmse": 4.70},
        "s2sae_bilstm": {"signed_mape": 0.2763, "r2": 0.99, "relative_rmse": 3.03},
    },
}


def highest_r2(case: str, model: str) -> float:
    """The top of the interval that rounds to the published R²."""
    r2 = TABLE_2[case][model]["r2"]
    decimals = len(str(r2).partition(".")[2])
    return r2 + 0.5 * 10**-decimals


def table_1(case: str, model: str) -> dict[str, float]:
    """The settings that the paper's search found."""
    preset = get_entry(model).presets[PRESETS[case]]
    return {name: preset[name] for name in SEARCHED}
