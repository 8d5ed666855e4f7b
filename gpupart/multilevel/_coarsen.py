"""The hierarchy of ever smaller graphs."""

from dataclasses import dataclass

from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ._contraction import contract
from ._matching import looks_like_grid, match
from ._presets import Preset, at_depth


@dataclass(frozen=True)
class Level:
    """A graph, the backend that holds it, and its vertex for each vertex of the level before."""

    backend: Backend
    graph: Csr
    is_small: bool  # small levels live on the host, where FM can work on them
    coarse_of: Array | None = None


def coarsen(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
) -> list[Level]:
    """The levels, from the given graph to the coarsest."""
    settings = preset.coarsening
    enough = max(settings.vertices_per_part * goal.k, settings.min_vertices)
    max_weight = min(max(int(settings.cluster_limit * goal.total / enough), 2), goal.total)

    def place(graph: Csr, coarse_of: Array | None) -> Level:
        is_small = graph.n_entries + graph.n <= preset.fm.small_entries
        home = backend.host if is_small else backend
        return Level(home, home.adopt(graph), is_small, coarse_of)

    levels = [place(graph, None)]
    is_grid = graph.n > enough and looks_like_grid(levels[0].backend, levels[0].graph, settings)
    while levels[-1].graph.n > enough:
        home, graph = levels[-1].backend, levels[-1].graph
        rounds = None if is_grid else at_depth(settings.rounds, len(levels) - 1)
        clusters = match(home, graph, max_weight, rounds, settings, seeds)
        if not 2 * goal.k <= clusters.leaders.size <= settings.min_shrink * graph.n:
            break
        levels.append(place(*contract(home, graph, clusters)))
        report("coarsening", 0.6 * (1 - levels[-1].graph.n / levels[0].graph.n))
    return levels
