"""The public `repartition`."""

from dataclasses import replace
from functools import partial
from typing import Any, overload

from .._core.context import Context
from .._core.problem import Requirement
from .._graph.graph import Graph, GraphLike
from .._mesh.mesh import MeshLike
from .._support.hints import Unpack
from .._support.keywords import suggests_keywords
from .assignments import as_previous
from .devices import run_on_device
from .hints import (
    GraphOrMesh,
    Labels,
    PartitionOptions,
)
from .inputs import Inputs
from .measuring import measure_moves
from .options import MAX_MIGRATION, OPTION_NAMES, Options, as_amount, check_options
from .partition import partition_inputs
from .results import MeshRepartitionResult, RepartitionResult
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
        The present parts, with -1 for a new vertex. They are not changed.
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
    result = partition_inputs(inputs, context, previous)
    moved, weight = measure_moves(backend, previous, result.labels, inputs.vertex_weights)
    return RepartitionResult(**vars(result), moved=moved, moved_weight=weight)
