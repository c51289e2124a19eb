"""Graphs and connections as input, and knowledge bases that are made from others."""

import io
import sqlite3
from contextlib import closing

import duckdb
import pytest
import rdflib
from support import EVENTS, EXAMPLES, TURTLE, rows

import dlhr
from dlhr import Atom, Individual, InputError, Literal, Variable

MEMBERS = "q(x) <- A(x)"
EX = rdflib.Namespace("http://example.org/")


def graph(text):
    return rdflib.Graph().parse(data=TURTLE + text)


@pytest.mark.slow
def test_a_graph_gives_what_its_file_gives():
    file = EXAMPLES / "bikes.ttl"
    given = rdflib.Graph().parse(file)
    ours, theirs = dlhr.load(given), dlhr.load(file)
    given.remove((None, None, None))
    assert sorted(ours.convert().text.splitlines()) == sorted(theirs.convert().text.splitlines())
    assert rows(ours.answer("q() <- hasPart(heron, y), Brake(y)")) == [""]


def test_graphs_keep_their_literals_and_their_own_blank_nodes(write):
    one = graph(r'[] a :A; :v "e\u0301\n\"\u0001"@en-GB, 7 .')
    dataset = rdflib.Dataset()
    dataset.graph(EX.g).add((EX.b, rdflib.RDF.type, EX.B))
    rules = write("rules.dlhr", "prefix org: <http://example.org/>\norg:B <= org:A")
    kb = dlhr.load(one, one, dataset, rdflib.Graph(), rules)
    assert len(kb.answer("q(x) <- org:A(x)")) == 3
    found = kb.answer("q(y) <- :v(x, y)")
    assert {(y.value, y.language) for (y,) in found} == {(7, ""), ('é\n"\x01', "en-gb")}
    assert found.warnings == ()
    assert repr(kb).startswith("<KnowledgeBase from graph, graph 2, graph 3, graph 4, ")


def test_a_graph_may_hold_r2rml_and_imports(write):
    mapping = graph(
        """@prefix rr: <http://www.w3.org/ns/r2rml#> . :o owl:imports :missing .
        [] rr:logicalTable [rr:tableName "t"];
            rr:subjectMap [rr:template "http://example.org/{id}"; rr:class :A] ."""
    )
    found = dlhr.load(mapping, write("t.csv", "id\n1\n")).answer(MEMBERS)
    assert rows(found) == ["1"] and not found.complete


def test_what_is_no_rdf_in_a_graph_is_told():
    spaced = rdflib.Graph().add((EX["New York"], rdflib.RDF.type, EX.A))
    with pytest.raises(InputError, match=r"graph: <http://.*/New York> is not a valid IRI"):
        dlhr.load(spaced)
    assert rows(dlhr.load(spaced, lenient=True).answer(MEMBERS)) == ["New%20York"]
    for subject in (rdflib.Literal("a"), rdflib.Variable("x")):
        with pytest.raises(InputError, match="graph: this is no RDF triple"):
            dlhr.load(rdflib.Graph().add((subject, EX.r, EX.b)))


@pytest.fixture
def connection():
    with duckdb.connect() as opened:
        yield opened.execute("CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)")


@pytest.mark.slow
def test_a_connection_is_queried_in_place_and_left_as_it_was(connection):
    connection.execute(
        """SET TimeZone = 'Asia/Tokyo'; SET default_order = 'DESC';
        CREATE TABLE u AS FROM (VALUES (1, TIMESTAMPTZ '2024-01-01 09:00'), (2, NULL)) v (id, t)"""
    )
    state = "SELECT name, value FROM duckdb_settings() UNION SELECT sql, '' FROM duckdb_tables()"
    before = set(connection.execute(state).fetchall())
    kb = dlhr.parse('map u: A({id}), at({id}, "{t}"), n({id}, "{id}")', db=connection)
    found = kb.answer("q(y) <- at(x, y)")
    assert (rows(found), found.engine) == (["2024-01-01T00:00:00Z"], "duckdb")
    assert rows(kb.answer("SELECT ?n { ?x <n> ?n } ORDER BY ?n LIMIT 1")) == ["1"]
    assert len(kb.materialize()) == 5
    hours = dlhr.parse('map sql "SELECT HOUR(t) AS h FROM u": hour(a, "{h}")', db=connection)
    assert rows(hours.answer("q(y) <- hour(x, y)")) == ["9"]
    with pytest.raises(InputError):
        dlhr.parse('map sql "DELETE FROM u RETURNING id": A({id})', db=connection)
    del kb
    assert set(connection.execute(state).fetchall()) == before
    assert connection.execute("SELECT COUNT(*) FROM u").fetchall() == [(2,)]


@pytest.mark.slow
def test_a_name_means_what_it_means_on_the_connection(connection):
    connection.execute(
        """ATTACH ':memory:' AS other; CREATE SCHEMA other.s; USE other.s;
        CREATE TABLE t AS FROM (VALUES (2, 'a'), (2, 'b')) v (id, v);
        CREATE TABLE other.main.t AS SELECT 3 AS id"""
    )
    for table, member in (("t", 2), ('sql "FROM t"', 2), ("main.t", 3), ("memory.t", 1)):
        kb = dlhr.parse(f"map {table}: A({{id}})", db=connection)
        assert rows(kb.answer(MEMBERS)) == [str(member)]
    # The key of the other database's t must not be taken for this one's.
    connection.execute("CREATE OR REPLACE TABLE other.main.t AS FROM t")
    kb = dlhr.parse("map main.t: r({id}, {v})", db=connection)
    assert len(kb.answer("q(y, z) <- r(x, y), r(x, z)")) == 4


