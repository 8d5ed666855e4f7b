"""A rank's slice of an Exodus file."""

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.slices import MeshSlice, needs_one_process, overlap, slice_of
from ..reading import Reading
from .cell_types import ORDERS
from .source import Source


def read_slice(reading: Reading) -> MeshSlice:
    source, network = Source(reading, reading.path), reading.network
    if not all(block.width for block in source.blocks):
        raise needs_one_process("its NSIDED polygons must be read in turn")
    own = network.span(source.n_elements)
    spans = {block.axis: overlap(own, block.first, block.size) for block in source.blocks}
    held = [block for block in source.blocks if spans[block.axis]]
    axes = [name for name in ("coord", "coordx", "coordy", "coordz") if name in source.variables]
    names = [*axes, *(block.variable for block in held)]
    values = source.read(names, spans | {"num_nodes": network.span(source.n_nodes)})
    blocks: list[tuple[CellBlock, range | Array]] = []
    for block in held:
        nodes, rows = (
            source.as_places(values.pop(block.variable), source.n_nodes, "a block"),
            spans[block.axis],
        )
        if block.kind in ORDERS and "by meshio" not in source.attributes.get("title", ""):
            nodes = nodes[:, ORDERS[block.kind]]
        blocks.append(
            (CellBlock(block.kind, nodes), range(block.first + rows.start, block.first + rows.stop))
        )
    points = np.zeros((len(network.span(source.n_nodes)), 3))
    columns = values["coord"] if "coord" in values else [values[name] for name in axes]
    for axis, column in enumerate(columns[:3]):
        points[:, axis] = column
    return slice_of(network, reading.host, blocks, (source.n_elements, source.n_nodes), points)
