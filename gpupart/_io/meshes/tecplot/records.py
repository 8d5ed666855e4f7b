"""The records of a Tecplot file: a keyword, settings of the form NAME = VALUE, and then numbers."""

import io
import re

from ...._graph.limits import check_memory
from ...stream import Stream, syntax
from ..reading import Reading

_KEYWORDS = (
    rb"(?:TITLE|VARIABLES|FILETYPE)(?=\s*=)"
    rb"|(?:ZONE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)(?![^\s,])(?!\s*=)"
)
_QUOTED = rb""""(?:[^"\\]|\\.)*"|'[^'\r\n]*'"""
_GAP = re.compile(rb"(?:[\s,]|#[^\r\n]*)*")
_KEYWORD = re.compile(rb"(?i)" + _KEYWORDS)
_EQUALS = re.compile(rb"\s*=")
_NAME = re.compile(rb"(?i)(?:AUXDATA\s+)?([A-Z_][\w.]*)\s*=\s*")
_VALUE = re.compile(rb"(?s)" + _QUOTED + rb"|\([^()]*\)|[0-9]+(?=[A-Za-z]\s*=)|[^\s,]+")
_VARIABLE = re.compile(rb"(?s)" + _QUOTED + rb"""|(?![-+.0-9])[^\s,"]+""")
_STRING = re.compile(rb"(?s)" + _QUOTED)
_REPEAT = re.compile(rb'"[^"\r\n]*"|#[^\r\n]*|(?<![^\s,])([0-9]{1,10})\*([-+.0-9][^\s,]{0,40})')
_SYNTAX = syntax(blanks=b",", comments=b"#")


def expanded(reading: Reading) -> Stream:
    """The file in UTF-8, with repeat counts such as 20*0.0 written out."""
    data = reading.text().data
    if b"*" in data:
        length = sum(int(count) * (len(word) + 1) for count, word in _REPEAT.findall(data) if word)
        check_memory(f"{reading.path} has repeat counts, which", 8 * length, "check those")
        data = _REPEAT.sub(lambda own: (own[2] + b" ") * int(own[1]) if own[1] else own[0], data)
    stream = Stream(reading.path, io.BytesIO(data), reading.host, reading.report)
    stream.syntax = _SYNTAX
    return stream


def _accept(stream: Stream, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
    while (gap := stream.match(_GAP)) and gap[0]:
        pass
    return stream.match(pattern)


def _text(word: bytes) -> str:
    is_quoted = _STRING.fullmatch(word)
    return (word[1:-1].replace(b'\\"', b'"') if is_quoted else word).decode().strip()


def _at_keyword(stream: Stream) -> bool:
    _accept(stream, _GAP)
    return bool(_KEYWORD.match(stream.peek(64)))


def keyword(stream: Stream) -> str | None:
    """That of the next record, or None at the end."""
    if found := _accept(stream, _KEYWORD):
        stream.match(_EQUALS)
        return found[0].decode().upper()
    if stream.at_end():
        return None
    word = stream.peek(40).split()[0].decode(errors="replace")
    raise stream.error(f"found {word!r} in place of a record: check the counts of the zone before.")


def variables(stream: Stream) -> list[str]:
    names = []
    while not _at_keyword(stream) and (found := stream.match(_VARIABLE)):
        names.append(_text(found[0]))
    return names


def settings(stream: Stream) -> dict[str, str]:
    found = {}
    while not _at_keyword(stream) and (name := stream.match(_NAME)):
        if (value := stream.match(_VALUE)) is None:
            raise stream.error(f"{name[1].decode()} has no value.")
        if not name[0].upper().startswith(b"AUXDATA"):
            found[name[1].decode().upper()] = _text(value[0])
    return found


def skip_record(stream: Stream) -> None:
    """One that holds no part of the mesh."""
    while not _at_keyword(stream) and not stream.at_end():
        if not settings(stream) and not stream.match(_STRING):
            stream.word()
