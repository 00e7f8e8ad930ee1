"""Linear algebra has one thread, whichever process takes the job."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import windzoo
from windzoo.support.parallel import run_jobs


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, user_api="blas"):
        if blas_threads() != {2}:
            pytest.skip("The threads of this BLAS cannot be set.")
        yield


@pytest.mark.parametrize("where", [{"jobs": 1}, {"jobs": 2, "here_too": True}])
def test_every_job_has_one_blas_thread_and_the_caller_keeps_its_own(where):
    def job():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    for _, threads in run_jobs(job, [()] * 4, **where):
        assert threads == {1}
    assert blas_threads() == {2}


def test_a_fit_solves_on_one_blas_thread(monkeypatch):
    seen = set()
    solve = np.linalg.solve

    def watched(*arguments):
        if not seen:  # asking is slow
            seen.update(blas_threads())
        return solve(*arguments)

    plant = windzoo.datasets.la_haute_borne().rows(0, 1500)
    monkeypatch.setattr(np.linalg, "solve", watched)
    windzoo.Forecaster("ridge", horizon=2).fit(plant)
    assert seen == {1}
    assert blas_threads() == {2}
