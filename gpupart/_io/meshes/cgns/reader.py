"""A mesh from the zones of a CGNS file. This runs in a worker."""

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.fields import as_optional_pairs
from ...._mesh.mesh import Mesh, changed
from ...._mesh.same_nodes import same_by_pairs
from ...._mesh.seams import NO_PAIRS
from .. import meshio
from ..interfaces import Outside
from ..reading import Reading
from ..vtk.reader import cgns_zones
from ..zones import first_nodes, side_by_side
from .connectivity import Connectivity, Zone, read_connectivity
from .tree import open_tree

_COINCIDENT = 1e-4  # of the mesh's extent; nodes that lie further apart are periodic


def read(reading: Reading) -> Mesh:
    """Within a base, zones go by their names, as in CGNS's own library."""
    with open_tree(reading.path) as root:
        if (base := root.find("Base")) and not base.label:  # only meshio writes and reads those
            return meshio.read(reading)
        pieces = cgns_zones(reading)
        bases = list(dict.fromkeys(base for base, _ in pieces))
        names = sorted(pieces, key=lambda name: (bases.index(name[0]), name[1].encode()))
        for name in names if len(names) > 1 else []:
            pieces[name].cell_sets[name[1]] = np.arange(pieces[name].n_cells)
        ordered = [pieces[name] for name in names]
        if not ordered:
            return Mesh(None, [])
        firsts, zones = dict(zip(names, first_nodes(ordered).tolist(), strict=True)), {}
        for base in root.children("CGNSBase_t"):
            for node in base.children("Zone_t"):
                name, shape = (base.name, node.name), node.values().reshape(3, -1)[0]
                if name in pieces and shape.prod() == pieces[name].n_nodes:
                    zones[name] = Zone(node, firsts[name], shape.astype(np.int64))
        connectivity = read_connectivity(zones)
    connectivity.is_by_nodes &= len(zones) == len(pieces)
    return _joined(reading, side_by_side(ordered), [own.n_nodes for own in ordered], connectivity)


def _joined(reading: Reading, mesh: Mesh, sizes: list[int], connectivity: Connectivity) -> Mesh:
    """By geometry, unless the file lists all nodes at which its zones touch."""
    points = np.asarray(mesh.points)
    same: list[Array] = [NO_PAIRS]
    periodic: list[Array] = [NO_PAIRS]
    reach = _COINCIDENT * max(np.ptp(axis) for axis in points.T)
    for pairs in connectivity.pairs:
        apart = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]]).max(initial=0)
        (periodic if apart > reach else same).append(pairs)
    if len(same) > 1:
        ids = same_by_pairs(reading.host, np.concatenate(same), mesh.n_nodes)
        mesh = changed(mesh, global_ids=ids.astype(np.int64))
    is_listed = connectivity.is_given and connectivity.is_by_nodes
    if len(sizes) > 1 and not is_listed:
        mesh = changed(mesh, zones=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes))
    outside = Outside(reading.host, mesh)
    maps = {affine.round(12).tobytes(): affine for affine in connectivity.maps}
    periodic += map(outside.periodic_nodes, maps.values())
    pairs = np.unique(np.sort(np.concatenate(periodic), axis=1), axis=0)
    return changed(mesh, periodic=as_optional_pairs("periodic", pairs, mesh.n_nodes))
