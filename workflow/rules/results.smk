# From the cases and the outside tables to results/. None of this starts any CFD.


rule collect:
    """Gather the samples to fit, and the test set."""
    input:
        *SOURCES,
        "config.yaml",
    output:
        "results/samples.csv",
        "results/holdout.csv",
    log:
        "logs/collect.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
        contents=planner.contents_digest,
    shell:
        "{params.step} collect 2>&1 | tee {log:q} >&2"


rule fit:
    """Fit the Kriging model."""
    input:
        "results/samples.csv",
        "config.yaml",
    output:
        "results/model.json",
    log:
        "logs/fit.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step} fit 2>&1 | tee {log:q} >&2"


rule export_law:
    """Write the lookup and the C header."""
    input:
        "results/model.json",
    output:
        "results/lookup.json",
        "results/lookup.csv",
        "results/teemix_law.h",
    log:
        "logs/export_law.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step} export_law 2>&1 | tee {log:q} >&2"


rule summarise:
    """Measure the errors, and say what changed since the last fit."""
    input:
        rules.collect.output,
        "results/model.json",
        "results/lookup.json",
    output:
        "results/summary.json",
        "results/changes.txt",
    log:
        "logs/summarise.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step} summarise 2>&1 | tee {log:q} >&2"


rule report:
    """Write the HTML report."""
    input:
        rules.collect.output,
        "results/model.json",
        "results/lookup.json",
        "results/network.csv",
    output:
        "results/report.html",
    log:
        "logs/report.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step} report 2>&1 | tee {log:q} >&2"


rule network:
    """Apply the new lookup to the example network."""
    input:
        "results/lookup.json",
    output:
        "results/network.csv",
    log:
        "logs/network.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=STEP,
    shell:
        "{params.step} network 2>&1 | tee {log:q} >&2"
