"""Nemesis: an Exodus file for each part, with the maps that tie them together.

Every variable is cut along its axis and otherwise copied, so attributes, sets and results all take
one way. The names of Nemesis's own variables are those of SEACAS's exodusII_int.h.
"""

import os
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._backend.arguments import MAX_INT32, Array
from ...._backend.base import Backend
from ...._mesh.pieces import ByPart, Sets, renumber_nodes
from ...._mesh.polyhedra import offsets_of, spans
from ...piece_sets import PieceSet, for_each_piece
from ..netcdf import Catalogue, Variable
from ..netcdf_writer import Layout, write_values
from .borders import Borders, Listed, shared_nodes, shared_sides
from .holding import ELEMENTS, MAPS, NODES, Holding, hold
from .source import TIME, Source

BATCH_BYTES = 1 << 27  # of the time steps that are held at once

_ALL_INT64 = 0x1C00  # maps, ids and bulk data
# Each kind's prefix, the dimension of their list, and what the whole mesh's counts are called.
_KINDS = {
    "eb": ("num_el_blk", "el_blk", {"cnt": "num_el_in_blk"}),
    "ns": ("num_node_sets", "ns", {"node_cnt": "num_nod_ns", "df_cnt": "num_df_ns"}),
    "ss": ("num_side_sets", "ss", {"side_cnt": "num_side_ss", "df_cnt": "num_df_ss"}),
    "els": ("num_elem_sets", "", {"": "num_ele_els"}),
}

Table = dict[str, tuple[tuple[str, ...], Array]]  # variables with their dimensions and values


def nemesis_files(path: str, k: int, force: bool) -> PieceSet:
    folder, name = os.path.split(path)
    return PieceSet(folder, re.escape(f"{name}.{k}.") + "[0-9]+", force)


def piece_name(path: str, k: int, part: int) -> str:
    return f"{path}.{k}.{part:0{len(str(k))}}"


@dataclass
class _Piece:
    rows: dict[str, Array]  # along each axis, as places in the holding
    places: dict[str, Array]  # the variables that name nodes or elements, in its own numbering
    stepped: dict[str, np.dtype[Any]] = field(default_factory=dict)  # in its file's order


