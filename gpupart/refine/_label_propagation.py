"""Parallel refinement: rounds of label propagation, with rebalancing, that keep the best state."""

import numpy as np

from .._presets import Propagation, at_depth
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ._propagator import Propagator
from ._rebalance import rebalance
from ._state import State

_ATTEMPTS_AT_THE_BOUNDARY = 2  # later ones offer inner vertices too


def refine_by_propagation(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    state: State,
    settings: Propagation,
    seeds: Seeds,
    *,
    depth: int = 0,
    share: float = 1.0,
) -> State:
    """Never returns a worse state. A level's `share` of the input's size is what a round costs."""
    propagator = Propagator(backend, graph, goal, state, at_depth(settings.tolerance, depth), seeds)
    slack = goal.limits - goal.targets
    dead_zone = backend.to_device((slack * settings.dead_zone).astype(np.int64))
    best, cuts = propagator.score, [propagator.score.cut]
    is_tangled = backend.count(propagator.boundary) > settings.tangled_share * graph.n
    is_last = False
    while not is_last:
        propagator.propagate()
        cuts.append(propagator.score.cut)
        is_last = len(cuts) > settings.max_rounds or (
            len(cuts) > max(at_depth(settings.rounds, depth), 2)
            and (cuts[-3] - cuts[-1]) / 2 <= settings.worthwhile * share * cuts[-1]
        )
        for attempt in range(settings.rebalances if is_last else 1):
            if propagator.score.overload:
                rebalance(
                    propagator, dead_zone, inner=is_tangled or attempt >= _ATTEMPTS_AT_THE_BOUNDARY
                )
        if propagator.score <= best:
            best = propagator.score
            propagator.save()
    if propagator.score != best:
        propagator.restore()
    return propagator.state()
