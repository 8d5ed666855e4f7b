"""The `gpupart` command: its subcommands, and what happens when one fails."""

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from .. import __version__
from .._io.opening import note_input, reading_inputs
from .._support.errors import DeviceError, InputError, PartitionWarning
from .._support.extras import MissingExtra
from . import (
    convert,
    decompose,
    demo,
    doctor,
    evaluate,
    execute,
    libmetis,
    metis_programs,
    order,
    partition,
    plot,
    repartition,
)
from .tables import OTHER_TABLES, add_table_arguments

_BAD_INPUT = 2
_BY_SIGNAL = 128  # plus its number, as a shell reports it


class _Parser(argparse.ArgumentParser):
    abbreviates = False  # as getopt_long_only does, which argparse cannot for -name=value

    def __init__(self, **options: Any) -> None:
        # An abbreviation in a script would break when a new flag came to share it.
        super().__init__(allow_abbrev=False, **options)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = [self._in_full(word) for word in args] if self.abbreviates else args
        return super().parse_known_args(words, namespace)

    def _in_full(self, word: str) -> str:
        name, equals, value = word.partition("=")
        flags = [flag for flag in self._option_string_actions if flag.startswith(name)]
        if not name.strip("-") or name in flags or not flags:
            return word
        if len(flags) > 1:
            self.error(f"{name} is short for {' and '.join(flags)}: write more of it")
        return flags[0] + equals + value

    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"gpupart: error: {message}; see '{self.prog} --help'.\n")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _Parser(
        prog="gpupart", description="Split a graph or a mesh into balanced parts with a small cut."
    )
    parser.add_argument("--version", action="version", version=f"gpupart {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in (
        ("partition", partition),
        ("decompose", decompose),
        ("repartition", repartition),
        ("evaluate", evaluate),
        ("order", order),
        ("plot", plot),
        ("convert", convert),
        ("demo", demo),
        ("doctor", doctor),
    ):
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        if module not in (demo, doctor):
            add_table_arguments(command)
        command.add_argument("--json", action="store_true", help="print the summary as JSON")
        command.set_defaults(run=module.run)
    command = commands.add_parser("exec", help=execute.__doc__, description=execute.__doc__)
    execute.add_arguments(command)
    command.set_defaults(run=execute.run)
    libmetis.add_commands(commands)
    metis_programs.add_commands(commands)
    arguments = parser.parse_args(argv)
    try:
        with (
            _plain_warnings(),
            _clean_exit_on_sigterm(),
            reading_inputs(vars(arguments).get("encoding")),
        ):
            for name in (
                "file",
                "tpwgts",
                *OTHER_TABLES,
            ):  # before they are read, for the first checks
                if (path := vars(arguments).get(name)) is not None:
                    note_input(path)
            status: int = arguments.run(arguments)
            sys.stdout.flush()
            return status
    except (InputError, DeviceError, MissingExtra) as error:
        return _fail(str(error))
    except BrokenPipeError:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # or the exit flush fails too
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
    except MemoryError:
        return _fail("out of memory: the graph is too large for this machine or its limits.")
    except KeyboardInterrupt:
        print("gpupart: interrupted.", file=sys.stderr)
        return _BY_SIGNAL + signal.SIGINT


def _fail(message: str) -> int:
    print(f"gpupart: error: {message}", file=sys.stderr)
    return _BAD_INPUT


@contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        print(f"gpupart: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", PartitionWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _clean_exit_on_sigterm() -> Iterator[None]:
    """Job schedulers stop a command this way, and it should leave no unfinished file behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_BY_SIGNAL + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
