"""The public `evaluate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._backend.auto import Work
from .._core.context import Context
from .._graph.graph import Graph
from .._graph.labels import as_labels
from .._graph.metrics import (
    count_neighbours,
    count_pieces,
    count_volume,
    cut_entries,
    part_weights,
)
from .._support.hints import ArrayLike, Slack
from .._support.keywords import suggests_keywords
from .assignments import misplaced
from .carried import takes_carried_options
from .devices import run_on_device
from .hints import (
    Device,
    GraphOrMesh,
    Labels,
)
from .inputs import Inputs
from .measuring import measure
from .options import Options, check_options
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
    imbalance: Slack | Sequence[Slack] = 0.03,
    underload: Slack | Sequence[Slack] | None = None,
    fixed: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    device: Device = "auto",
    threads: int | None = None,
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
    vertex_weights, target_weights, coords, vertex_sizes, imbalance, underload, fixed, groups
        As for `partition`. A result gives those that it was made with, and its costs.
    device, threads
        As for `partition`, but "auto" measures the graph where it is.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> report = gp.evaluate(path, [0, 1, 1, 0])
    >>> report.cut, report.pieces.tolist()
    (2, [2, 1])
    """
    options = check_options(
        number_of_parts(labels, k, costs, target_weights),
        costs=costs,
        vertex_weights=vertex_weights,
        target_weights=target_weights,
        coords=coords,
        imbalance=imbalance,
        underload=underload,
        fixed=fixed,
        groups=groups,
        device=device,
        threads=threads,
    )
    execution = replace(options.execution, work=Work(effort=0))
    options = replace(options, execution=execution, vertex_sizes=vertex_sizes)

    def work(subject: Subject) -> Evaluation:
        call = partial(_evaluate, labels=subject.labels(labels), options=subject.options(options))
        return run_on_device(call, subject.graph, subject.execution)

    report: Evaluation = run_on_subject(work, graph, execution, coords=True, labels=labels)
    return report


def _evaluate(context: Context, graph: Graph, labels: Any, options: Options) -> Evaluation:
    backend, k, n = context.backend, options.k, graph.n_vertices
    labels = as_labels(backend, labels, n, k)
    # The graph's own sizes count, though the volume is no objective here.
    sizes = graph.vertex_sizes if options.vertex_sizes is None else options.vertex_sizes
    inputs = Inputs.of(context, graph, replace(options, vertex_sizes=sizes), searches=False)
    cut = cut_entries(backend, inputs.edges, labels)
    found = measure(inputs, labels, entries=cut)
    is_balanced = found.balanced
    if options.given["underload"] is not None:
        is_balanced &= all(
            bool(
                (
                    part_weights(backend, labels, weights.values, k) >= rule.floors(weights.total)
                ).all()
            )
            for weights, rule in inputs.columns
        )
    is_held = options.fixed is not None or options.groups is not None
    return Evaluation(
        cut=found.cut,
        cost=found.cost,
        volume=count_volume(backend, cut, labels, k, inputs.vertex_sizes),
        part_weights=found.part_weights,
        imbalance=found.imbalance,
        imbalances=found.imbalances,
        underload=found.underload,
        balanced=is_balanced,
        pieces=count_pieces(backend, inputs.edges, labels, k),
        neighbours=count_neighbours(backend, cut, labels, k),
        well_shapedness=found.well_shapedness,
        misplaced=misplaced(backend.to_host(labels), inputs.fixed, inputs.groups)
        if is_held
        else None,
    )
