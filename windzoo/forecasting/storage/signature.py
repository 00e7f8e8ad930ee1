"""An export's `signature.json`: all that is needed to build its inputs and read its outputs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from windzoo.data import roles
from windzoo.data.description.blend import Blend
from windzoo.data.description.spec import Spec
from windzoo.physics.emd import SIFTINGS
from windzoo.support import version
from windzoo.support.spans import DAY_SECONDS, SECOND_NS, YEAR_NS

FORMAT = "windzoo-export"
VERSION = 1

_AS_TRAINED = "as in the training files"
_RULES = {
    "offsets": "A row's stamp is the issue time plus its entry of offsets_seconds. Floor an issue "
    "time to the grid first: grid_origin plus a whole number of steps.",
    "values": "Raw values, one for each interval of step_seconds, NaN where missing. Average rows "
    "that repeat a stamp. A running total is given as its increase in each interval.",
    "outside": "windzoo's predict also masks frozen sensors and faulty weather, counts missing "
    "solar output at night as zero, estimates a lost weather variable from another, allows for a "
    "solar site that has stood still for days, applies stated availability, and forms totals and "
    "energy. It widens the band for older weather runs and absent providers. The export does "
    "not: give NaN for a value that you do not trust.",
}

Description = dict[str, Any]


def signature(
    spec: Spec, name: str, levels: Sequence[float], output_shapes: Mapping[str, tuple[int, ...]]
) -> Description:
    """Describe an export.

    Args:
        spec: The model's spec, which is that of a plant.
        name: The model's name.
        levels: The levels of the output `quantiles`, which are not those of the model's knots.
        output_shapes: By name, without their batch axis.
    """
    contents = _contents(spec)

    def described(shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Description]:
        return {
            tensor: {"dtype": "float32", "shape": [None, *shape], **contents[tensor]}
            for tensor, shape in shapes.items()
        }

    return {
        "format": FORMAT,
        "version": VERSION,
        "windzoo": version.VERSION,
        "model": name,
        "sites": list(spec.sites),
        "quantiles": list(levels),
        **_time(spec),
        "inputs": described(spec.input_shapes),
        "outputs": described(output_shapes),
    }


def contradictions(described: Description) -> list[str]:
    """A phrase for each axis whose length is not the number of labels that a signature gives it."""
    faults = []
    levels = described["quantiles"]
    if levels and "quantiles" not in described["outputs"]:
        faults.append(f"it lists {len(levels)} levels, and no output holds quantiles")
    if levels != sorted(set(levels)):
        faults.append("its levels do not rise")
    for name, tensor in (described["inputs"] | described["outputs"]).items():
        labels = {
            "time": len(tensor["offsets_seconds"]),
            "site": len(described["sites"]),
            "quantile": len(levels),
            "variable": len(tensor.get("variables", ())),
            "fraction": len(tensor.get("periods_seconds", ())),
            "component": tensor.get("modes", 0) + 1,
        }
        if len(tensor["axes"]) != len(tensor["shape"]):
            faults.append(f"{name!r} has the shape {tensor['shape']}, for axes {tensor['axes']}")
            continue
        for axis, length in zip(tensor["axes"], tensor["shape"], strict=True):
            if axis != "batch" and length != labels[axis]:
                faults.append(
                    f"{name!r} has {length} on its {axis} axis, for {labels[axis]} labels"
                )
    return faults


def _time(spec: Spec) -> Description:
    assert spec.start is not None
    return {
        "step_seconds": _seconds(spec, 1),
        "grid_origin": pd.Timestamp(spec.start, tz="UTC" if spec.zoned else None).isoformat(),
        "stamps": spec.stamps,
        "timezone": (spec.timezone or "UTC") if spec.zoned else None,
        "day_ahead": spec.task.day_ahead,
        "rules": _RULES,
    }


def _contents(spec: Spec) -> dict[str, Description]:
    """What each input and output holds."""
    task = spec.task

    def rows(first: int, count: int) -> list[float]:
        """The offsets of the stamps of `count` intervals. Interval 0 begins at the issue time."""
        if spec.stamps == "end":
            first += 1
        return [_seconds(spec, steps) for steps in range(first, first + count)]

    history = rows(-task.delay - task.lookback, task.lookback)
    ahead = rows(task.gap, task.horizon)
    target = {"target": _target_name(spec), "unit": spec.unit or _AS_TRAINED}
    described: dict[str, Description] = {
        "past": {
            "axes": ["batch", "time", "site", "variable"],
            "variables": _variables(spec, spec.variables),
            "offsets_seconds": history,
        },
        "known": {
            "axes": ["batch", "time", "site", "variable"],
            "variables": _variables(spec, spec.known),
            "how": "For each row, the newest weather run that was available at the issue time and "
            "has a value. Interpolate coarser weather within a run. Repeat it for each site.",
            "offsets_seconds": rows(task.gap - task.context, task.context + task.horizon),
        },
        "clock": {
            "axes": ["batch", "time", "fraction"],
            "how": "With t the middle of a row's interval in seconds since 1970 (UTC, or as "
            "written if timezone is null): t modulo each period, divided by that period.",
            "periods_seconds": [DAY_SECONDS, YEAR_NS // SECOND_NS],
            "offsets_seconds": ahead,
        },
        "forecast": {"axes": ["batch", "time", "site"], **target, "offsets_seconds": ahead},
        "quantiles": {
            "axes": ["batch", "time", "site", "quantile"],
            **target,
            "offsets_seconds": ahead,
        },
    }
    if spec.blend:
        described["known"]["blend"] = _blend(spec.blend)
    if spec.components:
        length = max(spec.components.history, task.lookback)
        described["components"] = {
            "axes": ["batch", "time", "site", "component"],
            **target,
            "how": "For each site, take the target at history_offsets_seconds. Fill a gap with the "
            "value before it, and a leading gap with the value after it. Decompose that with "
            "EMD-signal: EMD(FIXE=siftings).emd(series, max_imf=modes). The components are its "
            "modes, fastest first and zero where it has fewer, then the series less their sum. "
            "Keep the rows at offsets_seconds. With no measurement at all, give NaN.",
            "siftings": SIFTINGS,
            "modes": spec.components.count - 1,
            "history_offsets_seconds": rows(-task.delay - length, length),
            "offsets_seconds": history,
        }
    return described


def _blend(blend: Blend) -> Description:
    """How the providers' weather becomes the input `known`."""
    weights = [*blend.weights, 1.0]  # the last is that of a variable with no provider
    return {
        "how": "Of each pair in polar, u and v, replace u by the speed, and v by the direction "
        "that the wind comes from. Take slope times each source plus intercept. A variable is the "
        "weighted mean of its sources that have a value; a circular one for an angle, and at "
        "least 0 for a speed or an irradiance. A source of weight 0 counts only where it is alone.",
        "polar": [[blend.sources[at] for at in pair] for pair in blend.polar],
        "sources": [
            {
                "name": name,
                "variable": blend.names[blend.variable_of[at]],
                "weight": weights[blend.provider_of[at]],
                "slope": blend.slope[at],
                "intercept": blend.intercept[at],
            }
            for at, name in enumerate(blend.sources)
        ],
    }


def _seconds(spec: Spec, steps: int) -> float:
    """So many steps in seconds, as a whole number where it is one."""
    assert spec.step is not None
    seconds = steps * spec.step / SECOND_NS
    return int(seconds) if seconds.is_integer() else seconds


def _target_name(spec: Spec) -> str:
    target, *_ = spec.variables
    return target


def _variables(spec: Spec, names: Sequence[str]) -> list[dict[str, str]]:
    units = {name: "degrees" for name in names if spec.roles.get(name) == roles.ANGLE}
    if spec.unit:
        units[_target_name(spec)] = spec.unit
    return [
        {
            "name": name,
            "unit": units.get(name, _AS_TRAINED),
            "role": spec.roles.get(name, roles.NUMBER),
        }
        for name in names
    ]
