"""Makes the tables that stand for a layout's law, and refines them until they are near it."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surrogate.law.body import first_guess, where_moulded
from surrogate.law.domain import Array, Points, pick
from surrogate.law.lookup.grid import Grid, crossings, spread_nodes
from surrogate.law.lookup.packing import LARGEST_COUNT
from surrogate.law.lookup.probing import Approximation, Distance, Prober, Probes, joined
from surrogate.law.lookup.skeleton import Skeleton, rounded
from surrogate.law.lookup.target import Target, Term, target_of
from surrogate.law.lookup.train import Core, Train
from surrogate.law.rules import LayoutLaw

if TYPE_CHECKING:
    from surrogate.law.model.moulded import CrossFit

_log = logging.getLogger(__name__)


class Bound(NamedTuple):
    """On a lookup's distance from its model, in theta: at 99.9 % of its range, and everywhere."""

    nearly_all: float
    worst: float

    def holds(self, distance: Distance) -> bool:
        return distance.percentile_99_9 <= self.nearly_all and distance.max <= self.worst


#: What a lookup must keep to, or `export` warns.
LIMIT = Bound(0.01, 0.03)

# What is aimed for, by a train of up to `_SMALL_SIZE` numbers and by a larger one. It leaves room
# for a worse spot than the search finds.
_SMALL_AIM, _LARGE_AIM = Bound(0.001, 0.002), Bound(0.0085, 0.02)
_SECOND_LOOK = 1.1  # a second measurement may find this many times the aim
_SMALL_SIZE, _MAX_SIZE = 60_000, 2_000_000

_SUSPECTS = 600  # the worst probes, which are watched while the train grows
_MENDED_AT_ONCE = 12
_LEAST_GROWTH, _MOST_GROWTH = 4_000, 30_000  # of the train between two looks at all the probes
_CAUSE_SHARES = (0.25, 0.1, 0.03)  # a cause is mended if it makes this much of a miss; in turn
_ROUNDING = 0.3  # the error of whole numbers, over the train's own median error
_TYPICAL = 2_000  # probes that give that median

_STD_NODES, _NOISE_NODES = 10_000, 3_000
_UNITS = {"theta_star": 1e-4, "log_odds": 1e-3}  # of a grid's whole numbers
_QUIET_SECONDS = 3.0


def tabulate(
    law: LayoutLaw, samples: Points, layout: str
) -> tuple[dict[str, Train | Grid], Distance]:
    """The tables of `value`, `value_std` and `noise`, and their distance from `law`."""
    value, distance = _value_table(target_of(law), samples, layout)
    nodes = spread_nodes(law.fitted, _STD_NODES)
    value_std = _grid(nodes, law.value_std(crossings(nodes)), _UNITS[law.scale])
    nodes = spread_nodes(law.fitted, _NOISE_NODES)
    noise = np.hypot(law.noise(crossings(nodes)), distance.mean)  # the table adds its own error
    tables = {"value": value, "value_std": value_std}
    return tables | {"noise": _grid(nodes, noise, _UNITS["theta_star"])}, distance


def tabulate_with_body(
    law: "CrossFit", samples: Points
) -> tuple[dict[str, Train | Grid], Distance]:
    """The tables of sharp crosses, those of the body's change, and the distance of their sum."""
    is_sharp = samples["body_d"] == 1
    tables, of_sharp = tabulate(law.without_body(), pick(samples, is_sharp), "cross")
    sharp, moulded = tables["value"], pick(samples, ~is_sharp)

    def guess(points: Points) -> Array:
        return first_guess(law.scale, sharp(points), points)

    target = target_of(law, Term(law.body_change, rest=guess))
    # Where the sharp table is worst, the law has narrow features that a new search may not find.
    spots = _worst_spots(target_of(law.without_body()), sharp, pick(samples, is_sharp))
    spots["body_d"] = np.resize(moulded["body_d"], len(spots["reynolds"]))
    watched = {name: np.append(moulded[name], spots[name]) for name in moulded}
    change, _ = _value_table(target, watched, "moulded cross")
    nodes = spread_nodes(law.fitted, _STD_NODES)
    std = where_moulded(law.moulded.value_std, crossings(nodes))
    tables |= {"body_change": change, "body_change_std": _grid(nodes, std, _UNITS[law.scale])}

    whole = target_of(law)
    prober, total = Prober(whole), _on_rows(lambda at: guess(at) + change(at), whole)
    distance, _ = prober.measure(total, prober.probe(total, whole.rows(moulded)))
    return tables, distance._replace(max=max(distance.max, of_sharp.max))


