"""The public `partition_many`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from .._coarsening.hierarchy import Hierarchy
from .._core.context import Context
from .._core.seeds import Seeds
from .._graph import checks
from .._graph.graph import Graph
from .._graph.limits import check_memory
from .._schemes.plan import for_many_counts
from .._support.errors import InputError
from .assignments import as_fixed
from .devices import run_on_device
from .inputs import Inputs
from .options import Options, check_options
from .partition import partition_inputs
from .results import PartitionResult

MAX_COUNTS = 100_000


@dataclass(frozen=True)
class _Results:
    labels: Any  # a row for each k, so that they are sent back as one array
    results: list[PartitionResult]


def partition_many(graph: Any, ks: Iterable[int], **options: Any) -> dict[int, PartitionResult]:
    """Partition a graph into each of several numbers of parts, from one coarsening.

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
    counts = _as_counts(ks)
    for name in ("target_weights", "costs"):
        if len(counts) > 1 and options.get(name) is not None:
            raise InputError(f"{name} suits only one k: call partition for each.")
    checked, falling = check_options(max(counts), **options), sorted(counts, reverse=True)
    found = run_on_device(
        lambda context, graph: _partition_many(context, graph, falling, checked),
        graph,
        checked.execution,
        returned=("labels",),
    )
    results = {k: replace(found.results[i], labels=found.labels[i]) for i, k in enumerate(falling)}
    return {k: results[k] for k in counts}


def _as_counts(ks: Any) -> list[int]:
    try:
        given = list(islice(ks, MAX_COUNTS + 1))
    except TypeError:
        raise InputError(f"ks is {ks!r}, but must be a list of numbers of parts.") from None
    if not 0 < len(given) <= MAX_COUNTS:
        raise InputError(f"ks must hold from 1 to {MAX_COUNTS:,} numbers of parts.")
    return list(dict.fromkeys(checks.as_count(f"ks[{i}]", k, 1) for i, k in enumerate(given)))


def _partition_many(context: Context, graph: Graph, ks: list[int], options: Options) -> _Results:
    n = graph.n_vertices
    needed = 4 * n * len(ks) + 8 * sum(ks)
    check_memory(
        f"holding the results for {len(ks):,} values of k", needed, "ask for fewer at once"
    )
    as_fixed(context.host, options.fixed, n, ks[-1])  # refuse before the work
    strategy = replace(options.strategy, preset=for_many_counts(options.strategy.preset, ks))
    inputs, known = Inputs.of(context, graph, replace(options, strategy=strategy)), Hierarchy()
    labels, results = context.backend.xp.empty((len(ks), n), np.int32), []
    for i, k in enumerate(ks):
        context.report(f"k = {k}", i / len(ks))
        context.seeds, earlier_notes = Seeds(options.execution.seed), len(context.notes)
        with context.progress(False), context.time_share(1 / (len(ks) - i)):
            result = partition_inputs(
                inputs.with_equal_parts(k) if i else inputs, context, known=known
            )
        labels[i] = result.labels
        results.append(replace(result, labels=labels[i]))
        context.notes[earlier_notes:] = [
            f"at k = {k}, {note}" for note in context.notes[earlier_notes:]
        ]
    return _Results(labels, results)
