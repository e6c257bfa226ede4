"""What must hold before CFD is spent."""

import warnings
from collections import Counter

from surrogate.cfd import find_openfoam
from surrogate.cfd.case import refuse_unmeshed_axes
from surrogate.cfd.fitting.symmetry import is_symmetric
from surrogate.cfd.limits import check_point
from surrogate.errors import InputError, TeemixError, TeemixWarning
from surrogate.junction import AXIS, DOUBLE_TS, DesignPoint, Layout, shortest_length_d
from surrogate.study.folder import CONFIG, Study
from surrogate.study.gather import focus_states, outside_samples
from surrogate.study.tables import check_size

# While a round is under way, fewer outcomes than this say too little about the rest.
_ENOUGH_TO_JUDGE = 8


def check_failures(study: Study, round_is_over: bool) -> None:
    """Stop a study in which too many of a layout's cases have failed, and say how they failed."""
    results = study.outcomes(study.design_cases(study.rounds())).values()
    limit = study.config.loop.max_failed_pct
    for layout in study.limits.layouts:
        ours = [r for r in results if r.point.layout == layout and study.limits.holds(r.point)]
        failed = [result for result in ours if not result.usable]
        if len(ours) < _ENOUGH_TO_JUDGE and not round_is_over:
            continue
        if 100 * len(failed) > limit * len(ours):
            examples = "".join(
                f"\n  {study.shown(study.case_folder(result.key))}: {result.message}"
                for result in failed[:3]
            )
            raise TeemixError(
                f"{len(failed)} of {len(ours)} cases of the {layout} layout failed, more than "
                f"loop.max_failed_pct ({limit:g} %), so the study stops. The first:{examples}\n"
                "Change the cfd settings or the space and run again. If the cause lay outside the "
                "config, cure it and use `teemix retry`."
            )


def _needs_cfd(study: Study) -> bool:
    rounds = study.rounds()
    design = study.design_cases(rounds)
    if (design | study.holdout_cases()).keys() - study.finished():
        return True
    if not all(path.exists() for path in study.holdout_files.values()):
        return True
    budgets = (
        (study.limits.budget, study.loop_cases(rounds)),
        (study.limits.transient_budget, study.transient_cases(rounds)),
    )
    left = [
        Counter(budget) - Counter(p.layout for p in spent.values()) for budget, spent in budgets
    ]
    return any(left) and not study.is_concluded(rounds)


def _check_counts(study: Study) -> None:
    """Each layout must end with no samples, or with as many as a fit needs and can take."""
    from surrogate.kriging.checks import MAX_SAMPLES
    from surrogate.law.model.screening import LEAST_SAMPLES

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TeemixWarning)  # the refit gives them
        samples = outside_samples(study)
    check_size(study, samples, study.root / CONFIG)
    outside, budget = Counter(samples["layout"]), study.limits.budget
    if study.config.cfd.method == "two-t":
        cases = sum(budget.get(layout, 0) for layout in DOUBLE_TS)
        most = max(budget.values()) + cases * study.config.loop.companions
        if most > MAX_SAMPLES:
            raise InputError(
                f"the budget and its companions come to {most:,} samples of a layout, but a fit "
                f"takes at most {MAX_SAMPLES:,}; lower loop.budget or loop.companions",
                study.root / CONFIG,
            )
    own = Counter(str(point.layout) for point in study.design_cases(study.rounds()).values())
    totals = {layout: outside[layout] + max(own[layout], budget[layout]) for layout in budget}
    for layout, total in totals.items():
        is_postponed = not total and any(totals.values())
        if total < LEAST_SAMPLES and not is_postponed:
            raise InputError(
                f"a fit needs {LEAST_SAMPLES} samples, but loop.budget is {budget[layout]} "
                f"and samples/ holds {outside[layout]} of the {layout} layout; raise the budget, "
                "or add a table with `teemix add`",
                study.root / CONFIG,
            )


def _check_keys(study: Study) -> None:
    finished = study.finished()
    for name, keys in study.config.cases:
        if unknown := [key for key in keys if key not in finished]:
            cause = f"cases.{name}: no finished case has the key {unknown[0]}; see outcomes/"
            raise InputError(cause, study.root / CONFIG)


def _corners(study: Study, layout: Layout) -> list[DesignPoint]:
    """The lowest and the highest point that the planning can give a layout."""
    ends = zip(*(study.config.space.bounds(axis, layout) for axis in AXIS), strict=True)
    corners = [dict(zip(AXIS, values, strict=True)) for values in ends]
    for corner in corners:
        shortest = float(shortest_length_d(layout, corner["d_in"], corner["d_out"]))
        corner["length_d"] = max(corner["length_d"], shortest)
    return [DesignPoint(layout, **corner) for corner in corners]


def check_study(study: Study) -> None:
    """Raise what would stop the run later. A refit needs no OpenFOAM."""
    _check_keys(study)
    _check_counts(study)
    if not _needs_cfd(study):
        return
    focus_states(study)
    check_failures(study, round_is_over=False)
    find_openfoam(study.config.cfd.setup)
    for layout in study.config.space.layouts:
        for corner in _corners(study, layout):
            try:
                refuse_unmeshed_axes(corner)
                check_point(corner, study.config.cfd)
            except InputError as error:
                raise InputError(f"the space reaches {error}", study.root / CONFIG) from error
    fitting = study.config.cfd.read_fitting()
    if fitting and study.config.cfd.fitting_ends is None and not is_symmetric(fitting):
        _warn(f"the fitting is not symmetric, and cfd.fitting_ends is not set, so:\n{fitting}")
    if study.series != study.fresh_series:
        _warn(
            "this teemix solves cases differently from the one that began the study. The finished "
            "cases still count, and new ones get the new numerics; samples.csv tells them apart."
        )
    elif not study.series.exists() and study.finished():
        _warn(
            "the cfd settings differ from those of the earlier rounds, so new cases will run. The "
            "old cases are kept, and count again if you go back to their settings."
        )


def _warn(message: str) -> None:
    warnings.warn(message, TeemixWarning, stacklevel=3)
