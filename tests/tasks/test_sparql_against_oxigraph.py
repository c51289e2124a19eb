"""Without axioms, SPARQL means what it does in another engine, wherever the facts are."""

import pyoxigraph
import pytest
import random_sparql
from support import TURTLE, seeds
from w3c_sparql import comparable, rows_of, solutions

import dlhr
from dlhr.tasks.suggest.frame import Frame

EX = "http://example.org/"
#: Without --duplicates, these see other multiplicities.
COUNTING = ("COUNT", "SUM", "AVG", "LIMIT")


def loaded(seed, write):
    text = TURTLE + "".join(f"{' '.join(triple)} .\n" for triple in random_sparql.triples(seed))
    (store := pyoxigraph.Store()).load(text, pyoxigraph.RdfFormat.TURTLE)
    return dlhr.load(write("graph.ttl", text)), store


def mapped(seed, database):
    """A table for each property and kind of value. Only that of `:n` has a key."""
    tables, lines = {}, [f"prefix : <{EX}>"]
    for subject, link, target in random_sparql.triples(seed):
        text, _, tag = target.partition("@")
        value = ":{o}" if target[0] == ":" else '"{o}"' + f"@{tag}" * bool(tag)
        cell = text.strip(':"') if text[0] in ':"' else int(text)
        tables.setdefault((link, value, type(cell)), []).append((subject[1:], cell))
    for number, ((link, value, kind), rows) in enumerate(tables.items()):
        columns, is_keyed = {"s": "TEXT", "o": "INTEGER" if kind is int else "TEXT"}, link == ":n"
        database.create(f"t{number}", columns, rows if is_keyed else rows + rows[:1])
        lines.append(f"map t{number}: {'rdf:type' if link == 'a' else link}(:{{s}}, {value})")
        lines += [f"table t{number} key s"] * is_keyed
    return dlhr.parse("\n".join(lines), db=database.address)


def expected(store, query):
    return comparable(solutions(store.query(str(query), prefixes={"": EX})))


def compare(kb, store, query, **options):
    result, rows = kb.answer(query, duplicates=True, **options), expected(store, query)
    assert (comparable(rows_of(result)), result.complete) == (rows, True), query
    if not any(word in query for word in COUNTING):
        assert comparable(rows_of(kb.answer(query, **options))) == sorted(set(rows)), query
    return bool(rows)


@pytest.mark.parametrize("seed", seeds(8))
def test_random_queries(seed, write):
    (kb, store), queries = loaded(seed, write), random_sparql.Queries(seed)
    assert sum(compare(kb, store, queries.query()) for _ in range(20)) > 4


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_queries_as_sql_over_the_store(seed, write):
    (kb, store), queries = loaded(seed, write), random_sparql.Queries(seed)
    assert sum(compare(kb, store, queries.query(), engine="duckdb") for _ in range(20)) > 4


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
    kb, store, queries = mapped(1, database), loaded(1, write)[1], random_sparql.Queries(1)
    for _ in range(4 if "spark" in database.address else 30):
        compare(kb, store, queries.query(1))
