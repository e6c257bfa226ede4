"""The two-T method: which points it takes apart, and the single tees that answer for them.

A single tee is written as a design point with no flow in one branch. A long T has no Out2, and a
dividing T has no In2.
"""

import math
from itertools import product

import numpy as np

from surrogate.cfd.flow import flow_models
from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

#: Nearer than this, the tees act on each other, and theta can be 5 points off.
SHORTEST_SPACING = 2.5
#: A long T serves the spacings up to one of these, since a longer one costs more.
_REACHES = (20.0, 100.0, 200.0)
_MARGIN = 2.0  # from the last spacing to the outlet

# A turbulent dividing T hardly depends on the Reynolds number, so all share one. They are solved
# at these outflows and branches, and a point takes the ones around it, or the nearest.
_DIVIDING_REYNOLDS = 20_000.0
_OUTFLOWS_PCT = (5.0, 20.0, 50.0, 80.0, 95.0)
_BRANCHES = (0.5, 1.0)
_APPROACH = 2.0  # the length before a dividing T that is meshed as an interpipe


def settings_for(point: DesignPoint, settings: CfdSettings) -> CfdSettings:
    """The settings that solve `point`: the two-T method leaves some points to the steady one.

    A laminar tee sorts the water by its speed, and so by a profile that is far from developed.
    """
    if settings.method != "two-t":
        return settings
    holds = point.length_d >= SHORTEST_SPACING and "laminar" not in flow_models(point, settings)
    return settings if holds else settings.as_whole()


def spacings_served(point: DesignPoint) -> tuple[float, float]:
    """The range of the spacings that share this point's long T."""
    low = max([SHORTEST_SPACING, *(reach for reach in _REACHES[:-1] if reach < point.length_d)])
    return low, min(reach for reach in _REACHES if reach > low)


def long_t(point: DesignPoint) -> DesignPoint:
    length = spacings_served(point)[1] + _MARGIN
    return DesignPoint("opposite", length, point.reynolds, point.r_in_pct, 100, point.d_in)


def around(nodes: tuple[float, ...], value: float) -> dict[int, float]:
    """The one or two of the rising `nodes` around `value`, by number, with their weights."""
    place = float(np.interp(value, nodes, range(len(nodes))))
    below = math.floor(place)
    weights = {below: below + 1 - place, below + 1: place - below}
    return {number: weight for number, weight in weights.items() if weight > 0}


def dividing_ts(point: DesignPoint) -> dict[DesignPoint, float]:
    """The dividing Ts around the point's outflow and branch, with their weights."""
    outflows, branches = around(_OUTFLOWS_PCT, point.r_out_pct), around(_BRANCHES, point.d_out)
    return {
        DesignPoint(
            "opposite", _APPROACH, _DIVIDING_REYNOLDS, 100, _OUTFLOWS_PCT[i], d_out=_BRANCHES[j]
        ): outflows[i] * branches[j]
        for i, j in product(outflows, branches)
    }


def single_tees(point: DesignPoint) -> list[DesignPoint]:
    """All that the point needs solved. Its long T comes first."""
    return [long_t(point), *dividing_ts(point)]
