"""A rank's slice of a mesh that no process holds whole."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network
from .._core.selection import id_type, route_to_slices
from .._support.display import Summarised
from .._support.errors import InputError
from .._support.hints import IntArray
from .blocks import CellBlock, in_runs

# An edge is *far* if its ends differ by more than a window, which is about a rank's vertices.
MIN_WINDOW, _MAX_WINDOW, _WINDOWS = 1 << 13, 1 << 18, 64
_SCATTERED = 0.02  # of the edges, that are far
_MAX_KINDS = 255


class Joins(NamedTuple):
    """Pairs of cells, where a file states them. Any rank may hold any of them."""

    inner: tuple[Array, Array]
    touching: Array
    periodic: Array
    anchors: Array | None  # a node of each of the rank's cells, if those may have to move


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MeshSlice(Summarised):
    """What `read_mesh` gives each rank: an even slice of the file's cells, and one of its nodes.

    Attributes
    ----------
    n_cells, n_nodes : int
        Of the whole mesh. For an OpenFOAM case only the cells are counted.
    cell_ids, node_ids : range
        This rank's, from 0 in the file's order, as `gpupart.read_mesh` numbers them.
    cells : list of CellBlock
        With the whole mesh's numbers for the nodes. An OpenFOAM case has none here.
    points : array or None
        Of the nodes in `node_ids`.
    periodic : (m, 2) array or None
        All pairs of nodes that are the same.
    """

    __module__ = "gpupart.distributed"

    n_cells: int
    n_nodes: int
    cell_ids: range
    node_ids: range
    points: Array | None
    periodic: IntArray | None = None
    _kinds: tuple[CellBlock, ...] = ()  # the same types and widths on all ranks
    _kind_of: Array | None = None
    _joins: Joins | None = None

    @property
    def cells(self) -> list[CellBlock]:
        return [] if self._kind_of is None else in_runs(self._kinds, self._kind_of)

    def _summary(self) -> dict[str, str]:
        own = self.cell_ids
        return {"cells": f"{own.start} to below {own.stop}, of {self.n_cells}"}


def count_far(n: int, ones: Array, others: Array) -> int:
    window = max(min(n // _WINDOWS, _MAX_WINDOW), MIN_WINDOW)
    return int(np.count_nonzero(np.abs(ones - others) > window))


def may_be_scattered(far: int, edges: int) -> bool:
    return far > _SCATTERED * edges


def overlap(own: range, first: int, count: int) -> range:
    """Of a slice with a block that begins at `first`, counted within the block."""
    return range(*(min(max(end - first, 0), count) for end in (own.start, own.stop)))


def evened(
    network: Network, host: Backend, ids: Array, count: int, rows: Array
) -> tuple[Array, Array]:
    """The ids that fall in this rank's even slice, rising, with their rows."""
    network.agree()
    route = route_to_slices(network, host, ids, count)
    ids, rows = route.send(ids), route.send(rows)
    order = np.argsort(ids, kind="stable")
    return ids[order], rows.take(order, axis=0)


def slice_of(
    network: Network,
    host: Backend,
    blocks: list[tuple[CellBlock, range | Array]],
    counts: tuple[int, int],
    points: Array | None,
) -> MeshSlice:
    """From blocks with their cells' ids, which it takes from the list; and the counts of cells and
    nodes. Ranges lie in this rank's slice, and rise. Arrays may lie anywhere."""
    (n_cells, n_nodes), own = counts, network.span(counts[0])
    for (_, data), _ in blocks:
        if data.size and not 0 <= data.min() <= data.max() < n_nodes:
            raise InputError(
                f"a cell has a node that is not among the {n_nodes}: is the file whole?"
            )
    if points is not None and not np.isfinite(points).all():
        raise InputError("a point is not finite: check the file's coordinates.")
    network.agree()
    said = network.everyones(
        (
            {(kind, data.shape[1]) for (kind, data), _ in blocks},
            any(not isinstance(ids, range) for _, ids in blocks),
        )
    )
    keys, must_move = sorted(set().union(*(own for own, _ in said))), any(own for _, own in said)
    if not n_cells or len(keys) > _MAX_KINDS:
        raise InputError(f"it has {'too many kinds of' if n_cells else 'no'} cells: is it whole?")
    kinds, kind_of, dtype = [], np.zeros(len(own), np.uint8), id_type(n_nodes)
    for code, (kind, width) in enumerate(keys):
        found = [pair for pair in blocks if (pair[0].type, pair[0].data.shape[1]) == (kind, width)]
        blocks[:] = [
            pair for pair in blocks if (pair[0].type, pair[0].data.shape[1]) != (kind, width)
        ]
        tables = [block.data.astype(dtype, copy=False) for block, _ in found]
        data = (
            tables[0]
            if len(tables) == 1
            else np.concatenate([np.zeros((0, width), dtype), *tables])
        )
        if must_move:
            ids = np.concatenate([np.zeros(0, np.int64), *(ids for _, ids in found)])
            ids, data = evened(network, host, ids, n_cells, data)
            kind_of[ids - own.start] = code
        for _, span in [] if must_move else found:
            kind_of[span[0] - own.start : span[-1] + 1 - own.start] = code
        kinds.append(CellBlock(kind, data))
    return MeshSlice(
        n_cells=n_cells,
        n_nodes=n_nodes,
        cell_ids=own,
        node_ids=network.span(n_nodes),
        points=points,
        _kinds=tuple(kinds),
        _kind_of=kind_of,
    )


def needs_one_process(what: str) -> InputError:
    return InputError(f"{what}, which the ranks cannot do: read it in one process.")
