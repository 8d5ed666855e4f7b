"""From a problem to a partition: the constraints reduce it in turn, and a method does the rest."""

from dataclasses import replace
from operator import itemgetter

from .._coarsening.hierarchy import Hierarchy
from .._constraints.constraint import Constraint
from .._constraints.contiguity import Contiguity, ContiguityAfterwards
from .._constraints.degenerate import FewVertices, NoWeight
from .._constraints.overweight import OverweightVertices
from .._constraints.supervertices import FixedAndGroups
from .._constraints.volume import Volume, volume_of
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .evolutionary import evolve
from .kway import partition_kway
from .plan import make_plan
from .presets import Evolution
from .recursive import partition_recursively
from .repartition import Repartitioner
from .strategy import Strategy
from .traits import measure_traits

# Where weight can only pass from neighbour to neighbour, balance can hang on the start. Small
# graphs can afford several.
_MAX_ATTEMPTS = 6
_ATTEMPTS_SIZE = 2_000_000  # of all attempts together
_NEAR_MISS = 0.25  # of the total weight; more overload than this is no bad luck


def solve(
    problem: Problem, strategy: Strategy, context: Context, known: Hierarchy | None = None
) -> Partition:
    """Calls that share `known`, for one graph and in falling order of k, share their levels."""
    if problem.lowers_volume and strategy.preset.evolution is not None and context.has_deadline:
        return _restart_until_deadline(problem, strategy, strategy.preset.evolution, context)
    return _solve(problem, _constraints(strategy), strategy, context, known)


def _restart_until_deadline(
    problem: Problem, strategy: Strategy, evolution: Evolution, context: Context
) -> Partition:
    """A lower cut need not give a lower volume, so spare time goes to further whole attempts.

    The first is that of a call without a time limit.
    """
    preset = replace(strategy.preset, evolution=replace(evolution, fills_time=False))
    strategy = replace(strategy, preset=preset)

    def attempt() -> tuple[tuple[int, int], Partition]:
        found = _solve(problem, _constraints(strategy), strategy, context, None)
        return (found.overload(), volume_of(found)), found

    best = attempt()
    if _can_rank(problem) and problem.graph.n > problem.k:
        while best[0] != (0, 0) and not context.overdue():
            best = min(best, attempt(), key=itemgetter(0))
    return best[1]


def _can_rank(problem: Problem) -> bool:
    """Whether balance and the objective alone say which of two partitions is better."""
    return not (problem.minconn or problem.migration)


def _constraints(strategy: Strategy) -> list[Constraint]:
    """The first that can reduce a problem does so."""
    preset, coarsens = strategy.preset, strategy.method in ("multilevel", "recursive")
    exact_balance = preset.exact_balance if coarsens and strategy.refine == "auto" else None
    return [
        FewVertices(),
        Volume(preset.volume_hills, preset.volume_fm),
        FixedAndGroups(),
        Contiguity(),
        *([] if strategy.method == "multilevel" else [ContiguityAfterwards()]),
        OverweightVertices(),
        NoWeight(),
        *([exact_balance] if exact_balance else []),
        *([preset.twins] if coarsens else []),
    ]


def _solve(
    problem: Problem,
    constraints: list[Constraint],
    strategy: Strategy,
    context: Context,
    known: Hierarchy | None,
) -> Partition:
    """Each constraint reduces a problem at most once. The simpler ones share the time by size."""
    for constraint in constraints:
        if (reduction := constraint.reduce(problem, context)) is not None:
            break
    else:
        return _run_method(problem, strategy, context, known)
    others = [other for other in constraints if other is not constraint]
    known, found = known if reduction.keeps_levels else None, []
    size_left = sum(simpler.graph.size for simpler in reduction.problems)
    with context.time_share(reduction.time_share):
        for simpler in reduction.problems:
            with context.time_share(simpler.graph.size / size_left):
                found.append(_solve(simpler, others, strategy, context, known))
            size_left -= simpler.graph.size
    return reduction.expand(found)


def _run_method(
    problem: Problem, strategy: Strategy, context: Context, known: Hierarchy | None
) -> Partition:
    if strategy.method != "multilevel":
        return partition_recursively(problem, strategy, context)
    if problem.migration:
        return Repartitioner(strategy, context).run(problem)
    plan = make_plan(problem, measure_traits(problem, strategy))
    evolution = strategy.preset.evolution

    def attempt() -> Partition:
        if evolution is None or not _can_rank(problem):
            return partition_kway(problem, plan, context, known)
        return evolve(problem, plan, evolution, context)

    best = attempt()
    affordable = min(_ATTEMPTS_SIZE // problem.graph.size, _MAX_ATTEMPTS)
    for _ in range(0 if problem.allows_distant_moves else affordable - 1):
        if not 0 < best.overload() <= _NEAR_MISS * problem.balance.total or context.overdue():
            break
        best = min(best, attempt(), key=Partition.overload)
    return best
