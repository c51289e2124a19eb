"""Labels and synonyms: read in place of names, and shown where a name is opaque."""

import gzip
import pickle
import re

import pytest
from support import CASES, ROOT, rows, run, run_json
from tables import phenotypes

import dlhr
from dlhr.data.naming.opacity import says_more
from dlhr.data.store.texts import Texts

EX = "http://example.org/"
HEADER = f"""
@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix oio: <http://www.geneontology.org/formats/oboInOwl#> .
"""
ONTOLOGY = """
:C1 a owl:Class ; rdfs:label "kettle"@en, "Wasserkocher"@de ; rdfs:subClassOf :C2 ;
    skos:altLabel "water boiler", "room" ; oio:hasBroadSynonym "pot" .
:C2 a owl:Class ; skos:prefLabel "small appliance (mains)" ; owl:disjointWith :C3 .
:C3 a owl:Class ; rdfs:label "room" .
:C4 a owl:Class ; rdfs:label "kettle" ; oio:hasExactSynonym "samovar" ; owl:deprecated true .
:C5 a owl:Class ; rdfs:label "Lamp" .
:Lamp a owl:Class .
:P1 a owl:ObjectProperty ; rdfs:label "stands in" ; rdfs:range :C3 .
"""
DATA = """
:i1 a :C1 ; :P1 :r1 . :i2 a :C2 ; :P1 :r2 . :i3 a :C5 ; :P1 :r3 . :i4 a :Lamp .
:i1 rdfs:label "old kettle" . :i2 rdfs:label "Große  Mühle" .
:r1 rdfs:label "Kitchen"@en, "Küche"@de . :r2 rdfs:label "Store" . :r3 rdfs:label "store" .
"""
MAPPING = f"""prefix : <{EX}>
map things: rdf:type(:{{id}}, {{kind}})
map things: P1(:{{id}}, :{{room}})
map labels where tag = "none": rdfs:label(:{{id}}, "{{text}}")
map labels where tag = "en": rdfs:label(:{{id}}, "{{text}}"@en)
map labels where tag = "de": rdfs:label(:{{id}}, "{{text}}"@de)
"""
THINGS = [("i1", "C1", "r1"), ("i2", "C2", "r2"), ("i3", "C5", "r3"), ("i4", "Lamp", None)]
LABELS = [("i1", "old kettle", "none"), ("i2", "Große  Mühle", "none"), ("r1", "Kitchen", "en")]
LABELS += [("r1", "Küche", "de"), ("r2", "Store", "none"), ("r3", "store", "none")]
APPLIANCE = "<small appliance (mains)>"

ANSWERS = {
    "q(x) <- kettle(x)": ["i1"],
    "q(x) <- KETTLE(x)": ["i1"],
    "q(x) <- wasserkocher(x)": ["i1"],
    "q(x) <- <water boiler>(x)": ["i1"],
    f"q(x) <- {APPLIANCE}(x)": ["i1", "i2"],
    "q(x) <- room(x)": ["r1", "r2", "r3"],  # A label comes before a synonym,
    "q(x) <- Lamp(x)": ["i4"],  # and a name before a label.
    "q(x) <- <stands in>(x, kitchen)": ["i1"],
    "q(x) <- <stands in>(x, KÜCHE)": ["i1"],
    "q(y) <- <stands in>-(y, x), x = <grosse mühle>": ["r2"],
    "q(x) <- <stands in>(x, y), y != Kitchen": ["i2", "i3"],
    f"SELECT ?x {{ ?x a {APPLIANCE} ; <stands in> <Kitchen> }}": ["i1"],
    "SELECT ?x { ?x <stands in> ?y FILTER(?x = <old kettle> || ?x = :i2) }": ["i1", "i2"],
}


@pytest.fixture(scope="module")
def kitchen(tmp_path_factory):
    (path := tmp_path_factory.mktemp("labels") / "kitchen.ttl").write_text(HEADER + ONTOLOGY + DATA)
    return path


@pytest.fixture(scope="module")
def kb(kitchen):
    return dlhr.load(kitchen)


