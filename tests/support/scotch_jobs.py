"""What Scotch's calls mean, with or without `gpupart exec`: `scotch_jobs.py FOLDER JOB...`."""

import ctypes
import os
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

PROGRAM = ctypes.CDLL(None)  # its names bind as those of a linked program do
QUALITY, SPEED, BALANCE, LEVELMAX = 1, 2, 4, 0x1000


class Scotch:
    def __init__(self, folder, *names):
        for name in ("scotcherr", "scotch", *names):
            self.real = ctypes.CDLL(
                min(map(str, Path(folder).glob(f"lib{name}[.-]*so*"))), ctypes.RTLD_GLOBAL
            )
        self.number = np.dtype(f"i{PROGRAM.SCOTCH_numSizeof()}")
        self.kept = []  # Scotch holds on to its arrays

    def __call__(self, name, *arguments, status=0):
        def passed(value):
            if isinstance(value, int | np.integer):
                return np.ctypeslib.as_ctypes_type(self.number)(value)
            if isinstance(value, float):
                return ctypes.c_double(value)
            return value.ctypes if isinstance(value, np.ndarray) else value

        self.kept.append(arguments)
        assert getattr(PROGRAM, f"SCOTCH_{name}")(*map(passed, arguments)) == status, name

    def ids(self, values):
        return None if values is None else np.array(values, self.number)

    def new(self, kind, builder=None, *arguments):
        self(f"{kind}Init", own := np.zeros(256))
        if builder:
            self(kind + builder, own, *arguments)
        return own

    def rows(self, matrix, base, gap):
        """The starts, ends, neighbours and loads, with `gap` slots of junk before each row."""
        starts = matrix.indptr[:-1] + gap * np.arange(1, matrix.shape[0] + 1)
        places = np.arange(matrix.nnz) + np.repeat(
            starts - matrix.indptr[:-1], np.diff(matrix.indptr)
        )
        neighbours, loads = np.full((2, matrix.nnz + gap * starts.size + 1), -9, self.number)
        neighbours[places], loads[places] = matrix.indices + base, matrix.data
        ends = self.ids(starts + np.diff(matrix.indptr) + base) if gap else None
        return self.ids(np.append(starts, neighbours.size - 1) + base), ends, neighbours, loads

    def graph(self, matrix, base=0, weights=None, gap=0):
        starts, ends, neighbours, loads = self.rows(matrix, base, gap)
        sizes = base, matrix.shape[0]
        return self.new(
            "graph",
            "Build",
            *sizes,
            starts,
            ends,
            self.ids(weights),
            None,
            matrix.nnz,
            neighbours,
            loads,
        )


def mesh(n):
    cells = Delaunay(np.random.default_rng(0).random((n, 2))).simplices
    edges = sp.csr_array((np.ones(cells.size), (cells.ravel(), np.roll(cells, 1, 1).ravel())))
    return sp.csr_array(((edges + edges.T) > 0).astype(int))


MESH = mesh(N := 4000)
WEIGHTS = 1 + np.arange(N) % 3


def cost(labels, distances=None):
    ones, others = (labels[ends] for ends in MESH.nonzero())
    return (ones != others if distances is None else distances[ones, others]).sum() // 2


def spread(labels, shares, weights=None):
    """The furthest that a part is from its share."""
    sums = np.bincount(labels, weights, len(shares))
    return abs(sums / sums.sum() / (shares / np.sum(shares)) - 1).max()


