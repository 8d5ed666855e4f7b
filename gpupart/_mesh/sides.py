"""Which cells of a lower dimension are only a face, an edge or a node of another cell."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .blocks import CellBlock
from .cell_types import POLYHEDRON, Shape, shape_of
from .lists import Lists, transposed


def find_hosts(
    backend: Backend, own: Lists, blocks: list[CellBlock], nodes: Lists, n_nodes: int
) -> tuple[Array, Array]:
    """For each list of corners in `own`, the cell of the blocks that has most of them, or -1; and
    whether it is a side of that cell. `nodes` are those of the blocks. The results are on the host.
    """
    xp = backend.xp
    is_touched = xp.zeros(n_nodes, np.bool_)
    is_touched[own.items] = True
    around = transposed(backend, nodes, n_nodes, is_touched)
    hosts, places = xp.empty(own.n, np.int32), xp.empty(own.n, np.int32)
    backend.kernels.find_host(
        own.n,
        own_indptr=Offsets(own.indptr),
        own_nodes=own.items,
        indptr=Offsets(nodes.indptr),
        nodes=nodes.items,
        starts=Offsets(around.indptr),
        cells=around.items,
        hosts=hosts,
        places=places,
    )

    def lengths_of(cells: Array) -> Array:
        cells = backend.to_device(cells)
        return backend.to_host(nodes.indptr[1:][cells] - nodes.indptr[:-1][cells])

    hosts, places = backend.all_to_host([hosts, places])
    return hosts, (places != 0) & ~_cross_their_hosts(blocks, hosts, places, lengths_of)


def _cross_their_hosts(
    blocks: list[CellBlock], hosts: Array, places: Array, lengths_of: Callable[[Array], Array]
) -> Array:
    """Flags on those that run through a cell or a face, as a brace does. A cell with repeated
    nodes has lost its shape, so all that lies on its nodes is its side."""
    crosses = np.zeros(hosts.size, np.bool_)
    kinds = [(kind, 0 if kind == POLYHEDRON else data.shape[1]) for kind, data in blocks]
    codes = {key: code for code, key in enumerate(dict.fromkeys(kinds))}
    ends = np.cumsum([len(block.data) for block in blocks])
    for (kind, width), code in codes.items():
        shape = shape_of(kind)
        if shape.corners is None or shape.corners == shape.dimension + 1:
            continue
        is_of_kind = np.array([codes[key] == code for key in kinds])
        own = np.flatnonzero((places > 0) & (places < 1 << shape.corners))
        own = own[is_of_kind[np.searchsorted(ends, hosts[own], "right")]]
        own = own[~np.isin(places[own], _sides_of(shape))]
        crosses[own] = lengths_of(hosts[own]) == width
    return crosses


@cache
def _sides_of(shape: Shape) -> list[int]:
    """Its faces, edges and corners, each with a bit for each corner."""
    around = (0, 1, 3, 2) if shape.name == "pixel" else (0, 1, 2, 3)
    facets = shape.faces or [(around[i], around[i - 1]) for i in range(4)]
    masks = [sum(1 << corner for corner in facet) for facet in facets]
    corners = [1 << corner for corner in range(shape.corners or 0)]
    return [*masks, *(one & other for one, other in combinations(masks, 2)), *corners]
