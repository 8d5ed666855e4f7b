"""The first partition: recursive bisection of the coarsest graph, a whole depth in each call."""

import numpy as np

from .._presets import Initial, at_depth
from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..graph._metrics import weigh_parts


def bisect_recursively(
    host: Backend, graph: Csr, goal: Goal, settings: Initial, budget: float, seeds: Seeds
) -> Array:
    """Labels for a host graph with sorted rows. A piece is labelled with the first of its parts.

    `budget` is the number of attempts that the first bisection can afford; each depth halves it.
    """
    labels = np.zeros(graph.n, np.int32)
    firsts, counts = np.array([0]), np.array([goal.k])
    for depth in range((goal.k - 1).bit_length()):
        firsts, counts = firsts[counts > 1], counts[counts > 1]
        middles = firsts + counts // 2
        weights = weigh_parts(host, labels, graph.vertex_weights, goal.k)[firsts]
        middle_of = np.zeros(goal.k, np.int32)
        middle_of[firsts] = middles
        members = np.flatnonzero(middle_of[labels]).astype(np.int32)
        members = members[np.argsort(labels[members], kind="stable")]

        sides = np.zeros(graph.n, np.bool_)
        host.call(
            "bisect_pieces",
            graph,
            firsts.size,
            host.offsets(weigh_parts(host, labels, None, goal.k)[firsts]),
            members,
            _bisection_goals(goal, firsts, counts, weights),
            min(at_depth(settings.attempts, depth), max(int(budget) >> depth, 1)),
            settings.coarsest,
            settings.growths,
            settings.passes,
            settings.patience,
            seeds.draw(),
            sides,
        )
        labels = np.where(sides, middle_of[labels], labels)
        firsts = np.stack([firsts, middles], axis=1).ravel()
        counts = np.stack([counts // 2, counts - counts // 2], axis=1).ravel()
    return labels


def _bisection_goals(goal: Goal, firsts: Array, counts: Array, weights: Array) -> Array:
    """Two targets and two limits for each piece. A side's slack is spread over its depths."""
    bounds = np.stack([firsts, firsts + counts // 2, firsts + counts], axis=1)

    def side_sums(values: Array) -> Array:
        return np.diff(np.append(0, np.cumsum(values, dtype=np.float64))[bounds], axis=1)

    wanted = side_sums(goal.targets) + 1e-9
    targets = weights[:, None] * (wanted / wanted.sum(axis=1, keepdims=True))
    depths = np.frexp(np.diff(bounds, axis=1) - 1)[1] + 1
    slack = np.maximum(side_sums(goal.limits) - targets, 0) / depths
    targets = np.rint(targets)
    targets[:, 1] = weights - targets[:, 0]
    limits = np.minimum(targets + slack, weights[:, None])
    return np.concatenate([targets, limits], axis=1).astype(np.int64)
