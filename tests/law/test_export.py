"""What `export` writes: from the shipped law, a lookup of any version, and for one junction."""

import ctypes
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import ALL_LAYOUTS, AXIS
from surrogate.law import Lookup, ThetaModel, export, export_junction, mix
from surrogate.law.lookup import tabulation
from surrogate.resources import bundled

FORMATS = Path(__file__).parents[1] / "formats"
RELEASED_COLUMNS = (
    "layout,length_d,reynolds,r_in_pct,r_out_pct,theta_star,std,d_in,d_out,"
    "theta_total_95_low,theta_total_95_high"
)


@pytest.fixture(scope="module")
def shipped(tmp_path_factory, teemix):
    folder = tmp_path_factory.mktemp("shipped")
    teemix("export", "-o", folder)
    return folder


def around(lookup, layout, count=300):
    """Random points in the layout's range, and some beyond it."""
    random, fitted = np.random.default_rng(0), lookup.range(layout)
    points = {name: AXIS[name].along(fitted[name], random.random(count)) for name in AXIS}
    for name in ("length_d", "reynolds", "r_in_pct", "r_out_pct", "d_in", "d_out"):
        points[name] *= random.choice([1, 0, 0.5, 1.5], count, p=[0.85, 0.05, 0.05, 0.05])
    points["body_d"] = np.where(random.random(count) < 0.3, 1, points["body_d"])
    return points | {name: points[name].clip(0, 100) for name in ("r_in_pct", "r_out_pct")}


def assert_c_agrees(folder, lookup, run_header):
    each = {layout: around(lookup, layout) for layout in lookup.layouts}
    layouts = np.repeat(list(each), 300)
    points = {name: np.concatenate([own[name] for own in each.values()]) for name in AXIS}
    points["length_d"][::3] *= 8  # into the decay, and past its range
    status, _, theta_star, std, c3, c4 = run_header(folder, layouts, **points)
    r_in, r_out = points["r_in_pct"], points["r_out_pct"]
    expected = lookup.theta_star(layouts, **points)
    outlets = mix(expected + r_out / 100, r_in, 100 - r_in, r_out, 100 - r_out, 1, 4)
    np.testing.assert_allclose(
        [theta_star, std, c3, c4], [expected, lookup.std(layouts, **points), *outlets], atol=1e-9
    )
    assert (status == ~lookup.in_range(layouts, **points)).all()


def test_the_shipped_lookup_is_within_1_point_of_its_model_nearly_everywhere():
    lookup, model = Lookup.load(), ThetaModel.load(bundled("data", "campaign", "model.json"))
    for layout in model.layouts:
        points, record = around(lookup, layout, 8000), lookup.provenance(layout)
        gaps = np.abs(lookup.theta_star(layout, **points) - model.predict(layout, **points))
        assert np.quantile(gaps, 0.999) < 0.01
        assert gaps.max() < 0.03 and record["distance_from_model"]["max"] < 0.03


def test_a_released_c_program_gets_the_shipped_law_from_a_small_header(shipped, run_header):
    assert (shipped / "teemix_law.h").stat().st_size < 4e6
    assert_c_agrees(shipped, Lookup.load(), run_header)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_lookup_of_any_version_is_exported_with_its_answers(version, tmp_path, run_header):
    old = Lookup.load(FORMATS / f"lookup-v{version}.json")
    export(FORMATS / f"lookup-v{version}.json", tmp_path)
    assert_c_agrees(tmp_path, old, run_header)
    table, again = pd.read_csv(tmp_path / "lookup.csv"), Lookup.load(tmp_path / "lookup.json")
    assert ",".join(table.columns).startswith(RELEASED_COLUMNS)
    points = {name: table[name] for name in ("layout", *AXIS)}
    assert np.array_equal(again.theta_star(**points), old.theta_star(**points))
    np.testing.assert_allclose(table["theta_star"], old.theta_star(**points), atol=5.1e-5)
    for layout, rows in table.groupby("layout"):
        assert {0, *old.range(layout)["r_in_pct"], 100} <= set(rows["r_in_pct"])


