"""What a mesh format is to the rest of the package."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._backend.arguments import Array
from ..._mesh.mesh import Mesh

if TYPE_CHECKING:
    from .reading import Reading
    from .writing import Writing

NOTES = rb"(?:\s|[%#][^\r\n]*[\r\n])*"  # what may come before a signature


@dataclass(frozen=True)
class Format:
    """A reader or writer that needs a library runs in a worker process.

    Every command loads all records, so a package imports its reader and writer only when called.
    """

    name: str  # meshio's, where it has the format
    suffixes: str
    read: Callable[["Reading"], Mesh]
    # It writes to the given name, and returns its cells in order unless the file holds the parts.
    write: Callable[["Writing", Mesh, str], Array | None] | None = None
    holds: str = ""  # those attributes of a Mesh that it always keeps whole
    signature: bytes | None = None  # of a file's start
    variants: str = ""  # further names, which its writer tells apart
    reading_library: str | None = None
    writing_library: str | None = None
    pointer: re.Pattern[bytes] | None = None  # its group is the name of a side file
