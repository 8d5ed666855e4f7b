"""Run gpupart beside gpmetis and pymetis, and print time, cut and memory as ratios to gpmetis.

The tools take turns, once for each seed. Times are medians, cuts are means, and every cut and
balance is recounted here from the labels. Needs Linux.
"""

import argparse
import shutil
import sys
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, mean, median
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, LARGE_SET, REAL_SET, prepare, recount
from runners import Job, Run, run_gpmetis, run_gpupart, run_pymetis


class Figures(NamedTuple):
    seconds: float
    cut: float
    memory: float
    wall_seconds: float | None
    is_valid: bool


def summarise(runs: list[Run], matrix: sp.coo_array, k: int) -> Figures:
    limit = 1.03 * -(-matrix.shape[0] // k)
    sizes = [np.bincount(run.labels, minlength=k) for run in runs]
    return Figures(
        median(run.seconds for run in runs),
        mean(recount(matrix, run.labels) for run in runs),
        max(run.memory for run in runs),
        None if runs[0].wall_seconds is None else median(run.wall_seconds for run in runs),
        all(s.size == k and s.min() > 0 and s.max() <= limit for s in sizes),
    )


def ratios(ours: Figures, metis: Figures) -> list[float | None]:
    wall = ours.wall_seconds and metis.wall_seconds / ours.wall_seconds
    return [metis.seconds / ours.seconds, ours.cut / metis.cut, ours.memory / metis.memory, wall]


def print_row(*cells: object) -> None:
    texts = ("" if c is None else f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells)
    widths = (20, 5, 8, 8, 9, 6, 8, 6, 6, 8, 5)
    print("|", " | ".join(map(str.ljust, texts, widths)), "|", flush=True)


def compare(graphs: dict[str, Path | None], ks: list[int], options: argparse.Namespace) -> bool:
    """Print one table. Returns whether all of gpupart's partitions were valid."""
    tools = {"gpmetis": run_gpmetis, "gpupart": run_gpupart}
    if find_spec("pymetis"):
        tools["pymetis"] = run_pymetis
    print_row(
        "graph",
        "k",
        "tool",
        "seconds",
        "cut",
        "MB",
        "speed-up",
        "cut",
        "memory",
        "end to end",
        "valid",
    )
    print_row(*["---"] * 11)
    found: dict[tuple[str, int], list[Figures]] = defaultdict(list)
    for name, source in graphs.items():
        arrays, text = prepare(name, options.cache, source)
        matrix = sp.load_npz(arrays).tocoo()
        for k in ks:
            runs = defaultdict(list)
            for seed in range(1, options.repeats + 1):
                for tool, run in tools.items():
                    runs[tool].append(
                        run(Job(str(arrays), str(text), k, seed, options.threads, options.device))
                    )
            for tool in tools:
                figures = summarise(runs[tool], matrix, k)
                found[tool, k].append(figures)
                amounts = (figures.seconds, round(figures.cut), round(figures.memory / 1e6))
                relative = ratios(figures, found["gpmetis", k][-1])
                print_row(name, k, tool, *amounts, *relative, "yes" if figures.is_valid else "no")
    for (tool, k), figures in found.items():
        columns = zip(*map(ratios, figures, found["gpmetis", k]), strict=True)
        means = [None if None in column else geometric_mean(column) for column in columns]
        valid = f"{sum(f.is_valid for f in figures)}/{len(figures)}"
        print_row(
            "total, geometric mean",
            k,
            tool,
            sum(f.seconds for f in figures),
            None,
            None,
            *means,
            valid,
        )
    return all(figures.is_valid for k in ks for figures in found["gpupart", k])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--set", choices=("large", "real", "both"), default="both")
    add("--graphs", nargs="+", metavar="NAME", help="only these graphs")
    add("-k", type=int, nargs="+", help="default: 64 on the large set; 2, 8 and 64 on the real set")
    add("--repeats", type=int, default=3, help="with seeds 1, 2, ...")
    add("--threads", type=int, default=2)
    add("--device", default="cpu", help="cpu, cuda or cuda:N")
    add("--data", type=Path, default=REAL_SET, help="the real set")
    add("--cache", type=Path, default=CACHE, help="holds the generated graphs: 1 GB")
    options = parser.parse_args()

    if options.device != "cpu":
        import gpupart

        try:
            gpupart.partition(sp.eye_array(2), 2, device=options.device)
        except gpupart.DeviceError as error:
            print(f"skipped: {error}")
            return 0
    if not shutil.which("gpmetis"):
        parser.error("gpmetis is missing: on Debian or Ubuntu, install the package metis")
    if not find_spec("pymetis"):
        print("pymetis is left out: install gpupart with the extra [bench]")
    sets = {
        "large": (dict.fromkeys(LARGE_SET), [64]),
        "real": ({path.stem: path for path in sorted(options.data.glob("*.graph"))}, [2, 8, 64]),
    }
    all_valid = True
    for title, (graphs, ks) in sets.items():
        if options.set not in (title, "both"):
            continue
        graphs = {name: path for name, path in graphs.items() if name in (options.graphs or graphs)}
        print(f"\nThe {title} set, with gpupart on {options.device}, {options.threads} threads\n")
        if graphs:
            all_valid &= compare(graphs, options.k or ks, options)
        else:
            print("skipped: it has no such graphs; see --data and --graphs")
    return 0 if all_valid else 1


if __name__ == "__main__":
    sys.exit(main())
