"""`windzoo inspect`."""

import json
import logging
from fnmatch import fnmatch
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windzoo.cli.flags import Flag
from windzoo.cli.messages import command_line, printable, say
from windzoo.cli.options import Data, Files
from windzoo.cli.outputs import check_out, expanded, would_be_read
from windzoo.support.errors import listed
from windzoo.support.named_files import is_pattern

if TYPE_CHECKING:
    from windzoo.reading.inspection.inspect import Inspection


def inspect(
    files: Files,
    data: Data,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Also write a page with plots.")
    ] = None,
) -> None:
    """Show how files are read, what is wrong with them, and the command that forecasts them."""
    if out is not None:
        out = out / "inspection.html" if out.is_dir() or not out.suffix else out
        check_out(out, [*files, *data.paths()])

    from windzoo.reading.inspection.inspect import inspect_files

    logging.getLogger("windzoo").setLevel(logging.WARNING)  # the summary says it all
    found = inspect_files(files, **data.arguments())
    lines = _lines(found)
    command = _command(files, found.options, [*files, *data.paths()]) if found.plant else None
    if out is not None:
        from windzoo.reading.inspection.page import inspection_page

        inspection_page(found, ", ".join(file.name for file in files[:5]), lines, command).save(out)
        say(f"Wrote {out}")
    if as_json:
        print(json.dumps({**found.summary, "command": command}, indent=1))
        return
    lines += [f"Warning: {text}" for text in found.summary["warnings"]]
    print(printable("\n".join([*lines, "", command] if command else lines)))


def _lines(found: "Inspection") -> list[str]:
    from windzoo.reading.assembly.grid import span_text
    from windzoo.reading.columns.variables import as_names
    from windzoo.support.spans import SECOND_NS

    summary = found.summary
    plant = found.plant
    step = (
        f", each {span_text(summary['step_seconds'] * SECOND_NS)}"
        if summary["step_seconds"]
        else ""
    )
    zone = "" if plant is None or plant.start.tz else ", in no stated zone"
    lines = [
        f"{summary['rows']:,} rows from {summary['start']} to {summary['end']}{step}.",
        f"Time: {listed(summary['time'])}, the {summary['stamps']} of each interval{zone}.",
    ]
    if plant is None:
        return lines
    target = listed(as_names(summary["target"]))
    about = ", ".join(filter(None, (plant.unit, summary["kind"])))
    lines.append(f"Target: {target} ({about})." if about else f"Target: {target}.")
    if plant.sites != (plant.target,):
        lines.append(f"Sites ({len(plant.sites)}): {listed(plant.sites)}.")
    lines += _equipment_lines(summary["equipment"], len(plant.sites))
    for title, names in (("Measured", plant.variables[1:]), ("Known ahead", plant.known)):
        if names:
            told = (f"{name!r} ({plant.roles.get(name, 'number')})" for name in names)
            lines.append(f"{title}: {', '.join(told)}.")
    used = {*as_names(summary["target"]), *plant.variables, *plant.known, *summary["time"]}
    unused = [
        name
        for name in summary["columns"]
        if not used & {name, name.split(" ")[-1]} and name != plant.recipe.get("site")
    ]
    if unused:
        lines.append(f"Not used: {listed(unused)}.")
    return lines


def _equipment_lines(equipment: dict[str, dict[str, Any]], site_count: int) -> list[str]:
    """A line for each group of sites of which the same is stated."""
    groups: dict[str, list[str]] = {}
    for site, facts in equipment.items():
        told = ", ".join(_fact_text(name, fact) for name, fact in facts.items())
        groups.setdefault(told, []).append(site)
    return [
        f"Equipment{'' if len(sites) == site_count else f' of {listed(sites)}'}: {told}."
        for told, sites in groups.items()
    ]


def _fact_text(name: str, fact: Any) -> str:
    if name == "power_curve":
        return f"a power curve of {len(fact)} points from {fact[0][0]:.3g} to {fact[-1][0]:.3g} m/s"
    if name == "hub_height":
        return f"hub height {fact:.4g} m"
    if name in ("tilt", "azimuth"):
        return f"{name} {fact:g} degrees"
    return str(fact).replace("_", " ")


def _command(files: list[Path], options: dict[str, Any], inputs: list[Path]) -> str:
    """The `windzoo forecast` line that reads the files in the same way."""
    words = ["windzoo", "forecast", *map(str, files)]
    for flag in Data.flags():
        words += _words(flag, options.get(flag.name))
    out = Path("forecast.csv")
    folders = [source for source in expanded(inputs) if source.is_dir()]
    for _ in Path.cwd().parents:  # the working folder may itself be an input, or hold a pattern's
        is_matched = any(is_pattern(each) and _would_match(out, each) for each in inputs)
        if is_matched or any(would_be_read(out, folder) for folder in folders):
            out = ".." / out
    return command_line([*words, "--out", str(out)])


def _would_match(file: Path, pattern: Path) -> bool:
    return file.parent.resolve() == pattern.parent.resolve() and fnmatch(file.name, pattern.name)


def _words(flag: Flag, value: Any) -> list[str]:
    """The words that give an argument of `read` this value."""
    if value is None:
        return []
    if isinstance(value, bool):
        if value:
            return [flag.spelling]
        return [flag.opposite] if flag.opposite else []
    if isinstance(value, dict):
        texts = [_protected(f"{column}={role}") for column, role in value.items()]
    elif flag.type == list[Path]:
        texts = [str(path) for path in value]
    elif isinstance(value, list | tuple):
        texts = [",".join(map(_protected, value))]
    else:
        texts = [_protected(value) if flag.convert else str(value)]
    return [word for text in texts for word in (flag.spelling, text)]


def _protected(name: Any) -> str:
    """A name that a comma list will not split."""
    return f'"{name}"' if "," in str(name) else str(name)
