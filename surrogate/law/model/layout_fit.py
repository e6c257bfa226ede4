"""One layout's part of a model, and which source it follows where."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from surrogate.law.cfd_error import error_of
from surrogate.law.domain import Array, Points, pick, points_in, range_of
from surrogate.law.kinds import kind_of
from surrogate.law.model.regions import Chains, regions_of
from surrogate.law.model.surface import Surface
from surrogate.law.rules import LayoutLaw
from surrogate.law.slow import slowness

_LOCAL, _PROPORTIONAL = "its samples and near them", "turbulent double Ts"


class LayoutFit(LayoutLaw):
    """One layout's part of its family's surface, with the corrections that it `follows`.

    At a cross, `surface` is that of slow crosses, which is blended with that of turbulent ones.
    """

    def __init__(self, surface: Surface, rows: pd.DataFrame, follows: Chains) -> None:
        self.rows, self.scale = rows, surface.form.scale
        self._regions = regions_of(rows["layout"].iloc[0])
        self._surfaces = [surface.following(follows[region]) for region in self._regions]
        self.surface, self._turbulent = self._surfaces[0], self._surfaces[-1]
        # A local correction leaves the CFD's error as it is in most of the range.
        slow, turbulent = (
            error_of(rows["method"][rows["level"] == each.main_level])
            for each in (self.surface, self._turbulent)
        )
        self.cfd_error = turbulent._replace(slow_cross=slow.slow_cross)
        self.fitted = range_of(points_in(rows))
        # Crosses in its family are samples of `opposite` too, and carry it to no spacing.
        self.fitted["length_d"] = (surface.form.box["length_d"][0], self.fitted["length_d"][1])

    def for_method(self, method: str) -> "LayoutFit":
        """The fit that predicts a new sample of `method`."""
        follows = chains_for(method, self.rows, self.surface.parameters)
        return LayoutFit(self.surface, self.rows, follows)

    def followed(self) -> dict[int, str]:
        """The level of each source that it follows, and where, unless that is everywhere."""
        places = {}
        is_divided = self.surface.main_level != self._turbulent.main_level
        for region, surface in zip(self._regions, self._surfaces, strict=True):
            places[surface.main_level] = region if is_divided else ""
            for level in surface.local_levels:
                places[level] = _LOCAL if surface.fused.links[level - 1].is_local else _PROPORTIONAL
        return places

    def value(self, points: Points) -> Array:
        return self._blended(Surface.value, points)

    def change(self, points: Points) -> Array:
        return self._blended(Surface.change, points)

    def value_std(self, points: Points) -> Array:
        return self._blended(Surface.value_std, points)

    def noise(self, points: Points) -> Array:
        return self._blended(Surface.noise, points)

    def _blended(self, quantity: Callable[[Surface, Points], Array], points: Points) -> Array:
        if self._turbulent.followed == self.surface.followed:
            return quantity(self.surface, points)
        slow = slowness(points)
        result = np.zeros(len(slow))
        for surface, weight in ((self.surface, slow), (self._turbulent, 1 - slow)):
            if (used := weight > 0).any():
                result[used] += weight[used] * quantity(surface, pick(points, used))
        return result


def chains_for(method: str, rows: pd.DataFrame, parameters: dict[str, Any]) -> Chains:
    """End each region's corrections at the most trusted level of `method` that it has."""
    levels = set(rows.loc[rows["method"].map(kind_of) == kind_of(method), "level"])
    chains, inherits = {}, dict(enumerate(parameters["inherits"], start=1))
    for region, chain in parameters["follows"].items():
        present = {level for level in levels - {0} if region in inherits[level]}
        if followed := levels.intersection(chain):
            chains[region] = [level for level in chain if level <= max(followed)]
        elif 0 in levels:
            chains[region] = []
        elif present:
            chains[region] = [*inherits[max(present)][region], max(present)]
        else:
            chains[region] = chain
    return chains


def fit_among(surfaces: dict[str, Surface], rows: pd.DataFrame, layout: str) -> LayoutFit:
    """A layout's fit, from a model's surfaces and the fitted rows that are not in `MOULDED`."""
    surface = surfaces[layout if layout in surfaces else "opposite"]
    own = rows[(rows["layout"] == layout) & ~rows["outlier"]]
    return LayoutFit(surface, own, surface.parameters["follows"])
