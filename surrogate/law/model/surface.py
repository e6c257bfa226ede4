"""The Kriging of one family of layouts, at given parameters, with its sources fused."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from surrogate.kriging.core import Kriging
from surrogate.kriging.fusion import FusedKriging, Source
from surrogate.kriging.link import Evidence, Link, estimate_link
from surrogate.kriging.local import estimate_local_link, estimate_proportional_link
from surrogate.kriging.warped import WarpedKriging
from surrogate.law.domain import Array, Points, Range, clamp, shares
from surrogate.law.mixing import clip_theta_star
from surrogate.law.model.arrays import Errors, Samples, source_of
from surrogate.law.model.base import base_kriging
from surrogate.law.model.forms import Sharp, form_of
from surrogate.law.model.regions import Chains, chain_weights, wall_gathering
from surrogate.law.model.settings import ModelSettings
from surrogate.law.scales import spread, to_theta_star

#: A Kriging's errors at new points are up to about this many times what its equations say.
DOUBT = 2.0

_NEARBY = 0.15  # of each axis's range
_SCALE_STD = 0.3  # how far from 1 the ratio of two sources' effects is expected to be
_LEAST_GAIN = 0.3  # of the mean; where theta has less room than this, an offset fades
_LEAST_SPREAD = 0.01  # of theta*; samples that spread less show no ratio between two sources
# The difference in theta to expect of a source of the base's method, and of another method.
_TYPICAL_GAP, _TYPICAL_GAP_OF_METHODS = 0.005, 0.02


class _Gaps(NamedTuple):
    """How a level's samples differ from its parent, in theta.

    `growth` is the slope of their gaps against the parent's theta*, which reaches `theta_star`.
    Only a correction that has a scale may go on growing beyond that.
    """

    largest: float
    growth: float
    theta_star: float

    @classmethod
    def of(cls, gaps: Array, parent: Array) -> "_Gaps":
        if not len(gaps):
            return cls(0.0, 0.0, 0.0)
        centred = parent - parent.mean()
        growth = gaps @ centred / (centred @ centred + _LEAST_SPREAD**2)
        return cls(np.abs(gaps).max(), abs(growth), np.abs(parent).max())

    def limit(self, theta_star: Array) -> Array:
        """The most that the level's correction may add where its parent has this theta*."""
        return self.largest + self.growth * np.maximum(np.abs(theta_star) - self.theta_star, 0.0)


