"""The public `partition_many`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, overload

from .._coarsening.hierarchy import Hierarchy
from .._core.context import Context
from .._core.seeds import Seeds
from .._graph import checks
from .._graph.graph import Graph, GraphLike
from .._graph.limits import check_memory
from .._mesh.mesh import MeshLike
from .._support.errors import InputError
from .._support.hints import Unpack
from .._support.keywords import suggests_keywords
from .assignments import as_fixed
from .devices import run_on_device
from .hints import (
    GraphOrMesh,
    PartitionOptions,
)
from .inputs import Inputs
from .options import OPTION_NAMES, Options, check_options
from .partition import partition_inputs
from .results import MeshPartitionResult, PartitionResult
from .subject import Subject, run_on_subject

MAX_COUNTS = 100_000


@overload
def partition_many(
    graph: MeshLike, ks: Iterable[int], **options: Unpack[PartitionOptions]
) -> dict[int, MeshPartitionResult]: ...
@overload
def partition_many(
    graph: GraphLike, ks: Iterable[int], **options: Unpack[PartitionOptions]
) -> dict[int, PartitionResult]: ...
@suggests_keywords(OPTION_NAMES)
def partition_many(
    graph: GraphOrMesh, ks: Iterable[int], **options: Unpack[PartitionOptions]
) -> dict[int, Any]:
    """Partition a graph or a mesh into each of several numbers of parts, from one coarsening.

    It takes the options of `partition`, except `target_weights` and `costs`, which suit only one
    k. A `time_limit` is for the whole call. The labels repeat for the same set of `ks`, but are not
    those that `partition` gives. Methods other than "multilevel" share only the input checks.

    Examples
    --------
    >>> import gpupart as gp
    >>> ring = gp.Graph.from_edges([(v, (v + 1) % 12) for v in range(12)])
    >>> {k: result.cut for k, result in gp.partition_many(ring, [2, 3, 4]).items()}
    {2: 2, 3: 3, 4: 4}
    """
    return partition_each(graph, ks, options, None)


def partition_each(
    graph: Any,
    ks: Iterable[int],
    options: Any,
    deliver: Callable[[int, PartitionResult], None] | None,
) -> dict[int, Any]:
    """`deliver` gets each result for the graph as soon as it is done, with labels on the host."""
    counts = _as_counts(ks)
    for name in ("target_weights", "costs"):
        if len(counts) > 1 and options.get(name) is not None:
            raise InputError(f"{name} suits only one k: call partition for each.")
    checked, falling = check_options(max(counts), **options), sorted(counts, reverse=True)

    def work(subject: Subject) -> dict[int, PartitionResult]:
        own = subject.options(checked)
        return run_on_device(
            partial(_partition_many, ks=falling, options=own, deliver=deliver),
            subject.graph,
            own.execution,
            coarsens=own.coarsens,
        )

    results = run_on_subject(work, graph, checked.execution, coords=checked.needs_coords)
    return {k: results[k] for k in counts}


def _as_counts(ks: Any) -> list[int]:
    try:
        given = list(islice(ks, MAX_COUNTS + 1))
    except TypeError:
        raise InputError(f"ks is {ks!r}, but must be a list of numbers of parts.") from None
    if not 0 < len(given) <= MAX_COUNTS:
        raise InputError(f"ks must hold from 1 to {MAX_COUNTS:,} numbers of parts.")
    return list(dict.fromkeys(checks.as_count(f"ks[{i}]", k, 1) for i, k in enumerate(given)))


def _partition_many(
    context: Context,
    graph: Graph,
    ks: list[int],
    options: Options,
    deliver: Callable[[int, PartitionResult], None] | None,
) -> dict[int, PartitionResult]:
    n = graph.n_vertices
    needed = 4 * n * len(ks) + 8 * sum(ks)
    check_memory(
        f"holding the results for {len(ks):,} values of k", needed, "ask for fewer at once"
    )
    as_fixed(context.host, options.fixed, n, ks[-1])  # refuse before the work
    strategy = replace(options.strategy, has_small_counts=2 * ks[len(ks) // 2] <= ks[0])
    inputs, known = Inputs.of(context, graph, replace(options, strategy=strategy)), Hierarchy()
    results = {}
    for i, k in enumerate(ks):
        context.report(f"k = {k}", i / len(ks))
        context.seeds, earlier_notes = Seeds(options.execution.seed), len(context.notes)
        with context.progress(False), context.time_share(1 / (len(ks) - i)):
            results[k] = partition_inputs(
                inputs.with_equal_parts(k) if i else inputs, context, known=known
            )
        context.notes[earlier_notes:] = [
            f"at k = {k}, {note}" for note in context.notes[earlier_notes:]
        ]
        if deliver is not None:
            deliver(k, replace(results[k], labels=context.backend.to_host(results[k].labels)))
    return results
