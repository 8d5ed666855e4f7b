"""What a case holds at one time, and whether all of that can be decomposed."""

import glob
import os
import re
from dataclasses import dataclass

from ...._support.errors import InputError
from ...opening import read_bytes
from ..reading import Reading
from .case import case_of, listed_regions, meshes_in, times_of
from .dictionary import read_dictionary, refuse, word_of
from .files import Style, find_file, open_foam_file

_DEFAULT = "region0"
_BACKUP = re.compile(r".*(~|\.(bak|BAK|old|save|orig))|\..*|cellDist")
_BESIDE_MESH = {
    "../faMesh": "a finite-area mesh",
    "../finite-area/faMesh": "a finite-area mesh",
    "../fvMesh": "a non-conformal coupling",
    "refinementHistory": "a history of refinement",
}
_IS_ON = ("on", "yes", "true", "compressed")


@dataclass(frozen=True)
class Region:
    case: str
    name: str  # empty for the default one
    mesh: str  # its polyMesh folder
    times: list[str]  # the folders from that of its mesh up to the time that is decomposed
    time: str | None  # the folder of its fields

    def latest(self, name: str) -> str | None:
        """The polyMesh folder with that file. A moving mesh has its points in a later one."""
        folders = (os.path.join(self.case, own, self.name, "polyMesh") for own in self.times[::-1])
        return next((folder for folder in folders if find_file(folder, name)), None)

    def in_piece(self, piece: str, path: str) -> str:
        return os.path.join(piece, os.path.relpath(path, self.case or "."))

    @property
    def fields(self) -> str | None:
        return None if self.time is None else os.path.join(self.case, self.time, self.name)

    def style(self, reading: Reading) -> Style:
        """The format that controlDict asks for, in the widths that the mesh has."""
        control = read_dictionary(os.path.join(self.case, "system", "controlDict"))
        with open_foam_file(reading, self.mesh, "owner") as file:
            label, is_binary = file.width_of("label"), file.is_binary
        with open_foam_file(reading, self.mesh, "points") as file:
            scalar = file.bytes.get("scalar", 8)
        if format := word_of(control, "writeFormat"):
            is_binary = format == "binary"
        is_packed = word_of(control, "writeCompression") in _IS_ON and not is_binary  # as OpenFOAM
        return Style(is_binary, is_packed, label, scalar)


def files_in(folder: str | None) -> list[str]:
    """The names that OpenFOAM would read."""
    paths = glob.glob(os.path.join(glob.escape(folder), "*")) if folder else []
    names = {os.path.basename(path).removesuffix(".gz") for path in paths if os.path.isfile(path)}
    return sorted(name for name in names if not _BACKUP.fullmatch(name))


def regions_of(path: str, time: str | None) -> list[Region]:
    """Those of regionProperties or, until any of them has a mesh, all that have one."""
    case = case_of(path)
    earlier, _, own = times_of(case, time)
    names = listed_regions(case)
    if not any(meshes_in(case, earlier, name) for name in names):
        pattern = os.path.join(glob.escape(case), "constant", "*", "polyMesh")
        found = ["", *sorted(own.split(os.sep)[-2] for own in glob.glob(pattern))]
        names = [name for name in found if meshes_in(case, earlier, name)]
    if not names:
        raise InputError(
            f"{path} has no constant/polyMesh/owner: give a case's own folder, and mesh it first."
        )
    regions = []
    for name in ("" if name == _DEFAULT else name for name in names):
        meshed = [i for i, each in enumerate(earlier) if meshes_in(case, [each], name)]
        if not meshed:
            raise InputError(f"{path}: the region {name} has no mesh: mesh it first.")
        times = earlier[meshed[-1] :]
        regions.append(Region(case, name, meshes_in(case, times[:1], name)[0], times, own))
        _check(regions[-1])
    return regions


def _check(region: Region) -> None:
    for time in ("constant", *region.times):
        for name, what in _BESIDE_MESH.items():
            path = os.path.normpath(os.path.join(region.case, time, region.name, "polyMesh", name))
            is_current = time in region.times or "faMesh" in name
            if is_current and (os.path.exists(path) or find_file("", path)):
                raise refuse(f"{path} is {what}")
    patches = find_file(os.path.join(region.mesh, "pointMesh"), "boundary")
    if patches and re.search(rb"type\s+meshPoint", read_bytes(patches)):
        raise refuse(f"{patches} has patches of points alone")
    clouds = region.fields and os.path.join(glob.escape(region.fields), "lagrangian", "*")
    for cloud in glob.glob(clouds) if clouds else ():
        if find_file(cloud, "positions") or find_file(cloud, "coordinates"):
            raise refuse(f"{cloud} is a cloud of particles")
