"""`repartition` over many steps, beside a fresh partition of each step. Every figure is recounted.

`drift` runs a hot spot, a front and growing k. `small` times steps on 2M cells in which little must
move. `mpi` runs the scenarios on two ranks; as `adaptive.py --rank ...`, this file is one of them.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from adaptive_scenarios import SCENARIOS, front, least_moved, load_mesh
from graphs import CACHE, recount
from runners import MPIEXEC, measure
from scipy.sparse.csgraph import connected_components

import gpupart

MESHES = ("triangles", "tetrahedra")
WINDOW = 10  # steps, over which cuts are averaged
IMBALANCE = 0.03
Loads = Iterable[tuple[np.ndarray, int]]  # each step's weights and number of parts


@dataclass(frozen=True)
class Step:
    """Weights are shares of the step's total."""

    cut: int
    fresh_cut: int
    pieces: float  # for each part
    is_balanced: bool
    must_move: float
    moved: float
    fresh_moved: float  # from the same labels, under the best numbering of the fresh parts
    seconds: float
    fresh_seconds: float


def timed(call: Callable, *arguments: object, **options: object) -> tuple[np.ndarray, float]:
    start = perf_counter()
    return call(*arguments, **options, device="cpu").labels, perf_counter() - start


def count_pieces(edges: sp.coo_array, labels: np.ndarray) -> int:
    inner = labels[edges.row] == labels[edges.col]
    kept = sp.coo_array((edges.data[inner], (edges.row[inner], edges.col[inner])), edges.shape)
    return connected_components(kept, directed=False)[0]


def limit(weights: np.ndarray, k: int) -> float:
    return (1 + IMBALANCE) * np.ceil(weights.sum() / k)


def is_balanced(labels: np.ndarray, weights: np.ndarray, k: int) -> bool:
    sums = np.bincount(labels, weights, k)
    return bool(sums.size == k and sums.min() > 0 and sums.max() <= limit(weights, k))


def follow(graph: sp.csr_array, loads: Loads) -> list[Step]:
    """The first load is partitioned, and each other one repartitioned from the labels before."""
    edges, labels, steps = graph.tocoo(), None, []
    for weights, k in loads:
        fresh, fresh_seconds = timed(gpupart.partition, graph, k, vertex_weights=weights, seed=1)
        if labels is None:
            labels = fresh
            continue
        before, total = labels, weights.sum()
        labels, seconds = timed(gpupart.repartition, graph, before, k, vertex_weights=weights)
        excess = np.bincount(before, weights, k) - limit(weights, k)
        steps.append(
            Step(
                recount(edges, labels),
                recount(edges, fresh),
                count_pieces(edges, labels) / k,
                is_balanced(labels, weights, k),
                excess.clip(0).sum() / total,
                weights[labels != before].sum() / total,
                least_moved(before, fresh, weights) / total,
                seconds,
                fresh_seconds,
            )
        )
    return steps


def column(steps: list[Step], name: str) -> np.ndarray:
    return np.array([getattr(step, name) for step in steps])


def cut_ratios(steps: list[Step]) -> np.ndarray:
    return column(steps, "cut") / column(steps, "fresh_cut")


def worst_window(ratios: np.ndarray) -> float:
    width = min(WINDOW, ratios.size)
    return np.convolve(ratios, np.ones(width) / width, "valid").max()


def print_heading() -> None:
    print(
        "| mesh | scenario | balanced steps | worst cut of ten steps | most pieces a part |", end=""
    )
    print(" must move | moved | over a fresh call's | time over a fresh call's: median | mean |")


def print_row(mesh: str, scenario: str, steps: list[Step]) -> None:
    moved, times = column(steps, "moved"), column(steps, "seconds") / column(steps, "fresh_seconds")
    print(
        f"| {mesh} | {scenario} | {column(steps, 'is_balanced').sum()} of {len(steps)} |",
        f"{worst_window(cut_ratios(steps)):.3f} | {column(steps, 'pieces').max():.2f} |",
        f"{column(steps, 'must_move').mean():.1%} | {moved.mean():.1%} |",
        f"{moved.sum() / column(steps, 'fresh_moved').sum():.2f} |",
        f"{np.median(times):.2f} | {times.mean():.2f} |",
        flush=True,
    )


def loads_of(scenario: str, centres: np.ndarray, steps: int) -> Loads:
    return (SCENARIOS[scenario](centres, step, steps) for step in range(steps + 1))


