"""Moving from pymetis: change the import, and later the call."""

import numpy as np

import gpupart as gp
import gpupart.compat.pymetis as pymetis  # was: import pymetis

n = 1000
adjacency = [[(v + step) % n for step in (-2, -1, 1, 2)] for v in range(n)]

cuts, parts = pymetis.part_graph(10, adjacency, options=pymetis.Options(contig=1))
print(f"pymetis's interface: cut {cuts}, sizes {np.bincount(parts)}")

graph = gp.Graph.from_edges([(v, u) for v, row in enumerate(adjacency) for u in row])
result = gp.partition(graph, 10, contiguous=True)
print(f"gpupart's own:       cut {result.cut}, sizes {result.part_weights}")
assert result.labels.tolist() == list(parts)
