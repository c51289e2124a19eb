"""Holds each row of the tables in docs/owl.md true."""

import re
from functools import partial
from typing import NamedTuple

import pytest
from support import ROOT, TURTLE

import dlhr

CLASH = "inconsistent"


class Probe(NamedTuple):
    """`facts` lead to `effect`, a Boolean query or a clash, only together with `triples`."""

    triples: str
    facts: str = ""
    effect: str = ""


def on(role, rest):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; {rest} ]"


def some(role, filler):
    return on(role, f"owl:someValuesFrom {filler}")


def below(sub, sup, *rest):
    return Probe(f"{sub} rdfs:subClassOf {sup} .", *rest)


def typed(kind, *rest, role=":r"):
    return Probe(f"{role} a owl:{kind}Property .", *rest)


def above(bound):
    return f"[ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minExclusive {bound} ]) ]"


def rule(built_in, argument):
    return (
        "@prefix swrl: <http://www.w3.org/2003/11/swrl#> ."
        ":x a swrl:Variable . :y a swrl:Variable . [] a swrl:Imp ;"
        "swrl:head ([ swrl:classPredicate :B ; swrl:argument1 :x ]) ;"
        "swrl:body ([ swrl:propertyPredicate :d ; swrl:argument1 :x ; swrl:argument2 :y ]"
        f"[ swrl:builtin <http://www.w3.org/2003/11/swrlb#{built_in}> ;"
        f"swrl:arguments (:y {argument}) ]) ."
    )


