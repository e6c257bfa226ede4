"""Radial dispersion, after Ung (2016): the velocity profile, with diffusion across it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surrogate.engines.dispersion.coefficients import Flow
from surrogate.engines.dispersion.kernel.nodes import CLOSED, OPEN
from surrogate.engines.dispersion.kernel.radial import exchange
from surrogate.engines.dispersion.kernel.rings import CELLS, PIPE, SLOTS, Rings
from surrogate.engines.dispersion.section import section
from surrogate.engines.dispersion.stepping import Lanes, SteppedEngine
from surrogate.engines.dispersion.stretches import find_stretches
from surrogate.engines.parcels.kernel.state import Batch
from surrogate.errors import InputError
from surrogate.network.model import Floats, Ints, Network
from surrogate.network.quantities import Quantity

#: Ung's blend: the profile is laminar up to the first Reynolds number, and flat from the second.
LAMINAR, TURBULENT = 2000.0, 4000.0
MAX_RING_BYTES = 8e9

# The times below are over a^2 / Dm, that of diffusion across the pipe.
# From this travel time on the rings have nothing to add to Taylor's limit, which resolves more.
_TAYLOR_TIME = 1.0
# After this long, 2 % of a profile across the pipe is left.
_FORGOTTEN = 0.25
# The rings exchange water _WALKS times in a travel time, but wait at least and at most so long.
_WALKS, _LEAST_WAIT, _MOST_WAIT = 16, 1e-3, 0.03


class RadialEngine(SteppedEngine):
    """A pipe's water is in rings while its flow is sheared, and else in parcels."""

    def __init__(self, network: Network, quantities: Sequence[Quantity], lanes: Lanes) -> None:
        super().__init__(network, quantities, lanes)
        links, count, rings = len(network.link_ids), len(self._quantities), len(section().areas)
        per_cell = count
        if self._state.run["reacts"][0] and not self._state.vessels["linear"][:links].all():
            per_cell += 1  # For the stamp.
        shape = (links, rings, SLOTS, per_cell)
        if (size := 8.0 * np.prod(shape)) > MAX_RING_BYTES:
            raise InputError(
                f"radial dispersion could need {size / 1e9:.1f} GB, and the limit is "
                f"{MAX_RING_BYTES / 1e9:g} GB; choose axial, or fewer qualities at once"
            )
        self._rings = Rings(
            pipes=np.zeros(links, PIPE),
            sequence=np.arange(links),
            reactors=self._state.vessels[:links].copy(),
            cells=np.empty(shape),
            positions=np.empty((links, rings)),
            inflows=np.empty((links, rings, count + 1)),
            outflow=np.empty((rings, count + 1)),
            unlent=np.empty((links, count)),
            fresh=np.empty(count),
            by_ring=np.empty(rings),
            grid=np.empty((count + 1, rings, CELLS)),
            chances=np.empty((rings, rings)),
            section=section(),
        )
        self._roles = np.full((count, len(network.node_ids)), CLOSED, dtype=np.int8)
        #: For how many seconds each link has flowed slowly enough for Taylor's limit, or stood.
        self._calm = np.zeros(links)

    def _begin(self, batch: Batch, period: int, flows: Floats, seconds: int) -> None:
        network, pipes = self._network, self._rings.pipes
        usable = self._can_disperse & (flows != 0)
        stretches = find_stretches(network, flows, batch.demands[period], usable, TURBULENT)
        links = np.flatnonzero(usable)
        flow = Flow.of(network, links, flows, stretches.lengths)
        kept = (flow.reynolds < TURBULENT) & (flow.travel >= network.times.quality_step)
        links, flow = links[kept], flow.where(kept)
        shear = np.minimum((TURBULENT - flow.reynolds) / (TURBULENT - LAMINAR), 1)

        taylor = self._at_taylors_limit(links, flow, flows == 0, seconds)
        coefficients = _taylors_coefficient(flow.where(taylor), shear[taylor])
        self._taylor = self._diffusing(links[taylor], flow.where(taylor), coefficients)
        self._open_nodes(stretches.inlets[stretches.continuing(links[taylor])])

        pipes["wanted"] = pipes["active"] & (flows == 0)
        pipes["wanted"][links] = ~taylor
        pipes["continues"] = stretches.continuing(links[~taylor])
        pipes["flow"], pipes["shear"][links] = flows, shear
        pipes["walk_interval"][links] = _walk_interval(flow, network.chemistry.diffusivity)
        self._rings.sequence[:] = stretches.sequence
        self._exchange(0.0, float(min(network.times.quality_step, seconds)))

    def _at_taylors_limit(
        self, links: Ints, flow: Flow, standing: NDArray[np.bool_], seconds: int
    ) -> NDArray[np.bool_]:
        """Which of `links` flow slowly enough, and have no profile left from faster flow."""
        slow = flow.time >= _TAYLOR_TIME
        calm_for = self._calm[links] * self._network.chemistry.diffusivity / flow.radius**2
        calm = standing.copy()
        calm[links[slow]] = True
        self._calm = np.where(calm, self._calm + seconds, 0.0)
        return slow & (~self._rings.pipes["active"][links] | (calm_for >= _FORGOTTEN))

    def _open_nodes(self, nodes: Ints) -> None:
        """Let diffusion pass these nodes only, and no trace pass its own node."""
        self._roles[:] = CLOSED
        self._roles[:, nodes] = OPEN
        for roles, quantity in zip(self._roles, self._quantities, strict=True):
            if quantity.traced is not None:
                roles[quantity.traced] = CLOSED

    def _after(self, past: float, coming: float) -> None:
        self._exchange(past, coming)
        if len(self._taylor.links):
            self._diffuse(self._taylor, self._roles, past)

    def _run(self, batch: Batch, weigh: bool) -> None:
        super()._run(batch, weigh)
        if weigh:
            exchange(self._state, self._rings, 0.0, 0.0, True)

    def _exchange(self, past: float, coming: float) -> None:
        pipes = self._rings.pipes
        leaving = 0 if past else int(np.sum(pipes["active"] & ~pipes["wanted"]))
        self._reserve(2 * len(pipes) + CELLS * leaving)
        exchange(self._state, self._rings, past, coming, False)


def _taylors_coefficient(flow: Flow, shear: Floats) -> Floats:
    """The axial coefficient that gives a stretch's travel time its variance, in m2/s."""
    # That variance is short of Taylor's by 1 / (16 time) of itself. A stretch with closed ends
    # gives a third of that, and the last factor the rest.
    return flow.speed * flow.length * shear**2 / (48 * flow.time) * (1 - 1 / (24 * flow.time))


def _walk_interval(flow: Flow, diffusivity: float) -> Floats:
    """The seconds between two walks."""
    if diffusivity == 0:
        return np.full(len(flow.radius), np.inf)
    # Rounded up to a power of two, so that a fit's small changes leave the walks' times alone.
    crossing = flow.radius**2 / 2 ** np.ceil(np.log2(diffusivity))
    return np.clip(flow.travel / _WALKS, _LEAST_WAIT * crossing, _MOST_WAIT * crossing)
