"""The dual graph of a mesh that lies in slices. It equals that of one process."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network
from .._graph.repair import Edges
from .._mesh.blocks import CellBlock
from .._mesh.cell_types import shape_of
from .._mesh.facets import facet_graph
from .._mesh.lists import Lists, nodes_of_cells
from .._mesh.polyhedra import spans
from .._mesh.slices import Joins, MeshSlice, needs_one_process
from .._support.errors import InputError
from ._dual import Cells, matched_rows, rows_of_pairs, with_pairs
from ._layout import Slices
from ._neighbourhoods import SlicedCells, find_followers
from ._seams import find_seams

_PAIRS_AT_ONCE = 1 << 21


@dataclass
class SlicedDual:
    """Its vertices are the volume cells, in the file's order, each on the rank that read it."""

    slices: Slices
    edges: Edges | None  # until they are handed on
    is_volume: Array  # for each of the rank's cells
    hosts: Array  # the vertex that each of the others follows
    anchors: Array | None  # a node of each vertex

    def to_cells(self, labels: Array) -> Array:
        found = np.empty(self.is_volume.size, labels.dtype)
        found[self.is_volume], found[~self.is_volume] = (
            labels,
            self.slices.look_up(self.hosts, labels),
        )
        return found

    def to_vertices(self, weights: Array) -> Array:
        """A boundary cell's weight goes to the cell that it follows."""
        sums, route = weights[self.is_volume], self.slices.route(self.hosts)
        np.add.at(
            sums,
            route.send(self.hosts) - self.slices.own.start,
            route.send(weights[~self.is_volume]),
        )
        return sums


def build_dual(network: Network, host: Backend, mesh: MeshSlice, periodic: bool) -> SlicedDual:
    slices = Slices(network, host, network.starts(mesh.n_cells))
    with network.checking():
        if slices.own != mesh.cell_ids:
            raise InputError("the mesh was read on other ranks: pass the same communicator.")
    is_volume = np.ones(len(slices.own), np.bool_)
    if mesh._joins is not None:
        edges = _of_joins(slices, mesh._joins, periodic)
        return SlicedDual(slices, edges, is_volume, np.zeros(0, np.int64), mesh._joins.anchors)
    cells = SlicedCells(slices, mesh)
    followers, pairs = find_followers(cells), mesh.periodic if periodic else None
    is_volume[followers.cells] = False
    is_thin = (
        is_volume & ((cells.dimensions > 0) & (cells.dimensions < cells.dimension))[cells.kind_of]
    )
    with network.checking(names_rank=False):
        if pairs is not None and is_thin.any():
            raise needs_one_process("its shells or beams are joined across periodic boundaries")
    cell_of = host.flagged(is_volume)
    vertices = Slices.of(network, host, cell_of.size, 0)
    vertex_of = np.cumsum(is_volume, dtype=np.int32) - 1
    rows = _by_facets(cells, vertices, vertex_of)
    seams = find_seams(cells, vertices, cell_of, rows, pairs) if cells.dimension else None

    def as_vertices(ids: Array) -> Array:
        ranks = np.searchsorted(slices.starts[1:], ids, side="right")
        return (
            slices.look_up(ids.ravel().astype(np.int64), vertex_of).reshape(ids.shape)
            + vertices.starts[ranks]
        )

    more = followers.pairs if seams is None else np.concatenate([followers.pairs, seams.cells])
    across = more[:0] if seams is None else seams.periodic_cells
    edges = _with_seams(vertices, rows, as_vertices(more), as_vertices(across))
    anchors = np.empty(is_volume.size, mesh._kinds[0].data.dtype)
    for (_, data), places in zip(cells.kinds, cells.places, strict=True):
        anchors[places] = data[:, 0]
    return SlicedDual(vertices, edges, is_volume, as_vertices(followers.hosts), anchors[is_volume])


def _by_facets(cells: SlicedCells, vertices: Slices, vertex_of: Array) -> Lists:
    types, kinds = [], []
    for (kind, data), places in zip(cells.kinds, cells.places, strict=True):
        if (shape := shape_of(kind)).dimension == cells.dimension:
            types.append(shape.name)
            kinds.append(
                Cells(data[:, : shape.corners], vertex_of[places], max(shape.dimension, 1))
            )
    return matched_rows(vertices, kinds, partial(_match, vertices.backend, types))


def _match(host: Backend, types: list[str], tables: list[Array], n_nodes: int) -> Lists:
    blocks = [CellBlock(*pair) for pair in zip(types, tables, strict=True) if len(pair[1])]
    if not blocks:
        return Lists(np.zeros(1, np.int32), np.zeros(0, np.int32))
    return facet_graph(host, blocks, nodes_of_cells(host, blocks), n_nodes)[0]


def _of_joins(slices: Slices, joins: Joins, periodic: bool) -> Edges:
    rows = rows_of_pairs(slices, *_at_both_ends(slices, *joins.inner))
    return _with_seams(slices, rows, joins.touching, joins.periodic[: None if periodic else 0])


def _at_both_ends(slices: Slices, ones: Array, others: Array) -> tuple[list[Array], list[Array]]:
    """Each pair on the ranks of both its vertices: the one's place, and the other's id."""
    places, ids = [], []
    for first in range(0, max(slices.network.everyones(ones.size)) + 1, _PAIRS_AT_ONCE):
        ends = [
            own[first : first + _PAIRS_AT_ONCE].astype(slices.id_dtype) for own in (ones, others)
        ]
        ends = [own[ends[0] != ends[1]] for own in ends]
        for here, there in (ends, ends[::-1]):
            route = slices.route(here)
            places.append((route.send(here) - slices.own.start).astype(np.int32))
            ids.append(route.send(there))
    return places, ids


def _with_seams(slices: Slices, rows: Lists, pairs: Array, across: Array) -> Edges:
    """As `with_seams`, from pairs that any rank may hold."""
    rows = with_pairs(slices, rows, *_at_both_ends(slices, *pairs.T))
    places, ids = _at_both_ends(slices, *across.T)
    ends = np.stack([np.concatenate(places), np.concatenate(ids)], axis=1)
    ends, counts = np.unique(ends, axis=0, return_counts=True)
    counts[_entries(rows, *ends.T)[0]] += 1
    rows = with_pairs(slices, rows, places, ids)
    if not slices.network.add(counts.max(initial=1) > 1):
        return Edges(*rows, None)
    weights = np.ones(rows.items.size, np.int32)
    weights[_entries(rows, *ends.T)[1]] = counts
    return Edges(*rows, weights)


def _entries(rows: Lists, ones: Array, others: Array) -> tuple[Array, Array]:
    """The pairs that the rows have, and where."""
    lengths = rows.indptr[ones + 1] - rows.indptr[ones]
    entries = spans(rows.indptr[ones], lengths)
    is_wanted = rows.items[entries] == np.repeat(others, lengths)
    return np.repeat(np.arange(ones.size), lengths)[is_wanted], entries[is_wanted]
