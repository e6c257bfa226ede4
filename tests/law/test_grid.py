import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from surrogate.law.grid import UNIT, Grid


@given(st.integers(0, 1000))
def test_the_grid_interpolates_as_scipy_does_even_with_crowded_nodes(seed):
    random = np.random.default_rng(seed)
    axes = [1 + np.cumsum(10 ** random.uniform(-5, 1, random.integers(2, 8))) for _ in range(4)]
    counts = random.integers(-5000, 5000, [len(nodes) for nodes in axes])
    columns = [random.choice([*x, *(x[1:] + x[:-1]) / 2, 0, np.inf], 200) for x in axes]

    def straight(values):
        return [np.log(values[0]), np.log(values[1]), *values[2:]]

    held = [np.clip(column, x[0], x[-1]) for column, x in zip(columns, axes, strict=True)]
    expected = RegularGridInterpolator(straight(axes), counts * UNIT)(tuple(straight(held)))
    np.testing.assert_allclose(Grid(axes, counts)(columns), expected, atol=1e-8)
