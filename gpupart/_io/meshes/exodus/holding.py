"""The share of an Exodus file that one process needs for its parts. Alone, that is all of it.

Over MPI it is the rank's elements, all others at their nodes, and the nodes of both. An *axis* is a
netCDF dimension along which a piece has only some rows, such as that of the nodes or of a set.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import Selection, Whole, ids_in, route_to_slices
from ...._mesh.polyhedra import offsets_of, spans
from ...._support.errors import InputError
from .sides import count_side_nodes
from .source import TIME, Source

NODES, ELEMENTS = "num_nodes", "num_elem"
MAPS = {"node_num_map": NODES, "elem_num_map": ELEMENTS}
SETS = {"node_ns": NODES, "elem_ss": ELEMENTS, "elem_els": ELEMENTS}  # what their members are

_AXIS = re.compile(r"num_(nodes|elem|(el_in_blk|nod_ns|side_ss|ele_els|df_[a-z]+)[0-9]+)")
_UNSUPPORTED = {
    "num_processors": "is a piece of a decomposition already",
    "num_edge": "has edge blocks",
    "num_face": "has face blocks",
    "num_blob": "has blobs",
}


def check_source(source: Source) -> None:
    for dimension, cause in _UNSUPPORTED.items():
        if source.sizes.get(dimension):
            raise InputError(f"it {cause}, which gpupart cannot decompose: use SEACAS's tools.")
    for name, variable in source.variables.items():
        if (
            variable.dtype.kind not in "iufS"
            or variable.dtype.str[1:] in ("f2", "S0")
            or TIME in variable.dimensions[1:]
        ):
            raise InputError(f"its variable {name} has a form that Exodus does not use: remove it.")
    if source.reading.network.size > 1 and not all(block.width for block in source.blocks):
        raise InputError("its NSIDED polygons cannot be read in slices: run without MPI.")


@dataclass
class Holding:
    source: Source
    labels: Array
    rows: dict[str, Whole] = field(default_factory=dict)  # for each axis
    # An axis with several rows for each of another: that one, and where each one's begin.
    ragged: dict[str, tuple[str, Array]] = field(default_factory=dict)
    # Of the variables that have no time steps. Those that name nodes or elements have their places.
    values: dict[str, Array] = field(default_factory=dict)
    members: dict[str, tuple[str, str]] = field(default_factory=dict)  # a set's variable: its axes

    def spans(self) -> dict[str, range]:
        network, sizes = self.source.reading.network, self.source.sizes
        return {name: network.span(size) for name, size in sizes.items() if _AXIS.fullmatch(name)}

    def axis_of(self, name: str) -> tuple[int, str] | None:
        """A variable's, with its place among the dimensions."""
        dimensions = self.source.variables[name].dimensions
        return next(((i, own) for i, own in enumerate(dimensions) if own in self.rows), None)

    def held(self, slices: dict[str, Array]) -> dict[str, Array]:
        """From this rank's slices. It empties those."""
        found = {}
        for name in list(slices):
            found[name] = slices.pop(name)
            if (axis := self.axis_of(name)) is not None:
                rows = self.rows[axis[1]].take(np.moveaxis(found[name], axis[0], 0))
                found[name] = np.moveaxis(rows, 0, axis[0])
        return found


def hold(source: Source, labels: Array, k: int) -> Holding:
    """`labels` are this rank's even slice."""
    holding, network = Holding(source, labels), source.reading.network
    fixed = [name for name, own in source.variables.items() if TIME not in own.dimensions]
    slices = source.read(fixed, holding.spans())
    for block in source.blocks:
        slices[block.variable] = source.as_places(slices[block.variable], source.n_nodes, "a block")
    if network.size == 1:
        holding.rows = {name: Whole(source.sizes[name]) for name in holding.spans()}
    else:
        _select(holding, slices, k)
    for block in source.blocks:
        if not block.width:
            lengths = slices[f"ebepecnt{block.number}"]
            _add_ragged(holding, f"num_nod_per_el{block.number}", block.axis, lengths)
    _hold_sets(holding, slices)
    for name in MAPS:
        if name in slices and not _are_ids(holding, slices[name]):
            del slices[name]
    holding.values |= holding.held(slices)
    for name, axis in MAPS.items():
        if name not in holding.values:
            holding.values[name] = holding.rows[axis].ids_at(np.arange(holding.rows[axis].size)) + 1
    for block in source.blocks:
        holding.values[block.variable] = holding.rows[NODES].places_of(
            holding.values[block.variable]
        )
    return holding