SELF = on(":r", "owl:hasSelf true")
BOTH = ":B rdfs:subClassOf :D . :C rdfs:subClassOf :D ."
DENIAL = "[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ; owl:assertionProperty"
A, R, D, RR = ":a a :A .", ":a :r :b .", ":a :d 1 .", ":a :r :b, :c ."
TOP_ROLE = "owl:topObjectProperty"
PROBES = {
    "SubClassOf(A B)": below(":A", ":B", A, "B(a)"),
    "EquivalentClasses(A B)": Probe(":A owl:equivalentClass :B .", ":a a :B .", "A(a)"),
    "DisjointClasses(A B)": Probe(":A owl:disjointWith :B .", ":a a :A, :B .", CLASH),
    "DisjointClasses(A B C)": Probe(
        "[] a owl:AllDisjointClasses ; owl:members (:A :B :C) .", ":a a :A, :C .", CLASH
    ),
    "owl:Thing": below("owl:Thing", ":B", R, "B(b)"),
    "owl:Nothing": below(":A", "owl:Nothing", A, CLASH),
    "ObjectSomeValuesFrom(r owl:Thing) as subclass": below(
        some(":r", "owl:Thing"), ":B", R, "B(a)"
    ),
    "ObjectSomeValuesFrom(r B) as superclass": below(":A", some(":r", ":B"), A, "r(a, y), B(y)"),
    "ObjectIntersectionOf(B C) as superclass": below(
        ":A", "[ owl:intersectionOf (:B :C) ]", A, "B(a), C(a)"
    ),
    "ObjectComplementOf(B) as superclass": below(
        ":A", "[ owl:complementOf :B ]", ":a a :A, :B .", CLASH
    ),
    "DataSomeValuesFrom(d xsd:integer) as superclass": below(
        ":A", some(":d", "xsd:integer"), A + ":d rdfs:range xsd:string .", CLASH
    ),
    "DataSomeValuesFrom(d rdfs:Literal) as subclass": below(
        some(":d", "rdfs:Literal"), ":B", D, "B(a)"
    ),
    "DataSomeValuesFrom(d xsd:decimal) as subclass": below(
        some(":d", "xsd:decimal"), ":B", D + ":d rdfs:range owl:real .", "B(a)"
    ),
    "SubObjectPropertyOf(r s)": Probe(":r rdfs:subPropertyOf :s .", R, "s(a, b)"),
    "ObjectInverseOf(s)": Probe(":r rdfs:subPropertyOf [ owl:inverseOf :s ] .", R, "s(b, a)"),
    "EquivalentObjectProperties(r s)": Probe(":s owl:equivalentProperty :r .", R, "s(a, b)"),
    "InverseObjectProperties(r s)": Probe(":r owl:inverseOf :s .", ":a :s :b .", "r(b, a)"),
    "DisjointObjectProperties(r s)": Probe(
        ":r owl:propertyDisjointWith :s .", R + ":a :s :b .", CLASH
    ),
    "ObjectPropertyDomain(r B)": Probe(":r rdfs:domain :B .", R, "B(a)"),
    "ObjectPropertyRange(r B)": Probe(":r rdfs:range :B .", R, "B(b)"),
    "SymmetricObjectProperty(r)": typed("Symmetric", R, "r(b, a)"),
    "AsymmetricObjectProperty(r)": typed("Asymmetric", R + ":b :r :a .", CLASH),
    "ReflexiveObjectProperty(r)": typed("Reflexive", A, "r(a, a)"),
    "IrreflexiveObjectProperty(r)": typed("Irreflexive", ":a :r :a .", CLASH),
    "SubDataPropertyOf(d e)": Probe(":d rdfs:subPropertyOf :e .", D, "e(a, 1)"),
    "EquivalentDataProperties(d e)": Probe(":e owl:equivalentProperty :d .", D, "e(a, 1)"),
    "DisjointDataProperties(d e)": Probe(
        ":d owl:propertyDisjointWith :e .", D + ":a :e 1.0 .", CLASH
    ),
    "DataPropertyDomain(d B)": Probe(":d rdfs:domain :B .", D, "B(a)"),
    "DataPropertyRange(d xsd:integer)": Probe(":d rdfs:range xsd:integer .", ":a :d 1.5 .", CLASH),
    "owl:bottomObjectProperty": Probe(":r rdfs:subPropertyOf owl:bottomObjectProperty .", R, CLASH),
    "owl:bottomDataProperty": Probe(":d rdfs:subPropertyOf owl:bottomDataProperty .", D, CLASH),
    f"{TOP_ROLE} as superproperty": Probe(f":r rdfs:subPropertyOf {TOP_ROLE} ."),
    "owl:topDataProperty as superproperty": Probe(":d rdfs:subPropertyOf owl:topDataProperty ."),
    f"{TOP_ROLE} in a domain or range": Probe(f"{TOP_ROLE} rdfs:range :B .", A, "B(a)"),
    f"{TOP_ROLE} in a disjointness": Probe(f"{TOP_ROLE} owl:propertyDisjointWith :r .", R, CLASH),
    f"ObjectSomeValuesFrom({TOP_ROLE} B) as superclass": below(
        ":A", some(TOP_ROLE, ":B"), A, "B(y)"
    ),
    f"{TOP_ROLE} as subproperty": Probe(f"{TOP_ROLE} rdfs:subPropertyOf :r .", R, "r(b, a)"),
    "DataIntersectionOf(xsd:integer xsd:string)": Probe(
        ":d rdfs:range [ a rdfs:Datatype ; owl:intersectionOf (xsd:integer xsd:string) ] .",
        D,
        CLASH,
    ),
    "DatatypeDefinition(D xsd:integer), with D as a range": Probe(
        ":D a rdfs:Datatype ; owl:equivalentClass xsd:integer . :d rdfs:range :D .",
        ':a :d "one" .',
        CLASH,
    ),
    "ClassAssertion(B a)": Probe(":a a :B .", "", "B(a)"),
    "ObjectPropertyAssertion(r a b)": Probe(R, "", "r(a, b)"),
    "DataPropertyAssertion(d a 1)": Probe(D, "", "d(a, 1)"),
    "DifferentIndividuals(a b)": Probe(":a owl:differentFrom :b .", ":a owl:sameAs :b .", CLASH),
    "Declaration(NamedIndividual(a)), which makes a a member of owl:Thing": Probe(
        ":a a owl:NamedIndividual .", ":b a :B .", "owl:Thing(x), x != :b"
    ),
    "Declaration of a class, property or datatype": Probe(
        ":A a owl:Class . :r a owl:ObjectProperty . :d a owl:DatatypeProperty ."
        ":D a rdfs:Datatype . :n a owl:AnnotationProperty ."
    ),
    "AnnotationAssertion on an individual, which can be queried like a fact": Probe(
        ':a rdfs:label "a" .', A + ":a owl:differentFrom :b .", 'rdfs:label(a, "a")'
    ),
    "AnnotationAssertion on a class or property, [likewise](#annotations)": Probe(
        ':A rdfs:label "A" .', ":A a owl:Class .", 'rdfs:label(x, "A")'
    ),
    "AnnotationAssertion on the ontology": Probe(':o a owl:Ontology ; :by "me" .'),
    "Annotation of an axiom": Probe(
        "[] a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ;"
        'owl:annotatedTarget :B ; rdfs:comment "why" .'
    ),
    "SubAnnotationPropertyOf(n rdfs:label)": Probe(
        ":n a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label .",
        ':a :n "A" .',
        'rdfs:label(a, "A")',
    ),
    "AnnotationPropertyDomain, AnnotationPropertyRange": Probe(
        ":n a owl:AnnotationProperty ; rdfs:domain :A ; rdfs:range :B ."
    ),
    "Import of an ontology that is given": Probe(
        ":o a owl:Ontology ; owl:imports :p . :p a owl:Ontology ."
    ),
    "Import of an ontology that is missing": Probe(
        ":o a owl:Ontology ; owl:imports :p .", R, "r(b, a)"
    ),
    "ObjectPropertyChain(r s)": Probe(
        ":t owl:propertyChainAxiom (:r :s) .", R + ":b :s :c .", "t(a, c)"
    ),
    "TransitiveObjectProperty(r)": typed("Transitive", R + ":b :r :c .", "r(a, c)"),
    "FunctionalObjectProperty(r)": typed("Functional", RR, CLASH),
    "InverseFunctionalObjectProperty(r)": typed("InverseFunctional", R + ":c :r :b .", CLASH),
    "FunctionalDataProperty(d)": typed("Functional", ":a :d 1, 2 .", CLASH, role=":d"),
    "ObjectSomeValuesFrom(r A) as subclass": below(
        some(":r", ":A"), ":B", A + ":b :r :a .", "B(b)"
    ),
    "ObjectIntersectionOf(A C) as subclass": below(
        "[ owl:intersectionOf (:A :C) ]", ":B", ":a a :A, :C .", "B(a)"
    ),
    "ObjectUnionOf(A C) as subclass": below("[ owl:unionOf (:A :C) ]", ":B", A, "B(a)"),
    "ObjectAllValuesFrom(r B) as superclass": below(
        ":A", on(":r", "owl:allValuesFrom :B"), A + R, "B(b)"
    ),
    "ObjectHasSelf(r) as subclass": below(SELF, ":B", ":a :r :a .", "B(a)"),
    "ObjectHasSelf(r) as superclass": below(":A", SELF, A, "r(a, a)"),
    "ObjectUnionOf(B C) as superclass": below(":A", "[ owl:unionOf (:B :C) ]", A + BOTH, "D(a)"),
    "DisjointUnion(A B C)": Probe(":A owl:disjointUnionOf (:B :C) .", A + BOTH, "D(a)"),
    "ObjectComplementOf(A) as subclass": below(
        "[ owl:complementOf :A ]", ":B", R + BOTH + ":A rdfs:subClassOf :D .", "D(a)"
    ),
    "ObjectAllValuesFrom(r A) as subclass": below(
        on(":r", "owl:allValuesFrom :A"), ":B", R + ":r rdfs:range :A .", "B(b)"
    ),
    "SubClassOf(owl:Thing ObjectMaxCardinality(1 r))": below(
        "owl:Thing", on(":r", "owl:maxCardinality 1"), RR, CLASH
    ),
    "ObjectMaxCardinality(0 r) as superclass": below(
        ":A", on(":r", "owl:maxCardinality 0"), A + R, CLASH
    ),
    "ObjectExactCardinality(0 r B) as superclass": below(
        ":A", on(":r", "owl:qualifiedCardinality 0 ; owl:onClass :B"), A + R + ":b a :B .", CLASH
    ),
    "ObjectMinCardinality(1 r)": below(":A", on(":r", "owl:minCardinality 1"), A, "r(a, y)"),
    "ObjectMaxCardinality(1 r B) as superclass": below(
        ":A",
        on(":r", "owl:maxQualifiedCardinality 1 ; owl:onClass :B"),
        A + RR + ":b a :B . :c a :B .",
        CLASH,
    ),
    "ObjectExactCardinality(1 r) as superclass": below(
        ":A", on(":r", "owl:cardinality 1"), A, "r(a, y)"
    ),
    "DataMaxCardinality(1 d) as superclass": below(
        ":A", on(":d", "owl:maxCardinality 1"), A + ":a :d 1, 2 .", CLASH
    ),
    "ObjectMinCardinality(2 r) as superclass": below(
        ":A", on(":r", "owl:minCardinality 2"), A + ":r a owl:FunctionalProperty .", CLASH
    ),
    "ObjectMinCardinality(2 r) as subclass": below(
        on(":r", "owl:minCardinality 2"), ":B", RR, "B(a)"
    ),
    "ObjectMaxCardinality(2 r) as superclass": below(
        ":A", on(":r", "owl:maxCardinality 2"), A + RR + ":a :r :a .", CLASH
    ),
    "ObjectHasValue(r b) as subclass": below(on(":r", "owl:hasValue :b"), ":B", R, "B(a)"),
    "ObjectHasValue(r b) as superclass": below(":A", on(":r", "owl:hasValue :b"), A, "r(a, b)"),
    "DataHasValue(d 1)": below(":A", on(":d", "owl:hasValue 1"), A, "d(a, 1)"),
    "ObjectOneOf(a b) as subclass": below("[ owl:oneOf (:a :b) ]", ":B", A, "B(a)"),
    "ObjectOneOf(b c) as superclass": below(":A", "[ owl:oneOf (:b :c) ]", A, CLASH),
    "ClassAssertion of a class expression": Probe(f":a a {some(':r', ':B')} .", A, "r(a, y), B(y)"),
    "NegativeObjectPropertyAssertion(r a b)": Probe(
        f"{DENIAL} :r ; owl:targetIndividual :b .", R, CLASH
    ),
    "NegativeDataPropertyAssertion(d a 1)": Probe(f"{DENIAL} :d ; owl:targetValue 1 .", D, CLASH),
    "SameIndividual(a b), which is the fact a = b": Probe(":a owl:sameAs :b .", A, "A(b)"),
    "HasKey(A (r) ())": Probe(":A owl:hasKey (:r) .", A + R + ":c a :A ; :r :b .", CLASH),
    "DatatypeRestriction as a condition": below(some(":d", above(0)), ":B", D, "B(a)"),
    "DatatypeRestriction as a range": Probe(f":d rdfs:range {above(1)} .", D, CLASH),
    "DataOneOf(2 3) as a range": Probe(":d rdfs:range [ owl:oneOf (2 3) ] .", D, CLASH),
    "DataComplementOf(xsd:integer) as a range": Probe(
        ":d rdfs:range [ owl:datatypeComplementOf xsd:integer ] .", D, CLASH
    ),
    "a SWRL rule": Probe(rule("greaterThan", "0"), D, "B(a)"),
    "a SWRL rule with a built-in other than a comparison": Probe(rule("abs", ":y"), D, "B(a)"),
    "a word that OWL does not have, or a malformed axiom": Probe(
        ":A owl:subClassOf :B .", A + ":B a owl:Class .", "B(a)"
    ),
}
ROWS = re.findall(
    r"(?m)^\| (.+?) \|(.*)\| (used|by cases|no effect|left out) \|$",
    (ROOT / "docs/owl.md").read_text(),
)
TABLE = {construct.replace("`", ""): rest for construct, *rest in ROWS}
REASONED = ("used", "by cases")


