"""Thick-restart Lanczos (Wu and Simon, 2000) for the largest eigenvector, on a device.

CuPy's `eigsh` divides by the norm of each new direction without looking at it. That norm is zero
once the basis spans an invariant subspace, as it soon does on a graph with few distinct
eigenvalues, such as a star.
"""

import numpy as np

from .arguments import Array
from .base import LANCZOS_RESTARTS, LANCZOS_VECTORS, Backend, Operator

_KEPT_VECTORS = LANCZOS_VECTORS // 4  # Ritz vectors that a restart keeps
_BREAKDOWN = 1e-14  # for an operator of norm 1, a shorter new direction is rounding noise


def largest_eigenvector(
    backend: Backend, operator: Operator, start: Array, tolerance: float
) -> Array:
    """As `Backend.largest_eigenvector`."""
    size = min(LANCZOS_VECTORS, start.size)
    basis = backend.xp.empty((size + 1, start.size), np.float64)  # a vector in each row
    basis[0] = start / _norm(backend, start)
    projected, kept = np.zeros((size, size)), 0  # the operator within the basis: its upper triangle
    for _ in range(LANCZOS_RESTARTS):
        for j in range(kept, size):
            direction, projected[: j + 1, j] = _orthogonalise(
                backend, operator(basis[j]), basis[: j + 1]
            )
            length = _norm(backend, direction)
            if length <= _BREAKDOWN:
                break
            basis[j + 1] = direction / length
        values, coefficients = np.linalg.eigh(projected[: j + 1, : j + 1], UPLO="U")
        kept = min(_KEPT_VECTORS, j + 1)
        best = backend.to_device(np.ascontiguousarray(coefficients[:, ::-1][:, :kept].T))
        basis[:kept] = best @ basis[: j + 1]
        if length <= _BREAKDOWN or length * abs(coefficients[-1, -1]) <= tolerance:
            break
        basis[kept] = basis[size]
        projected[:kept, :kept] = np.diag(values[::-1][:kept])
    return basis[0].copy()


def _orthogonalise(backend: Backend, vector: Array, basis: Array) -> tuple[Array, Array]:
    """What is left of the vector beside the basis, and its coefficients in the basis.

    A second pass of Gram and Schmidt removes what rounding left in the first.
    """
    first = basis @ vector
    vector = vector - first @ basis
    second = basis @ vector
    return vector - second @ basis, backend.to_host(first + second)


def _norm(backend: Backend, vector: Array) -> float:
    return float(backend.scalar(vector @ vector) ** 0.5)
