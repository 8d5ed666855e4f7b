"""What ParMETIS's calls mean, checked under mpiexec: `parmetis_jobs.py LIBRARY BITS JOB...`.

The job "meaning" holds for the real ParMETIS too. Nothing here imports gpupart.
"""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

WORLD = MPI.COMM_WORLD
RANK, SIZE = WORLD.rank, WORLD.size
KWAY = (
    "vtxdist xadj adjncy vwgt adjwgt wgtflag numflag ncon nparts tpwgts ubvec options edgecut part"
)
SIGNATURES = {
    "V3_PartKway": KWAY,
    "V3_RefineKway": KWAY,
    "V3_PartGeomKway": KWAY.replace("numflag", "numflag ndims xyz"),
    "V3_AdaptiveRepart": KWAY.replace("vwgt", "vwgt vsize").replace("ubvec", "ubvec ipc2redist"),
    "V3_PartGeom": "vtxdist ndims xyz part",
    "V3_Mesh2Dual": "vtxdist eptr eind numflag ncommon new_xadj new_adjncy",
    "V3_PartMeshKway": KWAY.replace("xadj adjncy vwgt adjwgt", "eptr eind vwgt").replace(
        "ncon", "ncon ncommon"
    ),
    "V3_NodeND": "vtxdist xadj adjncy numflag options order sizes",
    "SerialNodeND": "vtxdist xadj adjncy numflag options order sizes",
    "V32_NodeND": "vtxdist xadj adjncy vwgt numflag null null null null null seed null order sizes",
}
REALS, OUTPUTS = ("tpwgts", "ubvec", "xyz", "ipc2redist"), ("edgecut", "part", "order", "sizes")


class Library:
    def __init__(self, path, bits):
        self.functions, self.ids = ctypes.CDLL(str(path)), np.dtype(f"i{bits // 8}")

    def call(self, name, given):
        """The status, and all arguments afterwards."""
        arrays = {}
        for key in SIGNATURES[name].split():
            dtype = "f4" if key in REALS else np.uintp if key.startswith("new_") else self.ids
            value = 0 if key.startswith("new_") else given.get(key)
            arrays[key] = None if value is None else np.array(value, dtype, ndmin=1)
        pointers = [
            a if (a := arrays[key]) is None else a.ctypes for key in SIGNATURES[name].split()
        ]
        function = getattr(self.functions, f"ParMETIS_{name}")
        start = time.perf_counter()
        status = function(*pointers, ctypes.c_void_p(MPI._addressof(WORLD)))
        self.seconds = time.perf_counter() - start
        return status, arrays

    def take(self, pointer, count):
        found = np.frombuffer(
            ctypes.string_at(int(pointer[0]), count * self.ids.itemsize), self.ids
        )
        ctypes.CDLL(None).free(ctypes.c_void_p(int(pointer[0])))
        return found


def triangles(n, dimension=2):
    """Cells, their centres, and their dual graph, in an order with some locality."""
    points = np.random.default_rng(0).random((n, dimension))
    cells = Delaunay(points).simplices
    cells = cells[np.argsort(points[cells, 0].mean(axis=1))]
    return cells, points[cells].mean(axis=1), sharing(cells, dimension)


def sharing(cells, need):
    rows = np.repeat(np.arange(len(cells)), [len(cell) for cell in cells])
    incidence = sp.csr_array((np.ones(rows.size, int), (rows, np.concatenate(cells))))
    counts = sp.coo_array(incidence @ incidence.T)
    kept = (counts.data >= need) & (counts.row != counts.col)
    return sp.csr_array(
        (counts.data[kept] * 0 + 1, (counts.row[kept], counts.col[kept])), counts.shape
    )


def bounds_for(n, empty=()):
    shares = np.array([0 if rank in empty else 2 + rank % 3 for rank in range(SIZE)])
    return np.append(0, np.cumsum(shares)) * n // shares.sum()


def arguments(graph, k=1, base=0, bounds=None, cells=(), **changes):
    """This rank's. Weights, coordinates and old parts are given for all vertices."""
    bounds = bounds_for(graph.shape[0]) if bounds is None else bounds
    own, ncon = slice(*bounds[RANK : RANK + 2]), changes.get("ncon", 1)
    rows, cells = graph[own], list(cells[own])
    for name in ("vwgt", "vsize", "xyz", "part"):
        if changes.get(name) is not None:
            changes[name] = np.ravel(changes[name][own])
    return {
        "vtxdist": bounds + base,
        "xadj": rows.indptr + base,
        "adjncy": rows.indices + base,
        "adjwgt": rows.data,
        "eptr": np.cumsum([base, *map(len, cells)]),
        "eind": np.concatenate([[], *cells]) + base,
        "wgtflag": 0,
        "numflag": base,
        "ncon": 1,
        "nparts": k,
        "tpwgts": np.full(k * ncon, 1 / k),
        "ubvec": [1.05] * ncon,
        "ipc2redist": 1000,
        "options": [0],
        "edgecut": -7,
        "sizes": [-7] * 2 * SIZE,
        **dict.fromkeys(("part", "order"), np.full(rows.shape[0], -7)),
    } | changes


