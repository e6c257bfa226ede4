"""Chooses the engine that moves the water. Each is imported only when it is chosen."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from surrogate.engines.balance import MassBalance
from surrogate.errors import InputError
from surrogate.network.epanet.hydraulics import Periods
from surrogate.network.junctions.splitting import Splits, Splitter
from surrogate.network.model import Floats, Network
from surrogate.network.quantities import AGE_BOUNDS, Quantity

CHOICES = {
    "scheme": ("parcels", "tvd"),
    "dispersion": ("none", "radial", "axial", "axial-romero-gomez"),
}


class AnyEngine(Protocol):
    """What every engine offers. See `surrogate.engines.parcels.engine.Engine`."""

    def advance(self, periods: Periods, splits: Splits | None = None) -> None: ...

    def keep_links(self) -> None: ...

    def link_values(self, quantity: Quantity) -> Floats: ...

    def values(self, quantity: Quantity) -> Floats: ...

    def balance(self, quantity: Quantity) -> MassBalance: ...


def check_choices(**chosen: str) -> None:
    """Refuse a `scheme` or a `dispersion` that there is not."""
    for option, name in chosen.items():
        if name not in CHOICES[option]:
            raise InputError(
                f"{option} must be {' or '.join(map(repr, CHOICES[option]))}, not {name!r}"
            )


def make_engine(
    network: Network,
    quantities: Sequence[Quantity],
    splitter: Splitter | None,
    scheme: str = "parcels",
    dispersion: str = "none",
    as_epanet: bool = False,
) -> AnyEngine:
    """An engine for `splitter`'s junctions, or for perfect mixing. See `Engine` on `as_epanet`."""
    check_choices(scheme=scheme, dispersion=dispersion)
    lanes = splitter.lanes if splitter else np.empty(0, dtype=np.int64)
    if scheme == "tvd":
        if dispersion != "none":
            raise InputError("dispersion works with the scheme 'parcels', not with 'tvd'")
        from surrogate.engines.tvd.engine import TvdEngine

        return TvdEngine(network, quantities, lanes, as_epanet=as_epanet)
    if any(quantity.name in AGE_BOUNDS for quantity in quantities):
        raise InputError("the least and the greatest age need the scheme 'tvd'")
    if dispersion != "none":
        from surrogate.engines.dispersion.engines import dispersing_engine
        from surrogate.engines.dispersion.stepping import Lanes

        is_long = splitter.is_long_lane if splitter else np.empty(0, dtype=bool)
        return dispersing_engine(dispersion, network, quantities, Lanes(lanes, is_long), as_epanet)
    from surrogate.engines.parcels.engine import Engine

    return Engine(network, quantities, lanes, as_epanet)
