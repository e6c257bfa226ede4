"""The benchmark of the dividing T: its records meet their targets, and its tools still work."""

import pandas as pd
import pytest

from benchmarks.cfd.dividing_t import les, results
from benchmarks.cfd.dividing_t.steady import solve_steady
from surrogate.cfd import CfdSettings
from surrogate.cfd.mesh.shape import MESH_LEVELS
from surrogate.resources import bundled

TEES = pd.read_csv(bundled("data", "validation", "resolved-tee.csv"), index_col="case")


def test_the_recorded_meshes_agree_and_their_inflow_has_the_measured_friction():
    assert abs(TEES["theta"]["finer"] - TEES["theta"]["resolved"]) <= 0.02
    pipe = pd.read_csv(bundled("data", "validation", "resolved-pipe.csv"))
    assert (pipe["friction_ratio"] - 1).abs().max() <= 0.05


@pytest.mark.openfoam
def test_the_steady_tee_gives_its_record(tmp_path):
    solve_steady(tmp_path, CfdSettings())
    excess = results.excess(results.fluxes(tmp_path).iloc[-1])
    assert excess["across"] == pytest.approx(TEES["across"]["steady-0.27"], abs=0.002)


@pytest.mark.openfoam
def test_a_tee_plays_back_the_flow_that_the_pipe_recorded(tmp_path):
    pipe, tee, level = tmp_path / "pipe", tmp_path / "tee", MESH_LEVELS["coarse"]
    les.write_pipe(pipe, les.Pipe(level, layers=10, step=0.05, settled=0, until=1))
    les.run_until(pipe, 1)
    les.write_tee(tee, level)
    les.link_record(tee, pipe)
    les.run_until(tee, 0.5)
    last = results.fluxes(tee).iloc[-1]
    assert last["straight", "water"] / last["both", "water"] == pytest.approx(0.5, abs=0.03)
