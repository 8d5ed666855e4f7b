"""The flags that describe a command's tables, and the record of which columns were taken."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from typing import Any

from .._io.tables.layout import DECIMAL_MARKS, ID_KINDS, SETTINGS, Layout, as_layout
from .._support.errors import InputError

_FLAGS: dict[str, dict[str, Any]] = {
    "columns": {
        "metavar": "A,B,...",
        "help": "by title, or by number from 1: an edge's source, target and perhaps weight; or "
        "the values for each vertex, with id=A for a column of ids",
    },
    "header": {"action": BooleanOptionalAction, "help": "a line of titles comes first"},
    "separator": {"metavar": "NAME", "help": "tab, semicolon, comma, blank, or a character"},
    "decimal": {"choices": DECIMAL_MARKS, "help": "the other one may then group thousands"},
    "comments": {
        "action": BooleanOptionalAction,
        "help": "a line that starts with # or %% is a comment",
    },
    "ids": {"choices": ID_KINDS, "help": "an edge list's; as names, 7 and 07 differ"},
}
OTHER_TABLES = ("labels", "vertex_weights", "coords", "costs", "fixed", "groups")


def add_table_arguments(parser: ArgumentParser) -> None:
    """Call it last: each table that the command takes beside FILE gets flags of its own."""
    names = [action.dest for action in parser._actions if action.dest in OTHER_TABLES]
    about = "These settle what a file leaves open. They are about FILE if that is an edge list"
    if names:
        about += (
            ", and else about the one other table. With several, put the table's name in front, "
            f"as in --{_prefix(names[0])}columns or --no-{_prefix(names[0])}header"
        )
    group = parser.add_argument_group("tables", f"{about}.")
    for setting, options in _FLAGS.items():
        group.add_argument(f"--{setting}", **options)
        for name in names if setting != "ids" else ():
            # Before Python 3.11, argparse extends the help of a flag that has a --no- form.
            flag = group.add_argument(f"--{_prefix(name)}{setting}", **options)
            flag.help = SUPPRESS


def _prefix(name: str) -> str:
    return name.replace("_", "-") + "-"


class Tables:
    """Hands each of a command's tables its layout."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = vars(arguments)
        self.others = [name for name in OTHER_TABLES if self._arguments.get(name) is not None]
        self.taken: dict[str, str] = {}  # for the summary
        self.plain = self._layout("", None)
        for name in OTHER_TABLES:
            if name not in self.others and (own := self._own(name)).is_given:
                raise InputError(f"{own.given_flags} needs --{_prefix(name)[:-1]} FILE.")

    def settle(self, edge_columns: str | None) -> None:
        """Once FILE has been read, and is known to be an edge list or not."""
        if edge_columns is not None:
            self.taken["columns"] = edge_columns
        elif self.plain.is_given and (not self.others or self.plain.ids):
            raise InputError(
                f"{self.plain.given_flags} can only describe an edge list, but "
                f"{self._arguments['file']} is none."
            )
        elif self.plain.is_given and len(self.others) > 1:
            raise InputError(
                f"{self.plain.given_flags} could be about several tables: say which, as in "
                f"{replace(self.plain, flag_prefix=_prefix(self.others[0])).given_flags}."
            )

    def layout_of(self, name: str) -> Layout:
        own = self._own(name)
        if "columns" in self.taken or len(self.others) > 1:
            return own
        if own.is_given and self.plain.is_given:
            raise InputError(
                f"{self.plain.given_flags} and {own.given_flags} are about the same table: use "
                "one form."
            )
        return own if own.is_given else replace(self.plain, flag_prefix="")

    def _own(self, name: str) -> Layout:
        return self._layout(f"{name}_", _prefix(name))

    def _layout(self, start: str, flag_prefix: str | None) -> Layout:
        settings = {setting: self._arguments.get(start + setting) for setting in SETTINGS}
        return as_layout(**settings, flag_prefix=flag_prefix)
