"""Finds the double Ts and the crosses, and reads their layouts from the map."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

from surrogate.network.junctions.geometry import Plan, turn
from surrogate.network.junctions.legs import link_of, other_end
from surrogate.network.model import Network

if TYPE_CHECKING:
    from surrogate.network.junctions.own_law import OwnLaw

# How far a tee may be drawn from a straight run with a square branch, in degrees.
_MOST_BEND = 35.0
_MOST_SKEW = 50.0
_NOTICEABLE = 15.0
#: Diameters within this ratio count as one.
SAME_DIAMETER = 1.02
NO_COORDINATES = "no usable coordinates"
OVERLAP = "overlap on the map"
LOOKUP_LACKS_BODY = "the lookup lacks the body_d and takes its nearest"
BAM_LACKS_BODY = "BAM takes no account of the body_d"

#: The table of junctions. It can be edited and handed back as the override table.
COLUMNS = (
    *("node", "node_2", "kind", "layout", "leg", "leg_2", "length_d", "s"),
    *("imperfect_pct", "out_of_range_pct", "note", "model", "diameters_mm", "d_in", "d_out"),
    *("reynolds_min", "reynolds_max", "r_in_min_pct", "r_in_max_pct"),
    *("r_out_min_pct", "r_out_max_pct", "x", "y", "lookup", "in1", "in2", "body_d"),
)


@dataclass
class Junction:
    """A place where water may mix imperfectly. It mixes perfectly if it has a `reason`."""

    kind: str
    nodes: tuple[int, ...]
    #: Double T: the straight and the branch leg of the first tee, then those of the second.
    #: Cross: the legs in turn round the node.
    legs: tuple[int, ...]
    #: Empty if the map does not show it.
    layout: str = ""
    reason: str = ""
    approximations: tuple[str, ...] = ()
    #: The legs by which the interpipe leaves the first tee and each plain node.
    interpipe: tuple[int, ...] = ()
    length_d: float = math.nan
    diameter: float = math.nan
    #: BAM's mixing parameter, if it is a cross that takes BAM in place of the law.
    s: float = math.nan
    #: The bore within a cross over that of its pipes, if the user has given it.
    body_d: float = math.nan
    #: The law of its own fitting, if the override table gives one.
    own_law: "OwnLaw | None" = None
    overridden: bool = False

    @property
    def links(self) -> list[int]:
        """The links of `legs`, and then those of `interpipe`."""
        return [link_of(leg) for leg in (*self.legs, *self.interpipe)]

    @property
    def interpipe_ends(self) -> tuple[int, int]:
        """The legs by which the interpipe leaves the first tee and the second."""
        return self.interpipe[0], other_end(self.interpipe[-1])

    def node_ids(self, network: Network) -> list[str]:
        return [network.node_ids[node] for node in self.nodes]


def find_junctions(plan: Plan) -> Iterator[Junction]:
    """Every node of four or more legs, and every pair of neighbouring tees however far apart.

    Only their topology is filled in: `read_layout` does the rest.
    """
    for node, legs in enumerate(plan.legs):
        if len(legs) == 3:
            yield from _double_ts_from(plan, node)
        elif len(legs) == 4:
            yield Junction("cross", (node,), tuple(legs))
        elif len(legs) > 4:
            yield Junction("other", (node,), (), reason=f"{len(legs)} legs meet here")


def _double_ts_from(plan: Plan, tee: int) -> Iterator[Junction]:
    """A tee with each tee beside it. Each pair is found once, from the tee with the lower ID."""
    network = plan.network
    for leg in plan.legs[tee]:
        path = tuple(plan.follow(leg))
        arrival = other_end(path[-1])
        other = plan.node_of[arrival]
        if len(plan.legs[other]) != 3 or network.node_ids[other] <= network.node_ids[tee]:
            continue
        pipes = [link for link in map(link_of, path) if network.lengths[link]]
        length = float(sum(network.lengths[link] for link in pipes))
        length_d = float(sum(network.lengths[link] / network.diameters[link] for link in pipes))
        outer = [end for end in (*plan.legs[tee], *plan.legs[other]) if end not in (leg, arrival)]
        yield Junction(
            "double T",
            (tee, other),
            tuple(outer),
            interpipe=path,
            length_d=round(length_d, 6),
            diameter=length / length_d if pipes else float(network.diameters[link_of(leg)]),
        )


def read_layout(plan: Plan, junction: Junction) -> None:
    """Put a junction's legs in order and set its layout, or else its reason to mix perfectly."""
    if junction.kind == "cross":
        _read_cross(plan, junction)
    elif junction.kind == "double T":
        _read_double_t(plan, junction)


