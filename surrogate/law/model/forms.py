"""How the Kriging sees a junction: the coordinates that it is given, and the value that it fits."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit, logit

from surrogate.junction import AXIS, FURTHER_AXES
from surrogate.law import scales
from surrogate.law.domain import Array, Points, Range, points_in, shares
from surrogate.law.model.settings import ModelSettings
from surrogate.law.rules import axes_of
from surrogate.law.slow import PIPE_TRANSITION, laminar, laminar_share

Inputs = dict[str, Array]
#: The value of moulded crosses, as it is first guessed from that of sharp ones.
Sharp = Callable[[Points], Array] | None
Spans = dict[str, tuple[float, float]]  # where a coordinate starts, and its width

_INLET_TRANSITION = (2000, 3000)  # Reynolds numbers between which a long inlet turns turbulent
_CREEPING_JET = 300  # below this Reynolds number, a slower jet changes little
_SQUEEZE = 1.5  # the logarithm of a ratio, over this, is squeezed between 0 and 1
_JUST_INSIDE = 1e-6  # of theta, from a bound

#: With fewer samples than this, further inputs blur more than they explain.
MANY_SAMPLES = 150

_SHORT_D = 2.0  # below this spacing, theta lies against its bounds and has their crease
_LEAST_SPAN = 0.25  # of an axis's whole range, so that slightly different samples stay neighbours
_MOST_BEYOND = 0.5  # how far a range may reach past the frame of its coordinates, which spans 1


class Form(ABC):
    """The value on `scale` is `envelope` times what the Kriging fits, within the range `box`.

    Within `frame`, the range for which the Kriging's parameters were found, each coordinate runs
    from 0 to at most 1, over at least `least_span` of its whole range. One that does not vary is
    left out. `hinted` adds the hint of warped Kriging, that laminar flow is rough.

    With `sharp`, that product is only the change from its value, and fades with the body.
    """

    scale: scales.Scale

    def __init__(
        self,
        box: Range,
        frame: Range,
        hinted: bool,
        knee: float,
        least_span: float,
        sharp: Sharp = None,
    ) -> None:
        self._sharp = sharp
        self.box, self._hinted, self._axes = box, hinted, axes_of(knee)
        self._axis_spans = _spans(self._straight, frame, least_span)
        self._input_spans = _spans(self._inputs, frame, least_span)

    def envelope(self, points: Points) -> Array:
        own = self._envelope(points)
        return own if self._sharp is None else own * _widening(points["body_d"])

    def origin(self, points: Points) -> Array | float:
        """The value where the Kriging gives 0."""
        return 0.0 if self._sharp is None else self._sharp(points)

    def from_fitted(self, points: Points, fitted: Array) -> Array:
        """The value that what the Kriging fits stands for."""
        return self.origin(points) + self.envelope(points) * fitted

    def to_fitted(self, points: Points, value: Array) -> Array:
        return (value - self.origin(points)) / self.envelope(points)

    @abstractmethod
    def _envelope(self, points: Points) -> Array: ...

    @abstractmethod
    def observe(self, points: Points, theta_star: Array, error: Array) -> tuple[Array, Array]:
        """What the Kriging fits for samples with this standard error, and its own error."""

    @abstractmethod
    def value(self, points: Points, theta_star: Array) -> Array:
        """theta* on `scale`. One past its bounds may be moved just inside them."""

    @abstractmethod
    def gain(self, points: Points, fitted: Array) -> Array:
        """The change of theta* with what the Kriging fits."""

    def unit(self, points: Points) -> Array:
        """The points in the unit box of the axes themselves."""
        return _scaled(self._straight(points), self._axis_spans)

    def coordinates(self, points: Points) -> Array:
        hint = [_laminar_hint(points["reynolds"])] if self._hinted else []
        return np.column_stack([_scaled(self._inputs(points), self._input_spans), *hint])

    def whole_ranges(self) -> Array:
        """How far each coordinate runs over the whole range of the axes."""
        ranges = np.ptp(self.coordinates(_corners(_whole_range())), axis=0)
        return np.where(ranges > 0, ranges, 1.0)

    def can_stand_for(self, other: "Form") -> bool:
        """Whether it has the coordinates of `other`, and nearly reaches over that one's range."""
        is_near = np.abs(self.unit(_corners(other.box)) - 0.5).max() <= 0.5 + _MOST_BEYOND
        return bool(is_near) and list(self._input_spans) == list(other._input_spans)

    def points(self, coordinates: Array) -> Points:
        """The inverse of `coordinates`."""
        corner = {name: np.full(len(coordinates), low) for name, (low, _) in self.box.items()}
        inputs = self._inputs(corner)
        for (name, (low, span)), x in zip(self._input_spans.items(), coordinates.T, strict=False):
            inputs[name] = low + span * x
        return self._from_inputs(inputs)

    def _straight(self, points: Points) -> Inputs:
        return {name: axis.straight(points[name]) for name, axis in self._axes.items()}

    def _inputs(self, points: Points) -> Inputs:
        """The coordinates before scaling. Each rises or falls steadily along every axis."""
        return self._straight(points)

    def _from_inputs(self, inputs: Inputs) -> Points:
        return {name: axis.natural(inputs[name]) for name, axis in self._axes.items()}


