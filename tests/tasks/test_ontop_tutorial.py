"""The queries of Ontop's university tutorial, on its tables in place."""

import re

import duckdb
import pytest
import servers

import dlhr

pytestmark = pytest.mark.slow
PROFESSORS = """
    SELECT title, first_name, last_name FROM uni1.academic JOIN uni1.teaching USING (a_id)
    JOIN uni1.course USING (c_id) WHERE position IN (1, 2)
    UNION SELECT topic, fname, lname FROM uni2.person
    JOIN uni2.course ON pid IN (lecturer, lab_teacher) WHERE status IN (7, 8, 9)
"""


def tables(folder):
    statements = (folder / "dataset-no-ssn.sql").read_text().split(";")
    wanted = re.compile(r"\s*(CREATE (SCHEMA|TABLE)|INSERT)", re.IGNORECASE)
    return ";".join(filter(wanted.match, statements))


def answers(kb, folder):
    _, *parts = re.split(r'\[QueryItem="(.*)"\]', (folder / "university-complete.q").read_text())
    return {name: kb.answer(text) for name, text in zip(parts[::2], parts[1::2], strict=True)}


def test_every_query_runs_in_place(data, tmp_path):
    folder, file = data / "ontop-tutorial", tmp_path / "university.duckdb"
    with duckdb.connect(file) as database:
        database.execute(tables(folder))
        professors = set(database.execute(PROFESSORS).fetchall())
    files = (folder / f"university-complete{end}.ttl" for end in ("", "-mapping"))
    kb = dlhr.load(*files, db=file)
    found = answers(kb, folder)
    assert {(result.complete, result.engine) for result in found.values()} == {(True, "duckdb")}
    assert {tuple(map(str, row)) for row in found["prof_course"]} == professors != set()
    # It orders two IRIs by `<`, which is an error in SPARQL.
    assert [name for name, result in found.items() if not result] == [
        "teaching_different_institutions"
    ]


def test_the_obda_file_and_the_r2rml_agree_on_postgresql(data, postgresql_server, write):
    folder, database = data / "ontop-tutorial", servers.PostgreSQL(postgresql_server)
    database.execute(tables(folder))
    properties = write(
        "university.properties",
        f"jdbc.url=jdbc\\:postgresql\\://{database.address.partition('@')[2]}\n"
        f"jdbc.user=dlhr\njdbc.password={servers.PASSWORD}\njdbc.driver=org.postgresql.Driver\n",
    )
    ontology = folder / "university-complete.ttl"
    native = dlhr.load(ontology, folder / "university-complete.obda", db=properties)
    # As published, the two mappings put the individuals into different namespaces.
    r2rml = (folder / "university-complete-mapping.ttl").read_text()
    moved = write("mapping.ttl", r2rml.replace("example.org/uni", "example.org/voc#uni"))
    standard = dlhr.load(ontology, moved, db=database.address)
    found, expected = answers(native, folder), answers(standard, folder)
    for name, result in found.items():
        assert result.complete and result.engine == "postgres"
        assert set(result) == set(expected[name]), name
    assert {tuple(map(str, row)) for row in found["prof_course"]} == set(database.query(PROFESSORS))
    assert set(native.materialize(fillers=False)) == set(standard.materialize(fillers=False))
