"""How far the CFD itself may be from the truth, as far as published values show.

Its variance has a floor, and grows in proportion to the size of theta*: where the CFD finds nearly
perfect mixing, so does every reference. It grows at three rates, by the kind of junction.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from surrogate.law.domain import Array, Points
from surrogate.law.kinds import kind_of
from surrogate.law.slow import slowness

#: A junction counts wholly as a double T from this spacing: that of the shortest measured one.
DOUBLE_T_LENGTH_D = 2.5


class CfdError(NamedTuple):
    """`floor` is a variance of theta. The others are what a theta* of 1 would add to it."""

    floor: float = 0.0
    cross: float = 0.0
    slow_cross: float = 0.0
    double_t: float = 0.0

    def std(self, points: Points, theta_star: Array) -> Array:
        return np.sqrt(np.array(self) @ terms(points, theta_star))


#: From `python -m benchmarks.validation.total_interval`. A test holds these to the evidence.
MEASURED = CfdError(floor=0.00017, cross=0.00063, slow_cross=0.028, double_t=0.026)


def terms(points: Points, theta_star: Array) -> Array:
    """For each field of `CfdError`, a row of the factors that it has at the points."""
    slow = slowness(points)
    apart = np.minimum(points["length_d"] / DOUBLE_T_LENGTH_D, 1.0)
    cross, slow_cross, double_t = (1 - apart) * (1 - slow), (1 - apart) * slow, apart
    size = np.abs(theta_star)
    return np.array([np.ones(len(slow)), cross * size, slow_cross * size, double_t * size])


def error_of(methods: Iterable[str]) -> CfdError:
    """That of a law which follows samples of these methods. Measurements have no CFD in them."""
    kinds = {kind_of(method) for method in methods}
    return CfdError() if kinds == {"laboratory"} else MEASURED
