"""Our stand-ins against the real ParMETIS, Scotch and PT-Scotch, through the same calls.

    mpiexec -n 2 python benchmarks/parallel_libraries.py FOLDER [--graphs NAME ...]

FOLDER has those libraries for MPICH with 32-bit ids, as conda-forge's `lib` does. The tools take
turns. Times are medians of whole calls; cuts and weights are recounted.
"""

import argparse
import ctypes
import os
import sys
from pathlib import Path
from statistics import geometric_mean, mean, median
from time import perf_counter, sleep

import numpy as np
import scipy.sparse as sp
from field_set import FIELD_SET
from graphs import CACHE, grid, prepare, recount
from mpi4py import MPI

from gpupart._libmetis.settings import library_path

WORLD = MPI.COMM_WORLD


def ids(values: object) -> object:
    return np.array(values, np.int32, ndmin=1).ctypes


def reals(values: object) -> object:
    return np.array(values, np.float32, ndmin=1).ctypes


def timed(function: object, *arguments: object, status: int) -> float:
    WORLD.barrier()
    start = perf_counter()
    if function(*arguments) != status:
        raise RuntimeError(f"{function.__name__} has failed")
    return WORLD.allreduce(perf_counter() - start, MPI.MAX)


class Slice:
    def __init__(self, matrix: sp.csr_array) -> None:
        self.matrix, self.bounds = (
            matrix,
            np.linspace(0, matrix.shape[0], WORLD.size + 1, dtype=int),
        )
        self.own = slice(*self.bounds[WORLD.rank : WORLD.rank + 2])
        self.rows, self.is_weighted = matrix[self.own], bool((matrix.data != 1).any())

    @classmethod
    def of_rows(cls, bounds: np.ndarray, indptr: np.ndarray, indices: np.ndarray) -> "Slice":
        """Where no rank has the whole matrix."""
        own, shape = cls.__new__(cls), (indptr.size - 1, bounds[-1])
        own.bounds, own.own = bounds, slice(*bounds[WORLD.rank : WORLD.rank + 2])
        own.rows = sp.csr_array((np.ones(indices.size, np.int8), indices, indptr), shape)
        own.is_weighted = False
        return own

    def parmetis(
        self, library: ctypes.CDLL, k: int, seed: int, old: object = None, weights: object = None
    ) -> tuple[float, np.ndarray]:
        """With `old` parts and `weights`, it repartitions."""
        rows, is_new = self.rows, old is None
        labels = np.empty(rows.shape[0], np.int32) if is_new else old[self.own].copy()
        loads = None if weights is None else ids(weights[self.own])
        flag = self.is_weighted + 2 * (weights is not None)
        graph = [ids(self.bounds), ids(rows.indptr), ids(rows.indices), *[loads] * (2 - is_new)]
        terms = [ids(rows.data), ids(flag), ids(0), ids(1), ids(k), reals([1 / k] * k), reals(1.03)]
        rest = [reals(1000)] * (not is_new) + [ids([1, 0, seed, 2]), ids(0), labels.ctypes]
        function = library.ParMETIS_V3_PartKway if is_new else library.ParMETIS_V3_AdaptiveRepart
        comm = ctypes.c_void_p(MPI._addressof(WORLD))
        seconds = timed(function, *graph, *terms, *rest, comm, status=1)
        return seconds, np.concatenate(WORLD.allgather(labels))

    def ptscotch(self, library: ctypes.CDLL, k: int, seed: int) -> tuple[float, np.ndarray]:
        rows, real = self.rows, ctypes.CDLL(None)
        labels, (graph, strategy) = np.empty(rows.shape[0], np.int32), new_structures(seed)
        starts, entries, loads = ids(rows.indptr), ids(rows.indices), ids(rows.data)
        real.SCOTCH_dgraphInit(graph, ctypes.c_void_p(WORLD.handle))
        vertices, edges = (0, *[labels.size] * 2, starts, None, None, None), (rows.nnz, rows.nnz)
        real.SCOTCH_dgraphBuild(
            graph, *vertices, *edges, entries, None, loads if self.is_weighted else None
        )
        seconds = timed(library.SCOTCH_dgraphPart, graph, k, strategy, labels.ctypes, status=0)
        real.SCOTCH_dgraphExit(graph)
        return seconds, np.concatenate(WORLD.allgather(labels))

    def scotch(self, library: ctypes.CDLL, k: int, seed: int) -> tuple[float, np.ndarray]:
        """On rank 0, while the others sleep."""
        matrix, labels, start = self.matrix, np.empty(self.matrix.shape[0], np.int32), 0.0
        if WORLD.rank == 0:
            (graph, strategy), real = new_structures(seed), ctypes.CDLL(None)
            starts, entries, loads = ids(matrix.indptr), ids(matrix.indices), ids(matrix.data)
            real.SCOTCH_graphInit(graph)
            vertices = 0, labels.size, starts, None, None, None
            real.SCOTCH_graphBuild(
                graph, *vertices, matrix.nnz, entries, loads if self.is_weighted else None
            )
            start = perf_counter()
            if library.SCOTCH_graphPart(graph, k, strategy, labels.ctypes):
                raise RuntimeError("SCOTCH_graphPart has failed")
        seconds, request = perf_counter() - start, WORLD.Ibarrier()
        while not request.Test():
            sleep(0.02)
        return WORLD.bcast((seconds, labels))


