"""theta* for one layout: Kriging under an envelope that is zero on the physical anchor edges."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.errors import TeemixWarning
from surrogate.junction import AXES
from surrogate.kriging import UniversalKriging
from surrogate.kriging.warped import Posterior, Warping
from surrogate.law.domain import Array, Range, perfect_beyond
from surrogate.law.grid import LOG_AXES
from surrogate.law.mixing import clip_theta_star
from surrogate.law.settings import ModelSettings

_FOLDS = 5
_MOST_FOR_PARAMETERS = 600  # samples; more add little to the parameters and much to the time
_IS_LOG = np.isin(AXES, LOG_AXES)


@dataclass(frozen=True)
class Samples:
    """One layout's samples: a row of `AXES` each, theta*, and its standard error."""

    points: Array
    theta_star: Array
    noise_std: Array

    @property
    def fitted(self) -> Range:
        low, high = self.points.min(axis=0).tolist(), self.points.max(axis=0).tolist()
        return dict(zip(AXES, zip(low, high, strict=True), strict=True))

    def clamp(self, points: Array) -> Array:
        return np.clip(points, self.points.min(axis=0), self.points.max(axis=0))

    def unit(self, points: Array) -> Array:
        """Points within the samples' box in the unit box, without the axes of one value."""
        own, asked = self.points.copy(), points.copy()
        for x in (own, asked):
            x[:, _IS_LOG] = np.log(x[:, _IS_LOG])
        span = np.ptp(own, axis=0)
        varies = span > 1e-9
        if not varies.any():
            return np.zeros((len(points), 1))
        return (asked - own.min(axis=0))[:, varies] / span[varies]


class Surface:
    """The Kriging of `samples` at fixed `parameters`, which are plain JSON values."""

    def __init__(self, samples: Samples, settings: ModelSettings, parameters: dict[str, Any]):
        self.samples, self.parameters, self.fitted = samples, parameters, samples.fitted
        self._floor = settings.noise_floor
        self._warping = None
        if "rates" in parameters:
            self._warping = Warping(
                np.array(parameters["rates"], dtype=float),
                np.array(parameters["amplitude"], dtype=float),
            )
        z, self._amplitudes = self._inputs(samples.points)
        span = np.where(np.ptp(z, axis=0) > 0, np.ptp(z, axis=0), 1.0)
        self._kriging = _estimator(settings).set_params(
            length_scale=1 / span if self._warping else parameters["length_scale"],
            nugget=float(parameters["nugget"]),
            variance=float(parameters["variance"]),
        )
        _fit(self._kriging, z, samples.theta_star, samples.noise_std, self._amplitudes)

    def unclipped(self, columns: Sequence[Array]) -> Array:
        """theta* before the bounds and the rule for long interpipes: what a lookup stores."""
        z, amplitude = self._inputs(np.column_stack(columns))
        return amplitude * self._kriging.predict(z)

    def theta_star(self, columns: Sequence[Array]) -> Array:
        value = np.where(columns[0] > perfect_beyond(self.fitted), 0.0, self.unclipped(columns))
        return clip_theta_star(value, columns[2], columns[3])

    def std(self, columns: Sequence[Array]) -> Array:
        """The standard deviation of the error against a new sample."""
        points = np.column_stack(columns)
        z, amplitude = self._inputs(points)
        variance = self._kriging.predict(z, return_std=True)[1] ** 2 + self._nugget_variance
        variance = variance * amplitude**2 + (self._floor * self._taper(points)) ** 2
        return np.minimum(float(self.parameters["std_factor"]) * np.sqrt(variance), 0.5)

    def covariance(self, a: Array, b: Array) -> Array:
        """The covariance of the errors at two sets of points, without the samples' noise."""
        (za, amplitude_a), (zb, amplitude_b) = self._inputs(a), self._inputs(b)
        return self._kriging.covariance(za, zb) * amplitude_a[:, None] * amplitude_b

    def noise_variance(self, points: Array) -> Array:
        return self._nugget_variance * self._inputs(points)[1] ** 2 + self._floor**2

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each sample's prediction from the others at these parameters, and its error's std."""
        residual, variance = self._kriging.leave_one_out()
        predicted = self.samples.theta_star - residual * self._amplitudes
        r_in, r_out = self.samples.points[:, 2:].T
        return clip_theta_star(predicted, r_in, r_out), np.sqrt(variance) * self._amplitudes

    @property
    def _nugget_variance(self) -> float:
        return self._kriging.nugget_ * self._kriging.variance_

    def _inputs(self, points: Array) -> tuple[Array, Array]:
        held = self.samples.clamp(points)
        unit, amplitude = self.samples.unit(held), _envelope(held) * self._taper(points)
        if self._warping is None:
            return unit, amplitude
        return self._warping.warp(unit), amplitude * self._warping.factor(unit)

    def _taper(self, points: Array) -> Array:
        """1 within the samples' shares, falling linearly to 0 at shares of 0 and 100."""
        shares, own = points[:, 2:], self.samples.points[:, 2:]
        rise, fall = shares / own.min(axis=0), (100 - shares) / (100 - own.max(axis=0))
        return np.minimum(1.0, np.minimum(rise, fall)).prod(axis=1)


