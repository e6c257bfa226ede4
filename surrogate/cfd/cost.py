"""How much time and memory to ask a scheduler for."""

import math

from surrogate.cfd.flow import flow_models
from surrogate.cfd.mesh import MESH_LEVELS
from surrogate.cfd.settings import CfdSettings
from surrogate.junction import DesignPoint

# About three times what one core of an AMD EPYC needs, to allow for slower nodes and a retry.
_SECONDS_PER_CELL_ITERATION = 1e-5
_SECONDS_PER_CELL_STEP = 1.5e-5
_STEPS_PER_COLLAR_CELL = 8  # in one unit of time


def estimate_resources(point: DesignPoint, settings: CfdSettings) -> tuple[int, int]:
    """Upper estimates of the minutes on `settings.ranks` cores, and of the megabytes in all."""
    level = MESH_LEVELS[settings.mesh]
    pipes = point.length_d + 2 * (settings.inlet_length_d + settings.outlet_length_d)
    cells = 2 * level.arc * (level.arc + 2 * level.radial) * level.collar * pipes
    seconds = 0.0
    if settings.method == "steady":
        iterations = settings.max_iterations * len(flow_models(point, settings))
        seconds += cells * iterations * _SECONDS_PER_CELL_ITERATION
    if "transient" in (settings.method, settings.unsettled):
        cells *= 2
        steps = settings.max_time * level.collar * _STEPS_PER_COLLAR_CELL
        seconds += cells * steps * _SECONDS_PER_CELL_STEP
    return 5 + math.ceil(seconds / 60 / settings.ranks), round(
        500 + 200 * settings.ranks + cells / 400
    )
