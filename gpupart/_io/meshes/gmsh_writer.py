"""Writing Gmsh's versions 2.2, 4.0 and 4.1. The last holds a partition as Gmsh's own."""

from dataclasses import dataclass

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.blocks import CellPicker
from ..._mesh.mesh import Mesh
from ..._mesh.polyhedra import offsets_of
from ..._mesh.submeshes import ghost_cells
from ..._mesh.topology import Topology
from ..files import whole_file
from ..text import Numbers, write_lines
from .classes import classify, members_of
from .gmsh_fields import FieldWriter, blocks, quoted
from .gmsh_model import Entity, Model
from .gmsh_types import CODES, ENTITY, NODE_ENTITY, PARTITION, PHYSICAL, TYPES
from .writing import Parts, Writing, of_format, own_types, usable_ids

_TAGS = (PHYSICAL, ENTITY, PARTITION, NODE_ENTITY)
_COMPONENTS = (1, 3, 9)  # of data: a scalar, a vector or a tensor


@dataclass(frozen=True)
class _Job:
    writing: Writing
    out: FieldWriter
    version: float
    mesh: Mesh
    model: Model
    node_ids: Array
    cell_ids: Array
    picker: CellPicker
    codes: Array  # each cell's type

    def nodes_of(self, cells: Array) -> Array:
        """For cells of one type: the numbers of their nodes, in Gmsh's order."""
        data = self.picker.groups[self.picker.group_of[cells[0]]].data
        rows = data.take(self.picker.row_of[cells], axis=0)
        return self.node_ids.take(rows[:, np.argsort(TYPES[self.codes[cells[0]]].order)])


def write(writing: Writing, mesh: Mesh) -> None:
    """The format "gmsh" is binary 2.2 with all numbers counted afresh, as meshio needs it."""
    name, _, encoding = writing.format.partition("-")
    version = {"gmsh41": 4.1, "gmsh40": 4.0}.get(name, 2.2)
    mesh = writing.with_types(mesh if version > 4 else writing.with_part_fields(mesh), CODES)
    is_bare = name == "gmsh"
    node_ids, has_node_ids = usable_ids(None if is_bare else mesh.node_ids, mesh.n_nodes)
    cell_ids, has_cell_ids = usable_ids(None if is_bare else mesh.cell_ids, mesh.n_cells, 2**30)
    picker = CellPicker(mesh.cells)
    codes = np.array([CODES[group.type] for group in picker.groups], np.int32)[picker.group_of]
    rare_names, rare = own_types(mesh, "gmsh")
    for number, code in enumerate(rare_names):
        if code.isdecimal() and int(code) in TYPES:
            codes[(rare == number) & (codes == CODES[TYPES[int(code)].kind])] = int(code)
    with whole_file(writing.path) as file:
        out = FieldWriter(writing.host, file, encoding != "ascii")
        job = _Job(writing, out, version, mesh, Model(mesh), node_ids, cell_ids, picker, codes)
        out.text(f"$MeshFormat\n{version:g} {int(out.is_binary)} 8\n")
        if out.is_binary:
            out.row("i", 1)
        out.end("MeshFormat")
        if names := sorted(job.model.names.items()):
            lines = [f"{dimension} {tag} {quoted(name)}\n" for (dimension, tag), name in names]
            out.text(f"$PhysicalNames\n{len(lines)}\n{''.join(lines)}$EndPhysicalNames\n")
        cells, ids = _write_version2(job) if version < 3 else _write_version4(job)
        point_data = _write_data(out, "NodeData", mesh.point_data, slice(None), node_ids)
        cell_data = _write_data(out, "ElementData", mesh.cell_data, cells, ids)
    writing.note_losses(
        mesh,
        point_data=point_data,
        cell_data=cell_data,
        cell_sets=True,
        element_types=of_format(mesh.element_types, "gmsh"),
        periodic=True,
        node_ids=has_node_ids,
        cell_ids=has_cell_ids,
    )


def _write_data(
    out: FieldWriter, section: str, data: dict[str, Array], rows: Array | slice, ids: Array
) -> list[str]:
    """Returns the names that the file holds."""
    kept = list(_TAGS)
    for name, values in data.items():
        width = int(np.prod(values.shape[1:]))
        if name not in _TAGS and width in _COMPONENTS and values.dtype.kind != "c":
            out.text(f"${section}\n1\n{quoted(name)}\n1\n0.0\n3\n0\n{width}\n{ids.size}\n")
            out.records(ids, values.reshape(-1, width)[rows])
            out.end(section)
            kept.append(name)
    return kept


