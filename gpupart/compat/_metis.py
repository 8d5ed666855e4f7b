"""What METIS's options mean for gpupart, in its programs, pymetis and the C library alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .._api.evaluate import evaluate
from .._api.measuring import LIGHT_PART
from .._api.results import Ordering, PartitionResult
from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._graph.balance import as_meant, as_shares
from .._graph.checks import as_vertex_weights
from .._graph.graph import Graph
from .._support.errors import InputError
from .._support.notes import held_notes, warn_caller

Result = TypeVar("Result", bound=PartitionResult)

RECURSIVE, VOLUME = 0, 1  # values of ptype and objtype

_GRACE = 0.0000499  # which METIS adds to every ratio


@dataclass(frozen=True)
class MetisOptions:
    """As in METIS, -1 stands for the default."""

    recursive: bool
    volume: bool
    contig: bool
    minconn: bool
    ufactor: int
    seed: int
    ncuts: int
    dbglvl: int

    @classmethod
    def of(cls, options: Mapping[str, int]) -> "MetisOptions":
        """From METIS's names in lower case, and its values."""
        names = ("ptype", "objtype", "contig", "minconn", "ufactor", "seed", "ncuts", "dbglvl")
        ptype, objtype, contig, minconn, *rest = (options.get(name, -1) for name in names)
        return cls(ptype == RECURSIVE, objtype == VOLUME, contig > 0, minconn > 0, *rest)

    def for_graph(self, graph: Graph, name: str) -> "MetisOptions":
        """Without `contig`, which the caller knows as `name`, if the graph has components."""
        one_part = np.zeros(graph.n_vertices, np.int32)
        if not self.contig or evaluate(graph, one_part, k=1).pieces[0] <= 1:
            return self
        warn_caller([f"the graph is not connected, so, as in METIS, {name} does not apply."])
        return replace(self, contig=False)

    def best(
        self,
        call: Callable[..., Result],
        n: int,
        k: int,
        *,
        vwgt: Any = None,
        vsize: Any = None,
        tpwgts: Any = None,
        ubvec: Any = None,
        **options: Any,
    ) -> tuple[int, Result]:
        """The objective's value and the best of `ncuts` partitions. `options` override others."""
        weights = as_vertex_weights(CpuBackend(1), vwgt, n)
        totals = np.atleast_1d(n if weights is None else weights.sum(axis=0, dtype=np.float64))
        slacks = self._slacks(ubvec, totals.size)
        is_recursive = self.recursive and not (self.volume or self.minconn)
        options = {
            "method": "recursive" if is_recursive else "multilevel",
            "vertex_weights": weights,
            "vertex_sizes": vsize if self.volume else None,
            "target_weights": tpwgts,
            "imbalance": as_imbalances(slacks + _GRACE, totals, as_shares(tpwgts, k)),
            "underload": slacks.tolist(),  # METIS's floor mirrors its limit
            "objective": "volume" if self.volume else "cut",
            "contiguous": self.contig,
            "minconn": self.minconn,
            **options,
        }

        def attempt(turn: int) -> tuple[Result, list[str]]:
            with held_notes() as notes:
                return call(seed=as_seed(self.seed) + turn, **options), notes

        best, notes = min(
            map(attempt, range(max(self.ncuts, 1))),
            key=lambda found: (not found[0].balanced, found[0].volume or 0, found[0].cut),
        )
        warn_caller(note for note in notes if not note.startswith(LIGHT_PART))  # none was asked for
        print_report(best, self.dbglvl)
        return int(best.cut if best.volume is None else best.volume), best

    def _slacks(self, ubvec: Any, n_weights: int) -> Array:
        if ubvec is None:
            thousandths = 30 if not self.recursive else 1 if n_weights == 1 else 10
            if self.ufactor < -1:
                raise InputError(f"ufactor is {self.ufactor}, but must not be negative.")
            return np.full(n_weights, (thousandths if self.ufactor == -1 else self.ufactor) / 1000)
        return as_slacks(ubvec, n_weights)


def as_slacks(ubvec: Any, n_weights: int) -> Array:
    ratios = np.asarray(ubvec).astype(str).astype(np.float64)  # 1.03 as a float32 is 1.03
    if not (ratios.size and (ratios >= 1 - _GRACE).all() and np.isfinite(ratios).all()):
        raise InputError(f"ubvec is {ratios.tolist()}, but must be ratios from 1 up.")
    return np.maximum(np.resize(ratios, n_weights) if ratios.size == 1 else ratios, 1) - 1


def as_imbalances(slacks: Array, totals: Array, shares: Array) -> list[float | str]:
    """Our limits round the fair weight up first, and those of METIS and its like do not."""
    fair = totals * shares.max(axis=0)
    if {slacks.size, fair.size} != {totals.size}:
        raise InputError(f"ubvec and tpwgts must be for {totals.size} weights of each vertex.")
    imbalances = np.maximum((1 + slacks) * fair / np.maximum(np.ceil(fair), 1) - 1, 0)
    return list(map(as_meant, imbalances.tolist()))


def print_report(result: PartitionResult | Ordering, dbglvl: int) -> None:
    """Any of METIS's debugging levels gives all of it, on standard output as there."""
    if dbglvl > 0:
        print(f"{result.report}\n", flush=True)


def as_seed(seed: int) -> int:
    return 0 if seed == -1 else seed % 2**64


def without_effect(names: list[str]) -> list[str]:
    """A note on those options that steer METIS's own algorithms."""
    note = f"no effect here, as they tune METIS's own algorithm: {', '.join(names)}."
    return [f"these options have {note}"] if names else []
