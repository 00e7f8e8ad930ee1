"""`windzoo models`."""

import json
import shutil
import textwrap
from typing import Annotated

import typer


def models(
    as_json: Annotated[bool, typer.Option("--json", help="Print a list of objects.")] = False,
) -> None:
    """List the zoo, with presets and citations."""
    from windzoo.registry import listings

    entries = [
        {
            "name": listing.name,
            "kind": "network" if listing.is_network else "classical",
            "summary": listing.summary,
            "presets": list(listing.presets),
            "citation": listing.citation,
        }
        for listing in sorted(listings(), key=lambda listing: listing.name != "default")
    ]
    if as_json:
        print(json.dumps(entries, indent=2))
        return
    sources = list(dict.fromkeys(entry["citation"] for entry in entries if entry["citation"]))
    for kind, title in (("network", "Keras networks"), ("classical", "Classical and references")):
        print(title)
        for entry in (entry for entry in entries if entry["kind"] == kind):
            source = f" [{sources.index(entry['citation']) + 1}]" if entry["citation"] else ""
            presets = f" Presets: {', '.join(entry['presets'])}." if entry["presets"] else ""
            _print_hanging(f"  {entry['name']:<20}", f"{entry['summary']}{source}{presets}")
        print()
    for number, citation in enumerate(sources, 1):
        _print_hanging(f"[{number}] ", str(citation))


def _print_hanging(label: str, text: str) -> None:
    width = min(max(shutil.get_terminal_size().columns, 60), 110)
    indent = " " * len(label)
    print(
        label + textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent).lstrip()
    )