def _write_version2(job: _Job) -> tuple[Array, Array]:
    """A cell is listed once for each of its groups. Returns each listing's cell and number."""
    out, model, writing = job.out, job.model, job.writing
    out.text(f"$Nodes\n{job.mesh.n_nodes}\n")
    out.records(job.node_ids, writing.points_of(job.mesh))
    out.end("Nodes")

    groups = [entity.groups or [0] for entity in model.entities]
    counts = np.array(list(map(len, groups)), np.int64)
    listings = counts[model.entity_of_cell]
    cells = np.repeat(np.arange(listings.size), listings)
    turns = np.arange(cells.size) - offsets_of(listings)[cells]
    entities = model.entity_of_cell[cells]
    physical = np.array([g for own in groups for g in own], int)[
        offsets_of(counts)[entities] + turns
    ]
    tags = [physical, np.array([entity.tag for entity in model.entities], int)[entities]]
    if writing.parts is not None and writing.format != "gmsh":
        tags += [np.ones_like(cells), writing.parts.cells[cells] + 1]
    ids = np.where(turns, job.cell_ids.max(initial=0) + np.cumsum(turns > 0), job.cell_ids[cells])
    if writing.format == "gmsh":
        ids = np.arange(1, cells.size + 1)

    out.text(f"$Elements\n{cells.size}\n")
    codes = job.codes[cells]
    starts = np.flatnonzero(np.diff(codes, prepend=-1)).tolist()
    for first, last in zip(starts, [*starts[1:], cells.size], strict=False):
        head = [] if out.is_binary else [codes[first], len(tags)]
        if out.is_binary:
            out.row("iii", codes[first], last - first, len(tags))
        for rows in blocks(last - first, 8):
            own = slice(first + rows.start, first + rows.stop)
            columns = [
                ids[own],
                *(np.full(ids[own].size, n) for n in head),
                *(t[own] for t in tags),
            ]
            out.table("i", np.column_stack([*columns, job.nodes_of(cells[own])]))
            writing.report("writing", own.stop / cells.size)
    out.end("Elements")
    _write_periodic(job, FieldWriter(out.host, out.file, is_binary=False))
    return cells, ids


def _write_periodic(job: _Job, out: FieldWriter) -> None:
    if not job.model.links:
        return
    size = "z" if job.version > 4 else "i"
    out.text("$Periodic\n")
    out.row(size, len(job.model.links))
    for *entities, affine, pairs in job.model.links:
        out.row("iii", *entities)
        if job.version > 4:
            out.row("z" + "d" * len(affine), len(affine), *affine)
        elif len(affine) == 16 and out.is_binary:
            out.row("z" + "d" * 16, -1, *affine)
        elif len(affine) == 16:
            out.text("Affine ")
            out.row("d" * 16, *affine)
        out.row("z", len(pairs))
        out.table(size, job.node_ids[pairs])
    out.end("Periodic")


@dataclass(frozen=True)
class _Piece:
    """An entity, or its share of one part, with the nodes and cells that are listed there."""

    entity: Entity
    part: int
    nodes: Array
    cells: Array


def _pieces(job: _Job, entity_of_node: Array, parts: Parts | None) -> list[_Piece]:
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


def _cell_blocks(job: _Job, pieces: list[_Piece], tags: list[int]) -> list[tuple[int, int, Array]]:
    """The dimension, the entity's tag and the cells of each block.

    Without a partition, a mesh whose entities and types do not interleave keeps its order.
    """
    found = []
    for piece, tag in zip(pieces, tags, strict=True):
        classes, firsts = classify(job.codes[piece.cells])
        for rows in members_of(classes, firsts.size):
            found.append((piece.entity.dimension, tag, piece.cells[rows]))
    return sorted(found, key=lambda block: block[2][0])


