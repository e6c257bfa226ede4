"""A refit: new rows count where they are, and an earlier fit changes only its time."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surrogate.errors import TeemixWarning
from surrogate.junction import ALL_LAYOUTS, AXIS
from surrogate.kriging.fusion import Source
from surrogate.law import ModelSettings, ThetaModel, fit_model
from surrogate.law.domain import pick, points_in, shares
from surrogate.law.mixing import clip_theta_star
from surrogate.law.model import base, fitting
from surrogate.law.model.theta_model import for_method
from surrogate.law.slow import slowness
from surrogate.planning import Space, holdout_points
from surrogate.resources import bundled
from surrogate.samples import read_samples

pytestmark = pytest.mark.filterwarnings("ignore:the .* samples are of")

CAMPAIGN = bundled("data", "campaign")
FAULTS = Path(__file__).parents[1] / "samples" / "faults"


@pytest.fixture(scope="module")
def shipped():
    return ThetaModel.load(CAMPAIGN / "model.json")


@pytest.fixture(scope="module")
def shipped_samples():
    return read_samples(CAMPAIGN / "samples.csv")


@pytest.fixture
def searches(monkeypatch):
    """A record of each search for the base's parameters."""
    made, search = [], fitting.estimate_base
    monkeypatch.setattr(fitting, "estimate_base", lambda *x: made.append(1) or search(*x))
    return made


@pytest.fixture
def extend(shipped_samples, searches):
    """Fits the shipped samples and further rows, naming no earlier model."""

    def fit(rows, layouts=ALL_LAYOUTS, **settings):
        samples = pd.concat([shipped_samples, rows])
        model = fit_model(samples[samples["layout"].isin(layouts)], ModelSettings(**settings))
        assert not searches
        return model

    return fit


def anywhere(model, layout):
    random = np.random.default_rng(0)
    return {x: AXIS[x].along(span, random.random(2000)) for x, span in model.range(layout).items()}


def moves(before, after, layout, **fixed):
    points = anywhere(before, layout) | fixed
    return np.abs(after.predict(layout, **points) - before.predict(layout, **points))


def errors(model, rows):
    return (model.predict(rows["layout"], **points_in(rows)) - rows["theta_star"]).abs()


@pytest.mark.parametrize("settings", [{}, {"trust": "five-own-cases.csv"}, {"pooling": "merge"}])
def test_own_cases_that_name_only_their_method_count_where_they_are(shipped, extend, settings):
    model = extend(read_samples(FAULTS / "five-own-cases.csv"), **settings)
    theta_star = model.predict("same", 0.9, 39_000, 73, 86, d_in=0.73, d_out=0.88)
    assert 0.86 + theta_star == pytest.approx(0.58, abs=0.01)
    assert moves(shipped, model, "same", length_d=18).max() < 0.005
    assert np.quantile(moves(shipped, model, "cross", reynolds=1_500, d_in=1), 0.9) < 0.01


@pytest.mark.parametrize(
    ("layout", "unsaid"),
    [
        ("same", []),
        ("same", ["openfoam"]),
        ("same", ["openfoam", "mesh", "revision", "method"]),
        ("opposite", ["openfoam"]),
        ("cross", []),
    ],
)
def test_eight_cases_where_the_law_is_worst_bring_its_error_down(shipped, extend, layout, unsaid):
    tests = read_samples(CAMPAIGN / "holdout.csv").query("layout == @layout")
    # Where the law follows transient cases, at and near slow crosses, steady ones count less.
    tests = tests[(tests["length_d"] >= 0.5) | (slowness(points_in(tests)) == 0)]
    # Resolved cases scale turbulent `opposite`, so there it is the fit beneath that follows them.
    judged = partial(for_method, method="steady") if layout == "opposite" else lambda law: law
    shipped = judged(shipped)
    worst = tests.loc[errors(shipped, tests).nlargest(8).index]
    model = judged(extend(worst.assign(openfoam="v2412", source="mine.csv").drop(columns=unsaid)))
    assert errors(model, worst).mean() < min(0.006, errors(shipped, worst).mean() / 3)


def rows_on(law, count):
    """Rows anywhere in each layout that have the law's own theta, to a tenth of a point."""
    parts = []
    for layout in law.layouts:
        points = pick(anywhere(law, layout), slice(-count, None))
        theta_star = law.predict(layout, **points).round(3)
        parts.append(pd.DataFrame(points).assign(layout=layout, theta_star=theta_star))
    return pd.concat(parts)


@pytest.mark.parametrize(
    ("method", "count"), [("", 20), ("steady", 5), ("laboratory", 4), ("les", 1)]
)
def test_rows_that_agree_with_the_law_leave_it_as_it_is(shipped, extend, method, count):
    model = extend(rows_on(shipped, count).assign(method=method, source="new.csv"))
    for layout in shipped.layouts:
        assert np.quantile(moves(shipped, model, layout), 0.99) < 0.005


@pytest.mark.parametrize("count", [50, 100])  # a local and a general correction
def test_many_measurements_that_agree_do_not_pull_the_law_off_its_bounds(shipped, extend, count):
    rows = rows_on(shipped, count).assign(method="laboratory", theta_se=0.005)
    assert moves(shipped, extend(rows, ["same"]), "same").max() < 0.005


