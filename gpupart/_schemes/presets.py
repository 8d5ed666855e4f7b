"""Every tuning constant of coarsening and refinement, with its reason.

A graph's *size* is its vertices plus its entries. A tuple is a schedule from the finest level, or
the first bisection, onwards; its last value holds from there on.
"""

from dataclasses import dataclass, field
from typing import TypeVar

_T = TypeVar("_T")


@dataclass(frozen=True)
class Coarsening:
    vertices_per_part: int = 30  # fewer are too coarse to balance; more only slow the first split
    min_size: int = 10_000  # below this, each attempt at a bisection does its own coarsening
    enough_size: int = 0  # stop here already, unless the graph is a grid
    cluster_limit: float = 2.0  # a cluster's weight, over the mean on the coarsest level
    rounds: tuple[int, ...] = (1, 2)  # of handshakes; one is a fifth faster, two cut 2% less
    summit_size: int = 1_000_000  # from here on a mesh's first level gathers around summits
    summits_per_part: int = 100  # if there are as many; that is a third faster and cuts 1% more
    degree_spread: float = 0.4  # the deviation of a mesh's degrees, over their mean
    max_shrink: int = 4  # of a level whose parts will be split, for a cluster of mean weight
    max_climbers: int = 128  # of one summit or cluster
    skewed_share: float = 0.1  # with more left single, clusters grow by label propagation
    skewed_room: int = 8  # mean vertices that a cluster must have room for, for that to apply
    cluster_rounds: int = 2
    cluster_growth: int = 8  # such a cluster's weight, over its level's mean
    noise_bits: int = 12  # ratings within about 4% count as tied
    max_joiners: int = 32  # of one pair, which bounds the list that a thread must walk
    two_hop_share: float = 0.25  # with more left single, vertices pair through a neighbour
    pairs_isolated: bool = True  # and those without a neighbour pair with each other
    grid_share: float = 0.5  # with this many regular stencils, match along the grid's axes
    first_axes: int = 3  # along which a large grid's first level pairs at once
    misaligned_share: float = 0.001  # a further axis that leaves more single is not used
    dispensable_share: float = 0.35  # of a grid; a first level this large is not kept
    stall_share: float = 0.8  # a level that keeps more of its entries only hides the graph's detail
    stall_size: int = 1_000_000  # so coarsening ends there, if bisections can afford it
    min_shrink: float = 0.95  # a level that keeps more of its vertices is not worth building


@dataclass(frozen=True)
class Initial:
    attempts: tuple[int, ...] = (8, 4, 2, 1)  # the first bisections decide the most
    budget: float = 0.1  # the first depth's attempts together, as a share of the input's size
    min_budget: int = 80_000  # a few milliseconds
    mappings: int = 4  # whole recursions to choose from, when there are costs
    coarsest: int = 40  # vertices at which a side is grown
    growths: int = 6  # per attempt: one spectral, a third breadth-first, the rest greedy
    passes: int = 4  # of two-way FM on each level
    patience: int = 50  # fruitless moves that end a pass


@dataclass(frozen=True)
class Propagation:
    min_size: float = 260_000  # on smaller levels FM does as well, without the launches
    rounds: tuple[int, ...] = (8, 3, 4, 6)
    max_rounds: int = 12
    worthwhile: float = 0.015  # an extra round on the finest level must gain this share of the cut
    min_share: float = 0.1  # a round costs at least this share of one there, in launches
    tolerance: tuple[float, ...] = (0.3125, 0.625)  # of its internal degree, that a move may lose
    rebalance_every: int = 2  # rounds; every round costs more launches and cuts no less
    rebalances: int = 5  # attempts after the last round
    coarse_overload: float = 0.0003  # of the total weight; a finer level sheds it more cheaply
    shrink: float = 0.05  # of its target, that a part may lose beyond its slack
    fine: float = 1.0  # 1% of overload counts as this many % of cut, where the host must shed it
    host_overload: float = 0.002  # of the total weight; it sheds more than this on any level
    tangled_share: float = 0.25  # with such a boundary, inner leaves are the cheapest to shed
    dead_zone: float = 0.25  # of a part's slack, kept free so that it does not overflow at once


@dataclass(frozen=True)
class Fm:
    max_size: float = 260_000  # of the levels that it refines, all of which live on the host
    finest_size: float = 1_000_000  # the same for the graph itself, where it gains most
    border_rounds: int = 1
    border_patience: int = 30
    rounds: int = 3  # of searches from single vertices; later ones start only near kept moves
    patience: int = 30  # fruitless moves that end such a search
    tolerance: float = 0.5  # of its internal degree, that a search's first move may lose
    max_loss: float = 1.0  # the same for the whole search
    work: float = 8  # entries visited, over the level's size; caps the time on dense levels


@dataclass(frozen=True)
class Flows:
    rounds: int = 2  # over all borders; later ones only where the last one gained
    depth: int = 4  # of the band on each side of a border, in edges
    share: int = 25  # of a part's weight that the band may hold, in hundredths
    band_work: int = 200  # entries visited for one border, over its band's size
    work: float = 400  # the same for a level


@dataclass(frozen=True)
class Deep:
    """For a large k; see multilevel/_deep.py."""

    min_parts: int = 256  # with fewer, the coarsest level is small as it is
    first_depth: int = 6
    vertices: int = 40  # that a part keeps when a coarse level is split
    last_vertices: int = 30  # the same for the final parts
    slack_share: float = 0.5  # that merged parts may use, so that some is left for their halves
    bisection: Initial = Initial(attempts=(1,), growths=3, passes=2)


