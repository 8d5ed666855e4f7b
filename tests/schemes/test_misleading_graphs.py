"""No single vertex or edge changes how the rest of a mesh is cut."""

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from workloads import partition_on_ranks

import gpupart as gp

MESH, CUBE = builders.mesh(40_000), builders.grid(32, 32, 32)


def alone(matrix, k, **options):
    return gp.partition(matrix, k, **options).labels


@pytest.fixture(params=[alone, partition_on_ranks])
def labels_of(request):
    return request.param


def with_dense_row(matrix):
    row = sp.csr_array(np.ones((1, matrix.shape[0]), matrix.dtype))
    return sp.block_array([[None, row], [row.T, matrix]], format="csr")


@pytest.mark.parametrize("k", [16, 128])
def test_a_dense_row_leaves_the_mesh_its_cut(labels_of, k):
    labels = labels_of(with_dense_row(MESH), k)
    assert np.bincount(labels).max() <= 1.03 * np.ceil(labels.size / k)
    usual = builders.recount_cut(MESH, labels_of(MESH, k))
    assert builders.recount_cut(MESH, labels[1:]) < 1.05 * usual


def test_a_dense_row_does_not_unbalance_connected_parts(labels_of):
    matrix = with_dense_row(builders.grid(150, 150))
    labels = labels_of(matrix, 64, contiguous=True)
    assert np.bincount(labels).max() <= 1.03 * np.ceil(labels.size / 64)
    assert builders.count_pieces(matrix, labels) == 64


def test_the_cut_counts_a_dense_row_s_edges(device):
    matrix = with_dense_row(builders.mesh(3000))
    result = device.partition(matrix, 8)
    assert "dense rows are set aside" in result.report.rules
    builders.assert_valid(matrix, 8, result.labels, result.cut)


def with_holes():
    is_kept = np.ones(32**3, bool)
    is_kept[np.random.default_rng(0).choice(32**3, 3)] = False
    return sp.csr_array(CUBE[is_kept][:, is_kept])


@pytest.mark.parametrize("matrix", [with_holes(), CUBE + builders.from_pairs(32**3, [5], [6])])
def test_a_blemished_grid_is_cut_as_a_grid(labels_of, matrix):
    cuts = [builders.recount_cut(matrix, labels_of(matrix, 8, seed=seed)) for seed in range(3)]
    assert np.mean(cuts) <= 1.03 * 3 * 32**2


@pytest.mark.parametrize("shape", [(3, 20_001), (4000, 4, 4)])
def test_a_thin_grid_is_cut_straight_across(labels_of, shape):
    matrix = builders.grid(*shape)
    assert builders.recount_cut(matrix, labels_of(matrix, 64)) == 63 * matrix.shape[0] / max(shape)


def test_random_diagonals_make_no_grid():
    """They too have few stencils."""
    rules = gp.partition(builders.triangulated_grid(220), 12).report.rules
    assert "no hills on grids or for the volume" not in rules


def test_a_boundary_layer_is_cut_into_columns(labels_of):
    """The edges weigh what the faces measure, and the layers grow from the wall."""
    heights = np.rint(np.geomspace(1, 1000, 24)).astype(int)
    along = sp.kron(builders.grid(64, 64), sp.diags_array(heights, dtype=int))
    matrix = sp.csr_array(along + 1000 * sp.kron(sp.eye_array(64**2), builders.grid(24)))
    assert builders.recount_cut(matrix, labels_of(matrix, 16)) <= 1.03 * 6 * 64 * heights.sum()


@pytest.mark.parametrize("preset", ["fast", "strong"])
def test_ranks_take_a_preset(preset):
    labels = partition_on_ranks(MESH, 16, preset=preset)
    builders.assert_valid(MESH, 16, labels, cut := builders.recount_cut(MESH, labels))
    usual = builders.recount_cut(MESH, partition_on_ranks(MESH, 16))
    assert cut < usual if preset == "strong" else cut > usual
