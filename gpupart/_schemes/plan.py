"""The plan of the multilevel method: which clusterers and refiners run, with which settings."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import MAX_INT32, Array, Rules
from .._coarsening.coarsener import Coarsener
from .._coarsening.hierarchy import Coarsening
from .._coarsening.matching import TwoHopMatching
from .._constraints.contiguity import Contiguity
from .._constraints.minconn import Minconn
from .._core.problem import Problem
from .._initial.coarsest import InitialPartitioner, RecursiveBisection
from .._refinement.diffusion import Diffusion
from .._refinement.floors import FloorFilling
from .._refinement.host_balance import HostBalancer
from .._refinement.kernighan_lin import KernighanLin
from .._refinement.parallel import PropagationThenHills
from .._refinement.refiner import NO_LEVELS, Refiner, Sizes
from .._refinement.two_way import TwoWayPasses
from .deep import PartSplitting
from .presets import Preset
from .rules import Rule, fitted
from .traits import Traits

_SWAPS = KernighanLin(effort=TwoWayPasses(attempts=1, passes=4, patience=50), sweeps=1)


@dataclass(frozen=True)
class Plan:
    """All that the driver reads."""

    coarsening: Coarsening
    initial: InitialPartitioner
    refiners: tuple[Refiner, ...]  # on each level, in this order, those that are due
    rules: tuple[Rule, ...]  # that made it so

    def __str__(self) -> str:
        steps = (self.coarsening, self.initial, *self.refiners)
        return "\n".join([*(f"{rule.name}: {rule.why}" for rule in self.rules), *map(repr, steps)])


def make_plan(problem: Problem, traits: Traits) -> Plan:
    preset, rules = fitted(traits)
    splitting = preset.deep.splitting_for(problem) if preset.deep else None
    first_balance = splitting.first_balance() if splitting else None
    first_parts = first_balance.k if first_balance else None
    coarsener = _coarsener(problem, preset, traits.is_grid, first_parts)
    initial = RecursiveBisection(
        preset.bisection, preset.annealing, preset.fm, preset.drift, first_balance
    )
    return Plan(
        coarsener, initial, _refiners(problem, preset, traits.strategy.refine, splitting), rules
    )


def _refiners(
    problem: Problem, preset: Preset, refine: str | None, splitting: PartSplitting | None
) -> tuple[Refiner, ...]:
    """With `refine` other than "auto", that one refiner works on every level, or none does."""
    propagation: Refiner | None = None
    if refine == "lp":
        propagation = replace(preset.propagation, levels=Sizes())
    elif refine == "auto" and preset.hills:
        propagation = PropagationThenHills(propagation=preset.propagation, hills=preset.hills)
    elif refine == "auto":
        propagation = preset.propagation
    on_host = {"auto": preset.fm, "kl": _SWAPS}.get(refine or "")
    if refine == "fm":
        on_host = replace(preset.fm, levels=Sizes())
    host_levels = NO_LEVELS if on_host is None else on_host.levels
    refiners = (
        splitting,
        preset.dynamics if refine == "auto" else None,
        propagation,
        Contiguity().repair(problem, host_levels),
        _diffusion(problem),
        HostBalancer(
            levels=host_levels, follow_up=on_host if problem.allows_distant_moves else None
        ),
        FloorFilling(),
        on_host,
        preset.flows if refine == "auto" else None,
        Minconn().repair(problem, host_levels),
    )
    requirements = problem.requirements
    return tuple(refiner for refiner in refiners if refiner and requirements <= refiner.honours)


def _diffusion(problem: Problem) -> Diffusion | None:
    """Connected parts need it only where the host would have to balance them otherwise."""
    if problem.migration:
        return Diffusion()
    return Diffusion(tolerated=HostBalancer.tolerated_overload) if problem.contiguous else None


def _coarsener(
    problem: Problem, preset: Preset, is_grid: bool, coarsest_parts: int | None
) -> Coarsener:
    return replace(
        preset.coarsener,
        clusterers=(
            preset.along_axes,
            preset.local_maxima,
            preset.heavy_edges,
            preset.around_hubs,
            TwoHopMatching(),
        ),
        is_grid=is_grid,
        enough_size=0 if is_grid else preset.coarsener.enough_size,  # a grid's levels lose nothing
        coarsest_parts=coarsest_parts,
        communities=communities_of(problem, problem.graph.rules),
        may_merge_communities=bool(problem.migration),
    )


def communities_of(problem: Problem, rules: Rules) -> Array | None:
    """In a repartition, each coarse vertex is to have one previous part, and so an exact migration
    cost; and one fresh part, so that it can be there too."""
    if not problem.migration or rules.given_parts is None:
        return None
    if rules.fresh_parts is None or problem.k * (problem.k + 1) > MAX_INT32:
        return rules.given_parts
    return rules.given_parts + 1 + rules.fresh_parts * np.int32(problem.k + 1)
