"""Names a case by the inputs that decide its theta, and by nothing else."""

import hashlib
import json
import re
from typing import Any

from surrogate.cfd.case import template_files
from surrogate.cfd.flow import flow_models
from surrogate.cfd.settings import CfdSettings
from surrogate.junction import AXES, DesignPoint

#: The inputs that only say when to stop: a case can be carried on under new ones.
STOP_RULES = ("tolerance", "max_iterations", "target_se", "max_time")

_TOKENS = re.compile(
    r'"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/|[;(){}]|(?:(?!//|/\*)[^\s;(){}"])+', re.S
)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:10]


def _templates_digest(settings: CfdSettings) -> str:
    """Of the dictionaries' words, so that comments and white space do not count."""
    words = {}
    for name, path in template_files(settings).items():
        if "/" in name:
            tokens = _TOKENS.findall(path.read_text(errors="replace"))
            words[name] = [token for token in tokens if not token.startswith(("//", "/*"))]
    return _digest(words)


def case_inputs(point: DesignPoint, settings: CfdSettings) -> dict[str, Any]:
    """The settings that bear on this point. One that it does not use is left out."""
    models = flow_models(point, settings)
    names = ["method", "mesh", "inlet_length_d", "outlet_length_d"]
    if settings.method == "steady":
        names += ["tolerance", "max_iterations"] + ["turbulent_schmidt"] * ("rans" in models)
    else:
        names += ["target_se", "max_time"] + ["les_model"] * ("les" in models)
    inputs: dict[str, Any] = {name: getattr(settings, name) for name in names}
    if settings.templates is not None:
        own = _templates_digest(settings)
        if own != _templates_digest(settings.model_copy(update={"templates": None})):
            inputs["templates"] = own
    if settings.method == "steady" and settings.unsettled == "transient":
        inputs["if_unsettled"] = case_inputs(point, settings.as_transient())
    return inputs


def case_key(point: DesignPoint, settings: CfdSettings) -> str:
    """A folder name such as `opposite_L5_Re10000_70_50_<hash>`."""
    place = [point.layout, *(getattr(point, axis) for axis in AXES)]
    shares = f"{point.r_in_pct:g}_{point.r_out_pct:g}"
    name = f"{point.layout}_L{point.length_d:g}_Re{point.reynolds:.0f}_{shares}"
    return f"{name}_{_digest([place, case_inputs(point, settings)])}"