def whole(own):
    return np.concatenate(WORLD.allgather(own))


def cut_of(graph, labels):
    entries = graph.tocoo()
    return entries.data[labels[entries.row] != labels[entries.col]].sum() // 2


def split(name, graph, k, base=0, **changes):
    """All labels, from 0, after the checks that every such call must pass."""
    status, found = LIBRARY.call(name, given := arguments(graph, k, base, **changes))
    labels = whole(found["part"]) - base
    assert status == 1 and 0 <= labels.min() <= labels.max() < k, (name, status)
    weighted = graph if given["wgtflag"] & 1 else graph.astype(bool).astype(int)
    assert found["edgecut"] == cut_of(weighted, labels), (name, found["edgecut"])
    for key in set(found) - set(OUTPUTS):
        assert found[key] is None or np.allclose(found[key], given[key]), key
    return labels


def heaviest(labels, k, weights=None):
    sums = np.bincount(labels, weights, k)
    return sums.max() * k / sums.sum()


def partitions(graph, centres, cells):
    n, random = graph.shape[0], np.random.default_rng(1)
    weights, strips = random.integers(1, 5, (n, 4)), np.arange(n) * 8 // n
    good = 0.75 * cut_of(graph, strips)
    for name, changes in {
        "V3_PartKway": {"options": [-1, 0, 5]},
        "V3_PartGeomKway": {"ndims": 2, "xyz": centres, "base": 1},
        "V3_PartMeshKway": {"cells": cells, "ncommon": 2},
    }.items():
        labels = split(name, graph, 8, **changes)
        assert heaviest(labels, 8) <= 1.06 and cut_of(graph, labels) < good, name
    labels = split("V3_PartKway", graph, 4, wgtflag=2, ncon=4, vwgt=weights, ubvec=[1.1] * 4)
    assert max(heaviest(labels, 4, own) for own in weights.T) <= 1.11
    labels = split("V3_PartKway", graph, 3, tpwgts=[0.5, 0.3, 0.2], base=1)
    assert (np.bincount(labels) <= 1.06 * n * np.array([0.5, 0.3, 0.2])).all()
    assert heaviest(split("V3_PartKway", graph, 7, ubvec=[1.5]), 7) <= 1.5
    assert not split("V3_PartKway", graph, 1, base=1).any()

    blind, entries = split("V3_PartKway", graph, 8), graph.tocoo()  # weak edges between strips
    values = np.where(strips[entries.row] == strips[entries.col], 50, 1)
    weak, uneven = sp.csr_array((values, (entries.row, entries.col))), 1 + 9 * (strips == 0)
    assert cut_of(weak, split("V3_PartKway", weak, 8, wgtflag=1)) < 0.9 * cut_of(weak, blind)
    if SIZE > 1:  # on one rank, ParMETIS hands the pointers to METIS whatever the flag
        assert heaviest(split("V3_PartKway", weak, 8, wgtflag=0, vwgt=uneven), 8) <= 1.06
        homes = np.repeat(np.arange(SIZE), np.diff(bounds_for(n)))
        assert np.mean(split("V3_PartKway", graph, SIZE) == homes) > 0.9 / SIZE


