"""`Forecaster.explain`: labelled tables of what a model uses, each with its plot."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.restrictions import unrestricted
from windzoo.data.splitting import windows_between
from windzoo.forecasting.explaining.importance import importance
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.aligning import align
from windzoo.support.errors import WindzooError, unknown
from windzoo.support.files import PathLike
from windzoo.support.pages import Page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each site and each variable costs two more runs over the windows, so a large farm gets fewer.
_MOST_WINDOWS = 256
_MOST_SITE_WINDOWS = 2048
_LEAST_WINDOWS = 16
_LEAST_UNSEEN_WINDOWS = 50  # chosen so that an RMSE over them is no accident

_CAPTIONS = {
    "variable_importance": "How much the RMSE rises when a variable comes from another time.",
    "site_importance": "How much the RMSE rises when a site's inputs come from another time.",
    "site_influence": "Each site's rise in RMSE when a source's inputs come from another time.",
    "adjacency": "The graph: how strongly each site is linked to each source.",
    "site_attention": "The mean attention that each site pays to each source.",
    "variable_attention": "For each variable, the mean attention that each source gets.",
    "time_attention": "The mean attention on each step of the lookback.",
    "feature_attention": "The mean weight of each of the first BiLSTM's features.",
    "selection": "Each variable's Pearson coefficient with the target in training.",
    "power_curve": "The fitted Avrami curve.",
    "components": "The EMD of the first site's last trailing window.",
}


class Explanation(Mapping[str, pd.DataFrame]):
    """Tables by name. A notebook shows it as plots."""

    def __init__(self, model: str, tables: dict[str, pd.DataFrame], basis: str) -> None:
        self._model = model
        self._tables = tables
        self._basis = basis

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        lines = (f"  {name}: {_CAPTIONS[name]}" for name in self)
        return "\n".join((f"{self._model}, {self._basis}", *lines))

    def plot(self, name: str) -> Figure:
        """One table as a figure."""
        from windzoo.forecasting.explaining.figures import draw

        if name not in self:
            raise unknown("table", name, self)
        return draw(name, self[name])

    def save(self, path: PathLike) -> None:
        """Write all plots as one HTML page."""
        self._page().save(path)

    def _page(self) -> Page:
        page = Page(f"What {self._model} uses", self._basis)
        for name in self:
            page.figure(self.plot(name), _CAPTIONS[name])
        return page

    def _repr_html_(self) -> str:
        source = html.escape(self._page().html())
        return f'<iframe srcdoc="{source}" style="width:100%;height:40rem;border:0"></iframe>'


def explain(fitted: Fitted, plant: Plant) -> Explanation:
    """Explain a model on the windows after its training, or else on all."""
    spec = fitted.spec
    plant = unrestricted(fitted.quality.clean(align(spec, plant)))
    windows = replace(windows_between(plant, spec.task, 0, len(plant)), blend=spec.blend)
    if not len(windows):
        raise WindzooError("The data holds no whole window with measured targets. Give more.")
    unseen = windows[windows.issued >= fitted.trained_until]
    if len(unseen) >= _LEAST_UNSEEN_WINDOWS:
        windows = unseen
        relation = "after"
    else:
        relation = "that overlap"
    affordable = _MOST_SITE_WINDOWS // len(spec.sites)
    windows = windows.thinned(min(max(affordable, _LEAST_WINDOWS), _MOST_WINDOWS))

    tables = importance(lambda each: fitted.run(each).mean, windows)
    if fitted.members:
        from windzoo.forecasting.explaining.layer_tables import layer_tables

        first_member, *_ = fitted.members
        tables |= layer_tables(first_member, spec, windows)
    basis = f"on {len(windows)} windows {relation} its training data"
    return Explanation(fitted.name, tables, basis)
