"""Each malformed argument raises an InputError that names the place and the cause."""

import builders
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import gpupart as gp

PATH = builders.path(4)
NAN = float("nan")


def raises(*phrases):
    def has_phrases(error):
        return all(phrase in str(error) for phrase in phrases)

    return pytest.raises(gp.InputError, check=has_phrases)


@pytest.mark.parametrize(
    ("indptr", "indices", "weights", "message"),
    [
        ([0, 1, 2], [1, 2], None, "indices[1] is 2, but the graph has 2 vertices"),
        ([0, 1, 2], [-1, 0], None, "indices[0] is -1"),
        ([0, 1, 2], [2**32 + 1, 0], None, "indices[0] is 4294967297"),
        ([0, 1, 2], np.array([2**63, 0], np.uint64), None, "indices[0] is 9223372036854775808"),
        ([0, 1, 2], [1, 0.5], None, "indices[1] is 0.5, but must be an integer"),
        ([0, 1, 2], [NAN, 0], None, "indices[0] is nan"),
        ([0, 1, 2], [[1], [0]], None, "indices must be 1-dimensional"),
        ([0, 2, 1, 2], [1, 0], None, "indptr[2] is 1, but indptr[1] is 2"),
        ([1, 2, 3], [2, 1], None, "indptr[0] is 1, but must be 0"),
        ([0, 1, 3], [1, 0], None, "indptr[2] is 3, but must be 2"),
        ([0, 1, 1], [1, 0], None, "indptr[2] is 1, but must be 2"),
        ([], [], None, "indptr is empty"),
        ([0, 1, 2], [1, 0], [1], "edge_weights has shape (1,), but must have shape (2,)"),
        ([0, 1, 2], [1, 0], [1, NAN], "edge_weights has nan for the edge (1, 0)"),
        ([0, 1, 2], [1, 0], [np.inf, 1], "edge_weights has inf for the edge (0, 1)"),
        ([0, 1, 2], [1, 0], [1, -3], "edge_weights has -3 for the edge (1, 0)"),
        ([0, 2, 2], [1, 1], [1e308, 1e308], "add up to infinity"),
    ],
)
def test_csr(device, indptr, indices, weights, message):
    with raises(message):
        gp.Graph.from_csr(*map(device.put, (indptr, indices, weights)))


@pytest.mark.parametrize("value", [-1.0, NAN, np.inf, 1j])
@pytest.mark.parametrize("kind", ["csr", "coo"])
def test_matrix_values(device, value, kind):
    matrix = sp.coo_array(([1, value], ([0, 2], [1, 1])), shape=(3, 3)).asformat(kind)
    with raises("edge (2, 1)", "Graph.from_sparse(A, weighted=False)"):
        device.partition(matrix, 2)


