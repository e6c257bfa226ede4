"""The manual's tables on the CFD and the total interval are what the stored results give."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.cfd import measurements, resolved_double_ts
from benchmarks.law import errors
from benchmarks.validation import moulded, total_interval
from surrogate.law.cfd_error import MEASURED
from tests.test_docs import check_output

DOCS = Path(__file__).parents[2] / "docs"


def table_rows(page, heading):
    section = (DOCS / page).read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [line for line in section.lower().splitlines() if line.startswith("| ")]


@pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")
@pytest.mark.parametrize(
    ("heading", "benchmark"),
    [
        ("Both methods against measurements", measurements),
        ("The total interval", total_interval),
        ("Moulded crosses", moulded),
    ],
)
def test_a_table_of_the_validation_is_what_its_command_prints(
    heading, benchmark, capsys, monkeypatch
):
    monkeypatch.setattr("sys.argv", ["benchmark"])
    benchmark.main()
    rows = table_rows("validation.md", heading)
    assert len(rows) > 3
    check_output(rows, capsys.readouterr().out.lower())


def test_the_table_of_resolved_double_ts_is_what_its_command_prints(capsys, monkeypatch):
    def figures(rows):
        return [[float(x) for x in re.findall(r"-?[\d.]+", row.replace(",", ""))] for row in rows]

    monkeypatch.setattr("sys.argv", ["benchmark"])
    resolved_double_ts.main()
    _, *printed = capsys.readouterr().out.splitlines()
    rows = table_rows("validation.md", "Double Ts")
    shown = [row for row in rows if row.startswith(("| opposite", "| same"))]
    np.testing.assert_allclose(figures(shown), figures(printed), atol=0.11)


def test_the_laws_page_gives_the_constants_in_use():
    text = "\n".join(table_rows("law.md", "The total interval"))
    shown = {name: float(value) for name, value in re.findall(r"`(\w+)` \| ([\d.]+)", text)}
    assert shown == MEASURED._asdict()


@pytest.mark.filterwarnings("ignore::surrogate.errors.TeemixWarning")
def test_the_shipped_laws_errors_are_those_that_its_command_prints(capsys, monkeypatch):
    def figures(row, *columns):
        cells = " ".join(row.split("|")[column] for column in columns)
        return [float(number) for number in re.findall(r"[\d.]+", cells)]

    monkeypatch.setattr("sys.argv", ["benchmark"])
    errors.main()
    _, *printed = [row for row in capsys.readouterr().out.splitlines() if row.startswith("| ")]
    _, *shown = table_rows("shipped-law.md", "Its error")
    assert len(shown) > 3
    for row in shown:  # the cases, and the errors of the law, of BAM and of perfect mixing
        rounded = pytest.approx(figures(row, 2, 3, 4, 5), abs=0.06)
        assert rounded in [figures(line, 2, 3, 5, 7) for line in printed], row
