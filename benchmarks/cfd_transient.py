"""The transient method on the measured junctions, and on one double T with two meshes.

python benchmarks/cfd_transient.py DIR [CASE ...]

Writes transient.csv, transient-series.csv and transient.png to DIR, with every case that has
finished there, and the README's tracer.png. It takes about 25 core-minutes, and goes on where it
was stopped.
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista
from matplotlib.figure import Figure

from surrogate.cfd import CaseResult, CfdSettings, read_slice, run_case
from surrogate.cfd.flow import legs, turbulent_inlets
from surrogate.cfd.measuring import deciding_solves
from surrogate.cfd.monitors import read_history
from surrogate.cfd.verdict import binned
from surrogate.io.tables import write_csv
from surrogate.junction import DesignPoint
from surrogate.report import slice_figure
from surrogate.samples import points_of
from surrogate.validation.reference import read_references

MEASURED = {kind: points_of(rows) for kind, rows in read_references().groupby("reference_kind")}
DISPUTED = DesignPoint("opposite", 5, 10_000, 70, 50)
#: For each case: its point, its mesh, and the time at which it stops at the latest.
CASES = {
    **{f"R{n}": (p, "medium", 130) for n, p in enumerate(MEASURED["measured slow crosses"], 1)},
    "cross": (MEASURED["measured crosses"][0], "medium", 130),
    "double-t": (MEASURED["measured double T"][0], "medium", 130),
    "70-50-coarse": (DISPUTED, "coarse", 200),
    "70-50-medium": (DISPUTED, "medium", 160),
}
LEGS = {"in1": (0, -1), "in2": (1, 1)}  # the axis that each lies along, and on which side


def series(name, solve):
    """The outlets' split in each unit of time."""
    _, _, out1, out2 = binned(read_history(solve.folder))
    out1, out2 = (flux.reshape(-1, 4).sum(axis=1) for flux in (out1, out2))
    time = np.arange(len(out1)) + 1
    return pd.DataFrame({"case": name, "time": time, "theta": out1 / (out1 + out2)}).round(4)


def inlet_turbulence(solve):
    """At the last write: each recycled inlet's velocities across its pipe, over its mean speed."""
    (solve.folder / "case.foam").touch()
    reader = pyvista.OpenFOAMReader(solve.folder / "case.foam")
    reader.set_active_time_value(reader.time_values[-1])
    mesh = reader.read()["internalMesh"]
    found = {}
    for name in turbulent_inlets(solve.point, solve.model):
        axis, side = LEGS[name]
        in_leg = side * mesh.cell_centers().points[:, axis] > 1.5
        across = np.delete(mesh.cell_data["U"][in_leg], axis, axis=1)
        intensity = np.sqrt(np.mean(across**2)) / legs(solve.point)[name].speed
        found[f"{name}_intensity"] = round(float(intensity), 4)
    return found


def draw(table, histories):
    figure = Figure(figsize=(10, 1.6 * len(table) / 2 + 0.6), layout="constrained")
    panels = figure.subplots((len(table) + 1) // 2, 2, sharey=True).ravel()
    for axes, row, history in zip(panels, table.itertuples(), histories, strict=False):
        window = [float(end) for end in re.search(r"time (\S+) to ([\d.]+)", row.message).groups()]
        axes.plot(history["time"], history["theta"], color="0.4", lw=0.8, label="Outlets' split")
        axes.plot(window, [row.theta] * 2, color="#0072b2", lw=2.5, label="Its mean")
        axes.set_title(row.case, loc="left", fontsize=10)
    figure.supxlabel("Time, in D/U", fontsize=10)
    figure.supylabel("θ", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def main(folder, names):
    for name in names or CASES:
        point, mesh, until = CASES[name]
        run_case(point, CfdSettings(method="transient", mesh=mesh, max_time=until), folder / name)
    rows, histories = [], []
    for name in CASES:
        if (stored := folder / name / "result.json").exists():
            (solve,) = deciding_solves(folder / name)
            rows.append({"case": name} | CaseResult.load(stored).as_row() | inlet_turbulence(solve))
            histories.append(series(name, solve))
    table = pd.DataFrame(rows)
    write_csv(table, folder / "transient.csv")
    write_csv(pd.concat(histories), folder / "transient-series.csv")
    draw(table, histories).savefig(folder / "transient.png", dpi=100)
    if "cross" in table["case"].values:
        picture = slice_figure(read_slice(folder / "cross"), CASES["cross"][0])
        picture.savefig(folder / "tracer.png", dpi=110)
    shown = ["case", "theta", "theta_se", "cells", "core_seconds", "message"]
    print(pd.concat([table[shown], table.filter(like="_intensity")], axis=1).to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
