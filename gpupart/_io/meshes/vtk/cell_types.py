"""VTK's types of cell, and the names under which its files hold the rest of a mesh."""

import re

_SHAPES = ("CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE", "PYRAMID")

KINDS = {
    1: "vertex",
    3: "line",
    5: "triangle",
    7: "polygon",
    8: "pixel",
    9: "quad",
    10: "tetra",
    12: "hexahedron",
    13: "wedge",
    14: "pyramid",
    15: "penta_prism",
    16: "hexa_prism",
    21: "line3",
    22: "triangle6",
    23: "quad8",
    24: "tetra10",
    25: "hexahedron20",
    26: "wedge15",
    27: "pyramid13",
    28: "quad9",
    29: "hexahedron27",
    30: "quad6",
    31: "wedge12",
    32: "wedge18",
    33: "hexahedron24",
    34: "triangle7",
    35: "line4",
    37: "pyramid19",
    42: "polyhedron",
    **{68 + i: f"VTK_LAGRANGE_{shape}" for i, shape in enumerate(_SHAPES)},
    **{75 + i: f"VTK_BEZIER_{shape}" for i, shape in enumerate(_SHAPES)},
}
CODES = {kind.lower(): code for code, kind in KINDS.items()}

NODE_IDS, CELL_IDS = "gpupart:node_ids", "gpupart:cell_ids"  # point and cell data
GLOBAL_IDS, ZONES, COUPLED = "gpupart:global_ids", "gpupart:zones", "gpupart:coupled"
PERIODIC, SIDE_SET, ELEMENT_TYPE = "gpupart:periodic", "gpupart:side_set:", "gpupart:element_type:"

# No version of the formats says which way round a wedge is, and VTK itself has changed its mind.
# We write the order of its parametric coordinates, which VTK 9.7 takes as positive, and say so.
WEDGES_AS_GIVEN = "gpupart: wedges in parametric order"

PIECE = re.compile(rb"""<Piece\s[^>]*?Source=["']((?<=")[^"]*|[^']*)""")  # in a .pvtu
