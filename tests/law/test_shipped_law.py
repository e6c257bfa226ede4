"""The shipped lookup is what the committed samples give, and is as good as the manual says."""

import numpy as np
import pytest

from benchmarks.cfd.long_test_cases import long_test_cases
from benchmarks.cfd.resolved_double_ts import FITTED, RESOLVED, TABLE, pairs_in
from surrogate.cfd import case_key
from surrogate.junction import ALL_LAYOUTS, AXIS
from surrogate.law import Lookup, ThetaModel, fit_model
from surrogate.law.cfd_error import MEASURED
from surrogate.law.domain import points_in
from surrogate.law.model.regions import wall_gathering
from surrogate.law.model.theta_model import for_method
from surrogate.law.slow import laminar_share, slowness
from surrogate.resources import bundled
from surrogate.samples import points_of, read_points, read_samples
from surrogate.study.config_file import read_config
from surrogate.validation.total_interval import covered_without_help, estimate, evidence

CAMPAIGN = bundled("data", "campaign")
PUBLISHED = bundled("data", "published", "gilbert-2017.csv")
# Without its table of states, which is not shipped.
CONFIG = read_config(
    CAMPAIGN / "config.yaml", {"focus": {"table": None}, "holdout": {"focus_cases": 0}}
)
TRANSIENT = read_config(
    CAMPAIGN / "slow-crosses.yaml", {"focus": {"table": None}}
).cfd.as_transient()


def errors_and_stds(rows):
    lookup, place = Lookup.load(), [rows[name] for name in ("layout", *AXIS)]
    return abs(lookup.theta_star(*place) - rows["theta_star"]), lookup.std(*place)


def held_out(test_set, layout):
    rows = read_samples(CAMPAIGN / "holdout.csv")
    return rows[(rows["test_set"] == test_set) & (rows["layout"] == layout)]


def errors_on_steady_cases(model, rows):
    """Where the law follows transient CFD they meet the model before that, and else the lookup."""
    errors, stds = errors_and_stds(rows)
    points = points_in(rows)
    corrected = np.where(
        rows["layout"] == "cross",
        slowness(points) > 0,
        (rows["layout"] == "opposite") & (wall_gathering(points) > 0),
    )
    theta_star, std = for_method(model, "steady").predict(rows["layout"], **points, return_std=True)
    before = abs(theta_star - rows["theta_star"])
    return np.where(corrected, before, errors), np.where(corrected, std, stds)


def scatter(law, layout):
    draw, points = np.random.default_rng(0), {}
    for name, span in law.range(layout).items():
        points[name] = AXIS[name].along(span, draw.random(3000))
    return points


@pytest.fixture(scope="module")
def model():
    return ThetaModel.load(CAMPAIGN / "model.json")


def test_a_refit_of_the_shipped_samples_leaves_the_shipped_model_as_it_is(model):
    settings = model.settings.model_copy(update={"outliers": "keep"})  # their search is slow
    refit = fit_model(read_samples(CAMPAIGN / "samples.csv"), settings, quick=True)
    assert refit.layouts == model.layouts and model.outliers().empty
    for layout in model.layouts:
        points = scatter(model, layout)
        gaps = abs(refit.predict(layout, **points) - model.predict(layout, **points))
        assert gaps.mean() < 5e-4  # another processor may stop the fit elsewhere


def test_the_shipped_lookup_is_that_of_the_shipped_model(model):
    lookup = Lookup.load()
    assert lookup.layouts == model.layouts
    assert bundled("data", "lookup.json").stat().st_size < 10e6
    for layout in model.layouts:
        points, record = scatter(model, layout), lookup.provenance(layout)
        gaps = abs(lookup.theta_star(layout, **points) - model.predict(layout, **points))
        assert gaps.max() <= 1.2 * record["distance_from_model"]["max"]
        assert gaps.mean() < 2e-3
        assert record["leave_one_out"] == model.provenance(layout)["leave_one_out"]


