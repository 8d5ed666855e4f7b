"""Sorting cells or nodes into classes with the same tags."""

import numpy as np

from ..._backend.arguments import Array


def classify(*columns: Array) -> tuple[Array, Array]:
    """A number for each distinct row, in the order of appearance; and each one's first row."""
    is_new = np.zeros(columns[0].size, np.bool_)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= column[1:] != column[:-1]
    starts = np.flatnonzero(is_new)
    runs = np.zeros(starts.size, np.int64)
    for column in columns:
        values, ranks = np.unique(column[starts], return_inverse=True)
        _, firsts, runs = np.unique(
            runs * values.size + ranks, return_index=True, return_inverse=True
        )
    numbers = np.argsort(np.argsort(firsts)).astype(np.int32)
    return np.repeat(numbers[runs], np.diff(starts, append=is_new.size)), starts[np.sort(firsts)]


def members_of(classes: Array, count: int) -> list[Array]:
    """The positions that have each number, rising."""
    order = np.argsort(classes.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(classes, minlength=count))[:-1])[:count]
