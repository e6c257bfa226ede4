"""A small study through a real Slurm. `make test-slurm` starts the cluster and runs this."""

import os
import re
import shutil
import subprocess

import pytest

from surrogate.resources import bundled
from surrogate.samples import read_samples
from surrogate.study import study_status

pytestmark = [pytest.mark.slurm, pytest.mark.openfoam]

CONFIG = """\
space: {{length_d: 2.5, reynolds: 20000, r_in_pct: [30, 70], r_out_pct: [30, 70]}}
loop: {{initial: 4, budget: {budget}}}
cfd: {{mesh: coarse, ranks: {ranks}, setup: '{setup}', mpi_launcher: '{launcher}'}}
"""
LAUNCHER = "mpirun --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -np {ranks}"


def jobs():
    """Slurm's record of each job, in the order of submission."""
    shown = subprocess.check_output(["scontrol", "--oneliner", "show", "job"], text=True)
    return [dict(re.findall(r"(\S+?)=(\S*)", line)) for line in shown.splitlines()]


def test_slurm_gives_the_local_samples(tmp_path, teemix):
    assert "TEEMIX_TEST_CLUSTER" in os.environ, "this test belongs on `make test-slurm`'s cluster"
    profile = shutil.copytree(bundled("workflow/profiles/slurm"), tmp_path / "profile")
    settings = (profile / "config.yaml").read_text()
    (profile / "config.yaml").write_text(settings.replace("status-checks: 10", "status-checks: 3"))

    def run(name, *args, budget, ranks=1, setup=""):
        folder = tmp_path / name
        folder.mkdir(exist_ok=True)
        config = CONFIG.format(budget=budget, ranks=ranks, setup=setup, launcher=LAUNCHER)
        (folder / "config.yaml").write_text(config)
        teemix("run", folder, *args, "--", "samples", timeout=600)
        return folder

    # The first job to load OpenFOAM dies, as if its node had.
    once = f'[ -z "$SLURM_JOB_ID" ] || ! mkdir {tmp_path}/died'
    run("on slurm", "--profile", profile, budget=3, setup=once)
    cluster = run("on slurm", "--profile", profile, budget=4, ranks=2)
    local = run("local", budget=4)

    *serial, parallel = jobs()
    [died] = [job for job in serial if job["JobState"] == "FAILED"]
    [_, retry] = [job for job in serial if job["Comment"] == died["Comment"]]
    assert len(serial) == 4  # three cases and the retry: no light rule became a job
    assert int(retry["MinMemoryNode"][:-1]) == 2 * int(died["MinMemoryNode"][:-1])
    assert retry["TimeLimit"] > died["TimeLimit"]
    assert (parallel["NumTasks"], parallel["NumCPUs"]) == ("2", "2")
    logs = [path.read_text() for path in cluster.glob("cases/*/*/log.simpleFoam")]
    assert sum("nProcs : 2" in log for log in logs) == 1

    assert not study_status(cluster).failed
    found, expected = (read_samples(path / "results/samples.csv") for path in (cluster, local))
    assert list(found["key"]) == list(expected["key"])
    assert list(found["theta"][:3]) == list(expected["theta"][:3])
    assert found["theta"][3] == pytest.approx(expected["theta"][3], abs=0.001)  # cfd.tolerance
