"""How many double Ts a model has within 20 diameters and beyond, and for how long they are active.

python -m benchmarks.transport.long_pairs MODEL ...

Each cell gives the pairs that the map shows as double Ts, those of them that are active at some
time, and their active hours in a day.
"""

import sys
import warnings

from benchmarks.transport.models import find_model
from surrogate.errors import TeemixWarning
from surrogate.junction import DOUBLE_TS
from surrogate.law.decay import DECAY_RANGE_D
from surrogate.transport import junctions

HOURS = 24


def cell(pairs):
    hours = pairs["imperfect_pct"] / 100 * HOURS
    return f"{len(pairs)}, {(hours > 0).sum()}, {hours.sum():.0f} h"


def main(names):
    warnings.simplefilter("ignore", TeemixWarning)
    print("| Model | Up to 20 D | Beyond |\n|---|---|---|")
    for model in map(find_model, names):
        table = junctions(model, duration_h=HOURS)
        pairs = table[table["layout"].isin(DOUBLE_TS)]
        is_long = pairs["length_d"] > DECAY_RANGE_D[0]
        print(f"| {model.stem} | {cell(pairs[~is_long])} | {cell(pairs[is_long])} |")


if __name__ == "__main__":
    main(sys.argv[1:])
