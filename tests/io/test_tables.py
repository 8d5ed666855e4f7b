"""Tables that are easy to misread, the forms in which people save them, and their flags."""

import csv
import json
import re
import shlex
from ast import literal_eval
from itertools import pairwise
from pathlib import Path

import builders
import numpy as np
import pytest
from needs import require_module

import gpupart as gp
from gpupart._cli.main import main
from gpupart._io.columns import read_coords

TRIANGLE = {("a", "b"): 2, ("b", "c"): 3.5, ("a", "c"): 1}


def edges_of(graph):
    entries, ids = graph.to_scipy().tocoo(), graph.ids.tolist()
    listed = zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    return {(ids[u], ids[v]): weight for u, v, weight in listed if u < v}


def save(name, text):
    """A slash between blanks stands for a line break."""
    Path(name).write_bytes(
        text if isinstance(text, bytes) else (text.replace(" / ", "\n") + "\n").encode()
    )
    return name


@pytest.fixture(autouse=True)
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder of its own. Gives its summary, or its error."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main([*shlex.split(line), "--json"])
        out, err = capsys.readouterr()
        assert status == 0 or (status, out, err.count("\n")) == (2, "", 1)
        return json.loads(out) if status == 0 else err

    return run


def ring(*ids):
    return {tuple(sorted(pair)): 1 for pair in zip(ids, ids[1:] + ids[:1], strict=True)}


