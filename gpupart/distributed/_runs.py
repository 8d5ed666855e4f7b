"""Grouping the rows of a few host arrays by their keys."""

import numpy as np

from .._backend.arguments import Array


def merge_runs(rule: np.ufunc, *columns: Array) -> list[Array]:
    """One row for each distinct key, in rising order. The last column holds the values."""
    order = np.lexsort(columns[-2::-1])
    *keys, values = (column[order] for column in columns)
    starts = run_starts(*keys)
    return [*(key[starts] for key in keys), rule.reduceat(values, starts)]


def run_starts(*keys: Array) -> Array:
    """Of the runs of equal rows. No key is negative."""
    return np.flatnonzero(np.any([np.diff(key, prepend=-1) for key in keys], axis=0))
