"""A reformulation comes back as SPARQL, with the order and limit of the original."""

import pickle

import pyoxigraph
import pytest
from support import PLAIN, TURTLE, RandomKb, rows, seeds

import dlhr
from dlhr.logic.queries import CQ, comparison
from dlhr.logic.terms import XSD, Literal, Variable
from dlhr.tasks.suggest.frame import Frame

PEOPLE = """
:ann a :Person ; :age 61 ; :name "Ann \\"A\\""@en ; :lives :Graz ; :born "1960-01-02"^^xsd:date .
:bob a :Person ; :age 6.1e1 ; :lives :Graz ; :born "1960-01-01"^^xsd:date .
:cy a :Person ; :age 7 ; :lives <http://other.org/a(b)> ; :born "2014-01-01"^^xsd:date .
"""


def framed(kb, query):
    return Frame(kb._contents.read_select(query)[0])


@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?x WHERE { ?x a :Person ; :age ?a FILTER(?a > 60) }",
        "SELECT DISTINCT ?x WHERE { ?x :age ?a FILTER(?a = 61) }",
        "SELECT ?x ?a WHERE { ?x :age ?a VALUES ?a { 61 } }",
        "SELECT ?x WHERE { ?x :born ?b } ORDER BY DESC(?b) ?x LIMIT 1 OFFSET 1",
        'SELECT ?x WHERE { ?x :born ?b FILTER(?b < "2000-01-01"^^xsd:date) }',
        "SELECT ?x ?y WHERE { ?x :lives ?c . ?y :lives ?c FILTER(?x != ?y) }",
        "SELECT ?x ?c WHERE { ?x :lives ?c FILTER(?c = <http://other.org/a(b)>) }",
        'PREFIX e: <http://example.org/> SELECT ?x WHERE { ?x e:name "Ann \\"A\\""@en }',
        "ASK { :ann :lives :Graz }",
        "SELECT ?x ?n WHERE { ?x a :Person OPTIONAL { ?x :name ?n } }",
        "SELECT ?x WHERE { ?x :age ?a FILTER((?a < 9) || (?a > 70)) }",
        "SELECT ?x WHERE { ?x a :Person FILTER(NOT EXISTS { ?x :name ?n }) }",
        "SELECT ?c (COUNT(*) AS ?n) WHERE { ?x :lives ?c } GROUP BY ?c HAVING (COUNT(*) > 1)",
    ],
)
def test_a_query_is_written_as_it_was_and_oxigraph_agrees(query, write):
    kb, store = dlhr.load(write("people.ttl", TURTLE + PEOPLE)), pyoxigraph.Store()
    store.load(TURTLE + PEOPLE, pyoxigraph.RdfFormat.TURTLE)
    frame = framed(kb, pickle.loads(pickle.dumps(kb.query(query))))
    written = frame.sparql(frame.query, kb._contents.printer)
    assert written == query
    result = store.query(str(written), prefixes={"": "http://example.org/", "xsd": XSD})
    if query.startswith("ASK"):
        assert bool(result) == bool(kb.answer(written))
    else:
        expected = rows([cell and cell.value for cell in row] for row in result)
        assert rows(kb.answer(written)) == rows(kb.answer(str(written))) == expected


@pytest.mark.parametrize("seed", seeds(16))
def test_random_queries_read_back_with_the_same_answers(seed):
    case = RandomKb.consistent(seed, numbers=True)
    for query in (case.query() for _ in range(3)):
        head = " ".join(f"?{variable}" for variable in query.head)
        pattern = " . ".join(f"?{variable} a :A" for variable in query.head or ["x"])
        frame = framed(case.kb, f"{f'SELECT {head}' if head else 'ASK'} {{ {pattern} }}")
        written = str(frame.sparql(query, case.kb._contents.printer))
        pyoxigraph.Store().query(written, prefixes={"": "urn:dlhr:", "xsd": XSD})
        assert rows(case.kb.answer(written)) == rows(case.kb.answer(PLAIN.query(query))), written


@pytest.mark.parametrize("prefix", ["", "prefix : <http://example.org/>\n"])
def test_odd_bare_names_read_back(prefix):
    kb = dlhr.parse(prefix + "<lives in>(ann, <New York>)\nPerson(ann)")
    query = kb._contents.read_union("q(x) <- Person(x), <lives in>(x, y), y = <New York>")[0][0]
    written = framed(kb, "SELECT ?x { ?x a <Person> }").sparql(query, kb._contents.printer)
    assert rows(kb.answer(str(written))) == ["ann"]


def test_a_reformulation_keeps_the_order_and_counts_only_what_can_be_sorted():
    kb = dlhr.parse("Person <= exists age\nPerson(ann)\nage(bob, 3)\nage(cy, 9)\nage(di, 5)")
    frame = framed(kb, "SELECT ?x { ?x :age ?a } ORDER BY DESC(?a) LIMIT 1")
    assert (frame.query.head, frame.needed) == ((Variable("x"),), {Variable("a")})
    assert len(kb._backend.answers(frame.as_answered(frame.query)).value) == 3
    below = comparison(Variable("a"), "<", Literal("9", XSD + "integer"))
    narrower = CQ(frame.query.head, (*frame.query.atoms, below))
    assert rows(kb.answer(frame.sparql(narrower, kb._contents.printer))) == ["di"]
    assert framed(kb, "q(x) <- age(x, y)").sparql(narrower, kb._contents.printer) is None


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT ?x { ?x ?p ?y }", "the query has none"),
        ("SELECT ?x { { ?x :r ?y } UNION { ?y :r ?x } }", "union"),
    ],
)
def test_what_has_no_frame_is_refused_by_name(query, named):
    with pytest.raises(dlhr.UnsupportedError, match=named):
        framed(dlhr.parse("r(a, b)"), query)
