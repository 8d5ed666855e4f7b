"""Components that touch nothing are placed by their position."""

import builders
import lattices
import numpy as np
import pytest
import scipy.sparse as sp

import gpupart as gp


@pytest.mark.parametrize("options", [{}, {"objective": "volume"}, {"method": "recursive"}])
def test_particles_stay_with_their_neighbours(device, options):
    points = np.indices((8, 8, 8)).reshape(3, -1).T
    order = np.random.default_rng(0).permutation(512)
    mesh = gp.Mesh(points, {"vertex": order[:, None]})
    result = gp.partition_mesh(mesh, 8, device=device.name, **options)
    labels = result.node_labels.reshape(8, 8, 8)
    assert (result.cut, result.balanced) == (0, True)
    assert sum(np.count_nonzero(np.diff(labels, axis=a)) for a in range(3)) <= 1.35 * 3 * 64


@pytest.mark.parametrize("weight", [1, 7, 1e-3])
def test_small_bodies_stay_whole_and_together(weight):
    body, places = builders.grid(3, 3) * weight, np.indices((12, 12)).reshape(2, -1).T
    places = places[np.random.default_rng(0).permutation(144)]
    coords = (4 * places[:, None] + np.indices((3, 3)).reshape(2, -1).T).reshape(-1, 2)
    result = gp.partition(sp.block_diag([body] * 144, "csr"), 4, coords=coords)
    labels = np.empty((12, 12), int)
    labels[tuple(places.T)] = result.labels[::9]
    assert result.cut == 0
    assert sum(np.count_nonzero(np.diff(labels, axis=a)) for a in range(2)) <= 40


@pytest.mark.parametrize("contiguous", [False, True])
def test_construction_points_go_with_the_nearest_cell(contiguous):
    plate = lattices.boxes(*lattices.refined((20, 20), 0, None))
    points = np.concatenate([plate.points, [[-1, -1], [21, 21], [21, -1]]])
    mesh = gp.Mesh(points, [("vertex", np.arange(441, 444)[:, None]), *plate.cells])
    result = gp.partition_mesh(mesh, 4, contiguous=contiguous)
    assert result.balanced
    assert result.labels[:3].tolist() == result.labels[3:][[0, 399, 380]].tolist()
    assert result.cut == gp.evaluate(plate, result.labels[3:]).cut


def test_points_in_one_place_take_no_longer():
    result = gp.partition(sp.csr_array((100_000, 100_000)), 4, coords=np.zeros((100_000, 3)))
    assert result.balanced
