"""Partition a mesh whose cells are CuPy arrays. Without a GPU, the same code takes NumPy's."""

import numpy as np

import gpupart as gp

try:
    import cupy as xp

    xp.zeros(1, np.int32)
except Exception:  # CuPy has several ways to say that there is no GPU
    xp = np

side = 200
ids = np.arange(side * side, dtype=np.int32).reshape(side, side)
quads = np.stack([ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]], axis=2).reshape(-1, 4)

graph = gp.dual_graph(gp.Mesh(None, [("quad", xp.asarray(quads))]))  # built where the cells are
result = gp.partition(graph, 16)
assert isinstance(result.labels, xp.ndarray)  # and the labels stay there

on_cpu = gp.partition(graph, 16, device="cpu")
assert int(xp.count_nonzero(result.labels != on_cpu.labels)) == 0
print(f"cut {result.cut} on {result.device}, with the same labels as on the CPU")
