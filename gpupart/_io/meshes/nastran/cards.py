"""The cards of Nastran's bulk data, in small, large and free fields, and through INCLUDE."""

import os
import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from ...._support.errors import InputError
from ...text import Text
from ..reading import Reading

BEGIN = "BEGIN"

_INCLUDE = re.compile(r"""\s*include\b\s*(['"]?)(.*)""", re.IGNORECASE)
_BEGIN = re.compile(r"\s*begin\s+(bulk|super)", re.IGNORECASE)
_EXPONENT = re.compile(r"(?<=[0-9.])(?:[Dd]|(?=[+-]))")
_MAX_FILES, _MAX_DEPTH = 10_000, 20


class Card(NamedTuple):
    name: str
    fields: list[str]
    path: str
    line: int

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def integers(self, first: int, count: int) -> list[int]:
        """0 for a blank field."""
        try:
            numbers = [int(field or 0) for field in self.fields[first : first + count]]
        except ValueError as error:
            raise self.error(f"this {self.name} needs whole numbers ({error}).") from None
        if numbers and max(map(abs, numbers)) >= 2**62:
            raise self.error(f"a number of this {self.name} is too large.")
        return numbers + [0] * (count - len(numbers))

    def reals(self, first: int, count: int) -> list[float]:
        """An exponent needs no letter, as in 1.5-3."""
        try:
            numbers = [
                float(_EXPONENT.sub("e", f) or 0) for f in self.fields[first : first + count]
            ]
        except ValueError as error:
            raise self.error(f"this {self.name} needs numbers ({error}).") from None
        return numbers + [0.0] * (count - len(numbers))


def _lines(path: str, data: bytes, opened: list[str], depth: int) -> Iterator[tuple[str, str, int]]:
    """Without comments: each line, its file and its number."""
    numbered = enumerate(re.split(r"\r\n?|\n", data.decode()), 1)
    for number, whole in numbered:
        line = whole.partition("$")[0].rstrip()
        if not line or line.startswith(("#", "//")):
            continue
        if not (found := _INCLUDE.match(line)):
            yield line, path, number
            continue
        quote, name = found.groups()
        while quote and quote not in name and (following := next(numbered, None)):
            name += following[1].strip()
        name = (name.partition(quote)[0] if quote else name).strip()
        folders = (os.path.dirname(opened[0]), os.path.dirname(path))
        choices = [os.path.join(folder, name.replace("\\", "/")) for folder in folders]
        if (included := next(filter(os.path.isfile, choices), None)) is None:
            raise InputError(f"{path}, line {number}: the included file {choices[0]} is missing.")
        opened.append(included)
        if depth > _MAX_DEPTH or len(opened) > _MAX_FILES:
            raise InputError(f"{path}, line {number}: {included} is included over and over.")
        yield from _lines(included, Text.read(included).data, opened, depth + 1)


def _fields(line: str) -> tuple[str, list[str]]:
    """The first field, and those that hold data: eight, or four large ones."""
    if "," in line[:80]:
        first, *fields = (field.strip() for field in line.split(","))
        count = 4 if "*" in first else 8
        if len(fields) > count + 1 or (fields[count:] and re.match("[-.0-9]", fields[count])):
            count = -(-len(fields) // count) * count  # a long line goes on without a mark
        return first, (fields + [""] * count)[:count]
    line = line.expandtabs(8)
    width = 16 if "*" in line[:8] else 8
    return line[:8].strip(), [line[at : at + width].strip() for at in range(8, 72, width)]


def read_cards(reading: Reading, wanted: Container[str]) -> Iterator[Card]:
    """The wanted ones, and BEGIN where a superelement starts to count afresh."""
    path, data = reading.path, reading.text().data
    lines = list(_lines(path, data, [path], 0))
    starts = (i for i, (line, _, _) in enumerate(lines) if _BEGIN.match(line))
    first = next(starts, None)
    card, is_wanted = None, False
    for line, own_path, number in lines[first or 0 :]:
        name = re.split(r"[\s,*]", line[:8].strip() if line[0] == " " else line[:8], maxsplit=1)[
            0
        ].upper()
        if line[0] in "+*,\t" or not name or name[0] == "+":
            if card is not None:
                card.fields.extend(_fields(line)[1])
            continue
        if name[0] == "=" and is_wanted:
            raise InputError(
                f"{own_path}, line {number}: cards that repeat others with = are not supported: "
                "export the deck with all of them written out."
            )
        if card is not None:
            yield card
        is_wanted = name in wanted
        card = Card(name, _fields(line)[1], own_path, number) if is_wanted else None
        if name.startswith("ENDDATA"):
            return
        if _BEGIN.match(line):
            yield Card(BEGIN, [], own_path, number)
    if card is not None and first is not None and _is_cut_short(lines[-1][0], data):
        raise card.error(
            f"the file ends inside this {card.name}, and without ENDDATA: if it is whole, add that "
            "line."
        )
    if first is not None:
        reading.notes.append(f"{path} has BEGIN BULK, but no ENDDATA: check that it is whole.")
    if card is not None:
        yield card


def _is_cut_short(line: str, data: bytes) -> bool:
    """Whether the last line announces another, or may end within a field."""
    announces = re.search(r",\s*([+*]\w*)?$", line) if "," in line else line[72:].strip()
    is_open = data.endswith(line.encode())
    return bool(announces) or (is_open and ("," in line or len(line.expandtabs(8)) % 8 != 0))
