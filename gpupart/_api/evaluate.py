"""The public `evaluate`."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.devices import backend_of
from .._graph import checks
from .._graph.balance import as_shares, balance_rules
from .._graph.costs import as_costs
from .._graph.graph import Graph, as_graph
from .._graph.labels import as_labels
from .._graph.metrics import (
    count_pieces,
    count_volume,
    cut_cost,
    cut_entries,
    cut_weight,
    part_weights,
)
from .._graph.shape import moderate_coords, well_shapedness
from .._graph.weights import columns_of
from .._support.hints import ArrayLike
from .._support.keywords import suggests_keywords
from .carried import takes_carried_options
from .devices import Execution
from .hints import (
    GraphOrMesh,
    Labels,
)
from .results import Evaluation
from .subject import Subject, number_of_parts, run_on_subject


@suggests_keywords()
@takes_carried_options()
def evaluate(
    graph: GraphOrMesh,
    labels: Labels,
    costs: ArrayLike | None = None,
    *,
    k: int | None = None,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    coords: ArrayLike | None = None,
    vertex_sizes: ArrayLike | None = None,
) -> Evaluation:
    """Measure a partition from any source.

    Parameters
    ----------
    graph : Graph, sparse matrix, NetworkX graph or mesh
    labels : (n,) integers from 0, or a result
    costs : (k, k) symmetric array, optional
        The cost of one unit of edge weight between two parts. The diagonal is ignored.
    k : int, optional
        The number of parts. By default it follows from `costs`, `target_weights` or the labels.
    vertex_weights, target_weights, coords, vertex_sizes
        As for `partition`. A result gives those that it was made with, and its costs.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> report = gp.evaluate(path, [0, 1, 1, 0])
    >>> report.cut, report.pieces.tolist()
    (2, [2, 1])
    """
    count = number_of_parts(labels, k, costs, target_weights)

    def work(subject: Subject) -> Evaluation:
        return _evaluate(
            as_graph(subject.graph),
            subject.labels(labels),
            count,
            as_costs(costs, count),
            subject.per_vertex("vertex_weights", vertex_weights),
            target_weights,
            subject.per_vertex("coords", coords),
            subject.per_vertex("vertex_sizes", vertex_sizes),
        )

    execution = replace(Execution.of(), device="auto", work=Work(effort=0))  # where the input is
    report: Evaluation = run_on_subject(work, graph, execution, coords=True, labels=labels)
    return report


def _evaluate(
    graph: Graph,
    labels: Any,
    k: int,
    costs: Array | None,
    vertex_weights: Any,
    target_weights: Any,
    coords: Any,
    sizes: Any,
) -> Evaluation:
    with backend_of(graph.indices) as backend:
        labels = as_labels(backend, labels, graph.n_vertices, k)
        if coords is not None:
            coords = checks.as_coords(backend, coords, graph.n_vertices)
        coords = moderate_coords(backend, graph.coords if coords is None else coords)
        weights = graph.vertex_weights
        if vertex_weights is not None:
            weights = checks.as_vertex_weights(backend, vertex_weights, graph.n_vertices)
        sizes = checks.as_vertex_sizes(
            backend, graph.vertex_sizes if sizes is None else sizes, graph.n_vertices
        )
        shares = as_shares(target_weights, k)
        columns = [
            None if c is None or checks.all_ones(backend, c) else c
            for c in columns_of(backend, weights)
        ]
        rules = balance_rules(columns, shares, (0,))

        sums = part_weights(backend, labels, weights, k)
        cut = cut_entries(backend, graph._edges, labels)
        own, other = labels[cut.vertices].astype(np.int64), labels[cut.neighbours]
        touching = (backend.distinct(own * k + other) // k).astype(np.int32)
        total = cut_weight(backend, cut)
        return Evaluation(
            cut=total,
            cost=total if costs is None else cut_cost(backend, cut, labels, costs),
            volume=count_volume(backend, cut, labels, k, sizes),
            part_weights=sums,
            imbalance=max(r.measure(c) for r, c in zip(rules, sums.reshape(k, -1).T, strict=True)),
            pieces=count_pieces(backend, graph._edges, labels, k),
            neighbours=part_weights(backend, touching, None, k),
            well_shapedness=well_shapedness(backend, graph._edges, coords),
        )
