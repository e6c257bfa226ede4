"""Asks Slurm what teemix must know before and inside a job."""

import json
import logging
import os
import re
import subprocess
import warnings
from typing import Any

from surrogate.errors import InputError, TeemixWarning

#: The states of `squeue` after which a job does nothing more.
ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
}
#: The resources that are names, with their options of `sbatch`.
NAMES = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "qos": "--qos",
    "constraint": "--constraint",
    "clusters": "--clusters",
    "cluster": "--clusters",
    "slurm_cluster": "--clusters",
}
_KEPT = "TEEMIX_SLURM_ALLOCATION"


def ask(command: list[str]) -> "subprocess.CompletedProcess[str] | None":
    """The answer of one of Slurm's commands, or None if there is none."""
    unfiltered = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SINFO_"))}
    try:
        return subprocess.run(command, env=unfiltered, capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None


def has_ended(job: str) -> bool:
    """Whether the controller has forgotten the job, or knows that it is over."""
    shown = ask(["scontrol", "show", "job", job])
    if shown is None:
        return False
    state = re.search(r"JobState=(\w+)", shown.stdout)
    return state[1] in ENDED if state else "Invalid job id" in shown.stdout + shown.stderr


def was_preempted(job: str) -> bool:
    """Whether the controller knows the job as preempted, even while it is still ending."""
    shown = ask(["scontrol", "show", "job", job])
    return shown is not None and re.search(r"PreemptTime=\d", shown.stdout) is not None


def plain_text(resource: Any) -> str:
    """A resource's value without its quotes, or nothing if it is an expression."""
    text = os.path.expandvars(str(resource)).strip("'\"")
    return text if re.fullmatch(r"[\w.,@-]+", text) else ""


def largest_node(partition: str) -> int:
    """The most CPUs on a node of `partition`, or of the default one. 0 if Slurm does not say."""
    listed = ask(["sinfo", "--noheader", "--exact", "--format=%P %c"])
    cpus = [0]
    for name, count in re.findall(r"(?m)^(\S+) (\d+)", listed.stdout if listed else ""):
        if name.rstrip("*") in partition.split(",") or (not partition and name.endswith("*")):
            cpus.append(int(count))
    return max(cpus)


def check_names(given: dict[str, Any]) -> None:
    """Refuse a wrong account, partition or the like once, and not once for each job and retry."""
    names = {name: text for name in NAMES if (text := plain_text(given.get(name, "")))}
    for name in names:
        if isinstance(given[name], int):
            message = (
                f"Snakemake has read {name} as the number {given[name]}. If that is not its "
                f"name, start the study with `teemix run`, or quote it twice: \"{name}='0123'\""
            )
            warnings.warn(message, TeemixWarning, stacklevel=2)
    if "slurm_account" in names:  # the plugin takes the first of several
        names["slurm_account"] = names["slurm_account"].split(",")[0]
        _check_account(names["slurm_account"])
    options = [f"{NAMES[name]}={text}" for name, text in names.items()]
    tried = ask(["sbatch", "--test-only", "--time=10", *options, "--wrap=true"]) if names else None
    # A site may refuse this trial for other reasons, such as its size, which say nothing of ours.
    refusal = r"(?i)invalid (account|partition|qos|feature)"
    if tried and tried.returncode and re.search(refusal, tried.stderr):
        cause = " ".join(tried.stderr.split())
        raise InputError(f"Slurm refuses {' '.join(options)}: {cause}. No job was submitted.")


def _check_account(account: str) -> None:
    """Make the check that Snakemake's Slurm plugin would make before each job."""
    from snakemake_interface_common.exceptions import WorkflowError

    try:
        from snakemake_executor_plugin_slurm.accounts import validate_account
    except ImportError:
        message = "this Slurm plugin cannot check the account beforehand; each job will check it"
        warnings.warn(message, TeemixWarning, stacklevel=2)
        return
    try:
        validate_account(account, logging.getLogger(__name__))
    except (WorkflowError, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"slurm_account {account}: {cause}. No job was submitted.") from error


def keep_allocation() -> None:
    """In a job's first Snakemake, note the `SLURM_` variables under a name that is passed on.

    Snakemake starts twice in a job, and removes most of them for the second start. Without them
    `mpirun` aborts, and `srun` does not know the tasks' layout.
    """
    if "SLURM_NODELIST" in os.environ and "SLURM_STEP_ID" not in os.environ:
        found = {name: value for name, value in os.environ.items() if name.startswith("SLURM_")}
        os.environ[_KEPT] = json.dumps(found)


def restore_allocation() -> bool:
    """Put the variables back, and tell whether this is a job that Snakemake submitted."""
    os.environ.update(json.loads(os.environ.get(_KEPT, "{}")))
    return _KEPT in os.environ
