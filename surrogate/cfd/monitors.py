"""Reads the tracer's history, as the function objects in `system/monitors` wrote it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_NAMES = ("in2", "out1", "out2", "stored", "lowest", "highest")
_SIDES = ("lowSide", "highSide")


@dataclass(frozen=True)
class History:
    """The tracer's fluxes, amount and extremes at each sampled iteration or time."""

    time: Array
    inflow: Array
    out1: Array
    out2: Array
    stored: Array
    lowest: Array
    highest: Array


def numbered_folders(parent: Path) -> dict[float, Path]:
    """The folders in `parent` that are named by a time, in order."""
    found = {}
    for path in parent.iterdir() if parent.is_dir() else ():
        try:
            found[float(path.name)] = path
        except ValueError:
            continue
    return dict(sorted(found.items()))


def _series(monitor: Path) -> dict[float, float]:
    values: dict[float, float] = {}
    for start, folder in numbered_folders(monitor).items():
        # A second run from the same time gets a longer file name, and overrides the first.
        for path in sorted(folder.glob("*.dat"), key=lambda path: len(path.name)):
            values = {time: value for time, value in values.items() if time <= start}
            # What follows the last line end was cut short.
            for line in path.read_text().split("\n")[:-1]:
                if line.strip() and not line.startswith("#"):
                    time, value = line.split()[:2]
                    values[float(time)] = float(value)
    return values


def read_history(folder: Path) -> History:
    """The samples of all the runs of the case in `folder`; none if it has not run."""
    is_single_tee = (folder / "system/singleTee").exists()
    names = _NAMES + _SIDES * is_single_tee
    series = [_series(folder / "postProcessing" / name) for name in names]
    times = sorted(set(series[0]).intersection(*series[1:]))
    in2, out1, out2, *others = (np.array([values[time] for time in times]) for values in series)
    if is_single_tee:  # its one outflow is shared as the tracer is between the run's sides
        *others, low, high = others
        out1, out2 = out1 * high / (low + high), out1 * low / (low + high)
    return History(np.array(times), -in2, out1, out2, *others)
