"""What test_distributed.py runs under mpiexec: `mpi_jobs.py JOB`. Rank 0 prints JSON."""

import hashlib
import json
import sys
import warnings
from fractions import Fraction
from math import ceil

import builders
import numpy as np
import pytest
import scipy.sparse as sp
import workloads
from mpi4py import MPI

import gpupart as gp
from gpupart import distributed
from gpupart.distributed import _network, _refine

COMM = MPI.COMM_WORLD
SHARES = {1: [1], 2: [3, 1], 3: [1, 0, 2], 4: [0, 5, 1, 3]}[COMM.size]


def own_rows(n):
    return slice(*(np.cumsum([0, *SHARES]) * n // sum(SHARES))[COMM.rank :][:2])


def shuffled(matrix):
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    return sp.csr_array(matrix[order][:, order])


def partition(matrix, k, vertex_weights=None, first_id=0, **options):
    rows = own_rows(matrix.shape[0])
    own, weights = matrix[rows], None if vertex_weights is None else vertex_weights[rows].tolist()
    indices = own.indices + np.int64(first_id) if first_id else own.indices
    arrays = {"edge_weights": own.data, "vertex_weights": weights, "first_id": first_id}
    result = distributed.partition(COMM, own.indptr, indices, k, **arrays, **options)
    labels = np.concatenate(COMM.allgather(result.labels))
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
    yield "one part", mesh, 1, {}
    yield "tiny", builders.path(3), 2, {}
    yield "empty", sp.csr_array((0, 0)), 2, {}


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
        sums = np.bincount(labels, weights, k)
        fair = [ceil(Fraction(weights.sum()) * share / sum(shares)) for share in shares]
        assert (
            result.balanced
            and (sums <= (1 + options.get("imbalance", 0.03)) * np.array(fair)).all()
        ), name
        assert len(set(labels)) == min(k, labels.size), name
        assert result.cut == pytest.approx(builders.recount_cut(matrix, labels)), name
        assert result.part_weights == pytest.approx(sums), name
        return result

    large = shuffled(builders.triangulated_grid(400))
    assert check("large", large, 16, {}).cut < 1.1 * gp.partition(large, 16).cut
    with workloads.deep_presets():
        check_small_cases(check)
    check_redistribution(builders.hubs(500))
    return {"hashes": hashes, "errors": errors()}


def check_small_cases(check):
    for case in cases():
        result = check(*case)
    mesh = builders.mesh(6000)
    check("64 bits", mesh, 7, {"first_id": 2**40})
    check("from 1", mesh, 7, {"first_id": 1})
    usual = check("again", mesh, 7, {})
    _network.MAX_MESSAGE_BYTES = 200
    result = check("short messages", mesh, 7, {})
    assert COMM.size == 1 or COMM.allreduce(result.traffic["messages"]) > COMM.allreduce(
        usual.traffic["messages"]
    )
    _network.MAX_MESSAGE_BYTES = 1 << 30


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


def errors():
    """The message of each fault, made on the last rank alone."""
    own, messages = builders.mesh(600)[own_rows(600)], {}
    faults = {
        "indices[0] is 600": {"indices": np.r_[600, own.indices[1:]]},
        "indptr[0] is 1": {"indptr": own.indptr + 1},
        "vertex_weights[0] is nan": {"vertex_weights": np.full(own.shape[0], np.nan)},
        "edge_weights has shape (1,)": {"edge_weights": [1]},
        "the option contiguous": {"contiguous": True},
        "k is 0": {"k": 0},
        **(
            {"k is 2 on rank 0": {"k": 3}, "on some ranks": {"edge_weights": own.data}}
            if COMM.size > 1
            else {}
        ),
    }
    for phrase, fault in faults.items():
        arguments = {"indptr": own.indptr, "indices": own.indices, "k": 2}
        with pytest.raises(gp.InputError) as error:
            distributed.partition(COMM, **arguments | (fault if COMM.rank == COMM.size - 1 else {}))
        messages[phrase] = COMM.allgather(str(error.value))
    return messages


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
