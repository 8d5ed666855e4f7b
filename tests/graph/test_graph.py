"""Building a Graph."""

import pickle

import builders
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_same_edges

import gpupart as gp

MESH = builders.with_weights(builders.mesh(60), lambda r, m: r.integers(1, 9, m))


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("family", [sp.csr_array, sp.csr_matrix])
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_every_scipy_format(kind, family):
    matrix = family(MESH).tobsr((3, 3)) if kind == "bsr" else family(MESH).asformat(kind)
    assert_same_edges(gp.Graph.from_sparse(matrix), MESH)


@pytest.mark.parametrize("dtype", [*"bBhHiIlLfdgFD"])
def test_every_value_type(dtype):
    assert_same_edges(gp.Graph.from_sparse(MESH.astype(dtype)), MESH)
    assert gp.Graph.from_sparse(builders.path(9).astype(dtype)).edge_weights is None


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_clean_input_is_not_copied_even_if_unsorted_or_read_only(dtype):
    order = np.random.default_rng(0).permutation(60)
    matrix = builders.with_indices(MESH[order][:, order], dtype)
    assert not matrix.has_sorted_indices
    for array in (matrix.indptr, matrix.indices, matrix.data):
        array.flags.writeable = False
    graph = gp.Graph.from_sparse(matrix)
    assert np.shares_memory(graph.indptr, matrix.indptr)
    assert np.shares_memory(graph.indices, matrix.indices)
    assert np.shares_memory(graph.edge_weights, matrix.data)
    assert gp.partition(graph, 3).balanced


def test_strided_and_unaligned_arrays():
    unaligned = np.frombuffer(b"x" + MESH.indices.tobytes(), MESH.indices.dtype, offset=1)
    strided = np.repeat(MESH.indptr, 2)[::2]
    assert_same_edges(gp.Graph.from_csr(strided, unaligned, MESH.data.astype(">f8")), MESH)


def test_a_graph_is_immutable():
    graph = gp.Graph.from_sparse(MESH, vertex_weights=np.ones(60), coords=np.zeros((60, 2)))
    for name in ("indptr", "indices", "edge_weights", "vertex_weights", "coords"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(graph, name)[0] = 1
        with pytest.raises(AttributeError):
            setattr(graph, name, None)
    graph.to_scipy().data[:] = 0
    assert_same_edges(graph, MESH)
    with pytest.raises(TypeError, match="from_sparse"):
        gp.Graph(MESH)


def test_the_pattern_of_a_matrix_with_any_values(device):
    laplacian = sp.csr_array(sp.eye_array(60) * 9 - MESH * 1j)
    graph = gp.Graph.from_sparse(device.put(laplacian), weighted=False)
    assert_same_edges(graph, builders.mesh(60))


def test_any_value_may_lie_on_the_diagonal(device):
    matrix = sp.csr_array(MESH + sp.diags_array(np.resize([np.nan, -1, np.inf, 1j], 60)))
    assert_same_edges(gp.Graph.from_sparse(device.put(matrix)), MESH)


def test_duplicates_past_the_integers_become_floats():
    graph = gp.Graph.from_edges([(0, 1)] * 4, edge_weights=[2**62] * 4)
    assert graph.edge_weights.tolist() == [2.0**64] * 2


def test_from_edges_counts_vertices():
    assert gp.Graph.from_edges([]).n_vertices == 0
    assert gp.Graph.from_edges([], 5).n_vertices == 5
    assert gp.Graph.from_edges(np.array([[0.0, 3.0]])).n_vertices == 4


def test_from_networkx():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from("cabz")
    graph.add_weighted_edges_from([("a", "b", 2), ("a", "b", 3), ("b", "a", 4), ("c", "c", -1)])
    graph.add_edge("c", "a")
    assert_same_edges(gp.Graph.from_networkx(graph), builders.from_pairs(4, [1, 0], [2, 1], [5, 1]))
    unweighted = gp.Graph.from_networkx(graph, weight=None)
    assert_same_edges(unweighted, builders.from_pairs(4, [1, 0], [2, 1], [2, 1]))
    assert gp.Graph.from_networkx(nx.Graph()).n_vertices == 0


def test_pickles_round_trip_and_name_nothing_internal():
    graph = gp.Graph.from_sparse(MESH, vertex_weights=np.arange(60), coords=np.ones((60, 3)))
    result = gp.partition(graph, 2)
    stored = pickle.dumps((graph, result, gp.evaluate(graph, result.labels)))
    assert b"gpupart." not in stored
    copy, result_copy, report = pickle.loads(stored)
    assert_same_edges(copy, MESH)
    assert copy.vertex_weights.tolist() == list(range(60)) and copy.coords.shape == (60, 3)
    assert result_copy.labels.tolist() == result.labels.tolist() and report.cut == result.cut


def test_a_stored_graph_opens():
    """The call that a stored pickle makes: an edge of weight 3, with vertex weights and coords."""
    stored = (
        b"cbuiltins\ngetattr\n(cgpupart\nGraph\nV_unpickle\ntR"
        b"((I0\nI1\nI2\nl(I1\nI0\nl(I3\nI3\nl(I4\nI5\nl(F0.5\nF1.5\nltR."
    )
    graph = pickle.loads(stored)
    assert (graph.edge_weights.tolist(), graph.vertex_weights.tolist()) == ([3, 3], [4, 5])
    assert graph.coords.tolist() == [[0.5], [1.5]]
