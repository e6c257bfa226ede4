"""The law at one design point, with its uncertainty: what `teemix mix` prints."""

import warnings
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import SHARES, DesignPoint, theta_bounds
from surrogate.law.domain import Array, describe, perfect_beyond
from surrogate.law.lookup.reader import Lookup, tables_of
from surrogate.law.mixing import mix
from surrogate.law.scales import Z_95

Interval = tuple[float, float] | None


class Mixture(NamedTuple):
    """The law's answer at one junction.

    `std` and the intervals are None out of range, and for a given theta.

    Attributes
    ----------
    theta, theta_star : float
        The share of the branch inlet's solute that leaves by the straight outlet, and that less
        the share of perfect mixing.
    c3, c4 : float
        The concentrations in the straight and the branch outlet, in the unit of the inlets'.
    in_range : bool
        Whether the law was fitted for this design point.
    std : float or None
        The standard deviation of the fit's error in theta.
    theta_95, c3_95, c4_95 : (float, float) or None
        The 95 % intervals of the fit's error alone.
    theta_total_95, c3_total_95, c4_total_95 : (float, float) or None
        The 95 % intervals with the CFD's own error in them.
    """

    theta: float
    theta_star: float
    c3: float
    c4: float
    in_range: bool
    std: float | None = None
    theta_95: Interval = None
    c3_95: Interval = None
    c4_95: Interval = None
    theta_total_95: Interval = None
    c3_total_95: Interval = None
    c4_total_95: Interval = None


def mix_at(
    point: DesignPoint,
    c1: float = 0.0,
    c2: float = 1.0,
    *,
    lookup: Lookup | None = None,
    theta: float | None = None,
) -> Mixture:
    """Find theta and the outlets' concentrations at one junction, with their uncertainty.

    Parameters
    ----------
    point : DesignPoint
        The junction and its flows.
    c1, c2 : float, default 0 and 1
        The concentrations in the straight and the branch inlet, in any one unit.
    lookup : Lookup, optional
        The law to use. By default, the one that ships with teemix.
    theta : float, optional
        A theta from 0 to 1, to use in place of any lookup.

    Returns
    -------
    Mixture
        A named tuple with the keys of `teemix mix --json`. `c3` and `c4` are in the unit of `c1`.

    Warns
    -----
    TeemixWarning
        If the point is out of the lookup's range, or `theta` had to be clipped.
    """
    r_in, r_out = point.r_in_pct, point.r_out_pct
    low, high = map(float, theta_bounds(r_in, r_out))
    std, in_range = None, True
    if theta is None:
        lookup = lookup or Lookup.load()
        theta, std = _look_up(point, lookup)
        in_range = std is not None
    elif not 0 <= theta <= 1:
        raise InputError(f"theta is a share, from 0 to 1, not {theta:g}")
    elif not low - 1e-12 <= theta <= high + 1e-12:
        _warn(f"theta {theta:g} breaks mass balance; clipped to between {low:.4g} and {high:.4g}")

    def outlets(thetas: ArrayLike) -> tuple[Array, Array, Array]:
        held = np.clip(np.asarray(thetas, dtype=float), low, high)
        return held, *mix(held, r_in, 100 - r_in, r_out, 100 - r_out, c1, c2)

    def intervals(ends: ArrayLike) -> tuple[Interval, Interval, Interval]:
        """Those of theta, c3 and c4, from the two ends of theta's."""
        of_theta, of_c3, of_c4 = ((_tidy(x.min()), _tidy(x.max())) for x in outlets(ends))
        return of_theta, of_c3, of_c4

    theta, c3, c4 = (_tidy(values[0]) for values in outlets([theta]))
    theta_star = round(theta - r_out / 100, 14) + 0.0  # no negative zero
    if lookup is None or std is None:
        return Mixture(theta, theta_star, c3, c4, in_range)
    fit_intervals = intervals([theta - Z_95 * std, theta + Z_95 * std])
    total_intervals = intervals(lookup.theta_total_95(**asdict(point)))
    return Mixture(
        theta, theta_star, c3, c4, in_range, _tidy(std), *fit_intervals, *total_intervals
    )


def _look_up(point: DesignPoint, lookup: Lookup) -> tuple[float, float | None]:
    """theta, and its standard deviation if the point is in range."""
    where = asdict(point)
    theta = point.r_out_pct / 100 + float(lookup.theta_star(**where))
    if lookup.in_range(**where):
        return theta, float(lookup.std(**where))
    law = tables_of(lookup)[point.layout]
    beyond = {
        name: (low, high)
        for name, (low, high) in law.covered.items()
        if not low <= where[name] <= high
    }
    is_carried_on = law.decay is not None and point.length_d > law.fitted["length_d"][1]
    if law.decay is None and point.length_d > perfect_beyond(law.fitted):
        rule = "tees that are so far apart are taken to mix perfectly"
    elif is_carried_on or beyond.keys() & set(SHARES):
        rule = "the answer is carried on from the edge of the range"
    else:
        rule = "the answer is that of the nearest point in range"
    _warn(f"the point is out of the lookup's range ({describe(beyond)}); {rule}")
    return theta, None


def _tidy(value: float) -> float:
    """Without the rounding noise that would print 2.8 as 2.7999999999999998."""
    return float(f"{value:.15g}")


def _warn(message: str) -> None:
    warnings.warn(message, TeemixWarning, stacklevel=3)