class Enveloped(Form):
    """theta* itself, under an envelope that falls to zero as its physical bounds do."""

    scale = "theta_star"

    def _envelope(self, points: Points) -> Array:
        q1, q3 = (share / 100 for share in shares(points))
        return 4 * q1 * q3 * (1 - q3)

    def observe(self, points: Points, theta_star: Array, error: Array) -> tuple[Array, Array]:
        return self.to_fitted(points, theta_star), error / self.envelope(points)

    def value(self, points: Points, theta_star: Array) -> Array:
        return theta_star

    def gain(self, points: Points, fitted: Array) -> Array:
        return self.envelope(points)


class LogOdds(Form):
    """The log odds ratio, under an envelope that fades with the spacing as mixing goes on."""

    scale = "log_odds"

    def _envelope(self, points: Points) -> Array:
        return 1 / (1 + points["length_d"])

    def observe(self, points: Points, theta_star: Array, error: Array) -> tuple[Array, Array]:
        # A sample on a bound says only that the ratio is large: it is put just inside, and unsure.
        value = scales.log_odds(theta_star, *shares(points), error / 4)
        inner = scales.log_odds(theta_star, *shares(points), error)
        std = error / scales.slope(inner, *shares(points))
        return self.to_fitted(points, value), std / self.envelope(points)

    def value(self, points: Points, theta_star: Array) -> Array:
        return scales.log_odds(theta_star, *shares(points), _JUST_INSIDE)

    def gain(self, points: Points, fitted: Array) -> Array:
        value = self.from_fitted(points, fitted)
        return self.envelope(points) * scales.slope(value, *shares(points))

    def _inputs(self, points: Points) -> Inputs:
        """What decides the flow at a short junction, as cross-validation has shown."""
        q1, q3 = (share / 100 for share in shares(points))
        reynolds, d_in = points["reynolds"], points["d_in"]
        return {
            "length_d": self._axes["length_d"].straight(points["length_d"]),
            "viscous": reynolds**-0.5,
            "speeds": expit((logit(q1) + 2 * np.log(d_in)) / _SQUEEZE),  # In1's over In2's
            "outflows": expit(logit(q3) / _SQUEEZE),  # Out1's over Out2's
            "d_in": d_in,
            "d_out": points["d_out"],
            "laminar": laminar_share(points),
            "crease": expit((logit(q1) + logit(q3)) / _SQUEEZE),  # 1/2 where Q3 = Q2
            **{name: AXIS[name].straight(points[name]) for name in FURTHER_AXES},
        }

    def _from_inputs(self, inputs: Inputs) -> Points:
        inflows = _SQUEEZE * logit(inputs["speeds"]) - 2 * np.log(inputs["d_in"])
        return {
            "length_d": self._axes["length_d"].natural(inputs["length_d"]),
            "reynolds": inputs["viscous"] ** -2,
            "r_in_pct": 100 * expit(inflows),
            "r_out_pct": 100 * expit(_SQUEEZE * logit(inputs["outflows"])),
            "d_in": inputs["d_in"],
            "d_out": inputs["d_out"],
            **{name: AXIS[name].natural(inputs[name]) for name in FURTHER_AXES},
        }


