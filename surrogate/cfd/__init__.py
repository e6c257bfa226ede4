"""A design point becomes a mesh, an OpenFOAM case, a run and a measured theta."""

from surrogate.cfd.result import CaseResult
from surrogate.cfd.settings import CfdSettings

__all__ = ["CaseResult", "CfdSettings"]
