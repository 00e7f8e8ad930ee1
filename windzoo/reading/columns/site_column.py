"""Which column names the site: within each file, and where each file holds one site."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath

import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.columns import overlap
from windzoo.reading.columns.repeats import period_hint
from windzoo.reading.columns.site_names import may_name_sites, names_sites
from windzoo.reading.part import Part
from windzoo.reading.tables.header import Heading
from windzoo.reading.tables.table import Table
from windzoo.support.errors import WindzooError, listed, note, unknown, warn

BY_FILE = "file"
"""The value of `--site` that names each site after its file, unless a column has that name."""

_LEFT_OVER = 0.2  # of the repeats may remain within the sites
_MOST_ROWS = 200_000  # of those that share a time are compared, for speed


def with_sites(
    parts: list[Part], wanted: str | None, *, runs: bool, known: Collection[str] = ()
) -> list[Part]:
    """The parts, each with its column of sites if it has one.

    Args:
        parts: With no site yet.
        wanted: The column that the user names, or several with commas between them.
        runs: Whether they are weather, which need not have that column.
        known: The plant's sites, if the measurements have been read.
    """
    if wanted == BY_FILE and not any(part.table.find(wanted) for part in parts):
        stems = {_file_name(part) for part in parts}
        if not runs or not known or stems & set(known):
            return [_named_after_file(part) for part in parts]
    parts = [replace(part, site=_site_in_file(part, wanted, runs, known)) for part in parts]
    column = next((part.site for part in parts if part.site), None)
    column = column or _site_of_files(parts, runs, several_sites=len(known) > 1)
    if column is None:
        return parts
    if column != wanted and not (runs and column == "site"):
        note(f"The sites are those of the column {column!r}. --site chooses another.")
    # A file in which one site alone reports cannot show the column, but its neighbours can.
    return [replace(part, site=part.site or part.table.find(column)) for part in parts]


def _label_columns(part: Part) -> list[str]:
    """The columns that could name a site: those of text, and those of numbers by such a name."""
    return [
        name
        for name in part.table.columns
        if name not in (*part.time, part.issued)
        and (not part.table.parsed(name) or (may_name_sites(name) and _is_whole(part, name)))
    ]


def _is_whole(part: Part, name: str) -> bool:
    return not (part.raw_numbers(name) % 1 > 0).any()


def _holding_sites(part: Part, names: Sequence[str], known: Collection[str]) -> str | None:
    """Of these columns, the one that holds most of the known sites, if any holds one."""
    counts = {}
    for name in names:
        labels = set(part.labels(name)[1])
        # Other whole numbers meet sites such as "1" by chance.
        if names_sites(name) or not part.table.parsed(name) or labels <= set(known):
            counts[name] = len(labels.intersection(known))
    best = max(counts, key=lambda name: (counts[name], names_sites(name)), default=None)
    return best if best and counts[best] else None


def _site_in_file(part: Part, wanted: str | None, runs: bool, known: Collection[str]) -> str | None:
    """The named column; or that of the plant's sites; or that which tells a time's rows apart."""
    table = part.table
    if wanted and (found := _named_column(table, wanted)):
        return found
    if wanted and not runs:
        lacking = next((name for name in wanted.split(",") if not table.find(name)), wanted)
        raise unknown(f"column in {table.source} named", lacking, table.columns)
    if known and (found := _holding_sites(part, _label_columns(part), known)):
        return found
    candidates = _telling_rows_apart(part)
    named = [name for name in candidates if may_name_sites(name)]
    if len(named) == 1:
        return named[0]
    if candidates:
        raise WindzooError(
            f"{table.source} has several rows for each time, told apart by {listed(candidates)}. "
            + _way_out(
                f"Name the sites' column with --site, such as --site {candidates[0]!r}", runs
            )
            + period_hint(part, candidates)
        )
    return "site" if runs and "site" in table.columns else None


def _named_column(table: Table, wanted: str) -> str | None:
    """The column of this name. `A,B` makes one of two, with a space between their cells."""
    if found := table.find(wanted):
        return found
    columns = list(filter(None, map(table.find, wanted.split(","))))
    if len(columns) < len(wanted.split(",")):
        return None
    table.headings[wanted] = Heading(wanted)
    table.columns[wanted] = pc.binary_join_element_wise(*map(table.text, columns), " ")
    return wanted


def _telling_rows_apart(part: Part) -> list[str]:
    """The columns in which rows of one time and run differ, and which have few distinct cells."""
    keys = overlap.time_keys(part)
    repeats = keys.duplicated()
    if repeats.mean() >= overlap.MANY_REPEATS:
        names = _label_columns(part)
    elif repeats.sum() > overlap.CLOCK_CHANGE_ROWS:  # as where a second site joins late
        names = list(filter(names_sites, _label_columns(part)))
    else:
        return []
    shared = keys[keys.duplicated(keep=False)].sort_values(list(keys))[:_MOST_ROWS]
    found = []
    for name in names:
        codes, labels = part.labels(name)
        left = shared.assign(site=codes[shared.index]).duplicated().sum()
        if len(labels) <= len(codes) / 2 and left < _LEFT_OVER * shared.duplicated().sum():
            found.append(name)
    return found


def _site_of_files(parts: list[Part], runs: bool, several_sites: bool) -> str | None:
    """The column that names the site where no file has two at one time, as with a file for each.

    Files of one site's periods have none. Files that clash with no such column are refused.
    """
    if clash := overlap.find_clash(parts):
        labels = _labels_of_files(clash, surely_sites=False)
        differing = [name for name, own in labels.items() if len(own) == len(clash)]
        likely = list(filter(names_sites, differing)) or list(filter(may_name_sites, differing))
        periods = {(part.instants.min(), part.instants.max()) for part in clash}
        if runs and not likely and not several_sites and len(periods) == 1:
            return None  # they are from several providers, which gets a warning of its own
        if len(likely) != 1:
            raise _clash_error(clash, differing, runs)
        return likely[0]
    # A meter's file and a mast's may name different devices, and still be of one site.
    for alike in overlap.by_variables(parts):
        for name, own in _labels_of_files(alike, surely_sites=True).items():
            if len(own - {""}) < 2:
                continue
            if overlap.share_times(alike, name):
                return name
            warn(
                f"The column {name!r} holds {listed(sorted(own))}, whose rows are read as one "
                f"site's. If they are several sites, pass --site {name!r}."
            )
    return None


def _labels_of_files(parts: Sequence[Part], *, surely_sites: bool) -> dict[str, set[str]]:
    """The cells of each column that could name a site. A number does so only if it is constant."""
    labels: dict[str, set[str]] = {}
    for part in parts:
        for name in _label_columns(part):
            if surely_sites and not names_sites(name):
                continue
            own = part.labels(name)[1]
            if len(own) == 1 or not part.table.parsed(name):
                labels.setdefault(name, set()).update(own)
    return labels


def _clash_error(clash: Sequence[Part], differing: list[str], runs: bool) -> WindzooError:
    way_out = f"If each is a site, name it after its file with --site {BY_FILE!r}"
    if runs:
        way_out = (
            "If each is from another provider, name it, as in --weather NAME=FILE. If each is for "
            "one site, give it a column site"
        )
    if differing:
        way_out = f"They differ in {listed(differing)}: name the sites' column with --site"
    return WindzooError(
        f"{listed(part.table.source for part in clash)} hold different values for the same times. "
        f"{_way_out(way_out, runs)} If one corrects the other, give only that one for those times."
    )


def _way_out(sentence: str, runs: bool) -> str:
    return sentence + (", or name the runs' issue times with --issued." if runs else ".")


def _file_name(part: Part) -> str:
    """A file's name without its folder and suffixes, or the name of a workbook's sheet."""
    if sheet := re.search(r" \[(.+)\]$", part.table.source):
        return sheet[1]
    return PurePath(part.table.source.removesuffix(".gz")).stem


def _named_after_file(part: Part) -> Part:
    table = part.table
    if table.source.startswith("the DataFrame"):
        raise WindzooError("A DataFrame has no file name. Give it a column that names its site.")
    table.headings[BY_FILE] = Heading(BY_FILE)
    table.columns[BY_FILE] = pa.repeat(_file_name(part), len(table))
    return replace(part, site=BY_FILE)
