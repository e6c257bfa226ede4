"""Which flow models answer for a design point, and what enters its pipes."""

import math
import random
from typing import Literal

from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

FlowModel = Literal["laminar", "rans", "dns", "les"]

# Reynolds numbers between which the flow turns turbulent: in the interpipe, and in the branch
# inlet, whose jet breaks up on the far wall long before the pipe flow does.
_PIPE_TRANSITION = (2000.0, 4000.0)
_JET_TRANSITION = (400.0, 800.0)

_EDDY_MODES = 16
_EDDY_SIZES = (0.4, 2.5)  # wavelengths, in diameters


def _ramp(reynolds: float, band: tuple[float, float]) -> float:
    """From 0 below `band` to 1 above it, with no kink."""
    share = min(1.0, max(0.0, math.log(reynolds / band[0]) / math.log(band[1] / band[0])))
    return share * share * (3 - 2 * share)


def pipe_turbulence(point: DesignPoint) -> float:
    """How turbulent the pipe flow is, from 0 to 1."""
    return _ramp(point.reynolds, _PIPE_TRANSITION)


def flow_models(point: DesignPoint, settings: CfdSettings) -> dict[FlowModel, float]:
    """The solves that `point` needs, and the weight of each in its theta.

    Through transition the steady method solves twice and blends, so theta has no jump.
    """
    if settings.method == "transient":
        return {"dns" if point.reynolds < _PIPE_TRANSITION[1] else "les": 1.0}
    jet = _ramp(point.reynolds * (1 - point.r_in_pct / 100), _JET_TRANSITION)
    laminar = round((1 - pipe_turbulence(point)) * (1 - jet), 3)
    weights: dict[FlowModel, float] = {"rans": round(1 - laminar, 3), "laminar": laminar}
    return {model: weight for model, weight in weights.items() if weight > 0}


def eddies(speed: float, intensity: float, seed: int) -> list[str]:
    """OpenFOAM expressions whose sum is an inlet's velocity fluctuation.

    They are random Fourier modes (Kraichnan 1970) with Kolmogorov amplitudes, and each
    component's root mean square is `intensity * speed` on average. Being a function of place and
    time alone, it is the same after a restart, on any number of ranks and in any release.
    """
    draw = random.Random(seed).random
    small, large = _EDDY_SIZES
    sizes = [small * (large / small) ** (i / (_EDDY_MODES - 1)) for i in range(_EDDY_MODES)]
    scale = intensity * speed * math.sqrt(6 / sum(size ** (2 / 3) for size in sizes))
    terms = []
    for size in sizes:
        polar, azimuth = math.acos(2 * draw() - 1), math.tau * draw()
        spin, phase, pace = math.tau * draw(), math.tau * draw(), 0.2 + 0.6 * draw()
        (sp, cp), (sa, ca), (ss, cs) = ((math.sin(a), math.cos(a)) for a in (polar, azimuth, spin))
        wave = (sp * ca, sp * sa, cp)
        across = (cs * cp * ca - ss * sa, cs * cp * sa + ss * ca, -cs * sp)
        number = math.tau / size
        amplitude = ", ".join(f"{scale * size ** (1 / 3) * part:.4g}" for part in across)
        vector = ", ".join(f"{number * part:.4g}" for part in wave)
        angle = f"(vector({vector}) & pos()) + {number * pace * speed:.4g}*time() + {phase:.4g}"
        terms.append(f"vector({amplitude})*cos({angle})")
    return terms
