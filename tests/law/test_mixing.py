import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate.errors import InputError
from surrogate.law import mix

FLOW = st.just(0.0) | st.floats(1e-12, 1e6)
SHARE = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)
CONCENTRATION = st.floats(0, 1000)


def test_the_papers_worked_example():
    assert mix(0.6, 1, 1, 1, 1, 1.0, 4.0) == pytest.approx((2.8, 2.2))


@settings(max_examples=500)
@given(st.floats(-1, 2), FLOW, FLOW, SHARE, CONCENTRATION, CONCENTRATION)
def test_mass_is_conserved_and_outlets_lie_between_the_inlets(theta, q1, q2, share, c1, c2):
    q3, q4 = share * (q1 + q2), (1 - share) * (q1 + q2)
    c3, c4 = mix(theta, q1, q2, q3, q4, c1, c2)
    assert q3 * c3 + q4 * c4 == pytest.approx(q1 * c1 + q2 * c2, abs=1e-11 * (q1 + q2))
    assert all(min(c1, c2) - 1e-12 <= c <= max(c1, c2) + 1e-12 for c in (c3, c4))


@given(st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_theta_equal_to_the_outlets_share_is_perfect_mixing(r_in, r_out):
    outlets = mix(r_out, r_in, 1 - r_in, r_out, 1 - r_out, 0, 1)
    assert outlets == pytest.approx((1 - r_in, 1 - r_in))


def test_theta_is_the_branch_solutes_share_until_a_bound_stops_it():
    c3, _ = mix([0.0, 0.5, 0.7, 1.0], 30, 70, 60, 40, 0, 1)
    assert 60 * c3 / 70 == pytest.approx([3 / 7, 0.5, 0.7, 6 / 7])


def test_legs_without_flow():
    assert mix(0.9, 3, 1, 0, 4, 0, 8) == (2, 2)
    assert mix(0.9, 0, 0, 0, 0, 0, 8) == (4, 4)


@pytest.mark.parametrize("flow", [-1, np.nan, np.inf])
def test_a_wrong_flow_is_refused(flow):
    with pytest.raises(InputError, match="flows"):
        mix(0.5, flow, 1, 1, 1, 0, 1)
