"""The transient method on the measured junctions, and on double Ts with several meshes.

python -m benchmarks.cfd.transient DIR [CASE ...]

Writes transient.csv, transient-series.csv and transient.png to DIR, and with X1 the README's
tracer.png. A case that has not finished in DIR keeps its rows of data/validation. All take about
4 core-hours, and go on where they were stopped.
"""

import math
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.cfd.trials import last_fields
from surrogate.cfd import CaseResult, CfdSettings, read_slice, run_case
from surrogate.cfd.flow import legs, turbulent_inlets
from surrogate.cfd.measuring import deciding_solves
from surrogate.cfd.monitors import read_history
from surrogate.cfd.verdict import binned
from surrogate.io.tables import write_csv
from surrogate.junction import DesignPoint
from surrogate.report import slice_figure
from surrogate.resources import bundled
from surrogate.samples import points_of
from surrogate.validation.reference import read_references

REFERENCES = dict(list(read_references().groupby("reference_kind")))
#: Sandia's rows, by the names of their cases.
MEASURED = pd.concat(
    [
        REFERENCES["measured slow crosses"].set_axis([f"R{n}" for n in range(1, 5)]),
        REFERENCES["measured crosses"].set_axis([f"X{n}" for n in range(1, 10)]),
        REFERENCES["measured double T"].set_axis(["double-t"]),
    ]
)
DISPUTED = DesignPoint("opposite", 5, 10_000, 70, 50)
#: For each case: its point, its mesh, and the time at which it stops at the latest.
CASES = {
    **{n: (p, "medium", 130) for n, p in zip(MEASURED.index, points_of(MEASURED), strict=True)},
    "70-50-coarse": (DISPUTED, "coarse", 200),
    "70-50-medium": (DISPUTED, "medium", 160),
    "70-50-fine": (DISPUTED, "fine", 120),
    "70-50-resolved": (DISPUTED, "resolved", 150),
    "50-50-resolved": (replace(DISPUTED, r_in_pct=50), "resolved", 80),
    "X3-resolved": (points_of(MEASURED.loc[["X3"]])[0], "resolved", 70),
}
TABLES = ("transient.csv", "transient-series.csv")
LEGS = {"in1": (0, -1), "in2": (1, 1)}  # the axis that each lies along, and on which side


def series(name, solve):
    """The outlets' split in each unit of time."""
    _, _, out1, out2 = binned(read_history(solve.folder))
    out1, out2 = (flux.reshape(-1, 4).sum(axis=1) for flux in (out1, out2))
    time = np.arange(len(out1)) + 1
    return pd.DataFrame({"case": name, "time": time, "theta": out1 / (out1 + out2)}).round(4)


def inlet_turbulence(solve):
    """At the last write: each recycled inlet's velocities across its pipe, over its mean speed."""
    mesh = last_fields(solve.folder)
    found = {}
    for name in turbulent_inlets(solve.point, solve.model):
        axis, side = LEGS[name]
        in_leg = side * mesh.cell_centers().points[:, axis] > 1.5
        across = np.delete(mesh.cell_data["U"][in_leg], axis, axis=1)
        intensity = np.sqrt(np.mean(across**2)) / legs(solve.point)[name].speed
        found[f"{name}_intensity"] = round(float(intensity), 4)
    return found


def draw(table, histories):
    lines = math.ceil(len(table) / 4)
    figure = Figure(figsize=(11, 1.9 * lines + 0.6), layout="constrained")
    panels = figure.subplots(lines, 4, sharey=True).ravel()
    for axes, row in zip(panels, table.itertuples(), strict=False):
        history = histories[histories["case"] == row.case]
        window = [float(end) for end in re.search(r"time (\S+) to ([\d.]+)", row.message).groups()]
        axes.plot(history["time"], history["theta"], color="0.4", lw=0.8, label="Outlets' split")
        axes.plot(window, [row.theta] * 2, color="#0072b2", lw=2.5, label="Its mean")
        if (junction := row.case.removesuffix("-resolved")) in MEASURED.index:
            axes.axhline(MEASURED["theta"][junction], color="#d55e00", ls="--", label="Measured")
        axes.set_title(row.case, loc="left", fontsize=10)
    for unused in panels[len(table) :]:
        unused.remove()
    figure.supxlabel("Time, in D/U", fontsize=10)
    figure.supylabel("θ", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def replaced(table, rows):
    """`table` with one case's `rows` in place of its old ones, in the order of `CASES`."""
    both = pd.concat([table[table["case"] != rows["case"].iloc[0]], rows], ignore_index=True)
    return both.sort_values("case", key=lambda names: names.map(list(CASES).index), kind="stable")


def main(folder, names):
    for name in names or CASES:
        point, mesh, until = CASES[name]
        run_case(point, CfdSettings(method="transient", mesh=mesh, max_time=until), folder / name)
    table, histories = (pd.read_csv(bundled("data", "validation", name)) for name in TABLES)
    for name in CASES:
        if (stored := folder / name / "result.json").exists():
            (solve,) = deciding_solves(folder / name)
            row = {"case": name} | CaseResult.load(stored).as_row() | inlet_turbulence(solve)
            table = replaced(table, pd.DataFrame([row]))
            histories = replaced(histories, series(name, solve))
    for name, rows in zip(TABLES, (table, histories), strict=True):
        write_csv(rows, folder / name)
    draw(table, histories).savefig(folder / "transient.png", dpi=100)
    if (folder / "X1/result.json").exists():
        picture = slice_figure(read_slice(folder / "X1"), CASES["X1"][0])
        picture.savefig(folder / "tracer.png", dpi=110)
    shown = ["case", "theta", "theta_se", "cells", "core_seconds", "message"]
    print(pd.concat([table[shown], table.filter(like="_intensity")], axis=1).to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
