"""Ranks as threads that take turns, so that kernels and the stand-in for CuPy can be watched.

It takes device arrays, as a CUDA-aware MPI does. test_distributed.py runs real MPI jobs.
"""

import sys
import threading
from collections import defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np


class Comm:
    def __init__(self, rank, size, turn, mail):
        self.rank, self.size, self.turn, self.mail = rank, size, turn, mail
        self.Get_rank, self.Get_size, self.Free = lambda: rank, lambda: size, lambda: None
        self.Dup = self.Split_type = lambda *_, **__: self

    def _post(self, kind, rank, value):
        self.mail[kind, self.rank, rank].append(value)
        self.turn.notify_all()

    def _take(self, kind, rank):
        box = self.mail[kind, rank, self.rank]
        assert self.turn.wait_for(lambda: box or "aborted" in self.mail, 300), "a deadlock"
        return box.popleft()

    def Abort(self, status):
        self.mail["aborted"] = True
        self.turn.notify_all()
        raise

    def allgather(self, value):
        for rank in range(self.size):
            self._post("all", rank, value)
        return [self._take("all", rank) for rank in range(self.size)]

    def Allreduce(self, given, sums, _):
        sums[:] = sum(self.allgather(given.copy()))

    def Scan(self, given, sums, _):
        sums[:] = sum(self.allgather(given.copy())[: self.rank + 1])

    def Alltoall(self, given, found):
        found[:] = [row[self.rank] for row in self.allgather(given.copy())]

    def Isend(self, message, rank):
        self._post("one", rank, message[0].copy())
        return lambda: None

    def Irecv(self, message, rank):
        def wait():
            data = self._take("one", rank)
            on_host = data if isinstance(data, np.ndarray) else data.get()
            is_host = isinstance(message[0], np.ndarray)
            message[0][:] = on_host if is_host else sys.modules["cupy"].asarray(on_host)

        return wait


MPI = SimpleNamespace(
    Intracomm=Comm,
    Request=SimpleNamespace(Waitall=lambda requests: [wait() for wait in requests]),
    **dict.fromkeys(("COMM_NULL", "COMM_TYPE_SHARED", "SUM", "BYTE")),
)


def run(job, size):
    turn, mail = threading.Condition(), defaultdict(deque)

    def rank(number):
        with turn:
            return job(Comm(number, size, turn, mail))

    with (
        patch("gpupart.distributed._mpi.require", lambda *_: MPI),
        ThreadPoolExecutor(size) as pool,
    ):
        return list(pool.map(rank, range(size)))
