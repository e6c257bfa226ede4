"""The shipped lookup's error on its test set and on the published values, and its maps.

python benchmarks/shipped_law.py [FOLDER FOR THE MAPS]
"""

import sys
from pathlib import Path

import pandas as pd

from surrogate.junction import AXES
from surrogate.law import Lookup, ThetaModel
from surrogate.report import map_figure
from surrogate.resources import bundled
from surrogate.samples import read_samples


def judged(lookup, *path):
    parts = []
    for layout, rows in read_samples(bundled("data", *path)).groupby("layout"):
        place = [rows[axis].to_numpy() for axis in AXES]
        error = lookup.theta_star(layout, *place) - rows["theta_star"]
        parts.append(rows.assign(error=error, std=lookup.std(layout, *place)))
    return pd.concat(parts)


def line(name, rows):
    error, perfect = 100 * rows["error"].abs(), 100 * rows["theta_star"].abs()
    covered = (rows["error"].abs() <= 1.96 * rows["std"]).mean()
    print(
        f"| {name} | {len(rows)} | {error.mean():.2f} | {error.max():.2f} | {100 * covered:.0f} % "
        f"| {perfect.mean():.2f} | {perfect.max():.2f} |"
    )


def main():
    lookup = Lookup.load()
    model = ThetaModel.load(bundled("data", "campaign", "model.json"))
    tests = judged(lookup, "campaign", "holdout.csv")
    print("| Against | Cases | Mean error | Worst | Within the 95 % interval ", end="")
    print("| Perfect mixing: mean | Worst |\n|---|---|---|---|---|---|---|")
    line("The test set", tests)
    for layout, rows in tests.groupby("layout"):
        line(f"... `{layout}` layout", rows)
    line("... Re below 4,000", tests[tests["reynolds"] < 4000])
    line("... Re from 4,000", tests[tests["reynolds"] >= 4000])
    line("Its own samples, each left out", model.leave_one_out())
    line("The published values", judged(lookup, "published", "gilbert-2017.csv"))
    for folder in sys.argv[1:]:
        samples = read_samples(bundled("data", "campaign", "samples.csv"))
        figure = map_figure(model, samples, "opposite", uncertainty=False)
        figure.savefig(Path(folder, "shipped-opposite.png"), dpi=100)


if __name__ == "__main__":
    main()
