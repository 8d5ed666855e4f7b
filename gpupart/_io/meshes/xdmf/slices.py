"""A rank's slice of an XDMF grid."""

from xml.etree.ElementTree import Element

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.cell_types import MAX_CELL_NODES
from ...._mesh.slices import MeshSlice, needs_one_process, slice_of
from ...._support.errors import InputError
from ..reading import Reading
from .reader import Document, find_mixed_cells, mixed_kinds

Blocks = list[tuple[CellBlock, range | Array]]


def read_slice(reading: Reading) -> MeshSlice:
    document, network = Document(reading), reading.network
    grids = [pair for pair in document.grids() if pair[0].find("Topology") is not None]
    if not grids:
        raise InputError("it has no grid with a topology: is it whole?")
    grid = grids[0][0]

    def source(own: Element) -> list[str | None]:
        return [document.resolved(item).text for item in document.geometry(own)[0]]

    if any(is_piece or source(own) != source(grid) for own, is_piece in grids[1:]):
        raise needs_one_process("its grids are joined by position")
    try:
        items, width = document.geometry(grid)
        n_nodes = document.size(items[0]) // width
        span = network.span(n_nodes)
        columns = [_rows(document, item, span, width) for item in items]
        topology, kind, width = document.topology(grid)
        item = topology.find("DataItem")
        if kind is None:
            blocks, n_cells = _mixed(reading, document, item)
        else:
            own = network.span(n_cells := document.size(item) // width)
            nodes = _rows(document, item, own, width) - int(topology.get("BaseOffset", 0))
            blocks = [(CellBlock(kind, nodes), own)] if own else []
    except (KeyError, OSError, ValueError, IndexError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"it cannot be read as xdmf ({error}): check that it is whole.") from None
    return slice_of(network, reading.host, blocks, (n_cells, n_nodes), np.column_stack(columns))


def _rows(document: Document, item: Element | None, rows: range, width: int) -> Array:
    return document.array(item, range(rows.start * width, rows.stop * width)).reshape(-1, width)


def _mixed(reading: Reading, document: Document, item: Element | None) -> tuple[Blocks, int]:
    """The cells that start among this rank's share of the numbers, and the count of all. Only the
    rank before can tell where the first one starts."""
    network, host, count = reading.network, reading.host, document.size(item)
    own, ranks = network.span(count), np.arange(network.size)
    numbers = document.array(item, range(own.start, min(own.stop + MAX_CELL_NODES + 2, count)))
    numbers, nobody = numbers.astype(np.int64), 0 * ranks
    network.agree()
    skipped = network.swap(host, np.zeros(0, np.int64), nobody, 1 * (ranks == network.rank - 1))
    starts, end = np.zeros(0, np.int64), int(skipped.sum())
    try:
        starts, end = find_mixed_cells(host, numbers, end, len(own))
    finally:
        onward = 1 * (ranks == network.rank + 1)
        network.swap(host, np.full(onward.sum(), max(end - len(own), 0)), onward, nobody)
    network.agree()
    first, total = int(network.before(starts.size)[0]), network.add(starts.size)
    return [(block, first + rows) for block, rows in mixed_kinds(numbers, starts)], total
