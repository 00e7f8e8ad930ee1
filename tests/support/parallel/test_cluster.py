"""A local Ray cluster of two nodes."""

import os

import pandas as pd
import pytest
from plants import wind_plant

import windzoo
from windzoo.support.parallel import run_jobs

os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # keeps Ray to the loopback address
ray = pytest.importorskip("ray")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    from ray.cluster_utils import Cluster

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_USAGE_STATS_ENABLED", "0")
        node = {"num_cpus": 1, "object_store_memory": 100 * 2**20, "node_ip_address": "127.0.0.1"}
        nodes = Cluster(initialize_head=True, head_node_args={**node, "include_dashboard": False})
        nodes.add_node(**node)
        yield nodes.address
        ray.shutdown()
        nodes.shutdown()


def test_a_backtest_equals_the_local_one(cluster):
    options = {"horizon": 6, "test_from": "2024-01-21", "refit": "6d", "references": "none"}
    options |= {"epochs": 1}
    local, spread = (
        windzoo.backtest(wind_plant(), ["ridge", "mlp"], **options, **where).forecasts
        for where in ({"jobs": 1}, {"cluster": cluster})
    )
    pd.testing.assert_frame_equal(local, spread, rtol=1e-4, atol=1e-3)


def test_a_worker_that_dies_loses_no_finished_job(cluster, tmp_path):
    def job(number):
        with (tmp_path / str(number)).open("a") as tries:
            first = not tries.tell()
            tries.write("x")
        if number == 3 and first:
            os._exit(1)
        return number**2

    assert dict(run_jobs(job, [(n,) for n in range(5)], cluster=cluster)) == {
        n: n**2 for n in range(5)
    }
    assert [len((tmp_path / str(n)).read_text()) for n in range(5)] == [1, 1, 1, 2, 1]
