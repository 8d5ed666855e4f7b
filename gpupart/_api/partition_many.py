"""The public `partition_many`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from .._backend.base import Backend
from .._constraints.supervertices import Bundles
from .._core.progress import progress_bar
from .._graph import checks
from .._graph.graph import Graph
from .._graph.limits import check_memory
from .._schemes.solve import solve
from .._support.errors import InputError
from .devices import run_on_device, warn_caller
from .inputs import Request
from .options import Options, check_options
from .results import PartitionResult

MAX_COUNTS = 100_000


@dataclass(frozen=True)
class _Results:
    labels: Any  # a row for each k, so that they go home as one array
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
        lambda backend, graph: _partition_many(backend, graph, falling, checked),
        graph,
        checked.device,
        checked.threads,
        returned=("labels",),
        notes=checked.notes,
        kind=checked.work,
    )
    warn_caller(checked.notes)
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


def _partition_many(backend: Backend, graph: Graph, ks: list[int], options: Options) -> _Results:
    n = graph.n_vertices
    needed = 4 * n * len(ks) + 8 * sum(ks)
    check_memory(
        f"holding the results for {len(ks):,} values of k", needed, "ask for fewer at once"
    )
    if options.fixed is not None:
        Bundles.of(backend.host, n, ks[-1], options.fixed, None)  # refuse before the work
    coarsening = options.preset.coarsening
    if 2 * ks[len(ks) // 2] <= ks[0]:  # a finer first level would slow all, for the sake of few
        coarsening = replace(coarsening, summits_per_part=coarsening.summits_per_part // 2)
    options = replace(options, preset=replace(options.preset, coarsening=coarsening))
    shared = replace(Request.of(backend, graph, options), levels=[])
    labels, results = backend.xp.empty((len(ks), n), np.int32), []
    with progress_bar(options.progress) as report:
        for i, k in enumerate(ks):
            report(f"k = {k}", i / len(ks))
            own = replace(options, notes=[])
            request = replace(shared.with_equal_parts(k) if i else shared, options=own)
            result = request.conclude(solve(request, own, lambda phase, share: None))
            labels[i] = result.labels
            results.append(replace(result, labels=None))
            options.notes.extend(f"at k = {k}, {note}" for note in own.notes)
    return _Results(labels, results)
