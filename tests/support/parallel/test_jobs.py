import inspect
import logging
import os
import subprocess
import sys

import pytest

from windzoo.support.errors import WindzooError, WindzooWarning, note, warn
from windzoo.support.parallel import job_count, run_jobs

PAIR = [(0,), (1,)]


def test_each_result_comes_with_its_index():
    results = dict(run_jobs(pow, [(base, 2) for base in range(7)], jobs=2))
    assert results == {base: base**2 for base in range(7)}


def test_one_job_runs_in_this_process():
    assert dict(run_jobs(os.getpid, [()], jobs=4)) == {0: os.getpid()}
    assert {pid for _, pid in run_jobs(os.getpid, [(), ()], jobs=1)} == {os.getpid()}


def test_workers_have_one_thread_and_start_no_pool_of_their_own():
    def job(_):
        inner = {pid for _, pid in run_jobs(os.getpid, [(), ()], jobs=2)}
        return os.getpid(), inner, os.environ["TF_NUM_INTRAOP_THREADS"]

    for _, (pid, inner, threads) in run_jobs(job, PAIR, jobs=2):
        assert pid != os.getpid()
        assert (inner, threads) == ({pid}, "1")


def test_this_process_can_do_its_share():
    found = dict(
        run_jobs(lambda at: (at, os.getpid()), [(at,) for at in range(5)], jobs=2, here_too=True)
    )
    assert all(index == at for index, (at, _) in found.items()) and len(found) == 5
    processes = {pid for _, pid in found.values()}
    assert os.getpid() in processes and len(processes) == job_count(2)


def test_warnings_and_notes_reach_the_caller_once(caplog):
    def job(_):
        warn("a doubt")
        note("a choice")

    with caplog.at_level(logging.INFO, "windzoo"), pytest.warns(WindzooWarning) as caught:
        list(run_jobs(job, PAIR, jobs=2))
    assert [str(each.message) for each in caught] == ["a doubt"]
    assert caplog.messages == ["a choice"]


def test_an_error_reaches_the_caller_with_its_message():
    def job(_):
        raise WindzooError("Column 'P' is empty.")

    with pytest.raises(WindzooError, match=r"^Column 'P' is empty\.$"):
        list(run_jobs(job, PAIR, jobs=2))


def test_a_dead_worker_is_an_error_and_the_next_call_works():
    with pytest.raises(WindzooError, match="fewer `jobs"):
        list(run_jobs(os._exit, [(1,), (1,)], jobs=2))
    assert dict(run_jobs(abs, [(-1,), (-2,)], jobs=2)) == {0: 1, 1: 2}


@pytest.mark.parametrize("jobs", [0, -1, 1.5])
def test_a_bad_count_is_refused(jobs):
    with pytest.raises(WindzooError, match="`jobs"):
        run_jobs(abs, PAIR, jobs=jobs)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_one_usable_core_means_no_workers():
    script = """
import os
from windzoo.support.parallel import run_jobs
os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
assert {pid for _, pid in run_jobs(os.getpid, [(), ()])} == {os.getpid()}
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_loky_still_reads_its_private_limit_of_growth():
    from joblib.externals.loky import process_executor

    assert "< _MAX_MEMORY_LEAK_SIZE" in inspect.getsource(process_executor), (
        "loky has changed how it finds a leak: mend _allow_growth in parallel/processes.py"
    )
