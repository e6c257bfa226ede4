"""The patterns of solute that are fed to the dividing T. Each is a function of places on its inlet.

The first four, with a constant, make up the smooth sections of a long T. The last marks the slow
water on the wall that faces the branch.
"""

import numpy as np

from surrogate.cfd.mesh.shape import RADIUS


def polar(places):
    """The distance from the axis in radii, and the angle from the wall that faces the branch."""
    away, up = places[:, 1] / RADIUS, places[:, 2] / RADIUS
    return np.hypot(away, up), np.arctan2(up, away)


def harmonic(power, order):
    def pattern(places):
        radius, angle = polar(places)
        return radius**power * np.cos(order * angle)

    return pattern


def far_wall(places):
    radius, angle = polar(places)
    return radius**10 * np.maximum(np.cos(angle), 0)


PATTERNS = {
    "across": harmonic(1, 1),
    "acrossCubed": harmonic(3, 1),
    "outwards": harmonic(2, 0),
    "sides": harmonic(2, 2),
    "farWall": far_wall,
}
