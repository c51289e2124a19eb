"""The queries of Ontop's university tutorial, on its tables in place."""

import re

import duckdb
import pytest

import dlhr

pytestmark = pytest.mark.slow
PROFESSORS = """
    SELECT title, first_name, last_name FROM uni1.academic JOIN uni1.teaching USING (a_id)
    JOIN uni1.course USING (c_id) WHERE position IN (1, 2)
    UNION SELECT topic, fname, lname FROM uni2.person
    JOIN uni2.course ON pid IN (lecturer, lab_teacher) WHERE status IN (7, 8, 9)
"""


def test_every_query_runs_in_place(data, tmp_path):
    folder, file = data / "ontop-tutorial", tmp_path / "university.duckdb"
    with duckdb.connect(file) as database:
        for statement in (folder / "dataset-no-ssn.sql").read_text().split(";"):
            if re.match(r"\s*(CREATE (SCHEMA|TABLE)|INSERT)", statement, re.IGNORECASE):
                database.execute(statement)
        professors = set(database.execute(PROFESSORS).fetchall())
    files = (folder / f"university-complete{end}.ttl" for end in ("", "-mapping"))
    kb = dlhr.load(*files, db=file)
    _, *parts = re.split(r'\[QueryItem="(.*)"\]', (folder / "university-complete.q").read_text())
    found = {name: kb.answer(text) for name, text in zip(parts[::2], parts[1::2], strict=True)}
    assert {(result.complete, result.engine) for result in found.values()} == {(True, "duckdb")}
    assert {tuple(map(str, row)) for row in found["prof_course"]} == professors != set()
    # It orders two IRIs by `<`, which is an error in SPARQL.
    assert [name for name, result in found.items() if not result] == [
        "teaching_different_institutions"
    ]
