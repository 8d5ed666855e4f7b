"""Ways to start a partition in which vertices have given parts: fixed ones, or previous ones."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr, Rules
from .._backend.base import Backend
from .._core.context import Context
from .._core.problem import Problem
from .._core.seeds import Seeds
from .._graph.balance import Balance
from .._graph.metrics import weigh_parts
from .._graph.subgraph import quotient_graph, subgraphs
from .._refinement.host_balance import balance_greedily
from .._refinement.two_way import Batch, Bisection, split_batch
from .on_host import bisect_multilevel

_RELOCATED_SHARES = (0.5, 1.0)  # of the excess weight, that whole parts come to take over
_DONOR_SHARE = 0.7  # in one round, parts are halved down to this share of the fullest's load


def starts_from_given_parts(
    problem: Problem, fresh: Array, settings: Bisection, context: Context
) -> list[Array]:
    """Labels, not yet balanced, that have every pinned vertex in its given part.

    `fresh` are labels that were made without regard to the given parts.
    """
    host, graph, balance, seeds = context.host, problem.graph, problem.balance, context.seeds
    assert graph.rules.given_parts is not None
    given_parts, pinned = graph.rules.given_parts, graph.rules.pinned

    def pin(labels: Array) -> Array:
        return labels if pinned is None else np.where(pinned, given_parts, labels)

    def spread(labels: Array) -> Array:
        labels = pin(labels).copy()
        host.routines.flood_labels(graph=graph, k=balance.k, labels=labels)
        return np.where(labels < 0, fresh, labels)

    def complete(labels: Array) -> Array:
        return pin(_seed_empty_parts(host, graph, balance, spread(labels), settings, seeds))

    nearest = spread(given_parts)
    starts = [complete(given_parts), pin(_renumber(graph, balance, fresh, nearest))]
    if context.overdue():
        return starts[:1]
    if graph.rules.migration_costs is None:
        return starts
    if problem.allows_distant_moves:  # straight from the parts with too much to those with room
        starts.append(starts[0].copy())
        balance_greedily(problem, balance.limits, starts[-1], diffusions=0)
    weights = weigh_parts(host, starts[0], graph.vertex_weights, balance.k)
    excess = np.maximum(weights - balance.limits, 0).sum() / balance.total * balance.k
    for count in sorted({round(share * excess) for share in _RELOCATED_SHARES} - {0}):
        is_dissolved = _flag_spare_parts(host, graph, balance, starts[0], count)
        starts.append(complete(np.where(is_dissolved[starts[0]], np.int32(-1), starts[0])))
    return starts


def split_afresh(problem: Problem, labels: Array, settings: Bisection, seeds: Seeds) -> Array:
    """The labels, with a neighbourhood of parts around a badly shaped one partitioned anew."""
    host, graph, k = problem.backend, problem.graph, problem.k
    sizes = np.bincount(labels, minlength=k)
    parts = least_compact_region(
        quotient_graph(host, graph, labels, k), sizes, max(k // 5, 3), seeds
    )
    inside = np.isin(labels, parts)
    if parts.size < 2 or graph.rules.pinned is not None or graph.rules.n_loads:
        return labels
    ((vertices, region),) = subgraphs(host, graph, inside.astype(np.int32) - 1)
    own = replace(problem, graph=region).select_parts(parts)
    total = int(weigh_parts(host, inside.astype(np.int32), graph.vertex_weights, 2)[1])
    own = replace(own, wanted_balance=own.wanted_balance.share_out([total]))
    found = bisect_multilevel(own, settings, 2, seeds)
    labels = labels.copy()
    labels[vertices] = parts[
        _renumber(region, own.balance, found, np.searchsorted(parts, labels[vertices]))
    ]
    return labels


def least_compact_region(borders: Csr, sizes: Array, count: int, seeds: Seeds) -> Array:
    """Parts, in rising order, that grow from one with a long border by their longest borders.

    `borders` is the quotient graph. A border is long against the square root of its part's size.
    """
    rows = np.repeat(np.arange(borders.n), np.diff(borders.indptr))
    weights = np.ones(rows.size) if borders.edge_weights is None else borders.edge_weights
    noise = 1 + np.random.default_rng(seeds.draw()).random(borders.n) / 2
    lengths = np.bincount(rows, weights, borders.n) / np.sqrt(sizes + 1)
    bonds, region = np.zeros(borders.n), [int((lengths * noise).argmax())]
    while len(region) < count:
        row = slice(borders.indptr[region[-1]], borders.indptr[region[-1] + 1])
        bonds[borders.indices[row]] += weights[row]
        bonds[region[-1]] = -np.inf
        if bonds.max() <= 0:
            break
        region.append(int(bonds.argmax()))
    return np.sort(region).astype(np.int32)


def _renumber(graph: Csr, balance: Balance, labels: Array, wanted: Array) -> Array:
    """Renumber parts of equal target so that much weight gets the wanted label, pinned first."""
    weights = np.ones(graph.n) if graph.vertex_weights is None else graph.vertex_weights + 0.0
    if graph.rules.pinned is not None:
        weights = weights + graph.rules.pinned * (weights + balance.total / balance.k / 2)
    pairs, pair_of = np.unique(labels.astype(np.int64) * balance.k + wanted, return_inverse=True)
    pairs = pairs[np.argsort(-np.bincount(pair_of, weights), kind="stable")]
    order = np.argsort(balance.targets, kind="stable")
    kinds = np.empty(balance.k, np.int64)
    kinds[order] = np.cumsum(np.diff(balance.targets[order], prepend=0) > 1)
    numbers, is_taken = np.full(balance.k, -1, np.int32), np.zeros(balance.k, np.bool_)
    for old, new in np.stack(np.divmod(pairs, balance.k), axis=1).tolist():
        if numbers[old] < 0 and not is_taken[new] and kinds[old] == kinds[new]:
            numbers[old], is_taken[new] = new, True
    numbers[order[numbers[order] < 0]] = order[~is_taken[order]]
    return numbers[labels]


def _flag_spare_parts(
    host: Backend, graph: Csr, balance: Balance, labels: Array, count: int
) -> Array:
    """Light parts in light surroundings, and far apart, whose neighbours can take them over."""
    parts = quotient_graph(host, graph, labels, balance.k)
    loads = weigh_parts(host, labels, graph.vertex_weights, balance.k) / np.maximum(
        balance.targets, 1
    )
    rows = np.repeat(np.arange(balance.k), np.diff(parts.indptr))
    degrees, is_spare = np.maximum(np.diff(parts.indptr), 1), np.zeros(balance.k, np.bool_)
    around = loads + np.bincount(rows, loads[parts.indices], balance.k) / degrees
    if graph.rules.pinned is not None:
        around[labels[graph.rules.pinned]] = np.inf
    for _ in range(min(count, balance.k // 2)):
        part = int(around.argmin())
        is_spare[part], around[part] = True, np.inf
        for near in parts.indices[parts.indptr[part] : parts.indptr[part + 1]].tolist():
            around[near] += loads[part] / 2
            around[parts.indices[parts.indptr[near] : parts.indptr[near + 1]]] += loads[part] / 16
    return is_spare


def _seed_empty_parts(
    host: Backend, graph: Csr, balance: Balance, labels: Array, settings: Bisection, seeds: Seeds
) -> Array:
    """Each empty part takes half of one of the fullest. Changes `labels`."""
    for _ in range(4 * balance.k.bit_length()):
        sizes = np.bincount(labels, minlength=balance.k)
        weights = weigh_parts(host, labels, graph.vertex_weights, balance.k)
        loads = (weights + 1) / np.maximum(balance.targets, 1) * (sizes > 1)
        noise = (
            np.random.default_rng(seeds.draw()).random(balance.k) / 20
        )  # spreads equal donors out
        donors = np.argsort(-loads * (1 + noise), kind="stable")[: np.count_nonzero(sizes == 0)]
        donors = np.sort(donors[loads[donors] > _DONOR_SHARE * loads.max()])
        if donors.size == 0:
            break
        members = np.flatnonzero(np.isin(labels, donors))
        members = members[np.argsort(labels[members], kind="stable")].astype(np.int32)
        halves = np.stack([weights[donors] - weights[donors] // 2, weights[donors] // 2], axis=1)
        goals = np.concatenate([halves, halves + halves // 10], axis=1)
        batch = Batch(np.append(0, np.cumsum(sizes[donors])).astype(np.int64), members, goals)
        sides = split_batch(host, replace(graph, rules=Rules()), batch, settings, 2, seeds)
        piece_of = np.repeat(np.arange(donors.size), sizes[donors])
        if graph.rules.pinned is not None:  # the half with the pinned vertex keeps the label
            sides ^= np.isin(piece_of, piece_of[sides & graph.rules.pinned[members]])
        labels[members[sides]] = np.flatnonzero(sizes == 0)[piece_of[sides]]
    return labels
