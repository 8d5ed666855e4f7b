"""An OpenFOAM case: its dictionaries, its regions, and the mesh that decomposePar would take."""

import os
import re

from ...._support.errors import InputError
from .dictionary import Dictionary, read_dictionary, word_of

CASE_SUFFIXES = (".foam", ".openfoam")

_TIME = re.compile(r"-?[0-9]+(\.[0-9]*)?(e[-+]?[0-9]+)?")


def _has_mesh(folder: str) -> bool:
    return any(os.path.isfile(os.path.join(folder, name)) for name in ("owner", "owner.gz"))


def case_of(path: str) -> str:
    return path if os.path.isdir(path) else os.path.dirname(path)


def times_of(case: str, time: str | None = None) -> tuple[list[str], list[str], str | None]:
    """The folders up to a time, from `constant` on; those after it; and its own, if it has one.

    By default, it is the time at which the case starts.
    """
    names = sorted(filter(_TIME.fullmatch, os.listdir(case or os.curdir)), key=float)
    names = [name for name in names if os.path.isdir(os.path.join(case, name))]
    control = read_dictionary(os.path.join(case, "system", "controlDict"))
    start = {"latestTime": names[-1:], "firstTime": names[:1]}.get(
        time or word_of(control, "startFrom") or "latestTime",
        [time or word_of(control, "startTime")],
    )
    limit = max(map(float, filter(_TIME.fullmatch, start)), default=0)
    earlier = [name for name in names if float(name) <= limit]
    own = next((name for name in earlier if float(name) == limit), None)
    if time is not None and (own is None or not any(map(_TIME.fullmatch, start))):
        raise InputError(
            f"{case} has no time {time}: give latestTime or one of its times"
            + (f", from {names[0]} to {names[-1]}." if names else ", once it has any.")
        )
    return ["constant", *earlier], names[len(earlier) :], own


def meshes_in(case: str, times: list[str], region: str = "") -> list[str]:
    """Their polyMesh folders."""
    return list(filter(_has_mesh, (os.path.join(case, t, region, "polyMesh") for t in times)))


def meshes_in_time(case: str, region: str = "") -> tuple[list[str], list[str]]:
    """The polyMesh folders up to the time at which the case starts, and those after it."""
    earlier, later, _ = times_of(case)
    return meshes_in(case, earlier, region), meshes_in(case, later, region)


def listed_regions(case: str) -> list[str]:
    words = read_dictionary(os.path.join(case, "constant", "regionProperties")).get("regions", [])
    return [name for own in re.findall(r"\(([^()]*)\)", " ".join(words)) for name in own.split()]


def region_meshes(path: str) -> list[str]:
    """The polyMesh of each region, in a case that has been split into those."""
    case = case_of(path)
    return [own for name in listed_regions(case) for own in meshes_in_time(case, name)[0][-1:]]


def poly_mesh_folder(path: str) -> str:
    """From a case, its .foam file, a region's folder or the polyMesh itself."""
    base = case_of(path)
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
    earlier, later = meshes_in_time(case_of(path))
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
