"""Annotations of classes and properties, and properties that resemble those of RDFS."""

import os
from pathlib import Path
from unittest.mock import patch

import pytest
import servers
from support import CASES, TURTLE, rows

import dlhr

FAULTS = CASES / "faults/owl"
ANIMALS = f"""{TURTLE}
:Cat a owl:Class; rdfs:label "cat"; rdfs:comment "purrs"; rdfs:seeAlso :Dog .
owl:Thing rdfs:subClassOf :Any .
:eats a owl:ObjectProperty; :called "eats" .
:called a owl:AnnotationProperty; rdfs:subPropertyOf rdfs:label .
<http://example.org/o> a owl:Ontology; rdfs:label "an ontology" .
:tom a :Cat; rdfs:label "Tom" .
"""


def found(kb, query, **options):
    result = kb.answer(query, **options)
    assert result.complete
    return [row.replace("http://ex.org/", "") for row in rows(result)]


@pytest.mark.parametrize(
    ("file", "query", "expected"),
    [
        ("class-labels/kb", "SELECT ?l { ?s a :Species; rdfs:label ?l }", ["dodo", "eagle"]),
        ("class-labels/plain", "SELECT ?l { ?s rdfs:label ?l }", ["Tom", "animal", "cat"]),
        ("annotation-subproperty/kb", "SELECT ?l { ?x rdfs:label ?l }", ["Acme", "Bolt"]),
        ("annotation-subproperty/undeclared", "SELECT ?l { ?x rdfs:label ?l }", ["Acme", "Bolt"]),
        ("rdfs-lookalikes/subtype", "q(x) <- C(x)", ["a", "b", "d"]),
    ],
)
def test_known_faults(file, query, expected):
    assert found(dlhr.load(FAULTS / f"{file}.ttl"), query) == expected


@pytest.mark.parametrize("engine", ["clingo", "duckdb", "pydatalog"])
def test_a_class_has_annotations_and_is_no_thing(write, engine):
    kb = dlhr.load(write("animals.ttl", ANIMALS))
    for query, expected in {
        "q(x, y) <- label(x, y)": ["Cat cat", "eats eats", "tom Tom"],
        "q(y) <- comment(Cat, y)": ["purrs"],
        "q(x) <- label(x, y), Any(x)": ["tom"],
        "q(x) <- Thing(x)": ["tom"],
    }.items():
        assert found(kb, query, engine=engine) == expected
    assert kb.check().facts == 2


def test_other_commands_see_them_too(write, tmp_path):
    dlhr.load(write("animals.ttl", ANIMALS)).save(tmp_path / "animals.store")
    kb, query = dlhr.load(tmp_path / "animals.store"), "q(x) <- rdfs:label(x, y)"
    assert "called(eats" in str(kb.explain(query, "eats"))
    assert kb.restrain(query).count == 3
    assert not kb.crosscheck(query=query).disagreements
    reading, writing = os.pipe()
    os.write(writing, query.encode())
    os.close(writing)
    assert len(kb.answer(Path(f"/dev/fd/{reading}"))) == 3
    os.close(reading)


def test_beside_a_database(write, tmp_path):
    database = servers.SQLite(tmp_path)
    database.create("t", {"id": "TEXT"}, [("rex",)])
    files = write("a.ttl", ANIMALS), write("m.dlhr", 'map t: rdfs:label(<urn:x:{id}>, "{id}")')
    query, everything = "q(y) <- rdfs:label(x, y)", ["Tom", "cat", "eats", "rex"]
    assert found(dlhr.load(*files, db=database.address), query) == everything
    with patch("dlhr.data.loading.notes._MOST_IN_SQL", 0):
        kb = dlhr.load(*files, db=database.address)
        result = kb.answer(query)
        assert (rows(result), result.complete) == (["Tom", "rex"], False)
        assert found(kb, query, method="materialize") == everything


def test_stand_ins_for_the_schema_are_followed_in_turn(write):
    text = """
    :under rdfs:subPropertyOf rdfs:subPropertyOf . :isa owl:equivalentProperty rdf:type .
    :kind :under :isa . :broader :under rdfs:subClassOf; a owl:TransitiveProperty .
    :Cat :broader :Animal . :tom :kind :Cat, "cat" . :rex a :Animal .
    """
    kb = dlhr.load(write("kb.ttl", TURTLE + text))
    assert found(kb, "q(x) <- Animal(x)") == ["rex", "tom"]
    assert not kb.answer("q(x, y) <- isa(x, y)").complete


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "kb.ttl",
            f"{TURTLE}:narrower owl:inverseOf rdfs:subClassOf . :C :narrower :D . :d a :D .",
        ),
        ("kb.ttl", f"{TURTLE}rdfs:subClassOf rdfs:domain :C . :D rdfs:subClassOf :E . :d a :D ."),
        ("kb.dlhr", "concept C\nisa <= rdf:type\nisa(d, C)"),
    ],
)
def test_what_is_not_followed_is_doubted(write, name, text):
    kb = dlhr.load(write(name, text), write("more.dlhr", "C(c)"))
    assert not kb.answer("q(x) <- C(x)").complete


@pytest.mark.parametrize(
    ("namespace", "meant"),
    [
        ("https://www.w3.org/2000/01/rdf-schema#", "RDFS"),
        ("http://www.w3.org/2000/01/rdf-schema", "RDFS"),
        ("http://w3.org/1999/02/22-rdf-syntax-ns#", "RDF"),
        ("http://www.w3.org/2002/07/owl/", "OWL"),
        ("https://www.w3.org/2001/XMLSchema#", "XSD"),
        ("http://www.w3.org/2004/02/skos/core#", None),
        ("http://www.w3.org/2006/12/owl2-xml#", None),
    ],
)
def test_a_misspelt_namespace_is_pointed_out(write, namespace, meant):
    text = f"@prefix w: <{namespace}> . <urn:a> w:one <urn:b>; w:two <urn:b>; a <urn:C> ."
    warnings = dlhr.load(write("kb.ttl", text)).answer("q(x) <- <urn:C>(x)").warnings
    assert [f"<{namespace}> is not the namespace of {meant}," in w for w in warnings] == [
        True
    ] * bool(meant)


def test_the_top_property_is_no_part_of_the_schema(write):
    text = ":r rdfs:subPropertyOf owl:topObjectProperty; owl:inverseOf :s . :a :r :b ."
    assert found(dlhr.load(write("kb.ttl", TURTLE + text)), "q(x, y) <- s(x, y)") == ["b a"]


def test_an_annotation_property_below_an_object_property_is_doubted(write):
    text = """
    :note a owl:AnnotationProperty; rdfs:subPropertyOf :r . :r a owl:ObjectProperty .
    :a :note :b; a :C .
    """
    kb = dlhr.load(write("kb.ttl", TURTLE + text))
    assert "links an annotation property" in kb.answer("q(x) <- r(x, y)").warnings[0]
    assert found(kb, "q(x) <- C(x)") == ["a"]
