"""The plan of the multilevel method: which clusterers and refiners run, with which settings.

Every choice that depends on the problem or on the graph's statistics is made here.
"""

from dataclasses import dataclass, replace

from .._coarsening.coarsener import Coarsener
from .._coarsening.grids import looks_like_grid
from .._coarsening.hierarchy import Coarsening
from .._coarsening.matching import TwoHopMatching
from .._constraints.contiguity import Contiguity
from .._constraints.minconn import Minconn
from .._core.problem import Problem
from .._graph.metrics import degree_spread
from .._initial.coarsest import InitialPartitioner, RecursiveBisection
from .._refinement.balance import HostBalancer
from .._refinement.floors import Lifting
from .._refinement.flows import Flows
from .._refinement.kernighan_lin import KernighanLin
from .._refinement.propagator import Rationing
from .._refinement.refiner import NO_LEVELS, Refiner, Sizes
from .._refinement.two_way import Bisection, TwoWayPasses
from .deep import PartSplitting
from .presets import Preset

# For bisections of large graphs, whose borders need long climbs.
LARGE_BISECTION = Bisection(attempts=(4, 2, 1), budget=2, mappings=1, patience=200)

_TIGHT_SLACK = 0.005  # of the total weight
_SKEWED_SPREAD = 1.0  # the deviation of the degrees, over their mean, in a graph with hubs
_FEW_PARTS, _MANY_PARTS = 16, 256
_LARGE_SIZE = 1_000_000
_SMALL_PART = 2500  # vertices
_TRADING_ROOM = 1  # vertices, for each part
_TRADING_SIZE = _EARLY_SIZE = 260_000
_SWAPS = KernighanLin(effort=TwoWayPasses(attempts=1, passes=4, patience=50), sweeps=1)


@dataclass(frozen=True)
class Plan:
    coarsening: Coarsening
    initial: InitialPartitioner
    refiners: tuple[Refiner, ...]  # on each level, in this order, those that are due


def make_plan(
    problem: Problem, preset: Preset, refine: str | None, is_grid: bool | None = None
) -> Plan:
    """`is_grid` is found out here unless the caller knows it."""
    preset = _adapted(preset, problem)
    if problem.balance.limits.sum(dtype=float) < (1 + _TIGHT_SLACK) * problem.balance.total:
        preset = _for_tight_balance(preset, problem)
    if is_grid is None:
        # A grid's borders have least volume along its diagonals, which matching along axes hides.
        matters = problem.graph.size > preset.coarsener.min_size and not problem.lowers_volume
        is_grid = matters and looks_like_grid(problem.backend, problem.graph)
    if is_grid or problem.lowers_volume:  # hills flatten borders: no need there, and harm here
        preset = replace(preset, hills=None)
    splitting = preset.deep.splitting_for(problem) if preset.deep else None
    first_balance = splitting.first_balance() if splitting else None
    coarsener = _coarsener(problem, preset, is_grid, first_balance.k if first_balance else None)
    initial = RecursiveBisection(preset.bisection, preset.annealing, preset.fm, first_balance)
    return Plan(coarsener, initial, _refiners(problem, preset, refine, splitting))


def _refiners(
    problem: Problem, preset: Preset, refine: str | None, splitting: PartSplitting | None
) -> tuple[Refiner, ...]:
    """With `refine` other than "auto", that one refiner works on every level, or none does."""
    propagation = {
        "auto": preset.propagation,
        "lp": replace(preset.propagation, levels=Sizes()),
    }.get(refine or "")
    on_host = {"auto": preset.fm, "fm": replace(preset.fm, levels=Sizes()), "kl": _SWAPS}.get(
        refine or ""
    )
    host_levels = NO_LEVELS if on_host is None else on_host.levels
    refiners = (
        splitting,
        propagation,
        preset.hills if refine == "auto" else None,
        Contiguity().repair(problem, host_levels),
        HostBalancer(
            levels=host_levels, follow_up=on_host if problem.allows_distant_moves else None
        ),
        Lifting(),
        on_host,
        preset.flows if refine == "auto" else None,
        Minconn().repair(problem, host_levels),
    )
    requirements = problem.requirements
    return tuple(refiner for refiner in refiners if refiner and requirements <= refiner.honours)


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
        enough_size=None
        if is_grid
        else preset.coarsener.enough_size,  # a grid's levels lose nothing
        coarsest_parts=coarsest_parts,
        # Each coarse vertex then has one previous part, and so an exact migration cost.
        communities=problem.graph.rules.given_parts if problem.migration else None,
        may_merge_communities=bool(problem.migration),
    )


