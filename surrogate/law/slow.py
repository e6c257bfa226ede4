"""Slow flow: how laminar a junction is, and the crosses where steady CFD mixes too little."""

import numpy as np
from numpy.typing import NDArray

from surrogate.law.domain import Array, Points

#: Between these Reynolds numbers of its slower inlet, a cross turns from slow to turbulent.
SLOW_INLET = (2000.0, 3000.0)
#: Reynolds numbers between which the steady CFD turns turbulent: in the run, and in the branch's
#: jet. Stored laws depend on them.
PIPE_TRANSITION = (2000.0, 4000.0)
JET_TRANSITION = (400.0, 800.0)


def laminar(reynolds: Array, transition: tuple[float, float]) -> Array:
    """From 1 below the transition to 0 above it."""
    turned = np.interp(np.log(reynolds), np.log(transition), [0.0, 1.0])
    return 1 - turned**2 * (3 - 2 * turned)


def laminar_share(points: Points) -> Array:
    """The weight of laminar flow in the run: neither the pipe nor the jet makes it turbulent."""
    reynolds = points["reynolds"]
    jet_reynolds = reynolds * (1 - points["r_in_pct"] / 100) / points["d_in"]
    return laminar(reynolds, PIPE_TRANSITION) * laminar(jet_reynolds, JET_TRANSITION)


def slowness(points: Points) -> Array:
    """1 where an inlet is laminar, falling to 0 where both are turbulent."""
    share = points["r_in_pct"] / 100
    narrowest = np.maximum(points["d_in"], 1e-9)
    slower = points["reynolds"] * np.minimum(share, (1 - share) / narrowest)
    return np.interp(slower, SLOW_INLET, [1.0, 0.0])


def is_slow(points: Points) -> NDArray[np.bool_]:
    return slowness(points) == 1
