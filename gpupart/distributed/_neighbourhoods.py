"""Small meshes that a rank makes of any ranks' cells, for one process's rules to judge."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._core.selection import Selection, id_type, route_to_slices
from .._mesh.blocks import CellBlock, in_runs
from .._mesh.cell_types import shape_of
from .._mesh.mesh import Mesh, changed
from .._mesh.slices import MeshSlice
from .._mesh.topology import Topology
from ._layout import Slices


class Neighbourhood(NamedTuple):
    """Its cells and nodes keep the whole mesh's order."""

    mesh: Mesh
    nodes: Array  # their ids


class SlicedCells:
    def __init__(self, slices: Slices, mesh: MeshSlice) -> None:
        """`slices` are those of all cells, on the host."""
        assert mesh._kind_of is not None
        self.slices, self.mesh, self.kinds, self.kind_of = slices, mesh, mesh._kinds, mesh._kind_of
        self.dimensions = np.array([shape_of(kind).dimension for kind, _ in self.kinds])
        self.dimension = int(self.dimensions.max())
        self.places = [slices.backend.flagged(self.kind_of == i) for i in range(len(self.kinds))]

    def gather(self, ids: Array) -> Neighbourhood:
        """Any cells, rising."""
        slices, host = self.slices, self.slices.backend
        route = slices.route(ids)
        asked = (route.send(ids) - slices.own.start).astype(np.int32)
        codes = self.kind_of[asked]
        kind_of, tables = route.answer(codes), []
        for code, ((_, data), places) in enumerate(zip(self.kinds, self.places, strict=True)):
            rows = data.take(np.searchsorted(places, asked[codes == code]), axis=0)
            counts = route.entry_counts(host.offsets(kind_of == code), host.offsets(codes == code))
            tables.append(slices.network.swap(host, rows, *counts[::-1]))
        flat = np.concatenate([table.ravel() for table in tables])
        local, nodes = host.localise(flat, *[int(flat.min(initial=0))] * 2)
        runs = np.split(local, np.cumsum([table.size for table in tables])[:-1])
        kinds = [
            CellBlock(kind, run.reshape(table.shape))
            for (kind, _), run, table in zip(self.kinds, runs, tables, strict=True)
        ]
        mesh = changed(Mesh(None, []), cells=in_runs(kinds, kind_of), n_nodes=nodes.size)
        return Neighbourhood(mesh, nodes)

    def at_nodes(self, nodes: Array) -> Array:
        """The cells that have one of these, which rise."""
        slices = self.slices
        chosen = Selection(slices.network, slices.backend, nodes, self.mesh.n_nodes)
        found = (
            chosen.mentions(data, places.astype(slices.id_dtype) + slices.own.start)
            for (_, data), places in zip(self.kinds, self.places, strict=True)
        )
        return np.sort(np.concatenate(list(found)))


class Followers(NamedTuple):
    """What becomes of the cells of a lower dimension."""

    cells: Array  # this rank's boundary cells, as places in its slice
    hosts: Array  # the cell that each follows
    pairs: Array  # of cells, on any rank, of which the first is a shell, a beam or a lone point


def find_followers(cells: SlicedCells) -> Followers:
    """A file lists those cells together, so they are first dealt out evenly."""
    slices, network, host = cells.slices, cells.slices.network, cells.slices.backend
    own = np.flatnonzero((cells.dimensions < cells.dimension)[cells.kind_of])
    pairs, count = np.zeros((0, 2), np.int64), network.add(own.size)
    if not count:
        return Followers(own, own, pairs)
    turns = np.arange(own.size, dtype=id_type(count)) + int(network.before(own.size)[0])
    route = route_to_slices(network, host, turns, count)
    lower = route.send(own + slices.own.start)
    around = cells.at_nodes(cells.gather(lower).nodes)
    topology, places = Topology(host, cells.gather(around).mesh), np.searchsorted(around, lower)
    hosts = lower.copy()
    if topology.boundary is not None:
        hosts[:] = around[topology.volume_cells[topology.boundary.vertex_of_cells()[places]]]
    if (hosts == lower).any():
        ids, (indptr, indices, _) = around[topology.volume_cells], topology.dual(None)
        pairs = np.stack([np.repeat(ids, np.diff(indptr)), ids[indices]], axis=1)
        pairs = pairs[np.isin(pairs[:, 0], lower)]
    hosts = route.answer(hosts)
    follows = hosts != own + slices.own.start
    return Followers(own[follows], hosts[follows], pairs)
