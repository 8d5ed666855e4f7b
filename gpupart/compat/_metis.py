"""What METIS's options mean for gpupart."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .._api.evaluate import evaluate
from .._api.results import PartitionResult
from .._graph.graph import Graph
from .._support.notes import muted, warn_caller

Result = TypeVar("Result", bound=PartitionResult)


@dataclass(frozen=True)
class MetisOptions:
    """As in METIS, -1 stands for the default."""

    recursive: bool = False
    volume: bool = False
    contig: bool = False
    minconn: bool = False
    ufactor: int = -1
    seed: int = -1
    ncuts: int = -1

    def for_graph(self, graph: Graph, name: str) -> "MetisOptions":
        """Without `contig`, which the caller knows as `name`, if the graph has components."""
        one_part = np.zeros(graph.n_vertices, np.int32)
        if not self.contig or evaluate(graph, one_part, k=1).pieces[0] <= 1:
            return self
        warn_caller([f"the graph is not connected, so, as in METIS, {name} does not apply."])
        return replace(self, contig=False)

    def imbalance(self, n_weights: int) -> float:
        thousandths = 30 if not self.recursive else 1 if n_weights == 1 else 10
        return (thousandths if self.ufactor == -1 else self.ufactor) / 1000

    def best(self, call: Callable[..., Result], n_weights: int = 1, **options: Any) -> Result:
        """The best of `ncuts` calls. `options` override the others."""
        is_recursive = self.recursive and not (self.volume or self.minconn)
        options = {
            "method": "recursive" if is_recursive else "multilevel",
            "imbalance": self.imbalance(n_weights),
            "objective": "volume" if self.volume else "cut",
            "contiguous": self.contig,
            "minconn": self.minconn,
            **options,
        }
        options.setdefault("underload", options["imbalance"])  # METIS's floor mirrors its limit
        if self.ncuts <= 1:
            return call(seed=as_seed(self.seed), **options)
        with muted():
            results = (call(seed=as_seed(self.seed) + i, **options) for i in range(self.ncuts))
            best = min(results, key=lambda r: (not r.balanced, r.volume or 0, r.cut))
        if not best.balanced:
            warn_caller(
                [f"no balanced partition was found: the imbalance is {best.imbalance:.3g}."]
            )
        return best


def as_seed(seed: int) -> int:
    return 0 if seed == -1 else seed % 2**64


def without_effect(names: list[str]) -> list[str]:
    """A note on those options that steer METIS's own algorithms."""
    note = f"no effect here, as they tune METIS's own algorithm: {', '.join(names)}."
    return [f"these options have {note}"] if names else []
