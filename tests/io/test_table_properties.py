"""Whatever a program writes comes back the same, or is refused with the ambiguity named."""

import json
import re
import subprocess

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from needs import require_module, require_program
from table_writers import EDGE_WRITERS, WRITERS

import gpupart as gp
from gpupart._io import columns as tables
from gpupart._io.keyed import write_keyed

require_module("pandas")

WORDS = [
    *("node1", "node2", "node_a", "Toronto", "Tokyo", "to", "from", "source", "target", "weight"),
    *("u", "v", "id", "V1", "#ai", "ai", "%5", "C#", "=1+1", "-x", "@ann", "'=1", "São", "東京"),
    *("a,b", "a;b", 'say"x', '"q"', "it's", "1,200", "007", "7", "12", "x1", "{a}", "(a)", "a\\b"),
]
PHRASES = ["New York", "Paris, TX", "Room #5", "two\nlines", "a\tb", "1 2", "12 inch", 'a "b" c']
NAMES = st.sampled_from(WORDS + PHRASES) | st.from_regex(
    r"[a-c#%,;'\"=][a-c1,;\"]{0,3}", fullmatch=True
)
NUMBERS = st.integers(0, 12) | st.integers(-(10**10), 10**10) | st.just(100_000)
AMOUNTS = st.integers(1, 2000) | st.integers(1, 9999).map(lambda eighths: eighths / 8)
EDGE_TITLES = [
    ("source", "target", "weight"),
    ("from", "to", "weight"),
    ("Source Name", "Target Name", "Edge Weight"),
    ("src_id", "dst_id", "weight (kg)"),
]
# A refusal names a flag, or else says what to change in the file.
AMBIGUITY = re.compile(
    r" --(no-)?(columns|header|separator|decimal|comments|ids|weighted)|line \d+: "
)


@st.composite
def edge_tables(draw, names=NAMES):
    ids = draw(
        st.lists(draw(st.sampled_from([names, NUMBERS])), min_size=2, max_size=9, unique=True)
    )
    pairs = st.lists(st.sampled_from(ids), min_size=2, max_size=2, unique=True)
    edges = draw(st.lists(pairs, min_size=1, max_size=12, unique_by=frozenset))
    data = [list(ends) for ends in zip(*edges, strict=True)]
    # Names that all look like numbers are numbers, in any table, and '#3,4' is commented out.
    ends = data[0] + data[1]
    assume(isinstance(ids[0], int) or not all(re.fullmatch("[#%]?[0-9,]+", end) for end in ends))
    if draw(st.booleans()):
        data.append(draw(st.lists(AMOUNTS, min_size=len(edges), max_size=len(edges))))
    return dict(zip(draw(st.sampled_from(EDGE_TITLES)), data, strict=False))


def edges_of(graph):
    entries, ids = graph.to_scipy().tocoo(), graph.ids.tolist()
    listed = zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    return {frozenset((ids[u], ids[v])): weight for u, v, weight in listed}


def expected_edges(table, weighted=True):
    source, target, *weights = table.values()
    weights = weights[0] if weights and weighted else [1] * len(source)
    return dict(zip(map(frozenset, zip(source, target, strict=True)), weights, strict=True))


def attempt(read, is_default):
    """None after a refusal."""
    try:
        return read()
    except gp.InputError as error:
        assert not is_default and AMBIGUITY.search(str(error)), error
        return None


def is_open_to_two_readings(name, table):
    """What no reader could tell from a program's default output."""
    source, target, *_ = table.values()
    names = {end for end in source + target if isinstance(end, str)}
    if name.startswith("Excel") or name == "Gephi":  # these have no row numbers before a name
        hidden = any(
            end[0] in "#%" and (end[1:] in names or re.fullmatch("[0-9,]*", end[1:]))
            for end in source
            if names
        )
        is_header = not names.isdisjoint(list(table)[:2])
        return hidden or is_header or ("text" in name and not names.isdisjoint(PHRASES[4:5]))
    return name == "NetworkX" and any(end[0] in "#%" and end[1:] in names for end in names)


@pytest.mark.parametrize("name", EDGE_WRITERS)
@given(st.data())
def test_edge_lists(tmp_path, name, data):
    writer = EDGE_WRITERS[name]
    # NetworkX quotes nothing, so that its own reader fails on a name that holds the separator.
    separator = "," if name == "NetworkX, commas" else " "
    plain = NAMES.filter(lambda word: not re.search(rf"[{separator}\t\n]", word))
    if name in ("NetworkX, no data", "NetworkX, weighted"):  # nothing shows who wrote these
        plain = plain.filter(
            lambda word: word[0] != '"' and word[-1] not in ",;" and word not in ("#", "%")
        )
    table = data.draw(edge_tables(plain if "NetworkX" in name else NAMES))
    if name == "pandas, no header":  # by the stated rule, rows 'i, i + 1, x' are a weighted path
        assume(next(iter(table.values()))[0] != 1)
    (path := tmp_path / f"edges{writer.suffix}").write_bytes(writer.write(table))
    is_default = writer.is_default and not is_open_to_two_readings(name, table)
    if (graph := attempt(lambda: gp.read_graph(path), is_default)) is not None:
        assert edges_of(graph) == expected_edges(table, "no data" not in name)
        assert graph.n_vertices == len(set().union(*edges_of(graph)))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".edges"])
