"""`convert`, held to the axioms and answers that come back."""

import tomllib
from dataclasses import replace

import pyhornedowl
import pyoxigraph
import pytest
from support import CASES, EVENTS, EXAMPLES, PLAIN, TURTLE, RandomKb, rows, run, seeds

import dlhr
from dlhr.data.loading.assertions import with_assertions
from dlhr.formats.text.text_output import sayable_part
from dlhr.logic import axioms
from dlhr.logic.axioms import Named, Not, Role
from dlhr.logic.queries import Atom
from dlhr.logic.terms import THING
from dlhr.tasks.export import stated

SUFFIXES = {"dlhr": "dlhr", "turtle": "ttl", "rdfxml": "owl", "ntriples": "nt"}
RDF_SYNTAXES = list(SUFFIXES)[1:]
WRITTEN_CASES = {
    f"{file.stem}/{title}": case
    for file in sorted(CASES.glob("*.toml"))
    for title, case in tomllib.loads(file.read_text()).items()
    if "kb" in case and "wanted" not in case  # The cases for suggestions name public data.
}


@pytest.fixture
def through(write):
    def converted(kb, *syntaxes):
        for syntax in syntaxes:
            kb = dlhr.load(write(f"converted.{SUFFIXES[syntax]}", kb.convert(syntax).text))
        return kb

    return converted


def plain(axiom):
    """One spelling for an axiom and its mirror image."""
    match axiom:
        case axioms.RoleInclusion(chain, sup) if sup.is_inverse:
            return axioms.RoleInclusion(tuple(r.inverse for r in reversed(chain)), sup.inverse)
        case axioms.DisjointRoles(one, other) if one.is_inverse:
            return axioms.DisjointRoles(one.inverse, other.inverse)
        case axioms.Transitive(role) | axioms.Reflexive(role) | axioms.Irreflexive(role):
            return replace(axiom, role=Role(role.name))
        case axioms.ConceptInclusion(Named() as sub, Not(Named() as sup)):
            return axioms.DisjointConcepts(sub, sup)
    return axiom


def meaning(kb):
    contents = kb._contents.stated
    # That names differ is assumed anyway, and is stated on the way to OWL where it matters.
    own = [axiom for axiom in stated.axioms(contents) if not isinstance(axiom, axioms.Different)]
    own, asserted = with_assertions(own, contents.facts)
    sayable = set(map(plain, filter(None, map(sayable_part, own))))
    implied = {Atom(THING, (one,)) for one in axioms.constants_in(tuple(contents.axioms))}
    facts = {fact for fact in stated.facts(contents) if fact.predicate not in asserted} - implied
    return sayable, facts, stated.predicates(contents)


@pytest.mark.parametrize("name", ["events.dlhr", "staff.dlhr"])
@pytest.mark.parametrize("syntax", RDF_SYNTAXES)
@pytest.mark.slow
def test_text_comes_back_from_owl(name, syntax, through):
    kb = dlhr.load(CASES / name)
    assert meaning(through(kb, syntax, "dlhr")) == meaning(kb)


@pytest.mark.slow
@pytest.mark.parametrize("title", WRITTEN_CASES)
def test_every_case_comes_back(title, through):
    case = WRITTEN_CASES[title]
    kb = dlhr.parse(case["kb"])
    in_owl = through(kb, "turtle")
    assert meaning(through(in_owl, "dlhr")) == meaning(kb)
    if title.startswith("answers/") and "query" in case:
        found = [row.replace("urn:dlhr:", "") for row in rows(in_owl.answer(case["query"]))]
        assert sorted(found) == rows(kb.answer(case["query"]))


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.slow
def test_a_random_knowledge_base_comes_back(seed, through):
    case = RandomKb.consistent(seed)
    back = through(case.kb, RDF_SYNTAXES[seed % 3], "dlhr")
    assert meaning(back) == meaning(case.kb)
    query = PLAIN.query(case.query())
    assert rows(back.answer(query)) == rows(case.kb.answer(query))


