"""Sums over a partition, in the caller's units and computed where the graph is."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._support.errors import InputError
from .ranks import ALONE, Ranks
from .repair import Edges
from .weights import columns_of, exact_sum, to_integers

_DEGREE_SAMPLES = 4096
_MAX_SAMPLED_DEGREE = 2**24  # so that the squares' sum fits


@dataclass(frozen=True)
class CutEntries:
    """Both directions of every edge between two parts."""

    backend: Backend
    edges: Edges
    entries: Array
    weights: Array | None

    @cached_property
    def vertices(self) -> Array:
        return self.backend.xp.searchsorted(self.edges.indptr, self.entries, side="right") - 1

    @cached_property
    def neighbours(self) -> Array:
        return self.edges.indices[self.entries]


def cut_entries(
    backend: Backend, edges: Edges, labels: Array, among: Array | None = None
) -> CutEntries:
    """With `among`, only the entries in the flagged vertices' rows."""
    xp, graph = backend.xp, Csr(edges.indptr, edges.indices)
    is_cut = (xp.empty if among is None else xp.zeros)(graph.n_entries, np.bool_)
    backend.kernels.flag_cut_entries(
        graph.n, graph=graph, labels=labels, is_cut=is_cut, where=among
    )
    entries = backend.flagged(is_cut, edges.indptr.dtype)
    weights = None if edges.weights is None else edges.weights[entries]
    return CutEntries(backend, edges, entries, weights)


def cut_weight(backend: Backend, cut: CutEntries, ranks: Ranks = ALONE) -> float:
    """An exact int for integer weights."""
    if cut.weights is None:
        return ranks.add(cut.entries.size) // 2
    if cut.weights.dtype.kind == "i":
        return ranks.add(exact_sum(backend, cut.weights)) // 2
    scaled = to_integers(backend, cut.weights, ranks.add(cut.weights.size), ranks=ranks)
    return float(_unscale(np.array(scaled.total / 2), scaled.exponent))


def cut_cost(
    backend: Backend, cut: CutEntries, labels: Array, costs: Array, ranks: Ranks = ALONE
) -> float:
    """The cut, with each edge multiplied by its entry of a host matrix."""
    factors = backend.to_device(costs)[labels[cut.vertices], labels[cut.neighbours]]
    if cut.weights is not None and ranks.add(factors.size):
        largest = ranks.max(backend, cut.weights) * ranks.max(backend, factors)
        if largest == np.inf:
            raise InputError("costs times edge weights pass the largest float: scale costs down.")
        dtype = np.int64 if isinstance(largest, int) and largest < 2**63 else np.float64
        factors = factors.astype(dtype) * cut.weights.astype(dtype)
    return cut_weight(backend, replace(cut, weights=factors), ranks)


def weigh_parts(backend: Backend, labels: Array, weights: Array | None, k: int) -> Array:
    """Each part's integer weight, or its size, on the backend's device."""
    sums = backend.tally(k)
    backend.kernels.weigh_vertex(labels.size, labels=labels, weights=weights, sums=sums)
    return backend.totals(sums)


def weigh_columns(backend: Backend, graph: Csr, labels: Array, k: int) -> Array:
    """The parts' weights, followed by their sums of each load."""
    sums = backend.tally(k * (1 + graph.rules.n_loads))
    backend.kernels.weigh_vertex(graph.n, labels=labels, weights=graph.vertex_weights, sums=sums)
    if graph.rules.n_loads:
        backend.kernels.weigh_loads(graph.n, labels=labels, rules=graph.rules, k=k, sums=sums)
    return backend.totals(sums)


def sample_degrees(backend: Backend, indptr: Array, ranks: Ranks = ALONE) -> Array:
    """Of all ranks' rows, on the host."""
    step = ranks.add(indptr.size - 1) // _DEGREE_SAMPLES | 1
    indptr = indptr[-int(ranks.before(indptr.size - 1)[0]) % step :]
    return np.concatenate(ranks.everyones(backend.to_host(indptr[1::step] - indptr[:-1:step])))


