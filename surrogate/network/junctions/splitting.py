"""Turns each period's flows into the splits that the engines apply at the junctions."""

import copy
import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import PERFECT_MIXING_LENGTH_D
from surrogate.law.lookup.reader import Lookup, tables_of
from surrogate.network.epanet.hydraulics import Periods
from surrogate.network.junctions.legs import link_of
from surrogate.network.junctions.listing import Listing
from surrogate.network.junctions.own_law import OwnLaw, is_asymmetric
from surrogate.network.junctions.shares import PERFECT, End, Shares, find_shares, out_2_share
from surrogate.network.junctions.states import IN_1, IN_2, OUT_2, StateFinder, States
from surrogate.network.junctions.survey import choose_body, choose_model, survey
from surrogate.network.junctions.tally import Tally
from surrogate.network.model import Floats, Ints, Network
from surrogate.network.options import RunOptions

if TYPE_CHECKING:
    import pandas as pd

_ASYMMETRIC_EVERYWHERE = (
    "this lookup's fitting is not symmetric, but it is used for any pair of inlets; give it to its "
    "own junctions with the override table's columns lookup, in1 and in2"
)


class Splits(NamedTuple):
    """The side stream's part of the flow in each port and each lane, by period. See `Batch`."""

    ports: Ints
    port_shares: Floats
    lane_shares: Floats

    def by_junction(self) -> Floats:
        """The ports' shares by period, by junction of `Splitter.usable`, and by leg."""
        return self.port_shares.reshape(len(self.port_shares), len(self.ports) // 4, 4)


class Splitter:
    """A network's junctions. The side stream of each is the water bound for its branch outlet."""

    def __init__(self, network: Network, options: RunOptions) -> None:
        if options.cross_s is not None and not 0 <= options.cross_s <= 1:
            raise InputError(f"the crosses' s must be between 0 and 1, not {options.cross_s:g}")
        given = options.lookup
        lookup = given if isinstance(given, Lookup) else Lookup.load(given)
        if is_asymmetric(lookup) and not options.perfect:
            warnings.warn(_ASYMMETRIC_EVERYWHERE, TeemixWarning, stacklevel=2)
        self._lookup, self._body_d = lookup, options.body_d
        self._end: End | None = None
        self._warns = True
        reaches = (table.longest_d for table in tables_of(lookup).values())
        longest = max(reaches, default=PERFECT_MIXING_LENGTH_D)
        self.junctions = survey(network, options.overrides, longest)
        for junction in self.junctions:
            if options.perfect:
                junction.reason = "set by --mixing perfect"
            elif not junction.reason:
                choose_model(network, junction, lookup, options)
                choose_body(junction, lookup, options)
        self.listing = Listing(network, self.junctions, Tally(len(self.junctions)))
        self.listing.warn_of_gaps()

        # The nodes of five or more legs come last, so that a state's junction is its place here.
        four_legged = [junction for junction in self.junctions if junction.legs]
        #: The junctions that can mix imperfectly.
        self.usable = [junction for junction in four_legged if not junction.reason]
        self._finder = StateFinder(network, four_legged)
        self._s = np.array([junction.s for junction in four_legged])
        self._own_laws = {i: j.own_law for i, j in enumerate(four_legged) if j.own_law}
        self._usable = np.array([not junction.reason for junction in four_legged], dtype=bool)
        lanes = [(i, leg) for i in np.flatnonzero(self._usable) for leg in four_legged[i].interpipe]
        self._lane_junctions, lane_legs = np.array(lanes, dtype=np.int64).reshape(-1, 2).T
        #: The interpipes' links, each of which gets a second lane.
        self.lanes: Ints = link_of(lane_legs)
        lengths = np.array([four_legged[i].length_d for i, _ in lanes])
        #: Which of `lanes` are so long that they disperse while their junction is idle.
        self.is_long_lane = lengths > PERFECT_MIXING_LENGTH_D

    def again(self, end: End | None = None) -> "Splitter":
        """A copy that keeps a tally of its own.

        With an `end`, its every theta is at that end of the total interval, and it never warns.
        """
        other = copy.copy(self)
        other._end, other._warns = end or self._end, self._warns and end is None
        other.listing = Listing(self.listing.network, self.junctions, Tally(len(self.junctions)))
        return other

    def with_widest_bodies(self) -> "Splitter":
        """A copy in which each cross whose body is not given has the lookup's widest."""
        if self._body_d is not None:
            raise InputError("the body is either unknown or given by body_d; choose one")
        has_crosses = "cross" in self._lookup.layouts
        least, widest = self._lookup.range("cross")["body_d"] if has_crosses else (1, 1)
        if least == widest:
            raise InputError("this lookup has no range of body_d, so it cannot show an unknown one")
        junctions = [
            replace(j, body_d=widest)
            if j.kind == "cross" and math.isnan(j.body_d) and not j.own_law
            else j
            for j in self.junctions
            if j.legs
        ]
        other = self.again()
        other._finder, other._warns = StateFinder(self.listing.network, junctions), False
        return other

    def split(self, periods: Periods) -> Splits:
        states = self._finder.find(periods)
        used = (self._usable & (self._s != 1))[states.junction]
        self.listing.tally.add_periods(periods, states)
        states = states.where(used)
        shares = find_shares(states, self._s[states.junction], self._lookup, self._end)
        for junction_number, law in self._own_laws.items():
            self._use_own_law(junction_number, law, periods, states, shares)
        self.listing.tally.add_shares(periods, states, shares)

        imperfect = shares.model != PERFECT
        states = states.where(imperfect)
        period, junction, rows = states.period, states.junction, len(periods.end)
        ports = np.zeros((rows, *self._finder.legs.shape))
        ports[period, junction, states.places[[IN_1, IN_2]]] = shares.to_out_2[:, imperfect]
        ports[period, junction, states.places[OUT_2]] = 1.0
        lanes = np.zeros(ports.shape[:2])
        lanes[period, junction] = out_2_share(states)
        legs = self._finder.legs[self._usable].ravel()
        return Splits(
            legs,
            np.ascontiguousarray(ports[:, self._usable].reshape(rows, len(legs))),
            np.ascontiguousarray(lanes[:, self._lane_junctions]),
        )

    def _use_own_law(
        self, junction: int, law: OwnLaw, periods: Periods, states: States, shares: Shares
    ) -> None:
        """Replace, in `states` and `shares`, those that one junction's own law answers for."""
        here = states.junction == junction
        chosen = here & law.answers(states)
        others = periods.weights[states.period[here & ~chosen]]
        self.listing.tally.other_inlets[junction] += others.sum()
        if chosen.any():
            own = law.facing(states.where(chosen), self.listing.network.viscosity)
            found = find_shares(own, self._s[own.junction], law.lookup, self._end)
            for whole, part in zip((*states, *shares), (*own, *found), strict=True):
                whole[..., chosen] = part

    def warn_of_range(self) -> None:
        if self._warns:
            self.listing.warn_of_range()

    def table(self) -> "pd.DataFrame":
        """One row for each junction, over the periods split so far."""
        return self.listing.table()
