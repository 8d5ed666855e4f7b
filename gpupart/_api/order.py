"""The public `nested_dissection` and `cholesky_counts`."""

from functools import partial
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.context import Context
from .._graph import checks
from .._graph.graph import Graph, as_pattern
from .._graph.weights import IntegerWeights, exact_sum, to_integers, weighted_csr
from .._ordering.dissection import dissect, inverse
from .._support.errors import InputError
from .._support.hints import ArrayLike, Progress
from .._support.keywords import suggests_keywords
from .devices import Execution, run_on_device
from .hints import (
    GraphOrMesh,
)
from .inputs import single_weights
from .results import CholeskyCounts, Ordering, SeparatorTree
from .subject import Subject, run_on_subject

_WEIGHT_BITS = 40  # of their total


@suggests_keywords()
def nested_dissection(
    graph: GraphOrMesh,
    *,
    vertex_weights: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
) -> Ordering:
    """An order of the rows and columns that keeps a sparse factorisation sparse.

    It reads only the pattern of A + A.T, works on the CPU, and repeats for any number of threads.
    The reordered matrix is ``A[perm][:, perm]``. For a mesh it orders the volume cells; to order
    the nodes, pass ``nodal_graph(mesh)``. `vertex_weights` says how many unknowns each vertex
    stands for; a graph's own weights play no part.

    Examples
    --------
    >>> import gpupart as gp
    >>> star = gp.Graph.from_edges([(0, v) for v in range(1, 100)])
    >>> perm, iperm = gp.nested_dissection(star)
    >>> gp.cholesky_counts(star).nonzeros, gp.cholesky_counts(star, perm).nonzeros
    (5050, 199)
    """
    execution = Execution.of(threads=threads, seed=seed, progress=progress)
    return order_graph(graph, vertex_weights, execution)


def order_graph(graph: Any, vertex_weights: Any, execution: Execution, leaves: int = 1) -> Ordering:
    """Even a small graph is split into about so many `leaves`."""

    def order(context: Context, checked: Graph, weights: Any) -> Ordering:
        host = context.host
        pattern = _pattern(host, checked)
        if weights is not None:
            pattern = _with_weights(host, pattern, single_weights(host, checked, weights))
        perm, nodes = dissect(host, pattern, context.seeds, context.report, leaves)
        return Ordering(perm=perm, iperm=inverse(perm), tree=SeparatorTree(**nodes._asdict()))

    def work(subject: Subject) -> Ordering:
        weights = subject.per_vertex("vertex_weights", vertex_weights)
        pattern = as_pattern(subject.graph, execution.threads)
        return run_on_device(partial(order, weights=weights), pattern, execution)

    ordering: Ordering = run_on_subject(work, graph, execution)
    return ordering


@suggests_keywords()
def cholesky_counts(graph: GraphOrMesh, perm: ArrayLike | Ordering | None = None) -> CholeskyCounts:
    """The size of the Cholesky factor of ``A[perm][:, perm]``, without computing it.

    It reads only the pattern of A + A.T, and assumes a full diagonal and no cancellation. `perm`
    may also be the result of `nested_dissection`.
    """
    given = perm.perm if isinstance(perm, Ordering) else perm
    counts: CholeskyCounts = run_on_subject(
        lambda subject: _count(as_pattern(subject.graph), given), graph, Execution.of()
    )
    return counts


def _count(graph: Graph, perm: Any) -> CholeskyCounts:
    with CpuBackend() as host:
        n = graph.n_vertices
        perm = np.arange(n, dtype=np.int32) if perm is None else _as_permutation(host, perm, n)
        columns = np.empty(n, np.int64)
        host.routines.count_columns(
            graph=_pattern(host, graph), perm=perm, iperm=inverse(perm), counts=columns
        )
        return CholeskyCounts(
            nonzeros=exact_sum(host, columns),
            operations=exact_sum(host, columns * columns),
            columns=columns,
        )


def _pattern(host: Backend, graph: Graph) -> Csr:
    return host.adopt(Csr(graph.indptr, graph.indices))


def _with_weights(host: Backend, pattern: Csr, given: Array) -> Csr:
    """Each is at least 1, so that every split makes a piece lighter."""
    values = to_integers(host, given, pattern.n, _WEIGHT_BITS).values
    if values is None or values.min() == values.max():
        return pattern
    values = np.maximum(values, 1)
    weights, ones = (
        IntegerWeights(values, exact_sum(host, values)),
        IntegerWeights(None, pattern.n_entries),
    )
    return weighted_csr(host, pattern.indptr, pattern.indices, ones, weights)


def _as_permutation(host: Backend, value: Any, n: int) -> Array:
    perm = checks.as_ids(host, "perm", value)
    if perm.size != n:
        raise InputError(f"perm has {perm.size} entries, but the graph has {n} vertices.")
    checks.check_range(host, "perm", perm, n, f"but must lie from 0 to {n - 1}.")
    repeats = inverse(perm)[perm] != np.arange(n)
    checks.refuse_first(host, "perm", perm, repeats, "which comes again: list each vertex once.")
    return perm.astype(np.int32, copy=False)