def repartitions(graph):
    n = graph.shape[0]
    homes, heavier = np.repeat(np.arange(SIZE), np.diff(bounds_for(n))), 1 + (np.arange(n) < n // 8)
    junk, weighted = np.full(n, 10**9), {"wgtflag": 2, "vwgt": heavier, "vsize": heavier}
    labels = split("V3_AdaptiveRepart", graph, SIZE, part=junk, ipc2redist=10, **weighted)
    assert heaviest(labels, SIZE, heavier) <= 1.07 and np.mean(labels == homes) > 0.4
    # ParMETIS reads old parts from 0 whatever the numflag, against its manual.
    for k, base in ((SIZE + 3, int(not IS_REAL)), (max(SIZE, 2), 0)):
        old, options = k - 1 - split("V3_PartKway", graph, k), [1, 0, 3, 2]
        given = {"part": old + base, "base": base, "options": options}
        labels = split("V3_AdaptiveRepart", graph, k, ipc2redist=10, **given, **weighted)
        assert heaviest(labels, k, heavier) <= 1.07
        assert np.mean(labels == old) > 0.5 or (k == SIZE and IS_REAL)  # which then renumbers
        rough = np.where(np.arange(n) % 40, old, (old + 1) % k)
        labels = split("V3_RefineKway", graph, k, **given | {"part": rough + base})
        assert heaviest(labels, k) <= 1.07 and cut_of(graph, labels) < 0.7 * cut_of(graph, rough)


def positions(graph, centres):
    status, found = LIBRARY.call("V3_PartGeom", arguments(graph, ndims=2, xyz=centres))
    labels = whole(found["part"])
    assert status == 1 and labels.max() == SIZE - 1 and heaviest(labels, SIZE) <= 1.001 + IS_REAL
    assert cut_of(graph, labels) < 0.05 * graph.nnz


def duals(cells, bounds=None):
    """Of solids, and of a mixture in which some cells have fewer nodes than are asked for."""
    mixed = [cell[: 2 + i % 3] + 5 for i, cell in enumerate(cells)]
    for own, need, base in ((cells, 3, 0), (cells, 1, 1), (mixed, 3, 1), (mixed, 2, 0)):
        graph = sharing(own, need)
        given = arguments(graph, base=base, bounds=bounds, cells=own, ncommon=need)
        status, found = LIBRARY.call("V3_Mesh2Dual", given)
        assert status == 1
        starts = LIBRARY.take(found["new_xadj"], given["xadj"].size)
        assert np.array_equal(starts, given["xadj"])
        ids, rows = LIBRARY.take(found["new_adjncy"], starts[-1] - base), np.diff(starts)
        rows = np.repeat(np.arange(rows.size), rows)
        assert np.array_equal(ids[np.lexsort((ids, rows))], given["adjncy"])


def orderings(graph, bounds=None):
    n, leaves, entries = graph.shape[0], 1 << SIZE.bit_length() - 1, graph.tocoo()
    for name, base in (("V3_NodeND", 0), ("V32_NodeND", 1), ("SerialNodeND", 0)):
        if IS_REAL and name == "SerialNodeND" and leaves != SIZE:
            continue
        given = arguments(graph, base=base, bounds=bounds, vwgt=1 + np.arange(n) % 2, seed=3)
        status, found = LIBRARY.call(name, given)
        order, sizes = whole(found["order"]) - base, found["sizes"][: 2 * leaves - 1]
        assert status == 1 and np.array_equal(np.sort(order), np.arange(n)), name
        if IS_REAL and name == "SerialNodeND" and SIZE == 1:
            continue  # it leaves sizes alone
        assert sizes.sum() == n and sizes[leaves:].sum() < 0.05 * n, (name, sizes)

        def postorder(node, sizes=sizes):  # the root is 1, and its children 3 and 2
            below = [*postorder(2 * node + 1), *postorder(2 * node)] if node < leaves else []
            return [*below, *[node] * sizes[-node]]

        blocks = np.array(postorder(1))[order]
        upper, lower = np.sort([blocks[entries.row], blocks[entries.col]], axis=0)
        assert (lower >> np.frexp(lower)[1] - np.frexp(upper)[1] == upper).all(), name
        perm = np.argsort(order)
        matrix = sp.csc_array((4 * sp.eye_array(n) - graph)[perm][:, perm])
        assert splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0).L.nnz < 16 * n


def meaning():
    cells, centres, graph = triangles(6000)
    partitions(graph, centres, cells)
    repartitions(graph)
    positions(graph, centres)
    duals(triangles(150, 3)[0])
    orderings(graph)


def leniency():
    """What real callers pass, though ParMETIS 4.0.3 fails on some of it."""
    _, centres, graph = triangles(700)
    n, empty = graph.shape[0], (0, SIZE - 1)[: SIZE - 1]
    bounds = bounds_for(n, empty)
    nulls = dict.fromkeys(("tpwgts", "ubvec", "options"))
    nothing = dict.fromkeys(("xadj", "adjncy", "adjwgt")) if RANK in empty else {}
    labels = split(
        "V3_PartKway", graph, 5, bounds=bounds, wgtflag=3, vwgt=np.ones(n), **nulls | nothing
    )
    assert heaviest(labels, 5) <= 1.05
    assert heaviest(split("V3_AdaptiveRepart", graph, SIZE, bounds=bounds), SIZE) <= 1.05
    duals(triangles(60, 3)[0], bounds_for(len(triangles(60, 3)[0]), empty))
    orderings(graph, bounds)
    for name in ("V3_PartKway", "V3_AdaptiveRepart"):
        labels = split(name, graph, 7, tpwgts=[0, 0.5, 0, 0, 0.5, 0, 0], part=np.arange(n) % 9)
        assert set(labels) == {1, 4} and heaviest(labels, 7) <= 3.5 * 1.05
    lopsided = sp.csr_array(sp.triu(graph) * 3 + sp.tril(graph))
    split("V3_PartKway", lopsided, 4, wgtflag=1)
    seeded = (split("V3_PartKway", graph, 9, options=[1, 0, seed]) for seed in (1, 1, 2))
    assert [np.array_equal(*pair) for pair in pairwise(seeded)] == [True, False]
    status, found = LIBRARY.call("V3_PartGeom", arguments(graph, ndims=2, xyz=centres * 0))
    assert status == 1 and np.ptp(np.bincount(whole(found["part"]))) <= 1


