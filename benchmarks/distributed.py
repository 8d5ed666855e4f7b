"""Two ranks of one thread beside one process of two, and PT-Scotch; then memory and traffic.

As `distributed.py --rank SOURCE SEED LABELS`, under mpiexec, this file is one rank.
"""

import argparse
import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from child import resident
from graphs import CACHE, LARGE_SET, mesh_rows, prepare, recount
from runners import MPIEXEC, Job, measure, run_child


def be_a_rank(source: str, seed: str, labels_file: str) -> None:
    """`source` is a .npz file, or the side of a mesh that is generated in slices."""
    from mpi4py import MPI

    from gpupart.distributed import partition

    comm, interpreter = MPI.COMM_WORLD, resident("VmRSS")
    matrix = None if source.isdigit() else sp.load_npz(source)
    n = int(source) ** 2 if matrix is None else matrix.shape[0]
    first, last = (n * rank // comm.size for rank in (comm.rank, comm.rank + 1))
    own = None if matrix is None else matrix[first:last]
    arrays = mesh_rows(int(source), first, last) if own is None else (own.indptr, own.indices)
    del matrix, own
    comm.Barrier()
    start = perf_counter()
    result = partition(comm, *arrays, 64, seed=int(seed), threads=1, device="cpu")
    figures = {"seconds": perf_counter() - start, "MB": (resident("VmHWM") - interpreter) // 10**6}
    ranks, labels = comm.gather(figures | result.traffic), comm.gather(result.labels)
    if comm.rank == 0:
        np.save(labels_file, np.concatenate(labels))
        print(json.dumps(ranks))


def run_ranks(count: int, source: object, seed: int) -> tuple[list[dict], np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        rank = [sys.executable, __file__, "--rank", str(source), str(seed), f"{folder}/a.npy"]
        output = measure([MPIEXEC, "-n", str(count), *rank], capped=False)[0]
        return json.loads(output), np.load(f"{folder}/a.npy")


def run_ptscotch(text: Path) -> tuple[float, np.ndarray]:
    """Needs Debian's ptscotch and openmpi-bin."""
    with tempfile.TemporaryDirectory() as folder:
        graph, output = f"{folder}/graph", f"{folder}/map"
        measure(["gcv", "-ic", str(text), graph])
        launcher = [
            "env",
            "SCOTCH_PTHREAD_NUMBER=1",
            "mpirun.openmpi",
            "--allow-run-as-root",
            "--oversubscribe",
            "-n",
            "2",
        ]
        log = measure([*launcher, "dgpart", "64", graph, output, "-b0.03", "-vt"])[0]
        vertices, parts = np.loadtxt(output, np.int64, skiprows=1).T
    return float(re.search(r"Mapping\s+min=\S+\s+max=(\S+)", log)[1]), parts[np.argsort(vertices)]


def compare(options: argparse.Namespace) -> None:
    print(
        "| graph | seconds | time over one process's | cut over it | speed-up over PT-Scotch | cut "
        "over it | messages | MB sent |"
    )
    rows = []
    for name in options.graphs or LARGE_SET:
        arrays, text = prepare(name, options.cache)
        matrix, runs = sp.load_npz(arrays).tocoo(), []
        for seed in range(1, options.repeats + 1):
            one, (ranks, labels) = (
                run_child("gpupart", Job(str(arrays), "", 64, seed, 2, "cpu")),
                run_ranks(2, arrays, seed),
            )
            sizes = np.bincount(labels, minlength=64)
            assert sizes.min() > 0 and sizes.max() <= 1.03 * -(-labels.size // 64)
            runs.append(
                (
                    max(r["seconds"] for r in ranks),
                    one.seconds,
                    recount(matrix, labels),
                    recount(matrix, one.labels),
                )
            )
        (seconds, alone), (cut, its_cut) = np.median(runs, axis=0)[:2], np.mean(runs, axis=0)[2:]
        theirs, labels = run_ptscotch(text)
        rows.append(
            (seconds / alone, cut / its_cut, theirs / seconds, cut / recount(matrix, labels))
        )
        sent = (max(r["messages"] for r in ranks), max(r["bytes"] for r in ranks) / 1e6)
        print(
            f"| {name} | {seconds:.3f} |",
            *(f"{x:.3f} |" for x in rows[-1]),
            "{} | {:.1f} |".format(*sent),
            flush=True,
        )
    print("| geometric mean | |", *(f"{geometric_mean(c):.3f} |" for c in zip(*rows, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", metavar="NAME", help="only these of the large set")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--side", type=int, default=4000, help="of the mesh for four ranks")
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    scale = [sys.executable, str(Path(__file__).with_name("scale.py")), "mesh", str(options.side)]
    alone = json.loads(measure(scale)[0])
    print(f"{alone['vertices']:,} vertices; one process peaks at {alone['MB']} MB")
    for rank, figures in enumerate(run_ranks(4, options.side, 0)[0]):
        print(f"rank {rank}: {figures['MB'] / alone['MB']:.0%} of that, {figures}")
    compare(options)


if __name__ == "__main__":
    be_a_rank(*sys.argv[2:]) if sys.argv[1:2] == ["--rank"] else main()
