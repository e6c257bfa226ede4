"""Maps of theta* and of its uncertainty, over the range of the samples."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from surrogate.junction import AXIS, DIAMETERS, SHARES, shortest_length_d
from surrogate.law.domain import Range, varying_axes
from surrogate.law.model.screening import with_defaults
from surrogate.law.model.theta_model import fit_of
from surrogate.report import style

if TYPE_CHECKING:
    from surrogate.law import ThetaModel

Cut = dict[str, float]
Cuts = list[Cut]

_STEPS = 41
_ROUND_VALUES = {
    "length_d": (2, 5, 10),
    "reynolds": (3e3, 1e4),
    **dict.fromkeys(SHARES, (50,)),
    **dict.fromkeys(DIAMETERS, (0.5, 0.75)),
}
_MOST_PANELS = 4  # along one side


def varying(spans: Range) -> list[str]:
    """Name the axes that have more than one value, with the two shares first if both do."""
    names = varying_axes(spans)
    return (
        sorted(names, key=lambda name: name not in SHARES) if set(SHARES) <= set(names) else names
    )


def map_figure(
    model: "ThetaModel", samples: pd.DataFrame, layout: str, uncertainty: bool = True
) -> Figure:
    """Draw theta* over the two shares, in a panel for each of a few lengths and Reynolds numbers.

    Where the length is fixed, as at a cross, the panels are for the branches' diameters instead.
    If a share is fixed, the map is over the axes that do vary; if only one does, it is a curve.

    Parameters
    ----------
    model : ThetaModel
        The law to draw.
    samples : pandas.DataFrame
        As from `read_samples`. They are drawn where they lie in a panel.
    layout : {"opposite", "same", "cross"}
        One of the model's layouts.
    uncertainty : bool
        Draw the standard deviation too.

    Returns
    -------
    matplotlib.figure.Figure
        Ready for `savefig`.
    """
    own = with_defaults(samples[samples["layout"] == layout])
    spans = model.range(layout)
    if len(varying(spans)) > 4:  # the plane and the panels take four axes
        spans["body_d"] = (spans["body_d"][0],) * 2
    names = varying(spans)
    if "length_d" in names[:2]:  # along a drawn axis, show the decay beyond the samples too
        spans["length_d"] = fit_of(model, layout).covered["length_d"]
    if len(names) < 2:
        return _curve_figure(model, own, layout, spans, names[0] if names else "r_in_pct")
    plane = names[:2]
    shortest = float(shortest_length_d(layout, *(spans[name][1] for name in DIAMETERS)))
    if spans["length_d"][0] < shortest < spans["length_d"][1]:  # draw only what can be built
        spans["length_d"] = (shortest, spans["length_d"][1])
    rows, columns, fixed = _panels(own, spans, plane)
    cuts = [a | b for a, b in product(rows, columns)]
    x, y = np.meshgrid(*(_steps(name, spans[name]) for name in plane))
    grid = dict(zip(plane, (x, y), strict=True))
    answers = np.array([_predict(model, layout, fixed | cut | grid) for cut in cuts])

    count = 1 + uncertainty
    beside = len(columns) == 1
    panel = 3.3 if len(cuts) == 1 else 2.15
    width, height = panel * len(columns) + 1.6, panel * len(rows) + 0.8
    figure = style.new_figure(*((width * count, height) if beside else (width, height * count)))
    blocks = figure.subfigures(*((1, count) if beside else (count, 1)), squeeze=False).flat
    for index, block in enumerate(blocks):
        axes = block.subplots(len(rows), len(columns), squeeze=False, sharex=True, sharey=True)
        look = _look(answers[:, index], is_std=index == 1)
        for ax, cut, values in zip(axes.flat, cuts, answers[:, index], strict=True):
            filled = ax.contourf(x, y, values, **look)
            place = fixed | cut
            here = own[np.isclose(own[list(place)], list(place.values()), rtol=1e-3).all(axis=1)]
            ax.scatter(here[plane[0]], here[plane[1]], s=12, c="black", ec="white", lw=0.5)
            ax.set_title(_title(cut), fontsize=9)
            ax.set(facecolor="#e4e4e4", box_aspect=1)
            ax.tick_params(labelsize=8)
            style.set_axis(ax.xaxis, plane[0], spans[plane[0]], label=False)
            style.set_axis(ax.yaxis, plane[1], spans[plane[1]], label=False)
        _label(block, axes, filled, plane, is_std=index == 1)
    if shown := _unusual(fixed) | {name: fixed[name] for name in names if name in fixed}:
        figure.suptitle(style.describe(shown), fontsize=10)
    return figure


def _panels(samples: pd.DataFrame, spans: Range, plane: list[str]) -> tuple[Cuts, Cuts, Cut]:
    """Choose the values for each row and column of panels, and those that all panels share."""
    groups = [[name] for name in AXIS if name not in plane]
    if not set(plane) & set(DIAMETERS) and spans["d_in"] == spans["d_out"]:
        groups.remove(["d_out"])
        groups[groups.index(["d_in"])] = list(DIAMETERS)  # real branches mostly match
    options = [
        [
            dict.fromkeys(group, value)
            for value in _cuts(samples[group[0]], group[0], spans[group[0]])
        ]
        for group in groups
    ]
    # Those that vary get the panels, and then those that say something.
    ranked = sorted(
        range(len(options)),
        key=lambda k: 0 if len(options[k]) > 1 else 1 if _unusual(options[k][0]) else 2,
    )
    rows, columns = (options[k] for k in sorted(ranked[:2]))
    fixed = {name: value for k in ranked[2:] for name, value in options[k][-1].items()}
    return rows, columns, fixed


def _unusual(cut: Cut) -> Cut:
    """Without what goes without saying: no length, and branches as wide as the run."""
    return {name: value for name, value in cut.items() if value not in (0, AXIS[name].default)}


def _title(cut: Cut) -> str:
    """Wrap a title where it would be wider than its panel."""
    title = style.describe(cut)
    return title.replace(", ", "\n", 1) if len(cut) > 2 else title


def _predict(model: "ThetaModel", layout: str, point: dict[str, Any]) -> np.ndarray:
    """theta* and its standard deviation, in points."""
    return 100 * np.array(model.predict(layout, **point, return_std=True))


def _steps(name: str, span: tuple[float, float]) -> np.ndarray:
    return AXIS[name].along(span, np.linspace(0, 1, _STEPS))


def _cuts(sampled: pd.Series, name: str, span: tuple[float, float]) -> list[float]:
    """Choose an axis's values for the panels: all if they are few, else the ends and round ones."""
    low, high = span
    values = sorted({low, high, *sampled[sampled.between(low, high)]})
    if len(values) <= _MOST_PANELS:
        return values
    between = [value for value in _ROUND_VALUES.get(name, ()) if 1.2 * low < value < high / 1.2]
    middle = float(f"{_steps(name, span)[_STEPS // 2]:.3g}")
    return [low, *(between[: _MOST_PANELS - 2] or [middle]), high]


