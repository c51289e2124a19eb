"""OWL's richer constructs in each syntax, with Horned-OWL as the other writer and reader."""

import pyhornedowl
import pytest
from support import TURTLE

import dlhr
from dlhr.logic.axioms import Named, OpaqueAxiom, Role

BASE = "http://example.org/"
X, Y = "Variable(<urn:dlhr:variable#x>)", "Variable(<urn:dlhr:variable#y>)"
ONE, NINE = '"1"^^xsd:integer', '"9"^^xsd:integer'
SWRLB = "http://www.w3.org/2003/11/swrlb#"
#: Each line of text, and the one axiom that OWL has for it.
PAIRS = {
    "A <= exists r.{a}": "SubClassOf(:A ObjectHasValue(:r :a))",
    "exists d.{1} <= A": f"SubClassOf(DataHasValue(:d {ONE}) :A)",
    "A <= {a, b}": "SubClassOf(:A ObjectOneOf(:a :b))",
    "exists d- <= {1, 9}": f"DataPropertyRange(:d DataOneOf({ONE} {NINE}))",
    "self r <= B": "SubClassOf(ObjectHasSelf(:r) :B)",
    "A <= atleast 2 r": "SubClassOf(:A ObjectMinCardinality(2 :r))",
    "A <= atmost 1 r.B": "SubClassOf(:A ObjectMaxCardinality(1 :r :B))",
    "A <= exactly 1 r": "SubClassOf(:A ObjectExactCardinality(1 :r))",
    "B <= exactly 2 d.integer": "SubClassOf(:B DataExactCardinality(2 :d xsd:integer))",
    "exists d.xsd:integer[>= 1, < 9] <= B": "SubClassOf(DataSomeValuesFrom(:d DatatypeRestriction("
    f"xsd:integer xsd:minInclusive {ONE} xsd:maxExclusive {NINE})) :B)",
    'B <= forall d.not xsd:string[pattern "a.*"]': "SubClassOf(:B DataAllValuesFrom(:d "
    'DataComplementOf(DatatypeRestriction(xsd:string xsd:pattern "a.*"))))',
    "(A or B)(a)": "ClassAssertion(ObjectUnionOf(:A :B) :a)",
    "key(A; r, d)": "HasKey(:A (:r) (:d))",
    "not r(a, b)": "NegativeObjectPropertyAssertion(:r :a :b)",
    "not d(a, 1)": f"NegativeDataPropertyAssertion(:d :a {ONE})",
    "a != b": "DifferentIndividuals(:a :b)",
    "different(a, b, c)": "DifferentIndividuals(:a :b :c)",
    "B(x) <- d(x, y), y > 1": f"DLSafeRule(Body(DataPropertyAtom(:d {X} {Y}) "
    f"BuiltInAtom(<{SWRLB}greaterThan> {Y} {ONE})) Head(ClassAtom(:B {X})))",
    "r(x, a) <- (exists r.B)(x)": f"DLSafeRule(Body(ClassAtom(ObjectSomeValuesFrom(:r :B) {X})) "
    f"Head(ObjectPropertyAtom(:r {X} :a)))",
    "x = y <- r(x, y)": f"DLSafeRule(Body(ObjectPropertyAtom(:r {X} {Y})) "
    f"Head(SameIndividualAtom({X} {Y})))",
}
DECLARATIONS = ["Class(:A)", "Class(:B)", "ObjectProperty(:r)", "DataProperty(:d)"]


def functional(axioms):
    return (
        f"Prefix(:=<{BASE}>) Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)\nOntology(<{BASE}>\n"
        + "\n".join([*(f"Declaration({entity})" for entity in DECLARATIONS), *axioms, ")"])
    )


def printed(kb):
    return sorted(map(kb._contents.printer.axiom, kb._contents.axioms))


def as_horned_reads(text, syntax):
    parts = pyhornedowl.open_ontology_from_string(text, syntax).get_components()
    lines = (str(part.component) for part in parts)
    return {
        line for line in lines if not line.startswith(("Declaration", "<", "Ontology")) and line
    }


@pytest.mark.parametrize(("syntax", "suffix"), [("ofn", "ofn"), ("owx", "owx"), ("rdf", "owl")])
def test_what_horned_owl_writes_is_read(syntax, suffix, write):
    ontology = pyhornedowl.open_ontology_from_string(functional(PAIRS.values()), "ofn")
    kb = dlhr.load(write(f"kb.{suffix}", ontology.save_to_string(syntax)))
    assert printed(kb) == sorted(PAIRS)
    assert set(kb._contents.data_roles) == {BASE + "d"}


def test_horned_owl_reads_what_is_written():
    text = "\n".join(PAIRS).replace(".integer", ".xsd:integer")
    result = dlhr.parse(text).convert("rdfxml", base=BASE)
    assert (result.complete, result.warnings) == (True, ())
    assert as_horned_reads(result.text, "rdf") == as_horned_reads(functional(PAIRS.values()), "ofn")


