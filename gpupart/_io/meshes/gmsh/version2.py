"""The sections in which Gmsh's version 2 lists nodes and elements."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.blocks import CellBlock
from ...._mesh.cell_types import shape_of
from ...._mesh.mesh import from_kinds
from ...stream import BLOCK_BYTES, Stream
from ..classes import classify, members_of
from ..reading import MixedCells, NodeNumbers, unless_counting, whole_numbers
from .cell_types import CODES, ENTITY, PARTITION, PHYSICAL, WIDTHS
from .contents import Contents, element_type
from .fields import FieldReader

_TAGS = {PHYSICAL: 0, ENTITY: 1, PARTITION: 3}  # the third is the count of partitions


class _Records(NamedTuple):
    """Some elements. Each has its tags and then its nodes in `numbers`, from its start on."""

    numbers: Array
    ids: Array
    codes: Array
    starts: Array
    tag_counts: Array

    def tag(self, position: int) -> Array:
        has_it = self.tag_counts > position
        return np.where(has_it, self.numbers[(self.starts + position) * has_it], 0).astype(np.int32)


def read_count(stream: Stream, what: str, most: int = 2**62) -> int:
    """On a line of its own, after which binary data may begin."""
    if not re.fullmatch(rb"[0-9]{1,18}", line := stream.line()) or int(line) > most:
        raise stream.error(f"expected the count of {what}.")
    return stream.check_count(int(line), what, 1, 0)


def _read_nodes(fields: FieldReader, contents: Contents, _: float) -> None:
    ids, points = fields.records(read_count(fields.stream, "nodes"), 3, "nodes")
    contents.set_nodes(ids, np.ascontiguousarray(points))


def _read_parametric_nodes(fields: FieldReader, contents: Contents, _: float) -> None:
    """Each also has its entity's dimension and tag, and its coordinates on a curve or surface."""
    stream, tables = fields.stream, [np.zeros((0, 4))]
    count = fields.check(read_count(stream, "nodes"), "idddii", "nodes")
    for _ in range(count if fields.is_binary else 0):
        tables.append(np.column_stack(fields.records(1, 3, "nodes")))
        fields.array("d", fields.integers("ii", "nodes")[0] % 3, "nodes")
    for lines in () if fields.is_binary else stream.lines(count, np.float64, "nodes"):
        if np.diff(lines.starts).min() < 6:
            raise stream.error("a node before this line has too few numbers.")
        tables.append(lines.values[lines.starts[:-1, None] + np.arange(4)])
    table = np.concatenate(tables)
    contents.set_nodes(whole_numbers(table[:, 0], "nodes"), table[:, 1:].copy())


def _text_records(stream: Stream, count: int) -> Iterator[_Records]:
    for lines in stream.lines(count, np.int64, "elements"):
        numbers, starts, lengths = lines.values, lines.starts[:-1], np.diff(lines.starts)
        is_bad = lengths < 4
        if not is_bad.any():
            codes, tag_counts = numbers[starts + 1], numbers[starts + 2]
            widths = WIDTHS[np.where((codes < 0) | (codes >= WIDTHS.size), 0, codes)]
            for code in codes[widths == 0][:1]:
                element_type(int(code))
            is_bad = (tag_counts < 0) | (tag_counts != lengths - 3 - widths)
        if is_bad.any():
            raise stream.error(
                f"element {numbers[starts[is_bad.argmax()]]}, before this line, has the wrong "
                "count of numbers for its type and tags."
            )
        yield _Records(numbers, numbers[starts], codes, starts + 3, tag_counts)


