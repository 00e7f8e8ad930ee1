"""Running independent jobs side by side, in worker processes or on a Ray cluster."""

from windzoo.support.parallel.gpu import note_idle_gpu, share_gpu_memory, uses_gpu
from windzoo.support.parallel.jobs import job_count, run_jobs
from windzoo.support.parallel.memory import collect_rarely, collecting_rarely
from windzoo.support.parallel.processes import in_new_process
from windzoo.support.parallel.threads import one_blas_thread
from windzoo.support.parallel.worker import WORKER_ENVIRONMENT

__all__ = [
    "WORKER_ENVIRONMENT",
    "collect_rarely",
    "collecting_rarely",
    "in_new_process",
    "job_count",
    "note_idle_gpu",
    "one_blas_thread",
    "run_jobs",
    "share_gpu_memory",
    "uses_gpu",
]
