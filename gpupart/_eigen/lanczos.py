"""The device library's restarted Lanczos method, on one connected graph."""

import numpy as np

from .._backend.arguments import Array
from .._core.seeds import Seeds
from .laplacian import Eigenpairs, Eigenproblem

_ATTEMPTS = 4
_FIRST_TOLERANCE = 1e-5


def lanczos(problem: Eigenproblem, count: int, tolerance: float, seeds: Seeds) -> Eigenpairs:
    """One vector at a time, since a single run finds a repeated eigenvalue only once.

    The libraries bound a residual by the largest eigenvalue, and ours is bound by the wanted one,
    so a first run estimates that.
    """
    backend, xp, n = problem.backend, problem.backend.xp, problem.graph.n
    roots = xp.ones(n, np.float64) if problem.masses is None else xp.sqrt(problem.masses)
    top = 2 * backend.max(problem.degrees / (roots * roots))
    known: list[Array] = []

    def operator(y: Array) -> Array:
        """1 - W^-1/2 L W^-1/2 / top, with the known vectors sent to 0."""
        y = y.reshape(-1)
        y = y - problem.apply((y / roots).reshape(n, 1)).reshape(-1) / (roots * top)
        for vector in known:
            y = y - vector * (vector * y).sum()
        return y

    accuracy = _FIRST_TOLERANCE
    starts = np.random.default_rng(seeds.draw()).normal(size=(count, n))
    for _ in range(_ATTEMPTS):
        known[:] = [roots / xp.sqrt((roots * roots).sum())]
        for start in starts:
            known.append(
                backend.largest_eigenvector(operator, backend.to_device(start.copy()), accuracy)
            )
        basis = problem.with_constant(*((vector / roots).reshape(n, 1) for vector in known[1:]))
        ritz = problem.ritz(basis, count)
        if (ritz.relative_residuals <= tolerance).all() or accuracy <= 1e-15:
            break
        accuracy = max(min(accuracy / 10, tolerance * ritz.values.min() / top / 4), 1e-15)
    return problem.eigenpairs(basis, ritz, count)
