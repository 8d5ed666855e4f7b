"""Fitting a preset to a problem: to its size, its degrees, its number of parts and its slack."""

from dataclasses import replace

from .._backend.arguments import Array
from .._backend.base import Backend
from .._coarsening.coarsener import Coarsener
from .._constraints.exact_balance import can_trade
from .._core.problem import Problem
from .._graph.metrics import degree_spread
from .._graph.ranks import ALONE, Ranks
from .._refinement.flows import Flows
from .._refinement.propagator import Rationing
from .._refinement.refiner import Sizes
from .._refinement.two_way import Bisection
from .presets import Preset

# For bisections of large graphs, whose borders need long climbs.
LARGE_BISECTION = Bisection(attempts=(4, 2, 1), budget=2, mappings=1, patience=200)

_TIGHT_SLACK = 0.005  # of the total weight
_CLOSE_FLOORS = 1.5  # times the slack
_SKEWED_SPREAD = 1.0  # the deviation of the degrees, over their mean, in a graph with hubs
_FEW_PARTS, _MANY_PARTS = 16, 256
_LARGE_SIZE = 1_000_000
_SMALL_PART = 2500  # vertices
HOST_SIZE = Coarsener.host_size
_VERY_LARGE_SIZE = 10_000_000  # beyond it, the host's levels shrink as the graph grows
_MIN_HOST_SIZE, _HOST_SIZE_PER_PART = 25_000, 400


def fitted(preset: Preset, problem: Problem) -> Preset:
    is_skewed = has_hubs(problem.backend, problem.graph.indptr)
    preset = _for_graph_and_parts(preset, problem, is_skewed)
    if problem.lowers_volume:  # the cut says too little about it to be held to a fresh one's
        preset = replace(preset, drift=replace(preset.drift, penalty=1))
    if is_tight(problem):
        return _for_tight_balance(preset, problem, is_skewed)
    is_plain = preset.adapts and not (is_skewed or problem.requirements)
    return _with_less_on_host(preset, problem) if is_plain else preset


def has_hubs(backend: Backend, indptr: Array, ranks: Ranks = ALONE) -> bool:
    return degree_spread(backend, indptr, ranks) > _SKEWED_SPREAD


def is_tight(problem: Problem) -> bool:
    return problem.balance.relative_slack < _TIGHT_SLACK


def _for_graph_and_parts(preset: Preset, problem: Problem, has_hubs: bool) -> Preset:
    """Around hubs, good moves crowd into few parts, and hills find little. Small parts have little
    room. In both cases moves must overflow or trade."""
    has_small_parts = problem.graph.n < _SMALL_PART * problem.k
    overflowing = replace(preset.propagation, rationing=Rationing.OVERFLOWING)
    if has_hubs:
        if problem.k >= _FEW_PARTS and _has_close_floors(problem):
            # A community can then leave a part, which later draws cheap leaves in its place.
            overflowing = replace(overflowing, keeps_floors=False)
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
    if preset.hills and has_small_parts and problem.k >= _MANY_PARTS:
        # Most vertices lie near a border, so a round's gain is a small share of the cut.
        preset = replace(preset, hills=replace(preset.hills, rounds=(8, 2), worthwhile=0.002))
    if max(problem.graph.size, problem.input_size) > _LARGE_SIZE:
        # The finer levels will find what more rounds would.
        return replace(preset, fm=replace(preset.fm, rounds=1))
    if problem.k >= _FEW_PARTS and not problem.lowers_volume:
        # The host can afford FM on the graph itself, where it gains most.
        levels = replace(preset.fm.levels, most_if_finest=_LARGE_SIZE)
        return replace(preset, fm=replace(preset.fm, levels=levels), hills=None)
    return preset


def _with_less_on_host(preset: Preset, problem: Problem) -> Preset:
    """During FM, a GPU and all threads but one stand idle. Where many levels follow, one dense
    round of hills on each coarse level gains as much."""
    size = HOST_SIZE * _VERY_LARGE_SIZE // problem.graph.size
    size = max(size, _MIN_HOST_SIZE, _HOST_SIZE_PER_PART * problem.k)
    if size >= HOST_SIZE or preset.hills is None or preset.coarsener.enough_size:
        return preset
    larger, hills = Sizes(least=size), preset.hills
    return replace(
        preset,
        coarsener=replace(preset.coarsener, host_size=size),
        propagation=replace(preset.propagation, levels=larger, rounds=(4, 3, 4)),
        hills=replace(hills, levels=larger, rounds=(*hills.rounds[:2], 1), period=(8, 8, 2)),
        fm=replace(preset.fm, levels=Sizes(most=size)),
    )


def _has_close_floors(problem: Problem) -> bool:
    """About as close to the targets as the limits are, as METIS has them."""
    balance = problem.balance
    below = 1 - balance.floors.sum(dtype=float) / max(balance.total, 1)
    is_close = below < _CLOSE_FLOORS * balance.relative_slack
    return bool(is_close) and problem.allows_distant_moves and not is_tight(problem)


def _strong_effort_on_large_graph(preset: Preset, flows: Flows, has_hubs: bool) -> Preset:
    """Only one partition is affordable, so its bisections get more attempts. Around hubs a band is
    most of the graph, and flows gain nothing."""
    if has_hubs:
        return replace(preset, flows=None, fm=replace(preset.fm, work=8))
    return replace(
        preset,
        bisection=replace(preset.bisection, attempts=(32, 16, 8), budget=1),
        hills=preset.hills and replace(preset.hills, rounds=(12, 4), worthwhile=0.002),
        fm=replace(preset.fm, rounds=2),
        flows=replace(flows, rounds=3, depth=8),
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


def _for_tight_balance(preset: Preset, problem: Problem, has_hubs: bool) -> Preset:
    """With little slack, a move has nowhere to go unless another comes back.

    Two sides can always trade, so recursive bisection starts from a large level. The parallel
    refiners can too, if a part has some room. Otherwise FM searches every level's borders.
    """
    graph = problem.graph
    room = problem.balance.relative_slack * graph.n / problem.k
    fm = replace(preset.fm, border_rounds=3, border_patience=200, work=20)
    preset = bisecting_early(preset)
    if has_hubs and room >= 1 and graph.size > _LARGE_SIZE:
        # Whole communities must still change parts. Leaves are cheap to shed and draw later.
        propagation = replace(preset.propagation, rounds=(6,), keeps_floors=False)
        return replace(preset, propagation=propagation)
    if not has_hubs and can_trade(problem) and graph.size >= HOST_SIZE:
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
    coarsener = replace(preset.coarsener, enough_size=HOST_SIZE)
    return replace(preset, coarsener=coarsener, bisection=LARGE_BISECTION, deep=None)


def for_many_counts(preset: Preset, ks: list[int]) -> Preset:
    """For one coarsening that serves all of `ks`, which are in falling order."""
    if 2 * ks[len(ks) // 2] > ks[0]:
        return preset
    # A finer first level would slow all of them, for the sake of a few.
    halved = preset.local_maxima.clusters_per_part // 2
    return replace(preset, local_maxima=replace(preset.local_maxima, clusters_per_part=halved))
