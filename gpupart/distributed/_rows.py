"""A rank's rows checked, repaired by the usual rules, and in local numbering."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import MAX_INT32, NO_RULES, Array, Csr, Rules, index_dtype
from .._backend.base import Backend
from .._coarsening.grids import sample_vertices
from .._core.network import Network
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph import checks
from .._graph.metrics import weigh_columns
from .._graph.repair import Edges, entry_rows
from .._graph.validation import check_indptr, count_flaws
from .._support.errors import InputError
from ._layout import Halo, Slices
from ._runs import merge_runs


@dataclass(frozen=True)
class Shard:
    """A rank's part of one level. In `graph`, the ghosts have weights and empty rows."""

    halo: Halo
    graph: Csr
    n: int  # of the whole level
    size: int

    @classmethod
    def of(
        cls,
        halo: Halo,
        indptr: Array,
        indices: Array,
        edge_weights: Array | None,
        weights: Array | None,
        rules: Rules = NO_RULES,
    ) -> "Shard":
        """From arrays over this rank's own vertices."""
        n, padded = len(halo.slices.all), halo.padded(indptr)
        weights = None if weights is None else halo.with_ghosts(weights)
        size = n + int(halo.network.total(indices.size)[0])
        graph = Csr(padded, indices, edge_weights, weights, rules.map(halo.with_ghosts))
        return cls(halo, graph, n, size)

    def own_rows(self) -> Csr:
        """Without the ghosts' rows. Its indices are still local ones."""
        graph, own = self.graph, self.halo.own
        weights = None if graph.vertex_weights is None else graph.vertex_weights[own]
        rules = graph.rules.map(lambda array: array[own])
        indptr = graph.indptr[own.start : own.stop + 1]
        return Csr(indptr, graph.indices, graph.edge_weights, weights, rules)

    def sampled(self, measure: Callable[[Backend, Csr, Array, Array], Array]) -> Array:
        """On every host, the measures of a sample of the vertices, in no fixed order."""
        halo = self.halo
        ids = halo.slices.all.start + sample_vertices(self.n)
        is_own = (ids >= halo.slices.own.start) & (ids < halo.slices.own.stop)
        own = measure(halo.backend, self.graph, ids[is_own] - halo.shift, halo.short_ids)
        return np.concatenate(halo.network.everyones(own))

    def partition(
        self, problem: Problem, labels: Array, boundary: Array | None = None
    ) -> Partition:
        """As `Partition.of`, with the weights of all ranks. `labels` covers the ghosts."""
        halo, backend = self.halo, self.halo.backend
        own = weigh_columns(backend, self.own_rows(), labels[halo.own], problem.k)
        weights = halo.network.total(backend.to_host(own))
        boundary = backend.xp.ones(halo.n, np.bool_) if boundary is None else boundary
        return Partition(problem, labels, boundary, weights)


def as_rows(backend: Backend, indptr: Any, indices: Any) -> tuple[Array, Array]:
    indptr, indices = (
        checks.as_ids(backend, "indptr", indptr),
        checks.as_ids(backend, "indices", indices),
    )
    check_indptr(backend, indptr, indices.size)
    return indptr, indices


def check_ids(slices: Slices, indices: Array) -> None:
    backend, ids = slices.backend, slices.all
    if indices.size and not ids.start <= backend.min(indices) <= backend.max(indices) < ids.stop:
        wide = indices.astype(np.int64)
        cause = f"but the graph has {len(ids)} vertices, numbered from {ids.start}."
        checks.refuse_first(
            backend, "indices", indices, (wide < ids.start) | (wide >= ids.stop), cause
        )


def localise(slices: Slices, ids: Array) -> tuple[Halo, Array]:
    local, ghosts = slices.backend.localise(ids, slices.own.start, slices.own.stop)
    with slices.network.checking():
        if 2 * (ghosts.size + len(slices.own)) > MAX_INT32:  # remote members may double them
            raise InputError(
                "a rank can hold 2**30 vertices with their neighbours: use more ranks."
            )
    return Halo(slices, ghosts), local


def as_weights(
    backend: Backend, name: str, value: Any, count: int, *, several: bool = False
) -> Array | None:
    """With `several`, there may be a row of them for each of the `count`."""
    if value is None:
        return None
    array = checks.as_array(name, value)
    if several and array.ndim == 2 and array.shape[1] > 1:
        return checks.as_vertex_weights(backend, array, count)
    if array.shape not in ((count,), (count, 1)) or array.dtype.kind == "c":
        raise InputError(f"{name} has shape {array.shape}, but must be {count} real numbers.")
    return checks.as_numbers(backend, array).reshape(-1)