def _adapted(preset: Preset, problem: Problem) -> Preset:
    """Around hubs, good moves crowd into few parts, and hills find little. Small parts have little
    room. In both cases moves must overflow or trade."""
    has_hubs = degree_spread(problem.backend, problem.graph) > _SKEWED_SPREAD
    has_small_parts = problem.graph.n < _SMALL_PART * problem.k
    overflowing = replace(preset.propagation, rationing=Rationing.OVERFLOWING)
    if has_hubs:
        preset = replace(preset, propagation=overflowing, hills=None)
    elif has_small_parts and problem.allows_distant_moves:
        hills = preset.hills and replace(preset.hills, rationing=Rationing.TRADING)
        preset = replace(preset, propagation=overflowing, hills=hills)
    if preset.flows and problem.graph.size > _LARGE_SIZE:
        return _strong_effort_on_large_graph(preset, preset.flows, has_hubs)
    if not preset.adapts:
        return preset
    if problem.k < _FEW_PARTS:
        preset = replace(preset, around_hubs=replace(preset.around_hubs, rounds=1))
    if has_hubs:
        return _effort_around_hubs(preset, problem.k, has_small_parts)
    if problem.graph.size > _LARGE_SIZE:  # the finer levels will find what more rounds would
        return replace(preset, fm=replace(preset.fm, rounds=1))
    if problem.k >= _FEW_PARTS:  # the host can afford FM on the graph itself, where it gains most
        levels = replace(preset.fm.levels, most_if_finest=_LARGE_SIZE)
        return replace(preset, fm=replace(preset.fm, levels=levels), hills=None)
    return preset


def _strong_effort_on_large_graph(preset: Preset, flows: Flows, has_hubs: bool) -> Preset:
    """Only one partition is affordable, so its bisections get more attempts. Around hubs a band is
    most of the graph, and flows gain nothing."""
    if has_hubs:
        return replace(preset, flows=None, fm=replace(preset.fm, work=8))
    return replace(
        preset,
        bisection=replace(preset.bisection, attempts=(32, 16, 8), budget=2),
        hills=preset.hills and replace(preset.hills, rounds=(12, 4), worthwhile=0.002),
        fm=replace(preset.fm, rounds=2),
        flows=replace(flows, rounds=3, depth=6),
    )


def _effort_around_hubs(preset: Preset, k: int, has_small_parts: bool) -> Preset:
    """FM goes on to larger levels. With few parts, dense levels make it and each bisection slow."""
    fm = replace(preset.fm, levels=Sizes(most=_LARGE_SIZE), work=6)
    propagation = replace(preset.propagation, levels=Sizes(least=100_000))
    if k < _FEW_PARTS:
        fm = replace(fm, work=2, rounds=2)
        preset = replace(preset, bisection=replace(preset.bisection, attempts=(2, 1)))
    elif has_small_parts and k >= _MANY_PARTS:
        propagation = replace(propagation, rounds=(12,), rebalance_every=1)
    return replace(preset, fm=fm, propagation=propagation)


def _for_tight_balance(preset: Preset, problem: Problem) -> Preset:
    """With little slack, a move has nowhere to go unless another comes back.

    Two sides can always trade, so recursive bisection starts from a large level. The parallel
    refiners can too, if a part has any room. Otherwise FM searches every level's borders.
    """
    balance, graph = problem.balance, problem.graph
    room = (balance.limits.sum(dtype=float) / balance.total - 1) * graph.n / problem.k
    fm = replace(preset.fm, border_rounds=3, border_patience=200, work=20)
    preset = bisecting_early(preset)
    if room >= _TRADING_ROOM and graph.size >= _TRADING_SIZE:
        trading, hills = Rationing.TRADING, preset.hills
        return replace(
            preset,
            coarsener=replace(preset.coarsener, slack=2.0),
            propagation=replace(preset.propagation, rationing=trading),
            hills=hills
            and replace(
                hills,
                rationing=trading,
                rounds=(hills.rounds[0] + 4,),
                worthwhile=hills.worthwhile / 2,
            ),
            fm=fm,
        )
    return replace(
        preset,
        coarsener=replace(preset.coarsener, enough_size=2**20, slack=4.0),
        hills=None,
        fm=replace(fm, levels=Sizes()),
    )


def bisecting_early(preset: Preset) -> Preset:
    """All bisections are made on the largest level that lives on the host, and with more care."""
    coarsener = replace(preset.coarsener, enough_size=_EARLY_SIZE)
    return replace(preset, coarsener=coarsener, bisection=LARGE_BISECTION, deep=None)


def for_many_counts(preset: Preset, ks: list[int]) -> Preset:
    """For one coarsening that serves all of `ks`, which are in falling order."""
    if 2 * ks[len(ks) // 2] > ks[0]:
        return preset
    # A finer first level would slow all of them, for the sake of a few.
    halved = preset.local_maxima.clusters_per_part // 2
    return replace(preset, local_maxima=replace(preset.local_maxima, clusters_per_part=halved))