def drift(options: argparse.Namespace) -> None:
    print_heading()
    runs = {}
    for mesh, scenario in product(options.meshes, options.scenarios):
        graph, centres = load_mesh(mesh, options.cache)
        runs[mesh, scenario] = follow(graph, loads_of(scenario, centres, options.steps))
        print_row(mesh, scenario, runs[mesh, scenario])
    if options.plot:
        plot(runs, options.scenarios, options.plot)


def plot(runs: dict[tuple[str, str], list[Step]], scenarios: list[str], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.5), layout="constrained")
    cuts, moves = figure.subplots(2, len(scenarios), sharex=True, sharey="row", squeeze=False)
    for (mesh, scenario), steps in runs.items():
        place, numbers = scenarios.index(scenario), np.arange(1, len(steps) + 1)
        colour = f"C{MESHES.index(mesh)}"
        cuts[place].plot(numbers, cut_ratios(steps), colour, label=mesh)
        moves[place].plot(numbers, 100 * column(steps, "moved"), colour, label=mesh)
        fresh = 100 * column(steps, "fresh_moved")
        moves[place].plot(numbers, fresh, f"{colour}:", label=f"{mesh}, partitioned afresh")
        cuts[place].set_title(scenario)
        moves[place].set_xlabel("step")
    cuts[0].set_ylabel("cut over a fresh one")
    moves[0].set_ylabel("weight moved, %")
    figure.legend(*moves[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=85)


def small(options: argparse.Namespace) -> None:
    """The front starts a quarter of the way along, and would cross in so many steps."""
    print_heading()
    for mesh, crossing in product(options.meshes, options.crossings):
        graph, centres = load_mesh(f"large {mesh}", options.cache)
        numbers = range(crossing // 4, crossing // 4 + options.steps + 1)
        steps = follow(graph, ((front(centres, step, crossing)[0], 64) for step in numbers))
        print_row(mesh, f"1/{crossing} of the way a step", steps)


def be_a_rank(mesh: str, scenario: str, steps: str, cache: str, labels_file: str) -> None:
    from mpi4py.MPI import COMM_WORLD as comm

    from gpupart.distributed import partition, repartition

    graph, centres = load_mesh(mesh, Path(cache))
    rows = slice(*(len(centres) * rank // comm.size for rank in (comm.rank, comm.rank + 1)))
    own, history = graph[rows], []
    for weights, k in loads_of(scenario, centres, int(steps)):
        call = repartition if history else partition
        arguments = (comm, own.indptr, own.indices, *history[-1:], k)
        history.append(call(*arguments, vertex_weights=weights[rows], device="cpu").labels)
    slices = comm.gather(np.array(history))
    if comm.rank == 0:
        np.save(labels_file, np.hstack(slices))


def mpi(options: argparse.Namespace) -> None:
    print("| mesh | scenario | balanced steps | mean cut over one process's | worst cut of", end="")
    print(" ten steps over a fresh one | most pieces a part | moved over one process's |")
    for mesh, scenario in product(options.meshes, options.scenarios):
        graph, centres = load_mesh(mesh, options.cache)
        loads = list(loads_of(scenario, centres, options.steps))
        with tempfile.TemporaryDirectory() as folder:
            arguments = (mesh, scenario, str(options.steps), str(options.cache), f"{folder}/a.npy")
            measure(
                [MPIEXEC, "-n", "2", sys.executable, __file__, "--rank", *arguments], capped=False
            )
            history = np.load(f"{folder}/a.npy")
        alone, edges, figures = follow(graph, loads), graph.tocoo(), []
        for before, labels, (weights, k) in zip(history, history[1:], loads[1:], strict=False):
            moved = weights[labels != before].sum() / weights.sum()
            pieces = count_pieces(edges, labels) / k
            figures.append((is_balanced(labels, weights, k), recount(edges, labels), pieces, moved))
        balanced, cuts, pieces, moved = np.transpose(figures)
        print(
            f"| {mesh} | {scenario} | {balanced.sum():.0f} of {balanced.size} |",
            f"{cuts.sum() / column(alone, 'cut').sum():.3f} |",
            f"{worst_window(cuts / column(alone, 'fresh_cut')):.3f} | {pieces.max():.2f} |",
            f"{moved.sum() / column(alone, 'moved').sum():.2f} |",
            flush=True,
        )


def main() -> None:
    tasks = {"drift": drift, "small": small, "mpi": mpi}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=tasks)
    parser.add_argument("--meshes", nargs="+", choices=MESHES, default=MESHES)
    parser.add_argument("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--crossings", nargs="+", type=int, default=[600, 250], help="for `small`")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="for `drift`")
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    tasks[options.task](options)


if __name__ == "__main__":
    be_a_rank(*sys.argv[2:]) if sys.argv[1:2] == ["--rank"] else main()
