"""Everything worth doing in the first minutes on a real GPU, in one command that needs no network.

    python benchmarks/on_gpu.py                        # all stages
    python benchmarks/on_gpu.py --stages labels times  # only these
    python benchmarks/on_gpu.py --simulate             # small sizes, on the stand-in for CuPy

It needs CuPy, SciPy, NetworkX, pytest and hypothesis; and nanobind, scikit-build-core, CMake and a
C++ compiler if gpupart has to be built. Stages that need PyTorch or compute-sanitizer are skipped
without them. Each stage is a process with a time limit, and the report grows line by line, so a
crash or the end of a time slot loses only what had not run yet.

The exit status is 1 if a stage fails or any label differs, and 2 if no GPU can be used.
"""

import argparse
import filecmp
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import TextIO

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "on_gpu"
BUILD_SECONDS = 900
NOT_IN_OTHER_STAGES = "not (test_gpu_guest and (pytorch or threads or fork or memory))"
SIMULATION_SLOWDOWN = 4  # the time limits are this much longer on the stand-in

FIND_GPU = """
from gpupart import DeviceError
from gpupart._backend.cupy_loader import load_cupy
try:
    load_cupy()
except DeviceError as error:
    raise SystemExit(str(error))
"""


@dataclass(frozen=True)
class Stage:
    title: str
    command: list[str]
    seconds: int
    obstacle: str | None = None  # why it cannot run here


def stages(options: argparse.Namespace) -> dict[str, Stage]:
    """The most telling come first, in case the time runs out."""
    sizes = ["--vertices", *map(str, options.vertices)] if options.vertices else []

    def script(name: str, *flags: str) -> list[str]:
        return [sys.executable, "-m", f"gpu_stages.{name}", *flags]

    def pytest(*selection: str) -> list[str]:
        flags = ["-m", "gpu", "-q", "-rfEs", "--tb=short", "-p", "no:cacheprovider"]
        return [sys.executable, "-m", "pytest", *flags, *selection]

    def guest(word: str) -> list[str]:
        return pytest("tests/backend/test_gpu_guest.py", "-k", word)

    def sanitizer(tool: str) -> Stage:
        command = ["compute-sanitizer", f"--tool={tool}", "--error-exitcode=1", "--print-limit=10"]
        command += script("labels", "--for-sanitizer")
        obstacle = needs_card("compute-sanitizer", shutil.which("compute-sanitizer"))
        return Stage(f"compute-sanitizer's {tool}", command, 240, obstacle)

    def needs_card(tool: str, found: object) -> str | None:
        if options.simulate:
            return f"{tool} needs a real GPU"
        return None if found else f"{tool} is not installed"

    no_torch = needs_card("PyTorch", find_spec("torch"))
    return {
        "machine": Stage("The machine", script("machine"), 60),
        "labels": Stage("CPU labels against GPU labels", script("labels"), 300),
        "times": Stage("Times", script("times", *sizes), 540),
        "kernels": Stage("Time in each kernel", script("kernels"), 90),
        "start": Stage("Cold and warm start", script("start"), 180),
        "scaling": Stage("The CPU path on 1 to all threads", script("scaling"), 180),
        "pytorch": Stage("PyTorch tensors on a side stream", guest("pytorch"), 90, no_torch),
        "threads": Stage("Calls from several threads", guest("threads"), 60),
        "fork": Stage("Calls after a fork", guest("fork"), 60),
        "memory": Stage("A full memory pool", guest("memory"), 90),
        "tests": Stage("pytest -m gpu", pytest("-k", NOT_IN_OTHER_STAGES), 540),
        "memcheck": sanitizer("memcheck"),
        "synccheck": sanitizer("synccheck"),
        "racecheck": sanitizer("racecheck"),
    }


class Report:
    """Markdown, on standard output and in a file that is always up to date."""

    def __init__(self, file: TextIO) -> None:
        self.file = file

    def add(self, text: str = "") -> None:
        for stream in (sys.stdout, self.file):
            print(text, file=stream, flush=True)


def run(command: list[str], seconds: float, environment: dict[str, str], report: Report) -> str:
    """Pass a process's output on to the report. Returns "passed", or how it failed."""
    is_late = threading.Event()
    with subprocess.Popen(
        command,
        cwd=ROOT,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # so that its own children end with it
    ) as process:

        def stop() -> None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        def stop_late() -> None:
            is_late.set()
            stop()

        timer = threading.Timer(seconds, stop_late)
        timer.start()
        try:
            for line in process.stdout:
                report.add(line.rstrip())
            process.wait()
        except BaseException:
            stop()
            raise
        finally:
            timer.cancel()
    if is_late.is_set():
        return f"FAILED: stopped at its time limit of {seconds:g} s"
    return "passed" if process.returncode == 0 else f"FAILED with status {process.returncode}"


