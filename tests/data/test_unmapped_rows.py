import pytest
import servers
from support import CASES, run, run_json

import dlhr

ROWS = [("1", "a", "x"), ("2", "", "x"), (None, "c", "x"), (None, None, "x"), ("5", "NA", "y")]
COLUMNS = dict.fromkeys(("id", "name", "kind"), "TEXT")
NAME = 'name({id}, "{name}")'
CASES_OF_MAPPINGS = [
    (f"map t: {NAME}", {"id is empty": 2, "name is empty": 1}),
    (f'table t missing "NA"\nmap t: {NAME}', {"id is empty": 2, "name is empty": 2}),
    (f"map t: {NAME}, P({{id}})", {"id is empty": 2}),
    (f"map t: {NAME}\nmap t: Kind({{kind}})", {}),
    ("map t: P(a)", {}),
    ('map t where kind = "x": P({id})', {"id is empty": 2, "no mapping's condition holds": 1}),
    (
        'map t where kind = "y": P({id})\nmap t where name is empty: Q({id})',
        {"id is empty": 1, "no mapping's condition holds": 2},
    ),
]
JOIN = """
@prefix rr: <http://www.w3.org/ns/r2rml#> .
<a:t> rr:logicalTable [rr:tableName "t"]; rr:subjectMap [rr:template "a:{id}"];
  rr:predicateObjectMap [rr:predicate <a:named>; rr:objectMap [
    rr:parentTriplesMap <a:u>; rr:joinCondition [rr:child "name"; rr:parent "name"]]] .
<a:u> rr:logicalTable [rr:tableName "u"]; rr:subjectMap [rr:template "a:{name}"; rr:class <a:U>] .
"""


def counts(kb):
    return {one.cause: one.rows for one in kb.check().unmapped_rows}


def test_check_tells_the_rows_and_a_store_keeps_them(tmp_path):
    kb = CASES / "faults/files/empty-id-row/kb.dlhr"
    dlhr.load(kb).save(tmp_path / "kb.store")
    lines = f"no fact from 2 rows of {kb.parent / 't.csv'}:\n  1 where id is empty (line 4)\n"
    assert lines + "  1 where c is empty (line 3)" in run("check", kb).stdout
    first = {"table": str(kb.parent / "t.csv"), "cause": "id is empty", "rows": 1, "line": 4}
    assert run_json("check", tmp_path / "kb.store")["unmapped_rows"][0] == first


@pytest.mark.parametrize(("mapping", "expected"), CASES_OF_MAPPINGS)
@pytest.mark.slow
def test_in_a_file(write, mapping, expected):
    lines = (",".join(cell or "" for cell in row) for row in [COLUMNS, *ROWS])
    kb = dlhr.load(write("t.csv", "\n".join(lines)), write("m.dlhr", mapping))
    assert counts(kb) == expected


@pytest.mark.parametrize(("mapping", "expected"), CASES_OF_MAPPINGS[1::2] + CASES_OF_MAPPINGS[6:])
@pytest.mark.slow
def test_in_a_database(database, mapping, expected):
    database.create("t", COLUMNS, ROWS)
    assert counts(dlhr.parse(mapping, db=database.address)) == expected


def test_a_join_without_a_partner(database, write):
    database.create("t", COLUMNS, ROWS)
    database.create("u", {"name": "TEXT"}, [("a",), ("a",), ("c",)])
    assert counts(dlhr.load(write("m.ttl", JOIN), db=database.address)) == {
        "the joined table has no matching row": 1,
        "id is empty": 2,
        "name is empty": 1,
    }


@pytest.mark.slow
def test_only_check_scans_a_database(database, write):
    database.create("t", COLUMNS, ROWS)
    given = [write("m.dlhr", "map t: P({id})"), "--db", database.address, "-v"]
    assert "give no fact" not in run("answer", *given, "-q", "q(x) <- P(x)").stderr
    assert "give no fact" in run("check", *given).stderr


@pytest.mark.slow
def test_more_mappings_than_sqlite_lets_an_expression_be_deep(tmp_path):
    database = servers.SQLite(tmp_path)
    database.create("t", COLUMNS, ROWS)
    mappings = "\n".join(f'map t where id = "{n}": C{n}({{name}})' for n in range(1_100))
    kb = dlhr.parse(mappings, db=database.address)
    found = {one.cause: one.rows for one in kb._contents.unmapped_rows()}
    assert found == {"name is empty": 1, "no mapping's condition holds": 2}
