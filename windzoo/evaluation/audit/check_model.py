"""`check_model`: the one test that every model of the zoo passes, and yours can."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quantiles import quantile_name
from windzoo.evaluation.audit.audit import with_other_future
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.forecaster import Forecaster, load
from windzoo.reading.read import read
from windzoo.registry import Entry, Model, get_entry
from windzoo.support.errors import WindzooError, WindzooWarning
from windzoo.support.parallel import in_new_process, uses_gpu

# A task chosen to be quick, and still long enough for every model of the zoo to learn.
_HORIZON = 3
_LOOKBACK = 4
_ROWS = 320
_TRAINING_ROWS = 300
_BRIEF_TRAINING = {"epochs": 2, "members": 1, "batch_size": 8}
_LEVELS = (0.1, 0.5, 0.9)
_QUANTILE_COLUMNS = [quantile_name(level) for level in _LEVELS]
_SITES = ("a", "b", "c")
_CAPACITY = 100
_ROUNDING = 1e-4  # of float32, in the made-up plant's unit
# A GPU multiplies with 10 bits of precision (TF32), and the process that reopens a model has none.
_GPU_ROUNDING = 0.005 * _CAPACITY


class Saved(NamedTuple):
    """A model's file, and the forecast that it must give when it is opened."""

    name: str
    path: Path
    forecast: pd.DataFrame


def check_model(model: Model, **settings: Any) -> None:
    """Test a model on a small made-up plant, and raise `WindzooError` at the first fault.

    It checks shapes, a falling loss, missing inputs, that the future moves no forecast, the same
    result from the same seed, the export, and saving and loading in a new process.

    Args:
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
        **settings: The model's settings.
    """
    with tempfile.TemporaryDirectory() as folder:
        check_reopening([check_here(get_entry(model), settings, Path(folder))])


