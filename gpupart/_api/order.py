"""The public `nested_dissection`, `level_order` and `cholesky_counts`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.auto import Work
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.context import Context
from .._graph import checks
from .._graph.graph import Graph, as_pattern
from .._graph.weights import IntegerWeights, exact_sum, to_integers, weighted_csr
from .._ordering.blocks import as_blocks, expand_blocks
from .._ordering.dissection import dissect, inverse
from .._ordering.levels import block_ranges, full_levels
from .._ordering.presets import PRESETS
from .._support.errors import InputError
from .._support.hints import ArrayLike, Progress
from .._support.keywords import suggests_keywords
from .devices import Execution, run_on_device, sent_back, to_origin
from .hints import Device, GraphOrMesh, Preset
from .results import CholeskyCounts, LevelOrder, Ordering, SeparatorTree
from .subject import Subject, run_on_subject

_WEIGHT_BITS = 40  # of their total
_WORK = Work(effort=0.7)  # a GPU takes over only the coarsening


@suggests_keywords()
def nested_dissection(
    graph: GraphOrMesh,
    *,
    preset: Preset = "default",
    vertex_weights: ArrayLike | None = None,
    seed: int = 0,
    device: Device = "auto",
    threads: int | None = None,
    progress: Progress = False,
) -> Ordering:
    """An order of the rows and columns that keeps a sparse factorisation sparse.

    The reordered matrix is ``A[perm][:, perm]``. The order is the same for any number of threads
    and any device.

    Parameters
    ----------
    graph : Graph, sparse matrix, NetworkX graph or mesh
        Only the pattern of A + A.T counts. A BSR matrix is ordered by its blocks, if they are
        square. Of a mesh it orders the volume cells; for the nodes, pass ``nodal_graph(mesh)``.
    preset : "fast", "default" or "strong"
        More time for less fill.
    vertex_weights : (n,) numbers, optional
        How many unknowns each vertex stands for. A graph's own weights play no part.
    seed, device, threads, progress
        As for `partition`.

    Examples
    --------
    >>> import gpupart as gp
    >>> star = gp.Graph.from_edges([(0, v) for v in range(1, 100)])
    >>> perm, iperm = gp.nested_dissection(star)
    >>> gp.cholesky_counts(star).nonzeros, gp.cholesky_counts(star, perm).nonzeros
    (5050, 199)
    """
    execution = Execution.of(device=device, threads=threads, seed=seed, progress=progress)
    return order_graph(graph, vertex_weights, execution, preset)


def order_graph(
    graph: Any, vertex_weights: Any, execution: Execution, preset: Any, leaves: int = 1
) -> Ordering:
    """Even a small graph is split into so many `leaves`, if it can be."""
    checks.check_choice("preset", preset, tuple(PRESETS))
    graph, side = as_blocks(graph)

    def order(context: Context, checked: Graph, weights: Any) -> Ordering:
        pattern = _pattern(context.backend, checked)
        if weights is not None:
            pattern = _with_weights(context.backend, pattern, weights, side)
        perm, nodes = dissect(context, pattern, PRESETS[preset], leaves)
        if side > 1:
            perm, nodes = expand_blocks(perm, nodes, side)
        tree = SeparatorTree(**nodes._asdict())
        return Ordering(perm=perm, iperm=inverse(perm), tree=tree, **context.finish())

    def work(subject: Subject) -> Ordering:
        weights = subject.per_vertex("vertex_weights", vertex_weights)
        pattern = as_pattern(subject.graph, execution.threads)
        return run_on_device(partial(order, weights=weights), pattern, subject.execution)

    ordering: Ordering = run_on_subject(work, graph, replace(execution, work=_WORK))
    return ordering


@suggests_keywords()
def level_order(ordering: Ordering, levels: int) -> LevelOrder:
    """The top of the separator tree as a full binary tree, the way parallel direct solvers take it.

    It has ``2**levels - 1`` blocks: first the leaves, each of which holds a whole subtree, then
    each level of separators, and the root last. The result's order lists the vertices block by
    block, and has the same fill as `ordering`.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(v, v + 1) for v in range(999)])
    >>> sizes = gp.level_order(gp.nested_dissection(path), 3).sizes
    >>> int(sizes[:4].sum()), sizes[4:].tolist()
    (997, [1, 1, 1])
    """
    if not isinstance(ordering, Ordering):
        raise InputError(
            f"ordering is a {type(ordering).__name__}, but must be the result of nested_dissection."
        )
    levels, tree = checks.as_integer("levels", levels, 1), ordering.tree
    nodes = (tree.first, tree.start, tree.stop, tree.parent)
    if (most := full_levels(*nodes, levels)) < levels:
        raise InputError(
            f"levels is {levels}, but the separator tree is too shallow for that: a leaf would be "
            f"empty. Ask for at most {most}."
        )
    firsts, lasts = block_ranges(*nodes, 2 ** (levels - 1)).T
    sizes, before = lasts - firsts, to_origin(ordering.perm, firsts)
    perm = before[np.repeat(lasts - np.cumsum(sizes), sizes) + np.arange(before.size)]
    return sent_back(LevelOrder(perm=perm, iperm=inverse(perm), sizes=sizes), ordering.perm)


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


def _pattern(backend: Backend, graph: Graph) -> Csr:
    return backend.adopt(Csr(graph.indptr, graph.indices))


def _with_weights(backend: Backend, pattern: Csr, given: Any, side: int) -> Csr:
    """Each vertex stands for `side` of the given weights. It weighs at least 1, so that every
    split makes a piece lighter."""
    host, n = backend.host, pattern.n * side
    checked = checks.as_vertex_weights(host, given, n)
    assert checked is not None
    if checked.ndim == 2:
        raise InputError(
            f"vertex_weights has {checked.shape[1]} weights for each vertex, but an ordering takes "
            "only one: the number of unknowns that the vertex stands for."
        )
    values = to_integers(host, checked, n, _WEIGHT_BITS).values
    if values is None or n == 0:
        return pattern
    values = np.maximum(values.reshape(-1, side).sum(axis=1, dtype=np.int64), 1)
    if values.min() == values.max():
        return pattern
    weights = IntegerWeights(backend.to_device(values), exact_sum(host, values))
    ones = IntegerWeights(None, pattern.n_entries)
    return weighted_csr(backend, pattern.indptr, pattern.indices, ones, weights)


def _as_permutation(host: Backend, value: Any, n: int) -> Array:
    perm = checks.as_ids(host, "perm", value)
    if perm.size != n:
        raise InputError(f"perm has {perm.size} entries, but the graph has {n} vertices.")
    checks.check_range(host, "perm", perm, n, f"but must lie from 0 to {n - 1}.")
    repeats = inverse(perm)[perm] != np.arange(n)
    checks.refuse_first(host, "perm", perm, repeats, "which comes again: list each vertex once.")
    return perm.astype(np.int32, copy=False)
