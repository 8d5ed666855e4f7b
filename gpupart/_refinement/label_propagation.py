"""Parallel refinement: rounds of label propagation, with rebalancing, that keep the best state."""

import numpy as np

from .._backend.arguments import Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._schemes.presets import Propagation, at_depth
from .propagator import Propagator, Score
from .rebalance import rebalance

_ATTEMPTS_AT_THE_BOUNDARY = 2  # later ones offer inner vertices too


def refine_by_propagation(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    state: Partition,
    settings: Propagation,
    seeds: Seeds,
    *,
    depth: int = 0,
    share: float = 1.0,
) -> Partition:
    propagator = Propagator(backend, graph, goal, state, settings, depth, seeds)
    run_rounds(propagator, settings, depth, share)
    return propagator.state()


def run_rounds(propagator: Propagator, settings: Propagation, depth: int, share: float) -> None:
    """A level's `share` of the input's size is what a round costs, and so what it must earn."""
    backend, goal = propagator.backend, propagator.goal
    slack = (goal.all_limits - goal.all_targets).ravel()
    dead_zone = backend.to_device((slack * settings.dead_zone).astype(np.int64))
    is_tangled = propagator.boundary_share() > settings.tangled_share
    excused = int(settings.coarse_overload * goal.total) if depth else 0
    # Where weight cannot jump, the host sheds what is left, at about this cost for each unit.
    fine = (
        0
        if goal.allows_distant_moves
        else settings.fine * propagator.score.cut / max(goal.total, 1)
    )
    min_rounds = max(at_depth(settings.rounds, depth), 2)
    min_gain = settings.worthwhile * max(share, settings.min_share)

    def score() -> Score:
        weightless, overload, cut = propagator.score
        if goal.allows_distant_moves:
            return Score(weightless, max(overload - excused, 0), cut)
        return Score(weightless, 0, cut + int(fine * overload))

    best, cuts = score(), [propagator.score.cut]
    for done in range(1, settings.max_rounds + 1):
        propagator.propagate()
        cuts.append(propagator.score.cut)
        stalls = done >= min_rounds and (cuts[-3] - cuts[-1]) / 2 <= min_gain * cuts[-1]
        is_last = stalls or done == settings.max_rounds or backend.overdue()
        attempts = settings.rebalances if is_last else int(done % settings.rebalance_every == 0)
        for attempt in range(attempts):
            if propagator.score.overload > excused:
                inner = is_tangled or attempt >= _ATTEMPTS_AT_THE_BOUNDARY
                rebalance(propagator, dead_zone, inner=inner)
        if score() <= best:
            best = score()
            propagator.save()
        if is_last:
            break
    if score() != best:
        propagator.restore()
