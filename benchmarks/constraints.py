"""Each constraint beside gpmetis with the same flags; repartitioning; and many k at once.

Every figure is recounted here from the labels. Ratios are gpupart's over gpmetis's, except for
the speed-up, and the last row of a table is their geometric mean.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, LARGE_SET, REAL_MESHES, REAL_SET, prepare, recount, write_metis
from runners import Job, run_gpmetis
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components, dijkstra

import gpupart as gp

FLAGS = {
    "contiguous": (["-contig"], {"contiguous": True}),
    "volume": (["-objtype=vol"], {"objective": "volume"}),
    "minconn": (["-minconn"], {"minconn": True}),
}
WEIGHTS = ("random-2", "random-3", "regions-2", "regions-3")
MANY = (2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 224, 256)


class Counts(NamedTuple):
    cut: int
    volume: int
    neighbours: int  # of the part that has most
    is_valid: bool  # balanced, with no empty part, and connected if that was asked


def count(matrix: sp.coo_array, labels: np.ndarray, k: int, options: dict[str, Any]) -> Counts:
    is_cut = labels[matrix.row] != labels[matrix.col]
    rows, others = matrix.row[is_cut].astype(np.int64), labels[matrix.col[is_cut]]
    borders = np.unique(labels[rows] * k + others)
    weights = options.get("vertex_weights", np.ones(labels.size)).reshape(labels.size, -1)
    is_valid = np.unique(labels).size == k and all(
        np.bincount(labels, w).max() <= 1.03 * np.ceil(w.sum() / k) for w in weights.T
    )
    if options.get("contiguous"):
        inner = (matrix.data[~is_cut], (matrix.row[~is_cut], matrix.col[~is_cut]))
        is_valid &= connected_components(sp.coo_array(inner, matrix.shape))[0] == k
    volume = np.unique(rows * k + others).size
    return Counts(rows.size // 2, volume, int(np.bincount(borders // k).max()), is_valid)


def draw_weights(matrix: sp.csr_array, kind: str) -> np.ndarray:
    """From 1 to 19: for each vertex, or for each of 16 regions grown from random vertices."""
    spread, columns = kind.split("-")
    n, random = matrix.shape[0], np.random.default_rng(int(columns))
    weights = random.integers(1, 20, (n, int(columns)), np.int32)
    if spread == "random":
        return weights
    centres = random.choice(n, 16, replace=False)
    return weights[dijkstra(matrix, indices=centres, min_only=True, return_predecessors=True)[2]]


def timed(call: Any, *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = perf_counter()
    return call(*arguments, threads=2, device="cpu", **options), perf_counter() - start


def against_gpmetis(case: str, matrix: sp.csr_array, job: Job, repeats: int) -> dict[str, Any]:
    flags, options = FLAGS.get(case) or ([], {"vertex_weights": draw_weights(matrix, case)})
    entries, ours, theirs = matrix.tocoo(), [], []
    with tempfile.TemporaryDirectory() as folder:
        if case in WEIGHTS:
            write_metis(Path(folder, "graph"), matrix, options["vertex_weights"])
            job = replace(job, text=f"{folder}/graph")
        for seed in range(1, repeats + 1):
            run = run_gpmetis(replace(job, seed=seed), *flags)
            theirs.append((*count(entries, run.labels, job.k, options), run.seconds))
            result, seconds = timed(gp.partition, matrix, job.k, seed=seed, **options)
            ours.append((*count(entries, result.labels, job.k, options), seconds))
    ours, theirs = np.array(ours), np.array(theirs)
    ratios = (ours.mean(axis=0)[:3] / theirs.mean(axis=0)[:3]).tolist()
    return {
        **dict(zip(Counts._fields, ratios, strict=False)),
        "speed-up": float(median(theirs[:, 4]) / median(ours[:, 4])),
        "invalid": int(repeats - ours[:, 3].sum()),
        "invalid, gpmetis": int(repeats - theirs[:, 3].sum()),
    }


def repartitioning(matrix: sp.csr_array, k: int, repeats: int) -> dict[str, Any]:
    """The tenth of the vertices nearest to a random one double in weight. Over a fresh call."""
    n, entries, rows = matrix.shape[0], matrix.tocoo(), []
    for seed in range(1, repeats + 1):
        distances = dijkstra(matrix, indices=np.random.default_rng(seed).integers(n))
        weights = np.ones(n, np.int32)
        weights[np.argsort(distances, kind="stable")[: n // 10]] = 2
        old, options = gp.partition(matrix, k, seed=seed).labels, {"vertex_weights": weights}
        fresh, fresh_seconds = timed(gp.partition, matrix, k, seed=seed + repeats, **options)
        new, seconds = timed(gp.repartition, matrix, old, seed=seed, **options)
        shared = np.bincount(old * k + fresh.labels, weights, k * k).reshape(k, k)
        least = weights.sum() - shared[linear_sum_assignment(shared, maximize=True)].sum()
        counts, moved = count(entries, new.labels, k, options), weights[new.labels != old].sum()
        cuts = (counts.cut, recount(entries, fresh.labels))
        rows.append((moved, least, *cuts, fresh_seconds, seconds, not counts.is_valid))
    sums = np.sum(rows, axis=0)
    ratios = zip(("moved", "cut", "speed-up"), (sums[:6:2] / sums[1::2]).tolist(), strict=True)
    return {**dict(ratios), "invalid": int(sums[6])}


def many_parts(matrix: sp.csr_array, repeats: int) -> dict[str, Any]:
    """`partition_many` over as many calls of `partition`."""
    entries, times, cuts = matrix.tocoo(), [], []
    for seed in range(1, repeats + 1):
        together, seconds = timed(gp.partition_many, matrix, MANY, seed=seed)
        apart = {k: timed(gp.partition, matrix, k, seed=seed) for k in MANY}
        times.append(seconds / sum(call[1] for call in apart.values()))
        cuts += [
            recount(entries, together[k].labels) / recount(entries, apart[k][0].labels)
            for k in MANY
        ]
    return {"time": median(times), "cut": geometric_mean(cuts)}


def measure(case: str, options: argparse.Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    real = {name: options.data / f"{name}.graph" for name in REAL_MESHES}
    graphs, ks = (real, [8, 64]) if options.set == "real" else (dict.fromkeys(LARGE_SET), [64])
    for name in options.graphs or graphs:
        arrays, text = prepare(name, options.cache, graphs[name])
        matrix = sp.load_npz(arrays)
        if connected_components(matrix)[0] > 1:
            continue
        if case == "many":
            yield name, many_parts(matrix, options.repeats)
            continue
        for k in options.k or ks:
            job = Job(str(arrays), str(text), k, 0, 2, "cpu")
            if case == "repartition":
                yield f"k={k} {name}", repartitioning(matrix, k, options.repeats)
            else:
                yield f"k={k} {name}", against_gpmetis(case, matrix, job, options.repeats)


def print_row(name: str, cells: Any) -> None:
    texts = [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {name:24} |", " | ".join(text.ljust(10) for text in texts), "|", flush=True)


def main() -> None:
    cases = (*FLAGS, *WEIGHTS, "repartition", "many")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=cases, default=cases)
    add("--set", choices=("real", "large"), default="real", help="its connected meshes")
    add("--graphs", nargs="+", metavar="NAME", help="only these graphs")
    add("-k", type=int, nargs="+", help="default: 8 and 64 on the real set; 64 on the large set")
    add("--repeats", type=int, default=3, help="with seeds 1, 2, ...")
    add("--data", type=Path, default=REAL_SET, help="the real set")
    add("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.PartitionWarning)  # such results are counted as invalid
    for case in options.cases:
        rows: dict[str, dict[str, Any]] = {}
        for name, row in measure(case, options):
            if not rows:
                print()
                print_row(case, row)
            rows[name] = row
            print_row(name, row.values())
        for k in dict.fromkeys(name.rpartition(" ")[0] for name in rows):
            chosen = (row.values() for name, row in rows.items() if name.rpartition(" ")[0] == k)
            columns = zip(*chosen, strict=True)
            totals = [sum(c) if isinstance(c[0], int) else geometric_mean(c) for c in columns]
            print_row(f"{k} all", totals)


if __name__ == "__main__":
    main()
