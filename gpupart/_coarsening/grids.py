"""Matching along the axes of a structured grid; see kernels/parallel/coarsening/lattice.hpp."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.distinct import distinct
from .._core.level import LARGE_SIZE
from .clustering import Clusterer, Clustering

_REGULAR_SHARE = 0.5  # a graph is a grid if this many of its vertices have one stencil
_SPAN_PRECISION = 500  # stencils are alike if their spans differ by at most one part in so many
_THIN_STENCILS = 24
_GOLDEN_RATIO = 0.618033988749895
_STENCIL_SAMPLES = 512
_HOP_BITS = 8  # a thread follows at most 2**8 links in one launch


@dataclass(frozen=True)
class AxisMatching(Clusterer):
    """All vertices pair along one axis, so the coarse graph is a grid with the same flat cuts."""

    large_size: int = LARGE_SIZE  # a larger grid's first level pairs along several axes at once
    large_axes: int = 3
    misaligned_share: float = 0.001  # a further axis that leaves more single is not used

    def is_due(self, clustering: Clustering) -> bool:
        return clustering.is_fresh and clustering.level.is_grid

    def grow(self, clustering: Clustering) -> None:
        graph = clustering.graph
        _pair_along_axis(clustering, None)
        is_plain = clustering.level.is_finest and graph.vertex_weights is None
        for _ in range(self.large_axes - 1 if is_plain and graph.size > self.large_size else 0):
            if not self._pair_leaders(clustering):
                return

    def _pair_leaders(self, clustering: Clustering) -> bool:
        """Pair the clusters along the next axis, unless they do not line up."""
        backend, n = clustering.backend, clustering.graph.n
        leads, single, leader_of = clustering.leads, clustering.single, clustering.leader_of
        clustering.leads = backend.xp.zeros(n, np.bool_)
        clustering.single = backend.xp.zeros(n, np.bool_)
        clustering.leader_of = backend.xp.empty(n, np.int32)
        clustering.max_weight //= 3  # a leader stands for a pair, and for one more at a line's end
        _pair_along_axis(clustering, leads)
        if backend.count(clustering.single) > self.misaligned_share * backend.count(leads):
            clustering.leads, clustering.single, clustering.leader_of = leads, single, leader_of
            return False
        backend.kernels.look_up(
            n, positions=leader_of, values=clustering.leader_of, found=leader_of
        )
        clustering.single, clustering.leader_of = clustering.single & single, leader_of
        return True


def _pair_along_axis(clustering: Clustering, among: Array | None) -> None:
    backend, graph, n = clustering.backend, clustering.graph, clustering.graph.n
    below, links = backend.xp.empty(n, np.int32), backend.xp.empty(n, np.uint32)
    backend.kernels.find_line(
        n,
        graph=graph,
        global_ids=None,
        among=among,
        **usual_axis(measure_strides(backend, graph, sample_vertices(n), among=among)),
        below=below,
        above=clustering.choice,
        links=links,
        where=among,
    )
    shorten_links(backend, links, among)
    backend.kernels.choose_along_line(
        n,
        graph=graph,
        below=below,
        max_weight=clustering.max_weight,
        links=links,
        above_then_choice=clustering.choice,
        where=among,
    )
    clustering.pair_mutual_choices(among)
    backend.kernels.choose_pair_below(
        n, below=below, single=clustering.single, choice=clustering.choice, where=clustering.single
    )
    del below, links
    clustering.join_chosen_pairs()


def shorten_links(backend: Backend, links: Array, among: Array | None = None) -> None:
    """Make the links of these vertices, or of all, lead straight to the starts of their lines."""
    is_open = backend.xp.zeros(links.size, np.bool_)
    for _ in range(0, links.size.bit_length(), _HOP_BITS):
        backend.kernels.shorten_link(
            links.size, max_hops=1 << _HOP_BITS, links=links, is_open=is_open, where=among
        )
        among = is_open


def looks_like_grid(backend: Backend, graph: Csr) -> bool:
    """From a sample. Given parts would outrank the axes."""
    if graph.rules.given_parts is not None:
        return False
    return are_alike(measure_stencils(backend, graph, sample_vertices(graph.n)))


def sample_vertices(n: int) -> Array:
    """Evenly spread, at distances that no grid's stride is likely to divide."""
    return (np.arange(_STENCIL_SAMPLES) * _GOLDEN_RATIO % 1 * n).astype(np.int64)


def measure_stencils(
    backend: Backend, graph: Csr, vertices: Array, global_ids: Array | None = None
) -> Array:
    """A host array for a host array; see lattice.hpp."""
    spans, sample = backend.xp.empty(vertices.size, np.int64), vertices.astype(np.int32)
    backend.kernels.measure_stencil(
        vertices.size,
        sample=backend.to_device(sample),
        graph=graph,
        global_ids=global_ids,
        spans=spans,
    )
    return backend.to_host(spans)


def measure_strides(
    backend: Backend,
    graph: Csr,
    vertices: Array,
    global_ids: Array | None = None,
    among: Array | None = None,
) -> Array:
    """As `measure_stencils`."""
    strides, sample = backend.xp.empty((vertices.size, 3), np.int64), vertices.astype(np.int32)
    backend.kernels.measure_stride(
        vertices.size,
        sample=backend.to_device(sample),
        graph=graph,
        global_ids=global_ids,
        among=among,
        strides=strides,
    )
    return backend.to_host(strides)


def usual_axis(strides: Array) -> dict[str, int]:
    """All vertices take the same axis, so that a flaw in the grid does not spread. An edge counts
    as light only if it would among a graded grid's smallest cells."""
    found = np.sort(strides[strides[:, 0] > 0], axis=0).tolist() or [[1, 0, 0]]
    stride, _, weight = found[len(found) // 2]
    return {"stride": stride, "light": found[len(found) // 50][1], "usual_weight": weight}


def are_alike(spans: Array) -> bool:
    """A rim only shortens spans. If a quarter are longer, they have edges that are on no axis."""
    usual = np.sort(spans)[3 * spans.size // 4]
    if usual <= 0:
        return False
    count = np.count_nonzero(np.abs(spans - usual) <= usual // _SPAN_PRECISION)
    # A thin grid is mostly rim, but has the few stencils of its cross-section over and over. A
    # vertex has one or two neighbours on each axis, so hardly any span is under half the longest.
    is_thin = spans.all() and distinct(spans).size <= _THIN_STENCILS and spans.max() < 1.25 * usual
    is_thin = is_thin and spans.max() <= 2 * np.sort(np.abs(spans))[spans.size // 50]
    return bool(is_thin or count >= _REGULAR_SHARE * spans.size)
