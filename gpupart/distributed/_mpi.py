"""The network of an mpi4py communicator."""

import math
import os
import pickle
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network
from .._graph.foreign import is_of
from .._support.errors import InputError
from .._support.extras import require
from .._support.resources import allowed_cores, default_threads, usable_cores

MAX_MESSAGE_BYTES = 1 << 30  # MPI 3 counts in 32 bits

# Settings by which MPI libraries are told to take device memory.
_CUDA_AWARE = (
    "MPICH_GPU_SUPPORT_ENABLED",
    "MV2_USE_CUDA",
    "MVP_USE_CUDA",
    "OMPI_MCA_opal_cuda_support",
)

_SECONDS_TO_FORWARD = 0.5  # mpiexec drops what it has not yet passed on when a rank aborts


class MpiNetwork(Network):
    def __init__(self, mpi: Any, comm: Any) -> None:
        super().__init__(comm.Get_rank(), comm.Get_size())
        self.mpi, self.comm = mpi, comm
        self.cuda_aware = any(
            os.environ.get(name, "").lower() in ("1", "true") for name in _CUDA_AWARE
        )

    def share_of_node(self) -> tuple[int, int]:
        node, own = self.comm.Split_type(self.mpi.COMM_TYPE_SHARED, key=self.rank), allowed_cores()
        place, cores = node.Get_rank(), node.allgather(own)
        node.Free()
        rivals = sum(not own.isdisjoint(others) for others in cores)
        shares = len(own) // rivals, usable_cores(set().union(*cores)) // len(cores)
        return place, max(min(default_threads(), *shares), 1)

    def everyones(self, value: Any) -> list[Any]:
        self.traffic.update(collectives=1, collective_bytes=len(pickle.dumps(value)))
        return list(self.comm.allgather(value))

    def total(self, values: Any) -> Array:
        return self._reduce(self.comm.Allreduce, values)

    def before(self, values: Any) -> Array:
        return self._reduce(self.comm.Scan, values) - values

    def _reduce(self, collective: Any, values: Any) -> Array:
        given = np.array(values, np.int64, ndmin=1).view(np.uint64)
        sums, step = np.empty_like(given), max(MAX_MESSAGE_BYTES // 8, 1)
        for first in range(0, given.size, step):
            collective(given[first : first + step], sums[first : first + step], self.mpi.SUM)
            self.traffic.update(collectives=1, collective_bytes=given[first : first + step].nbytes)
        return sums.view(np.int64)

    def counts_from(self, counts: Array) -> Array:
        given, found = np.ascontiguousarray(counts, np.int64), np.empty(self.size, np.int64)
        self.comm.Alltoall(given, found)
        self.traffic.update(collectives=1, collective_bytes=given.nbytes)
        return found

    def swap(self, backend: Backend, array: Array, sent: Array, received: Array) -> Array:
        is_direct = self.cuda_aware and not isinstance(array, np.ndarray)
        xp, given = (backend.xp, array) if is_direct else (np, backend.to_host(array))
        found = xp.empty((int(received.sum()), *given.shape[1:]), given.dtype)
        row_bytes = given.dtype.itemsize * math.prod(given.shape[1:])
        outgoing, incoming = (
            xp.ascontiguousarray(a).reshape(-1).view(np.uint8) for a in (given, found)
        )
        if is_direct:
            backend.to_host(outgoing[:1])  # MPI does not wait for the stream, so synchronise
        requests = [
            self.comm.Irecv([piece, self.mpi.BYTE], rank)
            for rank, piece in _pieces(incoming, received, row_bytes)
        ]
        for rank, piece in _pieces(outgoing, sent, row_bytes):
            requests.append(self.comm.Isend([piece, self.mpi.BYTE], rank))
            if rank != self.rank:
                self.traffic["messages"] += 1
                self.traffic["bytes"] += piece.size
        self.mpi.Request.Waitall(requests)
        return found if isinstance(array, np.ndarray) else backend.to_device(found)


def _pieces(data: Array, counts: Array, row_bytes: int) -> Iterator[tuple[int, Array]]:
    (ranks,), end = counts.nonzero(), 0
    for rank, count in zip(ranks.tolist(), counts[ranks].tolist(), strict=True):
        start, end = end, end + count * row_bytes
        for first in range(start, end, MAX_MESSAGE_BYTES):
            yield rank, data[first : min(first + MAX_MESSAGE_BYTES, end)]


@contextmanager
def open_network(comm: Any) -> Iterator[Network]:
    """On a copy of the communicator. A failure that the ranks have not agreed on ends the job."""
    if isinstance(comm, Network):
        yield comm
        return
    mpi = require("mpi4py.MPI", "mpi", "gpupart.distributed")
    if is_of(comm, "petsc4py.PETSc", "Comm"):
        comm = comm.tompi4py()
    if not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise InputError(
            f"comm is a {type(comm).__name__}, but must be a communicator such as MPI.COMM_WORLD."
        )
    network = MpiNetwork(mpi, comm.Dup())
    try:
        yield network
    except BaseException as error:
        if error is not network.agreed_error and network.size > 1:
            heading = f"gpupart: rank {network.rank} failed, which ends the job."
            sys.stderr.write(f"{heading}\n{traceback.format_exc()}")
            sys.stderr.flush()
            time.sleep(_SECONDS_TO_FORWARD)
            comm.Abort(1)
            os._exit(1)  # MPI allows Abort to return
        raise
    finally:
        network.comm.Free()
