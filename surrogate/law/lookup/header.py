"""Fills the C header's template with a lookup's tables."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template
from typing import Any

from numpy.typing import NDArray

from surrogate.junction import AXIS, REQUIRED_AXES, SHARES
from surrogate.law.body import GUESS_MARGIN, GUESS_POWER
from surrogate.law.cfd_error import DOUBLE_T_LENGTH_D
from surrogate.law.decay import LEAST_PART, RATE_REYNOLDS
from surrogate.law.domain import perfect_beyond
from surrogate.law.lookup.grid import Grid
from surrogate.law.lookup.table import BODY_PARTS, PARTS, Table
from surrogate.law.lookup.train import Train
from surrogate.law.rules import axes_of
from surrogate.law.scales import MAX_LOG_ODDS, SOFTENING, Z_95
from surrogate.law.slow import JET_TRANSITION, PIPE_TRANSITION, SLOW_INLET

_PER_LINE = {"double": 5, "short": 40}


def c_header(tables: Mapping[str, Table]) -> str:
    """The text of `teemix_law.h`."""
    template = Template(Path(__file__).with_name("teemix_law.h.in").read_text(encoding="ascii"))
    trains = [x for table in tables.values() for x in table.parts.values() if isinstance(x, Train)]
    return template.substitute(
        provenance="\n".join(_provenance(layout, table) for layout, table in tables.items()),
        tables="\n".join(_table(layout, table) for layout, table in tables.items()),
        choices="\n".join(
            f"    if (layout == TEEMIX_{layout.upper()}) return &teemix_{layout}_;"
            for layout in tables
        ),
        axes="\n".join(_axis(name) for name in AXIS),
        defaults=", ".join(repr(axis.elsewhere) for axis in AXIS.values()),
        required=len(REQUIRED_AXES),
        rank=max((core.shape[2] for train in trains for core in train.cores), default=1),
        max_log_odds=MAX_LOG_ODDS,
        guess_power=GUESS_POWER,
        guess_margin=GUESS_MARGIN,
        softening=SOFTENING,
        z_95=Z_95,
        slow_below=SLOW_INLET[0],
        turbulent_from=SLOW_INLET[1],
        double_t_length=DOUBLE_T_LENGTH_D,
        pipe_transition=", ".join(map(str, PIPE_TRANSITION)),
        jet_transition=", ".join(map(str, JET_TRANSITION)),
        rate_reynolds=RATE_REYNOLDS,
        least_part=LEAST_PART,
    )


def _axis(name: str) -> str:
    axis = AXIS[name]
    default = "" if axis.default is None else f" By default {axis.default:g}."
    return f"    TEEMIX_AXIS_{name.upper()}, /* {_plain(axis.meaning)}{default} */"


def _provenance(layout: str, table: Table) -> str:
    """A lookup's file may say anything here, and one of version 1 says less."""
    record = table.provenance
    errors, distance = record["leave_one_out"], record["distance_from_model"]
    release = _plain(record.get("teemix"))
    lines = [
        f"Layout {layout}, from {record['samples']} samples, by teemix {release}:",
        *(f"  {name} {low:g} to {high:g}" for name, (low, high) in table.covered.items()),
        f"  {_beyond(table)}",
        f"  leave-one-out error in theta: mean {errors['mean']:.4f}, worst {errors['max']:.4f}",
        f"  distance of this table from the model: at most {distance['max']:.4f}",
        *(f"  {_source(source)}" for source in record.get("sources", ())),
    ]
    return "\n".join(f" * {line}" for line in lines)


def _beyond(table: Table) -> str:
    if table.decay is None:
        return f"theta_star is 0 beyond a length_d of {table.longest_d:g}"
    return f"turbulent theta_star decays beyond a length_d of {table.fitted['length_d'][1]:g}"


def _source(source: dict[str, Any]) -> str:
    text = f"{_plain(source.get('samples'))} samples: {_plain(source.get('name'))}"
    if not source.get("followed"):
        return f"{text} (for the shape only)"
    return f"{text} (followed at {_plain(source['only_at'])})" if source.get("only_at") else text


def _plain(text: object) -> str:
    """A user's text without what could end a comment, splice a line or form a trigraph."""
    return re.sub(r"[^A-Za-z0-9 .,;:()/_+=&'-]", "_", str(text or "not stated")[:200])


def _table(layout: str, table: Table) -> str:
    name = f"teemix_{layout}"
    texts, parts = [], []
    for kind in (*PARTS, *BODY_PARTS):
        part = table.parts.get(kind)
        if isinstance(part, Train):
            texts.append(_train(f"{name}_{kind}", part))
            parts.append(_braced([len(part.cores), f"{name}_{kind}_", "NULL"]))
        elif isinstance(part, Grid):
            texts.append(_grid(f"{name}_{kind}", part))
            parts.append(_braced([0, "NULL", f"&{name}_{kind}_"]))
        else:
            parts.append(_braced([0, "NULL", "NULL"]))
    axes = axes_of(table.knee).values()
    fields = [
        _braced(low for low, _ in table.fitted.values()),
        _braced(high for _, high in table.fitted.values()),
        _braced(_braced(table.reach(share)) for share in SHARES),
        f"{perfect_beyond(table.fitted)}, {table.join_length}, {int(table.scale == 'log_odds')}",
        str(table.covered["length_d"][1]),
        _braced(table.decay or (0, 0, 0)),
        _braced(table.cfd_error),
        _braced(axis.knee if axis.scale == "log" else -1 for axis in axes),
        *parts,
    ]
    return "".join(texts) + _constant("teemix_table_", f"{name}_", fields)


def _train(name: str, train: Train) -> str:
    arrays, cores = [], []
    for core in train.cores:
        own = f"{name}_{core.name}"
        arrays += [
            _array("double", f"{own}_nodes_", core.nodes),
            _array("double", f"{own}_units_", core.units),
            _array("short", f"{own}_counts_", core.counts),
        ]
        coordinate = f"TEEMIX_AXIS_{core.name}" if core.name in AXIS else f"TEEMIX_{core.name}_"
        parts = (f"{own}_{part}_" for part in ("nodes", "units", "counts"))
        cores.append(_braced([coordinate.upper(), *core.shape, *parts]))
    return "".join(arrays) + _constant("teemix_core_", f"{name}_[]", cores)


def _grid(name: str, grid: Grid) -> str:
    arrays = [_array("double", f"{name}_{axis}_", nodes) for axis, nodes in grid.nodes.items()]
    arrays.append(_array("short", f"{name}_counts_", grid.counts))
    fields = [
        _braced(len(nodes) for nodes in grid.nodes.values()),
        _braced(f"{name}_{axis}_" for axis in grid.nodes),
        f"{name}_counts_, {grid.unit}",
    ]
    return "".join(arrays) + _constant("teemix_grid_", f"{name}_", fields)


def _array(kind: str, name: str, values: NDArray[Any]) -> str:
    texts, width = list(map(str, values.ravel().tolist())), _PER_LINE[kind]
    lines = [",".join(texts[start : start + width]) for start in range(0, len(texts), width)]
    return f"static const {kind} {name}[{len(texts)}] = {{\n" + ",\n".join(lines) + "\n};\n"


def _constant(kind: str, name: str, fields: list[str]) -> str:
    return f"static const {kind} {name} = {{\n    " + ",\n    ".join(fields) + "\n};\n"


def _braced(values: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, values)) + "}"
