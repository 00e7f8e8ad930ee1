"""Makes the API page show the package as a user sees it. `mkdocs.yml` loads this file twice.

As an extension of griffe, which only reads the source, it adds what the package does on import.
As a hook of MkDocs, it takes the internal paths out of the page.
"""

import inspect
import re

import griffe

INTERNAL_TOOLTIP = re.compile(r' title="windzoo\.[\w.]+"')


class AsImported(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        if pkg.name == "windzoo":
            add_builders(pkg["models"])
            add_options(pkg["Forecaster"].final_target)
            name_default_model(pkg["backtest"].parameters["models"])
            name_default_model(pkg["tune"].parameters["model"])


def add_builders(models: griffe.Module) -> None:
    from windzoo.registry import listings

    # All are found first: the builder `default` takes the place of the folder of that name.
    builders = {
        listing.name: models.modules_collection[f"{listing.module}.{listing.name}"]
        for listing in listings()
        if listing.is_network
    }
    for name, builder in builders.items():
        models.members[name] = griffe.Alias(name, builder, parent=models)


def add_options(forecaster: griffe.Class) -> None:
    from windzoo import Forecaster

    forecaster.docstring.value = Forecaster.__doc__
    parameters = [
        griffe.Parameter(
            each.name,
            annotation=each.annotation,
            kind=griffe.ParameterKind[each.kind.name.lower()],
            default=repr(each.default),
        )
        for each in inspect.signature(Forecaster).parameters.values()
    ]
    initialiser = griffe.Function("__init__", parameters=griffe.Parameters(*parameters))
    forecaster.set_member("__init__", initialiser)


def name_default_model(parameter: griffe.Parameter) -> None:
    from windzoo.options import DEFAULT_MODEL

    parameter.default = repr(DEFAULT_MODEL)


def on_post_page(output: str, **_: object) -> str:
    return INTERNAL_TOOLTIP.sub("", output)
