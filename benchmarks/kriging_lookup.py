"""The lookup's speed beside SciPy's grid interpolator, on the shipped lookup or a given one.

python benchmarks/kriging_lookup.py [LOOKUP.json]
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from design_functions import junction
from scipy.interpolate import RegularGridInterpolator

from surrogate.law import Lookup
from surrogate.resources import bundled

POINTS = 2_000_000


def best_of_three(function):
    seconds = []
    for _ in range(3):
        start = time.process_time()
        function()
        seconds.append(time.process_time() - start)
    return min(seconds)


def main(path):
    lookup = Lookup.load(path)
    layout = lookup.layouts[0]
    columns = junction(np.random.default_rng(0).random((POINTS, 4)))
    grid = json.loads(path.read_text())["layouts"][layout]["theta_star"]
    axes = list(grid["axes"].values())
    values = np.reshape(grid["values"], [len(nodes) for nodes in axes]).astype(float)
    peer = RegularGridInterpolator(axes, values, bounds_error=False)
    table = np.column_stack(columns)

    ours = best_of_three(lambda: lookup.theta_star(layout, *columns))
    theirs = best_of_three(lambda: peer(table))
    load = best_of_three(lambda: Lookup.load(path))
    print("| Nodes | File, MB | Load, s | Million points a second | SciPy's | Ratio |")
    print("|---|---|---|---|---|---|")
    figures = (
        path.stat().st_size / 1e6,
        load,
        POINTS / 1e6 / ours,
        POINTS / 1e6 / theirs,
        theirs / ours,
    )
    print(f"| {values.size:,} | " + " | ".join(f"{figure:.3g}" for figure in figures) + " |")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else bundled("data", "lookup.json"))
