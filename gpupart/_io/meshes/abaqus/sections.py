"""The keywords of an Abaqus input file with their data lines, through its includes."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._backend.base import Backend
from ...._mesh.polyhedra import offsets_of
from ...._support.errors import InputError
from ...stream import Stream, syntax
from ...text import Numbers, Text

_KEYWORD = re.compile(rb"\n[ \t]*\*(?!\*)((?:[^\n]*,[ \t]*\n(?=[^\n*]*=))*[^\n]*)")
_COMMENT = re.compile(rb"^[ \t]*\*\*[^\n]*", re.MULTILINE)
_OPTION = re.compile(r"""(?:"[^"]*"|[^,])+""")
_EMPTY_FIELD = re.compile(rb",[ \t]*(?=,[ \t,]*[-+.0-9])")
_SYNTAX = syntax(blanks=b",", comments=b"*")
_MAX_FILES, _MAX_REPEATS = 1000, 50


@dataclass(frozen=True)
class Section:
    name: str  # in lower case and without blanks, as the options' names are
    options: dict[str, str]
    text: Text
    position: int
    body: bytes

    def error(self, message: str) -> InputError:
        return self.text.error_at(self.position, message)

    def rows(self) -> list[list[str]]:
        lines = _COMMENT.sub(b"", self.body).decode(errors="replace").splitlines()
        return [[word.strip() for word in line.split(",")] for line in lines if line.strip(" \t,")]

    def numbers(self, host: Backend, dtype: type) -> Numbers:
        """By line. An empty field before another number is 0."""
        stream = Stream("", io.BytesIO(b"\n" + _EMPTY_FIELD.sub(b",0", self.body)), host)
        stream.syntax = _SYNTAX
        try:
            blocks = list(stream.lines(None, dtype, f"numbers of this *{self.name}"))
        except InputError as error:
            raise self.error(str(error).partition(": ")[2]) from None
        lengths = np.concatenate([np.zeros(0, np.int64), *(np.diff(b.starts) for b in blocks)])
        return Numbers(
            np.concatenate([np.zeros(0, dtype), *(b.values for b in blocks)]), offsets_of(lengths)
        )


def sections(
    text: Text, opened: list[str], open_section: tuple[str, dict[str, str]] | None = None
) -> Iterator[Section]:
    """Data before a file's first keyword goes on with the section that is open."""
    data = b"\n" + text.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text, keywords = Text(text.path, data, lines_before=-1), list(_KEYWORD.finditer(data))
    ends = [*(keyword.start() for keyword in keywords), len(data)]
    if open_section and (first := Section(*open_section, text, 1, data[: ends[0]])).rows():
        yield first
    for keyword, end in zip(keywords, ends[1:], strict=True):
        name, *pairs = _OPTION.findall(keyword[1].decode(errors="replace")) or [""]
        name = "".join(name.lower().split())
        options = {
            "".join(key.lower().split()): value.strip().strip('"')
            for key, _, value in (pair.partition("=") for pair in pairs)
        }
        section = Section(name, options, text, keyword.start() + 1, data[keyword.end() : end])
        if name != "include":
            open_section = name, options
        if "input" not in options or name not in ("include", "node", "element"):
            yield section
            continue
        folders = os.path.dirname(text.path), os.path.dirname([*opened, text.path][0])
        choices = [os.path.join(folder, options["input"].replace("\\", "/")) for folder in folders]
        opened += [] if opened else [text.path]
        opened.append(path := next(filter(os.path.isfile, choices), choices[0]))
        if (
            not os.path.isfile(path)
            or len(opened) > _MAX_FILES
            or opened.count(path) > _MAX_REPEATS
        ):
            raise section.error(f"{path} is missing, or is included over and over.")
        for included in sections(Text.read(path), opened, open_section):
            open_section = included.name, included.options
            yield included
        if open_section and section.rows():
            yield Section(*open_section, text, section.position, section.body)