def behaves_as_the_kitchen(kb):
    for query, expected in ANSWERS.items():
        answers = kb.answer(query)
        assert (rows(answers), answers.warnings) == (expected, ()), query
    with pytest.raises(dlhr.InputError, match=r"write one of r2 \(Store\), r3 \(store\)"):
        kb.answer("q(x) <- <stands in>(x, STORE)")
    (warning,) = kb.answer("q(y) <- <stands in>(<old ketle>, y)").warnings
    assert warning.startswith("unknown individual <old ketle>; did you mean <old kettle>")
    answers = kb.answer("q(x, y) <- kettle(x), <stands in>(x, y)")
    assert answers.labels == {f"{EX}i1": "old kettle", f"{EX}r1": "Küche"}
    assert ":i1 (old kettle)  :r1 (Küche)" in str(answers)
    cube = kb.cube("q(x) <- kettle(x)", by=["stands in.room"])
    assert re.search(r":r1 \(Küche\) +1", str(cube))
    assert "<stands in>(<old kettle>, Küche)" in str(kb.explain("q(y) <- room(y)", "kitchen"))
    assert [name.text for name in kb.names("kett old")] == ["i1"]


def test_labels_in_files(kitchen):
    behaves_as_the_kitchen(dlhr.load(kitchen, language="de"))


@pytest.mark.slow
def test_labels_in_a_store(kb, tmp_path):
    kb.save(store := tmp_path / "kitchen.store")
    behaves_as_the_kitchen(dlhr.load(store, language="de-AT"))


@pytest.mark.slow
def test_labels_in_a_database(database, write):
    database.create("things", dict.fromkeys(["id", "kind", "room"], "TEXT"), THINGS)
    database.create("labels", dict.fromkeys(["id", "text", "tag"], "TEXT"), LABELS * 2)
    files = write("o.ttl", HEADER + ONTOLOGY), write("m.dlhr", MAPPING)
    behaves_as_the_kitchen(dlhr.load(*files, db=database.address, language="de"))


def test_labels_in_a_store_of_the_release(write):
    packed = (ROOT / "tests/released/9dc154e/store.gz").read_bytes()
    kb = dlhr.load(write("old.store", gzip.decompress(packed)))
    assert rows(kb.answer("q(y) <- price(<swift 3>, y)")) == ["1450"]


def test_the_office_kettle():
    printed = run("answer", CASES / "faults/suggestions/labels/kb.ttl", "-q", "q(x) <- kettle(x)")
    assert ":i_17 (office kettle)\n\n1 answer" in printed.stdout
    assert not printed.stderr


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("pot", "pot is read as C1 (kettle), of which it is only a loose synonym"),
        ("samovar", "samovar is read as C4 (kettle), which is deprecated"),
        ("ketle", "unknown concept ketle; did you mean kettle?"),
        ("boiler", "unknown concept boiler; did you mean kettle?"),
    ],
)
def test_a_doubtful_word_gets_a_warning(kb, name, warning):
    assert kb.answer(f"q(x) <- {name}(x)").warnings == (warning,)


def test_a_label_of_the_wrong_kind_is_an_error(kb):
    with pytest.raises(dlhr.InputError, match="stands in is a role, so it takes two arguments"):
        kb.answer("q(x) <- <stands in>(x)")


def test_options_take_labels(kb):
    assert kb.atom("stands in", "old kettle", "kitchen") == kb.atom("P1", "i1", "r1")
    with pytest.raises(dlhr.InputError, match="did you mean <stands in>"):
        kb.cube("q(x) <- kettle(x)", by=["stand in.room"])
    kept = kb.relax("q(x) <- C1(x), P1(x, r1)", keep=["kettle(x)"], all=True)
    assert {one.count for one in kept} == {1}


@pytest.mark.parametrize(
    ("language", "label"),
    [(None, "colour"), ("de", "Farbe"), ("PT", "cor"), ("en-US", "color"), ("ja", "hue")],
)
def test_the_language_chooses_the_label(write, language, label):
    texts = '"Farbe"@de, "cor"@pt-BR, "colour"@en, "color"@en-US, "hue"'
    kb = dlhr.load(write("a.ttl", f"{HEADER} :c1 a :A ; rdfs:label {texts} ."), language=language)
    assert kb.answer("q(x) <- A(x)").labels == {f"{EX}c1": label}


def test_a_bad_language_is_an_error(kitchen):
    result = run("names", kitchen, "--language", "de_DE.UTF-8")
    assert (result.exit_code, "is not a tag such as en" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "label", "is_predicate", "is_opaque"),
    [
        ("HP_0001250", "Seizure", True, True),
        ("Q64", "Berlin", False, True),
        ("JFK", "John F Kennedy Intl", False, True),
        ("hasPart", "has part", True, False),
        ("advisor", "is being advised by", True, False),
        ("CO2_Sensor", "CO2 Sensor", True, False),
        ("Zurich", "Zürich", False, False),
    ],
)
def test_which_names_are_opaque(name, label, is_predicate, is_opaque):
    assert says_more(label, EX + name, is_predicate) == is_opaque