def test_an_offset_all_over_a_layout_does_not_overshoot_where_theta_has_more_room(shipped, extend):
    rows = rows_on(shipped, 80).assign(method="laboratory", theta_se=0.005)
    rows["theta_star"] = clip_theta_star(rows["theta_star"] + 0.03, *shares(rows))
    moved = moves(shipped, extend(rows, ["same"]), "same")
    assert np.median(moved) == pytest.approx(0.03, abs=0.003)
    assert moved.max() < 1.1 * 0.03


@pytest.mark.parametrize("reynolds", [2_000, 50_000])
def test_a_measured_double_t_that_is_nearly_a_cross_is_followed(shipped, extend, reynolds):
    point = {"layout": "opposite", "length_d": 0.1, "reynolds": reynolds}
    point |= {"r_in_pct": 60, "r_out_pct": 50}
    theta_star = shipped.predict(**point) - 0.04
    row = pd.DataFrame([point]).assign(theta_star=theta_star, theta_se=0.003, method="laboratory")
    model = extend(row, layouts=["cross", "opposite"])
    assert model.predict(**point) == pytest.approx(theta_star, abs=0.003)
    assert moves(shipped, model, "cross").max() < 0.04


def test_own_steady_cases_that_agree_with_the_steady_fit_leave_the_law_as_it_is(shipped, extend):
    rows = rows_on(for_method(shipped, "steady"), 10)
    model = extend(rows.assign(method="steady", source="study", mesh="medium", revision=2))
    for layout in shipped.layouts:
        assert np.quantile(moves(shipped, model, layout), 0.99) < 0.005


@pytest.mark.parametrize("set_up", [{"turbulent_schmidt": 0.7}, {"templates": "a"}])
def test_another_set_up_is_named_and_followed_only_if_trusted(shipped, extend, set_up, tmp_path):
    [(name, value)] = set_up.items()
    point = {"layout": "cross", "length_d": 0, "reynolds": 80_000, "r_in_pct": 50, "r_out_pct": 50}
    own = {"method": "steady", "source": "study", "mesh": "medium", "revision": 2}
    theta_star = shipped.predict(**point) - 0.04
    pd.DataFrame([point | own | set_up]).assign(theta_star=theta_star).to_csv(tmp_path / "a.csv")
    row, layouts = read_samples(tmp_path / "a.csv"), ["cross", "opposite"]
    with pytest.warns(TeemixWarning, match=f"2 values of {name}"):
        model = extend(row, layouts)
    assert moves(shipped, model, "cross").max() < 0.005
    model = extend(row, layouts, trust=f"{name} {value}")
    assert model.predict(**point) == pytest.approx(theta_star, abs=0.003)


def test_one_laboratory_row_moves_the_law_near_it_and_widens_it_far_away(shipped, extend):
    model = extend(read_samples(FAULTS / "one-lab-row.csv"), layouts=["same"])
    near, near_std = model.predict("same", 3, 20_000, 70, 50, return_std=True)
    far, far_std = model.predict("same", 20, 300_000, 50, 50, return_std=True)
    assert (0.5 + near, 0.5 + far) == pytest.approx((0.179, 0.485), abs=0.003)
    assert far_std > 1.5 * near_std
    assert moves(shipped, model, "same").max() < 0.039


def test_six_laboratory_rows_move_nothing_by_more_than_their_offset(
    shipped, shipped_samples, extend
):
    lab = read_samples(FAULTS / "six-lab-rows.csv")
    model = extend(lab, layouts=["same"])
    assert errors(model, lab).max() < 0.01
    assert moves(shipped, model, "same").max() < errors(shipped, lab).max()
    laminar = points_in(shipped_samples.query("layout == 'same' and reynolds <= 1500"))
    assert model.predict("same", **laminar) == pytest.approx(
        shipped.predict("same", **laminar), abs=0.005
    )


@pytest.mark.parametrize("method", ["transient", "laboratory"])
def test_a_turbulent_cross_leaves_the_slow_ones_their_correction(shipped, extend, method):
    point = {"layout": "cross", "length_d": 0, "reynolds": 80_000, "r_in_pct": 50, "r_out_pct": 50}
    own = {"source": "study", "mesh": "medium", "revision": 2} if method == "transient" else {}
    theta_star = shipped.predict(**point) - 0.04
    row = pd.DataFrame([point | own]).assign(theta_star=theta_star, theta_se=0.005, method=method)
    model = extend(row, layouts=["cross", "opposite"])
    assert model.predict(**point) == pytest.approx(theta_star, abs=0.003)
    assert moves(shipped, model, "cross").max() < 0.04
    assert moves(shipped, model, "cross", reynolds=1_500, d_in=1).max() < 0.001


