"""The further samples that a study draws from the long T of each two-T case."""

import zlib

import numpy as np

from surrogate.cfd.tees import long_t, spacings_served
from surrogate.junction import DesignPoint
from surrogate.planning import DesignSettings, Space
from surrogate.planning.box import Box


def companion_points(
    point: DesignPoint, space: Space, per_layout: int, design: DesignSettings | None = None
) -> list[DesignPoint]:
    """Points with the inflow of `point`, spread over the spacings, outflows and branch outlets."""
    (low, high), (shortest, longest) = space.bounds("length_d"), spacings_served(point)
    shared = {name: getattr(point, name) for name in ("reynolds", "r_in_pct", "d_in")}
    lengths = max(low, shortest), min(high, longest)
    own = space.model_copy(update=shared | {"length_d": lengths})
    random, points = np.random.default_rng(zlib.crc32(str(point).encode())), []
    for layout in space.layouts:
        box = Box(own, layout, design)
        # A random Latin hypercube, since the best one would be the same for every case.
        strata = random.random((per_layout, box.axes)).argsort(axis=0)
        points += box.points((strata + random.random(strata.shape)) / per_layout)
    return [x for x in dict.fromkeys(points) if x != point and long_t(x) == long_t(point)]
