"""The stated limits on size, and refusing a job that the machine's memory plainly cannot hold."""

from .._backend.arguments import MAX_INT32
from .._support.errors import InputError
from .._support.resources import usable_memory

MAX_VERTICES = MAX_INT32 - 1  # also of parts
MAX_WEIGHTS = 64  # for each vertex

# No call needs less, beside its input.
BYTES_PER_VERTEX = 32
BYTES_PER_ENTRY = 4

_ALWAYS_FITS = 2**26


def check_memory(subject: str, needed: int, advice: str) -> None:
    memory = usable_memory() if needed > _ALWAYS_FITS else None
    if memory is not None and needed > memory:
        raise InputError(
            f"{subject} needs over {needed / 2**30:.1f} GiB, but this process can have only "
            f"{memory / 2**30:.1f} GiB: {advice}."
        )
