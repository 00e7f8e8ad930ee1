"""`score --against`: another party's forecasts, laid on the rows of one's own.

The party may have other steps, another unit and other issue times, or none.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL, Plant
from windzoo.data.quantiles import quantile_columns
from windzoo.evaluation.scoring.rows import KEYS, edges_of, instants
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.reading.side_files.forecasts import read_forecasts
from windzoo.reading.tables.formats import Source
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.spans import HOUR_NS, format_span
from windzoo.support.units import parse_unit, same_unit

_TIMES = ("issue_time", "valid_time", "period_start", "period_end")


class Party(NamedTuple):
    """One forecast of another party.

    Attributes:
        name: Its name in the results.
        table: Its rows, with the `begin` and `end` of each [ns], and `issued` if it says.
        unit: The unit that it states.
    """

    name: str
    table: pd.DataFrame
    unit: str | None


def read_party(name: str, source: Source, plant: Plant) -> list[Party]:
    """A party's forecasts: several, if its files tell models apart."""
    table = read_forecasts(source, plant)
    step = plant.step if "period_start" in table else _own_step(table, plant)
    if step != plant.step:
        note(f"The forecasts of {name!r} are taken to be for intervals of {format_span(step)}.")
        plant = replace(plant, step=step)
        table = read_forecasts(source, plant)
    unit = table.attrs.get("unit") or None
    begin, end = edges_of(table, plant)
    table = table.assign(begin=begin, end=end).dropna(subset="forecast")
    if "issue_time" in table:
        table["issued"] = instants(table["issue_time"])
    models = table.groupby("model", sort=False)
    return [
        Party(name if len(models) == 1 else f"{name} {model}", own, unit) for model, own in models
    ]


def with_shared_sites(given: pd.DataFrame, parties: Sequence[Party], plant: Plant) -> pd.DataFrame:
    """One's own forecasts, for only those sites that every party has too, and perhaps the total."""
    own = set(given["site"])
    shared = own - {TOTAL} if TOTAL not in plant.sites else own
    for party in parties:
        shared = shared & set(party.table["site"])
    totals = [_has_total(set(party.table["site"]), plant) for party in parties]
    with_total = all(totals) and (TOTAL in own or (not shared and _has_total(own, plant)))
    kept = shared | {TOTAL} if with_total else shared
    if not kept:
        raise WindzooError(
            f"The forecasts are for {listed(sorted(own))}, and those of --against have no site in "
            "common with them. Give both for the same sites, or for the total."
        )
    if lost := own - kept:
        warn(f"Not every party forecasts {listed(sorted(lost))}, so those are not scored.")
    if with_total and TOTAL not in own:
        note("The sites' forecasts are added up. Quantiles do not add up, so they are not scored.")
        keys = [name for name in ("model", "seed", *_TIMES) if name in given]
        return _summed(given, keys, len(plant.sites))
    return given[given["site"].isin(kept)]


def on_own_rows(
    party: Party, table: pd.DataFrame, plant: Plant, delivery: Delivery, notes: list[str]
) -> pd.DataFrame:
    """The party's forecasts as a forecast table with the rows of `table`, NaN where it has none.

    What a reader must know of the match is added to `notes`.
    """
    theirs = party.table
    if TOTAL in set(table["site"]) - set(theirs["site"]):
        keys = [name for name in ("begin", "end", "issued") if name in theirs]
        sums = _summed(theirs, keys, len(plant.sites))
        theirs = pd.concat([theirs[sums.columns], sums])
    if theirs.duplicated([name for name in ("site", "begin", "issued") if name in theirs]).any():
        raise WindzooError(
            f"{party.name!r} has different forecasts for the same site and time. Tell them apart "
            "with a column issue_time, site or model."
        )
    pieces = _matched(_pieces(table, plant, theirs), theirs)
    if pieces["forecast"].isna().all():
        raise WindzooError(
            f"The forecasts of {party.name!r} cover none of the times that are scored. Check their "
            "period and their zone."
        )
    notes += _on_issue_times(party.name, pieces)
    values = ["forecast"]
    if len(pieces) == len(table):  # else they would be sums of quantiles
        values += [*quantile_columns(theirs).values(), *({"bid"} & set(theirs))]
    parts = pieces[values].mul(_factors(party, pieces, plant, delivery), axis=0)
    by_row = parts.groupby(pieces["row"])
    placed = by_row.sum().where(by_row.count().eq(by_row.size(), axis=0))
    return table[KEYS].join(placed.dropna(axis=1, how="all")).assign(model=party.name)


def _own_step(table: pd.DataFrame, plant: Plant) -> pd.Timedelta:
    """The usual time between valid times."""
    gaps = table["valid_time"].drop_duplicates().sort_values().diff().dropna()
    return plant.step if gaps.empty else gaps.mode().iloc[0]


