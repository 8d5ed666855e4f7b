"""OpenFOAM's dictionaries, read so that they can be written again.

`#include` and `$name` are followed. Other directives, such as `#eval`, stay for OpenFOAM to follow.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.cpu import CpuBackend
from ...._support.errors import InputError
from ..reading import Reading
from .files import CLOSE, COMPONENTS, COUNT, OPEN, FoamFile, find_file, shape_of

Dictionary = dict[str, Any]  # each entry is a list of words, or another dictionary

_WORD = (
    rb'"(?:[^"\\]|\\.)*"|#\{.*?#\}|\$\{(?:[^{}]|\{[^{}]*\})*\}|List<\w+>|[(){};]'
    rb'|(?:[^\s(){};"/]|/(?![/*]))+'
)
_TOKEN = re.compile(_WORD, re.DOTALL)
_KEY = re.compile(rb'[A-Za-z_][\w.:]*\([^\s{};"]*\)(?=[\s{])|' + _WORD, re.DOTALL)
_BRACE, _REST_OF_LINE = re.compile(rb"\{"), re.compile(rb"[^\r\n]*")
_COUNTED, _UNTYPED = re.compile(rb"(?=[0-9])"), re.compile(rb"(?=[0-9(])")
_UNCOUNTED = re.compile(rb"(?=\()")
_INCLUDES = ("#include", "#sinclude", "#includeIfPresent")
_CONDITIONS = ("#if", "#ifeq", "#elif")
_BARE_DIRECTIVES = ("#else", "#endif", "#default", "#merge", "#overwrite", "#warn", "#error")
_ZONE_LISTS = ("cellLabels", "faceLabels", "pointLabels", "flipMap")
_BY_WIDTH = {1: "sphericalTensor", 3: "vector", 6: "symmTensor", 9: "tensor"}
_MAX_DEPTH, _MAX_INCLUDES = 100, 1000
_MAX_WORDS = 1 << 22  # that macros may give


class Values(NamedTuple):
    """A list of numbers. Over MPI, `own` is this rank's slice."""

    kind: str
    length: int
    own: Array


Word = str | Values  # a text starts with a blank if it followed one


@dataclass
class Entry:
    """A key and its words, or else its entries. A directive has only a key, which is its text."""

    key: str
    words: list[Word] | None = None
    entries: list["Entry"] | None = None

    def __post_init__(self) -> None:
        self._by_name = {own.name: own for own in self.entries or []}

    def append(self, entry: "Entry") -> None:
        assert self.entries is not None
        self.entries.append(entry)
        self._by_name[entry.name] = entry

    @property
    def name(self) -> str:
        return self.key.strip('"')

    def find(self, name: str) -> "Entry | None":
        return self._by_name.get(name)

    def text(self, name: str) -> str:
        """The words of one of its entries."""
        words = (found.words or []) if (found := self.find(name)) else []
        return "".join(word for word in words if isinstance(word, str)).strip()

    def lists(self) -> Iterator[Values]:
        yield from (word for word in self.words or [] if isinstance(word, Values))
        for entry in self.entries or []:
            yield from entry.lists()

    def values(self, name: str) -> Values | None:
        """The list in one of its entries."""
        return next(found.lists(), None) if (found := self.find(name)) else None

    def labels(self, name: str) -> Array:
        return np.zeros(0, np.int32) if (found := self.values(name)) is None else found.own

    def as_words(self) -> dict[str, list[str]]:
        """Of each of its entries."""
        own = (entry for entry in self.entries or [] if (entry.words, entry.entries) != (None,) * 2)
        return {entry.key: list(entry._tokens()) for entry in own}

    def _tokens(self) -> Iterator[str]:
        for word in self.words or []:
            if isinstance(word, str):
                yield word.strip()
                continue
            rows = (str(row).replace(",", "").translate(_BRACKETS) for row in word.own.tolist())
            yield from (f"List<{word.kind}>", str(word.length), "(", *rows, ")")
        if self.entries is not None:
            yield "{"
            for key, words in self.as_words().items():
                yield from (key, *words, *[";"] * (words[-1:] != ["}"]))
            yield "}"

    def as_dictionary(self) -> Dictionary:
        return {
            own.name: [word.strip('"') for word in own._tokens()]
            if own.entries is None
            else own.as_dictionary()
            for own in self.entries or []
        }

    def size(self) -> int:
        return 1 + len(self.words or []) + sum(entry.size() for entry in self.entries or [])

    def copy(self) -> "Entry":
        return replace(self, entries=self.entries and [own.copy() for own in self.entries])


_BRACKETS = str.maketrans("[]", "()")


