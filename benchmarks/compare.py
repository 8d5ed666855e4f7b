"""Run gpupart beside other partitioners, and print time, cut and memory as ratios to the first.

The tools take turns, once for each seed. Times are medians, cuts are means, and every cut and
balance is recounted here from the labels. Needs Linux.
"""

import argparse
import shutil
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, mean, median
from timeit import repeat
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from field_set import FIELD_SET
from graphs import CACHE, LARGE_SET, REAL_SET, prepare, recount
from runners import Job, Run, run_child, run_gpmetis, run_gpupart, run_scotch

OURS = ("gpupart", "gpupart:fast", "gpupart:strong", "gpupart:recursive")
PEERS = (
    "pymetis",
    "scotch",
    "kaminpar",
    "mtkahypar",
    "mtkahypar:quality",
    "kahip:fast",
    "kahip:eco",
)
QUICK = ("delaunay2d", "delaunay3d", "4elt", "fe_ocean", "PGPgiantcompo")
PROGRAMS = {"gpmetis": ("gpmetis", run_gpmetis), "scotch": ("scotch_gpart", run_scotch)}
COLUMNS = ("seconds", "products", "cut", "MB", "speed-up", "cut", "memory", "end to end", "valid")


class Figures(NamedTuple):
    seconds: float
    products: float  # the same in products of the matrix and a vector, by SciPy
    cut: float
    memory: float
    wall_seconds: float | None
    is_valid: bool


def is_installed(tool: str) -> bool:
    name = tool.partition(":")[0].removesuffix("_csr")
    return bool(shutil.which(PROGRAMS[name][0]) if name in PROGRAMS else find_spec(name))


def run(tool: str, job: Job, end_to_end: bool) -> Run:
    name, _, preset = tool.partition(":")
    job = replace(job, preset=preset or "default")
    if name in PROGRAMS:
        return PROGRAMS[name][1](job)
    return run_gpupart(job) if name == "gpupart" and end_to_end else run_child(name, job)


