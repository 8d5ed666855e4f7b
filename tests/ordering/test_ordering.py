"""Nested dissection, and counting fill."""

import json
import re
import subprocess
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import splu
from strategies import graphs, seeds

import gpupart as gp
from gpupart._cli.main import main

PRESETS = ("fast", "default", "strong")


def order(matrix, **options):
    """Also checks the permutation and its tree."""
    result, n = gp.nested_dissection(matrix, **options), matrix.shape[0]
    perm, iperm = result
    assert np.array_equal(np.sort(perm), np.arange(n)) and np.array_equal(iperm[perm], np.arange(n))
    tree = result.tree
    assert np.array_equal(np.r_[tree.start, n], np.r_[0, tree.stop])
    assert (tree.parent[-1:] == -1).all() and (tree.first[-1:] == 0).all()
    parents = tree.parent[:-1]
    assert (parents > np.arange(parents.size)).all()
    assert (tree.first[parents] <= tree.first[:-1]).all() and (
        tree.stop[:-1] <= tree.start[parents]
    ).all()
    entries = matrix.tocoo()
    earlier, later = np.sort([iperm[entries.row], iperm[entries.col]], axis=0)
    assert (tree.first[np.searchsorted(tree.stop, later, side="right")] <= earlier).all()
    return perm


def fill(matrix, perm=None):
    return gp.cholesky_counts(matrix, perm).nonzeros


def fill_by_minimum_degree(graph):
    """SuperLU's."""
    matrix = sp.csc_array(sp.csgraph.laplacian(graph) + sp.eye_array(graph.shape[0]))
    theirs = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).perm_c
    return fill(graph, np.argsort(theirs))


@given(graphs(), seeds, st.sampled_from(PRESETS))
def test_any_graph_gets_a_dissection(matrix, seed, preset):
    order(matrix, seed=seed, preset=preset)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    ("matrix", "bound"),
    [
        (builders.disconnected(6000), 1.1),
        (builders.hubs(6000), 1.02),
        (builders.path(6000), 1.5),  # a dissection pays for its low tree
        (builders.grid(30, 9, 20), 0.95),
    ],
)
def test_large_graphs_get_one_too(matrix, bound, preset):
    weights = np.random.default_rng(0).pareto(1, matrix.shape[0]) * (np.arange(matrix.shape[0]) % 3)
    assert fill(matrix, order(matrix, preset=preset)) <= bound * fill_by_minimum_degree(matrix)
    order(matrix, preset=preset, vertex_weights=weights)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_network_fills_no_more_than_under_minimum_degree(preset):
    random = builders.from_pairs(3000, *np.random.default_rng(0).integers(3000, size=(2, 7000)))
    for graph in (builders.hubs(3000), random):
        assert fill(graph, order(graph, preset=preset)) < 1.02 * fill_by_minimum_degree(graph)


def test_more_work_gives_less_fill():
    mesh = builders.mesh(12_000, 3)
    fast, default, strong = (fill(mesh, order(mesh, preset=preset)) for preset in PRESETS)
    assert strong < default < fast < 1.2 * strong


@given(st.integers(2, 120) | st.just(3000), seeds)
def test_a_tree_does_not_fill_in(n, seed):
    parents = np.random.default_rng(seed).integers(np.arange(1, n))
    tree = builders.from_pairs(n, np.arange(1, n), parents)
    assert fill(tree, order(tree)) == 2 * n - 1


@given(graphs(), seeds)
def test_counts_match_a_dense_elimination(matrix, seed):
    n = matrix.shape[0]
    perm, entries = np.random.default_rng(seed).permutation(n), matrix.tocoo()
    pattern = np.eye(n, dtype=bool)
    pattern[entries.row, entries.col] = True
    pattern = pattern[np.ix_(perm, perm)]
    for j in range(n):
        pattern[j:, j:] |= np.outer(pattern[j:, j], pattern[j:, j])
    columns, counts = np.tril(pattern).sum(axis=0), gp.cholesky_counts(matrix, perm)
    assert counts.columns.tolist() == columns.tolist()
    assert (counts.nonzeros, counts.operations) == (columns.sum(), (columns**2).sum())


def test_counts_match_a_real_factorisation():
    mesh = builders.mesh(3000, 3)
    matrix = sp.csc_array(sp.csgraph.laplacian(mesh) + sp.eye_array(3000))
    perm = order(matrix)
    factors = splu(matrix[perm][:, perm], "NATURAL", 0, options={"SymmetricMode": True})
    assert np.count_nonzero(factors.L.data) == fill(matrix, perm)


