"""A lookup's errors on tables of test cases, beside BAM's and perfect mixing's.

python -m benchmarks.law.errors [TABLE ...] [--lookup FILE] [--maps FOLDER]

Without tables, it takes the shipped test sets and the published values. BAM is a model of crosses.
Its best s is the one value that does best on each line's own cases, so it is tuned on them.

The shipped law follows transient CFD at slow crosses and turbulent `opposite`, and most test cases
are steady. So those are also set against the model before these corrections.
"""

import argparse
from pathlib import Path

import numpy as np

from surrogate.junction import AXIS
from surrogate.law import Lookup, ThetaModel, bam
from surrogate.law.domain import points_in
from surrogate.law.model.theta_model import for_method
from surrogate.law.slow import laminar_share, slowness
from surrogate.report import map_figure
from surrogate.resources import bundled
from surrogate.samples import read_samples

HEADS = (
    "Against",
    "Cases",
    "The lookup",
    "Within its 95 % interval",
    "BAM, default s",
    "BAM, best s",
    "Perfect mixing",
)
SHIPPED = (
    ("campaign", "holdout.csv"),
    ("campaign", "holdout-bodies.csv"),
    ("campaign", "holdout-long.csv"),
    ("campaign", "holdout-transient.csv"),
    ("validation", "moulded-transient.csv"),
    ("published", "sandia-2009-crosses.csv"),
    ("published", "sandia-2009-slow-crosses.csv"),
    ("published", "gilbert-2017.csv"),
)
TURBULENT = 4000


def bam_errors(rows):
    """BAM's errors with its default s, and with the best s, and that s."""
    r_in, r_out, run = rows["r_in_pct"], rows["r_out_pct"], np.ones(len(rows))
    flows = np.array([r_in, 100 - r_in, r_out, 100 - r_out])
    diameters = np.array([run, rows["d_in"], run, rows["d_out"]])

    def errors(s):
        return 1 - bam.shares_to_leg_4(flows, diameters, s)[1] - rows["theta"].to_numpy()

    best = min(np.linspace(0, 1, 101), key=lambda s: np.abs(errors(s)).mean())
    return errors([bam.default_s(legs) for legs in diameters.T]), errors(best), best


def cell(errors):
    return f"{100 * np.abs(errors).mean():.2f} ({100 * np.abs(errors).max():.1f})"


def line(name, rows, law):
    """`law` is a lookup or a model."""
    place = {axis: rows[axis] for axis in ("layout", *AXIS)}
    if isinstance(law, Lookup):
        theta_star, std = law.theta_star(**place), law.std(**place)
    else:
        theta_star, std = law.predict(**place, return_std=True)
    error = theta_star - rows["theta_star"]
    covered = (error.abs() <= 1.96 * std).mean()
    by_bam = ["", ""]
    if (rows["layout"] == "cross").all():
        default, best, s = bam_errors(rows)
        by_bam = [cell(default), f"{cell(best)}, s = {s:g}"]
    cells = [name, len(rows), cell(error), f"{100 * covered:.0f} %", *by_bam]
    print("| " + " | ".join(map(str, [*cells, cell(rows["theta_star"])])) + " |")


def tell_of_transient_samples(model):
    """Their distance from the steady cases at their points, and their leave-one-out error."""
    rows = model.leave_one_out().query("layout == 'cross'")
    transient, steady = (rows[rows["method"] == method] for method in ("transient", "steady"))
    pairs = transient.merge(steady[[*AXIS, "theta"]], on=list(AXIS), suffixes=("", "_steady"))
    gaps = 100 * (pairs["theta"] - pairs["theta_steady"])
    covered = (transient["error"].abs() <= 1.96 * transient["std"]).sum()
    print(
        f"\n{len(pairs)} transient samples less their steady ones: {gaps.min():+.1f} to "
        f"{gaps.max():+.1f}, median {gaps.median():+.1f}, size {cell(gaps / 100)}. Their leave-one-"
        f"out error is {cell(transient['error'])}, and the fit's interval holds {covered}."
    )
    measured = read_samples(bundled("data", "published", "sandia-2009-slow-crosses.csv"))
    left_out = measured.merge(transient[[*AXIS, "predicted"]], on=list(AXIS))
    errors = cell(left_out["predicted"] - left_out["theta_star"])
    print(f"Each without the sample at its point, {len(left_out)} measured ones are {errors} off.")


def tell_of_long_laminar_samples(model):
    """The test sets have too few such cases to show their error."""
    rows = model.leave_one_out().query("length_d > 20")
    rows = rows[laminar_share(points_in(rows)) > 0.5]
    print(
        f"{len(rows)} mostly laminar samples beyond 20 D have a leave-one-out error of "
        f"{cell(rows['error'])}. Perfect mixing's error is {cell(rows['theta_star'])}."
    )


def draw_maps(folder, model):
    samples = read_samples(bundled("data", "campaign", "samples.csv"))
    for layout in model.layouts:
        figure = map_figure(model, samples, layout, uncertainty=False)
        figure.savefig(Path(folder, f"shipped-{layout}.png"), dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path)
    parser.add_argument("--lookup", type=Path, help="by default the shipped one")
    parser.add_argument("--maps", type=Path, help="draw the shipped model into this folder")
    given = parser.parse_args()
    lookup = Lookup.load(given.lookup)
    model = ThetaModel.load(bundled("data", "campaign", "model.json"))
    uncorrected = for_method(model, "steady")
    print("Mean (worst) error in points.\n")
    print("| " + " | ".join(HEADS) + " |\n" + "|---" * len(HEADS) + "|")
    for table in given.tables or [bundled("data", *path) for path in SHIPPED]:
        samples = read_samples(table)
        sets = samples["test_set"] if "test_set" in samples else [""] * len(samples)
        for (layout, test_set), rows in samples.assign(set=sets).groupby(["layout", "set"]):
            name = ", ".join(filter(None, [table.name, test_set, f"`{layout}`"]))
            if layout not in lookup.layouts:
                print(f"| {name}: not in the lookup | {len(rows)} |")
                continue
            line(name, rows, lookup)
            slow = rows["reynolds"] < TURBULENT
            if layout != "same" and not given.lookup:
                line("... before the correction", rows, uncorrected)
            if layout == "cross" and test_set:
                if (turbulent := slowness(points_in(rows)) == 0).any():
                    line("... both inlets turbulent", rows[turbulent], lookup)
            elif slow.any() and not slow.all():
                line(f"... Re below {TURBULENT:,}", rows[slow], lookup)
                line(f"... Re from {TURBULENT:,}", rows[~slow], lookup)
        if set(sets) == {"long"} and not given.lookup:
            line(f"{table.name}, both layouts", samples, lookup)
            line("... before the correction", samples, uncorrected)
            line("... never laminar", samples[laminar_share(points_in(samples)) == 0], uncorrected)
    if not given.lookup:
        tell_of_transient_samples(model)
        tell_of_long_laminar_samples(model)
    if given.maps:
        draw_maps(given.maps, model)


if __name__ == "__main__":
    main()
