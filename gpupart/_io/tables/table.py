"""A table's cells: a value and a kind for each, as kernels/host/io/table.hpp reads them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._graph.limits import check_memory
from ..._support.errors import InputError
from ..text import block_bounds
from .dialect import Sample, split_blocks
from .heading import Heading
from .layout import BLANKS, Layout
from .rows import SPREADSHEET_ERROR, first_rows, shown, spell

# The bits of CellKind.
EMPTY, WHOLE, REAL, TEXT, QUOTED, POINT, COMMA, ODD_SPELLING = (1 << bit for bit in range(8))
NUMBER = WHOLE | REAL

_BYTES_PER_CELL = 9
_CELLS_PER_BYTE = 8  # with more, short rows would take memory out of proportion to the file
_ERROR_CELL = re.compile(SPREADSHEET_ERROR.encode())


class Table:
    """`values` and `kinds` have a line for each column.

    A *marked* row starts with # or % but has the width of a row. Whoever reads the table settles
    which of them are comments, and calls `drop`.
    """

    def __init__(self, host: Backend, sample: Sample, heading: Heading, layout: Layout) -> None:
        self.host, self.sample, self.heading, self.layout = host, sample, heading, layout
        self.text, self.dialect = replace(sample.text, start=heading.start), sample.dialect
        self.titles, self.width = heading.titles, heading.width
        self.notes: list[str] = []
        self._refuse_error_lines()
        self._bounds = self._block_bounds()
        self._least, self._rows_before = self._count_rows()
        self._kept: Array | None = None
        n_rows = int(self._rows_before[-1])
        check_memory(self.text.path, n_rows * self.width * _BYTES_PER_CELL, "use a larger machine")
        self.kinds = np.empty((self.width, n_rows), np.uint8)
        self.is_marked = np.empty(n_rows, np.bool_)
        self.values = self._read(range(self.width), self.kinds, self.is_marked)

    @property
    def n_rows(self) -> int:
        return int(self.is_marked.size)

    def kinds_in(self, *columns: int) -> int:
        """The bits that any of their cells has."""
        return int(np.bitwise_or.reduce([np.bitwise_or.reduce(self.kinds[c]) for c in columns]))

    def cells(self, columns: Sequence[int]) -> tuple[Array, Array]:
        """Their values and kinds, without a copy if the columns are adjacent."""
        first, last = columns[0], columns[0] + len(columns)
        lines = slice(first, last) if list(columns) == list(range(first, last)) else list(columns)
        return self.values[lines], self.kinds[lines]

    def title(self, column: int) -> str:
        return self.titles[column] if self.titles else ""

    def name_of(self, column: int) -> str:
        """For a message or a summary."""
        title = self.title(column)
        return f"column {column + 1}" + (f" ({title[:40]!r})" if title else "")

    def columns_flag(self, columns: Sequence[int]) -> str:
        return self.layout.flag("columns", [column + 1 for column in columns])

    def find_column(self, name: str) -> int:
        """By its number from 1, or by its title."""
        if re.fullmatch(r"[-+]?[0-9]{1,9}", name):
            found = [int(name) - 1] if 1 <= int(name) <= self.width else []
        else:
            titles = list(enumerate(self.titles or []))
            found = [column for column, title in titles if title == name]
            found = found or [column for column, title in titles if title.lower() == name.lower()]
        if len(found) != 1:
            titled = f", titled {shown(self.titles)}" if self.titles else ", and no header"
            raise InputError(
                f"{self.text.path}: {'several columns are' if found else 'no column is'} "
                f"{name!r}: it has the columns 1 to {self.width}{titled}."
            )
        return found[0]

    def counts_rows(self, column: int) -> bool:
        """Whether it holds 0, 1, 2, ... or 1, 2, 3, ..."""
        values = self.values[column]
        if not self.n_rows or values[0] not in (0, 1) or values[-1] - values[0] != self.n_rows - 1:
            return False
        return self.kinds_in(column) & ~QUOTED == WHOLE and bool((np.diff(values) == 1).all())

    def drop(self, rows: Array) -> None:
        """Those that are flagged."""
        if rows.any():
            kept = np.flatnonzero(~rows)
            self.values, self.kinds = (np.take(a, kept, axis=1) for a in (self.values, self.kinds))
            self.is_marked = self.is_marked[kept]
            self._kept = kept if self._kept is None else self._kept[kept]

    def positions(self, columns: Sequence[int]) -> Array:
        """Where in the text each cell of these columns starts."""
        positions = self._read(columns, None, None)
        return positions if self._kept is None else np.take(positions, self._kept, axis=1)

    def spell(self, columns: Sequence[int], rows: Array | None = None) -> tuple[list[str], Array]:
        """The distinct texts in these columns, and which of them each cell has."""
        positions = self.positions(columns)
        positions = positions if rows is None else positions[:, rows]
        names, ranks = spell(self.host, self.text, self.dialect, positions, len(self.text.data))
        if self.text.is_guessed and not names.isascii():
            self.notes.append(
                f"{self.text.path} is not UTF-8, so its names were read as Windows-1252: if they "
                "look wrong, name its encoding with --encoding (encoding=)."
            )
        return names.decode().split("\0") if ranks.size else [], ranks

    def word(self, column: int, row: int) -> str:
        """One cell, for a message."""
        return self.spell([column], np.array([row]))[0][0][:40]

    def error(self, row: int, message: str) -> InputError:
        return self.text.error_at(int(self.positions([0])[0, row]), message)

    def _refuse_error_lines(self) -> None:
        """Such a line would pass for a comment."""
        data = self.text.data
        if self.layout.comments is not None or self.layout.ids == "names" or b"#" not in data:
            return
        for match in _ERROR_CELL.finditer(data, self.text.start):
            if data[max(match.start() - 16, 0) : match.start()].rstrip(b" \t")[-1:] in b"\r\n":
                raise self.text.error_at(
                    match.start(),
                    f"{match[0].decode()} is a spreadsheet's error, in place of a value: correct "
                    f"the cell, or skip such lines with {self.layout.flag('comments', True)}.",
                )

    def _block_bounds(self) -> Array:
        if not self.dialect.quoted_fields or self.text.data.find(b'"', self.text.start) < 0:
            return block_bounds(self.text)
        bounds = split_blocks(self.host, self.text, self.dialect)
        if isinstance(bounds, int):
            raise self.text.error_at(
                bounds,
                "a quote opens a field here, but none closes it at a field's end: is the file cut "
                'short? Write a quote within a field as "".',
            )
        return bounds

    def _count_rows(self) -> tuple[int, Array]:
        """The fewest fields that a row has, and the rows before each block.

        Under a header, a spreadsheet may leave out the empty fields at the end of a row.
        """
        may_be_short = self.titles is not None and self.dialect.separator != BLANKS
        rows = np.empty(self._bounds.size - 1, np.int64)
        misfit = self.host.routines.count_rows(**self._blocks(self.width), rows=rows)
        if misfit < 0:
            return self.width, self.host.offsets(rows)
        if may_be_short:
            other = self.host.routines.count_rows(**self._blocks(self.sample.least), rows=rows)
            if other >= 0:
                raise self._misfit(other)
            if rows.sum() * self.width <= _CELLS_PER_BYTE * len(self.text.data):
                return self.sample.least, self.host.offsets(rows)
        raise self._misfit(misfit)

    def _misfit(self, position: int) -> InputError:
        row = first_rows(self.host, replace(self.text, start=position), self.dialect, 1)[0]
        unit = "numbers" if row.is_numeric else "fields"
        lack = "expected two ids: " * (len(row.cells) < self.sample.least and not row.is_numeric)
        if len(row.cells) < self.width:
            advice = "is the file cut short, or a value missing?"
        elif self.dialect.separator == BLANKS and not row.is_numeric:
            advice = "put names that hold blanks in quotes, or separate fields with tabs or commas."
        else:
            advice = "correct it, and put any field that holds the separator in quotes."
        model = "an edge of NetworkX's" if self.sample.has_attributes else "the table"
        return self.text.error_at(
            position,
            f"{lack}this line has {len(row.cells)} {unit} ({shown(row.cells)}), but {model} has "
            f"{self.width} columns: {advice}",
        )

    def _blocks(self, least: int) -> dict[str, object]:
        return {
            "text": np.frombuffer(self.text.data, np.uint8),
            "n_blocks": self._bounds.size - 1,
            "bounds": self._bounds,
            **self.dialect.native,
            "least": least,
            "width": self.width,
        }

    def _read(self, columns: Sequence[int], kinds: Array | None, is_marked: Array | None) -> Array:
        slots = np.full(self.width, -1, np.int32)
        slots[list(columns)] = np.arange(len(columns))
        values = np.empty((len(columns), self._rows_before[-1]), np.int64)
        self.host.routines.read_cells(
            **self._blocks(self._least),
            rows_before=self._rows_before,
            slots=slots,
            values=values,
            kinds=kinds,
            is_marked=is_marked,
        )
        return values
