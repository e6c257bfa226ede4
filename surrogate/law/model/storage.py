"""A model as `model.json`, and the earlier versions of that file."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from surrogate import __version__
from surrogate.errors import InputError
from surrogate.io.files import StrPath, read_json, write_json
from surrogate.junction import AXIS
from surrogate.kriging.estimator import MAX_SAMPLES
from surrogate.kriging.fusion import lineage
from surrogate.kriging.link import Link
from surrogate.law.decay import Decay, read_decay
from surrogate.law.domain import points_in, range_of
from surrogate.law.model import screening
from surrogate.law.model.arrays import Samples
from surrogate.law.model.layout_fit import fit_among
from surrogate.law.model.moulded import SharpLaw, shifted
from surrogate.law.model.regions import REGIONS, SLOW, TURBULENT, Chains
from surrogate.law.model.set_up import SET_UP
from surrogate.law.model.settings import ModelSettings
from surrogate.law.model.sources import names_of, trust_of
from surrogate.law.model.surface import Surface
from surrogate.law.slow import is_slow

_KIND, _VERSION = "model", 3

#: The columns that a fit adds to its samples.
_FITTED = {"level": int, "outlier": bool, "searched": bool, "predicted": float, "std": float}
#: What version 1 left unsaid of a surface's parameters.
_VERSION_1 = {"scale": "theta_star", "knee": 0.0, "least_span": 0.0, "links": [], "trusted": 0}


class Stored(NamedTuple):
    """All that a model is made of. `surfaces` has one for each family of layouts."""

    settings: ModelSettings
    surfaces: dict[str, Surface]
    rows: pd.DataFrame
    decay: Decay | None


def write_model(path: StrPath, model: Stored) -> None:
    unused = [name for name, default in SET_UP.items() if (model.rows[name] == default).all()]
    content = {
        "teemix": __version__,
        "settings": model.settings.model_dump(mode="json"),
        "decay": model.decay._asdict() if model.decay else None,
        "parameters": {family: part.parameters for family, part in model.surfaces.items()},
        "samples": model.rows.drop(columns=unused).to_dict("records"),
    }
    write_json(path, _KIND, _VERSION, content)


def read_model(path: StrPath) -> Stored:
    document = read_json(path, _KIND, _VERSION, max_mb=50)
    version = document["format_version"]
    try:
        settings = ModelSettings(**document["settings"])
        decay = read_decay(document.get("decay"))
        rows = _read_rows(pd.DataFrame(document["samples"]), version)
        surfaces: dict[str, Surface] = {}
        for family, own in screening.families(rows).items():
            parameters, sound = document["parameters"][family], screening.in_fit(own)
            if version == 1:
                parameters = _VERSION_1 | parameters
            if version < 3:
                parameters = _from_version_2(parameters, sound, settings)
            sharp = None
            if family == screening.MOULDED:
                sharp = SharpLaw(fit_among(surfaces, rows[~screening.is_apart(rows)], "cross"), own)
                sound = shifted(sound, sharp.shifts(sound))
            surfaces[family] = _read_surface(sound, settings, parameters, sharp)
    except KeyError as error:
        raise InputError(f"this model file is damaged: {error} is missing", path) from error
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        cause = " ".join(str(error).split()[:30])
        raise InputError(f"this model file is damaged: {cause}", path) from error
    return Stored(settings, surfaces, rows, decay)


def _read_rows(stored: pd.DataFrame, version: int) -> pd.DataFrame:
    if version == 1:
        stored = stored.assign(level=0, outlier=False)
    if version < 3:
        stored = stored.assign(searched=~stored["outlier"].astype(bool))
    rows = screening.checked(stored).join(stored[list(_FITTED)].astype(_FITTED))
    if stored.isna().any(axis=None) or rows.isna().any(axis=None):
        raise ValueError("a sample is incomplete")
    if screening.on_anchor(rows).any():
        raise ValueError("a sample lies on an anchor edge")
    return rows


def _read_surface(
    rows: pd.DataFrame, settings: ModelSettings, parameters: dict[str, Any], sharp: SharpLaw | None
) -> Surface:
    if not screening.LEAST_SAMPLES <= len(rows) <= MAX_SAMPLES:
        raise ValueError(f"it has {len(rows)} samples of one family of layouts")
    if not 0 < parameters["std_factor"] < np.inf:
        raise ValueError("std_factor must be positive")
    count = len(parameters["links"])
    chains = [*enumerate(parameters["inherits"]), (count, parameters["follows"])]
    if not (
        len(parameters["inherits"]) == count == len(parameters["searched"]) - 1
        and all(isinstance(number, int) for number in parameters["searched"])
        and all(isinstance(parameters[x], bool) for x in ("cross_validated", "is_restrained"))
        and rows["level"].between(0, count).all()
        and set(parameters["follows"]) == set(REGIONS)
        and all(_are_chains(each, last) for last, each in chains)
    ):
        raise ValueError("the sources' parameters do not match the samples")
    frame = {name: [axis.elsewhere] * 2 for name, axis in AXIS.items()} | parameters["frame"]
    if not all(0 <= low <= high < np.inf for low, high in frame.values()):
        raise ValueError("the frame of its coordinates is not valid")
    box = range_of(points_in(rows))
    if sharp:
        box = sharp.box_with(box)
    return Surface(Samples.of(rows), box, settings, parameters | {"frame": frame}, sharp)


def _are_chains(chains: Chains, last: int) -> bool:
    return all(
        region in REGIONS and isinstance(chain, list) and set(chain) <= set(range(1, last + 1))
        for region, chain in chains.items()
    )


def _from_version_2(
    parameters: dict[str, Any], rows: pd.DataFrame, settings: ModelSettings
) -> dict[str, Any]:
    """Version 2 has only general links, each to one parent, and names one `trusted` level."""
    parameters = dict(parameters)
    links = [Link.from_json(link) for link in parameters["links"]]
    trusted = parameters.pop("trusted")
    is_ordered = all(0 <= link.parent <= earlier for earlier, link in enumerate(links))
    if not is_ordered or trusted not in range(len(links) + 1):
        raise ValueError("the sources' parameters do not match the samples")

    def followed(level: int, own: pd.DataFrame) -> int:
        """Samples that lack the source at `level` follow the most trusted of their own."""
        present = sorted(set(own["level"]))
        if level in present or 0 not in present:
            return level
        return int(max(present, key=lambda x: trust_of(_largest(own, x), settings.trust)))

    by_layout = {layout: followed(trusted, own) for layout, own in rows.groupby("layout")}
    crosses = rows[rows["layout"] == "cross"]
    by_layout[SLOW] = by_layout.get("cross", 0)
    by_layout[TURBULENT] = followed(by_layout[SLOW], crosses[~is_slow(points_in(crosses))])
    return parameters | {
        "form": parameters.get("form", parameters["scale"]),
        "frame": {name: list(span) for name, span in range_of(points_in(rows)).items()},
        "cross_validated": True,
        "is_restrained": False,
        "inherits": [dict.fromkeys(REGIONS, lineage(links, link.parent)) for link in links],
        "follows": {region: lineage(links, by_layout.get(region, 0)) for region in REGIONS},
        "searched": np.bincount(rows["level"], minlength=len(links) + 1).tolist(),
    }


def _largest(rows: pd.DataFrame, level: int) -> pd.DataFrame:
    """The samples of a level's largest source. The base may have others pooled with it."""
    own = rows[rows["level"] == level]
    names = names_of(own)
    return own[names == names.mode()[0]]
