"""The two-T method against the campaign's whole steady cases, and what it saves.

python -m benchmarks.cfd.two_t errors FOLDER data/validation/two-t.csv
python -m benchmarks.cfd.two_t savings FOLDER data/validation/two-t-savings.csv

FOLDER keeps the single tees. Cases are drawn by a seed, and never by their outcome. Those with a
laminar solve are left out, since the method solves them whole.

The method's constants and its shortest spacing were chosen on the sets `development` and `short`.
`test`, from 2.5 diameters up, and `short test`, from 2 to 2.5, were used to choose nothing.

`savings` fits the law to whole cases, and to two-T cases at the same points with their companions.
Both are scored on `test`, with which neither shares a long T.
"""

import sys
import time
import warnings
from pathlib import Path

import pandas as pd

from surrogate.cfd import CfdSettings, run_case, tees
from surrogate.errors import TeemixWarning
from surrogate.junction import AXIS, DOUBLE_TS
from surrogate.law import fit_model
from surrogate.planning import Space
from surrogate.resources import bundled
from surrogate.samples import points_of, read_samples
from surrogate.study.companions import companion_points
from surrogate.study.config import LoopSettings

TWO_T = CfdSettings(method="two-t", prune=True)
INFLOW = ["reynolds", "r_in_pct", "d_in"]
SPACE = Space(
    layouts=DOUBLE_TS,
    length_d=(2.5, 20),
    **{name: AXIS[name].range for name in (*INFLOW, "r_out_pct", "d_out")},
)
WHOLE_COUNTS, TWO_T_COUNTS = (15, 30, 60, 120), (8, 15, 30, 60)  # of each layout
DRAWS = 3


def campaign(table, shortest, longest):
    """The whole steady double Ts of a table, each layout in a seeded order."""
    rows = read_samples(bundled("data", "campaign", table)).sort_values("key")
    rows = rows[rows["method"].eq("steady") & rows["length_d"].between(shortest, longest)]
    own = [rows[rows["layout"] == layout].sample(frac=1, random_state=0) for layout in DOUBLE_TS]
    return pd.concat(own)


def turbulent(rows):
    return rows[~rows["flow_model"].str.contains("laminar")]


def apart_from(rows, others):
    return rows[~rows.set_index(INFLOW).index.isin(others.set_index(INFLOW).index)]


def case_sets():
    samples, short = campaign("samples.csv", 2.5, 20), campaign("samples.csv", 1, 2.49)
    first = turbulent(samples.groupby("layout").head(36))
    further = apart_from(turbulent(samples), first).iloc[::-1]
    second = pd.concat([turbulent(campaign("holdout.csv", 2.5, 20)), further])
    development = pd.concat([first, second.groupby("layout").head(40)])
    short = turbulent(short).groupby("layout").head(12)
    used = pd.concat([development, short])
    shortest = pd.concat([campaign(name, 2, 2.49) for name in ("holdout.csv", "samples.csv")])
    return {
        "development": development,
        "short": short,
        "test": apart_from(further, used).groupby("layout").head(40),
        "short test": apart_from(turbulent(shortest), used).groupby("layout").head(6),
    }


def errors(folder):
    tees.SHORTEST_SPACING = 1.0
    tables = []
    for name, cases in case_sets().items():
        results = [run_case(point, TWO_T, tees=folder) for point in points_of(cases)]
        table = cases[["key", "layout", "length_d", "r_out_pct", "d_out", *INFLOW, "theta"]].assign(
            theta_two_t=[result.theta for result in results],
            status_two_t=[result.status for result in results],
            case_set=name,
        )
        tables.append(table)
        points = 100 * (table["theta_two_t"] - table["theta"]).abs()
        by = pd.cut(table["length_d"], [0.99, 1.49, 1.99, 2.5]) if name == "short" else "layout"
        summary = table.assign(points=points).groupby(by)["points"].agg(["count", "mean", "max"])
        print(name, summary.round(2), sep="\n", flush=True)
    return pd.concat(tables)


def law_error(samples, test):
    """The mean error of the law that is fitted to `samples`, in percentage points."""
    model = fit_model(samples, quick=True, fresh=True)
    errors = [
        model.predict(layout, **{axis: own[axis].to_numpy() for axis in AXIS}) - own["theta_star"]
        for layout, own in test.groupby("layout")
    ]
    return 100 * pd.concat(errors).abs().mean()


def family(point, folder):
    """The rows of a case and its companions. Reading the sections counts towards their cost."""
    rows = []
    for each in [point, *companion_points(point, SPACE, LoopSettings().companions)]:
        began = time.process_time()
        result = run_case(each, TWO_T, tees=folder)
        rows.append(result.as_row() | {"source": "study", "reading": time.process_time() - began})
    return pd.DataFrame(rows)


def savings(folder):
    from surrogate.cfd import CaseResult

    sets = case_sets()
    cases = pd.concat([campaign(name, 2.5, 20) for name in ("samples.csv", "holdout.csv")])
    pool = apart_from(turbulent(cases), sets["test"])
    leads = pool[pool["key"].isin(sets["development"]["key"])].drop_duplicates(INFLOW)
    # The campaign ran at another time, so some of its cases are timed again beside the tees.
    again = leads.groupby("layout").head(4)
    pace = sum(run_case(p).core_seconds for p in points_of(again)) / again["core_seconds"].sum()
    print(f"Whole cases take {pace:.2f} times as long here as in the campaign", flush=True)
    for point in points_of(leads):  # so that `family` times no meshing
        run_case(point, TWO_T, tees=folder)
    families = dict(zip(leads["key"], (family(p, folder) for p in points_of(leads)), strict=True))
    rows = []
    for method, cases, counts in (("steady", pool, WHOLE_COUNTS), ("two-t", leads, TWO_T_COUNTS)):
        for count in counts:
            for draw in range(DRAWS if 2 * count < len(cases) else 1):
                drawn = cases.sample(frac=1, random_state=draw).groupby("layout").head(count)
                samples, seconds = drawn, pace * drawn["core_seconds"].sum()
                if method == "two-t":
                    samples = pd.concat([families[key] for key in drawn["key"]], ignore_index=True)
                    used = set(" ".join(samples["tees"]).split())
                    solves = [CaseResult.load(folder / key / "result.json") for key in used]
                    seconds = samples["reading"].sum() + sum(r.core_seconds for r in solves)
                rows.append(
                    {
                        "method": method,
                        "cases": len(drawn),
                        "samples": len(samples),
                        "core_hours": round(seconds / 3600, 4),
                        "error_points": round(law_error(samples, sets["test"]), 2),
                    }
                )
                print(rows[-1], flush=True)
    table = pd.DataFrame(rows)
    print(table.groupby(["method", "cases"]).mean().round(3))
    return table


if __name__ == "__main__":
    warnings.simplefilter("ignore", TeemixWarning)  # a test case may lie outside a small fit
    job, folder, output = sys.argv[1:]
    {"errors": errors, "savings": savings}[job](Path(folder)).to_csv(output, index=False)