def fit_surface(samples: Samples, settings: ModelSettings) -> tuple[Surface, Array, Array]:
    """The surface, each sample's prediction from the others, and the std of that one's error.

    A sample has no say in its own prediction, not even through the parameters: those are
    estimated again without the fifth of the samples that it belongs to.
    """
    count = len(samples.points)
    order = np.random.default_rng(0).permutation(count)
    predicted, std = np.empty(count), np.empty(count)
    for fold in range(min(_FOLDS, count)):
        out = order[fold::_FOLDS]
        parameters = _estimate(samples, settings, order[~np.isin(order, out)])
        found = Surface(samples, settings, parameters).leave_one_out()
        predicted[out], std[out] = found[0][out], found[1][out]
    factor = _std_factor(np.abs(predicted - samples.theta_star) / std)
    parameters = _estimate(samples, settings, order) | {"std_factor": factor}
    return Surface(samples, settings, parameters), predicted, std * factor


def _std_factor(misses: Array) -> float:
    """What makes 1.96 std cover 95 % of the leave-one-out errors. It never narrows the std."""
    level = min(1.0, 0.95 * (1 + 1 / len(misses)))
    return max(1.0, float(np.quantile(misses, level)) / 1.96)


def _envelope(points: Array) -> Array:
    """Falls to zero as the physical bounds do. That at r_in 100 is left to the taper."""
    r_in, r_out = points[:, 2] / 100, points[:, 3] / 100
    return 4 * r_in * r_out * (1 - r_out)


def _estimate(samples: Samples, settings: ModelSettings, rows: Any) -> dict[str, Any]:
    rows = np.sort(rows[:_MOST_FOR_PARAMETERS])
    unit, envelope = samples.unit(samples.points)[rows], _envelope(samples.points[rows])
    y, noise = samples.theta_star[rows], samples.noise_std[rows]
    if settings.kriging == "warped":
        posterior = Posterior(settings.correlation, unit, y, envelope, noise)
        warping, nugget, variance = posterior.maximise()
        shape = {"rates": warping.rates.tolist(), "amplitude": warping.amplitude.tolist()}
    else:
        kriging = _fit(_estimator(settings), unit, y, noise, envelope)
        nugget, variance = kriging.nugget_, kriging.variance_
        # An estimated scale is a share of these rows' range, which may be less than the box.
        span = np.where(np.ptp(unit, axis=0) > 0, np.ptp(unit, axis=0), 1.0)
        scale = kriging.length_scale_ * (span if kriging.length_scale is None else 1.0)
        shape = {"length_scale": scale.tolist()}
    return shape | {"nugget": nugget, "variance": variance}


def _estimator(settings: ModelSettings) -> UniversalKriging:
    if settings.kriging == "paper":
        return UniversalKriging.preset("paper")
    return UniversalKriging(correlation=settings.correlation)


def _fit(
    kriging: UniversalKriging, z: Array, y: Array, noise: Array, amplitude: Array
) -> UniversalKriging:
    with warnings.catch_warnings():
        # Its notes speak of scaled axes; `fit_model` tells what matters in the user's terms.
        warnings.simplefilter("ignore", TeemixWarning)
        return kriging.fit(z, y / amplitude, noise / amplitude)
