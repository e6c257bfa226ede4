"""Tells whether a study's results are up to date, by the files' content and never their dates."""

import hashlib
from typing import Any

from surrogate import __version__
from surrogate.errors import InputError
from surrogate.io.files import read_json, write_json
from surrogate.study.config import NEUTRAL_CFD_KEYS
from surrogate.study.folder import Study, file_digest
from surrogate.study.tables import find_tables

RESULTS = (
    *("samples.csv", "holdout.csv", "model.json", "lookup.json", "lookup.csv", "teemix_law.h"),
    *("network.csv", "report.html", "summary.json", "changes.txt"),
)
#: Lies beside the results, with a digest of each and of all that they were made of.
SOURCES = "sources.json"

_KIND, _VERSION = "study-sources", 1
_MOST_NAMED = 3


def _sources(study: Study) -> dict[str, Any]:
    # The user's own files count through the cases' keys. Their paths change if the study is moved.
    own_files = {"templates", "fitting", "fitting_ends"}
    # So do the companions, through their outcomes.
    unsaid = {"cfd": NEUTRAL_CFD_KEYS | own_files, "loop": {"companions"}}
    config = study.config.model_dump_json(exclude=unsaid)
    finished = sorted(study.cases().keys() & study.finished())
    files = [*find_tables(study).tables, *map(study.outcome_file, finished)]
    return {
        "teemix": __version__,
        "config": hashlib.sha256(config.encode()).hexdigest()[:16],
        "files": {study.shown(path): file_digest(path) for path in files},
    }


def note_sources(study: Study) -> None:
    """Record in the draft what it is made of. Call this before any of that is read."""
    write_json(study.draft / SOURCES, _KIND, _VERSION, _sources(study))


def note_results(study: Study) -> None:
    """Add the finished draft's own files to its record."""
    record = read_json(study.draft / SOURCES, _KIND, _VERSION)
    record["results"] = {name: file_digest(study.draft / name) for name in RESULTS}
    write_json(study.draft / SOURCES, _KIND, _VERSION, record)


def changes_since_fit(study: Study) -> list[str]:
    """Why the results are out of date, for a person. Empty if they are not, or there are none."""
    if not any((study.results / name).exists() for name in RESULTS):
        return []
    try:
        then = read_json(study.results / SOURCES, _KIND, _VERSION)
        old, made = dict(then["files"]), dict(then["results"])
    except (InputError, KeyError, TypeError, ValueError):
        return ["results/ has no record of a whole fit and its sources"]
    now = _sources(study)
    new = now["files"]
    present = [name for name in RESULTS if (study.results / name).is_file()]
    whole = {name for name in present if file_digest(study.results / name) == made.get(name)}
    groups = {
        "new": sorted(new.keys() - old.keys()),
        "gone": sorted(old.keys() - new.keys()),
        "changed": sorted(name for name in new.keys() & old.keys() if new[name] != old[name]),
        "missing or altered": [f"results/{name}" for name in RESULTS if name not in whole],
    }
    changes = [f"{state}: {_some(names)}" for state, names in groups.items() if names]
    if then.get("config") != now["config"]:
        changes.append("the settings have changed")
    if then.get("teemix") != __version__:
        changes.append(f"the results are from teemix {then.get('teemix')}")
    return changes


def is_current(study: Study) -> bool:
    """Whether a run would have nothing to do."""
    has_results = all((study.results / name).exists() for name in RESULTS)
    return has_results and study.is_complete() and not changes_since_fit(study)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
