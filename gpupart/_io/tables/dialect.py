"""Settling how a table's lines split into fields, once for the whole file."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..files import suffix_of
from ..text import BLOCK_BYTES, Text
from .layout import BLANKS, SEPARATORS, Layout, either
from .rows import MISSING, SPREADSHEET_ERROR, Dialect, Row, first_rows, is_number, shown, usual
from .vocabulary import end_columns

MAX_TITLES = 10  # rows above a header
_EXCEL_SEPARATOR = re.compile(rb'"?sep=([\t;,|])"?[;,]*(\r\n|\r|\n)')
_FIRST_LINE = re.compile(rb"(?:\s|[#%][^\r\n]*[\r\n]){0,4096}([^\r\n]{0,65536})")
_ATTRIBUTES = re.compile(rb"""([ \t,;])\{(\}|['"])""")
_TUPLES = re.compile(rb"\([^()]*, [^()]*\) \([^()]*, [^()]*\)( [^ ]+)?\s*")
_NAMES = {character: name for name, character in SEPARATORS.items()}


@dataclass(frozen=True)
class Sample:
    """A table's first rows, as one dialect splits them."""

    text: Text
    dialect: Dialect
    rows: list[Row]
    least: int  # the columns that this kind of table needs
    has_attributes: bool = False  # NetworkX's dict ends each row

    @cached_property
    def width(self) -> int:
        """Of most rows, with their empty fields."""
        widths = [len(row.fields) for row in self.rows if len(row.fields) >= self.least]
        return usual(widths) if widths else 0

    @cached_property
    def even_rows(self) -> list[Row]:
        return [row for row in self.rows if len(row.fields) == self.width > 0]

    @cached_property
    def numeric_rows(self) -> int:
        """None unless most rows from the first of them on are."""
        # In a row's only field, a comma is more likely a separator than a decimal mark.
        flags = [
            any(map(is_number, row.cells))
            and all(is_number(cell) or MISSING.fullmatch(cell) for cell in row.cells)
            and len(row.fields) >= self.least
            and (len(row.fields) > 1 or "," not in row.fields[0] or row.starts_with_quote)
            for row in self.rows
        ]
        count = sum(flags)
        return count if count and 2 * count > len(flags) - flags.index(True) else 0

    @cached_property
    def names_ends(self) -> bool:
        """Whether a header names a source and a target, and the rows below it have as many."""
        for number, row in enumerate(self.rows[:MAX_TITLES]):
            if pairs := end_columns(row.cells):
                below = [len(own.fields) > max(pairs[0]) for own in self.rows[number + 1 :]]
                return 2 * sum(below) >= len(below)
        return False

    @property
    def merit(self) -> tuple[bool, int, int]:
        """Any separator that a file lacks splits it evenly, into one column."""
        n_even = len(self.even_rows) if self.width > 1 else self.numeric_rows
        return self.names_ends, self.numeric_rows, n_even


def sample_table(
    host: Backend, text: Text, layout: Layout, least: int, *, may_be_networkx: bool = False
) -> Sample:
    """In the dialect that the layout gives, or that fits best. A tie is refused."""
    if (zero := text.data.find(b"\0", text.start)) >= 0:
        raise text.error_at(zero, "this is binary data, and no text: save the table as CSV.")
    separator = layout.separator
    if declared := _EXCEL_SEPARATOR.match(text.data, text.start):
        separator, text = separator or declared[1].decode(), replace(text, start=declared.end())
    base = Dialect(comment_lines=layout.comments is not False, marked_rows=layout.comments is None)
    if may_be_networkx and (sample := _as_networkx(host, text, base, separator)):
        return sample
    if least > 1:
        text = _without_line_quotes(host, text, base)
    samples = [
        _sample(host, text, replace(base, separator=candidate), least)
        for candidate in ([separator] if separator else SEPARATORS.values())
    ]
    return _settle(_with_trailing_comments(host, samples) + samples, layout)


def _as_networkx(host: Backend, text: Text, base: Dialect, separator: str | None) -> Sample | None:
    """NetworkX quotes nothing, and writes nodes and attributes as Python prints them."""
    match = _FIRST_LINE.match(text.data, text.start)
    line = (match[1] if match else b"") or text.data[text.start : text.start + 4096]
    line = [*line.splitlines(), b""][0].rstrip()
    attributes = _ATTRIBUTES.search(line) if line.endswith(b"}") else None
    if not attributes and not _TUPLES.fullmatch(line):
        return None
    separator = separator or (attributes[1].decode() if attributes else BLANKS)
    dialect = replace(base, separator=separator, quoted_fields=False, python_literals=True)
    rows = first_rows(host, text, dialect)
    if attributes and rows and len(rows[0].fields) < 3:
        return None
    return Sample(text, dialect, rows, 2, has_attributes=bool(attributes))


def _without_line_quotes(host: Backend, text: Text, base: Dialect) -> Text:
    """A spreadsheet that has each whole line in one cell puts quotes around it."""
    rows = first_rows(host, text, base)
    if rows and all(
        row.starts_with_quote and len(row.fields) == 1 and '"' not in row.fields[0] for row in rows
    ):
        return replace(text, data=text.data.replace(b'"', b" "))
    return text


def _sample(host: Backend, text: Text, dialect: Dialect, least: int) -> Sample:
    """With this separator, and the other options that suit it."""
    # The search for one byte is many times as fast as that for two.
    has_escapes = b"\\" in text.data and b'\\"' in text.data
    if has_escapes and isinstance(split_blocks(host, text, dialect), int):
        escaped = replace(dialect, backslash_escapes=True)
        dialect = dialect if isinstance(split_blocks(host, text, escaped), int) else escaped
    return Sample(text, dialect, first_rows(host, text, dialect), least)


def split_blocks(host: Backend, text: Text, dialect: Dialect) -> Array | int:
    """The bounds of blocks of whole rows, or the position of a row whose quotes are broken."""
    bounds = np.empty(len(text.data) // BLOCK_BYTES + 2, np.int64)
    n_blocks = host.routines.find_blocks(
        text=np.frombuffer(text.data, np.uint8),
        begin=text.start,
        end=len(text.data),
        **dialect.native,
        block_bytes=BLOCK_BYTES,
        bounds=bounds,
    )
    return int(bounds[0]) if n_blocks < 0 else bounds[: n_blocks + 1]


def _with_trailing_comments(host: Backend, samples: list[Sample]) -> list[Sample]:
    """Further samples, in which a comment may follow a row. Only rows of numbers can have one."""
    text, dialect = samples[0].text, samples[0].dialect
    if not dialect.comment_lines or not _has_trailing_mark(text):
        return []
    found = []
    for plain in samples:
        own = _sample(host, text, replace(plain.dialect, trailing_comments=True), plain.least)
        numeric = [row for row in own.rows if row.is_numeric]
        if not own.numeric_rows or not numeric or len({len(row.cells) for row in numeric}) > 1:
            continue
        if any(re.search(r"\s[#%]", field) for row in own.rows for field in row.fields):
            continue  # between quotes, where it is part of a name
        # If every row ends in a word like #ai, that is a column of names.
        lines = (text.data[row.start : row.end] for row in numeric)
        if any(not re.search(rb"[#%]", line) or re.search(rb"[#%] +\S", line) for line in lines):
            found.append(own)
    return found


def _has_trailing_mark(text: Text) -> bool:
    if b"#" not in text.data and b"%" not in text.data:
        return False
    marks = (re.compile(rb"%s(?<=[ \t].)" % mark) for mark in (b"#", b"%"))
    return any(mark.search(text.data, text.start) for mark in marks) and not re.search(
        SPREADSHEET_ERROR.encode(), text.data
    )


def _settle(samples: list[Sample], layout: Layout) -> Sample:
    """Of the samples with the highest merit, the one that convention prefers."""
    is_csv = suffix_of(samples[0].text.path) == ".csv"
    if is_csv and any(
        own.dialect.separator != BLANKS and own.width > 1 and 2 * len(own.even_rows) > len(own.rows)
        for own in samples
    ):
        samples = [own for own in samples if own.dialect.separator != BLANKS or own.numeric_rows]
    best = max(sample.merit for sample in samples)
    tied = {own.dialect.separator: own for own in reversed(samples) if own.merit == best}
    first = next(iter(tied.values()))
    if not any(best):  # nothing splits it, and the reader will say so
        return tied.get(BLANKS, first)
    if all(_fields(own) == _fields(first) for own in tied.values()):
        has_commas = any("," in field for row in first.even_rows for field in row.fields)
        is_plain = BLANKS in tied and first.numeric_rows and not has_commas
        return tied[BLANKS] if is_plain else _preferred(tied)  # numbers may mix blanks and tabs
    if BLANKS in tied and any(_has_loose_separator(row) for row in tied[BLANKS].even_rows):
        del tied[BLANKS]
    if ";" in tied and all(
        is_number(field) for row in tied[";"].even_rows for field in row.fields if "," in field
    ):
        tied.pop(",", None)
    by_tabs = "\t" in tied and (not is_csv or is_number(tied["\t"].even_rows[-1].fields[-1]))
    if by_tabs or len(tied) == 1 or first.names_ends or first.numeric_rows:
        return _preferred(tied)
    readings = [
        (shown(own.even_rows[0].fields), layout.flag("separator", _NAMES[separator]))
        for separator, own in sorted(tied.items())
    ]
    raise first.text.error_at(first.even_rows[0].start, either("the fields", *readings))


def _preferred(samples: dict[str, Sample]) -> Sample:
    return next(samples[own] for own in (*SEPARATORS.values(), *samples) if own in samples)


def _fields(sample: Sample) -> list[list[str]]:
    """A header counts, but titles above one column do not."""
    return [row.fields for row in (sample.rows if sample.width > 1 else sample.even_rows[-1:])]


def _has_loose_separator(row: Row) -> bool:
    return any(field.endswith((",", ";")) for field in row.fields)