def write_pieces(source: Source, labels: Array, k: int, path: str) -> None:
    """This rank's share of the files. `labels` are its even slice."""
    reading, holding = source.reading, hold(source, labels, k)
    writer, parts = _Writer(holding, k), reading.network.span(k)
    stepped = [name for name, own in source.variables.items() if own.dimensions[:1] == (TIME,)]
    steps = source.sizes.get(TIME, 0)
    step_bytes = 8 * sum(_size_of_step(source, name) for name in stepped) // reading.network.size
    batch = max(BATCH_BYTES // max(step_bytes, 1), 1)
    firsts = range(0, max(steps, 1), batch)
    for first in firsts:
        own = range(first, min(first + batch, steps))
        results = holding.held(source.read(stepped, holding.spans() | {TIME: own})) if own else {}

        def write(host: Backend, part: int, own: range = own, results: Any = results) -> None:
            writer.write(piece_name(path, k, part), part, own, results)

        def report(phase: str, share: float, first: int = first) -> None:
            reading.report(phase, (first // batch + share) / len(firsts))

        for_each_piece(reading.host, parts, write, report)


def _size_of_step(source: Source, name: str) -> int:
    return int(np.prod([source.sizes[own] for own in source.variables[name].dimensions[1:]]))


class _Writer:
    def __init__(self, holding: Holding, k: int) -> None:
        self.holding, self.source, self.k = holding, holding.source, k
        host, network, values = (
            self.source.reading.host,
            self.source.reading.network,
            holding.values,
        )
        self.elements = ByPart(host, holding.labels, k)
        self.block_starts = offsets_of(
            np.array([holding.rows[b.axis].size for b in self.source.blocks])
        )
        # Its neighbours' parts too, as far as it holds them.
        parts = sorted({*np.flatnonzero(np.diff(self.elements.starts)).tolist(), *network.span(k)})
        self.pieces = dict(zip(parts, for_each_piece(host, parts, self._cut), strict=True))
        used = np.concatenate(
            [np.zeros(0, np.int32), *(own.rows[NODES] for own in self.pieces.values())]
        )
        counts = np.bincount(used, minlength=holding.rows[NODES].size)
        if (loose := np.flatnonzero(counts == 0)).size:  # in no element
            nodes = self.pieces[0].rows[NODES]
            self.pieces[0].rows[NODES] = np.append(nodes, loose.astype(np.int32))
        for block in self.source.blocks:
            del values[block.variable]
        self.is_shared = counts > 1
        listed = for_each_piece(host, parts, self._list_borders)
        self.borders = [Borders(host, parts, list(own), k) for own in zip(*listed, strict=True)]
        self.sets = {
            target: (names, Sets(host, [values.pop(n) for n in names], holding.rows[target].size))
            for target in (NODES, ELEMENTS)
            for names in [[n for n, (_, own) in holding.members.items() if own == target]]
        }
        integers = (own for own in values.values() if own.dtype.kind in "iu" and own.size)
        is_wide = any(max(int(own.max()), -int(own.min())) > MAX_INT32 for own in integers)
        network.agree()
        self.is_wide = network.add(is_wide or max(self.source.sizes.values()) > MAX_INT32) > 0
        self.whole_mesh = self._describe_whole_mesh()

    def _cut(self, host: Backend, part: int) -> _Piece:
        holding, elements = self.holding, self.elements[part]
        rows, tables = {ELEMENTS: elements}, []
        bounds = np.searchsorted(elements, self.block_starts)
        for number, block in enumerate(self.source.blocks):
            own = rows[block.axis] = (
                elements[bounds[number] : bounds[number + 1]] - self.block_starts[number]
            )
            if not block.width:
                own = self._ragged(rows, f"num_nod_per_el{block.number}")
            tables.append(holding.values[block.variable].take(own, axis=0))
        nodes = np.concatenate([table.ravel() for table in tables])
        rows[NODES] = renumber_nodes(host, nodes, holding.rows[NODES].size)
        runs = np.split(nodes, np.cumsum([table.size for table in tables])[:-1])
        places = zip(self.source.blocks, runs, tables, strict=True)
        return _Piece(rows, {block.variable: run.reshape(own.shape) for block, run, own in places})

    def _ragged(self, rows: dict[str, Array], axis: str) -> Array:
        parent, starts = self.holding.ragged[axis]
        firsts = starts[rows[parent]]
        rows[axis] = spans(firsts, starts[rows[parent] + 1] - firsts)
        return rows[axis]

    def _list_borders(self, host: Backend, part: int) -> tuple[Listed, Listed]:
        piece, blocks = self.pieces[part], []
        for block in self.source.blocks:
            if (own := piece.rows[block.axis]).size:
                lengths = self.holding.values.get(f"ebepecnt{block.number}")
                starts = None if block.width or lengths is None else offsets_of(lengths[own])
                blocks.append((block, piece.places[block.variable], starts))
        nodes, n_dimensions = piece.rows[NODES], self.source.sizes["num_dim"]
        is_shared = self.is_shared[nodes]
        has_shells = any(block.shape.dimension == 2 for block in self.source.blocks)
        return shared_nodes(nodes, is_shared), shared_sides(
            blocks, n_dimensions, has_shells, nodes, is_shared
        )

    def _describe_whole_mesh(self) -> Table:
        table: Table = {"nem_ftype": ((), np.array(0))}  # a file for one processor
        for prefix, (dimension, name, counts) in _KINDS.items():
            if name and (count := self.source.sizes.get(dimension)):
                numbers, axes = range(1, count + 1), (f"num_{name}_global",)
                ids = self.holding.values.get(f"{prefix}_prop1", np.array(numbers))
                table[f"{name}_ids_global"] = axes, ids
                for what, axis in counts.items():
                    sizes = [self._whole_size(axis, number) for number in numbers]
                    table[f"{name}_{what}_global"] = axes, np.array(sizes)
        return table

    def _whole_size(self, axis: str, number: int) -> int:
        if axis == "num_df_ns" and f"dist_fact_ns{number}" in self.source.variables:
            axis = "num_nod_ns"
        return self.source.sizes.get(f"{axis}{number}", 0)

    def _describe_borders(self, part: int, piece: _Piece) -> Table:
        one = ("num_procs_file",)
        table: Table = {"ext_n_stat": (one, np.array([0]))}
        kinds = ("n", "node", NODES, ["nids"]), ("e", "elem", ELEMENTS, ["eids", "sids"])
        for borders, (letter, name, axis, columns) in zip(self.borders, kinds, strict=True):
            rows, neighbours = borders.of(part)
            is_border = np.zeros(piece.rows[axis].size + 1, np.bool_)
            is_border[rows[:, 0]] = True
            for where, flags in (("int", ~is_border[1:]), ("bor", is_border[1:])):
                own = np.flatnonzero(flags) + 1
                table[f"{name}_map{where[0]}"] = (f"num_{where}_{name}",), own
                table[f"{where}_{letter}_stat"] = one, np.array([int(own.size > 0)])
            ends = np.flatnonzero(np.diff(neighbours, append=-1)) + 1
            maps, entries = (f"num_{letter}_cmaps",), (f"{letter}cnt_cmap",)
            table[f"{letter}_comm_ids"] = maps, neighbours[ends - 1]
            table[f"{letter}_comm_stat"] = maps, np.ones_like(ends)
            table[f"{letter}_comm_data_idx"] = maps, ends
            table[f"{letter}_comm_proc"] = entries, neighbours
            for column, own in zip(columns, rows.T, strict=True):
                table[f"{letter}_comm_{column}"] = entries, own
        return table

    def _complete(self, piece: _Piece) -> None:
        """With its sets."""
        for target, (names, sets) in self.sets.items():
            for name, (places, positions) in zip(
                names, sets.among(piece.rows[target], in_own_order=True), strict=True
            ):
                piece.places[name], piece.rows[self.holding.members[name][0]] = places, positions
        for axis in self.holding.ragged:
            self._ragged(piece.rows, axis)

    def _sliced(self, piece: _Piece, name: str, values: Array) -> Array:
        axis = self.holding.axis_of(name)
        return values if axis is None else values.take(piece.rows[axis[1]], axis=axis[0])

    def _dtype(self, dtype: np.dtype[Any], name: str = "") -> np.dtype[Any]:
        if dtype.kind not in "iu":
            return dtype
        is_small = re.fullmatch(r".*_(stat|status|tab|ftype)", name)
        return np.dtype(np.int64 if self.is_wide and not is_small else np.int32)

    def _own_variables(self, part: int, piece: _Piece) -> Table:
        """Those that do not follow from the source's."""
        table = self.whole_mesh | self._describe_borders(part, piece)
        for name, axis in MAPS.items():
            table[name] = (axis,), self.holding.values[name].take(piece.rows[axis])
        for prefix, (dimension, _, counts) in _KINDS.items():
            axis, numbers = next(iter(counts.values())), range(self.source.sizes.get(dimension, 0))
            has_any = [len(piece.rows.get(f"{axis}{number + 1}", ())) > 0 for number in numbers]
            table[f"{prefix}_status"] = (dimension,), np.array(has_any, np.int32)
        return table

    def _catalogue(self, part: int, piece: _Piece, table: Table) -> Catalogue:
        """Without what is empty, which netCDF cannot hold and Exodus leaves out."""
        source = self.source
        sizes = source.sizes | {axis: rows.size for axis, rows in piece.rows.items()}
        sizes |= {"num_nodes_global": source.n_nodes, "num_elems_global": source.n_elements}
        sizes |= {"num_processors": self.k}
        variables = dict(source.variables)
        for name, (dimensions, values) in table.items():
            sizes.update(zip(dimensions, values.shape, strict=True))
            variables[name] = Variable(dimensions, values.dtype, {})
        sizes = {name: size for name, size in sizes.items() if size or name == TIME}
        variables = {
            name: own._replace(dtype=self._dtype(own.dtype, name))
            for name, own in variables.items()
            if all(dimension in sizes for dimension in own.dimensions)
        }
        attributes = {
            "nemesis_file_version": np.float32(2.6),
            "nemesis_api_version": source.attributes.get("api_version", np.float32(5.22)),
            "int64_status": np.int32(_ALL_INT64 * self.is_wide),
            "processor_info": np.array([self.k, part], np.int32),
        }
        return Catalogue(sizes, variables, source.attributes | attributes)

    def write(self, path: str, part: int, steps: range, results: dict[str, Array]) -> None:
        """From the first step on, it begins the file."""
        piece = self.pieces[part]
        with open(path, "ab") as file:
            if steps.start == 0:
                self._complete(piece)
                table = self._own_variables(part, piece)
                layout = Layout(catalogue := self._catalogue(part, piece, table), TIME)
                piece.stepped = {name: catalogue.variables[name].dtype for name in layout.stepped}

                def fixed(name: str) -> Array:
                    if name in table:
                        return table[name][1]
                    if name in piece.places:
                        return piece.places.pop(name) + 1
                    return self._sliced(piece, name, self.holding.values[name])

                file.write(layout.header())
                write_values(file, ((fixed(n), catalogue.variables[n].dtype) for n in layout.fixed))
            own = [
                (self._sliced(piece, n, results[n]), t) for n, t in piece.stepped.items() if steps
            ]
            for step in range(len(steps)):
                write_values(file, ((values[step : step + 1], dtype) for values, dtype in own))
