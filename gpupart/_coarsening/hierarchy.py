"""The hierarchy of ever smaller graphs."""

from dataclasses import dataclass, replace

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._schemes.deep import first_goal
from .._schemes.presets import Coarsening, Preset, at_depth
from .contraction import contract
from .matching import looks_like_grid, match, suits_summits

_SHARE_DONE_WHEN_COARSE = 0.6  # for the progress bar


@dataclass(frozen=True)
class Level:
    """A graph and the backend that holds it: small levels live on the host."""

    backend: Backend
    graph: Csr
    depth: int = 0
    share: float = 1.0  # its size over the finest level's
    coarse_of: Array | None = None  # its vertex for each vertex of the next finer level
    is_grid: bool = False  # it came from matching along a grid's axes, or is such a grid
    communities: Array | None = (
        None  # each of its vertices is made of vertices with this one number
    )


def finest_level(backend: Backend, graph: Csr, preset: Preset, communities: Array | None) -> Level:
    home = _home(backend, graph, preset)
    graph = home.adopt(graph)
    if communities is not None:
        return Level(home, graph, communities=home.to_device(communities))
    return Level(home, graph, is_grid=looks_like_grid(home, graph, preset.coarsening))


def coarsen(
    backend: Backend, known: list[Level], goal: Goal, preset: Preset, seeds: Seeds, report: Report
) -> list[Level]:
    """The levels, from the given graph to the coarsest.

    `known` holds the finest, and any that were built for a k at least as large. It gets the new.
    """
    settings, level = preset.coarsening, known[0]
    k = goal.k if level.communities is not None else first_goal(level.graph, goal, preset).k
    enough = settings.vertices_per_part * k * max(level.graph.rules.n_loads, 1)
    last_size = max(settings.min_size, 0 if level.is_grid else settings.enough_size)
    while level.graph.n > enough and level.graph.size > last_size:
        report("coarsening", _SHARE_DONE_WHEN_COARSE * (1 - level.share))
        if level is known[-1]:
            limit = _cluster_limit(level, goal, enough, preset)
            coarser = _coarser(backend, level, goal, k, limit, preset, seeds)
            if coarser is None:
                break
            if _is_dispensable(level, settings):
                known[-1] = level = _without(level, coarser)
                continue
            known.append(coarser)
        level = known[level.depth + 1]
    return known[: level.depth + 1]


def _is_dispensable(level: Level, settings: Coarsening) -> bool:
    """A large grid's first level holds half of it, and refining there gains next to nothing."""
    is_first = level.is_grid and level.depth == 1 and level.share > settings.dispensable_share
    return is_first and level.graph.size > settings.summit_size


def _without(level: Level, coarser: Level) -> Level:
    assert level.coarse_of is not None
    finer = level.coarse_of
    level.backend.launch("look_up", finer.size, finer, coarser.coarse_of, finer)
    return replace(coarser, depth=level.depth, coarse_of=finer)


def _home(backend: Backend, graph: Csr, preset: Preset) -> Backend:
    return backend.host if graph.size <= preset.host_size else backend


def _cluster_limit(level: Level, goal: Goal, enough: int, preset: Preset) -> int:
    settings, graph = preset.coarsening, level.graph
    n_at_last = max(enough, graph.n * settings.min_size // graph.size)
    # Where parts will be split again, they need fine vertices on this level too.
    n_for_splits = min(settings.vertices_per_part * goal.k, graph.n // settings.max_shrink)
    limit = settings.cluster_limit * goal.total / max(n_at_last, n_for_splits)
    return min(max(int(limit), 2), goal.total)


def _coarser(
    backend: Backend, level: Level, goal: Goal, k: int, limit: int, preset: Preset, seeds: Seeds
) -> Level | None:
    settings, graph = preset.coarsening, level.graph
    rounds = at_depth(settings.rounds, level.depth)
    if level.communities is None and suits_summits(level.backend, graph, goal.k, settings):
        rounds = 0
    mean = -(-goal.total // graph.n)
    has_room = limit >= settings.skewed_room * mean  # or else the limit is why many stay single
    how = (None if level.is_grid else rounds, settings, seeds, level.communities, mean * has_room)
    clusters = match(level.backend, graph, limit, *how)
    if not 2 * k <= clusters.leaders.size <= settings.min_shrink * graph.n:
        if not (level.is_grid or (goal.migration and level.communities is not None)):
            return None
        unbound = replace(level, is_grid=False, communities=None)  # plain handshakes may yet work
        return _coarser(backend, unbound, goal, k, limit, preset, seeds)
    communities = None if level.communities is None else level.communities[clusters.leaders]
    coarse, coarse_of = contract(level.backend, graph, clusters)
    has_stalled = coarse.n_entries > settings.stall_share * graph.n_entries
    if (
        has_stalled
        and level.depth
        and level.communities is None
        and graph.size <= settings.stall_size
    ):
        return None
    home, share = _home(backend, coarse, preset), level.share * coarse.size / graph.size
    communities = None if communities is None else home.to_device(communities)
    return Level(
        home, home.adopt(coarse), level.depth + 1, share, coarse_of, level.is_grid, communities
    )
