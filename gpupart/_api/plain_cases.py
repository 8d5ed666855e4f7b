"""The cases that need no method, for a call without constraints."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.context import Context
from .._graph.repair import Edges, entry_rows
from .._graph.weights import IntegerWeights, exact_sum
from .._initial.mapping import assign_parts
from .._schemes.solve import _run_method, solve
from .inputs import Inputs
from .integer_form import BalancedWeight


def solve_plain(request: Inputs, context: Context) -> Array | None:
    options, n, k = request.options, request.n, request.k
    has_arrays = options.fixed is not None or options.groups is not None or len(request.columns) > 1
    if has_arrays or options.objective != "cut" or options.contiguous or options.minconn:
        return None
    if k == n and options.costs is not None and _takes_one_each(request):
        return _run_method(request.problem(context), options.strategy, context, None).labels
    if k >= n:
        return _each_alone(request, context)
    if request.columns[0].weights.total == 0:
        sizes = BalancedWeight(
            IntegerWeights(None, n), replace(request.columns[0].rule, whole=True)
        )
        return _labels(replace(request, columns=[sizes]), context)
    if (giants := _find_giants(request)).size:
        return _solve_without(giants, request, context)
    return None


def _labels(request: Inputs, context: Context) -> Array:
    labels = solve_plain(request, context) if request.k > 1 else None
    return (
        solve(request.problem(context), request.options.strategy, context).labels
        if labels is None
        else labels
    )


def _takes_one_each(request: Inputs) -> bool:
    return request.columns[0].weights.values is None and bool(
        (request.columns[0].rule.shares == request.columns[0].rule.shares[0]).all()
    )


def _largest_parts_first(request: Inputs) -> Array:
    return np.argsort(-request.columns[0].rule.shares, kind="stable").astype(np.int32)


def _each_alone(request: Inputs, context: Context) -> Array:
    backend, weights = request.backend, request.columns[0].weights.values
    labels = backend.to_device(_largest_parts_first(request)[: request.n])
    if weights is not None:
        labels[backend.xp.argsort(-weights, kind="stable")] = labels.copy()
    if request.options.costs is None:
        return labels
    classes = 2 * np.unique(request.columns[0].rule.shares, return_inverse=True)[1].astype(np.int64)
    return assign_parts(request.problem(context), labels, context.seeds, classes)[0]


def _find_giants(request: Inputs) -> Array:
    """The vertices too heavy for any part, once each heavier one has been given its own."""
    backend, rule, values, total = (
        request.backend,
        request.columns[0].rule,
        request.columns[0].weights.values,
        request.columns[0].weights.total,
    )
    if values is None or backend.max(values) <= rule.balance(total, False).limits.max():
        return np.zeros(0, np.int64)
    vertices = backend.xp.argsort(-values, kind="stable")[: request.k - 1]
    heaviest = backend.to_host(values[vertices]).astype(np.int64)
    shares = rule.shares[_largest_parts_first(request)]
    weight_left = total - np.cumsum(heaviest) + heaviest
    share_of_rest = (shares / np.cumsum(shares[::-1])[::-1])[:-1]
    fits = heaviest / (1 + rule.imbalance) <= np.ceil(weight_left * share_of_rest)
    return vertices[: int(np.append(fits, True).argmax())]


def _solve_without(giants: Array, request: Inputs, context: Context) -> Array:
    """Each giant gets one of the largest parts, and the other parts share the rest evenly."""
    backend, xp, parts = request.backend, request.backend.xp, _largest_parts_first(request)
    labels, stays = xp.empty(request.n, np.int32), xp.ones(request.n, np.bool_)
    labels[giants], stays[giants] = backend.to_device(parts[: giants.size]), False
    vertices, parts = backend.flagged(stays), parts[giants.size :]

    assert request.columns[0].weights.values is not None
    values, shares = (
        request.columns[0].weights.values[vertices],
        request.columns[0].rule.shares[parts],
    )
    weights = IntegerWeights(values, exact_sum(backend, values))
    costs = request.options.costs
    rest = replace(
        request,
        n=vertices.size,
        columns=[
            BalancedWeight(weights, replace(request.columns[0].rule, shares=shares / shares.sum()))
        ],
        edges=_subgraph(backend, request.edges, stays),
        options=replace(
            request.options, costs=None if costs is None else costs[np.ix_(parts, parts)]
        ),
        coords=None if request.coords is None else request.coords[vertices],
    )
    labels[vertices] = backend.to_device(parts)[_labels(rest, context)]
    return labels


def _subgraph(backend: Backend, edges: Edges, stays: Array) -> Edges:
    indptr, indices, weights = edges
    kept = stays[entry_rows(backend, indptr, indices.size)] & stays[indices]
    starts = backend.offsets(kept, indptr.dtype)[indptr]
    indptr = backend.xp.concatenate([starts[:-1][stays], starts[-1:]])
    weights = weights[kept] if weights is not None and backend.scalar(indptr[-1]) else None
    return Edges(indptr, backend.offsets(stays, np.int32)[indices[kept]], weights)
