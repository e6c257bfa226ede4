"""Orders the nodes from upstream to downstream, so that water can pass many links in one step.

A circulating loop has no such order. It is cut at links that hold at least a step's flow, whose
outflow does not depend on that step's inflow. A loop with no such link takes shorter steps.
"""

import numpy as np
from numpy.typing import NDArray

from surrogate.transport.kernel.state import State, allocating, compiled

_MOST_PARTS = 1024


@compiled
def _sort(s: State, scratch: NDArray[np.int32], low: int, high: int, step: float) -> bool:
    """Sort places `low` to `high` by Tarjan's method, heeding links passed in less than `step`.

    The nodes of a loop end up together, as one group. Returns whether there is a loop.
    """
    roots, found, reach, cursor, path, waiting = 0, 1, 2, 3, 4, 5
    for place in range(low, high):
        scratch[roots, place] = s.order[0, place]
        scratch[found, s.order[0, place]] = -1
    placed, count, held, loops = low, 0, 0, False
    for place in range(low, high):
        depth = 0 if scratch[found, scratch[roots, place]] < 0 else -1
        scratch[path, 0] = scratch[roots, place]
        while depth >= 0:
            n = scratch[path, depth]
            if scratch[found, n] < 0:
                scratch[found, n] = scratch[reach, n] = count
                scratch[cursor, n] = s.nodes[n].first
                scratch[waiting, held] = n
                count, held = count + 1, held + 1
            if scratch[cursor, n] < s.nodes[n].last:
                joint = s.joints[scratch[cursor, n]]
                scratch[cursor, n] += 1
                vessel = s.vessels[joint >> 1]
                inflow = vessel.flow if joint & 1 else -vessel.flow
                source = vessel.node0 if joint & 1 else vessel.node1
                if inflow > 0 and vessel.held < inflow * step:
                    if scratch[found, source] < 0:
                        depth += 1
                        scratch[path, depth] = source
                    else:
                        scratch[reach, n] = min(scratch[reach, n], scratch[found, source])
                continue
            depth -= 1
            if scratch[reach, n] < scratch[found, n]:
                caller = scratch[path, depth]
                scratch[reach, caller] = min(scratch[reach, caller], scratch[reach, n])
                continue
            start, member = placed, -1
            while member != n:
                held -= 1
                member = scratch[waiting, held]
                scratch[found, member] = len(s.nodes)
                s.order[0, placed] = member
                s.nodes[member].rank = placed
                placed += 1
            s.order[1, start], s.order[2, start] = placed, 1
            loops |= placed - start > 1
    return loops


@allocating
def arrange(s: State, step: float) -> None:
    """Make `s.order` fit the present flows."""
    run = s.run[0]
    fits = not run.loops
    for k in range(len(s.vessels)):
        vessel = s.vessels[k]
        fits &= vessel.flow * (s.nodes[vessel.node1].rank - s.nodes[vessel.node0].rank) >= 0
    if fits:
        return
    count = len(s.nodes)
    scratch = np.empty((6, count), dtype=np.int32)
    place = count - count
    run.loops = _sort(s, scratch, place, count, np.inf)
    run.step_parcels = 2 * len(s.vessels)
    while run.loops and place < count:
        loop_end = np.int64(s.order[1, place])
        if loop_end - place > 1:
            _sort(s, scratch, place, loop_end, step)
        while place < loop_end:
            end, parts = np.int64(s.order[1, place]), 1
            while end - place > 1 and parts < _MOST_PARTS:
                parts *= 2
                if not _sort(s, scratch, place, end, step / parts):
                    break
            s.order[1, place], s.order[2, place] = end, parts
            for member in range(place, end):
                node = s.nodes[s.order[0, member]]
                run.step_parcels += (parts - 1) * (node.last - node.first + 2)
            place = end
