"""Vertex separators."""

import sys
from itertools import combinations, product

import builders
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from strategies import WEIGHTS, graphs, seeds, weight_kinds

import gpupart as gp

METHODS = ["multilevel", "sphere", "plane", "bfs"]


def side_weights(matrix, labels, weights=None):
    """Also checks that no edge joins the sides."""
    entries = matrix.tocoo()
    assert set(labels) <= {0, 1, 2} and not (labels[entries.row] + labels[entries.col] == 1).any()
    weights = np.ones(len(labels), int) if weights is None else weights
    return [sum(weights[labels == side].tolist()) for side in range(3)]


@given(
    graphs(), st.sampled_from(list(METHODS)), st.sampled_from([0, 0.2, 0.9]), weight_kinds, seeds
)
def test_the_sides_are_apart_and_within_their_limit(matrix, method, imbalance, kind, seed):
    n, random = matrix.shape[0], np.random.default_rng(seed)
    weights, coords = WEIGHTS[kind](random, n), random.integers(9, size=(n, 2))
    result = gp.vertex_separator(
        matrix, method, coords, vertex_weights=weights, imbalance=imbalance, seed=seed
    )
    sums = side_weights(matrix, result.labels, weights)
    assert result.weights.tolist() == pytest.approx(sums, abs=sum(sums) / 1e12)
    assert max(sums[:2]) <= (1 + imbalance) * (sum(sums) / 2 + (kind not in ("float", "wild"))) * (
        1 + 1e-12
    )


@pytest.mark.parametrize(
    ("method", "allowance"), [("multilevel", 1), ("sphere", 1.1), ("plane", 1.1), ("bfs", 1)]
)
def test_a_strip_is_cut_across(device, method, allowance):
    matrix, coords = builders.grid(200, 30), np.indices((200, 30)).reshape(2, -1).T
    labels = device.get(gp.vertex_separator(device.put(matrix), method, coords).labels)
    assert 30 <= side_weights(matrix, labels)[2] <= allowance * 30


def test_a_heavy_vertex_is_avoided():
    assert (
        gp.vertex_separator(builders.path(101), vertex_weights=[2] * 48 + [1] + [2] * 52).labels[48]
        == 2
    )


