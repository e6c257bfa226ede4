"""The flow and the tracer on the cross-sections of a single tee's run."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate.cfd.mesh.polymesh import PolyMesh
from surrogate.cfd.mesh.shape import RADIUS, Array, Indices, Shape
from surrogate.cfd.monitors import numbered_folders
from surrogate.errors import InputError
from surrogate.io.files import write_atomic

_FACES = "constant/sectionFaces.csv"
_CLEAR = 0.55  # of the tee's centre; nearer to it, the mesh has no flat sections


@dataclass(frozen=True)
class Section:
    """The faces of the half above the mid-plane, `x` diameters downstream of the tee."""

    x: float
    y: Array
    z: Array
    area: Array
    flux: Array
    tracer: Array


def _is_interpipe(points: Array, shape: Shape) -> NDArray[np.bool_]:
    x, y, _ = points.T
    return (x > _CLEAR) & (x < shape.out2.x - _CLEAR) & (np.abs(y) < RADIUS)


def side_zones(mesh: PolyMesh, shape: Shape) -> dict[str, Indices]:
    """The interpipe's cells on each side, by which the solve is judged."""
    within, y = _is_interpipe(mesh.centres, shape), mesh.centres[:, 1]
    return {
        "lowSide": np.flatnonzero(within & (y < 0)),
        "highSide": np.flatnonzero(within & (y > 0)),
    }


def _write_table(path: Path, header: str, columns: list[NDArray[Any]]) -> None:
    text = io.StringIO()
    np.savetxt(text, np.column_stack(columns), "%.7g", ",", header=header, comments="")
    write_atomic(path, text.getvalue())


def note_faces(folder: Path, mesh: PolyMesh, shape: Shape) -> None:
    """Record which faces of a solve's mesh lie across the interpipe, section by section."""
    corners = mesh.points[mesh.faces[: len(mesh.neighbour)]]
    centres = corners.mean(axis=1)
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2
    along = normals[:, 0] / np.linalg.norm(normals, axis=1)
    faces = np.flatnonzero((np.abs(along) > 0.9) & _is_interpipe(centres, shape))
    # A section has as many faces as the inlet. The one at the tee may have lost some.
    size = len(mesh.patch("in1")[0])
    tee = shape.branches[0].x
    faces = faces[np.argsort(-np.abs(centres[faces, 0] - tee))][: len(faces) // size * size]
    x, y, z = centres[faces].T
    x = x.reshape(-1, size).mean(axis=1).repeat(size) - tee
    cells = mesh.owner[faces], mesh.neighbour[faces]
    columns = [x, y, z, normals[faces, 0], faces, *cells]
    _write_table(folder / _FACES, "x,y,z,area,face,owner,neighbour", columns)


def _read_scalars(path: Path) -> Array:
    """The inner values of a field that was written in binary."""
    content = path.read_bytes()
    found = re.search(rb"internalField\s+nonuniform\s+List<scalar>\s*(\d+)\s*\(", content)
    if not found or not re.search(rb"format\s+binary", content) or b"scalar=32" in content[:2000]:
        raise InputError("a single tee needs its fields in binary, in double precision", path)
    return np.frombuffer(content, float, int(found[1]), found.end())


def save_sections(solve: Path, path: Path) -> None:
    """Write the sections of a solve's last fields, unless it was pruned."""
    if times := numbered_folders(solve):
        last = times[max(times)]
        table = np.loadtxt(solve / _FACES, delimiter=",", skiprows=1)
        x, y, z, area = table[:, :4].T  # an area is negative if its face looks upstream
        face, owner, neighbour = table[:, 4:].astype(int).T
        flux, tracer = (_read_scalars(last / name) for name in ("phi", "tracer"))
        on_faces = np.sign(area) * flux[face], (tracer[owner] + tracer[neighbour]) / 2
        _write_table(path, "x,y,z,area,flux,tracer", [x, y, z, np.abs(area), *on_faces])


def read_sections(path: Path) -> list[Section]:
    """The sections that `save_sections` wrote, in the direction of the flow."""
    try:
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        return [Section(x, *table[table[:, 0] == x, 1:].T) for x in np.unique(table[:, 0])]
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"cannot read the sections; delete their folder: {error}", path) from error
