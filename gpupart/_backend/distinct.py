"""The distinct values of a host array.

Use these in place of NumPy's `unique`, `union1d` and `setdiff1d`. In new versions those hash the
values, which takes many times as long as a sort, and Ctrl-C cannot stop them.
"""

import numpy as np

from .arguments import Array
from .base import Backend

_TABLE_PER_KEY = 4  # a table with a place for each value may be this much longer than the keys
_KEYS_AT_ONCE = 1 << 22  # between two chances for Ctrl-C


def distinct(keys: Array) -> Array:
    """In rising order. It may be `keys` itself."""
    keys = keys.reshape(-1)
    if (keys[1:] > keys[:-1]).all():
        return keys
    keys = keys.copy()
    _sort(keys)
    return keys[np.concatenate([[True], keys[1:] != keys[:-1]])]


def _sort(keys: Array) -> None:
    if keys.size <= _KEYS_AT_ONCE:
        keys.sort()
        return
    middle = keys.size // 2
    keys.partition(middle)
    _sort(keys[:middle])
    _sort(keys[middle:])


def absent(keys: Array, bound: int) -> Array:
    """The integers from 0 to below `bound` that are not among the keys."""
    is_absent = np.ones(bound, np.bool_)
    is_absent[keys] = False
    return np.flatnonzero(is_absent)


def ranked(host: Backend, keys: Array) -> tuple[Array, Array]:
    """The distinct int64 keys, rising, and in their shape each key's place among those."""
    lowest = int(keys.min())
    span = int(keys.max()) - lowest + 1
    if span <= _TABLE_PER_KEY * keys.size:
        places = keys - lowest if lowest else keys
        is_used = np.zeros(span, np.bool_)
        is_used[places] = True
        used = np.flatnonzero(is_used)
        return used + lowest, places if used.size == span else (np.cumsum(is_used) - 1)[places]
    flat = keys.reshape(-1)
    order = host.order_keys(flat - lowest, span) if span < 2**63 else np.argsort(flat)
    ordered = flat[order]
    is_first = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    ranks = np.empty(flat.size, np.int64)
    ranks[order] = np.cumsum(is_first) - 1
    return ordered[is_first], ranks.reshape(keys.shape)
