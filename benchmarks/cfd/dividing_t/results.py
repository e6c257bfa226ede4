"""Reads what the pipe and the tees wrote."""

import re

import numpy as np
import pandas as pd

from benchmarks.cfd.dividing_t.les import REYNOLDS
from benchmarks.cfd.dividing_t.patterns import PATTERNS, polar
from benchmarks.cfd.trials import last_fields
from surrogate.cfd.averaging import cautious_error
from surrogate.cfd.monitors import numbered_folders

#: Blasius's law of the friction factor, which sums up measurements in smooth pipes.
MEASURED_FRICTION = 0.3164 / REYNOLDS**0.25


def friction(folder, settled):
    """The pipe's Darcy friction factor over the measured one, and its standard error."""
    steps = (folder / "log.pimpleFoam").read_text().split("\nTime = ")[1:]
    drives = {
        float(step.split()[0]): float(found[-1])
        for step in steps
        if (found := re.findall(r"pressure gradient = (\S+)", step))
    }
    ratio = 2 * pd.Series(drives).loc[lambda drive: drive.index > settled] / MEASURED_FRICTION
    return ratio.mean(), cautious_error(ratio.to_numpy()[::10])


def reichardt(y_plus):
    """Reichardt's (1951) law of the wall, which he fitted to measured profiles."""
    damped = 1 - np.exp(-y_plus / 11) - y_plus / 11 * np.exp(-y_plus / 3)
    return np.log(1 + 0.4 * y_plus) / 0.4 + 7.8 * damped


def mean_profile(folder, friction_ratio):
    """The pipe's mean velocity in wall units, in bands of the distance from the wall."""
    fields = last_fields(folder)
    radius, _ = polar(fields.cell_centers().points)
    shear_velocity = np.sqrt(friction_ratio * MEASURED_FRICTION / 8)
    y_plus = (1 - radius) / 2 * shear_velocity * REYNOLDS
    cells = pd.DataFrame({"y_plus": y_plus, "speed": fields.cell_data["UMean"][:, 0]})
    cells["u_plus"] = cells["speed"] / shear_velocity
    cells["measured_u_plus"] = reichardt(y_plus)
    bands = pd.cut(y_plus, [2, 5, 10, 20, 40, 80, 120, 160, 200])
    return cells.groupby(bands, observed=True).mean().reset_index(drop=True)


def monitor(folder, name, columns):
    """A row for each step. A run that was carried on overrules the one before it."""
    rows = pd.DataFrame()
    for start, run in numbered_folders(folder / "postProcessing" / name).items():
        path = max(run.glob("*.dat"), key=lambda path: len(path.name))
        later = pd.read_csv(path, sep=r"\s+", comment="#", names=["time", *columns], index_col=0)
        rows = pd.concat([rows[rows.index <= start], later.dropna()]) if len(rows) else later
    return rows


def fluxes(folder):
    """The water's and each tracer's flux through the straight outlet, and through both."""
    out1, out2 = (
        monitor(folder, f"water{n}", ["water"]).join(monitor(folder, f"out{n}", PATTERNS))
        for n in (1, 2)
    )
    return pd.concat({"straight": out1, "both": out1 + out2}, axis=1).dropna()


def excess(flux):
    """What the straight outlet gets of each pattern beyond its share, and the pattern's mean.

    Both are per unit of the water's flow. `flux` is one row of `fluxes`, or their mean.
    """
    straight, both = (flux[part] / flux["both", "water"] for part in ("straight", "both"))
    beyond = straight - straight["water"] * both
    return pd.concat([beyond[list(PATTERNS)], both[list(PATTERNS)].add_suffix("Mean")])


def by_unit_of_time(folder):
    """`excess` in each whole unit of time."""
    flux = fluxes(folder)
    steps = np.diff(flux.index, prepend=0)
    sums = flux.mul(steps, axis=0).groupby(np.ceil(flux.index - 1e-6).astype(int)).sum()
    return sums[sums.index <= flux.index[-1] + 0.01].apply(excess, axis=1).rename_axis("time")


def cells(folder):
    return last_fields(folder).n_cells
