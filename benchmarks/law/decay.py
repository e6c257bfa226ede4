"""Fits the decay of theta* along a long interpipe to pairs of whole steady cases.

python -m benchmarks.law.decay [DIR]

The fit is what `surrogate.law.decay.FITTED` must hold. It reads data/validation/decay.csv. With
DIR, it runs those cases there instead, and writes DIR/decay.csv.

The two cases of a pair differ only in their length. Turbulent pairs give the rate. Laminar ones
give the drift: they are the shipped law's laminar samples of 15 to 20 D, each run again at 60 D.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from surrogate.io.tables import write_csv
from surrogate.junction import AXIS, DesignPoint
from surrogate.law.decay import Decay
from surrogate.law.domain import points_in
from surrogate.law.slow import laminar_share
from surrogate.resources import bundled
from surrogate.samples import points_of, read_samples
from surrogate.study.config_file import read_config
from surrogate.validation.batch import run_batch

# The straight inlet dominates: elsewhere theta* is too small at 20 D to show a rate.
TURBULENT = (
    DesignPoint("opposite", 20, 4_000, 80, 50),
    DesignPoint("same", 20, 10_000, 85, 60),
    DesignPoint("opposite", 20, 30_000, 85, 40, 0.7, 0.7),
    DesignPoint("same", 20, 100_000, 90, 50),
    DesignPoint("opposite", 20, 500_000, 90, 60),
)
TURBULENT_D, LAMINAR_D = 40, 60
NEAR_LAMINAR_D = (15, 20)


def run_pairs(folder):
    samples = read_samples(bundled("data", "campaign", "samples.csv"))
    laminar = samples[samples["length_d"].between(*NEAR_LAMINAR_D)].query("flow_model == 'laminar'")
    points = [*TURBULENT, *(replace(point, length_d=TURBULENT_D) for point in TURBULENT)]
    points += [replace(point, length_d=LAMINAR_D) for point in points_of(laminar)]
    settings = read_config(bundled("data", "campaign", "long-spacings.yaml")).cfd
    results = run_batch([(point, settings) for point in points], folder, 1)
    table = pd.DataFrame([result.as_row() for result in results])
    write_csv(pd.concat([table, laminar])[table.columns], folder / "decay.csv")
    return folder / "decay.csv"


def pairs_in(path):
    """A row for each pair: the shorter case, with `length_d_far` and `theta_star_far`."""
    rows = read_samples(path).sort_values("length_d")
    shared = ["layout", *(name for name in AXIS if name != "length_d")]
    near, far = (rows.drop_duplicates(shared, keep=end) for end in ("first", "last"))
    pairs = near.merge(far, on=shared, suffixes=("", "_far"))
    return pairs.assign(laminar=laminar_share(points_in(pairs)) == 1)


def fit_decay(pairs):
    turbulent, laminar = pairs[~pairs["laminar"]], pairs[pairs["laminar"]]

    def misses(constants):
        return carried_on(Decay(*constants, 0.0), turbulent) - turbulent["theta_star_far"]

    rate, exponent = least_squares(misses, [0.1, 0.0]).x
    drift = np.sqrt(((laminar["theta_star_far"] - laminar["theta_star"]) ** 2).mean())
    return Decay(float(rate), float(exponent), float(drift))


def carried_on(decay, pairs):
    """The longer case's theta*, as the decay gives it from the shorter one's."""
    beyond = (pairs["length_d_far"] - pairs["length_d"]).to_numpy()
    return pairs["theta_star"] * decay.remaining(points_in(pairs), beyond)


def main():
    given = Path(sys.argv[1]) if sys.argv[1:] else None
    pairs = pairs_in(run_pairs(given) if given else bundled("data", "validation", "decay.csv"))
    decay = fit_decay(pairs)
    print(", ".join(f"{name}={value:.3g}" for name, value in decay._asdict().items()))
    pairs["fitted"] = carried_on(decay, pairs)
    shown = ["layout", "reynolds", "length_d", "length_d_far", "theta_star", "theta_star_far"]
    print(pairs[[*shown, "fitted"]].round(4).to_string(index=False))


if __name__ == "__main__":
    main()
