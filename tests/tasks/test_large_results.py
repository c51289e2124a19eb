"""Results that are written in pieces, against the parsers of their formats."""

import csv
import dataclasses
import io
import json
import os
import pickle
import pty
import subprocess
import sys

import pyoxigraph
import pytest
from support import EVENTS, TURTLE, run

import dlhr
from dlhr.data.store import dictionary
from dlhr.formats.tables import table_output
from dlhr.support import columns

DATA = (
    TURTLE
    + r"""
:A rdfs:subClassOf :B, [ owl:onProperty :r ; owl:someValuesFrom :C ] .
:a a :A ; :r :b, [] ; :v 1, -2.50, "x, \"y\"\r\n<z>&", "=1+1", "é"@fr, "" .
:b a :A ; :r :a ; :v 1.0, "2020-01-01"^^xsd:date .
:c :r :a .
"""
)
QUERIES = [
    "q(x, y) <- v(x, y)",
    "SELECT ?y ?x { ?x :r ?z OPTIONAL { ?x :v ?y } }",
    "SELECT ?y ?x { ?x :r ?z OPTIONAL { ?x a :A ; :r ?y } }",
]


@pytest.fixture
def kb(write, monkeypatch):
    monkeypatch.setattr(dictionary, "_MANY_CELLS", 0)
    monkeypatch.setattr(columns, "_ROWS_IN_PIECE", 3)
    return dlhr.load(write("data.ttl", DATA))


def text(result, format):
    return "".join(result.stream(format))


def triples(content, syntax):
    return sorted(str(one.triple) for one in pyoxigraph.parse(content, syntax))


@pytest.mark.parametrize("query", QUERIES)
def test_answers_read_back_from_each_format(kb, query):
    answers = kb.answer(query, engine="duckdb")
    assert sorted(map(str, answers)) == sorted(map(str, kb.answer(query, engine="clingo")))
    assert pickle.loads(pickle.dumps(answers)) == answers
    assert answers[1:3] == list(answers)[1:3]
    assert json.loads(text(answers, "json")) == answers.to_json()
    cells = [["" if value is None else str(value) for value in row] for row in answers]
    guarded = [["'" * cell.startswith("=") + cell for cell in row] for row in cells]
    assert list(csv.reader(io.StringIO(text(answers, "csv"), newline="")))[1:] == guarded
    found = []
    for syntax in ("json", "xml", "tsv"):
        format = getattr(pyoxigraph.QueryResultsFormat, syntax.upper())
        solutions = pyoxigraph.parse_query_results(text(answers, f"sparql-{syntax}"), format)
        found.append([list(solution) for solution in solutions])
    assert found[0] == found[1] == found[2]
    for row, expected in zip(found[0], cells, strict=True):
        for term, cell in zip(row, expected, strict=True):
            assert cell.startswith("_:") or ("" if term is None else term.value) == cell


@pytest.mark.parametrize("fillers", [True, False])
def test_a_model_is_the_same_from_each_engine_and_in_each_format(kb, fillers):
    model = kb.materialize(fillers=fillers, engine="duckdb")
    lines = text(model, "table").splitlines()[:-1]
    assert isinstance(model.facts, tuple)
    assert len(lines) == len(model.facts) == len(model)
    assert any("c[" in line for line in lines) == fillers
    assert model == kb.materialize(fillers=fillers, engine="clingo")
    assert json.loads(text(model, "json")) == model.to_json()
    for format, delimiter in (("csv", ","), ("tsv", "\t")):
        read = csv.reader(io.StringIO(text(model, format), newline=""), delimiter=delimiter)
        assert list(read) == [["fact"], *([line] for line in lines)]
    stated = triples(text(model, "ntriples"), pyoxigraph.RdfFormat.N_TRIPLES)
    assert stated == triples(text(model, "turtle"), pyoxigraph.RdfFormat.TURTLE)
    assert stated == triples(model.to_rdf("rdfxml"), pyoxigraph.RdfFormat.RDF_XML)
    assert sum("/v>" in triple for triple in stated) == 8
    first = dataclasses.replace(model, facts=model.facts[:2])
    assert str(first).splitlines() == [*lines[:2], "# 2 facts"]


def test_a_long_table_is_aligned(kb, monkeypatch):
    monkeypatch.setattr(table_output, "_TABULATED_ROWS", 0)
    table = str(kb.answer("q(x, y) <- A(x), A(y)", engine="duckdb"))
    assert table.splitlines()[:6] == ["x   y", "--  --", ":a  :a", ":a  :b", ":b  :a", ":b  :b"]


def test_a_format_that_fails_leaves_the_file_as_it_was(write):
    file = write("answers.xml", "earlier")
    kb = write("kb.dlhr", r'v(a, "\u0001")')
    result = run("answer", kb, "-q", "q(y) <- v(x, y)", "-f", "sparql-xml", "-o", file)
    assert "XML cannot hold" in result.stderr
    assert file.read_text() == "earlier"


def test_what_cannot_be_streamed_is_refused():
    answers = dlhr.load(EVENTS).answer("q(x) <- Concert(x)")
    with pytest.raises(dlhr.InputError, match="not as pdf"):
        answers.stream("pdf")
    with pytest.raises(dlhr.InputError, match="only a table"):
        answers.stream("csv", limit=1)


@pytest.mark.slow
@pytest.mark.parametrize("command", [["answer", "-q", "q(x) <- A(x)"], ["materialize"]])
def test_only_a_terminal_gets_a_long_table_cut(command, write):
    kb = write("kb.dlhr", "\n".join(f"A(a{n:03})" for n in range(250)))
    assert "a249" in run(*command, kb).stdout
    screen, terminal = pty.openpty()
    with subprocess.Popen([sys.executable, "-m", "dlhr", *command, kb], stdout=terminal):
        shown = b""
        while b"250 answers" not in shown and b"250 facts" not in shown:
            shown += os.read(screen, 1 << 16)
    assert b"a199" in shown
    assert b"a200" not in shown
    assert b"the first 200 of 250 rows" in shown
    assert b"-o FILE" in shown


def test_a_result_that_makes_its_own_json_streams_that(kb, monkeypatch):
    space = kb.space("q(x) <- A(x)", depth=1)
    assert text(space, "json") == json.dumps(space.to_json(), ensure_ascii=False)
    monkeypatch.setattr(dlhr.Space, "to_json", lambda _: {"nodes": []})
    assert text(space, "json") == '{"nodes": []}'
