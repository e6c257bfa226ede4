"""Decides each round of a study, and its test sets."""

from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, Any

from surrogate.cfd import CfdSettings, case_key
from surrogate.cfd.tees import settings_for
from surrogate.junction import DOUBLE_TS, DesignPoint
from surrogate.law.model.screening import is_fittable
from surrogate.planning import Space, holdout_points, initial_points, propose, propose_trusted
from surrogate.samples import points_of
from surrogate.study.checks import check_failures
from surrogate.study.companions import companion_points
from surrogate.study.folder import Study, TestSet
from surrogate.study.gather import errors_by_layout, fit_samples, focus_states, outside_samples
from surrogate.study.records import Errors, Kind, Round, StopCause

if TYPE_CHECKING:
    from surrogate.law import ThetaModel

# A leave-one-out error over fewer samples than this meets a target by luck.
_ENOUGH_FOR_TARGET = 5
# From this many samples on, a round takes the quick fit. Its errors flatter, so a target cannot.
_MANY_SAMPLES = 200


def _keyed(points: list[DesignPoint], cfd: CfdSettings) -> dict[str, DesignPoint]:
    return {case_key(point, cfd): point for point in points}


class _Chooser:
    """Asks the planning for one layout's points, under a study's config."""

    def __init__(self, study: Study) -> None:
        self.study, self.config, self.limits = study, study.config, study.limits
        self.states = focus_states(study)
        self.focus: dict[str, Any] = {
            "focus": self.states,
            "focus_share": self.config.focus.share_pct / 100,
        }

    def space(self, layout: str) -> Space:
        return self.config.space.model_copy(update={"layouts": (layout,)})

    def initial(self, layout: str) -> list[DesignPoint]:
        loop = self.config.loop
        count = loop.count("initial", layout)
        return initial_points(
            self.space(layout), count, loop.seed, self.config.design, **self.focus
        )


def plan_holdout(study: Study, name: TestSet = "space") -> Round:
    """Test points that no round, no outside table and no other test set has."""
    chooser, holdout, layouts = _Chooser(study), study.config.holdout, study.limits.layouts
    taken = points_of(outside_samples(study))
    taken += [point for layout in layouts for point in chooser.initial(layout)]
    for path in sorted(study.series.glob("[!.]*.json")):
        earlier = Round.load(path)
        is_this_set = earlier.seed == holdout.seed and ("-focus-" in path.name) == (name == "focus")
        if earlier.kind != "holdout" or not is_this_set:
            taken += earlier.with_companions().values()
    focus: dict[str, Any] = {"focus": chooser.states, "focus_share": 1} if name == "focus" else {}
    points = []
    for layout in layouts:
        count = holdout.count("focus_cases" if focus else "cases", layout)
        space, design = chooser.space(layout), study.config.design
        points += holdout_points(space, count, holdout.seed, taken, design, **focus)
    cases = _keyed(points, study.config.cfd.as_whole())
    return Round("holdout", study.limits, holdout.seed, cases, cfd=study.given_numerics)


