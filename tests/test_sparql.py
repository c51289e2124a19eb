import pytest
from support import EXAMPLES, rows

import dlhr


@pytest.fixture(scope="module")
def bikes():
    return dlhr.load(EXAMPLES / "bikes.ttl")


@pytest.mark.parametrize(
    ("sparql", "rules"),
    [
        ("SELECT ?x WHERE { ?x a :Bike ; :hasPart [ a :Brake ] }", "q(x) <- Bike(x)"),
        ("select * { ?x :hasPart ?y . ?y a :Motor . }", "q(x, y) <- hasPart(x, y), Motor(y)"),
        (
            "PREFIX b: <https://example.org/bikes#> "
            "SELECT DISTINCT ?x { { ?x a b:Motor } UNION { ?x a b:Wheel } ?x b:contains _:y }",
            "q(x) <- Motor(x), contains(x, y)\nq(x) <- Wheel(x), contains(x, y)",
        ),
        ("ASK { :heron :hasPart ?y }", "q() <- Bike(heron)"),
        ("SELECT ?m { :mule :hasPart/:madeBy ?m }", "q(x) <- suppliedBy(mule, x)"),
        ('SELECT ?x { ?x rdfs:label "Mule"@en }', "q(x) <- CargoBike(x)"),
    ],
)
def test_sparql_means_what_the_rules_do(sparql, rules, bikes):
    assert rows(bikes.answer(sparql)) == rows(bikes.answer(rules)) != []


@pytest.mark.parametrize(
    ("sparql", "named"),
    [
        ("SELECT ?x { ?x a :Bike OPTIONAL { ?x :price ?p } }", "OPTIONAL"),
        ("SELECT ?x { ?x :contains+ ?y }", r"path operator \+"),
        ("SELECT ?x { ?x ?p ?y }", "in place of a property"),
        ("SELECT ?x { ?x a ?c }", "in place of a class"),
        ("SELECT ?x { ?x rdfs:subClassOf :Bike }", "rdfs:subClassOf"),
        ("CONSTRUCT { ?x a :Bike } { ?x a :Bike }", "CONSTRUCT"),
    ],
)
def test_the_rest_is_refused_by_name(sparql, named, bikes):
    with pytest.raises(dlhr.UnsupportedError, match=named):
        bikes.answer(sparql)
