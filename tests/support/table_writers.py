"""Tables as other programs write them.

pandas and NetworkX write their own. R's are imitated, for speed, and test_table_properties.py holds
the imitation to R itself. Excel's and Gephi's are imitated too, and those programs were not run.
"""

import csv
import io
from collections.abc import Callable
from typing import NamedTuple


class Writer(NamedTuple):
    write: Callable  # from a dict of columns by title, to bytes
    suffix: str
    is_default: bool = False  # and so must be read without a flag


def by_pandas(*, numbered=False, **options):
    def write(columns):
        import pandas as pd

        frame = pd.DataFrame(columns)
        if numbered:
            frame.columns = range(len(columns))
        return frame.to_csv(**options).encode(options.get("encoding", "utf-8"))

    return write


def r_number(value, mark="."):
    """R takes the shorter of the fixed and the scientific form, so 100000 is 1e+05."""
    fixed = f"{value:.15g}" if isinstance(value, float) else str(value)
    digits, exponent = f"{value:.14e}".split("e")
    scientific = f"{digits.rstrip('0').rstrip('.')}e{exponent}"
    return min(fixed, scientific, key=len).replace(".", mark)


def by_r(separator=" ", mark=".", *, row_names=True, titles=True, quote=True):
    """write.table, or with another separator write.csv and write.csv2."""
    is_csv = separator != " "

    def field(value):
        if not isinstance(value, str):
            return r_number(value, mark)
        return '"' + value.replace('"', '""' if is_csv else '\\"') + '"' if quote else value

    def write(columns):
        rows = [
            [str(number)] * row_names + list(row)
            for number, row in enumerate(zip(*columns.values(), strict=True), 1)
        ]
        header = [[""] * (row_names and is_csv) + list(columns)] * titles
        return "".join(separator.join(map(field, row)) + "\n" for row in header + rows).encode()

    return write


def by_excel(separator=",", mark=".", encoding="utf-8-sig", *, titles=True, decorated=False):
    def field(value):
        return value if isinstance(value, str) else f"{value:.15g}".replace(".", mark)

    def write(columns):
        rows = [list(map(field, row)) for row in zip(*columns.values(), strict=True)]
        rows, empty = [list(columns)] * titles + rows, [""] * len(columns)
        if decorated:  # a title, empty rows, and a table that starts in column B
            rows = [
                ["Survey of the north wing", *empty[1:]],
                empty,
                *rows[:2],
                empty,
                *rows[2:],
                empty,
            ]
            rows = [["", *row] for row in rows]
        text = io.StringIO()
        csv.writer(text, delimiter=separator, lineterminator="\r\n").writerows(rows)
        return text.getvalue().encode(encoding)

    return write


def by_gephi(columns):
    """The Data Laboratory's table of edges."""
    source, target, *weights = columns.values()
    weights = weights[0] if weights else [1] * len(source)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Source", "Target", "Type", "Id", "Label", "timeset", "Weight"])
    for number, (u, v, weight) in enumerate(zip(source, target, weights, strict=True)):
        writer.writerow([u, v, "Undirected", number, "", "", float(weight)])
    return text.getvalue().encode()


def by_networkx(function="write_edgelist", **options):
    def write(columns):
        import networkx as nx

        graph = nx.Graph()
        for u, v, *weight in zip(*columns.values(), strict=True):
            graph.add_edge(u, v, **({"weight": weight[0]} if weight else {}))
        getattr(nx, function)(graph, file := io.BytesIO(), **options)
        return file.getvalue()

    return write


WRITERS = {
    "pandas": Writer(by_pandas(), ".csv", True),
    "pandas, numbered columns": Writer(by_pandas(numbered=True), ".csv", True),
    "pandas, no index": Writer(by_pandas(index=False), ".csv"),
    "pandas, no header": Writer(by_pandas(header=False), ".csv"),
    "pandas, bare": Writer(by_pandas(header=False, index=False), ".csv"),
    "pandas, blanks": Writer(by_pandas(sep=" "), ".txt"),
    "pandas, tabs": Writer(by_pandas(sep="\t"), ".tsv"),
    "pandas, quoted": Writer(by_pandas(quoting=csv.QUOTE_ALL), ".csv"),
    "pandas, German": Writer(by_pandas(sep=";", decimal=","), ".csv"),
    "R, write.table": Writer(by_r(), ".txt", True),
    "R, write.csv": Writer(by_r(","), ".csv", True),
    "R, write.csv2": Writer(by_r(";", ","), ".csv", True),
    "R, no row names": Writer(by_r(row_names=False), ".txt"),
    "R, no titles": Writer(by_r(titles=False), ".txt"),
    "Excel, CSV": Writer(by_excel(), ".csv", True),
    "Excel, German": Writer(by_excel(";", ","), ".csv", True),
    "Excel, Unicode text": Writer(by_excel("\t", encoding="utf-16"), ".txt", True),
    "Excel, decorated": Writer(by_excel(decorated=True), ".csv"),
    "Excel, no titles": Writer(by_excel(";", ",", titles=False), ".csv"),
}
EDGE_WRITERS = {
    **WRITERS,
    "Gephi": Writer(by_gephi, ".csv", True),
    "NetworkX": Writer(by_networkx(), ".edgelist", True),
    "NetworkX, commas": Writer(by_networkx(delimiter=","), ".csv"),
    "NetworkX, no data": Writer(by_networkx(data=False), ".edgelist"),
    "NetworkX, weighted": Writer(by_networkx("write_weighted_edgelist"), ".edgelist"),
}