def test_what_only_the_users_session_sees_is_refused(connection):
    connection.execute("CREATE TEMPORARY TABLE t AS SELECT 2 AS id")
    for table in ("t", 'sql "SELECT id FROM t"'):
        with pytest.raises(InputError, match="t is temporary or registered"):
            dlhr.parse(f"map {table}: A({{id}})", db=connection)
    connection.execute("DROP TABLE temp.t; BEGIN; INSERT INTO t VALUES (2)")
    with pytest.raises(InputError, match="in a transaction"):
        dlhr.parse("map t: A({id})", db=connection)
    kb = dlhr.parse("map t: A({id})", db=connection.commit())
    assert rows(kb.answer(MEMBERS)) == ["1", "2"]
    connection.close()
    with pytest.raises(InputError, match=r"the DuckDB connection: .*closed"):
        kb.answer("q(x) <- A(x), A(y), x != y")


@pytest.mark.slow
def test_with_facts_leaves_the_old_knowledge_base_as_it_was(write):
    file = write("kb.dlhr", "prefix : <http://example.org/>\n:B <= :A\n:B(:a)")
    old = dlhr.load(file)
    assert rows(old.answer(MEMBERS)) == ["a"]
    file.unlink()
    atoms = (old.atom("B", Individual(EX + name)) for name in "cd")
    new = old.with_facts(":B(:b)", atoms, graph(":e a :B ."), write("f.dlhr", "B(f)"))
    assert rows(new.answer(MEMBERS)) == list("abcdef")
    assert rows(old.answer(MEMBERS)) == rows(old.with_facts().answer(MEMBERS)) == ["a"]
    newer = new.with_facts("C <= A", "C(g)")
    del old, new
    assert len(newer.answer(MEMBERS)) == 7
    assert {step.fact.file for step in newer.explain(MEMBERS, "b").steps} >= {"facts"}


@pytest.mark.slow
def test_with_facts_keeps_the_options_and_starts_from_what_was_stated():
    merging = dlhr.parse("funct(r)\nr(a, b)\nA(b)", merge=True).with_facts("r(a, c)")
    assert rows(merging.answer(MEMBERS)) == ["b", "c"]
    tolerant = dlhr.parse("disj(A, B)\nA(a)\nB(a)\nA(b)\nA(c)", tolerant=True)
    assert rows(tolerant.answer(MEMBERS)) == ["b", "c"]
    assert rows(tolerant.with_facts("B(b)", "A(a)").answer(MEMBERS)) == ["c"]


@pytest.mark.slow
def test_an_atom_may_be_about_a_blank_node_of_an_answer_and_a_text_has_its_own():
    old = dlhr.load(graph("[] a :A ."))
    ((blank,),) = old.answer(MEMBERS)
    value = Literal('say "<_:x>"\n')
    new = old.with_facts(Atom("v", (blank, value)), "v(<_:x>, 1)").with_facts("A(<_:x>)")
    assert list(new.answer("q(y) <- A(x), v(x, y)")) == [(value,)]


@pytest.mark.slow
def test_a_store_takes_more_facts_and_the_result_can_be_saved(tmp_path):
    dlhr.load(EVENTS).save(store := tmp_path / "events.store")
    query = "q(x) <- Event(x), occursIn(x, Austria)"
    new = dlhr.load(store).with_facts("Concert(c9)\noccursIn(c9, Vienna)")
    assert rows(new.answer(query)) == sorted([*rows(dlhr.load(store).answer(query)), "c9"])
    new.save(store)
    assert "c9" in rows(dlhr.load(store).answer(query))


@pytest.mark.slow
def test_with_facts_leaves_the_rows_in_their_database(database):
    database.create("t", {"id": "INTEGER"}, [(1,), (2,)])
    old = dlhr.parse("disj(A, C)\nmap t: A(p{id})", db=database.address)
    new = old.with_facts("B(p2)", "A(z)", "B(z)")
    found = new.answer("q(x) <- A(x), B(x)")
    assert rows(found) == ["p2", "z"] and found.engine == old.answer(MEMBERS).engine
    assert rows(new.answer(MEMBERS, method="materialize")) == ["p1", "p2", "z"]
    assert not old.with_facts("C(p1)").check().consistent
    assert rows(old.answer(MEMBERS)) == ["p1", "p2"]


def test_anything_else_is_an_input_error_that_says_what_is_taken(events):
    with closing(sqlite3.connect(":memory:")) as other:
        calls = {
            "load takes paths and rdflib graphs.*, not list": lambda: dlhr.load([EVENTS]),
            "load takes .*, not NoneType": lambda: dlhr.load(None),
            "load takes .*, not bytes": lambda: dlhr.load(b"kb.dlhr"),
            "load takes .*, not dlhr.KnowledgeBase": lambda: dlhr.load(events),
            "parse takes a string, not pathlib": lambda: dlhr.parse(EVENTS),
            "DuckDB connection, not sqlite3.Connection": lambda: dlhr.parse("", db=other),
            "update takes paths, not rdflib.Graph": lambda: dlhr.update(EVENTS, add=graph("")),
            "facts are text, .*, not dict": lambda: events.with_facts({"A": "a"}),
            "facts are text, .*, not io.StringIO": lambda: events.with_facts(io.StringIO("A(a)")),
            "and Literals, not str": lambda: events.with_facts(Atom("A", ("a",))),
            "not dlhr.Variable": lambda: events.with_facts(Atom("A", (Variable("x"),))),
            "an atom of a concept or a role": lambda: events.with_facts(events.atom("<", "1", "2")),
            "facts:2:4: unexpected end": lambda: events.with_facts("A(a)", "A(b"),
        }
        for message, call in calls.items():
            with pytest.raises(InputError, match=message):
                call()
