"""The kinds of junction. A source corrects only those at which it was seen."""

import numpy as np
from numpy.typing import ArrayLike

from surrogate.junction import DOUBLE_TS
from surrogate.law.domain import Array, Points
from surrogate.law.slow import laminar_share, slowness

SLOW, TURBULENT = "slow crosses", "turbulent crosses"
REGIONS = (SLOW, TURBULENT, *DOUBLE_TS)

_JOIN_D = 0.5  # the least `LayoutLaw.join_length`
_WALL_D = 2.5  # of interpipe, over which the solute reaches the wall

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


def modelled_interpipe(points: Points) -> Array:
    """How far steady CFD rests on a turbulence model between two tees: 0 if laminar, or a cross.

    That model misses the solute which gathers at the wall, and runs round it at the second tee.
    Stored models depend on this.
    """
    return (1 - laminar_share(points)) * np.minimum(points["length_d"] / _WALL_D, 1.0)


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
