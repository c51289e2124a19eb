"""Without axioms, SPARQL means what it does in another engine, wherever the facts are."""

import pyoxigraph
import pytest
import random_sparql
from support import TURTLE, seeds
from w3c_sparql import comparable, rows_of, solutions

import dlhr
from dlhr.tasks.suggest.frame import Frame

EX = "http://example.org/"


def loaded(seed, write):
    text = TURTLE + "".join(f"{' '.join(triple)} .\n" for triple in random_sparql.triples(seed))
    (store := pyoxigraph.Store()).load(text, pyoxigraph.RdfFormat.TURTLE)
    return dlhr.load(write("graph.ttl", text)), store


def expected(store, query):
    return comparable(solutions(store.query(str(query), prefixes={"": EX})))


@pytest.mark.parametrize("seed", seeds(8))
def test_random_queries(seed, write):
    (kb, store), queries, answered = loaded(seed, write), random_sparql.Queries(seed), 0
    for query in (queries.query() for _ in range(20)):
        result, rows = kb.answer(query, duplicates=True), expected(store, query)
        assert (comparable(rows_of(result)), result.complete) == (rows, True), query
        if not any(word in query for word in ("COUNT", "SUM", "LIMIT")):
            assert comparable(rows_of(kb.answer(query))) == sorted(set(rows)), query
        answered += bool(rows)
    assert answered > 5


@pytest.mark.parametrize("seed", seeds(4))
def test_a_query_that_is_written_back_means_the_same(seed, write):
    (kb, store), queries, written = loaded(seed, write), random_sparql.Queries(seed), 0
    for query in (queries.query() for _ in range(40)):
        select = kb._contents.read_select(query)[0]
        if len(select.union) == 1 and select.variables:
            text = (frame := Frame(select)).sparql(frame.query, kb._contents.printer)
            assert expected(store, text) == expected(store, query), (query, text)
            written += 1
    assert written > 10


@pytest.mark.slow
def test_in_a_database(database, write):
    facts, lines = random_sparql.triples(1), [f"prefix : <{EX}>"]
    for name, kind in (
        ("p", "TEXT"),
        ("q", "TEXT"),
        ("a", "TEXT"),
        ("v", "INTEGER"),
        ("v", "TEXT"),
    ):
        own = [(s[1:], o) for s, link, o in facts if link.lstrip(":") == name]
        own = [
            (s, int(o) if o.isdigit() else o.strip(':"'))
            for s, o in own
            if o.isdigit() == (kind != "TEXT")
        ]
        database.create(table := f"{name}_{kind.lower()}", {"s": "TEXT", "o": kind}, own)
        value = '"{o}"' + "^^xsd:integer" * (kind != "TEXT") if name == "v" else ":{o}"
        lines.append(f"map {table}: {'rdf:type' if name == 'a' else f':{name}'}(:{{s}}, {value})")
    kb, store = dlhr.parse("\n".join(lines), db=database.address), loaded(1, write)[1]
    queries = random_sparql.Queries(1)
    for query in (queries.query(1) for _ in range(4 if "spark" in database.address else 15)):
        assert comparable(rows_of(kb.answer(query, duplicates=True))) == expected(store, query), (
            query
        )
