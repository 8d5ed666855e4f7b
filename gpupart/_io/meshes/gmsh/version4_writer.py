"""The entities, nodes and elements of a Gmsh 4 file; in 4.1, with partitions and ghosts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.polyhedra import offsets_of
from ...._mesh.submeshes import ghost_cells, shared_nodes
from ...._mesh.topology import Topology
from ...text import Numbers, write_lines
from ..classes import classify, members_of
from ..writing import Parts
from .fields import blocks
from .job import Job, write_periodic
from .model import Entity


@dataclass(frozen=True)
class _Piece:
    """An entity, or its share of one part, with the nodes and cells that are listed there."""

    entity: Entity
    part: int
    nodes: Array
    cells: Array


def _pieces(job: Job, entity_of_node: Array, parts: Parts | None) -> list[_Piece]:
    k, n_nodes = 1 if parts is None else parts.k, entity_of_node.size
    keys = np.concatenate([entity_of_node, job.model.entity_of_cell]).astype(np.int64) * k
    if parts is not None:
        keys += np.concatenate([parts.nodes, parts.cells])
    order = job.writing.host.order_keys(keys, len(job.model.entities) * k)
    pieces = []
    for own in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else []:
        (number, part), split = divmod(int(keys[own[0]]), k), np.searchsorted(own, n_nodes)
        pieces.append(_Piece(job.model.entities[number], part, own[:split], own[split:] - n_nodes))
    return pieces


Block = tuple[int, int, Array]  # a dimension, an entity's tag, and nodes or cells


def _blocks_by_piece(
    job: Job, pieces: list[_Piece], tags: list[int]
) -> tuple[list[Block], list[Block]]:
    """Those of nodes, and those of cells."""
    nodes, cells = [], []
    for piece, tag in zip(pieces, tags, strict=True):
        nodes += [(piece.entity.dimension, tag, piece.nodes)] * bool(piece.nodes.size)
        classes, firsts = classify(job.codes[piece.cells])
        for rows in members_of(classes, firsts.size):
            cells.append((piece.entity.dimension, tag, piece.cells[rows]))
    return nodes, sorted(cells, key=lambda block: block[2][0])


def _blocks_in_order(job: Job, entity_of_node: Array) -> tuple[list[Block], list[Block]]:
    """The same, with a block for each run. Nodes whose entities interleave all go to one."""
    entities, entity_of_cell = job.model.entities, job.model.entity_of_cell

    def runs(entity_of: Array, *others: Array) -> list[Block]:
        starts = np.flatnonzero(np.diff(classify(entity_of, *others)[0], prepend=-1))
        members = np.split(np.arange(entity_of.size), starts[1:])
        owners = (entities[number] for number in entity_of[starts])
        return [(e.dimension, e.tag, own) for e, own in zip(owners, members, strict=False)]

    if np.count_nonzero(np.diff(entity_of_node)) >= len(entities):
        top = max(distinct(entity_of_node), key=lambda number: entities[number].dimension)
        entity_of_node = np.full_like(entity_of_node, top)
    return runs(entity_of_node), runs(entity_of_cell, job.codes)


class _Row(NamedTuple):
    """An entity as the file lists it."""

    entity: Entity
    head: list[int]  # the numbers before its box
    nodes: Array | None
    bounds: list[int]


def _write_model(job: Job, pieces: list[_Piece], parts: Parts | None, points: Array) -> list[int]:
    """Returns the tag of each piece."""
    out, entities = job.out, job.model.entities
    nodes_on = {id(piece.entity): piece.nodes for piece in pieces}
    out.text("$Entities\n")
    _write_entities(
        job, [_Row(e, [e.tag], nodes_on.get(id(e)), e.bounds) for e in entities], points
    )
    out.end("Entities")
    if parts is None:
        return [piece.entity.tag for piece in pieces]
    first = max([0, *(entity.tag for entity in entities)]) + 1
    ghosts, rows = range(parts.k if parts.layers else 0), []
    out.text("$PartitionedEntities\n")
    out.row("z", parts.k)
    out.row("z", len(ghosts))
    for part in ghosts:
        out.row("ii", first + len(pieces) + part, part + 1)
    for tag, piece in enumerate(pieces, first):
        head = [tag, piece.entity.dimension, piece.entity.tag, 1, piece.part + 1]
        rows.append(_Row(piece.entity, head, piece.nodes, []))
    _write_entities(job, rows, points)
    out.end("PartitionedEntities")
    return [row.head[0] for row in rows]


def write_version4(job: Job) -> tuple[slice, Array]:
    out, is_new = job.out, job.version > 4
    points, parts = job.writing.points_of(job.mesh), job.writing.parts if is_new else None
    pieces = _pieces(job, entity_of_node := job.model.classify_nodes(), parts)
    tags = _write_model(job, pieces, parts, points)
    node_blocks, cell_blocks = (
        _blocks_in_order(job, entity_of_node)
        if parts is None
        else _blocks_by_piece(job, pieces, tags)
    )

    def start(section: str, n_blocks: int, ids: Array) -> None:
        out.text(f"${section}\n")
        extremes = [ids.min(initial=ids.size and ids[0]), ids.max(initial=0)] if is_new else []
        out.row("zz" + "z" * len(extremes), n_blocks, ids.size, *extremes)

    def start_block(dimension: int, tag: int, code: int, count: int) -> None:
        out.row("iiiz", *((dimension, tag) if is_new else (tag, dimension)), code, count)

    start("Nodes", len(node_blocks), job.node_ids)
    for dimension, tag, nodes in node_blocks:
        start_block(dimension, tag, 0, nodes.size)
        if is_new:
            out.table("z", job.node_ids[nodes])
            out.table("d", points[nodes])
        else:
            out.records(job.node_ids[nodes], points[nodes])
    out.end("Nodes")

    done = 0
    start("Elements", len(cell_blocks), job.cell_ids)
    for dimension, tag, cells in cell_blocks:
        start_block(dimension, tag, job.codes[cells[0]], cells.size)
        for own in (cells[rows] for rows in blocks(cells.size, 8)):
            out.table(
                "z" if is_new else "i", np.column_stack([job.cell_ids[own], job.nodes_of(own)])
            )
            done += own.size
            job.writing.report("writing", done / job.codes.size)
    out.end("Elements")
    write_periodic(job, out)
    if parts is not None and parts.layers:
        _write_ghosts(job, parts)
    return slice(None), job.cell_ids


def _write_entities(job: Job, rows: list[_Row], points: Array) -> None:
    """A box need only hold its entity, but a point entity's is its place."""
    whole = [*points.min(axis=0), *points.max(axis=0)] if len(points) else [0.0] * 6
    job.out.row("zzzz", *np.bincount([row.entity.dimension for row in rows], minlength=4))
    for entity, head, nodes, bounds in sorted(rows, key=lambda row: row.entity.dimension):
        box = entity.box or whole
        if entity.dimension == 0 and nodes is not None and nodes.size:
            box = [*points[nodes[0]], *points[nodes[0]]]
        box = box[:3] if entity.dimension == 0 and job.version > 4 else box
        layout, values = "iiizi"[: len(head)] + "d" * len(box), [*head, *box]
        for tags in [entity.groups, bounds][: 2 if entity.dimension else 1]:
            layout, values = layout + "z" + "i" * len(tags), [*values, len(tags), *tags]
        job.out.row(layout, *values)


