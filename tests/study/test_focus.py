"""Studies with crosses, a focus and a second budget. A formula stands in for CFD."""

from collections import Counter
from dataclasses import replace

import pytest

from surrogate.cfd import case_key
from surrogate.errors import InputError
from surrogate.junction import AXIS, DesignPoint
from surrogate.planning import read_focus
from surrogate.resources import bundled
from surrogate.samples import points_of, read_samples
from surrogate.study import cases, init_study, results, study_status
from surrogate.study.config_file import read_config
from surrogate.study.folder import Study
from surrogate.study.from_network import network_config, network_states
from surrogate.study.loop import plan_round

pytestmark = pytest.mark.filterwarnings("ignore:.*samples are of")

STATES = [
    DesignPoint("cross", 0, 2e4, a, b, 0.5, 1) for a in (35, 45, 55, 65) for b in (40, 50, 60)
]


def test_each_layout_has_its_budget_and_crosses_go_to_the_focus(tmp_path, configure, play):
    rows = [f"{p.reynolds},{p.r_in_pct},{p.r_out_pct},{p.d_in}\n" for p in STATES]
    (tmp_path / "real.csv").write_text("reynolds,r_in_pct,r_out_pct,d_in\n" + "".join(rows))
    configure(
        tmp_path,
        space={"layouts": ["cross", "same"], "d_in": [0.5, 1]},
        loop={"initial": 4, "batch": 2, "budget": {"cross": 6, "same": 0}},
        focus={"table": "real.csv", "share_pct": 100},
        holdout={"cases": {"cross": 1}, "focus_cases": {"cross": 2}},
    )
    assert len(set(play(tmp_path))) == 9
    results.samples_only(Study.open(tmp_path))
    fitted, tests = (read_samples(tmp_path / "results" / f) for f in ("samples.csv", "holdout.csv"))
    assert Counter(tests["test_set"]) == {"focus": 2, "space": 1}
    assert (
        len({*points_of(fitted), *points_of(tests.query("test_set == 'focus'"))} & {*STATES}) == 8
    )

    added = play(configure(tmp_path, loop={"budget": {"cross": 6, "same": 3}}))
    assert [point.layout for point in added] == ["same"] * 3
    assert "for same, the budget of 3 cases" in study_status(tmp_path).stop_reason
    narrowed = configure(
        tmp_path, space={"layouts": ["same"], "d_in": 1}, holdout={"focus_cases": 0}
    )
    assert Study.open(narrowed).config.cfd.revision == 2


def test_a_second_budget_is_spent_on_transient_cases(
    tmp_path, configure, play, synthetic, monkeypatch
):
    play(configure(tmp_path, loop={"initial": 6, "budget": 6}))

    def run_case(point, settings, folder, _tees):
        assert case_key(point, settings) == folder.name
        steady = synthetic("", point)
        return replace(steady, method=settings.method, theta=steady.theta + 0.03, theta_se=0.005)

    def higher(key, _point):
        return cases.solve(Study.open(tmp_path), key, cores=1)

    monkeypatch.setattr(cases, "run_case", run_case)
    added = play(configure(tmp_path, transient={"budget": 3, "batch": 2}), higher)
    study = Study.open(tmp_path)
    second = [batch.cases for batch in study.rounds() if batch.kind == "transient"]
    assert list(map(len, second)) == [2, 1]
    keys = [case_key(point, study.config.cfd.as_transient()) for point in added]
    assert keys == [*second[0], *second[1]]
    assert len(set(added)) == 3

    # The two budgets do not draw on each other, and other transient settings make new cases.
    assert len(play(configure(tmp_path, loop={"budget": 7}))) == 1
    assert len(play(configure(tmp_path, cfd={"target_se": 0.01}), higher)) == 3
    assert study_status(tmp_path).other_cases == 3


def test_the_second_budget_can_be_kept_to_slow_crosses(tmp_path, configure, play):
    space = {"layouts": ["cross"], "length_d": 0, "reynolds": [1000, 500_000]}
    steady = play(configure(tmp_path, space=space, loop={"initial": 16, "budget": 16}))
    study = Study.open(configure(tmp_path, transient={"budget": 3, "slow_only": True}))
    chosen = plan_round(study).cases.values()
    slow = {p for p in steady if p.reynolds * min(p.r_in_pct, 100 - p.r_in_pct) <= 200_000}
    assert len(chosen) == 3 and set(chosen) <= slow and len(slow) < 9


def test_a_study_from_a_network_holds_its_states_and_the_shipped_samples(tmp_path):
    network = tmp_path / 'a "town": $1.inp'
    network.write_bytes(bundled("data", "networks", "double_t.inp").read_bytes())
    init_study(tmp_path / "study", from_network=network)
    study = Study.open(tmp_path / "study")
    assert study.config.title == f"The junctions of {network.name}"
    assert study.config.cfd == Study.open(init_study(tmp_path, "extend").parent).config.cfd
    states = points_of(read_focus(study.focus_table))
    assert all(map(study.limits.holds, states))
    assert 0 < study.limits.budget["opposite"] <= len(states)
    for axis in AXIS:
        values = [getattr(point, axis) for point in states]
        assert study.limits.box[axis] == (min(values), max(values))
    shipped = bundled("data", "campaign", "samples.csv")
    assert (study.root / "samples/shipped.csv").read_bytes() == shipped.read_bytes()


def test_a_networks_config_opens_when_a_share_is_under_one_percent(tmp_path):
    network = bundled("data", "networks", "double_t.inp")
    states = network_states(network)
    states.loc[states.index[0], "r_in_pct"] = 0.5
    (tmp_path / "config.yaml").write_text(network_config(network, states))
    (tmp_path / "focus.csv").touch()
    assert read_config(tmp_path / "config.yaml").space.bounds("r_in_pct")[0] == 0.5


def test_a_network_with_no_active_junction_is_refused(tmp_path):
    network = tmp_path / "line.inp"
    network.write_text("[RESERVOIRS]\nR 50\n[JUNCTIONS]\nA 0 1\n[PIPES]\nP R A 100 12 100\n")
    with pytest.raises(InputError, match=r"line\.inp: no cross or double T"):
        init_study(tmp_path / "study", from_network=network)
    assert not (tmp_path / "study").exists()
