"""From a mesh and its labels to the pieces that a solver starts from, alone or over MPI."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace

from .._backend.arguments import Array
from .._mesh.mesh import Mesh
from .._support.errors import InputError
from .files import is_packed, suffix_of
from .mesh_files import errors_naming
from .mesh_formats import FORMATS, MESH_SUFFIXES
from .meshes.exodus import pieces as nemesis
from .meshes.exodus.holding import check_source
from .meshes.exodus.source import Source
from .meshes.isolation import plain_copy, write_isolated
from .meshes.openfoam import pieces as processors
from .meshes.openfoam.fields import Field, patches_with_jumps, read_fields
from .meshes.openfoam.reader import read_patches
from .meshes.openfoam.regions import Region
from .meshes.reading import Reading
from .meshes.writing import Writing
from .piece_sets import PieceSet
from .publishing import HIDDEN

OPENFOAM, EXODUS, PVTU = "openfoam", "exodus", "pvtu"


def kind_of_pieces(path: str) -> str:
    kind = OPENFOAM if os.path.isdir(path) else MESH_SUFFIXES.get(suffix_of(path))
    if kind not in (OPENFOAM, EXODUS, PVTU) or is_packed(path):
        raise InputError(
            f"{path}: pieces are written for ParaView, Exodus or OpenFOAM: use a name in .pvtu or "
            ".e, or a case's folder."
        )
    return kind


def decompose_case(
    reading: Reading,
    regions: list[Region],
    labels_of: Callable[[Region, list[Field], list[str]], Array],
    k: int,
    pieces: PieceSet,
) -> None:
    """`labels_of` also gets the fields, and the cyclic patches that should not be split."""
    patches = []
    for region in regions:
        with errors_naming(region.mesh):
            patches.append(read_patches(reading, region.mesh))
            processors.check_patches(patches[-1])
    with pieces.staged(reading.network) as folder:
        for region, own in zip(regions, patches, strict=True):
            fields = read_fields(reading, region)
            labels = labels_of(region, fields, patches_with_jumps(fields, own))
            processors.write_pieces(
                replace(reading, path=region.mesh), region, fields, labels, k, folder
            )
    if regions[0].time is None:
        reading.notes.append(
            f"{reading.path} has no folder for the time at which it starts, so the pieces have no "
            "fields."
        )


def decompose_exodus(
    reading: Reading, labels_of: Callable[[Source], Array], k: int, path: str, force: bool
) -> None:
    """The labels are for all elements."""
    with plain_copy(reading.path, stays=reading.is_on_rank) as plain:
        with errors_naming(reading.path):
            check_source(source := Source(reading, plain))
        labels = labels_of(source)
        pieces = nemesis.nemesis_files(path, k, force)
        with pieces.staged(reading.network) as folder, errors_naming(reading.path):
            nemesis.write_pieces(source, labels, k, os.path.join(folder, os.path.basename(path)))


def decompose_mesh_as_exodus(
    reading: Reading, mesh: Mesh, labels: Array, k: int, path: str, force: bool
) -> None:
    """By way of one whole file, whose elements are sorted by block."""
    nemesis.nemesis_files(path, k, force).check()
    writing = Writing(path, EXODUS, FORMATS[EXODUS], reading.host, notes=reading.notes)
    with tempfile.TemporaryDirectory(dir=os.path.dirname(path) or ".", prefix=HIDDEN) as folder:
        order = write_isolated(writing, mesh, whole := os.path.join(folder, "whole.e"))
        decompose_exodus(replace(reading, path=whole), lambda _: labels[order], k, path, force)
    writing.note_losses(mesh)
