"""What SPARQL means above certain answers, where no other engine can judge."""

import pickle

import pytest
from support import CASES, TURTLE, rows, run, run_json

import dlhr

FAULTS = CASES / "faults/sparql"
SCHOOL = """
Professor <= Teacher
Teacher <= Person
Teacher <= exists teaches.Course
exists teaches <= Teacher
lectures <= teaches
taughtBy == teaches-
Professor(ann)
lectures(bob, logic)
teaches(bob, sets)
Person(cy)
age(ann, 60)
age(bob, 40)
age(cy, 40)
"""


@pytest.fixture(scope="module")
def school():
    return dlhr.parse(SCHOOL)


def shown(answers):
    return ", ".join(" ".join(str(v or "-").rpartition("#")[2] for v in row) for row in answers)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?x ?c { ?x a :Teacher OPTIONAL { ?x :teaches ?c } }", "ann -, bob logic, bob sets"),
        ("?x { ?x a :Person FILTER NOT EXISTS { ?x :teaches ?c } }", "cy"),
        ("?x { ?x a :Person MINUS { ?x :teaches [ a :Course ] } }", "cy"),
        ("?x ?n { ?x :teaches ?c OPTIONAL { ?x :age ?n } ?c a :Course }", "ann 60, bob 40"),
        ("(AVG(?n) AS ?m) { ?x a :Teacher; :age ?n }", "50.0"),
        ("(SUM(?n) AS ?m) { ?x :teaches ?c; :age ?n }", "80"),
        ("(SUM(?n) AS ?m) { ?x :teaches []; :age ?n }", "100"),
        ("(COUNT(*) AS ?n) { ?x :teaches/:taughtBy+ ?y }", "1"),
        ("?x { ?x :age ?n FILTER EXISTS { ?y :age ?m FILTER(?m < ?n) } }", "ann"),
        ("?x ?c { ?x :age ?n OPTIONAL { ?x :lectures ?c FILTER(?n > 50) } }", "ann -, bob -, cy -"),
        ("?c { :ann a ?c }", "Person, Professor, Teacher"),
        ("?p { :bob ?p :logic }", "lectures, teaches"),
        ("?c { ?c rdfs:subClassOf :Teacher }", "Professor, Teacher"),
        ("?p { :lectures rdfs:subPropertyOf ?p }", "lectures, teaches"),
        ("?c { :lectures rdfs:domain ?c }", "Person, Teacher"),
        ("?p { ?p owl:inverseOf :teaches }", "taughtBy"),
        ("?x { VALUES ?c { :Professor } ?x a ?c; :age ?n }", "ann"),
        ("?x { ?x a ?c FILTER(?c = :Professor) }", "ann"),
        ('(GROUP_CONCAT(?c; SEPARATOR="+") AS ?all) { :bob :teaches ?c }', "logic+sets"),
    ],
)
def test_the_leaves_are_certain_answers(query, expected, school):
    result = school.answer(f"SELECT {query}")
    assert (", ".join(sorted(shown(result).split(", "))), result.complete) == (expected, True)
    assert not result.warnings


def test_with_duplicates_an_anonymous_match_counts_once(school):
    query = "SELECT ?x { ?x :teaches ?c }"
    assert shown(school.answer(query)) == "ann, bob"
    assert shown(school.answer(query, duplicates=True)) == "ann, bob, bob"


@pytest.mark.parametrize(
    ("case", "query", "expected"),
    [
        ("dates-bce", "?x { ?x :born ?d } ORDER BY ?d", ["caesar", "augustus", "curie"]),
        ("dates-bce", '?x { ?x :born ?d FILTER(?d < "-0070-01-01"^^xsd:date) }', ["caesar"]),
        ("not-equal-unknown-type", "?x { ?x :w ?v FILTER(?v != 1) }", ["c"]),
        ("lang-case", '?l { :a rdfs:label ?l FILTER(LANG(?l) = "en-GB") }', ["colour"]),
        ("bag-offset", "?n { ?x :age ?n } ORDER BY ?n LIMIT 1 OFFSET 1", ["3"]),
    ],
)
def test_known_faults(case, query, expected):
    result = run_json("answer", FAULTS / case, "--duplicates", "-q", f"SELECT {query}")
    assert [cell.rpartition("/")[2] for (cell,) in result["answers"]] == expected


