"""The share of a one-thread CPU call that would stay on the host with a GPU. It bounds the gain.

That is the time in sequential algorithms and on small levels, as `result.timings.host` gives it.
"""

import argparse
from statistics import median

import numpy as np
from graphs import RANDOM_MESHES

import gpupart as gp


def calls(n: int) -> dict[str, dict]:
    random = np.random.default_rng(0).integers(1, 20, (n, 2))
    by_region = np.stack([np.ones(n, int), 1 + 9 * (np.arange(n) * 16 // n % 4 == 0)], axis=1)
    return {
        "k=64": {},
        "contiguous": {"contiguous": True},
        "2 random weights": {"vertex_weights": random},
        "2 weights by region": {"vertex_weights": by_region},
        "k=1024": {"k": 1024},
        "imbalance=0.001": {"imbalance": 0.001},
        "imbalance=0": {"imbalance": 0},
        "volume": {"objective": "volume"},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=4_000_000)
    parser.add_argument("--meshes", nargs="+", choices=RANDOM_MESHES, default=list(RANDOM_MESHES))
    parser.add_argument("--repeats", type=int, default=3, help="with seeds 1, 2, ...")
    arguments = parser.parse_args()
    print("| mesh | call | seconds | on the host | balanced |\n" + "|---" * 5 + "|")
    for name in arguments.meshes:
        matrix = RANDOM_MESHES[name](arguments.vertices)
        for call, options in calls(matrix.shape[0]).items():
            results = [
                gp.partition(matrix, **{"k": 64, **options}, seed=seed, device="cpu", threads=1)
                for seed in range(1, arguments.repeats + 1)
            ]
            seconds = median(sum(r.timings.values()) for r in results)
            share = median(r.timings.host / sum(r.timings.values()) for r in results)
            balanced = "yes" if all(r.balanced for r in results) else "no"
            print(f"| {name} | {call} | {seconds:.2f} | {share:.1%} | {balanced} |", flush=True)


if __name__ == "__main__":
    main()
