"""Ontop's mapping language, held to the mappings that R2RML gives for the same thing."""

from dataclasses import replace

import pytest
import servers
from support import TURTLE, rows, run

import dlhr
from dlhr import InputError, UnsupportedError
from dlhr.formats.input.files import opened
from dlhr.formats.mappings.obda import read_obda
from dlhr.formats.rdf.rdf_input import RdfReader

PREFIXES = "[PrefixDeclaration]\n:\t\thttp://example.org/\n\n"
PEOPLE = "SELECT * FROM people"
SUBJECT = 'rr:template "http://example.org/p/{id}"'


def obda(*mappings):
    return PREFIXES + "[MappingDeclaration] @collection [[\n" + "\n\n".join(mappings) + "\n]]\n"


def mapping(target, source=PEOPLE):
    return f"mappingId\tone\ntarget\t\t{target}\nsource\t\t{source}"


@pytest.fixture
def read(write):
    def parsed(text):
        with opened(write("m.obda", text)) as file:
            return read_obda(file)

    return parsed


def unplaced(mappings):
    return {replace(one, origin=None) for one in mappings}


def value(object_map):
    return f"rr:predicate :r; rr:objectMap [{object_map}]"


@pytest.mark.parametrize(
    ("target", "subject", "pair"),
    [
        (":p/{id} a :A, :B .", SUBJECT, "rr:predicate rdf:type; rr:object :A, :B"),
        (":p/{id} a :A;:r :A.", SUBJECT, "rr:predicate rdf:type, :r; rr:object :A"),
        ("<http://example.org/p/{id}> :r {n}", SUBJECT, value('rr:column "n"')),
        (":p/{id} :r {n}^^rdfs:Literal ; .", SUBJECT, value('rr:column "n"')),
        (":p/{id} :r {n}^^xsd:int.", SUBJECT, value('rr:column "n"; rr:datatype xsd:int')),
        (":p/{id} :r {n}@en-GB .", SUBJECT, value('rr:column "n"; rr:language "en-GB"')),
        (':p/{id} :r "{n}" .', SUBJECT, value('rr:template "{n}"; rr:termType rr:Literal')),
        (':p/{id} :r "{a}. {b}"@de .', SUBJECT, value('rr:template "{a}. {b}"; rr:language "de"')),
        (
            r':p/{id} :r "\\{\"{a}\"\}\u00e9" .',
            SUBJECT,
            value(r'rr:template "\\{\"{a}\"\\}é"; rr:termType rr:Literal'),
        ),
        (':p/{id} :r {"Full ""n"""} .', SUBJECT, value(r'rr:column "\"Full \"\"n\"\"\""')),
        (":p/{id} :r {`a b`}, {a b} .", SUBJECT, value(r'rr:column "\"a b\""')),
        (
            ':p/{id} :r "{"A"}-{\\"B\\"}"@en .',
            SUBJECT,
            value(r'rr:template "{\"A\"}-{\"B\"}"; rr:language "en"'),
        ),
        ("<{me}> :r <{u}> .", 'rr:column "me"', value('rr:column "u"; rr:termType rr:IRI')),
        (
            "_:b{id} :r _:{n} .",
            'rr:template "b{id}"; rr:termType rr:BlankNode',
            value('rr:column "n"; rr:termType rr:BlankNode'),
        ),
        (
            ":t/a={a};b={b}.x#y :{r} :k_{c} .",
            'rr:template "http://example.org/t/a={a};b={b}.x#y"',
            'rr:predicateMap [rr:template "http://example.org/{r}"];'
            'rr:objectMap [rr:template "http://example.org/k_{c}"]',
        ),
        (
            ":p/{id} rdf:type :{c} .",
            SUBJECT,
            'rr:predicate rdf:type; rr:objectMap [rr:template "http://example.org/{c}"]',
        ),
        (
            r':a\,b :r 1, -2.5, 1e3, TRUE, "x ; y", "x"@en, "7"^^xsd:byte, "z"^^rdfs:Literal, 3.',
            r"rr:constant :a\,b",
            'rr:predicate :r; rr:object 1, -2.5, 1e3, true, "x ; y", "x"@en, "7"^^xsd:byte, "z", 3',
        ),
    ],
)
def test_a_target_gives_what_r2rml_gives(target, subject, pair, read, write, tmp_path):
    r2rml = f"""{TURTLE} @prefix rr: <http://www.w3.org/ns/r2rml#> .
        [] rr:logicalTable [rr:sqlQuery "{PEOPLE}"];
            rr:subjectMap [{subject}]; rr:predicateObjectMap [{pair}] ."""
    with opened(write("m.ttl", r2rml)) as file:
        list((reader := RdfReader(file, tmp_path)).blocks())
    assert unplaced(read(obda(mapping(target))).mappings) == unplaced(reader.mappings) != set()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_entries_may_span_lines_and_come_in_any_order(line_end, read):
    text = "; ours\n" + obda(
        "mappingId a b\ntarget :p/{id} a :A ;\n; :r {gone} ;\n\t:r {source} .\n"
        "source SELECT id,\nsource ,\ntarget FROM t\n  ; WHERE FALSE\n  WHERE id > 1;\n"
        "mappingId c\nsource SELECT\n\ttarget FROM u\ntarget :{target} a :B .",
        ";mappingId d\n;target :{id} a :C .\n;source SELECT 1",
    )
    found = read(text.replace("\n", line_end)).mappings
    assert [(one.origin.line, " ".join(one.table.query.split())) for one in found] == [
        (7, "SELECT id, source , target FROM t WHERE id > 1"),
        (9, "SELECT id, source , target FROM t WHERE id > 1"),
        (18, "SELECT target FROM u"),
    ]


