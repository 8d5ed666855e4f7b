"""Two ranks of one thread beside one process of two, on the field set. The tools take turns.

As `distributed.py --rank FILE K SEED LABELS`, under mpiexec, this file is one rank.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from field_set import FIELD_SET
from graphs import CACHE, prepare, recount
from runners import MPIEXEC, Job, measure, run_child


def be_a_rank(source: str, k: str, seed: str, labels_file: str) -> None:
    from mpi4py import MPI

    from gpupart.distributed import _plan, partition

    alone, solve = [], _plan._OnRankZero._solve

    def timed(*arguments: object) -> object:
        start, found = perf_counter(), solve(*arguments)
        alone.append(perf_counter() - start)
        return found

    comm, matrix, _plan._OnRankZero._solve = MPI.COMM_WORLD, sp.load_npz(source), timed
    own = matrix[slice(*(matrix.shape[0] * (comm.rank + i) // comm.size for i in (0, 1)))]
    options = {"edge_weights": own.data, "seed": int(seed), "threads": 1, "device": "cpu"}
    del matrix
    comm.Barrier()
    start = perf_counter()
    result = partition(comm, own.indptr, own.indices, int(k), **options)
    seconds, labels = comm.reduce(perf_counter() - start, MPI.MAX), comm.gather(result.labels)
    if comm.rank == 0:
        np.save(labels_file, np.concatenate(labels))
        print(json.dumps([seconds, sum(alone) / (comm.size * seconds)]))


def run_ranks(source: Path, k: int, seed: int) -> tuple[float, float, np.ndarray]:
    """The seconds, the share of all ranks' time in which rank 0 works alone, and the labels."""
    with tempfile.TemporaryDirectory() as folder:
        rank = [sys.executable, __file__, "--rank", *map(str, (source, k, seed)), f"{folder}/a.npy"]
        output = measure([MPIEXEC, "-n", "2", *rank], capped=False)[0]
        return *json.loads(output), np.load(f"{folder}/a.npy")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", metavar="NAME", default=list(FIELD_SET))
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options, rows = parser.parse_args(), []
    print("| Graph | Seconds | Time over one process's | Cut over it | Rank 0 alone |")
    for name in options.graphs:
        arrays, k = prepare(name, options.cache)[0], options.k
        matrix, times, cuts = sp.load_npz(arrays).tocoo(), [], []
        for seed in range(1, options.repeats + 1):
            one = run_child("gpupart", Job(str(arrays), "", k, seed, 2, "cpu"))
            seconds, share, labels = run_ranks(arrays, k, seed)
            sizes = np.bincount(labels, minlength=k)
            assert sizes.min() > 0 and sizes.max() <= 1.03 * -(-labels.size // k)
            times.append((seconds, one.seconds, share))
            cuts.append((recount(matrix, labels), recount(matrix, one.labels)))
        (seconds, alone, share), (cut, its_cut) = np.median(times, axis=0), np.mean(cuts, axis=0)
        rows.append((seconds, seconds / alone, cut / its_cut, share))
        print(f"| {name} |", *(f"{x:.3f} |" for x in rows[-1]), flush=True)
    print("| geometric mean |", *(f"{geometric_mean(c):.3f} |" for c in zip(*rows, strict=True)))


if __name__ == "__main__":
    be_a_rank(*sys.argv[2:]) if sys.argv[1:2] == ["--rank"] else main()
