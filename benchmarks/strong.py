"""The strong preset against the record bisections, and against Hendrickson and Leland's table."""

import argparse
import csv
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from graphs import REAL_SET, needed, read_metis, recount

import gpupart as gp

# The best entry of each column, for k = 2 to 64, in "A Multilevel Algorithm for Partitioning
# Graphs" (1995).
PUBLISHED = {
    "3elt": (97, 227, 388, 652, 1065, 1688),
    "4elt": (146, 412, 648, 1118, 1779, 2893),
    "fe_ocean": (499, 1991, 4743, 9158, 14624, 22343),
}


def cut(matrix, k: int, imbalance: float, seed: int) -> int:
    labels = gp.partition(matrix, k, preset="strong", imbalance=imbalance, seed=seed).labels
    assert np.bincount(labels).max() <= (1 + imbalance) * -(-labels.size // k)
    return recount(matrix, labels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REAL_SET)
    folder, ratios = parser.parse_args().data, []
    with needed(folder.parent / "best_known.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            matrix = read_metis(folder / f"{row['graph']}.graph")
            best = min(
                cut(matrix, int(row["k"]), float(row["imbalance"]), seed) for seed in range(5)
            )
            ratios.append(best / int(row["cut"]))
            print(f"{row['graph']}: {best}, and the record is {row['cut']}")
    print(f"best of five seeds over the records: {geometric_mean(ratios):.4f}\n")
    for name, cuts in PUBLISHED.items():
        matrix = read_metis(folder / f"{name}.graph")
        cells = (f"{cut(matrix, 2 << i, 0, 0)} ({theirs})" for i, theirs in enumerate(cuts))
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
