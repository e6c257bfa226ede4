# A teemix study: CFD cases in adaptive rounds, a Kriging fit, the mixing law and a report.
#
#     teemix init DIR
#     teemix run DIR        or        snakemake --directory DIR --cores 2

import shlex
import sys

from snakemake.utils import min_version

from surrogate.resources import bundled
from surrogate.study.dag import Planner, working_folder

min_version("9.27")


workdir: working_folder()


# Reads and checks config.yaml. --config and --configfile are laid over it.
planner = Planner(config, workflow.is_main_process)
planner.hush(logger)

STEP = f"{shlex.quote(sys.executable)} -m surrogate.study"
SERIES = planner.study.series

# Only a checkout has this file, and only `--sdm conda` acts on it.
ENVIRONMENT = next(map(str, bundled().glob("environment.yml")), None)


include: "workflow/rules/design.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        *SOURCES,
        rules.summarise.output,
        rules.report.output,


rule samples:
    """Stop after the CFD and the sample tables."""
    input:
        *SOURCES,
        rules.collect.output,


onstart:
    planner.start()
    # Snakemake 9.27's rate limiter adds a timer for each finished job, and every timer weighs all
    # waiting jobs once a second. After 200 cases that takes a good part of a core.
    workflow.scheduler.job_rate_limiter = None


onsuccess:
    planner.finish()
