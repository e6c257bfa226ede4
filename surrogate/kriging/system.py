"""The Kriging equations at given parameters: likelihood, prediction and leave-one-out."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

from surrogate.kriging.correlation import Array, Correlation

_LEAST_VARIANCE = 1e-30


class Gradient(NamedTuple):
    """Derivatives of the negative log-likelihood by the arguments of `System`."""

    z: Array
    gamma: Array
    diagonal: Array
    y: Array
    log_variance: float


class System:
    """y = basis @ beta + a process of covariance variance * (R(z) + diag(diagonal)).

    beta, and the variance if it is None, take their maximum-likelihood values. If the matrix is
    singular, the least power of ten that cures it is added to the diagonal and kept as `jitter`.
    """

    def __init__(
        self,
        correlation: Correlation,
        z: Array,
        y: Array,
        basis: Array,
        diagonal: Array,
        variance: float | None,
    ) -> None:
        self.correlation, self.z = correlation, z
        self._r: Array | None = correlation.lower(z)
        self.factor, self.jitter = _cholesky(self._r, diagonal)
        self.diagonal = diagonal + self.jitter

        white = self._solve(np.column_stack([basis, y]))
        self._q, self._triangle = qr(white[:, :-1], mode="economic", check_finite=False)
        along = self._q.T @ white[:, -1]
        rest = white[:, -1] - self._q @ along
        self.beta = solve_triangular(self._triangle, along, check_finite=False)
        self.alpha = self._solve(rest, transposed=True)

        self._misfit = float(rest @ rest)
        self.variance = (
            max(self._misfit / len(y), _LEAST_VARIANCE) if variance is None else variance
        )
        self.cost = float(
            np.log(self.factor.diagonal()).sum()
            + (len(y) * np.log(2 * np.pi * self.variance) + self._misfit / self.variance) / 2
        )

    def gradient(self, of_gamma: bool = False) -> Gradient:
        """The gradient of `cost`. It uses up the factor: nothing else may be asked afterwards."""
        # d cost = trace(W dC) / 2, where W = inverse(C) - alpha alpha' / variance.
        w, _ = lapack.dpotri(self.factor.T, lower=False, overwrite_c=True)
        w = blas.dsyr(-1 / self.variance, self.alpha, a=w, lower=False, overwrite_a=True).T
        del self.factor
        by_diagonal = w.diagonal() / 2
        w *= self._r
        by_z, by_gamma = self.correlation.gradient(self.z, w, of_gamma)
        by_variance = (len(self.z) - self._misfit / self.variance) / 2
        return Gradient(by_z, by_gamma, by_diagonal, self.alpha / self.variance, by_variance)

    def settle(self) -> "System":
        """Free the matrix that only `gradient` needs."""
        self._r = None
        return self

    def predict(self, z: Array, basis: Array, with_variance: bool) -> tuple[Array, Array | None]:
        """The mean, and the variance of its error against the noise-free process."""
        r = self.correlation.between(z, self.z)
        mean = basis @ self.beta + r @ self.alpha
        if not with_variance:
            return mean, None
        known, unknown = self._explain(r, basis)
        share = 1 - np.einsum("ij,ij->i", known, known) + np.einsum("ij,ij->i", unknown, unknown)
        return mean, self.variance * np.maximum(share, 0.0)

    def covariance(self, za: Array, basis_a: Array, zb: Array, basis_b: Array) -> Array:
        """The covariance of the prediction errors at two sets of points."""
        known_a, unknown_a = self._explain(self.correlation.between(za, self.z), basis_a)
        known_b, unknown_b = self._explain(self.correlation.between(zb, self.z), basis_b)
        result = self.correlation.between(za, zb)
        result -= np.hstack([known_a, -unknown_a]) @ np.hstack([known_b, unknown_b]).T
        result *= self.variance
        return result

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each sample less its prediction from the others, and the variance of that difference."""
        inverse = self._inverse_factor
        trend = inverse.T @ self._q
        precision = np.einsum("ij,ij->j", inverse, inverse) - np.einsum("ij,ij->i", trend, trend)
        if len(self.z) <= len(self.beta):  # the others cannot fix the trend
            precision = np.full_like(precision, np.nan)
        return self.alpha / precision, self.variance / precision

    @cached_property
    def _inverse_factor(self) -> Array:
        # Multiplying by a triangle is faster than solving with it.
        return lapack.dtrtri(self.factor.T, lower=False)[0].T

    def _explain(self, r: Array, basis: Array) -> tuple[Array, Array]:
        """Square roots of what the samples explain and of what the trend's error adds."""
        known = blas.dtrmm(1.0, self._inverse_factor.T, r.T, trans_a=True, overwrite_b=True).T
        trend = solve_triangular(self._triangle, basis.T, trans="T", check_finite=False).T
        return known, trend - known @ self._q

    def _solve(self, b: Array, transposed: bool = False) -> Array:
        return lapack.dtrtrs(self.factor.T, b, lower=False, trans=not transposed)[0]


def _cholesky(r: Array, diagonal: Array) -> tuple[Array, float]:
    for jitter in (0.0, *10.0 ** np.arange(-12, 1)):
        matrix = r.copy()
        np.fill_diagonal(matrix, 1 + diagonal + jitter)
        upper, failed = lapack.dpotrf(matrix.T, lower=False, overwrite_a=True)
        if not failed and upper.diagonal().min() > 5e-7:  # smaller pivots are rounding noise
            return upper.T, float(jitter)
    raise np.linalg.LinAlgError("the correlation matrix is not finite")
