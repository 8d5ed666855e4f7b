"""The weights in NetworkX's edge lists, whose rows end in a dict of attributes."""

import ast
import re

import numpy as np

from ..._backend.arguments import Array
from .edge_columns import UNWEIGHTED
from .table import Table

_LONGEST_DICT = 1 << 16
_NUMBER = r"([0-9]{1,18}|[0-9]{1,30}\.[0-9]{0,30}(?:e[-+][0-9]{1,2})?)"


def read_attribute(table: Table, name: str) -> Array | None:
    """An edge without it weighs 1, as in NetworkX. None if no edge has it."""
    dicts, ranks = table.spell([2])
    alone = re.compile(rf"\{{{re.escape(repr(name))}: {_NUMBER}\}}")
    values = []
    for place, text in enumerate(dicts):
        try:
            match = alone.fullmatch(text)
            values.append(_as_number(match[1]) if match else _attribute(text, name))
        except (SyntaxError, ValueError, RecursionError, OverflowError):
            raise table.error(
                int((ranks[0] == place).argmax()),
                f"{text[:60]!r} is no dict with a number for {name!r}: correct it, or read the "
                f"pattern instead, with {UNWEIGHTED}.",
            ) from None
    if all(value is None for value in values):
        return None
    return np.array([1 if value is None else value for value in values])[ranks[0]]


def _as_number(word: str) -> int | float:
    return int(word) if word.isdigit() else float(word)


def _attribute(text: str, name: str) -> int | float | None:
    """The text is parsed, and never run."""
    if not text.startswith("{") or not text.endswith("}") or len(text) > _LONGEST_DICT:
        raise ValueError
    if repr(name) not in text and f'"{name}"' not in text:
        return None
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError
    for key, value in zip(tree.keys, tree.values, strict=True):
        if isinstance(key, ast.Constant) and key.value == name:
            if isinstance(value, ast.Call) and re.match(r"np\.(float|u?int)", ast.unparse(value)):
                (value,) = value.args  # NumPy prints np.float64(1.5)
            number = ast.literal_eval(value)
            if not isinstance(number, int | float):
                raise ValueError
            return int(number) if isinstance(number, int) and abs(number) < 2**63 else float(number)
    return None
