"""One OpenFOAM case, run in stretches until its theta is known. It resumes after any stretch."""

import logging
import re
import shutil
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from surrogate.cfd.case import write_run_control
from surrogate.cfd.flow import FlowModel
from surrogate.cfd.monitors import numbered_folders, read_history
from surrogate.cfd.preparing import Preparation
from surrogate.cfd.process import Launcher, SolveError, last_words
from surrogate.cfd.revision1.preparing import FirstPreparation
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.verdict import Verdict, judge
from surrogate.io.files import read_json, write_json
from surrogate.junction import DesignPoint

_PROGRESS = "progress.json"
# A stretch is the writeInterval of the method's controlDict.
_STRETCH = {"steady": 30, "transient": 5}
_SOLVER = {"steady": "simpleFoam", "transient": "pimpleFoam"}
_MESH_ATTEMPTS = 4  # for a fitting, where a skewed wall may cut some cube badly

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Progress:
    """What is safely on disk. `error` is set if OpenFOAM gave up."""

    reached: float = 0
    ranks: int = 1
    cells: int = 0
    core_seconds: float = 0.0
    openfoam: str = ""
    error: str = ""


@dataclass(frozen=True)
class Solve:
    """One flow model's case for a point, in a folder of its own under `parent`."""

    parent: Path
    point: DesignPoint
    model: FlowModel
    settings: CfdSettings
    safe: bool = False

    @property
    def folder(self) -> Path:
        return self.parent / (f"{self.model}-safe" if self.safe else self.model)

    @property
    def solver(self) -> str:
        return _SOLVER[self.settings.method]

    def progress(self) -> Progress | None:
        """None if the case has not been meshed yet."""
        if not (self.folder / _PROGRESS).exists():
            return None
        stored = read_json(self.folder / _PROGRESS, "solve-progress", 1)
        return Progress(**{name: stored[name] for name in asdict(Progress())})

    def log_tail(self) -> str:
        """The end of the solver's log."""
        log = self.folder / f"log.{self.solver}"
        if not log.exists():
            return ""
        with log.open("rb") as stream:
            stream.seek(max(0, log.stat().st_size - 20_000))
            return stream.read().decode(errors="replace")

    def residual(self) -> float | None:
        """The last initial residual of the streamwise momentum, in a steady solve."""
        found = re.findall(r"Solving for Ux, Initial residual = ([\d.e+-]+)", self.log_tail())
        return float(found[-1]) if found and self.settings.method == "steady" else None

    def verdict(self) -> Verdict:
        """The verdict on what the folder holds now, whoever ran it."""
        error, log = (self.progress() or Progress()).error, self.log_tail()
        # A rerun by hand that reaches its end overrules the error on record.
        if error and "\nEnd\n" not in log.rpartition("\nTime = ")[2]:
            return Verdict("failed", True, error)
        verdict = judge(read_history(self.folder), self.settings, self.point.length_d)
        if verdict.status != "failed":
            return verdict
        said = last_words(log.rpartition("ExecutionTime")[0])
        cause = error or f"{verdict.message}; {self.solver} last said: {said}"
        return replace(verdict, message=cause)

    def finish(self, launcher: Launcher) -> Verdict:
        """Run until the verdict is final, the budget is spent or OpenFOAM gives up."""
        steady = self.settings.method == "steady"
        budget = self.settings.max_iterations if steady else self.settings.max_time
        progress = self.progress()
        if progress is None:
            progress = self._step(launcher, None)
        else:
            self._drop_after(progress.reached)
        while not (progress.error or progress.reached >= budget or self.verdict().final):
            progress = self._step(launcher, progress)
            unit = "iteration" if steady else "time"
            _log.info("%s: %s %g", self.folder.name, unit, progress.reached)
        if progress.ranks > 1 and not progress.error and progress.reached > 0:
            self._step(launcher, progress, gather=True)
        return self.verdict()

    def _step(self, launcher: Launcher, done: Progress | None, gather: bool = False) -> Progress:
        """Mesh, or solve one stretch, or gather the ranks' fields; then record that."""
        before = launcher.core_seconds + time.thread_time()  # the mesh is made in this thread
        progress = done or Progress(openfoam=launcher.openfoam.version)
        try:
            if done is None:
                progress = replace(progress, cells=self._prepare(launcher))
            elif gather or progress.ranks not in (1, self.settings.ranks):
                if progress.reached > 0:
                    launcher.run(self.folder, "reconstructPar", "-latestTime")
                progress = replace(progress, ranks=1)
            else:
                reached = self._advance(launcher, progress)
                progress = replace(progress, reached=reached, ranks=self.settings.ranks)
        except SolveError as error:
            progress = replace(progress, error=str(error))
        spent = progress.core_seconds + launcher.core_seconds + time.thread_time() - before
        progress = replace(progress, core_seconds=spent)
        write_json(self.folder / _PROGRESS, "solve-progress", 1, asdict(progress))
        self._drop_old(progress)
        return progress

    def _prepare(self, launcher: Launcher) -> int:
        """Write the case with a mesh that `checkMesh` passes, and count its cells."""
        case = (self.folder, self.point, self.model, self.settings, self.safe)
        count = _MESH_ATTEMPTS if self.settings.fitting else 1
        first = count if self.safe else 0
        for attempt in range(first, first + count):
            shutil.rmtree(self.folder, ignore_errors=True)
            if self.settings.revision == 1:
                FirstPreparation(*case).write(launcher)
            else:
                Preparation(*case).write(launcher, attempt)
            check = launcher.run(self.folder, "checkMesh")
            cells = re.search(r"^\s*cells:\s*(\d+)", check, re.MULTILINE)
            if "Mesh OK." in check and cells:
                return int(cells[1])
        faults = [line.strip(" *") for line in check.splitlines() if "***" in line]
        raise SolveError(f"checkMesh refused the mesh: {' '.join(faults) or last_words(check)}")

    def _advance(self, launcher: Launcher, progress: Progress) -> float:
        until = progress.reached + _STRETCH[self.settings.method]
        ranks = self.settings.ranks
        write_run_control(self.folder, until, ranks)
        if ranks != progress.ranks:
            launcher.run(self.folder, "decomposePar", "-force", "-time", f"{progress.reached:g}")
        output = launcher.run(self.folder, self.solver, ranks=ranks)
        if until not in numbered_folders(self.folder / ("processor0" if ranks > 1 else ".")):
            raise SolveError(f"{self.solver} wrote no fields at {until:g}: {last_words(output)}")
        return until

    def _field_homes(self) -> list[Path]:
        return [self.folder, *self.folder.glob("processor*"), self.folder / "postProcessing/slice"]

    def _drop_after(self, reached: float) -> None:
        """Remove what an interrupted stretch left, since its last write may be cut short."""
        for home in [*self._field_homes(), *self.folder.glob("postProcessing/*")]:
            # A monitor's folder is named by the time at which its run began.
            monitor = home not in self._field_homes()
            for at, path in numbered_folders(home).items():
                if at > reached or (monitor and at == reached):
                    shutil.rmtree(path)

    def _drop_old(self, progress: Progress) -> None:
        for home in self._field_homes():
            if home.name.startswith("processor") and progress.ranks == 1:
                shutil.rmtree(home)
            for at, path in numbered_folders(home).items():
                if 0 < at < progress.reached:
                    shutil.rmtree(path)

    def prune(self) -> None:
        """Remove the mesh and the fields. The dictionaries, logs, monitors and slice stay."""
        bulky = [*numbered_folders(self.folder).values(), *self.folder.glob("processor*")]
        for path in [*bulky, self.folder / "constant/polyMesh", self.folder / "constant/start"]:
            shutil.rmtree(path, ignore_errors=True)
