"""theta* for one layout: Kriging under an envelope that is zero on the physical anchor edges."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from surrogate.errors import TeemixWarning
from surrogate.junction import AXES
from surrogate.kriging import UniversalKriging
from surrogate.kriging.warped import Process, WarpedKriging, estimate
from surrogate.law.domain import Array, Range, perfect_beyond
from surrogate.law.grid import LOG_AXES
from surrogate.law.mixing import clip_theta_star
from surrogate.law.settings import ModelSettings

_FOLDS = 5
_MOST_FOR_PARAMETERS = 600  # samples; more add little to the parameters and much to the time
_NEARBY = 0.15  # of each axis's range
_TRANSITION = np.log([2000, 4000])  # Reynolds numbers between which pipe flow turns turbulent
_IS_LOG = np.isin(AXES, LOG_AXES)


@dataclass(frozen=True)
class Samples:
    """One layout's samples: a row of `AXES` each, theta*, and its standard error."""

    points: Array
    theta_star: Array
    theta_se: Array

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
        self._settings, self._floor = settings, settings.noise_floor
        unit, self._envelopes = self._inputs(samples.points)
        y, noise = (
            samples.theta_star / self._envelopes,
            np.hypot(samples.theta_se, self._floor) / self._envelopes,
        )
        self._kriging: WarpedKriging | UniversalKriging
        if settings.kriging == "warped":
            processes = [_read_process(stored) for stored in parameters["processes"]]
            if not processes or any(len(p.rates) + 1 != unit.shape[1] for p in processes):
                raise ValueError("the fitted parameters do not match the samples' axes")
            self._kriging = WarpedKriging(settings.correlation, processes, unit, y, noise)
        else:
            fixed = {name: parameters[name] for name in ("length_scale", "nugget", "variance")}
            self._kriging = _fit(_estimator(settings).set_params(**fixed), unit, y, noise)

    def unclipped(self, columns: Sequence[Array]) -> Array:
        """theta* before the bounds and the rule for long interpipes: what a lookup stores."""
        unit, envelope = self._inputs(np.column_stack(columns))
        return envelope * self._kriging.predict(unit)

    def theta_star(self, columns: Sequence[Array]) -> Array:
        value = np.where(columns[0] > perfect_beyond(self.fitted), 0.0, self.unclipped(columns))
        return clip_theta_star(value, columns[2], columns[3])

    def std(self, columns: Sequence[Array]) -> Array:
        """The standard deviation of the error against a new sample."""
        points = np.column_stack(columns)
        unit, envelope = self._inputs(points)
        variance = (envelope * self._kriging.predict(unit, return_std=True)[1]) ** 2
        variance += self._scatter_variance(points)
        variance = self.parameters["std_factor"] ** 2 * variance + self._stated_variance(points)
        return np.minimum(np.sqrt(variance), 0.5)

    def covariance(self, a: Array, b: Array) -> Array:
        """The covariance of the errors at two sets of points, without a new sample's noise."""
        (unit_a, envelope_a), (unit_b, envelope_b) = self._inputs(a), self._inputs(b)
        return self._kriging.covariance(unit_a, unit_b) * envelope_a[:, None] * envelope_b

    def noise_variance(self, points: Array) -> Array:
        """The variance of a new sample's noise."""
        return self._scatter_variance(points) + self._stated_variance(points)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each sample's prediction from the others at these parameters, and its error's std."""
        residual, variance = self._kriging.leave_one_out()
        predicted = self.samples.theta_star - residual * self._envelopes
        r_in, r_out = self.samples.points[:, 2:].T
        return clip_theta_star(predicted, r_in, r_out), np.sqrt(variance) * self._envelopes

    def _scatter_variance(self, points: Array) -> Array:
        unit, envelope = self._inputs(points)
        if isinstance(self._kriging, WarpedKriging):
            nugget = self._kriging.nugget_variance(unit)
        else:
            nugget = np.full(len(unit), self._kriging.nugget_ * self._kriging.variance_)
        return nugget * envelope**2 + (self._floor * self._taper(points)) ** 2

    def _stated_variance(self, points: Array) -> Array:
        """The mean squared theta_se nearby: where samples were unsteady, a new one will be."""
        if not self.samples.theta_se.any():
            return np.zeros(len(points))
        squares = cdist(
            self.samples.unit(self.samples.clamp(points)),
            self.samples.unit(self.samples.points),
            "sqeuclidean",
        )
        weights = np.exp(-0.5 * squares / _NEARBY**2)
        return weights @ self.samples.theta_se**2 / weights.sum(axis=1) * self._taper(points) ** 2

    def _inputs(self, points: Array) -> tuple[Array, Array]:
        held = self.samples.clamp(points)
        return _coordinates(self.samples, self._settings, held), _envelope(held) * self._taper(
            points
        )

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
    unstated = np.maximum(std**2 - samples.theta_se**2, 0.0)
    std = np.hypot(factor * np.sqrt(unstated), samples.theta_se)
    return Surface(samples, settings, parameters), predicted, std


def _std_factor(misses: Array) -> float:
    """What makes 1.96 std cover 95 % of the leave-one-out errors. It never narrows the std."""
    level = min(1.0, 0.95 * (1 + 1 / len(misses)))
    return max(1.0, float(np.quantile(misses, level)) / 1.96)


def _envelope(points: Array) -> Array:
    """Falls to zero as the physical bounds do. That at r_in 100 is left to the taper."""
    r_in, r_out = points[:, 2] / 100, points[:, 3] / 100
    return 4 * r_in * r_out * (1 - r_out)


def _coordinates(samples: Samples, settings: ModelSettings, points: Array) -> Array:
    """The points in the unit box; for warped Kriging, with the hint that laminar flow is rough."""
    if settings.kriging != "warped":
        return samples.unit(points)
    turned = np.interp(np.log(points[:, 1]), _TRANSITION, [0.0, 1.0])
    laminar = 1 - turned**2 * (3 - 2 * turned)
    # The hint is a logarithm of the amplitude, which follows the laminar share down to 2 %.
    hint = 1 - np.log(0.02 + 0.98 * laminar) / np.log(0.02)
    return np.column_stack([samples.unit(points), hint])


def _estimate(samples: Samples, settings: ModelSettings, rows: Any) -> dict[str, Any]:
    rows = np.sort(rows[:_MOST_FOR_PARAMETERS])
    unit = _coordinates(samples, settings, samples.points[rows])
    envelope = _envelope(samples.points[rows])
    y = samples.theta_star[rows] / envelope
    noise = np.hypot(samples.theta_se[rows], settings.noise_floor) / envelope
    if settings.kriging == "warped":
        processes = [
            {"rates": p.rates.tolist(), "amplitude": p.amplitude.tolist(), "nugget": p.nugget}
            for p in estimate(settings.correlation, unit, y, noise)
        ]
        return {"processes": processes}
    kriging = _fit(_estimator(settings), unit, y, noise)
    scale = kriging.length_scale_
    if kriging.length_scale is None:  # it is a share of these rows' range, not of the whole box
        scale = scale * np.where(np.ptp(unit, axis=0) > 0, np.ptp(unit, axis=0), 1.0)
    return {
        "length_scale": scale.tolist(),
        "nugget": kriging.nugget_,
        "variance": kriging.variance_,
    }


def _read_process(stored: dict[str, Any]) -> Process:
    rates, amplitude = (np.array(stored[name], dtype=float) for name in ("rates", "amplitude"))
    nugget = float(stored["nugget"])
    if not (np.isfinite([*rates.ravel(), *amplitude, nugget]).all() and nugget >= 0):
        raise ValueError("a fitted parameter is not a valid number")
    return Process(rates, amplitude, nugget)


def _estimator(settings: ModelSettings) -> UniversalKriging:
    if settings.kriging == "paper":
        return UniversalKriging.preset("paper")
    return UniversalKriging(correlation=settings.correlation)


def _fit(kriging: UniversalKriging, unit: Array, y: Array, noise: Array) -> UniversalKriging:
    with warnings.catch_warnings():
        # Its notes speak of scaled axes; `fit_model` tells what matters in the user's terms.
        warnings.simplefilter("ignore", TeemixWarning)
        return kriging.fit(unit, y, noise)
