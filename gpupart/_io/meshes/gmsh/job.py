"""What the writers of all of Gmsh's versions work from."""

from dataclasses import dataclass

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellPicker
from ...._mesh.mesh import Mesh
from ..writing import Writing
from .cell_types import TYPES
from .fields import FieldWriter
from .model import Model


@dataclass(frozen=True)
class Job:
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


def write_periodic(job: Job, out: FieldWriter) -> None:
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
