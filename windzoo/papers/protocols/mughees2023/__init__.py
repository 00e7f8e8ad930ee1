"""mughees2023, for wind speed and irradiance at NREL in Golden.

published      the figures that the paper prints
each_step      the leak that we infer
methods        its forecasts and its search
experiments    its four models, as we read its protocol
tables         its tables, and ours
claims
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from windzoo import datasets
from windzoo.datasets import sources
from windzoo.models.mughees2023 import CITATION
from windzoo.papers.figures import Drawing, losses, traces
from windzoo.papers.paper import Data, Headline, Paper
from windzoo.papers.protocols.mughees2023.claims import CLAIMS, EXPLANATIONS, compared
from windzoo.papers.protocols.mughees2023.experiments import WEEK
from windzoo.papers.protocols.mughees2023.published import CASES, PROPOSED, SOLAR, WIND
from windzoo.papers.protocols.mughees2023.tables import PAIRS, tables
from windzoo.papers.tables.results import Results

_TARGETS = {WIND: "wind_speed", SOLAR: "ghi"}


def _figures(results: Results) -> Iterator[Drawing]:
    wind = compared(PROPOSED, WIND)
    solar = compared(PROPOSED, SOLAR)
    figure = losses(results, [solar, wind])
    yield Drawing("losses", "Figures 6 and 7: the proposed model's training.", figure)
    figure = traces(results, [solar], rows=WEEK, label="GHI [W/m²]")
    yield Drawing("irradiance", "Figure 9: the test week.", figure)
    figure = traces(results, [wind], rows=WEEK, label="wind speed [m/s]")
    yield Drawing("wind_speed", "Figure 10: the test week.", figure)


PAPER = Paper(
    key="mughees2023",
    citation=CITATION,
    protocol=[
        "One hour ahead, from the series' own past. 1 January to 11 March 2021 trains, 12 to 18 "
        "March validates, and 19 to 25 March tests. We use these dates of irradiance for wind too, "
        "where the paper validates from 11 March, and the test dates are garbled in our copy.",
        "We infer that its networks give the next hour at each step, and read the test week in "
        "one pass: it speaks of an output 'for that time step', 'based on the entire data "
        "sequence'. A backward pass has then read the hour that is forecast. This reading drops "
        "the repeat vector of sections 3.3 and 4. We cannot know what the authors ran.",
        "Section 3.1 pretrains, and section 3.3 does not. As published, networks start from random "
        "weights, but for the proposed one on irradiance: one of its seeds then does not learn its "
        "training rows, so it is pretrained. We chose that after running it both ways, and a table "
        "has both.",
        "As published, an epoch is one batch of 64 stretches of 24 hours, about as many hours as "
        "train. The patience of 6 counts checks 50 batches apart, as in MATLAB, so it is 300 "
        "epochs.",
        "In operation it is the network that the paper describes: with its repeat vector, and "
        "pretrained layer by layer. It gets the 24 hours before each issue time. An epoch is every "
        "such window, and the patience is 6 epochs.",
        "The paper fills gaps in its wind speed with a moving median. Our file has none, but reads "
        "zero for 14 hours of training and 41 of validation, in frost. Those may be its gaps. We "
        "keep them as they are.",
        "A MAPE divides by the observation, so a few hours near zero rule it, and the claims on "
        "it. For irradiance, two twilight hours carry 94% of the test week's weight.",
    ],
    data={
        case: Data(
            f"Hourly {case} at NREL in Golden: the paper's place and dates.",
            load=partial(datasets.nrel_golden, target=_TARGETS[case]),
            sha256=sources.NREL_GOLDEN.sha256,
            stand_in=False,
        )
        for case in CASES
    },
    tables=tables,
    summary=[Headline(compared(model, case), "r2") for case, model in PAIRS],
    claims=CLAIMS,
    explanations=EXPLANATIONS,
    figures=_figures,
)
