"""Kriging of a function whose size and roughness change from place to place.

The function is amplitude(u) * f(warp(u)) on the unit box, where f is an ordinary Kriging process.
The amplitude is a known envelope times a fitted factor, and the warp stretches each axis where the
function changes fast. Priors pull both towards a stationary process when the samples are few.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from surrogate.kriging.correlation import Array, Correlation
from surrogate.kriging.system import System

_KNOTS = np.linspace(0, 1, 7)

# The priors are normal, on logarithms: (mean, standard deviation), or the deviation alone.
_RATE = (0.2, 1.0)  # one over an axis's length scale
_RATE_CHANGE = 0.5  # along the axis
_AMPLITUDE_CHANGE = 0.7  # along an axis
_AMPLITUDE_CROSS = 0.4  # with the product of two axes
_NUGGET = (-7.0, 2.0)
_VARIANCE = (0.0, 3.0)  # over the mean square of the values
_REACH = 0.35  # how far along an axis a change of rate or amplitude carries


@dataclass(frozen=True)
class Warping:
    """`rates[axis, knot]` is one over the local length scale; `amplitude` weighs `_features`."""

    rates: Array
    amplitude: Array

    def warp(self, unit: Array) -> Array:
        """The points in coordinates in which every length scale is 1."""
        return np.einsum("nak,ak->na", _ramps(unit), self.rates)

    def factor(self, unit: Array) -> Array:
        """The fitted part of the amplitude."""
        return np.exp(_features(unit) @ self.amplitude)


class Posterior:
    """The negative log-posterior, over parameters whose prior is standard normal."""

    def __init__(self, family: str, unit: Array, y: Array, envelope: Array, noise_std: Array):
        self._correlation = Correlation(family)
        self._y, self._noise = y / envelope, (noise_std / envelope) ** 2
        self._ramps, self._features = _ramps(unit), _features(unit)
        axes, knots = unit.shape[1], len(_KNOTS)
        along = np.exp(-0.5 * (np.subtract.outer(_KNOTS, _KNOTS) / _REACH) ** 2)
        along = 0.95 * along + 0.05 * np.eye(knots)
        self._root = block_diag(
            *[np.linalg.cholesky(_RATE[1] ** 2 + _RATE_CHANGE**2 * along)] * axes,
            *[np.linalg.cholesky(_AMPLITUDE_CHANGE**2 * along)] * axes,
            _AMPLITUDE_CROSS * np.eye(axes * (axes - 1) // 2),
            _NUGGET[1],
            _VARIANCE[1],
        )
        self.size = len(self._root)
        self._mean = np.zeros(self.size)
        self._mean[: axes * knots] = _RATE[0]
        self._mean[-2:] = _NUGGET[0], _VARIANCE[0] + np.log(np.mean(self._y**2 + self._noise))

    def unpack(self, vector: Array) -> tuple[Warping, float, float]:
        """The warping, the nugget and the variance."""
        values = self._mean + self._root @ vector
        shape = self._ramps.shape[1:]
        rates, amplitude = np.split(values[:-2], [shape[0] * shape[1]])
        nugget, variance = np.exp(values[-2:])
        return Warping(np.exp(rates).reshape(shape), amplitude), float(nugget), float(variance)

    def cost(self, vector: Array) -> tuple[float, Array]:
        warping, nugget, variance = self.unpack(vector)
        log_factor = self._features @ warping.amplitude
        y = self._y * np.exp(-log_factor)
        noise = self._noise * np.exp(-2 * log_factor) / variance
        z = np.einsum("nak,ak->na", self._ramps, warping.rates)
        system = System(self._correlation, z, y, np.ones((len(y), 1)), nugget + noise, variance)
        by = system.gradient()
        slope = np.concatenate(
            [
                (np.einsum("na,nak->ak", by.z, self._ramps) * warping.rates).ravel(),
                (1 - by.y * y - 2 * by.diagonal * noise) @ self._features,
                [by.diagonal.sum() * nugget, by.log_variance - by.diagonal @ noise],
            ]
        )
        cost = system.cost + log_factor.sum() + vector @ vector / 2
        return float(cost), slope @ self._root + vector

    def maximise(self) -> tuple[Warping, float, float]:
        found = minimize(
            self.cost,
            np.zeros(self.size),
            jac=True,
            method="L-BFGS-B",
            bounds=[(-6, 6)] * self.size,
            options={"maxiter": 500, "ftol": 1e-11, "gtol": 1e-4, "maxcor": 30},
        )
        return self.unpack(found.x)


def _ramps(unit: Array) -> Array:
    """The integral from 0 of each knot's hat function, as [point, axis, knot]."""

    def integral(x: Array) -> Array:
        t = np.clip((x[..., None] - _KNOTS) / _KNOTS[1], -1, 1)
        return (t - t * np.abs(t) / 2) * _KNOTS[1]

    return integral(unit) - integral(np.zeros(1))


def _features(unit: Array) -> Array:
    """Smooth bumps along each axis, which add up to 1, and the products of pairs of axes."""
    bumps = np.exp(-0.5 * ((unit[..., None] - _KNOTS) / (0.7 * _KNOTS[1])) ** 2)
    bumps /= bumps.sum(axis=-1, keepdims=True)
    centred = 2 * unit - 1
    pairs = [centred[:, a] * centred[:, b] for a, b in combinations(range(unit.shape[1]), 2)]
    return np.column_stack([bumps.reshape(len(unit), -1), *pairs])
