"""Deep multilevel partitioning (Gottesbueren, Heuer, Sanders, Schulz and Seemaier, 2021).

For a large k, the coarsest level gets few parts, and each finer one splits them as far as its
vertices allow. At depth d of that recursion, a part stands for a range of the final ones.
"""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._initial.mapping import tree_bounds
from .._initial.on_host import batch_of
from .._initial.recursion import Pieces
from .._refinement.two_way import split_batch
from .presets import Preset


def first_goal(graph: Csr, goal: Goal, preset: Preset) -> Goal:
    """The goal of the coarsest level."""
    is_plain = goal.allows_distant_moves and goal.costs is None and graph.rules.given_parts is None
    if not is_plain or goal.k < preset.deep.min_parts:
        return goal
    return _merged(goal, preset.deep.first_depth, preset)


def next_goal(graph: Csr, now: Goal, goal: Goal, preset: Preset, is_finest: bool) -> Goal:
    """The goal with as many parts as this level can be split into."""
    if is_finest or graph.n >= preset.deep.last_vertices * goal.k:
        return goal
    depth = max(graph.n // preset.deep.vertices, now.k).bit_length() - 1
    return goal if 2**depth >= goal.k else _merged(goal, depth, preset)


def _merged(goal: Goal, depth: int, preset: Preset) -> Goal:
    firsts = tree_bounds(goal.k, depth)[:-1]
    targets = np.add.reduceat(goal.targets, firsts)
    slack = np.add.reduceat((goal.limits - goal.targets) * preset.deep.slack_share, firsts)
    return replace(
        goal, targets=targets, limits=targets + np.minimum(slack, goal.total).astype(np.int64)
    )


def split_further(
    host: Backend,
    graph: Csr,
    state: Partition,
    now: int,
    then: int,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
) -> Partition:
    """From `now` parts to `then`, on a host graph with sorted rows."""
    depth, last_depth = now.bit_length() - 1, (then - 1).bit_length()
    pieces = _pieces(host, graph, goal, state.labels, tree_bounds(goal.k, depth))
    for _ in range(depth, last_depth):
        if pieces.segments.count:
            settings = preset.deep.bisection
            sides = split_batch(
                host, graph, batch_of(pieces), settings, settings.attempts[0], seeds
            )
            pieces = pieces.divide(sides)
    numbers = np.zeros(goal.k, np.int32)
    numbers[tree_bounds(goal.k, last_depth)[:-1]] = np.arange(then)
    return Partition.of(host, graph, numbers[pieces.labels], then)


def _pieces(host: Backend, graph: Csr, goal: Goal, labels: Array, bounds: Array) -> Pieces:
    firsts, counts = bounds[:-1], np.diff(bounds)
    sizes = np.bincount(labels, minlength=counts.size)
    goes_on = (counts > 1) & (sizes > 1)
    members = host.order_keys(labels, counts.size)
    members = members[np.repeat(goes_on, sizes)].astype(np.int32)
    sizes = sizes[goes_on]
    starts = np.append(0, np.cumsum(sizes)).astype(np.int64)
    segments = Segments(host, starts, np.repeat(np.arange(sizes.size, dtype=np.int32), sizes))
    whole = (host, graph, goal, firsts.astype(np.int32)[labels])
    return Pieces(*whole, members, segments, firsts[goes_on], counts[goes_on])
