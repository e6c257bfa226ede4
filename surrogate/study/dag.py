"""What the Snakefile asks about a study: the files that each rule needs, and their resources."""

import logging
import os
import re
import shutil
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from surrogate.cfd import CfdSettings, estimate_resources
from surrogate.errors import TeemixError
from surrogate.junction import DesignPoint
from surrogate.resources import bundled
from surrogate.study import queue
from surrogate.study.checks import check_study
from surrogate.study.config import StudyConfig
from surrogate.study.create import init_study
from surrogate.study.folder import CONFIG, Study
from surrogate.study.freshness import is_current
from surrogate.study.launch import LAUNCHED
from surrogate.study.locks import lock_study
from surrogate.study.slurm import check_names, keep_allocation
from surrogate.study.slurm_watch import watch_slurm_jobs

# The config as the run began. Its jobs read this, so an edit of the file waits for the next run.
_SNAPSHOT = "TEEMIX_STUDY_CONFIG"

# Snakemake's own limit on the jobs that it starts in a second, which no study reaches.
_DEFAULT_JOB_RATE = 100


def working_folder() -> str:
    """The study to run. In the checkout itself that is the quick study, made if need be."""
    if Path(CONFIG).exists() or Path.cwd() != bundled():
        return "."
    quick = Path("studies", "quick")
    if not (quick / CONFIG).exists():
        init_study(quick)
    return str(quick)


def study_of_job() -> Study:
    """The study in the working folder, as the run that started this job saw it."""
    if snapshot := os.environ.get(_SNAPSHOT):
        return Study(".", StudyConfig.model_validate_json(snapshot))
    return Study.open(".")


def show_warning(message: Warning | str, *_where: object, **_named: object) -> None:
    sys.stderr.write(f"warning: {message}\n")


def _refuse(error: TeemixError) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)


