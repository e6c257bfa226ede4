"""Puts the figures and the numbers into one self-contained HTML file."""

import base64
import io
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from surrogate import __version__
from surrogate.io.files import StrPath, write_atomic
from surrogate.junction import AXIS
from surrogate.report import evidence
from surrogate.report.accuracy import parity_figure, rounds_figure
from surrogate.report.contents import ReportContents
from surrogate.report.fitting import fitting_figure
from surrogate.report.maps import map_figure, varying
from surrogate.report.points import is_numbered, points_figure
from surrogate.report.slices import slice_figure

if TYPE_CHECKING:
    from surrogate.cfd import CaseResult, Fitting

_DPI = 130
_SCREEN_DPI = 96
_WORST_LISTED = 5


def write_report(path: StrPath, contents: ReportContents) -> None:
    """Write the report atomically. It loads nothing from elsewhere and holds no script.

    Parameters
    ----------
    path : str or path
        The HTML file to write.
    contents : ReportContents
        The model, and the evidence for it.
    """
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("surrogate.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": _number, "rows": lambda frame: frame.to_dict("records")}
    templates.globals["axes"] = AXIS
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        values = _values(contents)
    write_atomic(path, templates.get_template("report.html").render(values))


def _values(contents: ReportContents) -> dict[str, Any]:
    model, samples, cases = contents.model, contents.samples, contents.cases
    published, all_published = evidence.published(model, samples)
    holdout, rounds = contents.holdout, contents.rounds
    has_rounds = rounds is not None and len(rounds) > 0
    sources = model.sources()
    return {
        "contents": contents,
        "version": __version__,
        "written": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "layouts": [_layout(contents, layout) for layout in model.layouts],
        "rounds": _image(rounds_figure(rounds, contents.target_error)) if has_rounds else None,
        "left_out": _check(model.leave_one_out(), "Sample's θ*", "Predicted from the others"),
        "holdout": None
        if holdout is None
        else _check(evidence.tested(model, holdout), "Test case's θ*", "Model's θ*"),
        "published": _check(published, "Published θ*", "Model's θ*"),
        "all_published": all_published,
        "widths": evidence.widths(model, samples),
        "fitting": None if contents.fitting is None else _fitting(contents.fitting),
        "slices": list(_slices(contents)),
        "network": None if contents.network is None else _network(contents.network),
        "costs": evidence.costs(cases) if cases else None,
        "schmidt": sorted(set(_schmidt_numbers(contents))),
        "sources": sources,
        "followed": _followed(sources),
        "outliers": model.outliers(),
    }


def _followed(sources: pd.DataFrame) -> list[str]:
    """Name the sources that the law follows, each with its place unless it has several."""
    named = []
    for name, own in sources[sources["followed"]].groupby("name", sort=False):
        place = own["only_at"].iloc[0] if own["only_at"].nunique() == 1 else ""
        named.append(f"{name} at {place}" if place else str(name))
    return named


def _layout(contents: ReportContents, layout: str) -> dict[str, Any]:
    samples = contents.samples[contents.samples["layout"] == layout]
    spans = contents.model.range(layout)
    return {
        "name": layout,
        "samples": len(samples),
        "range": spans,
        "dimensions": len(varying(spans)),
        "numbered": is_numbered(samples),
        "least": samples["theta_star"].min(),
        "most": samples["theta_star"].max(),
        "map": _image(map_figure(contents.model, samples, layout)),
        "points": _image(points_figure(samples)),
    }


def _check(rows: pd.DataFrame, xlabel: str, ylabel: str) -> dict[str, Any] | None:
    """One comparison of the model with samples."""
    if rows.empty:
        return None
    figure = parity_figure(
        rows["theta_star"],
        rows["predicted"],
        std=rows["std"],
        groups=list(rows["layout"]) if rows["layout"].nunique() > 1 else None,
        xlabel=xlabel,
        ylabel=ylabel,
    )
    return {
        "rows": rows,
        "worst": rows.sort_values("error", key=abs, ascending=False).head(_WORST_LISTED),
        "scores": evidence.scores(rows),
        "figure": _image(figure),
    }


def _fitting(fitting: "Fitting") -> dict[str, Any]:
    from surrogate.cfd.fitting.symmetry import is_symmetric, label_of

    figure = _image(fitting_figure(fitting))
    return {"figure": figure, "label": label_of(fitting), "is_symmetric": is_symmetric(fitting)}


def _slices(contents: ReportContents) -> Iterator[dict[str, Any]]:
    """For each layout, the case farthest from perfect mixing and the one halfway down the list."""
    if not contents.case_folders:
        return
    from surrogate.cfd import read_slice

    usable = [c for c in contents.cases if c.usable and c.key in contents.case_folders]
    ranked = sorted(usable, key=lambda case: -abs(case.theta_star or 0.0))
    for layout in contents.model.layouts:
        own = [case for case in ranked if case.point.layout == layout]
        middle = max(1, len(own) // 2)
        groups: tuple[list[CaseResult], ...] = (own[:middle], own[middle:])
        for group in groups:
            for case in group:
                if (plane := read_slice(contents.case_folders[case.key])) is not None:
                    yield {"case": case, "figure": _image(slice_figure(plane, case.point))}
                    break


def _network(comparison: Any) -> dict[str, Any]:
    from surrogate.report.network import comparison_figure

    figure = comparison_figure(comparison, top=2)
    figure.set_layout_engine("constrained", h_pad=0.12)  # room for the topmost node's name
    return {
        "figure": _image(figure),
        "nodes": comparison.ranking.head(_WORST_LISTED).query("max_change != 0"),
        "units": comparison.law.units,
    }


def _schmidt_numbers(contents: ReportContents) -> Iterator[float]:
    for case in contents.cases:
        number = case.settings.get("turbulent_schmidt")
        if number and case.method != "transient" and case.flow_model != "laminar":
            yield number


def _image(figure: Figure) -> dict[str, Any]:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_DPI, metadata={"Software": None})
    width, height = (round(inches * _SCREEN_DPI) for inches in figure.get_size_inches())
    return {"data": base64.b64encode(stream.getvalue()).decode(), "width": width, "height": height}


def _number(value: float | None, form: str = ",.10g") -> str:
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    text = format(value, form)
    return text.lstrip("+-") if not text.strip("+-0.") else text.replace("-", "\N{MINUS SIGN}", 1)
