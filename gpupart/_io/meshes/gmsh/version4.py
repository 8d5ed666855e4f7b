"""The sections in which Gmsh's versions 4.0 and 4.1 list entities, nodes and elements."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.mesh import Mesh, changed
from ..reading import concatenated, unless_counting
from .cell_types import CODES, ENTITY, PARTITION, PHYSICAL
from .contents import Contents, Key, element_type
from .fields import FieldReader, blocks


def _entity(
    fields: FieldReader, dimension: int, version: float
) -> tuple[list[float], list[int], list[int]]:
    """Its box, its groups and what bounds it. A group's sign only gives the orientation."""
    box = fields.array("d", 3 if dimension == 0 and version > 4 else 6, "entities").tolist()
    groups = list(dict.fromkeys(map(abs, fields.counted("i", "entities"))))
    return (box * 2)[:6], groups, fields.counted("i", "entities") if dimension else []


def _read_entities(fields: FieldReader, contents: Contents, version: float) -> None:
    for dimension, count in enumerate(fields.integers("zzzz", "entities")):
        for _ in range(fields.check(count, "idddz", "entities")):
            (tag,) = fields.integers("i", "entities")
            contents.entities[dimension, tag] = _entity(fields, dimension, version)


def _read_partitioned_entities(fields: FieldReader, contents: Contents, version: float) -> None:
    _, n_ghosts = fields.integers("zz" if version > 4 else "iz", "entities")
    fields.array("i", 2 * n_ghosts, "ghost entities")
    for dimension, count in enumerate(fields.integers("zzzz", "entities")):
        for _ in range(fields.check(count, "iiizdddz", "entities")):
            tag, parent_dimension, parent = fields.integers("iii", "entities")
            partitions = fields.counted("i", "entities")
            groups = _entity(fields, dimension, version)[1]
            # One between partitions lies inside its parent, and takes none of that one's groups.
            is_piece = parent_dimension == dimension
            contents.pieces[dimension, tag] = (
                (dimension, parent if is_piece else tag),
                groups if is_piece else [],
                [*partitions, 0][0],
            )


def header(fields: FieldReader, version: float, what: str) -> tuple[int, int]:
    n_blocks, count, *_ = fields.integers("zzzz" if version > 4 else "zz", what)
    return fields.check(n_blocks, "iiiz", f"blocks of {what}"), count


def block_header(fields: FieldReader, version: float, what: str) -> tuple[Key, int, int]:
    first, second, code, count = fields.integers("iiiz", what)
    dimension, tag = (first, second) if version > 4 else (second, first)
    if not 0 <= dimension <= 3:
        raise fields.stream.error(
            f"a block of {what} has the dimension {dimension}: check the counts."
        )
    return (dimension, tag), code, count


def check_total(fields: FieldReader, found: int, declared: int, what: str) -> None:
    if found != declared:
        raise fields.stream.error(f"the file declares {declared:,} {what}, but lists {found:,}.")


def _read_nodes(fields: FieldReader, contents: Contents, version: float) -> None:
    reading, (n_blocks, total) = contents.reading, header(fields, version, "nodes")
    ids = np.empty(fields.check(total, "iddd", "nodes"), np.int64)
    points = np.empty((total, 3))
    entities, done = np.empty((total * reading.needs_data, 2), np.int64), 0
    for _ in range(n_blocks):
        entity, is_parametric, count = block_header(fields, version, "nodes")
        if not 0 <= count <= total - done:
            check_total(fields, done + count, total, "nodes")
        own, width = slice(done, done + count), 3 + entity[0] * bool(is_parametric)
        if version > 4:
            ids[own] = fields.array("z", count, "nodes")
        for rows in blocks(count, width):
            size = rows.stop - rows.start
            if version > 4:
                values = fields.array("d", size * width, "nodes").reshape(size, width)
            else:
                ids[own][rows], values = fields.records(size, width, "nodes")
            points[own][rows] = values[:, :3]
        entities[own] = contents.pieces.get(entity, (entity,))[0]
        contents.node_blocks += [] if contents.pieces else [(entity, own)]
        done += count
    check_total(fields, done, total, "nodes")
    contents.set_nodes(ids, points)
    contents.node_entities = entities


def _read_elements(fields: FieldReader, contents: Contents, version: float) -> None:
    nodes, (n_blocks, total) = contents.start_elements(), header(fields, version, "elements")
    needs_data, letter = contents.reading.needs_data, "z" if version > 4 else "i"
    ids = np.empty(fields.check(total, 2 * letter, "elements") * needs_data, np.int64)
    cells, tags, done = [], [], 0
    rare_types: dict[str, list[Array]] = {}
    for _ in range(n_blocks):
        entity, code, count = block_header(fields, version, "elements")
        kind, order = element_type(code)
        if not 0 <= fields.check(count, letter * (len(order) + 1), "elements") <= total - done:
            check_total(fields, done + count, total, "elements")
        data, columns = np.empty((count, len(order)), np.int32), [1 + node for node in order]
        for rows, table in fields.tables(count, letter, len(order) + 1, "elements"):
            nodes.pick(table, columns, out=data[rows])
            if needs_data:
                ids[done:][rows] = table[:, 0]
        cells.append(CellBlock(kind, data))
        if needs_data:
            members = np.arange(done, done + count)
            tags.append(_tags(contents, entity, members))
            if CODES[kind] != code:
                rare_types.setdefault(f"gmsh:{code}", []).append(members)
        done += count
    check_total(fields, done, total, "elements")
    if not needs_data:  # in one block, a run of one type needs no second copy for the dual graph
        runs = groupby(cells, lambda block: block.type)
        cells = [CellBlock(kind, concatenated([data for _, data in run])) for kind, run in runs]
    cell_data = {
        name: np.repeat(column, [len(block.data) for block in cells])
        for name, column in zip(
            (PHYSICAL, ENTITY, PARTITION), np.reshape(tags, (-1, 3)).T, strict=True
        )
        if column.any() or (name == ENTITY and column.size)
    }
    types = {name: np.concatenate(members) for name, members in rare_types.items()}
    contents.element_ids = ids
    contents.set_mesh(
        changed(  # the cells' nodes have been checked
            Mesh(contents.points, []),
            cells=cells,
            cell_data=cell_data,
            cell_ids=unless_counting(ids),
            element_types=types,
        )
    )


def _tags(contents: Contents, entity: Key, members: Array) -> tuple[int, int, int]:
    """A block's first group, its entity in the model, and its partition."""
    plain = entity, contents.entities[entity][1] if entity in contents.entities else [], 0
    (dimension, tag), groups, partition = contents.pieces.get(entity, plain)
    for group in groups:
        contents.members.setdefault((dimension, group), []).append(members)
    contents.second_groups.update((dimension, group) for group in groups[1:])
    return [*groups, 0][0], tag, partition


SECTIONS: dict[str, Callable[[FieldReader, Contents, float], None]] = {
    "Entities": _read_entities,
    "PartitionedEntities": _read_partitioned_entities,
    "Nodes": _read_nodes,
    "Elements": _read_elements,
}
