"""Edge lists: two ids and perhaps a weight on each line. Ids are any integers, or names."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._graph.graph import Graph, assemble
from .._graph.repair import entry_rows
from .._graph.validation import Values, validate_pairs
from .._support.errors import InputError
from .columns import with_blanks
from .metis import narrowed
from .text import Text, parse_table

_NUMBER = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SEPARATORS = re.compile(rb"[\s,;\"]+")
_COLUMN_NAME = re.compile(
    r"(source|target|from|to|src|dst|dest|node|vertex|id|start|end|head|tail)[a-z_ ]*[12]?|u|v",
    re.I,
)
_ROLES = [
    re.compile(rf"({names})[_ ]?(node|vertex)?[_ ]?(id)?", re.IGNORECASE)
    for names in ("source|from|src", "target|to|dst|dest|destination", "weights?|w|value|cost")
]
_MAX_TITLES = 5
_SAMPLED_LINES = 40
_MAX_NAME = 200  # characters
_ROWS_AT_ONCE = 1 << 16


def _sample(text: Text) -> list[tuple[re.Match[bytes], list[bytes]]]:
    """The first lines that have words."""
    lines = ((m, [w for w in _SEPARATORS.split(m[1][:4096]) if w]) for m in text.lines())
    return list(islice((line for line in lines if line[1]), _SAMPLED_LINES))


def _is_numeric(words: list[bytes]) -> bool:
    return len(words) > 1 and all(len(w) < 400 and _NUMBER.fullmatch(w) for w in words[:2])


def looks_like_edges(text: Text) -> bool:
    """Whether a title says so, or most of the first lines have an edge's number of words."""
    sample = _sample(text)
    if any(_titled_columns(words) for _, words in sample[:_MAX_TITLES]):
        return True
    if len(sample) < 3 and not any(_is_numeric(words) for _, words in sample):
        return False
    widths = [len(words) for _, words in sample]
    usual = widths[len(widths) // 3 :]
    return bool(usual) and min(usual) == max(usual) and 2 <= usual[0] <= 4


def _titled_columns(words: list[bytes]) -> list[int] | None:
    """Where a title puts the source, the target and perhaps the weight, if it names them."""
    names = [word.decode(errors="replace") for word in words]
    found = [[i for i, name in enumerate(names) if role.fullmatch(name)] for role in _ROLES]
    return [places[0] for places in found if places] if found[0] and found[1] else None


def read_edge_list(host: Backend, text: Text, weighted: bool | None) -> Graph:
    sample = _sample(text)
    numeric = [i for i, (_, words) in enumerate(sample) if _is_numeric(words)]
    if not sample:
        raise InputError(f"{text.path}: the file is empty, but should list an edge on each line.")
    title = next((line for line in sample[:_MAX_TITLES] if _titled_columns(line[1])), None)
    if title and (len(title[1]) > 3 or sorted((_titled_columns(title[1]) or [])[:2]) != [0, 1]):
        ends, weights, lines, body = _named(
            replace(text, start=title[0].start()), sample, by_title=True
        )
    elif numeric and (2 * len(numeric) >= len(sample) or numeric[0] + len(numeric) == len(sample)):
        ends, weights, lines, body = _numbered(host, text, sample, numeric[0])
    else:
        ends, weights, lines, body = _named(text, sample, by_title=False)
    if weights.shape[1] > 1 and weighted is None:
        raise body.error_in(
            int(lines[0]),
            f"the lines have {weights.shape[1] + 2} columns: say whether the third holds weights, "
            "with weighted=True or False (--weighted or --no-weighted).",
        )
    values = Values(pattern_only=True)
    if weights.shape[1] and weighted is not False:
        if (bad := host.first(~((weights[:, 0] >= 0) & np.isfinite(weights[:, 0])))) is not None:
            raise body.error_in(
                int(lines[bad]),
                "the third column is no edge weight, which must be a finite number from 0 up: "
                "read the pattern instead, with weighted=False (--no-weighted).",
            )
        values = Values(narrowed(weights[:, 0]), text.path)
    ids, numbers = _numbering(ends.ravel())
    edges = validate_pairs(host, ids.size, numbers[::2], numbers[1::2], values)
    return assemble(*edges, None, None, ids)


def _numbering(ends: Array) -> tuple[Array, Array]:
    if ends.dtype.kind == "i" and ends.size and 0 <= ends.min() <= ends.max() < 4 * ends.size:
        is_used = np.zeros(int(ends.max()) + 1, np.bool_)  # much quicker than a sort
        is_used[ends] = True
        return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[ends]
    return np.unique(ends, return_inverse=True)


def _numbered(
    host: Backend, text: Text, sample: list[tuple[re.Match[bytes], list[bytes]]], first: int
) -> tuple[Array, Array, Array, Text]:
    """Lines of words before the `first` with numbers are titles."""
    for number, (line, words) in enumerate(sample[:first]):
        is_damaged = number == first - 1 and len(words) <= len(sample[first][1]) + 1
        if (any if is_damaged else all)(_NUMBER.fullmatch(word[:400]) for word in words):
            raise text.error_at(
                line.start(), "this is neither an edge nor a title: correct it, or start it with #."
            )
    has_index = first > 0 and sample[first - 1][0][1].lstrip(b'" ')[:1] in (b",", b";", b"\t")
    start, counts = sample[first][0].start(), sample[first][1]
    data = text.data[:start] + with_blanks(text.data[start:].replace(b'"', b" "), commas=True)
    second = sample[first + 1][0].start() if first + 1 < len(sample) else len(data)
    dtypes, body = [np.int32, np.int64, np.float64], Text(text.path, data, second)
    table, lines = parse_table(host, body, dtypes, "edges")
    if not _is_count_of(counts, table):
        del table, lines
        body = Text(text.path, data, start)
        table, lines = parse_table(host, body, dtypes, "edges")
    table = table[:, int(has_index and table.shape[1] > 2) :]  # a data frame's row numbers
    ends = table[:, :2]
    if ends.shape[1] < 2:
        raise text.error_at(start, "an edge needs two ids.")
    if ends.dtype.kind == "f":
        if (odd := host.first(~((np.floor(ends) == ends) & (np.abs(ends) < 2.0**53)))) is not None:
            cause = "must be whole numbers, and below 2**53 beside weights that are not."
            raise body.error_in(int(lines[odd // 2]), f"an id is {ends.flat[odd]}, but ids {cause}")
        ends = ends.astype(np.int64)
    return ends, table[:, 2:], lines, body


def _is_count_of(words: list[bytes], table: Array) -> bool:
    """Whether a first line is 'vertices edges'. In a tiny file, it could as well be an edge."""
    if len(words) != 2 or not all(word.isdigit() for word in words) or table.shape[1] < 2:
        return False
    n, m = map(int, words)
    ends = table[:, :2]
    fits = m == len(table) and ends.min() >= 0 and ends.max() <= n
    return bool(fits and (table.shape[1] > 2 or m >= 2 * _SAMPLED_LINES or m > n))


def _named(
    text: Text, sample: list[tuple[re.Match[bytes], list[bytes]]], *, by_title: bool
) -> tuple[Array, Array, Array, Text]:
    """Line by line, for names or for columns that the first line picks out."""
    shares = {s: np.mean([s.encode() in line[0].strip() for line, _ in sample]) for s in "\t;,"}
    separator = next((s for s, share in shares.items() if share >= 0.5), " ")
    try:
        content = text.data[text.start :].decode()
    except UnicodeDecodeError as error:
        raise text.error_at(
            text.start + error.start, "this is not UTF-8 text: save the file as that."
        ) from None
    rows, lines, columns = list[list[str]](), list[int](), None
    # Only a whole line is a comment here, since a name may hold a # or %.
    kept = (
        line for line in re.split(r"\r\n|\r|\n", content) if line.lstrip()[:1] not in ("#", "%")
    )
    for number, line in enumerate(kept):
        try:
            words = next(
                csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []
            )
        except csv.Error as error:
            raise text.error_in(number, f"{error}.") from None
        words = [word.strip() for word in words]
        while words and not words[-1]:
            words.pop()
        if not words:
            continue
        if by_title and columns is None:
            columns = _titled_columns([word.encode() for word in words]) or [0, 1]
            continue
        if columns is not None:
            words = [words[column] if column < len(words) else "" for column in columns]
        elif not rows and all(_COLUMN_NAME.fullmatch(w) for w in words[:2]):
            continue
        if (
            len(words) != len(rows[0] if rows else words)
            or len(words) < 2
            or not all(0 < len(w) <= _MAX_NAME and w.isprintable() for w in words[:2])
        ):
            raise text.error_in(
                number,
                f"expected two ids of up to {_MAX_NAME} characters, and as many columns as on the "
                "first line.",
            )
        rows.append(words)
        lines.append(number)
    if not rows:
        raise InputError(f"{text.path}: the file has a title, but no edge.")
    weights = np.array([[_as_float(word) for word in row[2:]] for row in rows])
    ends = np.array([row[:2] for row in rows])
    if all(re.fullmatch("-?[0-9]{1,18}", word) for row in rows for word in row[:2]):
        ends = ends.astype(np.int64)
    return ends, weights, np.array(lines), text


def _as_float(word: str) -> float:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return float("nan")


def write_table(file: BinaryIO, columns: list[Array], separator: str) -> None:
    names = columns[0]
    has_comments = names.dtype.kind == "U" and np.isin(names.astype("U1"), ["#", "%"]).any()
    quoting: Any = csv.QUOTE_NONNUMERIC if has_comments else csv.QUOTE_MINIMAL
    for first in range(0, len(names), _ROWS_AT_ONCE):
        text = io.StringIO()
        rows = zip(*(c[first : first + _ROWS_AT_ONCE].tolist() for c in columns), strict=True)
        csv.writer(text, delimiter=separator, lineterminator="\n", quoting=quoting).writerows(rows)
        file.write(text.getvalue().encode())


def write_edge_list(host: Backend, file: BinaryIO, graph: Graph, separator: str = "\t") -> None:
    """A vertex without neighbours is written as a loop, so that it is not lost."""
    indptr, indices, weights, vertex_weights, _ = graph._on_host()
    if vertex_weights is not None or graph.n_vertices == 0:
        what = "vertex weights" if graph.n_vertices else "an empty graph"
        raise InputError(f"an edge list cannot hold {what}: write a METIS .graph or a .npz file.")
    rows, lonely = entry_rows(host, indptr, indices.size), np.flatnonzero(np.diff(indptr) == 0)
    columns = [np.append(ends[rows < indices], lonely) for ends in (rows, indices)]
    if graph.ids is not None:
        columns = [graph.ids[ends] for ends in columns]
    if weights is not None:
        columns.append(np.pad(weights[rows < indices], (0, lonely.size)))
    file.write(separator.join(["source", "target", "weight"][: len(columns)]).encode() + b"\n")
    write_table(file, columns, separator)