def check_here(entry: Entry, settings: Mapping[str, Any], folder: Path) -> Saved:
    """All checks that need no new process. The model is left in `folder`."""

    def require(holds: Any, fault: str) -> None:
        if not holds:
            raise WindzooError(f"{entry.name} fails its check: {fault}.")

    def fit() -> Forecaster:
        brief = _BRIEF_TRAINING if entry.is_network else {}
        forecaster = Forecaster(
            entry,
            horizon=_HORIZON,
            lookback=_LOOKBACK,
            quantiles=_LEVELS,
            settings={**brief, **settings},
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Gaps: ", WindzooWarning)  # ours, and on purpose
            return forecaster.fit(_training_part(plant))

    plant = _made_up_plant()
    forecaster = fit()
    forecast = _forecast(forecaster, plant)
    require(len(forecast) == _HORIZON * len(_SITES), "its forecast has the wrong shape")
    require(_is_finite(forecast), "its forecast holds values that are no numbers")
    require((np.diff(forecast[_QUANTILE_COLUMNS]) >= 0).all(), "its quantiles cross")

    repeated = _forecast(fit(), plant)
    require(_agree(forecast, repeated), "the same seed gives another result")

    issue_time = _training_part(plant).end
    other_future = with_other_future(plant, forecaster.fitted_.spec.task, issue_time.value)
    require(
        forecast.equals(_forecast(forecaster, other_future)), "later measurements move a forecast"
    )
    for lacking in _with_missing_inputs(plant):
        require(
            _is_finite(_forecast(forecaster, lacking)),
            "missing inputs give NaN. Take inputs from encode(spec)",
        )
    if entry.is_network:
        require(
            _has_learned(entry, forecaster.fitted_, plant), "its loss does not fall in training"
        )
        forecaster.export(folder / "export")  # which compares itself with predict
    path = folder / "model.windzoo"
    forecaster.save(path)
    return Saved(entry.name, path, forecast)


def check_reopening(saved: Sequence[Saved]) -> None:
    """Open saved models in one new process, and compare their forecasts."""
    import keras

    # The zoo's layers must register themselves there. A user would import their own first.
    users_layers = {
        name: layer
        for name, layer in keras.saving.get_custom_objects().items()
        if not name.startswith(("windzoo>", "keras_tuner>"))
    }
    reopened = in_new_process(_forecasts_of_files, [each.path for each in saved], users_layers)
    rounding = _GPU_ROUNDING if uses_gpu() else _ROUNDING
    for each, forecast in zip(saved, reopened, strict=True):
        if not _agree(each.forecast, forecast, rounding):
            raise WindzooError(
                f"{each.name} fails its check: it forecasts otherwise once it is saved and opened. "
                "Keep all that its layers know in their weights and their get_config."
            )


def _forecasts_of_files(paths: Sequence[Path], layers: dict[str, Any]) -> list[pd.DataFrame]:
    import keras

    keras.saving.get_custom_objects().update(layers)
    plant = _made_up_plant()
    return [_forecast(load(path), plant) for path in paths]


def _forecast(forecaster: Forecaster, plant: Plant) -> pd.DataFrame:
    """The values of the forecast that is issued where training ends."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WindzooWarning)
        table = forecaster.predict(plant, _training_part(plant).end)
    return table[["forecast", *_QUANTILE_COLUMNS]]


def _agree(one: pd.DataFrame, other: pd.DataFrame, rounding: float = _ROUNDING) -> bool:
    """Whether two forecasts differ by no more than float32 rounds."""
    return np.allclose(one, other, rtol=1e-5, atol=rounding)


def _is_finite(forecast: pd.DataFrame) -> bool:
    return bool(np.isfinite(forecast.to_numpy()).all())


def _with_missing_inputs(plant: Plant) -> Iterator[Plant]:
    """The plant without a site, without a variable, and without its last two steps."""
    a_site = np.s_[:, 0]
    a_variable = np.s_[..., plant.variables.index("wind_speed")]
    last_steps = np.s_[_TRAINING_ROWS - 2 :]
    for missing in (a_site, a_variable, last_steps):
        values = plant.values.copy()
        values[missing] = np.nan
        yield replace(plant, values=values)


def _has_learned(entry: Entry, fitted: Fitted, plant: Plant) -> bool:
    """Whether the trained network fits better than a new one, whose point output is checked too."""
    from windzoo.training.networks import build, feed

    issue_rows = np.arange(_LOOKBACK, _TRAINING_ROWS - _HORIZON, _LOOKBACK)
    windows = fitted.windows(plant, plant.begins_at(issue_rows))

    def mean_absolute_error(forecast: np.ndarray) -> float:
        return float(np.nanmean(np.abs(forecast - windows.targets())))

    untrained = build(entry, fitted.spec, fitted.settings, ())
    before = np.asarray(untrained(feed(untrained, windows.inputs(fitted.spec))))
    return mean_absolute_error(fitted.run(windows).mean) < mean_absolute_error(before)


def _training_part(plant: Plant) -> Plant:
    return plant.rows(0, _TRAINING_ROWS)


def _made_up_plant() -> Plant:
    """Three turbines in a slowly changing wind, with a gap and a rough forecast of that wind."""
    random = np.random.default_rng(0)
    hours = np.arange(_ROWS)
    farm_speed = 8 + 3 * np.sin(hours / 9) + np.sin(hours / 4)  # [m/s]
    speed = (farm_speed[:, None] + random.normal(0, 0.4, (_ROWS, len(_SITES)))).ravel()
    frame = pd.DataFrame(
        {
            "time": pd.date_range("2024-01-01", periods=_ROWS, freq="h").repeat(len(_SITES)),
            "site": _SITES * _ROWS,
            "power": _CAPACITY * (1 - np.exp(-((speed / 9) ** 4))),  # an Avrami curve
            "wind_speed": speed,
            "forecast_wind_speed": speed + random.normal(0, 1, len(speed)),
        }
    )
    frame.loc[300:310, ["power", "wind_speed"]] = np.nan  # about four hours of the fifth day
    places = pd.DataFrame({"site": _SITES, "x": [0, 400, 900], "y": [0, 100, 0]})  # [m]
    return read(
        frame,
        target="power",
        site="site",
        past="wind_speed",
        known="forecast_wind_speed",
        site_file=places,
        capacity=_CAPACITY,
    )
