"""Decides each round of a study, and its test set."""

from collections import Counter

from surrogate.cfd import case_key
from surrogate.junction import DesignPoint
from surrogate.law import fit_model
from surrogate.law.screening import is_fittable
from surrogate.planning import Space, holdout_points, initial_points, propose
from surrogate.samples import points_of
from surrogate.study.checks import check_failures
from surrogate.study.folder import Study
from surrogate.study.gather import errors_by_layout, fit_samples, outside_samples
from surrogate.study.records import Round, StopCause

# A leave-one-out error over fewer samples than this meets a target by luck.
_ENOUGH_FOR_TARGET = 5


def _keyed(study: Study, points: list[DesignPoint]) -> dict[str, DesignPoint]:
    return {case_key(point, study.config.cfd): point for point in points}


def _space(study: Study, layout: str) -> Space:
    return study.config.space.model_copy(update={"layouts": (layout,)})


def _initial(study: Study, layout: str) -> list[DesignPoint]:
    loop = study.config.loop
    return initial_points(_space(study, layout), loop.initial, loop.seed, study.config.design)


def plan_holdout(study: Study) -> Round:
    """Test points that no round, no outside table and no test set of another seed has."""
    holdout = study.config.holdout
    taken = points_of(outside_samples(study))
    taken += [point for layout in study.limits.layouts for point in _initial(study, layout)]
    for earlier in map(Round.load, sorted(study.series.glob("[!.]*.json"))):
        if earlier.kind != "holdout" or earlier.seed != holdout.seed:
            taken += earlier.cases.values()
    points = holdout_points(
        study.config.space, holdout.cases, holdout.seed, taken, study.config.design
    )
    return Round("holdout", study.limits, holdout.seed, _keyed(study, points))


def plan_round(study: Study) -> Round:
    """The next round, once the cases of the earlier ones have finished."""
    check_failures(study, round_is_over=True)
    config, limits = study.config, study.limits
    rounds = study.rounds()
    samples = fit_samples(study)
    can_fit = any(is_fittable(samples, layout) for layout in limits.layouts)
    model = fit_model(samples, config.model) if can_fit else None
    errors = errors_by_layout(model.leave_one_out(), limits) if model else {}
    spent = Counter(str(point.layout) for point in study.design_cases(rounds).values())
    taken = {*points_of(samples), *study.holdout_cases().values()}
    taken.update(point for batch in rounds for point in batch.cases.values())
    started = {p.layout for r in rounds if r.limits.box == limits.box for p in r.cases.values()}

    points: list[DesignPoint] = []
    stopped: dict[str, StopCause] = {}
    adaptive = False
    for layout in limits.layouts:
        left = limits.budget - spent[layout]
        first = [] if layout in started else [p for p in _initial(study, layout) if p not in taken]
        error, target = errors.get(layout), limits.target_error_points
        if first and left > 0:
            points += first  # whole, so that a budget raised later completes this design
        elif (
            error
            and target
            and error.cases >= _ENOUGH_FOR_TARGET
            and 100 * error.mean_error <= target
        ):
            stopped[layout] = "target"
        elif left <= 0:
            stopped[layout] = "budget"
        else:
            batch = propose(
                samples,
                min(config.loop.batch, left),
                _space(study, layout),
                exclude=sorted(taken),
                settings=config.design,
                model=model,
            )
            batch = [point for point in batch if limits.holds(point)]
            points += batch
            adaptive |= bool(batch)
            if not batch:
                stopped[layout] = "exhausted"
    return Round(
        "adaptive" if adaptive else "initial" if points else "stop",
        limits,
        config.loop.seed,
        _keyed(study, points),
        errors,
        stopped,
        study.given_numerics,
    )
