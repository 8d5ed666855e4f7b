"""A whole mesh from its subdomains, with whatever data a user has given those since."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._support.errors import InputError
from .blocks import CellBlock, grouped
from .cell_types import POLYHEDRON
from .mesh import Mesh, from_kinds, on_host
from .subdomains import Subdomain


def joined_mesh(subdomains: Sequence[Subdomain]) -> Mesh:
    """Without the periodic pairs and other joins, of which a subdomain has only some."""
    meshes = [on_host(own.mesh) for own in subdomains if own.mesh is not None]
    nodes = [own.nodes for own in subdomains if own.nodes is not None]
    cell_order, node_order = _order_of(subdomains), _order_of(nodes)
    kinds: dict[tuple[str, int], list[tuple[Array, Array]]] = {}
    for mesh, cells, own in zip(meshes, subdomains, nodes, strict=True):
        for group in grouped(mesh.cells, fully=True):
            if group.type == POLYHEDRON:
                raise InputError("polyhedra cannot be written as Exodus: use a name in .pvtu.")
            is_owned = group.cells < cells.owned.size
            data = np.append(own.ids, -1)[group.data[is_owned]]
            kinds.setdefault((group.type, data.shape[1]), []).append(
                (cells.owned[group.cells[is_owned]], data)
            )
    blocks, kind_of = [], np.empty(cell_order.size, np.int32)
    for number, ((kind, _), found) in enumerate(kinds.items()):
        ids, data = map(np.concatenate, zip(*found, strict=True))
        blocks.append(CellBlock(kind, data[np.argsort(ids)]))
        kind_of[ids] = number

    def rows(values: Callable[[Mesh], Any], owners: Sequence[Subdomain], order: Array) -> Any:
        if values(meshes[0]) is None:
            return None
        own = (values(mesh)[: part.owned.size] for mesh, part in zip(meshes, owners, strict=True))
        return np.concatenate(list(own))[order]

    def columns(feature: str, owners: Sequence[Subdomain], order: Array) -> dict[str, Array]:
        names = list(getattr(meshes[0], feature))
        if any(getattr(mesh, feature).keys() != set(names) for mesh in meshes):
            raise InputError(f"the subdomains differ in their {feature}: give all the same names.")
        return {n: rows(partial(_item, feature, n), owners, order) for n in names}

    def sets(feature: str, owners: Sequence[Subdomain]) -> dict[str, Array]:
        found: dict[str, list[Array]] = {}
        for mesh, part in zip(meshes, owners, strict=True):
            for name, members in getattr(mesh, feature).items():
                table = members.reshape(-1, 2 if feature == "side_sets" else 1).astype(np.int64)
                table = table[table[:, 0] < part.owned.size]
                table[:, 0] = part.owned[table[:, 0]]
                found.setdefault(name, []).append(table if table.shape[1] > 1 else table[:, 0])
        return {name: np.concatenate(own) for name, own in found.items()}

    return from_kinds(
        rows(attrgetter("points"), nodes, node_order),
        blocks,
        kind_of,
        point_data=columns("point_data", nodes, node_order),
        cell_data=columns("cell_data", subdomains, cell_order),
        point_sets=sets("point_sets", nodes),
        node_ids=rows(attrgetter("node_ids"), nodes, node_order),
        cell_ids=rows(attrgetter("cell_ids"), subdomains, cell_order),
        **{name: sets(name, subdomains) for name in ("cell_sets", "side_sets", "element_types")},
    )


def _item(feature: str, name: str, mesh: Mesh) -> Array:
    return np.asarray(getattr(mesh, feature)[name])


def _order_of(subdomains: Sequence[Subdomain]) -> Array:
    """That which sorts what they own."""
    ids = np.concatenate([own.owned for own in subdomains])
    order = np.argsort(ids)
    if not np.array_equal(ids[order], np.arange(ids.size)):
        raise InputError("some of the subdomains are missing: pass all that decompose returns.")
    return order


def labels_of(subdomains: Sequence[Subdomain]) -> Array:
    sizes = [own.owned.size for own in subdomains]
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[_order_of(subdomains)]