def holds(kb, effect, method="auto"):
    if effect == CLASH:
        return not kb.check(method=method).consistent
    return bool(kb.answer(f"q() <- {effect}", method=method))


def test_every_row_has_a_probe():
    assert list(TABLE) == list(PROBES)


@pytest.fixture
def load(write):
    return lambda text: dlhr.load(write("kb.ttl", TURTLE + text))


@pytest.mark.slow
@pytest.mark.parametrize("construct", [name for name in PROBES if TABLE[name][1] in REASONED])
def test_the_effect_is_the_constructs_and_rewriting_finds_it_too(construct, load):
    triples, facts, effect = PROBES[construct]
    kb = load(f"{triples}\n{facts}")
    if not holds(kb, effect, "rewrite"):
        asked = kb.check if effect == CLASH else partial(kb.answer, f"q() <- {effect}")
        result = asked(method="rewrite")
        assert not result.complete
        assert TABLE[construct][1] == "by cases" or "range of values" in "".join(result.warnings)
    assert not holds(load(facts), effect)


@pytest.mark.parametrize("construct", PROBES)
@pytest.mark.slow
def test_row(construct, load):
    (read_as, treatment), (triples, facts, effect) = TABLE[construct], PROBES[construct]
    kb = load(f"{triples}\n{facts}")
    check, contents = kb.check(), kb._contents
    own = [axiom for axiom in contents.axioms if axiom.origin.line == TURTLE.count("\n") + 1]
    if expected := re.findall("`(.+?)`", read_as):
        assert sorted(map(contents.printer.axiom, own)) == expected
    if treatment == "left out":
        assert len(check.left_out) == len(own) > 0
        assert not kb.answer(f"q() <- {effect}").complete
        return
    assert bool(check.left_out) == (treatment == "by cases")
    if treatment == "no effect":
        assert (check.axioms, check.facts, check.complete) == (0, 0, True)
    else:
        assert holds(kb, effect)


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("r o s <= owl:bottomObjectProperty\nr(a, b)\ns(b, c)", CLASH),
        ("A <= exists r.exists owl:bottomObjectProperty\nA(a)", CLASH),
        ("refl(owl:bottomObjectProperty)", CLASH),
        ("irrefl(owl:topObjectProperty)", CLASH),
        ("exists owl:topObjectProperty <= B\nA(a)", "B(a)"),
        ("exists d.rdfs:Literal <= B\nd(a, 1)", "B(a)"),
    ],
)
def test_owls_own_names_keep_their_meaning_in_the_text_syntax(text, effect):
    assert holds(dlhr.parse(text), effect)


def test_nothing_is_linked_by_a_bottom_property(write):
    assert holds(dlhr.load(write("kb.ttl", TURTLE + ":a owl:bottomObjectProperty :b .")), CLASH)


@pytest.mark.parametrize(
    "triples",
    [
        ':r <urn:dlhr:annotation:order> "a:A < a:B , a:B < a:A" .',
        ':r <urn:dlhr:annotation:order> "a:A" .',
        ":D a rdfs:Datatype ; owl:equivalentClass :D .",
    ],
)
def test_malformed_definitions_are_listed(triples, write):
    assert len(dlhr.load(write("kb.ttl", TURTLE + triples)).check().left_out) == 1
