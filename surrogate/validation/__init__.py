"""Evidence for the CFD: reference values, the Schmidt number's calibration, mesh and leg checks."""

from surrogate.validation.calibration import calibrate
from surrogate.validation.reference import validate
from surrogate.validation.verification import verify

__all__ = ["calibrate", "validate", "verify"]
