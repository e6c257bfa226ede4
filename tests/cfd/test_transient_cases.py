import pytest

from surrogate.cfd import CfdSettings, case_key, find_openfoam, run_case
from surrogate.cfd.case import write_run_control
from surrogate.cfd.preparing import Preparation
from surrogate.cfd.process import Launcher
from surrogate.cfd.settings import checked_settings
from surrogate.cfd.solve import Solve
from surrogate.errors import InputError
from surrogate.junction import DesignPoint

pytestmark = pytest.mark.openfoam

SMALL = {"mesh": "coarse", "inlet_length_d": 2, "outlet_length_d": 2}


@pytest.mark.parametrize("model", ["WALE", "Smagorinsky"])
def test_les_runs_with_turbulent_inflow_and_goes_on_from_its_last_write(tmp_path, model):
    point = DesignPoint("opposite", 2.5, 10_000, 70, 50)
    settings = CfdSettings(method="transient", les_model=model, **SMALL)
    for max_time in (5, 10):  # less than a user may ask for
        solve = Solve(tmp_path, point, "les", settings.model_copy(update={"max_time": max_time}))
        verdict = solve.finish(Launcher(find_openfoam()))
    assert "a mean needs at least 30" in verdict.message
    log = (tmp_path / "les/log.pimpleFoam").read_text()
    assert f"Selecting LES turbulence model {model}" in log
    assert "mapped;" in (tmp_path / "les/10/U").read_text(errors="replace")
    assert log.count("Create mesh for time = 0\n") == log.count("Create mesh for time = 5\n") == 1


def test_an_unsettled_case_can_be_sent_on_to_dns(tmp_path):
    # No solve meets this tolerance, so the steady method ends unsettled.
    point = DesignPoint("opposite", 2.5, 2000, 90, 20)
    settings = CfdSettings(tolerance=1e-9, max_time=40, **SMALL)
    steady = run_case(point, settings, tmp_path)
    assert steady.status == "unsettled"
    assert "does not settle" in steady.message
    result = run_case(point, settings.model_copy(update={"unsettled": "transient"}), tmp_path)
    assert (result.method, result.flow_model, result.usable) == ("transient", "dns", True)
    assert result.theta == pytest.approx(steady.theta, abs=0.1)
    assert result.theta_se > 0
    assert abs(result.balance_error) < 0.005
    assert result.core_seconds > steady.core_seconds


def test_the_resolved_mesh_runs_without_a_subgrid_model(tmp_path):
    point = DesignPoint("cross", 0, 8000, 50, 50)
    settings = CfdSettings(method="transient", **SMALL | {"mesh": "resolved"})
    launcher = Launcher(find_openfoam())
    Preparation(tmp_path, point, "les", settings, safe=False).write(launcher)
    assert "Mesh OK." in launcher.run(tmp_path, "checkMesh")
    write_run_control(tmp_path, until=0.1, ranks=1)
    log = launcher.run(tmp_path, "pimpleFoam")
    assert "Selecting turbulence model type laminar" in log and "\nEnd\n" in log
    assert "fixedBlended" in (tmp_path / "system/fvSchemes").read_text()
    other_model = settings.model_copy(update={"les_model": "Smagorinsky"})
    assert case_key(point, settings) == case_key(point, other_model)


def test_the_resolved_mesh_is_refused_where_it_resolves_nothing():
    with pytest.raises(InputError, match="needs the transient method"):
        checked_settings(mesh="resolved")
    narrow_jet = DesignPoint("cross", 0, 15_000, 50, 50, d_in=0.25)
    with pytest.raises(InputError, match="one has 30,000"):
        run_case(narrow_jet, CfdSettings(method="transient", mesh="resolved"))
