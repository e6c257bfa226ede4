"""Slow crosses: those with a laminar inlet, where the steady method mixes too little."""

import numpy as np
from numpy.typing import NDArray

from surrogate.law.domain import Array, Points

#: Between these Reynolds numbers of its slower inlet, a cross turns from slow to turbulent.
SLOW_INLET = (2000.0, 3000.0)


def slowness(points: Points) -> Array:
    """1 where an inlet is laminar, falling to 0 where both are turbulent."""
    share = points["r_in_pct"] / 100
    narrowest = np.maximum(points["d_in"], 1e-9)
    slower = points["reynolds"] * np.minimum(share, (1 - share) / narrowest)
    return np.interp(slower, SLOW_INLET, [1.0, 0.0])


def is_slow(points: Points) -> NDArray[np.bool_]:
    return slowness(points) == 1
