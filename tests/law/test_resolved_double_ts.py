"""A few resolved cases correct all turbulent double Ts. A formula stands in for the results."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from surrogate.law import ModelSettings, ThetaModel, fit_model
from surrogate.law.model.theta_model import for_method

pytestmark = pytest.mark.filterwarnings("ignore:the 'same' samples are of")

OWN = {"layout": "same", "source": "study", "revision": 2, "r_out_pct": 50}
FAR = ("same", [6, 12], [[30_000], [200_000]], 70, 50)  # faster than any resolved case
LAMINAR = ("same", [6, 12], 1_200, 85, 50)


def steady(length_d, r_in_pct):
    return -0.3 * ((r_in_pct - 20) / 70) ** 2 * np.exp(-length_d / 15)


def resolved_share(length_d):
    """Of the steady theta*."""
    return 1 - 0.7 * (1 - np.exp(-np.array(length_d) / 7))


def cases(points, kept=1.0, **columns):
    rows = pd.DataFrame(points, columns=["length_d", "reynolds", "r_in_pct"])
    theta = 0.5 + kept * steady(rows["length_d"], rows["r_in_pct"])
    return rows.assign(theta=theta, **OWN | columns)


SPREAD = qmc.scale(qmc.Sobol(3, seed=0).random(64), [2, 3, 20], [15, 5.5, 90])
SPREAD[:, 1] = 10 ** SPREAD[:, 1]
STEADY = cases(SPREAD, method="steady", mesh="medium")
POINTS = [(6, 20_000, 55), (5, 15_000, 70), (8, 10_000, 75)]
SHARES = resolved_share([length_d for length_d, _, _ in POINTS])
RESOLVED = cases(POINTS, SHARES, method="transient", mesh="resolved", theta_se=0.005)
KEPT = np.tile(resolved_share(FAR[1]), (2, 1))


def fit(*tables, **settings):
    return fit_model(pd.concat([STEADY, *tables]), ModelSettings(**settings), quick=True)


def kept(model, place):
    return model.predict(*place) / for_method(model, "steady").predict(*place)


@pytest.fixture(scope="module")
def model():
    return fit(RESOLVED)


def test_their_ratio_holds_at_every_turbulent_double_t(model):
    assert kept(model, FAR) == pytest.approx(KEPT, abs=0.08)
    assert model.sources()["only_at"].tolist() == ["", "turbulent double Ts"]


def test_laminar_flow_and_perfect_mixing_stay_as_they_are(model):
    assert kept(model, LAMINAR) == pytest.approx(1, abs=1e-6)
    theta_star, std = model.predict("same", 10, 50_000, 22, 50, return_std=True)
    assert abs(theta_star) < 0.002 and std < 0.004


def test_the_interval_widens_away_from_them(model):
    steady_std = for_method(model, "steady").predict(*FAR, return_std=True)[1]
    assert (model.predict(*FAR, return_std=True)[1] > 2 * steady_std).all()


def test_the_stored_model_keeps_the_correction(model, tmp_path):
    model.save(tmp_path / "model.json")
    stored = ThetaModel.load(tmp_path / "model.json")
    assert np.array_equal(stored.predict(*FAR), model.predict(*FAR))


def test_merging_keeps_it_and_trust_in_the_steady_cases_undoes_it():
    assert kept(fit(RESOLVED, pooling="merge"), FAR) == pytest.approx(KEPT, abs=0.08)
    assert kept(fit(RESOLVED, trust=["steady"]), FAR) == pytest.approx(1)


@pytest.mark.parametrize("rows", [RESOLVED[:2], RESOLVED.assign(mesh="medium")])
def test_fewer_cases_or_another_mesh_correct_only_their_neighbourhood(rows):
    assert fit(rows).sources()["only_at"].tolist() == ["", "its samples and near them"]


@pytest.mark.parametrize(
    "origin",
    [
        {"method": "laboratory", "source": "rig", "mesh": ""},
        {"method": "transient", "mesh": "fine"},
    ],
)
def test_a_further_source_is_not_corrected_twice(origin):
    further = cases([(6, 30_000, 85)], 0.8, theta_se=0.002, **origin)
    found = fit(RESOLVED, further).predict("same", 6, 30_000, 85, 50)
    assert found == pytest.approx(0.8 * steady(6, 85), abs=0.006)
