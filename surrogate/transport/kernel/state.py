"""The arrays that the kernel works on, and the way that its functions are compiled."""

from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

#: Functions that other compiled functions call. Counting references to a State's arrays would
#: cost more than the work itself, so only `allocating` ones run with Numba's runtime.
_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
allocating: Any = numba.njit(**_INTERNAL, _nrt=True)
compiled: Any = numba.njit(**_INTERNAL, _nrt=False)
inlined: Any = numba.njit(**_INTERNAL, _nrt=False, forceinline=True)

NONE = -1

#: Columns of a parcel. Column 0 holds its two neighbours; the quantities follow from VALUES.
VOLUME, STAMP, VALUES = 1, 2, 3

#: Rows of `State.work` (a node's two streams, and scratch) and the ends of a vessel. They are
#: NumPy's integers because Numba compiles a function anew for each literal that it is given.
MAIN, SIDE, SPARE = (cast(int, row) for row in np.arange(3))
FIRST, SECOND = MAIN, SIDE


def _record(floats: str, integers: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((floats, np.float64), (integers, np.int32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


#: A link, the side lane of an interpipe, or a zone of a tank: a row of parcels with two ends.
#:
#: flow      from end 0 to end 1, m3/s
#: share     the part of what it delivers that joins its node's side stream
#: side      whether it draws from the side stream of the node upstream
#: volume    of the whole pipe, and `held` what this vessel holds now
#: clock     against which a parcel's stamp tells how far the parcel has still to react: the
#:           product of every step's `factor` if the reaction is `linear`, and else the time
#: transfer  the mass transfer coefficient to the wall, m/s
#: stirred   whether all that it holds is one parcel
VESSEL = _record(
    "flow share held clock factor volume bulk order wall transfer diameter length reynolds_per_flow",
    "end0 end1 node0 node1",
    "side linear stirred",
)

#: `first` to `last` are its rows in `State.joints`. A tank's water is in `vessel`, up to `room`,
#: and then in the next vessel, up to `reserve`. `rank` is its place in `State.order`.
NODE = _record(
    "demand strength room reserve", "first last kind source vessel outlet rank", "traced"
)

#: Parcels store a quantity less its `shift`, which for age is the time: so they age untouched.
#: A quantity that `drifts` changes in standing water. The last four fields are its mass balance.
QUANTITY = _record("tolerance shift rate added drawn reacted stray", "traced", "drifts")

#: Parcels from `used` on are untouched; `free` heads a list of `freed` ones. Only the first
#: quantity can be a chemical. A step makes at most `step_parcels` parcels.
RUN = _record(
    "time step limit wall_order diffusivity schmidt",
    "period used free freed step_parcels",
    "reacts drifts loops",
)


class State(NamedTuple):
    run: Records
    quantities: Records
    nodes: Records
    vessels: Records
    #: The vessel ends that meet at each node, as 2 * vessel + end.
    joints: NDArray[np.int32]
    parcels: NDArray[np.float64]
    #: `parcels` as integers: columns 0 and 1 are a parcel's neighbours towards ends 0 and 1.
    neighbours: NDArray[np.int32]
    #: Each node's value of each quantity.
    values: NDArray[np.float64]
    work: NDArray[np.float64]
    #: Row 0: the nodes from upstream to downstream. Where a group of them starts, row 1 is the
    #: place after its last node and row 2 the number of parts into which it divides a step.
    order: NDArray[np.int32]


class Batch(NamedTuple):
    """Periods of constant flow, one to a row."""

    end: NDArray[np.int64]
    #: The row of the results that the period's end fills, or NONE.
    report: NDArray[np.int64]
    flows: NDArray[np.float64]
    demands: NDArray[np.float64]
    sources: NDArray[np.int64]
    strengths: NDArray[np.float64]
    #: The link ends at junctions that mix imperfectly, as 2 * link + end, and for each period
    #: the part of their flow that belongs to the side stream.
    ports: NDArray[np.int64]
    port_shares: NDArray[np.float64]
    #: The interpipes' links. Lane `i` is vessel `len(links) + i`, and carries this part of the flow.
    lanes: NDArray[np.int64]
    lane_shares: NDArray[np.float64]
