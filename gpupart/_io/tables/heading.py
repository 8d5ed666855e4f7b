"""Settling where a table's rows begin, and which line above them titles its columns."""

import re
from dataclasses import dataclass
from statistics import median_low

from .dialect import MAX_TITLES, Sample
from .layout import BLANKS, Layout, either
from .rows import MISSING, Row, is_number, shown, usual
from .vocabulary import end_columns, is_known, may_be_ends

# Above numbers these are plainly comments, which saves a closer look at the whole table.
_NOTES = re.compile(rb"(?:[#%] [^\r\n]*\r?\n){1,1000}")


@dataclass(frozen=True)
class Heading:
    start: int  # of the rows
    width: int
    header: Row | None = None
    titles: list[str] | None = None  # one for each column; empty for one that has none
    skipped: tuple[Row, ...] = ()  # the other lines above the rows
    is_short: bool = False  # the header lacks a title, and does not show which


def find_heading(sample: Sample, layout: Layout) -> Heading:
    rows = sample.rows
    if sample.has_attributes:
        if layout.header and rows:
            return Heading(rows[0].end, 3, skipped=(rows[0],))
        return Heading(sample.text.start, 3)
    if layout.header is False or not rows:
        return Heading(sample.text.start, _width(rows, sample.least))
    first, named = _first_data_row(sample), _named_header(sample, layout)
    if named is not None and (first is None or named <= first or layout.header):
        return _under_header(sample, named)
    first = first or 0
    above = _header_above(sample, first)
    if above is None and layout.header:
        is_titled = first > 0 and len(rows[first - 1].cells) >= sample.least
        return _under_header(sample, first - 1 if is_titled else first)
    if above is not None:
        return _under_header(sample, above)
    start = rows[first - 1].end if first else sample.text.start
    if rows[first].is_numeric and (notes := _NOTES.match(sample.text.data, start)):
        start = notes.end() if sample.dialect.comment_lines else start
    return Heading(start, _width(rows[first:], sample.least), skipped=tuple(rows[:first]))


def _width(rows: list[Row], least: int) -> int:
    """That of the first row, whose last cells may be missing."""
    whole = [row for row in rows if not row.is_broken]
    if not whole:
        return least
    width = min(usual([len(row.cells) for row in whole]), len(whole[0].fields))
    return max(len(whole[0].cells), width, least)


def _numeric_columns(sample: Sample) -> list[int]:
    """Those in which most of the later rows have numbers."""
    later = sample.even_rows[len(sample.even_rows) // 2 :]
    return [
        column
        for column in range(sample.width)
        if 2 * sum(is_number(row.fields[column]) for row in later) > len(later)
    ]


def _first_data_row(sample: Sample) -> int | None:
    """The first that is all numbers, or has the later rows' width and numbers where they have."""
    numeric = _numeric_columns(sample)
    for number, row in enumerate(sample.rows):
        if row.is_numeric:
            return number
        if len(row.fields) != sample.width or sum(map(bool, row.fields)) < min(sample.width, 2):
            continue
        cells = [row.fields[column] for column in numeric]
        if all(is_number(cell) or MISSING.fullmatch(cell) for cell in cells) and (
            any(cells) or not numeric
        ):
            return number
    return None


def _named_header(sample: Sample, layout: Layout) -> int | None:
    """The first row that is a header by its own words, whatever the rows below it hold."""
    asked = {
        name.lower() for name in layout.columns or () if not name.removeprefix("id=").isdigit()
    }
    asked = {name.removeprefix("id=") for name in asked}
    for number, row in enumerate(sample.rows[:MAX_TITLES]):
        below = sample.rows[number + 1 : number + 2]
        if (
            end_columns(row.cells)
            or (asked and asked <= {cell.lower() for cell in row.cells})
            or (below and _has_row_names(row, below[0], sample.dialect.separator))
        ):
            return number
    return None


def _has_row_names(header: Row, row: Row, separator: str) -> bool:
    """Whether the header is that of a data frame, which has no title above its row names."""
    names = header.cells[1:] if header.cells[:1] == [""] else header.cells
    is_default = names == list(map(str, range(len(names))))  # pandas numbers its columns
    if not names or not all(names) or (any(map(is_number, names)) and not is_default):
        return False
    if len(row.fields) != len(names) + 1 or not row.fields[0]:
        return False
    if len(names) < len(header.cells):
        return True
    is_r = header.starts_with_quote and row.starts_with_quote
    return is_r or (separator == BLANKS and header.is_indented and not row.is_indented)


def _header_above(sample: Sample, first: int) -> int | None:
    """Among the lines above the first row: the last of known titles, or else the first as wide as
    the rows. A further one is then no title but a row, and is read or refused as such."""
    above = list(enumerate(sample.rows[:first]))
    width = _width(sample.rows[first:], sample.least)
    for number, row in reversed(above):
        is_of_known = may_be_ends(row.cells[:2]) or all(map(is_known, row.cells))
        if is_of_known and max(width - 1, sample.least) <= len(row.cells) <= max(
            width, sample.width
        ):
            return number
    for number, row in above:
        is_wide = width <= len(row.cells) <= max(width, sample.width)
        if is_wide and (width > 1 or number == first - 1) and not row.is_broken:
            return number if width == 1 or sum(map(bool, row.cells)) > 1 else None
    return None


def _under_header(sample: Sample, number: int) -> Heading:
    header, below = sample.rows[number], sample.rows[number + 1 :]
    titles, is_short = [title.strip() for title in header.cells], False
    width = max(len(titles), sample.least)
    if below and _has_row_names(header, below[0], sample.dialect.separator):
        titles = [""] * bool(titles[0]) + titles
    elif below:
        width = max(width, median_low(len(row.cells) for row in below))
        is_short = width > len(titles)
    titles += [""] * (width - len(titles))
    return Heading(header.end, len(titles), header, titles, tuple(sample.rows[:number]), is_short)


def header_or_row(row: Row, layout: Layout, row_is: str, header_is: str = "a header") -> str:
    return either(
        shown(row.cells),
        (header_is, layout.flag("header", True)),
        (row_is, layout.flag("header", False)),
    )
