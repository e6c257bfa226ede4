"""Reads the tracer on a case's mid-plane."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.folder import RESULT_FILE
from surrogate.cfd.measuring import deciding_solves
from surrogate.cfd.monitors import Array, numbered_folders
from surrogate.cfd.packing import readable
from surrogate.io.files import StrPath


@dataclass(frozen=True)
class Slice:
    """Triangles in the plane of the pipes, in diameters, with the tracer at their corners."""

    x: Array
    y: Array
    triangles: NDArray[np.int64]
    tracer: Array


def read_slice(folder: StrPath) -> Slice | None:
    """Read the tracer on the mid-plane of a finished case.

    Parameters
    ----------
    folder : path
        The case's folder.

    Returns
    -------
    Slice or None
        The last slice of the solve that weighs most in theta, or None if there is none.
    """
    if not (Path(folder) / RESULT_FILE).exists():
        return None
    with readable(Path(folder)) as unpacked:
        return _last_slice(unpacked)


def _last_slice(folder: Path) -> Slice | None:
    solves = deciding_solves(folder)
    if not solves:
        return None
    main = max(solves, key=solves.__getitem__)
    times = numbered_folders(main.folder / "postProcessing/slice").values()
    files = [path for time in times for path in time.glob("*midPlane.vt*")]
    if not files:
        return None
    import pyvista

    surface = pyvista.PolyData(files[-1]).triangulate()
    points = np.asarray(surface.points, dtype=float)
    tracer = np.asarray(surface.point_data["tracer"], dtype=float)
    return Slice(points[:, 0], points[:, 1], np.asarray(surface.regular_faces), tracer)