def _write_version4(job: _Job) -> tuple[slice, Array]:
    out, mesh, is_new = job.out, job.mesh, job.version > 4
    points, parts = job.writing.points_of(mesh), job.writing.parts if is_new else None
    pieces = _pieces(job, job.model.classify_nodes(), parts)
    whole = [*points.min(axis=0), *points.max(axis=0)] if len(points) else [0.0] * 6

    def box_of(entity: Entity, nodes: Array | None) -> list[float]:
        """A box need only hold its entity, but a point entity's is its place."""
        if entity.dimension == 0 and nodes is not None and nodes.size:
            return [*points[nodes[0]], *points[nodes[0]]]
        return entity.box or whole

    nodes_on = {id(piece.entity): piece.nodes for piece in pieces}
    out.text("$Entities\n")
    _write_entities(
        job, [(e, [e.tag], box_of(e, nodes_on.get(id(e))), e.bounds) for e in job.model.entities]
    )
    out.end("Entities")
    tags = [piece.entity.tag for piece in pieces]
    if parts is not None:
        first = max([0, *(entity.tag for entity in job.model.entities)]) + 1
        tags = list(range(first, first + len(pieces)))
        ghosts = range(parts.k if parts.layers else 0)
        out.text("$PartitionedEntities\n")
        out.row("z", parts.k)
        out.row("z", len(ghosts))
        for part in ghosts:
            out.row("ii", first + len(pieces) + part, part + 1)
        rows = [
            (
                p.entity,
                [tag, p.entity.dimension, p.entity.tag, 1, p.part + 1],
                box_of(p.entity, p.nodes),
                list[int](),
            )
            for p, tag in zip(pieces, tags, strict=True)
        ]
        _write_entities(job, rows)
        out.end("PartitionedEntities")

    def start(section: str, n_blocks: int, ids: Array) -> None:
        out.text(f"${section}\n")
        extremes = [ids.min(initial=ids.size and ids[0]), ids.max(initial=0)] if is_new else []
        out.row("zz" + "z" * len(extremes), n_blocks, ids.size, *extremes)

    def start_block(dimension: int, tag: int, code: int, count: int) -> None:
        out.row("iiiz", *((dimension, tag) if is_new else (tag, dimension)), code, count)

    start("Nodes", sum(piece.nodes.size > 0 for piece in pieces), job.node_ids)
    for piece, tag in zip(pieces, tags, strict=True):
        if piece.nodes.size:
            start_block(piece.entity.dimension, tag, 0, piece.nodes.size)
            if is_new:
                out.table("z", job.node_ids[piece.nodes])
                out.table("d", points[piece.nodes])
            else:
                out.records(job.node_ids[piece.nodes], points[piece.nodes])
    out.end("Nodes")

    cell_blocks, done = _cell_blocks(job, pieces, tags), 0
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
    _write_periodic(job, out)
    if parts is not None and parts.layers:
        _write_ghosts(job, parts)
    return slice(None), job.cell_ids


def _write_entities(
    job: _Job, rows: list[tuple[Entity, list[int], list[float], list[int]]]
) -> None:
    """Each row has an entity, the numbers before its box, that box, and what bounds it."""
    job.out.row("zzzz", *np.bincount([row[0].dimension for row in rows], minlength=4))
    for entity, head, box, bounds in sorted(rows, key=lambda row: row[0].dimension):
        box = box[:3] if entity.dimension == 0 and job.version > 4 else box
        layout, values = "iiizi"[: len(head)] + "d" * len(box), [*head, *box]
        for tags in [entity.groups, bounds][: 2 if entity.dimension else 1]:
            layout, values = layout + "z" + "i" * len(tags), [*values, len(tags), *tags]
        job.out.row(layout, *values)


def _write_ghosts(job: _Job, parts: Parts) -> None:
    """For each volume cell that other parts see: its number, its part, and those parts."""
    out, n = job.out, job.mesh.n_cells
    topology = Topology(out.host, job.mesh, parts.periodic)
    seen_by, cells = np.divmod(
        ghost_cells(topology, parts.cells, parts.nodes, parts.k, parts.layers)[0], max(n, 1)
    )
    order = np.flatnonzero(topology.is_volume[cells])
    order = order[out.host.order_keys(cells[order], n)]
    seen_by, cells = seen_by[order] + 1, cells[order]
    firsts = np.flatnonzero(np.diff(cells, prepend=-1))
    ids, owners, counts = (
        job.cell_ids[cells[firsts]],
        parts.cells[cells[firsts]] + 1,
        np.diff(firsts, append=cells.size),
    )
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
