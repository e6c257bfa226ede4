"""The transient method at slow moulded crosses, which inherit the sharp ones' correction.

python -m benchmarks.cfd.moulded_transient DIR

Writes DIR/moulded-transient.csv, in about 8 core-minutes. Four points have flows that Sandia
measured, and two are spread cases. The steady cases at all six are among the shipped samples.
"""

import sys
from pathlib import Path

from surrogate.cfd import CfdSettings
from surrogate.junction import DesignPoint
from surrogate.samples import write_samples
from surrogate.study.gather import frame_of
from surrogate.validation.batch import run_batch

POINTS = [
    DesignPoint("cross", 0, 41_500, 96.39, 50, body_d=1.2),
    DesignPoint("cross", 0, 41_500, 96.39, 50, body_d=1.4),
    DesignPoint("cross", 0, 5800, 94, 26, 0.61, 0.99, body_d=1.28),
    DesignPoint("cross", 0, 5200, 34, 33, 0.8, 0.8, body_d=1.3),
    DesignPoint("cross", 0, 6500, 76.92, 50, body_d=1.3),
    DesignPoint("cross", 0, 2000, 25, 50, body_d=1.3),
]
SETTINGS = CfdSettings(method="transient", max_time=100, target_se=0.01, prune=True)

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    results = run_batch([(point, SETTINGS) for point in POINTS], folder, None)
    write_samples(frame_of(results).assign(test_set="moulded"), folder / "moulded-transient.csv")
