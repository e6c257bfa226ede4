from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist, pdist

from surrogate.design import (
    delaunay_batch,
    latin_hypercube,
    structured,
    triangulate,
    variance_batch,
)
from surrogate.errors import InputError
from surrogate.kriging import UniversalKriging


def grid(levels, axes):
    return np.array(list(product(np.linspace(0, 1, levels), repeat=axes)))


def tenths(points):
    return points.round(1)


def by_paper(points, n, **options):
    return delaunay_batch(points, np.ones(len(points)), n, **options)


def by_variance(points, n, **options):
    model = UniversalKriging(None, length_scale=0.3, nugget=1e-6, variance=1.0)
    return variance_batch(points, model.fit(points, points[:, 0] + 1).covariance, n, **options)


def test_the_papers_example_refines_the_bottom_triangles():
    points = grid(3, 2)
    values = np.where((points == [0.5, 0]).all(axis=1), 0, 2 * points[:, 1] + 1)
    errors = UniversalKriging.preset("paper", trend=1).fit(points, values).leave_one_out()[0]
    assert errors[3] == pytest.approx(-1)
    assert (delaunay_batch(points, errors, 2)[:, 1] < 0.5).all()


@pytest.mark.parametrize("axes", [2, 3, 4])
def test_the_first_point_is_the_heaviest_simplexs_centroid(axes):
    random = np.random.default_rng(axes)
    # Corners a little outside the box, so that no two triangulations are equally right.
    corners = grid(2, axes) + (grid(2, axes) - 0.5) * random.uniform(0, 0.01, (2**axes, axes))
    points = np.vstack([corners, grid(2, axes), random.random((40, axes))])
    errors = random.normal(size=len(points))
    errors[: 2 ** (axes + 1)] = 0
    simplices = Delaunay(points).simplices
    volumes = np.abs(np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]]))
    heaviest = simplices[np.argmax(volumes * np.abs(errors)[simplices].sum(axis=1))]
    assert delaunay_batch(points, errors)[0] == pytest.approx(points[heaviest].mean(axis=0))


@settings(max_examples=40)
@given(st.integers(1, 4), st.integers(0, 40), st.sampled_from([1, 2, 4, 1000]), st.integers(0, 99))
def test_the_simplices_fill_the_box_on_grids_and_with_repeats(axes, count, steps, seed):
    points = np.random.default_rng(seed).integers(0, steps + 1, (count, axes)) / steps
    mesh = triangulate(points)
    assert mesh.volumes.sum() == pytest.approx(1)
    assert mesh.volumes.min() > 1e-14


@pytest.mark.parametrize("points", [grid(3, 4), grid(5, 3), np.linspace([0, 0, 0], [1, 1, 1], 6)])
@pytest.mark.parametrize("choose", [by_paper, by_variance])
def test_full_grids_and_points_on_a_line_give_the_same_new_points_each_time(points, choose):
    batch = choose(points, 5, snap=tenths)
    assert batch.shape == (5, points.shape[1]) and (batch == tenths(batch)).all()
    assert cdist(batch, points).min() > 0.01 and pdist(batch).min() > 0.05
    assert (batch == choose(points, 5, snap=tenths)).all()


@pytest.mark.parametrize("choose", [by_paper, by_variance])
def test_a_batch_is_spread_and_keeps_away_from_pending_points(choose):
    points = latin_hypercube(12, 2)
    batch = choose(points, 8)
    assert pdist(batch).min() > 0.1
    assert cdist(choose(points, 4, pending=batch[:4]), batch[:4]).min() > 0.1


@pytest.mark.parametrize("choose", [by_paper, by_variance])
def test_every_free_rounded_point_is_found_and_no_other(choose):
    lattice = grid(4, 2)
    batch = choose(lattice[:9], 10, pending=lattice[9:11], snap=lambda x: (3 * x).round() / 3)
    assert np.array(sorted(batch.tolist())) == pytest.approx(lattice[11:])


@pytest.mark.parametrize("rule", ["paper", "variance"])
def test_adaptive_points_beat_a_latin_hypercube_on_a_narrow_peak(rule):
    def peak(x):
        return np.exp(-60 * ((x - [0.3, 0.6]) ** 2).sum(axis=1))

    def error(points):
        return np.std(UniversalKriging().fit(points, peak(points)).predict(test) - peak(test))

    test, points = grid(30, 2), latin_hypercube(15, 2)
    while len(points) < 45:
        model = UniversalKriging().fit(points, peak(points))
        residual, variance = model.leave_one_out()
        if rule == "paper":
            batch = delaunay_batch(points, residual, 5)
        else:
            batch = variance_batch(points, model.covariance, 5, errors=residual / variance**0.5)
        points = np.vstack([points, batch])
    assert error(points) < 0.6 * error(latin_hypercube(45, 2))


def test_a_latin_hypercube_has_one_point_in_each_slice_and_no_close_pair():
    points = latin_hypercube(30, 3, seed=4)
    assert (np.sort((30 * points).astype(int), axis=0) == np.arange(30)[:, None]).all()
    assert pdist(points).min() > 0.25
    assert (points == latin_hypercube(30, 3, seed=4)).all()
    assert (points != latin_hypercube(30, 3, seed=5)).any()


def test_the_structured_design_takes_the_papers_sets_in_order():
    points = [tuple(row) for row in (100 * structured(81, 2)).round().tolist()]
    assert set(points[:9]) == set(product((30, 50, 70), repeat=2))
    assert set(points[9:17]) == set(product((10, 50, 90), repeat=2)) - {(50, 50)}
    assert set(points[:25]) == set(product((10, 30, 50, 70, 90), repeat=2))
    assert (20, 40) in points[25:33] and (20, 30) in points[73:]
    assert len(set(points)) == 81
    assert set(structured(81, 4).ravel()) == {0.3, 0.5, 0.7}


@pytest.mark.parametrize(
    "call",
    [
        lambda: delaunay_batch([[0.5, np.nan]], [1]),
        lambda: delaunay_batch([[0.5, 0.5]], [1, 2]),
        lambda: delaunay_batch([[0.5, 0.5]], [1], -1),
        lambda: delaunay_batch([[0.5, 0.5]], [1], pending=[[1, 2, 3]]),
        lambda: triangulate(np.zeros((1, 7))),
        lambda: structured(82, 2),
        lambda: latin_hypercube(5, 0),
    ],
)
def test_wrong_input_is_refused(call):
    with pytest.raises(InputError):
        call()
