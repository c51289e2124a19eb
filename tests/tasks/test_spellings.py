"""A literal comes back as its own fact spelt it, and still matches by its value."""

from collections import Counter
from random import Random

import pyoxigraph
import pytest
import random_sparql
from support import CASES, TURTLE, seeds

import dlhr

CODES = """
code <= mark
grade <= mark
inside o mark <= mark
owns o inside o code <= hides
marks == mark-
badge(x, y) <- Agent(x), code(x, y)
Rookie <= exists grade.{7}
Agent(bond)
Rookie(tim)
code(bond, "007"^^xsd:integer)
code(felix, "07"^^xsd:integer)
grade(felix, 7.0)
days(week, 7)
price(tea, 2.0)
price(jam, 2.5)
size(pair, 2)
inside(car, bond)
inside(ship, car)
inside(taxi, felix)
owns(q, car)
"""


@pytest.fixture(scope="module")
def codes():
    return dlhr.parse(CODES)


def shown(answers):
    rows = (" ".join(str(v or "-").rpartition("#")[2] for v in row) for row in answers)
    return ", ".join(sorted(rows))


def test_another_fact_does_not_change_what_str_sees():
    kb = dlhr.load(CASES / "faults/sparql/str-of-respelt/d.ttl")
    assert shown(kb.answer('SELECT ?x { ?x :code ?v FILTER(STR(?v) = "007") }')) == "http://e/bond"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?x ?v { ?x :code ?v }", "bond 007, felix 07"),
        ("?v { ?x :code ?v }", "007, 07"),
        ("?v { :felix :mark ?v }", "07, 7.0"),
        ("?v { { ?x :days ?v } UNION { :bond :code ?v } }", "007, 7"),
        ("?v { ?x :code ?v VALUES ?v { 7 } }", "007, 07"),
        ("?x { ?x :code 7.00 }", "bond, felix"),
        ("?v { :bond :code ?v . :week :days ?v }", "007"),
        ("?v { :week :days ?v . :bond :code ?v }", "7"),
        ("(DATATYPE(?v) AS ?t) { ?x :price ?v }", "decimal"),
        ("(SUM(?v) AS ?n) { :tea :price ?v }", "2.0"),
        ("(COUNT(DISTINCT ?v) AS ?n) { ?x :code ?v }", "2"),
        ("?v (COUNT(*) AS ?n) { ?x :mark ?v } GROUP BY ?v", "007 3, 07 2, 7 1, 7.0 2"),
        ("?x { ?x :code ?v . :week :days ?w FILTER sameTerm(?v, ?w) }", ""),
    ],
)
def test_sparql_sees_the_spelling_of_the_fact(codes, query, expected):
    assert shown(codes.answer(f"SELECT {query}")) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?x ?y { ?x :code ?v OPTIONAL { ?y :days ?v } }", "bond week, felix week"),
        ("?x { ?x :price ?v MINUS { ?y :size ?v } }", "jam"),
        ("?x { ?x :price ?v FILTER NOT EXISTS { ?y :size ?v } }", "jam"),
        ("?y ?p { :tea :price ?v . ?y ?p ?v }", "pair size, tea price"),
        ("?y { { SELECT (MIN(?v) AS ?m) { ?x :price ?v } } ?y :size ?m }", "pair"),
        ("?y { :tea :price ?v BIND(?v AS ?w) OPTIONAL { ?y :size ?w } }", "pair"),
        ("?y { :tea (:price|^:size)+ ?y FILTER isIRI(?y) }", "pair"),
        ("?y { :bond :code ?v OPTIONAL { ?v :marks ?y FILTER(?y = :taxi) } }", "taxi"),
    ],
)
def test_the_parts_of_a_query_join_by_value(codes, query, expected):
    assert shown(codes.answer(f"SELECT {query}")) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_other_spellings_change_no_values(seed, write):
    def loaded(name, spelt):
        facts = (
            f"{s} {p} {spelt(o) if o.isdigit() else o} .\n"
            for s, p, o in random_sparql.triples(seed)
        )
        return dlhr.load(write(name, TURTLE + "".join(facts)))

    def by_value(kb):
        rows = kb.answer(query, duplicates=True)
        return Counter(tuple(getattr(cell, "value", cell) for cell in row) for row in rows)

    choice, queries = Random(seed).choice, random_sparql.Queries(seed)
    plain, varied = loaded("a.ttl", str), loaded("b.ttl", lambda n: choice([n, f"0{n}", f"{n}.0"]))
    # These would see the spellings.
    seeing = ("STR", "DISTINCT", "GROUP", "sameTerm", "DATATYPE")
    for query in (queries.query() for _ in range(40)):
        if not any(word in query for word in seeing):
            assert by_value(varied) == by_value(plain), query


def test_a_value_that_is_a_subject_elsewhere_keeps_its_spelling():
    kb = dlhr.parse("price(tea, 2.0)\nsize(pair, 2)")
    query = "SELECT ?v ?n { :tea ?p ?v OPTIONAL { ?v :size ?n } }"
    assert shown(kb.answer(query)) == "2.0 -"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(x, v) <- mark(x, v)", "bond 007, car 007, felix 07, ship 007, taxi 07, tim 7"),
        ("q(v) <- code(x, v)", "007"),
        ("q(v) <- marks(v, ship)", "007"),
        ("q(v) <- hides(x, v)", "007"),
        ("q(x, v) <- badge(x, v)", "bond 007"),
        ("q(v) <- price(tea, w), v = w", "2.0"),
    ],
)
@pytest.mark.parametrize("engine", ["clingo", pytest.param("duckdb", marks=pytest.mark.slow)])
def test_a_rule_has_one_row_for_a_value(codes, query, expected, engine):
    assert shown(codes.answer(query, engine=engine)) == expected


