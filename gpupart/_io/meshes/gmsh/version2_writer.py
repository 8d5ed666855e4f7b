"""The nodes and elements of a Gmsh 2.2 file."""

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.polyhedra import offsets_of
from .fields import FieldWriter, blocks
from .job import Job, write_periodic


def write_version2(job: Job) -> tuple[Array, Array]:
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
    if writing.parts is not None:
        tags += [np.ones_like(cells), writing.parts.cells[cells] + 1]
    ids = np.where(turns, job.cell_ids.max(initial=0) + np.cumsum(turns > 0), job.cell_ids[cells])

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
    write_periodic(job, FieldWriter(out.host, out.file, is_binary=False))
    return cells, ids
