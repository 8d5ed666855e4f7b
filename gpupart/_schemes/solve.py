"""From a checked request to labels: the cases that need no method, and then the method."""

from dataclasses import replace

import numpy as np

from .._api.inputs import Request
from .._api.options import Options
from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.repair import Edges, entry_rows
from .._graph.weights import IntegerWeights, exact_sum
from .._initial.mapping import assign_parts
from .kway import partition_multilevel
from .plan import preset_for
from .recursive import partition_by_bisection
from .solve_constrained import solve_constrained


def solve(request: Request, options: Options, report: Report) -> Partition:
    if options.has_constraints or len(request.loads) > 1:
        return solve_constrained(request, options, report)
    backend, n, k, seeds = request.backend, request.n, request.k, Seeds(options.seed)
    is_placement = k == n and request.costs is not None and _takes_one_each(request)
    if k == 1 or n == 0:
        return request.state_of(backend.xp.zeros(n, np.int32))
    if k >= n and not is_placement:
        return request.state_of(_each_alone(request, seeds))
    if request.weights.total == 0:  # any labels are balanced, so even out the sizes
        by_size = request.with_load(IntegerWeights(None, n), replace(request.rule, whole=True))
        return request.state_of(solve(by_size, options, report).labels)
    if (giants := _find_giants(request)).size:
        return request.state_of(_solve_without(giants, request, options, report))
    graph, goal = request.integer_form()
    if options.method != "multilevel":
        return partition_by_bisection(backend, graph, goal, request.coords, options, seeds, report)
    preset = preset_for(options.preset, backend, graph, goal, options.refine)
    return partition_multilevel(backend, graph, goal, preset, seeds, report, request.levels)


def _takes_one_each(request: Request) -> bool:
    return request.weights.values is None and bool(
        (request.rule.shares == request.rule.shares[0]).all()
    )


def _largest_parts_first(request: Request) -> Array:
    return np.argsort(-request.rule.shares, kind="stable").astype(np.int32)


def _each_alone(request: Request, seeds: Seeds) -> Array:
    backend, weights = request.backend, request.weights.values
    labels = backend.to_device(_largest_parts_first(request)[: request.n])
    if weights is not None:
        labels[backend.xp.argsort(-weights, kind="stable")] = labels.copy()
    if request.costs is None:
        return labels
    graph, goal = request.integer_form()
    classes = 2 * np.unique(request.rule.shares, return_inverse=True)[1].astype(np.int64)
    return assign_parts(backend, graph, replace(goal, targets=classes), labels, seeds)[0]


def _find_giants(request: Request) -> Array:
    """The vertices too heavy for any part, once each heavier one has been given its own."""
    backend, rule, values, total = (
        request.backend,
        request.rule,
        request.weights.values,
        request.weights.total,
    )
    if values is None or backend.max(values) <= rule.goal(total, False).limits.max():
        return np.zeros(0, np.int64)
    vertices = backend.xp.argsort(-values, kind="stable")[: request.k - 1]
    heaviest = backend.to_host(values[vertices]).astype(np.int64)
    shares = rule.shares[_largest_parts_first(request)]
    weight_left = total - np.cumsum(heaviest) + heaviest
    share_of_rest = (shares / np.cumsum(shares[::-1])[::-1])[:-1]
    fits = heaviest / (1 + rule.imbalance) <= np.ceil(weight_left * share_of_rest)
    return vertices[: int(np.append(fits, True).argmax())]


def _solve_without(giants: Array, request: Request, options: Options, report: Report) -> Array:
    """Each giant gets one of the largest parts, and the other parts share the rest evenly."""
    backend, xp, parts = request.backend, request.backend.xp, _largest_parts_first(request)
    labels, stays = xp.empty(request.n, np.int32), xp.ones(request.n, np.bool_)
    labels[giants], stays[giants] = backend.to_device(parts[: giants.size]), False
    vertices, parts = backend.flagged(stays), parts[giants.size :]

    assert request.weights.values is not None
    values, shares = request.weights.values[vertices], request.rule.shares[parts]
    weights = IntegerWeights(values, exact_sum(backend, values))
    rest = replace(
        request.with_load(weights, replace(request.rule, shares=shares / shares.sum())),
        edges=_subgraph(backend, request.edges, stays),
        costs=None if request.costs is None else request.costs[np.ix_(parts, parts)],
        coords=None if request.coords is None else request.coords[vertices],
    )
    labels[vertices] = backend.to_device(parts)[solve(rest, options, report).labels]
    return labels


def _subgraph(backend: Backend, edges: Edges, stays: Array) -> Edges:
    indptr, indices, weights = edges
    kept = stays[entry_rows(backend, indptr, indices.size)] & stays[indices]
    starts = backend.offsets(kept, indptr.dtype)[indptr]
    indptr = backend.xp.concatenate([starts[:-1][stays], starts[-1:]])
    weights = weights[kept] if weights is not None and backend.scalar(indptr[-1]) else None
    return Edges(indptr, backend.offsets(stays, np.int32)[indices[kept]], weights)
