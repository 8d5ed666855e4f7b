"""Edge lists: a table with two ids and perhaps a weight in each row. KONECT's are such tables."""

import re
from dataclasses import replace
from itertools import islice
from typing import BinaryIO

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.distinct import ranked
from .._graph.graph import Graph, assemble
from .._graph.repair import entry_rows
from .._graph.validation import Values, validate_pairs
from .._support.errors import InputError
from .._support.notes import warn_caller
from .files import suffix_of
from .metis import narrowed
from .tables import header_checks
from .tables.attributes import read_attribute
from .tables.comments import drop_comments_among_edges
from .tables.dialect import Sample, sample_table
from .tables.edge_columns import UNWEIGHTED, EdgeColumns, choose_columns
from .tables.heading import find_heading
from .tables.ids import read_ids
from .tables.layout import Layout
from .tables.numbers import read_numbers
from .tables.rows import MISSING, Row, is_number
from .tables.table import Table
from .tables.writing import TEXT_TITLES, as_fields, holds_formula, is_for_spreadsheets, write_table
from .text import Text

KONECT = re.compile(
    rb"%[ \t]*(a?sym|bip)[ \t]+[a-z]*(weighted|positive|signed|dynamic)[ \t]*[\r\n]+"
    rb"(?:%[ \t]*[0-9]+[ \t]+([0-9]{1,18})[ \t]+[0-9]+[ \t]*[\r\n])?"
)
_SAMPLED_LINES = 40


