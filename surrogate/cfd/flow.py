"""The flow in each leg of a design point, and which flow models answer for it."""

import math
from dataclasses import dataclass
from typing import Literal

from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

FlowModel = Literal[
    "laminar", "rans", "rans-calm-in1", "rans-calm-in2", "rans-calm-inlets", "dns", "les"
]
INLETS = ("in1", "in2")

#: The RANS solves, each with the inlets that it keeps laminar although they are in transition.
RANS_SOLVES: dict[FlowModel, tuple[str, ...]] = {
    "rans": (),
    "rans-calm-in1": ("in1",),
    "rans-calm-in2": ("in2",),
    "rans-calm-inlets": INLETS,
}

# Reynolds numbers between which the flow turns turbulent: in the run; in a long inlet, which is
# laminar and turbulent by turns meanwhile; and in the branch inlet's jet, which breaks up on the
# far wall long before pipe flow does.
_PIPE_TRANSITION = (2000.0, 4000.0)
_INLET_TRANSITION = (2000.0, 3000.0)
_JET_TRANSITION = (400.0, 800.0)


@dataclass(frozen=True)
class Leg:
    """A pipe's diameter and mean speed, over those of the total flow in the run."""

    diameter: float
    speed: float
    reynolds: float


def legs(point: DesignPoint) -> dict[str, Leg]:
    """The three legs whose flow is set, by the names of their ends."""
    flows = {
        "in1": (point.r_in_pct / 100, 1.0),
        "in2": (1 - point.r_in_pct / 100, point.d_in),
        "out2": (1 - point.r_out_pct / 100, point.d_out),
    }
    return {
        name: Leg(diameter, share / diameter**2, point.reynolds * share / diameter)
        for name, (share, diameter) in flows.items()
    }


def absent_branch(point: DesignPoint) -> str:
    """The branch that has no flow, if one has none. The point then stands for a single tee."""
    return "in2" if point.r_in_pct == 100 else "out2" if point.r_out_pct == 100 else ""


def _ramp(reynolds: float, band: tuple[float, float]) -> float:
    """From 0 below `band` to 1 above it, with no kink."""
    share = min(1.0, math.log(max(reynolds / band[0], 1)) / math.log(band[1] / band[0]))
    return share * share * (3 - 2 * share)


def pipe_turbulence(reynolds: float) -> float:
    """How turbulent the flow in a pipe is, from 0 to 1."""
    return _ramp(reynolds, _PIPE_TRANSITION)


def _turbulent_shares(point: DesignPoint) -> dict[str, float]:
    """For what part of the time each inlet is turbulent."""
    pipes = legs(point)
    return {name: round(_ramp(pipes[name].reynolds, _INLET_TRANSITION), 2) for name in INLETS}


def turbulent_inlets(point: DesignPoint, model: FlowModel) -> list[str]:
    """The inlets that are turbulent in this solve of the point."""
    shares = _turbulent_shares(point)
    if model in RANS_SOLVES:
        return [name for name in INLETS if shares[name] > 0 and name not in RANS_SOLVES[model]]
    return [name for name in INLETS if shares[name] >= 0.5 and model != "laminar"]


def _rans_weights(point: DesignPoint) -> dict[FlowModel, float]:
    """Two inlets in transition are taken to be turbulent together as often as they can be."""
    first, second = (share or 1.0 for share in _turbulent_shares(point).values())
    return {
        "rans": min(first, second),
        "rans-calm-in1": max(second - first, 0),
        "rans-calm-in2": max(first - second, 0),
        "rans-calm-inlets": 1 - max(first, second),
    }


def flow_models(point: DesignPoint, settings: CfdSettings) -> dict[FlowModel, float]:
    """The solves that `point` needs, and the weight of each in its theta.

    Through a transition the steady method solves both states and blends, so theta has no jump.
    """
    branch = legs(point)["in2"].reynolds
    if settings.method == "transient":
        return {"dns" if max(point.reynolds, branch) < _PIPE_TRANSITION[1] else "les": 1.0}
    jet = _ramp(branch, _JET_TRANSITION)
    laminar = round((1 - pipe_turbulence(point.reynolds)) * (1 - jet), 3)
    rans: dict[FlowModel, float] = _rans_weights(point) if settings.revision > 1 else {"rans": 1}
    weights = {model: round((1 - laminar) * weight, 5) for model, weight in rans.items()}
    weights["laminar"] = laminar
    return {model: weight for model, weight in weights.items() if weight > 0}
