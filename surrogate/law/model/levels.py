"""Sorts a family's samples into levels, and decides which of them the law follows where.

Level 0 is the base: the source with most samples, and those pooled with it. Each further level is a
correction. It is *general* if its samples cover a region, and then has a scale and an offset for
all of that. Otherwise it is *local*, and fades with the distance from its samples. teemix's own
resolved LES of turbulent double Ts is the exception: a few cases give a *proportional* correction.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigvalsh

from surrogate.junction import AXIS, DOUBLE_TS
from surrogate.law.domain import Array, points_in, range_of, varying_axes
from surrogate.law.kinds import kind_of
from surrogate.law.model.regions import (
    REGIONS,
    SLOW,
    TURBULENT,
    Chains,
    nearness_to_cross,
    region_shares,
    regions_of,
    wall_gathering,
)
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.sources import (
    Trust,
    as_origins,
    is_own,
    named_by,
    names_of,
    states_no_difference,
    trust_of,
)

#: Tells whether each of some sources' samples could be new samples of the base.
AgreementTest = Callable[[list[pd.DataFrame]], list[bool]]
Reach = Literal["general", "proportional", "local"]

_LEAST_BASE = 5  # samples; fewer have no shape to lend
_MOST_SOURCES = 8
_NEAR = 0.1  # of each axis's whole range
_LEAST_EXTENSION = 0.1  # of the base's samples; fewer make a local correction
_LEAST_COVER = 4  # samples
_LEAST_PROPORTIONAL = 3  # samples
_LEAST_GATHERING = 0.25  # of `wall_gathering`; a sample with less says little of the ratio
_LEAST_SPREAD = 0.4  # in every direction, of the standard deviation of the base's points


class Correction(NamedTuple):
    """A level above the base. `inherits` has the earlier corrections that its samples share."""

    reach: Reach
    has_base_method: bool
    inherits: Chains


class Levels(NamedTuple):
    """Each sample's level, the corrections from level 1 on, and those that the law follows."""

    of_rows: pd.Series
    corrections: list[Correction]
    follows: Chains


class _Part(NamedTuple):
    """The samples of one correction, the regions that they are in, and their source's rank."""

    rows: pd.DataFrame
    reach: Reach
    regions: list[str]
    trust: Trust

    def turn(self) -> tuple:
        """Among sources of one kind, a local correction comes on top of a general one."""
        trust = self.trust
        return (trust.named, trust.has_base_geometry, trust.kind, self.reach == "local", trust)


def levels_of(rows: pd.DataFrame, settings: ModelSettings, agree: AgreementTest) -> Levels:
    base, *others = _sources(rows, settings)
    base_trust = trust_of(base, settings.trust, base)
    others = _kept_apart(base, others, settings, agree)
    parts = [
        part
        for source in others
        for part in _parts(source, base, trust_of(source, settings.trust, base))
    ]
    parts.sort(key=_Part.turn)
    # Rows of unclear origin that are not followed come last, and so are compared with the law.
    parts.sort(key=lambda part: part.trust <= base_trust and _is_unclear(part.rows, base))
    of_rows = pd.Series(0, rows.index)
    for level, part in enumerate(parts, start=1):
        of_rows[part.rows.index] = level

    base_regions = [
        x for layout in set(rows.loc[of_rows == 0, "layout"]) for x in regions_of(layout)
    ]
    follows: Chains = {region: [] for region in REGIONS}
    corrections = []
    for level, part in enumerate(parts, start=1):
        inherits = {region: list(follows[region]) for region in part.regions}
        corrections.append(Correction(part.reach, _has_method_of(part.rows, base), inherits))
        for region in part.regions:
            beats_base = part.trust > base_trust or region not in base_regions
            rivals = [x.trust for x in parts if x.reach == "general" and region in x.regions]
            beats_rivals = part.reach == "general" or all(part.trust >= rival for rival in rivals)
            if beats_base and beats_rivals:
                follows[region].append(level)
    sampled = _regions(rows)
    for region, other in ((SLOW, TURBULENT), (TURBULENT, SLOW)):
        if region not in sampled:  # then nothing tells the two kinds of cross apart
            follows[region] = follows[other]
    if SLOW not in sampled and TURBULENT not in sampled:  # no cross for `opposite` to run into
        follows[SLOW] = follows[TURBULENT] = follows["opposite"]
    return Levels(of_rows, corrections, follows)


def _sources(rows: pd.DataFrame, settings: ModelSettings) -> list[pd.DataFrame]:
    """The samples of each source, the largest first. What `trust` names is a source of its own."""
    origins = as_origins(rows).assign(method=rows["method"].map(kind_of))
    names = names_of(origins)
    if names.nunique() > _MOST_SOURCES:  # `source` then names runs, not set-ups
        names = names_of(origins.assign(source=""))
    keys = [names, *(named_by(rows, word) for word in settings.trust)]
    return sorted((source for _, source in rows.groupby(keys)), key=len, reverse=True)


