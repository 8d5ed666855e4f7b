"""What the titles of columns mean. A title counts by its whole words, in any letter case."""

import re
from functools import lru_cache

SOURCE = {"source", "src", "from"}
TARGET = {"target", "dst", "dest", "destination", "to", "tgt"}
WEIGHT = {"weight", "weights", "w", "wt", "wgt", "vwgt"}
AMOUNT = {"value", "cost", "load"}  # a weight, where no title says "weight"
AXES = ("x", "y", "z")
PART = {"part", "partition", "label", "labels", "group", "groups", "fixed", "rank", "cluster"}
# Beside an edge, these say something else than how heavy it is.
NO_WEIGHT = {"id", "index", "key", "type", "kind", "label", "name", "timestamp", "date", "year"}

_ENTITIES = {"node", "vertex", "cell", "element", "point", "edge", "row"}
_NUMBERING = {"id", "index", "idx", "no", "nr", "number"}
_END_TITLES = ({"u", "v"}, {"i", "j"}, {"head", "tail"}, {"start", "end"}, {"row", "col"})
_NUMBERED_END = re.compile(r"((?i:node|vertex|id|column|col)[_ ]?|V|X)([12abAB])")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_]+")
_LONGEST_TITLE = 80


@lru_cache(maxsize=256)
def _words(title: str) -> frozenset[str]:
    return frozenset(word.lower() for word in _WORD.findall(title))


def words_of(title: str) -> frozenset[str]:
    """None for what holds a separator, and so is a line that was split in the wrong way."""
    is_title = len(title) <= _LONGEST_TITLE and not re.search(r"[,;\t]", title)
    return _words(title) if is_title else frozenset()


def end_columns(titles: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns like 'Source Name' and 'Target Name'; of several, the plainest."""
    found: dict[frozenset[str], list[list[int]]] = {}
    for column, title in enumerate(titles):
        words = words_of(_without_joins(title))
        for end, names in enumerate((SOURCE, TARGET)):
            if len(words & (SOURCE | TARGET)) == 1 and words & names and not words & WEIGHT:
                found.setdefault(words - names - {"node", "vertex", "id"}, [[], []])[end].append(
                    column
                )
    pairs = {
        rest: list(zip(*ends, strict=False))
        for rest, ends in found.items()
        if all(ends) and not any(word.isdigit() for word in rest)
    }
    return pairs.get(frozenset()) or [pair for own in pairs.values() for pair in own]


def _without_joins(title: str) -> str:
    """'sourceid' as 'source id'."""
    match = re.fullmatch(r"([a-z]+?)(node|vertex)?(id)?", title, re.IGNORECASE)
    return match[1] if match and match[1].lower() in SOURCE | TARGET else title


def may_be_ends(titles: list[str]) -> bool:
    """Whether two titles are like 'u' and 'v', which could as well be the names of vertices."""
    matches = [_NUMBERED_END.fullmatch(title) for title in titles]
    if len(titles) == 2 and matches[0] and matches[1]:
        return matches[0][1] == matches[1][1] and matches[0][2] < matches[1][2]
    return {title.lower() for title in titles} in _END_TITLES


def is_weight(title: str) -> bool:
    words = words_of(title)
    return bool(words & WEIGHT) or title.lower() == "edgeweight"


def is_row_number(title: str) -> bool:
    """As pandas and R title their row numbers, also in a file that they have read and saved."""
    return re.fullmatch(r"|Unnamed: [0-9.]+|\.\.\.[0-9]+", title) is not None


def is_id(title: str) -> bool:
    words = words_of(re.sub(r"(?<=[a-z])id$", " id", title))
    return bool(words) and (words <= _ENTITIES | _NUMBERING or words <= _ENTITIES | {"name"})


def is_axis(title: str) -> bool:
    return title.lower() in AXES


def is_part(title: str) -> bool:
    return bool(words_of(title) & PART)


def is_other(title: str) -> bool:
    """Whether it plainly titles a weight, an axis or a part, and so none of the other two."""
    return is_weight(title) or is_axis(title) or is_part(title)


def is_known(title: str) -> bool:
    return is_other(title) or is_row_number(title) or is_id(title) or bool(words_of(title) & AMOUNT)
