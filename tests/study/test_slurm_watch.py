"""The real Slurm plugin's poll, on answers that a healthy test cluster does not give.

Shell scripts stand in for Slurm's commands. `tests/slurm` has the real ones.
"""

import asyncio
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from snakemake_executor_plugin_slurm import Executor

from surrogate.errors import TeemixWarning
from surrogate.study.queue import Bundles
from surrogate.study.slurm_watch import watch_slurm_jobs

FORGOTTEN = "echo Invalid job id specified >&2; exit 1"


@pytest.fixture
def watched(tmp_path, monkeypatch):
    """A watched executor with one job, and a `poll` that tells whether the job is still active."""
    monkeypatch.setenv("PATH", str(tmp_path))
    executor = object.__new__(Executor)
    settings = SimpleNamespace(
        status_command="squeue", status_attempts=1, init_seconds_before_status_checks=10
    )
    failed = MagicMock()
    vars(executor).update(
        workflow=SimpleNamespace(executor_settings=settings),
        logger=MagicMock(),
        run_uuid="run",
        status_rate_limiter=nullcontext(),
        report_job_error=failed,
        run_job=MagicMock(),
        _next_seconds_between_status_checks=180,
        _status_query_cycle_rows=[],
    )
    for name in ("calls", "failures", "total_seconds", "min_seconds", "max_seconds"):
        setattr(executor, f"_status_query_{name}", 0)
    job = SimpleNamespace(external_jobid="7", aux={}, job=SimpleNamespace(output=[tmp_path / "no"]))
    watch_slurm_jobs(SimpleNamespace(_executor=executor))

    async def active():
        return [job async for job in executor.check_active_jobs([job])]

    def poll(squeue, scontrol):
        for name, script in {"squeue": squeue, "scontrol": scontrol, "which": "exit 1"}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        return asyncio.run(active()) == [job]

    return SimpleNamespace(executor=executor, failed=failed, poll=poll)


@pytest.mark.parametrize(
    ("squeue", "scontrol", "waits"),
    [
        ("exit 1", "exit 1", True),  # the controller is down
        ("true", "echo JobId=7", True),  # a cached squeue
        ("true", FORGOTTEN, False),
        ("echo '7|PENDING'", "true", True),
        ("echo '7|TIMEOUT'", "true", False),  # which the plugin reports itself
    ],
)
def test_a_job_is_neither_dropped_nor_reported_twice(watched, squeue, scontrol, waits):
    assert watched.poll(squeue, scontrol) == waits
    assert watched.failed.call_count == (0 if waits else 1)
    assert watched.executor.next_seconds_between_status_checks <= 30


@pytest.mark.parametrize(("time", "retries_used"), [("2026-01-02T03:04:05", 0), ("None", 1)])
def test_a_job_that_is_forgotten_while_ending_uses_no_retry_if_preempted(
    watched, time, retries_used
):
    assert watched.poll("echo '7|COMPLETING'", f"echo JobState=COMPLETING PreemptTime={time}")
    assert not watched.executor.run_job.called  # it may still be writing to its case
    assert not watched.poll("true", FORGOTTEN)
    assert watched.failed.call_count == retries_used
    assert watched.executor.run_job.call_count == 1 - retries_used


def test_a_snakemake_that_lacks_the_private_parts_gives_a_warning_and_goes_on():
    with pytest.warns(TeemixWarning, match="cannot watch the jobs"):
        watch_slurm_jobs(SimpleNamespace())
    bundles = Bundles(SimpleNamespace())
    with pytest.warns(TeemixWarning, match="each is a job of its own"):
        bundles.deal(["a", "b"])
    assert bundles.group("a") is None
