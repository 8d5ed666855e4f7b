"""A rank's slice of an SU2 mesh. Each rank reads an even share of every list, and passes it on."""

from functools import partial

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import ids_in
from ...._mesh.blocks import CellBlock
from ...._mesh.slices import MeshSlice, evened, slice_of
from ...._support.errors import InputError
from ...stream import LINE, Stream
from ..reading import MixedCells, Reading
from .reader import Zone, check_zone, read_cells, read_points, read_zones


def read_slice(reading: Reading) -> MeshSlice:
    network, lists = reading.network, list[tuple[Zone, int, Array | MixedCells]]()

    def own_cells(stream: Stream, count: int) -> MixedCells:
        read_cells(stream, cells := MixedCells(), count)
        return cells

    def read_list(stream: Stream, zone: Zone, name: str, count: int) -> None:
        if name == "NPOIN":
            points = stream.share(count, LINE, partial(read_points, stream, zone.dimension))
            lists.append((zone, count, points))
        else:
            cells = stream.share(count, LINE, partial(own_cells, stream))
            lists.append((zone, count, cells))

    zones = read_zones(reading, read_list)
    blocks: list[tuple[CellBlock, range | Array]] = []
    width, n_cells, n_nodes = max(zone.dimension for zone in zones), 0, 0
    node_ids, points = [], []
    for zone in zones:
        size = check_zone(zone)
        for count, own in ((count, own) for each, count, own in lists if each is zone):
            ids = ids_in(network.span(count))
            if not isinstance(own, MixedCells):
                node_ids.append(ids + n_nodes)
                points.append(np.pad(own, ((0, 0), (0, width - zone.dimension))))
                continue
            kinds, kind_of = own.finish()
            for code, (kind, data) in enumerate(kinds):
                if data.max() >= size:
                    raise InputError(
                        f"a cell has node {data.max()}, but there are {size}, counted from 0."
                    )
                blocks.append(
                    (
                        CellBlock(kind, data + np.int64(n_nodes) if n_nodes else data),
                        ids[kind_of == code] + n_cells,
                    )
                )
            n_cells += count
        n_nodes += size
    lists.clear()
    found = evened(network, reading.host, np.concatenate(node_ids), n_nodes, np.concatenate(points))
    return slice_of(network, reading.host, blocks, (n_cells, n_nodes), found[1])