@pytest.mark.parametrize(
    ("column", "source", "meant"),
    [
        ("a.id", "SELECT a.id AS x, b.id FROM a, b", "x"),
        ("b.id", "SELECT a.id AS x, b.id FROM a, b", "id"),
        ("t.myId", 'SELECT t. "myId" FROM "t"', "myId"),
        ('"s"."t"."id"', "SELECT id FROM s.t", "id"),
        ("p.id", "SELECT * FROM people p JOIN b ON TRUE", "id"),
        ("a.id", 'SELECT 1 AS "a.id"', "a.id"),
        ("b.id", "SELECT a.id FROM a, b", None),
        ("b.id", "SELECT a.* FROM a, b", None),
        ("b.id", "SELECT * FROM a", None),
        ("a.id", "SELECT a.other AS id FROM a", None),
    ],
)
def test_a_qualified_column_is_that_of_its_own_table(column, source, meant, read):
    text = obda(mapping(f":{{{column}}} a :A .", source))
    if meant:
        assert str(read(text).mappings[0].subject.columns[0]) == meant
    else:
        with pytest.raises(InputError, match=f"m.obda:6:9: the source does not select {column}"):
            read(text)


@pytest.mark.parametrize(
    ("target", "kind", "message"),
    [
        ("GRAPH :g { :{id} a :A . }", UnsupportedError, "9: GRAPH is not read"),
        ("<< :a :r :b >> :r 1 .", UnsupportedError, "9: RDF-star"),
        (":{id} :r [] .", UnsupportedError, "18: a blank node needs a label"),
        (":{id} :r {n}@{l} .", UnsupportedError, "21: a language cannot come from a column"),
        (":{id} :r {n}^^<{t}> .", UnsupportedError, "23: a datatype cannot come from a column"),
        ("{id} a :A .", InputError, "9: expected a subject such as"),
        (":{id} a {kind} .", InputError, "17: expected a class such as"),
        (":{id} _:r :A .", InputError, "15: expected a property"),
        (":{id} a ex:A .", InputError, "17: the prefix 'ex:' is not declared"),
        (":{id} a :A :r {n} .", InputError, "20: expected `.`, `;` or `,`, not `:r`"),
        (":{id} :r", InputError, "17: expected an object, not the end of the target"),
        (":{id a :A .", InputError, "10: expected a property, not `{`"),
        (":{} a :A .", InputError, "9: these braces hold no column"),
        ("<:{id}> a :A .", InputError, "9: <:{id}> is no absolute IRI"),
        ("<http://e.org/a {id}> a :A .", InputError, "9: an IRI cannot hold ' '"),
        (':{id} :r "a}" .', InputError, "18: braces hold a column"),
        (r':{id} :r "\q" .', InputError, r"18: \q is not an escape"),
    ],
)
def test_a_mistake_in_a_target_is_told_with_its_place(target, kind, message, read):
    with pytest.raises(kind) as caught:
        read(obda(mapping(target)))
    assert f"m.obda:6:{message}" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (obda(mapping(":a a :A ."))[:-3], "4: these mappings do not end"),
        (obda(mapping(":a a :A .", "SELECT 1\n\n\tWHERE FALSE")), "9: .* an empty line ends"),
        (
            obda("mappingId a\ntarget :a a :A .", mapping(":a a :A")),
            "5: this mapping has no source",
        ),
        (obda("mappingId a\ntarget\nsource SELECT 1"), "5: this mapping has no target"),
        (obda(mapping(":a a :A"), "target :a a :B\nsource x"), "9: this mapping has no mappingId"),
        (obda("mappingID a"), "5: expected mappingId, target or source"),
        (obda() + mapping(":a a :A"), r"7: expected \[PrefixDeclaration\]"),
        (PREFIXES + "ex http://e.org/", "4: expected a prefix"),
        (PREFIXES + ": http://e.org/", "4: the prefix ':' already has another meaning"),
        ("[OtherDeclaration]", "1: there is no section"),
    ],
)
def test_a_mistake_in_the_layout_is_told_with_its_line(text, message, read):
    with pytest.raises(InputError, match=f"m.obda:{message}"):
        read(text)


