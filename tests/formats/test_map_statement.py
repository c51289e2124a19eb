"""Mappings over CSV, TSV and Parquet files."""

import duckdb
import pytest
from support import rows, run, run_json

import dlhr

PEOPLE = "ID,Full Name,Age,Team,Kind\n007,James,037,NA,Spy\n8,,NA,red,Cook\n,Nobody,1,red,Cook\n"
R2RML = """@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <http://example.org/> .
:Person <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Agent .
:people rr:logicalTable [ %s ] ;
    rr:subjectMap [ rr:template "http://example.org/{ID}" ; rr:class :Person ] ;
    rr:predicateObjectMap [ rr:predicate :in ; rr:objectMap [ rr:parentTriplesMap :teams ;
        rr:joinCondition [ rr:child "Team" ; rr:parent "code" ] ] ] .
:teams rr:logicalTable [ rr:tableName "teams" ] ;
    rr:subjectMap [ rr:template "http://example.org/{city}" ] ."""


@pytest.fixture
def mapped(write):
    write("people.csv", PEOPLE)
    return lambda text: dlhr.load(write("kb.dlhr", text))


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("map people.csv: r({id}, {team})", ["007 NA", "8 red"]),
        ('map "people.csv": r({ID}, "{full_name}")', ["007 James"]),
        ('map people.csv: r-("{Full Name} ({age})"@en, p-{id})', ["p-007 James (037)"]),
        ('map people.csv where team = red and id != 9: r({id}, "{{a}}")', ["8 {a}"]),
        (
            "prefix e: <http://e/>\nmap people.csv: r(e:p/{id}, 5)",
            ["http://e/p/007 5", "http://e/p/8 5"],
        ),
        ('table people.csv missing "NA"\nmap people.csv: r({id}, {team})', ["8 red"]),
        (
            "map people.csv: rdf:type({id}, {kind}), s({id}, b)\nSpy <= forall s.B\ns <= r",
            ["007 b", "8 b"],
        ),
    ],
)
def test_what_a_map_statement_gives(mapped, text, answers):
    assert rows(mapped(text).answer("q(x, y) <- r(x, y)")) == answers


def test_a_column_can_name_concepts(mapped):
    kb = mapped("Spy <= Agent\nmap people.csv: rdf:type({id}, {kind})")
    assert rows(kb.answer("q(x) <- Agent(x)")) == ["007"]


def test_typed_cells_are_values_and_wrong_ones_are_named(mapped):
    text = 'map people.csv: age({id}, "{age}"^^xsd:integer)'
    with pytest.raises(dlhr.InputError, match=r'people.csv:3: "NA".*table people.csv missing "NA"'):
        mapped(text)
    kb = mapped(f'{text}\ntable people.csv missing "NA"')
    assert rows(kb.answer("q(x) <- age(x, 37)")) == ["007"]


def test_a_messy_table_reads_as_a_clean_one(write):
    write(
        "t.csv", "Sales 2024;;\r\n\r\n Shop ;PRICE;Day\r\nKöln;1,50;31.01.2024\r\n".encode("cp1252")
    )
    text = 'map t.csv: price({shop}, "{price}"^^xsd:decimal), on({shop}, "{day}"^^xsd:date)'
    result = dlhr.load(write("kb.dlhr", text)).answer(
        'q(x) <- price(x, 1.5), on(x, "2024-01-31"^^xsd:date)'
    )
    assert rows(result) == ["Köln"]
    assert "Windows-1252" in result.warnings[0]


def test_a_fact_knows_the_line_of_its_row(mapped):
    kb = mapped('disj(A, B)\nmap people.csv: A({id})\nmap people.csv where kind = "Cook": B({id})')
    (violation,) = kb.check().violations
    assert {(fact.file[-10:], fact.line) for fact in violation.facts} == {("people.csv", 3)}


def test_cells_stand_for_the_names_of_an_ontology(mapped, write):
    facts = write("t.ttl", "<http://e/red> a <http://e/Team> .")
    kb = dlhr.load(facts, write("kb.dlhr", "map people.csv: in({id}, {team})"))
    assert rows(kb.answer("q(x, y) <- in(x, y), Team(y)")) == ["8 http://e/red"]


@pytest.mark.parametrize("table", ['rr:tableName "people"', 'rr:sqlQuery "SELECT * FROM people"'])
def test_r2rml_over_files_of_each_kind(write, tmp_path, table):
    duckdb.sql("SELECT 'red' AS code, 'Graz' AS city").write_parquet(
        str(tmp_path / "teams.parquet")
    )
    write("people.tsv", PEOPLE.replace(",", "\t"))
    write("mapping.ttl", R2RML % table)
    result = run_json("answer", tmp_path, "-q", "q(x, y) <- Agent(x), in(x, y)", "--strict")
    assert rows(result["answers"]) == ["8 Graz"]


def test_a_store_keeps_the_facts_and_can_lose_them_again(write, tmp_path):
    table, mapping = write("people.csv", PEOPLE), write("kb.dlhr", "map people: A({id})")
    store = tmp_path / "kb.store"
    dlhr.load(mapping, table, write("more.dlhr", "A(x1)")).save(store)
    dlhr.update(store, remove=[mapping, write("old/people.csv", "id\n8\n")])
    table.unlink()
    assert rows(dlhr.load(store).answer("q(x) <- A(x)")) == ["007", "x1"]


def test_a_table_that_nothing_reads_gets_a_warning(write):
    assert "no mapping reads it" in dlhr.load(write("people.csv", PEOPLE)).check().warnings[0]


@pytest.mark.parametrize("text", ["map <= table", "map o table <= map", "table(a)", "map (a)"])
def test_map_and_table_are_still_names(text):
    assert dlhr.parse(text).check().consistent


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("map nobody.csv: A({id})", "there is no file"),
        ("map nobody: A({id})", "give --db"),
        ("map people.csv: A({name})", "has no column name; it has"),
        ("map people.csv A({id})", "a mapping looks like"),
        ("map people.csv: A({})", "braces hold a column's name"),
        ('map people.csv: A("{id}")', "cannot be about a literal"),
        ("map people.csv: A(e:{id})", "prefix 'e:' is not declared"),
        ("map people.csv: A({id}, {id}, {id})", "a role two"),
        ('table people.csv dates "DDMM"', 'comes "DMY"'),
        ("map broken.parquet: A({id})", "cannot be read as Parquet"),
    ],
)
def test_mistakes_are_named(write, text, complaint):
    write("people.csv", PEOPLE)
    write("broken.parquet", "nothing")
    result = run("check", write("kb.dlhr", text))
    assert result.exit_code == 2 and complaint in result.stderr


def test_a_name_is_known_though_its_table_gives_no_fact(mapped, tmp_path):
    mapped('map people.csv where kind = "Pilot": Pilot({id})').save(tmp_path / "kb.store")
    assert dlhr.load(tmp_path / "kb.store").answer("q(x) <- Pilot(x)").warnings == ()