class LogOddsByRegime(LogOdds):
    """For many samples: a slower fade, and inputs for slow inlets, where theta changes fastest."""

    def _envelope(self, points: Points) -> Array:
        return (1 + points["length_d"]) ** -0.5

    def _inputs(self, points: Points) -> Inputs:
        q1, reynolds = points["r_in_pct"] / 100, points["reynolds"]
        jet_reynolds = reynolds * (1 - q1) / points["d_in"]
        return super()._inputs(points) | {
            "in1_laminar": laminar(reynolds * q1, _INLET_TRANSITION),
            "in2_laminar": laminar(jet_reynolds, _INLET_TRANSITION),
            "jet_viscous": (jet_reynolds + _CREEPING_JET) ** -0.5,
            "trickle": np.log(1 - q1),
        }


#: By a stored surface's `form`.
FORMS: dict[str, type[Form]] = {
    "theta_star": Enveloped,
    "log_odds": LogOdds,
    "log_odds_by_regime": LogOddsByRegime,
}


def choose_form(box: Range, settings: ModelSettings, count: int) -> dict[str, Any]:
    """The parameters that say how a new fit sees `count` samples in this range."""
    name = "theta_star"
    if settings.kriging == "warped" and box["length_d"][0] < _SHORT_D:
        name = "log_odds_by_regime" if count >= MANY_SAMPLES else "log_odds"
    return {
        "form": name,
        "scale": FORMS[name].scale,
        "least_span": _LEAST_SPAN,
        "knee": AXIS["length_d"].knee,
        "frame": {axis: list(span) for axis, span in box.items()},
    }


def form_of(
    box: Range, settings: ModelSettings, parameters: dict[str, Any], sharp: Sharp = None
) -> Form:
    form, hinted = FORMS[parameters["form"]], settings.kriging == "warped"
    if form.scale != parameters["scale"]:
        raise ValueError("its scale is not that of its form")
    return form(
        box, parameters["frame"], hinted, parameters["knee"], parameters["least_span"], sharp
    )


def _widening(body_d: Array) -> Array:
    """From 0 at a sharp cross to 1 at the widest body."""
    low, high = AXIS["body_d"].range
    return (body_d - low) / (high - low)


def _whole_range() -> Range:
    return {name: axis.range for name, axis in AXIS.items()}


def _corners(box: Range) -> Points:
    return points_in(np.array(list(product(*(box[name] for name in AXIS)))))


def _spans(inputs: Callable[[Points], Inputs], box: Range, least_span: float) -> Spans:
    # A law of version 1 has no length of 0, and no use for the whole range.
    own, widest = inputs(_corners(box)), inputs(_corners(_whole_range() if least_span else box))
    return {
        name: (x.min(), max(np.ptp(x), least_span * np.ptp(widest[name])))
        for name, x in own.items()
        if np.ptp(x) > 1e-9
    }


def _scaled(inputs: Inputs, spans: Spans) -> Array:
    columns = [(inputs[name] - low) / span for name, (low, span) in spans.items()]
    return np.column_stack(columns or [np.zeros(len(inputs["d_in"]))])


def _laminar_hint(reynolds: Array) -> Array:
    share = laminar(reynolds, PIPE_TRANSITION)
    # The hint is a logarithm of the amplitude, which follows the laminar share down to 2 %.
    return 1 - np.log(0.02 + 0.98 * share) / np.log(0.02)
