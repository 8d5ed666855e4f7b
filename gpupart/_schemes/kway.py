"""The multilevel k-way method."""

from .._coarsening.hierarchy import Hierarchy, coarsen
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .plan import Plan

_SHARE_DONE_WHEN_SPLIT = 0.7  # for the progress bar


def partition_kway(
    problem: Problem, plan: Plan, context: Context, known: Hierarchy | None = None
) -> Partition:
    """Coarsen, split the smallest graph, then refine on the way back up.

    Calls that share `known`, in falling order of k, share their levels.
    """
    return run_levels(problem, plan, context, known).for_problem(problem)


def run_levels(
    problem: Problem, plan: Plan, context: Context, known: Hierarchy | None = None
) -> Partition:
    """As `partition_kway`, but the result keeps the terms that were settled on the way."""
    for rule in plan.rules:
        context.note_rule(rule.name, rule.why)
    hierarchy = coarsen(problem, plan.coarsening, context, known)
    level = hierarchy.coarsest
    with context.phase("initial", on_host=True, depth=level.depth, step="first partition"):
        partition = level.with_cut(plan.initial.partition(level, hierarchy.pose(problem), context))
    while True:
        level = hierarchy.coarsest
        for refiner in plan.refiners:
            partition = refiner.apply(level, partition, context)
        context.note_level(level, partition.cut)
        context.report("refining", 1 - (1 - _SHARE_DONE_WHEN_SPLIT) * (1 - level.share))
        if level.is_finest:
            return partition
        with context.phase("refinement", depth=level.depth - 1, step="projection"):
            partition = hierarchy.uncoarsen(partition)
