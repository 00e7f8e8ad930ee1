"""A plant with only some of its sites, or of its weather providers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np

from windzoo.data.plant import Plant
from windzoo.support.errors import listed, warn


def with_sites(plant: Plant, names: Collection[str]) -> Plant:
    """The plant as if it had only the named sites. They keep their order."""
    kept = np.array([site in names for site in plant.sites])
    if kept.all():
        return plant
    dropped = set(plant.sites) - set(names)
    weather = []
    for runs in plant.weather:
        serves_all_sites = runs.values.shape[2] == 1
        weather.append(
            runs if serves_all_sites else replace(runs, values=runs.values.compress(kept, axis=2))
        )
    return replace(
        plant,
        sites=tuple(site for site in plant.sites if site not in dropped),
        values=plant.values.compress(kept, axis=1),
        weather=tuple(weather),
        capacity=None if plant.capacity is None else plant.capacity[kept],
        coordinates=None if plant.coordinates is None else plant.coordinates[kept],
        equipment=tuple(compress(plant.equipment, kept)),
        availability=tuple(row for row in plant.availability if row.site not in dropped),
    )


def first_measured_rows(plant: Plant) -> dict[str, int]:
    """The row of each site's first measurement of the target. A site with none is absent."""
    measured = np.isfinite(plant.target_values)
    return {
        site: int(rows.argmax())
        for site, rows in zip(plant.sites, measured.T, strict=True)
        if rows.any()
    }


def with_reporting_sites(plant: Plant, stop: int, also: Collection[str] = ()) -> Plant:
    """The plant without the sites that have not reported before row `stop`, which are named.

    Such a site is in the data only because of its later rows. Its mere presence would change a
    total, and the other sites' inputs, so whatever learns from those rows must not see it.
    Those that are known of in another way are listed in `also`, and stay.
    """
    reporting = first_measured_rows(plant.rows(0, stop))
    silent = [site for site in plant.sites if site not in reporting and site not in also]
    if not silent or len(silent) == len(plant.sites):  # no history at all is a case of its own
        return plant
    warn(
        f"The training data holds no measurement of {plant.target!r} for {listed(silent)}. Such "
        "a site is left out: it is not forecast, nor part of a total. A fit on later data takes "
        "it in, as --refit does in a backtest. Its capacity and a weather forecast would too."
    )
    return with_sites(plant, [*reporting, *also])


def with_providers(plant: Plant, names: Collection[str]) -> Plant:
    """The plant without the weather of any other named provider."""
    kept = tuple(runs for runs in plant.weather if runs.provider is None or runs.provider in names)
    return replace(plant, weather=kept)


def with_reporting_providers(plant: Plant, stop: int) -> Plant:
    """The plant without the providers that have no weather before row `stop`, which are named.

    Like a late site, such a provider is in the data only because of its later rows.
    """
    until = plant.begins_at(np.array(stop))
    reporting = {
        runs.provider
        for runs in plant.weather
        if runs.provider and ((runs.available <= until) & (runs.first < stop)).any()
    }
    silent = [name for name in plant.providers if name not in reporting]
    if not silent or not reporting:  # no weather at all is an error of its own
        return plant
    warn(
        f"The weather of {listed(silent)} begins after the training data ends, and is not used. A "
        "fit on later data takes it in, as --refit does in a backtest."
    )
    return with_providers(plant, reporting)