def test_machine_formats_keep_the_names(kitchen):
    asked = "answer", kitchen, "-q", "q(x) <- kettle(x)"
    assert run(*asked, "-f", "csv").stdout == f"x\n{EX}i1\n"
    assert "kettle" not in run(*asked, "-f", "sparql-json").stdout
    found = run_json(*asked)
    assert (found["answers"], found["labels"]) == ([[f"{EX}i1"]], {f"{EX}i1": "old kettle"})
    asked = "explain", kitchen, "-q", "q(x) <- C2(x)", "-a", "old kettle"
    assert "C1 <= C2" in run(*asked, "-f", "csv").stdout
    proof = run_json(*asked)
    (axiom,) = proof["steps"][1]["axioms"]
    assert (axiom["text"], axiom["labelled"]) == ("C1 <= C2", f"kettle <= {APPLIANCE}")
    assert proof["match"] == ["C2(i1)"]


def test_a_label_that_the_query_selects_is_not_repeated(kb):
    assert str(kb.answer("q(x, y) <- kettle(x), rdfs:label(x, y)")).count("old kettle") == 1


def test_results_pickle_with_their_labels(kb):
    for result in kb.answer("q(x) <- C1(x)"), kb.cube("q(x) <- C1(x)", by=["P1.C3"]):
        copy = pickle.loads(pickle.dumps(result))
        assert copy.labels
        assert (str(copy), copy.to_json()) == (str(result), result.to_json())


def test_no_label_is_read_unless_it_is_needed(kitchen, monkeypatch):
    monkeypatch.setattr(Texts, "_found", lambda *_: pytest.fail("labels were read"))
    assert dlhr.load(kitchen).answer("q(x) <- C1(x), P1(x, r1)").to_csv() == f"x\n{EX}i1\n"
    assert "c1" in str(dlhr.load(CASES / "events.dlhr").explain("q(x) <- Event(x)", "c1"))


def test_a_missing_answer_shows_labels(kb):
    missing = kb.explain("q(x) <- kettle(x)", "Große Mühle")
    assert missing.failing == ("C1(i2)",)
    assert "Nothing matches: kettle(<Große Mühle>)" in str(missing)


def test_clashes_show_labels(kitchen, write):
    kb = dlhr.load(kitchen, write("clash.ttl", f"{HEADER} :r2 a :C1 ."))
    check = kb.check()
    assert f"violated: disj({APPLIANCE}, room)" in str(check)
    # Two rooms have this label, so it could not stand in for the name.
    assert "by kettle(r2 (Store))" in str(check)
    assert check.violations[0].axiom.text == "disj(C2, C3)"
    assert "exists <stands in>- <= room" in str(kb.explain())
    with pytest.raises(dlhr.InconsistentError, match=r"kettle\(r2 \(Store\)\)"):
        kb.answer("q(x) <- room(x)")


def test_warnings_show_labels(kitchen, write):
    more = """:C3 rdfs:subClassOf [ owl:unionOf (:C5 :Lamp :C1) ] .
        :C1 rdfs:subClassOf [ owl:onProperty :P1 ; owl:minCardinality 2 ] ."""
    check = dlhr.load(kitchen, write("more.ttl", HEADER + more)).check(method="rewrite")
    warnings = str(check)
    assert "room <= C5 (Lamp) or Lamp or kettle" in warnings
    assert "kettle <= atleast 2 <stands in>" in warnings


def test_a_label_cannot_steer_the_terminal(write):
    label = r"red\u001B[31m\r\nline\t\u202E<two>\u0085 \"x\" \\"
    twins = f':C1 a owl:Class ; rdfs:label "{label}" . :a1 a :C1 ; :p :a2 ; rdfs:label "{label}" .'
    file = write("a.ttl", f'{HEADER} {twins} :a2 a :C1 ; rdfs:label "{label}"@en, "twin"@de .')
    for words in (
        ["answer", "-q", "q(x) <- C1(x)"],
        ["explain", "-q", "q(x) <- C1(x)"],
        ["cube", "-q", "q(x) <- C1(x)", "--by", "p.C1"],
        ["family", "--lower", "q(x) <- C1(x)"],
        ["names", "-s", "line"],
        ["answer", "-q", "q(x) <- line(x), p(x, line)"],
    ):
        output = run(words[0], file, *words[1:]).output
        assert r"red\u001B[31m line \u202E" in output, words
        assert output.replace("\n", "").isprintable(), words
    kb = dlhr.load(file)
    concept = kb.explain("q(x) <- C1(x)").steps[0].fact.labelled.partition("(")[0]
    assert rows(kb.answer(f"q(x) <- {concept}(x)")) == ["a1", "a2"]


