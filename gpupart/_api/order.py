"""The public `nested_dissection` and `cholesky_counts`."""

from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.context import Context
from .._graph import checks
from .._graph.graph import Graph, as_pattern
from .._graph.weights import exact_sum
from .._ordering.dissection import dissect, inverse
from .._support.errors import InputError
from .._support.hints import ArrayLike, Progress
from .._support.keywords import suggests_keywords
from .devices import Execution, run_on_device
from .hints import (
    GraphOrMesh,
)
from .results import CholeskyCounts, Ordering, SeparatorTree
from .subject import Subject, run_on_subject


@suggests_keywords()
def nested_dissection(
    graph: GraphOrMesh, *, seed: int = 0, threads: int | None = None, progress: Progress = False
) -> Ordering:
    """An order of the rows and columns that keeps a sparse factorisation sparse.

    It reads only the pattern of A + A.T, works on the CPU, and repeats for any number of threads.
    The reordered matrix is ``A[perm][:, perm]``. For a mesh it orders the volume cells; to order
    the nodes, pass ``nodal_graph(mesh)``.

    Examples
    --------
    >>> import gpupart as gp
    >>> star = gp.Graph.from_edges([(0, v) for v in range(1, 100)])
    >>> perm, iperm = gp.nested_dissection(star)
    >>> gp.cholesky_counts(star).nonzeros, gp.cholesky_counts(star, perm).nonzeros
    (5050, 199)
    """
    execution = Execution.of(threads=threads, seed=seed, progress=progress)

    def order(context: Context, checked: Graph) -> Ordering:
        host = context.host
        perm, nodes = dissect(host, _pattern(host, checked), context.seeds, context.report)
        return Ordering(perm=perm, iperm=inverse(perm), tree=SeparatorTree(**nodes._asdict()))

    def work(subject: Subject) -> Ordering:
        return run_on_device(order, as_pattern(subject.graph, threads), execution)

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


def _as_permutation(host: Backend, value: Any, n: int) -> Array:
    perm = checks.as_ids(host, "perm", value)
    if perm.size != n:
        raise InputError(f"perm has {perm.size} entries, but the graph has {n} vertices.")
    checks.check_range(host, "perm", perm, n, f"but must lie from 0 to {n - 1}.")
    repeats = inverse(perm)[perm] != np.arange(n)
    checks.refuse_first(host, "perm", perm, repeats, "which comes again: list each vertex once.")
    return perm.astype(np.int32, copy=False)
