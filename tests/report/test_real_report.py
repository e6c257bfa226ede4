"""The report's sections that need a real case and a real network."""

import re

import pytest

from surrogate.cfd import CfdSettings, run_case
from surrogate.junction import DesignPoint
from surrogate.law import export, fit_model
from surrogate.report import ReportContents, write_report
from surrogate.resources import bundled
from surrogate.samples import read_samples
from surrogate.transport import compare


@pytest.mark.openfoam
@pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")
def test_it_shows_a_slice_and_both_outlets_of_the_network(tmp_path):
    point = DesignPoint("opposite", 5, 10_000, 70, 50)
    case = run_case(point, CfdSettings(mesh="coarse", prune=True), tmp_path / "case")
    samples = read_samples(bundled("data", "published", "gilbert-2017.csv")).query("reynolds > 1e3")
    samples = samples.query("length_d == 5")
    model = fit_model(samples)
    network = compare(bundled("data", "networks", "double_t.inp"), lookup=export(model, tmp_path))
    contents = ReportContents(
        model=model,
        samples=samples,
        cases=[case],
        case_folders={case.key: tmp_path / "case"},
        network=network,
    )
    write_report(tmp_path / "report.html", contents)

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f'alt="Tracer slice: {point}"' in page
    assert "It is a fitted constant" in page
    for node in ("Out1", "Out2"):
        shown = re.search(rf">{node}</td>\s*<td>([\d.]+)</td><td>([\d.]+)<", page).groups()
        ranked = network.ranking.set_index("node").loc[node, ["mean_perfect", "mean_law"]]
        assert list(map(float, shown)) == pytest.approx(list(ranked), abs=5e-4)