@pytest.mark.parametrize(
    "name",
    [
        "lubm/univ-bench.owl",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in (
                *(f"rewriting/ontologies/{n}.owl" for n in ("A", "AX", "P5", "P5X", "S", "U", "V")),
                *(
                    "lubm/univ-benchQL.owl",
                    "go-nucleus/go-nucleus.owl",
                    "go-nucleus/go-nucleus.ofn",
                ),
                *("wine/wine.owl", "family-history/tsars.owl", "relation-ontology/ro.owl.gz"),
            )
        ),
    ],
)
def test_a_shared_ontology_comes_back(name, data, through):
    kb = dlhr.load(data / name)
    as_text = through(kb, "dlhr")
    assert meaning(as_text) == meaning(kb)
    for back in (through(as_text, "rdfxml"), through(kb, "turtle")):
        tbox, facts, _ = meaning(back)
        # An unnamed class or individual gets a new label.
        assert {a for a in tbox if "_:" not in repr(a)} == {
            a for a in meaning(kb)[0] if "_:" not in repr(a)
        }
        assert (len(tbox), len(facts)) == tuple(map(len, meaning(kb)[:2]))
    for file in sorted(data.glob(f"rewriting/queries/{name.split('/')[-1][0]}[12].txt")):
        if name.startswith("rewriting"):
            assert len(back.rewrite(file).queries) == len(kb.rewrite(file).queries)
            assert len(as_text.rewrite(file).queries) == len(kb.rewrite(file).queries)


@pytest.mark.slow
def test_lubm_keeps_its_answers(data, through):
    lubm = dlhr.load(data / "lubm/univ-bench.owl", data / "lubm/University0_0.owl")
    back = through(lubm, "dlhr", "ntriples")
    for query in sorted((data / "lubm/queries").glob("*.rq")):
        assert rows(back.answer(query)) == rows(lubm.answer(query))


def test_another_parser_reads_the_axioms_and_kinds():
    kb = dlhr.parse(
        "A <= exists r.(B and exists age)\nr o s- <= t\nage <= size\nfunct(r)\n"
        "exists age- <= xsd:integer\nord(s, A < B)\nr(a, b)\nage(a, 3)"
    )
    result = kb.convert("rdfxml", base="http://example.org/")
    assert (result.complete, result.warnings) == (True, ())
    ontology = pyhornedowl.open_ontology_from_string(result.text, "rdf")
    kinds = sorted(type(axiom.component).__name__ for axiom in ontology.get_axioms())
    assert kinds == [
        *("AnnotationAssertion", "DataPropertyAssertion", "DataPropertyRange"),
        *("DeclareAnnotationProperty", *["DeclareClass"] * 2, *["DeclareDataProperty"] * 2),
        *(*["DeclareObjectProperty"] * 3, "DifferentIndividuals", "FunctionalObjectProperty"),
        *("ObjectPropertyAssertion", "SubClassOf", "SubDataPropertyOf", "SubObjectPropertyOf"),
    ]


@pytest.mark.parametrize("syntax", ["turtle", "ntriples", "rdfxml"])
def test_odd_names_and_texts_come_back(syntax, through):
    kb = dlhr.parse(
        'concept <and>, <42>, p, q\nrole p, q\np- <= q-\n<42> <= <and>\n<and>(<a "b" #c/d%>)\n'
        'größe(<Zoë Ö>, "one\\r\\n\\"two\\" <&> \\\\ --")\nsays(true1, "1"@de-at)\n'
        "owl:Thing(alone)\nowl:Nothing(none)\nsays(<true>, 123456789012345678901234567890)"
    )
    assert meaning(through(kb, syntax, "dlhr")) == meaning(kb)


@pytest.mark.parametrize("text", ['r(a, "\\u0001")', "<http://example.org/1>(a, b)"])
def test_what_xml_cannot_hold_is_refused(text):
    with pytest.raises(dlhr.UnsupportedError, match="Turtle"):
        dlhr.parse(text).convert("rdfxml")


def test_what_text_cannot_say_is_named_and_kept_as_a_comment(write, through):
    triples = """:A rdfs:label "an\\nA(b)" ; rdfs:subClassOf
        [ owl:intersectionOf (:B [ owl:onProperty :r ; owl:maxCardinality -2 ]) ] .
        :a a :A, [ owl:onProperty :r ; owl:someValuesFrom :C ] . :d a owl:DatatypeProperty ."""
    kb = dlhr.load(write("kb.ttl", TURTLE + triples))
    result = kb.convert("dlhr")
    cardinality, data_property, annotation = result.warnings
    assert not result.complete
    assert 'maxCardinality "-2"' in cardinality
    assert data_property.endswith("for d")
    assert "1 comment" in annotation
    comments = [line for line in result.text.splitlines() if line.startswith("#")]
    assert 'maxCardinality "-2"' in comments[0]
    assert "rdfs:label" in comments[1]
    for back in (through(kb, "dlhr"), through(kb, "dlhr", "turtle")):
        assert rows(back.answer("q(x) <- :B(x), r(x, y), C(y)")) == ["a"]
    in_owl = kb.convert("turtle")
    assert (in_owl.complete, in_owl.warnings) == (True, ())
    assert "owl:maxCardinality -2" in in_owl.text
    assert "rdfs:label" in in_owl.text


