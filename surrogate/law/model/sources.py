"""Which samples are of one source, and how far each source is trusted."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from surrogate.law.kinds import KINDS, kind_of
from surrogate.law.model.set_up import SET_UP

#: The columns in which the samples of one source agree.
ORIGINS = ("method", "source", "mesh", "revision", "openfoam", *SET_UP)

#: The `source` of teemix's own cases.
OWN_SOURCE = "study"

#: What those columns hold for a sample that does not say.
UNSTATED = dict.fromkeys(ORIGINS, "") | {"revision": 1} | SET_UP

_TABLE_NAME = r"\.(?:csv|tsv|tab|txt|dat|xlsx|xlsm)$"
_OWN_METHODS = ("steady", "two-t", "transient")
_MESHES = {"coarse": -1, "medium": 0, "fine": 1, "resolved": 2}
_LABELS = {"method": "", "source": "", "openfoam": "OpenFOAM"}


class Trust(NamedTuple):
    """A source's rank. The first field that differs decides."""

    named: tuple[bool, ...]  # by each of the user's words
    has_base_geometry: bool
    kind: int
    revision: int
    mesh: int
    samples: int


def is_own(rows: pd.DataFrame) -> pd.Series:
    """Which samples are teemix's own cases: those of a study, or in a table as it writes them."""
    in_its_words = rows["mesh"].isin(list(_MESHES)) & (
        (rows["revision"] > 1) | (rows["openfoam"] != "")
    )
    from_teemix = (rows["source"] == OWN_SOURCE) | (_names_a_table(rows) & in_its_words)
    return rows["method"].isin(_OWN_METHODS) & from_teemix


def as_origins(rows: pd.DataFrame) -> pd.DataFrame:
    """teemix's own cases are of one source, whatever their table and their OpenFOAM release.

    Its two-T cases count as the steady cases that they stand for.
    """
    own = is_own(rows)
    return rows.assign(
        method=rows["method"].mask(own & (rows["method"] == "two-t"), "steady"),
        source=rows["source"].mask(own, OWN_SOURCE),
        openfoam=rows["openfoam"].mask(own, ""),
    )


def names_of(rows: pd.DataFrame) -> pd.Series:
    """Each sample's source in words, such as `steady, study, mesh fine`."""
    origins = _origins(rows)
    names = {origin: ", ".join(_parts(origin)) or "not stated" for origin in set(origins)}
    return pd.Series([names[origin] for origin in origins], rows.index, dtype=object)


def states_no_difference(rows: pd.DataFrame, base: pd.DataFrame) -> bool:
    """Whether only its table's name, its release, or what it leaves unsaid sets a source apart."""
    one, other = (as_origins(each).iloc[0] for each in (rows, base))
    stated = [name for name in ORIGINS if one[name] != UNSTATED[name] and name != "openfoam"]
    if _names_a_table(rows).all() or one["source"] == OWN_SOURCE:
        stated = [name for name in stated if name != "source"]
    if kind_of(one["method"]) == kind_of(other["method"]):
        stated = [name for name in stated if name != "method"]
    if is_own(rows).all():  # a case of teemix leaves nothing unsaid
        stated += ["revision", *SET_UP]
    # To name no fitting is to say that the junction is a plain one.
    return all(one[name] == other[name] for name in (*stated, "fitting"))


def named_by(rows: pd.DataFrame, word: str) -> pd.Series:
    """Which samples an entry of `trust` stands for."""
    wanted = {part.strip().casefold() for part in word.split(",")}
    pairs = list(zip(_origins(rows), _origins(as_origins(rows)), strict=True))
    fits = {pair: wanted <= set().union(*map(_words, pair)) for pair in set(pairs)}
    return pd.Series([fits[pair] for pair in pairs], rows.index, dtype=bool)


def trust_of(rows: pd.DataFrame, words: Sequence[str], base: pd.DataFrame | None = None) -> Trust:
    """That of one source, beside the base, or else beside a source of plain junctions."""
    first, kinds = rows.iloc[0], list(KINDS)
    geometry = UNSTATED if base is None else base.iloc[0]
    kind = kind_of(first["method"])
    return Trust(
        named=tuple(bool(named_by(rows, word).any()) for word in words),
        has_base_geometry=first["fitting"] == geometry["fitting"],
        kind=kinds.index(kind) if kind in kinds else 0,
        revision=first["revision"],
        mesh=_MESHES.get(first["mesh"].lower(), 0),
        samples=len(rows),
    )


def _names_a_table(rows: pd.DataFrame) -> pd.Series:
    return rows["source"].str.contains(_TABLE_NAME, case=False)


def _origins(rows: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(rows[list(ORIGINS)].itertuples(index=False, name=None))


def _parts(origin: tuple[Any, ...]) -> list[str]:
    return [
        f"{_LABELS.get(name, name)} {value}".strip()
        for name, value in zip(ORIGINS, origin, strict=True)
        if value != UNSTATED[name]
    ]


def _words(origin: tuple[Any, ...]) -> set[str]:
    """All that a user may call a source by."""
    values = dict(zip(ORIGINS, origin, strict=True))
    texts = [*_parts(origin), kind_of(values["method"]), f"revision {values['revision']}"]
    texts += [value for value in origin if isinstance(value, str)]
    return {part.strip().casefold() for text in texts for part in text.split(",")} - {""}
