import gzip

import pyoxigraph
import pytest
from support import EXAMPLES, TURTLE, rows

import dlhr

SOME = "[ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom :B ]"


@pytest.fixture
def turtle(write):
    return lambda text, *others: dlhr.load(write("kb.ttl", TURTLE + text), *others)


@pytest.mark.parametrize(
    ("triples", "expected"),
    [
        (":A rdfs:subClassOf :B .", ["A <= B"]),
        (f":A owl:equivalentClass {SOME} .", ["A <= exists r.B", "exists r.B <= A"]),
        (":A owl:intersectionOf (:B :C) .", ["A <= B and C", "B and C <= A"]),
        (":r rdfs:domain :A ; rdfs:range :B .", ["exists r <= A", "exists r- <= B"]),
        (":r owl:inverseOf :s .", ["r <= s-", "s <= r-"]),
        (":t owl:propertyChainAxiom (:r [ owl:inverseOf :s ]) .", ["r o s- <= t"]),
        (":r a owl:TransitiveProperty, owl:InverseFunctionalProperty .", ["funct(r-)", "trans(r)"]),
        (":r a owl:SymmetricProperty, owl:AsymmetricProperty .", ["disj(r, r-)", "r <= r-"]),
        ("[] a owl:AllDisjointClasses ; owl:members (:A :B) .", ["disj(A, B)"]),
        (":A rdfs:subClassOf [ owl:complementOf :B ] .", ["A <= not B"]),
        ("[ owl:unionOf (:A :B) ] rdfs:subClassOf :C .", ["A or B <= C"]),
        (':A a owl:Class ; rdfs:label "a" ; rdfs:comment "b" .', []),
    ],
)
def test_constructs(triples, expected, turtle):
    kb = turtle(triples)
    assert sorted(map(kb._contents.printer.axiom, kb._contents.axioms)) == expected
    check = kb.check()
    assert (check.left_out, check.facts) == ((), 0)


@pytest.mark.parametrize(
    ("triples", "named"),
    [
        (":B owl:subClassOf :A .", "B owl:subClassOf A"),
        (":A owl:hasKey :r .", "A owl:hasKey r"),
        ("<http://example.org/o> a owl:Ontology ; owl:imports :missing .", "missing"),
    ],
)
def test_what_is_left_out_is_listed(triples, named, turtle):
    kb = turtle(triples + "\n:a a :A .")
    left_out = kb.check().left_out[0].statement
    assert named in left_out.text
    assert left_out.line == 6
    result = kb.answer("q(x) <- A(x)")
    assert (rows(result), result.complete) == (["a"], False)
    assert named in result.warnings[0]


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("suffix", ["ttl", "nt", "rdf"])
def test_all_syntaxes_give_the_same_answers(suffix, compress, write):
    triples = pyoxigraph.parse(path=EXAMPLES / "bikes.ttl")
    content = pyoxigraph.serialize(triples, format=pyoxigraph.RdfFormat.from_extension(suffix))
    file = write(f"kb.{suffix}" + ".gz" * compress, gzip.compress(content) if compress else content)
    result = dlhr.load(file).answer("q(y) <- suppliedBy(x, Haltfest), price(x, y)")
    assert (rows(result), result.complete) == (["1450", "3890.50"], True)


def test_a_bare_name_stands_for_an_iri_in_every_input(turtle, write):
    kb = turtle(":a a :A . :b :r :a .", write("more.dlhr", "A <= B\nr(c, a)"))
    assert rows(kb.answer("q(x) <- r(x, a), B(a)")) == ["b", "c"]


def test_an_ambiguous_name_lists_its_meanings(turtle):
    kb = turtle(":a a :A, <http://other.org/A> . <http://other.org/a> a :B .")
    with pytest.raises(dlhr.InputError, match=r"<http://example.org/A>, <http://other.org/A>"):
        kb.answer("q(x) <- A(x)")
    with pytest.raises(dlhr.InputError, match="a is ambiguous"):
        kb.answer("q() <- B(a)")
    assert rows(kb.answer("q(x) <- :A(x)")) == ["a"]


def test_an_individual_may_belong_to_a_class_expression(turtle):
    assert rows(turtle(f":a a {SOME} .").answer("q(x) <- r(x, y), B(y)")) == ["a"]


def test_a_literal_outside_a_range_is_a_violation(turtle):
    (violation,) = (
        turtle(':age rdfs:range xsd:integer . :a :age "old" . :b :age 3 .').check().violations
    )
    assert [fact.text for fact in violation.facts] == ['age(a, "old")']


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("kb.ttl", TURTLE + ":a :r :b .\n:a :r .\n", 7),
        ("kb.nt", "<a:a> <a:r> <a:b> .\n\n<a:a> <a:r> b .\n", 3),
        ("kb.owl", '<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="a:b">\n<oops>', None),
        ("kb.nt.gz", gzip.compress(b"<a:a> <a:r> <a:b> .\n" * 99, mtime=0)[:-9], None),
    ],
)
def test_broken_files(name, content, line, write):
    with pytest.raises(dlhr.InputError) as caught:
        dlhr.load(write(name, content))
    assert caught.value.file.endswith(name)
    assert line in (None, caught.value.line)


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_an_individual_that_is_only_said_to_differ_is_a_thing(write, engine):
    text = TURTLE + "owl:Thing rdfs:subClassOf :B . :a owl:differentFrom :b ."
    kb = dlhr.load(write("kb.ttl", text))
    assert rows(kb.answer("q(x) <- B(x)", engine=engine)) == ["a", "b"]
