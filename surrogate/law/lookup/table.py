"""One layout's part of a lookup."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.junction import AXIS
from surrogate.law.body import first_guess, first_guess_std, where_moulded
from surrogate.law.cfd_error import CfdError
from surrogate.law.decay import Decay
from surrogate.law.domain import Array, Points, Range
from surrogate.law.lookup.grid import Grid
from surrogate.law.lookup.train import Train
from surrogate.law.rules import LayoutLaw
from surrogate.law.scales import Scale

PARTS = ("value", "value_std", "noise")
#: What crosses may have too: the change that `surrogate.law.body` describes, and its std.
BODY_PARTS = ("body_change", "body_change_std")


@dataclass
class Table(LayoutLaw):
    """One layout's part of a lookup. `value` and `body_change` may be trains, the rest grids."""

    fitted: Range
    scale: Scale
    parts: dict[str, Grid | Train]
    provenance: dict[str, Any]
    cfd_error: CfdError
    knee: float = AXIS["length_d"].knee
    decay: Decay | None = None

    def value(self, points: Points) -> Array:
        value = self.parts["value"](points)
        if "body_change" not in self.parts:
            return value
        guess = first_guess(self.scale, value, points)
        return guess + where_moulded(self.parts["body_change"], points)

    def value_std(self, points: Points) -> Array:
        std = self.parts["value_std"](points)
        if "body_change" not in self.parts or not (points["body_d"] > 1).any():
            return std
        std = first_guess_std(self.scale, self.parts["value"](points), std, points)
        return np.hypot(std, where_moulded(self.parts["body_change_std"], points))

    def noise(self, points: Points) -> Array:
        return self.parts["noise"](points)
