"""What mughees2023 claims, and what was tried where its values are not ours."""

from __future__ import annotations

from windzoo.papers.protocols.mughees2023.experiments import NEEDS_PRETRAINING
from windzoo.papers.protocols.mughees2023.published import BASELINES, CASES, PROPOSED
from windzoo.papers.protocols.mughees2023.tables import OF_EQUATION_3, PAIRS
from windzoo.papers.tables.claims import Bound, Claim, beats
from windzoo.papers.tables.explanations import Explanation
from windzoo.papers.tables.table import PERSISTENCE, Cell

_ROUNDS_TO_0_99 = 0.985


def compared(model: str, case: str) -> Cell:
    """A model's row of table 2."""
    return Cell("2", model, case)


def _claims(case: str) -> list[Claim]:
    proposed = compared(PROPOSED, case)
    baselines = [compared(model, case) for model in BASELINES]
    return [
        Claim(
            f"The deep BiLSTM has the lowest MAPE ({case}; absolute).",
            beats(proposed, baselines, "mape"),
        ),
        Claim(
            f"It has the highest R², so the lowest usual RMSE ({case}).",
            beats(proposed, baselines, "rmse"),
        ),
        Claim(f"Its R² reaches 0.99 ({case}).", [Bound(proposed, "r2", low=_ROUNDS_TO_0_99)]),
        Claim(
            f"It beats persistence ({case}).",
            beats(proposed, [compared(PERSISTENCE, case)], "rmse"),
            ours=True,
        ),
    ]


def _explanations(case: str, model: str) -> list[Explanation]:
    cells = [compared(model, case)]
    tried = [
        Explanation(
            [Cell("1", model, case)],
            "The paper gives no ranges, and its search is random. Table 1 has the validation MAPE "
            "of its settings beside that of ours.",
        ),
        Explanation(cells, "With the last epoch's weights.", Cell("last epoch", model, case)),
        Explanation(
            cells,
            "Without calm hours and twilight.",
            Cell("small values", model, case),
            OF_EQUATION_3,
        ),
        Explanation(
            cells,
            "A table below gives the lowest value that the published R² allows on our series.",
            metrics=["relative_rmse"],
        ),
    ]
    if model == PROPOSED and (case, model) != NEEDS_PRETRAINING:
        tried.append(
            Explanation(cells, "With pretraining.", Cell("pretraining", "pretrained", case))
        )
    return tried


CLAIMS = [claim for case in CASES for claim in _claims(case)]
EXPLANATIONS = [each for case, model in PAIRS for each in _explanations(case, model)]
