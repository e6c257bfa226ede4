"""A study's folder: where each file lies, and what the files say is done and still to do."""

import hashlib
import json
import os
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from surrogate import __version__
from surrogate.cfd import CaseResult, CfdSettings, case_key
from surrogate.errors import InputError
from surrogate.io.files import StrPath, read_bytes
from surrogate.junction import AXIS, DEFAULTS, DOUBLE_TS, DesignPoint
from surrogate.study.config import NEUTRAL_CFD_KEYS, StudyConfig
from surrogate.study.config_file import read_config
from surrogate.study.records import Limits, Round

CONFIG = "config.yaml"
_MAX_FILE_MB = 200

#: Test cases fill the space, or are drawn from the focus table.
TestSet = Literal["space", "focus"]


def file_digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, _MAX_FILE_MB)).hexdigest()[:16]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def _settings_digest(cfd: CfdSettings) -> str:
    """Changes whenever a setting changes the key of any case, laminar to turbulent."""
    places = [(layout, 5) for layout in DOUBLE_TS] + ([("cross", 0)] if cfd.revision > 1 else [])
    probes = [DesignPoint(*place, re, 50, 50) for place in places for re in (1e3, 3e3, 1e5)]
    return _digest([case_key(point, cfd) for point in probes])


def _stored_revision(root: Path) -> int | None:
    """The earliest CFD set-up under which the study has planned cases."""
    rounds = map(Round.load, root.glob("rounds/*/[!.]*.json"))
    return min((batch.cfd.get("revision", 1) for batch in rounds if batch.cases), default=None)


