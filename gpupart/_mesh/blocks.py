"""Blocks of cells. A file that mixes its types freely has very many, so work goes by groups."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._support.errors import InputError
from . import polyhedra
from .cell_types import MAX_CELL_NODES, POLYHEDRON, shape_of

_SMALL_BLOCK = 4096  # cells; larger blocks are not worth a copy
_MAX_PADDED = 32  # longer cells get blocks of their own, so that padding stays in proportion


class CellBlock(NamedTuple):
    """Cells of one type, with a row of nodes for each. For the type "polyhedron", `Polyhedra`."""

    type: str
    data: Any


CellBlock.__module__ = "gpupart"


class Group(NamedTuple):
    """Cells of one type and width, which need not follow each other."""

    type: str
    data: Any
    first: int
    places: Array | None  # each cell's number, on the host; None if they count up from `first`

    @property
    def cells(self) -> Array:
        if self.places is not None:
            return self.places
        return np.arange(self.first, self.first + len(self.data), dtype=np.int32)


def grouped(blocks: Sequence[CellBlock], xp: Any = np, *, fully: bool = False) -> list[Group]:
    """The small blocks of each kind as one group or, `fully`, all of them. None is empty."""
    members: dict[Any, tuple[list[Any], list[int]]] = {}
    first = 0
    for kind, data in blocks:
        if size := len(data):
            width = 0 if kind == POLYHEDRON else data.shape[1]
            arrays, firsts = members.setdefault(
                (kind, width, -1 if fully or size < _SMALL_BLOCK else first), ([], [])
            )
            arrays.append(data)
            firsts.append(first)
            first += size
    groups = []
    for (kind, _, _), (arrays, firsts) in members.items():
        if len(arrays) == 1:
            groups.append(Group(kind, arrays[0], firsts[0], None))
            continue
        data = polyhedra.joined(arrays) if kind == POLYHEDRON else xp.concatenate(arrays)
        places = polyhedra.spans(np.array(firsts), np.array(list(map(len, arrays))))
        groups.append(Group(kind, data, firsts[0], places.astype(np.int32)))
    return groups


def blocks_on_host(backend: Backend, blocks: Sequence[CellBlock]) -> list[CellBlock]:
    return [
        block if block.type == POLYHEDRON else CellBlock(block.type, backend.to_host(block.data))
        for block in blocks
    ]


def dimensions_of(blocks: Sequence[CellBlock]) -> Array:
    """Each cell's, on the host."""
    dimensions = np.array([shape_of(block.type).dimension for block in blocks], np.int8)
    return np.repeat(dimensions, [len(block.data) for block in blocks])


def flagged_cells(backend: Backend, blocks: Sequence[CellBlock], flags: Array) -> list[CellBlock]:
    """Without empty blocks. The flags are on the host, and alike within a block of polyhedra."""
    found, first = [], 0
    for kind, data in blocks:
        own, first = flags[first : first + len(data)], first + len(data)
        if own.any():
            rows = None if own.all() else np.flatnonzero(own)
            if rows is not None:
                data = data[rows if isinstance(data, np.ndarray) else backend.to_device(rows)]
            found.append(CellBlock(kind, data))
    return found


def in_runs(kinds: Sequence[CellBlock], kind_of: Array) -> list[CellBlock]:
    """The reverse: cell c is the next one of kinds[kind_of[c]]. The blocks are views."""
    starts = np.flatnonzero(np.concatenate([kind_of[:1] >= 0, kind_of[1:] != kind_of[:-1]]))
    sizes, run_kinds = np.diff(starts, append=kind_of.size), kind_of[starts]
    blocks: list[Any] = [None] * starts.size
    order = np.argsort(run_kinds, kind="stable")
    ends = np.searchsorted(run_kinds[order], np.arange(len(kinds) + 1))
    for (kind, data), (begin, end) in zip(kinds, pairwise(ends), strict=True):
        bounds = polyhedra.offsets_of(sizes[order[begin:end]])
        if kind == POLYHEDRON:
            pieces = polyhedra.split(data, bounds)
        else:
            pieces = [data[first:last] for first, last in pairwise(bounds.tolist())]
        for run, piece in zip(order[begin:end].tolist(), pieces, strict=True):
            blocks[run] = CellBlock(kind, piece)
    return blocks


def group_of_cells(groups: Sequence[Group]) -> tuple[Array, Array]:
    """Each cell's group, and its row there."""
    numbers, rows = np.empty((2, sum(len(group.data) for group in groups)), np.int32)
    for number, group in enumerate(groups):
        cells = group.cells
        numbers[cells], rows[cells] = number, np.arange(cells.size, dtype=np.int32)
    return numbers, rows


class CellPicker:
    """Takes some of a mesh's cells, in any order, on the host."""

    def __init__(self, blocks: Sequence[CellBlock]) -> None:
        self.groups = grouped(blocks, fully=True)
        self.group_of, self.row_of = group_of_cells(self.groups)
        self.sources: list[Any] = [
            polyhedra.PolyhedronPicker(g.data) if g.type == POLYHEDRON else g.data
            for g in self.groups
        ]

    def take(self, cells: Array) -> tuple[list[CellBlock], Array]:
        """As `in_runs` takes them."""
        kind_of, rows, kinds = self.group_of[cells], self.row_of[cells], []
        for number, (group, source) in enumerate(zip(self.groups, self.sources, strict=True)):
            own = rows[kind_of == number]
            data = source.take(own) if group.type == POLYHEDRON else source.take(own, axis=0)
            kinds.append(CellBlock(group.type, data))
        return kinds, kind_of


def padded_blocks(kind: str, nodes: Array, starts: Array) -> list[CellBlock]:
    """For lists of any length. A polygon block of only triangles or quadrilaterals says so."""
    lengths, blocks = np.diff(starts), []
    if lengths.max(initial=0) > MAX_CELL_NODES:
        raise InputError(f"a cell has {lengths.max()} nodes, but the limit is {MAX_CELL_NODES}.")
    breaks = np.flatnonzero(np.diff(np.where(lengths > _MAX_PADDED, lengths, 0), prepend=-1))
    for first, last in zip(breaks, [*breaks[1:], lengths.size], strict=False):
        own = lengths[first:last]
        data = np.full((own.size, own.max()), -1, np.int32)
        data[np.arange(own.max()) < own[:, None]] = nodes[starts[first] : starts[last]]
        is_plain = kind == "polygon" and own.min() == own.max() and own[0] in (3, 4)
        blocks.append(CellBlock(("triangle", "quad")[own[0] - 3] if is_plain else kind, data))
    return blocks