def test_a_grid_beats_georges_bound():
    """31/4 n log2(side) nonzeros, for a square mesh (George, 1973)."""
    grid = builders.grid(128, 128)
    assert fill(grid, order(grid)) < 0.5 * 31 / 4 * 128**2 * 7


def with_dense_rows(matrix, count):
    n = matrix.shape[0]
    return matrix + builders.from_pairs(n, *np.indices((count, n)).reshape(2, -1))


@pytest.mark.parametrize(
    ("build", "most_fill"),
    [
        (lambda: sp.csr_array((0, 0)), 0),
        (lambda: sp.csr_array((1, 1)), 0),
        (lambda: sp.eye_array(200_000), 0),
        (lambda: builders.complete(60), 0),
        (lambda: builders.complete(1500), 0),
        (lambda: builders.star(50), 0),
        (lambda: builders.star(100_000), 0),
        (
            lambda: sp.block_diag([builders.complete(400)] * 20 + [builders.path(2)] * 5000, "csr"),
            0,
        ),
        (lambda: with_dense_rows(builders.no_edges(100_000), 5), 0),
        (lambda: with_dense_rows(builders.path(100_000), 3), 100_000),
    ],
)
def test_extreme_matrices(build, most_fill):
    matrix = build()
    assert fill(matrix, order(matrix)) <= matrix.shape[0] + sp.triu(matrix, 1).nnz + most_fill