class Surface:
    """The Kriging of `samples` within `box` at fixed `parameters`, which are plain JSON values.

    It answers for the base, with the corrections of the levels in `followed` applied in turn.
    That of moulded crosses may start from the `sharp` ones' value.
    """

    def __init__(
        self,
        samples: Samples,
        box: Range,
        settings: ModelSettings,
        parameters: dict[str, Any],
        sharp: Sharp = None,
    ) -> None:
        self.samples, self.settings, self._sharp = samples, settings, sharp
        self.parameters: dict[str, Any] = parameters | {"links": []}
        self.form = form_of(box, settings, parameters, sharp)
        self.followed: tuple[int, ...] = ()
        #: All the samples as the Kriging takes them.
        self.observed = source_of(samples, self.form, settings)
        self._impute_later_base()
        base, own = self.source(0), self._samples_of(0)
        self._base, self._nugget = base_kriging(base, own.searched, settings, parameters)
        self._mean_gain = self.form.gain(own.points, base.y).mean()
        self.fused = FusedKriging(self._base, shape=self._offset_shape, part=self._interpipe_part)
        self._gaps: dict[int, _Gaps] = {}
        self._impute_next_level()
        for link in parameters["links"]:
            self.add_link(Link.from_json(link))

    def source(self, level: int) -> Source:
        return self.observed.pick(self.samples.level == level)

    def general_link(self) -> Link:
        """The next level's link, with a scale and an offset. It need not have samples yet."""
        return estimate_link([self._evidence()], _SCALE_STD, self.fused.typical_gap())

    def local_link(self, has_base_method: bool) -> Link:
        """The next level's link, which fades with the distance from its samples."""
        evidence = self._evidence()
        evidence = replace(evidence, covariance=DOUBT**2 * evidence.covariance)
        gap = _TYPICAL_GAP if has_base_method else _TYPICAL_GAP_OF_METHODS
        return estimate_local_link(evidence, self.form.whole_ranges(), gap / self._mean_gain)

    def proportional_link(self) -> Link:
        """The next level's link, which takes a share of the value at turbulent double Ts."""
        evidence = self._evidence()
        part = self._interpipe_part(evidence.x, self._base.predict(evidence.x))
        return estimate_proportional_link(replace(evidence, shape=part), self.form.whole_ranges())

    def add_link(self, link: Link) -> None:
        """Take in the next level's samples."""
        level = len(self.fused.links) + 1
        own = self._samples_of(level)
        gaps = self.gaps(own, self.parameters["inherits"][level - 1])
        seen = _Gaps.of(gaps, own.theta_star - gaps)
        self._gaps[level] = seen._replace(growth=0.0) if link.is_local else seen
        self.fused.add(self.source(level), link, self._inherited(level, own))
        self.parameters["links"].append(link.to_json())
        self._impute_next_level()

    def gaps(self, samples: Samples, chains: Chains) -> Array:
        """Each sample's theta less that of the base with its region's corrections."""
        value = self.form.from_fitted(samples.points, self._fitted(samples, chains))
        return samples.theta_star - self.theta_star(samples.points, value)

    def following(self, levels: Sequence[int]) -> "Surface":
        """The same Kriging, answering with these levels' corrections."""
        view = copy.copy(self)
        view.followed = tuple(levels)
        return view

    def following_new_source(self) -> "Surface":
        """Answering for a further source, which has no samples yet."""
        inherits: list[Chains] = [*self.parameters["inherits"], {}]
        parameters = self.parameters | {"inherits": inherits}
        surface = Surface(self.samples, self.form.box, self.settings, parameters, self._sharp)
        surface.add_link(surface.general_link())
        return surface.following([len(surface.fused.links)])

    @property
    def local_levels(self) -> list[int]:
        """The followed corrections that leave the law as it is in some of their region."""
        return [level for level in self.followed if not self.fused.links[level - 1].is_general]

    @property
    def main_level(self) -> int:
        """The source that it answers for, away from any local correction."""
        return max(set(self.followed) - set(self.local_levels), default=0)

    def value(self, points: Points) -> Array:
        """theta* on the form's scale.

        Corrections move theta by no more than their samples show. Without that limit, one that was
        seen where theta has little room would overshoot where it has much.
        """
        x = self.form.coordinates(points)
        if not (self.followed and self.parameters["is_restrained"]):
            return self.form.from_fitted(points, self._law.predict(x))
        value, *stages = self.form.from_fitted(points, self.fused.stages(x, self.followed))
        for level, corrected in zip(self.followed, stages, strict=True):
            theta_star = self.theta_star(points, value)
            limit = self._gaps[level].limit(theta_star)
            low, high = (self.form.value(points, theta_star + step) for step in (-limit, limit))
            value = np.clip(corrected, np.minimum(low, value), np.maximum(high, value))
        return value

    def change(self, points: Points) -> Array:
        """`value` less the form's origin. That is slow to find, and only a correction needs it."""
        if self.followed:
            return self.value(points) - self.form.origin(points)
        return self.form.envelope(points) * self._law.predict(self.form.coordinates(points))

    def value_std(self, points: Points) -> Array:
        """That of a new sample's value, less its `noise`, widened by the leave-one-out errors.

        What local corrections add is not widened, and is at most the size of their samples' gaps.
        """
        std, factor = self.raw_std(points), self.parameters["std_factor"]
        if not self.local_levels:
            return factor * std
        general, envelope = self._without_local(), self.form.envelope(points)
        general_std = np.minimum(general.raw_std(points), std)
        slope = self.form.gain(points, general.change(points) / envelope) / envelope
        gap = sum(self._gaps[level].largest for level in self.local_levels)
        most = max(gap, _TYPICAL_GAP_OF_METHODS) / slope
        return np.sqrt((factor * general_std) ** 2 + np.minimum(std**2 - general_std**2, most**2))

    def raw_std(self, points: Points) -> Array:
        """`value_std` as the Kriging's equations give it."""
        x = self.form.coordinates(points)
        _, std = self._law.predict(x, return_std=True)
        return self.form.envelope(points) * np.sqrt(std**2 + self._scatter(x))

    def noise(self, points: Points) -> Array:
        """The floor, and the theta_se nearby: where samples were unsteady, a new one will be."""
        variance = np.full(len(points["reynolds"]), self.settings.noise_floor**2)
        variance *= self.parameters["std_factor"] ** 2
        own = self._samples_of(self.main_level)
        if own.theta_se.any():
            squares = cdist(self.form.unit(points), self.form.unit(own.points), "sqeuclidean")
            weights = np.exp(-0.5 * squares / _NEARBY**2)
            variance += weights @ own.theta_se**2 / weights.sum(axis=1)
        return np.sqrt(variance)

    def covariance(self, a: Points, b: Points) -> Array:
        """The covariance of theta*'s errors at two sets of points, without a new sample's noise."""
        (x_a, gain_a), (x_b, gain_b) = self._linearised(a), self._linearised(b)
        return self._law.covariance(x_a, x_b) * gain_a[:, None] * gain_b

    def noise_variance(self, points: Points) -> Array:
        """The variance of a new sample's noise."""
        x, gain = self._linearised(points)
        return self._scatter(x) * gain**2 + self.noise(clamp(self.form.box, points)) ** 2

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each sample's value as the others predict it for its source, and the std of that."""
        residual, variance = self.fused.leave_one_out()
        _, y, noise = self.observed
        points, std = self.samples.points, np.sqrt(np.maximum(variance - noise**2, 0.0))
        return self.form.from_fitted(points, y - residual), self.form.envelope(points) * std

    def errors(self, value: Array, value_std: Array, std_factor: float | None = None) -> Errors:
        """What `leave_one_out` gives, in theta, with each sample's own noise."""
        factor, points = std_factor or self.parameters["std_factor"], self.samples.points
        own = spread(self.form.scale, value, factor * value_std, *shares(points))
        noise = np.hypot(factor * self.settings.noise_floor, self.samples.theta_se)
        return Errors(self.theta_star(points, value), np.hypot(own, noise))

    def theta_star(self, points: Points, value: Array) -> Array:
        found = to_theta_star(self.form.scale, value, *shares(points))
        return clip_theta_star(found, *shares(points))

    def offset(self, level: int, samples: Samples) -> tuple[float, float]:
        """The mean over a level's `samples` of its theta less the base's, and that mean's std."""
        points = samples.points
        x = self.form.coordinates(points)
        applied = np.tile(self.fused.weights([level]), (len(x), 1))
        applied[:, : level - 1] = self._inherited(level, samples)
        both = np.block([[x, applied], [x, np.zeros_like(applied)]])
        own, base = np.split(self.fused.predict(both), 2)
        values = (self.form.from_fitted(points, fitted) for fitted in (own, base))
        gaps = np.subtract(*(self.theta_star(points, value) for value in values))
        gain = self.form.gain(points, (own + base) / 2)
        weights = np.concatenate([gain, -gain]) / len(x)
        variance = float(weights @ self.fused.covariance(both, both) @ weights)
        return float(gaps.mean()), float(np.sqrt(max(variance, 0.0)))

    @property
    def _law(self) -> Kriging:
        return self.fused.applying(self.followed)

    def _impute_later_base(self) -> None:
        """The base's samples of the search predict those that came later."""
        first = (self.samples.level == 0) & self.samples.searched

        def predict(samples: Samples) -> Array:
            source, searched = self.observed.pick(first), self.samples.searched[first]
            kriging, _ = base_kriging(source, searched, self.settings, self.parameters)
            return kriging.predict(self.form.coordinates(samples.points))

        self._impute_on_bounds((self.samples.level == 0) & ~first, predict)

    def _impute_next_level(self) -> None:
        """The levels so far predict the next one's samples."""
        level = len(self.fused.links) + 1
        if self.parameters["is_restrained"]:
            self._impute_on_bounds(
                self.samples.level == level,
                lambda samples: self._fitted(samples, self.parameters["inherits"][level - 1]),
            )

    def _impute_on_bounds(
        self, rows: NDArray[np.bool_], predict: Callable[[Samples], Array]
    ) -> None:
        """Let none of these samples pull the law off a bound that both are on.

        Such a sample is censored: it says only that the value is at least so far out. If `predict`
        gives one further out, it takes that.
        """
        samples, y = self.samples, self.observed.y
        low, high = (clip_theta_star(end, *shares(samples.points)) for end in (-1, 1))
        error = np.hypot(samples.theta_se, self.settings.noise_floor)
        on_low = rows & (samples.theta_star < low + error)
        on_high = rows & (samples.theta_star > high - error)
        if (censored := on_low | on_high).any():
            expected = y.copy()
            expected[censored] = predict(samples.pick(censored))
            y[on_low] = np.minimum(y, expected)[on_low]
            y[on_high] = np.maximum(y, expected)[on_high]

    def _fitted(self, samples: Samples, chains: Chains) -> Array:
        """What the Kriging gives at the samples, with their regions' corrections."""
        weights = chain_weights(chains, len(self.fused.links), samples.layout, samples.points)
        return self.fused.predict(np.column_stack([self.form.coordinates(samples.points), weights]))

    def _samples_of(self, level: int) -> Samples:
        return self.samples.pick(self.samples.level == level)

    def _inherited(self, level: int, samples: Samples) -> Array:
        chains = self.parameters["inherits"][level - 1]
        return chain_weights(chains, level - 1, samples.layout, samples.points)

    def _evidence(self) -> Evidence:
        level = len(self.fused.links) + 1
        inherited = self._inherited(level, self._samples_of(level))
        return self.fused.evidence(self.source(level), inherited)

    def _without_local(self) -> "Surface":
        return self.following([level for level in self.followed if level not in self.local_levels])

    def _linearised(self, points: Points) -> tuple[Array, Array]:
        """The coordinates, and the change of theta* with the Kriging's value, over its interval."""
        held = clamp(self.form.box, points)
        x, envelope = self.form.coordinates(held), self.form.envelope(held)
        mean, std = self._law.predict(x, return_std=True)
        std += 1e-6
        value = self.form.from_fitted(held, mean)
        return x, spread(self.form.scale, value, envelope * std, *shares(held)) / std

    def _scatter(self, x: Array) -> Array:
        """The variance of the followed sources' samples that no smooth function explains."""
        levels = self.local_levels
        if self.main_level:
            variance, levels = np.zeros(len(x)), [self.main_level, *levels]
        elif isinstance(self._base, WarpedKriging):
            variance = self._base.nugget_variance(x)
        else:
            variance = np.full(len(x), self._nugget)
        for level in levels:
            link = self.fused.links[level - 1]
            variance += link.nugget * self.fused.shape(x, link) ** 2
        return variance

    def _offset_shape(self, x: Array, base: Array) -> Array:
        """What makes an offset one number of points, wherever theta has room for it.

        That holds to first order. It overshoots where a source lies far inside a bound that the
        base is on, and such a source's link is more probable without it.
        """
        gain = self.form.gain(self.form.points(x), base)
        return 1 / np.hypot(gain / self._mean_gain, _LEAST_GAIN)

    def _interpipe_part(self, x: Array, base: Array) -> Array:
        """The part of the base's value that a proportional correction takes its share of."""
        return base * wall_gathering(self.form.points(x))
