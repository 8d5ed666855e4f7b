"""Eigenvectors, against closed forms and dense solutions."""

import builders
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.csgraph import laplacian

import gpupart as gp
from gpupart._eigen import lobpcg

every_solver = pytest.mark.parametrize("solver", ["auto", "lanczos", "lobpcg", "rqi"])
MESH = builders.with_weights(builders.mesh(500), lambda r, m: 1e-3 * (0.1 + r.random(m)))
GRAPHS = {
    "mesh": MESH,
    "two components": sp.block_diag(
        [MESH, builders.grid(13, 14) / 1000, sp.csr_array((1, 1))], "csr"
    ),
    "many components": builders.disconnected(400),
    "star": builders.star(299),
    "eight hubs": builders.from_pairs(160, *np.indices((8, 160)).reshape(2, -1)),
    "tiny": builders.path(5),
}


def check(device, matrix, count, solver, weights=None, tol=1e-3):
    result = gp.fiedler(device.put(matrix), count, solver, tol, vertex_weights=weights)
    values, vectors = result.values, device.get(result.vectors)
    masses = (np.ones(matrix.shape[0]) if weights is None else weights)[:, None]
    residuals = np.linalg.norm(
        (laplacian(matrix) @ vectors - masses * vectors * values) / masses**0.5, axis=0
    )
    assert result.converged and (residuals <= tol * values + 1e-12).all()
    np.testing.assert_allclose(vectors.T @ (masses * vectors), np.eye(count), atol=1e-7)
    np.testing.assert_allclose(masses.T @ vectors, 0, atol=1e-7)
    return values


@every_solver
@pytest.mark.parametrize("name", GRAPHS)
def test_matches_a_dense_solution(device, solver, name):
    matrix = GRAPHS[name]
    weights = None if name in ("star", "eight hubs") else 3 + np.arange(matrix.shape[0]) % 4
    masses = None if weights is None else np.diag(weights)
    exact = scipy.linalg.eigh(laplacian(matrix).toarray(), masses, eigvals_only=True)[1:5]
    np.testing.assert_allclose(check(device, matrix, 4, solver, weights), exact, 1e-3, 1e-12)


@every_solver
@pytest.mark.parametrize("shape", [(400,), (25, 25), (9, 9, 9)])
def test_repeated_eigenvalues_of_grids(device, solver, shape):
    values = check(device, builders.grid(*shape), len(shape), solver, tol=1e-6)
    np.testing.assert_allclose(values, 2 - 2 * np.cos(np.pi / shape[0]), rtol=1e-8)


def test_an_edge_of_weight_zero_connects_nothing():
    matrix = builders.from_pairs(4, [0, 1, 2], [1, 2, 3], [1.0, 0.0, 1.0])
    values, vectors = gp.fiedler(matrix)
    assert values[0] == 0 and np.allclose(np.abs(vectors[:, 0] @ [1, 1, -1, -1]), 2)


@every_solver
def test_an_unreachable_tolerance_warns(solver, monkeypatch):
    monkeypatch.setattr(lobpcg, "_MAX_ITERATIONS", 40)
    with pytest.warns(gp.PartitionWarning, match="did not converge"):
        result = gp.fiedler(MESH, solver=solver, tol=1e-30)
    assert not result.converged and 1e-30 < result.residuals[0] < 1e-3


def test_spectral_partitioning_warns_if_it_does_not_converge(monkeypatch):
    monkeypatch.setattr(lobpcg, "_MAX_ITERATIONS", 2)
    with pytest.warns(gp.PartitionWarning, match="did not converge"):
        assert gp.partition(MESH, 2, method="spectral").balanced


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_vectors": 0}, "at least 1"),
        ({"n_vectors": 5}, "less than the 5 vertices"),
        ({"solver": "power"}, "'rqi'"),
        ({"tol": 0}, "between 0 and 1"),
        ({"vertex_weights": [1, 0, 1, 1, 1]}, r"vertex_weights\[1\] is 0"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.fiedler(builders.path(5), **options)