def has_current_extension(folder: Path) -> bool:
    """Whether the package in `folder` was built from this checkout's kernels, as they are now."""
    kernels, shipped = ROOT / "kernels", folder / "gpupart" / "_cuda_source"
    built = [
        path.stat().st_mtime for path in folder.glob("gpupart/_native.*") if path.suffix != ".pyi"
    ]
    if not built or any(path.stat().st_mtime > min(built) for path in kernels.rglob("*.*")):
        return False
    headers = [path.relative_to(kernels) for path in (kernels / "parallel").rglob("*.hpp")]
    return filecmp.cmpfiles(kernels, shipped, headers, shallow=False)[0] == headers


def find_or_build_extension(report: Report) -> Path | None:
    """The folder whose compiled extension goes with the checkout's Python, or None on failure."""
    for folder in (BUILD / "site", *map(Path, sys.path)):
        if has_current_extension(folder):
            return folder
    report.add("\n## Building gpupart\n")
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps"]
    command += ["--no-build-isolation", "--upgrade", "--target", str(BUILD / "site")]
    command += [f"--config-settings=build-dir={BUILD / 'objects'}", str(ROOT)]
    environment = {"CMAKE_BUILD_PARALLEL_LEVEL": str(len(os.sched_getaffinity(0))), **os.environ}
    start = perf_counter()
    outcome = run(command, BUILD_SECONDS, environment, report)
    report.add(f"The build {outcome}, after {perf_counter() - start:.0f} s.")
    return BUILD / "site" if outcome == "passed" else None


def environment_with(*folders: Path, simulate: bool) -> dict[str, str]:
    paths = [*map(str, folders), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "PYTHONUNBUFFERED": "1"}
    environment.pop("CI", None)  # under which a test fails for lack of an optional package
    environment.pop("GPUPART_SIMULATE_GPU", None)
    if simulate:
        environment["GPUPART_SIMULATE_GPU"] = "1"
        environment.setdefault("CUPY_STANDIN_CACHE", str(BUILD / "standin"))
        environment["CUPY_CACHE_DIR"] = str(BUILD / "cache")  # its rates are no card's
    return environment


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = list(stages(argparse.Namespace(vertices=None, simulate=False)))
    add = parser.add_argument
    add("--stages", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    add("--simulate", action="store_true", help="use the stand-in for CuPy, and no GPU")
    add("--report", type=Path, default=Path("on_gpu.md"), help="default: on_gpu.md")
    add("--vertices", type=int, nargs="+", help="for the stage times; default: 0.25M to 16M")
    add("--time-limit", type=float, metavar="SECONDS", help="for each stage, in place of its own")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    if not options.simulate:
        environment = environment_with(ROOT, simulate=False)
        if subprocess.run([sys.executable, "-c", FIND_GPU], env=environment).returncode:
            print(
                "on_gpu.py needs a GPU. --simulate tries the stages without one.", file=sys.stderr
            )
            return 2
    with options.report.open("w", encoding="utf-8") as file:
        report, outcomes = Report(file), {}
        report.add("# gpupart on a GPU")
        if options.simulate:
            report.add("\n**Simulated: no GPU ran this, and no time here says how fast one is.**")
        extension = find_or_build_extension(report)
        if extension is None:
            return 1
        folders = (ROOT, extension, ROOT / "benchmarks", ROOT / "tests" / "support")
        environment = environment_with(*folders, simulate=options.simulate)
        for name in options.stages:
            stage, start = stages(options)[name], perf_counter()
            report.add(f"\n## {stage.title}\n")
            if stage.obstacle:
                outcome = f"skipped: {stage.obstacle}"
            else:
                usual = stage.seconds * (SIMULATION_SLOWDOWN if options.simulate else 1)
                outcome = run(stage.command, options.time_limit or usual, environment, report)
            outcomes[name] = outcome, perf_counter() - start
            report.add(f"\nStage {name}: {outcome}.")
        report.add("\n## Summary\n\n| stage | outcome | seconds |\n|---|---|---|")
        for name, (outcome, seconds) in outcomes.items():
            report.add(f"| {name} | {outcome} | {seconds:.0f} |")
    return int(any(outcome.startswith("FAILED") for outcome, _ in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
