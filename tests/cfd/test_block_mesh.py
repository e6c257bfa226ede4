import math
import re

import pytest

from surrogate.cfd import CfdSettings, find_openfoam
from surrogate.cfd.case import write_case
from surrogate.cfd.mesh import MESH_LEVELS
from surrogate.cfd.process import Launcher
from surrogate.junction import DesignPoint


@pytest.mark.openfoam
@pytest.mark.parametrize("layout", ["opposite", "same"])
@pytest.mark.parametrize(
    ("length", "mesh", "method"),
    [(2.5, "fine", "steady"), (20, "medium", "steady"), (2.1, "coarse", "transient")],
)
def test_the_mesh_is_a_double_t_of_hexahedra(tmp_path, layout, length, mesh, method):
    point = DesignPoint(layout, length, 5000, 50, 50)
    write_case(
        tmp_path,
        point,
        "laminar" if method == "steady" else "dns",
        CfdSettings(mesh=mesh, method=method),
    )
    launcher = Launcher(find_openfoam())
    launcher.run(tmp_path, "blockMesh")
    log = launcher.run(tmp_path, "checkMesh")

    assert "Mesh OK." in log
    assert re.search(r"hexahedra: +(\d+)", log)[1] == re.search(r" cells: +(\d+)", log)[1]
    assert "defaultFaces" not in log  # which a gap between two pipes would make
    box = re.search(r"bounding box \((.*?)\) \((.*?)\)", log)
    low, high = ([float(value) for value in corner.split()] for corner in box.groups())
    assert (low[0], high[0]) == (-3, length + 4)
    assert (low[1], high[1]) == ((-4, 3) if layout == "opposite" else (-0.5, 4))
    # Each branch overlaps the main by half a bicylinder, and a section is a polygon.
    angle = math.pi / 4 / MESH_LEVELS[mesh].arc
    volume = (math.pi / 4 * (length + 14) - 2 / 3) * math.sin(angle) / angle
    found = float(re.search(r"Total volume = (\d+\.\d+)", log)[1])
    assert found == pytest.approx(volume / (2 if method == "steady" else 1), rel=2e-3)
