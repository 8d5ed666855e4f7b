"""The public `fiedler`."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .._backend.auto import Work
from .._backend.base import Backend
from .._core.context import Context
from .._eigen.components import SOLVERS, lowest_pairs
from .._graph import checks
from .._graph.graph import Graph
from .._graph.weights import IntegerWeights, to_integers, weighted_csr
from .._support.errors import InputError
from .._support.hints import ArrayLike
from .._support.keywords import suggests_keywords
from .devices import Execution, run_on_device
from .hints import (
    Device,
    Eigensolver,
    GraphOrMesh,
)
from .inputs import edges_on, single_weights
from .results import FiedlerResult
from .subject import Subject, run_on_subject

_MAX_VECTORS = 32
_WORK = Work(effort=20, depends_on_device=True)


@suggests_keywords()
def fiedler(
    graph: GraphOrMesh,
    n_vectors: int = 1,
    solver: Eigensolver = "auto",
    tol: float = 1e-3,
    *,
    vertex_weights: ArrayLike | None = None,
    seed: int = 0,
    device: Device = "auto",
    threads: int | None = None,
) -> FiedlerResult:
    """The lowest solutions of L x = λ W x after the constant one.

    L is the graph's Laplacian and W its vertex weights, which must be positive. A graph of c
    components has c - 1 more eigenvalues of 0, and those come first. Options not listed here are
    those of `partition`.

    Parameters
    ----------
    n_vectors : int
        From 1 to 32, and less than the number of vertices.
    solver : "auto", "lobpcg", "lanczos" or "rqi"
        "auto" is "lobpcg", with a multigrid preconditioner. "rqi" is multilevel Rayleigh quotient
        iteration. A component of up to 150 vertices is solved densely.
    tol : float
        The largest residual, relative to the eigenvalue. A result that misses it comes with a
        `PartitionWarning` and ``converged=False``.

    Examples
    --------
    >>> import gpupart as gp
    >>> square = gp.Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 0)])
    >>> values, vectors = gp.fiedler(square, 3)
    >>> values.round(9).tolist(), vectors.shape
    ([2.0, 2.0, 4.0], (4, 3))
    """
    count = checks.as_integer("n_vectors", n_vectors, 1, _MAX_VECTORS)
    checks.check_choice("solver", solver, tuple(SOLVERS))
    if isinstance(tol, bool) or not isinstance(tol, Real) or not 0 < tol < 1:
        raise InputError(f"tol is {tol!r}, but must lie between 0 and 1.")
    execution = replace(Execution.of(device=device, threads=threads, seed=seed), work=_WORK)

    def solve(context: Context, checked: Graph, given_weights: Any) -> FiedlerResult:
        backend = context.backend
        n, edges = checked.n_vertices, edges_on(backend, checked)
        if count >= n:
            raise InputError(f"n_vectors is {count}, but must be less than the {n} vertices.")
        masses, unit = _masses(backend, single_weights(backend, checked, given_weights))
        weights = to_integers(backend, edges.weights, edges.indices.size)
        if weights.is_rounded and 2 * backend.count(weights.values != 0) < backend.count(
            edges.weights != 0
        ):
            raise InputError(
                "most edge weights vanish beside the heaviest, so no eigenvector can be computed: "
                "lower those to about 1e9 times the others."
            )
        csr = weighted_csr(backend, edges.indptr, edges.indices, weights, IntegerWeights(None, n))
        pairs = lowest_pairs(backend, csr, masses, count, solver, float(tol), context.seeds)
        is_converged = bool((pairs.residuals <= tol).all())
        if not is_converged:
            context.notes.append(
                f"the solver {solver!r} did not converge: the residual is "
                f"{pairs.residuals.max():.2g}, not {tol:g}. Raise tol, or try another solver."
            )
        return FiedlerResult(
            values=np.ldexp(pairs.values, -weights.exponent) / unit,
            vectors=pairs.vectors / unit**0.5,
            residuals=pairs.residuals,
            converged=is_converged,
            device=backend.name,
        )

    def work(subject: Subject) -> FiedlerResult:
        call = partial(solve, given_weights=subject.per_vertex("vertex_weights", vertex_weights))
        return run_on_device(call, subject.graph, subject.execution)

    result: FiedlerResult = run_on_subject(work, graph, execution)
    return result


def _masses(backend: Backend, weights: Any) -> tuple[Any, float]:
    """The weights over their largest, and that."""
    if weights is None:
        return None, 1.0
    largest = float(backend.max(weights))
    masses = weights.astype(np.float64) / (largest or 1.0)
    cause = "but an eigenproblem needs every weight positive, and within 1e100 of the largest."
    checks.refuse_first(backend, "vertex_weights", weights, masses < 1e-100, cause)
    return masses, largest
