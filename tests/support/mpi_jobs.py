"""What test_distributed.py runs under mpiexec: `mpi_jobs.py JOB`. Rank 0 prints JSON."""

import hashlib
import json
import sys
import tracemalloc
import warnings
from fractions import Fraction
from math import ceil

import builders
import numpy as np
import pytest
import scipy.sparse as sp
import workloads
from mpi4py import MPI
from scipy.sparse.csgraph import connected_components

import gpupart as gp
from gpupart import distributed
from gpupart.distributed import _mpi, _refine

COMM = MPI.COMM_WORLD
SHARES = {1: [1], 2: [3, 1], 3: [1, 0, 2], 4: [0, 5, 1, 3]}[COMM.size]


def own_rows(n):
    return slice(*(np.cumsum([0, *SHARES]) * n // sum(SHARES))[COMM.rank :][:2])


def shuffled(matrix):
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return sp.csr_array(matrix[order][:, order])


def partition(matrix, k, vertex_weights=None, first_id=0, previous=None, **options):
    """With `previous`, a repartition."""
    rows = own_rows(matrix.shape[0])
    own, weights = matrix[rows], None if vertex_weights is None else vertex_weights[rows].tolist()
    indices = own.indices + np.int64(first_id) if first_id else own.indices
    arrays = {"edge_weights": own.data, "vertex_weights": weights, "first_id": first_id}
    if previous is None:
        result = distributed.partition(COMM, own.indptr, indices, k, **arrays, **options)
    else:
        given = previous[rows].copy()
        result = distributed.repartition(COMM, own.indptr, indices, given, k, **arrays, **options)
        assert np.array_equal(given, previous[rows])
    labels = np.concatenate(COMM.allgather(result.labels))
    if previous is not None:
        has_moved = (previous >= 0) & (previous != labels)
        assert np.array_equal(result.moved, np.flatnonzero(has_moved[rows]))
        moved = has_moved if vertex_weights is None else vertex_weights[has_moved]
        assert result.moved_weight == pytest.approx(moved.sum(axis=0))
    is_linked = sp.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    ghosts = np.setdiff1d(sp.csr_array(is_linked + is_linked.T)[rows].indices, np.r_[rows])
    assert np.array_equal(result.ghosts, ghosts + np.int64(first_id))
    assert np.array_equal(result.ghost_labels, labels[ghosts])
    return result, labels


def cases():
    mesh, random = builders.mesh(6000), np.random.default_rng(0)
    floats = builders.with_weights(mesh, lambda r, m: r.random(m))
    yield "mesh", mesh, 7, {}
    yield "exact", mesh, 50, {"imbalance": 0}
    yield "grid", builders.grid(21, 13, 17), 8, {}
    yield "shuffled grid", shuffled(builders.grid(60, 70)), 5, {"seed": 3}
    yield "hubs", shuffled(builders.hubs(5000)), 6, {}
    yield "star", builders.star(9000), 3, {}
    yield "disconnected", builders.disconnected(4000), 9, {}
    yield "no edges", builders.no_edges(3000), 4, {}
    yield (
        "targets",
        mesh,
        3,
        {"target_weights": [1, 2, 5], "vertex_weights": random.integers(9, size=6000)},
    )
    yield "floats", floats, 4, {"vertex_weights": random.random(6000)}
    yield "huge", builders.with_weights(mesh, lambda r, m: r.integers(2**62, size=m)), 4, {}
    yield "weightless", mesh, 30, {"vertex_weights": (np.arange(6000) < 5).astype(int)}
    yield "one way", sp.csr_array(sp.triu(floats) - sp.eye_array(6000)), 4, {}
    yield "diagonal", sp.csr_array(mesh - sp.eye_array(6000)), 4, {}
    yield from constrained_cases(mesh, random)
    yield "one part", mesh, 1, {}
    yield "tiny", builders.path(3), 2, {}
    yield "empty", sp.csr_array((0, 0)), 2, {}


def constrained_cases(mesh, random):
    islands = sp.block_diag([mesh, builders.mesh(2000), builders.grid(40, 50)], format="csr")
    loads = np.c_[np.ones(6000), 1 + 9 * (np.arange(6000) % 7 == 0), random.random(6000)]
    connected = {"contiguous": True}
    yield "connected", shuffled(mesh), 24, connected
    yield "connected grid", builders.grid(21, 13, 17), 8, connected
    yield "connected islands", shuffled(islands), 10, connected
    yield "many islands", builders.disconnected(4000), 3, connected
    yield "several weights", mesh, 6, {"vertex_weights": loads}
    yield "connected loads", mesh, 4, {"vertex_weights": loads[:, :2], **connected}

    before = gp.partition(mesh, 8).labels
    heavier = {"previous": before, "vertex_weights": 1 + 2 * (before == 3)}
    yield "heavier", mesh, 8, heavier
    yield "heavier, connected", mesh, 8, heavier | connected
    yield "free to move", mesh, 8, heavier | {"migration": 0}
    yield "more parts", mesh, 11, {"previous": before}
    yield "fewer parts", mesh, 5, {"previous": before}
    yield "new vertices", mesh, 8, {"previous": np.where(before % 3, before, -1)}
    yield "all new", mesh, 8, {"previous": np.full(6000, -1)}
    yield "noise", mesh, 8, {"previous": random.integers(8, size=6000)}
    yield "new loads", mesh, 8, {"previous": before, "vertex_weights": loads}
    yield "hubs again", builders.hubs(5000), 6, {"previous": np.arange(5000) // 1000}
    yield "no edges again", builders.no_edges(3000), 4, {"previous": np.arange(3000) // 1000}
    yield "islands again", islands, 10, {"previous": np.arange(10_000) // 1250, **connected}
    yield "tiny again", builders.path(4), 2, {"previous": np.array([0, 0, 0, 1])}


def count_pieces(matrix, labels):
    rows, columns = matrix.nonzero()
    inner = labels[rows] == labels[columns]
    kept = sp.coo_array((np.ones(inner.sum()), (rows[inner], columns[inner])), matrix.shape)
    return connected_components(kept)[0]


def assert_connected(matrix, k, labels):
    count, component_of = connected_components(matrix)
    places = np.unique(component_of * k + labels).size
    assert count_pieces(matrix, labels) == places and (places == k or count > k)


def partitions():
    """Each case's labels as a hash, once its promises have been checked."""
    hashes = {}

    def check(name, matrix, k, options):
        result, labels = partition(matrix, k, **options)
        hashes[name] = hashlib.sha256(labels).hexdigest()
        weights, shares = (
            options.get("vertex_weights", np.ones(labels.size)),
            options.get("target_weights", [1] * k),
        )
        columns = np.atleast_2d(weights.T)
        sums = np.stack([np.bincount(labels, column, k) for column in columns], axis=1)
        fair = [
            [ceil(Fraction(c.sum()) * share / sum(shares)) for c in columns] for share in shares
        ]
        limits = (1 + options.get("imbalance", 0.03)) * np.array(fair)
        assert result.balanced and (sums <= limits).all(), name
        if options.get("contiguous"):
            assert_connected(matrix, k, labels)
        assert len(set(labels)) == min(k, labels.size), name
        assert result.cut == pytest.approx(builders.recount_cut(matrix, labels)), name
        assert result.part_weights.reshape(k, -1) == pytest.approx(sums), name
        return result

    large = shuffled(builders.triangulated_grid(400))
    assert check("large", large, 16, {}).cut < 1.1 * gp.partition(large, 16).cut
    check_repartition(check, large)
    with workloads.deep_presets():
        check_small_cases(check)
    check_redistribution(builders.hubs(500))
    return {"hashes": hashes, "errors": errors()}


def check_repartition(check, matrix):
    """Good labels stay, and others end near where one process takes them."""
    before, n = gp.partition(matrix, 16).labels, matrix.shape[0]
    assert check("unchanged", matrix, 16, {"previous": before}).moved_weight == 0
    weights = 1 + (before < 2)
    alone = [gp.repartition(matrix, before, vertex_weights=weights, seed=s) for s in range(3)]
    moved = []
    for seed in range(3):  # now and then, one pays for a smaller cut by moving much more
        options = {"previous": before, "vertex_weights": weights, "seed": seed}
        found = check(f"large again {seed}", matrix, 16, options)
        assert found.cut < 1.08 * np.mean([own.cut for own in alone])
        moved.append(found.moved_weight)
    assert np.median(moved) < 1.5 * np.median([own.moved_weight for own in alone]) < n / 2


def check_small_cases(check):
    for case in cases():
        result = check(*case)
    mesh = builders.mesh(6000)
    check("64 bits", mesh, 7, {"first_id": 2**40})
    check("from 1", mesh, 7, {"first_id": 1})
    usual = check("again", mesh, 7, {})
    _mpi.MAX_MESSAGE_BYTES = 200
    result = check("short messages", mesh, 7, {})
    assert COMM.size == 1 or COMM.allreduce(result.traffic["messages"]) > COMM.allreduce(
        usual.traffic["messages"]
    )
    _mpi.MAX_MESSAGE_BYTES = 1 << 30


def check_redistribution(pattern):
    matrix, x = sp.csr_array(sp.triu(pattern) * 3 + sp.eye_array(500)), np.sin(np.arange(500))
    rows, labels = own_rows(500), np.arange(500) * 7 % 5
    own = matrix[rows]
    part = distributed.redistribute(
        COMM, own.indptr, own.indices, labels[rows], values=own.data, data={"x": np.c_[x, -x][rows]}
    )
    assert np.array_equal(part.owned, np.flatnonzero(labels * COMM.size // 5 == COMM.rank))
    local = np.append(part.data["x"][:, 0], np.zeros(part.ghosts.size))
    arrived = COMM.alltoall([local[part.send.get(rank, [])] for rank in range(COMM.size)])
    for rank, places in part.recv.items():
        local[places] = arrived[rank]
    np.testing.assert_allclose(part.matrix @ local, (matrix @ x)[part.owned])
    assert np.array_equal(part.labels, labels[part.owned])
    old_ids = np.concatenate(COMM.allgather(part.owned))
    assert np.array_equal(old_ids[part.new_ids], np.append(part.owned, part.ghosts))

    # One row changes rank. The others' data, of 8 kB each, stays.
    ranks, heavy = np.full(part.owned.size, COMM.rank), np.zeros((part.owned.size, 1000))
    ranks[:1] = 0 if COMM.rank == COMM.size - 1 else COMM.rank
    again = distributed.redistribute(
        COMM, part.indptr, part.new_ids[part.indices], ranks, data={"heavy": heavy}, k=COMM.size
    )
    assert 8000 * (COMM.size > 1) <= COMM.allreduce(again.traffic["bytes"]) < 40_000


def errors():
    """The message of each fault, made on the last rank alone."""
    own, messages = builders.mesh(600)[own_rows(600)], {}
    faults = {
        "indices[0] is 600": {"indices": np.r_[600, own.indices[1:]]},
        "indptr[0] is 1": {"indptr": own.indptr + 1},
        "vertex_weights[0] is nan": {"vertex_weights": np.full(own.shape[0], np.nan)},
        "edge_weights has shape (1,)": {"edge_weights": [1]},
        "labels has 1 entries": {"labels": [0]},
        "labels[0] is -2": {"labels": np.full(own.shape[0], -2)},
        "labels[0] is 1099511627776": {"labels": np.full(own.shape[0], 2**40)},
        "migration is -1": {"labels": np.zeros(own.shape[0], int), "migration": -1},
        "k is 0": {"k": 0},
        **(
            {
                "k is 2 on rank 0": {"k": 3},
                "on some ranks": {"edge_weights": own.data},
                "contiguous is False on rank 0": {"contiguous": True},
            }
            if COMM.size > 1
            else {}
        ),
    }
    for phrase, fault in faults.items():
        arguments = {"indptr": own.indptr, "indices": own.indices, "k": 2}
        function = distributed.repartition if "labels" in fault else distributed.partition
        if "labels" in fault:
            arguments["labels"] = np.zeros(own.shape[0], int)
        with pytest.raises(gp.InputError) as error:
            function(COMM, **arguments | (fault if COMM.rank == COMM.size - 1 else {}))
        messages[phrase] = COMM.allgather(str(error.value))
    return messages


def memory():
    """The most that NumPy holds on any rank in a repartition. Each rank has a strip of a torus."""
    length, width = 500 * COMM.size, 600
    x, y = np.divmod(np.arange(500 * width * COMM.rank, 500 * width * (COMM.rank + 1)), width)
    steps = [(-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1)]
    indices = np.column_stack([(x + i) % length * width + (y + j) % width for i, j in steps])
    arrays = (COMM, 6 * np.arange(x.size + 1), indices.ravel())
    before = distributed.partition(*arrays, 16).labels
    weights = 1 + (before == 3)
    tracemalloc.start()
    # With "auto", the import of CuPy might be counted too.
    result = distributed.repartition(
        *arrays, before, vertex_weights=weights, threads=1, device="cpu"
    )
    peak = tracemalloc.get_traced_memory()[1]
    assert result.balanced and result.moved_weight > 0
    return {"vertices": length * width, "bytes": max(COMM.allgather(peak))}


def failure():
    if COMM.rank == 1:
        _refine.SharedPropagation.run_rounds = lambda *_: 1 / 0
    partition(builders.triangulated_grid(200), 4)


if __name__ == "__main__":
    warnings.simplefilter("error", gp.PartitionWarning)
    warnings.simplefilter("error", RuntimeWarning)
    outcome = globals()[sys.argv[1]]()
    if COMM.rank == 0:
        print(json.dumps(outcome))
