"""Axial dispersion: the equation in one dimension, with a coefficient for each pipe."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surrogate.engines.dispersion.coefficients import TRANSITION, Flow, Laminar, axial_coefficient
from surrogate.engines.dispersion.kernel.nodes import CLOSED, HELD, OPEN
from surrogate.engines.dispersion.stepping import Lanes, SteppedEngine
from surrogate.engines.dispersion.stretches import find_stretches
from surrogate.engines.parcels.kernel.state import NONE, Batch
from surrogate.network.model import RESERVOIR, TANK, Floats, Network, SourceKind
from surrogate.network.quantities import Quantity

#: As in EPANET-MSX, a stretch with u L / D of this or more does not disperse.
PECLET_LIMIT = 1000.0


class AxialEngine(SteppedEngine):
    """A node reports the mean of the water that reaches it.

    With `as_msx` it reports, as EPANET-MSX does, the value at which its dispersing pipes meet.
    That ignores its other pipes, so a main's node can show the water of a slow branch.
    """

    def __init__(
        self,
        network: Network,
        quantities: Sequence[Quantity],
        lanes: Lanes,
        laminar: Laminar,
        as_msx: bool,
    ) -> None:
        super().__init__(network, quantities, lanes)
        self._laminar, self._as_msx = laminar, as_msx
        self._own_roles = np.array([_roles(network, quantity) for quantity in self._quantities])

    def _begin(self, batch: Batch, period: int, flows: Floats, seconds: int) -> None:
        network, usable = self._network, self._can_disperse & (flows != 0)
        stretches = find_stretches(network, flows, batch.demands[period], usable, TRANSITION)
        links = np.flatnonzero(usable)
        flow = Flow.of(network, links, flows, stretches.lengths)
        coefficients = axial_coefficient(network, links, flow, self._laminar)
        dispersing = flow.speed * flow.length / coefficients < PECLET_LIMIT
        flushed = flow.travel < network.times.quality_step
        kept = dispersing & ~flushed
        self._pipes = self._diffusing(links[kept], flow.where(kept), coefficients[kept])

        # Diffusion across a junction would mix the streams that the law keeps apart.
        ends = network.ends
        self._roles = self._own_roles.copy()
        self._roles[:, ends.ravel()[batch.ports[batch.port_shares[period] > 0]]] = CLOSED

        self._report = batch.report[period] if self._as_msx else NONE
        # MSX disperses in the flushed pipes too, and their fresh water then decides the node.
        self._beside_flushed = ends[links[dispersing & flushed]].ravel()

    def _after(self, past: float, coming: float) -> None:
        self._diffuse(self._pipes, self._roles, past)
        if self._report != NONE and not coming:
            row, nodes = self._results[:, self._report], self._beside_flushed
            self._solved[:, nodes] = row[:, nodes]
            row[:] = self._solved


def _roles(network: Network, quantity: Quantity) -> NDArray[np.int8]:
    """A node is HELD where the model states a concentration, and CLOSED where it states a dose.

    Age is held nowhere, so that in steady flow its mean is the volume over the flow.
    """
    roles = np.full(len(network.node_ids), OPEN, dtype=np.int8)
    roles[network.node_kinds == RESERVOIR] = CLOSED if quantity.name == "age" else HELD
    for source in network.sources if quantity.name == "chemical" else ():
        stated = source.kind in (SourceKind.CONCEN, SourceKind.SETPOINT)
        roles[source.node] = HELD if stated else CLOSED
    if quantity.traced is not None:
        roles[quantity.traced] = HELD
    roles[network.node_kinds == TANK] = CLOSED
    return roles
