"""The stand-in's `cupyx.scipy.sparse.linalg`: SciPy's solvers, with CuPy's bad habits."""

import numpy as np
import scipy.sparse.linalg as scipy_linalg

from ._array import ndarray, unwrap


class LinearOperator:
    def __init__(self, shape, matvec, *, dtype):
        def on_host(x):
            return unwrap(matvec(ndarray(np.array(x).ravel()))).copy()

        self._on_host = scipy_linalg.LinearOperator(shape, on_host, dtype=dtype)


def eigsh(a, k, *, which, v0, ncv, maxiter, tol):
    """The first cycle breaks down as CuPy's does, which divides by each new direction's norm.

    It also overwrites v0, counts steps and not restarts, and is silent if it does not converge.
    """
    assert which in ("LM", "LA", "SA")
    start = unwrap(v0).copy()
    v0.fill(np.nan)
    basis = start[None] / np.linalg.norm(start)
    with np.errstate(all="ignore"):
        while len(basis) < min(ncv, start.size - 1):
            direction = a._on_host @ basis[-1]
            direction -= basis[-2:] @ direction @ basis[-2:]
            direction -= basis @ direction @ basis
            basis = np.vstack([basis, direction / np.linalg.norm(direction)])
    if not np.allclose(basis @ basis.T, np.eye(len(basis)), atol=0.1):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")
    options = {"which": which, "v0": start, "ncv": ncv, "maxiter": maxiter // ncv, "tol": tol}
    try:
        pairs = scipy_linalg.eigsh(a._on_host, k, **options)
    except scipy_linalg.ArpackError:
        pairs = np.zeros(k), (start / np.linalg.norm(start))[:, None]
    return tuple(map(ndarray, pairs))


def minres(A, b, *, tol, maxiter, M):
    x, status = scipy_linalg.minres(A._on_host, unwrap(b), rtol=tol, maxiter=maxiter, M=M._on_host)
    return ndarray(x), status
