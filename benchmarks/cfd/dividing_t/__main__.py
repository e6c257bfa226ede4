"""The dividing T on meshes that resolve its wall, beside teemix's two methods.

python -m benchmarks.cfd.dividing_t DIR

An endless pipe at Re 5,300 is held against measurements. Its recorded turbulence then feeds every
LES of the tee, so that the meshes see the same eddies. Writes resolved-pipe.csv and
resolved-tee.csv to DIR, which data/validation records. It takes about 40 core-minutes, and goes on
where it was stopped.
"""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.cfd.dividing_t import les, results
from benchmarks.cfd.dividing_t.steady import solve_steady
from surrogate.cfd import CfdSettings
from surrogate.cfd.averaging import cautious_error
from surrogate.cfd.mesh.shape import MESH_LEVELS, Resolution
from surrogate.io.tables import write_csv

RESOLVED = MESH_LEVELS["resolved"]
FINER = Resolution(24, 9, 0.035, graded=True)
#: A cheap pipe turns seeded eddies into turbulence, from which the fine one starts.
FIRST_PIPE = les.Pipe(RESOLVED, layers=53, step=0.04, settled=60, until=60)
PIPE = les.Pipe(Resolution(28, 10, 0.03, graded=True), layers=68, step=0.02, settled=20, until=90)
#: Each tee's mesh, and how long it runs.
TEES = {"medium": (MESH_LEVELS["medium"], 65), "resolved": (RESOLVED, 65), "finer": (FINER, 40)}
START_UP = 15


def pipe_table(root):
    for name, pipe, coarser in (("first", FIRST_PIPE, None), ("pipe", PIPE, root / "first")):
        if not (root / name).exists():
            les.write_pipe(root / name, pipe, coarser)
        les.run_until(root / name, pipe.until)
    ratio, error = results.friction(root / "pipe", PIPE.settled)
    profile = results.mean_profile(root / "pipe", ratio)
    return profile.assign(friction_ratio=ratio, friction_ratio_se=error)


def tee_row(folder, name, excess, error):
    """`across` is also the theta* of a solute that rises evenly from none at the branch's side."""
    row = {"case": name, "cells": results.cells(folder), "theta": 0.5 + excess["across"]}
    row["theta_se"] = error
    row["far_wall_to_branch"] = 0.5 - excess["farWall"] / excess["farWallMean"]
    return row | excess.to_dict()


def tee_table(root):
    rows = []
    for schmidt in (0.27, 0.8):
        folder = root / f"steady-{schmidt}"
        if not folder.exists():
            solve_steady(folder, CfdSettings(turbulent_schmidt=schmidt))
        last = results.excess(results.fluxes(folder).iloc[-1])
        rows.append(tee_row(folder, folder.name, last, 0.0))
    for name, (level, until) in TEES.items():
        folder = root / name
        if not folder.exists():
            les.write_tee(folder, level)
            les.link_record(folder, root / "pipe")
        les.run_until(folder, until)
        series = results.by_unit_of_time(folder).query(f"time > {START_UP}")
        error = cautious_error(series["across"].to_numpy())
        rows.append(tee_row(folder, name, series.mean(), error))
    return pd.DataFrame(rows)


def main():
    root = Path(sys.argv[1]).resolve()
    for name, table in (("pipe", pipe_table), ("tee", tee_table)):
        rows = table(root).round(5)
        write_csv(rows, root / f"resolved-{name}.csv")
        print(rows.iloc[:, :9].to_string(index=False), end="\n\n")


if __name__ == "__main__":
    main()
