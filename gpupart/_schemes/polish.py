"""Refining finished labels on the graph itself, without coarse levels to make the large moves."""

from dataclasses import dataclass, replace

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._graph.metrics import weigh_parts
from .._refinement.flows import Flows
from .._refinement.fm import KwayFm
from .._refinement.kernighan_lin import KernighanLin
from .._refinement.label_propagation import LabelPropagation
from .._refinement.refiner import Refiner, Sizes


@dataclass(frozen=True, kw_only=True)
class _CarefulPropagation(LabelPropagation):
    """Label propagation sees only weights, so it could empty a part that weighs nothing."""

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem, backend, given = partition.problem, level.backend, partition.labels.copy()
        partition = super().refine(level, partition, context)
        if partition.part_weights[: problem.k].all():
            return partition
        before = weigh_parts(backend, given, None, problem.k)
        after = weigh_parts(backend, partition.labels, None, problem.k)
        has_emptied = backend.count((before > 0) & (after == 0)) > 0
        return Partition.of(problem, given) if has_emptied else partition


_PROPAGATION = _CarefulPropagation(
    levels=Sizes(), rounds=(12,), max_rounds=60, worthwhile=0.001, tolerance=(0.5,), judge_every=1
)
_FM = KwayFm(levels=Sizes(), border_rounds=4, border_patience=200, rounds=8, patience=60, work=60)

POLISHERS: dict[str, tuple[Refiner, ...]] = {
    "auto": (_PROPAGATION, _FM),
    "lp": (_PROPAGATION,),
    "fm": (_FM,),
    "kl": (KernighanLin(),),
    "flow": (Flows(rounds=8, depth=16, share=0.4, work=2000),),
}
BY_PRESET: dict[str, tuple[Refiner, ...]] = {  # in place of "auto"
    "fast": (replace(_PROPAGATION, rounds=(4,), worthwhile=0.01), KwayFm(levels=Sizes(), rounds=1)),
    "strong": (*POLISHERS["auto"], *POLISHERS["flow"], _FM),
}


def polish(level: Level, partition: Partition, method: str, context: Context) -> Partition:
    """Changes the partition's arrays."""
    for refiner in POLISHERS[method]:
        partition = refiner.apply(level, partition, context)
    return partition
