"""Finds when each junction has two inlets side by side and two outlets, and its point of the law.

The legs are In1 and Out1, which face each other along the run, and the branches In2 and Out2.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surrogate.network.epanet.hydraulics import Periods
from surrogate.network.junctions.legs import inflows_of, link_of
from surrogate.network.junctions.topology import SAME_DIAMETER, Junction
from surrogate.network.model import STAGNANT_FLOW, Floats, Ints, Network

Flags = NDArray[np.bool_]

IN_1, IN_2, OUT_1, OUT_2 = range(4)
_OTHER_RUN = [IN_2, IN_1, OUT_2, OUT_1]
# A lookup takes the logarithm of a double T's length, which a valve alone makes 0.
_LEAST_LENGTH_D = 1e-3


class Point(NamedTuple):
    """The arguments of a lookup."""

    layout: NDArray[np.str_]
    length_d: Floats
    reynolds: Floats
    r_in_pct: Floats
    r_out_pct: Floats
    d_in: Floats
    d_out: Floats
    body_d: Floats


class States(NamedTuple):
    """One junction in one period is a state. The states lie along the last axis of each field."""

    period: Ints
    junction: Ints
    #: Where In1, In2, Out1 and Out2 stand in the junction's legs; their flows and their diameters.
    places: Ints
    flows: Floats
    diameters: Floats
    layout: NDArray[np.str_]
    length_d: Floats
    body_d: Floats
    reynolds: Floats
    #: Whether it is a cross of which neither pipe is the larger, so that either can be the run.
    either_run: Flags
    demanded: Flags

    def where(self, chosen: Flags) -> "States":
        return self if chosen.all() else States._make(field[..., chosen] for field in self)

    def turned(self, chosen: Flags | bool = True) -> "States":
        """The same states, in which the `chosen` crosses have their other pipe as the run."""
        places, flows, diameters = (
            np.where(chosen, legs[_OTHER_RUN], legs)
            for legs in (self.places, self.flows, self.diameters)
        )
        return self._replace(places=places, flows=flows, diameters=diameters)

    def point(self) -> Point:
        """Each branch is set against the straight leg beside it, and is at most as wide as that.

        Where the run is uneven, this keeps the ratios of the speeds, which decide the mixing.
        """
        q1, q2, q3, q4 = self.flows
        ratios = self.diameters[[IN_2, OUT_2]] / self.diameters[[IN_1, OUT_1]]
        d_in, d_out = np.where(ratios * SAME_DIAMETER < 1, ratios.round(9), 1.0)
        r_in, r_out = 100 * (q1 / (q1 + q2)), 100 * (q3 / (q3 + q4))
        return Point(
            self.layout, self.length_d, self.reynolds, r_in, r_out, d_in, d_out, self.body_d
        )


class StateFinder:
    """The states of `junctions`, each of which has four legs."""

    def __init__(self, network: Network, junctions: Sequence[Junction]) -> None:
        self._viscosity = network.viscosity
        self.legs: Ints = np.array([j.legs for j in junctions], dtype=np.int64).reshape(-1, 4)
        self._last_nodes = np.array([j.nodes[-1] for j in junctions], dtype=np.int64)
        self._diameters = network.diameters[link_of(self.legs)]
        self._crosses = np.array([j.kind == "cross" for j in junctions], dtype=bool)
        self._layouts = np.array([j.layout for j in junctions], dtype=str)
        lengths = np.maximum([j.length_d for j in junctions], _LEAST_LENGTH_D)
        self._lengths = np.where(self._crosses, 0.0, lengths)
        self._bodies = np.nan_to_num([j.body_d for j in junctions], nan=1.0)
        # A cross's pipes are its legs 0 and 2, and 1 and 3. The run is the larger on average.
        pipes = np.sqrt(self._diameters[:, :2] * self._diameters[:, 2:])
        self._run_leg = pipes.argmax(axis=1)
        self._either_run = self._crosses & (pipes.max(axis=1) <= SAME_DIAMETER * pipes.min(axis=1))
        runs = np.where(self._crosses, pipes.max(axis=1), [j.diameter for j in junctions])
        # A pump has no diameter, and so no Reynolds number. Its junction mixes perfectly.
        self._runs = np.where(runs > 0, runs, np.nan)
        interpipes = [leg for junction in junctions for leg in junction.interpipe]
        self._interpipes = np.array(interpipes, dtype=np.int64)
        counts = np.array([len(j.interpipe) for j in junctions], dtype=np.int64)
        #: Where each double T's legs start in `_interpipes`.
        self._interpipe_starts = (np.cumsum(counts) - counts)[~self._crosses]
        #: The node that each of `_interpipes` leaves: the first tee, and then the plain ones.
        self._interpipe_nodes = network.ends.ravel()[self._interpipes]

    def find(self, periods: Periods) -> States:
        inflows = inflows_of(periods.flows, self.legs)
        through = self._through(periods)
        # A leg is the first inlet if water enters by it and the next, and leaves by the other two.
        enters, leaves = inflows > 0, inflows < 0
        first_inlet = enters & np.roll(enters, -1, axis=2)
        first_inlet &= np.roll(leaves, -2, axis=2) & np.roll(leaves, -3, axis=2)
        # A double T's inlets are the two legs of one tee, and its interpipe must flow away from it.
        tees = ~self._crosses
        first_inlet[:, tees, 1::2] = False
        first_inlet[:, tees, 0] &= through[:, tees] > 0
        first_inlet[:, tees, 2] &= through[:, tees] < 0

        period, junction, first = np.nonzero(first_inlet)
        places = (first + np.arange(4)[:, None]) % 4
        flows = np.abs(inflows[period, junction, places])
        cross, either_run = self._crosses[junction], self._either_run[junction]
        # All the water that passes a cross, its demand included.
        passing = np.maximum(flows[IN_1] + flows[IN_2], flows[OUT_1] + flows[OUT_2])
        total = np.where(cross, passing, np.abs(through[period, junction]))
        states = States(
            period=period,
            junction=junction,
            places=places,
            flows=flows,
            diameters=self._diameters[junction, places],
            layout=self._layouts[junction],
            length_d=self._lengths[junction],
            body_d=self._bodies[junction],
            reynolds=4 * total / (np.pi * self._runs[junction] * self._viscosity),
            either_run=either_run,
            demanded=self._demanded(periods)[period, junction],
        )
        # In1 must be on the run. An equal cross takes the pipe with the greater inflow as its run.
        first_is_branch = cross & (first % 2 != self._run_leg[junction])
        return states.turned(np.where(either_run, flows[IN_2] > flows[IN_1], first_is_branch))

    def _demanded(self, periods: Periods) -> Flags:
        """Whether a junction has a demand at one of its nodes, those along its interpipe too."""
        demanded = np.abs(periods.demands[:, self._last_nodes]) > STAGNANT_FLOW
        if len(self._interpipes):
            along = np.abs(periods.demands[:, self._interpipe_nodes]) > STAGNANT_FLOW
            demanded[:, ~self._crosses] |= np.logical_or.reduceat(along, self._interpipe_starts, 1)
        return demanded

    def _through(self, periods: Periods) -> Floats:
        """Each interpipe's flow away from its first tee, or 0 if its links do not all agree."""
        through = np.zeros((len(periods.flows), len(self.legs)))
        if len(self._interpipes):
            along = -inflows_of(periods.flows, self._interpipes)
            least = np.minimum.reduceat(along, self._interpipe_starts, axis=1)
            most = np.maximum.reduceat(along, self._interpipe_starts, axis=1)
            one_way = least * most > 0
            through[:, ~self._crosses] = np.where(one_way, (least + most) / 2, 0.0)
        return through
