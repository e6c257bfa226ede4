"""The mean of an evenly sampled, autocorrelated series: where it starts, and its error."""

import numpy as np
from numpy.typing import NDArray

_BATCHES = 5
_STUDENT = 2.776 / 1.96  # five means tell their own scatter only roughly


def startup_length(series: NDArray[np.float64]) -> int:
    """How many samples to drop, at most half: those that leave the least variance of the mean.

    This is the marginal standard error rule (White 1997).
    """
    backwards = (series - series[-1])[::-1]
    kept = np.arange(1, len(series) + 1)
    variance = np.cumsum(backwards**2) / kept - (np.cumsum(backwards) / kept) ** 2
    return int(np.argmin((variance / kept)[::-1][: len(series) // 2 + 1]))


def standard_error(series: NDArray[np.float64]) -> float:
    """The standard error of the mean, with autocorrelation summed up to its first zero."""
    count = len(series)
    centred = series - series.mean()
    covariance = np.correlate(centred, centred, "full")[count - 1 :] / count
    if covariance[0] == 0:
        return 0.0
    # About its own mean, a series always has a negative covariance at some lag.
    lags = int(np.argmax(covariance <= 0))
    independent = count / (2 * covariance[:lags].sum() / covariance[0] - 1)
    return float(np.sqrt(covariance[0] / max(independent - 1, 1)))


def cautious_error(series: NDArray[np.float64]) -> float:
    """A standard error that also sees slow swings: 1.96 of it make a 95 % interval.

    Under fast noise the autocorrelation reaches zero early, and hides a weak, slow swing. The means
    of a few long batches still show it.
    """
    means = [batch.mean() for batch in np.array_split(series, _BATCHES)]
    of_batches = _STUDENT * float(np.std(means, ddof=1)) / np.sqrt(_BATCHES)
    return max(standard_error(series), of_batches)
