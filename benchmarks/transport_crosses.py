"""The error of BAM, BAM-WRAP and perfect mixing against Sandia's measurements at crosses.

In the table, leg 1 brings clean water and leg 2 the tracer at 1; c3 and c4 are as measured.
"""

import numpy as np
import pandas as pd

from surrogate.law.bam import default_s, shares_to_leg_4
from surrogate.resources import bundled

GROUPS = {2: "Adjacent inlets, equal pipes", 3: "Adjacent inlets, 26 mm across 52 mm"}
GROUPS[4] = "Opposed inlets, equal pipes"


def errors(case, s):
    diameters = [case.d13_mm, case.d24_mm] * 2
    s = 1.0 if case.inlets == "opposed" else default_s(diameters) if s is None else s
    _, to_4 = shares_to_leg_4([case.q1, case.q2, case.q3, case.q4], diameters, s)
    tracer, leg_4 = case.q2 / (case.q1 + case.q2), case.q4 / (case.q3 + case.q4)
    return tracer * (1 - to_4) / (1 - leg_4) - case.c3, tracer * to_4 / leg_4 - case.c4


def main():
    print("| Crosses | Cases | Default | s = 0 | s = 0.5 | Perfect mixing |\n" + "|---" * 6 + "|")
    measured = pd.read_csv(bundled("data", "published", "sandia-2009-crosses.csv"))
    for table, cases in measured.groupby("table"):
        cells = []
        for s in (None, 0.0, 0.5, 1.0):
            points = 100 * np.abs([errors(case, s) for case in cases.itertuples()])
            cells.append(f"{points.mean():.1f} ({points.max():.1f})")
        print(f"| {GROUPS[table]} | {len(cases)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
