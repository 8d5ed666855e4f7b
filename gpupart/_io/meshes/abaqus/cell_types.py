"""Abaqus's element types, their order of nodes and their faces, from its manual."""

import re

from ...._mesh.cell_types import shape_of, type_for

# A family's prefix, and its shapes by the number of nodes in the element's name.
_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys((8, 20, 27), "hexahedron")
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_LINES = {2: "line", 3: "line"}
_FAMILIES = {
    r"(?:[A-Z]*C3D|COH3D|GK3D|SC|CSS|F3D(?=[68]))(\d+)": _SOLIDS,
    r"(?:CPEG?|CPS|[AD]?CAX|CGAX|[AD]C2D|COH2D|COHAX|S?F?M3D|R3D|D?S|US)(\d+)": _SHEETS,
    r"STRI(\d)": _SHEETS,
    r"(?:T[23]D|R2D|RAX|RB[23]D|[AD]C1D|CONN[23]D)(\d)": _LINES,
}
_BY_ORDER = re.compile(r"(?:B[23]|PIPE[23]|ELBOW3|D?SAX|S?F?MG?AX)([123])")
_TWO_NODES = re.compile(r"(SPRING|DASHPOT)[2A]|D?GAP|JOINTC|FRAME[23]D|ITSUNI|ITSCYL")
_ONE_NODE = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING1|DASHPOT1|DCOUP[23]D|PC3D|PD3D")

# Abaqus's node for each of ours.
ORDERS = {"line3": [0, 2, 1], "hexahedron27": [*range(20), 26, 24, 23, 25, 21, 22, 20]}

# Abaqus's name for each side, in Exodus's order.
_FACES = {"tetra": "2341", "pyramid": "23451", "wedge": "34512", "hexahedron": "345612"}


def cell_type(name: str) -> tuple[str, int] | None:
    """Our type, and its count of nodes."""
    if match := _BY_ORDER.match(name):
        return ("line3", 3) if match[1] == "2" else ("line", 2)
    for pattern, shapes in _FAMILIES.items():
        if (match := re.match(pattern, name[:20])) and (width := int(match[1])) in shapes:
            return type_for(shapes[width], width), width
    if name == "D":  # a pipe in CalculiX's networks
        return "line3", 3
    return (
        ("line", 2) if _TWO_NODES.match(name) else ("vertex", 1) if _ONE_NODE.match(name) else None
    )


def side_names(name: str, kind: str) -> list[str]:
    shape = shape_of(kind)
    edges = range(1, (shape.corners or 0) + 1)
    if shape.dimension == 3:
        return [f"S{face}" for face in _FACES[shape.name]]
    if shape.dimension == 2 and not re.match("D?S|M3D|R3D|US", name):
        return [f"S{edge}" for edge in edges]
    return ["SPOS", "SNEG", *(f"E{edge}" for edge in edges if shape.dimension == 2)]


def usual_types(is_flat: bool) -> dict[str, str]:
    """For cells that did not come from an Abaqus file."""
    sheets = ("CPS3", "CPS4", "CPS6", "CPS8") if is_flat else ("S3", "S4", "STRI65", "S8R")
    names = ["MASS", *(f"T{2 if is_flat else 3}D{width}" for width in _LINES), *sheets, "M3D9"]
    names += [f"C3D{width}" for width in _SOLIDS]
    return {found[0]: name for name in names if (found := cell_type(name))}