def _worst_spots(target: Target, table: Train | Grid, samples: Points) -> Points:
    prober, on_rows = Prober(target), _on_rows(table, target)
    _, found = prober.measure(on_rows, prober.probe(on_rows, target.rows(samples)))
    return target.points(found.rows)


def _value_table(target: Target, samples: Points, layout: str) -> tuple[Train | Grid, Distance]:
    """A train, or a grid of one node if the law is zero or has only one design point."""
    prober, law = Prober(target), target.law
    rows = np.vstack([prober.even_rows(), prober.outer_rows(), target.rows(samples)])
    values = target(rows)
    if target.axes and np.abs(values).max() > _UNITS[law.scale]:
        skeleton = Skeleton(target, start=rows[np.abs(values).argmax()])
        return _refined(skeleton, prober, prober.probe(skeleton, rows, values), layout)
    corner = {name: np.array([low]) for name, (low, _) in law.fitted.items()}
    constant = _grid(corner, target.function(corner), _UNITS[law.scale])
    on_rows = _on_rows(constant, target)
    return constant, prober.measure(on_rows, prober.probe(on_rows, rows, values))[0]


def _refined(
    skeleton: Skeleton, prober: Prober, probes: Probes, layout: str
) -> tuple[Train, Distance]:
    """Grow the train until two measurements in a row find it near enough, or it cannot grow."""
    last_message, rounds_without_growth = time.monotonic(), 0
    while True:
        grew = _grow(skeleton, prober, probes.worst(_SUSPECTS))
        rounds_without_growth = 0 if grew else rounds_without_growth + 1
        probes = prober.probe(skeleton, probes.rows, probes.values)
        worst, aim = probes.misses.max(), _aim(skeleton)
        if time.monotonic() > last_message + _QUIET_SECONDS:
            last_message = time.monotonic()
            _log.info(f"{layout}: refining the lookup, now {100 * worst:.1f} points off at worst")
        if grew and worst > aim.worst:
            continue

        train = _rounded_train(skeleton, probes)
        on_rows = _on_rows(train, skeleton.target)
        for bound in (aim, Bound(_SECOND_LOOK * aim.nearly_all, _SECOND_LOOK * aim.worst)):
            distance, found = prober.measure(on_rows, probes)
            probes = joined(probes, found)
            is_near = bound.holds(distance)
            if not is_near:
                break
        if is_near or rounds_without_growth >= 2:
            return train, distance


def _rounded_train(skeleton: Skeleton, probes: Probes) -> Train:
    """The skeleton in whole numbers, as coarse as its own typical error allows."""
    rows, values = probes.rows[:_TYPICAL], probes.values[:_TYPICAL]
    error = _ROUNDING * max(float(np.median(np.abs(skeleton(rows) - values))), 1e-6)
    cores = []
    for k, (counts, units) in enumerate(rounded(skeleton.cores(), error)):
        name, nodes = skeleton.target.names[k], skeleton.nodes[k]
        cores.append(Core(name, nodes, rows=counts.shape[1], units=units, counts=counts))
    return Train(cores)


def _on_rows(table: Callable[[Points], Array], target: Target) -> Approximation:
    return lambda rows: table(target.points(rows))


def _aim(skeleton: Skeleton) -> Bound:
    return _SMALL_AIM if skeleton.size < _SMALL_SIZE else _LARGE_AIM


def _grow(skeleton: Skeleton, prober: Prober, suspects: Probes) -> bool:
    """Refine at the worst suspects until the train has grown by about half. Says if it grew."""
    start, aim = skeleton.size, _aim(skeleton)
    negligible = aim.nearly_all / 2
    growth = np.clip(start // 2, _LEAST_GROWTH, _MOST_GROWTH)
    goal = min(start + growth, _MAX_SIZE)
    while skeleton.size < goal and suspects.misses.max() > negligible:
        before = skeleton.size
        rows, values, misses = prober.worst_apart(
            suspects, _MENDED_AT_ONCE, above=suspects.misses.max() / 3
        )
        for share in _CAUSE_SHARES:
            # A node costs far more than a column, so a cell may keep a larger error.
            allowed = share * np.maximum(misses, negligible)
            skeleton.refine(rows, values, allowed, np.maximum(allowed, 2 * share * aim.worst))
            if skeleton.size > before:
                break
        if skeleton.size == before:
            break
        suspects = prober.probe(skeleton, suspects.rows, suspects.values)
    return skeleton.size > start


def _grid(nodes: Points, values: Array, unit: float) -> Grid:
    counts = np.clip(np.rint(values / unit), -LARGEST_COUNT, LARGEST_COUNT)
    return Grid(nodes, counts.astype(np.int16), unit)
