# Which cases to run. A round's file is written once, and no rule matches it afterwards.


checkpoint plan_round:
    """Fit what is known, then choose the next batch or stop."""
    input:
        planner.round_inputs,
    output:
        planner.series + "/{number}.json",
    log:
        "logs/" + planner.series + "/{number}.log",
    wildcard_constraints:
        number=planner.unless_written(r"\d+", planner.series),
    priority: 1_000_000
    retries: 0
    localrule: True
    shell:
        "{STEP} round {output:q} 2>&1 | tee {log:q} >&2"


checkpoint plan_holdout:
    """Choose the test set."""
    output:
        planner.series + "/holdout-{name}.json",
    log:
        "logs/" + planner.series + "/holdout-{name}.log",
    wildcard_constraints:
        name=planner.unless_written(r"[\w-]+", planner.series, "holdout-"),
    retries: 0
    localrule: True
    shell:
        "{STEP} holdout {output:q} 2>&1 | tee {log:q} >&2"
