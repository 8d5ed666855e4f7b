"""From a problem to a partition: the constraints reduce it in turn, and a method does the rest."""

from collections.abc import Sequence

from .._coarsening.hierarchy import Hierarchy
from .._constraints.constraint import Constraint
from .._constraints.contiguity import Contiguity
from .._constraints.overweight import OverweightVertices, TooFewVertices
from .._constraints.supervertices import FixedAndGroups
from .._constraints.volume import Volume
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .evolutionary import evolve
from .kway import partition_kway
from .plan import make_plan
from .recursive import partition_recursively
from .strategy import Strategy

# Where weight can only pass from neighbour to neighbour, balance can hang on the start. Small
# graphs can afford several.
_MAX_ATTEMPTS = 6
_ATTEMPTS_SIZE = 2_000_000  # of all attempts together


def solve(
    problem: Problem, strategy: Strategy, context: Context, known: Hierarchy | None = None
) -> Partition:
    """Calls that share `known`, for one graph and in falling order of k, share their levels."""
    constraints = [
        Volume(strategy.preset.volume_fm),
        FixedAndGroups(),
        Contiguity(),
        TooFewVertices(),
    ]
    if strategy.method == "multilevel":
        constraints.append(OverweightVertices())
    return _solve(problem, constraints, strategy, context, known)


def _solve(
    problem: Problem,
    constraints: Sequence[Constraint],
    strategy: Strategy,
    context: Context,
    known: Hierarchy | None,
) -> Partition:
    if not constraints:
        return _run_method(problem, strategy, context, known)
    reduction = constraints[0].reduce(problem, context)
    if reduction is None:
        return _solve(problem, constraints[1:], strategy, context, known)
    known, found = known if reduction.keeps_levels else None, []
    size_left = sum(simpler.graph.size for simpler in reduction.problems)
    with context.time_share(reduction.time_share):
        for simpler in reduction.problems:
            with context.time_share(simpler.graph.size / size_left):
                found.append(_solve(simpler, constraints[1:], strategy, context, known))
            size_left -= simpler.graph.size
    return reduction.expand(found)


def _run_method(
    problem: Problem, strategy: Strategy, context: Context, known: Hierarchy | None
) -> Partition:
    if strategy.method != "multilevel":
        return partition_recursively(problem, strategy, context)
    plan, evolution = (
        make_plan(problem, strategy.preset, strategy.refine),
        strategy.preset.evolution,
    )

    def attempt() -> Partition:
        # Evolution ranks by the cut alone, which is not all that these two ask for.
        if evolution is None or problem.minconn or problem.migration:
            return partition_kway(problem, plan, context, known)
        return evolve(problem, plan, evolution, context, fills_time=context.has_deadline)

    best = attempt()
    attempts = (
        1
        if problem.allows_distant_moves
        else min(_ATTEMPTS_SIZE // problem.graph.size, _MAX_ATTEMPTS)
    )
    for _ in range(attempts - 1):
        if not best.overload() or context.overdue():
            break
        best = min(best, attempt(), key=Partition.overload)
    return best
