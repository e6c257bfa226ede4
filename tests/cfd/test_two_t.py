import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate.cfd import CfdSettings, case_key, measure_case, read_slice, run_case
from surrogate.cfd.joining import section_theta
from surrogate.cfd.sections import read_sections
from surrogate.cfd.settings import checked_settings
from surrogate.cfd.tees import dividing_ts, long_t
from surrogate.errors import InputError
from surrogate.junction import DesignPoint

POINT = DesignPoint("opposite", 5, 10_000, 70, 50)
TWO_T = CfdSettings(method="two-t", mesh="coarse")


@pytest.mark.parametrize(
    ("changes", "is_whole"),
    [
        ({}, False),
        ({"length_d": 2.5}, False),
        ({"length_d": 2.4}, True),
        ({"layout": "cross", "length_d": 0}, True),
        ({"reynolds": 1000}, True),
        ({"reynolds": 3000, "r_in_pct": 90}, True),
    ],
    ids=str,
)
def test_crosses_short_and_laminar_cases_are_those_of_the_steady_method(changes, is_whole):
    point = replace(POINT, **changes)
    assert (case_key(point, TWO_T) == case_key(point, TWO_T.as_whole())) == is_whole


def test_a_tees_template_counts_only_in_the_keys_that_it_decides(own_templates):
    own = own_templates("dividing/0.orig/tracer", "uniform 1", "uniform 0.9")
    edited = TWO_T.model_copy(update={"templates": own})
    (dividing,) = dividing_ts(POINT)
    assert case_key(POINT, edited) != case_key(POINT, TWO_T)
    assert case_key(dividing, edited.as_whole()) != case_key(dividing, TWO_T.as_whole())
    assert case_key(POINT, edited.as_whole()) == case_key(POINT, TWO_T.as_whole())


@pytest.mark.parametrize("other", [{"revision": 1}, {"unsettled": "transient"}, {"fitting": "a"}])
def test_what_the_method_cannot_do_is_refused(other):
    with pytest.raises(InputError, match="two-t"):
        checked_settings(method="two-t", **other)


@given(st.floats(2.5, 200), st.floats(1, 99), st.floats(0.25, 1))
def test_every_point_has_its_single_tees(length, r_out, d_out):
    point = replace(POINT, length_d=length, r_out_pct=r_out, d_out=d_out)
    assert long_t(point).length_d > length
    outflow = sum(tee.r_out_pct * weight for tee, weight in dividing_ts(point).items())
    assert outflow == pytest.approx(np.clip(r_out, 5, 95))


@pytest.fixture(scope="module")
def solved(tmp_path_factory, teemix):
    root = tmp_path_factory.mktemp("Zoé's two Ts")
    point = "--length-d 5 --reynolds 10000 --r-in 70 --r-out 50 --mesh coarse --method two-t"
    done = teemix("cfd", *point.split(), "--tees", root / "tees", "-o", root / "case", "--json")
    return root, json.loads(done.stdout)


@pytest.mark.openfoam
def test_the_two_tees_agree_with_the_whole_case(solved):
    root, row = solved
    whole = run_case(POINT, TWO_T.as_whole())
    assert whole.theta_star > 0.1
    assert row["theta"] == pytest.approx(whole.theta, abs=0.02)
    assert (row["method"], row["flow_model"], row["status"]) == ("two-t", "rans", "ok")
    assert set(row["tees"].split()) == {path.name for path in (root / "tees").iterdir()}
    assert row["core_seconds"] > 0
    assert read_slice(root / "case") is None


@pytest.mark.openfoam
def test_another_spacing_and_layout_cost_no_solve(solved):
    root, row = solved
    other = run_case(replace(POINT, layout="same", length_d=10), TWO_T, tees=root / "tees")
    assert -row["theta_star"] < other.theta_star < -0.03
    assert (other.core_seconds, other.settings["tees"]) == (0, row["tees"])


@pytest.mark.openfoam
def test_a_moved_case_resumes_and_is_measured_again_once_pruned_and_packed(solved, tmp_path):
    root = shutil.copytree(solved[0], tmp_path / "moved")
    for path in [*root.rglob("result.json"), *root.rglob("rans.csv")]:
        path.unlink()
    tidy = TWO_T.model_copy(update={"prune": True, "pack": True})
    result = run_case(POINT, tidy, root / "case", root / "tees")
    assert result.theta == solved[1]["theta"]
    assert not list(root.rglob("polyMesh"))
    assert all(measure_case(tee).usable for tee in (root / "tees").iterdir())
    assert measure_case(root / "case") == result


@pytest.mark.openfoam
@settings(max_examples=15)
@given(st.sampled_from(["opposite", "same"]), st.floats(1, 99), st.integers(0, 30))
def test_the_sections_keep_the_balance_of_water_and_solute(solved, layout, r_out, number):
    section, chances = (
        read_sections(next(solved[0].glob(f"tees/{kind}*/rans.csv")))[at]
        for kind, at in (("long", number), ("dividing", 0))
    )
    assert section.flux.sum() == pytest.approx(np.pi / 8, rel=1e-3)
    assert np.average(chances.tracer, weights=chances.flux) == pytest.approx(0.5, abs=0.005)
    point = replace(POINT, layout=layout, r_out_pct=r_out)
    mixed = replace(section, tracer=np.ones(len(section.y)))
    assert section_theta(point, mixed, [(chances, 1)]) == pytest.approx(r_out / 100)