def test_a_long_label_is_cut_in_tables_only(write):
    label = "very " * 100 + "long"
    kb = dlhr.load(write("a.ttl", f'{HEADER} :a1 a :A ; rdfs:label "{label}" .'))
    answers = kb.answer("q(x) <- A(x)")
    assert answers.labels == {f"{EX}a1": label}
    assert re.search(r"(?m)^:a1 \(very .{80,90}\.\.\..{20,30} long\)$", str(answers))


def test_a_family_keeps_its_labels(kb, tmp_path):
    kb.family(f"q(x) <- {APPLIANCE}(x)").save(file := tmp_path / "a.family")
    family = dlhr.load_family(file)
    assert family.answer("q(x) <- <Water Boiler>(x)").labels == {f"{EX}i1": "old kettle"}
    assert family.maximal("old kettle") == family.maximal("i1")
    report = family.report("q(x) <- kettle(x)")
    assert report.query == "q(x) <- C1(x)"
    assert "q(x) <- kettle(x) has 1 answer: :i1 (old kettle)" in str(report)


@pytest.mark.parametrize(
    ("start", "found"),
    [
        ("kettle", ["C1", "C4", "i1"]),
        ("mains small", ["C2"]),
        ("kitchen", ["r1"]),
        (":C3", ["C3"]),
        ("watter boiler", ["C1"]),
        ("%", []),
        ("'\"", []),
    ],
)
def test_names_are_found_by_their_words(kb, start, found):
    assert [name.text for name in kb.names(start)] == found


def test_the_command_names(kitchen):
    name = {"text": "C1", "kind": "concept", "label": "kettle", "synonym": "water boiler"}
    assert run_json("names", kitchen, "-s", "boil") == {"names": [name], "truncated": False}
    assert "2 names; raise --limit for more" in run("names", kitchen, "--limit", "2").stdout


def test_cells_are_written_as_they_are_shown(write):
    ontology = "format-version: 1.2\nontology: xo\n\n[Term]\nid: XO:1\nname: Short stature\n"
    table = "id,name,sign\n" + "D:1,Tiny syndrome,XO:1\n" * 300 + "D:2,Tiny other syndrome,XO:1\n"
    mapping = 'map t.csv: rdfs:label({id}, "{name}"), has({id}, {sign}), rdf:type({sign}, {sign})'
    kb = dlhr.load(write("xo.obo", ontology), write("t.csv", table), write("m.dlhr", mapping))
    assert "D:1 (Tiny syndrome)        XO:1 (Short stature)" in str(
        kb.answer("q(x, y) <- has(x, y)")
    )
    for query in "has(D:1, XO:1), has(x, XO:1)", "has(x, <short stature>)":
        assert rows(kb.answer(f"q(x) <- {query}")) == ["D:1", "D:2"]
    assert [name.label for name in kb.names("tiny")] == ["Tiny syndrome", "Tiny other syndrome"]
    with pytest.raises(dlhr.InputError, match="the prefix 'E:' is not declared"):
        kb.answer("q(y) <- has(D:1, y), has(E:1, y)")


@pytest.mark.slow
def test_the_phenotypes_by_their_words():
    kb = dlhr.load(*phenotypes())
    seizures = kb.answer("q(x) <- has(x, y), seizures(y)")
    assert (len(seizures), len(seizures.labels)) == (3008, 3008)
    assert kb.names("lens disloc")[0].label == "Ectopia lentis"


@pytest.mark.slow
def test_every_label_that_is_shown_reads_back(data):
    contents = dlhr.load(*(data / "relation-ontology").iterdir())._contents
    contents.prepare(predicates := contents.vocabulary.queryable)
    written = {p: contents.labelled_printer.name(p) for p in predicates}
    assert sum(text != contents.printer.name(p) for p, text in written.items()) > 500
    for predicate, text in written.items():
        assert contents.read_predicate(text, predicate.arity) == (predicate, False)
