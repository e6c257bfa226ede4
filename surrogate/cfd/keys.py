"""Names a case by the inputs that decide its theta, and by nothing else."""

import hashlib
import json
import re
from typing import Any

from surrogate.cfd.case import (
    FITTING_TEMPLATES,
    PIPE_TEMPLATES,
    TEE_TEMPLATES,
    method_templates,
    template_files,
)
from surrogate.cfd.flow import RANS_SOLVES, absent_branch, flow_models
from surrogate.cfd.settings import CfdSettings
from surrogate.cfd.tees import settings_for
from surrogate.junction import DIAMETERS, REQUIRED_AXES, DesignPoint, further_values

#: The inputs that only say when to stop: a case can be carried on under new ones.
STOP_RULES = ("tolerance", "max_iterations", "target_se", "max_time")

# The templates of earlier releases, for each revision and method. A copy is no change of set-up.
_RELEASED_TEMPLATES = (
    *("589dd153cc", "c0b25424b3"),
    *("ed154dac69", "b12a8f0512", "bde5f62184", "75dac7d0c4"),
)

_SINGLE_TEES = {"out2": "long", "in2": "dividing"}  # by the branch that each lacks

_TOKENS = re.compile(
    r'"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/|[;(){}]|(?:(?!//|/\*)[^\s;(){}"])+', re.S
)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:10]


def _templates_digest(settings: CfdSettings, of_tees: bool = False) -> str:
    """Of the dictionaries' words, so that comments and white space do not count."""
    words = {}
    files = template_files(settings, *method_templates(settings))
    if of_tees:
        tees = template_files(settings, *TEE_TEMPLATES["in2"])
        files |= {f"tees/{name}": path for name, path in tees.items()}
    if settings.revision > 1:
        pipe = template_files(settings, *PIPE_TEMPLATES)
        files |= {f"pipe/{name}": path for name, path in pipe.items()}
    if settings.fitting is not None:
        meshing = template_files(settings, *FITTING_TEMPLATES)
        files |= {f"fitting/{name}": path for name, path in meshing.items()}
    for name, path in files.items():
        if "/" in re.sub("^(pipe|fitting|tees)/", "", name):
            tokens = _TOKENS.findall(path.read_text(errors="replace"))
            words[name] = [token for token in tokens if not token.startswith(("//", "/*"))]
    return _digest(words)


def case_inputs(point: DesignPoint, settings: CfdSettings) -> dict[str, Any]:
    """The settings that bear on this point, and its further axes. What is unused is left out."""
    settings = settings_for(point, settings)
    models = flow_models(point, settings)
    names = ["method", "mesh", "inlet_length_d", "outlet_length_d"]
    if settings.revision > 1:  # revision 1 had its keys before there was a second
        names += ["revision"] + ["body_d"] * (point.layout == "cross")
    if settings.method != "transient":
        rans = any(model in RANS_SOLVES for model in models)
        names += ["tolerance", "max_iterations"] + ["turbulent_schmidt"] * rans
    else:
        names += ["target_se", "max_time"]
        if "les" in models and settings.mesh != "resolved":
            names.append("les_model")
    inputs: dict[str, Any] = {name: getattr(settings, name) for name in names}
    inputs |= further_values(point)  # a point's own body takes the place of the settings'
    if fitting := settings.read_fitting():
        inputs["fitting"] = fitting.digest
    if settings.templates is not None:
        of_tees = settings.method == "two-t" or bool(absent_branch(point))
        own = _templates_digest(settings, of_tees)
        bundled = _templates_digest(settings.model_copy(update={"templates": None}), of_tees)
        if own not in (bundled, *_RELEASED_TEMPLATES):
            inputs["templates"] = own
    if settings.method == "steady" and settings.unsettled == "transient":
        inputs["if_unsettled"] = case_inputs(point, settings.as_transient())
    return inputs


def case_key(point: DesignPoint, settings: CfdSettings) -> str:
    """Name a case, so that two cases have one name only if they have one answer.

    Parameters
    ----------
    point : DesignPoint
        The junction and its flows.
    settings : CfdSettings
        How it is solved. Settings that leave the answer as it is, such as `ranks`, do not count.

    Returns
    -------
    str
        A name such as `opposite_L5_Re10000_70_50_<hash>` or `cross_Re10000_70_50_<hash>`. The hash
        covers the whole point and the settings.
    """
    place = [point.layout, *(getattr(point, axis) for axis in REQUIRED_AXES)]
    length = "" if point.layout == "cross" else f"_L{point.length_d:g}"
    kind = _SINGLE_TEES.get(absent_branch(point), point.layout)
    name = f"{kind}{length}_Re{point.reynolds:.0f}_{point.r_in_pct:g}_{point.r_out_pct:g}"
    if (point.d_in, point.d_out) != (1, 1):
        place += [getattr(point, axis) for axis in DIAMETERS]
        name += f"_d{point.d_in:g}_{point.d_out:g}"
    return f"{name}_{_digest([place, case_inputs(point, settings)])}"
