import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate.cfd import CfdSettings, find_openfoam
from surrogate.cfd.ends import End
from surrogate.cfd.flow import legs
from surrogate.cfd.mesh.building import junction_mesh
from surrogate.cfd.mesh.shape import MESH_LEVELS, shape_of
from surrogate.cfd.preparing import Preparation
from surrogate.cfd.process import Launcher
from surrogate.junction import DesignPoint, shortest_length_d

SHORT = {"inlet_length_d": 2, "outlet_length_d": 2}


@st.composite
def junctions(draw):
    layout = draw(st.sampled_from(["opposite", "same"]))
    d_in, d_out = draw(st.floats(0.25, 1)), draw(st.floats(0.25, 1))
    length = float(shortest_length_d(layout, d_in, d_out)) + draw(st.floats(0, 1.5))
    return DesignPoint(layout, length, 1000, draw(st.floats(1, 99)), 1, d_in, d_out)


def meshed(point, level="coarse"):
    shape = shape_of(point, CfdSettings(**SHORT))
    return shape, junction_mesh(shape, MESH_LEVELS[level], steady=True)


def checked(folder, point, **changes):
    chosen, launcher = CfdSettings(**SHORT, **changes), Launcher(find_openfoam())
    model = "laminar" if chosen.method == "steady" else "dns"
    Preparation(folder, point, model, chosen, safe=False).write(launcher)
    return launcher.run(folder, "checkMesh")


@pytest.mark.openfoam
@pytest.mark.parametrize(
    ("point", "changes"),
    [
        (DesignPoint("cross", 0, 1000, 50, 50, 0.9, 0.83), {}),
        (DesignPoint("cross", 0, 1000, 50, 50, 0.25, 1, body_d=1.4), {"mesh": "coarse"}),
        (DesignPoint("opposite", 0.3, 1000, 50, 50, 1, 0.25), {"mesh": "coarse"}),
        (DesignPoint("same", 1.05, 1000, 50, 50), {"mesh": "coarse", "method": "transient"}),
        (DesignPoint("same", 0.3, 1000, 50, 50, 0.25, 0.25), {}),
    ],
    ids=str,
)
def test_awkward_junctions_pass_openfoams_own_check(tmp_path, point, changes):
    assert "Mesh OK." in checked(tmp_path, point, **changes)


@pytest.mark.openfoam
def test_a_cross_has_the_volume_of_two_cylinders_less_what_they_share(tmp_path):
    log = checked(tmp_path, DesignPoint("cross", 0, 1000, 50, 50))
    found = float(re.search(r"Total volume = (\d+\.\d+)", log)[1])
    assert 2 * found == pytest.approx(math.pi / 4 * 8 - 2 / 3, rel=0.005)


@settings(max_examples=12)
@given(junctions())
def test_the_wall_lies_on_the_pipes(point):
    shape, mesh = meshed(point)
    x, y, z = mesh.points[np.unique(mesh.faces[mesh.patches["wall"]])].T
    outside = [np.hypot(y, z) - 0.5]
    for branch in shape.branches:
        beyond = np.hypot(x - branch.x, z) - branch.diameter / 2
        outside.append(np.where(branch.side * y > 0, beyond, np.inf))
    assert np.abs(np.min(outside, axis=0)).max() < 1e-9


@settings(max_examples=8)
@given(junctions())
def test_each_end_carries_its_share_exactly(point):
    """With 1 % in Out1, a polygon's missing 1 % of area would double its flow."""
    shape, mesh = meshed(point)
    flows = [
        (End(name, leg, mesh, shape).power_profile(2).velocity * mesh.patch(name)[1]).sum()
        for name, leg in legs(point).items()
    ]
    shares = [-point.r_in_pct, point.r_in_pct - 100, 100 - point.r_out_pct]
    assert 100 * np.array(flows) / (math.pi / 8) == pytest.approx(shares)


def test_the_smallest_branch_is_twelve_cells_across():
    _, mesh = meshed(DesignPoint("cross", 0, 1000, 50, 50, 0.25, 1), "medium")
    corners = mesh.points[np.unique(mesh.faces[mesh.patches["in2"]])]
    assert np.count_nonzero(corners[:, 2] == 0) - 1 >= 12


def test_a_cross_is_the_opposite_double_t_with_no_spacing():
    _, cross = meshed(DesignPoint("cross", 0, 1000, 50, 50, 0.5, 0.75))
    _, close = meshed(DesignPoint("opposite", 1e-4, 1000, 50, 50, 0.5, 0.75))
    assert np.abs(np.sort(close.points, axis=0) - np.sort(cross.points, axis=0)).max() < 1e-3


def test_only_an_interpipe_of_over_20_diameters_has_long_cells():
    short, long = (meshed(DesignPoint("same", x, 1000, 50, 50))[1] for x in (20, 200))
    far_wall = short.points[:, 1] < -0.4999
    assert np.diff(np.sort(short.points[far_wall, 0])).max() < 0.7
    assert len(long.centres) < 2 * len(short.centres)


def test_graded_rings_grow_evenly_from_the_wall():
    level = MESH_LEVELS["resolved"]
    thicknesses = -np.diff([1, *level.ring_depths()])
    assert len(thicknesses) == level.rings
    assert thicknesses[-1] == pytest.approx(level.wall_share)
    growth = thicknesses[:-1] / thicknesses[1:]
    assert growth == pytest.approx(growth[0]) and 1 < growth[0] < 1.4
