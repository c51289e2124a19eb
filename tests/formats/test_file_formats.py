"""Files as people have them: each format, encoding and oddity gives the right value."""

import gzip
import re
import unicodedata

import pytest
from samples import ANSWERS, EVERY_CONSTRUCT, EX, QUERY, RDF, SAMPLES, functional, owl_xml, rdf_xml
from support import TURTLE, rows, run, run_json

import dlhr
from dlhr.formats.input import files
from dlhr.formats.rdf import rdf_parser

FORMS = {
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "decomposed, gzip": lambda text: gzip.compress(unicodedata.normalize("NFD", text).encode()),
}


def axioms(kb):
    return sorted(map(kb._contents.printer.axiom, kb._contents.axioms))


def refusal(kind, *paths):
    with pytest.raises(kind) as caught:
        dlhr.load(*paths)
    return caught.value


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("suffix", SAMPLES)
@pytest.mark.slow
def test_every_encoding_of_every_format(suffix, form, write):
    name = "kb.dlhr" if suffix == "dlhr" else "kb.owl"
    result = dlhr.load(write(name, FORMS[form](SAMPLES[suffix]))).answer(QUERY)
    assert rows(result) == ANSWERS
    assert ["Windows-1252" in warning for warning in result.warnings] == [True] * ("1252" in form)


@pytest.mark.parametrize("suffix", SAMPLES)
def test_usual_suffixes_count_in_folders(suffix, write, monkeypatch):
    monkeypatch.setattr(rdf_parser, "_LINE_TRACKING_SIZE", 50)
    result = dlhr.load(write(f"folder/kb.{suffix}", SAMPLES[suffix]).parent).answer(QUERY)
    assert (rows(result), result.complete) == (ANSWERS, True)


@pytest.mark.parametrize("encodings", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_two_encodings_in_one_file(encodings, write, monkeypatch):
    monkeypatch.setattr(files, "_HEAD", 10)
    monkeypatch.setattr(files, "CHUNK_SIZE", 10)
    lines = ['<a:a> <a:p> "Zoë" .\n'.encode(encoding) for encoding in encodings]
    error = refusal(dlhr.InputError, write("kb.nt", b"".join(lines)))
    assert (error.line, "UTF-8" in error.message) == (2, True)


def test_a_line_break_in_a_literal_is_the_same_on_windows(write):
    text = rdf_xml(f'<Bar rdf:about="{EX}a"><name>x\ny</name></Bar>').replace("\n", "\r\n")
    assert rows(dlhr.load(write("kb.rdf", text)).answer("q(y) <- name(a, y)")) == ["x\ny"]


def test_both_go_nucleus_files_give_the_same_axioms(data):
    xml, other = (dlhr.load(data / f"go-nucleus/go-nucleus.{end}") for end in ("owl", "ofn"))

    def spelt(kb):
        found = map(xml._contents.printer.axiom, kb._contents.axioms)
        return {re.sub(r"disj\((.*), (.*)\)", lambda m: str(sorted(m.groups())), a) for a in found}

    assert len(spelt(xml)) > 700
    assert spelt(xml) == spelt(other)


def test_every_construct_as_another_library_writes_it_in_xml(write):
    horned = pytest.importorskip("pyhornedowl")
    # That library wants every prefix declared.
    prefixes = re.sub(r"@prefix (\w+:) (<.*>) \.|.+", r"Prefix(\1=\2)", TURTLE).split("\n", 1)[1]
    text = horned.open_ontology_from_string(prefixes + EVERY_CONSTRUCT, "ofn").save_to_string("owx")
    ours, theirs = dlhr.load(write("a.ofn", EVERY_CONSTRUCT)), dlhr.load(write("b.owl", text))

    def words(kb):
        found = map(ours._contents.printer.axiom, kb._contents.axioms)
        return sorted(sorted(re.sub(r"f\d+-[\w-]+", "", axiom).split()) for axiom in found)

    assert words(ours) == words(theirs)
    assert ours.check().facts == theirs.check().facts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("EquivalentClasses(:A :B :C)", ["A <= B", "B <= A", "B <= C", "C <= B"]),
        ("InverseObjectProperties(ObjectInverseOf(:r) :s)", ["r <= s", "s <= r"]),
        ("SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s)) :t)", ["r o s- <= t"]),
        ("SubClassOf(:A ObjectMinCardinality(1 :r :B))", ["A <= exists r.B"]),
        ('AnnotationPropertyDomain(:note :A) AnnotationAssertion(:note :B "b")', []),
    ],
)
def test_functional_axioms(text, expected, write):
    assert axioms(dlhr.load(write("kb.ofn", functional(text)))) == expected


