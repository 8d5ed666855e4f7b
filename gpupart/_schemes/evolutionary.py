"""Several partitions, improved by further cycles and by recombination (Sanders and Schulz, 2012).

A cycle coarsens without contracting any edge that a parent cuts. So the better parent is a
partition of every level, and the other's cut is a choice of moves there.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.hierarchy import coarsen, finest_level
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import cut_cost, cut_entries, cut_weight
from .._graph.repair import Edges
from .presets import Preset
from .uncoarsen import uncoarsen


class Member(NamedTuple):
    score: tuple[int, float]  # the overload, and the cut or its cost
    state: Partition


def evolve(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    start: Callable[[Preset], Partition],
) -> Partition:
    """The best of a fixed number of steps or, under a time limit, of as many as it allows."""
    settings = preset.evolution
    assert settings is not None
    size = min(
        max(settings.work // (graph.size + settings.part_size * goal.k), settings.min_size),
        settings.max_size,
    )
    steps, quick = size + settings.cycles, replace(preset, flows=None)
    members: list[Member] = []

    def rate(state: Partition) -> Member:
        cut = cut_entries(backend, Edges(*graph.arrays()[:3]), state.labels, state.boundary)
        cost = (
            cut_weight(backend, cut)
            if goal.costs is None
            else cut_cost(backend, cut, state.labels, goal.costs)
        )
        return Member((state.overload(backend, goal), cost), state)

    def admit(state: Partition) -> None:
        member = rate(state)
        members[:] = [member, *(m for m in members if m.score != member.score)]
        members.sort(key=lambda m: m.score)
        del members[max(size, settings.max_size if backend.has_deadline else 0) :]

    for step in count():
        report("improving", min(step / steps, 0.99))
        if step < size or (step >= steps and step % settings.fresh_every == 0):
            admit(start(quick if step < size - 1 else preset))
        else:
            first = 0 if step < steps else min(seeds.draw() % len(members) for _ in range(2))
            other = (
                (step - size + 1) % len(members) if step < steps else seeds.draw() % len(members)
            )
            parents = [members[i].state.labels for i in sorted({first, other})]
            child = cycle(backend, graph, goal, parents, preset, seeds)
            if rate(child).score <= members[min(first, other)].score:
                del members[min(first, other)]
            admit(child)
        is_done = step + 1 >= steps and not backend.has_deadline
        if is_done or backend.overdue() or members[0].score == (0, 0):
            break
    return members[0].state


def cycle(
    backend: Backend, graph: Csr, goal: Goal, parents: list[Array], preset: Preset, seeds: Seeds
) -> Partition:
    """Start from the first parent."""
    assert preset.evolution is not None
    labels = communities = parents[0]
    parts = backend.xp.arange(goal.k, dtype=np.int32)
    if len(parents) > 1:
        pairs = labels.astype(np.int64) * goal.k + parents[1]
        names = backend.xp.unique(pairs)
        communities = backend.xp.searchsorted(names, pairs).astype(np.int32)
        parts = (names // goal.k).astype(np.int32)
    coarsening = replace(
        preset.coarsening,
        vertices_per_part=preset.evolution.vertices_per_part,
        enough_size=0,
        min_size=preset.evolution.min_level,
    )
    preset = replace(preset, coarsening=coarsening, coarse_slack=preset.evolution.coarse_slack)
    finest = [finest_level(backend, graph, preset, communities)]
    levels = coarsen(backend, finest, goal, preset, seeds, lambda *_: None)
    del finest
    last = levels[-1]
    state = Partition.of(
        last.backend, last.graph, last.backend.to_device(parts)[last.communities], goal.k
    )
    del last
    return uncoarsen(levels, state, goal, preset, seeds, lambda *_: None).on(backend)
