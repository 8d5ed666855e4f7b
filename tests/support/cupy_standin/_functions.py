"""The stand-in's array functions."""

from contextlib import contextmanager

import numpy as np

from ._array import (
    COMPACTION_LAUNCHES,
    REDUCTION_LAUNCHES,
    compute,
    ndarray,
    note_compaction,
    note_kernel,
    unwrap,
)
from ._machine import OutOfMemoryError, machine

__all__ = [
    *("abs", "arange", "argsort", "asarray", "ascontiguousarray", "concatenate", "count_nonzero"),
    *("cumsum", "empty", "flatnonzero", "floor", "from_dlpack", "isfinite", "ldexp", "maximum"),
    *("minimum", "ones", "rint", "searchsorted", "sqrt", "unique", "where", "zeros"),
]

_SORT_LAUNCHES = 3  # a sequence, a histogram and a scan; then a radix pass for each byte
_SCAN_LAUNCHES = 3


def empty(shape, dtype):
    """Full of rubbish, as memory from a pool is."""
    data = np.empty(shape, dtype)
    data.reshape(-1).view(np.uint8)[:] = 1 if data.dtype == np.bool_ else 0xA5
    return ndarray(data)


def zeros(shape, dtype):
    machine().launches += 1
    return ndarray(np.zeros(shape, dtype))


def ones(shape, dtype):
    array = empty(shape, dtype)
    array.fill(1)
    return array


def arange(start, *, dtype=None):
    return compute(lambda: np.arange(start, dtype=dtype), name="arange")


def asarray(a):
    if hasattr(a, "__cuda_array_interface__"):
        a = _exported[a.__cuda_array_interface__["data"][0]]
    if not isinstance(a, ndarray):
        machine().on_operation("upload")
        machine().pin(np.asarray(a).nbytes)
        machine().bytes_to_device += np.asarray(a).nbytes
        return ndarray(np.array(a))
    return a if a.device.id == machine().current_device else ndarray(a._data.copy())


def from_dlpack(array):
    return array.__dlpack__(stream=1)


def ascontiguousarray(a, dtype=None):
    if unwrap(a).flags.c_contiguous and (dtype is None or a.dtype == dtype):
        return a
    return compute(
        np.array,
        a,
        dtype=dtype,
        order="C",
        name="copy",
        only_moves=dtype is None or a.dtype == dtype,
    )


def concatenate(tup, axis=0):
    return compute(
        lambda *arrays: np.concatenate(arrays, axis),
        *tup,
        launches=len(tup),
        name="concatenate",
        only_moves=True,
    )


def count_nonzero(a):
    return compute(np.count_nonzero, a, launches=REDUCTION_LAUNCHES)


def cumsum(a, *, dtype, out):
    machine().launches += _SCAN_LAUNCHES
    np.cumsum(unwrap(a), dtype=dtype, out=unwrap(out))
    return out


def flatnonzero(a):
    machine().synchronisations += 1
    note_compaction()
    return compute(np.flatnonzero, a, launches=COMPACTION_LAUNCHES)


@contextmanager
def _thrust_sort(size, *dtypes):
    """Thrust is compiled beforehand. If the pool denies it scratch space, C++ throws."""
    machine().launches += _SORT_LAUNCHES + dtypes[0].itemsize
    try:
        scratch = [empty(size, dtype) for dtype in dtypes]
    except OutOfMemoryError:
        raise MemoryError("std::bad_alloc") from None
    yield
    del scratch


def argsort(a, *, kind):
    assert kind == "stable"
    machine().synchronisations += 1  # Thrust may wait for it
    keys, order = a.copy(), empty(a.size, np.int64)
    with _thrust_sort(a.size, a.dtype, np.int64):
        unwrap(order)[:] = np.argsort(unwrap(keys), kind=kind)
    return order


def unique(ar):
    machine().synchronisations += 2
    note_compaction()
    with _thrust_sort(ar.size, ar.dtype):
        return compute(np.unique, ar.copy(), launches=COMPACTION_LAUNCHES + 3)


def searchsorted(a, v, side="left"):
    return compute(np.searchsorted, a, v, side=side, launches=2)


def where(condition, x, y):
    return compute(np.where, condition, x, y, only_moves=True)


def _ufunc(function):
    def apply(*operands, out=None):
        if len(operands) != function.nin:
            raise TypeError(f"{function.__name__} takes {function.nin} operands")
        if out is None:
            return compute(function, *operands)
        machine().launches += 1
        note_kernel(f"{function.__name__} to {out.dtype}", *operands)
        function(*map(unwrap, operands), out=unwrap(out))
        return out

    apply.nin = function.nin
    return apply


abs, floor, isfinite, ldexp, maximum, minimum, rint, sqrt = map(
    _ufunc, (np.abs, np.floor, np.isfinite, np.ldexp, np.maximum, np.minimum, np.rint, np.sqrt)
)

_exported = {}  # by address


class DlpackTensor:
    """Another library's view of a device array, as a PyTorch tensor offers it."""

    def __init__(self, array):
        self.__dlpack__ = lambda stream: array.view()
        self.__dlpack_device__ = array.__dlpack_device__


class InterfaceTensor:
    """The same through `__cuda_array_interface__`, as Numba offers it."""

    def __init__(self, array):
        self._address = array._data.ctypes.data
        _exported[self._address] = array
        self.__cuda_array_interface__ = array._data.__array_interface__

    def __del__(self):
        _exported.pop(self._address, None)
