"""Ordinary questions on other people's ontologies, judged by other programs."""

import gzip

import konclude
import pyoxigraph
import pytest

import dlhr

pytestmark = pytest.mark.slow
WINE = "http://www.w3.org/TR/2003/PR-owl-guide-20031209/wine#"
BRICK = "https://brickschema.org/schema/Brick#"


def names(answers):
    return {tuple(map(str, row)) for row in answers}


@pytest.mark.parametrize("merge", [False, True])
def test_wine_gives_no_member_that_konclude_denies(merge, data, tmp_path):
    file = data / "wine/wine.owl"
    entailed, kb = konclude.realised(file, tmp_path), dlhr.load(file, merge=merge)
    least = {"Wine": 53, "RedWine": 26, "WhiteWine": 23, "CaliforniaWine": 23, "DryWine": 1}
    for name, count in least.items():
        result = kb.answer(f"q(x) <- <{WINE}{name}>(x)")
        expected = {(member,) for kind, member in entailed if kind == WINE + name}
        assert names(result) <= expected and len(result) >= count
        assert names(result) == expected or not result.complete
        assert len(result.warnings) <= 5


def test_brick_agrees_with_property_paths_and_doubts_only_its_imports(data):
    store, kb = pyoxigraph.Store(), dlhr.load(data / "brick")
    with gzip.open(data / "brick/Brick-1.4.ttl.gz") as schema:
        store.load(schema, pyoxigraph.RdfFormat.TURTLE)
    store.load(path=data / "brick/soda_brick.ttl")
    prefixes = {"brick": BRICK, "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
    prefixes["owl"] = "http://www.w3.org/2002/07/owl#"
    a = "a/(rdfs:subClassOf|owl:equivalentClass|^owl:equivalentClass)*"
    for query, pattern in {
        "q(x) <- brick:Temperature_Sensor(x)": f"?x {a} brick:Temperature_Sensor",
        "q(x, y) <- brick:isPointOf(x, y), brick:VAV(y)": (
            f"?x brick:isPointOf|^brick:hasPoint ?y . ?y {a} brick:VAV"
        ),
    }.items():
        found = store.query(f"SELECT * {{ {pattern} }}", prefixes=prefixes)
        expected = {tuple(term.value for term in row) for row in found}
        result = kb.answer(query)
        assert names(result) == expected != set()
        assert all("owl:imports" in line for line in result.warnings if line.startswith("`"))


def test_questions_on_the_relation_ontology_are_complete(data):
    kb = dlhr.load(data / "relation-ontology")
    for role, count in {"part of": 38, "causally upstream of": 6, "enables": 3}.items():
        result = kb.answer(f"q(x, y) <- <{role}>(x, y)")
        assert (len(result), result.complete) == (count, True)
