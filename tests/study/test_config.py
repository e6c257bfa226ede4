"""A config as people save it reads as the clean one, and a wrong one is refused with its line."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

from surrogate.cfd import CfdSettings
from surrogate.errors import InputError, TeemixWarning
from surrogate.junction import ALL_LAYOUTS, AXIS
from surrogate.resources import bundled
from surrogate.study.config import StudyConfig
from surrogate.study.config_file import read_config
from surrogate.study.create import init_study, presets

CLEAN = """\
title: Étude
space:
  layouts: [opposite, same]
  length_d: 2.5
  reynolds: [1000, 100000]
  r_in_pct: [30, 70]
loop:
  budget: 1000
  seed: 10
cfd:
  mesh: coarse
  prune: true
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "config.yaml"

    def read(content, overrides=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_config(path, overrides)

    return read


def test_the_clean_config(read):
    config = read(CLEAN)
    assert (config.title, config.loop.budget, config.cfd.prune) == ("Étude", 1000, True)
    assert config.space.bounds("reynolds") == (1000, 100_000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings(read, encoding, ending):
    assert read(CLEAN.replace("\n", ending).encode(encoding)) == read(CLEAN)


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(TeemixWarning, match="line 1: read as Windows-1252"):
        assert read(CLEAN.encode("cp1252")) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("\n  ", "\n\t"),
        ("\n  mesh", "\n\tmesh"),
        (" ", "\xa0"),
        (": ", ":\t"),
        ("\nloop:", "\n\n# counts\nLOOP:"),
        ("length_d", "Length-D"),
        ("coarse", "Coarse"),
        ("coarse", "\u201ccoarse\u201d"),
        ("true", "Yes"),
        ("[opposite, same]", "Opposite, SAME"),
        ("[opposite, same]", "\n  - opposite\n  - same"),
        ("2.5", "2,5"),
        ("2.5", "'2.500'"),
        ("2.5", "2.5 D"),
        ("[1000, 100000]", "[1e3,1E5]"),
        ("[1000, 100000]", "[1,000, 100,000]"),
        ("[1000, 100000]", "[1.000; 100 000]"),
        ("[30, 70]", "[30%, 70 %]"),
        ("budget: 1000", "budget: 1,000"),
        ("seed: 10", "seed: 010"),
        ("title", "---\ntitle"),
    ],
)
def test_values_as_people_type_them(read, clean, typed):
    assert read(CLEAN.replace(clean, typed)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "wrong", "message"),
    [
        ("length_d", "lenght_d", "line 4: unknown key space.lenght_d; did you mean length_d?"),
        ("  mesh: coarse\n  prune: true", "mesh: coarse", "line 11: unknown key mesh; it belongs"),
        (
            "coarse",
            "tiny",
            "line 11: cfd.mesh should be 'coarse', 'medium', 'fine' or 'resolved', not 'tiny'",
        ),
        ("same]", "sane]", "line 3: space.layouts should be 'opposite', 'same' or 'cross'"),
        ("seed: 10", "budget: 5", "line 9: loop.budget is also set on line 8"),
        ("budget: 1000", "budget:", "line 8: loop.budget has no value"),
        ("budget: 1000", "budget: 2.5", "line 8: loop.budget should be a valid integer, not 2.5"),
        ("budget: 1000", "budget: 1e9", "line 8: loop.budget should be less than or equal to"),
        ("[30, 70]", "[0.3, 0.7]", "line 6: space.r_in_pct is in percent; write 30, not 0.3"),
        ("[30, 70]", "[70, 30]", "line 6: space.r_in_pct: the low end comes first"),
        ("[30, 70]", "[30, 70", "line 6: this is not valid YAML"),
        ("2.5", "2,500", "line 4: space.length_d: 2,500 could be 2.5 or 2500"),
        ("2.5", ".nan", "line 4: space.length_d: give one number"),
        ("prune: true", "templates: gone", "line 12: cfd.templates: "),
        ("budget: 1000", "budget: {tee: 4}", "line 8: loop.budget takes one number, or one by"),
        ("budget: 1000", "budget: {same: -4}", "line 8: loop.budget should be greater than or"),
        ("budget: 1000", "budget: {same: 4, Same: 5}", "line 8: loop.budget names same twice"),
        ("seed: 10", "seed: {same: 4}", "line 9: loop.seed takes a value or a plain list"),
        ("loop:", "focus: {table: gone.csv}\nloop:", "line 7: focus.table: gone.csv is no file"),
        ("loop:", "holdout: {focus_cases: 3}\nloop:", "line 7: holdout.focus_cases: these are"),
        ("loop:", "cases: {keep: a, leave_out: a}\nloop:", "line 7: cases.keep: a is also in"),
        ("cfd:", "transient: {budget: 1}\ncfd:\n  method: transient", "line 10: transient.budget"),
        (CLEAN, "", "the file is empty"),
        (CLEAN, "loop:\n", "space is missing"),
        (CLEAN, "#" * 200_000, "the limit is 0.1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_errors_name_the_line_and_the_cure(read, clean, wrong, message):
    with pytest.raises(InputError, match=rf"config\.yaml.*{re.escape(message)}"):
        read(CLEAN.replace(clean, wrong))


@given(
    st.integers(0, len(CLEAN)), st.integers(0, 8), st.text("ab1.,:-[]{}&*!?'\" \n\t%\0", max_size=4)
)
def test_no_edit_crashes_the_reader(read, start, length, typed):
    try:
        assert isinstance(read(CLEAN[:start] + typed + CLEAN[start + length :]), StudyConfig)
    except InputError as error:
        assert "config.yaml" in str(error)


def test_a_count_may_be_given_by_layout(read):
    loop = read(CLEAN.replace("budget: 1000", "budget:\n    Same: 1,000")).loop
    assert [loop.count("budget", layout) for layout in ("same", "opposite")] == [1000, 16]


@pytest.mark.parametrize(
    ("old", "new"), [("same]", "cross]"), ("2.5", "[1, 5]"), ("2.5", "2.5\n  d_out: [0.5, 1]")]
)
def test_the_first_revision_refuses_a_space_that_it_cannot_mesh(read, old, new):
    with pytest.raises(InputError, match=r"line \d: space\..*`revision: 2`"):
        read(CLEAN.replace(old, new) + "  revision: 1\n")


def test_a_new_study_with_no_revision_takes_the_newest(read):
    assert read("space:\n  layouts: [opposite]\n").cfd == CfdSettings(revision=2)


def test_overrides_win_and_are_checked(read):
    assert read(CLEAN, {"loop": {"budget": "7"}}).loop.model_dump(exclude_unset=True) == {
        "budget": 7,
        "seed": 10,
    }
    with pytest.raises(InputError, match=r"--config .*unknown key loop\.bugdet"):
        read(CLEAN, {"loop": {"bugdet": 7}})


@pytest.mark.parametrize("preset", presets())
def test_a_job_reads_the_config_that_its_run_read(preset):
    config = read_config(bundled("workflow", "presets", f"{preset}.yaml"))
    assert (config.cfd.revision, config.cfd.pack) == (2, True)
    assert StudyConfig.model_validate_json(config.model_dump_json(exclude_unset=True)) == config


@pytest.mark.parametrize("preset", ["quick", "campaign", "transient"])
def test_init_spells_out_the_numerical_defaults(tmp_path, preset):
    written = read_config(init_study(tmp_path, preset))
    plain = read_config(bundled("workflow", "presets", f"{preset}.yaml"))
    assert written.model_dump() == plain.model_dump()
    assert {"turbulent_schmidt", "tolerance"} <= written.cfd.model_fields_set


def test_the_quick_study_has_two_adaptive_rounds_and_the_campaign_the_whole_range():
    quick = read_config(bundled("workflow", "presets", "quick.yaml")).loop
    assert quick.budget > quick.initial + quick.batch
    assert quick.target_error_points is None
    campaign = read_config(bundled("workflow", "presets", "campaign.yaml")).space
    assert set(campaign.layouts) == set(ALL_LAYOUTS)
    assert all(campaign.bounds(name) == AXIS[name].range for name in AXIS.keys() - {"body_d"})


def test_the_docs_name_every_key():
    page = bundled("docs", "configuration.md").read_text()
    for block, field in StudyConfig.model_fields.items():
        keys = field.annotation.model_fields if issubclass(field.annotation, BaseModel) else [block]
        assert [key for key in keys if not re.search(rf"`({block}\.)?{key}`", page)] == []
