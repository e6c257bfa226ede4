"""The kinds of junction. A source corrects only those at which it was seen."""

import numpy as np
from numpy.typing import ArrayLike

from surrogate.junction import DOUBLE_TS
from surrogate.law.domain import Array, Points
from surrogate.law.slow import laminar_share, slowness

SLOW, TURBULENT = "slow crosses", "turbulent crosses"
REGIONS = (SLOW, TURBULENT, *DOUBLE_TS)

_JOIN_D = 0.5  # the least `LayoutLaw.join_length`
# The length over which resolved LES parts from steady CFD, chosen with the shipped cases in view.
_GATHERING_D = 7.0

#: For each region, the levels of the sources whose corrections apply there, in turn.
Chains = dict[str, list[int]]


def regions_of(layout: str) -> tuple[str, ...]:
    return (SLOW, TURBULENT) if layout == "cross" else (layout,)


def region_shares(layouts: ArrayLike, points: Points) -> dict[str, Array]:
    """How far each point belongs to each region. A cross turns from slow to turbulent smoothly."""
    slow = slowness(points)
    layouts = np.broadcast_to(layouts, len(slow))
    is_cross = layouts == "cross"
    crosses = {SLOW: np.where(is_cross, slow, 0.0), TURBULENT: np.where(is_cross, 1 - slow, 0.0)}
    return crosses | {layout: (layouts == layout).astype(float) for layout in DOUBLE_TS}


def nearness_to_cross(points: Points) -> Array:
    """How much of the crosses' corrections the law of `opposite` takes on at each spacing."""
    return np.maximum(1 - points["length_d"] / _JOIN_D, 0.0)


def wall_gathering(points: Points) -> Array:
    """How far solute has gathered at the wall of a turbulent interpipe, from 0 to 1.

    Steady CFD misses that, and how such water then runs round the wall into the branch. Stored
    models depend on this function.
    """
    return (1 - laminar_share(points)) * (1 - np.exp(-points["length_d"] / _GATHERING_D))


def chain_weights(chains: Chains, count: int, layouts: ArrayLike, points: Points) -> Array:
    """Each point's weight of the levels 1 to `count`, as the co-Kriging takes them."""
    weights, shares = np.zeros((len(points["reynolds"]), count)), region_shares(layouts, points)
    if set(chains) >= {SLOW, TURBULENT, "opposite"}:
        as_cross = shares["opposite"] * nearness_to_cross(points)
        shares["opposite"] -= as_cross
        shares[SLOW] += as_cross * slowness(points)
        shares[TURBULENT] += as_cross * (1 - slowness(points))
    for region, share in shares.items():
        for level in chains.get(region, []):
            weights[:, level - 1] += share
    return weights
