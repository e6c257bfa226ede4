"""Tees more than 20 diameters apart, under the shipped law."""

import math
from pathlib import Path

import numpy as np
import pytest

from benchmarks.transport.stock import run_stock
from surrogate.kinetics import sensitivity
from surrogate.law import Lookup, mix
from surrogate.security import locate
from surrogate.transport import junctions, simulate, to_epanet

OLD_LOOKUP = Path(__file__).parents[1] / "formats" / "lookup-v1.json"
ENGINES = [{}, {"scheme": "tvd"}, {"dispersion": "axial"}, {"dispersion": "radial"}]
SHIPPED = Lookup.load()

pytestmark = pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")


def outlets(length_d, multiplier=1.0):
    """What the law gives for the flows of `double_t`."""
    reynolds = 4 * 0.002 * multiplier / (math.pi * 0.1 * 1.1e-5 * 0.3048**2)
    theta = 0.4 + SHIPPED.theta_star("opposite", length_d, reynolds, 70, 40)
    return pytest.approx([float(c) for c in mix(theta, 70, 30, 40, 60, 1, 4)], abs=1e-3)


@pytest.fixture
def laminar(double_t):
    """80 D in two pipes, at Re 1,246. The water takes 628 s along them."""
    network = double_t().set(pipes="Inter A M 5 100 130").add(junctions="M 0 0")
    network.set(pipes="Feed R N1 1 100 130; P1 N1 A 1 100 130; P2 N2 A 1 100 130")
    network.set(pipes="P3 B N3 1 100 130; P4 B N4 1 100 130")
    network.add(pipes="Rest B M 3 100 130", coordinates="M 1 0", options="Demand Multiplier 0.05")
    return network.add(times="Duration 2:00; Report Timestep 0:01")


@pytest.fixture
def three_tees(double_t):
    """The short pair A and B, and then a tee C that is 60 D from B."""
    network = double_t().set(pipes="P3 B C 6 100 130").add(junctions="C 0 0; N5 0 0.3")
    return network.add(
        pipes="P5 C N5 10 100 130; P6 C N3 10 100 130",
        coordinates="C 8 0; N5 8 10",
        options="Demand Multiplier 0.05",
    )


@pytest.mark.parametrize("length_d", [20, 20.1, 35, 100])
def test_the_outlets_follow_the_law_in_range(double_t, length_d):
    network = double_t().set(pipes=f"Inter A B {length_d / 10} 100 130")
    (row,) = junctions(network).itertuples()
    assert (row.length_d, row.imperfect_pct, row.out_of_range_pct) == (length_d, 100, 0)
    assert simulate(network).values[["N3", "N4"]].iloc[-1].tolist() == outlets(length_d)


def test_the_search_ends_at_100_diameters_or_at_20_for_an_old_lookup(double_t):
    assert junctions(double_t().set(pipes="Inter A B 10.1 100 130")).empty
    assert len(junctions(double_t().set(pipes="Inter A B 2 100 130"), lookup=OLD_LOOKUP)) == 1
    assert junctions(double_t().set(pipes="Inter A B 2.01 100 130"), lookup=OLD_LOOKUP).empty


@pytest.mark.parametrize("engine", ENGINES)
def test_laminar_streams_stay_apart_and_take_the_interpipes_time(laminar, engine):
    result = simulate(laminar, **engine)
    values = result.values[["N3", "N4"]]
    assert values.loc[:600].max(axis=None) < 0.02
    assert values.iloc[-1].tolist() == outlets(80, 0.05)
    assert values.iloc[-1, 0] - values.iloc[-1, 1] > 0.3
    assert abs(result.balance.error) < 1e-9


def test_the_decays_sensitivity_is_that_of_the_whole_travel_time(laminar):
    """A slow reaction takes from each inlet's solute in proportion to its time on the way."""
    seconds = sensitivity(laminar).derivatives["bulk"].iloc[-1] * 86_400
    pipe_s = math.pi / 4 * 0.1**2 / 1e-4  # that the whole flow takes for 1 m
    straight, branch = 8 + 1 / 0.4 + 2 / 0.7, 8 + 1 / 0.4 + 1 / 0.3  # to N3, in such metres
    share = (simulate(laminar).values["N3"].iloc[-1] - 1) / 3
    expected = pipe_s * ((1 - share) * straight + share * 4 * branch)
    assert seconds["N3"] == pytest.approx(expected, rel=0.01)


def test_a_source_is_traced_back_through_a_long_interpipe(laminar, tmp_path):
    laminar.set(sources="N2 CONCEN 4 Dose", quality="R 0").add(patterns="Dose 0 1 0 0")
    laminar.add(times="Pattern Timestep 0:30")
    values = simulate(laminar).values[["N3", "N4"]]
    readings = tmp_path / "readings.csv"
    values.melt(var_name="node", ignore_index=False).to_csv(readings)
    source = locate(laminar, readings).sources.set_index("node").loc["N2"]
    assert source["score"] == 1
    assert source[["start_from_h", "start_to_h"]].mean() == pytest.approx(0.5, abs=0.05)


def test_a_demand_or_a_bend_along_the_interpipe_is_noted(laminar):
    assert junctions(laminar)["note"].tolist() == [""]
    laminar.set(junctions="M 0 0.2").add(
        vertices="Inter 0.2 0; Inter 0.2 1; Inter 0.8 1; Inter 0.8 0"
    )
    (note,) = junctions(laminar)["note"]
    assert note == "approximation: bent interpipe, demand at the node"


def test_an_idle_long_pair_changes_nothing_beside_a_short_one(three_tees, tmp_path):
    table = junctions(three_tees)
    assert table[["length_d", "imperfect_pct"]].to_numpy().tolist() == [[5, 100], [60, 0]]
    (tmp_path / "off.csv").write_text("node,node_2,layout\nB,C,perfect\n")
    for engine in ENGINES:
        without = simulate(three_tees, overrides=tmp_path / "off.csv", **engine).values
        np.testing.assert_allclose(simulate(three_tees, **engine).values, without, atol=1e-9)


@pytest.fixture
def by_turns(three_tees):
    """B is the outlet of the short pair, and every third hour the inlet of the long one."""
    three_tees.set(junctions="N4 0 1.2 Turn").add(patterns="Turn 1 1 -0.3", sources="N4 CONCEN 3")
    return three_tees.set(junctions="N3 0 2")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tee_serves_two_pairs_by_turns(by_turns, engine):
    assert junctions(by_turns)["imperfect_pct"].tolist() == pytest.approx([200 / 3, 100 / 3])
    result = simulate(by_turns, **engine)
    assert abs(result.balance.error) < 1e-9
    assert result.values.min(axis=None) >= -1e-6 and result.values.max(axis=None) <= 4 + 1e-6


def test_epanet_follows_two_pairs_that_share_a_tee(by_turns, tmp_path):
    files = to_epanet(by_turns, tmp_path / "out.inp")
    assert files.junctions == ("A/B", "B/C")
    nodes = ["N3", "N4", "N5"]
    ours, theirs = simulate(by_turns).values[nodes], run_stock(files.inp, "2.3")[nodes]
    change = np.abs(ours - simulate(by_turns, "perfect").values[nodes]).mean(axis=None)
    assert np.abs(ours - theirs).mean(axis=None) < change / 10