@pytest.mark.parametrize(
    ("pattern", "is_certain"),
    [
        ("?x a :A FILTER EXISTS { ?x a :B }", True),
        ("?x a :B OPTIONAL { ?x a :A }", True),
        ("?x a :A FILTER NOT EXISTS { ?x a :B }", False),
        ("?x a :A MINUS { ?x a :B }", False),
        ("?x a :A OPTIONAL { ?x a :B; :r ?y }", False),
    ],
)
def test_a_negation_of_incomplete_rows_may_be_wrong(pattern, is_certain):
    kb = dlhr.parse("A <= B or C\nA(a)\nB(b)\nr(a, b)")
    result = kb.answer(f"SELECT * {{ {pattern} }}", method="rewrite")
    assert not result.complete
    assert any("may be wrong" in line for line in result.warnings) != is_certain


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("?x { {?x a :Man} UNION {?x a :Woman} } ORDER BY ?x", "a, b"),
        ("(COUNT(*) AS ?n) { {?x a :Man} UNION {?x a :Woman} }", "2"),
        ("?x { ?x :colour ?c VALUES ?c { :red :green } } LIMIT 9", "a"),
    ],
)
def test_a_union_holds_by_cases_below_any_modifier(query, expected):
    kb = dlhr.parse("P <= Man or Woman\nP <= exists colour.{red, green}\nP(a)\nMan(b)")
    result = kb.answer(f"SELECT {query}")
    assert (shown(result), result.complete) == (expected, True)


@pytest.mark.parametrize(
    ("query", "warning"),
    [
        ("?x { ?x a :Person FILTER(?nme > 1) }", "?nme is in no pattern"),
        ("(?x + 1 AS ?y) { ?x a :Person }", "no value in 3 of the rows: + does not apply to ann"),
        ("?x { ?x a ?c FILTER(?c = :Persn) }", "Persn"),
        ("?x { ?x a [ owl:onProperty :teaches ] }", "a class expression in a query"),
        ("(COUNT(?x) AS ?n) { ?x :age ?a } GROUP BY ?a HAVING(?n > 1)", "?n has no value in HAV"),
        ("?x { ?x :age ?n { ?x a :Person FILTER(?n > 1) } }", "?n has no value where it is read"),
        ("?m { BIND(?n + 1 AS ?m) ?x :age ?n }", "?n has no value where it is read"),
        ('?x { ?x :age ?n FILTER REGEX(STR(?x), "(") }', "the regular expression cannot be read"),
        ('?x { ?x :age ?n FILTER REGEX(?x, "a") }', "STR(...) gives the text"),
        ('* { FILTER("2020-01-01"^^xsd:date < NOW()) }', "xsd:date(...) makes a date"),
    ],
)
def test_a_likely_mistake_gets_a_warning(query, warning, school):
    assert warning in "\n".join(school.answer(f"SELECT {query}").warnings)


def test_an_unbound_value_in_each_form(school):
    result = school.answer("SELECT ?x ?c { ?x a :Professor OPTIONAL { ?x :lectures ?c } }")
    assert list(pickle.loads(pickle.dumps(result))) == [(dlhr.Individual("ann"), None)]
    assert (result.to_json()["answers"], result.to_csv()) == ([["ann", None]], "x,c\nann,\n")
    assert result.to_sparql("tsv") == "?x\t?c\n<urn:dlhr:ann>\t\n"
    assert '"c":' not in result.to_sparql() and 'binding name="c"' not in result.to_sparql("xml")


def test_the_stated_ontology_can_be_walked(write):
    text = """:A a owl:Class; rdfs:label "first"; owl:unionOf (:B :C) .
        :B rdfs:subClassOf [ owl:onProperty :r; owl:someValuesFrom :C ] ."""
    kb = dlhr.load(write("kb.ttl", TURTLE + text))
    assert rows(kb.answer("SELECT ?c { :A owl:unionOf/rdf:rest*/rdf:first ?c }")) == ["B", "C"]
    assert rows(kb.answer("SELECT ?c ?p { ?c rdfs:subClassOf/owl:onProperty ?p }")) == ["B r"]
    assert "first" in rows(kb.answer("SELECT ?o { :A ?p ?o }"))


