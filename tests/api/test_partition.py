"""What `partition` promises, on chosen graphs."""

import builders
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_valid, recount_cut

import gpupart as gp

GRAPHS = {
    "mesh": builders.mesh(5000),
    "volume": builders.mesh(1500, 3),
    "grid": builders.grid(17, 19, 13),
    "hubs": builders.hubs(4000),
    "disconnected": builders.disconnected(4000),
    "weighted": builders.with_weights(builders.mesh(3000), lambda r, m: r.random(m) * 1e-9),
}


@pytest.fixture(scope="module")
def large_mesh():
    """Large enough for label propagation to run by default."""
    return builders.mesh(120_000)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(("k", "imbalance"), [(2, 0.03), (7, 0), (64, 0.03), (1000, 0.5)])
def test_is_valid(device, name, k, imbalance):
    result = device.partition(GRAPHS[name], k, imbalance=imbalance)
    assert_valid(GRAPHS[name], k, result.labels, result.cut, imbalance)
    assert result.balanced and result.imbalance <= imbalance + 1e-12
    assert result.part_weights.tolist() == np.bincount(result.labels).tolist()


def test_every_refinement_is_valid_and_beats_none(large_mesh):
    cuts = {}
    for refine in ("auto", "lp", "fm", "kl", None):
        result = gp.partition(large_mesh, 12, refine=refine)
        assert_valid(large_mesh, 12, result.labels, result.cut)
        cuts[refine] = result.cut
    assert len(set(cuts.values())) == 5
    assert cuts.pop(None) > 1.1 * max(cuts.values())


@pytest.mark.parametrize("name", ["large", "hubs", "grid"])
def test_labels_depend_on_the_graph_and_seed_alone(large_mesh, name):
    matrix = {
        "large": large_mesh,
        "hubs": builders.hubs(60_000),
        "grid": builders.grid(51, 40, 33),
    }[name]
    expected = gp.partition(matrix, 16, threads=1).labels
    unsorted = matrix.copy()
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    unsorted.indices = matrix.indices[
        np.lexsort((np.random.default_rng(0).random(rows.size), rows))
    ]
    mixed = gp.Graph.from_csr(matrix.indptr.astype(np.int64), matrix.indices)
    for graph, threads in (
        (matrix, 2),
        (matrix, 7),
        (builders.with_indices(matrix, np.int64), 2),
        (mixed, 3),
        (unsorted, 2),
    ):
        assert np.array_equal(gp.partition(graph, 16, threads=threads).labels, expected)
    assert not np.array_equal(gp.partition(matrix, 16, seed=1).labels, expected)


@pytest.mark.parametrize(
    ("matrix", "k", "optimum"),
    [
        (builders.path(30_000), 6, 5),
        (builders.cycle(1000), 10, 10),
        (builders.grid(64, 64), 4, 128),
        (builders.grid(32, 32, 32), 8, 3 * 32 * 32),
        (builders.grid(64, 64, 64), 8, 3 * 64 * 64),
        (builders.grid(201, 50), 2, 50),
        (sp.csr_array(sp.block_diag([builders.mesh(500, seed=s) for s in range(8)])), 8, 0),
    ],
)
def test_finds_known_optima(matrix, k, optimum):
    assert gp.partition(matrix, k).cut == optimum


def test_edge_weights_steer_the_cut(device):
    """The only light edges are those between columns 29 and 30; the short way across is heavy."""
    upper = sp.triu(builders.grid(200, 60)).tocoo()
    is_light = (upper.row % 60 == 29) & (upper.col == upper.row + 1)
    matrix = builders.from_pairs(12_000, upper.row, upper.col, np.where(is_light, 0.25, 100.0))
    assert device.partition(matrix, 2).cut == 50.0


@pytest.mark.parametrize("scale", [1, 0.001, 1e300, 2**40])
def test_weights_and_targets(device, scale):
    matrix, shares = GRAPHS["mesh"], np.array([1, 2, 3, 10])
    weights = np.random.default_rng(0).integers(0, 10, 5000) * scale
    result = device.partition(matrix, 4, vertex_weights=device.put(weights), target_weights=shares)
    sums = np.bincount(result.labels, weights)
    np.testing.assert_allclose(result.part_weights, sums)
    assert result.balanced and (sums <= 1.03 * np.ceil(weights.sum() * (shares / 16))).all()
    assert result.part_weights.dtype.kind == weights.dtype.kind


def test_float_weights_skip_the_ceiling():
    assert gp.partition(builders.path(3), 2, vertex_weights=[1.0, 1.0, 1.0]).balanced
    assert gp.partition(builders.path(3), 2, vertex_weights=[1, 2, 2]).balanced
    with pytest.warns(gp.PartitionWarning, match="imbalance is 0.2,"):
        assert not gp.partition(builders.path(3), 2, vertex_weights=[1.0, 2.0, 2.0]).balanced


def test_vertex_weights_override_the_graphs():
    graph = gp.Graph.from_sparse(builders.path(6), vertex_weights=[5, 1, 1, 1, 1, 1])
    assert sorted(np.bincount(gp.partition(graph, 2).labels)) == [1, 5]
    assert sorted(np.bincount(gp.partition(graph, 2, vertex_weights=[2] * 6).labels)) == [3, 3]


def test_weights_that_only_bin_packing_can_balance():
    result = gp.partition(
        builders.path(6), 2, vertex_weights=[5, 5, 5, 3, 3, 3][::-1], imbalance=0.1
    )
    assert sorted(result.part_weights) == [11, 13]


def test_all_vertex_weights_zero(device):
    result = device.partition(GRAPHS["mesh"], 5, vertex_weights=np.zeros(5000))
    assert_valid(GRAPHS["mesh"], 5, result.labels, result.cut)
    assert result.balanced and result.part_weights.tolist() == [0] * 5


def test_takes_networkx_graphs():
    graph = nx.barbell_graph(10, 0)
    result = gp.partition(nx.relabel_nodes(graph, str), 2)
    assert result.cut == 1 == recount_cut(nx.to_scipy_sparse_array(graph), result.labels)


def test_progress_is_shown_only_on_request(capfd):
    quiet = gp.partition(GRAPHS["mesh"], 4)
    assert capfd.readouterr() == ("", "")
    shown = gp.partition(GRAPHS["mesh"], 4, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and "100%" in err
    assert np.array_equal(quiet.labels, shown.labels)
