"""Coordinates as the kernels need them, and how well shaped they make a mesh."""

import math

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .repair import Edges


def moderate_coords(backend: Backend, coords: Array | None) -> Array | None:
    """As float64, and scaled if squares of them could overflow or vanish."""
    if coords is None:
        return None
    coords = backend.to_device(coords).astype(np.float64, copy=False)
    if coords.size:
        exponent = math.frexp(max(backend.max(coords), -backend.min(coords)))[1]
        if abs(exponent) > 64:
            return backend.xp.ldexp(coords, np.int32(-exponent))
    return coords


def well_shapedness(backend: Backend, edges: Edges, coords: Array | None) -> float | None:
    """The largest ratio of longest to shortest edge at a vertex; infinite if one has no length."""
    if coords is None:
        return None
    n, d = coords.shape
    ratios = backend.xp.ones(n + 1, np.float64)
    backend.kernels.measure_shape(
        n, indptr=Offsets(edges.indptr), indices=edges.indices, coords=coords, d=d, ratios=ratios
    )
    return math.sqrt(backend.max(ratios))
