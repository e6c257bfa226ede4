"""Settles the jobs that Snakemake's Slurm plugin would wait for for ever.

Version 2.8 of the plugin takes a job that was preempted without requeue, or that Slurm no longer
lists, to be still running. When its query fails, it forgets every job.
"""

import warnings
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

from surrogate.errors import TeemixWarning
from surrogate.study.slurm import ENDED, ask, has_ended, was_preempted

# The plugin takes squeue to be reliable if Slurm remembers a job for three first intervals, but
# then lets the interval grow to three minutes.
_LONGEST_INTERVAL = 3


def watch_slurm_jobs(scheduler: Any) -> None:
    """Follow each of the plugin's polls with one of ours.

    Snakemake has no public way to its executor, so all that is needed of it is taken here, and
    the run goes on unwatched if something is missing.
    """
    try:
        executor = scheduler._executor
        watch = _Watch(executor)
        reports = executor.report_job_success, executor.report_job_error
    except AttributeError as error:
        message = (
            f"teemix cannot watch the jobs of this Snakemake or its Slurm plugin ({error}). If the "
            "run waits for a job that has left the queue, stop it and start it again"
        )
        warnings.warn(message, TeemixWarning, stacklevel=2)
        return
    executor.check_active_jobs = watch.check_active_jobs
    executor.report_job_success, executor.report_job_error = map(watch.noting, reports)


class _Watch:
    def __init__(self, executor: Any) -> None:
        self.executor = executor
        self.plugins_check = executor.check_active_jobs
        self.job_name = executor.run_uuid
        self.first_interval = executor.workflow.executor_settings.init_seconds_before_status_checks
        self.reported: set[str] = set()
        self.preempted: set[str] = set()

    def noting(self, report: Callable[..., None]) -> Callable[..., None]:
        def note_and_report(job: Any, *args: Any, **kwargs: Any) -> None:
            self.reported.add(job.external_jobid)
            report(job, *args, **kwargs)

        return note_and_report

    async def check_active_jobs(self, jobs: list[Any]) -> AsyncIterator[Any]:
        """Yields the jobs that are still queued or running."""
        async for _ in self.plugins_check(jobs):
            pass
        self.executor.next_seconds_between_status_checks = min(
            self.executor.next_seconds_between_status_checks,
            _LONGEST_INTERVAL * self.first_interval,
        )
        jobs = [job for job in jobs if job.external_jobid not in self.reported]
        states = self.queue() if jobs else None
        for job in jobs:
            if states is None or not self.settle(job, states.get(job.external_jobid)):
                yield job

    def queue(self) -> dict[str, str] | None:
        """The state of each of this run's jobs that Slurm lists, or None if it does not answer."""
        command = ["squeue", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T"]
        command += [f"--name={self.job_name}"]
        if clusters := getattr(self.executor, "_submitted_job_clusters", None):
            command += [f"--clusters={','.join(clusters)}"]
        listed = ask(command)
        if listed is None or listed.returncode:
            return None
        return dict(line.split("|", 1) for line in listed.stdout.split() if "|" in line)

    def settle(self, job: Any, state: str | None) -> bool:
        """Whether the job has ended. If so, Snakemake is told, or the job is submitted again."""
        number = job.external_jobid
        # Slurm can forget a job that was slow to end without ever listing it as preempted.
        if state == "PREEMPTED" or (state in ("COMPLETING", None) and was_preempted(number)):
            self.preempted.add(number)
        # Some sites answer `squeue` from a cache that lacks new jobs, so the controller is asked.
        is_over = has_ended(number) if state is None else state in ENDED
        if not is_over:
            return False
        if all(Path(output).exists() for output in job.job.output):
            self.executor.report_job_success(job)
        elif number in self.preempted:  # no fault of the case, so it uses up no retry
            self.executor.logger.warning(f"Slurm job {number} was preempted; submitting it again.")
            self.executor.run_job(job.job)
        else:
            end = f"ended as {state}" if state else "has left the queue"
            self.executor.report_job_error(job, msg=f"Slurm job {number} {end} with no outcome. ")
        return True
