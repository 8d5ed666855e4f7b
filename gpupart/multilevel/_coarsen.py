"""The hierarchy of ever smaller graphs."""

from dataclasses import dataclass, replace

from .._presets import Preset, at_depth
from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ._contraction import contract
from ._matching import looks_like_grid, match

_SHARE_DONE_WHEN_COARSE = 0.6  # for the progress bar


@dataclass(frozen=True)
class Level:
    """A graph and the backend that holds it: small levels live on the host."""

    backend: Backend
    graph: Csr
    depth: int
    share: float  # its size over the finest level's
    coarse_of: Array | None  # its vertex for each vertex of the next finer level
    is_grid: bool = False  # it came from matching along a grid's axes, or is such a grid
    keeps_homes: bool = False  # each of its vertices is made of vertices with one home


def coarsen(
    backend: Backend,
    finest: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    known: list[Level],
) -> list[Level]:
    """The levels, from the given graph to the coarsest.

    `known` holds those that were built for a k at least as large, and gets the new ones.
    """
    settings = preset.coarsening
    if not known:
        home = _home(backend, finest, preset)
        graph = home.adopt(finest)
        is_grid = looks_like_grid(home, graph, settings)
        known.append(Level(home, graph, 0, 1.0, None, is_grid, bool(goal.migration)))
    enough = settings.vertices_per_part * goal.k * max(finest.rules.n_loads, 1)
    last_size = max(settings.min_size, 0 if known[0].is_grid else settings.enough_size)
    level = known[0]
    while level.graph.n > enough and level.graph.size > last_size:
        report("coarsening", _SHARE_DONE_WHEN_COARSE * (1 - level.share))
        if level is known[-1]:
            coarser = _coarser(backend, level, goal, enough, preset, seeds)
            if coarser is None:
                break
            known.append(coarser)
        level = known[level.depth + 1]
    return known[: level.depth + 1]


def _home(backend: Backend, graph: Csr, preset: Preset) -> Backend:
    return backend.host if graph.size <= preset.host_size else backend


def _coarser(
    backend: Backend, level: Level, goal: Goal, enough: int, preset: Preset, seeds: Seeds
) -> Level | None:
    settings, graph = preset.coarsening, level.graph
    n_at_last = max(enough, graph.n * settings.min_size // graph.size)
    max_weight = min(max(int(settings.cluster_limit * goal.total / n_at_last), 2), goal.total)
    rounds = None if level.is_grid else at_depth(settings.rounds, level.depth)
    zones = graph.rules.homes if level.keeps_homes else None
    clusters = match(level.backend, graph, max_weight, rounds, settings, seeds, zones)
    if not 2 * goal.k <= clusters.leaders.size <= settings.min_shrink * graph.n:
        if not (level.is_grid or level.keeps_homes):
            return None
        unbound = replace(level, is_grid=False, keeps_homes=False)  # plain handshakes may yet work
        return _coarser(backend, unbound, goal, enough, preset, seeds)
    coarse, coarse_of = contract(level.backend, graph, clusters)
    home, share = _home(backend, coarse, preset), level.share * coarse.size / graph.size
    changes = {"backend": home, "graph": home.adopt(coarse), "coarse_of": coarse_of}
    return replace(level, depth=level.depth + 1, share=share, **changes)