def test_pages_of_all_triples_fit_together(school):
    whole = list(school.answer("SELECT * { ?s ?p ?o }"))
    pages = (
        school.answer(f"SELECT * {{ ?s ?p ?o }} LIMIT 7 OFFSET {n}")
        for n in range(0, len(whole), 7)
    )
    assert [row for page in pages for row in page] == whole


def test_construct_and_describe(write):
    file = write("kb.ttl", f"{TURTLE}:a :at [ :in :Graz ] . :Graz :in :Styria .")
    query = "CONSTRUCT { ?x :near ?y . ?y :has [] } { ?x :at/:in+ ?y }"
    made = write("made.ttl", run("answer", file, "-q", query, "-f", "turtle").stdout)
    assert rows(dlhr.load(made).answer("q(x, y) <- near(x, y), has(y, z)")) == [
        "a Graz",
        "a Styria",
    ]
    assert str(dlhr.load(file).answer("DESCRIBE :a")).endswith("2 triples (complete; clingo)")
    assert (
        "only CONSTRUCT and DESCRIBE" in run("answer", file, "-q", "ASK {}", "-f", "turtle").stderr
    )


def test_suggestions_change_the_required_pattern_and_keep_the_rest(school):
    query = "SELECT ?x ?y { ?x a :Professor OPTIONAL { ?x :age ?y } } ORDER BY ?y"
    first = school.relax(query)[0]
    assert (
        first.sparql == "SELECT ?x ?y WHERE { ?x a :Teacher OPTIONAL { ?x :age ?y } } ORDER BY ?y"
    )
    assert shown(school.answer(first.sparql)) == "bob 40, ann 60"
    assert school.facets(query).count == 1
    assert "before OPTIONAL applies" in school.facets(query).warnings[0]
    assert school.explain(query, ["bob", "40"]).kind == "missing"
    for one in school.restrain("SELECT (COUNT(*) AS ?n) { ?y a :Person }"):
        assert shown(school.answer(str(one.sparql))) == str(one.count), one.sparql


@pytest.mark.parametrize(
    "query",
    [
        "?x (COUNT(?c) AS ?n) { ?x :teaches ?c } GROUP BY ?x",
        "(COUNT(?c) AS ?c) ?x { ?x :teaches ?c } GROUP BY ?x",
        "(AVG(?n) AS ?m) { [] :age ?n }",
        "?x ?n { SELECT ?x { ?x :age ?n } }",
        "?m ?x { ?x :age ?n BIND(?n + 1 AS ?m) }",
        "?x ?c { ?x :age ?n OPTIONAL { ?x :lectures ?c FILTER(?n < 50) } }",
        "?x { { ?x a :Professor } UNION { ?x :lectures ?c } ?x :age ?n } ORDER BY ?n",
    ],
)
def test_each_row_of_a_result_has_a_proof(query, school):
    kinds = {
        school.explain(f"SELECT {query}", row).kind for row in school.answer(f"SELECT {query}")
    }
    assert kinds == {"proof"}


def test_explain_says_what_it_leaves_unchecked(school):
    found = school.explain("SELECT ?x (COUNT(*) AS ?n) { ?x :teaches ?c } GROUP BY ?x", ["cy", "1"])
    assert found.kind == "missing" and "what is given for ?n is not checked" in found.warnings


def test_explain_says_why_an_anonymous_object_will_not_do(school):
    query = "SELECT ?x { ?x :teaches ?c FILTER(isIRI(?c)) }"
    assert school.explain(query, "bob").match in [("teaches(bob, logic)",), ("teaches(bob, sets)",)]
    missing = school.explain(query, "ann")
    assert (missing.query, missing.failing) == ("q(x) <- teaches(x, ?c)", ("teaches(ann, ?c)",))
    assert "only an anonymous object matches" in missing.warnings[-1]
