"""How theta* runs on beyond the longest sample of a double T.

Far along the interpipe, only the slowest pattern across the pipe is left of the two streams.
Turbulence wears that down exponentially, and laminar flow keeps it. Where the flow is in
transition, the steady CFD blends a solve of each kind, and so does this.
"""

from typing import NamedTuple

import numpy as np

from surrogate.law.domain import Array, Points
from surrogate.law.slow import laminar_share

#: The decay is tested against steady CFD between these lengths.
DECAY_RANGE_D = (20.0, 100.0)
#: The Reynolds number at which `Decay.rate` is stated.
RATE_REYNOLDS = 50_000.0
#: Stands in for a turbulent part that is too small for a float, so that nothing is 0 / 0.
LEAST_PART = 1e-300


class Decay(NamedTuple):
    """Turbulent theta* falls by `rate` * (Re / `RATE_REYNOLDS`) ** -`exponent` per diameter.

    Laminar theta* is held, though the swirl from the first tee still moves it for a while.
    `drift` is the standard deviation of that move.
    """

    rate: float
    exponent: float
    drift: float

    def rate_at(self, reynolds: Array) -> Array:
        return self.rate * (reynolds / RATE_REYNOLDS) ** -self.exponent

    def remaining(self, edge: Points, beyond_d: Array) -> Array:
        """The part of theta* at the points `edge` that is left so many diameters further on."""
        rate, laminar = self.rate_at(edge["reynolds"]), laminar_share(edge)
        # Both parts start alike at the first tee, so the turbulent one is already the smaller.
        turbulent = np.maximum((1 - laminar) * np.exp(-rate * edge["length_d"]), LEAST_PART)
        return (laminar + turbulent * np.exp(-rate * beyond_d)) / (laminar + turbulent)

    def std(self, edge: Points, beyond_d: Array) -> Array:
        """The error that laminar flow adds meanwhile."""
        settled = 1 - np.exp(-self.rate_at(edge["reynolds"]) * beyond_d)
        return self.drift * laminar_share(edge) * settled


#: From `python -m benchmarks.law.decay`. A test holds these to the cases that they were fitted to.
FITTED = Decay(rate=0.105, exponent=0.077, drift=0.079)


def read_decay(stored: dict[str, float] | None) -> Decay | None:
    """That of a stored law. An older one has none: it mixes perfectly beyond 20 diameters."""
    if stored is None:
        return None
    decay = Decay(*(float(stored[name]) for name in Decay._fields))
    if not (decay.rate > 0 and all(0 <= value <= 1 for value in decay)):
        raise ValueError("its decay is not valid")
    return decay