@pytest.mark.parametrize("suffix", [".csv", ".txt"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "source,target / node1,node2 / node2,node3 / node3,node1",
            ring("node1", "node2", "node3"),
        ),
        ("node1,node2 / node2,node3 / node3,node1", ring("node1", "node2", "node3")),
        ("Toronto,Tokyo / Tokyo,Paris / Paris,Toronto", ring("Toronto", "Tokyo", "Paris")),
        ("source,target / node_a,node_b", {("node_a", "node_b"): 1}),
        ("source,target / #ai,bob / ann,#ai", {("#ai", "bob"): 1, ("#ai", "ann"): 1}),
        ("source,target / #ai,#ml", {("#ai", "#ml"): 1}),
        ("Source,Target,Edge Weight / 1,2,5", {(1, 2): 5}),
        ("Source,Target,weight (kg) / 1,2,5", {(1, 2): 5}),
        ("Source Name,Target Name,Weight / 1,2,5", {(1, 2): 5}),
        ("source,target,type,edge_weight / 1,2,road,5", {(1, 2): 5}),
        ("source,target,distance / 1,2,5", {(1, 2): 5}),
        ("source,target,timestamp / 1,2,1700000000", {(1, 2): 1}),
        ("source,target,type / 1,2,road", {(1, 2): 1}),
        ("Source,Target,Source Label,Target Label / 1,2,a,b", {(1, 2): 1}),
        ("from_city,to_city,n / a,b,4", {("a", "b"): 4}),
        ('source,target,weight / a,b,"1,200" / b,c,"0,5"', {("a", "b"): 1.2, ("b", "c"): 0.5}),
        ('"from" "to" / "1" 10 11', {(10, 11): 1}),
        (" source target / 0 10 11", {(10, 11): 1}),
        ("id,u,v / 0,10,11", {(10, 11): 1}),
        (",Unnamed: 0,u,v / 0,0,10,11", {(10, 11): 1}),
        (",source,target / 0,a,b", {("a", "b"): 1}),
        ("source,target,type,weight / 1,2,x,1 / 2.0,3,x,1", {(1, 2): 1, (2, 3): 1}),
        ("source,target / 007,7", {("007", "7"): 1}),
        ("source,target / 116374117927631468606,5", {("116374117927631468606", "5"): 1}),
        ("source,target / NA,EU / source,NA", {("EU", "NA"): 1, ("NA", "source"): 1}),
        ("u,v / a,b / b,c", {("a", "b"): 1, ("b", "c"): 1}),
        ("0 1 5 / 1 2 3", {(0, 1): 5, (1, 2): 3}),
        ("1,2 # first / #2,5 / # a, b / 2,3", {(1, 2): 1, (2, 3): 1}),
        ("# FromNodeId\tToNodeId / 1\t2 / 2 3", {(1, 2): 1, (2, 3): 1}),
        ('"1,2" / "2,3"', {(1, 2): 1, (2, 3): 1}),
        ("3 2 / 1 2 7 / 1 3 8", {(1, 2): 7, (1, 3): 8}),
        ("0 1 {} / 1 2 {'weight': 2.5, 'to': \"'weight': 9\"}", {(0, 1): 1, (1, 2): 2.5}),
        ("0 1 {'c': (1, 2), 'weight': np.float64(2.5)}", {(0, 1): 2.5}),
        ("(0, 0) (0, 1) {}", {("(0, 0)", "(0, 1)"): 1}),
    ],
)
def test_edge_lists_that_have_one_reading(text, expected, suffix):
    graph = gp.read_graph(save(f"a{suffix}", text))
    assert edges_of(graph) == expected and graph.n_vertices == len(set().union(*expected))


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ('source,target,weight / a,b,"1,200"', [{("a", "b"): 1.2}, {("a", "b"): 1200}]),
        ("source;target;weight / a;b;1.200", [{("a", "b"): 1.2}, {("a", "b"): 1200}]),
        ("0,10,11 / 1,11,12", [{(0, 10): 11, (1, 11): 12}, {(10, 11): 1, (11, 12): 1}]),
        ("from to / 1 10 11", [{(1, 10): 11}, {(10, 11): 1}]),
        ("id,parent,child / 4,10,11", [{(4, 10): 11}, {(10, 11): 1}]),
        ("Person,Friend / a,b", [{("a", "b"): 1}, {("Friend", "Person"): 1, ("a", "b"): 1}]),
        ("3 2 / 1 2 / 3 1", [{(1, 2): 1, (1, 3): 1}, ring(1, 2, 3)]),
        ("source,target / #a,b / a,c", [{("a", "c"): 1}, {("#a", "b"): 1, ("a", "c"): 1}]),
        ("a;b,c / a;b,d", [{("a;b", "c"): 1, ("a;b", "d"): 1}, {("a", "b,c"): 1, ("a", "b,d"): 1}]),
        ("007,1 / 7,2", [{(1, 7): 1, (2, 7): 1}, {("007", "1"): 1, ("2", "7"): 1}]),
        ("source,target,km,toll / 1,2,5,7", [{(1, 2): 5}, {(1, 2): 7}, {(1, 2): 1}]),
    ],
)
def test_an_ambiguity_shows_each_reading_and_its_flag(cli, text, readings):
    """The flags and the keywords are taken from the message itself."""
    message = cli(f"convert {save('a.csv', text)} b.csv")
    assert "could be" in message
    offered = re.findall(r"(--[a-z-]+(?: [\w,]+)?) \((\w+)=([^)]*)\)", message)
    assert len(offered) == len(readings)
    for (flag, keyword, value), expected in zip(offered, readings, strict=True):
        assert edges_of(gp.read_graph("a.csv", **{keyword: literal_eval(value)})) == expected
        cli(f"convert a.csv b.csv {flag}")
        assert edges_of(gp.read_graph("b.csv")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target / #N/A,2 / 2,3", "line 2: #N/A is a spreadsheet's error"),
        ("1,2 / #REF!,2 / 2,3", "line 2: #REF! is a spreadsheet's error"),
        ("source,target / a,#N/A / a,b", "line 2: '#N/A' marks a missing id"),
        ("5 2 #DIV/0! / 2 4 #DIV/0!", "'#DIV/0!'"),
        ('"from","to" / "a",NA', "line 2: 'NA' marks a missing id"),
        ("source,target / a,b / Total,", "line 3: expected two ids"),
        ("source,target,weight / a,b,1 / b,c", "line 3: column 3 \\('weight'\\) lacks a value"),
        ("source,target,weight / a,b,50%", "line 2: '50%' is not a number"),
        ('source,target,weight / a,b,"1,200,000"', "grouped, say --decimal point"),
        ("source,target / 1.23457E+14,5", "line 2: the id '1.23457E\\+14' has been rounded"),
        ("source,target / a,b / source,target / b,c", "line 3: .* repeats the header"),
        ('source,target / a,"b / b,c', "line 2: a quote opens a field"),
        ("source,target / a,b / Paris, TX,b", "line 3: this line has 3 fields"),
        ("New York Boston {}", "put names that hold blanks in quotes"),
        ("0 1 {'weight': 'heavy'}", "no dict with a number"),
        ("0 1 {'weight': __import__('os').getpid()}", "no dict with a number"),
        (";a;b / a;0;1 / b;1;0", "adjacency matrix"),
        ("4 9 / 1 2 7 / 1 3 8", "is the file whole"),
        ("source,target / a," + "b" * 201, "up to 200 characters"),
        (b"1,2\n2,\x003\n", "line 2: this is binary data"),
        ("," * 70_000 + "1", "the limit is 65,536"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_damage_is_named(text, message):
    with pytest.raises(gp.InputError, match=message):
        gp.read_graph(save("a.csv", text))


CLEAN = "source,target,weight\na,b,2\nb,c,3.5\nc,a,1\n"
FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "bom": lambda text: "\ufeff" + text,
    "titles": lambda text: f'Survey,,\n"Made on 3 May, 2020"\n\n{text}',
    "comments": lambda text: f'# by "me, too\n{text}# the end\n',
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padded": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "empty columns": lambda text: re.sub(r".+", r",\g<0>,,", text),
    "upper case titles": lambda text: re.sub(r"\A.*", lambda line: line[0].upper(), text),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(cli, form):
    assert edges_of(gp.read_graph(save("a.csv", FORMS[form](CLEAN).encode()))) == TRIANGLE
    save("w.csv", FORMS[form]("id,note,weight\nc,x,1\na,y,4\nb,z,2.5\n").encode())
    save("l.csv", FORMS[form]("node,note,part\nb,x,1\nc,y,1\na,z,0\n").encode())
    summary = cli("evaluate a.csv l.csv --vertex-weights w.csv")
    assert (summary["cut"], summary["part_weights"]) == (3, [4, 3.5])


def test_rows_that_cross_the_blocks_of_a_large_file():
    with open("a.csv", "w", newline="", encoding="utf-8") as file:
        rows = ([f"é,\n{v}", f"é,\n{v + 1}", '"\r\n' * (v % 5), v + 1] for v in range(60_000))
        csv.writer(file).writerows([["from", "to", "note", "w"], *rows])
    expected = {tuple(sorted((f"é,\n{v}", f"é,\n{v + 1}"))): v + 1 for v in range(60_000)}
    assert edges_of(gp.read_graph("a.csv", threads=3)) == expected


def test_a_name_after_many_numbers_is_not_lost():
    text = "source,target\n" + "".join(f"{v},{v + 1}\n" for v in range(100_000)) + "5,x"
    with pytest.raises(gp.InputError, match=r"line 100002: 'x' is not a number.*--ids names"):
        gp.read_graph(save("a.csv", text))
    assert gp.read_graph("a.csv", ids="names").n_edges == 100_001


def test_the_code_page_of_western_windows():
    with pytest.warns(gp.PartitionWarning, match="Windows-1252"):
        graph = gp.read_graph(save("a.csv", "from;to\r\nKöln;€\r\n".encode("cp1252")))
    assert graph.ids.tolist() == ["Köln", "€"]


def test_columns_by_title_or_number(cli):
    save("a.csv", "when,who,whom,km / 9,a,b,2 / 9,b,c,3.5 / 9,c,a,1")
    for columns in (["who", "WHOM", "km"], [2, 3, 4], "3,who,4"):
        assert edges_of(gp.read_graph("a.csv", columns=columns)) == TRIANGLE
    taken = "source: column 2 ('who'), target: column 3 ('whom'), weight: none"
    for line in ("partition a.csv 2", "order a.csv", "convert a.csv b.csv"):
        assert cli(f"{line} --columns who,whom")["columns"] == taken
    save("b.edgelist", "a b {'km': 2} / b c {'km': 3.5, 'weight': 9} / c a {}")
    assert edges_of(gp.read_graph("b.edgelist", columns=[1, 2, "km"])) == TRIANGLE


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition a.csv 2 --columns 0,1", "no column is '0': it has the columns 1 to 3"),
        ("partition a.csv 2 --columns source,sink", "no column is 'sink'"),
        ("partition a.csv 2 --columns 1", "its source, its target and perhaps its weight"),
        ("partition a.csv 2 --columns 1,source", "names a column twice"),
        ("partition a.csv 2 --columns 1,2 --weighted", "drop one of the two"),
        ("partition a.csv 2 --separator ab", "separator is 'ab'"),
        ("partition a.csv 2 --coords-header", "--coords-header needs --coords"),
        ("partition a.graph 2 --header", "--header can only describe an edge list"),
        ("partition a.mtx 2 --columns 1,2", "--columns can only describe an edge list"),
        ("evaluate a.graph l --coords l --header", "as in --labels-header"),
        ("evaluate a.graph l --ids names", "--ids can only describe an edge list"),
    ],
)
def test_no_flag_is_ignored(cli, line, message):
    save("a.csv", CLEAN), save("l", "0 / 1 / 1")
    gp.write_graph("a.graph", builders.path(3)), gp.write_graph("a.mtx", builders.path(3))
    assert message in cli(line)


