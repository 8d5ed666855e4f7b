"""Run a program with gpupart in place of the shared METIS, ParMETIS or Scotch that it links."""

import os
import secrets
import signal
import subprocess
import sys
from argparse import REMAINDER, ArgumentParser, Namespace
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

from .._backend.devices import check_device
from .._graph.checks import as_threads
from .._libmetis.settings import LAYOUTS, VARIABLES, library_path
from .._schemes.presets import PRESETS
from .._support.errors import InputError
from .libmetis import add_id_bits

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")
_PASSED_ON = ("SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2")
_CANNOT_RUN, _NOT_FOUND, _BY_SIGNAL = 126, 127, 128  # statuses, as a shell gives them


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "gpupart exec [options] -- PROGRAM [ARGUMENT ...]"
    add_id_bits(parser)
    parser.add_argument("--real-bits", type=int, choices=(32, 64), help="of real_t (default: 32)")
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="the METIS that the program was built for (default: 5.1.0)",
    )
    parser.add_argument("--preset", choices=PRESETS, help="for k-way partitions and orderings")
    parser.add_argument("--device", help="auto (the default), cpu, cuda or cuda:N")
    parser.add_argument("--threads", type=int)
    parser.add_argument(
        "--env",
        action="store_true",
        help="run nothing, but print the settings, as `env` takes them",
    )
    parser.add_argument("command", nargs=REMAINDER, help="the program and its arguments")


def run(arguments: Namespace) -> int:
    command = arguments.command[arguments.command[:1] == ["--"] :]
    check_device(arguments.device or "auto")
    as_threads(arguments.threads)
    if bool(command) == arguments.env:
        raise InputError("exec needs a program or --env, as in 'gpupart exec -- decomposePar'.")
    if arguments.env:
        return _print_settings(_environment(arguments).items() - _given_environment().items())
    environment, name = _environment(arguments), f"gpupart-{secrets.token_hex(8)}"
    with open(os.memfd_create(name), "rb") as tally:  # see kernels/metis/report.c
        environment["GPUPART_METIS_TALLY"] = f"/proc/{os.getpid()}/fd/{tally.fileno()}"
        environment["GPUPART_METIS_TALLY_NAME"] = name
        try:
            status = _run_program(command, environment)
        except OSError as error:
            print(f"gpupart: error: {command[0]}: {error.strerror}.", file=sys.stderr)
            return _NOT_FOUND if isinstance(error, FileNotFoundError) else _CANNOT_RUN
        sys.stderr.write(_summary(os.path.basename(command[0]), tally.read().decode()))
    return status if status >= 0 else _BY_SIGNAL - status


def _print_settings(settings: set[tuple[str, str]]) -> int:
    words = sorted(f"{name}={value}" for name, value in settings)
    if split := next((word for word in words if len(word.split()) > 1), None):
        raise InputError(
            f"a shell would split {split} at its blank: use 'gpupart exec -- PROGRAM'."
        )
    print(*words)
    return 0


def _environment(arguments: Namespace) -> dict[str, str]:
    environment, library = _given_environment(), library_path("exec", arguments.id_bits)

    def put_first(name: str, value: object) -> None:
        environment[name] = ":".join(filter(None, (str(value), environment.get(name))))

    if ":" in str(library):
        raise InputError(f"the loader cannot take {library}: install to a path without a colon.")
    if " " in str(library):  # which ends a name in LD_PRELOAD
        put_first("LD_LIBRARY_PATH", library.parent)
    put_first("LD_PRELOAD", library.name if " " in str(library) else library)
    environment["GPUPART_PYTHON"] = sys.executable
    environment["METIS_DLL"] = str(library)  # for the Python package `metis`
    environment["METIS_IDXTYPEWIDTH"] = str(arguments.id_bits)
    given = {variable: getattr(arguments, name) for name, variable in VARIABLES.items()}
    return environment | {name: str(value) for name, value in given.items() if value is not None}


def _given_environment() -> dict[str, str]:
    """Without what Python and this command have since set for themselves."""
    settings = os.fsdecode(Path("/proc/self/environ").read_bytes()).split("\0")
    return {name: value for name, _, value in (own.partition("=") for own in settings) if name}


def _run_program(command: list[str], environment: dict[str, str]) -> int:
    """It keeps our descriptors, which MPI needs, and gets the signals that are sent to us."""
    program: subprocess.Popen[bytes] | None = None
    early: list[int] = []

    def pass_on(number: int, _: object) -> None:
        if program is None:
            early.append(number)
        elif number not in (signal.SIGINT, signal.SIGQUIT) or not _has_the_keyboard():
            program.send_signal(number)

    # One that is ignored, as under nohup, must stay so for the program.
    numbers = [getattr(signal, name) for name in _PASSED_ON]
    numbers = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, pass_on) for number in numbers}
    try:
        program = subprocess.Popen(command, env=environment, close_fds=False)
        for number in early:
            program.send_signal(number)
        return program.wait()
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _has_the_keyboard() -> bool:
    """If so, the terminal signals the program too."""
    with suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False


def _summary(program: str, tally: str) -> str:
    rank = next((os.environ[name] for name in _RANK_VARIABLES if name in os.environ), None)
    start = "gpupart: " if rank is None else f"gpupart: rank {rank}: "
    if not tally:
        hint = " If it should have, it may hold a copy of its own." if rank in (None, "0") else ""
        return f"{start}{program} never called METIS, ParMETIS or Scotch.{hint}\n"
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for outcome, _, detail in (line.partition(" ") for line in tally.splitlines()):
        found[outcome][detail] += 1
    if set(found) == {"joined"}:  # rank 0 of the calls' communicator speaks for all
        return ""
    served = [
        _calls(count, library.replace("SCOTCH", "Scotch"))
        for library, count in found["served"].items()
    ]
    line = f"served {' and '.join(served) or 'no call'}"
    line += f", and {found['failed'].total()} failed" if found["failed"] else ""
    if passed := found["passed"]:
        line += f"; left {_calls(passed.total(), 'Scotch')} to Scotch, for {' and '.join(passed)}"
    return f"{start}{line}.\n"


def _calls(count: int, library: str) -> str:
    return f"{count} {library} call{'s' * (count != 1)}"
