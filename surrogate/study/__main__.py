"""The steps that the workflow's rules call: `python -m surrogate.study STEP [ARGUMENTS]`."""

import sys
import warnings
from collections import Counter
from pathlib import Path

from surrogate.errors import TeemixError
from surrogate.study.dag import show_warning, study_of_job
from surrogate.study.folder import Study

#: For each rule that makes results, its functions in `results` and what they do.
_RESULT_STEPS = {
    "samples": {"samples_only": "Collecting the samples"},
    "fit": {"fit": "Fitting the model"},
    "export_law": {"export_law": "Exporting the lookup and the C header"},
    "report": {
        "network": "Applying the law to the example network",
        "report": "Writing the report",
        "summarise": "Measuring the errors",
        "publish": "Putting the new results in place",
    },
}


def _say(text: str) -> None:
    sys.stderr.write(text + "\n")  # in one piece, since jobs share the stream


def _case(study: Study, key: str, cores: str) -> None:
    from surrogate.study.cases import solve

    result = solve(study, key, int(cores))
    name, cases = "test case", study.holdout_cases()
    total = len(cases)
    if key not in cases:
        rounds = study.rounds()
        name, cases = "case", study.loop_cases(rounds) | study.transient_cases(rounds)
        budgets = [*study.limits.budget.values(), *study.limits.transient_budget.values()]
        total = max(len(cases), sum(budgets))
    found = f"theta* {result.theta_star:+.3f}" if result.usable else f"FAILED: {result.message}"
    _say(
        f"  {name} {len(cases.keys() & study.finished())}/{total}: {result.point}: {found}"
        f"{' (unsettled)' if result.status == 'unsettled' else ''}, {result.core_seconds:.0f} s"
    )


def _round(study: Study, output: str) -> None:
    from surrogate.study.loop import plan_round

    path = Path(output)
    if path.exists():
        return
    if path != study.round_file(len(study.rounds())):
        raise TeemixError(f"{path} is not the study's next round")
    planned = plan_round(study)
    planned.save(path)
    for layout, errors in planned.errors.items():
        _say(
            f"Leave-one-out error, {layout}: {100 * errors.mean_error:.2f} points on average, "
            f"{100 * errors.max_error:.2f} at worst, over {errors.cases} samples"
        )
    counts = Counter(point.layout for point in planned.cases.values())
    if counts:
        cases = ", ".join(f"{count} {layout}" for layout, count in counts.items())
        if more := sum(map(len, planned.companions.values())):
            cases += f", and {more} companions that share their long Ts"
        _say(f"Round {int(path.stem)}, {planned.kind} design: {cases}")


def _holdout(study: Study, output: str) -> None:
    from surrogate.study.loop import plan_holdout

    [name] = [name for name, path in study.holdout_files.items() if path == Path(output)]
    planned = plan_holdout(study, name)
    planned.save(Path(output))
    origin = " from the focus table" if name == "focus" else ""
    _say(f"Test set: {len(planned.cases)} cases{origin}, kept out of the fit and the design")


def main(step: str, *arguments: str) -> None:
    warnings.showwarning = show_warning
    try:
        study = study_of_job()
        if step in _RESULT_STEPS:
            from surrogate.study import results

            for name, doing in _RESULT_STEPS[step].items():
                _say(doing)
                if found := getattr(results, name)(study):
                    _say(found)
        elif step == "case":
            _case(study, *arguments)
        else:
            {"round": _round, "holdout": _holdout}[step](study, *arguments)
    except TeemixError as error:
        _say(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:  # such as a full disk
        _say(f"error: {error}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
