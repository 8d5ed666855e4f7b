"""Barnard and Simon's multilevel Rayleigh quotient iteration, on one connected graph."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .._core.seeds import Seeds
from .dense import DENSE_VERTICES, dense_vectors
from .laplacian import Eigenpairs, Eigenproblem, Ritz
from .multigrid import Multigrid

_GUARD_VECTORS = 2  # close eigenvalues change places between levels, and RQI follows the nearest
_MAX_ITERATIONS = 30
_COARSE_TOLERANCE = 0.3
_MINRES_STEPS = 15


def rayleigh_quotient_iteration(
    problem: Eigenproblem, count: int, tolerance: float, seeds: Seeds
) -> Eigenpairs:
    """Solve a coarse level exactly, then interpolate and polish on each finer one."""
    multigrid, width = Multigrid(problem, seeds), count + _GUARD_VECTORS
    levels = [problem]
    for transfer, coarse in zip(multigrid.transfers, multigrid.levels[1:], strict=True):
        fine = levels[-1]
        if fine.graph.n <= DENSE_VERTICES or coarse.graph.n <= width:
            break
        masses = (
            fine.backend.xp.ones(fine.graph.n, np.float64) if fine.masses is None else fine.masses
        )
        levels.append(replace(coarse, masses=transfer.restrict(masses.reshape(-1, 1)).reshape(-1)))

    vectors = dense_vectors(levels[-1], width)
    for depth in reversed(range(len(levels))):
        level = levels[depth]
        if depth + 1 < len(levels):
            vectors = vectors[multigrid.transfers[depth].coarse_of]
        basis = level.with_constant(vectors)
        for left in reversed(range(_MAX_ITERATIONS)):
            ritz = level.ritz(basis, width)
            vectors = level.eigenpairs(basis, ritz, width).vectors
            wanted = _COARSE_TOLERANCE if depth else tolerance
            if not left or (ritz.relative_residuals[0, :count] <= wanted).all():
                break
            steps = (
                _correction(level, multigrid, depth, vectors, ritz, column)
                for column in range(width)
            )
            basis = level.with_constant(vectors, *steps)
    return problem.eigenpairs(basis, ritz, count)


def _correction(
    level: Eigenproblem, multigrid: Multigrid, depth: int, vectors: Array, ritz: Ritz, column: int
) -> Array:
    """The step t for which x + t solves (L - λ W) y = c W x, found by MINRES.

    Solving for the step, orthogonal to the other vectors and the constant, keeps the system well
    conditioned as λ converges.
    """
    backend, value = level.backend, float(ritz.values[0, column])
    known = level.with_constant(vectors)
    weighted = level.scale(known, level.masses)
    weighted = weighted / (known * weighted).sum(axis=0)

    def shifted(t: Array) -> Array:
        t = t.reshape(-1, 1)
        t = t - known @ (weighted.T @ t)
        y = level.apply(t) - value * level.scale(t, level.masses)
        return (y - weighted @ (known.T @ y)).reshape(-1)

    def precondition(r: Array) -> Array:
        return multigrid.cycle(backend.xp.ascontiguousarray(r).reshape(-1, 1), depth).reshape(-1)

    rhs = -ritz.residuals[:, column]
    return backend.minres(shifted, rhs, precondition, _MINRES_STEPS).reshape(-1, 1)
