"""The files under `rounds/`: what a study decided to run, and why. None changes once written."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from surrogate import __version__
from surrogate.errors import InputError
from surrogate.io.files import read_json, write_json
from surrogate.junction import AXIS, DesignPoint, default_ranges

_KIND, _VERSION = "round", 2

#: The lowest and the highest value of each axis.
Box = dict[str, tuple[float, float]]
Kind = Literal["initial", "adaptive", "transient", "stop", "holdout"]
StopCause = Literal["target", "budget", "exhausted"]


@dataclass(frozen=True)
class Errors:
    """The mean and the worst absolute error in theta over some samples."""

    cases: int
    mean_error: float
    max_error: float


@dataclass(frozen=True)
class Limits:
    """The part of the config that decides whether a study goes on. Budgets are by layout.

    `focus` is a digest of the focus table, and `transient` one of the settings of the second
    budget's cases. Each is empty if the study has no such thing.
    """

    layouts: tuple[str, ...]
    box: Box
    budget: dict[str, int]
    target_error_points: float | None
    focus: str = ""
    transient_budget: dict[str, int] = field(default_factory=dict)
    transient: str = ""

    def __post_init__(self) -> None:
        if set(self.box) != set(AXIS):
            raise ValueError(f"the box needs the axes {', '.join(AXIS)}")
        if set(self.budget) != set(self.layouts):
            raise ValueError("each layout needs a budget")

    def holds(self, point: DesignPoint) -> bool:
        """Whether the point lies in the study's space, on the axes that its layout has."""
        return point.layout in self.layouts and all(
            low <= getattr(point, axis) <= high
            for axis, (low, high) in self.box.items()
            if point.layout in AXIS[axis].layouts
        )


@dataclass(frozen=True)
class Round:
    """One decision: a batch of cases by key, or to stop.

    `errors` are those of each layout's fit to everything before this round, and `stopped` says
    why a layout gets no cases in it. `cfd` holds the numerical settings that the config gave.
    `companions` are the further cases that share a two-T case's long T, by that case's key.
    """

    kind: Kind
    limits: Limits
    seed: int
    cases: dict[str, DesignPoint] = field(default_factory=dict)
    errors: dict[str, Errors] = field(default_factory=dict)
    stopped: dict[str, StopCause] = field(default_factory=dict)
    cfd: dict[str, Any] = field(default_factory=dict)
    teemix: str = __version__
    companions: dict[str, dict[str, DesignPoint]] = field(default_factory=dict)

    def with_companions(self) -> dict[str, DesignPoint]:
        return self.cases | {k: p for own in self.companions.values() for k, p in own.items()}

    def save(self, path: Path) -> None:
        write_json(path, _KIND, _VERSION, asdict(self))

    @staticmethod
    def load(path: Path) -> "Round":
        stored = read_json(path, _KIND, _VERSION, max_mb=10)
        try:
            if stored["format_version"] == 1:
                stored = _from_version_1(stored)
            if "body_d" not in stored["limits"]["box"] and "cross" in stored["limits"]["layouts"]:
                _move_body_to_points(stored)
            stored["limits"]["box"] = default_ranges() | stored["limits"]["box"]
            return _ROUND.validate_python(stored)
        except (KeyError, TypeError) as error:
            raise InputError(f"the round is damaged: {error}", path) from error
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"the round is damaged: {place}: {first['msg']}", path) from error

    def why_stopped(self) -> str:
        """A sentence for a person."""
        causes = {layout: self._cause(layout) for layout in self.stopped}
        if len(causes) == 1:
            return f"Stopped because {next(iter(causes.values()))}."
        return "Stopped: " + "; ".join(f"for {k}, {why}" for k, why in causes.items()) + "."

    def _cause(self, layout: str) -> str:
        target = self.limits.target_error_points
        return {
            "target": f"the leave-one-out error met the target of {target or 0:g} points",
            "budget": f"the budget of {self.limits.budget[layout]} cases is spent",
            "exhausted": "the space holds no further point to run",
        }[self.stopped[layout]]


def _from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had one budget for all layouts and the first CFD set-up."""
    limits = stored["limits"]
    budget = dict.fromkeys(limits["layouts"], limits["budget"])
    cfd = stored.get("cfd", {}) | {"revision": 1}
    return stored | {"limits": limits | {"budget": budget}, "cfd": cfd}


def _move_body_to_points(stored: dict[str, Any]) -> None:
    """A file without the axis `body_d` has that only among its CFD settings."""
    body_d = stored.get("cfd", {}).get("body_d", 1.0)
    stored["limits"]["box"]["body_d"] = (body_d, body_d)
    for point in stored["cases"].values():
        if point["layout"] == "cross":
            point["body_d"] = body_d


_ROUND = TypeAdapter(Round)
