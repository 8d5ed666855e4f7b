"""What a user can say about a table, and the refusal that asks them to."""

import operator
import shlex
from dataclasses import dataclass, fields
from typing import Any

from ..._graph.checks import as_flag, check_choice
from ..._support.errors import InputError

BLANKS = " "  # any run of blanks and tabs
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "blank": BLANKS}
DECIMAL_MARKS = ("point", "comma")
ID_KINDS = ("numbers", "names")


@dataclass(frozen=True)
class Layout:
    """None leaves a question to the reader's rules."""

    columns: tuple[str, ...] | None = None  # titles, or numbers from 1
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    comments: bool | None = None
    ids: str | None = None
    # How this file's flags begin after their dashes; None where Python's keywords reach it too.
    flag_prefix: str | None = None

    @property
    def is_given(self) -> bool:
        return any(getattr(self, name) is not None for name in SETTINGS)

    @property
    def given_flags(self) -> str:
        """For a message."""
        given = (name for name in SETTINGS if getattr(self, name) is not None)
        return " and ".join(f"--{self.flag_prefix or ''}{name}" for name in given)

    def flag(self, name: str, value: Any) -> str:
        """How a user asks for this setting."""
        flag = f"{self.flag_prefix or ''}{name}"
        if isinstance(value, bool):
            flag = f"--{flag}" if value else f"--no-{flag}"
        else:
            word = ",".join(map(str, value)) if isinstance(value, list) else value
            flag = f"--{flag} {shlex.quote(word)}"
        return flag if self.flag_prefix is not None else f"{flag} ({name}={value!r})"


SETTINGS = tuple(field.name for field in fields(Layout) if field.name != "flag_prefix")


def either(subject: str, *readings: tuple[str, str]) -> str:
    """A refusal. Each reading comes with the flag that chooses it."""
    meanings = ", or ".join(meaning for meaning, _ in readings)
    flags = " or ".join(flag for _, flag in readings)
    return f"{subject} could be {meanings}: say which, with {flags}."


def as_layout(
    columns: Any = None,
    header: Any = None,
    separator: Any = None,
    decimal: Any = None,
    comments: Any = None,
    ids: Any = None,
    flag_prefix: str | None = None,
) -> Layout:
    check_choice("decimal", decimal, (None, *DECIMAL_MARKS))
    check_choice("ids", ids, (None, *ID_KINDS))
    return Layout(
        None if columns is None else _as_columns(columns),
        None if header is None else as_flag("header", header),
        None if separator is None else _as_separator(separator),
        decimal,
        None if comments is None else as_flag("comments", comments),
        ids,
        flag_prefix,
    )


def _as_columns(columns: Any) -> tuple[str, ...]:
    try:
        items = columns.split(",") if isinstance(columns, str) else list(columns)
        words = [item.strip() if isinstance(item, str) else operator.index(item) for item in items]
    except TypeError:
        words = []
    if not words or "" in words:
        raise InputError(
            f"columns is {columns!r}, but must list titles, or columns' numbers from 1, such as "
            "'from,to' or '2,3'."
        )
    return tuple(map(str, words))


def _as_separator(separator: Any) -> str:
    if isinstance(separator, str):
        character = SEPARATORS.get(separator, separator)
        if len(character) == 1 and character in " \t;,|:!/&^~":
            return character
    raise InputError(
        f"separator is {separator!r}: use one of {', '.join(map(repr, SEPARATORS))}, or a single "
        "character such as '|'."
    )
