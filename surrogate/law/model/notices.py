"""What a fit tells the user of its sources and its outliers."""

import warnings

import pandas as pd

from surrogate.errors import InputError, TeemixWarning
from surrogate.law.model.levels import Levels
from surrogate.law.model.regions import regions_of
from surrogate.law.model.screening import place_of
from surrogate.law.model.set_up import SET_UP
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.sources import ORIGINS, UNSTATED, as_origins, names_of

_PLURALS = {
    "method": "methods",
    "source": "sources",
    "mesh": "meshes",
    "revision": "revisions",
    "openfoam": "OpenFOAM releases",
}
_MOST_LISTED = 8


def refuse_sources(rows: pd.DataFrame, settings: ModelSettings) -> None:
    """Stop at one family's samples of several sources, if the settings ask for that."""
    if settings.pooling == "refuse" and (found := _differences(rows)):
        raise InputError(f"{found}; fit them apart, or set pooling to 'allow'")


def tell_of_sources(rows: pd.DataFrame, levels: Levels, settings: ModelSettings) -> None:
    """Warn of one family's samples of several sources. They have a column `level`.

    No setting silences the warning if different geometries or physics are pooled.
    """
    found = _differences(rows)
    pools_set_ups = (rows.loc[rows["level"] == 0, list(SET_UP)].nunique() > 1).any()
    if not found or (settings.pooling != "warn" and not pools_set_ups):
        return
    if not levels.corrections:
        _warn(f"{found}. They are pooled in one fit, with no offset between them")
        return
    base, *pooled = _names(rows[rows["level"] == 0])
    followed = [
        f"{_names(own)[0]}{place}"
        for level, own in rows[rows["level"] > 0].groupby("level")
        if (place := _place(level, rows, levels)) is not None
    ]
    if pooled:
        found += f". The largest data source is pooled with {_listed(pooled)}"
    follows = ", and ".join(followed) or base
    _warn(f"{found}. The law follows {follows}; name another data source in trust to change that")


def tell_of_outlier(row: pd.Series) -> None:
    theta, expected = (row[name] + row["r_out_pct"] / 100 for name in ("theta_star", "predicted"))
    _warn(
        f"{place_of(row)}: left out as a gross outlier: theta is {theta:.4f} where the other "
        f"samples give {expected:.4f}. If it is right, write yes for it in a column keep"
    )


def _differences(rows: pd.DataFrame) -> str:
    """How the samples' sources differ, or nothing if they are of one."""
    origins = as_origins(rows)
    found = {name: _values(origins[name]) for name in ORIGINS}
    if len(found["method"]) > 1 or len(found["source"]) > 1:
        # That a laboratory, say, names no mesh is then no news.
        for name in ("mesh", "revision", "openfoam"):
            found[name] = _values(origins.loc[origins[name] != UNSTATED[name], name])
    kinds = [
        f"{len(values)} {_PLURALS.get(name, f'values of {name}')} ({_listed(values)})"
        for name, values in found.items()
        if len(values) > 1
    ]
    layouts = " and ".join(map(repr, sorted(set(rows["layout"]))))
    return f"the {layouts} samples are of {' and '.join(kinds)}" if kinds else ""


def _values(column: pd.Series) -> list[str]:
    """Each value with its number of samples."""
    unstated = "default or not stated" if column.name in SET_UP else "not stated"
    return [f"{x}: {count}" for x, count in column.replace("", unstated).value_counts().items()]


def _listed(texts: list[str]) -> str:
    more = ", ..." if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def _names(rows: pd.DataFrame) -> list[str]:
    """The sources among the samples, in quotes, the largest first."""
    return list(map(repr, names_of(as_origins(rows)).value_counts().index))


def _place(level: int, rows: pd.DataFrame, levels: Levels) -> str | None:
    """Where the law follows a correction, as words to put after its name; None if nowhere."""
    regions = [region for region, chain in levels.follows.items() if level in chain]
    if not regions:
        return None
    reach = levels.corrections[level - 1].reach
    if reach != "general":
        return " near its samples" if reach == "local" else " at turbulent double Ts"
    layout = rows.loc[rows["level"] == level, "layout"].iloc[0]
    if len(regions) < len(regions_of(layout)):
        return f" at {regions[0]}"
    return f" for {layout!r}" if rows["layout"].nunique() > 1 else ""


def _warn(message: str) -> None:
    warnings.warn(message, TeemixWarning, stacklevel=5)
