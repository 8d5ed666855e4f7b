"""A safety net for changes that should alter no result: hashes of many calls' labels, and times.

    python benchmarks/same_labels.py record before.json     # with the old version installed
    python benchmarks/same_labels.py compare before.json    # with the new one

It uses the public API alone, so it runs on any release. `compare` lists the calls whose labels
differ, with both cuts, and exits with status 1 if there are any.
"""

import argparse
import hashlib
import json
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp
from graphs import dual_graph, grid, nodal_graph, random_points, skewed, with_edge_weights
from scipy.spatial import Delaunay

import gpupart as gp

Calls = Iterator[tuple[str, Callable[[], Any]]]

PRESETS = ("fast", "default", "strong")
CLASSICAL_METHODS = ("recursive", "spectral", "bfs", "inertial", "sphere", "plane")


def diagonal_mesh(side: int) -> sp.csr_array:
    """A grid with a random diagonal in each square."""
    ids = np.arange(side * side).reshape(side, side)
    rises = np.random.default_rng(0).integers(0, 2, (side - 1, side - 1)) == 1
    ends = np.where(rises, ids[:-1, :-1], ids[1:, :-1]), np.where(rises, ids[1:, 1:], ids[:-1, 1:])
    rows, columns = (end.ravel() for end in ends)
    diagonals = sp.csr_array((np.ones(rows.size, int), (rows, columns)), (ids.size, ids.size))
    return sp.csr_array(grid(side, side) + diagonals + diagonals.T)


def small_graphs(exact: bool = False) -> dict[str, sp.csr_array]:
    """If `exact`, none comes from floating-point geometry."""
    mesh = diagonal_mesh(77) if exact else nodal_graph(random_points(6000, 2))
    solid = grid(14, 15, 13) if exact else nodal_graph(random_points(3000, 3))
    components = [mesh[:2000, :2000], grid(9, 9, 9), sp.csr_array((3, 3))]
    return {
        "tiny": grid(4, 3),
        "mesh": mesh,
        "grid": grid(21, 20, 19),
        "hubs": skewed(5000),
        "weighted": with_edge_weights(solid),
        "components": sp.csr_array(sp.block_diag(components)),
    }


def large_graphs() -> dict[str, sp.csr_array]:
    """Large enough for every size threshold of the multilevel method."""
    return {
        "large mesh": nodal_graph(random_points(200_000, 2)),
        "large grid": grid(71, 64, 58),
        "large hubs": skewed(80_000),
        "large weighted": with_edge_weights(dual_graph(random_points(25_000, 3))),
    }


