"""Which design points a set-up can mesh, and which it has been tested on."""

import warnings

from surrogate.cfd.flow import legs
from surrogate.cfd.settings import CfdSettings
from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import AXIS, DIAMETERS, SHARES, DesignPoint, shortest_length_d

_LONGEST = 200.0
_NARROWEST = 0.15
_MOST_RESOLVED_REYNOLDS = 20_000  # beyond it, the wall cells reach out of the viscous sublayer

_FIRST_SHORTEST = 2.1  # the tees' collars take 2 diameters
_FIRST_RANGE = {
    "length_d": (2.5, 20.0),
    "reynolds": (1_000.0, 100_000.0),
    "r_in_pct": (5.0, 95.0),
    "r_out_pct": (5.0, 95.0),
}


def check_point(point: DesignPoint, settings: CfdSettings) -> None:
    """Refuse a point that cannot be meshed, and warn of one outside the tested range."""
    if not (0 < point.r_in_pct < 100 and 0 < point.r_out_pct < 100):
        raise InputError(f"{point}: a case needs flow in every leg; keep the shares off 0 and 100")
    if fitting := settings.read_fitting():
        if point.body_d != 1:
            raise InputError(f"{point}: a fitting has its own body, so leave body_d at 1")
        for axis, own in fitting.geometry.items():
            if getattr(point, axis) != own:
                cause = f"{point}: this fitting's {axis} is {own}; take it from its `geometry`"
                raise InputError(cause, settings.fitting)
        _warn_of_untested(point, {name: AXIS[name].range for name in ("reynolds", *SHARES)})
        return
    shortest = float(shortest_length_d(point.layout, point.d_in, point.d_out))
    tested = {name: axis.range for name, axis in AXIS.items()}
    if settings.method != "transient":
        tested["length_d"] = (0.0, _LONGEST)
    if settings.mesh == "resolved":
        _refuse_thin_wall_layers(point)
    if settings.revision == 1:
        if point.layout == "cross" or (point.d_in, point.d_out) != (1, 1):
            raise InputError(f"{point}: revision 1 meshes only equal double Ts; set revision 2")
        shortest, tested = _FIRST_SHORTEST, _FIRST_RANGE
    meshed = {"length_d": (shortest, _LONGEST)} | dict.fromkeys(DIAMETERS, (_NARROWEST, 1.0))
    meshed["body_d"] = AXIS["body_d"].range
    for axis, (low, high) in meshed.items():
        if not low <= getattr(point, axis) <= high:
            raise InputError(f"{point}: {axis} must be between {low:g} and {high:g} to be meshed")
    _warn_of_untested(point, tested)


def _refuse_thin_wall_layers(point: DesignPoint) -> None:
    fastest = max(point.reynolds, *(leg.reynolds for leg in legs(point).values()))
    if fastest > _MOST_RESOLVED_REYNOLDS:
        raise InputError(
            f"{point}: the resolved mesh holds up to a Reynolds number of "
            f"{_MOST_RESOLVED_REYNOLDS:,} in any pipe, and one has {fastest:,.0f}; use another mesh"
        )


def _warn_of_untested(point: DesignPoint, tested: dict[str, tuple[float, float]]) -> None:
    for axis, (low, high) in tested.items():
        if not low <= getattr(point, axis) <= high:
            message = f"{point}: {axis} is outside the tested range, {low:g} to {high:g}"
            warnings.warn(message, TeemixWarning, stacklevel=4)
