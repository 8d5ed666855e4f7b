"""A mesh's named data and sets. They live on the host, and count through all its blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._backend.arguments import MAX_INT32, Array
from .._backend.cpu import CpuBackend
from .._backend.distinct import distinct
from .._graph import checks
from .._support.errors import InputError


def _items(argument: str, given: Any) -> list[tuple[str, Any]]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} is a {type(given).__name__}, but must be a dict by name.")
    return [(str(name), value) for name, value in (given or {}).items()]


def _is_by_block(value: Any, sizes: list[int]) -> bool:
    is_list = isinstance(value, list | tuple) and len(value) == len(sizes)
    return is_list and all(part is None or hasattr(part, "__len__") for part in value)


def as_data(argument: str, given: Any, sizes: list[int]) -> dict[str, Array]:
    data = {}
    with CpuBackend(1) as host:
        for name, value in _items(argument, given):
            place = f"{argument}[{name!r}]"
            is_split = (
                _is_by_block(value, sizes) and [len(p) for p in value if p is not None] == sizes
            )
            parts = [
                host.to_host(checks.as_array(place, p)) for p in (value if is_split else [value])
            ]
            parts = [part for part in parts if part.size] or parts or [np.zeros(0)]
            if len({part.shape[1:] for part in parts}) > 1:
                raise InputError(f"{place} must have rows of one shape in all blocks.")
            data[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)
            if data[name].shape[:1] != (sum(sizes),):
                raise InputError(
                    f"{place} has shape {data[name].shape}, but needs {sum(sizes)} rows."
                )
    return data


def as_sets(argument: str, given: Any, sizes: list[int]) -> dict[str, Array]:
    sets = {}
    with CpuBackend(1) as host:
        for name, value in _items(argument, given):
            place, members, first = f"{argument}[{name!r}]", [np.zeros(0, np.int64)], 0
            parts = (
                zip(value, sizes, strict=True)
                if _is_by_block(value, sizes)
                else [(value, sum(sizes))]
            )
            for part, size in parts:
                if checks.as_array(place, [] if part is None else part).dtype.kind == "b":
                    raise InputError(f"{place} holds booleans: pass numpy.flatnonzero of them.")
                ids = checks.as_ids(host, place, [] if part is None else part)
                checks.check_range(host, place, ids, size, f"but must lie from 0 to {size - 1}.")
                members.append(ids + first)
                first += size
            sets[name] = distinct(np.concatenate(members))
    return sets


def as_numbers(argument: str, given: Any, count: int, dtype: Any = np.int64) -> Array | None:
    """The numbers that a file gives its nodes or cells."""
    if given is None:
        return None
    with CpuBackend(1) as host:
        numbers = checks.as_ids(host, argument, given)
    if numbers.size != count:
        raise InputError(f"{argument} has {numbers.size} entries, but needs {count}.")
    return numbers.astype(dtype or numbers.dtype, copy=False)


def as_zones(given: Any, count: int) -> Array | None:
    if (zones := as_numbers("zones", given, count, None)) is None:
        return None
    with CpuBackend(1) as host:
        checks.check_range(host, "zones", zones, MAX_INT32, "but zones count from 0.")
    return zones.astype(np.int32, copy=False)


def as_optional_pairs(argument: str, given: Any, count: int) -> Array | None:
    """None if there are none."""
    pairs = as_pairs(argument, [] if given is None else given, (count, count))
    return pairs if len(pairs) else None


def as_pairs(argument: str, given: Any, bounds: tuple[int, int]) -> Array:
    """Rows of two integers, each from 0 to below its bound."""
    with CpuBackend(1) as host:
        pairs = host.to_host(checks.as_array(argument, given))
        if pairs.size == 0:
            return np.zeros((0, 2), np.int32)
        if pairs.shape[1:] != (2,):
            raise InputError(f"{argument} has shape {pairs.shape}, but must have two columns.")
        pairs = checks.as_ids(host, argument, pairs, ndim=2)
        cause = f"but a row's entries must lie from 0 to below {bounds[0]} and {bounds[1]}."
        checks.refuse_first(host, argument, pairs, (pairs < 0) | (pairs >= bounds), cause)
    return pairs.astype(np.int32)


def as_side_sets(given: Any, n_cells: int) -> dict[str, Array]:
    return {
        name: as_pairs(f"side_sets[{name!r}]", sides, (n_cells, MAX_INT32))
        for name, sides in _items("side_sets", given)
    }


def split_data(data: Array, sizes: list[int]) -> list[Array]:
    return np.split(data, np.cumsum(sizes)[:-1]) if sizes else []


def split_set(members: Array, sizes: list[int]) -> list[Array]:
    firsts = np.cumsum([0, *sizes])
    parts = np.split(members, np.searchsorted(members, firsts[1:-1]))
    return [part - first for part, first in zip(parts, firsts[:-1], strict=False)]
