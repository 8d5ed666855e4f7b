"""Times of calls on graphs that cannot be balanced as asked, or that have very many parts."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from sparse_graphs import symmetric

import gpupart as gp


def rmat(scale: int, edges_per_vertex: int = 16) -> sp.csr_array:
    """The Graph500 benchmark's parameters, for Chakrabarti, Zhan and Faloutsos's generator."""
    shape, chances = (scale, edges_per_vertex << scale), [0.57, 0.19, 0.19, 0.05]
    quadrants, powers = np.random.default_rng(0).choice(4, shape, p=chances), 1 << np.arange(scale)
    ones, others = powers @ (quadrants >> 1), powers @ (quadrants & 1)
    return symmetric(ones[ones != others], others[ones != others], 1 << scale)


def bipartite(few: int, many: int) -> sp.csr_array:
    hubs, leaves = np.divmod(np.arange(few * many), many)
    return symmetric(hubs, few + leaves, few + many)


def cases() -> Iterator[tuple[str, sp.csr_array, int, dict]]:
    connected = {"contiguous": True}
    yield "R-MAT of 2^15", rmat(15), 16, {}
    yield "the same, contiguous", rmat(15), 16, connected
    yield "K(5, 3995), contiguous", bipartite(5, 3995), 16, connected
    yield "star of 40,000, contiguous", bipartite(1, 39_999), 16, connected
    for n in (20_000, 200_000):
        yield f"star of {n:,}", bipartite(1, n - 1), n // 2, {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore", gp.PartitionWarning)
    print("| graph | k | seconds | imbalance |\n" + "|---" * 4 + "|")
    for name, matrix, k, options in cases():
        results = [gp.partition(matrix, k, threads=2, **options) for _ in range(repeats)]
        seconds = min(sum(result.timings.values()) for result in results)
        print(f"| {name} | {k:,} | {seconds:.2f} | {results[0].imbalance:.3g} |", flush=True)


if __name__ == "__main__":
    main()
