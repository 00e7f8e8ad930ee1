"""All that a forecaster learned, and how it runs on windows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from windzoo.baselines import recent
from windzoo.baselines.references import Climatology, is_simple_reference
from windzoo.baselines.untrained import Physical
from windzoo.data.description.spec import Spec
from windzoo.data.description.stand_ins import UNKNOWN_SPREAD
from windzoo.data.plant import Plant
from windzoo.data.quality import Quality
from windzoo.data.restrictions import unrestricted
from windzoo.data.windowing import Windows
from windzoo.forecasting import standstill
from windzoo.registry import Estimator
from windzoo.support.spans import DAY
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.dependence import Dependence
from windzoo.uncertainty.held_back import Case
from windzoo.uncertainty.widening import Widening

if TYPE_CHECKING:
    import keras


class Prediction(NamedTuple):
    """Arrays of (window, step, site), the last two with an axis of levels, for the whole plant."""

    mean: np.ndarray
    knots: np.ndarray
    quantiles: np.ndarray


@dataclass(frozen=True, eq=False)
class Fitted:
    """A trained model. It has either a `network` or an `estimator`.

    Attributes:
        name: The model's name.
        spec: The task, and the training data's description.
        calibration: From the model's output to quantiles. A network holds a copy as a layer.
        example: By name, the inputs of a forecast issued at the end of the training data.
        trained_until: When the data that it learned from ends [ns since 1970].
        settings: The builder's settings.
        dependence: How errors move together; None if no time was held back.
        network: The serving model.
        estimator: The model, where it is no network.
        climatology: The table that an estimator's calibration falls back on.
        histories: Each network's losses by epoch. `history_table` reads them.
        dependence_without_weather: How errors move together where all weather is missing.
        widening: Of the band, for older runs and absent providers.
        reserve: For a model that needs complete inputs, the calibration of climatology.
    """

    name: str
    spec: Spec
    calibration: Calibration
    example: Mapping[str, np.ndarray]
    trained_until: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    dependence: Dependence | None = None
    network: keras.Model | None = None
    estimator: Estimator | None = None
    climatology: np.ndarray | None = None
    histories: Sequence[Mapping[str, Any]] = ()
    dependence_without_weather: Dependence | None = None
    widening: Widening | None = None
    reserve: Calibration | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "serve"}

    @property
    def knot_levels(self) -> tuple[float, ...]:
        """The knots' levels."""
        return tuple(self.calibration.knot_levels.tolist())

    @property
    def levels(self) -> tuple[float, ...]:
        """The levels that were asked for."""
        return tuple(self.calibration.levels.tolist())

    @property
    def members(self) -> list[keras.Model]:
        """The trained networks inside the serving model. Of a stack, those of its first learner."""
        return self._networks("member_")

    @property
    def partners(self) -> list[keras.Model]:
        """The networks that are stacked with the first member."""
        return self._networks("partner_0_")

    @property
    def stacks(self) -> list[list[keras.Model]]:
        """For each member, the network of each learner."""
        by_name = {network.name: network for network in self._networks("partner_")}
        learners = range(1, len(self.partners) + 1)
        return [
            [first, *(by_name[f"partner_{number}_{learner}"] for learner in learners)]
            for number, first in enumerate(self.members)
        ]

    @property
    def is_simple_reference(self) -> bool:
        """Whether it follows a fixed rule, as persistence does."""
        return is_simple_reference(self.estimator)

    @property
    def uses_weather(self) -> bool:
        """Whether its forecasts depend on known variables."""
        if not self.spec.known or self.is_simple_reference:
            return False
        if isinstance(self.estimator, Physical):
            return True
        fallback = self.calibration.fallback
        return fallback is None or Case.NO_WEATHER in fallback.remedies

    @property
    def uses_measurements(self) -> bool:
        """Whether its forecasts depend on recent measurements."""
        return self.spec.lookback > 0 and type(self.estimator) is not Climatology

    @property
    def can_fall_back(self) -> bool:
        """Whether it has an honest forecast for missing inputs."""
        return self.calibration.fallback is not None or self.reserve is not None

    @cached_property
    def quality(self) -> Quality:
        """The checks that were fitted on the training data."""
        assert self.spec.quality is not None
        return Quality.from_dict(self.spec.quality)

    @cached_property
    def serve(self) -> Callable[[Mapping[str, np.ndarray]], dict[str, np.ndarray]]:
        """The serving model as a function, from arrays to arrays by name."""
        from windzoo.training.networks import runner

        return runner(self.network, self.spec)

    def windows(self, plant: Plant, issued: np.ndarray) -> Windows:
        """The windows at these issue times [ns], over a cleaned cut of the plant that they need."""
        task = self.spec.task
        first = int(task.stop(plant, issued).min()) - self.reach(plant)
        stop = int(task.first(plant, issued).max()) + task.horizon
        cut = self.quality.clean_rows(plant, min(first, len(plant) - 1), max(stop, 1))
        spec = self.spec
        return Windows(unrestricted(cut), task, issued, stand_ins=spec.stand_ins, blend=spec.blend)

    def run(self, windows: Windows) -> Prediction:
        """Forecast each window."""
        parts = [self._widened(batch) for batch in windows.batches()]
        outputs = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        knots = outputs["knots"]
        prediction = Prediction(
            outputs["forecast"], knots, outputs.get("quantiles", knots[..., :0])
        )
        if self.calibration.fallback is not None and not self.is_simple_reference:
            self._allow_for_standstill(prediction, windows)
        return prediction

    def reach(self, plant: Plant) -> int:
        """The most steps of history that a forecast reads, or judges its readings by."""
        reaches = [self.spec.lookback, standstill.reach(self.spec)]
        if self.spec.components:
            reaches.append(self.spec.components.history)
        if self.estimator is not None:  # across a gap, the references look beyond their lookback
            reaches += [recent.OLDEST_STEPS, (recent.OLDEST_DAYS + 1) * DAY // plant.step]
        return max(reaches) + self.quality.memory

    def feed_steps(self, plant: Plant) -> int:
        """The steps of history in which a feed must have a reading, or else count as dead."""
        if self.is_simple_reference:  # it seeks the latest measurement across a gap
            return max(self.spec.lookback, DAY // plant.step)
        return self.spec.lookback

    def _networks(self, prefix: str) -> list[keras.Model]:
        layers = self.network.layers if self.network is not None else []
        return [layer for layer in layers if layer.name.startswith(prefix)]

    def _widened(self, windows: Windows) -> dict[str, np.ndarray]:
        outputs = self._outputs(windows)
        if self.widening is None:
            return outputs
        return self.calibration.stretched(outputs, self.widening.factors(self.spec, windows))

    def _outputs(self, windows: Windows) -> dict[str, np.ndarray]:
        """Where a variable is estimated, the band goes part of the way to that without it."""
        outputs = self._calibrated(windows)
        if windows.stand_ins is None:
            return outputs
        without = replace(windows, stand_ins=None)
        lacking = np.isnan(without.known())
        if not lacking.any():
            return outputs
        estimated = (lacking & np.isfinite(windows.known())).any(axis=-1)[:, -self.spec.horizon :]
        if not estimated.any():
            return outputs
        share = np.float32(UNKNOWN_SPREAD) * estimated
        return self.calibration.widened(outputs, self._calibrated(without), share)

    def _calibrated(self, windows: Windows) -> dict[str, np.ndarray]:
        if self.estimator is None:
            return self._served(windows)
        values = np.asarray(self.estimator.predict(windows), np.float32)
        inputs = windows.inputs(self.spec)
        if self.is_simple_reference and self.spec.lookback:
            inputs["past"] = windows.past(self.feed_steps(windows.plant))
        return self.calibration.apply(values, inputs, self.climatology)

    def _served(self, windows: Windows) -> dict[str, np.ndarray]:
        """A solar plant's lost weather variable is estimated. The band is that without it."""
        spec = self.spec
        inputs = windows.inputs(spec)
        outputs = self.serve(inputs)
        is_prepared = self.calibration.fallback is not None and "known" in inputs
        if spec.kind != "solar" or spec.expected_weather is None or not is_prepared:
            return outputs
        known = inputs["known"]
        filled = spec.expected_weather.fill_variables(
            known, spec.known_features, windows.time_of_day()
        )
        estimated = (np.isnan(known) & np.isfinite(filled)).any(axis=-1)
        if not estimated.any():
            return outputs
        with_estimates = self.serve({**inputs, "known": filled})
        share = estimated[:, -spec.horizon :].astype(np.float32)
        return self.calibration.widened(with_estimates, outputs, share)

    def _allow_for_standstill(self, prediction: Prediction, windows: Windows) -> None:
        """In place."""
        chances = standstill.chance_of_output(self.spec, windows)
        knot_levels = self.calibration.knot_levels
        for window, site in zip(*np.nonzero(chances < 1), strict=True):
            own = np.s_[window, :, site]
            chance = chances[window, site]
            knots = prediction.knots[own]
            mixed = standstill.mixed_with_zero(knots, knot_levels, chance, self.spec.sign)
            prediction.mean[own] *= chance
            knots[:] = self.calibration.around(prediction.mean[own], mixed)
            prediction.quantiles[own] = self.calibration.quantiles(knots)
