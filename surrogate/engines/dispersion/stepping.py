"""The parcels' engine, run one step at a time so that the pipes can be worked on in between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surrogate.engines.dispersion.coefficients import Flow
from surrogate.engines.dispersion.kernel.axial import CELL_VALUES, CROWDED, Pipes, disperse
from surrogate.engines.dispersion.kernel.nodes import empty_equations
from surrogate.engines.dispersion.kernel.tidying import tidy
from surrogate.engines.links import moving
from surrogate.engines.parcels.engine import Engine
from surrogate.engines.parcels.kernel.state import NONE, Batch
from surrogate.network.model import Floats, Ints, Network
from surrogate.network.quantities import Quantity

# Cells to a stretch, over the root of its Peclet number: 23 to a pulse's standard deviation.
_RESOLUTION = 16
_LEAST_CELLS, _MOST_CELLS = 32, 1024
_STEPS_BETWEEN_TIDYING = 12


class Lanes(NamedTuple):
    """The interpipes' links. A long one disperses like any pipe while it carries one stream."""

    links: Ints
    is_long: NDArray[np.bool_]


class SteppedEngine(Engine):
    """A model of dispersion fills in the two methods at the end."""

    def __init__(self, network: Network, quantities: Sequence[Quantity], lanes: Lanes) -> None:
        super().__init__(network, quantities, lanes.links)
        # Joining parcels that are alike would flatten the profiles into stairs, and make the
        # cells of one quantity depend on the others.
        self._state.quantities["tolerance"] = 0.0
        #: In the present period. Pumps, valves and short interpipes never do.
        self._can_disperse = network.volumes > 0
        self._lane_may_disperse = lanes.is_long & self._can_disperse[lanes.links]
        self._was_divided = np.zeros(len(lanes.links), dtype=bool)
        self._equations = empty_equations(len(network.node_ids), len(self._state.legs))
        self._cells = np.empty((0, CELL_VALUES + len(self._quantities)))
        self._diffused = 0
        self._solved = np.empty((len(self._quantities), len(network.node_ids)))

    def _run(self, batch: Batch, weigh: bool) -> None:
        run = self._state.run
        ends, reports = batch.end.copy(), np.full_like(batch.report, NONE)
        longest = self._network.times.quality_step
        for period in range(run["period"][0], len(ends)):
            now, end = int(run["time"][0]), int(batch.end[period])
            flows = moving(batch.flows[period])
            self._free_lanes(batch.lane_shares[period] > 0)
            self._begin(batch, period, flows, end - now)
            so_far = batch._replace(end=ends[: period + 1], report=reports)
            while now < end:
                step = min(longest, end - now)
                now += step
                ends[period], run["period"] = now, period
                if now == end:
                    reports[period] = batch.report[period]
                super()._run(so_far, False)
                self._after(float(step), float(min(longest, end - now)))
        if weigh:
            super()._run(batch, True)

    def _free_lanes(self, is_divided: NDArray[np.bool_]) -> None:
        """Two lanes are joined as a period runs, so their pipe disperses from the next one on."""
        self._can_disperse[self._lanes] = self._lane_may_disperse & ~is_divided & ~self._was_divided
        self._was_divided = is_divided

    def _diffusing(self, links: Ints, flow: Flow, coefficients: Floats) -> Pipes:
        """The axial kernel's view of these pipes."""
        peclets = flow.speed * flow.length / coefficients
        cells = np.clip(_RESOLUTION * np.sqrt(peclets), _LEAST_CELLS, _MOST_CELLS)
        # The water of one step comes in mixed, so much smaller cells would resolve nothing.
        cells = np.minimum(cells, 1.5 * flow.travel / self._network.times.quality_step)
        cells = np.ceil(cells * (self._network.lengths[links] / flow.length)).astype(np.int64)
        if (rows := int(CROWDED * cells.sum()) + 3 * len(cells)) > len(self._cells):
            self._cells = np.empty((2 * rows, self._cells.shape[1]))
        areas = np.pi / 4 * self._network.diameters[links] ** 2
        return Pipes(links, coefficients * areas**2, cells)

    def _diffuse(self, pipes: Pipes, roles: NDArray[np.int8], step: float) -> None:
        self._diffused += 1
        if self._diffused % _STEPS_BETWEEN_TIDYING == 0:
            tidy(self._state)
        self._reserve(len(self._cells))
        disperse(self._state, pipes, roles, step, self._cells, self._equations, self._solved)

    def _reserve(self, parcels: int) -> None:
        """Make sure that so many parcels can be added."""
        run = self._state.run[0]
        while len(self._state.parcels) - int(run["used"]) + int(run["freed"]) < parcels:
            self._grow()

    def _begin(self, batch: Batch, period: int, flows: Floats, seconds: int) -> None:
        """Prepare for a period of constant `flows`."""
        raise NotImplementedError

    def _after(self, past: float, coming: float) -> None:
        """Work on the pipes after a step. `coming` is the next one, or 0 at the period's end."""
        raise NotImplementedError
