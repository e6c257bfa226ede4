"""The link of a source whose samples are too few, or too close, to speak for the whole box.

    source(x) = parent(x) + shape(x) * process(x)

There is no scale and no offset. Away from the samples the process falls back to 0, and its variance
grows to that of the gaps which they show. A few samples cannot fix the process's parameters, so
those are averaged over their posterior, on a grid.

Where the cause of a difference is known to grow with the parent's value, a few samples can speak
for more. A proportional link has that value for its shape, and adds an offset, which is a ratio.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular

from surrogate.kriging.correlation import Array, Matern
from surrogate.kriging.link import Evidence, Link
from surrogate.kriging.system import cholesky

_FAMILY = "matern52"

_SIZES = 1.5 ** np.arange(-8, 12)  # the process's std over the typical one
_LOG_SIZE_STD = 1.2  # of its prior
_LONE_LENGTH = 0.3  # of an axis's whole range: the longest length scale round a lone sample
_MOST_EXTENTS = 2.0  # many samples add at most this many times their own extent to that
_NO_SPREAD = 1e-9  # a smaller std is rounding

# The ratio's prior std, and the typical std of its changes from place to place.
_RATIO_STD, _RATIO_CHANGE = 0.6, 0.15

# Each value with its prior probability.
_LENGTH_SHARES = {1.0: 0.6, 0.5: 0.25, 0.25: 0.15}  # of the longest length scales
_SCATTER_SHARES = {0.01: 0.6, 0.1: 0.2, 0.3: 0.13, 1.0: 0.07}  # unexplained noise, of the size


def estimate_local_link(evidence: Evidence, ranges: Array, typical: float) -> Link:
    """The link, given the samples, of which there may be none.

    `ranges` has each axis's whole range. `typical` is the size of a difference to expect before any
    sample is seen, for a shape of 1.
    """
    longest = _longest_lengths(evidence.x, ranges)
    grid, costs = [], []
    for length, scatter in product(_LENGTH_SHARES, _SCATTER_SHARES):
        correlation = Matern(_FAMILY).lower(evidence.x / (length * longest))
        correlation += scatter**2 * np.eye(len(correlation))
        covariance = typical**2 * correlation * np.outer(evidence.shape, evidence.shape)
        for size in _SIZES:
            prior = (np.log(size) / _LOG_SIZE_STD) ** 2 / 2
            prior -= np.log(_LENGTH_SHARES[length] * _SCATTER_SHARES[scatter])
            grid.append((size, length, scatter))
            costs.append(prior + _cost(evidence, size**2 * covariance))
    posterior = np.exp(min(costs) - np.array(costs))
    posterior /= posterior.sum()
    sizes, lengths, scatters = np.transpose(grid)
    std = typical * float(posterior @ sizes)
    length, scatter = (float(np.exp(posterior @ np.log(x))) for x in (lengths, scatters))
    return Link(
        parent=evidence.parent,
        family=_FAMILY,
        scale=1.0,
        scale_std=0.0,
        pivot=0.0,
        offset_std=0.0,
        std=std,
        length_scale=tuple((length * longest).tolist()),
        nugget=(scatter * std) ** 2,
    )


def estimate_proportional_link(evidence: Evidence, ranges: Array) -> Link:
    """The link of a source that differs by much the same share of the evidence's shape."""
    of_ratio = _RATIO_STD**2 * np.outer(evidence.shape, evidence.shape)
    with_ratio = replace(evidence, covariance=evidence.covariance + of_ratio)
    link = estimate_local_link(with_ratio, ranges, _RATIO_CHANGE)
    return replace(link, offset_std=_RATIO_STD, proportional=True)


def _longest_lengths(x: Array, ranges: Array) -> Array:
    """A difference carries further along the axes over which it was seen, the more so if often."""
    if len(x) < 2:
        return _LONE_LENGTH * ranges
    extents = min((len(x) - 1) / 4, _MOST_EXTENTS)
    # The extent of evenly spread samples, which one remote sample does not decide.
    extent = np.sqrt(12) * _own_spread(x)
    return _LONE_LENGTH * ranges + extents * extent


def _own_spread(x: Array) -> Array:
    """The samples' std along each axis, less what the axis that goes most with it explains.

    Samples on a slanting line span two axes, but cannot tell the effect of one from the other's.
    """
    std = x.std(axis=0)
    standard = (x - x.mean(axis=0)) / np.where(std > _NO_SPREAD, std, np.inf)
    correlation = standard.T @ standard / len(x)
    np.fill_diagonal(correlation, 0.0)
    return std * np.sqrt(np.maximum(1 - (correlation**2).max(axis=0), 0.0))


def _cost(evidence: Evidence, covariance: Array) -> float:
    """The negative log-likelihood of the gaps, if the link adds this covariance."""
    if not len(evidence.y):
        return 0.0
    factor, _ = cholesky(evidence.covariance + covariance, evidence.noise_std**2)
    white = solve_triangular(factor, evidence.y - evidence.mean, lower=True, check_finite=False)
    return float(np.log(factor.diagonal()).sum() + white @ white / 2)
