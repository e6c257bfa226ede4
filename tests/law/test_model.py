"""The theta* model and its lookup. They share one file because they share a slow fixture."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import REQUIRED_AXES, theta_bounds
from surrogate.law import (
    Lookup,
    ModelSettings,
    ThetaModel,
    export,
    fit_model,
    mix,
)
from surrogate.law.lookup import spreadsheet


@pytest.fixture(scope="module")
def lookup(exported):
    return Lookup.load(exported / "lookup.json")


@pytest.fixture(params=["model", "lookup"])
def theta_star(request, model, lookup):
    return model.predict if request.param == "model" else lookup.theta_star


@pytest.fixture
def few(samples):
    return samples[:12].copy()


@pytest.fixture
def one_plane(few):
    return few.assign(length_d=5.0, reynolds=1e4, theta_star=few["theta_star"] / 2)


def test_the_lookup_is_accurate_and_its_intervals_hold(lookup, truth, scatter):
    points = scatter(3000)
    new_cases = truth(*points) + np.random.default_rng(2).normal(0, 0.002, 3000)
    error, std = np.abs(lookup.theta_star(*points) - new_cases), lookup.std(*points)
    assert error.mean() < 0.004 and error.max() < 0.06
    assert (error < 1.96 * std).mean() > 0.9
    assert std.mean() < 3 * error.mean()


def test_the_anchor_at_r_in_100_does_not_pull_the_fit_down(theta_star, truth):
    point = ("opposite", 5, 5000, np.array([85, 90, 95]), 50)
    assert theta_star(*point) == pytest.approx(truth(*point), abs=0.02)


def test_zero_on_the_anchor_edges_and_always_within_bounds(theta_star, scatter):
    points = scatter(5000, wide=True)
    r_in, r_out = points[3:]
    values = theta_star(*points)
    edge = np.isin(r_in, (0, 100)) | np.isin(r_out, (0, 100))
    assert edge.sum() > 1000 and (values[edge] == 0).all()
    low, high = theta_bounds(r_in, r_out)
    assert ((values + r_out / 100 >= low - 1e-15) & (values + r_out / 100 <= high + 1e-15)).all()


def test_out_of_range_holds_the_edge(theta_star, lookup):
    held = theta_star("same", [1, 5, 5], [5000, 0, 1e9], 70, 50)
    assert held == pytest.approx(theta_star("same", [2.5, 5, 5], [5000, 1e3, 1e5], 70, 50))
    inside = lookup.in_range(
        "same", [2.5, 100, 101, 5, 5], [1e3, 1e5, 5e3, 999, 5e3], [5, 95, 50, 50, 96], 50
    )
    assert inside.tolist() == [True, True, False, False, False]


def test_arguments_broadcast_and_are_checked(theta_star):
    assert theta_star([["opposite"], ["same"]], 5, 5000, [60, 70, 80], 50).shape == (2, 3)
    assert isinstance(theta_star("same", 5, 5000, 70, 50), float)
    assert theta_star("same", [], 5000, 70, 50).shape == (0,)
    for name, point in {"reynolds": (5, np.nan, 70, 50), "r_out_pct": (5, 1e3, 7, 101)}.items():
        with pytest.raises(InputError, match=name):
            theta_star("same", *point)


def test_the_lookup_is_as_near_the_model_as_it_records(model, lookup, scatter):
    points = scatter(30_000, wide=True)
    distance = np.abs(lookup.theta_star(*points) - model.predict(*points)).max()
    records = [lookup.provenance(layout) for layout in lookup.layouts]
    recorded = max(record["distance_from_model"]["max"] for record in records)
    assert 0.7 * distance <= recorded <= 0.003 and distance <= 0.003
    assert records[0]["origins"] == [{"method": "formula", "source": "a test", "samples": 70}]
    assert lookup.range("same")["reynolds"] == (1e3, 1e5)


def test_the_csv_holds_the_lookups_values(exported, lookup):
    table = pd.read_csv(exported / "lookup.csv")
    points = [table[name] for name in ("layout", *REQUIRED_AXES)]
    np.testing.assert_allclose(table["theta_star"], lookup.theta_star(*points), atol=5.1e-5)
    np.testing.assert_allclose(table["std"], lookup.std(*points), atol=5.1e-5)


def test_the_csv_has_a_bounded_size_and_keeps_the_range(one_plane, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_ROWS", 60)
    lookup = export(fit_model(one_plane), tmp_path)
    table = pd.read_csv(tmp_path / "lookup.csv")
    assert 60 < len(table) <= 100
    assert {0, *lookup.range("opposite")["r_in_pct"], 100} <= set(table["r_in_pct"])


def test_the_header_gives_pythons_answers(exported, lookup, scatter, run_header):
    points = scatter(3000, wide=True)
    status, again, star, std, c3, c4 = run_header(exported, *points)
    r_in, r_out = points[3:]
    expected = lookup.theta_star(*points)
    outlets = mix(expected + r_out / 100, r_in, 100 - r_in, r_out, 100 - r_out, 1, 4)
    np.testing.assert_allclose(
        [star, std, c3, c4], [expected, lookup.std(*points), *outlets], atol=1e-10
    )
    assert (status == ~lookup.in_range(*points)).all() and (again == status).all()


def test_a_small_study_holds_its_value_and_serves_only_its_layout(one_plane, tmp_path, run_header):
    source = "a */ #error b ??/\n\\ /* \N{EM DASH}"
    small = fit_model(one_plane.assign(source=source))
    lookup = export(small, tmp_path)
    assert lookup.provenance("opposite")["origins"][0]["source"] == source
    where = ([5, 3, 5], [1e4, 1e4, 2e3], [70] * 3, [50] * 3)
    values = lookup.theta_star("opposite", *where)
    assert values[0] > 0 and (values == values[0]).all()
    assert lookup.in_range("opposite", *where).tolist() == [True, False, False]
    for ask in (small.predict, lookup.theta_star, lookup.std, lookup.in_range):
        with pytest.raises(InputError, match="no law for the layout 'same'"):
            ask("same", *where)
    found = run_header(tmp_path, ["opposite", "same", "opposite"], [3] * 3, [9, 9, -1], *where[2:])
    assert found[0].tolist() == [1, -1, -2]
    np.testing.assert_allclose(found[2], [values[0], 0, np.nan])


def test_the_lookup_needs_only_numpy(exported):
    code = (
        "import sys; from surrogate.law import Lookup;"
        "Lookup.load(sys.argv[1]).theta_star('same', 5, 5000, 70, 50);"
        "print({'pandas', 'scipy', 'sklearn', 'numba', 'pydantic'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, exported / "lookup.json"]
    assert subprocess.check_output(command, text=True) == "set()\n"


@pytest.mark.parametrize("kriging", ["warped", "stationary", "paper"])
def test_a_saved_model_predicts_the_same(few, kriging, scatter, tmp_path):
    fitted = fit_model(few, ModelSettings(kriging=kriging))
    fitted.save(tmp_path / "model.json")
    loaded = ThetaModel.load(tmp_path / "model.json")
    points = ("opposite", *scatter(200)[1:])
    assert np.array_equal(loaded.predict(*points, True), fitted.predict(*points, True))
    pd.testing.assert_frame_equal(loaded.leave_one_out(), fitted.leave_one_out())
    assert json.loads((tmp_path / "model.json").read_text())["settings"]["kriging"] == kriging


def test_a_sample_has_no_say_in_its_own_prediction(few):
    before = fit_model(few).leave_one_out()
    few.loc[3, "theta_star"] += 0.03
    after = fit_model(few).leave_one_out()
    assert after.loc[3, "predicted"] == pytest.approx(before.loc[3, "predicted"], abs=1e-12)
    assert after.loc[3, "error"] == pytest.approx(before.loc[3, "error"] - 0.03)


def test_order_anchors_copies_and_the_other_layout_change_nothing(few, samples):
    plain = fit_model(few).leave_one_out()
    anchors = few.assign(r_out_pct=100.0, theta_star=0.0)
    padded = pd.concat([few[::-1], anchors, few[:2], samples[-2:]])
    with pytest.warns(TeemixWarning) as caught:
        found = fit_model(padded).leave_one_out()
    pd.testing.assert_frame_equal(found[::-1], plain)
    told = " ".join(str(warning.message) for warning in caught)
    assert "12 samples with a share" in told and "2 exact copies" in told and "'same'" in told


def test_a_stated_error_weighs_a_sample_down_and_widens_the_std_nearby(few):
    few["theta_se"] = 0.0
    where = ("opposite", *few.loc[3, list(REQUIRED_AXES)])
    value, std = fit_model(few).predict(*where, return_std=True)
    few.loc[3, ["theta_star", "theta_se"]] += 0.3
    noisy_value, noisy_std = fit_model(few).predict(*where, return_std=True)
    assert abs(noisy_value - value) < 0.05 and noisy_std > 0.2 > std


@pytest.mark.parametrize("kriging", ["warped", "stationary", "paper"])
def test_perfect_mixing_everywhere_and_one_point_measured_thrice(few, kriging, tmp_path):
    settings = ModelSettings(kriging=kriging)
    flat = export(fit_model(few.assign(theta_star=0.0), settings), tmp_path)
    assert flat.theta_star("opposite", 5, 5000, 70, 50) == 0
    point = dict(zip(REQUIRED_AXES, (5, 5000, 70, 50), strict=True))
    with pytest.warns(TeemixWarning, match="share their point"):
        repeats = fit_model(few[:3].assign(**point, theta_star=[0.099, 0.1, 0.101]), settings)
    assert export(repeats, tmp_path).theta_star("opposite", **point) == pytest.approx(0.1, abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("column", ["method", "source"])
def test_samples_of_several_origins_are_not_pooled_in_silence(few, column):
    few.loc[:4, column] = "other"
    with pytest.warns(TeemixWarning, match=f"2 {column}s .*other: 5.*The law follows"):
        fit_model(few)
    with pytest.raises(InputError, match="fit them apart"):
        fit_model(few, ModelSettings(pooling="refuse"))
    assert len(fit_model(few, ModelSettings(pooling="allow")).leave_one_out()) == 12


def test_unfit_samples_are_refused(few):
    wrong = {
        "at least 3 samples": few[:2],
        "there are 0": few[:0],
        "no column reynolds": few.drop(columns="reynolds"),
        "sample 1: theta_star": few.assign(theta_star=np.nan),
        "sample 1: layout": few.assign(layout="tee"),
        "sample 1: length_d": few.assign(layout="cross"),
    }
    for cause, frame in wrong.items():
        with pytest.raises(InputError, match=cause):
            fit_model(frame)