def constraints(n: int, k: int) -> dict[str, dict[str, Any]]:
    random, vertices = np.random.default_rng(0), np.arange(n)
    fixed = np.where(vertices % (n // k + 1) == 0, vertices * k // n, -1)
    groups = np.where(vertices < n // 10, vertices // 3, -1)
    two_weights = random.integers(1, 9, (n, 2))
    one_overweight = np.where(vertices == n // 2, n, 1)
    return {
        "plain": {},
        "tight": {"imbalance": 0},
        "weights": {"vertex_weights": random.integers(0, 9, n)},
        "float weights": {"vertex_weights": random.random(n)},
        "zero weights": {"vertex_weights": np.zeros(n, int)},
        "overweight": {"vertex_weights": one_overweight},
        "targets": {"target_weights": 1 + np.arange(k)},
        "costs": {"costs": gp.topology.torus([k])},
        "two weights": {"vertex_weights": two_weights},
        "contiguous": {"contiguous": True},
        "minconn": {"minconn": True},
        "volume": {"objective": "volume"},
        "fixed": {"fixed": fixed},
        "groups": {"groups": groups},
        "contiguous fixed": {"contiguous": True, "fixed": fixed},
        "contiguous two weights": {"contiguous": True, "vertex_weights": two_weights},
        "overweight fixed": {"vertex_weights": one_overweight, "fixed": fixed},
        "volume minconn groups": {"objective": "volume", "minconn": True, "groups": groups},
    }


def multilevel_calls(name: str, matrix: sp.csr_array) -> Calls:
    n, is_large = matrix.shape[0], name.startswith("large")
    for k in (2, 12, 64, 700):
        for preset in PRESETS[: 2 if is_large and k != 12 else 3]:
            yield f"presets: {name}, {k}, {preset}", partial(gp.partition, matrix, k, preset=preset)
    for refine in ("lp", "fm", "kl", None):
        yield f"refiners: {name}, {refine}", partial(gp.partition, matrix, 7, refine=refine)
    k = 20 if is_large else 6
    for kind, options in constraints(n, k).items():
        if "contiguous" in kind and name == "large hubs":
            continue  # takes minutes
        for preset in ["default"] if name != "mesh" else PRESETS:
            call = partial(gp.partition, matrix, k, preset=preset, seed=3, **options)
            yield f"constraints: {name}, {kind}, {preset}", call
    yield f"many: {name}", partial(gp.partition_many, matrix, [2, 5, 32, 300])
    yield f"many: {name}, minconn", partial(gp.partition_many, matrix, [4, 9], minconn=True)


def calls_with_labels(name: str, matrix: sp.csr_array) -> Calls:
    n = matrix.shape[0]
    labels, weights = np.arange(n) * 6 // n, 1 + 3 * (np.arange(n) < n // 5)
    for method in ("auto", "lp", "fm", "kl", "flow"):
        yield f"improve: {name}, {method}", partial(gp.improve, matrix, labels, method)
    for kind, options in {
        "weights": {"vertex_weights": weights},
        "more parts": {"k": 9},
        "fewer parts": {"k": 4, "migration": 0},
        "contiguous": {"vertex_weights": weights, "contiguous": True},
        "volume": {"vertex_weights": weights, "objective": "volume"},
    }.items():
        yield f"repartition: {name}, {kind}", partial(gp.repartition, matrix, labels, **options)


def classical_calls(name: str, matrix: sp.csr_array) -> Calls:
    n = matrix.shape[0]
    coords, kinds = random_points(n, 2), constraints(n, 6)
    for method in CLASSICAL_METHODS:
        call = partial(gp.partition, matrix, 6, method=method, coords=coords)
        for kind in ("plain", "weights", "overweight", "costs", "contiguous", "groups"):
            yield f"methods: {name}, {method}, {kind}", partial(call, **kinds[kind])
        for refine in ("lp", "fm", "kl"):
            yield f"methods: {name}, {method}, {refine}", partial(call, refine=refine)
    yield f"methods: {name}, octasection", partial(call, method="spectral", section=8)
    yield f"ordering: {name}", partial(gp.nested_dissection, matrix)
    for method in ("multilevel", "sphere", "bfs"):
        yield f"ordering: {name}, {method}", partial(gp.vertex_separator, matrix, method, coords)


def distributed_calls(name: str, matrix: sp.csr_array) -> Calls:
    """On one rank, which gives the labels of any number of ranks."""
    from mpi4py.MPI import COMM_SELF

    from gpupart import distributed

    call = partial(distributed.partition, COMM_SELF, matrix.indptr, matrix.indices, 20)
    for kind in ("plain", "weights", "float weights", "zero weights", "targets"):
        options = constraints(matrix.shape[0], 20)[kind]
        yield f"mpi: {name}, {kind}", partial(call, edge_weights=matrix.data, **options)


def portable_calls() -> Calls:
    """Multilevel calls, few enough for an emulator, on graphs that no rounding can change."""
    for name, matrix in small_graphs(exact=True).items():
        yield from multilevel_calls(name, matrix)
        yield from calls_with_labels(name, matrix)
    large = {"large grid": grid(71, 64, 58), "large mesh": diagonal_mesh(400)}
    for name, matrix in large.items():
        for preset in PRESETS[:2]:
            yield f"presets: {name}, {preset}", partial(gp.partition, matrix, 64, preset=preset)
        yield f"presets: {name}, 3000", partial(gp.partition, matrix, 3000)
        yield f"constraints: {name}", partial(gp.partition, matrix, 9, objective="volume")
    yield "ordering: mesh", partial(gp.nested_dissection, diagonal_mesh(100))


def all_calls() -> Calls:
    for name, matrix in small_graphs().items():
        for calls in (multilevel_calls, calls_with_labels, classical_calls):
            yield from calls(name, matrix)
    for name, matrix in large_graphs().items():
        yield from multilevel_calls(name, matrix)
        if "hubs" not in name:
            yield from calls_with_labels(name, matrix)
        if find_spec("mpi4py"):
            yield from distributed_calls(name, matrix)
    points = random_points(4000, 3)
    cells = Delaunay(points)
    mesh = gp.Mesh(points, [("triangle", cells.convex_hull), ("tetra", cells.simplices)])
    for nodal in (False, True):
        yield f"meshes: nodal={nodal}", partial(gp.partition_mesh, mesh, 9, nodal=nodal)


def run(call: Callable[[], Any]) -> dict[str, Any]:
    """A refusal is a result too."""
    start = perf_counter()
    try:
        outcome = call()
    except gp.InputError:
        return {"hash": "refused", "cut": 0, "seconds": perf_counter() - start}
    seconds, digest = perf_counter() - start, hashlib.sha256()
    results = list(outcome.values()) if isinstance(outcome, dict) else [outcome]
    for result in results:
        for field in ("labels", "perm", "cell_labels", "node_labels"):
            digest.update(np.asarray(getattr(result, field, 0), np.int64))
    cut = sum(getattr(result, "cost", 0) for result in results)
    return {"hash": digest.hexdigest()[:16], "cut": cut, "seconds": seconds}


def compare(before: dict[str, Any], after: dict[str, Any]) -> int:
    ratios, changed = defaultdict(list), 0
    for name, new in after.items():
        old = before[name]
        ratios[name.partition(":")[0]].append(new["seconds"] / old["seconds"])
        if new["hash"] != old["hash"]:
            print(f"differs: {name}; the cut was {old['cut']:g} and is {new['cut']:g}")
            changed += 1
    for family, values in ratios.items():
        print(f"{family}: {len(values)} calls, {geometric_mean(values):.2f} times as long")
    print(f"{changed} of {len(after)} calls differ")
    return int(changed > 0)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("file", type=Path)
    parser.add_argument("--only", default="", metavar="TEXT", help="calls with this in their name")
    parser.add_argument("--portable", action="store_true", help="what all platforms must agree on")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.PartitionWarning)
    calls = portable_calls() if options.portable else all_calls()
    found = {name: run(call) for name, call in calls if options.only in name}
    if options.action == "compare":
        return compare(json.loads(options.file.read_text()), found)
    options.file.write_text(json.dumps(found, indent=0))
    return 0


if __name__ == "__main__":
    sys.exit(main())
