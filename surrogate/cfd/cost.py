"""How much time and memory to ask a scheduler for."""

import math

from surrogate.cfd.fitting.meshing import fitting_cells
from surrogate.cfd.flow import flow_models, legs
from surrogate.cfd.mesh.shape import MESH_LEVELS
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.tees import settings_for, single_tees
from surrogate.junction import DesignPoint

# About three times what one core of an AMD EPYC needs, to allow for slower nodes and a retry.
_SECONDS_PER_CELL_ITERATION = 1e-5
_SECONDS_PER_CELL_STEP = 1.5e-5
_STEPS_PER_CORE_CELL = 6  # in one unit of time, where nothing is faster than the run's flow
_CELLS_PER_DIAMETER = 0.7  # along a pipe, for each cell across its core
#: The part of each estimate that allows for a slow start, as from a busy shared file system.
START_MINUTES = 5


def estimate_resources(point: DesignPoint, settings: CfdSettings) -> tuple[int, int]:
    """Estimate, on the safe side, what to ask a scheduler for.

    Parameters
    ----------
    point : DesignPoint
        The junction and its flows.
    settings : CfdSettings
        How it will be solved.

    Returns
    -------
    minutes : int
        The time on `settings.ranks` cores.
    megabytes : int
        The memory of all ranks together.
    """
    settings = settings_for(point, settings)
    level = MESH_LEVELS[settings.mesh]
    pipes = point.length_d + 2 * (settings.inlet_length_d + settings.outlet_length_d)
    if settings.method == "two-t":  # as if it were the first to need each of its single tees
        pipes = sum(tee.length_d + 2 * settings.inlet_length_d for tee in single_tees(point))
    section = level.core * (level.core / 2 + 2 * level.rings)
    cells = section * level.core * _CELLS_PER_DIAMETER * pipes
    if fitting := settings.read_fitting():
        cells += fitting_cells(fitting, settings)
    seconds = 0.0
    if settings.method != "transient":
        iterations = settings.max_iterations * len(flow_models(point, settings))
        seconds += cells * iterations * _SECONDS_PER_CELL_ITERATION
    if "transient" in (settings.method, settings.unsettled):
        cells *= 2
        pace = max(1.0, *(leg.speed / math.sqrt(leg.diameter) for leg in legs(point).values()))
        steps = settings.max_time * level.core * _STEPS_PER_CORE_CELL * pace
        seconds += cells * steps * _SECONDS_PER_CELL_STEP
    return START_MINUTES + math.ceil(seconds / 60 / settings.ranks), round(
        500 + 200 * settings.ranks + cells / 400
    )