def mappings(scotch):
    """Prints the cuts and costs of 7 calls."""
    labels, found = scotch.ids(np.zeros(N)), []
    for base, gap in ((0, 0), (1, 2)):
        scotch("graphPart", scotch.graph(MESH, base, WEIGHTS, gap), 8, scotch.new("strat"), labels)
        assert spread(labels, [1] * 8, WEIGHTS) <= 0.011
        found.append(cost(labels))
    graph, shares = scotch.graph(MESH), [5, 1, 3, 1]
    weighted = scotch.new("arch", "Cmpltw", 4, scotch.ids(shares))
    scotch(
        "graphMap", graph, weighted, scotch.new("strat", "GraphMapBuild", SPEED, 4, 0.05), labels
    )
    assert spread(labels, shares) <= 0.051
    scotch("graphPart", graph, 8, scotch.new("strat", "GraphMapBuild", BALANCE, 8, 0.002), labels)
    assert spread(labels, [1] * 8) <= 0.005
    parts = np.arange(8)
    tree = scotch.new("arch", "Tleaf", 2, scotch.ids([2, 4]), scotch.ids([10, 1]))
    cube = np.array([[(p ^ q).bit_count() for q in range(8)] for p in range(8)])
    for machine, distances in (
        (tree, 10 * (parts[:, None] // 4 != parts // 4) + (parts[:, None] != parts)),
        (scotch.new("arch", "Hcub", 3), cube),
    ):
        scotch("graphMapInit", graph, mapping := np.zeros(256), machine, labels)
        scotch("graphMapCompute", graph, mapping, scotch.new("strat"))
        assert spread(labels, [1] * 8) <= 0.011
        found.append(cost(labels, distances))
    labels[:], labels[:3] = -1, [2, 0, 1]
    scotch("graphPartFixed", graph, 3, scotch.new("strat"), labels)
    assert labels[:3].tolist() == [2, 0, 1] and labels.min() == 0
    scotch("graphCheck", graph)
    print(*found)


def orderings(scotch):
    """Prints the factor's entries if each block is dense, for 2 calls."""
    for base in (0, 1):
        positions, inverse, count, ranges, parents = scotch.ids(np.zeros((5, N + 1)))
        graph, strategy = scotch.graph(MESH, base), scotch.new("strat")
        scotch("graphOrder", graph, strategy, positions, inverse, count, ranges, parents)
        positions, ranges = positions[:N] - base, ranges[: count[0] + 1] - base
        parents = np.where(parents < 0, -1, parents - base)[: count[0]]
        assert np.array_equal(inverse[positions] - base, np.arange(N))
        assert ranges[0] == 0 and ranges[-1] == N and (np.diff(ranges) > 0).all()
        block_of, below = np.repeat(np.arange(count[0]), np.diff(ranges)), [set() for _ in parents]
        for one, other in zip(*(positions[ends] for ends in MESH.nonzero()), strict=True):
            if (block := block_of[one]) < block_of[other]:
                below[block].add(other)
                while -1 < block < block_of[other]:
                    block = parents[block]
                # Scotch's own tree makes siblings of a leaf's blocks, though edges join them.
                assert block == block_of[other] or "gpupart" not in os.environ.get("LD_PRELOAD", "")
        entries = 0
        for rows, width, end in zip(below, np.diff(ranges), ranges[1:], strict=True):
            rows = {row for row in rows if row >= end}
            entries += width * (width + 1) // 2 + width * len(rows)
            if rows:
                below[block_of[min(rows)]] |= rows
    print(entries)


def foreign_wishes(scotch):
    """4 calls that only Scotch can serve."""
    graph, labels = scotch.graph(MESH), scotch.ids(np.zeros(N))
    scotch("graphPart", graph, 4, scotch.new("strat", "GraphMap", b"r{sep=h{pass=1}f}"), labels)
    assert labels.max() == 3
    scotch("graphRepart", graph, 4, labels.copy(), 1.0, None, scotch.new("strat"), labels)
    shallow = scotch.new("strat", "GraphOrderBuild", LEVELMAX, 2, 0.2)
    scotch("graphOrder", graph, shallow, labels, None, None, None, None)
    assert np.array_equal(np.sort(labels), np.arange(N))
    scotch(
        "graphOrderList",
        graph,
        9,
        scotch.ids(range(9)),
        scotch.new("strat"),
        labels,
        None,
        None,
        None,
        None,
    )
    assert labels[:9].max() == 8


def bad_input(scotch):
    labels, bad = scotch.ids(np.full(N, -7)), MESH.copy()
    bad.indices[5] = N
    scotch("graphPart", scotch.graph(bad), 4, scotch.new("strat"), labels, status=1)
    assert (labels == -7).all()


def distributed_graph(scotch, base=0, gap=0):
    """With a call that maps it, and gives all ranks' labels. Of three ranks, one is empty."""
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    bounds = np.append(
        0, np.linspace(0, N, world.size if world.size > 2 else 3)[1 - (world.size > 2) :]
    ).astype(int)
    own = slice(*bounds[world.rank : world.rank + 2])
    rows, labels = MESH[own], scotch.ids(np.zeros(own.stop - own.start + 1))
    scotch("dgraphInit", graph := np.zeros(256), ctypes.c_void_p(world.handle))
    starts, ends, neighbours, loads = scotch.rows(rows, base, gap)
    vertices = base, *[rows.shape[0]] * 2, starts, ends, scotch.ids([*WEIGHTS[own], 0]), None
    scotch("dgraphBuild", graph, *vertices, rows.nnz, neighbours.size, neighbours, None, loads)

    def mapped(name, target, strategy):
        scotch(name, graph, target, strategy, labels)
        scotch("dgraphCheck", graph)
        return np.concatenate(world.allgather(labels[:-1]))

    return world, mapped


def distributed(scotch):
    """2 calls, and one with a hand-written strategy."""
    for base, gap in ((0, 0), (1, 2)):
        world, mapped = distributed_graph(scotch, base, gap)
        strategy = scotch.new("strat", "DgraphMapBuild", 0, world.size, 8, 0.02)
        labels = mapped("dgraphPart", 8, strategy)
        if world.rank == 0:
            print(cost(labels), spread(labels, [1] * 8, WEIGHTS))
    mapped("dgraphPart", 2, scotch.new("strat", "DgraphMap", b"r{sep=q{strat=hf},seq=r{sep=hf}}"))


def distributed_machines(scotch):
    """2 calls. The real PT-Scotch keeps to shares only roughly, and cannot map to a tree."""
    _, mapped = distributed_graph(scotch)
    weighted = scotch.new("arch", "Cmpltw", 3, scotch.ids(shares := [1, 3, 2]))
    assert spread(mapped("dgraphMap", weighted, scotch.new("strat")), shares, WEIGHTS) <= 0.011
    tree = scotch.new("arch", "Tleaf", 2, scotch.ids([2, 4]), scotch.ids([100, 1]))
    labels = mapped("dgraphMap", tree, scotch.new("strat"))
    assert spread(labels, [1] * 8, WEIGHTS) <= 0.011
    assert cost(labels // 4) < min(cost(labels // 2 % 2), cost(labels % 2))


if __name__ == "__main__":
    # With threads, Scotch's own results vary from run to run, and may miss its balance.
    os.environ.setdefault("SCOTCH_PTHREAD_NUMBER", "1")
    LIBRARY = Scotch(sys.argv[1], *["ptscotch"] * ("distributed" in sys.argv))
    for job in sys.argv[2:]:
        globals()[job](LIBRARY)
