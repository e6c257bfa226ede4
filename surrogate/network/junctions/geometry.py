"""Follows links through plain nodes, and reads their directions from the map."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from surrogate.network.junctions.legs import is_second_end, link_of, other_end
from surrogate.network.model import JUNCTION, Network


class Plan:
    """A network's legs by node, and their headings."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.node_of: list[int] = network.ends.ravel().tolist()
        #: The legs at each node. Tanks and reservoirs have none: they are not fittings.
        self.legs: list[list[int]] = [[] for _ in network.node_ids]
        kinds = network.node_kinds.tolist()
        for leg, node in enumerate(self.node_of):
            if kinds[node] == JUNCTION:
                self.legs[node].append(leg)

    def follow(self, leg: int) -> Iterator[int]:
        """`leg`, and the leg by which its pipe leaves each plain node after it."""
        start = leg
        while True:
            yield leg
            arrival = other_end(leg)
            onward = self.legs[self.node_of[arrival]]
            if len(onward) != 2 or start in onward:
                return
            (leg,) = (other for other in onward if other != arrival)

    def heading(self, leg: int) -> complex | None:
        """The direction in which a leg leaves its node, or None if the map does not show it."""
        origin = complex(*self.network.xy[self.node_of[leg]])
        for part in self.follow(leg):
            points = self.network.course(link_of(part))
            if is_second_end(part):
                points = points[::-1]
            for x, y in points:
                offset = complex(x, y) - origin
                if not cmath.isfinite(offset):
                    return None
                if offset:
                    return offset / abs(offset)
        return None

    def headings_along(self, legs: Sequence[int]) -> Iterator[complex]:
        """The direction of each drawn piece of the links that are entered by `legs`."""
        for leg in legs:
            points = [complex(x, y) for x, y in self.network.course(link_of(leg))]
            for start, end in pairwise(points[::-1] if is_second_end(leg) else points):
                if cmath.isfinite(end - start) and end != start:
                    yield (end - start) / abs(end - start)


def turn(start: complex, end: complex) -> float:
    """The angle from one heading to another, -180 to 180 degrees, free of rounding noise."""
    return round(math.degrees(cmath.phase(end / start)), 4)