@given(table=edge_tables(NAMES | st.sampled_from(["NA", "#N/A", " a ", "2.0", "2", "1e3", "#"])))
@example(table={"source": ["Room #5", "2.0", "1e3"], "target": ["1e3", "Room #5", "2.0"]})
@example(table={"source": ["NA", "2.0", "2.0"], "target": ["1 2", "NA", "1 2"]})
def test_our_own_files_come_back(tmp_path, suffix, table):
    (path := tmp_path / "a.csv").write_bytes(WRITERS["pandas, quoted"].write(table))
    has_names = isinstance(next(iter(table.values()))[0], str)
    graph = gp.read_graph(path, header=True, ids="names" if has_names else None)
    assert edges_of(graph) == expected_edges(table)
    gp.write_graph(path := tmp_path / f"b{suffix}", graph)
    assert edges_of(gp.read_graph(path)) == expected_edges(table)
    labels = np.arange(graph.n_vertices) % 3
    write_keyed(str(path), graph.ids[::-1], labels[::-1])
    found = tables.read_columns(str(path), tables.LABELS, labels.size, ids=graph.ids)[0]
    assert found.tolist() == labels.tolist()


KINDS = {
    "labels": (tables.LABELS, [["part"], ["Label"], ["x"]], st.integers(0, 5)),
    "fixed": (tables.PARTIAL_LABELS, [["fixed"]], st.integers(-1, 5)),
    "weights": (tables.WEIGHTS, [["weight"], ["Cell Weight"], ["cpu", "memory"]], AMOUNTS),
    "coords": (tables.COORDS, [["x", "y"], ["X", "Y", "Z"], ["lon", "lat"]], AMOUNTS | NUMBERS),
}


@pytest.mark.parametrize("name", WRITERS)
@given(st.data())
def test_columns(tmp_path, name, data):
    (kind, titles, values), writer = KINDS[data.draw(st.sampled_from(list(KINDS)))], WRITERS[name]
    n = data.draw(st.integers(3, 9))
    table = {
        title: data.draw(st.lists(values, min_size=n, max_size=n))
        for title in data.draw(st.sampled_from(titles))
    }
    expected, ids = np.array(list(table.values())).T, None
    first = expected[:, 0]
    may_be_ids = len(table) > 1 and sorted(first - first.min()) == list(range(n))
    if data.draw(st.booleans()):  # rows in any order, with the graph's ids
        pool = data.draw(st.sampled_from([NAMES.filter(lambda w: not w[0].isdigit()), NUMBERS]))
        keys = data.draw(st.lists(pool, min_size=n, max_size=n, unique=True))
        table, ids, expected = {"id": keys, **table}, np.sort(keys), expected[np.argsort(keys)]
        may_be_ids = "numbered" in name
    (path := tmp_path / f"column{writer.suffix}").write_bytes(writer.write(table))
    may_group = len(table) == 1 and "Excel" in name and "," in path.read_text("latin-1")
    found = attempt(
        lambda: tables.read_columns(str(path), kind, n, ids=ids)[0],
        writer.is_default and not may_be_ids and not may_group,
    )
    assert found is None or found.reshape(n, -1).tolist() == expected.tolist()


def test_the_imitation_of_r_is_r(tmp_path):
    require_program("Rscript")
    names = [name for name in WORDS + PHRASES if name.isascii()]
    table = {
        "from": names,
        "to": [(-7) ** (i % 12) if i % 5 else 10 ** (i // 5) for i in range(len(names))],
        "Edge Weight": [i * 333 / 8 for i in range(len(names))],
    }
    calls = {
        "R, write.table": "write.table(d, f)",
        "R, write.csv": "write.csv(d, f)",
        "R, write.csv2": "write.csv2(d, f)",
        "R, no row names": "write.table(d, f, row.names = FALSE)",
        "R, no titles": "write.table(d, f, col.names = FALSE)",
    }
    vectors = (f"`{title}` = c({json.dumps(values)[1:-1]})" for title, values in table.items())
    script = f"d <- data.frame({', '.join(vectors)}, check.names = FALSE)\n"
    script += "".join(f"f <- {json.dumps(name)}; {call}\n" for name, call in calls.items())
    (tmp_path / "write.R").write_text(script)
    subprocess.run(["Rscript", "write.R"], cwd=tmp_path, check=True)
    for name in calls:
        assert (tmp_path / name).read_text() == WRITERS[name].write(table).decode()
