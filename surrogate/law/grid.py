"""Multilinear interpolation on a rectilinear grid of the four axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate.junction import AXES

Array = NDArray[np.float64]

#: The axes that are interpolated, and modelled, by their logarithm.
LOG_AXES = ("length_d", "reynolds")

#: Stored values are whole multiples of this: a hundredth of a point.
UNIT = 1e-4

_BUCKETS = 4096


class _Axis:
    """Finds cells through a table of equal buckets, which is several times as fast as bisection."""

    def __init__(self, nodes: Array, logarithmic: bool) -> None:
        self._ends, self._logarithmic = (nodes[0], nodes[-1]), logarithmic
        straight = np.log(nodes) if logarithmic else nodes
        self._origin, self._widths = straight[0], np.diff(straight)
        self._starts = straight[:-1] - self._origin
        self._next = np.append(self._starts[1:], np.inf)
        self._scale = _BUCKETS / (straight[-1] - self._origin)
        # The first cell that reaches into each bucket, and the most nodes that a bucket holds.
        buckets = (self._starts[1:] * self._scale).astype(np.intp)
        self._first = np.searchsorted(buckets, np.arange(_BUCKETS + 1))
        self._crowd = np.bincount(buckets, minlength=1).max()

    def locate(self, x: Array) -> tuple[NDArray[np.intp], Array]:
        """The cell of each value, and how far along it the value lies."""
        x = np.clip(x, *self._ends)
        x = (np.log(x) if self._logarithmic else x) - self._origin
        cell = self._first.take((x * self._scale).astype(np.intp))
        for _ in range(self._crowd):
            cell += x >= self._next.take(cell)
        return cell, (x - self._starts.take(cell)) / self._widths.take(cell)


class Grid:
    """Whole numbers of `UNIT` at the crossings of four ascending axes. Edge values are held."""

    def __init__(self, axes: Sequence[Array], counts: NDArray[np.integer[Any]]) -> None:
        self.axes = [np.asarray(nodes, dtype=float) for nodes in axes]
        self.counts = counts.astype(np.int16).reshape([len(nodes) for nodes in self.axes])
        self._flat = self.counts.ravel()
        self._varying = [
            (k, _Axis(nodes, AXES[k] in LOG_AXES), int(np.prod(self.counts.shape[k + 1 :])))
            for k, nodes in enumerate(self.axes)
            if len(nodes) > 1
        ]

    def __call__(self, columns: Sequence[Array]) -> Array:
        """The values at points given as one flat array an axis."""
        first = np.zeros(len(columns[0]), dtype=np.intp)
        steps = []
        for k, axis, stride in self._varying:
            cell, weight = axis.locate(columns[k])
            first += cell * stride
            steps.append((stride, weight))

        def blend(offset: int, depth: int) -> Array:
            if depth == len(steps):
                return self._flat[offset:].take(first).astype(float)
            stride, weight = steps[depth]
            low, high = blend(offset, depth + 1), blend(offset + stride, depth + 1)
            high -= low
            high *= weight
            high += low
            return high

        return blend(0, 0) * UNIT

    def to_json(self) -> dict[str, Any]:
        axes = {name: nodes.tolist() for name, nodes in zip(AXES, self.axes, strict=True)}
        return {"axes": axes, "values": self._flat.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Grid":
        """Raises KeyError, TypeError or ValueError if `stored` is not a whole grid."""
        axes = [np.array(stored["axes"][name], dtype=float) for name in AXES]
        for name, nodes in zip(AXES, axes, strict=True):
            ascending = nodes.ndim == 1 and len(nodes) > 0 and (np.diff(nodes) > 0).all()
            if (
                not ascending
                or not np.isfinite(nodes).all()
                or (name in LOG_AXES and nodes[0] <= 0)
            ):
                raise ValueError(f"the axis {name} is not an ascending list of valid values")
        counts = np.array(stored["values"])
        size = int(np.prod([len(nodes) for nodes in axes]))
        if counts.shape != (size,):
            raise ValueError(f"a grid of {size} nodes has {counts.size} values")
        if counts.dtype.kind != "i" or np.abs(counts).max() > np.iinfo(np.int16).max:
            raise ValueError("a grid's values are not all 16-bit whole numbers")
        return cls(axes, counts)
