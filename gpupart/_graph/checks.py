"""Checks of single arguments. Each returns a clean array, which may be a view of the caller's."""

import operator
import sys
from typing import Any

import numpy as np

from .._backend.arguments import MAX_INT32, Array
from .._backend.base import Backend
from .._backend.devices import view_array
from .._support.errors import InputError
from .limits import BYTES_PER_VERTEX, MAX_VERTICES, check_memory

MAX_THREADS = 1024
_MAX_INT64 = 2**63 - 1


def as_array(name: str, value: Any) -> Array:
    """A numeric array on the device where `value` is."""
    masked = sys.modules.get("numpy.ma")  # which is slow to import
    if masked and isinstance(value, masked.MaskedArray) and masked.is_masked(value):
        raise InputError(f"{name} has masked entries: fill or remove them.")
    try:
        array = view_array(_without_nullables(name, value))
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError, BufferError) as error:
        raise InputError(f"{name} is not a regular array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must be an array of numbers, but its type is {array.dtype}.")
    return array


def _without_nullables(name: str, value: Any) -> Any:
    """NumPy takes a pandas frame of Int64, or of several types, for an array of objects."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(
        value,
        pandas.DataFrame | pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray,
    ):
        return value
    own = list(value.dtypes) if isinstance(value, pandas.DataFrame) else [value.dtype]
    dtypes = [getattr(dtype, "numpy_dtype", dtype) for dtype in own]
    if not dtypes or not all(isinstance(d, np.dtype) and d.kind in "biuf" for d in dtypes):
        return value
    if not all(isinstance(dtype, np.dtype) for dtype in own) and np.asarray(value.isna()).any():
        place = ", ".join(map(str, np.argwhere(np.asarray(value.isna()))[0]))
        raise InputError(f"{name}[{place}] is missing: fill it in with fillna, or drop its row.")
    return value.to_numpy(dtype=np.result_type(*dtypes))


def as_integer(name: str, value: Any, lowest: int, highest: int | None = None) -> int:
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}, but must be an integer.") from None
    if number < lowest:
        raise InputError(f"{name} is {number}, but must be at least {lowest}.")
    if highest is not None and number > highest:
        raise InputError(f"{name} is {number:,}, but must be at most {highest:,}.")
    return number


def check_choice(name: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{name} is {value!r}: use one of {', '.join(map(repr, choices))}.")


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}, but must be True or False.")
    return bool(value)


def as_threads(value: Any) -> int | None:
    return None if value is None else as_integer("threads", value, 1, MAX_THREADS)


def as_count(name: str, value: Any, lowest: int = 0) -> int:
    """A number of vertices or parts, refused before any allocation if memory cannot suffice."""
    count = as_integer(name, value, lowest, MAX_VERTICES)
    check_memory(f"{name} is {count:,}, which", count * BYTES_PER_VERTEX, "check the number")
    return count


def plain(backend: Backend, array: Array, dtype: Any) -> Array:
    """The array as a kernel can read it: contiguous, aligned, and on the backend's device."""
    if isinstance(array, np.ndarray):
        return backend.to_device(np.require(array, dtype, ["C", "A"]))
    return backend.xp.ascontiguousarray(backend.to_device(array), dtype=dtype)


def as_ids(backend: Backend, name: str, value: Any, ndim: int = 1) -> Array:
    """An int32 or int64 array. Floats pass if they are whole, as from `numpy.loadtxt`."""
    array = as_array(name, value)
    if array.ndim != ndim:
        raise InputError(f"{name} must be {ndim}-dimensional, but has shape {array.shape}.")
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "c":
        raise InputError(f"{name} must hold integers, but its type is {array.dtype}.")
    if kind == "f":
        array = as_numbers(backend, array).astype(np.float64, copy=False)
        odd = ~((backend.xp.floor(array) == array) & (backend.xp.abs(array) < 2.0**63))
        refuse_first(backend, name, array, odd, "but must be an integer.")
    elif kind == "u" and size == 8:
        array = plain(backend, array, np.uint64)
        refuse_first(backend, name, array, array > _MAX_INT64, "which is too large.")
    return plain(backend, array, np.int32 if size < 4 or (kind, size) == ("i", 4) else np.int64)


def refuse_first(backend: Backend, name: str, array: Array, bad: Array, cause: str) -> None:
    """Raise an error about the first bad entry, if there is one."""
    position = backend.first(bad)
    if position is not None:
        place = ", ".join(str(int(i)) for i in np.unravel_index(position, array.shape))
        value = backend.scalar(array.reshape(-1)[position])
        raise InputError(f"{name}[{place}] is {value}, {cause}")


