"""The classical methods: bisect recursively, place the parts, and polish if asked to."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import HOST_SIZE, Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._initial.geometric import cut_by_plane, cut_by_sphere, cut_inertial
from .._initial.mapping import assign_parts
from .._initial.on_host import batch_of, bisect_multilevel, cut_breadth_first
from .._initial.recursion import Cutter, Pieces, bisect_recursively
from .._initial.spectral import SpectralCutter
from .._refinement.floors import meet_bounds
from .._refinement.two_way import TwoWayPasses, refine_batch
from .kway import partition_kway
from .plan import make_plan
from .polish import polish
from .presets import LARGE_BISECTION
from .strategy import Strategy
from .traits import measure_traits

_RECURSIVE_ATTEMPTS = 4


def partition_recursively(problem: Problem, strategy: Strategy, context: Context) -> Partition:
    level = Level(problem.backend, problem.graph)
    if strategy.method == "recursive" and level.size >= HOST_SIZE:  # one shared coarsening
        plan = make_plan(problem, measure_traits(problem, replace(strategy, refine="auto")))
        partition = partition_kway(problem, plan, context)
    else:
        partition = meet_bounds(level, _split(level, problem, strategy, context), context)
    if strategy.refine not in (None, "auto"):
        partition = polish(level, partition, strategy.refine, context)
        if not problem.allows_distant_moves:  # label propagation then leaves overload to the host
            partition = meet_bounds(level, partition, context)
    return partition.for_problem(problem)


def _split(level: Level, problem: Problem, strategy: Strategy, context: Context) -> Partition:
    with context.phase("initial", on_host=strategy.method in ("recursive", "bfs")):
        if strategy.method == "recursive":
            on_host = level.host_problem(problem)
            labels = bisect_multilevel(on_host, LARGE_BISECTION, _RECURSIVE_ATTEMPTS, context.seeds)
            labels = level.backend.to_device(labels)
        else:
            labels = _bisect(level, problem, strategy, context)
        if problem.costs is not None:
            labels, _ = assign_parts(problem, labels, context.seeds)
    return Partition.of(problem, labels)


def _cutter(strategy: Strategy, coords: Array | None, context: Context) -> Cutter:
    random = np.random.default_rng(context.seeds.draw())
    if strategy.method == "bfs":
        return partial(cut_breadth_first, seeds=context.seeds)
    if strategy.method == "spectral":
        return SpectralCutter(strategy.section, context.seeds)
    assert coords is not None
    cutters: dict[str, Cutter] = {
        "inertial": partial(cut_inertial, coords=coords),
        "plane": partial(cut_by_plane, coords=coords, random=random),
        "sphere": partial(cut_by_sphere, coords=coords, random=random),
    }
    return cutters[strategy.method]


def _bisect(level: Level, problem: Problem, strategy: Strategy, context: Context) -> Array:
    """FM and KL refine each bisection before the next is made."""
    backend, cutter = level.backend, _cutter(strategy, problem.coords, context)

    def cut_and_refine(pieces: Pieces) -> Array:
        context.report("bisecting", pieces.depth / (problem.k - 1).bit_length())
        sides = cutter(pieces)
        if strategy.refine not in ("fm", "kl"):
            return sides
        with context.phase("refinement", on_host=True):
            sides, swaps = backend.to_host(sides), strategy.refine == "kl"
            refine_batch(
                context.host,
                level.host_graph,
                batch_of(pieces),
                sides,
                TwoWayPasses(),
                context.seeds,
                swaps=swaps,
            )
        return backend.to_device(sides)

    labels = bisect_recursively(backend, level.graph, problem.balance, cut_and_refine)
    if isinstance(cutter, SpectralCutter) and not cutter.converged:
        context.notes.append(
            "the eigensolver did not converge on every piece, so the cut may be larger than the "
            "method's own: are the weights spread over many orders of magnitude?"
        )
    return labels
