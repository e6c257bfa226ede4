"""Designs of experiments in the unit box: adaptive by Delaunay triangulation, and fixed ones."""

from surrogate.design.adaptive import delaunay_batch, variance_batch
from surrogate.design.fixed import latin_hypercube, structured
from surrogate.design.triangulation import triangulate

__all__ = ["delaunay_batch", "latin_hypercube", "structured", "triangulate", "variance_batch"]
