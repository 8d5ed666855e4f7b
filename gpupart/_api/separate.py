"""The public `vertex_separator`, and the conversions between edge and vertex separators."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.context import Context
from .._core.seeds import Seeds
from .._graph import checks
from .._graph.balance import as_imbalance
from .._graph.graph import Graph, as_pattern
from .._graph.labels import as_labels
from .._graph.metrics import cut_entries, part_weights
from .._graph.shape import moderate_coords
from .._graph.weights import IntegerWeights, to_integers, weighted_csr
from .._ordering.conversions import SEPARATOR, cover_cut, dissolve_separator
from .._ordering.methods import METHODS, find_separator
from .._support.errors import InputError
from .._support.hints import ArrayLike, Int32Array, Slack
from .._support.keywords import suggests_keywords
from .devices import Execution, run_on_device
from .hints import (
    GraphOrMesh,
    Labels,
    SeparatorMethod,
)
from .inputs import edges_on, single_weights
from .results import SeparatorResult
from .subject import Subject, run_on_subject

_IMBALANCE = 0.2


@suggests_keywords()
def vertex_separator(
    graph: GraphOrMesh,
    method: SeparatorMethod = "multilevel",
    coords: ArrayLike | None = None,
    *,
    vertex_weights: ArrayLike | None = None,
    imbalance: Slack | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> SeparatorResult:
    """A light set of vertices whose removal leaves two sides with no edge between them.

    Only the graph's pattern counts, and the work is done on the CPU.

    Parameters
    ----------
    method : "multilevel", "sphere", "plane", "bfs" or "planar"
        "sphere" and "plane" need coordinates. "planar" is Lipton and Tarjan's method, which keeps
        each side within 2/3 of the weight and the separator within sqrt(8n) vertices. It takes its
        embedding from 2-D coordinates, or else from NetworkX, and draws nothing at random.
    imbalance : float, optional
        A side weighs at most (1 + imbalance) times half of the whole graph, rounded up. The
        default is 0.2. "planar" has its own bound, and takes none.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(v, v + 1) for v in range(6)])
    >>> gp.vertex_separator(path).weights.tolist()
    [3, 3, 1]
    """
    checks.check_choice("method", method, METHODS)
    if method == "planar" and imbalance is not None:
        raise InputError("the method 'planar' keeps each side within 2/3: leave imbalance out.")
    slack = _IMBALANCE if imbalance is None else as_imbalance(imbalance)
    if slack >= 1:
        raise InputError(f"imbalance is {slack}, which lets one side take all: use less than 1.")
    seeds = Seeds(checks.as_integer("seed", seed, 0))

    def work(host: Backend, subject: Subject, csr: Csr, total: int) -> Array:
        given = subject.graph.coords if coords is None else subject.per_vertex("coords", coords)
        points = given if coords is None else checks.as_coords(host, given, csr.n)
        if points is None and method in ("sphere", "plane"):
            raise InputError(f"the method {method!r} needs coordinates: pass coords.")
        if csr.n == 0:
            return np.zeros(0, np.int32)
        half = (total + 1) // 2
        limit = min(half + int(slack * half), total)
        return find_separator(host, csr, total, limit, method, moderate_coords(host, points), seeds)

    return _run(work, graph, vertex_weights, threads=threads)


@suggests_keywords()
def edge_to_vertex_separator(
    graph: GraphOrMesh, labels: Labels, *, vertex_weights: ArrayLike | None = None
) -> SeparatorResult:
    """The lightest set of vertices that covers the cut edges of a bisection with labels 0 and 1."""

    def work(host: Backend, subject: Subject, csr: Csr, total: int) -> Array:
        return cover_cut(host, csr, as_labels(host, subject.labels(labels), csr.n, 2))

    return _run(work, graph, vertex_weights, labels=labels)


@suggests_keywords()
def vertex_to_edge_separator(
    graph: GraphOrMesh, labels: Labels, *, vertex_weights: ArrayLike | None = None
) -> Int32Array:
    """Labels 0 and 1, from sharing out a separator's vertices (label 2) to even out the sides."""

    def work(host: Backend, subject: Subject, csr: Csr, total: int) -> Array:
        given = as_labels(host, subject.labels(labels), csr.n, 3)
        edges = edges_on(host, subject.graph)
        cut = cut_entries(host, edges, given)
        entry = host.first(
            (given[cut.vertices] != SEPARATOR) & (given[cut.neighbours] != SEPARATOR)
        )
        if entry is not None:
            raise InputError(
                f"the edge ({cut.vertices[entry]}, {cut.neighbours[entry]}) joins the two sides: "
                "give one of its ends the separator's label, 2."
            )
        return dissolve_separator(host, Csr(*edges, csr.vertex_weights), given)

    return _run(work, graph, vertex_weights, weighted=True).labels


def _run(
    work: Callable[[Backend, Subject, Csr, int], Array],
    graph: Any,
    vertex_weights: Any,
    *,
    threads: Any = None,
    labels: Any = None,
    weighted: bool = False,
) -> SeparatorResult:
    """The work gets a subject whose graph has been checked, its pattern, and its total weight."""

    def on_host(context: Context, checked: Graph, subject: Subject) -> SeparatorResult:
        host, n = context.host, checked.n_vertices
        given = single_weights(host, checked, subject.per_vertex("vertex_weights", vertex_weights))
        weights = to_integers(host, given, n)
        weights = weights if weights.total else IntegerWeights(None, n)
        edges = edges_on(host, checked)
        ones = IntegerWeights(None, edges.indices.size)
        csr = weighted_csr(host, edges.indptr, edges.indices, ones, weights)
        found = work(host, replace(subject, graph=checked), csr, weights.total)
        return SeparatorResult(labels=found, weights=part_weights(host, found, given, 3))

    def run(subject: Subject) -> SeparatorResult:
        given = subject.graph if weighted else as_pattern(subject.graph, threads)
        return run_on_device(partial(on_host, subject=subject), given, subject.execution)

    execution = Execution.of(threads=threads)
    result: SeparatorResult = run_on_subject(run, graph, execution, coords=True, labels=labels)
    return result