@pytest.mark.parametrize(
    ("text", "warning", "complete"),
    [
        ("r o s <= t\nt o s <= r", "recursion", True),
        ("trans(r)\nr <= s\nfunct(s)", "`funct(s)`", True),
        ("r(a, b)\nr(a, 1)", "both with objects and with data values", True),
        ("A(<http://example.org/a b>)", "a%20b", True),
        ("exists r <= xsd:integer", "`exists r <= integer`", False),
    ],
)
def test_what_owl_does_not_allow_is_named(text, warning, complete):
    result = dlhr.parse(text).convert("turtle")
    assert warning in result.warnings[0]
    assert result.complete == complete
    assert ("\n# " in result.text) != complete
    assert list(pyoxigraph.parse(result.text, pyoxigraph.RdfFormat.TURTLE))


@pytest.mark.parametrize(
    ("text", "apart"),
    [
        ("funct(r)", "a, b, c"),
        ("key(A; r)\na = b", "a, c"),
        ("A <= atmost 2 r\nB <= exists r.{e}", "a, b, c, e"),
        ("atleast 2 r <= A", "a, b, c"),
        ("A <= forall r.{a, b}", "a, b, c"),
        ("A(x) <- r(x, y), x != y", "a, b, c"),
        ("A <= atleast 2 r and exists r.{a}\n{a, b} <= A", None),
        ("funct(d)\nA <= atmost 1 d\nd(a, 1)", None),
    ],
)
@pytest.mark.slow
def test_owl_is_told_that_names_differ_where_that_matters(text, apart, through):
    back = through(dlhr.parse(f"r(a, b)\nr(c, b)\n{text}"), "turtle", "dlhr", "turtle", "dlhr")
    groups = [a.individuals for a in back._contents.axioms if isinstance(a, axioms.Different)]
    assert [", ".join(sorted(map(str, group))) for group in groups] == [apart] * bool(apart)


def test_with_merge_owl_is_not_told_that_names_differ():
    text = "funct(r)\nr(a, b)\nr(a, c)"
    assert "AllDifferent" in dlhr.parse(text).convert("turtle").text
    assert "different" not in dlhr.parse(text, merge=True).convert("turtle").text.lower()


def test_several_files_become_one_ontology(write, through):
    files = [
        write("b.ttl", TURTLE + ":p a owl:Ontology . :A rdfs:subClassOf :B . :b a :C ."),
        write("a.ttl", TURTLE + ":o a owl:Ontology ; owl:imports :p ."),
        write("c.dlhr", "B <= D\nA(b)\nA(c)"),
    ]
    kb = dlhr.load(*files)
    result = kb.convert("turtle")
    assert (result.text.count("owl:Ontology"), result.text.count("owl:imports")) == (1, 0)
    assert "example.org/p" in result.warnings[0]
    assert rows(through(kb, "turtle").answer("q(x) <- D(x)")) == ["b", "urn:dlhr:c"]


def test_the_command_chooses_the_syntax(tmp_path):
    assert run("convert", EVENTS).stdout.startswith("@prefix")
    assert run("convert", EXAMPLES / "bikes.ttl").stdout.startswith("prefix")
    assert run("convert", EVENTS, "-o", tmp_path / "out.owl").exit_code == 0
    assert (tmp_path / "out.owl").read_text().startswith("<?xml")
    assert run("convert", EVENTS, "--base", "no iri").exit_code == 2


@pytest.mark.parametrize("suffix", ["dlhr", "store"])
def test_blank_nodes_of_a_converted_file_stay_its_own(write, tmp_path, suffix):
    graz = write("graz.ttl", TURTLE + ':a :addr [ :city "<_:Graz>"; a [ owl:unionOf (:B :C) ] ] .')
    linz = write("linz.ttl", TURTLE + ':b :addr [ :city "Linz" ] .')
    converted = write("graz.dlhr", dlhr.load(graz).convert().text + "B or C <= D")
    dlhr.load(converted).save(tmp_path / "graz.store")
    kb = dlhr.load(linz, tmp_path / f"graz.{suffix}")
    assert len(kb.answer("q(x, y) <- addr(x, z), city(z, y)")) == 2
    assert [str(city) for (city,) in kb.answer("q(y) <- D(z), city(z, y)")] == ["<_:Graz>"]


def test_a_blank_node_is_removed_by_the_label_that_answers_show(write, tmp_path):
    dlhr.parse("A(<_:b>)\nA(a)").save(store := tmp_path / "kb.store")
    dlhr.update(store, remove=[write("gone.dlhr", "A(<_:f0-b>)")])
    assert len(dlhr.load(store).answer("q(x) <- A(x)")) == 1
