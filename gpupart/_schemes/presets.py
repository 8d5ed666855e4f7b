"""The three trades of time against cut. The default's settings stand beside each algorithm.

A graph's *size* is its vertices plus its entries. A tuple is a schedule from the finest level, or
the first bisection, onwards. rules.py fits a preset to the problem.
"""

from dataclasses import dataclass, replace

from .._coarsening.coarsener import Coarsener
from .._coarsening.grids import AxisMatching
from .._coarsening.hubs import HubClustering
from .._coarsening.local_maxima import LocalMaxima
from .._coarsening.matching import HeavyEdgeMatching
from .._constraints.exact_balance import ExactBalance
from .._constraints.twins import Twins
from .._core.level import HOST_SIZE, LARGE_SIZE
from .._initial.coarsest import Annealing
from .._initial.previous_parts import Drift
from .._refinement.flows import Flows
from .._refinement.fm import KwayFm
from .._refinement.hill_climbing import HillClimbing
from .._refinement.label_propagation import LabelPropagation
from .._refinement.refiner import Sizes
from .._refinement.threshold_dynamics import ThresholdDynamics
from .._refinement.two_way import Bisection
from .deep import DeepSplitting
from .local_repartition import LocalRepartition

# For bisections of large graphs, whose borders need long climbs.
LARGE_BISECTION = Bisection(attempts=(4, 2, 1), budget=2, mappings=1, patience=200)

_VOLUME_FM = KwayFm(
    levels=Sizes(most=4 * LARGE_SIZE),
    border_rounds=3,
    border_patience=200,
    rounds=10,
    patience=20,
    tolerance=1.0,
    max_loss=1.5,
    work=20,
)


@dataclass(frozen=True)
class Evolution:
    """The settings of evolutionary.py."""

    work: int = 600_000  # the sizes of all first partitions together
    part_size: int = 1000  # what a part adds to the graph's size in that
    min_population: int = 2
    lone_size: int = LARGE_SIZE  # a larger graph gets one partition, and at most one cycle
    max_population: int = 6
    cycles: int = 2
    fills_time: bool = True  # go on until a time limit ends
    fresh_every: int = 4  # of those further steps, one starts from no parent
    vertices_per_part: int = 8  # on a cycle's coarsest level, which need not be split
    min_size: int = 1000  # of that level


@dataclass(frozen=True)
class Preset:
    name: str = "default"
    coarsener: Coarsener = Coarsener()
    exact_balance: ExactBalance | None = ExactBalance()
    twins: Twins = Twins()
    along_axes: AxisMatching = AxisMatching()
    local_maxima: LocalMaxima = LocalMaxima(levels=2)
    heavy_edges: HeavyEdgeMatching = HeavyEdgeMatching()
    around_hubs: HubClustering = HubClustering()
    bisection: Bisection = Bisection()
    annealing: Annealing = Annealing()
    drift: Drift = Drift()
    local: LocalRepartition | None = LocalRepartition()
    deep: DeepSplitting | None = DeepSplitting()
    dynamics: ThresholdDynamics | None = ThresholdDynamics()
    propagation: LabelPropagation = LabelPropagation()
    hills: HillClimbing | None = HillClimbing()
    fm: KwayFm = KwayFm(rounds=1)
    volume_hills: HillClimbing = HillClimbing(
        rounds=(12,), period=(4,), max_moves=12, patience=5, tolerance=1.0
    )
    volume_fm: KwayFm = _VOLUME_FM
    flows: Flows | None = None
    evolution: Evolution | None = None


PRESETS = {
    "fast": Preset(
        name="fast",
        coarsener=Coarsener(dispensable_size=200_000),
        along_axes=AxisMatching(large_size=200_000),
        local_maxima=LocalMaxima(levels=2, min_size=200_000, clusters_per_part=30),
        heavy_edges=HeavyEdgeMatching(rounds=(1,)),
        around_hubs=HubClustering(rounds=1),
        bisection=Bisection(attempts=(2, 1), min_budget=20_000, mappings=1, growths=3),
        annealing=Annealing(sweeps=30, work=1),
        deep=DeepSplitting(bisection=Bisection(attempts=(1,), growths=1, passes=1)),
        dynamics=ThresholdDynamics(work=0.6),
        propagation=LabelPropagation(
            levels=Sizes(least=60_000),
            rounds=(2, 3),
            max_rounds=6,
            worthwhile=0.03,
            rebalance_every=3,
        ),
        hills=HillClimbing(rounds=(1, 0), max_moves=12, patience=4),
        fm=KwayFm(levels=Sizes(most=60_000), rounds=1, patience=15, work=4),
        volume_fm=KwayFm(
            levels=Sizes(most=HOST_SIZE), border_rounds=0, rounds=2, patience=10, work=3
        ),
    ),
    "default": Preset(),
    "strong": Preset(
        name="strong",
        exact_balance=None,
        local_maxima=LocalMaxima(),
        fm=KwayFm(levels=Sizes(), rounds=4, work=30),
        volume_fm=replace(_VOLUME_FM, levels=Sizes()),
        local=None,
        dynamics=ThresholdDynamics(part_sizes=(20, 1000), work=8, iterations=(4, 60)),
        flows=Flows(),
        evolution=Evolution(),
    ),
}
