"""Medit's .mesh and .meshb files, which INRIA's libMeshb defines."""

import re

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.mesh import Mesh
from ..._support.errors import InputError
from ..stream import Stream, syntax
from .format import NOTES
from .meshio import written_by_meshio
from .reading import Reading

REFERENCE = "medit:ref"

# Each keyword's code in a binary file, type and count of nodes.
_CELLS = {
    "Edges": (5, "line", 2),
    "Triangles": (6, "triangle", 3),
    "Quadrilaterals": (7, "quad", 4),
    "Tetrahedra": (8, "tetra", 4),
    "Prisms": (9, "wedge", 6),
    "Hexahedra": (10, "hexahedron", 8),
    "Pyramids": (49, "pyramid", 5),
    "TrianglesP2": (24, "triangle6", 6),
    "EdgesP2": (25, "line3", 3),
    "QuadrilateralsQ2": (27, "quad9", 9),
    "TetrahedraP2": (30, "tetra10", 10),
}
_KEYWORDS = {3: "Dimension", 4: "Vertices", 54: "End"} | {own[0]: k for k, own in _CELLS.items()}
_OTHER_SPELLINGS = {"Hexaedra": "Hexahedra", "Pentahedra": "Prisms"}
_OTHER_CELLS = re.compile(
    r"[A-Z][a-z]+[PQ][1-9]|Poly(gons|hedra)|33|4[67]|8[6-9]|9[0-3]|9[6-9]|10[0-3]"
)
_SYNTAX = syntax(comments=b"#")


def read(reading: Reading) -> Mesh:
    with reading.stream() as stream:
        stream.is_binary = stream.peek(4) in (b"\1\0\0\0", b"\0\0\0\1")
        file = _BinaryFile(stream) if stream.is_binary else _TextFile(stream)
        dimension, points, node_references, cells, references = 3, None, None, [], []
        while (keyword := file.keyword()) != "End":
            if not keyword:
                reading.notes.append(f"{reading.path}: the file lacks its End: is it whole?")
                break
            if keyword == "Dimension":
                if (dimension := file.dimension()) not in (2, 3):
                    raise stream.error("the dimension must be 2 or 3.")
            elif keyword == "Vertices":
                points, node_references = file.table(dimension, is_real=True)
            elif keyword in _CELLS:
                nodes, own = file.table(_CELLS[keyword][2], is_real=False)
                cells.append((_CELLS[keyword][1], nodes - 1))
                references.append(own)
            elif _OTHER_CELLS.fullmatch(keyword):
                raise stream.error(f"the cells of the keyword {keyword} are not supported.")
            else:
                file.skip()
    if points is None:
        raise InputError("it has no Vertices: is it whole?")
    cell_data = {REFERENCE: np.concatenate(references)} if cells else None
    return Mesh(points, cells, point_data={REFERENCE: node_references}, cell_data=cell_data)


class _TextFile:
    def __init__(self, stream: Stream) -> None:
        self.stream, stream.syntax = stream, _SYNTAX
        if self.keyword() != "MeshVersionFormatted":
            raise stream.error("expected MeshVersionFormatted, with which a Medit file begins.")
        self.skip()

    def keyword(self) -> str:
        while not self.stream.at_end() and self.stream.peek(1) == b"#":
            self.stream.line()
        word = self.stream.word().decode(errors="replace")
        if re.match("[-+.0-9]", word):
            raise self.stream.error("expected a keyword: check the count before it.")
        return _OTHER_SPELLINGS.get(word, word)

    def dimension(self) -> int:
        return int(self.stream.numbers(1, np.int64, "counts")[0])

    def table(self, width: int, *, is_real: bool) -> tuple[Array, Array]:
        """Rows that follow their count, and each one's reference."""
        count, what = self.dimension(), "vertices" if is_real else "cells"
        rows = self.stream.numbers(count * (width + 1), np.float64 if is_real else np.int64, what)
        rows = rows.reshape(count, width + 1)
        if not (np.abs(rows[:, -1]) < 2**62).all():
            raise self.stream.error("a reference before this line is too large.")
        return rows[:, :-1], rows[:, -1].astype(np.int64)

    def skip(self) -> None:
        self.stream.skip_numbers()


class _BinaryFile:
    """Each keyword is followed by the position of the next."""

    def __init__(self, stream: Stream) -> None:
        self.stream, order = stream, "<" if stream.peek(1) == b"\1" else ">"
        self.word, self.next = f"{order}i4", 0
        if not 1 <= (version := int(stream.binary(2, self.word, "header")[1])) <= 4:
            raise stream.error(f"the version is {version}, but must be 1 to 4.")
        self.real, self.offset, self.integer = (
            f"{order}{kind}{8 if version >= first else 4}"
            for kind, first in (("f", 2), ("i", 3), ("i", 4))
        )

    def _number(self, dtype: str) -> int:
        return int(self.stream.binary(1, dtype, "keywords")[0])

    def keyword(self) -> str:
        if not self.stream.peek(1):
            return ""
        if (code := self._number(self.word)) != 54:
            self.next = self._number(self.offset)
        return _KEYWORDS.get(code, str(code))

    def dimension(self) -> int:
        return self._number(self.word)

    def table(self, width: int, *, is_real: bool) -> tuple[Array, Array]:
        dtype = [
            ("row", self.real if is_real else self.integer, (width,)),
            ("reference", self.integer),
        ]
        rows = self.stream.binary(
            self._number(self.integer), dtype, "vertices" if is_real else "cells"
        )
        return rows["row"].copy(), rows["reference"].copy()

    def skip(self) -> None:
        self.stream.binary(self.next - self.stream.position, np.uint8, "bytes of other data")


FORMAT = written_by_meshio(
    "medit", ".mesh .meshb", read, signature=NOTES + rb"MeshVersionFormatted"
)