def new_structures(seed: int) -> list[object]:
    """A graph, and an empty strategy."""
    ctypes.CDLL(None).SCOTCH_randomSeed(seed)
    return [np.zeros(256).ctypes for _ in range(2)]


def say(*words: object) -> None:
    if WORLD.rank == 0:
        print(*words, flush=True)


def compare(own: Slice, call: str, pair: list[ctypes.CDLL], k: int, repeats: int) -> list[float]:
    """The real library's seconds, the speed-up, the ratio of the cuts, and both imbalances."""
    runs = [
        [getattr(own, call)(library, k, seed) for library in pair] for seed in range(1, repeats + 1)
    ]
    (seconds, cut, heaviest), ours = (
        (
            median(seconds for seconds, _ in found),
            mean(recount(own.matrix, labels) for _, labels in found),
            max(np.bincount(labels).max() * k / labels.size for _, labels in found),
        )
        for found in zip(*runs, strict=True)
    )
    return [seconds, seconds / ours[0], ours[1] / cut, heaviest, ours[2]]


def adapt(own: Slice, library: ctypes.CDLL, k: int, steps: int) -> np.ndarray:
    """The mean seconds, cut, moved share and imbalance, as a front of heavy vertices passes."""
    hops = sp.csgraph.dijkstra(own.matrix, indices=0, unweighted=True)
    place, found, labels = hops / hops[np.isfinite(hops)].max(), [], None
    for step in range(steps + 1):
        weights = np.rint(1 + 7 * np.exp(-(((place - 0.35 - step / 100) / 0.05) ** 2)))
        old, (seconds, labels) = labels, own.parmetis(library, k, 1, labels, weights)
        moved, heaviest = weights[labels != old].sum(), np.bincount(labels, weights).max() * k
        found.append(
            [seconds, recount(own.matrix, labels), *np.array([moved, heaviest]) / weights.sum()]
        )
    return np.mean(found[1:], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--graphs", nargs="*", default=list(FIELD_SET))
    parser.add_argument("--calls", nargs="+", default=["parmetis", "scotch", "ptscotch"])
    parser.add_argument("--adaptive", nargs="*", default=["triangles", "tetrahedra-nodal"])
    parser.add_argument("--steps", type=int, default=30)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    os.environ["GPUPART_PYTHON"] = sys.executable
    ours = ctypes.CDLL(str(library_path("exec", 32)))
    pairs = {
        name: [ctypes.CDLL(str(options.folder / f"lib{name}.so"), ctypes.RTLD_GLOBAL), ours]
        for name in ("parmetis", "scotch", "ptscotch")
    }

    def load(name: str) -> Slice:
        path = WORLD.bcast(prepare(name, options.cache)[0] if WORLD.rank == 0 else None)
        return Slice(sp.csr_array(sp.load_npz(path)))

    first, later = (Slice(grid(4, 4)).parmetis(ours, 2, 0)[0] for _ in range(2))
    say(f"The first call takes {first - later:.2f} s more.\n")
    say(
        "| Graph |",
        *(f"{call}: seconds | speed-up | cut | imbalance | ours |" for call in options.calls),
    )
    say("|---" * (1 + 5 * len(options.calls)) + "|")
    rows = []
    for name in options.graphs:
        own, terms = load(name), (options.k, options.repeats)
        rows.append([x for call in options.calls for x in compare(own, call, pairs[call], *terms)])
        say(f"| {name} |", *(f"{value:.3f} |" for value in rows[-1]))
    say("| geometric mean |", *(f"{geometric_mean(own):.3f} |" for own in zip(*rows, strict=True)))
    say("\n| Graph | Library | Seconds | Cut | Moved | Imbalance |\n" + "|---" * 6 + "|")
    for name in options.adaptive:
        for title, library in zip(("ParMETIS", "gpupart"), pairs["parmetis"], strict=True):
            seconds, cut, moved, heaviest = adapt(load(name), library, options.k, options.steps)
            say(f"| {name} | {title} | {seconds:.2f} | {cut:,.0f} | {moved:.1%} | {heaviest:.3f} |")


if __name__ == "__main__":
    main()
