"""A rank's slice of a file of Gmsh's version 4.1."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import id_type, route_to_slices
from ...._mesh.blocks import CellBlock
from ...._mesh.cell_types import shape_of
from ...._mesh.slices import MeshSlice, needs_one_process, overlap, slice_of
from ...._support.errors import InputError
from ..reading import Reading, undefined_node
from . import version4
from .contents import Contents, element_type
from .fields import FieldReader
from .reader import Section, read_periodic, read_sections

_TAGS_AT_ONCE = 1 << 20


def read_slice(reading: Reading) -> MeshSlice:
    reader = _Reader(reading)
    contents = read_sections(reading, reader.section)
    if reader.nodes is None or reader.n_cells is None:
        missing = "$Nodes" if reader.nodes is None else "$Elements"
        raise InputError(f"it has no {missing}: is it whole, and was the model meshed?")
    nodes, network = reader.nodes, reading.network
    mesh = slice_of(
        network, reading.host, reader.blocks, (reader.n_cells, nodes.count), reader.points
    )
    facets = max(shape_of(kind).dimension for kind, _ in mesh._kinds) - 1
    if any(
        own == facets and len(affine) == 16 and not len(ids)
        for own, _, _, affine, ids in contents.links
    ):
        raise needs_one_process("a periodic surface lists no nodes, and so is joined by position")
    tags = np.concatenate([np.zeros((0, 2), np.int64), *(link[-1] for link in contents.links)])
    own = network.span(len(tags))
    pairs = np.concatenate(network.everyones(nodes.places(tags[own.start : own.stop])))
    pairs = pairs[(pairs >= 0).all(axis=1)]  # Gmsh also lists nodes that it did not save
    return replace(mesh, periodic=np.unique(pairs, axis=0) if len(pairs) else None)


class _Tags:
    """From the nodes' tags to their places. Unless they count up, each rank answers for a range."""

    def __init__(self, reading: Reading, own: Array, count: int) -> None:
        self.network, self.host, self.count = reading.network, reading.host, count
        network, span = reading.network, reading.network.span(count)
        network.agree()
        self.lowest = network.min(self.host, own) if count else 0
        self.extent = network.max(self.host, own) + 1 - self.lowest if count else 0
        places, own = np.arange(span.start, span.stop, dtype=id_type(count)), own - self.lowest
        self.table: tuple[Array, Array] | None = None
        if network.add(not np.array_equal(own, places)):
            route = route_to_slices(network, self.host, own, self.extent)
            order = np.argsort(tags := route.send(own))
            self.table = (
                np.append(tags[order], self.extent),
                np.append(route.send(places)[order], -1),
            )
            if (repeats := np.flatnonzero(np.diff(self.table[0]) == 0)).size:
                tag = self.table[0][repeats[0]] + self.lowest
                raise InputError(f"the number {tag} comes twice: renumber the mesh.")

    def shifted(self, tags: Array) -> Array:
        """From 0 up, or -1 for one that is out of range."""
        is_inside = (tags >= self.lowest) & (tags < self.lowest + self.extent)
        return np.where(is_inside, tags - self.lowest, -1).astype(id_type(self.extent))

    def places(self, tags: Array) -> Array:
        return self.look_up(self.shifted(tags))

    def look_up(self, shifted: Array, *, must_exist: bool = False) -> Array:
        """In place. -1 for a tag that no node has."""
        network, flat = self.network, shifted.reshape(-1)
        network.agree()
        if self.table is None:
            return shifted
        for first in range(0, max(network.everyones(flat.size)), _TAGS_AT_ONCE):
            own = flat[first : first + _TAGS_AT_ONCE]
            route = route_to_slices(network, self.host, own, self.extent)
            at = np.searchsorted(self.table[0], asked := route.send(own))
            places = route.answer(np.where(self.table[0][at] == asked, self.table[1][at], -1))
            if must_exist and places.min(initial=0) < 0:
                raise undefined_node(own[places < 0][0] + self.lowest)
            own[:] = places
            network.agree()
        return shifted


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.points = reading, np.zeros((0, 3))
        self.nodes: _Tags | None = None
        self.n_cells: int | None = None
        self.blocks: list[tuple[CellBlock, range | Array]] = []

    def section(self, name: str, version: float) -> Section | None:
        if version != 4.1:
            raise InputError(
                "only version 4.1 can be read in slices: convert it, with `gpupart convert --to "
                "gmsh41`."
            )
        own = {
            "Nodes": self._read_nodes,
            "Elements": self._read_elements,
            "Periodic": read_periodic,
        }
        return (version4.SECTIONS | own).get(name)

    def _read_nodes(self, fields: FieldReader, _: Contents, version: float) -> None:
        if self.nodes is not None:
            raise needs_one_process("it has several meshes, to be compared")
        n_blocks, total = version4.header(fields, version, "nodes")
        own, done = self.reading.network.span(total), 0
        fields.check(len(own), "iddd", "nodes")
        tags, self.points = np.empty(len(own), np.int64), np.empty((len(own), 3))
        for _block in range(n_blocks):
            entity, is_parametric, count = version4.block_header(fields, version, "nodes")
            if not 0 <= count <= total - done:
                version4.check_total(fields, done + count, total, "nodes")
            rows, width = overlap(own, done, count), 3 + entity[0] * bool(is_parametric)
            places = slice(first := max(done + rows.start - own.start, 0), first + len(rows))
            tags[places] = fields.share("z", count, 1, rows, "nodes")[:, 0]
            self.points[places] = fields.share("d", count, width, rows, "nodes")[:, :3]
            done += count
        version4.check_total(fields, done, total, "nodes")
        self.nodes = _Tags(self.reading, tags, total)

    def _read_elements(self, fields: FieldReader, _: Contents, version: float) -> None:
        if self.nodes is None:
            raise InputError("it has no $Nodes before its $Elements.")
        n_blocks, total = version4.header(fields, version, "elements")
        own, done, self.blocks = self.reading.network.span(total), 0, []
        for _block in range(n_blocks):
            _entity, code, count = version4.block_header(fields, version, "elements")
            kind, order = element_type(code)
            if not 0 <= count <= total - done:
                version4.check_total(fields, done + count, total, "elements")
            rows, read = overlap(own, done, count), partial(_read_cells, fields, self.nodes, order)
            data = fields.stream.share(count, fields.unit("z", 1 + len(order)), read, rows)
            if rows:
                self.blocks.append(
                    (CellBlock(kind, data), range(done + rows.start, done + rows.stop))
                )
            done += count
        version4.check_total(fields, done, total, "elements")
        self.n_cells, network = total, self.reading.network
        network.agree()
        tables, nothing = (
            [data for (_, data), _ in self.blocks],
            np.zeros(0, id_type(self.nodes.extent)),
        )
        for turn in range(0 if self.nodes.table is None else max(network.everyones(len(tables)))):
            self.nodes.look_up(tables[turn] if turn < len(tables) else nothing, must_exist=True)


def _read_cells(fields: FieldReader, nodes: _Tags, order: list[int], count: int) -> Array:
    fields.check(count, "z" * (1 + len(order)), "elements")
    data, columns = np.empty((count, len(order)), id_type(nodes.extent)), [1 + i for i in order]
    for rows, table in fields.tables(count, "z", 1 + len(order), "elements"):
        data[rows] = nodes.shifted(tags := table.take(columns, axis=1))
        if data[rows].min() < 0:
            raise undefined_node(tags[data[rows] < 0][0])
    return data
