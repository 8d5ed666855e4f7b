"""The time to read edge lists and coordinates, in the forms that people save, at two sizes.

    python benchmarks/tables.py [--rows 500000]

The second size is ten times the first. It uses the command's own readers, and checks each result.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import gpupart as gp
from gpupart._io.columns import read_coords

# A header, and the pattern of a row with a number i, ends u and v, and a weight's digits w.
EDGE_LISTS = {
    "plain numbers": ("", "{u} {v}\n"),
    "plain, with weights": ("", "{u} {v} {w}.5\n"),
    "pandas": (",source,target,weight\n", "{i},{u},{v},{w}.5\n"),
    "Excel, German": ("\ufeffRoads;;\r\n;;\r\nfrom;to;weight\r\n", "{u};{v};{w},5\r\n"),
    "R": ('"from" "to"\n', '"{i}" {u} {v}\n'),
    "quoted names": ("source,target\n", '"town, {u}","town, {v}"\n'),
    "NetworkX": ("", "{u} {v} {{'weight': {w}}}\n"),
}
COORDINATES = {
    "plain coordinates": ("", "{u}.25 {v}.5e-3\n"),
    "coordinates with ids": ("id,x,y\n", "{i},{u}.25,{v}.5e-3\n"),
}


def write(path: Path, header: str, pattern: str, rows: int) -> None:
    """The edges of a grid that is 1,000 vertices wide."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(header)
        file.writelines(
            pattern.format(i=i + 1, u=i // 2, v=i // 2 + (1000 if i % 2 else 1), w=i % 9 + 1)
            for i in range(rows)
        )


def best_time(count_rows: Callable[[Path], int], path: Path, rows: int, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        found = count_rows(path)
        times.append(perf_counter() - start)
        if found != rows:
            raise SystemExit(f"read {found} rows of {rows}")
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", metavar="TEXT", help="forms with this in their name")
    options = parser.parse_args()
    sizes = options.rows, 10 * options.rows
    print(f"| Form | {sizes[0]:,} rows | {sizes[1]:,} rows | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.txt")
        for forms, count_rows in (
            (EDGE_LISTS, lambda path: gp.read_graph(path).n_edges),
            (COORDINATES, lambda path: len(read_coords(str(path), None))),
        ):
            for name in (name for name in forms if options.only in name):
                times = []
                for rows in sizes:
                    write(path, *forms[name], rows)
                    times.append(best_time(count_rows, path, rows, options.repeats))
                small, large = times
                print(f"| {name} | {small:.3f} s | {large:.2f} s | {large / small:.1f} |")


if __name__ == "__main__":
    main()
