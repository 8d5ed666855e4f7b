"""Generate a grid in slices, partition it, move it, and multiply: `mpiexec -n 4 python THIS`."""

import numpy as np
from mpi4py import MPI

from gpupart import distributed

comm, side = MPI.COMM_WORLD, 400
ids = np.arange(side**2 * comm.rank // comm.size, side**2 * (comm.rank + 1) // comm.size)

# This rank's rows of the five-point Laplacian. No rank ever holds the others'.
x, y = np.divmod(ids[:, None], side)
x, y = x + np.array([-1, 0, 0, 0, 1]), y + np.array([0, -1, 0, 1, 0])
is_inside = (x >= 0) & (x < side) & (y >= 0) & (y < side)
indptr, indices = np.append(0, is_inside.sum(axis=1).cumsum()), (x * side + y)[is_inside]
values = np.broadcast_to([-1.0, -1, 4, -1, -1], x.shape)[is_inside]
expected = np.add.reduceat(values * np.sin(indices), indptr[:-1])

result = distributed.partition(comm, indptr, indices, comm.size)
data = {"vector": np.sin(ids), "expected": expected}
own = distributed.redistribute(comm, indptr, indices, result, values=values, data=data)

vector = np.append(own.data["vector"], np.zeros(own.ghosts.size))
outgoing = {rank: vector[places] for rank, places in own.send.items()}
requests = [comm.Isend(message, rank) for rank, message in outgoing.items()]
for rank, places in own.recv.items():
    comm.Recv(vector[places[0] : places[-1] + 1], rank)  # one owner's ghosts lie together
MPI.Request.Waitall(requests)

assert np.allclose(own.matrix @ vector, own.data["expected"])
print(f"rank {comm.rank}: {own.owned.size} rows and {own.ghosts.size} ghosts; cut {result.cut}")