def test_unknowns_of_one_node_stay_together():
    mesh = builders.mesh(3000)
    matrix = sp.csr_array(sp.kron(mesh + sp.eye_array(3000), np.ones((3, 3))))
    nodes = (order(matrix) // 3).reshape(-1, 3)
    assert (nodes == nodes[:, :1]).all() and fill(mesh, nodes[:, 0]) < 1.1 * fill(mesh, order(mesh))


@pytest.mark.parametrize("weights", [None, np.arange(3000) % 7])
def test_a_block_matrix_is_ordered_by_its_blocks(weights, monkeypatch):
    mesh = builders.mesh(1000)
    matrix = sp.bsr_array(sp.kron(mesh + sp.eye_array(1000), np.tri(3)), blocksize=(3, 3))
    sums = None if weights is None else weights.reshape(-1, 3).sum(axis=1)
    expected = 3 * order(mesh, vertex_weights=sums)[:, None] + np.arange(3)
    assert np.array_equal(order(matrix, vertex_weights=weights), expected.ravel())
    order(sp.bsr_array(sp.kron(mesh, np.ones((6, 6))), blocksize=(3, 2)))
    monkeypatch.setattr(sp.bsr_array, "tocoo", None)
    assert gp.nested_dissection(matrix).perm.size == 3000
    matrix.indices[5] = 1000
    with pytest.raises(gp.InputError, match="1000"):
        gp.nested_dissection(matrix)


@pytest.mark.parametrize("levels", [1, 2, 5])
@pytest.mark.parametrize("matrix", [builders.mesh(9000), with_dense_rows(builders.mesh(9000), 2)])
def test_level_order_lists_a_binary_tree(device, matrix, levels):
    ordering = gp.nested_dissection(device.put(matrix))
    found = gp.level_order(ordering, levels)
    perm, iperm, count = device.get(found.perm), device.get(found.iperm), 2**levels - 1
    assert found.sizes.size == count and found.sizes.min() > 0
    assert np.array_equal(iperm[perm], np.arange(9000))
    assert fill(matrix, perm) == fill(matrix, device.get(ordering.perm))
    # From the end, the blocks are a heap. An edge may only join a block to one above it.
    places = np.repeat(count - np.arange(count), found.sizes)[iperm]
    above, below = np.sort([places[ends] for ends in matrix.nonzero()], axis=0)
    assert np.any([below >> up == above for up in range(levels)], axis=0).all()


def test_a_shallow_tree_names_the_levels_that_it_has():
    ordering = gp.nested_dissection(builders.mesh(2000))
    with pytest.raises(gp.InputError, match="too shallow") as error:
        gp.level_order(ordering, 10**9)
    most = int(re.search(r"at most (\d+)", str(error.value))[1])
    assert most > 2 and gp.level_order(ordering, most).sizes.min() > 0
    with pytest.raises(gp.InputError, match="too shallow"):
        gp.level_order(ordering, most + 1)
    assert gp.level_order(gp.nested_dissection(sp.csr_array((0, 0))), 1).sizes.tolist() == [0]


@pytest.mark.parametrize("preset", PRESETS)
def test_devices_and_threads_agree(device, preset):
    twins = sp.csr_array(sp.kron(builders.mesh(900) + sp.eye_array(900), np.ones((2, 2))))
    for matrix, weights in (
        (builders.triangulated_grid(220 if preset == "fast" else 60), None),
        (with_dense_rows(builders.hubs(3000), 1), 1 + np.arange(3000) % 4 / 3),
        (twins, None),
    ):
        options = {"preset": preset, "vertex_weights": weights}
        found = gp.nested_dissection(matrix, device=device.name, threads=5, **options)
        assert np.array_equal(found.perm, order(matrix, device="cpu", threads=1, **options))


def test_only_the_pattern_and_the_seed_count(device):
    mesh = builders.mesh(30_000)
    expected = order(mesh, threads=1)
    for matrix, threads in (
        (mesh, 7),
        (builders.with_indices(mesh, np.int64), 2),
        (sp.triu(mesh * -1j, format="csr"), 2),
    ):
        perm, iperm = gp.nested_dissection(device.put(matrix), threads=threads)
        assert np.array_equal(device.get(perm), expected) and device.get(iperm)[expected[5]] == 5
    assert not np.array_equal(order(mesh, seed=1), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gp.nested_dissection(sp.csr_array((2, 3))), "must be square"),
        (lambda: gp.nested_dissection(sp.bsr_array((4, 6), blocksize=(2, 2))), r"\(4, 6\)"),
        (lambda: gp.nested_dissection(builders.path(3), preset="best"), "preset"),
        (lambda: gp.nested_dissection(builders.path(3), device="tpu"), "device"),
        (lambda: gp.nested_dissection(builders.path(3), vertex_weights=[1, 2]), "vertex_weights"),
        (lambda: gp.nested_dissection(builders.path(2), vertex_weights=[1, np.nan]), "finite"),
        (
            lambda: gp.nested_dissection(builders.path(2), vertex_weights=np.ones((2, 2))),
            "only one",
        ),
        (lambda: gp.level_order([0, 1], 1), "result of nested_dissection"),
        (lambda: gp.level_order(gp.nested_dissection(builders.path(3)), 0), "levels is 0"),
        (lambda: gp.cholesky_counts(builders.path(3), [0, 1]), "perm has 2 entries"),
        (lambda: gp.cholesky_counts(builders.path(3), [0, 1, 3]), r"perm\[2\] is 3"),
        (lambda: gp.cholesky_counts(builders.path(3), [1, 0, 1]), "list each vertex once"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(gp.InputError, match=message):
        call()


def test_command_line(tmp_path, capsys):
    mesh = builders.mesh(1000)
    gp.write_graph(tmp_path / "a.mtx", mesh)
    assert main(["order", str(tmp_path / "a.mtx"), "--json"]) == 0
    summary, perm = json.loads(capsys.readouterr().out), np.loadtxt(tmp_path / "a.mtx.perm")
    assert summary["nonzeros_after"] == fill(mesh, perm) < fill(mesh) == summary["nonzeros_before"]
    np.savetxt(tmp_path / "w.txt", weights := 1 + np.arange(1000) % 5, "%d")
    flags = ["--preset", "fast", "--device", "cpu", "--vertex-weights", str(tmp_path / "w.txt")]
    assert main(["order", str(tmp_path / "a.mtx"), *flags]) == 0
    expected = order(mesh, preset="fast", vertex_weights=weights)
    assert np.array_equal(np.loadtxt(tmp_path / "a.mtx.perm"), expected)


def test_the_example(tmp_path):
    example = Path(__file__).parents[2] / "examples" / "poisson_ordering.py"
    lines = subprocess.check_output(
        [sys.executable, example, "16"], text=True, cwd=tmp_path
    ).splitlines()[1:]
    nonzeros = [int(line.split()[-3].replace(",", "")) for line in lines]
    assert nonzeros[0] == min(nonzeros) and all(float(line.split()[-1]) < 1e-10 for line in lines)


def test_vertex_weights_steer_the_separators_around_heavy_vertices():
    """A vertex of weight w stands for w unknowns, so the fill is that of the expanded matrix."""
    mesh = builders.triangulated_grid(40)
    weights = np.random.default_rng(0).choice([1, 6], 1600)
    spread = sp.csr_array(
        (np.ones(weights.sum()), (np.arange(weights.sum()), np.repeat(np.arange(1600), weights)))
    )
    expanded = spread @ (mesh + sp.eye_array(1600)) @ spread.T

    def fill(**options):
        iperm = gp.nested_dissection(mesh, **options).iperm
        return gp.cholesky_counts(expanded, np.argsort(np.repeat(iperm, weights))).nonzeros

    assert fill(vertex_weights=weights) < 0.9 * fill()
    assert fill(vertex_weights=np.zeros(1600)) == fill()
    with pytest.raises(gp.InputError, match=r"vertex_weights\[0\] is -1"):
        fill(vertex_weights=-np.ones(1600, int))
