"""Matching across ranks, with the kernels of one process and a halo exchange between them.

Every hash and tie goes by global ids, so the clusters do not depend on the number of ranks.
"""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, fixed_point
from .._coarsening.clustering import MAX_JOINERS, NOISE_BITS
from .._coarsening.grids import measure_strides, shorten_links, usual_axis
from .._coarsening.matching import TwoHopMatching
from .._core.seeds import Seeds
from .._graph.metrics import weigh_parts
from ._layout import Halo
from ._rows import Shard

_SCRAMBLER = np.int32(-1640531535)  # odd, so no two ids share a hash
_BLOCK = 4096  # ids within which a large hub's leaves pair up, so that no rank gets them all


@dataclass(frozen=True)
class Leaders:
    """Each local vertex's leader, or -1 for a ghost and for those `away`, whose leader is."""

    local: Array
    away: Array
    away_ids: Array


class Matching:
    """Vertices point to a parent in their cluster. A link is that times two, plus one bit."""

    def __init__(
        self,
        shard: Shard,
        max_weight: int,
        seeds: Seeds,
        communities: Array | None,
        joins_components: bool,
    ) -> None:
        """Only vertices of one community are matched."""
        self.communities, self.joins_components = communities, joins_components
        self.shard = shard
        self.halo, self.graph, self.backend = shard.halo, shard.graph, shard.halo.backend
        self.n, self.max_weight, self.seeds = shard.n, max_weight, seeds
        self.short_ids, self.parents = self.halo.short_ids, self._identity()
        self.single = self.backend.xp.ones(self.halo.n, np.bool_)  # of ghosts too

    def _identity(self) -> Array:
        return self.backend.xp.arange(self.halo.n, dtype=np.int32)

    def gather_at_local_maxima(self, strength: float) -> None:
        """No cluster is refused, so the caller sees to it that none can be much too heavy."""
        self.backend.kernels.choose_highest_neighbour(
            self.halo.n,
            graph=self.graph,
            global_ids=self.short_ids,
            strength=fixed_point(strength),
            seed=self.seeds.draw(),
            highest=self.parents,
        )
        self.single.fill(False)

    def match_heavy_edges(self, rounds: int) -> None:
        mates = self._identity()
        for among in [None] + [True] * (rounds - 1):
            mates = self._accept(self._choose(among, self.max_weight), mates)
        # By hash: if the lower id led, random numbering would pile the clusters on the first ranks.
        hashes = self.short_ids * _SCRAMBLER
        self.parents = mates + (self.parents - mates) * (hashes < self._look_up(hashes, mates))
        self._join(self._choose(False, self.max_weight), mates)

    def match_along_axis(self) -> None:
        xp, n, graph = self.backend.xp, self.halo.n, self.graph
        below, above, links = xp.empty(n, np.int32), xp.empty(n, np.int32), xp.empty(n, np.uint32)
        self.backend.kernels.find_line(
            n,
            graph=graph,
            global_ids=self.short_ids,
            among=None,
            **usual_axis(self.shard.sampled(measure_strides)),
            below=below,
            above=above,
            links=links,
        )
        crossing, _, is_odd = _resolve(self.halo, links)
        is_odd_here = (links & np.uint32(1)) == 1
        is_odd_here[crossing] = is_odd
        choice = xp.where(is_odd_here, below, above)
        del links, above
        if graph.vertex_weights is not None:
            fits = graph.vertex_weights[choice] <= self.max_weight - graph.vertex_weights
            choice = xp.where(fits, choice, self.parents)
        mates = self._accept(choice, self._identity())
        self.parents, choice = xp.minimum(self.parents, mates), self._identity()
        self.backend.kernels.choose_pair_below(
            n, below=below, single=self.single, choice=choice, where=self.single
        )
        self._join(choice, mates)

    def _choose(self, single: bool | None, max_weight: int, where: Array | None = None) -> Array:
        """For each single vertex, its best neighbour among the single ones, the others, or all."""
        among = None if single is None else self.single
        choice, where = self._identity(), among if where is None else where
        self.backend.kernels.choose_neighbour(
            self.halo.n,
            graph=self.graph,
            global_ids=self.short_ids,
            communities=self.communities,
            single=among,
            wanted=bool(single),
            max_weight=max_weight,
            noise_bits=NOISE_BITS,
            seed=self.seeds.draw(),
            choice=choice,
            where=where,
        )
        return choice

    def _accept(self, choice: Array, mates: Array) -> Array:
        chosen = self.halo.update(self._look_up(self.short_ids, choice))
        is_mutual = (self._look_up(chosen, choice) == self.short_ids) & (chosen != self.short_ids)
        self.single = self.halo.update(self.single & ~is_mutual)
        return mates + (choice - mates) * (is_mutual & self.halo.is_own)

    def _look_up(self, values: Array, positions: Array) -> Array:
        found = self.backend.xp.empty(positions.size, np.int32)
        self.backend.kernels.look_up(
            positions.size, positions=positions, values=values, found=found
        )
        return found

    def _join(self, choice: Array, mates: Array) -> None:
        """A pair takes everyone who asked, or no one."""
        backend, halo, weights = self.backend, self.halo, self.graph.vertex_weights
        askers = backend.flagged(choice != self._identity())
        if not halo.network.total(askers.size)[0]:
            return
        asked, least = choice[askers], self.max_weight // MAX_JOINERS
        charges = backend.xp.ones(askers.size, np.int32) if weights is None else weights[askers]
        loads = halo.return_sums(
            weigh_parts(backend, asked, backend.xp.maximum(charges, least), halo.n)
        )
        loads = halo.update(loads + (1 if weights is None else weights))
        is_accepted = halo.update(loads + loads[mates] <= self.max_weight)[asked]
        self.parents[askers[is_accepted]], self.single[askers[is_accepted]] = (
            asked[is_accepted],
            False,
        )

    def leaders(self) -> Leaders:
        backend, halo = self.backend, self.halo
        links = self.parents.view(np.uint32) << np.uint32(1)
        away, ids, _ = _resolve(halo, links)
        local = (links >> np.uint32(1)).view(np.int32)
        del links
        if (
            halo.network.total(backend.count(self.single[halo.own]))[0]
            > TwoHopMatching.single_share * self.n
        ):
            away, ids = map(
                backend.xp.concatenate, zip((away, ids), self._pair_two_hops_apart(), strict=True)
            )
        is_here = (ids >= halo.slices.own.start) & (ids < halo.slices.own.stop)
        local[away] = backend.xp.where(is_here, ids - halo.shift, -1).astype(np.int32)
        halo.set_ghosts(local, -1)
        return Leaders(local, away[~is_here], ids[~is_here])

    def _pair_two_hops_apart(self) -> tuple[Array, Array]:
        """Light vertices that favour one neighbour, or have none, meet on one rank and pair up."""
        backend, xp, halo, graph = self.backend, self.backend.xp, self.halo, self.graph
        light = self.single & halo.is_own
        if graph.vertex_weights is not None:
            light = light & (graph.vertex_weights <= self.max_weight // 2)
        any_weight = 2 if graph.vertex_weights is None else int(np.iinfo(graph.weight_dtype).max)
        vertices, first = backend.flagged(light), halo.slices.all.start
        favourites = self._choose(None, any_weight, light)[vertices]
        if not self.joins_components:
            has_neighbour = favourites != vertices
            vertices, favourites = vertices[has_neighbour], favourites[has_neighbour]
        is_hub = halo.update(graph.indptr[1:] - graph.indptr[:-1] > _BLOCK)[favourites]
        every_id = halo.global_ids()
        lonely = (
            -1 if self.communities is None else -2 - self.communities[vertices].astype(np.int64)
        )
        ids, groups = (
            every_id[vertices],
            xp.where(favourites == vertices, lonely, every_id[favourites]),
        )
        venues = xp.where(is_hub | (groups < 0), (ids - first) // _BLOCK * _BLOCK + first, groups)
        route = halo.slices.route(venues)
        ids, groups, venues = (
            backend.to_host(route.send(array)) for array in (ids, groups, venues)
        )
        order = np.lexsort((groups, venues))
        is_first = (np.diff(groups[order], prepend=-2) | np.diff(venues[order], prepend=-1)) != 0
        places = np.arange(ids.size)
        seconds = np.flatnonzero((places - np.maximum.accumulate(places * is_first)) & 1)
        low, high = ids[order[seconds - 1]], ids[order[seconds]]
        ids[order[seconds - 1]] = ids[order[seconds]] = np.where((low + high) & 1, low, high)
        return vertices, route.answer(backend.to_device(ids))


def _resolve(halo: Halo, links: Array) -> tuple[Array, Array, Array]:
    """Shorten the links to their ends on this rank. Returns the own vertices whose links end at a
    ghost, the global ids of their true ends, and the parities of their distances to those.

    Each round asks where an end leads in turn, which doubles the ranks crossed.
    """
    backend, xp, own = halo.backend, halo.backend.xp, halo.own
    shorten_links(backend, links)
    ends = links[own]
    vertices = backend.flagged((ends < 2 * own.start) | (ends >= 2 * own.stop)) + np.int32(
        own.start
    )
    places = halo.ghost_places((links[vertices] >> np.uint32(1)).view(np.int32))
    # For each ghost: its end so far times four, plus two if that is final, plus the parity.
    states, is_open = halo.ghosts * 4, xp.zeros(halo.ghosts.size, np.bool_)
    is_open[places] = True
    pending = backend.flagged(is_open, np.int64)
    while halo.network.total(pending.size)[0]:
        known = states[pending]
        route = halo.slices.route(known >> 2)
        asked = links[route.send(known >> 2) - halo.shift].astype(np.int64)
        ends, answers = asked >> 1, ((asked >> 1) + halo.shift) * 4 + 2
        beyond = backend.flagged((ends < own.start) | (ends >= own.stop), np.int64)
        answers[beyond] = states[halo.ghost_places(ends[beyond])]
        answers = _flipped(route.answer(_flipped(answers, asked)), known)
        states[pending] = answers
        pending = pending[answers & 2 == 0]
    found = _flipped(states[places], links[vertices].astype(np.int64))
    return vertices, found >> 2, found & 1 == 1


def _flipped(states: Array, links: Array) -> Array:
    """With the parity of the links added."""
    return (states & -2) | ((states + links) & 1)
