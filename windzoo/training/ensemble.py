"""Training an ensemble side by side. Each member holds back another fold of time.

A member is one network, or a stack: one of each learner, all of which hold back the same fold.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import keras
import numpy as np

from windzoo.support.errors import note
from windzoo.support.parallel import run_jobs
from windzoo.support.progress import task_bar
from windzoo.training.member import Job, Trained, train, train_alone
from windzoo.uncertainty import stacking
from windzoo.uncertainty.held_back import HeldBack


class Ensemble(NamedTuple):
    """What was trained.

    Attributes:
        members: For each member, the network of each learner.
        weights: (learner, step) Their shares in a member's forecast.
        histories: For each network: its `learner`, that one's `place`, its `member` and its `logs`.
        held_back: The members' forecasts of the time that they held back.
    """

    members: list[list[keras.Model]]
    weights: np.ndarray
    histories: list[dict[str, Any]]
    held_back: HeldBack


def train_ensemble(job: Job, jobs: int | None, cluster: str | None) -> Ensemble:
    """Train all networks, in as many processes as `jobs` or `cluster` allow."""
    learners = range(len(job.learners))
    members = range(job.members)
    if len(learners) == len(members) == 1:
        model, only = train_alone(job)
        histories = _histories(job, {(0, 0): only})
        return Ensemble([[model]], np.ones((1, job.spec.horizon)), histories, only.held_back)
    if cluster is None and (reason := _reason_to_stay(job)):
        if jobs not in (None, 1):
            note(f"Running 1 at a time, not --jobs {jobs}: {reason}.")
        jobs = 1

    # In this order two processes mostly keep to a network each, and so trace each only once.
    places = [(learner, member) for member in members for learner in learners]
    places.sort(key=lambda place: job.learners[place[0]].training.epochs == 0)
    trained: dict[tuple[int, int], Trained] = {}
    names = ", ".join(each.entry.name for each in job.learners)
    with task_bar(f"Training {len(members)} of {names}", len(places)) as advance:
        calls = [(job, *place) for place in places]
        for index, one in run_jobs(train, calls, jobs=jobs, cluster=cluster, here_too=True):
            trained[places[index]] = one
            advance()

    def network(learner: int, member: int) -> keras.Model:
        model = job.network(learner)
        model.set_weights(trained[learner, member].weights)
        return model

    by_learner = [
        HeldBack.joined([trained[learner, member].held_back for member in members])
        for learner in learners
    ]
    weights = np.ones((1, job.spec.horizon))
    held_back = by_learner[0]
    if len(learners) > 1:
        weights = stacking.fit_weights(job.spec, by_learner)
        held_back = stacking.stacked(by_learner, weights)
    return Ensemble(
        members=[[network(learner, member) for learner in learners] for member in members],
        weights=weights,
        histories=_histories(job, trained),
        held_back=held_back,
    )


def _reason_to_stay(job: Job) -> str | None:
    """Why no network can train in another process, if so."""
    if job.callbacks:
        return "callbacks run in this process"
    if isinstance(job.learners[0].training.loss, keras.losses.Loss):
        return "a Keras loss object stays in this process"  # it pickles only if it is registered
    return None


def _histories(job: Job, trained: dict[tuple[int, int], Trained]) -> list[dict[str, Any]]:
    return [
        {"learner": job.name(learner), "place": learner, "member": member, "logs": logs}
        for member in range(job.members)
        for learner in range(len(job.learners))
        if (logs := trained[learner, member].history)  # trees have no epochs
    ]