def test_an_assertion_of_an_inverse(write):
    text = functional("ObjectPropertyAssertion(ObjectInverseOf(:r) :a :b)")
    assert rows(dlhr.load(write("kb.ofn", text)).answer("q(x, y) <- r(x, y)")) == ["b a"]


@pytest.mark.parametrize(
    "text",
    [
        functional("\n\nDLSafeRule(Body(ClassAtom(:A Variable(:x))) Head())"),
        functional("\n\nSubClassOf(:A\nObjectUnionOf(:B :C))"),
        owl_xml('<HasKey>\n<Class IRI="A"/><DataProperty IRI="d"/></HasKey>'),
    ],
)
def test_an_axiom_that_check_lists_keeps_its_line(text, write):
    obstacles = dlhr.load(write("kb.owl", text)).check().obstacles["DL-Lite_R"]
    assert {obstacle.statement.line for obstacle in obstacles} == {5}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (functional("SubClassOf(:A)"), 3, "takes (a class, a class)"),
        (functional("SubClassOf(:A\nObjectInverseOf(:r))"), 4, "needs a class"),
        (functional("SubclassOf(:A :B)"), 3, "not an OWL 2 axiom"),
        (functional("SubClassOf(:A x:B)"), 3, "not declared"),
        (functional("SubClassOf(:A :B)")[:-2], 2, "never closed"),
        (functional("") + "SubClassOf(:A :B)", 5, "unexpected"),
        (owl_xml("<Rule/>"), 5, "not an OWL 2 axiom"),
        (owl_xml("<SubClassOf><Class/><Class/></SubClassOf>"), 5, "takes (an IRI)"),
        (owl_xml("<SubClassOf>"), 6, "mismatched tag"),
        (SAMPLES["rdf"].removesuffix("</rdf:RDF>\n"), 6, "ends too early"),
        ('{\n"@context": "context.jsonld", "@id": "a"}', 2, "never fetched"),
        ('{"@id":\n"a",, }', 2, ""),
        ("<!DOCTYPE html>\n<html></html>", 1, "web page"),
        ("", 1, "empty"),
    ],
)
def test_errors_have_file_and_line(text, line, cause, write):
    error = refusal(dlhr.DlhrError, path := write("kb.owl", text))
    assert (error.file, error.line) == (str(path), line)
    assert cause in error.message


def test_json_keys_without_an_iri_are_named(write):
    text = f'{{"@id": "{EX}a", "{EX}r": 1,\n"age": {{"{EX}r": 2}}}}'
    result = dlhr.load(write("kb.jsonld", text)).answer("q(x, y) <- r(x, y)")
    assert rows(result) == ["a 1"]
    assert "kb.jsonld:2: the @context gives no IRI to 'age'" in result.warnings[0]


def test_entities_in_both_quotes_and_in_one_another(write):
    doctype = f"""<!DOCTYPE rdf:RDF [ <!-- <!ENTITY e "wrong:"> -->
        <!ENTITY a '&e;a'> <!ENTITY e "{EX}"> <!ENTITY said '"1 > 0" &amp; so'>
        <!ENTITY unused SYSTEM "unused.txt"> ]>"""
    text = "\n" + rdf_xml('<Bar rdf:about="&a;"><name>&said;</name></Bar>', doctype)
    kb = dlhr.load(write("kb.rdf", text), write("no.dlhr", "Bar <= not Bar"))
    assert kb.check().violations[0].facts[0].line == 7
    answers = dlhr.load(write("kb.rdf", text)).answer("q(x, y) <- name(x, y)")
    assert rows(answers) == ['a "1 > 0" & so']