GRID, XY = builders.grid(40, 40), np.indices((40, 40)).reshape(2, -1).T
WEIGHTS, SHUFFLE = 1 + np.arange(1600) % 7, np.random.default_rng(0).permutation(1600)


def save_rows(name, header, *columns, separator=",", quote=""):
    rows = np.column_stack(columns).tolist()
    lines = (separator.join(f"{quote}{value}{quote}" for value in row) for row in rows)
    return save(name, "\n".join([*filter(None, [header]), *lines]))


@pytest.mark.parametrize(
    ("header", "first", "order", "flags"),
    [
        (",x,y", 0, slice(None), ""),
        ("id,x,y", 1, slice(None), ""),
        ("Node ID,X,Y", 1, SHUFFLE, ""),
        (",x,y", 0, SHUFFLE, "--columns id=1,2,3"),
        ("", 0, slice(None), "--columns id=1,2,3"),
    ],
)
def test_coordinates_with_an_index(cli, header, first, order, flags):
    gp.write_graph("a.graph", GRID)
    save_rows("xy.csv", header, (first + np.arange(1600))[order], XY[order])
    line = "partition a.graph 4 --method inertial --coords xy.csv"
    assert not flags or flags in cli(line)
    summary = cli(f"{line} {flags}")
    assert summary["coords_columns"].startswith("column 2")
    expected = gp.partition(GRID, 4, method="inertial", coords=XY)
    assert np.array_equal(np.loadtxt("a.graph.part.4"), expected.labels)


