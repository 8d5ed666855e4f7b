"""How long each public call can be deaf to Ctrl-C, on a large graph and a large mesh.

    python benchmarks/interrupts.py [--side 1400] [--only TEXT]

A timer sends a signal every 20 ms. The longest time between two runs of its handler is the longest
that Ctrl-C would have had to wait. It needs a system with interval timers.
"""

import argparse
import signal
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from types import FrameType
from typing import Any

import numpy as np
from graphs import grid

import gpupart as gp

Calls = Iterator[tuple[str, Callable[[], Any]]]


def longest_wait(call: Callable[[], Any]) -> tuple[float, float, str]:
    """The call's time, the wait, and the line at which that ended."""
    start = last = perf_counter()
    longest = (0.0, "")

    def note(_: int, frame: FrameType | None) -> None:
        nonlocal last, longest
        while frame and frame.f_back and "gpupart" not in frame.f_code.co_filename:
            frame = frame.f_back
        place = f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}" if frame else ""
        longest, last = max(longest, (perf_counter() - last, place)), perf_counter()

    signal.signal(signal.SIGALRM, note)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    note(0, None)
    return perf_counter() - start, *longest


def graph_calls(side: int, folder: Path) -> Calls:
    graph, n = gp.Graph.from_sparse(grid(side, side)), side * side
    random = np.random.default_rng(0)
    coords, stripes = np.indices((side, side)).reshape(2, -1).T, np.arange(n) * 64 // n
    yield "evaluate, random labels", partial(gp.evaluate, graph, random.integers(0, 64, n))
    yield "from_edges", partial(gp.Graph.from_edges, random.integers(0, n, (2 * n, 2)))
    for name, options in {
        "default": {},
        "volume": {"objective": "volume"},
        "contiguous": {"contiguous": True},
        "minconn": {"minconn": True},
        "groups": {"groups": random.permutation(n) // 2, "preset": "fast"},
        **{name: {"method": name} for name in ("recursive", "inertial", "sphere", "bfs")},
    }.items():
        yield f"partition, {name}", partial(gp.partition, graph, 64, coords=coords, **options)
    yield "fiedler", partial(gp.fiedler, graph)
    yield "repartition", partial(gp.repartition, graph, stripes, k=70)
    yield "improve", partial(gp.improve, graph, stripes)
    yield "nested_dissection", partial(gp.nested_dissection, graph)
    for suffix in ("graph", "mtx", "npz", "csv", "grf", "graph.xz", "npz.gz"):
        yield f"write .{suffix}", partial(gp.write_graph, folder / f"a.{suffix}", graph)
        yield f"read .{suffix}", partial(gp.read_graph, folder / f"a.{suffix}")


def mesh_calls(side: int, folder: Path) -> Calls:
    nodes = np.arange(side * side).reshape(side, side)
    corners = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    points = np.indices((side, side)).reshape(2, -1).T + np.sin(nodes.reshape(-1, 1)) / 9
    mesh = gp.Mesh(points, {"quad": np.stack(corners, axis=-1).reshape(-1, 4)})
    yield "partition_mesh", partial(gp.partition_mesh, mesh, 64)
    yield "decompose", partial(gp.decompose, mesh, np.arange(mesh.n_cells) * 64 // mesh.n_cells)
    for suffix in ("vtu", "msh", "inp", "xdmf", "vtu.gz", "vtu.xz"):
        yield f"write .{suffix}", partial(gp.write_mesh, folder / f"a.{suffix}", mesh)
        yield f"read .{suffix}", partial(gp.read_mesh, folder / f"a.{suffix}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=1400, help="of the square grid")
    parser.add_argument("--only", default="", metavar="TEXT", help="calls with this in their name")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.PartitionWarning)
    print("| Call | Seconds | Longest wait | Ending at |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for calls in (graph_calls, mesh_calls):
            for name, call in calls(options.side, Path(folder)):
                if options.only in name:
                    seconds, wait, place = longest_wait(call)
                    print(f"| {name} | {seconds:.2f} | {wait:.2f} | {place} |", flush=True)


if __name__ == "__main__":
    main()
