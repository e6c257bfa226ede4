"""Puts water into a vessel and takes it out, at either end.

Water is handed over in a row of `State.work`: as concentrations going in, as masses coming out.
"""

from typing import Any

from surrogate.transport.kernel.reactions import integrate
from surrogate.transport.kernel.state import (
    FIRST,
    MAIN,
    NONE,
    SECOND,
    SIDE,
    SPARE,
    STAMP,
    VALUES,
    VOLUME,
    State,
    compiled,
    inlined,
)

#: The most parcels that `divide_lanes` leaves in a lane.
LANE_PARCELS = 64


@inlined
def parcel_at(vessel: Any, end: int) -> int:
    return vessel.end1 if end else vessel.end0


@inlined
def _set_end(vessel: Any, end: int, parcel: int) -> None:
    if end:
        vessel.end1 = parcel
    else:
        vessel.end0 = parcel


@inlined
def clear(s: State, row: int) -> None:
    for q in range(len(s.quantities)):
        s.work[row, q] = 0.0


@inlined
def scale(s: State, row: int, factor: float) -> None:
    for q in range(len(s.quantities)):
        s.work[row, q] *= factor


@inlined
def _react(s: State, vessel: Any, parcel: int) -> None:
    if not s.run[0].reacts or s.parcels[parcel, STAMP] == vessel.clock:
        return
    before, stamp = s.parcels[parcel, VALUES], s.parcels[parcel, STAMP]
    if vessel.linear:
        after = max(before * (vessel.clock / stamp), 0.0)
    else:
        after = integrate(s.run[0], vessel, before, vessel.clock - stamp)
    s.quantities[0].reacted += (before - after) * s.parcels[parcel, VOLUME]
    s.parcels[parcel, VALUES] = after
    s.parcels[parcel, STAMP] = vessel.clock


@inlined
def read(s: State, vessel: Any, parcel: int, weight: float, row: int) -> None:
    """Add `weight` times a parcel's present concentrations to `row`."""
    _react(s, vessel, parcel)
    for q in range(len(s.quantities)):
        s.work[row, q] += weight * (s.parcels[parcel, VALUES + q] + s.quantities[q].shift)


@compiled
def settle(s: State, vessel: Any, row: int) -> None:
    """Bring every parcel up to date, restart the vessel's clock, and add its masses to `row`."""
    parcel = vessel.end0
    while parcel != NONE:
        read(s, vessel, parcel, s.parcels[parcel, VOLUME], row)
        s.parcels[parcel, STAMP] = 1.0
        parcel = s.neighbours[parcel, 1]
    vessel.clock = 1.0


@inlined
def take(s: State, vessel: Any, end: int, volume: float, row: int) -> float:
    """Remove `volume`, or all there is, and add its masses to `row`. Returns the volume."""
    run = s.run[0]
    wanted, crumb = volume, 1e-12 * volume
    parcel = parcel_at(vessel, end)
    while wanted > crumb and parcel != NONE:
        present = s.parcels[parcel, VOLUME]
        part = wanted if present > wanted + crumb else present
        read(s, vessel, parcel, part, row)
        wanted -= part
        if part < present:
            s.parcels[parcel, VOLUME] = present - part
            break
        inner = s.neighbours[parcel, 1 - end]
        s.neighbours[parcel, 0] = run.free
        run.free = parcel
        run.freed += 1
        _set_end(vessel, end, inner)
        if inner == NONE:
            _set_end(vessel, 1 - end, NONE)
        else:
            s.neighbours[inner, end] = NONE
        parcel = inner
    vessel.held -= volume - wanted
    return volume - wanted


@inlined
def put(s: State, vessel: Any, end: int, volume: float, row: int) -> None:
    """Add `volume` of the water in `row`. It joins the end parcel if within the tolerance."""
    run = s.run[0]
    vessel.held += volume
    outer = parcel_at(vessel, end)
    if outer != NONE:
        _react(s, vessel, outer)
        alike = True
        for q in range(len(s.quantities)):
            gap = s.work[row, q] - s.quantities[q].shift - s.parcels[outer, VALUES + q]
            alike &= abs(gap) < s.quantities[q].tolerance
        if alike or vessel.stirred:
            s.parcels[outer, VOLUME] += volume
            weight = volume / s.parcels[outer, VOLUME]
            for q in range(len(s.quantities)):
                gap = s.work[row, q] - s.quantities[q].shift - s.parcels[outer, VALUES + q]
                s.parcels[outer, VALUES + q] += weight * gap
            return
    if run.freed:
        parcel = run.free
        run.free = s.neighbours[parcel, 0]
        run.freed -= 1
    else:
        parcel = run.used
        run.used += 1
    s.parcels[parcel, VOLUME] = volume
    s.parcels[parcel, STAMP] = vessel.clock
    for q in range(len(s.quantities)):
        s.parcels[parcel, VALUES + q] = s.work[row, q] - s.quantities[q].shift
    s.neighbours[parcel, end] = NONE
    s.neighbours[parcel, 1 - end] = outer
    if outer == NONE:
        _set_end(vessel, 1 - end, parcel)
    else:
        s.neighbours[outer, end] = parcel
    _set_end(vessel, end, parcel)


@compiled
def draw(s: State, vessel: Any, end: int, volume: float, row: int) -> float:
    """As `take`, but `row` is set to the concentrations of the water, if there is any."""
    clear(s, SPARE)
    taken = take(s, vessel, end, volume, SPARE)
    if taken > 0:
        for q in range(len(s.quantities)):
            s.work[row, q] = s.work[SPARE, q] / taken
    return taken


@compiled
def pour(s: State, vessel: Any, end: int, volume: float, row: int) -> None:
    """As `put`, for any volume. Code that runs rarely calls this, and so compiles faster."""
    if volume > 0:
        put(s, vessel, end, volume, row)


@inlined
def _count(s: State, vessel: Any) -> int:
    count, parcel = 0, vessel.end0
    while parcel != NONE and count < LANE_PARCELS:
        count, parcel = count + 1, s.neighbours[parcel, 1]
    return count


@compiled
def divide_lanes(s: State, main: Any, side: Any, share: float) -> None:
    """Give the side lane `share` of an interpipe's cross-section.

    Slice by slice, the lane that grows takes water from the other, so mass and bounds are kept.
    """
    whole = main.held + side.held
    if main.volume == 0 or abs(share * whole - side.held) <= 1e-12 * whole:
        return
    grows, shrinks = (side, main) if share * whole > side.held else (main, side)
    slices = max(_count(s, main), _count(s, side))
    own, other = grows.held / slices, shrinks.held / slices
    moved = abs(share * whole - side.held) / slices
    if other - moved < 1e-12 * whole:
        moved = other
    for _ in range(slices):
        clear(s, MAIN)
        kept = draw(s, grows, SECOND, own, MAIN)
        given = draw(s, shrinks, SECOND, other, SIDE)
        part = given * (moved / other)
        for q in range(len(s.quantities)):
            s.work[MAIN, q] = (kept * s.work[MAIN, q] + part * s.work[SIDE, q]) / (kept + part)
        pour(s, grows, FIRST, kept + part, MAIN)
        pour(s, shrinks, FIRST, given - part, SIDE)
