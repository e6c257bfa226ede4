"""The further samples that a study draws from the long T of each two-T case."""

import warnings
import zlib

from surrogate.cfd.tees import long_t, spacings_served
from surrogate.errors import TeemixWarning
from surrogate.junction import DesignPoint
from surrogate.planning import DesignSettings, Space, holdout_points


def companion_points(
    point: DesignPoint, space: Space, per_layout: int, design: DesignSettings | None = None
) -> list[DesignPoint]:
    """Points with the inflow of `point`, spread over the spacings, outflows and branch outlets."""
    (low, high), (shortest, longest) = space.bounds("length_d"), spacings_served(point)
    shared = {name: getattr(point, name) for name in ("reynolds", "r_in_pct", "d_in")}
    lengths = max(low, shortest), min(high, longest)
    own = space.model_copy(update=shared | {"length_d": lengths})
    seed = zlib.crc32(str(point).encode())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TeemixWarning)  # a narrow space has fewer, or none
        points = holdout_points(own, per_layout, seed, [point], design)
    return [each for each in points if long_t(each) == long_t(point)]
