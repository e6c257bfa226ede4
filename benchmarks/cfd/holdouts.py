"""Runs the cases of a shipped test set, and writes their table."""

import pandas as pd

from surrogate.io.tables import write_csv
from surrogate.validation.batch import run_batch


def write_test_set(path, name, points, settings, jobs):
    """The cases are kept beside the table at `path`."""
    results = run_batch([(point, settings) for point in points], path.parent, jobs)
    table = pd.DataFrame([result.as_row() for result in results])
    write_csv(table.assign(test_set=name), path)
    print(table["status"].value_counts().to_string())
    print(f"{table['core_seconds'].sum() / 60:.0f} core-minutes")
