import json

import pytest
from support import EXAMPLES, TURTLE, rows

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
        (
            "BASE <https://example.org/bikes> SELECT ?x { ?x <#hasPart> ?p; a <#CargoBike>. }",
            "q(x) <- CargoBike(x)",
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
        ("SELECT ?x { GRAPH ?g { ?x a :Bike } }", "GRAPH"),
        ("SELECT ?x FROM <urn:g> { ?x a :Bike }", "FROM"),
        ("SELECT ?x { SERVICE <urn:s> { ?x a :Bike } }", "SERVICE"),
        ("INSERT DATA { :a a :Bike }", "INSERT"),
        ("SELECT ?x { ?x :price ?p FILTER <urn:f>(?p) }", "the function <urn:f>"),
        ('SELECT ?x { ?x rdfs:label ?l FILTER regex(?l, "[a-z-[m]]") }', "subtracting classes"),
        (r'SELECT ?x { ?x rdfs:label ?l FILTER regex(?l, "\\P{Greek}") }', "{Greek} is not"),
    ],
)
def test_the_rest_is_refused_by_name(sparql, named, bikes):
    with pytest.raises(dlhr.UnsupportedError, match=named):
        bikes.answer(sparql)


SHOP = (
    TURTLE
    + """
:Tool rdfs:subClassOf :Item .
:saw a :Tool ; :price 12 ; :from :acme ; rdfs:label "Saw"@en, "Säge"@DE .
:axe a :Tool ; :price 7.5 ; :from :acme, :bolt ; :sold "2024-03-01"^^xsd:date .
:cup a :Item ; :price 1.2e1 ; :from :bolt ; :sold "2023-12-31"^^xsd:date ; rdfs:label "Cup" .
:gem a :Item ; :price 123456789012345678901234567890 .
"""
)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    (file := tmp_path_factory.mktemp("shop") / "shop.ttl").write_text(SHOP)
    return dlhr.load(file)


@pytest.mark.parametrize(
    ("sparql", "answers"),
    [
        ("?x { ?x :price ?p FILTER(?p < 12) }", "axe"),
        ("?x { ?x :price ?p . FILTER(?p>=7.5&&?p<=12) }", "axe, cup, saw"),
        ("?x { FILTER(?p = 12) ?x :price ?p }", "cup, saw"),
        ("?x { ?x :price ?p FILTER(?p > 123456789012345678901234567889) }", "gem"),
        ("?x { ?x :price ?p FILTER(!(?p < .5 || ?p > 10)) }", "axe"),
        ("?x { ?x :from ?y FILTER(?y != :acme) }", "axe, cup"),
        ("?x { ?x :from ?y FILTER(:acme = ?y) }", "axe, saw"),
        ("?x { ?x :from ?y, ?z FILTER(?y != ?z) }", "axe"),
        ("?x { ?x a :Item FILTER(?x NOT IN (:saw, :gem)) FILTER(?x IN (:saw, :cup)) }", "cup"),
        ('?x { ?x :sold ?d FILTER(?d >= "2024-01-01"^^xsd:date) }', "axe"),
        ('?l { ?x rdfs:label ?l FILTER(lang(?l) = "de") }', "Säge"),
        ('?x { ?x rdfs:label ?l FILTER contains(lcase(?l), "c") }', "cup"),
        ("?x { { ?x :price ?p FILTER(?p < 8) } UNION { ?x :from :bolt } } LIMIT 5", "axe, cup"),
        ("?x { VALUES ?x { :saw :cup :bolt } ?x a :Item }", "cup, saw"),
        (
            "?x ?y { ?x :from ?y } VALUES (?x ?y) { (:saw UNDEF) (:axe :bolt) }",
            "axe bolt, saw acme",
        ),
        ("DISTINCT ?x { ?x :price ?p } ORDER BY DESC(?p) ?x", "gem, cup, saw, axe"),
        ("?x { ?x a :Item } ORDER BY ?x OFFSET 1 LIMIT 2", "cup, gem"),
        ("?x { ?x a :Item } LIMIT 0", ""),
        ("(COUNT(*) AS ?n) { ?x :from ?y }", "4"),
        ("(COUNT(?x) AS ?n) (COUNT(DISTINCT ?x) AS ?m) { ?x :from ?y }", "4 3"),
        ("(COUNT(?x) AS ?n) { ?x :from [] }", "3"),
        ("(COUNT(*) AS ?n) { ?x :from :saw }", "0"),
        ("?x { ?x :price ?p FILTER(7<?p&&?p>12) }", "gem"),
        ("?x { ?x :price ?p FILTER(12<=?p&&13>?p) } ORDER BY ?x", "cup, saw"),
        ("(COUNT(DISTINCT ?x) AS ?x) { ?x :from ?y }", "3"),
        (
            "?x (COUNT(?y) AS ?y) { ?x :from ?y } GROUP BY ?x ORDER BY ?y ?x",
            "cup 1, saw 1, axe 2",
        ),
        (
            "?x { { SELECT ?x (COUNT(?y) AS ?y) { ?x :from ?y } GROUP BY ?x } VALUES ?y { 2 } }",
            "axe",
        ),
        ("?y { :saw owl:sameAs ?y }", "saw"),
        (r'?x { ?x rdfs:label ?l FILTER regex(?l, "^\\p{Lu}[\\P{Lu}]{3}$") }', "saw"),
        (
            "?x (COUNT(?y) AS ?n) { ?x :from ?y } GROUP BY ?x ORDER BY DESC(?n)",
            "axe 2, cup 1, saw 1",
        ),
    ],
)
def test_modifiers(sparql, answers, shop):
    result = shop.answer(f"SELECT {sparql}")
    assert ", ".join(rows([row])[0] for row in result) == answers
    assert result.complete and not result.warnings