def _kept_apart(
    base: pd.DataFrame, others: list[pd.DataFrame], settings: ModelSettings, agree: AgreementTest
) -> list[pd.DataFrame]:
    """The sources that are not pooled with the base."""
    if len(base) < _LEAST_BASE:
        return []
    others = [source for source in others if not _extends(source, base)]
    if settings.pooling == "merge":
        return [source for source in others if _mends_steady_method(source, base)]
    named = trust_of(base, settings.trust).named
    alike = [
        source
        for source in others
        if states_no_difference(source, base) and trust_of(source, settings.trust).named == named
    ]
    if alike:
        verdicts = zip(alike, agree(alike), strict=True)
        pooled = {source.index[0] for source, agrees in verdicts if agrees}
        others = [source for source in others if source.index[0] not in pooled]
    return others[: _MOST_SOURCES - 1]


def _is_unclear(rows: pd.DataFrame, base: pd.DataFrame) -> bool:
    """Whether rows that are kept apart from the base give no cause for that, or no method."""
    return rows["method"].iloc[0] == "" or states_no_difference(rows, base)


def _mends_steady_method(source: pd.DataFrame, base: pd.DataFrame) -> bool:
    """Whether it is teemix's transient method, where its steady one is known to be far off."""
    is_at_slow_crosses = _is_transient_on_steady(source, base) and SLOW in _regions(source)
    return is_at_slow_crosses or bool(_resolves_interpipe(source, base).any())


def _resolves_interpipe(rows: pd.DataFrame, base: pd.DataFrame) -> pd.Series:
    """Which rows resolve the turbulence between two tees that the base only models."""
    has_gathered = wall_gathering(points_in(rows)) >= _LEAST_GATHERING
    return (rows["mesh"] == "resolved") & has_gathered & _is_transient_on_steady(rows, base)


def _is_transient_on_steady(source: pd.DataFrame, base: pd.DataFrame) -> bool:
    methods = [set(rows["method"].map(kind_of)) for rows in (base, source)]
    are_own = bool(is_own(source).all() and is_own(base).all())
    return are_own and methods == [{"steady"}, {"transient"}]


def _extends(rows: pd.DataFrame, base: pd.DataFrame) -> bool:
    """Whether many samples all lie beyond the base's range. No offset can then be seen."""
    if len(rows) < _LEAST_EXTENSION * len(base):
        return False
    axes = list(AXIS)
    own, known = _scaled(rows, axes), _scaled(base, axes)
    near = (own >= known.min(axis=0) - _NEAR) & (own <= known.max(axis=0) + _NEAR)
    return not near.all(axis=1).any()


def _parts(source: pd.DataFrame, base: pd.DataFrame, trust: Trust) -> list[_Part]:
    """A correction for each region that the source speaks for, and a local one of the rest."""
    own, known = (region_shares(rows["layout"], points_in(rows)) for rows in (source, base))
    parts, rest = [], source
    for region in REGIONS:
        within = source[own[region] == 1]
        if _covers(within, base[known[region] == 1]):
            parts.append(_Part(within, "general", [region], trust))
            rest = rest.drop(within.index)
        elif region in DOUBLE_TS and (known[region] == 1).any():
            resolved = within[_resolves_interpipe(within, base)]
            if len(resolved) >= _LEAST_PROPORTIONAL:
                parts.append(_Part(resolved, "proportional", [region], trust))
                rest = rest.drop(resolved.index)
    if len(rest):
        regions = {*_regions(rest), *_crosses_beside(rest, base, trust)}
        parts.append(_Part(rest, "local", sorted(regions, key=REGIONS.index), trust))
    return parts


def _crosses_beside(rows: pd.DataFrame, base: pd.DataFrame, trust: Trust) -> list[str]:
    """The crosses that must share a local correction, since short double Ts run into their law."""
    is_short = (rows["layout"] == "opposite") & (nearness_to_cross(points_in(rows)) > 0)
    if not is_short.any() or not (base["layout"] == "cross").any():
        return []
    if any(trust.named) and _has_method_of(rows, base):
        # Trusting steady double Ts is no reason to undo the transient correction of slow crosses.
        return [TURBULENT]
    return [SLOW, TURBULENT]


def _has_method_of(rows: pd.DataFrame, base: pd.DataFrame) -> bool:
    return kind_of(rows["method"].iloc[0]) == kind_of(base["method"].iloc[0])


def _covers(rows: pd.DataFrame, base: pd.DataFrame) -> bool:
    """Whether the samples are as many as the base's range has corners, and spread all over it."""
    if len(rows) < _LEAST_COVER or len(base) < _LEAST_BASE:
        return False
    axes = varying_axes(range_of(points_in(base)))
    if not axes:
        return True
    if len(rows) < 2 ** len(axes):
        return False
    # The small term keeps the ratio finite along a direction in which neither spreads.
    own, known = (
        np.cov(_scaled(each, axes).T, ddof=0) + 1e-9 * np.eye(len(axes)) for each in (rows, base)
    )
    return bool(eigvalsh(own, known).min() >= _LEAST_SPREAD**2)


def _regions(rows: pd.DataFrame) -> list[str]:
    shares = region_shares(rows["layout"], points_in(rows))
    return [region for region in REGIONS if shares[region].any()]


def _scaled(rows: pd.DataFrame, axes: list[str]) -> Array:
    """The points, with each axis over its whole range."""
    return np.column_stack(
        [AXIS[x].straight(rows[x]) / np.ptp(AXIS[x].straight(AXIS[x].range)) for x in axes]
    )
