"""What each constraint achieves, on chosen graphs."""

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_valid, count_pieces, grid, path
from scipy.sparse.csgraph import dijkstra

import gpupart as gp
from gpupart._graph import limits

MESH, VOLUME = builders.mesh(6000), builders.mesh(4000, 3)


def nearest(matrix, count):
    return np.argsort(dijkstra(matrix, indices=0), kind="stable")[:count]


@pytest.mark.parametrize(
    ("matrix", "k"),
    [
        (builders.hubs(3000, 6) + path(3000), 6),
        (VOLUME, 200),
        (builders.triangulated_grid(300), 50),
    ],
)
def test_contiguous_parts_are_connected_and_balanced(device, matrix, k):
    result = device.partition(matrix, k, contiguous=True)
    assert_valid(matrix, k, result.labels, result.cut)
    assert count_pieces(matrix, result.labels) == k


def test_more_components_than_parts_are_shared_out():
    paths = sp.csr_array(sp.block_diag([path(n) for n in (50, 7, 7, 6, 5, 5)]))
    result = gp.partition(paths, 2, contiguous=True)
    assert result.balanced and count_pieces(paths, result.labels) == 7


def test_fixed_vertices_steer_the_cut(device):
    fixed = np.full((40, 60), -1)
    fixed[0], fixed[-1] = 1, 0
    result = device.partition(grid(40, 60), 2, fixed=fixed.ravel())
    assert result.cut == 60 and (result.labels[:60] == 1).all() and not result.labels[-60:].any()


