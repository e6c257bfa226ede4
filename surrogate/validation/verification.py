"""How far the mesh and the legs' lengths move one case's theta."""

import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from surrogate.cfd import CfdSettings
from surrogate.errors import TeemixError
from surrogate.io.files import StrPath
from surrogate.io.tables import write_csv
from surrogate.junction import DesignPoint
from surrogate.validation.batch import run_batch

_FORMAL_ORDER = 2.0
_LEAST_ORDER = 0.5


@dataclass(frozen=True)
class GridConvergence:
    """The observed order, the limit, and the medium and fine meshes' GCI, in units of theta.

    `order` and `extrapolated` are None if the three values do not approach a limit in order.
    """

    order: float | None
    extrapolated: float | None
    gci_medium: float
    gci_fine: float


@dataclass(frozen=True)
class Verification:
    """The five cases, their grid convergence, and what doubling each pair of legs adds to theta."""

    table: pd.DataFrame
    grid: GridConvergence
    longer_inlets: float
    longer_outlets: float


def grid_convergence(coarse: float, medium: float, fine: float, ratio: float) -> GridConvergence:
    """Roache's grid convergence index for three meshes, each `ratio` times as fine as the last.

    The index takes the order within 0.5 to 2, and a safety factor of 1.25. Without an order, it
    is three times the spread of the three values.
    """
    first, second = medium - coarse, fine - medium
    if second == 0 or first / second <= 1:
        spread = 3 * (max(coarse, medium, fine) - min(coarse, medium, fine))
        return GridConvergence(None, None, spread, spread)
    order = math.log(first / second) / math.log(ratio)
    gain = ratio ** min(max(order, _LEAST_ORDER), _FORMAL_ORDER)
    index = 1.25 * abs(second) / (gain - 1)
    return GridConvergence(order, fine + second / (gain - 1), gain * index, index)


def verify(
    point: DesignPoint,
    folder: StrPath,
    settings: CfdSettings | None = None,
    jobs: int | None = None,
) -> Verification:
    """Run one point on the three meshes and with longer legs, to see how far theta moves.

    Parameters
    ----------
    point : DesignPoint
        The junction and its flows.
    folder : path
        Where the five cases are kept, and `verification.csv` is written.
    settings : CfdSettings, optional
        How to solve the cases; the defaults if not given.
    jobs : int, optional
        How many cases run at once. By default they take all cores.

    Returns
    -------
    Verification
        The `table` of cases, their `grid` convergence, and what `longer_inlets` and
        `longer_outlets` add to theta.
    """
    base = (settings or CfdSettings()).model_copy(update={"mesh": "medium"})
    changes: dict[str, dict[str, object]] = {
        level: {"mesh": level} for level in ("coarse", "medium", "fine")
    }
    changes["longer inlets"] = {"inlet_length_d": 2 * base.inlet_length_d}
    changes["longer outlets"] = {"outlet_length_d": 2 * base.outlet_length_d}
    cases = ((point, base.model_copy(update=change)) for change in changes.values())
    results = dict(zip(changes, run_batch(cases, Path(folder), jobs), strict=True))
    table = pd.DataFrame([{**result.as_row(), "variant": name} for name, result in results.items()])
    write_csv(table, Path(folder) / "verification.csv")
    for name, result in results.items():
        if not result.usable:
            raise TeemixError(f"the {name} case failed: {result.message}")
    coarse, medium, fine, inlets, outlets = table["theta"]
    ratio = (results["fine"].cells / results["coarse"].cells) ** (1 / 6)
    grid = grid_convergence(coarse, medium, fine, ratio)
    return Verification(table, grid, inlets - medium, outlets - medium)
