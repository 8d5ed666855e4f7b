"""Validating a graph's edges: whatever passes is clean, and was repaired if it had to be."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._support.errors import InputError
from . import checks
from .repair import Edges, as_words, entry_rows, symmetrise, without_loops

_OUT_OF_RANGE, _LOOPS, _MAYBE_DUPLICATES, _ASYMMETRY = range(4)  # as in parallel/graph/checks.hpp


@dataclass(frozen=True)
class Values:
    """The values that came with the entries, and how to speak of them in an error."""

    array: Any = None  # None where each entry counts 1
    name: str = "edge_weights"
    advice: str = ""
    pattern_only: bool = False  # an edge weighs 1 however often it is listed


@dataclass(frozen=True)
class Findings:
    has_loops: bool
    needs_merging: bool


def validate_csr(backend: Backend, indptr: Any, indices: Any, values: Values) -> Edges:
    indptr, indices = (
        checks.as_ids(backend, "indptr", indptr),
        checks.as_ids(backend, "indices", indices),
    )
    n = check_indptr(backend, indptr, indices.size)
    weights = _as_weights(backend, values, indices.size)
    findings = inspect(backend, Edges(indptr, indices, weights))
    if weights is not None:
        _check_weights(
            backend, values, weights, lambda: (entry_rows(backend, indptr, indices.size), indices)
        )
    if findings.needs_merging:
        rows = entry_rows(backend, indptr, indices.size)
        return _merged(backend, n, rows, indices, weights, values)
    edges = Edges(indptr, indices, weights)
    return (
        _drop_unit_weights(backend, without_loops(backend, edges)) if findings.has_loops else edges
    )


def validate_pairs(backend: Backend, n: int, rows: Array, columns: Array, values: Values) -> Edges:
    """`rows` and `columns` are known to be in range."""
    weights = _as_weights(backend, values, rows.size)
    if weights is not None:
        _check_weights(backend, values, weights, lambda: (rows, columns))
    return _merged(backend, n, rows, columns, weights, values)


def inspect(backend: Backend, edges: Edges) -> Findings:
    """What keeps rows with a valid indptr from being clean. Refuses an index out of range."""
    n = edges.indptr.size - 1
    counts = count_flaws(backend, edges, 0, range(n))
    if counts[_OUT_OF_RANGE]:
        checks.check_range(backend, "indices", edges.indices, n, out_of_range(n))
    return Findings(bool(counts[_LOOPS]), bool(counts[_MAYBE_DUPLICATES] or counts[_ASYMMETRY]))


def count_flaws(backend: Backend, edges: Edges, first: int, vertices: range) -> Array:
    """The four findings of kernels/parallel/graph/checks.hpp, for the rows from `first` on."""
    rows, tally = Csr(edges.indptr, edges.indices, as_words(edges.weights)), backend.tally(4)
    backend.kernels.inspect_row(
        rows.n, graph=rows, first=first, lowest=vertices.start, count=len(vertices), findings=tally
    )
    return backend.to_host(backend.totals(tally))


def out_of_range(n: int) -> str:
    return f"but the graph has {n} vertices, numbered from 0."


def check_indptr(backend: Backend, indptr: Array, n_entries: int) -> int:
    if indptr.size == 0:
        raise InputError("indptr is empty, but needs one entry more than there are vertices.")
    n = checks.as_count("the number of vertices", indptr.size - 1)
    first, last, decreases, _ = backend.survey(indptr)
    if first != 0:
        raise InputError(f"indptr[0] is {first}, but must be 0: positions count from 0.")
    if decreases:
        drop = backend.first(indptr[1:] < indptr[:-1]) or 0
        before, after = backend.to_host(indptr[drop : drop + 2])
        raise InputError(
            f"indptr[{drop + 1}] is {after}, but indptr[{drop}] is {before}: "
            "indptr must not decrease."
        )
    if last != n_entries:
        raise InputError(f"indptr[{n}] is {last}, but must be {n_entries}, the length of indices.")
    return n


def _as_weights(backend: Backend, values: Values, count: int) -> Array | None:
    if values.array is None or values.pattern_only:
        return None
    array = checks.as_array(values.name, values.array)
    if array.shape != (count,):
        raise InputError(f"{values.name} has shape {array.shape}, but must have shape ({count},).")
    if not isinstance(array, np.ndarray):
        array = backend.to_device(array)  # from a GPU to the host, say: only once
    if checks.all_ones(backend, array):
        return None
    if array.dtype.kind == "c":
        # An imaginary part makes an entry invalid, unless it turns out to lie on the diagonal.
        real, imaginary = (checks.as_numbers(backend, part) for part in (array.real, array.imag))
        array = backend.xp.where(imaginary == 0, real, np.nan)
    return checks.as_numbers(backend, array)


def _check_weights(backend: Backend, values: Values, weights: Array, find_ends: Any) -> None:
    bad = checks.bad_weights(backend, weights)
    if bad is None:
        return
    rows, columns = find_ends()
    entry = backend.first(bad & (rows != columns))
    if entry is not None:
        given = checks.as_array(values.name, values.array)
        row, column, value = (backend.scalar(array[entry]) for array in (rows, columns, given))
        raise InputError(
            f"{values.name} has {value} for the edge ({row}, {column}), but edge weights must be "
            f"real, finite and not negative{values.advice}."
        )


def _merged(
    backend: Backend, n: int, rows: Array, columns: Array, weights: Array | None, values: Values
) -> Edges:
    edges = symmetrise(backend, n, rows, columns, weights)
    if values.pattern_only:
        return Edges(edges.indptr, edges.indices, None)
    if edges.weights is not None and checks.bad_weights(backend, edges.weights) is not None:
        raise InputError(f"duplicates in {values.name} add up to infinity: scale the weights down.")
    return _drop_unit_weights(backend, edges)


def _drop_unit_weights(backend: Backend, edges: Edges) -> Edges:
    if edges.weights is not None and checks.all_ones(backend, edges.weights):
        return Edges(edges.indptr, edges.indices, None)
    return edges