def test_columns_with_an_index_or_in_quotes(cli):
    gp.write_graph("a.graph", GRID)
    labels = XY[:, 0] // 10
    report = gp.evaluate(GRID, labels, vertex_weights=WEIGHTS, coords=XY)
    save_rows("w", "id weight", np.arange(1600), WEIGHTS, separator=" ")
    save_rows("quoted w", "", WEIGHTS, quote='"')
    save_rows("xy", '"x","y"', XY, quote='"')
    save_rows("l", "", labels, quote='"')
    for weights in ("w", "'quoted w'"):
        summary = cli(f"evaluate a.graph l --vertex-weights {weights} --coords xy")
        assert summary["part_weights"] == report.part_weights.tolist() and summary["cut"] == 120
        assert summary["well_shapedness"] == round(report.well_shapedness, 2)


@pytest.mark.parametrize(
    ("text", "flag", "weights"),
    [
        ("weight / 1,5 / 2,5 / 4", None, [4, 4]),
        ("cpu,memory / 1,5 / 5,5 / 4,1", None, [[6, 10], [4, 1]]),
        ("1,5 / 5,5 / 4,5", "--vertex-weights-decimal comma", [7, 4.5]),
        ("1,5 / 5,5 / 4,5", "--vertex-weights-separator comma", [[6, 10], [4, 5]]),
        ("0 / 1 / 5 / 4", "--vertex-weights-header", [6, 4]),
        ("0 5 / 1 6 / 2 7", "--vertex-weights-columns 1,2", [[1, 11], [2, 7]]),
        ("weight,age / 1,9 / 5,9 / 4,9", "--vertex-weights-columns 1", [6, 4]),
    ],
)
def test_ambiguous_weights(cli, text, flag, weights):
    gp.write_graph("a.graph", builders.path(3))
    line = f"evaluate a.graph {save('l', '0 / 0 / 1')} --vertex-weights {save('w', text)}"
    assert flag is None or flag in cli(line)
    assert cli(f"{line} {flag or ''}")["part_weights"] == weights


