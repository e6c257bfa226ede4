"""Beyond its longest sample, theta* dies away with no step. Old laws keep their answers."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.law.decay import fit_decay, pairs_in
from surrogate.cfd import CfdSettings
from surrogate.cfd.flow import flow_models
from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import DOUBLE_TS, DesignPoint
from surrogate.law import Lookup, ThetaModel, export, fit_model, mix_at
from surrogate.law.decay import FITTED
from surrogate.law.domain import points_in
from surrogate.law.lookup.reader import tables_of
from surrogate.law.slow import laminar_share
from surrogate.planning import Space, initial_points
from surrogate.report import map_figure
from surrogate.resources import bundled

FORMATS = Path(__file__).parents[1] / "formats"
SHIPPED = Lookup.load()
TURBULENT, LAMINAR = (50_000, 90, 50), (1000, 80, 50)


def flows(count):
    """Random values of the axes after the length, a third of them slow, and some out of range."""
    random = np.random.default_rng(27)
    reynolds = np.exp(random.uniform(np.log(500), np.log(random.choice([4e3, 1e6, 1e6], count))))
    return reynolds, *random.uniform(0, 100, (2, count)), *random.uniform(0.2, 1, (2, count))


def assert_no_step(theta_star, edges):
    """Across each edge, and in steps of 1 % from 2.5 to 1,000 D. A row is one junction."""
    before, after = (theta_star(np.array(edges) * (1 + way * 1e-7)) for way in (-1, 1))
    assert np.abs(after - before).max() < 1e-5
    along = theta_star(np.geomspace(2.5, 1000, 600))
    assert np.abs(along).max() > 0.1
    assert np.abs(np.diff(along)).max() < 0.01


@pytest.mark.parametrize("layout", DOUBLE_TS)
def test_the_shipped_law_has_no_step(layout):
    rest = [axis[:, None] for axis in flows(60)]
    assert_no_step(
        lambda lengths: SHIPPED.theta_star(layout, lengths, *rest), [0.5, 2, 20, 60, 100]
    )
    for ask in (SHIPPED.std, SHIPPED.theta_total_95):
        np.testing.assert_allclose(ask(layout, 60, *rest), ask(layout, 60.00001, *rest), atol=1e-5)


def test_the_header_has_no_step_and_pythons_intervals(exported, run_header):
    lookup = Lookup.load(exported / "lookup.json")
    lengths = [20, 20.000001, *np.geomspace(20.1, 1000, 40), 100, np.inf]
    layouts, rest = np.resize(DOUBLE_TS, 60), flows(60)
    points = [np.repeat(layouts, len(lengths)), np.tile(lengths, 60)]
    points += [np.repeat(axis, len(lengths)) for axis in rest]
    status, _, theta_star, std, _, _ = run_header(exported, *points)
    np.testing.assert_allclose(theta_star, lookup.theta_star(*points), atol=1e-9, equal_nan=False)
    np.testing.assert_allclose(std, lookup.std(*points), atol=1e-9, equal_nan=False)
    total = run_header(exported, *points, total=True)
    np.testing.assert_allclose(total, lookup.theta_total_95(*points), atol=1e-8)
    assert (status == ~lookup.in_range(*points)).all()
    at_edge, past_it = theta_star.reshape(60, -1).T[:2]
    assert np.abs(at_edge).max() > 0.02 and np.abs(past_it - at_edge).max() < 1e-6
    assert {20, 50, 100} <= set(pd.read_csv(exported / "lookup.csv")["length_d"])


def test_turbulent_flow_mixes_and_grows_certain_but_laminar_flow_does_neither():
    near, far = (mix_at(DesignPoint("same", length, *TURBULENT)) for length in (20, 100))
    assert near.theta_star < -0.04 and 0 < abs(far.theta_star) < 1e-4 and far.in_range
    assert np.ptp(far.theta_total_95) < 0.015 < np.ptp(near.theta_total_95)
    near, far = (mix_at(DesignPoint("opposite", length, *LAMINAR)) for length in (60, 100))
    assert far.theta_star == near.theta_star > 0.1 and far.std > near.std
    with pytest.warns(TeemixWarning, match=r"length_d 0 to 100\); the answer is carried on"):
        assert mix_at(DesignPoint("opposite", 101, *LAMINAR)).theta_star == near.theta_star


def test_the_shipped_decay_is_what_the_pairs_of_cases_give():
    found = fit_decay(pairs_in(bundled("data", "validation", "decay.csv")))
    assert tuple(FITTED) == pytest.approx(found, rel=0.01)
    assert [tables_of(SHIPPED)[layout].decay for layout in DOUBLE_TS] == [FITTED] * 2
    model = json.loads(bundled("data", "campaign", "model.json").read_text())
    assert model["decay"] == FITTED._asdict()


def test_the_laminar_share_is_that_of_the_steady_cfd():
    points = initial_points(Space(reynolds=(1000, 5000), d_in=(0.25, 1)), 60)
    weights = [flow_models(point, CfdSettings()).get("laminar", 0) for point in points]
    assert any(0.1 < weight < 0.9 for weight in weights)
    found = laminar_share(points_in(pd.DataFrame(map(asdict, points))))
    np.testing.assert_allclose(found, weights, atol=5e-4)


@pytest.mark.parametrize("longest", [10, 20, 80])
def test_a_users_law_has_no_step_wherever_its_samples_end(longest, tmp_path):
    lengths = np.geomspace(2.5, longest, 6)
    samples = pd.DataFrame({"layout": "same", "length_d": lengths, "reynolds": 1e4})
    samples = samples.assign(r_in_pct=80, r_out_pct=50, theta_star=-0.3 * np.exp(-lengths / 30))
    fit_model(samples.assign(method="formula", source="a test")).save(tmp_path / "model.json")
    model = ThetaModel.load(tmp_path / "model.json")
    export(model, tmp_path)
    lookup = Lookup.load(tmp_path / "lookup.json")
    for ask in (model.predict, lookup.theta_star):
        assert_no_step(lambda x, ask=ask: ask("same", x, 1e4, 80, 50), [10, 20, 80, 100])
        assert abs(ask("same", 200, 1e4, 80, 50)) < 1e-5
    assert lookup.in_range("same", 90, 1e4, 80, 50) == (longest >= 20)
    drawn = map_figure(model, samples, "same").axes[0].lines[1].get_xdata()
    assert drawn.max() == pytest.approx(100 if longest >= 20 else longest)


def test_old_laws_still_drop_to_0_at_20_diameters_also_when_saved_again(tmp_path, run_header):
    ThetaModel.load(FORMATS / "model-v1.json").save(tmp_path / "model.json")
    export(FORMATS / "lookup-v1.json", tmp_path)
    point = ("opposite", [5, 20, 20.01], 1000, 60, 45)
    for found in (
        ThetaModel.load(tmp_path / "model.json").predict(*point),
        Lookup.load(tmp_path / "lookup.json").theta_star(*point),
        run_header(tmp_path, ["opposite"] * 3, *point[1:])[2],
    ):
        assert found.tolist() == pytest.approx([0.18877, 0.18877, 0], abs=1e-5)


@pytest.mark.parametrize("decay", ["text", {}, {"rate": 0}, {"rate": -1}, {"drift": None}])
def test_a_damaged_decay_is_refused(decay, tmp_path):
    document = json.loads(bundled("data", "lookup.json").read_text())
    part = document["layouts"]["same"]
    part["decay"] = part["decay"] | decay if decay and isinstance(decay, dict) else decay
    (tmp_path / "mine.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"mine\.json.*damaged"):
        Lookup.load(tmp_path / "mine.json")
