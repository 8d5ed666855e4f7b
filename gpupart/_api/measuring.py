"""From labels to a `PartitionResult` in the caller's units, with a note of each unkept promise."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.context import Context
from .._core.partition import Partition
from .._graph import metrics
from .._graph.ranks import ALONE, Ranks
from .._graph.shape import well_shapedness
from .inputs import Inputs
from .results import PartitionResult

LIGHT_PART = "a part is lighter than underload allows"
COARSE_WEIGHTS = "The vertex weights are too coarse for it: raise imbalance or lower k."


def measure(
    inputs: Inputs,
    labels: Array,
    own: slice = slice(None),
    known: Partition | None = None,
    entries: metrics.CutEntries | None = None,
) -> PartitionResult:
    """Over MPI, `labels` covers the ghosts too, and `own` are this rank's vertices.

    `known` is the partition that the labels come from. Its sums and its boundary save passes over
    the graph, where the kernels' units are the caller's. Elsewhere a weight may have become 0.
    `entries` are the cut's, if the caller has them.
    """
    backend, ranks, options, k = inputs.backend, inputs.ranks, inputs.options, inputs.k
    counts_plain_cut = not (options.objective == "volume" or options.minconn or options.migration)
    counts_plain_cut = counts_plain_cut and inputs.edges.weights is None and options.costs is None
    volume = None
    if known is not None and known.cut is not None and counts_plain_cut:
        cut: float = known.cut
        cost = cut
    else:
        has_all_edges = counts_plain_cut or options.migration  # then none has a weight of 0
        boundary = known.boundary if known is not None and has_all_edges else None
        if entries is None:
            entries = metrics.cut_entries(backend, inputs.edges, labels, boundary)
        cut = cost = metrics.cut_weight(backend, entries, ranks)
        if options.costs is not None:
            cost = metrics.cut_cost(backend, entries, labels, options.costs, ranks)
        if options.objective == "volume":
            volume = metrics.count_volume(backend, entries, labels, k, inputs.vertex_sizes)

    labels = labels[own]
    if known is not None and inputs.vertex_weights is None:
        sums = [known.part_weights]
    else:
        sums = [
            metrics.part_weights(backend, labels, weights.values, k, ranks)
            for weights, _ in inputs.columns
        ]
    columns = list(zip(inputs.columns, sums, strict=True))
    imbalances = tuple(rule.measure(found) for (_, rule), found in columns)
    part_weights = sums[0]
    if inputs.vertex_weights is not None:
        part_weights = metrics.part_weights(backend, labels, inputs.vertex_weights, k, ranks)
    return PartitionResult(
        labels=labels,
        cut=cut,
        cost=cost,
        volume=volume,
        part_weights=part_weights,
        imbalance=max(imbalances),
        imbalances=imbalances if len(imbalances) > 1 else None,
        underload=max(rule.measure_underload(found) for (_, rule), found in columns),
        balanced=all(
            (found <= rule.limits(weights.total)).all() for (weights, rule), found in columns
        ),
        well_shapedness=well_shapedness(backend, inputs.edges, inputs.coords),
        device=backend.name,
        options=options.terms,
    )


def measure_moves(
    backend: Backend, previous: Array, labels: Array, weights: Array | None, ranks: Ranks = ALONE
) -> tuple[Array, Any]:
    """The vertices that had a part and now have another, and the weight of all ranks' such."""
    has_moved = (previous >= 0) & (previous != labels)
    weight = metrics.part_weights(backend, has_moved.astype(np.int32), weights, 2, ranks)[1]
    return backend.flagged(has_moved), weight if weight.ndim else weight.item()


def note_shortfalls(inputs: Inputs, result: PartitionResult, context: Context) -> None:
    """Of empty parts or, if there are none, of imbalance."""
    n, k, backend = inputs.n, inputs.k, inputs.backend
    causes = [name for name in ("fixed", "groups") if getattr(inputs, name) is not None]
    if k > n > 0:
        fate = "some parts are" if causes else "each is alone, and the other parts are"
        context.notes.append(f"k is {k}, but the graph has only {n} vertices: {fate} empty.")
    elif causes and backend.min(metrics.weigh_parts(backend, result.labels, None, k)) == 0:
        context.notes.append(
            f"some of the {k} parts are empty: {' and '.join(causes)} leave too few vertices "
            "free to fill them."
        )
    elif causes := causes + ["contiguous"] * inputs.options.contiguous:
        cause = (
            f"The weights and {' and '.join(causes)} may rule it out: raise imbalance or lower k."
        )
        if inputs.options.contiguous:
            cause += " Each component of a graph needs parts of its own."
        note_imbalance(inputs, result, cause, context)
    else:
        note_imbalance(inputs, result, COARSE_WEIGHTS, context)


def note_imbalance(inputs: Inputs, result: PartitionResult, cause: str, context: Context) -> None:
    underload, asked_for = result.underload or 0, max(inputs.options.underloads)
    if "underload" in inputs.options.terms and underload > asked_for * (1 + 1e-9) + 1e-12:
        context.notes.append(
            f"{LIGHT_PART}: the underload is {underload:.3g}, not {asked_for:g}. {cause}"
        )
    if not result.balanced:
        found = ", ".join(f"{value:.3g}" for value in result.imbalances or [result.imbalance])
        asked = ", ".join(f"{value:g}" for value in inputs.options.imbalances)
        context.notes.append(
            f"no balanced partition was found: the imbalance is {found}, not {asked}. {cause}"
        )
