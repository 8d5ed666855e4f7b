"""Parallel randomized matching: which vertices become one coarse vertex."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.seeds import Seeds
from .._graph.metrics import degree_spread
from .._schemes.presets import Coarsening

_STENCIL_SAMPLES = 512
_HOP_BITS = 8  # a thread follows at most 2**8 links in one launch


@dataclass(frozen=True)
class Clusters:
    """Each cluster is a linked list that starts at its leader and ends with -1."""

    leaders: Array
    next: Array


class Matching:
    """The steps that grow clusters on one level. Each later step sees only the single vertices.

    A cluster stays within one of the `communities`, and a pinned vertex stays alone.
    """

    def __init__(
        self,
        backend: Backend,
        graph: Csr,
        max_weight: int,
        settings: Coarsening,
        seeds: Seeds,
        communities: Array | None,
    ) -> None:
        xp, n = backend.xp, graph.n
        self.backend, self.graph, self.max_weight = backend, graph, max_weight
        self.settings, self.seeds, self.communities, self.fences = (
            settings,
            seeds,
            communities,
            communities,
        )
        if graph.rules.pinned is not None:
            own_zones = -2 - xp.arange(n, dtype=np.int32)
            self.fences = xp.where(
                graph.rules.pinned, own_zones, 0 if communities is None else communities
            )
        self.choice, self.next = xp.empty(n, np.int32), xp.empty(n, np.int32)
        self.single, self.leads = xp.empty(n, np.bool_), xp.empty(n, np.bool_)

    def shake_hands(self, rounds: int) -> None:
        """Pair vertices that choose each other, and let the rest join their best pair."""
        for among in [None] + [self.single] * (rounds - 1):
            self._choose(among, wanted=True)
            self._accept(among)
        self._choose(self.single, wanted=False)
        self._join()

    def follow_lines(self) -> None:
        """Pair vertices along one axis of a grid; see kernels/parallel/coarsening/lattice.hpp.

        On a large grid, the leaders then pair along the next axes, which saves the largest levels.
        """
        backend, graph, xp = self.backend, self.graph, self.backend.xp
        self._pair_along_axis(None)
        is_plain = graph.edge_weights is None and graph.vertex_weights is None
        axes = (
            self.settings.first_axes if is_plain and graph.size > self.settings.summit_size else 1
        )
        for _ in range(axes - 1):
            leads, single, members = self.leads, self.single, self.next
            self.leads, self.single = xp.zeros(graph.n, np.bool_), xp.zeros(graph.n, np.bool_)
            self.next = xp.empty(graph.n, np.int32)
            self.max_weight //= 3  # a leader stands for a pair, and for one more at a line's end
            self._pair_along_axis(leads)
            if backend.count(self.single) > self.settings.misaligned_share * backend.count(leads):
                self.leads, self.single, self.next = leads, single, members
                return
            backend.launch("append_members", graph.n, self.next, members, where=leads)
            self.single, self.next = self.single & single, members

    def _pair_along_axis(self, among: Array | None) -> None:
        graph, n = self.graph, self.graph.n
        xp, launch = self.backend.xp, self.backend.launch
        below, links = xp.empty(n, np.int32), xp.empty(n, np.uint32)
        launch("find_line", n, graph, None, among, below, self.choice, links, where=among)
        shorten_links(self.backend, links, among)
        outputs = (links, self.choice)
        launch("choose_along_line", n, graph, below, self.max_weight, *outputs, where=among)
        self._accept(among)
        launch("choose_pair_below", n, below, self.single, self.choice, where=self.single)
        del below, links, outputs
        self._join()

    def climb_hills(self) -> None:
        """Gather the vertices around random summits: about one for each vertex's neighbours."""
        graph, n, launch = self.graph, self.graph.n, self.backend.launch
        highest, asked = self.backend.xp.empty(n, np.int32), self.backend.xp.zeros(n, np.int64)
        launch("choose_highest_neighbour", n, graph, None, self.seeds.draw(), highest)
        outputs = (self.choice, self.single, self.leads, self.next, asked)
        launch(
            "ask_local_maximum",
            n,
            graph,
            highest,
            self.max_weight // self.settings.max_climbers,
            *outputs,
        )
        del highest
        self._admit(asked)

    def propagate_labels(self, mean_weight: int) -> None:
        """Start again, and let clusters grow around the hubs that handshakes leave alone."""
        graph, n, xp, launch = self.graph, self.graph.n, self.backend.xp, self.backend.launch
        limit = min(self.max_weight, self.settings.cluster_growth * mean_weight)
        limits = (limit, limit // self.settings.max_climbers)
        cluster_of, table = (
            xp.arange(n, dtype=np.int32),
            self.backend.row_table(graph.n_entries, graph.weight_dtype),
        )
        sizes = xp.ones(n, np.int64) if graph.vertex_weights is None else graph.vertex_weights
        sizes = sizes.astype(np.int64)
        for _ in range(self.settings.cluster_rounds):
            seed = self.seeds.draw()
            for turn in (0, 1):
                asked, new_sizes = xp.zeros(n, np.int64), xp.zeros(n, np.int64)
                inputs = (self.fences, cluster_of, sizes, *limits, table, seed, turn)
                launch("choose_cluster", n, graph, *inputs, self.choice, asked)
                lottery = (self.choice, asked, sizes, *limits, self.seeds.draw())
                launch("enter_cluster", n, graph, *lottery, cluster_of, new_sizes)
                sizes = new_sizes
        self.choice.fill(n)
        self.next.fill(-1)
        launch("find_leader", n, cluster_of, self.choice)
        launch("follow_leader", n, cluster_of, self.choice, self.leads, self.next)
        self.single = self.leads & (self.next < 0)

    def pair_two_hops_apart(self) -> None:
        """Pair light vertices that favour one neighbour, as a hub's leaves do, or have none."""
        backend, graph, xp = self.backend, self.graph, self.backend.xp
        light = self.single
        if graph.vertex_weights is not None:
            light = light & (graph.vertex_weights <= self.max_weight // 2)
        if graph.rules.pinned is not None:
            light = light & ~graph.rules.pinned
        any_weight = 2 if graph.vertex_weights is None else int(np.iinfo(graph.weight_dtype).max)
        options = (
            self.communities,
            None,
            True,
            any_weight,
            self.settings.noise_bits,
            self.seeds.draw(),
        )
        backend.launch("choose_neighbour", graph.n, graph, None, *options, self.choice, where=light)

        vertices = backend.flagged(light)
        groups = self.choice[vertices]
        if self.settings.pairs_isolated and self.communities is None:
            groups = xp.where(groups == vertices, -1, groups)
        else:
            groups = xp.where(groups == vertices, -1 - vertices, groups)
        order = xp.argsort(groups, kind="stable")
        vertices, groups = vertices[order], groups[order]
        seconds = backend.flagged(
            (xp.arange(vertices.size) - xp.searchsorted(groups, groups)) & 1 == 1
        )
        self.next[vertices[seconds - 1]] = vertices[seconds]
        self.leads[vertices[seconds]] = False

    def _choose(self, among: Array | None, wanted: bool) -> None:
        options = (
            self.fences,
            among,
            wanted,
            self.max_weight,
            self.settings.noise_bits,
            self.seeds.draw(),
        )
        self.backend.launch(
            "choose_neighbour", self.graph.n, self.graph, None, *options, self.choice, where=among
        )

    def _accept(self, among: Array | None) -> None:
        outputs = (self.single, self.leads, self.next)
        self.backend.launch("accept_mutual", self.graph.n, self.choice, *outputs, where=among)

    def _join(self) -> None:
        graph, launch = self.graph, self.backend.launch
        asked = self.backend.xp.zeros(graph.n, np.int64)
        min_charge = self.max_weight // self.settings.max_joiners
        launch("ask_to_join", graph.n, graph, self.choice, min_charge, asked, where=self.single)
        self._admit(asked)

    def _admit(self, asked: Array) -> None:
        inputs = (self.graph, self.choice, asked, self.max_weight)
        outputs = (self.single, self.leads, self.next)
        self.backend.launch("join_pair", self.graph.n, *inputs, *outputs, where=self.single)


def shorten_links(backend: Backend, links: Array, among: Array | None = None) -> None:
    """Make the links of these vertices, or of all, lead straight to the starts of their lines."""
    is_open = backend.xp.zeros(links.size, np.bool_)
    for _ in range(0, links.size.bit_length(), _HOP_BITS):
        backend.launch("shorten_link", links.size, 1 << _HOP_BITS, links, is_open, where=among)
        among = is_open


def match(
    backend: Backend,
    graph: Csr,
    max_weight: int,
    rounds: int | None,
    settings: Coarsening,
    seeds: Seeds,
    communities: Array | None = None,
    mean_weight: int = 0,
) -> Clusters:
    """Cluster by `rounds` of handshakes; around summits if that is 0, or along a grid's axis if
    it is None. Given the vertices' `mean_weight`, label propagation takes over if that fails."""
    matching = Matching(backend, graph, max_weight, settings, seeds, communities)
    if rounds is None:
        matching.follow_lines()
    elif rounds == 0:
        matching.climb_hills()
    else:
        matching.shake_hands(rounds)
    singles = backend.count(matching.single)
    if mean_weight and singles > settings.skewed_share * graph.n:
        matching.propagate_labels(mean_weight)
        singles = backend.count(matching.single)
    if singles > settings.two_hop_share * graph.n:
        matching.pair_two_hops_apart()
    return Clusters(backend.flagged(matching.leads), matching.next)


def looks_like_grid(backend: Backend, graph: Csr, settings: Coarsening) -> bool:
    """Whether most vertices have a symmetric stencil. Edge weights would outrank the axes."""
    if graph.edge_weights is not None or graph.rules.given_parts is not None:
        return False
    regular = backend.tally(1)
    backend.launch("sample_stencil", _STENCIL_SAMPLES, graph, regular)
    return bool(backend.scalar(backend.totals(regular)) >= settings.grid_share * _STENCIL_SAMPLES)


def is_large_for_summits(n: int, size: int, k: int, settings: Coarsening) -> bool:
    return size >= settings.summit_size and n**2 >= settings.summits_per_part * k * size


def suits_summits(backend: Backend, graph: Csr, k: int, settings: Coarsening) -> bool:
    """Whether the graph is a large mesh, with parts far larger than a vertex's neighbourhood.

    Summits heed neither edge weights, nor hubs, nor communities.
    """
    if graph.edge_weights is not None or graph.rules.given_parts is not None:
        return False
    if not is_large_for_summits(graph.n, graph.size, k, settings):
        return False
    return degree_spread(backend, graph) <= settings.degree_spread
