"""Small inputs of the kinds that break partitioners, for every method and preset."""

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_valid, complete, path
from workloads import WAYS

import gpupart as gp


@pytest.fixture(params=WAYS)
def solve(request, device):
    """The coordinates lie on a line, in the order of the vertices."""

    def partition(graph, k, **options):
        n = graph.n_vertices if isinstance(graph, gp.Graph) else graph.shape[0]
        return device.partition(graph, k, coords=np.arange(n), **WAYS[request.param], **options)

    partition.method = WAYS[request.param].get("method", "multilevel")
    return partition


def sizes(result):
    return sorted(np.bincount(result.labels).tolist())


def test_path_of_three(solve):
    result = solve(path(3), 2)
    assert (sizes(result), result.cut) == ([1, 2], 1)


def test_more_parts_than_vertices(solve):
    with pytest.warns(gp.PartitionWarning, match="only 4 vertices"):
        result = solve(path(4), 8)
    assert (sizes(result), result.cut, result.part_weights.size) == ([1] * 4, 3, 8)


def test_as_many_parts_as_vertices(solve):
    matrix = builders.with_weights(complete(4), lambda _, m: np.arange(1.0, m + 1))
    result = solve(matrix, 4)
    assert (sorted(result.labels), result.cut) == ([0, 1, 2, 3], 21)


def test_one_part(solve):
    result = solve(builders.from_pairs(4, [0, 0, 1, 1, 2], [1, 2, 2, 3, 3]), 1)
    assert (result.labels.tolist(), result.cut, result.imbalance) == ([0] * 4, 0, 0)


@pytest.mark.parametrize("n", [8, 30_000])
def test_no_edges(solve, n):
    assert sizes(solve(builders.no_edges(n), 4, imbalance=0)) == [n // 4] * 4


@pytest.mark.parametrize(("n", "k"), [(0, 1), (0, 3), (1, 1)])
def test_no_vertex_or_one(solve, n, k):
    result = solve(sp.csr_array((n, n)), k)
    assert (result.labels.tolist(), result.cut, result.balanced) == ([0] * n, 0, True)


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
def test_coarse_weights(solve):
    weights = np.resize([1260, 23100, 254100, 727650], 11 * 27)
    result = solve(builders.grid(11, 27), 64, vertex_weights=weights)
    sums = np.bincount(result.labels, weights, minlength=64)
    assert sums.min() > 0
    assert result.balanced == (sums.max() <= 1.03 * np.ceil(weights.sum() / 64))
    assert sums.max() <= 1.1 * 2 * 727650  # 74 of the heaviest, so some part has two


def test_a_vertex_heavier_than_a_part(solve):
    with pytest.warns(gp.PartitionWarning, match="no balanced partition"):
        result = solve(path(100), 4, vertex_weights=[1000] + [1] * 99)
    assert (sizes(result), result.cut, result.balanced) == ([1, 33, 33, 33], 3, False)


def test_zero_vertex_weights(solve):
    result = solve(path(97), 2, vertex_weights=[1] * 26 + [0] * 71)
    assert (result.part_weights.tolist(), result.cut) == ([13, 13], 1)


@pytest.mark.parametrize("refine", ["auto", "lp"])
def test_fewer_weighted_vertices_than_parts(solve, refine):
    options = {"vertex_weights": [1] * 3 + [0] * 2997, "refine": refine}
    result = solve(builders.mesh(3000), 20, **options)
    assert len(sizes(result)) == 20 and sizes(result)[0] > 0 and result.balanced


def test_zero_edge_weights(solve):
    result = solve(complete(10) * 0.0, 2)
    assert (sizes(result), result.cut) == ([5, 5], 0)


@pytest.mark.parametrize("weight", [np.int32(2**31 - 1), np.int64(2**63 - 1)])
@pytest.mark.parametrize("uneven", [0, 1])
def test_sums_do_not_overflow(solve, weight, uneven):
    matrix = complete(64).astype(weight.dtype) * weight
    matrix[0, 1] = matrix[1, 0] = weight - uneven
    result = solve(matrix, 2, imbalance=0)
    assert result.cut == 1024 * int(weight) - uneven * int(result.labels[0] != result.labels[1])


def test_star(solve):
    star = builders.star(30_000)
    result = solve(star, 3)
    assert_valid(star, 3, result.labels, result.cut)
    assert result.cut <= 1.001 * (30_001 - int(1.03 * 10_001)) or solve.method != "multilevel"


def test_arcs_in_one_direction(solve):
    rows = np.repeat(np.arange(1000), 2)
    arcs = sp.csr_array((np.ones(2000), (rows, (rows + np.resize([1, 7], 2000)) % 1000)))
    one_way, both = solve(arcs, 100), solve(arcs + arcs.T, 100)
    assert np.array_equal(one_way.labels, both.labels) and one_way.cut == both.cut


def test_the_diagonal_is_ignored_and_the_input_unchanged(solve):
    matrix = sp.csr_array(sp.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(50, 50)))
    arrays = (matrix.data, matrix.indices, matrix.indptr)
    before = [array.copy() for array in arrays]
    assert solve(matrix, 2).cut == 1
    assert all(map(np.array_equal, arrays, before)) and all(a.flags.writeable for a in arrays)


