"""What all readers share: the request, files' numbers, and cells that come in any mix of types."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._core.network import Network
from ..._core.progress import Report, report_nothing
from ..._mesh import polyhedra
from ..._mesh.blocks import CellBlock, in_runs
from ..._mesh.cell_types import POLYHEDRON
from ..._mesh.mesh import Mesh, from_kinds
from ..._support.errors import InputError
from ..numbering import Numbering
from ..sliced_stream import open_sliced_stream
from ..stream import Stream, open_stream
from ..text import Text

_MAX_GAPS = 8  # a table by number may be this many times as long as there are nodes


@dataclass(frozen=True)
class Reading:
    """A reader may leave out what is not needed."""

    path: str
    format: str
    host: Backend
    needs_data: bool = True  # and sets, names and the file's numbers
    report: Report = report_nothing
    notes: list[str] = field(default_factory=list)
    network: Network = field(default_factory=Network)  # whose ranks each read a slice

    @property
    def is_on_rank(self) -> bool:
        return type(self.network) is not Network

    def stream(self, path: str | None = None) -> AbstractContextManager[Stream]:
        if self.is_on_rank:
            return open_sliced_stream(path or self.path, self.host, self.network, self.report)
        return open_stream(path or self.path, self.host, self.report)

    def note_steps(self, count: int) -> None:
        """For all formats whose mesh holds one step of a series in time."""
        if count > 1:
            self.notes.append(f"of its {count} time steps, only the first was read.")

    def text(self) -> Text:
        return Text.read(self.path)


def unless_counting(ids: Array) -> Array | None:
    """None for 1, 2, 3, ..."""
    is_counting = ids.size == 0 or (ids[0] == 1 and (np.diff(ids) == 1).all())
    return None if is_counting else ids.astype(np.int64, copy=False)


def whole_numbers(values: Array, what: str) -> Array:
    if not ((np.abs(values) < 2.0**53) & (np.floor(values) == values)).all():
        raise InputError(f"one of the {what} has a number that is not whole: check their count.")
    return values.astype(np.int64)


def concatenated(tables: list[Array]) -> Array:
    """One at a time, so that Ctrl-C need not wait for gigabytes to be copied."""
    if len(tables) == 1:
        return tables[0]
    dtype = np.result_type(*{table.dtype for table in tables})
    whole, first = np.empty((sum(map(len, tables)), tables[0].shape[1]), dtype), 0
    for table in tables:
        whole[first : first + len(table)] = table
        first += len(table)
    return whole


def undefined_node(number: int) -> InputError:
    return InputError(f"a cell has node {number}, which is not defined: is the file whole?")


class NodeNumbers:
    """From a file's numbers for its nodes to their places."""

    def __init__(self, host: Backend, ids: Array | range) -> None:
        self.host, self.count = host, len(ids)
        self.lowest, self.table, self.sparse = int(np.min(ids[:1], initial=2**62)), None, None
        if isinstance(ids, range) or (np.diff(ids) == 1).all():
            return
        self.lowest = int(ids.min())
        self.count = int(ids.max()) - self.lowest + 1
        if self.count <= _MAX_GAPS * ids.size:
            self.table = np.full(self.count, -1, np.int32)
            self.table[ids - self.lowest] = np.arange(ids.size, dtype=np.int32)
            repeats = np.flatnonzero(self.table[ids - self.lowest] != np.arange(ids.size))
            repeat = int(repeats[0]) if repeats.size else None
        else:
            self.sparse = Numbering(ids)
            repeat = self.sparse.repeat()
        if repeat is not None:
            raise InputError(f"the number {ids[repeat]} comes twice: renumber the mesh.")

    def find(self, ids: Array) -> Array:
        """-1 for an unknown number."""
        if self.sparse is not None:
            return self.sparse(ids)
        ids = ids.astype(np.int64)
        is_known = (ids >= self.lowest) & (ids <= self.lowest + self.count - 1)
        places = np.where(is_known, ids - self.lowest, -1)
        return places if self.table is None else np.where(is_known, self.table[places], -1)

    def pick(
        self,
        numbers: Array,
        columns: Sequence[int],
        starts: Array | None = None,
        out: Array | None = None,
    ) -> Array:
        """The places of the nodes in these columns of a table, or of the rows at `starts`."""
        rows = len(numbers if starts is None else starts)
        out = np.empty((rows, len(columns)), np.int32) if out is None else out
        offsets = np.array(columns, np.int32)
        if self.sparse is not None:
            given = numbers[:, offsets] if starts is None else numbers[starts[:, None] + offsets]
            out[:] = self.sparse(given)
            unknown = given[out < 0][:1].tolist()
        else:
            numbers = np.require(numbers, requirements=["C", "A"])
            failure = self.host.routines.pick_nodes(
                n_rows=rows,
                numbers=numbers,
                starts=starts,
                stride=numbers.shape[-1],
                width=offsets.size,
                columns=offsets,
                lowest=self.lowest,
                n_places=self.count,
                places=self.table,
                nodes=out,
            )
            unknown = [numbers.flat[failure]] if failure >= 0 else []
        if unknown:
            raise undefined_node(unknown[0])
        return out


class MixedCells:
    """Collects cells by kind, and remembers their order."""

    def __init__(self) -> None:
        self.count = 0
        self._kinds: dict[tuple[str, int], tuple[int, list[Any]]] = {}
        self._codes: list[Array] = []

    def _store(self, kind: str, data: Any) -> int:
        key = kind, 0 if kind == POLYHEDRON else data.shape[1]
        code, arrays = self._kinds.setdefault(key, (len(self._kinds), []))
        arrays.append(data)
        return code

    def add_mixed(self, keys: Array, cells_of: Callable[[int, Array], tuple[str, Any]]) -> None:
        """`cells_of` gives the type and data for a key and the positions that have it.

        Different keys must give different types or widths.
        """
        codes = np.empty(keys.size, np.int32)
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else []:
            codes[rows] = self._store(*cells_of(int(keys[rows[0]]), rows))
        self._codes.append(codes)
        self.count += keys.size

    def finish(self) -> tuple[list[CellBlock], Array]:
        """As `in_runs` takes them."""
        kinds = []
        for (kind, _), (_, arrays) in self._kinds.items():
            join: Any = polyhedra.joined if kind == POLYHEDRON else concatenated
            kinds.append(CellBlock(kind, join(arrays)))
            arrays.clear()
        return kinds, np.concatenate([np.zeros(0, np.int32), *self._codes])

    def mesh(self, points: Array | None, **rest: Any) -> Mesh:
        return from_kinds(points, *self.finish(), **rest)


def polygon_blocks(nodes: Array, starts: Array) -> list[CellBlock]:
    """Triangles, quadrilaterals and other polygons, each in their own blocks."""

    def cells_of(length: int, rows: Array) -> tuple[str, Array]:
        kind = {3: "triangle", 4: "quad"}.get(length, "polygon")
        return kind, nodes[starts[rows, None] + np.arange(length)]

    (cells := MixedCells()).add_mixed(np.diff(starts), cells_of)
    return in_runs(*cells.finish())