class _NextRound(_Chooser):
    """What is known once the cases of the earlier rounds have finished."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.rounds = study.rounds()
        self.samples = fit_samples(study)
        self.tests = set(study.holdout_cases().values())
        self.taken = set(points_of(self.samples))
        self.taken.update(p for batch in self.rounds for p in batch.with_companions().values())

    @cached_property
    def model(self) -> "ThetaModel | None":
        if not any(is_fittable(self.samples, layout) for layout in self.limits.layouts):
            return None
        from surrogate.law import fit_model

        quick = len(self.samples) >= _MANY_SAMPLES and self.limits.target_error_points is None
        return fit_model(self.samples, self.config.model, quick=quick)

    @cached_property
    def errors(self) -> dict[str, Errors]:
        return errors_by_layout(self.model.leave_one_out(), self.limits) if self.model else {}

    def left(self, layout: str) -> int:
        spent = sum(p.layout == layout for p in self.study.loop_cases(self.rounds).values())
        return self.limits.budget[layout] - spent

    def first_points(self, layout: str) -> list[DesignPoint]:
        """The whole initial design, so that a budget raised later completes it; once for a box."""
        same_box = [batch for batch in self.rounds if batch.limits.box == self.limits.box]
        if any(point.layout == layout for batch in same_box for point in batch.cases.values()):
            return []
        used = self.taken | self.tests
        return [point for point in self.initial(layout) if point not in used]

    def meets_target(self, layout: str) -> bool:
        error, target = self.errors.get(layout), self.limits.target_error_points
        if error is None or target is None:
            return False
        return error.cases >= _ENOUGH_FOR_TARGET and 100 * error.mean_error <= target

    def adaptive_points(self, layout: str) -> list[DesignPoint]:
        from surrogate.law.model.theta_model import for_method

        batch = propose(
            self.samples,
            min(self.config.loop.count("batch", layout), self.left(layout)),
            self.space(layout),
            exclude=sorted(self.taken),
            settings=self.config.design,
            model=self.model and for_method(self.model, self.config.cfd.method),
            held_out=self.tests,
            **self.focus,
        )
        return [point for point in batch if self.limits.holds(point)]

    def companions(self, cases: dict[str, DesignPoint]) -> dict[str, dict[str, DesignPoint]]:
        """For each case of the two-T method, further points that its long T answers for."""
        cfd, loop = self.config.cfd, self.config.loop
        layouts = tuple(x for x in DOUBLE_TS if self.limits.budget.get(x))
        space = self.config.space.model_copy(update={"layouts": layouts})
        taken, found = {*self.taken, *self.tests, *cases.values()}, {}
        for key, point in cases.items():
            if settings_for(point, cfd).method == "two-t":
                own = companion_points(point, space, loop.companions, self.config.design)
                found[key] = _keyed([each for each in own if each not in taken], cfd)
                taken.update(own)
        return found

    def transient_points(self) -> list[DesignPoint]:
        """The next batch of the second budget. It may repeat a steady case's point."""
        earlier = self.study.transient_cases(self.rounds).values()
        spent = Counter(str(point.layout) for point in earlier)
        taken = sorted(earlier)
        points = []
        for layout, budget in self.limits.transient_budget.items():
            count = min(self.config.transient.count("batch", layout), budget - spent[layout])
            if count > 0 and self.model and layout in self.model.layouts:
                points += propose_trusted(
                    self.model,
                    count,
                    self.space(layout),
                    exclude=taken,
                    settings=self.config.design,
                    focus=self.states,
                    slow_only=self.config.transient.slow_only,
                )
        return [point for point in points if self.limits.holds(point)]


def plan_round(study: Study) -> Round:
    """The next round. The second budget is spent once every layout's own rounds have stopped."""
    check_failures(study, round_is_over=True)
    known, cfd = _NextRound(study), study.config.cfd
    initial: list[DesignPoint] = []
    adaptive: list[DesignPoint] = []
    stopped: dict[str, StopCause] = {}
    for layout in study.limits.layouts:
        if known.left(layout) > 0 and (first := known.first_points(layout)):
            initial += first
        elif known.meets_target(layout):
            stopped[layout] = "target"
        elif known.left(layout) <= 0:
            stopped[layout] = "budget"
        elif batch := known.adaptive_points(layout):
            adaptive += batch
        else:
            stopped[layout] = "exhausted"
    kind: Kind
    companions = {}
    if initial or adaptive:
        kind, cases = "adaptive" if adaptive else "initial", _keyed(initial + adaptive, cfd)
        companions = known.companions(cases)
    else:
        cases = _keyed(known.transient_points(), cfd.as_transient())
        kind = "transient" if cases else "stop"
    seed, given = study.config.loop.seed, study.given_numerics
    return Round(
        kind, study.limits, seed, cases, known.errors, stopped, given, companions=companions
    )
