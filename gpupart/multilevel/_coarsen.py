"""The hierarchy of ever smaller graphs."""

from dataclasses import dataclass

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


def coarsen(
    backend: Backend, finest: Csr, goal: Goal, preset: Preset, seeds: Seeds, report: Report
) -> list[Level]:
    """The levels, from the given graph to the coarsest."""
    settings = preset.coarsening
    enough = settings.vertices_per_part * goal.k
    levels: list[Level] = []

    def add_level(graph: Csr, coarse_of: Array | None) -> Level:
        home = backend.host if graph.size <= preset.host_size else backend
        share = graph.size / finest.size
        levels.append(Level(home, home.adopt(graph), len(levels), share, coarse_of))
        report("coarsening", _SHARE_DONE_WHEN_COARSE * (1 - share))
        return levels[-1]

    level = add_level(finest, None)
    is_grid = looks_like_grid(level.backend, level.graph, settings)
    last_size = max(settings.min_size, 0 if is_grid else settings.enough_size)
    while level.graph.n > enough and level.graph.size > last_size:
        home, graph = level.backend, level.graph
        n_at_last = max(enough, graph.n * settings.min_size // graph.size)
        max_weight = min(max(int(settings.cluster_limit * goal.total / n_at_last), 2), goal.total)
        rounds = None if is_grid else at_depth(settings.rounds, level.depth)
        clusters = match(home, graph, max_weight, rounds, settings, seeds)
        if 2 * goal.k <= clusters.leaders.size <= settings.min_shrink * graph.n:
            level = add_level(*contract(home, graph, clusters))
        elif is_grid:
            is_grid = False  # what is left of it may still yield to handshakes
        else:
            break
    return levels
