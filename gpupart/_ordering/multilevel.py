"""Multilevel vertex separators of many pieces at once, refined as separators on every level."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr, fixed_point
from .._coarsening.clustering import Clusterer
from .._coarsening.matching import HeavyEdgeMatching, TwoHopMatching
from .._core.context import Context
from .shared_levels import SharedLevels

_IN_NO_PIECE = 3  # as in kernels/host/ordering/separate.hpp


@dataclass(frozen=True)
class Separating:
    """Many candidates are grown on a piece's coarsest level, and ever fewer reach the finer ones.

    `breadth` and `band` are shares of the piece's vertices, and so bound the work of a depth.
    """

    clusterers: tuple[Clusterer, ...] = (HeavyEdgeMatching(rounds=(2,)), TwoHopMatching())
    coarsest: int = 150  # vertices; far fewer hide good separators
    candidates: int = 32  # at most
    survival: float = 0.7  # the share of them that goes on to the next level, at most
    breadth: float = 0.15  # that their separators have together, on each level
    passes: int = 12  # of FM on each level
    patience: float = 2  # fruitless moves that end a pass, for each vertex of the separator
    climb: float = 0.1  # by which the separator may grow during a pass
    band: float = 0.4  # in which a flow looks for a lighter separator on the finest level
    layers: int = 2  # of that band, on each side
    flow_rounds: int = 1  # while they gain
    # See SeparatorGoal in kernels/host/ordering/separator.hpp. With 0, only the weight counts.
    uneven_cost: float = 0.6
    halo_cost: float = 1.5


class Pieces:
    """A graph whose vertices are rearranged into ever smaller ranges of `order`."""

    def __init__(self, context: Context, graph: Csr, settings: Separating) -> None:
        self.host, self.settings, self.seeds = context.host, settings, context.seeds
        self.levels = SharedLevels.of(context, graph, settings.clusterers, settings.coarsest)
        self.order = np.arange(graph.n, dtype=np.int32)  # in the numbering of `levels`
        self._halos = np.zeros(graph.n, np.float32)
        self._labels = np.full(graph.n, _IN_NO_PIECE, np.uint8)

    def vertices(self) -> Array:
        """The order in the graph's own numbering."""
        return self.levels.vertices[self.order]

    def weigh(self, firsts: Array, lasts: Array) -> Array:
        if (weights := self.levels.graph.vertex_weights) is None:
            return lasts - firsts
        sums = self.host.offsets(weights[self.order])
        return sums[lasts] - sums[firsts]

    def split(self, firsts: Array, lasts: Array, limits: Array) -> Array:
        """Rearrange each range as side, side, separator, with no side above its limit. Returns
        the three sizes."""
        settings, levels, sizes = self.settings, self.levels, np.empty((firsts.size, 3), np.int64)
        self.host.routines.separate_pieces(
            graph=levels.graph,
            coarse_of=levels.coarse_of,
            level_starts=levels.starts,
            n_levels=levels.starts.size - 1,
            n_pieces=firsts.size,
            firsts=firsts,
            lasts=lasts,
            limits=limits,
            uneven_cost=fixed_point(settings.uneven_cost),
            halo_cost=fixed_point(settings.halo_cost),
            coarsest=settings.coarsest,
            candidates=settings.candidates,
            survival=fixed_point(settings.survival),
            passes=settings.passes,
            patience=fixed_point(settings.patience),
            climb=fixed_point(settings.climb),
            layers=settings.layers,
            flow_rounds=settings.flow_rounds,
            breadth=fixed_point(settings.breadth),
            band=fixed_point(settings.band),
            seed=self.seeds.draw(),
            halos=self._halos,
            labels=self._labels,
            gains=np.empty(self.order.size, np.int64),
            order=self.order,
            sizes=sizes,
        )
        return sizes

    def order_leaves(self, firsts: Array, lasts: Array) -> None:
        self.host.routines.order_by_minimum_fill(
            graph=self.levels.graph,
            n_pieces=firsts.size,
            firsts=firsts,
            lasts=lasts,
            order=self.order,
        )