def large():
    """It is too large to be gathered."""
    cells, _, graph = triangles(40_000)
    labels = split("V3_PartMeshKway", graph, 16, cells=cells, ncommon=2, ubvec=[1.03])
    assert heaviest(labels, 16) <= 1.03 and cut_of(graph, labels) < 1200
    heavier = 1 + (labels < 2)
    given, kept = {"part": labels, "wgtflag": 2, "vwgt": heavier}, []
    for seed in (1, 2, 3):  # a rare fresh partition is so good that it is worth many moves
        moved = split("V3_AdaptiveRepart", graph, 16, **given, options=[1, 0, seed, 2])
        assert heaviest(moved, 16, heavier) <= 1.05
        kept.append(np.mean(moved == labels))
    assert np.median(kept) > 0.7, kept


def bad_input():
    """Each fault is on the last rank alone. Rank 0 prints one line for each."""
    graph = triangles(300)[2]
    good = arguments(graph, 2, vwgt=np.ones(graph.shape[0]), wgtflag=2)
    for changes in (
        {"xadj": None},
        {"vwgt": None},
        {"xadj": good["xadj"] + 1},
        {"adjncy": good["adjncy"] + 10**6},
        {"vwgt": -good["vwgt"]},
        {"vtxdist": good["vtxdist"] + 1},
        {"nparts": 1},
        {"tpwgts": [0.1, 0.9]},
    ):
        status, found = LIBRARY.call("V3_PartKway", good | changes if RANK == SIZE - 1 else good)
        assert status == -2 and (found["part"] == -7).all() and found["edgecut"] == -7
    assert LIBRARY.call("V3_PartKway", good | {"tpwgts": [0.1, 0.1]})[0] == -2
    assert LIBRARY.call("V3_PartKway", good)[0] == 1


def workers():
    """This job's, by its mark in their environment."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            is_worker = b"libmetis-worker" in (process / "cmdline").read_bytes()
            if is_worker and os.environ["MARK"].encode() in (process / "environ").read_bytes():
                yield int(process.name)


def long_call():
    line = sp.diags_array([1, 1], offsets=[-1, 1], shape=(500, 500), dtype=int)
    return arguments(sp.csr_array(sp.kronsum(line, line)), 4096)


def dead_worker():
    """One dies in the middle of a call. That fails on all ranks, and the next is served."""
    small, given = arguments(triangles(300)[2], 2), long_call()
    assert LIBRARY.call("V3_PartKway", small)[0] == 1
    WORLD.barrier()

    def kill(worker):
        while "gpupart-call" not in Path(f"/proc/{worker}/maps").read_text():
            time.sleep(0.001)
        time.sleep(0.05)
        os.kill(worker, signal.SIGKILL)

    if RANK == 0:
        threading.Thread(target=kill, args=[max(workers())]).start()
    assert LIBRARY.call("V3_PartKway", given)[0] == -4
    assert LIBRARY.call("V3_PartKway", small)[0] == 1


def killed_rank():
    """The last rank dies in the middle of a call. Rank 0 first prints the workers."""
    given = long_call()
    LIBRARY.call("V3_PartKway", arguments(triangles(300)[2], 2))
    if RANK == 0:
        print(*workers(), flush=True)
    WORLD.barrier()
    if RANK == SIZE - 1:
        threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGKILL]).start()
    while True:
        LIBRARY.call("V3_PartKway", given)


def idle_ranks():
    """Rank 0 prints the workers, and the busiest other rank's share of a core."""
    given = long_call()
    LIBRARY.call("V3_PartKway", arguments(triangles(300)[2], 2))
    start = time.process_time()
    assert LIBRARY.call("V3_PartKway", given)[0] == 1
    shares = WORLD.gather((time.process_time() - start) / LIBRARY.seconds)
    if RANK == 0:
        print(len(list(workers())), max(shares[1:]), LIBRARY.seconds)
    WORLD.barrier()


if __name__ == "__main__":
    LIBRARY, IS_REAL = Library(sys.argv[1], int(sys.argv[2])), "gpupart_" not in sys.argv[1]
    for job in sys.argv[3:]:
        globals()[job]()
    WORLD.barrier()
    if RANK == 0:
        print("passed")