def summarise(runs: list[Run], matrix: sp.coo_array, job: Job, product: float) -> Figures:
    """Valid results are within the limit and the floor, and have no empty part."""
    n, k, seconds = matrix.shape[0], job.k, median(run.seconds for run in runs)
    limit = (1 + job.imbalance) * -(-n // k)
    floor = 1 if job.underload is None else max(int(n / k / (1 + job.underload)), 1)
    sizes = [np.bincount(run.labels, minlength=k) for run in runs]
    return Figures(
        seconds,
        seconds / product,
        mean(recount(matrix, run.labels) for run in runs),
        max(run.memory for run in runs),
        None if runs[0].wall_seconds is None else median(run.wall_seconds for run in runs),
        all(s.size == k and s.min() >= floor and s.max() <= limit for s in sizes),
    )


def ratios(own: Figures, first: Figures) -> list[float | None]:
    wall = own.wall_seconds and first.wall_seconds and first.wall_seconds / own.wall_seconds
    return [first.seconds / own.seconds, own.cut / first.cut, own.memory / first.memory, wall]


def print_row(*cells: object) -> None:
    texts = ("" if c is None else f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells)
    widths = (21, 5, 17, 8, 8, 9, 6, 8, 6, 6, 10, 5)
    print("|", " | ".join(map(str.ljust, texts, widths)), "|", flush=True)


def compare(graphs: dict[str, Path | None], k: int, options: argparse.Namespace) -> dict[str, list]:
    """Print one table. Returns each tool's totals; a tool that fails on a graph has none."""
    print_row("graph", "k", "tool", *COLUMNS)
    print_row(*["---"] * 12)
    found: dict[str, list[Figures]] = {tool: [] for tool in options.tools}
    for name, source in graphs.items():
        arrays, text = prepare(name, options.cache, source)
        matrix, runs = sp.load_npz(arrays), defaultdict(list)
        product = min(repeat(partial(matrix.dot, np.ones(matrix.shape[0])), number=1, repeat=9))
        for seed in range(1, options.repeats + 1):
            job = Job(str(arrays), str(text), k, seed, options.threads, options.device)
            job = replace(job, imbalance=options.imbalance, underload=options.underload)
            for tool in list(found):
                try:
                    runs[tool].append(run(tool, job, options.end_to_end))
                except subprocess.CalledProcessError:
                    if tool not in PEERS:
                        raise
                    print(f"{tool} failed on {name}, or passed its time or memory limit")
                    del found[tool]
        for tool, rows in found.items():
            rows.append(own := summarise(runs[tool], matrix.tocoo(), job, product))
            amounts = (own.seconds, round(own.products), round(own.cut), round(own.memory / 1e6))
            relative = ratios(own, found[options.tools[0]][-1])
            print_row(name, k, tool, *amounts, *relative, "yes" if own.is_valid else "no")
    totals = {}
    for tool, rows in found.items():
        columns = zip(*map(ratios, rows, found[options.tools[0]]), strict=True)
        means = [None if None in column else geometric_mean(column) for column in columns]
        seconds, products = sum(r.seconds for r in rows), geometric_mean(r.products for r in rows)
        valid = sum(row.is_valid for row in rows)
        print_row(
            "total, geometric mean",
            k,
            tool,
            seconds,
            round(products),
            None,
            None,
            *means,
            f"{valid}/{len(rows)}",
        )
        speed_ups, cuts, memories, _ = zip(*map(ratios, rows, found[options.tools[0]]), strict=True)
        print_row(
            "worst", k, tool, *[None] * 4, min(speed_ups), max(cuts), max(memories), None, None
        )
        totals[tool] = [*means[:2], valid == len(rows)]
    return totals


def draw(tables: dict[str, dict[str, list]], first: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6 * len(tables), 4.2), layout="constrained")
    for axes, (title, totals) in zip(
        figure.subplots(1, len(tables), squeeze=False)[0], tables.items(), strict=True
    ):
        for tool, (speed_up, cut, _) in totals.items():
            axes.plot(1 / speed_up, cut, "o", color="C3" if tool in OURS else "C0")
            offset = (-26, -3) if tool == first else (0, 6)
            axes.annotate(
                tool, (1 / speed_up, cut), offset, textcoords="offset points", ha="center"
            )
        axes.set(
            xscale="log", xlabel=f"time over {first}'s", ylabel=f"cut over {first}'s", title=title
        )
        axes.margins(0.18, 0.1)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "--set",
        choices=("field", "large", "real", "both"),
        default="field",
        help="both: large and real",
    )
    add("--graphs", nargs="+", metavar="NAME", help="only these graphs, from any set")
    add("-k", type=int, nargs="+", help="default: 64; on the real set 2, 8 and 64")
    add(
        "--tools",
        nargs="+",
        default=["gpmetis", *OURS[:2]],
        metavar="NAME[:PRESET]",
        help=f"gpmetis, gpmetis:recursive, {', '.join(OURS + PEERS)}, gpupart_csr; or all",
    )
    add("--imbalance", type=float, default=0.03, help="for gpmetis and gpupart")
    add("--underload", type=float, help="for gpupart; gpmetis aims at the imbalance")
    add("--repeats", type=int, default=3, help="with seeds 1, 2, ...")
    add("--quick", action="store_true", help="five graphs at k=64, in about a minute")
    add("--end-to-end", action="store_true", help="also time the commands, from file to file")
    add("--plot", type=Path, metavar="PICTURE", help="draw time against cut")
    add("--threads", type=int, default=2)
    add("--device", default="cpu", help="cpu, cuda or cuda:N")
    add("--data", type=Path, default=REAL_SET, help="the real set")
    add("--cache", type=Path, default=CACHE, help="holds the generated graphs: 2 GB")
    options = parser.parse_args()

    if options.device != "cpu":
        import gpupart

        try:
            gpupart.partition(sp.eye_array(2), 2, device=options.device)
        except gpupart.DeviceError as error:
            parser.error(str(error))
    if options.tools == ["all"]:
        options.tools = ["gpmetis", *OURS[:3], *PEERS]
    if options.imbalance != 0.03 and any(tool in PEERS for tool in options.tools):
        parser.error("the peers run at an imbalance of 0.03 only")
    if missing := [tool for tool in options.tools if not is_installed(tool)]:
        parser.error(
            f"{missing[0]} is missing: install the extra [bench], and Debian's metis and scotch"
        )
    if options.quick:
        options.graphs, options.k = options.graphs or QUICK, options.k or [64]
    wanted = {"both": ("large", "real")}.get(options.set, (options.set,))
    sets = {
        "field": (dict.fromkeys(FIELD_SET), [64]),
        "large": (dict.fromkeys(LARGE_SET), [64]),
        "real": ({path.stem: path for path in sorted(options.data.glob("*.graph"))}, [2, 8, 64]),
    }
    tables = {}
    for name, (graphs, ks) in sets.items():
        graphs = {name: path for name, path in graphs.items() if name in (options.graphs or graphs)}
        for k in (options.k or ks) if graphs and (options.graphs or name in wanted) else ():
            print(
                f"\nThe {name} set, with gpupart on {options.device}, {options.threads} threads\n"
            )
            tables[f"{name} set, k={k}"] = compare(graphs, k, options)
    if not tables:
        print("skipped: there are no such graphs; see --data and --graphs")
    elif options.plot:
        draw(tables, options.tools[0], options.plot)
    return int(
        not all(table[tool][2] for table in tables.values() for tool in OURS if tool in table)
    )


if __name__ == "__main__":
    sys.exit(main())