@dataclass(frozen=True)
class Evolution:
    work: int = 600_000  # the sizes of all first partitions together
    part_size: int = 1000  # what a part adds to the graph's size in that
    min_size: int = 2  # of the population
    max_size: int = 6
    cycles: int = 2
    fresh_every: int = 4  # steps, while a time limit leaves time
    vertices_per_part: int = 8  # on a cycle's coarsest level, which need not be split
    min_level: int = 1000
    coarse_slack: float = 0.0


@dataclass(frozen=True)
class Spread:
    """Over MPI. All other ranks wait while rank 0 partitions the gathered level."""

    gather_size: int = 100_000
    gather_vertices: int = 60  # for each part
    # Each round and level also costs messages, so there are fewer than for one process.
    attempts: tuple[int, ...] = (4, 2, 1)
    handshakes: tuple[int, ...] = (1,)
    propagation: Propagation = Propagation(rounds=(6, 2, 2, 4), worthwhile=0.03, rebalances=3)


@dataclass(frozen=True)
class Annealing:
    """Of the coarsest level, where constraints leave FM few moves; see lagrangian_balancer.hpp."""

    sweeps: int = 100
    heat: int = 60  # thousandths of a vertex's edge weight that a move may lose at first
    work: float = 3  # all sweeps together, over the input's size
    min_work: int = 3_000_000  # a few tens of milliseconds
    max_attempts: int = 6  # of the whole method, while it ends unbalanced
    retry_work: int = 2_000_000  # all those attempts' sizes together


@dataclass(frozen=True)
class TwoWay:
    """FM or KL on bisections that were not made by the multilevel method."""

    attempts: int = 2  # from the same start, with different ties
    passes: int = 30
    patience: int = 500  # such a start needs long climbs
    sweeps: int = 3  # of KL over all pairs of adjacent parts


@dataclass(frozen=True)
class Polishing:
    """Refinement on the graph alone, which has no coarse levels to make the large moves."""

    propagation: Propagation = Propagation(
        rounds=(12,), max_rounds=60, worthwhile=0.001, tolerance=(0.5,)
    )
    fm: Fm = Fm(border_rounds=4, border_patience=200, rounds=8, patience=60, work=60)
    two_way: TwoWay = TwoWay()
    flows: Flows = Flows(rounds=8, depth=16, share=40, work=2000)


@dataclass(frozen=True)
class Preset:
    coarsening: Coarsening = field(default_factory=Coarsening)
    initial: Initial = field(default_factory=Initial)
    propagation: Propagation = field(default_factory=Propagation)
    fm: Fm = field(default_factory=Fm)
    # For bisections of large graphs, whose borders need long climbs.
    recursive: Initial = Initial(attempts=(4, 2, 1), budget=2, mappings=1, patience=200)
    polishing: Polishing = field(default_factory=Polishing)
    annealing: Annealing = Annealing()
    # On the graph itself, since a coarse level's volume says little about it.
    volume: Fm = Fm(border_rounds=0, rounds=4, patience=20, tolerance=1.0, max_loss=1.5, work=6)
    # In place of `fm`, where label propagation finds little: around hubs, and in small parts.
    skewed: Fm | None = Fm(max_size=4_000_000, work=6)
    skewed_propagation: Propagation = Propagation(min_size=100_000)
    small_parts: Fm | None = Fm(border_rounds=0, work=4, finest_size=float("inf"))
    # The same where few parts leave little to gain from it: without hubs, and with them.
    few_parts: tuple[Fm, Fm] | None = (Fm(finest_size=0), Fm(max_size=4_000_000, work=2, rounds=2))
    deep: Deep = Deep()
    spread: Spread = Spread()
    flows: Flows | None = None  # after FM
    evolution: Evolution | None = None
    swaps: TwoWay | None = None  # KL on every level
    host_size: int = 260_000  # levels up to this size move to the host: about 2 MB
    coarse_slack: float = 1.0  # mean vertex weights by which a coarse part may pass its target


PRESETS = {
    "fast": Preset(
        coarsening=Coarsening(
            rounds=(1,), summit_size=200_000, summits_per_part=30, cluster_rounds=1
        ),
        initial=Initial(attempts=(2, 1), min_budget=20_000, mappings=1, growths=3),
        propagation=Propagation(
            min_size=60_000, rounds=(3, 2), max_rounds=6, worthwhile=0.04, rebalance_every=3
        ),
        fm=Fm(max_size=60_000, finest_size=0, rounds=1, patience=15, work=4),
        skewed=None,
        few_parts=None,
        small_parts=None,
        deep=Deep(bisection=Initial(attempts=(1,), growths=1, passes=1)),
        annealing=Annealing(sweeps=30, work=1),
        volume=Fm(border_rounds=0, rounds=2, patience=10, tolerance=0.5, work=3),
    ),
    "default": Preset(),
    "strong": Preset(
        fm=Fm(max_size=float("inf"), rounds=4, work=30),
        skewed=None,
        few_parts=None,
        small_parts=None,
        flows=Flows(),
        evolution=Evolution(),
    ),
}


def at_depth(schedule: tuple[_T, ...], depth: int) -> _T:
    return schedule[min(depth, len(schedule) - 1)]
