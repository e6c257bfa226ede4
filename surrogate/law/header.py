"""Fills the C header's template with a lookup's tables."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template

from surrogate.junction import AXES, LAYOUTS
from surrogate.law.domain import perfect_beyond
from surrogate.law.grid import UNIT, Grid
from surrogate.law.lookup import Table


def c_header(tables: Mapping[str, Table]) -> str:
    """The text of `teemix_law.h`."""
    template = Template(Path(__file__).with_name("teemix_law.h.in").read_text(encoding="ascii"))
    return template.substitute(
        provenance="\n".join(_provenance(layout, table) for layout, table in tables.items()),
        tables="\n".join(_table(layout, table) for layout, table in tables.items()),
        choices="\n".join(
            f"    if (layout == TEEMIX_{layout.upper()}) return &teemix_{layout}_;"
            for layout in LAYOUTS
            if layout in tables
        ),
        unit=repr(UNIT),
    )


def _provenance(layout: str, table: Table) -> str:
    record = table.provenance
    errors, distance = record["leave_one_out"], record["distance_from_model"]
    lines = [
        f"Layout {layout}, from {record['samples']} samples, by teemix {record['teemix']}:",
        *(f"  {name} {low:g} to {high:g}" for name, (low, high) in table.fitted.items()),
        f"  leave-one-out error in theta: mean {errors['mean']:.4f}, worst {errors['max']:.4f}",
        f"  distance of this table from the model: at most {distance['max']:.4f}",
        *(
            f"  {origin['samples']} samples: {_plain(origin['method'])}, {_plain(origin['source'])}"
            for origin in record["origins"]
        ),
    ]
    return "\n".join(f" * {line}" for line in lines)


def _plain(text: str) -> str:
    """A user's text without what could end a comment, splice a line or form a trigraph."""
    return re.sub(r"[^A-Za-z0-9 .,;:()/_+=&'-]", "_", text[:200]) or "not stated"


def _table(layout: str, table: Table) -> str:
    name = f"teemix_{layout}"
    arrays = _arrays(f"{name}_value", table.values) + _arrays(f"{name}_std", table.stds)
    low, high = (", ".join(repr(table.fitted[axis][end]) for axis in AXES) for end in (0, 1))
    return (
        f"{arrays}static const teemix_table_ {name}_ = {{\n"
        f"    {{{low}}}, {{{high}}}, {perfect_beyond(table.fitted)!r},\n"
        f"    {_grid(f'{name}_value', table.values)},\n"
        f"    {_grid(f'{name}_std', table.stds)}\n}};\n"
    )


def _arrays(name: str, grid: Grid) -> str:
    axes = [_array("double", f"{name}_{k}_", x.tolist(), 8) for k, x in enumerate(grid.axes)]
    return "".join([*axes, _array("short", f"{name}_", grid.counts.ravel().tolist(), 24)])


def _array(kind: str, name: str, values: Sequence[float], width: int) -> str:
    rows = (",".join(map(repr, values[i : i + width])) for i in range(0, len(values), width))
    return f"static const {kind} {name}[{len(values)}] = {{\n" + ",\n".join(rows) + "\n};\n"


def _grid(name: str, grid: Grid) -> str:
    sizes = ", ".join(str(len(nodes)) for nodes in grid.axes)
    axes = ", ".join(f"{name}_{k}_" for k in range(len(AXES)))
    return f"{{{{{sizes}}}, {{{axes}}}, {name}_}}"
