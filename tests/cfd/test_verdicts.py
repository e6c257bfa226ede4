"""The stopping rules, on made-up histories that stand in for CFD."""

import numpy as np
import pytest
from scipy.signal import lfilter

from surrogate.cfd import CfdSettings
from surrogate.cfd.averaging import standard_error, startup_length
from surrogate.cfd.monitors import History, read_history
from surrogate.cfd.verdict import judge


def history(theta, step=10.0, outflow=1.0, lowest=0.0, filling=0.0):
    theta = np.asarray(theta, dtype=float)
    time, ones = step * np.arange(1, len(theta) + 1), np.ones(len(theta))
    outlets = outflow * theta, outflow * (1 - theta)
    return History(time, ones, *outlets, filling * time, lowest * ones, ones)


def transient(**settings):
    return CfdSettings(method="transient", **settings)


def correlated(count, memory, seed):
    noise = np.random.default_rng(seed).normal(size=count + 500)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[500:]


def test_a_level_theta_is_ok():
    verdict = judge(history([0.4, 0.55, 0.6, 0.6, 0.6, 0.6]), CfdSettings())
    assert (verdict.status, verdict.final, verdict.theta) == ("ok", True, 0.6)


def test_a_swinging_theta_is_unsettled_and_carries_its_spread():
    verdict = judge(history(0.6 + 0.02 * np.sin(2.0 * np.arange(40))), CfdSettings())
    assert (verdict.status, verdict.final) == ("unsettled", True)
    assert verdict.theta == pytest.approx(0.6, abs=0.002)
    assert verdict.theta_se == pytest.approx(0.02 / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize(
    ("made_up", "cause"),
    [
        (history(np.linspace(0.5, 0.6, 60)), "drifts"),
        (history([0.6] * 3), "too few"),
        (history([0.6] * 60, outflow=0.99), "balance is off by -1 %"),
        (history([0.6] * 60, lowest=-0.01), "left [0, 1]"),
    ],
)
def test_an_unconverged_unbalanced_or_unbounded_case_is_not_good(made_up, cause):
    verdict = judge(made_up, CfdSettings())
    assert (verdict.status, verdict.final) == ("failed", False)
    assert cause in verdict.message


@pytest.mark.parametrize(("lowest", "status"), [(-0.004, "ok"), (-0.02, "failed")])
def test_the_slivers_of_a_fitting_may_overshoot_a_little(lowest, status):
    made_up = history([0.6] * 6, lowest=lowest)
    assert judge(made_up, CfdSettings(fitting="a.stl")).status == status
    assert judge(made_up, CfdSettings()).status == "failed"


def test_a_flux_that_is_not_a_number_ends_the_solve():
    verdict = judge(history([0.6] * 40 + [np.nan]), CfdSettings())
    assert (verdict.status, verdict.final) == ("failed", True)


def test_a_transient_mean_drops_the_start_up_and_meets_its_target():
    time = 0.05 * np.arange(4000)
    made_up = history(0.6 - 0.3 * np.exp(-time / 5) + 0.02 * correlated(4000, 0.9, 1), 0.05)
    verdict = judge(made_up, transient(target_se=0.003))
    assert (verdict.status, verdict.final) == ("ok", True)
    assert abs(verdict.theta - 0.6) < 2 * verdict.theta_se < 0.005
    strict = judge(made_up, transient(target_se=0.0005))
    assert (strict.status, strict.final) == ("unsettled", False)


def test_a_start_up_that_hides_among_the_swings_is_dropped_too():
    swinging = 0.56 + 0.08 * np.sin(np.arange(260) * 2 * np.pi / 52)
    made_up = history([*[0.5] * 60, *swinging], 0.25)  # perfectly mixed until the time 15
    assert judge(made_up, transient()).theta < 0.55
    assert judge(made_up, transient(), length_d=5).theta == pytest.approx(0.56, abs=0.001)


def test_a_transient_balance_counts_what_the_pipes_store():
    short = {"theta": [0.6] * 1000, "step": 0.1, "outflow": 0.97}
    assert judge(history(**short), transient()).status == "failed"
    assert judge(history(**short, filling=0.03), transient()).status == "ok"


@pytest.mark.parametrize("memory", [0.0, 0.8, 0.95])
def test_the_standard_error_allows_for_autocorrelation(memory):
    errors = [standard_error(correlated(2000, memory, seed)) for seed in range(40)]
    exact = np.sqrt((1 + memory) / (1 - memory) / 2000)
    assert np.mean(errors) == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("revision", "least", "most"), [(1, 0, 0.85), (2, 0.9, 1)])
def test_how_often_a_transient_interval_holds_under_a_slow_swing(revision, least, most):
    held = []
    for seed in range(100):
        swings = 0.04 * correlated(400, 0.5, seed) + 0.015 * correlated(400, 0.96, 500 + seed)
        verdict = judge(history(0.6 + swings, 0.25), transient(revision=revision))
        held.append(abs(verdict.theta - 0.6) <= 1.96 * verdict.theta_se)
    assert least <= np.mean(held) <= most


def test_a_level_transient_case_still_runs_for_a_long_mean():
    assert not judge(history([0.6] * 360, 0.25), transient()).final
    assert judge(history([0.6] * 440, 0.25), transient()).final
    assert judge(history([0.6] * 140, 0.25), transient(revision=1)).final


@pytest.mark.parametrize(("lowest", "status"), [(-0.004, "ok"), (-0.02, "failed")])
def test_a_transient_tracer_may_overshoot_a_little_in_passing(lowest, status):
    assert judge(history([0.6] * 440, 0.25, lowest=lowest), transient()).status == status


def test_the_start_up_is_found():
    series = correlated(1000, 0.0, 0)
    series[:200] += 5
    assert 195 <= startup_length(series) <= 230


def test_a_rerun_overrides_and_a_cut_line_is_dropped(tmp_path):
    for name in ("in2", "out1", "out2", "stored", "lowest", "highest"):
        for path, text in {
            "0/a.dat": "# Time\n10 1\n20 2\n30 3\n40 4\n",
            "20/a.dat": "30 5\n40 6\n50 7\n",
            "20/a_20.dat": "30 8\n40 9",
        }.items():
            file = tmp_path / "postProcessing" / name / path
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
    assert read_history(tmp_path).out1.tolist() == [1, 2, 8]
