"""The public `gpupart.distributed.redistribute`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._api.hints import (
    Labels,
)
from .._api.results import PartitionResult
from .._api.subject import label_array, number_of_parts
from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.network import Network, Route
from .._graph import checks
from .._graph.labels import as_labels
from .._graph.repair import Edges
from .._support.errors import InputError
from .._support.hints import ArrayLike
from . import _rows as rows
from ._layout import Slices
from ._mpi import open_network
from ._results import LocalRows


def redistribute(
    comm: Any,
    indptr: ArrayLike,
    indices: ArrayLike,
    labels: Labels,
    *,
    values: ArrayLike | None = None,
    data: Mapping[str, Any] | None = None,
    k: int | None = None,
    first_id: int = 0,
) -> LocalRows:
    """Move rows and their data to their new ranks, and list the halos. All ranks must call it.

    Part p goes to rank ``p * ranks // k``, and only the rows that change rank are sent. They move
    as they are, with any diagonal, and need not be symmetric: a rank's ghosts are the columns that
    its rows name. It works on the host.

    Parameters
    ----------
    comm, indptr, indices, first_id
        As for `partition`.
    labels : integers, or a result
        The part of each of this rank's rows.
    values : array, optional
        A number for each entry. With them, the result also has a `matrix`.
    data : dict of arrays, optional
        Each with a row for each of this rank's rows.
    k : int, optional
        By default it follows from the result, or from the labels.
    """
    with open_network(comm) as network, CpuBackend(1) as host:
        with network.checking():
            indptr, indices = rows.as_rows(host, indptr, indices)
            count = number_of_parts(labels, k)
            k = count if isinstance(labels, PartitionResult) else k
            labels = as_labels(host, label_array(labels), indptr.size - 1, count)
            first_id = checks.as_integer("first_id", first_id, 0, 2**60)
            if not isinstance(data, Mapping | None):
                raise InputError(f"data is a {type(data).__name__}, but must be a dict of arrays.")
            values = None if values is None else _as_rows(host, "values", values, indices.size, 1)
            data = {
                name: _as_rows(host, f"data[{name!r}]", a, labels.size)
                for name, a in (data or {}).items()
            }
        for name, value in (
            ("k", k),
            ("first_id", first_id),
            ("the presence of values", values is not None),
            ("the list of data", list(data)),
        ):
            network.require_same(name, value)
        values = None if values is None else _in_common(network, "values", values)
        data = {name: _in_common(network, f"data[{name!r}]", array) for name, array in data.items()}
        slices = Slices.of(network, host, labels.size, first_id)
        with network.checking():
            rows.check_ids(slices, indices)
        ranks = (
            labels.astype(np.int64) * network.size // max(*network.everyones(count), 1)
        ).astype(np.int32)
        return _moved(slices, Edges(indptr, indices, values), ranks, labels, data)


def _as_rows(host: Backend, name: str, value: Any, count: int, ndim: int | None = None) -> Array:
    array = host.to_host(checks.as_array(name, value))
    if array.shape[:1] != (count,) or ndim not in (None, array.ndim):
        raise InputError(
            f"{name} has shape {array.shape}, but needs {count} {'numbers' if ndim else 'rows'}."
        )
    return array


def _in_common(network: Network, name: str, array: Array) -> Array:
    """In one type on all ranks. Empty slices have no say."""
    kinds = network.everyones((len(array), array.dtype.str, array.shape[1:]))
    kinds = [kind for kind in kinds if kind[0]] or kinds[:1]
    if len({shape for _, _, shape in kinds}) > 1:
        network.refuse(f"{name} has rows of different shapes on different ranks.")
    dtype = np.result_type(*(dtype for _, dtype, _ in kinds))
    return array.astype(dtype, copy=False) if len(array) else np.zeros((0, *kinds[0][2]), dtype)


def _moved(
    slices: Slices, given: Edges, ranks: Array, labels: Array, data: dict[str, Array]
) -> LocalRows:
    (indptr, indices, values), network, host = given, slices.network, slices.backend
    halo, local = rows.localise(slices, indices)
    route, degrees = Route(network, host, ranks), np.diff(indptr).astype(np.int64)
    leaving, arrived = host.offsets(degrees[route.order]), host.offsets(route.send(degrees))
    entries = np.repeat(indptr[route.order] - leaving[:-1], np.diff(leaving)) + np.arange(
        indices.size
    )
    counts = route.entry_counts(leaving, arrived)
    columns, owners, values = (
        None if array is None else network.swap(host, array[entries], *counts)
        for array in (
            indices.astype(slices.id_dtype),
            halo.with_ghosts(ranks)[local],
            values,
        )
    )
    assert columns is not None and owners is not None
    owned, is_ghost = (
        route.send(np.arange(slices.own.start, slices.own.stop)),
        owners != network.rank,
    )
    ghosts, firsts, places = np.unique(columns[is_ghost], return_index=True, return_inverse=True)
    requests = Route(network, host, owners[is_ghost][firsts])
    numbers: Array = np.searchsorted(owned, columns).astype(np.int32)
    numbers[is_ghost] = owned.size + np.argsort(requests.order)[places]
    asked = np.searchsorted(owned, requests.send(ghosts)).astype(np.int32)
    first = Slices.of(network, host, owned.size, slices.all.start).own.start
    new_ids = np.append(
        first + np.arange(owned.size), requests.answer(asked + np.int64(first))[requests.order]
    )
    matrix = None
    if values is not None:
        from scipy.sparse import csr_array

        matrix = csr_array((values, numbers, arrived), shape=(owned.size, owned.size + ghosts.size))
    return LocalRows(
        part=network.rank,
        owned=owned,
        ghosts=ghosts[requests.order].astype(np.int64),
        ghost_owners=np.repeat(np.arange(network.size, dtype=np.int32), requests.sent),
        ghost_layers=np.ones(ghosts.size, np.int32),
        send=_by_rank(asked, requests.received),
        recv=_by_rank(owned.size + np.arange(ghosts.size, dtype=np.int32), requests.sent),
        matrix=matrix,
        indptr=arrived,
        indices=numbers,
        values=values,
        labels=route.send(labels),
        data={name: route.send(array) for name, array in data.items()},
        new_ids=new_ids,
        traffic=dict(network.traffic),
    )


def _by_rank(array: Array, counts: Array) -> dict[int, Array]:
    pieces = np.split(array, np.cumsum(counts)[:-1])
    return {rank: piece for rank, piece in enumerate(pieces) if piece.size}