def test_fixed_vertices_and_groups_by_name(cli):
    save("a.csv", "from,to / #ai,New York / New York,c / c,d / d,e / e,f")
    save("fixed", "# pinned / #ai 1 / New York 0")
    save("groups.csv", ",name,group / 0,c,7 / 1,f,7")
    cli("partition a.csv 2 --fixed fixed --groups groups.csv -o out")
    with open("out", newline="") as file:
        labels = dict(csv.reader(file, delimiter="\t"))
    assert (labels["#ai"], labels["New York"], labels["c"]) == ("1", "0", labels["f"])
    for text, message in [
        ("c 1 / g 0", "line 2"),
        ("c 1 / c 0", "line 2"),
        ("c x / d 1", "line 1"),
    ]:
        assert message in cli(f"partition a.csv 2 --fixed {save('fixed', text)}")
    assert "line 2: #N/A" in cli(f"partition a.csv 2 --fixed {save('fixed', 'c,1 / #N/A,0')}")


def test_nullable_frames():
    pd = require_module("pandas")
    edges = pd.DataFrame({"u": [0, 1, 2], "v": [1, 2, 3]}, dtype="Int64")
    weights = pd.DataFrame({"a": pd.array([1, 2, 3, 4], "Int64"), "b": [0.5] * 4})
    graph = gp.Graph.from_edges(edges, edge_weights=pd.array([2**60 + 1, 1, 1], "Int64"))
    report = gp.evaluate(graph, pd.Series([0, 1, 1, 1], dtype="Int8"), vertex_weights=weights)
    assert (report.cut, report.part_weights.tolist()) == (2**60 + 1, [[1, 0.5], [9, 1.5]])
    edges.loc[1, "v"] = pd.NA
    with pytest.raises(gp.InputError, match=r"edges\[1, 1\] is missing"):
        gp.Graph.from_edges(edges)


def test_ids_stay_text_in_a_spreadsheet(cli):
    names = ["=1+1", "'=1+1", "+a", "-b", "@c", "d,=2", "e;=3", "plain"]
    with open("a.csv", "w", newline="") as file:
        csv.writer(file).writerows([["from", "to"], *pairwise(names)])
    cut = cli("partition a.csv 2 -o labels.csv")["cut"]
    cli("convert a.csv b.csv"), cli("order a.csv -o order.csv")
    for name in ("labels.csv", "b.csv", "order.csv"):
        for separator in ",\t":
            with open(name, newline="") as file:
                cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
            assert len(cells) >= len(names) and not any(cell[0] in "=+-@" for cell in cells)
    assert gp.read_graph("b.csv").ids.tolist() == sorted(names)
    assert cli("evaluate b.csv labels.csv")["cut"] == cut == 1


def test_reals_are_rounded_as_python_rounds_them(tmp_path):
    """The fast path, and the C++ library's, which differs from platform to platform."""
    random = np.random.default_rng(0)
    values = random.random(3000) * 10.0 ** random.integers(-300, 300, 3000)
    words = [f"{x:.{digits}g}" for x in values[:150] for digits in range(1, 21)]
    words += [f"{x:.{digits}f}" for x in random.random(200) * 1000 for digits in range(1, 19)]
    words += [
        "5e-324",
        "1.7976931348623157e308",
        "9007199254740993.0",
        "1e22",
        "1e23",
        "-.5",
        "+5.",
    ]
    (path := tmp_path / "a.coords").write_text("".join(f"{word} 0.5\n" for word in words))
    assert read_coords(str(path), None)[:, 0].tolist() == list(map(float, words))
