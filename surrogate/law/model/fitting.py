"""Fits a surface to samples: its parameters, its gross outliers, and its honest errors."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2

from surrogate.kriging.outliers import find_outliers
from surrogate.law.domain import Range, pick, shares, varying_axes
from surrogate.law.model.arrays import Errors, Samples, source_of
from surrogate.law.model.base import estimate_base
from surrogate.law.model.forms import Sharp, choose_form, form_of
from surrogate.law.model.history import Start
from surrogate.law.model.levels import Correction
from surrogate.law.model.regions import Chains
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.surface import DOUBT, Surface
from surrogate.law.scales import Z_95, spread

log = logging.getLogger(__name__)

_FOLDS = 5
_LEAST_GROSS = 0.03  # in theta; a smaller slip does little harm, and cannot be told from a feature
_LEAST_PER_AXIS = 6  # samples; with fewer, a lone sample is as likely a feature as a fault
_STD_FACTORS = np.geomspace(1, 30, 200)
_SLOW_FIT = 100  # samples; a fit of this many shows its progress

# Samples agree with a surface unless their gaps from it, in standard deviations, are too large or
# too much of one sign.
_SAME_SET_UP_STD = 0.005  # in theta: how far two installations of one solver may differ
_MOST_OF_ONE_GAP = 3.5  # so that one typo does not decide for a table
_GAPS_CONFIDENCE = 0.99
_MOST_MEAN_GAP = 3.0  # standard errors
_MUCH_NEARER = 0.5  # a ratio of distances


class Fitter:
    """Surfaces through all of `samples`, with parameters estimated from some of them.

    The parameters that `start` holds are not estimated at all.
    """

    def __init__(
        self,
        samples: Samples,
        box: Range,
        settings: ModelSettings,
        corrections: list[Correction],
        follows: Chains,
        start: Start | None,
        sharp: Sharp,
    ) -> None:
        self._sharp = sharp
        self._is_held = np.zeros(len(samples), dtype=bool)
        if start:
            self._is_held = np.isin(samples.level, list(start.counts))
            samples = replace(samples, searched=start.searched | ~self._is_held)
        self._samples, self._box, self._settings = samples, box, settings
        self._corrections, self._follows, self._start = corrections, follows, start
        self._everyone = np.arange(len(samples))
        self._fitted: dict[bytes, Surface] = {}

    def agree(self, others: list[Samples]) -> list[bool]:
        """Whether each set of samples could be new samples of the base.

        A set that is much nearer to the corrected law is not: pooled, it would be corrected twice.
        """
        if not self._start:
            self._tell("fitting the largest data source, to compare the others with it")
        surface = self._estimate(self._samples, rough=True)
        verdicts = []
        for other in others:
            points, value = other.points, surface.value(other.points)
            own = spread(surface.form.scale, value, surface.raw_std(points), *shares(points))
            std = np.hypot(DOUBT * own, np.hypot(other.theta_se, _SAME_SET_UP_STD))
            from_base = other.theta_star - surface.theta_star(points, value)
            gaps = np.clip(from_base / std, -_MOST_OF_ONE_GAP, _MOST_OF_ONE_GAP)
            are_small = gaps @ gaps <= chi2.ppf(_GAPS_CONFIDENCE, len(gaps))
            are_balanced = abs(gaps.sum()) <= _MOST_MEAN_GAP * np.sqrt(len(gaps))
            from_law = surface.gaps(other, self._follows)
            is_corrected = np.linalg.norm(from_law) < _MUCH_NEARER * np.linalg.norm(from_base)
            verdicts.append(bool(are_small and are_balanced and not is_corrected))
        return verdicts

    def outliers(self, keep: NDArray[np.bool_]) -> dict[int, tuple[float, float]]:
        """For each gross outlier's number: the theta* that the others give there, and its std."""
        if len(self._samples) < _LEAST_PER_AXIS * len(varying_axes(self._box)):
            return {}
        samples, whole = self._samples, self._surface(self._everyone)
        self._tell("looking for gross outliers")
        form, points = whole.form, samples.points
        y = whole.observed.y
        left_out = y - whole.fused.leave_one_out()[0]
        steepest = np.maximum(form.gain(points, y), form.gain(points, left_out))
        found = {}
        for row, residual, std in find_outliers(
            lambda rows: self._surface(rows).fused, form.unit(points), _LEAST_GROSS / steepest, keep
        ):
            point = pick(points, [row])
            envelope = form.envelope(point)
            value = form.from_fitted(point, y[row] - residual)
            expected = float(whole.theta_star(point, value)[0])
            if abs(expected - samples.theta_star[row]) > _LEAST_GROSS:
                [std] = spread(form.scale, value, envelope * std, *shares(point))
                found[row] = expected, std
        return found

    def fit(self, quick: bool) -> tuple[Surface, Errors]:
        """The surface, and each sample as the others predict it.

        Unless `quick`, a sample has no say in its own prediction even through the parameters: those
        are estimated again without the fifth of the samples that it belongs to.
        """
        samples, surface = self._samples, self._surface(self._everyone)
        value, value_std = surface.leave_one_out()
        folds = [] if quick else self._folds()
        for number, out in enumerate(folds, start=1):
            if not self._start:
                self._tell(f"testing on samples that are left out, part {number} of {len(folds)}")
            tested, tested_std = self._surface(np.delete(self._everyone, out)).leave_one_out()
            value[out], value_std[out] = tested[out], tested_std[out]
        if self._start:
            return surface, self._start.cross_validated(surface.errors(value, value_std))
        factor = _std_factor(samples, lambda factor: surface.errors(value, value_std, factor))
        surface.parameters |= {"std_factor": factor, "cross_validated": not quick}
        return surface, surface.errors(value, value_std)

    def _folds(self) -> list[NDArray[np.intp]]:
        """The samples that have a say in some parameter, in parts that each thin every source."""
        order = np.random.default_rng(0).permutation(self._everyone)
        order = order[np.argsort(self._samples.level[order], kind="stable")]
        order = order[~self._is_held[order]]
        return [order[fold::_FOLDS] for fold in range(min(_FOLDS, len(order)))]

    def _surface(self, rows: NDArray[np.intp]) -> Surface:
        used = self._is_held | np.isin(self._everyone, rows)
        key = used.tobytes()
        if key not in self._fitted:
            if used.all():
                self._tell_of_parameters()
                self._fitted[key] = self._estimate(self._samples, rough=False)
            else:
                parameters = self._estimate(self._samples.pick(used), rough=True).parameters
                self._fitted[key] = self._with(self._samples, parameters)
        return self._fitted[key]

    def _with(self, samples: Samples, parameters: dict[str, Any]) -> Surface:
        return Surface(samples, self._box, self._settings, parameters, self._sharp)

    def _estimate(self, samples: Samples, rough: bool) -> Surface:
        start = self._start
        counts = np.bincount(self._samples.level, minlength=len(self._corrections) + 1).tolist()
        if start:
            parameters = dict(start.base)
            for level, count in start.counts.items():
                counts[level] = count
        else:
            parameters = self._search(samples, rough)
        parameters |= {
            "links": [],
            "inherits": [correction.inherits for correction in self._corrections],
            "follows": self._follows,
            "searched": counts,
            "is_restrained": True,
        }
        surface = self._with(samples, parameters)
        for level, correction in enumerate(self._corrections, start=1):
            if start and level in start.links:
                surface.add_link(start.links[level])
            elif correction.reach == "general":
                surface.add_link(surface.general_link())
            elif correction.reach == "proportional":
                surface.add_link(surface.proportional_link())
            else:
                surface.add_link(surface.local_link(correction.has_base_method))
        return surface

    def _search(self, samples: Samples, rough: bool) -> dict[str, Any]:
        parameters = choose_form(self._box, self._settings, len(self._samples))
        form = form_of(self._box, self._settings, parameters, self._sharp)
        base = source_of(samples.pick(samples.level == 0), form, self._settings)
        parameters |= {"std_factor": 1.0, "cross_validated": False}
        return parameters | estimate_base(base, self._settings, rough)

    def _tell_of_parameters(self) -> None:
        if self._start:
            count = self._start.searched.sum()
            self._tell(f"holding the parameters of an earlier fit, which had {count} of them")
        else:
            self._tell("searching for the parameters")

    def _tell(self, message: str) -> None:
        if len(self._samples) >= _SLOW_FIT:
            layouts = " and ".join(sorted(set(self._samples.layout)))
            if self._sharp:
                layouts = f"moulded {layouts}"
            log.info("%s, %d samples: %s", layouts, len(self._samples), message)


def _std_factor(samples: Samples, errors_with: Callable[[float], Errors]) -> float:
    """What makes 1.96 std cover 95 % of the leave-one-out errors. It never narrows the std."""
    level = min(1.0, 0.95 * (1 + 1 / len(samples)))
    for factor in _STD_FACTORS:
        predicted, std = errors_with(factor)
        if np.quantile(np.abs(predicted - samples.theta_star) / std, level) <= Z_95:
            break
    return float(factor)