@pytest.mark.parametrize(("kind", "name"), [("csr", "indices"), ("coo", "row"), ("coo", "col")])
def test_a_matrix_damaged_after_scipy_checked_it(device, kind, name):
    matrix = PATH.asformat(kind, copy=True)
    getattr(matrix, name)[3] = 99
    if device.name == "cpu":
        with raises(f"{name}[3] is 99"):
            gp.partition(matrix, 2)
    else:
        on_device = device.put(PATH.asformat(kind))
        getattr(on_device, name)[3] = 99
        with raises(f"{name}[3] is 99"):
            gp.partition(on_device, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(0, 1), (1, 5)], 3), "edges[1, 1] is 5, but the graph has 3 vertices"),
        (([(0, -1)],), "edges[0, 1] is -1"),
        (([(0, 1, 2), (1, 2, 3)],), "pass its transpose"),
        (([(0, 1), (2,)],), "edges is not a regular array"),
        (([("a", "b")],), "edges must be an array of numbers"),
        (([(0, 10**12)],), "must be at most 2,147,483,646"),
        (([(0, 1)], -1), "n_vertices is -1"),
    ],
)
def test_edges(arguments, message):
    with raises(message):
        gp.Graph.from_edges(*arguments)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.eye(3), "graph is a ndarray"),
        ("mesh.graph", "read_graph"),
        (sp.csr_array((2, 3)), "must be square"),
        (sp.coo_array((10**12, 10**12)), "must be at most"),
        (nx.Graph([("a", "b", {"weight": "heavy"})]), "('a', 'b') has weight='heavy'"),
        (nx.Graph([(0, 1, {"weight": -2})]), "weight=None"),
    ],
)
def test_graph(graph, message):
    with raises(message):
        gp.partition(graph, 2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("k", 0, "k is 0, but must be at least 1"),
        ("k", 2.5, "k is 2.5, but must be an integer"),
        ("k", "2", "k is '2'"),
        ("k", True, "k is True"),
        ("k", 10**15, "must be at most"),
        ("imbalance", -0.1, "imbalance is -0.1"),
        ("imbalance", NAN, "imbalance is nan"),
        ("imbalance", "0.03", "0.03 means 3%"),
        ("seed", -1, "seed is -1"),
        ("seed", None, "seed is None"),
        ("threads", 0, "threads is 0"),
        ("threads", 10**6, "at most 1,024"),
        ("method", "metis", "'multilevel'"),
        ("preset", "best", "'default'"),
        ("refine", "both", "'lp'"),
        ("method", "sphere", "needs coordinates"),
        ("coords", [0, 1, NAN, 3], "coords[2] is nan, but must be finite"),
        ("coords", np.zeros((2, 4)), "one row for each of the 4 vertices"),
        ("section", 4, "with method='spectral'"),
        ("costs", np.ones((3, 3)), "must be a real (2, 2) matrix"),
        ("costs", [[0, NAN], [NAN, 0]], "costs[0, 1] is nan"),
        ("device", "gpu", "'cuda:N'"),
        ("progress", "yes", "True or False"),
        ("vertex_weights", [1, 1, 1], "one row for each of the 4 vertices"),
        ("vertex_weights", [1, -1, 1, 1], "vertex_weights[1] is -1"),
        ("vertex_weights", [1, 1, NAN, 1], "vertex_weights[2] is nan"),
        ("vertex_weights", [1j] * 4, "complex"),
        ("vertex_weights", np.ones((4, 65)), "at most 64 weights"),
        ("imbalance", [0.1, 0.2], "given for 2 weights, but each vertex has 1"),
        ("objective", "edges", "'volume'"),
        ("contiguous", 1, "True or False"),
        ("time_limit", -1, "time_limit is -1"),
        ("time_limit", NAN, "time_limit is nan"),
        ("fixed", [0, 2, -1, -1], "fixed[1] is 2, but parts are numbered 0 to 1"),
        ("fixed", [True, False, False, False], "holds booleans"),
        ("groups", [0, 0, -2, 1], "groups[2] is -2"),
        ("groups", [0, 0], "groups has 2 entries"),
        ("vertex_weights", np.ma.masked_equal([1, 2, 1, 1], 2), "masked"),
        ("target_weights", [1, 1, 1], "must be 2 real numbers"),
        ("target_weights", [1, -1], "target_weights[1] is -1"),
        ("target_weights", [1, 0], "target_weights[1] is 0"),
        ("target_weights", [NAN, 1], "target_weights[0] is nan"),
    ],
)
def test_options(name, value, message):
    with raises(message):
        gp.partition(PATH, **{"k": 2, name: value})


def test_coords():
    with raises("coords[2, 1] is inf"):
        gp.Graph.from_sparse(PATH, coords=[[0, 0], [0, 0], [0, np.inf], [0, 0]])


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        ([0, 1], {}, "labels has 2 entries, but the graph has 4 vertices"),
        ([0, 1, -1, 0], {}, "labels[2] is -1"),
        ([0, 1, 2, 0], {"k": 2}, "labels[2] is 2, but parts are numbered 0 to 1"),
        ([0, 1, 10**14, 0], {}, "the largest label"),
        ([0, 1, 1, 0], {"costs": [[0, 1], [2, 0]]}, "costs[0, 1] is 1, which differs"),
        ([0, 1, 1, 0], {"costs": [[0, -1], [-1, 0]]}, "costs[0, 1] is -1"),
        ([0, 1, 1, 0], {"costs": [0, 1]}, "costs has shape (2,)"),
    ],
)
def test_evaluate(device, labels, options, message):
    with raises(message):
        gp.evaluate(device.put(PATH), labels, **options)
