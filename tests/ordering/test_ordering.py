"""Nested dissection, and counting fill."""

import json
import subprocess
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from scipy.sparse.linalg import splu
from strategies import graphs, seeds

import gpupart as gp
from gpupart._cli.main import main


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


@given(graphs(), seeds)
def test_any_graph_gets_a_dissection(matrix, seed):
    order(matrix, seed=seed)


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