def test_a_case_past_the_range_widens_it_and_leaves_the_rest(shipped, extend):
    point = {"layout": "same", "length_d": 3, "reynolds": 400, "r_in_pct": 60, "r_out_pct": 50}
    theta_star = shipped.predict(**point) - 0.02
    row = pd.DataFrame([point]).assign(theta_star=theta_star, method="steady")
    model = extend(row.assign(source="study", mesh="medium", revision=2), layouts=["same"])
    assert model.range("same")["reynolds"][0] == 400
    assert model.predict(**point) == pytest.approx(theta_star, abs=0.005)
    assert moves(shipped, model, "same", reynolds=20_000).max() < 0.005


def test_a_fresh_search_gives_the_law_that_a_refit_of_the_shipped_one_gives(shipped_samples):
    new = read_samples(CAMPAIGN / "holdout.csv").sample(5, random_state=0)
    fit = partial(
        fit_model, pd.concat([shipped_samples, new]), ModelSettings(outliers="keep"), True
    )
    held, searched = fit(), fit(fresh=True)
    for layout in held.layouts:
        assert np.quantile(moves(held, searched, layout), 0.99) < 0.005


def test_a_few_more_samples_hardly_change_those_that_a_large_search_takes():
    y = np.random.default_rng(0).normal(size=2005).round(4)
    fewer, more = (base.thinned(Source(y[:n, None], y[:n], y[:n])).y for n in (2000, 2005))
    assert len(fewer) < 2000 and np.isin(more, fewer).sum() >= len(fewer) - 5


# Below, a formula stands in for the CFD.


@pytest.fixture(scope="module")
def results(truth):
    def make(count, seed):
        frame = pd.DataFrame(map(asdict, holdout_points(Space(), count, seed)))
        frame = frame.drop(columns=["d_in", "d_out", "body_d"])
        return frame.assign(theta_star=truth(**frame), method="formula", source="a test")

    return make


@pytest.fixture(scope="module")
def first(results):
    return results(150, 0)


@pytest.fixture(scope="module")
def earlier(first):
    return fit_model(first)


def test_the_law_is_the_same_within_its_noise_whatever_the_history(
    first, earlier, results, searches
):
    samples, model = first, earlier
    for seed in (1, 2):
        samples = pd.concat([samples, results(12, seed)])
        model = fit_model(samples, previous=model)
    assert not searches
    fresh = fit_model(samples, previous=model, fresh=True)
    assert searches
    _, std = fresh.predict("opposite", **anywhere(fresh, "opposite"), return_std=True)
    assert np.quantile(moves(fresh, model, "opposite") / std, 0.99) < 1
    held, searched = (x.leave_one_out()["error"].abs().mean() for x in (model, fresh))
    assert held == pytest.approx(searched, rel=0.25)


def test_a_refit_of_the_same_table_is_the_same_file(first, earlier, results, tmp_path):
    def again(samples, model, name):
        fit_model(samples, previous=model).save(tmp_path / name)
        return ThetaModel.load(tmp_path / name), (tmp_path / name).read_text()

    earlier.save(tmp_path / "0.json")
    assert again(first, earlier, "1.json")[1] == (tmp_path / "0.json").read_text()
    more = pd.concat([first, results(5, 1), results(2, 2).assign(method="laboratory")])
    model, text = again(more, earlier, "2.json")
    assert again(more, model, "3.json")[1] == text


def test_the_data_can_call_for_a_search(first, earlier, results, searches):
    def is_searched(samples, previous, **settings):
        searches.clear()
        fit_model(samples, ModelSettings(outliers="keep", **settings), True, previous=previous)
        return bool(searches)

    more = pd.concat([first, results(20, 1)])
    assert not is_searched(more, earlier)
    assert is_searched(pd.concat([more, results(20, 2)]), fit_model(more, previous=earlier))
    assert is_searched(more, earlier, correlation="matern32")
    assert is_searched(pd.concat([first, results(1, 1).assign(d_in=0.5)]), earlier)
    surprises = results(6, 1).assign(theta_star=-0.05)
    assert is_searched(pd.concat([first, surprises]), earlier)


def test_a_typo_that_was_fitted_leaves_no_trace_once_it_is_mended(first, earlier):
    slipped = first.copy()
    slipped.loc[first["theta_star"].idxmax(), "theta_star"] = 0.0
    bent = fit_model(slipped, ModelSettings(outliers="keep"))
    assert moves(earlier, fit_model(first, previous=bent), "opposite").max() == 0


def test_a_quick_fit_lends_a_full_one_no_flattering_errors(first, earlier):
    refit = fit_model(first, previous=fit_model(first, quick=True))
    pd.testing.assert_frame_equal(refit.leave_one_out(), earlier.leave_one_out())


def test_the_command_starts_from_its_output_and_shows_its_progress(
    first, earlier, results, teemix, tmp_path
):
    table, output = tmp_path / "samples.csv", tmp_path / "model.json"
    pd.concat([first, results(3, 1)]).to_csv(table, index=False)
    earlier.save(output)
    fit = partial(teemix, "fit", table, "-o", output)
    assert "holding the parameters of an earlier fit, which had 150" in fit().stderr
    assert sum(row["searched"] for row in json.loads(output.read_text())["samples"]) == 150
    assert "not both" in fit("--fresh", "--previous", output, status=2).stderr
