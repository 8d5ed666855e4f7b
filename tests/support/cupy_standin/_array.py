"""The stand-in's array: a NumPy array behind a wall."""

import operator
from types import SimpleNamespace

import numpy as np

from ._machine import machine

REDUCTION_LAUNCHES = 2
COMPACTION_LAUNCHES = 4
REDUCTIONS = ("sum", "min", "max", "amin", "amax", "any", "all", "argmax", "count_nonzero")


class Allocation:
    def __init__(self, size):
        self.owner, self.size, self.device = machine(), 0, machine().current_device
        self.owner.allocate(size)
        self.size = size

    def __del__(self):
        self.owner.bytes_in_use -= self.size


def unwrap(value):
    """The operand of a device operation: a scalar, or an array on the current device."""
    if isinstance(value, ndarray):
        if value.device.id != machine().current_device:
            raise ValueError(
                f"the array is on device {value.device.id}, not {machine().current_device}"
            )
        return value._data
    if isinstance(value, int | float | complex | np.generic):
        return value
    raise TypeError(f"Unsupported type {type(value)}: a host value meets a device array")


def flushed(value):
    """CuPy compiles with -ftz=true, so its arithmetic takes a subnormal float32 for zero."""
    if getattr(value, "dtype", None) == np.complex64:
        return (flushed(value.real) + 1j * flushed(value.imag)).astype(np.complex64)
    if getattr(value, "dtype", None) != np.float32:
        return value
    return np.where(np.abs(value) < np.finfo(np.float32).tiny, np.float32(0), value)


def note_kernel(name, *operands, is_reduction=False):
    """CuPy compiles an operation once for each choice of types and of array layouts."""
    kinds = [
        (value.dtype.name, 1 if value.flags.c_contiguous else -value.ndim)
        if isinstance(value, ndarray)
        else np.asarray(value).dtype.kind
        for value in operands
    ]
    machine().use_array_kernel(name, *kinds, is_reduction=is_reduction)


def compute(function, *operands, launches=1, name=None, only_moves=False, **options):
    """Run a NumPy function as if on the device, into a new array. A GPU raises no warnings."""
    machine().launches += launches
    values = [unwrap(value) if only_moves else flushed(unwrap(value)) for value in operands]
    with np.errstate(all="ignore"):
        result = np.asarray(function(*values, **options))
    name = name or function.__name__
    note_kernel(f"{name} to {result.dtype}", *operands, is_reduction=name in REDUCTIONS)
    return ndarray(result if only_moves else flushed(result))