@pytest.fixture
def people(tmp_path):
    database = servers.SQLite(tmp_path)
    database.create("people", {"id": "INTEGER", "name": "TEXT"}, [(1, "Ada"), (2, None)])
    return database.address


def test_an_old_source_declaration_is_passed_over_and_its_password_not_kept(
    write, people, tmp_path
):
    source = "[SourceDeclaration]\nconnectionUrl\tjdbc:h2:mem:a\npassword\topen-sésame\n\n"
    text = source + obda(mapping(":p/{id} :name {name} ."))
    file, store = write("old.obda", text.encode("cp1252")), tmp_path / "kb.store"
    kb = dlhr.load(file, db=people)
    answers = kb.answer("q(x, y) <- :name(x, y)")
    assert rows(answers) == ["p/1 Ada"]
    assert any("old.obda:1: [SourceDeclaration] is not used" in w for w in answers.warnings)
    kb.save(store)
    assert "open-s" not in str(answers.warnings) + str(dlhr.load(store).check().warnings)
    with pytest.raises(UnsupportedError, match=r"two\.obda:5: this is a second database"):
        dlhr.load(write("two.obda", source + text.replace("mem:a", "mem:b")))


def test_a_missing_column_is_blamed_on_its_line(write, people):
    file = write("mapping.txt", obda(mapping(":p/{id} a :A ;\n\t:name {nome} .")))
    with pytest.raises(InputError, match=r"mapping\.txt:7: the SQL query has no column nome"):
        dlhr.load(file, db=people)


YARRRML = "prefixes:\n  ex: http://e.org/\nmappings:\n  person:\n    s: ex:$(id)\n"
RML = '<http://e.org/m> <http://w3id.org/rml/reference> "id" .\n'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("rules.yml", YARRRML, "rules.yml: this is YARRRML, which is not read"),
        ("rules.yarrrml", "a: b", "this is YARRRML"),
        ("rules.rml", RML, "rules.rml:1: <http://w3id.org/rml/reference> is RML"),
        ("rules.nt", RML, "rules.nt:1: <http://w3id.org/rml/reference> is RML"),
        ("rules.jsonld", '{"http://w3id.org/rml/reference": "id"}', "reference> is RML"),
        ("db.properties", "sesame", "give them with --db"),
        ("db.txt", "jdbc.password=sesame", "give them with --db"),
    ],
)
def test_other_languages_are_refused_by_name(name, text, message, write):
    result = run("check", write(name, text))
    assert result.exit_code and message in result.stderr and "sesame" not in result.stderr


def test_the_files_of_a_folder_that_nothing_reads_are_named(write, people, tmp_path):
    write("kb.dlhr", "map used.txt: A({id})\nmap people: A({id})")
    for name in ("used.txt", "old/rules.yml", "notes.txt", ".git/config"):
        write(name, "id\n7\n")
    (tmp_path / "linked").symlink_to(tmp_path / "old")
    given = write("given.txt", "A(a)")
    answers = dlhr.load(tmp_path, given, db=people).answer("q(x) <- A(x)")
    assert rows(answers) == ["1", "2", "7", "a"]
    assert answers.warnings == (
        f"{tmp_path}: skipped linked, notes.txt, old/rules.yml; to have one read, give it by name",
    )
    with pytest.raises(InputError, match=r"no ontology or data .* only rules\.yml"):
        dlhr.load(tmp_path / "old")