def test_a_base_may_have_any_scheme(shop):
    (row,) = shop.answer('BASE <s3://h/a/b> SELECT (<c> AS ?x) (IRI("../d") AS ?y) {}')
    assert list(map(str, row)) == ["s3://h/a/c", "s3://h/d"]


def test_ask_with_a_filter(shop):
    assert [len(shop.answer(f"ASK {{ ?x :price ?p FILTER(?p < {n}) }}")) for n in (7, 13)] == [0, 1]


def test_a_filter_on_the_wrong_type_says_what_it_dropped(shop):
    result = shop.answer('SELECT ?x { ?x :price ?p FILTER(?p < "9") }')
    assert not result and "dropped 4 of the matches" in result.warnings[0]


@pytest.mark.parametrize(
    ("sparql", "complaint"),
    [
        ("?x { ?x a :Item FILTER(STRLENGTH(?x) > 1) }", "did you mean STRLEN"),
        ("?x { ?x a :Item FILTER(COUNT(*) > 1) }", "can only stand in SELECT"),
        ("?x (COUNT(*) AS ?n) { ?x a :Item }", "must be in GROUP BY"),
        ("(COUNT(*) AS ?x) { ?x a :Item } GROUP BY ?x", "is in use"),
        ("(1 AS ?x) { ?x a :Item }", "is in use"),
        ("?x { ?x a :Item } LIMIT -1", "not a number of rows"),
        ("?x { ?x a :Item VALUES (?x ?y) { (:a) } }", "one value for each"),
    ],
)
def test_mistakes_in_modifiers(sparql, complaint, shop):
    with pytest.raises(dlhr.InputError, match=complaint):
        shop.answer(f"SELECT {sparql}")


def test_other_commands_refuse_what_only_answer_does(shop):
    with pytest.raises(dlhr.UnsupportedError, match="LIMIT works only in `answer`"):
        shop.rewrite("SELECT ?x { ?x a :Tool } LIMIT 1")
    assert shop.relax("SELECT ?x { ?x :from ?y FILTER(?y = :acme) }").count == 2


def test_the_iris_in_results_work_in_queries():
    kb = dlhr.parse("A(<a b>)")
    iri = json.loads(kb.answer("q(x) <- A(x)").to_sparql())["results"]["bindings"][0]["x"]["value"]
    assert kb.answer(f"ASK {{ <{iri}> a <urn:dlhr:A> }}")
