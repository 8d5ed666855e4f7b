"""An OpenFOAM case: its dictionaries, its regions, and the mesh that decomposePar would take."""

import os
import re
from collections.abc import Iterator
from typing import Any

from ...._support.errors import InputError
from ...text import Text

CASE_SUFFIXES = (".foam", ".openfoam")

Dictionary = dict[str, Any]  # each entry is a list of words, or another dictionary

_TOKEN = re.compile(
    r'(?s)//[^\n]*|/\*.*?\*/|#\{.*?#\}|("[^"]*"|[(){};]|(?:[^\s(){};"/]|/(?![/*]))+)'
)
_TIME = re.compile(r"-?[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?")
_MAX_INCLUDES = 10


def read_dictionary(path: str) -> Dictionary:
    """Empty if there is none. `#include` and `$name` are followed, and other directives are not."""
    root: Dictionary = {}
    scopes: list[Dictionary] = [root]
    words: list[str] = []
    for token in _tokens(path, 0):
        if token == "{":
            inner: Dictionary = {}
            scopes[-1][words[0] if words else ""] = inner
            scopes, words = [*scopes, inner], []
        elif token == "}":
            scopes, words = scopes[:-1] or [root], []
        elif token == ";":
            scopes[-1].update({words[0]: words[1:]} if words else {})
            words = []
        else:
            name = token.lstrip("$:/")
            known = [s[name] for s in scopes if token[0] == "$" and isinstance(s.get(name), list)]
            words += known[-1] if known else [token.strip('"')]
    return root


def _tokens(path: str, depth: int) -> Iterator[str]:
    if depth > _MAX_INCLUDES or not os.path.isfile(path):
        return
    tokens = filter(None, _TOKEN.findall(Text.read(path).data.decode()))
    for token in tokens:
        if token.startswith(("#include", "#sinclude", "#inputMode")):
            name = next(tokens, "").strip('"').replace("<system>/", "")
            yield from _tokens(os.path.join(os.path.dirname(path), name), depth + 1)
        else:
            yield token


def word_of(dictionary: Dictionary, name: str) -> str:
    entry = dictionary.get(name)
    return entry[0] if isinstance(entry, list) and entry else ""


def _has_mesh(folder: str) -> bool:
    return any(os.path.isfile(os.path.join(folder, name)) for name in ("owner", "owner.gz"))


def _base(path: str) -> str:
    return path if os.path.isdir(path) else os.path.dirname(path)


def meshes_in_time(case: str, region: str = "") -> tuple[list[str], list[str]]:
    """The polyMesh folders up to the time at which the case starts, and those after it."""
    names = sorted(filter(_TIME.fullmatch, os.listdir(case or os.curdir)), key=float)
    control = read_dictionary(os.path.join(case, "system", "controlDict"))
    start = {"latestTime": names[-1:], "firstTime": names[:1]}.get(
        word_of(control, "startFrom") or "latestTime", [word_of(control, "startTime")]
    )
    limit = max(map(float, filter(_TIME.fullmatch, start)), default=0)
    earlier = ["constant", *(name for name in names if float(name) <= limit)]
    found = [
        list(filter(_has_mesh, (os.path.join(case, time, region, "polyMesh") for time in times)))
        for times in (earlier, names[len(earlier) - 1 :])
    ]
    return found[0], found[1]


def region_meshes(path: str) -> list[str]:
    """The polyMesh of each region, in a case that has been split into those."""
    case = _base(path)
    words = read_dictionary(os.path.join(case, "constant", "regionProperties")).get("regions", [])
    lists = re.findall(r"\(([^()]*)\)", " ".join(words))
    names = [name for own in lists for name in own.split()]
    return [folder for name in names for folder in meshes_in_time(case, name)[0][-1:]]


def poly_mesh_folder(path: str) -> str:
    """From a case, its .foam file, a region's folder or the polyMesh itself."""
    base = _base(path)
    if regions := region_meshes(path):
        raise InputError(f"{path}: the case has regions: give one, such as {regions[0]}.")
    for folder in (*meshes_in_time(base)[0][-1:], os.path.join(base, "polyMesh"), base):
        if _has_mesh(folder):
            return folder
    raise InputError(
        f"{path}: {'Is a directory' if base == path else 'Lies in a directory'} without an "
        "OpenFOAM case's constant/polyMesh/owner: give a mesh file, or mesh the case first."
    )


def note_later_meshes(path: str) -> list[str]:
    earlier, later = meshes_in_time(_base(path))
    return [
        f"{folder} is a later mesh, but the case starts before it: to take that one, here and in "
        "decomposePar, say `startFrom latestTime;` in system/controlDict."
        for folder in later[-1:]
        if earlier
    ]


def decomposition_dictionary(path: str) -> Dictionary:
    """That which applies to the mesh at `path`."""
    holder = os.path.dirname(os.path.abspath(poly_mesh_folder(path)))
    above, region = os.path.split(holder)
    is_region = not (region == "constant" or _TIME.fullmatch(region))
    system = os.path.join(os.path.dirname(above) if is_region else above, "system")
    whole = read_dictionary(os.path.join(system, "decomposeParDict"))
    if not is_region:
        return whole
    own = read_dictionary(os.path.join(system, region, "decomposeParDict")) or whole
    special = own["regions"].get(region) if isinstance(own.get("regions"), dict) else None
    return own | special if isinstance(special, dict) else own
