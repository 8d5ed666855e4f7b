"""The public `evaluate`."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._results import Evaluation
from ..backend._arguments import Array
from ..backend._base import Backend
from ..backend._devices import backend_of
from . import _checks as checks
from ._balance import BalanceRule, as_shares
from ._graph import as_graph
from ._metrics import CutEntries, count_pieces, cut_entries, cut_weight, part_weights


def evaluate(
    graph: Any,
    labels: Any,
    costs: Any = None,
    *,
    k: int | None = None,
    vertex_weights: Any = None,
    target_weights: Any = None,
) -> Evaluation:
    """Measure a partition from any source.

    Parameters
    ----------
    graph : Graph, sparse matrix or NetworkX graph
    labels : (n,) array of integers from 0
    costs : (k, k) symmetric array, optional
        The cost of one unit of edge weight between two parts. The diagonal is ignored.
    k : int, optional
        The number of parts. By default it follows from `costs`, `target_weights` or the labels.
    vertex_weights, target_weights
        As for `partition`.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> report = gp.evaluate(path, [0, 1, 1, 0])
    >>> report.cut, report.pieces.tolist()
    (2, [2, 1])
    """
    graph = as_graph(graph)
    with backend_of(graph.indices) as backend:
        if costs is not None:
            costs = _as_costs(backend, costs)
        if k is None and costs is not None:
            k = costs.shape[0]
        if k is None and target_weights is not None:
            k = checks.as_array("target_weights", target_weights).size
        labels, k = as_labels(backend, labels, graph.n_vertices, k)
        if costs is not None and costs.shape[0] != k:
            raise InputError(f"costs has shape {costs.shape}, but there are {k} parts.")
        weights = graph.vertex_weights
        if vertex_weights is not None:
            weights = checks.as_vertex_weights(backend, vertex_weights, graph.n_vertices)
        rule = BalanceRule(as_shares(target_weights, k), 0, has_ceiling(backend, weights))

        sums = part_weights(backend, labels, weights, k)
        cut = cut_entries(backend, graph._edges, labels)
        own, other = labels[cut.vertices].astype(np.int64), labels[cut.neighbours]
        touching = (backend.xp.unique(own * k + other) // k).astype(np.int32)
        total = cut_weight(backend, cut)
        return Evaluation(
            cut=total,
            cost=total if costs is None else _cost(backend, cut, costs[own, other]),
            volume=int(backend.xp.unique(cut.vertices * k + other).size),
            part_weights=sums,
            imbalance=max(rule.measure(column) for column in sums.reshape(k, -1).T),
            pieces=count_pieces(backend, graph._edges, labels, k),
            neighbours=part_weights(backend, touching, None, k),
        )


def has_ceiling(backend: Backend, weights: Array | None) -> bool:
    """Whether the balance rule rounds up: for integers, and for ones of any type."""
    return weights is None or weights.dtype.kind == "i" or checks.all_ones(backend, weights)


def as_labels(backend: Backend, labels: Any, n: int, k: int | None) -> tuple[Array, int]:
    labels = checks.as_ids(backend, "labels", labels)
    if labels.size != n:
        raise InputError(f"labels has {labels.size} entries, but the graph has {n} vertices.")
    if k is None:
        largest = max(backend.scalar(labels.max()), 0) if n else 0
        k = checks.as_count("the largest label, plus one,", largest + 1)
    k = checks.as_count("k", k, lowest=1)
    checks.check_range(backend, "labels", labels, k, f"but parts are numbered 0 to {k - 1}.")
    return labels.astype(np.int32, copy=False), k


def _as_costs(backend: Backend, value: Any) -> Array:
    costs = checks.as_array("costs", value)
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1] or costs.dtype.kind == "c":
        raise InputError(f"costs has shape {costs.shape}, but must be a real (k, k) matrix.")
    costs = checks.as_numbers(backend, costs)
    bad = checks.bad_weights(backend, costs)
    if bad is not None:
        checks.refuse_first(backend, "costs", costs, bad, "but must be finite and not negative.")
    cause = "which differs from its mirror image: costs must be symmetric."
    checks.refuse_first(backend, "costs", costs, costs != costs.T, cause)
    return costs


def _cost(backend: Backend, cut: CutEntries, factors: Array) -> float:
    if cut.weights is not None and factors.size:
        largest = backend.scalar(cut.weights.max()) * backend.scalar(factors.max())
        dtype = np.int64 if isinstance(largest, int) and largest < 2**63 else np.float64
        if largest == np.inf:
            raise InputError("costs times edge weights pass the largest float: scale costs down.")
        factors = factors.astype(dtype) * cut.weights.astype(dtype)
    return cut_weight(backend, cut._replace(weights=factors))
