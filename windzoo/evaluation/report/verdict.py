"""The plain answer: does the model beat the best reference, and by how much?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.comparison import COST, METRICS, compare_models, summed_costs
from windzoo.evaluation.scoring.model_forecasts import Band, choose_band
from windzoo.evaluation.scoring.score_table import pivot
from windzoo.evaluation.scoring.scored import Scored
from windzoo.evaluation.scoring.significance import SIGNIFICANCE
from windzoo.support.pages import Tone
from windzoo.support.tables import format_number

_SMALLEST_P = 0.001  # the least that three decimals show
_VERBS: dict[Tone, str] = {
    "good": "beats",
    "bad": "loses to",
    "neutral": "cannot be told apart from",
}
_WORST_FIRST = ("bad", "neutral", "good")


class Verdict(NamedTuple):
    """What a result comes to.

    Attributes:
        leader: The model with the lowest RMSE, of those that were asked for.
        reference: The reference with the lowest RMSE.
    """

    text: str
    tone: Tone
    leader: str
    reference: str | None


def judge(scored: Scored) -> Verdict:
    """Put the comparison of the best model with the best reference into words."""
    scored = scored.judged
    opening = "For the total, " if scored.rows.only_total else ""
    pooled = pivot(scored.scores)
    asked = [name for name, seeds in scored.models.items() if seeds[0].asked]
    leader = min(asked, key=lambda name: pooled.loc[name, "rmse"])
    own_scores = pooled.loc[leader].dropna()
    subject = f"{leader}, the best of {len(asked)} models," if len(asked) > 1 else leader
    unit = scored.rows.unit
    parties = [name for name, seeds in scored.models.items() if seeds[0].party]
    rivals = list(parties)
    tests = [_test(scored, leader, "rmse", baseline=party) for party in parties]
    reference = None
    if any(seeds[0].reference for seeds in scored.models.values()):
        tests.append(_test(scored, leader, "rmse"))
        reference = tests[-1].baseline
        rivals.append(f"the best reference, {reference}")
    sentences = [] if tests else [_without_reference(subject, own_scores, unit, opening)]
    for test, rival in zip(tests, rivals, strict=True):
        who = "It" if sentences else f"{opening}{subject}"
        sentences += [f"{who} {_VERBS[_tone(test)]} {rival}.", _margin(test, unit)]
    tones = [_tone(test) for test in tests] or ["neutral"]
    if scored.caveat:
        sentences.append(scored.caveat)
        tones[-1] = min(tones[-1], "neutral", key=_WORST_FIRST.index)
    tone = min(tones, key=_WORST_FIRST.index)
    if "pinball_skill" in own_scores:
        sentences.append(_as_quantiles(_test(scored, leader, "pinball")))
    if COST in own_scores:
        sentences.append(_money(scored, leader))
        for party in parties:
            cost, _ = summed_costs(scored.rows, scored.models[party])
            sentences.append(f"That of {party} is {format_number(cost)}.")
    if band := choose_band(scored.models[leader][0].levels):
        sentences.append(_coverage(band, own_scores))
    return Verdict(" ".join(sentences), tone, leader, reference)


def format_p(p_value: float) -> str:
    """Write a p-value to three decimals."""
    if np.isnan(p_value):
        return format_number(p_value)
    return f"< {_SMALLEST_P}" if p_value < _SMALLEST_P else f"{p_value:.3f}"


def format_change(difference: float, before: float) -> str:
    """Write how a score has moved from `before`, such as `4.2% lower`."""
    direction = "lower" if difference < 0 else "higher"
    return f"{abs(difference) / before:.1%} {direction}" if before else direction


def _test(scored: Scored, model: str, metric: str, baseline: str | None = None) -> pd.Series:
    """A model's row in the table of `compare`."""
    tests = compare_models(scored.rows, scored.models, baseline=baseline, metric=metric)
    return tests.set_index("model").loc[model]


def _tone(test: pd.Series) -> Tone:
    if np.isnan(test.p_holm) or test.p_holm >= SIGNIFICANCE:
        return "neutral"
    return "good" if test.difference < 0 else "bad"


def _without_reference(subject: str, own_scores: pd.Series, unit: str, opening: str) -> str:
    found = " and ".join(
        f"{METRICS[metric]} is {_amount(own_scores[metric], unit)}"
        for metric in ("rmse", "pinball")
        if metric in own_scores
    )
    its = f"{opening}its" if opening else "Its"
    return f"No reference was scored, so {subject} has no yardstick. {its} {found}."


def _money(scored: Scored, model: str) -> str:
    of_bids, of_forecasts = summed_costs(scored.rows, scored.models[model])
    cost = f"Its imbalance cost is {format_number(of_bids)} in all"
    if of_bids == of_forecasts:
        return f"{cost}."
    change = format_change(of_bids - of_forecasts, of_forecasts)
    return f"{cost}, {change} than if the expected value had been bid."


def _margin(test: pd.Series, unit: str) -> str:
    if np.isnan(test.p_holm):
        chance = "the test period is too short to rule out chance"
    else:
        interval = f"{format_number(test.low, 2)} to {_amount(test.high, unit, 2)}"
        p_value = format_p(test.p_holm)
        stated = f"p {p_value}" if test.p_holm < _SMALLEST_P else f"p = {p_value}"
        if test.p_holm > test.p_value:  # the interval is not adjusted, and may seem to disagree
            stated += ", adjusted for the number of models"
        chance = f"95% interval of the difference: {interval}; {stated}"
    other = _amount(test.value - test.difference, unit)
    return f"Its RMSE is {_amount(test.value, unit)} against {other}, {_change(test)} ({chance})."


def _as_quantiles(test: pd.Series) -> str:
    verb = _VERBS[_tone(test)]
    return f"As quantiles it {verb} {test.baseline}, with a pinball loss {_change(test)}."


def _coverage(band: Band, own_scores: pd.Series) -> str:
    if "coverage_day" in own_scores:
        return f"Its {band} holds {own_scores['coverage_day']:.1%} of the observations by day."
    return f"Its {band} holds {own_scores['coverage']:.1%} of the observations."


def _change(test: pd.Series) -> str:
    if test.difference == 0:
        return "just the same"
    return format_change(test.difference, test.value - test.difference)


def _amount(value: float, unit: str, digits: int = 4) -> str:
    return f"{format_number(float(value), digits)} {unit}".rstrip()