def nested_triangles(n):
    ring, corner = np.divmod(np.arange(n // 3 * 3), 3)
    angles, v = 2 * np.pi * corner / 3, 3 * ring + corner
    matrix = builders.from_pairs(
        v.size, np.r_[v, v[3:]], np.r_[3 * ring + (corner + 1) % 3, v[:-3]]
    )
    return matrix, (ring + 1)[:, None] * np.c_[np.cos(angles), np.sin(angles)]


def drawn(kind, n, seed=0):
    """A planar graph of about n vertices, and a drawing of it without crossings."""
    random, circle = np.random.default_rng(seed), np.exp(2j * np.pi * np.arange(n) / n)
    circle, points = np.c_[circle.real, circle.imag], np.random.default_rng(seed).random((n, 2))
    if kind == "grid":
        side = int(n**0.5)
        return builders.grid(side, side), np.indices((side, side)).reshape(2, -1).T
    if kind == "cycle":
        return builders.cycle(n), circle
    if kind in ("star", "wheel"):  # shallow: the levels alone cannot split a wheel
        rim = sp.block_diag([sp.csr_array((1, 1)), builders.cycle(n)], "csr")
        return builders.star(n) + rim if kind == "wheel" else builders.star(n), np.r_[
            [[0, 0]], circle
        ]
    if kind == "nested triangles":
        return nested_triangles(n)
    if n == 1_000_000:
        mesh, points = builders.triangulated_grid(1000), np.indices((1000, 1000)).reshape(2, -1).T
    else:
        mesh = builders.mesh(n, seed=seed)
    if kind == "tree":
        edges = sp.csgraph.minimum_spanning_tree(
            builders.with_weights(mesh, lambda r, m: 1 + r.random(m))
        ).tocoo()
        return builders.from_pairs(n, edges.row, edges.col), points
    if kind == "disconnected":
        edges = sp.triu(mesh).tocoo()
        kept = random.random(edges.nnz) < 0.4
        return builders.from_pairs(n, edges.row[kept], edges.col[kept]), points
    return mesh, points


KINDS = [
    "triangulation",
    "grid",
    "tree",
    "star",
    "wheel",
    "cycle",
    "nested triangles",
    "disconnected",
]


def assert_lipton_tarjan(matrix, coords, weights=None):
    labels = gp.vertex_separator(matrix, "planar", coords, vertex_weights=weights).labels
    sums = side_weights(matrix, labels, weights)
    assert max(sums[:2]) <= 2 / 3 * sum(sums) * (1 + 1e-12)
    assert np.count_nonzero(labels == 2) ** 2 <= 8 * matrix.shape[0]


@given(st.sampled_from(KINDS), st.integers(4, 400), weight_kinds, st.booleans(), seeds)
def test_planar_keeps_its_bounds(kind, n, weight_kind, has_drawing, seed):
    matrix, coords = drawn(kind, n, seed)
    weights = WEIGHTS[weight_kind](np.random.default_rng(seed), matrix.shape[0])
    assert_lipton_tarjan(matrix, coords if has_drawing else None, weights)


@given(st.integers(3, 1500), weight_kinds, seeds)
def test_planar_on_shallow_graphs_that_need_a_cycle(n, kind, seed):
    """Each new vertex goes into a face, which keeps the diameter near log n."""
    random, faces, edges = np.random.default_rng(seed), [(0, 1, 2)] * 2, [(0, 1), (1, 2), (0, 2)]
    for v in range(3, n):
        corners = faces.pop(random.integers(len(faces)))
        faces += [(*pair, v) for pair in combinations(corners, 2)]
        edges += [(u, v) for u in corners if random.random() < 0.9]
    order = random.permutation(n)
    assert_lipton_tarjan(
        builders.from_pairs(n, *order[np.array(edges).T]), None, WEIGHTS[kind](random, n)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_planar_at_a_million_vertices(kind):
    assert_lipton_tarjan(*drawn(kind, 1_000_000))


@pytest.mark.parametrize(("n", "method"), list(product([0, 1, 2, 3], [*METHODS, "planar"])))
def test_tiny_graphs(n, method):
    matrix = builders.complete(n)
    labels = gp.vertex_separator(matrix, method, np.eye(n, 2)).labels
    assert max(side_weights(matrix, labels)[:2]) <= (
        2 * n / 3 if method == "planar" else -(-n // 2)
    )


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (builders.complete(5), {}, "not planar: it has 10 edges"),
        (nx.complete_bipartite_graph(3, 3), {}, "not planar: it holds a subdivision"),
        (
            nx.complete_bipartite_graph(3, 3),
            {"coords": np.indices((2, 3)).reshape(2, -1).T},
            "not planar",
        ),
        (builders.complete(4), {"coords": [[0, 0], [0, 1], [1, 0], [1, 1]]}, "crossing edges"),
        (builders.path(4), {"imbalance": 0.1}, "leave imbalance out"),
        (builders.path(4), {"method": "sphere"}, "needs coordinates"),
        (builders.path(4), {"method": "bfs", "imbalance": "100%"}, "less than 1"),
    ],
)
def test_refusals(graph, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.vertex_separator(graph, **{"method": "planar", **options})


def test_planar_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(gp.InputError, match=r"\[planar\]"):
        gp.vertex_separator(builders.path(4), "planar")


@given(st.integers(2, 10), seeds)
def test_conversions(device, n, seed):
    random = np.random.default_rng(seed)
    matrix = builders.from_pairs(n, *random.integers(n, size=(2, 2 * n)))
    sides, weights = random.integers(2, size=n), random.integers(1, 9, size=n)
    result = gp.edge_to_vertex_separator(device.put(matrix), sides, vertex_weights=weights)
    labels, entries = device.get(result.labels), matrix.tocoo()
    assert (labels == sides)[labels != 2].all()
    is_cut, sets = (
        sides[entries.row] != sides[entries.col],
        np.array(list(product([0, 1], repeat=n))),
    )
    covers = sets[(sets[:, entries.row[is_cut]] | sets[:, entries.col[is_cut]]).all(axis=1)]
    sums = side_weights(matrix, labels, weights)
    assert sums[2] == result.weights[2] == (covers @ weights).min()

    back = device.get(
        gp.vertex_to_edge_separator(device.put(matrix), labels, vertex_weights=weights)
    )
    assert set(back) <= {0, 1} and (back == labels)[labels != 2].all()
    assert np.bincount(back, weights).max() <= max(*sums[:2], (weights.sum() + weights.max()) / 2)


def test_labels_that_separate_nothing_are_refused():
    with pytest.raises(gp.InputError, match=r"the edge \(0, 1\) joins the two sides"):
        gp.vertex_to_edge_separator(builders.path(3), [0, 1, 2])
