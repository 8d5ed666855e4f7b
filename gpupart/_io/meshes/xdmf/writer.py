"""Writing XDMF, with its arrays in an HDF5 file beside it. This runs in a worker."""

import os
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import grouped
from ...._mesh.mesh import Mesh, changed
from ...._support.extras import require
from ..vtk.arrays import cell_fields, flattened, plain, point_fields
from ..vtk.writer import as_xml_text
from ..writing import Writing
from .reader import TYPES

_ATTRIBUTE_TYPES = {1: "Scalar", 2: "Vector", 3: "Vector", 6: "Tensor6", 9: "Tensor"}


def write(writing: Writing, mesh: Mesh, target: str) -> None:
    """Sets become fields of 0 and 1."""
    mesh = writing.with_types(writing.with_part_fields(mesh), TYPES)
    points, heavy = writing.points_of(mesh, 2), f"{os.path.splitext(target)[0]}.h5"
    root = Element("Xdmf", Version="3.0")
    grid = SubElement(SubElement(root, "Domain"), "Grid", Name="Grid")
    with require("h5py", "mesh", "an xdmf file").File(heavy, "w") as file:

        def add(tag: str, array: Array, **attributes: str) -> None:
            array, name = plain(array), f"data{len(file)}"
            file[name] = array
            kind = {"i": "Int", "u": "UInt", "f": "Float"}[array.dtype.kind]
            SubElement(
                SubElement(grid, tag, attributes),
                "DataItem",
                DataType={"i1": "Char", "u1": "UChar"}.get(array.dtype.str[1:], kind),
                Dimensions=" ".join(map(str, array.shape)),
                Format="HDF",
                Precision=str(array.dtype.itemsize),
            ).text = f"{os.path.basename(heavy)}:/{name}"

        add("Geometry", points, GeometryType="XYZ"[: points.shape[1]])
        nodes, attributes = _topology(mesh)
        add("Topology", nodes, NumberOfElements=str(mesh.n_cells), **attributes)
        bare = changed(mesh, node_ids=None, cell_ids=None)
        for centre, fields in (("Node", point_fields(bare)), ("Cell", cell_fields(bare))):
            for name, array in fields:
                kind = _ATTRIBUTE_TYPES.get(int(np.prod(array.shape[1:])), "Matrix")
                add("Attribute", array, Name=as_xml_text(name), AttributeType=kind, Center=centre)
    ElementTree(root).write(target, encoding="utf-8")


def _topology(mesh: Mesh) -> tuple[Array, dict[str, str]]:
    groups = grouped(mesh.cells, fully=True)
    if len(groups) == 1 and groups[0].data.min() >= 0:
        data = groups[0].data.astype(np.int64)
        return data, {
            "TopologyType": TYPES[groups[0].type][0],
            "NodesPerElement": str(data.shape[1]),
        }
    lists = []
    for group in groups:
        _, code, width = TYPES[group.type]
        counts = np.count_nonzero(group.data >= 0, axis=1)
        rows = np.column_stack(
            [np.full(counts.size, code), *([] if width else [counts]), group.data]
        )
        lists.append((group.cells, np.count_nonzero(rows >= 0, axis=1), rows[rows >= 0]))
    return flattened(mesh.n_cells, lists).values.astype(np.int64), {"TopologyType": "Mixed"}
