"""Writing Gmsh's versions 2.2, 4.0 and 4.1. The last holds a partition as Gmsh's own."""

from dataclasses import replace

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellPicker
from ...._mesh.mesh import Mesh
from ...publishing import open_output
from ..writing import Writing, of_format, own_types, usable_ids
from .cell_types import CODES, ENTITY, NODE_ENTITY, PARTITION, PHYSICAL, TYPES
from .fields import FieldWriter, quoted
from .job import Job
from .model import Model
from .version2_writer import write_version2
from .version4_writer import write_version4

_TAGS = (PHYSICAL, ENTITY, PARTITION, NODE_ENTITY)
_COMPONENTS = (1, 3, 9)  # of data: a scalar, a vector or a tensor


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    """The format "gmsh" is the version that the mesh came in, or 4.1, with the parts as a field."""
    is_bare = writing.format == "gmsh"
    variant = mesh._model.get("gmsh", {}).get("variant", "gmsh41") if is_bare else writing.format
    name, _, encoding = variant.partition("-")
    version = {"gmsh41": 4.1, "gmsh40": 4.0}.get(name, 2.2)
    mesh = writing.with_part_fields(mesh) if is_bare or version < 4.1 else mesh
    mesh, writing = (
        writing.with_types(mesh, CODES),
        replace(writing, parts=None) if is_bare else writing,
    )
    node_ids, has_node_ids = usable_ids(mesh.node_ids, mesh.n_nodes)
    cell_ids, has_cell_ids = usable_ids(mesh.cell_ids, mesh.n_cells, 2**30)
    picker = CellPicker(mesh.cells)
    codes = np.array([CODES[group.type] for group in picker.groups], np.int32)[picker.group_of]
    rare_names, rare = own_types(mesh, "gmsh")
    for number, code in enumerate(rare_names):
        if code.isdecimal() and int(code) in TYPES:
            codes[(rare == number) & (codes == CODES[TYPES[int(code)].kind])] = int(code)
    with open_output(target) as file:
        out = FieldWriter(writing.host, file, encoding != "ascii")
        job = Job(writing, out, version, mesh, Model(mesh), node_ids, cell_ids, picker, codes)
        out.text(f"$MeshFormat\n{version:g} {int(out.is_binary)} 8\n")
        if out.is_binary:
            out.row("i", 1)
        out.end("MeshFormat")
        if names := sorted(job.model.names.items()):
            lines = [f"{dimension} {tag} {quoted(name)}\n" for (dimension, tag), name in names]
            out.text(f"$PhysicalNames\n{len(lines)}\n{''.join(lines)}$EndPhysicalNames\n")
        cells, ids = write_version2(job) if version < 3 else write_version4(job)
        point_data = _write_data(out, "NodeData", mesh.point_data, slice(None), node_ids)
        cell_data = _write_data(out, "ElementData", mesh.cell_data, cells, ids)
    writing.kept.update(
        point_data=point_data,
        cell_data=cell_data,
        field_data=list(job.model.names.values()),
        element_types=of_format(mesh.element_types, "gmsh"),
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