@pytest.mark.parametrize("wrap", [rdf_xml, owl_xml])
def test_external_entities_are_never_read(wrap, write):
    doctype = f'<!DOCTYPE x [<!ENTITY x SYSTEM "{write("other.txt", "private").as_uri()}">]>'
    error = refusal(dlhr.DlhrError, write("kb.owl", wrap("<Literal>&x;</Literal>", doctype)))
    assert "never read" in error.message


@pytest.mark.parametrize(
    "text",
    [
        "<#a> a <#A> .",
        rdf_xml('<rdf:Description rdf:ID="a"><rdf:type rdf:resource="#A"/></rdf:Description>'),
        "Ontology(ClassAssertion(<#A> <#a>))",
        '{"@id": "#a", "@type": "#A"}',
    ],
)
def test_relative_iris_start_at_the_file(text, write):
    path = write("my kb.owl", text)
    assert rows(dlhr.load(path).answer("q(x) <- A(x)")) == [path.as_uri() + "#a"]


@pytest.mark.parametrize(("stray", "repaired"), [("a b", "a%20b"), ("5%", "5%25")])
@pytest.mark.parametrize("suffix", [suffix for suffix in SAMPLES if suffix != "dlhr"])
@pytest.mark.slow
def test_a_stray_character_in_an_iri(suffix, stray, repaired, write):
    text = SAMPLES[suffix].replace(":café", f"<{EX}café>").replace("café", stray)
    line = text[: text.index(stray)].count("\n") + 1
    error = refusal(dlhr.InputError, path := write(f"kb.{suffix}", text))
    assert (error.file, error.line, "--lenient" in error.message) == (str(path), line, True)
    result = dlhr.load(path, lenient=True).answer(QUERY)
    assert rows(result) == [f"{repaired} Zoë"]
    assert [f"was read as <{EX}{repaired}>" in warning for warning in result.warnings] == [True]


def test_lenient_on_the_command_line_and_for_stores(write, tmp_path):
    first, second = (write(f"{n}.nt", f"<{EX}{n} b> <{RDF}type> <{EX}A> .\n") for n in "ac")
    store = tmp_path / "kb.store"
    assert run("load", first, "--into", store).exit_code == 2
    assert run("load", first, "--into", store, "--lenient").exit_code == 0
    assert run("load", second, "--into", store, "--add", "--lenient").exit_code == 0
    answers = run_json("answer", store, "-q", "q(x) <- A(x)", "--lenient")["answers"]
    assert rows(answers) == ["a%20b", "c%20b"]


def test_equal_blank_labels_are_not_one_node(write):
    paths = [
        write("a.ttl", TURTLE + "_:x a :A . _:anon-1 a :C . [] a :D ."),
        write("b.nt", f"_:x <{RDF}type> <{EX}B> .\n"),
        write("c.ofn", functional("ClassAssertion(:C _:x) ClassAssertion(:E _:x)")),
    ]
    kb = dlhr.load(*paths)
    for pair in ("AB", "AC", "BC", "CD", "CE"):
        assert bool(rows(kb.answer("q() <- {}(x), {}(x)".format(*pair)))) == (pair == "CE")


@pytest.mark.parametrize(
    ("triples", "query", "expected"),
    [
        pytest.param(
            ":t owl:propertyChainAxiom :one . :one rdf:first :r ; rdf:rest :two ."
            ":two rdf:first :s ; rdf:rest rdf:nil . :a :r :b . :b :s :c .",
            "q(x, y) <- t(x, y)",
            ["a c"],
            id="named list cells",
        ),
        pytest.param(
            ":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] ."
            ":r rdfs:subPropertyOf :s . :a a :A . :b :r 1 .",
            "q(x) <- s(x, y)",
            ["a", "b"],
            id="undeclared properties",
        ),
        pytest.param(
            ":p a owl:Class, owl:ObjectProperty ; rdfs:subClassOf :A ; rdfs:subPropertyOf :r ."
            ":a a :p . :b :p :c .",
            "q(x, y, z) <- A(x), p(x), r(y, z), p(y, z)",
            ["a b c"],
            id="one IRI as class and property",
        ),
    ],
)
def test_odd_ontologies(triples, query, expected, write):
    result = dlhr.load(write("kb.ttl", TURTLE + triples)).answer(query)
    assert (rows(result), result.complete) == (expected, True)