def check_range(backend: Backend, name: str, ids: Array, n: int, cause: str) -> None:
    if ids.size and not 0 <= backend.min(ids) <= backend.max(ids) < n:
        refuse_first(backend, name, ids, (ids < 0) | (ids >= n), cause)


def as_numbers(backend: Backend, array: Array) -> Array:
    """Real numbers as int32, int64, float32 or float64."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "f":
        return plain(backend, array, np.float64) if size > 4 else _as_float32(backend, array)
    if (kind, size) == ("u", 8):
        array = plain(backend, array, np.uint64)
        if backend.count(array > _MAX_INT64):
            return plain(backend, array, np.float64)
    return plain(backend, array, np.int32 if size < 4 or (kind, size) == ("i", 4) else np.int64)


def _as_float32(backend: Backend, array: Array) -> Array:
    """Or as float64 if a value is subnormal: CuPy's float32 arithmetic would take that for 0."""
    array = plain(backend, array, np.float32)
    found = backend.flag()
    backend.kernels.find_subnormal(array.size, words=array.reshape(-1).view(np.uint32), found=found)
    if not backend.scalar(found):
        return array
    return backend.to_device(backend.to_host(array).astype(np.float64))


def bad_weights(backend: Backend, weights: Array) -> Array | None:
    """Flags on the negative and non-finite weights, or None if there are none."""
    if weights.size == 0:
        return None
    if backend.min(weights) >= 0 and backend.max(weights) < np.inf:
        return None
    return ~((weights >= 0) & backend.xp.isfinite(weights))


def all_ones(backend: Backend, values: Array) -> bool:
    """Whether every value is 1, in one pass and with no temporary array.

    The host reads its own arrays: an upload would begin with a slower pass over them.
    """
    if isinstance(values, np.ndarray):
        backend = backend.host
    word = {1: np.uint8, 4: np.int32, 8: np.int64}.get(values.dtype.itemsize)
    if word is None or values.size == 0:
        return values.size == 0 or backend.count(backend.to_device(values) != 1) == 0
    words = plain(backend, values, values.dtype).reshape(-1).view(word)
    one = backend.to_device(np.ones(1, values.dtype).view(word))
    found = backend.flag()
    backend.kernels.find_other_value(words.size, values=words, expected=one, found=found)
    return not backend.scalar(found)


def as_vertex_weights(backend: Backend, value: Any, n: int) -> Array | None:
    """Shape (n,), or (n, constraints) with two or more constraints."""
    if value is None:
        return None
    weights = _as_rows(backend, "vertex_weights", value, n)
    bad = bad_weights(backend, weights)
    if bad is not None:
        cause = "but weights must be finite and not negative."
        refuse_first(backend, "vertex_weights", weights, bad, cause)
    return weights.reshape(n) if weights.shape == (n, 1) else weights


def as_vertex_sizes(backend: Backend, value: Any, n: int) -> Array | None:
    """Shape (n,), of integers."""
    if value is None:
        return None
    sizes = _as_rows(backend, "vertex_sizes", value, n)
    if sizes.size != n:
        raise InputError(f"vertex_sizes has shape {sizes.shape}, but needs one for each vertex.")
    is_good = (sizes >= 0) & (sizes <= MAX_INT32) & (backend.xp.floor(sizes) == sizes)
    cause = f"but must be a whole number from 0 to {MAX_INT32:,}."
    refuse_first(backend, "vertex_sizes", sizes, ~is_good, cause)
    return sizes.reshape(n).astype(np.int32, copy=False)


def as_coords(backend: Backend, value: Any, n: int, name: str = "coords") -> Array | None:
    """Shape (n, d), of floats."""
    if value is None:
        return None
    coords = _as_rows(backend, name, value, n)
    if coords.dtype.kind != "f":
        coords = coords.astype(np.float64)
    refuse_first(backend, name, coords, ~backend.xp.isfinite(coords), "but must be finite.")
    return coords.reshape(n, 1) if coords.ndim == 1 else coords


def _as_rows(backend: Backend, name: str, value: Any, n: int) -> Array:
    array = as_array(name, value)
    if array.ndim not in (1, 2) or array.shape[0] != n or 0 in array.shape[1:]:
        raise InputError(
            f"{name} has shape {array.shape}, but needs one row for each of the {n} vertices."
        )
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex: pass real numbers.")
    return as_numbers(backend, array)