def _look(values: np.ndarray, is_std: bool) -> dict[str, Any]:
    top = max(float(np.abs(values).max()), 0.01)
    if is_std:
        low = min(float(values.min()), 0.8 * top)
        return {"levels": MaxNLocator(10).tick_values(low, top), "cmap": "Purples"}
    # Bands are centred on round values, so that the one around perfect mixing is white.
    step = np.diff(MaxNLocator(14, steps=[1, 2, 4, 5, 10]).tick_values(0, top))[0]
    bands = np.ceil(top / step - 0.5)
    return {"levels": step * (np.arange(-bands, bands + 2) - 0.5), "cmap": style.DIVERGING}


def _label(block: SubFigure, axes: np.ndarray, filled: Any, plane: list[str], is_std: bool) -> None:
    if axes.size == 1:
        axes[0, 0].set(xlabel=AXIS[plane[0]].label, ylabel=AXIS[plane[1]].label)
    else:
        block.supxlabel(AXIS[plane[0]].label, fontsize=10)
        block.supylabel(AXIS[plane[1]].label, fontsize=10)
    block.colorbar(
        filled,
        ax=axes,
        label="Standard deviation (points)" if is_std else "θ* (points); 0 is perfect mixing",
        ticks=MaxNLocator(8, steps=[1, 2, 5, 10]),
        shrink=min(0.9, 2 / len(axes)),
    )


def _curve_figure(
    model: "ThetaModel", samples: pd.DataFrame, layout: str, spans: Range, name: str
) -> Figure:
    fixed = {other: span[0] for other, span in spans.items() if other != name}
    x = _steps(name, spans[name])
    mean, std = _predict(model, layout, fixed | {name: x})
    figure = style.new_figure(6.5, 3.8)
    ax = figure.subplots()
    ax.axhline(0, color=style.GREY, ls="--", lw=1, label="Perfect mixing")
    ax.fill_between(x, mean - 1.96 * std, mean + 1.96 * std, alpha=0.2, label="95 % interval")
    ax.plot(x, mean, label="Model")
    ax.scatter(samples[name], 100 * samples["theta_star"], s=14, c="black", label="Samples")
    ax.set(ylabel="θ* (points)", title=style.describe(_unusual(fixed)))
    style.set_axis(ax.xaxis, name, spans[name])
    ax.legend(frameon=False)
    return figure