def _has_total(sites: set[str], plant: Plant) -> bool:
    return TOTAL in sites or sites >= set(plant.sites)


def _summed(table: pd.DataFrame, keys: list[str], sites: int) -> pd.DataFrame:
    """The total's expected values, wherever all sites have one."""
    sums = table.groupby(keys, as_index=False, sort=False)["forecast"].sum(min_count=sites)
    return sums.assign(site=TOTAL)


def _pieces(table: pd.DataFrame, plant: Plant, theirs: pd.DataFrame) -> pd.DataFrame:
    """Each row of `table`, cut wherever one of the party's intervals begins or ends."""
    begin, end = edges_of(table, plant)
    cuts = np.unique(theirs[["begin", "end"]])
    first_cut = np.searchsorted(cuts, begin, side="right")
    counts = np.searchsorted(cuts, end) - first_cut + 1
    row = np.arange(len(table)).repeat(counts)
    number = np.arange(len(row)) - (counts.cumsum() - counts)[row]
    since = np.where(number == 0, begin[row], cuts.take(first_cut[row] + number - 1, mode="clip"))
    is_last = number == counts[row] - 1
    until = np.where(is_last, end[row], cuts.take(first_cut[row] + number, mode="clip"))
    return pd.DataFrame(
        {
            "row": row,
            "site": table["site"].to_numpy()[row],
            "own_issue": instants(table["issue_time"])[row],
            "since": since,
            "length": until - since,
            "row_length": (end - begin)[row],
        }
    )


def _matched(pieces: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Each piece with the party's newest forecast by one's own issue time, or else its first."""
    spans = theirs[["begin", "end"]].drop_duplicates("begin").sort_values("begin")
    holding = spans.iloc[(np.searchsorted(spans["begin"], pieces["since"], "right") - 1).clip(0)]
    pieces = pieces.assign(begin=holding["begin"].to_numpy(), end=holding["end"].to_numpy())
    theirs = theirs.drop(columns="end").astype({"site": str})
    pieces = pieces.astype({"site": str})
    if "issued" in theirs:
        pieces = pieces.sort_values("own_issue", ignore_index=True)
        options = {"left_on": "own_issue", "right_on": "issued", "by": ["site", "begin"]}
        earlier = pd.merge_asof(pieces, theirs.sort_values("issued"), **options)
        later = pd.merge_asof(pieces, theirs.sort_values("issued"), direction="forward", **options)
        has_earlier = earlier["issued"].notna()
        matched = pd.concat([earlier[has_earlier], later[~has_earlier]])
    else:
        matched = pieces.merge(theirs, how="left", on=["site", "begin"])
    inside = (matched["begin"] <= matched["since"]) & (matched["since"] < matched["end"])
    return matched.assign(forecast=matched["forecast"].where(inside))


def _on_issue_times(name: str, pieces: pd.DataFrame) -> list[str]:
    if "issued" not in pieces:
        return [f"The forecasts of {name} have no issue time, so they may have known more or less."]
    lead = (pieces["issued"] - pieces["own_issue"]).dropna()
    typical = pd.Timedelta(abs(lead.median())).round("min")
    notes = [f"Each row has the newest forecast that {name} had issued by the same time."]
    if lead.median() < 0:
        notes.append(f"As a rule, that was {format_span(typical)} older.")
    if (later := lead[lead > 0]).size:
        most = format_span(pd.Timedelta(later.max()).round("min"))
        notes.append(
            f"For {len(later) / len(lead):.0%} of them it had none yet. Its first counts there, "
            f"which is up to {most} newer."
        )
        warn(
            f"{len(later):,} of {len(lead):,} values of {name} were issued after those that they "
            f"are compared with, by up to {most}, so {name} may have known more."
        )
    return [" ".join(notes)]


def _factors(party: Party, pieces: pd.DataFrame, plant: Plant, delivery: Delivery) -> pd.Series:
    """What turns the party's value into each piece's part of its row, in the scored unit."""
    scored = delivery.unit or plant.unit
    of_their_interval = pieces["length"] / (pieces["end"] - pieces["begin"])
    of_own_row = pieces["length"] / pieces["row_length"]
    if party.unit is None or scored is None or same_unit(party.unit, scored):
        return of_their_interval if delivery.adds else of_own_row
    given = parse_unit(party.unit)
    wanted = parse_unit(scored)
    if given is None or wanted is None or given.per_area != wanted.per_area:
        raise WindzooError(
            f"The forecasts of {party.name!r} are in {party.unit}, which cannot become {scored}. "
            "Convert them, or correct the measurements' unit with --unit."
        )
    note(f"The forecasts of {party.name!r} are converted from {party.unit} to {scored}.")
    energy = of_their_interval if given.is_energy else pieces["length"] / HOUR_NS
    size = given.size / wanted.size
    return size * energy if wanted.is_energy else size * energy / (pieces["row_length"] / HOUR_NS)