def _write_ghosts(job: Job, parts: Parts) -> None:
    """For each volume cell that other parts see: its number, its part, and those parts."""
    out, n = job.out, job.mesh.n_cells
    topology = Topology(out.host, job.mesh, parts.periodic)
    owners, is_shared = shared_nodes(topology, parts.cells, parts.nodes, parts.k)
    ghosts, _ = ghost_cells(topology, parts.cells, owners, is_shared, parts.k, parts.layers)
    seen_by, cells = np.divmod(ghosts, max(n, 1))
    order = np.flatnonzero(topology.is_volume[cells])
    order = order[out.host.order_keys(cells[order], n)]
    seen_by, cells = seen_by[order] + 1, cells[order]
    firsts = np.flatnonzero(np.diff(cells, prepend=-1))
    ids, owners = job.cell_ids[cells[firsts]], parts.cells[cells[firsts]] + 1
    counts = np.diff(firsts, append=cells.size)
    out.text("$GhostElements\n")
    out.row("z", firsts.size)
    # A size_t is its low and its high word.
    heads = [ids, 0 * ids, owners, counts, 0 * ids] if out.is_binary else [ids, owners, counts]
    numbers = np.insert(seen_by, np.repeat(firsts, len(heads)), np.column_stack(heads).ravel())
    if out.is_binary:
        out.table("i", numbers)
    else:
        write_lines(out.host, out.file, Numbers(numbers, offsets_of(counts + len(heads))))
    out.end("GhostElements")
