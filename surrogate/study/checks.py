"""What must hold before CFD is spent."""

import warnings
from collections import Counter

from surrogate.cfd import find_openfoam
from surrogate.cfd.run import check_point
from surrogate.errors import InputError, TeemixError, TeemixWarning
from surrogate.junction import AXES, DesignPoint
from surrogate.samples import read_samples
from surrogate.study.folder import CONFIG, Study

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
    if study.holdout_file and not study.holdout_file.exists():
        return True
    spent = Counter(str(point.layout) for point in design.values())
    budget_left = any(spent[layout] < study.limits.budget for layout in study.limits.layouts)
    return budget_left and not study.is_concluded(rounds)


def check_study(study: Study) -> None:
    """Raise what would stop the run later. A refit needs no OpenFOAM."""
    from surrogate.law.screening import LEAST_SAMPLES

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TeemixWarning)  # the refit gives them
        outside = Counter(read_samples(*study.tables())["layout"])
    own = Counter(str(point.layout) for point in study.design_cases(study.rounds()).values())
    for layout in study.limits.layouts:
        if outside[layout] + max(own[layout], study.limits.budget) < LEAST_SAMPLES:
            raise InputError(
                f"a fit needs {LEAST_SAMPLES} samples, but loop.budget is {study.limits.budget} "
                f"and samples/ holds {outside[layout]} of the {layout} layout; raise the budget, "
                "or add a table with `teemix add`",
                study.root / CONFIG,
            )
    if not _needs_cfd(study):
        return
    check_failures(study, round_is_over=False)
    find_openfoam(study.config.cfd.setup)
    for corner in zip(*map(study.limits.box.__getitem__, AXES), strict=True):
        try:
            check_point(DesignPoint(study.config.space.layouts[0], *corner))
        except InputError as error:
            raise InputError(f"the space reaches {error}", study.root / CONFIG) from error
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