@pytest.mark.parametrize("method", ["materialize", "rewrite"])
def test_the_spelling_follows_a_chain_by_either_method(method):
    facts = "s(a, 1.0)\ns(b, 1.00)\nn(c, 1)\nr(u, a)\nr(w, b)"
    kb = dlhr.parse(f"r o s <= t\nA <= exists r\nA(c)\n{facts}")
    assert shown(kb.answer("q(x, y) <- t(x, y)", method=method)) == "u 1.0, w 1.00"


def test_a_value_below_an_anonymous_object_has_the_spelling_of_a_fact():
    axioms = "A <= exists r\nr- o s <= t\nA(a)\n"
    kb = dlhr.parse(axioms + "s(a, 1.0)\ns(b, 1.00)\nn(c, 1)")
    assert shown(kb.answer("q(v) <- t(y, v)")) == "1.0"


def test_each_name_of_an_individual_has_its_spellings():
    kb = dlhr.parse("a = b\nr(b, 1.0)\nr(c, 1)")
    assert shown(kb.answer("q(x, v) <- r(x, v)")) == "a 1.0, b 1.0, c 1"
    assert shown(kb.answer("SELECT ?x (STR(?v) AS ?t) { ?x :r ?v }")) == "a 1.0, b 1.0, c 1"


def test_a_bare_name_for_an_iri_keeps_its_spelling(write):
    rdf = write("a.ttl", TURTLE + ":a :r 1 . :b :s :a .")
    kb = dlhr.load(rdf, write("b.dlhr", "r(b, 1.0)"))
    assert shown(kb.answer("q(v) <- r(b, v)")) == "1.0"


def test_a_fact_that_is_set_aside_gives_no_spelling(write):
    text = "r <= t\ns <= t\ndisj(exists r, A)\nA(a)\nr(a, 1.0)\nr(b, 1.000)\ns(a, 1.00)\ns(c, 1)"
    kb = dlhr.load(write("a.dlhr", text), tolerant=True)
    assert shown(kb.answer("SELECT ?x ?v { ?x :t ?v }")) == "a 1.00, b 1.000, c 1"


@pytest.mark.slow
def test_a_store_keeps_the_spellings_through_its_changes(write, tmp_path):
    def stored():
        return shown(dlhr.load(store).answer("SELECT ?x ?v { ?x :r ?v }"))

    store = tmp_path / "kb.store"
    dlhr.load(write("a.dlhr", "r(a, 1.0)\nr(b, 2)")).save(store)
    dlhr.update(store, add=[write("b.dlhr", "r(c, 1)\nr(c, 1.00)\nr(d, 2.0)")])
    assert stored() == "a 1.0, b 2, c 1, c 1.00, d 2.0"
    beside = dlhr.load(write("c.dlhr", "r(e, 2.00)"), store)
    assert shown(beside.answer("q(x, v) <- r(x, v), v > 1")) == "b 2, d 2.0, e 2.00"
    dlhr.update(store, remove=[write("d.dlhr", "r(c, 1.000)\nr(b, 2.0)")])
    assert stored() == "a 1.0, d 2.0"
    dlhr.update(store, add=[write("e.dlhr", "r(c, 1)")])
    assert stored() == "a 1.0, c 1, d 2.0"


STATED = """
:a :r 007, 7, "7"^^xsd:byte, 1 . :b :r 7.0, "1"^^xsd:boolean, 1e0 .
:c :s true, 1.0E0, "x"^^xsd:token, "x" .
:A rdfs:subClassOf [ a owl:Restriction; owl:onProperty :t;
    owl:minCardinality "1"^^xsd:nonNegativeInteger ] .
"""


def literals(text, syntax=pyoxigraph.RdfFormat.TURTLE):
    triples = pyoxigraph.parse(text, syntax)
    return {(t.predicate, t.object) for t in triples if isinstance(t.object, pyoxigraph.Literal)}


@pytest.mark.parametrize(
    "export",
    [
        lambda kb: str(kb.convert("turtle")),
        lambda kb: kb.answer("CONSTRUCT WHERE { ?s ?p ?o }").to_rdf(),
    ],
)
@pytest.mark.slow
def test_an_export_has_the_literals_as_written(export, write):
    kb = dlhr.load(write("a.ttl", TURTLE + STATED))
    assert literals(export(kb)) == literals(TURTLE + STATED)


def test_a_literal_in_an_axiom_still_matches_by_value(write):
    kb = dlhr.load(write("a.ttl", TURTLE + STATED))
    assert kb.answer("ASK { ?r owl:minCardinality 1 }")
    assert kb.answer("ASK { ?r owl:minCardinality ?n . :a :r ?n }")


def test_the_entailed_facts_have_the_literals_as_written():
    kb = dlhr.parse("r <= s\nr(a, 1.0)\nt(b, 1)")
    facts = kb.materialize(fillers=False).facts
    assert shown((f.predicate, *f.arguments) for f in facts) == "r a 1.0, s a 1.0, t b 1"