def looks_like_edges(host: Backend, text: Text) -> bool:
    """For a file whose name does not tell: whether a header says so, or its first rows have an
    edge's number of fields."""
    try:
        sample = sample_table(host, text, Layout(), 2, may_be_networkx=True)
    except InputError:  # which the reader of edge lists will raise too
        return True
    if sample.names_ends or sample.has_attributes:
        return True
    if len(sample.rows) < 3 and not sample.numeric_rows and sample.dialect.separator == " ":
        return False
    later = list(islice(sample.rows, len(sample.rows) // 3, _SAMPLED_LINES))
    is_even = bool(later) and all(len(row.fields) == sample.width for row in later)
    return is_even and (sample.width <= 4 or sample.dialect.separator != " ")


def has_even_lines(text: Text) -> bool:
    """Whether the first lines all have as many words, as those of a METIS file seldom do."""
    widths = [len(line[1].split()) for line in islice(text.lines(), _SAMPLED_LINES)]
    return len(set(widths)) == 1


def read_edge_list(
    host: Backend, text: Text, weighted: bool | None, layout: Layout
) -> tuple[Graph, str]:
    """The graph, and the columns that it came from."""
    konect = KONECT.match(text.data)
    if konect:  # a third column is always a weight or a multiplicity, and a fourth a time
        layout = replace(layout, header=bool(layout.header), comments=layout.comments is not False)
        weighted = weighted if layout.columns else weighted is not False
    sample = sample_table(host, text, layout, 2, may_be_networkx=True)
    sample, counts = _without_counts(sample, layout)
    counts_must_fit = layout.header is None
    layout = replace(layout, header=False) if counts else layout
    table, columns, ids, places = _read_ends(host, sample, layout, weighted)
    if header_checks.starts_with_header(table, ids, places):
        del table, places
        table, columns, ids, places = _read_ends(
            host, sample, replace(layout, header=True), weighted
        )
    if counts and counts_must_fit and not header_checks.counts_fit(counts, ids[places]):
        raise text.error_at(
            counts.start,
            "this is neither an edge like the others, nor the numbers of the vertices and edges "
            f"that follow: is the file whole? To skip the line, say {layout.flag('header', True)}.",
        )
    if konect and konect[1] == b"bip":
        ids, places = _with_sides_apart(table, ids, places, int(konect[3] or 0))
    weights = _read_weights(table, columns.weight)
    taken, notes = _describe(table, columns, weights is not None), table.notes
    del table
    values = Values(pattern_only=True) if weights is None else Values(weights, text.path)
    edges = validate_pairs(host, ids.size, places[0], places[1], values)
    warn_caller(notes)
    return assemble(*edges, None, None, ids), taken


def _without_counts(sample: Sample, layout: Layout) -> tuple[Sample, Row | None]:
    """Skip a first line of whole numbers that is shorter than the next."""
    rows = sample.rows
    if layout.header is False or len(rows) < 2 or not header_checks.is_counts(rows[0]):
        return sample, None
    if len(rows[0].fields) >= len(rows[1].cells):
        return sample, None
    return replace(sample, text=replace(sample.text, start=rows[0].end), rows=rows[1:]), rows[0]


def _read_ends(
    host: Backend, sample: Sample, layout: Layout, weighted: bool | None
) -> tuple[Table, EdgeColumns, Array, Array]:
    table = Table(host, sample, find_heading(sample, layout), layout)
    drop_comments_among_edges(table)
    if table.n_rows == 0:
        state = "has a title, but no edge" if sample.rows else "is empty, but should list edges"
        if table.titles:
            state += f": if that line is an edge, say {layout.flag('header', False)}"
        elif layout.comments is None and re.search(rb"[#%]", sample.text.data):
            state += f": if its lines with # or % are edges, say {layout.flag('comments', False)}"
        raise InputError(f"{sample.text.path}: the file {state}.")
    columns = choose_columns(table, weighted)
    ids, places = read_ids(table, columns.ends)
    header_checks.check_skipped(table, ids)
    header_checks.check_header(table, columns.ends, ids, places)
    return table, columns, ids, places


def _with_sides_apart(table: Table, ids: Array, places: Array, n_left: int) -> tuple[Array, Array]:
    """KONECT numbers each side of a bipartite graph from 1. Here the right one follows the left."""
    if ids.dtype.kind != "i" or ids[0] < 1 or ids[-1] >= 2**62:
        raise InputError(f"{table.text.path}: KONECT's ids count 1, 2, 3, ..., but these do not.")
    ends = ids[places]
    ends[1] += max(n_left, ends[0].max())
    return ranked(table.host, ends)


def _read_weights(table: Table, column: int | None) -> Array | None:
    if column is None:
        return None
    advice = f"correct it, or read the pattern instead, with {UNWEIGHTED}"
    if not table.sample.has_attributes:
        weights = read_numbers(table, [column], advice)[0]
    else:
        asked = (table.layout.columns or ())[2:]
        name = asked[0] if asked and asked[0] != "3" else "weight"
        if (weights := read_attribute(table, name)) is None and asked:
            raise InputError(f"{table.text.path}: no edge has the attribute {name!r}.")
        if weights is None:
            return None
    if (bad := table.host.first(~((weights >= 0) & np.isfinite(weights)))) is not None:
        place = "the third column" if column == 2 else table.name_of(column)
        raise table.error(
            bad, f"{place} is no edge weight, which must be a finite number from 0 up: {advice}."
        )
    return narrowed(weights.copy())  # a view would keep the whole table


def _describe(table: Table, columns: EdgeColumns, is_weighted: bool) -> str:
    source, target = map(table.name_of, columns.ends)
    weight = table.name_of(columns.weight or 0) if is_weighted else "none"
    return f"source: {source}, target: {target}, weight: {weight}"


def write_edge_list(host: Backend, file: BinaryIO, graph: Graph, path: str) -> None:
    """A vertex without neighbours is written as a loop, so that it is not lost."""
    indptr, indices, weights, vertex_weights, _ = graph._on_host()
    if vertex_weights is not None or graph.n_vertices == 0:
        what = "vertex weights" if graph.n_vertices else "an empty graph"
        raise InputError(f"an edge list cannot hold {what}: write a METIS .graph or a .npz file.")
    separator = "," if suffix_of(path) == ".csv" else "\t"
    rows, lonely = entry_rows(host, indptr, indices.size), np.flatnonzero(np.diff(indptr) == 0)
    columns = [np.append(ends[rows < indices], lonely) for ends in (rows, indices)]
    titles = ["source", "target"]
    if graph.ids is not None:
        is_marked = _needs_text_titles(graph.ids, is_for_spreadsheets(path))
        fields = as_fields(graph.ids, separator, escape=is_marked)
        columns, titles = [fields[ends] for ends in columns], TEXT_TITLES if is_marked else titles
    if weights is not None:
        columns.append(np.pad(weights[rows < indices], (0, lonely.size)))
    file.write(separator.join([*titles, "weight"][: len(columns)]).encode() + b"\n")
    write_table(file, columns, separator)


def _needs_text_titles(ids: Array, is_for_spreadsheet: bool) -> bool:
    """Whether a name would be refused or read as something else, by our reader or a spreadsheet."""
    return ids.dtype.kind == "U" and any(
        is_number(name)
        or MISSING.fullmatch(name)
        or name in ("source", "target")
        or (is_for_spreadsheet and holds_formula(name))
        for name in ids.tolist()
    )
