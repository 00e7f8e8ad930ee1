"""The tasks: which data, what is forecast, and when it is scored.

A change to a task voids every score that was published for it. Give a new task a new name.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from windzoo.data.plant import Plant
from windzoo.datasets import loaders, sources
from windzoo.support.errors import WindzooError, listed, quietly, unknown
from windzoo.support.files import PathLike

_KWH_PER_MW_HALF_HOUR = 500


@dataclass(frozen=True)
class BenchmarkTask:
    """A task. Each forecast is issued where the one before it ends.

    Attributes:
        name: What `--task` calls it.
        title: What a paper calls it.
        load: Gives its plant, from a data folder or from a download.
        files: The published files that it reads.
        validate_from: The stamp of the first value of the validation period.
        test_from: That of the test period, which runs to the end of the plant.
        horizon: [steps]
        metric: `"rmse"` or `"pinball"`.
        unit: That of the scores. A share of capacity has none.
        quantiles: How many evenly spaced levels are forecast.
        lookback: 0 where recent power is withheld. Otherwise each model has its own.
    """

    name: str
    title: str
    load: Callable[[PathLike | None], Plant]
    files: Sequence[sources.Source]
    validate_from: str
    test_from: str
    horizon: int
    metric: str = "rmse"
    unit: str = ""
    quantiles: int = 19
    lookback: int | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `Forecaster` that no model may change."""
        return {"horizon": self.horizon, "quantiles": self.quantiles, "lookback": self.lookback}

    def read(self, data: PathLike | None, *, validation: bool = False) -> Plant:
        """The plant. For `validation`, it holds nothing of the test period."""
        for file in self.files:
            file.fetch(data)  # here, so that a download is announced
        with quietly():  # a user can change neither these files nor how they are read
            plant = self.load(data)
        return _before(plant, self.test_from) if validation else plant


def _before(plant: Plant, stamp: str) -> Plant:
    """The plant without the measurements and the weather from this stamp on."""
    stop = plant.index_of_stamp(stamp, "The end")
    # The tasks' weather has no issue times, so each set is a single run.
    weather = tuple(
        replace(runs, values=runs.values[:, : stop - runs.first[0]]) for runs in plant.weather
    )
    return replace(plant.rows(0, stop), weather=weather, rows_ahead=0)


def _pvod_to_may(data: PathLike | None) -> Plant:
    """The stations end on different days of June."""
    return _before(loaders.pvod(data), "2019-06-01")


def _nz_wind_in_mw(data: PathLike | None) -> Plant:
    plant = loaders.nz_wind(data)
    return replace(plant, values=plant.values / _KWH_PER_MW_HALF_HOUR, unit="MW", roles={})


_TASKS = (
    # GEFCom2014 stamps the end of each hour, so its days begin with 01:00.
    BenchmarkTask(
        "gefcom_wind",
        "GEFCom wind",
        loaders.gefcom_wind,
        files=sources.GEFCOM_WIND,
        validate_from="2012-10-01T01:00",
        test_from="2013-01-01T01:00",
        horizon=24,
        metric="pinball",
        quantiles=99,
        lookback=0,
    ),
    BenchmarkTask(
        "gefcom_solar",
        "GEFCom solar",
        loaders.gefcom_solar,
        files=[sources.GEFCOM_SOLAR],
        validate_from="2013-01-01T01:00",
        test_from="2013-07-01T01:00",
        horizon=24,
        metric="pinball",
        quantiles=99,
        lookback=0,
    ),
    BenchmarkTask(
        "pvod",
        "PVOD",
        _pvod_to_may,
        files=[sources.PVOD_METADATA, *sources.PVOD_STATIONS.values()],
        validate_from="2019-01-01",
        test_from="2019-03-01",
        horizon=96,
        metric="pinball",
        lookback=0,
    ),
    BenchmarkTask(
        "la_haute_borne",
        "La Haute Borne",
        loaders.la_haute_borne_full,
        files=[sources.LA_HAUTE_BORNE],
        validate_from="2014-10-01",
        test_from="2015-01-01",
        horizon=36,
        unit="kW",
    ),
    BenchmarkTask(
        "al_wind",
        "AL wind",
        loaders.al_wind,
        files=[sources.AL_WIND],
        validate_from="2010-02-24",
        test_from="2011-03-15",
        horizon=24,
        unit="kW",
    ),
    BenchmarkTask(
        "state_grid",
        "State Grid",
        loaders.state_grid,
        files=[sources.STATE_GRID],
        validate_from="2020-01-01",
        test_from="2020-07-01",
        horizon=16,
        unit="MW",
    ),
    BenchmarkTask(
        "nz_wind",
        "New Zealand",
        _nz_wind_in_mw,
        files=sources.NZ_WIND,
        validate_from="2023-07-01T00:00Z",
        test_from="2023-10-01T00:00Z",
        horizon=12,
        unit="MW",
    ),
    # For a first try with no download. It runs only when it is named.
    BenchmarkTask(
        "sample",
        "Bundled sample",
        lambda data: loaders.la_haute_borne(),
        files=[],
        validate_from="2014-03-01",
        test_from="2015-01-01",
        horizon=36,
        unit="kW",
    ),
)
TASKS = {task.name: task for task in _TASKS}


def list_tasks() -> list[str]:
    """The names of the benchmark's tasks. `"sample"`, a trial on the bundled data, is not one."""
    return [name for name in TASKS if name != "sample"]


def choose_tasks(names: str | Sequence[str] | None) -> list[BenchmarkTask]:
    """The tasks of these names, each once. None is those of `list_tasks`."""
    if names is None:
        names = list_tasks()
    elif isinstance(names, str):
        names = [name.strip() for name in names.split(",") if name.strip()]
    if not isinstance(names, Sequence) or not names:
        raise WindzooError(f"--task names no task. Choose from {listed(TASKS)}, or leave it out.")
    for name in map(str, names):
        if name not in TASKS:
            raise unknown("task", name, TASKS)
    return [TASKS[name] for name in dict.fromkeys(names)]
