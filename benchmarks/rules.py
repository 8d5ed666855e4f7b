"""What each of the planner's rules gains: every case runs with all rules, and without each that
applied to it. A row gives the cut and the time without the rule, over those with it.

The cases over MPI run on one rank, which gives the labels of any number, and need mpi4py.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, mean, median
from time import perf_counter
from typing import Any, NamedTuple
from unittest.mock import patch

import graphs
import numpy as np
import scipy.sparse as sp

import gpupart as gp
from gpupart import distributed
from gpupart._schemes import rules

Call = Callable[..., list[Any]]  # from a seed to results


def alone(matrix: sp.csr_array, k: int, **options: Any) -> list[Any]:
    return [gp.partition(matrix, k, **options)]


def many(matrix: sp.csr_array, k: int, **options: Any) -> list[Any]:
    return list(gp.partition_many(matrix, [2, 4, 8, 16, k], **options).values())


def on_ranks(matrix: sp.csr_array, k: int, **options: Any) -> list[Any]:
    from mpi4py import MPI

    call = distributed.repartition if "labels" in options else distributed.partition
    return [call(MPI.COMM_SELF, matrix.indptr, matrix.indices, k=k, **options)]


def cases(options: argparse.Namespace) -> Iterator[tuple[str, sp.csr_array, Call]]:
    def field(name: str) -> sp.csr_array:
        return sp.load_npz(graphs.prepare(name, options.cache)[0])

    def each(name: str, matrix: sp.csr_array, ways: list[tuple]) -> Iterator[tuple]:
        for call, k, extra in ways:
            if call is not on_ranks or find_spec("mpi4py"):
                words = [f"{key}={value}" for key, value in extra.items() if np.isscalar(value)]
                title = " ".join([name, call.__name__, f"k={k}", *words])
                yield title, matrix, partial(call, matrix, k, threads=options.threads, **extra)

    plain = [(alone, k, {}) for k in (8, 64, 1024)]
    tight = [(alone, 64, {"imbalance": slack}) for slack in (0.007, 0.002, 0)]
    strong, volume = (alone, 64, {"preset": "strong"}), {"objective": "volume"}
    floors = [(alone, 64, {"underload": 0.03})]
    close = {"imbalance": 0.002}
    shared = [(on_ranks, 64, extra) for extra in ({}, close, close | {"contiguous": True})]
    for name, make in graphs.RANDOM_MESHES.items():
        for n in (60_000, 300_000):
            matrix = make(round(n * options.scale))
            labels = gp.partition(matrix, 64).labels
            changed = {"labels": labels, "vertex_weights": 1 + (labels < 2)}
            ways = [(alone, 64, volume), (alone, 64, {"method": "recursive"}), (many, 1024, {})]
            loads = np.c_[np.ones(labels.size), 1 + 9 * (labels % 4 == 0)]
            ways += [(alone, 64, {"vertex_weights": loads}), (alone, 64, {"minconn": True})]
            ways += [(on_ranks, 64, changed), (on_ranks, 1024, {})]
            yield from each(
                f"{name} {n:,}", matrix, plain + tight + ways + shared + [strong] * (n > 100_000)
            )
    side = round(100 * options.scale ** (1 / 3))
    yield from each("grid", graphs.grid(side, side - 1, side + 3), plain)
    side = round(3000 * options.scale**0.5)
    indptr, indices = graphs.mesh_rows(side, 0, side**2)
    yield from each("lattice", sp.csr_array((np.ones_like(indices), indices, indptr)), plain[1:2])
    yield from each(
        "skewed", graphs.skewed(round(200_000 * options.scale)), plain + tight + [strong]
    )
    if options.scale == 1:
        for name in ("hexahedra", "tetrahedra-nodal"):
            yield from each(name, field(name), [*plain[:2], (alone, 64, {"preset": "fast"})])
        yield from each("communities", field("communities"), plain + tight[1:2] + floors)
    for name in ("PGPgiantcompo", "loc-Brightkite"):
        if (path := options.data / f"{name}.graph").exists():
            yield from each(name, graphs.read_metis(path), plain + tight + floors)
        else:
            print(f"skipped: {path} is missing; see --data")


class Run(NamedTuple):
    objective: float  # recounted
    seconds: float
    is_balanced: bool
    rules: set[str]


def measure(matrix: sp.csr_array, call: Call, seed: int, without: str) -> Run:
    with patch.object(rules, "RULES", [rule for rule in rules.RULES if rule.name != without]):
        start = perf_counter()
        results = call(seed=seed)
        seconds = perf_counter() - start
    count = volume_of if "objective" in call.keywords else graphs.recount
    value = geometric_mean(count(matrix, result.labels) for result in results)
    applied = {name for result in results for name in result.report.rules}
    return Run(value, seconds, all(result.balanced for result in results), applied)


def volume_of(matrix: sp.csr_array, labels: np.ndarray) -> int:
    ones, others = matrix.nonzero()
    is_cut = labels[ones] != labels[others]
    return np.unique(ones[is_cut].astype(np.int64) * labels.size + labels[others[is_cut]]).size


def main() -> None:
    names = [rule.name for rule in rules.RULES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", nargs="+", choices=names, default=names, metavar="NAME")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--scale", type=float, default=1, help="of the generated graphs' sizes")
    parser.add_argument("--data", type=Path, default=graphs.REAL_SET)
    parser.add_argument("--cache", type=Path, default=graphs.CACHE)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.PartitionWarning)
    found = defaultdict(list)
    print("| case | rule | cut | time | balance lost |\n" + "|---" * 5 + "|")
    for title, matrix, call in cases(options):
        applied = sorted(measure(matrix, call, 0, "").rules.intersection(options.rules))
        runs = defaultdict(list)
        for seed in range(options.repeats * bool(applied)):
            for name in ("", *applied):
                runs[name].append(measure(matrix, call, seed, name))
        for name in applied:
            pairs = list(zip(runs[name], runs[""], strict=True))
            cut = mean(off.objective / on.objective for off, on in pairs)
            time = median(off.seconds / on.seconds for off, on in pairs)
            lost = sum(on.is_balanced - off.is_balanced for off, on in pairs)
            found[name].append((cut, time))
            print(f"| {title} | {name} | {cut:.3f} | {time:.2f} | {lost} |", flush=True)
    print("\n| rule | cases | cut | at most | time | at most |\n" + "|---" * 6 + "|")
    for name in filter(found.get, options.rules):
        cuts, times = zip(*found[name], strict=True)
        print(
            f"| {name} | {len(cuts)} | {geometric_mean(cuts):.3f} | {max(cuts):.3f} "
            f"| {geometric_mean(times):.2f} | {max(times):.2f} |"
        )


if __name__ == "__main__":
    main()
