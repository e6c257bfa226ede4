import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surrogate.cfd import CfdSettings, estimate_resources
from surrogate.cfd.flow import eddies, flow_models
from surrogate.junction import DesignPoint


def models(reynolds, r_in, **settings):
    return flow_models(DesignPoint("opposite", 5, reynolds, r_in, 50), CfdSettings(**settings))


@given(st.floats(1000, 6000), st.floats(5, 95))
def test_weights_add_up_and_never_jump(reynolds, r_in):
    here = models(reynolds, r_in)
    assert sum(here.values()) == pytest.approx(1)
    for near in (models(reynolds * 1.001, r_in), models(reynolds, r_in + 0.01)):
        assert abs(near.get("rans", 0) - here.get("rans", 0)) < 0.007


def test_one_model_serves_outside_transition():
    assert models(1000, 70) == {"laminar": 1}
    assert models(1000, 20) == models(4000, 95) == {"rans": 1}
    assert models(3999, 70, method="transient") == {"dns": 1}
    assert models(4000, 70, method="transient") == {"les": 1}


def test_inlet_eddies_have_the_intensity_asked_for():
    draw = np.random.default_rng(0)

    class Vector(np.ndarray):
        def __and__(self, other):
            return (np.asarray(self) * other).sum(axis=0)

    places, times = draw.uniform(-50, 50, (3, 20_000)), draw.uniform(0, 100, 20_000)
    names = {
        "vector": lambda *parts: np.array(parts)[:, None].view(Vector),
        "pos": lambda: places,
        "time": lambda: times,
        "cos": np.cos,
    }
    velocity = np.asarray(sum(eval(mode, names) for mode in eddies(0.5, 0.08, seed=1)))
    assert velocity.std() == pytest.approx(0.04, rel=0.03)


def test_resources_grow_with_mesh_and_method():
    point = DesignPoint("opposite", 5, 10_000, 70, 50)
    medium = estimate_resources(point, CfdSettings())
    for heavier in ({"mesh": "fine"}, {"method": "transient"}, {"unsettled": "transient"}):
        minutes, megabytes = estimate_resources(point, CfdSettings(**heavier))
        assert minutes > medium[0]
        assert megabytes > medium[1]
