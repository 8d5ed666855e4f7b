"""Solve a 3-D Poisson problem with SciPy's splu, under nested dissection and under its own orders.

Usage: python examples/poisson_ordering.py [points along each side]
"""

import sys
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import gpupart as gp

side = int(sys.argv[1]) if sys.argv[1:] else 32
line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
A = sp.csc_array(sp.kronsum(sp.kronsum(line, line), line))
b = np.ones(side**3)

print(f"{'ordering':20}{'nonzeros in L':>15}{'seconds':>9}{'residual':>10}")
for name in ("nested dissection", "MMD_AT_PLUS_A", "COLAMD"):
    start = perf_counter()
    is_ours = name == "nested dissection"
    perm = gp.nested_dissection(A).perm if is_ours else np.arange(b.size)
    # The matrix is positive definite, so SuperLU need not pivot and spoil the order.
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    factors = splu(A[perm][:, perm], "NATURAL" if is_ours else name, **options)
    x = np.empty_like(b)
    x[perm] = factors.solve(b[perm])
    seconds, residual = perf_counter() - start, np.linalg.norm(A @ x - b) / np.linalg.norm(b)
    print(f"{name:20}{factors.L.nnz:15,}{seconds:9.2f}{residual:10.0e}")