def _binary_records(fields: FieldReader, count: int) -> Iterator[_Records]:
    stream, header, found = fields.stream, np.zeros(3, np.int32), np.zeros(1, np.int64)
    while count:
        block = stream.peek(BLOCK_BYTES)
        words = np.frombuffer(block, fields.dtypes["i"], len(block) // 4).astype(
            np.int32, copy=False
        )
        most = min(count, words.size // 2)
        starts, (codes, tag_counts) = np.empty(most, np.int64), np.empty((2, most), np.int32)
        used = stream.host.routines.find_gmsh_records(
            n_words=words.size,
            words=words,
            n_types=WIDTHS.size,
            widths=WIDTHS,
            max_records=most,
            header=header,
            starts=starts,
            types=codes,
            tag_counts=tag_counts,
            found=found,
        )
        if used == 0:
            raise stream.error("the elements end here, before their count is reached: is it whole?")
        stream.skip(4 * used)
        n = int(found[0])
        count -= n
        yield _Records(words, words[starts[:n]], codes[:n], starts[:n] + 1, tag_counts[:n])


def _add(cells: MixedCells, nodes: NodeNumbers, records: _Records) -> None:
    starts = records.starts + records.tag_counts

    def cells_of(code: int, rows: Array) -> tuple[str, Array]:
        kind, order = element_type(code)
        return kind, nodes.pick(records.numbers, order, starts[rows])

    cells.add_mixed(_USUAL_CODES[records.codes], cells_of)


def _read_elements(fields: FieldReader, contents: Contents, _: float) -> None:
    nodes, stream, cells = contents.start_elements(), fields.stream, MixedCells()
    count = fields.check(read_count(stream, "elements"), "ii", "elements")
    needs_data = contents.reading.needs_data
    ids, codes = np.empty(count * needs_data, np.int64), np.empty(count * needs_data, np.uint8)
    tags = {name: np.zeros(count, np.int32) for name in _TAGS if needs_data or name != PARTITION}
    most_tags = 0
    for records in (
        _binary_records(fields, count) if fields.is_binary else _text_records(stream, count)
    ):
        own = slice(cells.count, cells.count + records.ids.size)
        _add(cells, nodes, records)
        most_tags = max(most_tags, records.tag_counts.max(initial=0))
        for name, column in tags.items():
            if most_tags > _TAGS[name]:
                column[own] = records.tag(_TAGS[name])
        if needs_data:
            ids[own], codes[own] = records.ids, records.codes
    kinds, kind_of = cells.finish()
    dimensions = np.array([shape_of(kind).dimension for kind, _ in kinds], np.int8)[kind_of]
    physical = np.abs(tags[PHYSICAL])
    originals = _originals(kinds, kind_of, dimensions, physical, tags[ENTITY])
    is_kept: Array | slice = slice(None)
    if originals is not None:
        is_kept = originals == np.arange(count)
        contents.cell_of_element = (np.cumsum(is_kept) - 1)[originals]
        kinds = [CellBlock(k, data[is_kept[kind_of == i]]) for i, (k, data) in enumerate(kinds)]
    rest = {}
    if needs_data:
        _note_groups(contents, dimensions, physical, is_kept)
        contents.element_ids, codes = ids, codes[is_kept]
        rare = distinct(codes[_USUAL_CODES[codes] != codes])
        rest = {
            "cell_data": {n: column[is_kept] for n, column in tags.items() if most_tags > _TAGS[n]},
            "cell_ids": unless_counting(ids[is_kept]),
            "element_types": {f"gmsh:{code}": np.flatnonzero(codes == code) for code in rare},
        }
    contents.set_mesh(from_kinds(contents.points, kinds, kind_of[is_kept], **rest))


def _originals(
    kinds: list[CellBlock], kind_of: Array, dimensions: Array, physical: Array, entities: Array
) -> Array | None:
    """Each element's first listing. It has one for each group of its entity."""
    classes, firsts = classify(dimensions, entities, physical)
    entity_of = classify(dimensions[firsts], entities[firsts])[0]
    has_several = np.bincount(entity_of)[entity_of] > 1
    if not has_several.any():
        return None
    originals = np.arange(kind_of.size)
    for number, (_, data) in enumerate(kinds):
        cells = np.flatnonzero(kind_of == number)
        rows = np.flatnonzero(has_several[classes[cells]])
        keys = np.column_stack([entities[cells[rows]], data[rows]])
        order = np.lexsort(keys.T)
        is_new = np.append(True, (keys[order[1:]] != keys[order[:-1]]).any(axis=1))[: rows.size]
        ordered = cells[rows[order]]
        originals[ordered] = ordered[is_new][np.cumsum(is_new) - 1]
    return originals


def _note_groups(
    contents: Contents, dimensions: Array, physical: Array, is_kept: Array | slice
) -> None:
    classes, firsts = classify(dimensions, physical)
    places = contents.cell_of_element
    for first, members in zip(firsts, members_of(classes, firsts.size), strict=True):
        if (group := (int(dimensions[first]), int(physical[first])))[1]:
            contents.members[group] = [members if places is None else places[members]]
            if not isinstance(is_kept, slice) and not is_kept[members].all():
                contents.second_groups.add(group)


# Two codes may have the same shape and count of nodes.
_USUAL_CODES = np.array(
    [CODES[element_type(c).kind] if w else 0 for c, w in enumerate(WIDTHS)], np.uint8
)

SECTIONS: dict[str, Callable[[FieldReader, Contents, float], None]] = {
    "Nodes": _read_nodes,
    "ParametricNodes": _read_parametric_nodes,
    "Elements": _read_elements,
}