class _Parser:
    def __init__(self, reading: Reading, case: str, is_strict: bool) -> None:
        self.reading, self.case, self.is_strict = reading, case, is_strict
        self.includes = self.expanded = 0
        self.is_plain = True  # until a directive leaves open which entries hold

    def token(self, file: FoamFile, pattern: re.Pattern[bytes] = _TOKEN) -> str:
        """Empty at the end."""
        blank, found = " " * file.skip_comments(), file.stream.match(pattern)
        return blank + file.stream.decode(found[0]) if found else ""

    def _ended(self, file: FoamFile, cause: str = "the file ends too soon: is it whole?") -> None:
        if self.is_strict:
            raise file.stream.error(cause)

    def read_into(self, file: FoamFile, scopes: list[Entry], is_open: bool, depth: int = 0) -> None:
        """The last scope's entries: up to its brace if that `is_open`, or to the end."""
        if depth > _MAX_DEPTH:
            raise file.stream.error("dictionaries or includes nest too deeply: is there a loop?")
        while key := self.token(file, _KEY).strip():
            if key == "}" and is_open:
                return
            if key in ("}", ")", "(", "{"):
                self._ended(file, f"found {key!r} in place of an entry: check the brackets.")
            elif key[0] == "#":
                self._directive(file, key, scopes, depth)
            elif file.accept(_BRACE):
                self.read_into(file, [*scopes, self._dictionary(scopes[-1], key)], True, depth + 1)
            elif key[0] == "$":
                source = self._macro(file, key, scopes)
                for own in (source.entries if source else None) or [Entry(f"{key};")]:
                    self._add(scopes[-1], own.copy())
            elif key != ";":
                self._add(scopes[-1], Entry(key, self._words(file, key, scopes)))
        if is_open or not file.stream.at_end():
            self._ended(file)

    def _dictionary(self, scope: Entry, key: str) -> Entry:
        """One that comes again is merged."""
        found = scope.find(key.strip('"')) if self.is_plain else None
        if found is None or found.entries is None:
            self._add(scope, found := Entry(key, None, []))
        return found

    def _add(self, scope: Entry, entry: Entry) -> None:
        former = scope.find(entry.name) if self.is_plain else None
        if former is not None and former.entries is not None and entry.entries is not None:
            for own in entry.entries:
                self._add(former, own)
            return
        scope.append(entry)

    def _macro(self, file: FoamFile, word: str, scopes: list[Entry]) -> Entry | None:
        """What it stands for, unless that is left to OpenFOAM."""
        name = word.strip()[1:].removeprefix("{").removesuffix("}")
        if name[:1] in ("/", ":", "!"):
            name, scopes = name[1:], scopes[:1]
        while name.startswith(".."):
            name = name[3:] if name.startswith("../") else name[1 + (name[2:3] != ".") :]
            scopes = scopes[:-1] or scopes
        for scope in reversed(scopes):
            found: Entry | None = scope
            for step in [name] if scope.find(name) else re.split("[./]", name):
                found = found and found.find(step)
            if found and not any(found is own for own in scopes):
                self.expanded += found.size()
                if self.expanded > _MAX_WORDS:
                    raise file.stream.error("its macros grow without bound: check them.")
                is_taken = self.is_plain or not self.is_strict or next(found.lists(), None)
                return found if is_taken else None
        return None

    def _words(self, file: FoamFile, key: str, scopes: list[Entry]) -> list[Word]:
        words: list[Word] = []
        if key in _ZONE_LISTS and file.accept(_UNTYPED):
            words.append(self._list(file, "bool" if key == "flipMap" else "label", key))
        depth, is_computed = 0, False
        while (word := self.token(file)).strip() != ";" or depth > 0:
            bare = word.strip()
            depth += (bare in ("(", "{")) - (bare in (")", "}"))
            if not bare or depth < 0:
                self._ended(file, f"the entry {key!r} does not end: add its semicolon.")
                file.stream.seek(file.stream.position - len(bare))
                break
            is_computed |= bare[0] == "#"
            source = self._macro(file, word, scopes) if bare[0] == "$" else None
            if source and source.words and (not is_computed or next(source.lists(), None)):
                first = source.words[0]
                words += [f" {first.strip()}" if isinstance(first, str) else first]
                words += source.words[1:]
            elif bare.startswith("List<") and bare[5:-1] in COMPONENTS:
                words.append(self._list(file, bare[5:-1], key))
            elif bare == "nonuniform" and file.accept(_UNTYPED):
                words += [word, self._list(file, None, key)]
            else:
                words.append(word)
        return words

    def _list(self, file: FoamFile, kind: str | None, key: str) -> Values:
        if kind is not None and file.accept(_COUNTED):
            own = file.values(kind, f"values of {key}")
            return Values(kind, file.count, own)
        # As a user writes one: without its count, or its type.
        count, words, depth, rows = file.accept(COUNT), list[str](), 0, 0
        while depth or (not words and file.accept(_UNCOUNTED)):
            words.append(word := file.token())
            depth += (word == "(") - (word == ")")
            rows += word == "(" and depth == 2
        numbers = [word for word in words if word not in "()"]
        kind = kind or (_BY_WIDTH.get(len(numbers) // rows, "") if rows else "scalar")
        try:
            dtype = np.int64 if kind in ("label", "bool") else np.float64
            own = np.array(numbers, dtype).reshape(shape_of(kind))
        except (KeyError, ValueError, OverflowError):
            count, own = None, np.array(0)
        if not own.ndim or (count and int(count[0]) != len(own)):
            raise file.stream.error(f"expected a list of numbers for {key}, as long as its count.")
        span = file.stream.span(len(own))
        return Values(kind, len(own), own[span.start : span.stop])

    def _directive(self, file: FoamFile, key: str, scopes: list[Entry], depth: int) -> None:
        argument, brackets = "", 0
        if key in _CONDITIONS and (line := file.stream.match(_REST_OF_LINE)):
            argument = file.stream.decode(line[0])
        while key not in (*_CONDITIONS, *_BARE_DIRECTIVES) and (word := self.token(file, _KEY)):
            argument += word
            brackets += (word.strip() in ("(", "{")) - (word.strip() in (")", "}"))
            if brackets <= 0:
                break
        path = self._included(file, argument, scopes) if key in _INCLUDES else None
        if path is not None and (found := find_file("", path)) is not None:
            self.includes += 1
            if self.includes > _MAX_INCLUDES:
                raise file.stream.error("it includes too many files: is there a loop?")
            with self.reading.stream(found) as stream:
                self.read_into(FoamFile(stream, needs_header=False), scopes, False, depth + 1)
        elif path is None:
            self.is_plain &= "include" in key or argument.strip() == "merge"
            self._add(scopes[-1], Entry(key + argument))
        elif key == "#include":
            self._ended(file, f"it includes {path}, which is missing.")

    def _included(self, file: FoamFile, argument: str, scopes: list[Entry]) -> str | None:
        """None for one of OpenFOAM's own files."""
        name, case = argument.strip().strip('"'), os.path.abspath(self.case)
        if name.startswith(("<etc", "~OpenFOAM")):
            return None

        def value(variable: re.Match[str]) -> str:
            own = variable[0].strip("${}")
            known = [scope.text(own).strip('"') for scope in reversed(scopes)]
            known += [case * (own == "FOAM_CASE"), os.environ.get(own, ""), variable[0]]
            return next(filter(None, known))

        name = re.sub(r"\$\w+|\$\{\w+\}", value, name)
        name = re.sub("^<(?:case|(system|constant))>", lambda m: f"{case}/{m[1] or ''}", name)
        return os.path.join(os.path.dirname(file.stream.path), name)


def read_entries(reading: Reading, file: FoamFile, case: str, *, is_strict: bool = True) -> Entry:
    """All that follows the header. Unless it `is_strict`, it takes what it can."""
    _Parser(reading, case, is_strict).read_into(file, [root := Entry("", None, [])], False)
    return root


def read_named(reading: Reading, file: FoamFile) -> list[Entry]:
    """A list of named dictionaries, as of patches or zones."""
    declared, parser, found = file.accept(COUNT), _Parser(reading, "", True), list[Entry]()
    if not file.accept(OPEN):
        if declared and int(declared[0]) == 0:
            return found
        raise file.stream.error("expected a list.")
    while not file.accept(CLOSE):
        found.append(entry := Entry(file.token(), None, []))
        if file.token() != "{":
            raise file.stream.error(f"expected the entries of {entry.name!r}, in braces.")
        parser.read_into(file, [entry], True)
    if declared and int(declared[0]) != len(found):
        raise file.stream.error(
            f"the list declares {int(declared[0])} entries, but has {len(found)}."
        )
    return found


def read_dictionary(path: str) -> Dictionary:
    """Of a case's folder `system` or `constant`. Empty if there is none."""
    if not os.path.isfile(path):
        return {}
    case = folder = os.path.dirname(os.path.abspath(path))
    for _ in range(2):  # a region's is one further down
        folder, name = os.path.split(folder)
        case = folder if name in ("system", "constant") else case
    with CpuBackend(1) as host, (reading := Reading(path, "openfoam", host)).stream() as stream:
        file = FoamFile(stream, needs_header=False)
        return read_entries(reading, file, case, is_strict=False).as_dictionary()


def word_of(dictionary: Dictionary, name: str) -> str:
    entry = dictionary.get(name)
    return entry[0] if isinstance(entry, list) and entry else ""


def written(entries: list[Entry], indent: str = "") -> Iterator[Word]:
    """Their text, with the lists left to the caller."""
    for entry in entries:
        if entry.entries is not None:
            yield f"{indent}{entry.key}\n{indent}{{\n"
            yield from written(entry.entries, indent + "    ")
            yield f"{indent}}}\n"
        elif entry.words is None:
            yield f"{indent}{entry.key}\n"
        else:
            is_apart = any(isinstance(own, str) and own[0] == " " for own in entry.words[:1])
            yield f"{indent}{entry.key:15}{' ' * (not is_apart)}"
            yield from entry.words
            yield ";\n"


def refuse(what: str) -> InputError:
    return InputError(
        f"{what}, which gpupart cannot decompose: run `gpupart exec -- decomposePar` instead."
    )
