"""What a model and a lookup share: from a value in the fitted range to theta* at any point."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from surrogate.junction import AXIS, PERFECT_MIXING_LENGTH_D, SHARES, Axis
from surrogate.law.cfd_error import CfdError
from surrogate.law.decay import DECAY_RANGE_D, Decay
from surrogate.law.domain import Array, Points, Range, clamp, inside, perfect_beyond, pick, shares
from surrogate.law.mixing import clip_theta_star
from surrogate.law.scales import Z_95, Scale, spread, to_theta_star

_LEAST_JOIN_D = 0.5
_MAX_STD = 0.5


class LayoutLaw(ABC):
    """One layout's theta*. A kind of law gives `value`, `value_std` and `noise` within `fitted`."""

    fitted: Range
    scale: Scale
    cfd_error: CfdError
    #: The law that this one runs into as its spacing goes to 0.
    cross: "LayoutLaw | None" = None
    #: How it runs on beyond its longest sample. Without, it is held and then drops to 0.
    decay: Decay | None = None

    @abstractmethod
    def value(self, points: Points) -> Array:
        """theta* on `scale`, before its bounds."""

    @abstractmethod
    def value_std(self, points: Points) -> Array:
        """The standard deviation of `value`'s error."""

    @abstractmethod
    def noise(self, points: Points) -> Array:
        """The standard error of a new sample's theta."""

    @property
    def join_length(self) -> float:
        """The length over which it takes up its difference from `cross`, as far as unsampled."""
        return max(_LEAST_JOIN_D, self.fitted["length_d"][0])

    @property
    def longest_d(self) -> float:
        """The spacing up to which two tees are worth taking as a double T."""
        least = DECAY_RANGE_D[1] if self.decay else PERFECT_MIXING_LENGTH_D
        return max(least, self.fitted["length_d"][1])

    @property
    def covered(self) -> Range:
        """Where it is in range: `fitted`, and the decay's range if samples of CFD reach that."""
        shortest, longest = self.fitted["length_d"]
        if self.decay and longest >= DECAY_RANGE_D[0] and any(self.cfd_error):
            longest = self.longest_d
        return self.fitted | {"length_d": (shortest, longest)}

    def theta_star(self, points: Points) -> Array:
        """theta* at any points, within its bounds, and with no jump to `cross`."""
        result = self._alone(points)
        near = points["length_d"] < self.join_length
        if self.cross is None or not near.any():
            return result
        close = pick(points, near)
        closed = close | {"length_d": np.zeros(near.sum()), "body_d": np.ones(near.sum())}
        gap = self.cross.theta_star(closed) - self._alone(closed)
        joined = result[near] + gap * (1 - close["length_d"] / self.join_length)
        result[near] = clip_theta_star(joined, *shares(close))
        return result

    def std(self, points: Points) -> Array:
        """The standard deviation of the error against a new sample."""
        held = clamp(self.fitted, points)
        own = spread(self.scale, self.value(held), self.value_std(held), *shares(held))
        if self.decay:
            drift = self.decay.std(held, self._beyond_d(points))
            own = np.hypot(own * self._remaining(points), drift)
        return np.minimum(np.hypot(own, self.noise(held)) * self._taper(points), _MAX_STD)

    def total_95(self, points: Points) -> Array:
        """Two rows: the ends of theta's 95 % interval with the CFD's own error in it."""
        return self.total_95_around(points, self.theta_star(points), self.std(points))

    def total_95_around(self, points: Points, theta_star: Array, std: Array) -> Array:
        """`total_95` for a caller that already has `theta_star` and `std`."""
        # The whole of the CFD's variance decays as theta* does, its floor included.
        faded = self.cfd_error.floor * (1 - self._remaining(points))
        of_cfd = np.maximum(self.cfd_error.std(points, theta_star) ** 2 - faded, 0.0)
        half = Z_95 * np.hypot(std, np.sqrt(of_cfd))
        ends = [clip_theta_star(theta_star + reach, *shares(points)) for reach in (-half, half)]
        return points["r_out_pct"] / 100 + np.array(ends)

    def in_range(self, points: Points) -> NDArray[np.bool_]:
        return inside(self.covered, points)

    def reach(self, share: str) -> tuple[float, float]:
        """The shares between which `value` is used in full.

        A log odds ratio stays true of a trickle, so one that is known up to the CFD's limit is
        carried on to the end.
        """
        (low, high), (least, most) = self.fitted[share], AXIS[share].range
        if self.scale != "log_odds":
            return low, high
        if low <= least:
            low = 0.0
        if high >= most:
            high = 100.0
        return low, high

    def _alone(self, points: Points) -> Array:
        """theta* by this layout's own law, before it is joined to `cross`."""
        r_in, r_out = (np.clip(points[name], *self.reach(name)) for name in SHARES)
        result = to_theta_star(self.scale, self.value(clamp(self.fitted, points)), r_in, r_out)
        result = clip_theta_star(result * self._taper(points), *shares(points))
        if self.decay is None:
            result[points["length_d"] > perfect_beyond(self.fitted)] = 0.0
        return result * self._remaining(points) + 0.0  # no negative zero

    def _beyond_d(self, points: Points) -> Array:
        return np.maximum(points["length_d"] - self.fitted["length_d"][1], 0.0)

    def _remaining(self, points: Points) -> Array | float:
        """The part of theta* at the longest sample's length that the decay leaves."""
        if self.decay is None:
            return 1.0
        return self.decay.remaining(clamp(self.fitted, points), self._beyond_d(points))

    def _taper(self, points: Points) -> Array:
        """1 within reach, and falling linearly from there to 0 at shares of 0 and 100."""
        result = np.ones(len(points["reynolds"]))
        for name in SHARES:
            share, (low, high) = points[name], self.reach(name)
            rise, fall = share / max(low, 1e-12), (100 - share) / max(100 - high, 1e-12)
            result *= np.minimum(1.0, np.minimum(rise, fall))
        return result


Law = TypeVar("Law", bound=LayoutLaw)


def join_at_no_spacing(laws: dict[str, Law]) -> dict[str, Law]:
    """Tell `opposite` of `cross`, so that theta has no jump between them."""
    if "opposite" in laws:
        laws["opposite"].cross = laws.get("cross")
    return laws


def axes_of(knee: float) -> dict[str, Axis]:
    """The axes of a stored law. One of version 1 has a `knee` of 0: its lengths are logarithmic."""
    if not 0 <= knee < np.inf:
        raise ValueError("the knee of its lengths is not valid")
    return AXIS | {"length_d": replace(AXIS["length_d"], knee=knee)}
