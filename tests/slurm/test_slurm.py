"""Small studies through a real Slurm of two nodes, which must give a local run's samples."""

import os
import shlex
import shutil
import signal
import subprocess
import zipfile
from pathlib import Path

import pytest

from surrogate.study import study_status

pytestmark = [pytest.mark.slurm, pytest.mark.openfoam]

SOLVER = f'exec {shutil.which("simpleFoam")} "$@"'


def test_bundles_lose_no_case_when_a_node_dies(study, expected, in_front, tmp_path):
    power = Path(os.environ["TEEMIX_TEST_CLUSTER"])
    # The first job to reach its second case cuts its own node's power.
    setup = in_front(
        "simpleFoam",
        f"""pwd -P | sed 's|.*/cases/||; s|/.*||' >> {tmp_path}/$SLURM_JOB_ID.job
        if [ "$(sort -u {tmp_path}/$SLURM_JOB_ID.job | wc -l)" = 2 ] && mkdir {tmp_path}/died; then
            head -n 1 {tmp_path}/$SLURM_JOB_ID.job > {tmp_path}/died/finished
            rm {power}/$(hostname); sleep 60
        fi
        {SOLVER}""",
    )
    study = study(bundle=3)
    try:
        study.run(budget=8, setup=setup)
    finally:
        was_on = sorted(path.name for path in power.iterdir())
        for node in ("node1", "node2"):
            (power / node).touch()

    assert len(was_on) == 1
    assert study.samples().equals(expected)
    finished = (tmp_path / "died/finished").read_text().strip()
    assert sum(finished in path.read_text() for path in tmp_path.glob("*.job")) == 1
    assert len(study.jobs) <= 4  # two bundles, a round, and the lost bundle again
    assert {job["NumCPUs"] for job in study.jobs} == {"1"}
    assert all(len(list(case.rglob("*"))) < 20 for case in (study.folder / "cases").iterdir())


def test_a_failed_job_gets_more_time_and_an_mpi_case_gets_one_node(study, expected, tmp_path):
    study = study(bundle=1)
    # The first job to load OpenFOAM fails.
    study.run(budget=3, setup=f'[ -z "$SLURM_JOB_ID" ] || ! mkdir {tmp_path}/died')
    study.run(budget=4, ranks=2)

    *serial, parallel = study.jobs
    [died] = [job for job in serial if job["JobState"] == "FAILED"]
    [_, retry] = [job for job in serial if job["Comment"] == died["Comment"]]
    assert len(serial) == 4  # three cases and the retry: no light rule became a job
    assert int(retry["MinMemoryNode"][:-1]) == 2 * int(died["MinMemoryNode"][:-1])
    assert retry["TimeLimit"] > died["TimeLimit"]
    assert (parallel["NumTasks"], parallel["NumCPUs"], parallel["NumNodes"]) == ("2", "2", "1")
    found = study.samples()
    with zipfile.ZipFile(study.folder / "cases" / found["key"][3] / "solves.zip") as solves:
        assert b"nProcs : 2" in solves.read("rans/log.simpleFoam")

    assert not study_status(study.folder).failed
    assert found[:3].equals(expected[:3])
    assert found["key"][3] == expected["key"][3]
    assert found["theta"][3] == pytest.approx(expected["theta"][3], abs=0.001)  # cfd.tolerance


def test_preempted_and_forgotten_jobs_are_submitted_again(study, expected, in_front, tmp_path):
    # While `gate` is there, each job signs in and waits just before the real solver.
    gate = tmp_path / "gate"
    gate.mkdir()
    wait = f"while touch {gate}/$SLURM_JOB_ID 2>/dev/null; do sleep 0.5; done"
    study = study(bundle=1)

    with study.running(budget=3, setup=in_front("simpleFoam", f"{wait}\n{SOLVER}")) as run:
        study.wait_until(lambda: len(list(gate.iterdir())) == 3)
        urgent = ["--partition=urgent", "--nodes=2", "--exclusive", "--output=/dev/null"]
        subprocess.run(["sbatch", *urgent, "--wrap=true"], check=True)
        study.wait_until(lambda: len(list(gate.iterdir())) == 6)

        # Between two polls one job is lost, two finish, and Slurm forgets them all.
        os.killpg(run.pid, signal.SIGSTOP)
        lost = max(study.records)
        subprocess.run(["scancel", str(lost)], check=True)
        study.wait_until(lambda: study.records[lost]["JobState"] == "CANCELLED")
        gate.rename(tmp_path / "open")
        study.wait_until(lambda: study.is_forgotten)
        os.killpg(run.pid, signal.SIGCONT)

    jobs = [job for job in study.jobs if job["Partition"] == "test"]
    # A job that was slow to end may be forgotten before its state has turned to PREEMPTED.
    assert [job["PreemptTime"] != "None" for job in jobs] == [True] * 3 + [False] * 4
    states = ["COMPLETED", "COMPLETED", "CANCELLED", "COMPLETED"]
    assert [job["JobState"] for job in jobs[3:]] == states
    asked = [(job["Comment"], job["TimeLimit"]) for job in jobs]
    assert sorted(asked[:3]) == sorted(asked[3:6])  # being preempted used up no retry
    assert jobs[6]["Comment"] == jobs[5]["Comment"]
    assert study.samples().equals(expected[:3])


def test_a_whole_study_runs_inside_one_allocation(study, expected, tmp_path):
    study = study("local")
    line = shlex.join(study.command(budget=3))
    sbatch = ["sbatch", "--wait", "--nodes=1", "--ntasks=1", f"--output={tmp_path}/job.log"]
    subprocess.run([*sbatch, f"--wrap={line}"], check=True)
    study.wait_until(lambda: True)

    assert len(study.jobs) == 1
    [log] = (study.folder / ".snakemake/log").iterdir()
    assert "Provided cores: 1 " in log.read_text()  # the job's, and not the node's
    assert study.samples().equals(expected[:3])


def test_the_generic_profile_submits_through_sbatch_and_retries(study, expected, tmp_path):
    study = study("cluster-generic")
    # The bundle is cancelled once its first case is finished.
    with study.running(budget=3):
        study.wait_until(lambda: any(study.folder.glob("outcomes/*.json")))
        [first] = study.folder.glob("outcomes/*.json")
        solved = (study.folder / "cases" / first.stem / "solves.zip").stat().st_mtime_ns
        subprocess.run(["scancel", "--me"], check=True)

    assert [job["JobState"] for job in study.jobs] == ["CANCELLED", "COMPLETED"]
    assert {job["NumCPUs"] for job in study.jobs} == {"1"}
    assert (study.folder / "cases" / first.stem / "solves.zip").stat().st_mtime_ns == solved
    assert len(list((study.folder / "logs/queue").iterdir())) == 2
    assert study.samples().equals(expected[:3])