def check_weights(backend: Backend, name: str, weights: Array | None, is_loop: Any = None) -> None:
    if weights is not None and (bad := checks.bad_weights(backend, weights)) is not None:
        bad = bad if is_loop is None else bad & ~is_loop()
        checks.refuse_first(
            backend, name, weights, bad, "but weights must be finite and not negative."
        )


def in_common(
    network: Network, backend: Backend, name: str, weights: Array | None, count: int
) -> Array | None:
    """The weights in one type on all ranks, or None if all are 1. Empty slices have no say."""
    own = None
    if weights is not None:
        is_plain = weights.ndim == 1 and checks.all_ones(backend, weights)
        own = weights.dtype.str, is_plain, weights.shape[1:]
    kinds = [kind for kind, size in network.everyones((own, count)) if size]
    if None in kinds and any(kinds):
        network.refuse(f"{name} is given on some ranks, but not on all that have rows.")
    if len({kind and kind[2] for kind in kinds}) > 1:
        network.refuse(f"{name} has different numbers of columns on different ranks.")
    if all(kind is None or kind[1] for kind in kinds):
        return None
    dtype = np.result_type(*(kind[0] for kind in kinds))
    if weights is None or count == 0:
        return backend.xp.zeros((0, *kinds[0][2]), dtype)
    return weights.astype(dtype, copy=False)


def validate(
    network: Network, backend: Backend, given: Edges, vertex_weights: Any, first_id: int
) -> tuple[Slices, Edges, Array | None]:
    """Who holds which vertices, this rank's clean rows with global ids, and their weights."""
    with network.checking():
        indptr, indices = as_rows(backend, given.indptr, given.indices)
        edge_weights = as_weights(backend, "edge_weights", given.weights, indices.size)
        weights = as_weights(
            backend, "vertex_weights", vertex_weights, indptr.size - 1, several=True
        )
        check_weights(backend, "vertex_weights", weights)
    slices = Slices.of(network, backend, indptr.size - 1, first_id)
    edge_weights = in_common(network, backend, "edge_weights", edge_weights, indices.size)
    weights = in_common(network, backend, "vertex_weights", weights, indptr.size - 1)
    return slices, clean_edges(slices, Edges(indptr, indices, edge_weights)), weights


def clean_edges(slices: Slices, edges: Edges) -> Edges:
    """With global ids. The diagonal goes, duplicates add up, and an edge takes its heavier side."""
    backend, network = slices.backend, slices.network
    own = count_flaws(backend, edges, slices.own.start, slices.all)
    outside, loops, duplicates, asymmetry = network.total(own)
    if outside:
        with network.checking():
            check_ids(slices, edges.indices)

    def is_loop() -> Array:
        rows = entry_rows(backend, edges.indptr, edges.indices.size)
        return rows.astype(np.int64) + slices.own.start == edges.indices

    with network.checking():
        check_weights(backend, "edge_weights", edges.weights, is_loop)
    if loops:
        kept = ~is_loop()
        indptr = backend.offsets(kept, edges.indptr.dtype)[edges.indptr]
        edges = Edges(
            indptr, edges.indices[kept], None if edges.weights is None else edges.weights[kept]
        )
    if duplicates or asymmetry:
        edges = _merged(slices.on_host(), edges.map(backend.to_host)).map(backend.to_device)
    if not (loops or duplicates or asymmetry):
        return edges
    return edges._replace(
        weights=in_common(network, backend, "edge_weights", edges.weights, edges.indices.size)
    )


def _merged(slices: Slices, edges: Edges) -> Edges:
    rows = entry_rows(slices.backend, edges.indptr, edges.indices.size) + np.int64(slices.own.start)
    weights = np.ones(rows.size, np.int64) if edges.weights is None else edges.weights
    is_exact = (
        weights.dtype.kind == "i"
        and not slices.network.total(weights.sum(dtype=float) >= 2.0**62)[0]
    )
    with np.errstate(over="ignore"):
        own = merge_runs(
            np.add,
            rows,
            edges.indices.astype(np.int64),
            weights.astype(np.int64 if is_exact else float),
        )
    with slices.network.checking():
        if not np.isfinite(own[2]).all():
            raise InputError(
                "duplicates in edge_weights add up to infinity: scale the weights down."
            )
    route = slices.route(own[1])
    mirrored = [route.send(own[i]) for i in (1, 0, 2)]
    rows, columns, weights = merge_runs(np.maximum, *map(np.append, own, mirrored))
    indptr = np.searchsorted(rows, np.arange(slices.own.start, slices.own.stop + 1))
    return Edges(indptr.astype(index_dtype(columns.size)), columns, weights)
