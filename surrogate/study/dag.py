"""What the Snakefile asks about a study: the files that each rule needs, and their resources."""

import hashlib
import logging
import os
import re
import sys
from pathlib import Path
from typing import Any, NoReturn

from surrogate.cfd import estimate_resources
from surrogate.errors import TeemixError
from surrogate.junction import DesignPoint
from surrogate.resources import bundled
from surrogate.study.checks import check_study
from surrogate.study.config import StudyConfig
from surrogate.study.create import init_study
from surrogate.study.folder import CONFIG, Study
from surrogate.study.launch import LAUNCHED
from surrogate.study.locks import lock_study
from surrogate.study.slurm import keep_allocation

# The config as the run began. Its jobs read this, so an edit of the file waits for the next run.
_SNAPSHOT = "TEEMIX_STUDY_CONFIG"

# Snakemake starts twice more inside a cluster job, and the job is measured and pruned there.
_JOB_MINUTES, _JOB_MB = 3, 600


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


def _refuse(error: TeemixError) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(error.exit_status)


class Planner:
    """One Snakemake process's view of the study in the working folder."""

    def __init__(self, overrides: dict[str, Any], is_main_process: bool) -> None:
        self._is_main = is_main_process
        self._points: dict[str, DesignPoint] = {}
        self._busy: TeemixError | None = None
        try:
            self.study = Study.open(".", overrides) if is_main_process else study_of_job()
            self._cases()
            self.study.tables()
        except TeemixError as error:
            _refuse(error)
        if is_main_process:
            os.environ[_SNAPSHOT] = self.study.config.model_dump_json(exclude_unset=True)
            try:
                self._lock = lock_study(self.study.root)
            except TeemixError as error:
                self._busy = error  # no obstacle to a dry run, or to --unlock
        else:
            keep_allocation()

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
        except TeemixError as error:
            _refuse(error)

    def finish(self) -> None:
        if LAUNCHED not in os.environ:
            print(f"The results are in {self.study.results.resolve()}", file=sys.stderr)

    def unless_written(self, pattern: str, folder: str | Path, prefix: str = "") -> str:
        """A wildcard constraint: `pattern`, except where the JSON file of that name exists.

        No rule can then make a finished case or round again, so no rerun trigger, `--forceall` or
        `--delete-all-output` can reach one.
        """
        paths = Path(folder).glob(f"{prefix}*.json") if self._is_main else []
        written = "|".join(re.escape(path.name.removeprefix(prefix)) for path in paths)
        return f"(?!(?:{written})){pattern}" if written else pattern

    def _cases(self) -> dict[str, DesignPoint]:
        self._tests = self.study.holdout_cases()
        cases = self.study.design_cases(self.study.rounds()) | self._tests
        self._points |= cases
        return cases

    def _point(self, key: str) -> DesignPoint:
        return self._points[key] if key in self._points else self._cases()[key]

    def _outcomes(self, cases: dict[str, DesignPoint]) -> list[str]:
        return [str(self.study.outcome_file(key)) for key in cases]

    def round_inputs(self, _wildcards: Any) -> list[str]:
        """The cases of the earlier rounds, and the test points to keep clear of."""
        holdout = [str(self.study.holdout_file)] if self.study.holdout_file else []
        return self._outcomes(self.study.design_cases(self.study.rounds())) + holdout

    def design_files(self, checkpoint: Any) -> list[str]:
        """The last round and every case, which `checkpoint` defers until the study has stopped."""
        rounds = self.study.rounds()
        if not self.study.is_concluded(rounds):
            checkpoint.get(number=self.study.round_file(len(rounds)).stem)
        last = str(self.study.round_file(len(rounds) - 1))
        return [last, *self._outcomes(self.study.design_cases(rounds))]

    def holdout_files(self, checkpoint: Any) -> list[str]:
        """The test set and its cases, which `checkpoint` defers until it is chosen."""
        path = self.study.holdout_file
        if path is None:
            return []
        if not path.exists():
            checkpoint.get(name=path.stem.removeprefix("holdout-"))
        return [str(path), *self._outcomes(self.study.holdout_cases())]

    def table_files(self) -> list[str]:
        """The outside tables, and their folder, whose date changes when one is taken away."""
        folder = self.study.root / "samples"
        return [str(path) for path in [folder, *self.study.tables()] if path.exists()]

    def contents_digest(self, _wildcards: Any) -> str:
        """Changes with the settings and the tables, even if an older file takes one's place."""
        contents = [self.study.config.model_dump_json().encode()]
        contents += [path.read_bytes() for path in self.study.tables()]
        return hashlib.sha256(b"\0".join(contents)).hexdigest()

    def _estimate(self, key: str) -> tuple[float, float]:
        return estimate_resources(self._point(key), self.study.config.cfd)

    def priority(self, wildcards: Any) -> float:
        """Long cases first. Test cases come last, and so fill the cores that wait for a round."""
        minutes = self._estimate(wildcards.key)[0]
        return 0 if wildcards.key in self._tests else 10 + minutes

    def case_resources(self) -> dict[str, Any]:
        """Time and memory, which double on each retry, and the tasks of an MPI case."""
        cfd = self.study.config.cfd

        def runtime(wildcards: Any, attempt: int) -> int:
            return round(_JOB_MINUTES + self._estimate(wildcards.key)[0]) * 2 ** (attempt - 1)

        def mem_mb(wildcards: Any, attempt: int) -> int:
            return round(_JOB_MB + self._estimate(wildcards.key)[1]) * 2 ** (attempt - 1)

        resources = {"runtime": runtime, "mem_mb": mem_mb, "tasks": cfd.ranks, "cpus_per_task": 1}
        return resources | ({"mpi": cfd.mpi_launcher.split()[0]} if cfd.ranks > 1 else {})


def _is_news(record: logging.LogRecord) -> bool:
    """Whether a line of Snakemake's adds to what the steps print themselves."""
    if str(getattr(record, "event", "")) == "job_error":
        return "external_jobid" in str(getattr(record, "aux", ""))
    message = record.getMessage()
    if "CalledProcessError" in message:
        return False
    return record.levelno >= logging.WARNING or "has been submitted" in message
