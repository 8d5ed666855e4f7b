"""The public `repartition`."""

from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.problem import Requirement
from .._graph.graph import Graph, GraphLike
from .._graph.metrics import count_pieces
from .._mesh.mesh import MeshLike
from .._support.hints import Unpack
from .._support.keywords import suggests_keywords
from .assignments import as_previous, misplaced
from .carried import takes_carried_options
from .devices import run_on_device
from .hints import (
    GraphOrMesh,
    Labels,
    PartitionOptions,
)
from .inputs import Inputs
from .measuring import measure, measure_moves, note_shortfalls
from .options import MAX_MIGRATION, OPTION_NAMES, Options, as_amount, check_options
from .partition import partition_inputs
from .results import MeshRepartitionResult, PartitionResult, RepartitionResult
from .subject import Subject, number_of_parts, run_on_subject


@overload
def repartition(
    graph: MeshLike,
    labels: Labels,
    k: int | None = None,
    migration: float = 1.0,
    **options: Unpack[PartitionOptions],
) -> MeshRepartitionResult: ...
@overload
def repartition(
    graph: GraphLike,
    labels: Labels,
    k: int | None = None,
    migration: float = 1.0,
    **options: Unpack[PartitionOptions],
) -> RepartitionResult: ...
@suggests_keywords(OPTION_NAMES)
@takes_carried_options(OPTION_NAMES)
def repartition(
    graph: GraphOrMesh,
    labels: Labels,
    k: int | None = None,
    migration: float = 1.0,
    **options: Unpack[PartitionOptions],
) -> RepartitionResult:
    """Balance a partition again after its weights, its graph or k have changed, and move little.

    Parameters
    ----------
    graph : Graph, sparse matrix, NetworkX graph or mesh
    labels : (n,) integers, or a result
        The present parts, with -1 for a new vertex. They are not changed. A result also gives
        the options that it was made with, unless others are passed.
    k : int, optional
        By default it follows from `costs`, `target_weights` or the labels. If it falls, the parts
        from k up are the ones that go.
    migration : float, from 0 to 1000
        The trade: moving 1% of the weight counts as much as adding `migration` % to the cut.
    **options
        Those of `partition`, for the multilevel method.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(v, v + 1) for v in range(7)])
    >>> result = gp.repartition(path, [0] * 4 + [1] * 4, vertex_weights=[3] + [1] * 7)
    >>> result.labels.tolist(), result.moved.tolist(), result.moved_weight
    ([0, 0, 0, 1, 1, 1, 1, 1], [3], 1)
    """
    k = number_of_parts(labels, k, options.get("costs"), options.get("target_weights"))
    migration = as_amount("migration", migration, MAX_MIGRATION)
    checked = replace(check_options(k, **options), migration=migration)
    checked.require(Requirement.MIGRATION)

    def work(subject: Subject) -> RepartitionResult:
        own = subject.options(checked)
        call = partial(_repartition, labels=subject.labels(labels), options=own)
        return run_on_device(call, subject.graph, own.execution)

    result: RepartitionResult = run_on_subject(work, graph, checked.execution, labels=labels)
    return result


def _repartition(
    context: Context, graph: Graph, labels: Any, options: Options
) -> RepartitionResult:
    backend = context.backend
    previous = as_previous(backend, labels, graph.n_vertices)
    inputs = Inputs.of(context, graph, options)
    earlier_notes = len(context.notes)
    result = partition_inputs(inputs, context, previous)
    if not result.balanced and _meets_constraints(inputs, previous, result.labels):
        unchanged = measure(inputs, previous.copy())
        if _excess(inputs, unchanged) < _excess(inputs, result):
            result = replace(unchanged, timings=result.timings, report=result.report)
            del context.notes[earlier_notes:]
            note_shortfalls(inputs, result, context)
    moved, weight = measure_moves(backend, previous, result.labels, inputs.vertex_weights)
    return RepartitionResult(**vars(result), moved=moved, moved_weight=weight)


def _excess(inputs: Inputs, result: PartitionResult) -> float:
    found = result.imbalances or [result.imbalance]
    return max(
        own - column.rule.imbalance for own, column in zip(found, inputs.columns, strict=True)
    )


def _meets_constraints(inputs: Inputs, previous: Array, found: Array) -> bool:
    """Whether the previous labels do so as well as those that were found."""
    backend, k = inputs.backend, inputs.k
    if backend.min(previous) < 0 or backend.max(previous) >= k:
        return False
    if misplaced(backend.to_host(previous), inputs.fixed, inputs.groups).size:
        return False
    before, after = (count_pieces(backend, inputs.edges, own, k) for own in (previous, found))
    is_as_whole = not inputs.options.contiguous or before.sum() <= after.sum()
    return bool(is_as_whole and np.count_nonzero(before) >= np.count_nonzero(after))