class Planner:
    """One Snakemake process's view of the study in the working folder.

    A file that was there when the run began is no rule's input, so its date never counts.
    """

    def __init__(self, overrides: dict[str, Any], workflow: Any) -> None:
        self._workflow = workflow
        self._is_main = is_main_process = workflow.is_main_process
        warnings.showwarning = show_warning
        self._bundles = queue.Bundles(workflow)
        self._dealt: set[str] = set()
        self._points: dict[str, DesignPoint] = {}
        self._busy: TeemixError | None = None
        try:
            self.study = Study.open(".", overrides) if is_main_process else study_of_job()
            self._cases()
            self._is_current = is_main_process and is_current(self.study)
        except TeemixError as error:
            _refuse(error)
        written = [*self.study.series.glob("*.json"), *Path("outcomes").glob("*.json")]
        self._written = set(written) if is_main_process else set()
        if is_main_process:
            os.environ[_SNAPSHOT] = self.study.config.model_dump_json(exclude_unset=True)
            try:
                self._lock = lock_study(self.study.root)
                shutil.rmtree(self.study.draft, ignore_errors=True)
            except TeemixError as error:
                self._busy = error  # no obstacle to a dry run, or to --unlock
        else:
            keep_allocation()

    @property
    def _uses_slurm(self) -> bool:
        """Whether this process hands the cases to Snakemake's Slurm plugin."""
        settings_module = type(self._workflow.executor_settings).__module__
        return self._is_main and settings_module == "snakemake_executor_plugin_slurm"

    def hush(self, logger: logging.Logger) -> None:
        """Under `teemix run`, keep Snakemake's bookkeeping in its log and off the screen."""
        if self._is_main and LAUNCHED in os.environ and not logger.isEnabledFor(logging.DEBUG):
            for handler in logger.handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.addFilter(_is_news)

    def start(self) -> None:
        """Stop the run, before any job, if it could not succeed."""
        try:
            if self._busy:
                raise self._busy
            if LAUNCHED not in os.environ:
                check_study(self.study)
            if self._uses_slurm and not self.study.is_complete():
                given = queue.given_resources(self._workflow)
                queue.check_placing(self.study.config.cfd, given)
                check_names(given)
        except TeemixError as error:
            _refuse(error)
        # Snakemake 9.27's rate limiter adds a timer for each finished job, and every timer weighs
        # all waiting jobs once a second. After 200 cases that takes a good part of a core.
        rate = self._workflow.scheduling_settings.max_jobs_per_timespan
        if rate and (rate.max_jobs, rate.timespan) == (_DEFAULT_JOB_RATE, 1):
            self._workflow.scheduler.job_rate_limiter = None
        if self._uses_slurm:
            watch_slurm_jobs(self._workflow.scheduler)

    def finish(self) -> None:
        shutil.rmtree(self.study.draft, ignore_errors=True)
        if LAUNCHED not in os.environ:
            print(f"The results are in {self.study.results.resolve()}", file=sys.stderr)

    def unless_written(self, pattern: str, folder: str | Path, prefix: str = "") -> str:
        """A wildcard constraint: `pattern`, except where the JSON file of that name exists.

        No rule can then make a finished case or round again, so no rerun trigger, `--forceall` or
        `--delete-all-output` can reach one.
        """
        names = sorted(path.name for path in self._written if path.parent == Path(folder))
        written = "|".join(re.escape(n.removeprefix(prefix)) for n in names if n.startswith(prefix))
        return f"(?!(?:{written})){pattern}" if written else pattern

    def _cases(self) -> dict[str, DesignPoint]:
        self._tests = self.study.holdout_cases()
        rounds = self.study.rounds()
        self._transient = self.study.transient_cases(rounds)
        cases = self.study.design_cases(rounds) | self._tests
        self._points |= cases
        return cases

    def _point(self, key: str) -> DesignPoint:
        return self._points[key] if key in self._points else self._cases()[key]

    def _to_make(self, records: Iterable[Path], cases: Iterable[str]) -> list[str]:
        paths = [*records, *map(self.study.outcome_file, cases)]
        return [str(path) for path in paths if path not in self._written]

    def round_inputs(self, _wildcards: Any) -> list[str]:
        """The cases of the earlier rounds, and the test points to keep clear of."""
        cases = self.study.design_cases(self.study.rounds())
        return self._to_make(self.study.holdout_files.values(), cases)

    def holdout_inputs(self, wildcards: Any) -> list[str]:
        """The test set of the space keeps clear of the one from the focus table."""
        focus = self.study.holdout_files.get("focus")
        is_other = focus and focus.stem != f"holdout-{wildcards.name}"
        return self._to_make([focus] if focus and is_other else [], [])

    def design_files(self, checkpoint: Any) -> list[str]:
        """The last round and every case, which `checkpoint` defers until the study has stopped."""
        rounds = self.study.rounds()
        if not self.study.is_concluded(rounds):
            checkpoint.get(number=self.study.round_file(len(rounds)).stem)
        last = self.study.round_file(len(rounds) - 1)
        return self._to_make([last], self.study.design_cases(rounds))

    def holdout_files(self, checkpoint: Any) -> list[str]:
        """The test sets and their cases, which `checkpoint` defers until they are chosen."""
        paths = self.study.holdout_files.values()
        for path in paths:
            if not path.exists():
                checkpoint.get(name=path.stem.removeprefix("holdout-"))
        return self._to_make(paths, self.study.holdout_cases())

    def unless_current(self, files: Iterable[str]) -> list[str]:
        """`files`, or none if the results are made of just what the study holds now."""
        return [] if self._is_current else list(files)

    def _case(self, key: str) -> tuple[DesignPoint, CfdSettings]:
        point, cfd = self._point(key), self.study.config.cfd
        if key in self._tests:
            return point, cfd.as_whole()
        return point, cfd.as_transient() if key in self._transient else cfd

    def priority(self, wildcards: Any) -> float:
        """Long cases first. Test cases come last, and so fill the cores that wait for a round."""
        minutes, _ = estimate_resources(*self._case(wildcards.key))
        return 0 if wildcards.key in self._tests else 10 + minutes

    def bundle(self, wildcards: Any) -> str | None:
        """The group of the short cases that share this one's job, if it shares one."""
        if wildcards["key"] not in self._dealt:
            new = [key for key in self._cases() if key not in self._dealt]
            self._dealt.update(new)
            waiting = [key for key in new if not self.study.outcome_file(key).exists()]
            short = [key for key in waiting if queue.is_short(*self._case(key))]
            # No round waits for the test cases, so they have bundles of their own.
            self._bundles.deal(key for key in short if key not in self._tests)
            self._bundles.deal(key for key in short if key in self._tests)
        return self._bundles.group(wildcards["key"])

    def case_resources(self) -> dict[str, Any]:
        """Time and memory, which double on each retry, and the tasks of an MPI case."""

        def size(key: str) -> tuple[int, int]:
            return queue.job_size(*self._case(key), self._bundles.group(key) is not None)

        def runtime(wildcards: Any, attempt: int) -> int:
            return size(wildcards.key)[0] * 2 ** (attempt - 1)

        def mem_mb(wildcards: Any, attempt: int) -> int:
            return size(wildcards.key)[1] * 2 ** (attempt - 1)

        # A profile's limit on `side_by_side` makes the cases of a bundle run one after another.
        resources = {"runtime": runtime, "mem_mb": mem_mb, "cpus_per_task": 1, "side_by_side": 1}
        given = queue.given_resources(self._workflow)
        return resources | queue.mpi_resources(self.study.config.cfd, given, self._uses_slurm)


def _is_news(record: logging.LogRecord) -> bool:
    """Whether a line of Snakemake's adds to what the steps print themselves."""
    if str(getattr(record, "event", "")) == "job_error":
        return "external_jobid" in str(getattr(record, "aux", ""))
    message = record.getMessage()
    # The plugin's guess at an account always fails, and Slurm then takes the user's default.
    if "CalledProcessError" in message or re.search(r"SLURM account(\.| given| via)", message):
        return False
    is_submission = "has been submitted" in message or "with external jobid" in message
    return record.levelno >= logging.WARNING or is_submission
