"""A GPU, its driver and Ray are stand-ins here."""

import logging
import os
import sys
from types import SimpleNamespace

import pytest
from plants import wind_plant

import windzoo
from windzoo.support.parallel import gpu, in_new_process, job_count, run_jobs


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Give this machine an NVIDIA driver, and a TensorFlow that finds so many GPUs."""

    def equip(gpus, driver=True):
        def devices(_kind):
            return ["GPU"] * gpus

        config = SimpleNamespace(get_visible_devices=devices, list_physical_devices=devices)
        monkeypatch.setitem(sys.modules, "tensorflow", SimpleNamespace(config=config))
        monkeypatch.setattr(gpu, "_NVIDIA_DRIVERS", [tmp_path] if driver else [])

    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    return equip


class Ray:
    """Runs each job at once, and keeps what it asked for."""

    def __init__(self, **resources):
        self.cluster_resources = lambda: resources
        self.is_initialized = lambda: True
        self.get = lambda job: job[0]()
        self.wait = lambda jobs: (jobs[:1], jobs[1:])
        self.asked = []

    def remote(self, **needs):
        self.asked.append(needs)
        return lambda run: SimpleNamespace(remote=lambda *given: (lambda: run(*given),))


@pytest.fixture
def cluster(monkeypatch):
    def start(**resources):
        monkeypatch.setitem(sys.modules, "ray", Ray(**resources))
        return sys.modules["ray"]

    monkeypatch.setattr(os, "environ", dict(os.environ))
    log = logging.getLogger("windzoo")
    level = log.level
    yield start
    log.setLevel(level)  # which a job sets


def test_networks_take_turns_on_a_gpu_and_other_jobs_use_all_cores(machine):
    machine(gpus=1)
    assert {pid for _, pid in run_jobs(os.getpid, [(), ()], jobs=2)} == {os.getpid()}
    assert (job_count(), job_count(networks=False)) == (1, 4)


def test_other_processes_see_no_gpu():
    asked = ("CUDA_VISIBLE_DEVICES",)
    assert in_new_process(os.getenv, *asked) == "-1"
    if job_count(2) == 2:
        assert dict(run_jobs(os.getenv, [asked, asked], jobs=2)) == {0: "-1", 1: "-1"}


@pytest.mark.skipif(sys.platform == "win32", reason="the driver is that of Linux")
@pytest.mark.parametrize(
    ("gpus", "driver", "visible", "hints"),
    [
        (0, True, None, 1),
        (0, True, "0", 1),
        (0, True, "-1", 0),
        (0, False, None, 0),
        (1, True, None, 0),
    ],
)
def test_a_gpu_that_lies_idle_gets_a_hint(
    machine, monkeypatch, caplog, gpus, driver, visible, hints
):
    machine(gpus, driver)
    if visible:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    with caplog.at_level(logging.INFO, "windzoo"):
        job_count()
    assert caplog.text.count("pip install 'tensorflow[and-cuda]'") == hints


def test_a_job_asks_for_a_gpu_where_the_cluster_has_some(cluster):
    ray = cluster(CPU=16.0, GPU=2.0)
    assert dict(run_jobs(abs, [(-1,), (-2,)], cluster="auto")) == {0: 1, 1: 2}
    (needs,) = ray.asked
    assert (needs["num_gpus"], needs["max_calls"]) == (1, 1)
    assert "CUDA_VISIBLE_DEVICES" not in needs["runtime_env"]["env_vars"]  # Ray sets it
    assert os.environ["TF_FORCE_GPU_ALLOW_GROWTH"] == "true"
    assert (job_count(cluster="auto"), job_count(cluster="auto", networks=False)) == (2, 16)


def test_no_job_waits_for_a_gpu_that_the_cluster_lacks(cluster):
    ray = cluster(CPU=16.0)
    assert dict(run_jobs(abs, [(-1,)], cluster="auto")) == {0: 1}
    assert "num_gpus" not in ray.asked[0]
    assert job_count(cluster="auto") == 16


def test_a_backtest_of_no_network_leaves_the_gpus_free(cluster):
    ray = cluster(CPU=16.0, GPU=2.0)
    options = {"horizon": 2, "test_from": "2024-01-05", "references": "none", "cluster": "auto"}
    windzoo.backtest(wind_plant(days=6), "persistence", **options)
    (needs,) = ray.asked
    assert "num_gpus" not in needs
    assert needs["runtime_env"]["env_vars"]["CUDA_VISIBLE_DEVICES"] == "-1"