@pytest.mark.parametrize("source", ["kb.dlhr", "kb.ofn"])
def test_a_store_keeps_them(source, write, tmp_path):
    text = "\n".join(PAIRS).replace(".integer", ".xsd:integer")
    file = write(source, text if source == "kb.dlhr" else functional(PAIRS.values()))
    dlhr.load(file).save(tmp_path / "kb.store")
    kb = dlhr.load(tmp_path / "kb.store")
    assert printed(kb) == printed(dlhr.load(file))
    assert [name.removeprefix(BASE) for name in kb._contents.data_roles] == ["d"]


def test_owl_becomes_text_that_says_the_same(write):
    result = dlhr.load(write("kb.ofn", functional(PAIRS.values()))).convert("dlhr", base=BASE)
    assert (result.complete, result.warnings) == (True, ())
    lines = set(result.text.replace(".xsd:integer\n", ".integer\n").splitlines())
    assert lines == {"concept A, B", "role d, r", "", *PAIRS}


@pytest.mark.parametrize("text", ["exists r(a)", "not A(a)", "(A and forall r.B)(a)"])
def test_an_assertion_comes_back_as_it_was_written(text, write):
    in_owl = dlhr.load(write("kb.ttl", dlhr.parse(text).convert("turtle").text))
    assert in_owl.convert("dlhr").text.split("\n\n")[1:] == [text + "\n"]


@pytest.mark.parametrize(
    ("axioms", "expected"),
    [
        (
            "DisjointUnion(:A :B :C) DisjointUnion(:A :D :E)",
            [
                "A <= B or C",
                "A <= D or E",
                "B or C <= A",
                "D or E <= A",
                "disj(B, C)",
                "disj(D, E)",
            ],
        ),
        (
            "EquivalentClasses(:A ObjectUnionOf(:B :C) :D)",
            ["A <= B or C", "A <= D", "B or C <= A", "B or C <= D", "D <= A", "D <= B or C"],
        ),
        (
            f"DatatypeDefinition(:D DatatypeRestriction(xsd:int xsd:minInclusive {ONE}))"
            f"DataPropertyRange(:d DatatypeRestriction(:D xsd:maxInclusive {NINE}))",
            ["exists d- <= xsd:int[>= 1, <= 9]"],
        ),
        (
            f"DLSafeRule(Body(ClassAtom(:A {X})) Head(ObjectPropertyAtom(:r {X} {Y})))",
            ["r(x, y) <- A(x), Thing(y)"],
        ),
        (f"DLSafeRule(Body(ClassAtom(:A {X})) Head())", ["<- A(x)"]),
    ],
)
def test_how_it_is_read(axioms, expected, write):
    assert printed(dlhr.load(write("kb.ofn", functional([axioms])))) == expected


@pytest.mark.parametrize(
    "definition",
    [
        "a rdfs:Datatype ; owl:oneOf (1 2)",
        "a owl:DataRange ; owl:oneOf (1 2)",
        "owl:equivalentClass [ a rdfs:Datatype ; owl:oneOf (1 2) ]",
    ],
)
def test_a_datatype_stands_for_its_definition(definition, write):
    kb = dlhr.load(write("kb.ttl", f"{TURTLE}:D {definition} . :d rdfs:range :D ."))
    assert printed(kb) == ["exists d- <= {1, 2}"]


@pytest.mark.parametrize(
    ("triples", "text", "concerns"),
    [
        (":A owl:subClassOf :B .", "A owl:subClassOf B", "AB"),
        (":r a owl:TransitivProperty .", "r a owl:TransitivProperty", "r"),
        (
            "[] a owl:NegativePropertyAssertion ; owl:assertionProperty :r .",
            "[a owl:NegativePropertyAssertion; owl:assertionProperty r]",
            "r",
        ),
        (
            "[] a swrl:Imp ; swrl:head ([ swrl:classPredicate :A ]) .",
            "[a swrl:Imp; swrl:head ([swrl:classPredicate A])]",
            "A",
        ),
        (
            ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ; owl:onKlass :C ] .",
            "[owl:onKlass C; owl:onProperty r; owl:someValuesFrom B] owl:onKlass C",
            "BCr",
        ),
        (
            "[] a owl:AllDifferent ; owl:members [ rdf:first :a ] .",
            "[a owl:AllDifferent; owl:members (a ...)]",
            "a",
        ),
        (":A owl:hasKey () .", "A owl:hasKey nil", None),
        (":r a owl:FunctionalObjectProperty .", "r a owl:FunctionalObjectProperty", None),
    ],
)
def test_what_cannot_be_read_is_shown_with_what_it_concerns(triples, text, concerns, write):
    swrl = "@prefix swrl: <http://www.w3.org/2003/11/swrl#> ."
    axioms = dlhr.load(write("kb.ttl", TURTLE + swrl + triples))._contents.axioms
    (axiom,) = (axiom for axiom in axioms if isinstance(axiom, OpaqueAxiom))
    assert axiom.text == text
    expected = concerns and {kind(BASE + name) for name in concerns for kind in (Named, Role)}
    assert (axiom.concerns and set(axiom.concerns)) == expected