def test_a_lookups_text_stays_in_the_headers_comment(tmp_path, run_header):
    document, text = json.loads((FORMATS / "lookup-v3.json").read_text()), "*/\n#error ??/\n"
    record = document["layouts"]["cross"]["provenance"]
    record["teemix"] = text
    record["sources"][0] |= {"name": text, "samples": text, "only_at": text}
    (tmp_path / "mine.json").write_text(json.dumps(document))
    assert_c_agrees(tmp_path, export(tmp_path / "mine.json", tmp_path), run_header)


def test_a_library_has_every_function_and_fortran_declares_each_as_c_does(tmp_path):
    lookup = export(FORMATS / "lookup-v3.json", tmp_path)
    build = ["cc", "-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", "teemix_law.c", "-lm"]
    subprocess.run([*build, "-o", "law.so"], cwd=tmp_path, check=True)
    library = ctypes.CDLL(str(tmp_path / "law.so"))

    def declared(text):
        found = re.findall(r"\bint (teemix_\w*[a-z5]) ?\(([^)]*)\)\s*[{;]", text)
        return {
            name: [re.sub(r"\s*\w+$", "", each.strip()) for each in parameters.split(",")]
            for name, parameters in found
        }

    as_c = ["gfortran", "-std=f2003", "-fsyntax-only", "-fc-prototypes", "teemix_law.f90"]
    in_fortran = declared(subprocess.check_output(as_c, cwd=tmp_path, text=True))
    assert in_fortran == declared((tmp_path / "teemix_law.h").read_text())
    assert len(in_fortran) == 8 and all(hasattr(library, name) for name in in_fortran)

    point = (ctypes.c_double * 9)(0, 30_000, 60, 45)
    cross, c3, c4 = ALL_LAYOUTS.index("cross"), ctypes.c_double(), ctypes.c_double()
    rest = (ctypes.c_double(1), ctypes.c_double(4), ctypes.byref(c3), ctypes.byref(c4))
    assert library.teemix_mix_at(cross, point, 4, *rest) == 0
    theta = 0.45 + lookup.theta_star("cross", 0, 30_000, 60, 45)
    assert (c3.value, c4.value) == pytest.approx(mix(theta, 60, 40, 45, 55, 1, 4))
    assert [library.teemix_mix_at(cross, point, count, *rest) for count in (3, 9)] == [-2, -2]


def test_a_lookup_that_is_too_coarse_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(tabulation, "_MAX_SIZE", 1)
    with pytest.warns(TeemixWarning, match="points from the model"):
        coarse = export(FORMATS / "model-v2.json", tmp_path)
    assert coarse.provenance("cross")["distance_from_model"]["max"] > 0.03


def test_an_export_loses_no_users_law(tmp_path):
    mine = Path(shutil.copy(FORMATS / "lookup-v2.json", tmp_path / "lookup.json"))
    with pytest.raises(InputError, match="would replace"):
        export(None, tmp_path)
    export(mine, tmp_path)
    assert mine.read_bytes() == (FORMATS / "lookup-v2.json").read_bytes()
    shutil.copy(FORMATS / "model-v2.json", mine)
    with pytest.raises(InputError, match="also an input"):
        export(mine, tmp_path)


def test_one_junction_gets_a_small_table(teemix, tmp_path):
    teemix("export", "--layout", "same", "--length-d", 4, "--d-in", 0.5, "-o", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["junction.csv"]
    table, lookup = pd.read_csv(tmp_path / "junction.csv"), Lookup.load()
    assert len(table) < 5000 and not table.duplicated(list(AXIS)).any()
    point = ("same", 4, table["reynolds"], table["r_in_pct"], table["r_out_pct"], 0.5)
    theta = table["r_out_pct"] / 100 + lookup.theta_star(*point)
    np.testing.assert_allclose(table["theta"], theta, atol=5.1e-5)
    assert (table["in_range"] == lookup.in_range(*point)).all()


def test_a_junction_out_of_range_or_of_another_layout_is_named(tmp_path):
    with pytest.warns(TeemixWarning, match="out of the law's range"):
        export_junction(None, tmp_path / "one.csv", "cross", reynolds=2e6)
    assert set(pd.read_csv(tmp_path / "one.csv")["reynolds"]) == {2e6}
    with pytest.raises(InputError, match="no law for the layout 'same'"):
        export_junction(FORMATS / "model-v2.json", tmp_path / "two.csv", "same", 5)
