"""Studies of the two-T method. Where a test uses `play`, a formula stands in for the CFD."""

import warnings
from dataclasses import replace

import pytest

from surrogate.cfd import CaseResult, CfdSettings, case_key
from surrogate.cfd.tees import long_t
from surrogate.errors import InputError
from surrogate.law import fit_model
from surrogate.samples import read_samples
from surrogate.study import retry_failed, study_status
from surrogate.study.checks import check_study
from surrogate.study.folder import Study
from surrogate.study.gather import fit_samples

TWO_T = {"method": "two-t"}


@pytest.mark.openfoam
def test_one_long_t_gives_a_study_its_samples_and_a_failed_one_is_retried(
    tmp_path, configure, teemix
):
    space = {"length_d": [3, 9], "r_in_pct": 70, "r_out_pct": 50}
    loop = {"initial": 3, "budget": 3, "companions": 2}
    configure(tmp_path, space=space, loop=loop, cfd=TWO_T | {"pack": True})
    run = teemix("run", tmp_path, "--cores", 1, "--", "samples")
    assert "companions that share their long Ts" in run.stderr
    assert len(list(tmp_path.glob("logs/cases/*"))) == 3
    samples = read_samples(tmp_path / "results" / "samples.csv")
    assert len(samples) > 6
    assert set(samples["method"]) == {"two-t"}
    assert samples.sort_values("length_d")["theta"].is_monotonic_decreasing
    tees = [CaseResult.load(path) for path in tmp_path.glob("cases/tees/*/result.json")]
    assert len(tees) == 2
    spent = sum(tee.core_seconds for tee in tees)
    assert 3600 * study_status(tmp_path).core_hours == pytest.approx(spent)

    replace(tees[0], status="failed").save(tmp_path / "cases/tees" / tees[0].key / "result.json")
    retry_failed(tmp_path)
    assert [path.name for path in tmp_path.glob("cases/tees/*")] == [tees[1].key]


def test_companions_lie_on_their_cases_long_t_and_fit_with_whole_cases(
    tmp_path, configure, play, synthetic
):
    def solve(key, point):
        is_whole = key == case_key(point, CfdSettings(mesh="coarse"))
        result = replace(synthetic(key, point), mesh="coarse", settings={"revision": 2})
        return replace(result, method="steady" if is_whole else "two-t")

    loop = {"initial": 6, "budget": 6, "companions": 2}
    space = {"layouts": ["opposite", "same"], "length_d": [0, 60]}
    configure(tmp_path, space=space, loop=loop, holdout={"cases": 2}, cfd=TWO_T)
    play(tmp_path, solve)
    study = Study.open(tmp_path)
    first = study.rounds()[0]
    assert 0 < len(first.companions) < len(first.cases) == 12
    for key, own in first.companions.items():
        assert {point.layout for point in own.values()} == {"opposite", "same"}
        assert {long_t(point) for point in own.values()} == {long_t(first.cases[key])}
    assert {r.method for r in study.outcomes(study.holdout_cases()).values()} == {"steady"}
    samples = fit_samples(study)
    assert 12 + 3 * len(first.companions) < len(samples) <= 12 + 4 * len(first.companions)
    assert set(samples["method"]) == {"steady", "two-t"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(fit_model(samples, quick=True).leave_one_out()) == len(samples)


def test_more_companions_than_a_fit_takes_are_refused_before_any_cfd(tmp_path, configure):
    configure(tmp_path, loop={"budget": 100, "companions": 50}, cfd=TWO_T)
    with pytest.raises(InputError, match=r"5,100 samples.*loop\.companions"):
        check_study(Study.open(tmp_path))
