"""Cost matrices of common machines, for the `costs` option. Entry (p, q) is a number of hops."""

from collections.abc import Sequence as _Sequence
from math import prod as _prod
from typing import Any as _Any

import numpy as _np

from ._graph import checks as _checks
from ._support.errors import InputError as _InputError
from ._support.hints import NumberArray as _NumberArray

__all__ = ["hierarchy", "hypercube", "mesh", "torus"]

_MAX_DIMENSION = 13


def hypercube(d: int) -> _NumberArray:
    """2**d processors, each joined to those whose number differs in one bit."""
    return mesh([2] * _checks.as_integer("d", d, 0, _MAX_DIMENSION))


def mesh(shape: _Sequence[int]) -> _NumberArray:
    """A grid of processors, numbered with the last axis changing fastest."""
    return sum((gaps for gaps, _ in _gaps("shape", shape)), _np.zeros((1, 1), _np.int32))


def torus(shape: _Sequence[int]) -> _NumberArray:
    """A grid whose axes wrap around."""
    hops = (_np.minimum(gaps, size - gaps) for gaps, size in _gaps("shape", shape))
    return sum(hops, _np.zeros((1, 1), _np.int32))


def hierarchy(sizes: _Sequence[int], costs: _Sequence[float]) -> _NumberArray:
    """Groups within groups, outermost first.

    ``hierarchy([4, 8], [10, 1])`` is 4 nodes of 8 cores: an edge costs 10 between nodes and 1
    within one.
    """
    levels, given = list(_gaps("sizes", sizes)), _checks.as_array("costs", costs)
    is_real = given.shape == (len(levels),) and given.dtype.kind != "c"
    if not (is_real and ((given >= 0) & _np.isfinite(given)).all()):
        raise _InputError(f"costs is {costs!r}, but must be a number from 0 up for each of sizes.")
    matrix = _np.zeros((1, 1), given.dtype)
    for (gaps, _), cost in zip(levels[::-1], given[::-1], strict=True):
        matrix = _np.where(gaps > 0, cost, matrix)
    return matrix


def _gaps(name: str, shape: _Any) -> _Any:
    """For each axis, the distances between processors along it, and its size."""
    sizes = [_checks.as_integer(f"{name}[{i}]", s, 1) for i, s in enumerate(_np.ravel(shape))]
    k = _checks.as_integer("the number of processors", _prod(sizes), 1, 2**_MAX_DIMENSION)
    for axis, size in enumerate(sizes):
        place = _np.arange(k, dtype=_np.int32) // _prod(sizes[axis + 1 :]) % size
        yield _np.abs(place[:, None] - place), size
