"""Telling comments from rows whose first field starts with # or %, such as '#ai,bob'."""

from collections.abc import Container

import numpy as np

from ..._backend.arguments import Array
from .layout import BLANKS, either
from .rows import is_number
from .table import TEXT, Table
from .vocabulary import end_columns, may_be_ends


def drop_comments_among_edges(table: Table) -> None:
    """A marked line is an edge if its first field is a name elsewhere in the file. Otherwise its
    form and place decide, and what they leave open is refused."""
    if not table.is_marked.any():
        return
    marked, plain = np.flatnonzero(table.is_marked), ~table.is_marked
    names, ranks = table.spell(range(min(table.width, 3)))
    own, known = ranks[0, marked], set(names)
    texts = [names[rank] for rank in own.tolist()]
    is_spaced = np.array([(text + table.dialect.separator)[1].isspace() for text in texts])
    hides_number = np.array([is_number(text[1:]) for text in texts])
    hides_name = np.array([text[1:] in known for text in texts])
    recurs = _is_among(own, ranks[:, plain], len(names))
    recurs |= ~is_spaced & _is_among(own, ranks[1:], len(names))

    is_networkx = table.sample.has_attributes
    by_blanks = table.dialect.separator == BLANKS and not is_networkx
    is_above = (marked < plain.argmax()) & (table.titles is None) & (not is_networkx)
    is_comment = (is_spaced | _has_misplaced_text(table, marked)) & (is_above | by_blanks)
    is_comment |= is_spaced & _has_misplaced_text(table, marked)
    if _holds_numbers(table, 0):
        is_comment |= np.where(hides_number, _holds_numbers(table, 1), by_blanks)  # like '#3,4'
        hides_name |= hides_number
    for place in np.flatnonzero(is_above & ~is_comment)[:1]:
        titles = [texts[place][1:], names[ranks[1, marked[place]]]]
        is_comment[place] = bool(end_columns(titles)) or may_be_ends(titles)
    is_comment &= ~recurs
    is_under_header = table.titles is not None and not by_blanks
    is_edge = (is_networkx | is_under_header & ~is_spaced) & ~hides_name
    if (place := table.host.first(~(is_comment | is_edge | recurs))) is not None:
        readings = (
            ("a comment", table.layout.flag("comments", True)),
            ("an edge", table.layout.flag("comments", False)),
        )
        subject = f"the line that starts with {texts[place][:40]!r}"
        raise table.error(int(marked[place]), either(subject, *readings))
    _drop(table, marked[is_comment])


def drop_comments_among_vertices(table: Table, names: Container[str]) -> None:
    """A marked line is a row if it starts with one of the graph's `names`, or, for a graph without
    any, if it is like the other rows."""
    if not table.is_marked.any():
        return
    marked = np.flatnonzero(table.is_marked)
    if names:
        texts, ranks = table.spell([0], marked)
        is_row = np.array([text in names for text in texts])[ranks[0]]
    else:
        is_row = ~_has_misplaced_text(table, marked) & (not _holds_numbers(table, 0))
    _drop(table, marked[~is_row])


def _drop(table: Table, rows: Array) -> None:
    table.drop(_is_among(np.arange(table.n_rows), rows, table.n_rows))


def _is_among(items: Array, others: Array, bound: int) -> Array:
    flags = np.zeros(bound, np.bool_)
    flags[others] = True
    return flags[items]


def _holds_numbers(table: Table, column: int) -> bool:
    """In every row without a mark."""
    kinds = table.kinds[column, ~table.is_marked]
    return kinds.size > 0 and not (kinds & TEXT).any()


def _has_misplaced_text(table: Table, rows: Array) -> Array:
    """For each, whether it has text after its first field where the other rows have numbers."""
    numeric = [column for column in range(1, table.width) if _holds_numbers(table, column)]
    return np.asarray((table.kinds[:, rows][numeric] & TEXT).any(axis=0))
