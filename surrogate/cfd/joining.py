"""Joins a long T and the dividing Ts into the theta of a double T."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.cfd.flow import flow_models
from surrogate.cfd.folder import PAYER_FILE, RESULT_FILE
from surrogate.cfd.keys import case_key
from surrogate.cfd.mesh.shape import Array
from surrogate.cfd.result import CaseResult
from surrogate.cfd.sections import Section, read_sections
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.tees import around, dividing_ts, long_t, single_tees
from surrogate.junction import DesignPoint, theta_bounds

# A dividing T is fed by developed flow, and the long T's is not. Three fitted constants allow for
# that. The last two hold where Out2 takes all the water, and shrink with its share.
# The long T has mixed the water on the way into the tee, so the dividing T must not blur it again.
_SHARPENING = 5.0
# Fast water turns less readily: its gain in log-odds for each unit of speed over developed flow's.
_INERTIA = 40.0
# The water slows down in the tee and mixes on, so the long T is read this far past its centre.
_DELAY = 0.6
_LEAST_CHANCE = 1e-4


def _log_odds(chances: Section, y: Array, z: Array, speed: Array, inertia: float) -> Array:
    """Of leaving by Out1, for water at these spots and speeds. Out2 is towards negative y."""
    from scipy.interpolate import RBFInterpolator
    from scipy.special import logit

    odds = _SHARPENING * logit(np.clip(chances.tracer, _LEAST_CHANCE, 1 - _LEAST_CHANCE))
    at_rest = odds - inertia * chances.flux / chances.area
    mirrored = np.column_stack([np.tile(chances.y, 2), np.concatenate([chances.z, -chances.z])])
    between = RBFInterpolator(mirrored, np.tile(at_rest, 2), kernel="linear")
    return between(np.column_stack([y, z])) + inertia * speed


def section_theta(
    point: DesignPoint, section: Section, chances: list[tuple[Section, float]]
) -> float:
    """The share of a section's solute that leaves by Out1, from dividing Ts and their weights."""
    from scipy.optimize import brentq
    from scipy.special import expit

    y = -section.y if point.layout == "same" else section.y
    speed, inertia = section.flux / section.area, _INERTIA * (1 - point.r_out_pct / 100)
    odds = sum(weight * _log_odds(own, y, section.z, speed, inertia) for own, weight in chances)
    water = section.flux / section.flux.sum()
    # The odds shift as a whole until Out1 gets just its share of the water.
    shift = brentq(lambda by: water @ expit(odds + by) - point.r_out_pct / 100, -1e4, 1e4)
    solute = water * section.tracer
    return float(solute @ expit(odds + shift) / solute.sum())


def _theta(point: DesignPoint, settings: CfdSettings, folders: dict[DesignPoint, Path]) -> float:
    chances = [
        (read_sections(folders[tee] / "rans.csv")[0], weight)
        for tee, weight in dividing_ts(point).items()
    ]
    theta, x = 0.0, point.length_d + _DELAY * (1 - point.r_out_pct / 100)
    for model, weight in flow_models(point, settings).items():
        sections = read_sections(folders[long_t(point)] / f"{model}.csv")
        places = tuple(section.x for section in sections)
        for number, share in around(places, x).items():
            theta += weight * share * section_theta(point, sections[number], chances)
    return float(np.clip(theta, *theta_bounds(point.r_in_pct, point.r_out_pct)))


def join(point: DesignPoint, settings: CfdSettings, tees: Path) -> CaseResult:
    """The result from the finished single tees in the folder `tees`.

    It bears the cost of those that were solved for it, so that the costs of a study add up.
    """
    key, whole = case_key(point, settings), settings.as_whole()
    folders = {tee: tees / case_key(tee, whole) for tee in single_tees(point)}
    parts = [CaseResult.load(folder / RESULT_FILE) for folder in folders.values()]
    paid = [part for part in parts if (tees / part.key / PAYER_FILE).read_text() == key]
    result = replace(
        parts[0],
        point=point,
        method=settings.method,
        core_seconds=round(sum(part.core_seconds for part in paid), 1),
        message="; ".join(f"{part.key}: {part.message}" for part in parts if part.message),
        settings={"tees": " ".join(part.key for part in parts)},
    )
    if not all(part.usable for part in parts):
        return replace(result, status="failed", theta=None, theta_se=None)
    return replace(result, theta=round(_theta(point, settings, folders), 6))
