"""The page `report.html`."""

from __future__ import annotations

from windzoo.evaluation.report import figures, tables
from windzoo.evaluation.report.verdict import Verdict
from windzoo.evaluation.scoring import through_time
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts, choose_band
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.scored import Scored
from windzoo.support.pages import Page
from windzoo.support.spans import format_span
from windzoo.support.wording import counted


def report(scored: Scored, verdict: Verdict, drift: str | None) -> Page:
    """The verdict first, then what it rests on. `drift` is any warning about recent errors."""
    rows = scored.rows
    judged = scored.judged
    leader = scored.models[verdict.leader][0]
    whose = "the total" if judged.rows.only_total else "all sites"
    page = Page(f"Forecasts of {rows.plant.target}", _scope(rows))
    page.verdict(verdict.text, verdict.tone)
    if drift:
        page.verdict(f"Warning: {drift}", "bad")
    legend = _legend(judged, verdict)
    if scored.on_total:
        legend = f"Scores of the total. {legend}"
    page.table(tables.model_table(judged.scores, judged.models), legend)

    page.heading("Forecast")
    page.figure(
        figures.forecasts(rows, leader),
        f"Forecasts of {leader.name}, one after another, over a stretch of the test period whose "
        "error is typical: it has the median RMSE of all such stretches.",
    )
    _add_time(page, judged.rows, judged.models[verdict.leader][0], whose)
    if rows.costs is not None:
        page.heading("Imbalance cost")
        page.table(
            tables.cost_table(judged.rows, judged.models),
            f"Summed over the scored rows of {whose}. A model with no bids of its own bids from "
            "its quantiles, or else its expected value.",
        )
    if leader.providers:
        page.heading("Weather providers")
        page.table(
            tables.provider_table(judged.rows, judged.models[verdict.leader][0]),
            f"{leader.name}, trained on all providers, forecast the test period again with fewer. "
            f"A provider's worth is the cut in the RMSE of {whose} from adding it to the others.",
        )

    page.heading("Error by lead time")
    page.figure(
        figures.lead_time(judged.rows, judged.scores, judged.models),
        f"Errors of {whose}, by the time from the issue to the end of the forecast interval. "
        "Lower is better. References are dashed.",
    )

    page.heading("Calibration")
    if leader.levels:
        _add_calibration(page, judged, verdict.reference)
    else:
        page.text(f"{leader.name} gives no quantiles, so there is no band to check.")

    page.heading("Sites")
    page.table(
        tables.site_table(scored.scores, leader.name),
        f"Scores of {leader.name}. scores.csv has every model, site and step.",
    )
    if scored.on_total:
        page.table(tables.model_table(scored.scores, scored.models), "Scores of the sites, pooled.")

    if len(scored.models) > 1:
        page.heading("Could it be chance?")
        page.table(
            tables.difference_table(judged.rows, judged.models),
            f"Diebold-Mariano tests on {whose} that allow for overlapping horizons, adjusted for "
            "their number. Below zero is better; a p above 0.05 could be chance.",
            digits=3,
        )
    if scored.seeded:
        page.heading("Seeds")
        # These stand under Networks, and would make this table wider than the page.
        sizes = ["Parameters", "Members", "Trained levels"]
        page.table(
            tables.seed_table(rows, scored.models).drop(columns=sizes),
            "Mean ± standard deviation over the seeds.",
        )
    networks = tables.network_table(scored.models)
    if not networks.empty:
        page.heading("Networks")
        page.table(
            networks,
            "Parameters are the trainable weights of one member. Trained levels are the quantiles "
            "that it was trained to give, and 0 means a point forecast.",
        )

    page.heading("What was scored")
    page.bullets([f"{rows.account()} All models are scored on the same rows.", *scored.notes])
    return page


def _add_time(page: Page, rows: Rows, model: ModelForecasts, whose: str) -> None:
    errors = through_time.row_errors(rows, model)
    nights = "" if rows.by_day is None else " Coverage leaves out the nights."
    page.heading("By month")
    if errors["day"].nunique() > 1:
        page.figure(
            figures.through_time(errors, model, rows.unit),
            f"Each day's error of {model.name} for {whose}, and each month's.{nights}",
        )
    page.table(tables.month_table(errors), f"Scores of {model.name} for {whose}.{nights}")
    page.heading("Worst days")
    page.table(
        tables.worst_days(errors),
        f"The local days with the highest RMSE of {model.name} for {whose}. Look there for an "
        "outage that was not stated, or for faulty weather.",
    )


def _add_calibration(page: Page, scored: Scored, best_reference: str | None) -> None:
    shown = [seeds[0] for seeds in scored.models.values() if not seeds[0].reference]
    if best_reference:
        shown.append(scored.models[best_reference][0])
    with_quantiles = [model for model in shown if model.levels]
    caption = (
        "Sound quantiles follow the grey lines. An observation that equals a quantile counts "
        "on either side of it."
    )
    if scored.rows.by_day is not None:
        caption += " Nights are left out."
    page.figure(figures.calibration(scored.rows, scored.scores, with_quantiles), caption)


def _scope(rows: Rows) -> str:
    forecasts = counted(rows.table["issue_time"].nunique(), "forecast")
    count = rows.table["site"][rows.poolable].nunique()
    sites = "the total" if rows.only_total else counted(count, "site")
    first = rows.table["valid_time"].min()
    last = rows.table["valid_time"].max()
    zone = f" {last.tz}" if last.tz else ""
    return (
        f"{forecasts} for {sites}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}{zone}, "
        f"on data in steps of {format_span(rows.plant.step)}"
    )


def _legend(scored: Scored, verdict: Verdict) -> str:
    rows = scored.rows
    unit = rows.unit or f"the unit of {rows.plant.target}"
    sentences = [f"Errors are in {unit}.", "A bias above zero is a forecast that is too high."]
    if (scored.scores["metric"] == "nmae").any():
        sentences.append("NRMSE and NMAE are shares of capacity.")
    else:
        sentences.append("State --capacity to get errors as shares of it.")
    if verdict.reference:
        sentences.append(f"Skill is the cut in RMSE from that of {verdict.reference}.")
    if band := choose_band(scored.models[verdict.leader][0].levels):
        sentences.append(f"Coverage and width are those of the {band}.")
    if rows.table["site"][rows.poolable].nunique() > 1:
        sentences.append("R² is reckoned about each site's own mean.")
    if rows.costs is not None:
        sentences.append("The imbalance cost is the mean of a row.")
    return " ".join(sentences)