class Study:
    """A folder and its config. Every question is answered from the files as they are now."""

    def __init__(self, root: StrPath, config: StudyConfig) -> None:
        self.root = Path(root)
        self.config = config
        self.results = self.root / "results"
        #: Where a refit's files lie until all of them are made.
        self.draft = self.root / ".draft"

    @classmethod
    def open(cls, root: StrPath, overrides: dict[str, Any] | None = None) -> "Study":
        """The study in `root`, with `overrides` laid over its config."""
        if not Path(root, CONFIG).is_file():
            raise InputError(f"there is no {CONFIG} here; make a study with `teemix init`", root)
        config = read_config(Path(root, CONFIG), overrides, lambda: _stored_revision(Path(root)))
        return cls(root, config)

    @cached_property
    def limits(self) -> Limits:
        config = self.config
        layouts = tuple(sorted(config.space.layouts))
        second = {str(x): n for x in layouts if (n := config.transient.count("budget", x))}
        return Limits(
            layouts,
            {axis: config.space.bounds(axis) for axis in AXIS},
            {layout: config.loop.count("budget", layout) for layout in layouts},
            config.loop.target_error_points,
            file_digest(self.focus_table) if self.focus_table else "",
            second,
            self._transient_digest if second else "",
        )

    @cached_property
    def _transient_digest(self) -> str:
        return _settings_digest(self.config.cfd.as_transient())

    @property
    def focus_table(self) -> Path | None:
        table = self.config.focus.table
        return self.root / table.expanduser() if table else None

    @property
    def given_numerics(self) -> dict[str, Any]:
        """The config's own `cfd` settings, but for those that leave a case's answer as it is."""
        return self.config.cfd.model_dump(mode="json", exclude_unset=True, exclude=NEUTRAL_CFD_KEYS)

    @cached_property
    def series(self) -> Path:
        """The folder of this config's rounds.

        An upgrade that changes a default or a template does not take a study's rounds from it.
        """
        has_own_files = self.config.cfd.templates or self.config.cfd.fitting
        if not self.fresh_series.exists() and not has_own_files:
            for path in sorted(self.root.glob("rounds/*/000.json")):
                first = Round.load(path)
                if first.teemix != __version__ and first.cfd == self.given_numerics:
                    return path.parent
        return self.fresh_series

    @cached_property
    def fresh_series(self) -> Path:
        """The folder of the rounds whose cases are solved just as they would be now."""
        cfd = self.config.cfd
        return self.root / "rounds" / f"{cfd.method}-{cfd.mesh}-{_settings_digest(cfd)}"

    def round_file(self, number: int) -> Path:
        return self.series / f"{number:03d}.json"

    @cached_property
    def holdout_files(self) -> dict[TestSet, Path]:
        """The file of each test set that the config asks for."""
        holdout, limits = self.config.holdout, self.limits
        # An axis at its default stays out of the name, so that an older study finds its file.
        unsaid = DEFAULTS | {"body_d": self.config.cfd.body_d if "cross" in limits.layouts else 1}
        box = {axis: ends for axis, ends in limits.box.items() if set(ends) != {unsaid.get(axis)}}
        files: dict[TestSet, Path] = {}
        if any(holdout.count("cases", layout) for layout in limits.layouts):
            name = _digest([limits.layouts, box, holdout.cases])
            files["space"] = self.series / f"holdout-{holdout.seed}-{name}.json"
        if any(holdout.count("focus_cases", layout) for layout in limits.layouts):
            name = _digest([limits.layouts, box, holdout.focus_cases, limits.focus])
            files["focus"] = self.series / f"holdout-{holdout.seed}-focus-{name}.json"
        return files

    def outcome_file(self, key: str) -> Path:
        return self.root / "outcomes" / f"{key}.json"

    def case_folder(self, key: str) -> Path:
        return self.root / "cases" / key

    @property
    def tees_folder(self) -> Path:
        """Where the two-T method's cases share their single tees."""
        return self.root / "cases" / "tees"

    def rounds(self) -> list[Round]:
        paths = sorted(self.series.glob("[0-9]*.json"), key=lambda p: (len(p.name), p.name))
        for number, path in enumerate(paths):
            if path != self.round_file(number):
                cause = f"this round is missing, though {path.name} follows; put it back"
                raise InputError(cause, self.round_file(number))
        return [Round.load(path) for path in paths]

    def is_concluded(self, rounds: list[Round]) -> bool:
        """Whether the last round was a stop under today's space, budget and target."""
        return bool(rounds) and rounds[-1].kind == "stop" and rounds[-1].limits == self.limits

    def finished(self) -> set[str]:
        """The key of every case with an outcome, under any settings."""
        return {path.stem for path in (self.root / "outcomes").glob("[!.]*.json")}

    def is_complete(self) -> bool:
        """Whether every round and test set is planned, and all their cases have finished."""
        return (
            self.is_concluded(self.rounds())
            and all(path.exists() for path in self.holdout_files.values())
            and self.cases().keys() <= self.finished()
        )

    def design_cases(self, rounds: list[Round]) -> dict[str, DesignPoint]:
        """The rounds' cases that count, of both budgets, and the companions of finished ones."""
        return self.loop_cases(rounds) | self.companions(rounds) | self.transient_cases(rounds)

    def companions(self, rounds: list[Round]) -> dict[str, DesignPoint]:
        """Those of the finished cases. A case's own job measures them, so they need none."""
        planned = {key: own for batch in rounds for key, own in batch.companions.items()}
        finished = self.finished() if planned else set()
        return {k: p for key, own in planned.items() if key in finished for k, p in own.items()}

    def loop_cases(self, rounds: list[Round]) -> dict[str, DesignPoint]:
        return self._counted([r for r in rounds if r.kind != "transient"], self.limits.budget)

    def transient_cases(self, rounds: list[Round]) -> dict[str, DesignPoint]:
        """The second budget's cases that were planned under today's transient settings."""
        second = [r for r in rounds if r.kind == "transient"]
        ours = [r for r in second if r.limits.transient == self._transient_digest]
        return self._counted(ours, self.limits.transient_budget)

    def _counted(self, rounds: list[Round], budget: dict[str, int]) -> dict[str, DesignPoint]:
        """All finished cases, and the others that are within the space and the budget."""
        planned = {key: point for batch in rounds for key, point in batch.cases.items()}
        finished = self.finished() if planned else set()
        spent = Counter(point.layout for key, point in planned.items() if key in finished)
        cases = {}
        for key, point in planned.items():
            if key not in finished:
                if not self.limits.holds(point) or spent[point.layout] >= budget.get(
                    point.layout, 0
                ):
                    continue
                spent[point.layout] += 1
            cases[key] = point
        return cases

    def test_sets(self) -> dict[TestSet, dict[str, DesignPoint]]:
        """The cases of each test set that has been chosen."""
        files = self.holdout_files.items()
        return {name: Round.load(path).cases for name, path in files if path.exists()}

    def holdout_cases(self) -> dict[str, DesignPoint]:
        return {key: point for cases in self.test_sets().values() for key, point in cases.items()}

    def cases(self) -> dict[str, DesignPoint]:
        return self.design_cases(self.rounds()) | self.holdout_cases()

    def outcomes(self, cases: dict[str, DesignPoint]) -> dict[str, CaseResult]:
        """The results of those of `cases` that have finished."""
        finished = self.finished()
        return {key: CaseResult.load(self.outcome_file(key)) for key in cases if key in finished}

    def usable(self, cases: dict[str, DesignPoint]) -> dict[str, CaseResult]:
        """The results of those of `cases` that have a theta, and that the config leaves in."""
        left_out = self.config.cases.leave_out
        return {k: r for k, r in self.outcomes(cases).items() if r.usable and k not in left_out}

    def shown(self, path: Path) -> str:
        """A path as a message gives it: from the study's folder."""
        return os.path.relpath(path, self.root)