def test_groups_stay_together(device):
    columns = np.tile(np.arange(30), 90)
    result = device.partition(grid(90, 30), 3, groups=columns)
    assert result.cut == 180 and (result.labels.reshape(90, 30) == result.labels[:30]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"fixed": [0, -1, -1, 1], "groups": [5, -1, -1, 5]},
            "group 5 has vertex 0 fixed to part 0",
        ),
        ({"fixed": [0, 1, 0, 1], "contiguous": True}, "no path was found"),
        ({"fixed": [0, -1, -1, 1], "method": "bfs"}, "method='bfs' cannot honour fixed"),
        ({"contiguous": True, "refine": "kl"}, "refine='kl' cannot honour contiguous"),
        ({"objective": "volume", "costs": [[0, 1], [1, 0]]}, "drop one"),
        ({"preset": "strong", "method": "bfs"}, "cannot honour a preset"),
        ({"time_limit": 1, "method": "recursive"}, "cannot honour time_limit"),
    ],
)
def test_conflicts_are_refused(options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.partition(path(4), 2, **options)


@pytest.mark.parametrize("method", ["multilevel", "recursive"])
def test_each_weight_has_its_own_imbalance_and_targets(device, method):
    weights, shares = np.ones((6000, 2), int), np.array([[1, 3], [1, 1], [1, 1], [1, 1]])
    weights[nearest(MESH, 1500), 1] = 10
    options = {"vertex_weights": weights, "target_weights": shares, "imbalance": [0.01, 0.1]}
    result = device.partition(MESH, 4, method=method, **options)
    sums = np.stack([np.bincount(result.labels, column) for column in weights.T], axis=1)
    assert np.array_equal(sums, result.part_weights) and result.balanced
    assert (sums <= [1.01, 1.1] * np.ceil(shares / shares.sum(axis=0) * sums.sum(axis=0))).all()
    assert result.imbalances[0] < 0.0101 and result.cut < 3 * gp.partition(MESH, 4).cut


def test_the_volume_objective_lowers_the_volume():
    cube = grid(21, 19, 23)
    plain, result = gp.partition(cube, 12), gp.partition(cube, 12, objective="volume")
    assert_valid(cube, 12, result.labels, result.cut)
    assert result.volume == gp.evaluate(cube, result.labels).volume
    assert result.volume < 0.97 * gp.evaluate(cube, plain.labels).volume


@pytest.mark.parametrize("side", [60, 500], ids=["FM", "hills"])
def test_vertex_sizes_weigh_the_volume(side):
    square = grid(side, side)
    sizes = np.random.default_rng(0).choice([0, 1, 20], side**2, p=[0.1, 0.6, 0.3])

    def volume(labels):
        rows, columns = square.nonzero()
        cut = labels[rows] != labels[columns]
        return sum(sizes[v] for v, _ in set(zip(rows[cut], labels[columns[cut]], strict=True)))

    result = gp.partition(square, 8, objective="volume", vertex_sizes=sizes)
    assert_valid(square, 8, result.labels, result.cut)
    assert result.volume == volume(result.labels)
    assert result.volume < 0.7 * volume(gp.partition(square, 8, objective="volume").labels)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vertex_sizes": [1, 2, 3, 4], "objective": "cut"}, "pass objective='volume'"),
        ({"vertex_sizes": [1, 2, 3]}, "one row for each of the 4"),
        ({"vertex_sizes": np.ones((4, 2))}, "one for each vertex"),
        *(({"vertex_sizes": [1, 1, bad, 1]}, "whole number") for bad in (-1, 0.5, np.nan, 2**31)),
    ],
)
def test_bad_vertex_sizes(options, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.partition(grid(2, 2), 2, **{"objective": "volume", **options})


def test_a_grids_volume_is_below_that_of_cubes():
    cubes = 2 * 9 * 32**2  # both sides of nine planes
    assert gp.partition(grid(32, 32, 32), 64, objective="volume").volume < 0.95 * cubes


def test_minconn_lowers_the_neighbours():
    plain, result = gp.partition(VOLUME, 64), gp.partition(VOLUME, 64, minconn=True)
    assert_valid(VOLUME, 64, result.labels, result.cut)
    before, after = (gp.evaluate(VOLUME, r.labels).neighbours.max() for r in (plain, result))
    assert after < 0.9 * before and result.cut < 1.1 * plain.cut


def test_migration_trades_cut_against_moves(device):
    old, weights = gp.partition(MESH, 16).labels, np.ones(6000, int)
    weights[nearest(MESH, 600)] = 2
    free, usual, dear = (
        gp.repartition(device.put(MESH), old, migration=cost, vertex_weights=weights)
        for cost in (0, 1, 100)
    )
    assert usual.moved_weight == weights[device.get(usual.labels) != old].sum()
    assert dear.moved_weight < usual.moved_weight < free.moved_weight
    assert free.balanced and usual.balanced and dear.balanced and usual.cut < dear.cut
    assert usual.cut < 1.15 * gp.partition(MESH, 16, vertex_weights=weights).cut


def test_a_good_partition_stays_put():
    old = gp.partition(MESH, 16).labels
    assert gp.repartition(MESH, old, migration=100).moved.size == 0


@pytest.mark.parametrize("k", [12, 20])
def test_repartition_to_another_k(k):
    results = [gp.repartition(MESH, gp.partition(MESH, 16, seed=s).labels, k) for s in range(4)]
    for result in results:
        assert_valid(MESH, k, result.labels, result.cut)
    assert np.mean([result.moved.size for result in results]) < 0.5 * 6000


def test_many_k_share_one_coarsening(device):
    results = gp.partition_many(device.put(MESH), [8, 1, 100, 2, 8])
    assert list(results) == [8, 1, 100, 2]
    for k, result in results.items():
        assert_valid(MESH, k, device.get(result.labels), result.cut)
        assert result.cut <= 1.15 * gp.partition(MESH, k).cut


def test_no_time_still_gives_a_valid_result(device):
    hurried = device.partition(MESH, 9, time_limit=0, contiguous=True)
    assert_valid(MESH, 9, hurried.labels, hurried.cut)
    assert count_pieces(MESH, hurried.labels) == 9
    assert hurried.cut > gp.partition(MESH, 9, time_limit=1e6, contiguous=True).cut


def test_a_job_beyond_memory_is_refused_before_the_work(monkeypatch):
    graph = gp.Graph.from_csr(np.zeros(3_000_001, np.int32), np.zeros(0, np.int32))
    monkeypatch.setattr(limits, "usable_memory", lambda: 2**26)
    with pytest.raises(gp.InputError, match="3,000,000 vertices and 0 edges needs over"):
        gp.partition(graph, 2)
    with pytest.raises(gp.InputError, match="ask for fewer at once"):
        gp.partition_many(MESH, range(1, 5000))
