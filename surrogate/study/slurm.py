"""Carries a Slurm job's allocation past Snakemake, which hides it from the rule's command.

Snakemake starts twice in a job. The first start sees the `SLURM_` variables, and removes most of
them for the second. Without them `mpirun` aborts, and `srun` does not know the tasks' layout.
"""

import json
import os

_KEPT = "TEEMIX_SLURM_ALLOCATION"


def keep_allocation() -> None:
    """In a job's first Snakemake, note the variables under a name that is passed on."""
    if "SLURM_NODELIST" in os.environ and "SLURM_STEP_ID" not in os.environ:
        found = {name: value for name, value in os.environ.items() if name.startswith("SLURM_")}
        os.environ[_KEPT] = json.dumps(found)


def restore_allocation() -> bool:
    """Put the variables back, and tell whether this is a job that Snakemake submitted."""
    os.environ.update(json.loads(os.environ.get(_KEPT, "{}")))
    return _KEPT in os.environ
