"""Adapt a quadtree to a moving front, and rebalance it each step: `mpiexec -n 2 python THIS`.

A cell is a row (x, y, side) in units of the smallest cell, and carries a mass. No rank ever holds
the others' cells.
"""

import numpy as np
from mpi4py import MPI

from gpupart import distributed

comm = MPI.COMM_WORLD
WIDTH, LARGEST, STEPS = 512, 4, 12
CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


def is_near_front(cells, step):
    """The front is a circle that grows from one corner."""
    distances = np.hypot(*(cells[:, :2] + cells[:, 2:] / 2).T)
    return abs(distances - WIDTH * (0.3 + 0.04 * step)) < 0.04 * WIDTH


def refine(cells, mass, step):
    is_split = is_near_front(cells, step) & (cells[:, 2] > 1)
    children = np.repeat(cells[is_split], 4, axis=0)
    children[:, 2] //= 2
    children[:, :2] += np.tile(CORNERS, (is_split.sum(), 1)) * children[:, 2:]
    shares = np.repeat(mass[is_split] / 4, 4)
    return np.vstack([cells[~is_split], children]), np.append(mass[~is_split], shares)


def coarsen(cells, mass, step):
    """Four siblings merge once the front has left them, if they lie on one rank."""
    sides = 2 * cells[:, 2:]
    parents, parent_of, children = np.unique(
        np.hstack([cells[:, :2] // sides * sides, sides]),
        axis=0,
        return_inverse=True,
        return_counts=True,
    )
    is_merged = (children == 4) & (parents[:, 2] <= LARGEST) & ~is_near_front(parents, step)
    stays, sums = ~is_merged[parent_of.ravel()], np.bincount(parent_of.ravel(), mass)
    return np.vstack([cells[stays], parents[is_merged]]), np.append(mass[stays], sums[is_merged])


def send(rows, ranks):
    return np.vstack(comm.alltoall([rows[ranks == rank] for rank in range(comm.size)]))


def dual_graph(cells):
    """This rank's rows. The two cells along a unit edge meet on a rank that its number picks."""
    starts = np.cumsum([0, *comm.allgather(len(cells))])
    cell, along = np.nonzero(np.arange(LARGEST) < cells[:, 2:])
    (x, y, side), ids = cells[cell].T, starts[comm.rank] + cell
    upright = [2 * (at * (WIDTH + 1) + y + along) for at in (x, x + side)]
    level = [2 * ((x + along) * (WIDTH + 1) + at) + 1 for at in (y, y + side)]
    edges = np.column_stack([np.concatenate(upright + level), np.tile(ids, 4)])

    edges = send(edges, edges[:, 0] // 2 % comm.size)
    edges = edges[np.argsort(edges[:, 0])]
    shared = np.flatnonzero(edges[1:, 0] == edges[:-1, 0])
    pairs = np.column_stack([edges[shared, 1], edges[shared + 1, 1]])
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    pairs = send(pairs, np.searchsorted(starts, pairs[:, 0], side="right") - 1)
    rows, columns = np.divmod(np.unique(pairs[:, 0] * starts[-1] + pairs[:, 1]), starts[-1])
    return np.searchsorted(rows, starts[comm.rank] + np.arange(len(cells) + 1)), columns


# Each rank starts with a strip of the largest cells.
across = WIDTH // LARGEST
ids = np.array_split(np.arange(across**2), comm.size)[comm.rank]
cells = LARGEST * np.column_stack([*np.divmod(ids, across), np.ones_like(ids)])
mass = np.full(len(cells), 1 / across**2)

for step in range(STEPS):
    for adapt in (coarsen, coarsen, refine, refine):
        cells, mass = adapt(cells, mass, step)
    indptr, indices = dual_graph(cells)
    result = distributed.repartition(comm, indptr, indices, np.full(len(cells), comm.rank))
    data = {"cells": cells, "mass": mass}
    own = distributed.redistribute(comm, indptr, indices, result, data=data)
    cells, mass = own.data["cells"], own.data["mass"]

    counts = comm.allgather(len(cells))
    assert max(counts) <= 1.03 * np.ceil(np.mean(counts))
    assert np.allclose(mass, (cells[:, 2] / WIDTH) ** 2) and np.isclose(
        comm.allreduce(mass.sum()), 1
    )
    if comm.rank == 0:
        print(f"step {step}: cells {counts}, cut {result.cut}, moved {result.moved_weight}")