@pytest.mark.parametrize(
    "name",
    ["samples.csv", "holdout.csv", *(f"holdout-{x}.csv" for x in ("bodies", "long", "transient"))],
)
def test_every_sample_is_a_case_of_its_committed_config(name):
    rows = read_samples(CAMPAIGN / name)
    configs = {
        ("steady", "medium"): CONFIG.cfd,
        ("transient", "medium"): TRANSIENT,
        ("transient", "resolved"): RESOLVED,
    }
    settings = [configs[kind] for kind in zip(rows["method"], rows["mesh"], strict=True)]
    assert list(map(case_key, points_of(rows), settings)) == list(rows["key"])


def test_the_test_set_and_the_published_values_are_not_in_the_fit():
    fitted = set(read_points(CAMPAIGN / "samples.csv"))
    assert fitted.isdisjoint(read_points(*CAMPAIGN.glob("holdout*.csv"), PUBLISHED))


@pytest.mark.parametrize("layout", ALL_LAYOUTS)
def test_the_error_on_the_space_filling_test_set(model, layout):
    errors, stds = errors_on_steady_cases(model, held_out("space", layout))
    assert len(errors) == 40
    assert errors.mean() <= 0.01
    assert errors.max() <= 0.06
    assert (errors <= 1.96 * stds).mean() >= 0.88


def test_the_error_on_moulded_crosses(model):
    errors, stds = errors_on_steady_cases(model, read_samples(CAMPAIGN / "holdout-bodies.csv"))
    assert len(errors) == 60
    assert errors.mean() <= 0.01
    assert errors.max() <= 0.06
    assert (errors <= 1.96 * stds).mean() >= 0.88


def test_the_error_beyond_20_diameters(model):
    rows = read_samples(CAMPAIGN / "holdout-long.csv")
    assert points_of(rows) == long_test_cases() and len(rows) == 40
    errors, stds = errors_on_steady_cases(model, rows)
    assert errors.mean() <= 0.01
    assert errors[laminar_share(points_in(rows)) == 0].max() <= 0.03
    assert (errors <= 1.96 * stds).mean() >= 0.88


@pytest.mark.xfail(strict=True, reason="the aim is 3 points; two laminar cases are 3.3 and 5 off")
def test_the_worst_error_beyond_20_diameters(model):
    rows = read_samples(CAMPAIGN / "holdout-long.csv")
    assert errors_on_steady_cases(model, rows)[0].max() <= 0.03


def test_the_mean_error_on_real_crosses(model):
    errors, stds = errors_on_steady_cases(model, held_out("focus", "cross"))
    assert len(errors) == 100
    assert errors.mean() <= 0.005
    assert (errors <= 1.96 * stds).mean() >= 0.88


@pytest.mark.xfail(strict=True, reason="the aim is 4 points; the worst of these cases is 4.8 off")
def test_the_worst_error_on_real_crosses(model):
    assert errors_on_steady_cases(model, held_out("focus", "cross"))[0].max() <= 0.04


def test_the_worst_error_on_real_crosses_stays_under_twice_its_aim(model):
    assert errors_on_steady_cases(model, held_out("focus", "cross"))[0].max() <= 0.08


@pytest.mark.xfail(strict=True, reason="the aim is 2 points; the mean is 2.5, and the CFD's 1.75")
def test_the_error_on_the_published_double_ts():
    assert errors_and_stds(read_samples(PUBLISHED))[0].mean() <= 0.02


def test_the_law_has_at_most_a_third_of_perfect_mixings_error_on_the_published_double_ts():
    rows = read_samples(PUBLISHED)
    errors, of_perfect_mixing = errors_and_stds(rows)[0], rows["theta_star"].abs()
    assert errors.mean() < of_perfect_mixing.mean() / 3
    assert errors.max() < of_perfect_mixing.max() / 3


@pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")
def test_the_error_on_the_measured_crosses():
    measured, _ = errors_and_stds(read_samples(PUBLISHED.with_name("sandia-2009-crosses.csv")))
    assert len(measured) == 9 and measured.mean() <= 0.018 and measured.max() <= 0.045


@pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")
def test_the_correction_brings_each_measured_slow_cross_closer(model):
    rows = read_samples(PUBLISHED.with_name("sandia-2009-slow-crosses.csv"))
    assert (errors_and_stds(rows)[0] < errors_on_steady_cases(model, rows)[0]).all()
    followed = model.sources().query("only_at == 'slow crosses'")
    assert followed["name"].str.startswith("transient").tolist() == [True]


def test_the_correction_lowers_the_error_on_transient_cases_that_it_has_not_seen(model):
    rows = read_samples(CAMPAIGN / "holdout-transient.csv")
    assert len(rows) == 11 and set(points_of(rows)) < set(points_of(held_out("focus", "cross")))
    errors, stds = errors_and_stds(rows)
    assert errors.mean() < 0.02
    assert errors.mean() < errors_on_steady_cases(model, rows)[0].mean()
    assert (errors <= 1.96 * stds).mean() >= 0.88


@pytest.mark.xfail(strict=True, reason="one of the 11 lies just outside")
def test_the_fits_interval_holds_every_transient_case_that_it_has_not_seen():
    errors, stds = errors_and_stds(read_samples(CAMPAIGN / "holdout-transient.csv"))
    assert (errors <= 1.96 * stds).all()


def test_the_law_is_nearer_than_steady_cfd_to_resolved_double_ts_that_it_has_not_seen(model):
    pairs = pairs_in(bundled("data", "validation", TABLE), model).query("layout == 'opposite'")
    assert set(points_of(pairs.dropna(subset="predicted"))) == set(FITTED)
    of_law, of_steady = ((pairs[name] - pairs["theta_star"]).abs() for name in ("law", "steady"))
    assert of_law.mean() < of_steady.mean() / 2


def test_the_correction_of_double_ts_changes_no_sign():
    lengths, r_in, r_out = np.meshgrid([3, 5, 10, 15], np.arange(60, 96, 5), np.arange(20, 81, 10))
    for reynolds in (10_000, 100_000):
        assert Lookup.load().theta_star("opposite", lengths, reynolds, r_in, r_out).min() > 0


def test_the_correction_keeps_the_samples_sign_where_a_weak_branch_meets_a_turbulent_run():
    r_in, r_out = np.meshgrid(np.arange(80, 100), np.arange(5, 96, 5))
    assert Lookup.load().theta_star("cross", 0, 10_000, r_in, r_out).min() > 0


@pytest.mark.parametrize("layout", ALL_LAYOUTS)
def test_the_lookup_covers_its_campaigns_whole_space(layout):
    whole = {name: CONFIG.space.bounds(name, layout) for name in AXIS}
    if layout == "cross":
        whole["body_d"] = AXIS["body_d"].range
    else:  # the shortest `same` needs both branches at their narrowest
        shortest = pytest.approx(whole["length_d"][0], abs=0.11 if layout == "same" else 0)
        longest = read_config(CAMPAIGN / "long-laminar.yaml").space.length_d[1]
        whole["length_d"] = (shortest, longest)
    assert Lookup.load().range(layout) == whole


def test_the_cfds_error_is_what_the_published_values_give():
    rows = evidence(Lookup.load())
    assert pytest.approx(estimate(rows), rel=0.05) == MEASURED
    assert all(table.cfd_error == MEASURED for table in Lookup.load()._tables.values())
    assert covered_without_help(rows).mean() >= 0.85


def test_the_total_interval_is_narrow_at_real_crosses():
    rows = held_out("focus", "cross")
    low, high = Lookup.load().theta_total_95(*(rows[name] for name in ("layout", *AXIS)))
    assert np.median(high - low) <= 0.06
