"""The models of dispersion, each as an engine that `transport` can run in place of its own."""

from collections.abc import Sequence

from surrogate.engines.dispersion.axial import AxialEngine
from surrogate.engines.dispersion.coefficients import lee, romero_gomez
from surrogate.engines.dispersion.radial import RadialEngine
from surrogate.engines.dispersion.stepping import Lanes
from surrogate.engines.parcels.engine import Engine
from surrogate.network.model import Network
from surrogate.network.quantities import Quantity

_LAMINAR = {"axial": lee, "axial-romero-gomez": romero_gomez}


def dispersing_engine(
    name: str,
    network: Network,
    quantities: Sequence[Quantity],
    lanes: Lanes,
    as_epanet: bool = False,
) -> Engine:
    """The engine for `--dispersion NAME`. With `as_epanet`, an axial one reports as MSX does."""
    if name == "radial":
        return RadialEngine(network, quantities, lanes)
    return AxialEngine(network, quantities, lanes, _LAMINAR[name], as_msx=as_epanet)