def spread_of(degrees: Array) -> float:
    """Their deviation over their mean. The largest counts as the second, so that no one vertex
    decides."""
    if degrees.size < 2:
        return 0.0
    most = min(np.partition(degrees, -2)[-2], _MAX_SAMPLED_DEGREE)
    degrees = np.minimum(degrees, most).astype(np.int64)
    count, total, squares = degrees.size, int(degrees.sum()), int(degrees @ degrees)
    return sqrt(count * squares - total * total) / max(total, count)


def degree_spread(backend: Backend, indptr: Array, ranks: Ranks = ALONE) -> float:
    return spread_of(sample_degrees(backend, indptr, ranks))


def count_volume(
    backend: Backend, cut: CutEntries, labels: Array, k: int, sizes: Array | None = None
) -> int:
    """A vertex counts once, or with its whole size, for each other part that it touches."""
    touches = backend.distinct(cut.vertices * k + labels[cut.neighbours])
    return int(touches.size) if sizes is None else exact_sum(backend, sizes[touches // k])


def count_neighbours(backend: Backend, cut: CutEntries, labels: Array, k: int) -> Array:
    """On the host, how many other parts each part touches."""
    own, other = labels[cut.vertices].astype(np.int64), labels[cut.neighbours]
    return part_weights(backend, (backend.distinct(own * k + other) // k).astype(np.int32), None, k)


def part_weights(
    backend: Backend, labels: Array, weights: Array | None, k: int, ranks: Ranks = ALONE
) -> Array:
    """A host array: int64 for integer weights whose total fits in it, else float64."""
    if weights is not None and weights.ndim == 2:
        columns = columns_of(backend, weights)
        return np.stack(
            [part_weights(backend, labels, column, k, ranks) for column in columns], axis=1
        )
    if weights is None or (
        weights.dtype.kind == "i" and ranks.add(exact_sum(backend, weights)) < 2**63
    ):
        return ranks.total(backend.to_host(weigh_parts(backend, labels, weights, k)))
    scaled = to_integers(backend, weights, ranks.add(weights.size), ranks=ranks)
    sums = part_weights(backend, labels, scaled.values, k, ranks)
    return _unscale(sums.astype(np.float64), scaled.exponent)


def find_roots(backend: Backend, graph: Csr, labels: Array) -> Array:
    """For each vertex, the smallest that it can reach without leaving its part."""
    xp = backend.xp
    parent, smallest = xp.arange(graph.n, dtype=np.int32), xp.arange(graph.n, dtype=np.int32)
    roots = xp.empty(graph.n, np.int32)
    backend.kernels.unite_piece(graph.n, graph=graph, labels=labels, parent=parent)
    backend.kernels.name_root(graph.n, parent=parent, roots=roots, smallest=smallest)
    backend.kernels.look_up(graph.n, positions=roots, values=smallest, found=roots)
    return roots


def is_connected(backend: Backend, edges: Edges) -> bool:
    xp, graph = backend.xp, Csr(edges.indptr, edges.indices)
    parent, labels = xp.arange(graph.n, dtype=np.int32), xp.zeros(graph.n, np.int32)
    backend.kernels.unite_piece(graph.n, graph=graph, labels=labels, parent=parent)
    return backend.count(parent == xp.arange(graph.n, dtype=np.int32)) <= 1


def number_pieces(backend: Backend, graph: Csr, labels: Array | None) -> tuple[Array, Array]:
    """Each vertex's piece, and each piece's first vertex. Without labels, the components."""
    xp = backend.xp
    roots = find_roots(backend, graph, xp.zeros(graph.n, np.int32) if labels is None else labels)
    is_root = roots == xp.arange(graph.n, dtype=np.int32)
    return backend.offsets(is_root, np.int32)[roots], backend.flagged(is_root)


def count_pieces(backend: Backend, edges: Edges, labels: Array, k: int) -> Array:
    """The number of connected pieces of each part, as a host array."""
    roots = find_roots(backend, Csr(edges.indptr, edges.indices), labels)
    is_root = roots == backend.xp.arange(roots.size, dtype=np.int32)
    return part_weights(backend, labels[backend.flagged(is_root)], None, k)


def _unscale(values: Array, exponent: int) -> Array:
    with np.errstate(over="ignore"):  # a sum past the largest float is reported as infinity
        return np.ldexp(values, -exponent)
