"""Knyazev's LOBPCG with a multigrid preconditioner, on all segments at once.

SciPy's and CuPy's take one problem at a time, and a recursion has thousands.
"""

import numpy as np

from .._core.seeds import Seeds
from .laplacian import Eigenpairs, Eigenproblem
from .multigrid import Multigrid

_MAX_ITERATIONS = 300
_GUARD_VECTORS = 1  # without one, a close next eigenvalue stalls the last wanted vector


def lobpcg(problem: Eigenproblem, count: int, tolerance: float, seeds: Seeds) -> Eigenpairs:
    """`count` converged pairs, and then the guard's, which is only roughly the next."""
    backend, multigrid = problem.backend, Multigrid(problem, seeds)
    width = count + _GUARD_VECTORS
    start = np.random.default_rng(seeds.draw()).normal(size=(problem.graph.n, width))
    # The columns are a constant, the vectors, their last steps and the preconditioned residuals.
    zeros = backend.xp.zeros((problem.graph.n, 2 * width), np.float64)
    basis = problem.with_constant(backend.to_device(start), zeros)
    del zeros, start
    vectors, steps, corrections = (slice(1 + i * width, 1 + (i + 1) * width) for i in range(3))
    for left in reversed(range(_MAX_ITERATIONS)):
        ritz = problem.ritz(basis, width)
        is_open = (ritz.relative_residuals[:, :count] > tolerance).any(axis=1)
        if not (left and is_open.any()):
            break
        update = np.zeros((is_open.size, basis.shape[1], basis.shape[1]))
        update[:, 0, 0], update[:, :, vectors] = 1, ritz.coefficients
        update[:, steps.start :, steps] = ritz.coefficients[:, steps.start :]
        update[:, 0, steps] = ritz.coefficients[:, 0]
        basis = problem.segments.times(basis, update)
        basis[:, corrections] = multigrid.cycle(ritz.residuals)
    return problem.eigenpairs(basis, ritz, width)
