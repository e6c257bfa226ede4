"""Judges a tracer history: whether theta is known yet, its value, and how far to trust it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from surrogate.cfd.averaging import cautious_error, standard_error, startup_length
from surrogate.cfd.monitors import Array, History
from surrogate.cfd.settings import SHORTEST_MEAN, CfdSettings

MAX_BALANCE_ERROR = 0.005
MAX_OVERSHOOT = 0.001
# A transient case is judged by its worst cell in thousands of steps, and not by one field.
_PASSING_OVERSHOOT = 0.01
# A fitting's wall cuts a few cubes down to slivers, in which a laminar tracer can overshoot.
_SLIVER_OVERSHOOT = 0.01

_SETTLED_SAMPLES = 4  # 30 iterations
_UNSETTLED_SAMPLES = 30  # no sooner is a flow said to oscillate for good
_BIN = 0.25  # of time, over which a transient case's fluxes are averaged
_FLUSHES = 3  # the start-up lasts at least while the water passes the interpipe so many times
_TRUSTED_MEAN = 100.0  # of time: four of the slowest swings that a double T has shown


@dataclass(frozen=True)
class Verdict:
    """`final` says that more steps would not change the status."""

    status: Literal["ok", "unsettled", "failed"]
    final: bool
    message: str = ""
    theta: float = math.nan
    theta_se: float = math.nan
    balance_error: float = math.nan
    tracer_min: float = math.nan
    tracer_max: float = math.nan


def _checked(verdict: Verdict, overshoot: float = MAX_OVERSHOOT) -> Verdict:
    """The verdict, unless the tracer is out of balance or out of bounds."""
    if not abs(verdict.balance_error) <= MAX_BALANCE_ERROR:
        fault = f"the tracer balance is off by {100 * verdict.balance_error:.2g} %"
    elif not -overshoot <= verdict.tracer_min <= verdict.tracer_max <= 1 + overshoot:
        fault = f"the tracer left [0, 1]: {verdict.tracer_min:.4g} to {verdict.tracer_max:.4g}"
    else:
        return verdict
    return replace(verdict, status="failed", final=False, message=fault)


def judge(history: History, settings: CfdSettings, length_d: float = 0.0) -> Verdict:
    """The verdict by the rule of the settings' method, for tees that are `length_d` apart."""
    if not np.isfinite([history.out1, history.out2]).all():  # where OpenFOAM does not trap it
        return Verdict("failed", True, "the solve diverged: the tracer flux is not a number")
    if settings.method == "steady":
        return _steady(history, settings)
    return _transient(history, settings, length_d)


def _steady(history: History, settings: CfdSettings) -> Verdict:
    """`ok` once theta stands still; `unsettled` if it swings about a level that does."""
    if len(history.time) < _SETTLED_SAMPLES:
        return Verdict("failed", False, "theta had not converged: too few iterations to tell")
    outflow = history.out1 + history.out2
    theta, balance = history.out1 / outflow, outflow / history.inflow - 1
    extremes = float(history.lowest[-1]), float(history.highest[-1])
    overshoot = _SLIVER_OVERSHOOT if settings.fitting else MAX_OVERSHOOT
    recent = theta[-_SETTLED_SAMPLES:]
    if np.ptp(recent) <= settings.tolerance:
        last = Verdict("ok", True, "", theta[-1], recent.std(), balance[-1], *extremes)
        settled = _checked(last, overshoot)
        if settled.final or len(theta) < _UNSETTLED_SAMPLES:
            return settled
    half = len(theta) // 2
    late, steps = theta[half:], np.arange(len(theta) - half)
    trend = np.polyval(np.polyfit(steps, late, 1), steps)
    drift = abs(trend[-1] - trend[0])
    if len(theta) < _UNSETTLED_SAMPLES or drift > max(2 * (late - trend).std(), settings.tolerance):
        return Verdict("failed", False, f"theta had not converged: it still drifts by {drift:.2g}")
    message = f"the flow does not settle: theta swings by {late.std():.2g} (standard deviation)"
    means = late.mean(), late.std(), balance[half:].mean()
    return _checked(Verdict("unsettled", True, message, *means, *extremes), overshoot)


def binned(history: History) -> tuple[Array, Array, Array, Array]:
    """Even steps of time, and the mean inflow and two outflows within each."""
    edges = np.arange(0, history.time[-1] + 1e-6, _BIN)
    time = np.concatenate([[0], history.time])
    inflow, out1, out2 = (
        np.diff(np.interp(edges, time, np.concatenate([[0], np.cumsum(flux * np.diff(time))])))
        / _BIN
        for flux in (history.inflow, history.out1, history.out2)
    )
    return edges, inflow, out1, out2


def _transient(history: History, settings: CfdSettings, length_d: float) -> Verdict:
    """`ok` once the mean after the start-up has a standard error within the target."""
    if len(history.time) == 0 or history.time[-1] < SHORTEST_MEAN - 1e-6:
        return Verdict("failed", False, f"a mean needs at least {SHORTEST_MEAN:g} units of time")
    edges, inflow, out1, out2 = binned(history)
    # The pipes fill or drain during the start-up, so the total outflow must be level too.
    first = max(startup_length(out1), startup_length(out1 + out2))
    if settings.revision > 1:
        # The interpipe starts perfectly mixed, which a theta near that value would not show.
        first = max(first, min(int(_FLUSHES * length_d / _BIN), len(out1) // 2))
    inflow, out1, outflow = inflow[first:], out1[first:], (out1 + out2)[first:]
    span = edges[-1] - edges[first]
    theta = out1.sum() / outflow.sum()
    error_of, trusted, overshoot = cautious_error, _TRUSTED_MEAN, _PASSING_OVERSHOOT
    if settings.revision == 1:  # its cases must stop where they always did
        error_of, trusted, overshoot = standard_error, SHORTEST_MEAN, MAX_OVERSHOOT
    error = error_of((out1 - theta * outflow) / outflow.mean())
    filled = np.diff(np.interp(edges[[first, -1]], history.time, history.stored))[0] / span
    balance = (outflow.mean() + filled) / inflow.mean() - 1
    kept = history.time >= edges[first]
    extremes = float(history.lowest[kept].min()), float(history.highest[kept].max())
    window = f"averaged from time {edges[first]:g} to {edges[-1]:g}"
    verdict = Verdict("ok", True, window, theta, error, balance, *extremes)
    if error > settings.target_se:
        missed = f"{window}; the standard error, {error:.2g}, is above the target"
        verdict = replace(verdict, status="unsettled", final=False, message=missed)
    elif span < trusted:
        short = f"{window}, too short to trust the standard error"
        verdict = replace(verdict, status="unsettled", final=False, message=short)
    return _checked(verdict, overshoot)
