"""What a refit keeps of an earlier fit.

The search for the Kriging's parameters takes nearly all of a fit's time, and its end moves with
every sample, which shifts the law everywhere. So a refit holds the earlier parameters while its
samples are much the same. A new sample then moves the law only where it is correlated with it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from surrogate.junction import ALL_LAYOUTS, AXIS
from surrogate.kriging.link import Link
from surrogate.law.domain import Array, Range
from surrogate.law.model.arrays import Errors, Samples
from surrogate.law.model.forms import MANY_SAMPLES, choose_form, form_of
from surrogate.law.model.levels import Correction
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.surface import Surface

# The share of a source's samples that may have come or gone since its parameters were searched for.
_MOST_CHANGE, _MOST_CHANGE_OF_FEW = 0.2, 0.05
_SAME = 1e-4  # a spreadsheet may have rounded a sample by this
# A sample is a surprise if the others miss it by this many stds, and by this much of theta.
_SURPRISE_STDS, _LEAST_SURPRISE = 4.0, 0.02
_LEAST_SURPRISES, _SURPRISING_SHARE = 3, 1 / 3  # of the new samples

_SEARCH_SETTINGS = ("kriging", "correlation", "noise_floor")


class Earlier(NamedTuple):
    """A fitted surface, and the rows of its samples in its own order."""

    surface: Surface
    rows: pd.DataFrame


@dataclass(frozen=True)
class Start:
    """The parameters that a refit holds: those of the base, and of some links by their level.

    `counts` has the number of samples that each held level was searched with, and `searched` tells
    which of today's samples were among them. For those, `tested` has the earlier fit's
    cross-validated errors, and `plain` the smaller ones that its final parameters give.
    """

    base: dict[str, Any]
    links: dict[int, Link]
    counts: dict[int, int]
    searched: NDArray[np.bool_]
    tested: Errors
    plain: Errors

    def cross_validated(self, now: Errors) -> Errors:
        """Cross-validated errors, from the leave-one-out errors at the held parameters.

        A new sample had no part in the search, so its error stands. An old one's is as optimistic
        as it was before, in proportion to its std.
        """
        rows, tested, plain = self.searched, self.tested, self.plain
        predicted, std = now.predicted.copy(), now.std.copy()
        ratio = std[rows] / plain.std
        optimism = tested.predicted - plain.predicted
        change = predicted[rows] - plain.predicted
        predicted[rows] = tested.predicted + change + (ratio - 1) * optimism
        std[rows] = tested.std * ratio
        return Errors(predicted, std)

    def is_refuted(self, samples: Samples, errors: Errors) -> bool:
        """Whether so many of the base's new samples are surprises that the parameters are wrong."""
        is_new = (samples.level == 0) & ~self.searched
        surprises = _is_surprise(samples.theta_star, errors)[is_new].sum()
        return bool(surprises >= max(_LEAST_SURPRISES, _SURPRISING_SHARE * is_new.sum()))


def start_from(
    earlier: Earlier,
    samples: Samples,
    box: Range,
    settings: ModelSettings,
    corrections: list[Correction],
) -> Start | None:
    """What can be held of `earlier`, or None if the parameters must be searched for afresh."""
    surface, rows = earlier
    if not _has_same_form(surface, len(samples), box, settings):
        return None
    old = surface.samples
    tested = Errors(rows["predicted"].to_numpy(), rows["std"].to_numpy())
    old_numbers = _old_numbers(samples, old)

    def still_there(level: int, old_level: int) -> NDArray[np.bool_] | None:
        """Which samples of `level` were in the search for `old_level`; None if too few were."""
        searched = old.searched & (old.level == old_level)
        kept = (samples.level == level) & np.isin(old_numbers, np.flatnonzero(searched))
        count = surface.parameters["searched"][old_level]
        change = count + (samples.level == level).sum() - 2 * kept.sum()
        is_gone = searched & ~np.isin(np.arange(len(old)), old_numbers[kept])
        if _is_surprise(old.theta_star, tested)[is_gone].any():  # it has bent the parameters
            return None
        most = _MOST_CHANGE if len(old) >= MANY_SAMPLES else _MOST_CHANGE_OF_FEW
        return kept if change <= most * count else None

    searched = still_there(0, 0)
    if searched is None:
        return None
    links, counts = {}, {0: surface.parameters["searched"][0]}
    for level, correction in enumerate(corrections, start=1):
        if correction.reach != "general" or any(correction.inherits.values()):
            continue
        for old_level, link in enumerate(surface.fused.links, start=1):
            if not link.is_general or any(surface.parameters["inherits"][old_level - 1].values()):
                continue
            if (kept := still_there(level, old_level)) is not None:
                links[level], counts[level] = link, surface.parameters["searched"][old_level]
                searched |= kept
    plain = surface.errors(*surface.leave_one_out())
    own = old_numbers[searched]
    return Start(surface.parameters, links, counts, searched, tested.pick(own), plain.pick(own))


def _has_same_form(surface: Surface, count: int, box: Range, settings: ModelSettings) -> bool:
    if any(getattr(settings, name) != getattr(surface.settings, name) for name in _SEARCH_SETTINGS):
        return False
    fresh = choose_form(box, settings, count)
    if any(fresh[name] != surface.parameters[name] for name in ("form", "knee", "least_span")):
        return False
    return surface.form.can_stand_for(form_of(box, settings, fresh))


def _old_numbers(samples: Samples, old: Samples) -> NDArray[np.intp]:
    """For each sample, the number of the same one among `old`, or a number past their end."""

    def numbers(each: Samples) -> Array:
        layouts = [ALL_LAYOUTS.index(layout) for layout in each.layout]
        axes = [axis.straight(each.points[name]) for name, axis in AXIS.items()]
        return np.column_stack([layouts, *axes, each.theta_star, each.theta_se])

    return KDTree(numbers(old)).query(numbers(samples), p=np.inf, distance_upper_bound=_SAME)[1]


def _is_surprise(theta_star: Array, errors: Errors) -> NDArray[np.bool_]:
    missed_by = np.abs(errors.predicted - theta_star)
    return missed_by > np.maximum(_SURPRISE_STDS * errors.std, _LEAST_SURPRISE)
