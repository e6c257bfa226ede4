"""Writes `lookup.json`, and reads and checks each version of it."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from surrogate.errors import InputError
from surrogate.io.files import StrPath, read_json, write_json
from surrogate.junction import ALL_LAYOUTS, AXIS, default_ranges
from surrogate.law.cfd_error import CfdError, error_of
from surrogate.law.decay import read_decay
from surrogate.law.domain import Range
from surrogate.law.lookup.grid import Grid
from surrogate.law.lookup.table import BODY_PARTS, PARTS, Table
from surrogate.law.lookup.train import Train
from surrogate.law.rules import axes_of, join_at_no_spacing
from surrogate.law.scales import Scale

_VERSION = 3
MAX_MB = 100

# What a lookup of CFD with no `cfd_error` on record has always answered with. It must not change.
_UNRECORDED_ERROR = CfdError(floor=0.00017, cross=0.00051, slow_cross=0.026, double_t=0.03)


def write_tables(path: StrPath, tables: Mapping[str, Table]) -> None:
    layouts = {
        layout: {
            "range": table.fitted,
            "provenance": table.provenance,
            "scale": table.scale,
            "knee": table.knee,
            "cfd_error": table.cfd_error._asdict(),
            **({"decay": table.decay._asdict()} if table.decay else {}),
            **{name: part.to_json() for name, part in table.parts.items()},
        }
        for layout, table in tables.items()
    }
    write_json(path, "lookup", _VERSION, {"layouts": layouts}, indent=None)


def read_tables(source: StrPath) -> dict[str, Table]:
    document = read_json(source, "lookup", _VERSION, max_mb=MAX_MB)
    try:
        parts = document["layouts"]
        if not parts or set(parts) - set(ALL_LAYOUTS):
            raise ValueError(f"its layouts must be some of {', '.join(ALL_LAYOUTS)}")
        if document["format_version"] == 1:
            parts = {name: _from_version_1(parts[name], document["unit"]) for name in parts}
        tables = join_at_no_spacing({name: _read_table(parts[name]) for name in parts})
    except KeyError as error:
        raise InputError(f"this lookup file is damaged: {error} is missing", source) from error
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"this lookup file is damaged: {error}", source) from error
    return tables


def _from_version_1(part: dict[str, Any], unit: float) -> dict[str, Any]:
    """It held theta* itself and its whole std, for pipes of one diameter."""

    def grid(stored: dict[str, Any]) -> dict[str, Any]:
        return stored | {"unit": unit}

    return part | {
        "scale": "theta_star",
        "knee": 0.0,
        "value": grid(part["theta_star"]),
        "value_std": grid(part["std"]),
        "noise": {"axes": dict.fromkeys(AXIS, (1,)), "unit": unit, "values": [0]},
    }


def _read_table(part: dict[str, Any]) -> Table:
    if part["scale"] not in get_args(Scale):
        raise ValueError("its scale is not known")
    fitted, axes = _read_range(part["range"]), axes_of(part["knee"])
    parts: dict[str, Grid | Train] = {}
    for name in PARTS + BODY_PARTS * ("body_change" in part):
        if name in ("value", "body_change") and "cores" in part[name]:
            parts[name] = Train.from_json(part[name], fitted, axes)
        else:
            parts[name] = Grid.from_json(part[name], axes)
    record = _checked_provenance(part["provenance"])
    error, decay = _read_cfd_error(part), read_decay(part.get("decay"))
    if decay and not (fitted["reynolds"][0] and fitted["d_in"][0] and fitted["r_in_pct"][1] < 100):
        raise ValueError("its range has a point without flow in the branch inlet")
    return Table(fitted, part["scale"], parts, record, error, float(part["knee"]), decay)


def _read_range(stored: dict[str, Any]) -> Range:
    if unknown := stored.keys() - AXIS.keys():
        raise ValueError(f"its axis {min(unknown)!r} is not known; it may be from a newer teemix")
    fitted = {}
    for name in AXIS:
        low, high = map(float, (default_ranges() | stored)[name])
        if not 0 <= low <= high < np.inf:
            raise ValueError(f"the range of {name} is not valid")
        fitted[name] = (low, high)
    return fitted


def _checked_provenance(record: dict[str, Any]) -> dict[str, Any]:
    errors, distance = record["leave_one_out"], record["distance_from_model"]
    figures = [record["samples"], errors["mean"], errors["max"], distance["max"]]
    has_sources = all(isinstance(source, dict) for source in record.get("sources", ()))
    if not has_sources or not all(figure >= 0 for figure in figures):
        raise ValueError("its provenance is not valid")
    return record


def _read_cfd_error(part: dict[str, Any]) -> CfdError:
    if "cfd_error" not in part:
        methods = (origin["method"] for origin in part["provenance"].get("origins", ()))
        return _UNRECORDED_ERROR if any(error_of(methods)) else CfdError()
    error = CfdError(*(float(part["cfd_error"][name]) for name in CfdError._fields))
    if not all(0 <= value <= 1 for value in error):
        raise ValueError("its cfd_error is not valid")
    return error