def test_duplicates_add_up(solve):
    cycle = builders.cycle(100)
    twice = sp.csr_array((np.ones(400), np.repeat(cycle.indices, 2), 2 * cycle.indptr))
    result = solve(twice, 10)
    assert result.cut == 2 * builders.recount_cut(cycle, result.labels) == 20


@pytest.mark.parametrize("targets", [np.full(10, 0.1, np.float32), [0.333] * 3, [1e-300, 1e300]])
def test_targets_need_not_add_up_to_one(solve, targets):
    result = solve(path(300), len(targets), target_weights=targets, imbalance=0)
    assert result.balanced and result.cut == len(targets) - 1


@pytest.mark.parametrize("way", WAYS)
def test_index_types_agree(way):
    grid, options = (
        builders.grid(300, 300),
        {"coords": np.indices((300, 300)).reshape(2, -1).T, **WAYS[way]},
    )
    labels = [
        gp.partition(
            gp.Graph.from_csr(grid.indptr.astype(t), grid.indices.astype(t)), 3, **options
        ).labels
        for t in (np.int32, np.uint32, np.int64, np.uint64, ">i4")
    ]
    assert all(np.array_equal(labels[0], other) for other in labels)


def test_two_grids_in_connected_parts(solve):
    grids = sp.csr_array(sp.block_diag([builders.grid(4, 4)] * 2))
    result = solve(grids, 4, contiguous=True)
    assert sizes(result) == [8] * 4 and builders.count_pieces(grids, result.labels) == 4


def test_connected_parts_come_before_balance(solve):
    ends = np.arange(1, 31)
    spider = builders.from_pairs(31, np.where(ends % 10 == 1, 0, ends - 1), ends)
    with pytest.warns(gp.PartitionWarning, match="contiguous may rule it out"):
        result = solve(spider, 2, contiguous=True)
    assert builders.count_pieces(spider, result.labels) == 2
    assert (sizes(result), result.balanced) == ([10, 21], False)


def test_two_weights_and_much_slack(solve):
    weights = np.stack([np.ones(900, int), 1 + np.arange(900) % 5], axis=1)
    options = {"vertex_weights": weights, "imbalance": 0.7}
    if solve.method not in ("multilevel", "recursive"):
        with pytest.raises(gp.InputError, match="cannot honour several vertex weights"):
            solve(builders.grid(30, 30), 2, **options)
        return
    labels = solve(builders.grid(30, 30), 2, **options).labels
    for column in weights.T:
        assert np.bincount(labels, column).max() <= 1.7 * column.sum() / 2
    assert set(labels) == {0, 1}