def _are_ids(holding: Holding, own: Array) -> bool:
    """Whether they are positive and distinct, as those of pieces must be."""
    network, host = holding.source.reading.network, holding.source.reading.host
    network.agree()
    if network.add(int(own.min(initial=1) < 1)):
        return False
    if network.size > 1:
        own = route_to_slices(network, host, own % network.size, network.size).send(own)
    return not network.add(not (own[1:] > own[:-1]).all() and host.distinct(own).size < own.size)


def _select(holding: Holding, slices: dict[str, Array], k: int) -> None:
    source = holding.source
    network, host = source.reading.network, source.reading.host

    def by_block(elements: Array, more_nodes: Array) -> Selection:
        """Sets the rows of the blocks, and gives their nodes."""
        nodes = [more_nodes]
        for block in source.blocks:
            own = elements[
                slice(*np.searchsorted(elements, [block.first, block.first + block.size]))
            ]
            holding.rows[block.axis] = Selection(network, host, own - block.first, block.size)
            nodes.append(
                host.distinct(holding.rows[block.axis].take(slices[block.variable]).ravel())
            )
        return Selection(network, host, host.distinct(np.concatenate(nodes)), source.n_nodes)

    parts = Selection(network, host, ids_in(network.span(k)), k)
    own = parts.mentions(holding.labels, ids_in(network.span(source.n_elements)))
    nodes = by_block(own, own[:0])
    loose = np.concatenate(network.everyones(nodes.unwanted()))[: None if network.rank == 0 else 0]
    found = [
        nodes.mentions(slices[block.variable], ids_in(network.span(block.size)) + block.first)
        for block in source.blocks
    ]
    elements = holding.rows[ELEMENTS] = Selection(
        network, host, np.concatenate(found), source.n_elements
    )
    holding.rows[NODES] = by_block(elements.ids, loose)
    holding.labels = elements.take(holding.labels)


def _hold_sets(holding: Holding, slices: dict[str, Array]) -> None:
    source = holding.source
    for prefix, target in SETS.items():
        for number in source.numbered(prefix):
            name, rows = f"{prefix}{number}", holding.rows[target]
            (axis,) = source.variables[name].dimensions
            own = source.as_places(slices.pop(name), rows.count, "a set")
            holding.values[name], holding.rows[axis] = rows.among(own, source.sizes[axis])
            holding.members[name] = axis, target
            factors = f"num_df_{prefix.split('_')[1]}{number}"
            if factors in source.sizes:
                each, rest = divmod(source.sizes[factors], max(source.sizes[axis], 1))
                lengths = np.full(own.size, each, np.int32)
                if prefix == "elem_ss":
                    sides = slices[f"side_ss{number}"]
                    counts = count_side_nodes(source.blocks, source.sizes["num_dim"], own, sides)
                    source.reading.network.agree()
                    if rest or source.reading.network.add(counts.sum()) == source.sizes[factors]:
                        lengths = counts
                _add_ragged(holding, factors, axis, lengths)


def _add_ragged(holding: Holding, axis: str, parent: str, lengths: Array) -> None:
    """`lengths` are for this rank's slice of the parent axis."""
    source, rows = holding.source, holding.rows[parent]
    network, count, starts = source.reading.network, source.sizes[axis], offsets_of(lengths)
    network.agree()
    if network.add(starts[-1]) != count or lengths.min(initial=0) < 0:
        raise InputError(f"its {axis} does not fit its {parent}: is it whole?")
    holding.rows[axis] = Whole(count)
    if network.size > 1:
        firsts, lengths = rows.take(starts[:-1] + network.before(starts[-1])), rows.take(lengths)
        holding.rows[axis] = Selection(network, source.reading.host, spans(firsts, lengths), count)
    holding.ragged[axis] = parent, offsets_of(lengths)
