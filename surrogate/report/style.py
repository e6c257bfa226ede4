"""The look that all figures share. They are plain `Figure`s, so they need no display or pyplot."""

from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

#: Red is more of In2's solute than perfect mixing gives, white is perfect mixing, blue is less.
DIVERGING = "RdBu_r"
#: These stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "os^Dv"
GREY = "#777777"

LABELS = {
    "length_d": "Length L / D",
    "reynolds": "Reynolds number",
    "r_in_pct": "Straight inlet's share (%)",
    "r_out_pct": "Straight outlet's share (%)",
}
_VALUES = {
    "length_d": "L = {:g} D",
    "reynolds": "Re = {:,.0f}",
    "r_in_pct": "r_in = {:g} %",
    "r_out_pct": "r_out = {:g} %",
}
_LOG_TICKS = {
    "length_d": (1, 2.5, 5, 10, 20, 50),
    "reynolds": (100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6),
}


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def describe(values: dict[str, float]) -> str:
    """Such as `L = 5 D, Re = 10,000`."""
    return ", ".join(_VALUES[name].format(value) for name, value in values.items())


def is_logarithmic(name: str) -> bool:
    return name in _LOG_TICKS


def set_axis(axis: Axis, name: str, span: Sequence[float], label: bool = True) -> None:
    """Make `axis` show the design axis `name`: shares from 0 to 100, the others by logarithm."""
    axes, (low, high) = axis.axes, span
    is_x = axis is axes.xaxis
    set_limits = axes.set_xlim if is_x else axes.set_ylim
    if is_logarithmic(name):
        (axes.set_xscale if is_x else axes.set_yscale)("log")
        margin = max((high / low) ** 0.04, 1.001)
        set_limits(low / margin, high * margin)
        ticks = [tick for tick in _LOG_TICKS[name] if low <= tick <= high]
        axis.set_major_locator(FixedLocator(ticks if len(ticks) > 1 else [low, high]))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.7g}"))
    else:
        set_limits(0, 100)
        axis.set_major_locator(FixedLocator([0, 25, 50, 75, 100]))
    if label:
        axis.set_label_text(LABELS[name])