def _overlap(plan: Plan, legs: Sequence[int]) -> str:
    """The reason to mix perfectly if two of a node's `legs` leave it in one direction."""
    headings = {leg: heading for leg in legs if (heading := plan.heading(leg))}
    for first, second in combinations(sorted(headings), 2):
        if turn(headings[first], headings[second]) == 0:
            names = (plan.network.link_ids[link_of(leg)] for leg in (first, second))
            return f"{' and '.join(names)} {OVERLAP}"
    return ""


def _read_cross(plan: Plan, cross: Junction) -> None:
    headings = {leg: heading for leg in cross.legs if (heading := plan.heading(leg))}
    if len(headings) < 4:
        cross.reason = NO_COORDINATES
        return
    if overlap := _overlap(plan, cross.legs):
        cross.reason = overlap
        return
    cross.legs = tuple(sorted(headings, key=lambda leg: cmath.phase(headings[leg])))
    cross.layout = "cross"
    around = [headings[leg] for leg in cross.legs]
    if any(abs(turn(around[i - 1], around[i]) - 90) > _NOTICEABLE for i in range(4)):
        cross.approximations += ("not square",)


def _read_double_t(plan: Plan, junction: Junction) -> None:
    angles = branch_angles(plan, junction)
    if angles is None:
        junction.reason = NO_COORDINATES
        return
    ordered: list[int] = []
    for tee, node in enumerate(junction.nodes):
        branch, straight = sorted(
            junction.legs[2 * tee : 2 * tee + 2], key=lambda k: abs(angles[k])
        )
        ordered += [straight, branch]
        bend, skew = 180 - abs(angles[straight]), abs(abs(angles[branch]) - 90)
        outer_bend = abs(180 - abs(angles[straight] - angles[branch]))
        name, flaw = plan.network.node_ids[node], ""
        if overlap := _overlap(plan, plan.legs[node]):
            flaw = f"{overlap} at {name}"
        elif outer_bend <= min(bend, _MOST_BEND):
            flaw = f"the interpipe is the branch of the tee at {name}"
        elif bend > _MOST_BEND or skew > _MOST_SKEW:
            flaw = f"the legs at {name} do not form a T"
        elif max(bend, skew) > _NOTICEABLE and "not square" not in junction.approximations:
            junction.approximations += ("not square",)
        junction.reason = junction.reason or flaw
    junction.legs = tuple(ordered)
    first, second = map(plan.heading, junction.interpipe_ends)
    if first and second:
        onward = (*plan.headings_along(junction.interpipe), -second)
        if any(abs(turn(first, heading)) > _NOTICEABLE for heading in onward):
            junction.approximations += ("bent interpipe",)
    if not junction.reason:
        junction.layout = layout_from(angles, junction)


def branch_angles(plan: Plan, junction: Junction) -> dict[int, float] | None:
    """The angle from the interpipe to each outer leg of a double T, if the map shows them all."""
    angles = {}
    for tee, inward in enumerate(junction.interpipe_ends):
        for leg in junction.legs[2 * tee : 2 * tee + 2]:
            start, end = plan.heading(inward), plan.heading(leg)
            if start is None or end is None:
                return None
            angles[leg] = turn(start, end)
    return angles


def layout_from(angles: dict[int, float], junction: Junction) -> str:
    # The tees face each other, so branches on one side turn in opposite senses.
    return "same" if angles[junction.legs[1]] * angles[junction.legs[3]] < 0 else "opposite"
