"""A design point's folder: its lock, the record of what it is for, and the solves in it."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from surrogate.cfd.fitting.symmetry import label_of
from surrogate.cfd.flow import flow_models
from surrogate.cfd.keys import STOP_RULES, case_inputs, case_key
from surrogate.cfd.packing import readable, unpack
from surrogate.cfd.result import CaseResult
from surrogate.cfd.settings import CfdSettings, with_body
from surrogate.cfd.solve import Solve
from surrogate.errors import InputError
from surrogate.io.files import read_json, write_json
from surrogate.io.locks import take_lock
from surrogate.junction import DesignPoint

CASE_FILE, RESULT_FILE = "case.json", "result.json"
#: In a single tee's folder, the key of the case for which it was solved.
PAYER_FILE = "solved-for.txt"
_VERSION = 2  # version 1 has no revision and no diameters: they are 1
_NOT_STORED = {"setup", "templates", "pack"}


def escalates(settings: CfdSettings) -> bool:
    return settings.method == "steady" and settings.unsettled == "transient"


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[int]:
    """Wait for any other process, such as the solver of a killed run, to leave the folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stream = (folder / ".case-lock").open("a")
    except OSError as error:
        raise InputError(f"cannot use this folder for a case: {error.strerror}", folder) from error
    with stream:
        take_lock(stream, wait=True)
        yield stream.fileno()


def read_case(folder: Path) -> tuple[DesignPoint, CfdSettings, dict[str, Any]]:
    if not (folder / CASE_FILE).exists():
        raise InputError(f"not a teemix case: it has no {CASE_FILE}", folder)
    stored = read_json(folder / CASE_FILE, "case", _VERSION, max_mb=1)
    try:
        settings = CfdSettings(**{"revision": 1, **stored["settings"]})
        return with_body(DesignPoint(**stored["point"]), settings.body_d), settings, stored
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the file is damaged: {error}", folder / CASE_FILE) from error


def as_begun(folder: Path, settings: CfdSettings) -> CfdSettings:
    """Settings that name no revision take that of the case which is in `folder` already."""
    if "revision" in settings.model_fields_set or not (folder / CASE_FILE).exists():
        return settings
    revision = read_case(folder)[1].revision
    return CfdSettings(revision=revision, **settings.model_dump(exclude_unset=True))


def claim(
    folder: Path, point: DesignPoint, settings: CfdSettings, tees: Path | None = None
) -> None:
    """Record what the folder is for. A case that is there goes on only if it is the same one."""
    inputs = case_inputs(point, settings)
    if (folder / CASE_FILE).exists():
        other, earlier, stored = read_case(folder)
        names = {*inputs, *stored["inputs"]} - {*STOP_RULES, "if_unsettled"}
        changed = sorted(name for name in names if inputs.get(name) != stored["inputs"].get(name))
        changed.sort(key=lambda name: name != "revision")  # it brings other defaults with it
        if other != point or changed:
            cause = f"another case ({other})" if other != point else f"another {changed[0]}"
            raise InputError(f"this folder holds {cause}; choose a new folder", folder)
        result = folder / RESULT_FILE
        if earlier.prune and result.exists() and CaseResult.load(result).usable:
            raise InputError("this case was pruned and cannot go on; choose a new folder", folder)
        unpack(folder)
    elif taken := [s.folder.name for s in _all(folder, point, settings) if s.folder.exists()]:
        raise InputError(f"{taken[0]!r} here is not teemix's; choose a new folder", folder)
    content = {
        "key": case_key(point, settings),
        "point": asdict(point),
        "inputs": inputs,
        "settings": settings.model_dump(mode="json", exclude=_NOT_STORED, exclude_none=True),
    }
    if fitting := settings.read_fitting():
        content["fitting"] = label_of(fitting)
    if tees is not None:
        content["tees"] = os.path.relpath(tees.resolve(), folder.resolve())
    write_json(folder / CASE_FILE, "case", _VERSION, content)
    if escalates(settings):
        _adopt_steady(folder, point, settings)


def _adopt_steady(folder: Path, point: DesignPoint, settings: CfdSettings) -> None:
    """Take over the finished steady solves of a study that has only now asked for escalation."""
    steady = settings.model_copy(update={"unsettled": "keep"})
    sibling = folder.parent / case_key(point, steady)
    if not (sibling / RESULT_FILE).exists():
        return
    with readable(sibling) as source:
        for solve in started_solves(source, point, steady):
            target = folder / solve.folder.name
            if not target.exists():
                try:
                    shutil.copytree(solve.folder, folder / ".adopting", dirs_exist_ok=True)
                except OSError as error:
                    raise InputError(f"cannot copy {sibling} here: {error}", folder) from error
                (folder / ".adopting").rename(target)


def _all(folder: Path, point: DesignPoint, settings: CfdSettings) -> list[Solve]:
    methods = [settings, settings.as_transient()] if escalates(settings) else [settings]
    return [
        Solve(folder, point, model, method, safe)
        for method in methods
        for model in flow_models(point, method)
        for safe in (False, True)
    ]


def started_solves(folder: Path, point: DesignPoint, settings: CfdSettings) -> list[Solve]:
    return [solve for solve in _all(folder, point, settings) if solve.folder.exists()]
