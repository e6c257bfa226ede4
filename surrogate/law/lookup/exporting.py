"""Writes a law as a lookup: JSON for teemix, CSV for people, and C and Fortran for solvers."""

import logging
import re
import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from surrogate import __version__
from surrogate.errors import InputError, TeemixWarning
from surrogate.io.files import StrPath, read_bytes, read_text, write_atomic
from surrogate.junction import DesignPoint, Layout
from surrogate.law.domain import choose, points_in
from surrogate.law.lookup.header import c_header
from surrogate.law.lookup.reader import Lookup, tables_of
from surrogate.law.lookup.spreadsheet import junction_csv, lookup_csv
from surrogate.law.lookup.storage import MAX_MB
from surrogate.law.lookup.table import Table
from surrogate.law.lookup.tabulation import LIMIT, tabulate, tabulate_with_body
from surrogate.law.rules import LayoutLaw, join_at_no_spacing
from surrogate.resources import bundled

if TYPE_CHECKING:
    from surrogate.law.model.theta_model import ThetaModel

_log = logging.getLogger(__name__)

_SAME_FOR_EVERY_LAW = ("teemix_law.c", "teemix_law.f90")

#: What `export` writes.
FILES = ("lookup.json", "lookup.csv", "teemix_law.h", *_SAME_FOR_EVERY_LAW)


def export(model: "ThetaModel | Lookup | StrPath | None", folder: StrPath) -> Lookup:
    """Write a law as `lookup.json`, `lookup.csv`, `teemix_law.h`, `.c` and `.f90`.

    Each file is written whole or not at all.

    Parameters
    ----------
    model : ThetaModel, Lookup, str, Path or None
        A model, a lookup, or the JSON file of either. None is the law that ships with teemix.
    folder : str or Path
        Where to write. It is made if need be.

    Returns
    -------
    Lookup
        The lookup that the files hold.

    Warns
    -----
    TeemixWarning
        If the lookup cannot be brought within 1 point of the model at 99.9 % of its range, and
        within 3 points everywhere.
    """
    stored = Path(folder, "lookup.json")
    if model is None:
        _keep_own_law(stored)
    law = _opened(model)
    for path in (Path(folder, name) for name in FILES):
        if _is_same_file(model, path) and not (isinstance(law, Lookup) and path == stored):
            raise InputError(
                "this is also an input, which would be lost; choose another output", path
            )
    if isinstance(law, Lookup):
        lookup = law
    else:
        lookup = Lookup(join_at_no_spacing({x: _table(law, x) for x in law.layouts}))
    texts = {
        "lookup.csv": lookup_csv(tables_of(lookup)),
        "teemix_law.h": c_header(tables_of(lookup)),
    }
    for name in _SAME_FOR_EVERY_LAW:
        texts[name] = Path(__file__).with_name(name).read_text(encoding="ascii")
    for name, text in texts.items():
        write_atomic(Path(folder, name), text)
    if model is None:
        write_atomic(stored, bundled("data", "lookup.json").read_bytes())
    elif not _is_same_file(model, stored):
        lookup.save(stored)
    return lookup


def export_junction(
    model: "ThetaModel | Lookup | StrPath | None",
    path: StrPath,
    layout: Layout,
    length_d: float = 0.0,
    reynolds: float | None = None,
    **axes: float,
) -> None:
    """Write a small CSV table of theta for one junction, over its flows.

    The shares run from 0 to 100 % in steps of 5.

    Parameters
    ----------
    model : ThetaModel, Lookup, str, Path or None
        A model, a lookup, or the JSON file of either. None is the law that ships with teemix.
    path : str or Path
        The file to write.
    layout : {"opposite", "same", "cross"}
        The kind of junction.
    length_d : float, default 0
        The distance between the tees, in diameters of the run. A cross has none.
    reynolds : float, optional
        The one Reynolds number to list. By default, round values over the law's range.
    **axes : float
        The rest of the geometry, as in `DesignPoint`: `d_in`, `d_out` and `body_d`.

    Warns
    -----
    TeemixWarning
        If the junction is out of the law's range.
    """
    junction = DesignPoint(layout, length_d, 1.0 if reynolds is None else reynolds, 50, 50, **axes)
    law = _opened(model)
    part: LayoutLaw
    if isinstance(law, Lookup):
        part = choose(tables_of(law), layout, "the lookup")
    else:
        from surrogate.law.model.theta_model import fit_of

        part = fit_of(law, layout)
    write_atomic(path, junction_csv(part, junction, all_reynolds=reynolds is None))


def _is_same_file(model: object, path: Path) -> bool:
    """Whether `model` is a path, and leads to this file."""
    return isinstance(model, str | PathLike) and path.exists() and path.samefile(model)


def _keep_own_law(stored: Path) -> None:
    """A forgotten argument must not cost a user their own lookup."""
    shipped = bundled("data", "lookup.json").read_bytes()
    if stored.is_file() and read_bytes(stored, MAX_MB) != shipped:
        cause = "the shipped law would replace this other one; name this file to export it"
        raise InputError(f"{cause}, or choose another folder", stored)


def _opened(model: "ThetaModel | Lookup | StrPath | None") -> "ThetaModel | Lookup":
    if model is None:
        return Lookup.load()
    if not isinstance(model, str | PathLike):
        return model
    if re.search(r'"format"\s*:\s*"teemix-lookup"', read_text(model, MAX_MB)):
        return Lookup.load(model)
    from surrogate.law.model.theta_model import ThetaModel  # a lookup needs only NumPy

    return ThetaModel.load(model)


def _table(model: "ThetaModel", layout: str) -> Table:
    from surrogate.law.model.moulded import CrossFit
    from surrogate.law.model.theta_model import fit_of

    _log.info(f"{layout}: making the lookup")
    law = fit_of(model, layout)
    samples = points_in(law.rows)
    if isinstance(law, CrossFit):
        tables, distance = tabulate_with_body(law, samples)
    else:
        tables, distance = tabulate(law, samples, layout)
    if not LIMIT.holds(distance):
        warnings.warn(
            f"the {layout!r} lookup is up to {100 * distance.max:.1f} points from the model, and "
            f"{100 * distance.percentile_99_9:.1f} at 99.9 % of its range: the model bends too "
            "sharply for the largest lookup",
            TeemixWarning,
            stacklevel=4,
        )
    record = model.provenance(layout)
    record |= {"teemix": __version__, "distance_from_model": distance._asdict()}
    return Table(model.range(layout), law.scale, tables, record, law.cfd_error, decay=law.decay)