class ndarray:
    __array_ufunc__ = None  # NumPy's operators defer to ours, which refuse a NumPy array

    def __init__(self, data, allocation=None):
        if data.dtype.kind not in "biufc" or not data.dtype.isnative or data.dtype.char in "gG":
            raise ValueError(f"Unsupported dtype {data.dtype}")
        self._data, self._allocation = data, allocation or Allocation(data.nbytes)

    dtype = property(lambda self: self._data.dtype)
    shape = property(lambda self: self._data.shape)
    size = property(lambda self: self._data.size)
    ndim = property(lambda self: self._data.ndim)
    nbytes = property(lambda self: self._data.nbytes)
    T = property(lambda self: self._alias(self._data.T))
    real = property(lambda self: self._alias(self._data.real))
    imag = property(lambda self: self._alias(self._data.imag))
    device = property(lambda self: SimpleNamespace(id=self._allocation.device))
    flags = property(lambda self: SimpleNamespace(c_contiguous=self._data.flags.c_contiguous))

    def _alias(self, data):
        return ndarray(data, self._allocation)

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Use `.get()`.")

    def __iter__(self):
        raise TypeError("iterating over a device array launches a kernel for each element")

    def __len__(self):
        return len(self._data)

    def __bool__(self):
        raise TypeError("a hidden synchronisation: go through the backend")

    def __int__(self):
        return int(self.get())

    def __dlpack__(self, *, stream):
        return self.view()

    def __dlpack_device__(self):
        return 2, self.device.id

    def get(self, *, out=None, blocking=True):
        gpu, data = machine(), self._data.copy()
        gpu.on_operation("download")
        gpu.current_device = gpu.current_device  # as CuPy does, after a visit to the array's
        gpu.bytes_to_host += self.nbytes
        if blocking:
            assert out is None
            gpu.synchronisations += 1
            return data
        assert (out.shape, out.dtype) == (self.shape, self.dtype)
        out.fill(0xA5)  # until an event has been waited for
        gpu.copies_in_flight.append(lambda: np.copyto(out, data))
        return out

    def set(self, arr):
        """From pinned memory, which is read only when an event is waited for."""
        assert (arr.shape, arr.dtype) == (self.shape, self.dtype)
        target = unwrap(self)
        machine().on_operation("upload")
        machine().bytes_to_device += self.nbytes
        machine().copies_in_flight.append(lambda: np.copyto(target, arr))

    def astype(self, dtype, *, copy=True):
        if not copy and self.dtype == dtype:
            return self
        return compute(
            lambda data: data.astype(dtype), self, name="copy", only_moves=self.dtype == dtype
        )

    def view(self, dtype=None):
        return self._alias(self._data.view(dtype or self.dtype))

    def reshape(self, *shape):
        source = self if self.flags.c_contiguous else self.copy()
        return source._alias(source._data.reshape(*shape))

    def copy(self):
        return compute(np.ndarray.copy, self, only_moves=True)

    def fill(self, value):
        machine().launches += 1
        if value != 0:  # zeros are set without a kernel
            note_kernel("fill", self)
        unwrap(self)[...] = value

    def sum(self, axis=None, dtype=None):
        return compute(np.sum, self, axis=axis, dtype=dtype, launches=REDUCTION_LAUNCHES)

    def _index(self, key):
        """The key for NumPy, and whether it gathers."""
        keys = key if isinstance(key, tuple) else (key,)
        basic = (slice, type(None), type(...))
        plain = tuple(k if isinstance(k, basic) else unwrap(k) for k in keys)
        arrays = [k for k in plain if isinstance(k, np.ndarray)]
        for array in arrays:
            if array.dtype == np.bool_:
                machine().synchronisations += 1
                machine().launches += COMPACTION_LAUNCHES
                note_compaction()
            elif array.size and array.min() < 0:
                raise IndexError("a negative index, which CuPy would wrap silently")
        return plain, bool(arrays)

    def __getitem__(self, key):
        key, gathers = self._index(key)
        if gathers:
            return compute(
                lambda data: data[key], self, name=f"take by {_types(key)}", only_moves=True
            )
        return self._alias(self._data[key if ... in key else (*key, ...)])

    def __setitem__(self, key, value):
        machine().launches += 1
        key, scatters = self._index(key)
        if scatters:
            note_kernel(f"put by {_types(key)}", self, value)
        elif not _is_plain_copy(self._data[key], value):
            note_kernel("assign", self, value)
        is_cast = isinstance(value, ndarray) and value.dtype != self.dtype
        unwrap(self)[key] = flushed(unwrap(value)) if is_cast else unwrap(value)


def _is_plain_copy(target, value):
    """CuPy copies between like, contiguous arrays without a kernel."""
    if not isinstance(value, ndarray) or (value.shape, value.dtype) != (target.shape, target.dtype):
        return False
    return value.flags.c_contiguous and target.flags.c_contiguous


def _types(key):
    return [part.dtype.name for part in key if isinstance(part, np.ndarray)]


def note_compaction():
    """The kernels of the scan with which CuPy finds the true flags."""
    for step in range(COMPACTION_LAUNCHES):
        note_kernel(f"compaction, step {step}")


def _add_method(name, function, launches=1, reflected=False):
    def unary(self):
        return compute(function, self, launches=launches)

    def binary(self, other):
        return compute(function, *((other, self) if reflected else (self, other)))

    is_binary = name.strip("_") not in ("neg", "invert") and name.startswith("__")
    setattr(ndarray, name, binary if is_binary else unary)


_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "lshift", "rshift")
for _name in (*_ARITHMETIC, "eq", "ne", "lt", "le", "gt", "ge", "matmul", "neg", "invert"):
    _add_method(f"__{_name}__", getattr(operator, f"__{_name}__"))
for _name in _ARITHMETIC:
    _add_method(f"__r{_name}__", getattr(operator, f"__{_name}__"), reflected=True)
for _name in ("min", "max", "any", "all", "argmax"):
    _add_method(_name, getattr(np, _name), REDUCTION_LAUNCHES)
