"""A law as CSV tables. They hold no user's text."""

import warnings
from collections.abc import Mapping

import numpy as np

from surrogate.errors import TeemixWarning
from surrogate.junction import AXIS, DIAMETERS, FURTHER_AXES, REQUIRED_AXES, SHARES, DesignPoint
from surrogate.law.domain import Points, describe
from surrogate.law.lookup.grid import crossings, spread_nodes
from surrogate.law.rules import LayoutLaw

_TOTAL_ENDS = ("theta_total_95_low", "theta_total_95_high")
_LOOKUP_COLUMNS = (*REQUIRED_AXES, "theta_star", "std", *DIAMETERS, *_TOTAL_ENDS, *FURTHER_AXES)
_JUNCTION_COLUMNS = (*AXIS, "theta", "theta_star", "std", *_TOTAL_ENDS, "in_range")

_ROWS = 20_000  # of one layout in lookup.csv, before shares of 0 and 100 and these lengths
_LONG_LENGTHS = (30.0, 50.0, 100.0)
_JUNCTION_SHARES = np.arange(0.0, 101, 5)
# Close together where the inlets turn turbulent.
_JUNCTION_REYNOLDS = (1e3, 2e3, 3e3, 5e3, 1e4, 2e4, 5e4, 1e5)


def lookup_csv(laws: Mapping[str, LayoutLaw]) -> str:
    """Each layout on a grid over its whole range, but at its least body only."""
    lines = [",".join(["layout", *_LOOKUP_COLUMNS])]
    for layout, law in laws.items():
        nodes = spread_nodes(law.fitted | {"body_d": (law.fitted["body_d"][0],) * 2}, _ROWS)
        nodes |= {name: np.unique([0, *nodes[name], 100]) for name in SHARES}
        longer = np.clip(_LONG_LENGTHS, law.fitted["length_d"][1], law.covered["length_d"][1])
        nodes["length_d"] = np.unique([*nodes["length_d"], *longer])
        lines += _rows(layout, law, crossings(nodes), _LOOKUP_COLUMNS)
    return "\n".join(lines) + "\n"


def junction_csv(law: LayoutLaw, junction: DesignPoint, all_reynolds: bool) -> str:
    """The junction's geometry at every pair of shares, and at its own Reynolds number or at all."""
    nodes = {name: np.array([getattr(junction, name)]) for name in AXIS}
    nodes |= dict.fromkeys(SHARES, _JUNCTION_SHARES)
    if all_reynolds:
        ends = law.fitted["reynolds"]
        nodes["reynolds"] = np.unique(np.clip([*_JUNCTION_REYNOLDS, *ends], *ends))
    points = crossings(nodes)
    if not law.in_range(points).any():
        message = f"every row is out of the law's range ({describe(law.covered)})"
        warnings.warn(f"{message}, and has 0 in the column in_range", TeemixWarning, stacklevel=3)
    header = ",".join(["layout", *_JUNCTION_COLUMNS])
    return "\n".join([header, *_rows(junction.layout, law, points, _JUNCTION_COLUMNS)]) + "\n"


def _rows(layout: str, law: LayoutLaw, points: Points, columns: tuple[str, ...]) -> list[str]:
    theta_star, std = law.theta_star(points), law.std(points)
    answers = {
        "theta": theta_star + points["r_out_pct"] / 100,
        "theta_star": theta_star,
        "std": std,
        **dict(zip(_TOTAL_ENDS, law.total_95_around(points, theta_star, std), strict=True)),
        "in_range": law.in_range(points).astype(float),
    }
    values = points | {name: x.round(4) + 0.0 for name, x in answers.items()}  # no negative zero
    template = ",".join([layout, *["%.12g"] * len(columns)])
    return [
        template % row for row in zip(*(values[name].tolist() for name in columns), strict=True)
    ]
