"""`bootstrap`: what it drafts is loaded as it is, and judged by the tables' own SQL."""

import datetime
import json
import shlex
from pathlib import Path

import duckdb
import httpx
import openpyxl
import pytest
import servers
from click.testing import CliRunner
from serving import served

import dlhr
from dlhr.cli.running import app

SHOP = """
CREATE TABLE country (country_id INTEGER PRIMARY KEY, name TEXT);
CREATE TABLE city (city_id INTEGER PRIMARY KEY, name TEXT,
    country_id INTEGER REFERENCES country (country_id));
CREATE TABLE staff_member (id INTEGER PRIMARY KEY, first_name TEXT, last_name TEXT,
    manager_id INTEGER REFERENCES staff_member (id));
CREATE TABLE trip (id INTEGER PRIMARY KEY, start_city_id INTEGER REFERENCES city (city_id),
    end_city_id INTEGER REFERENCES city (city_id), price INTEGER);
CREATE TABLE crew (trip_id INTEGER REFERENCES trip (id),
    member_id INTEGER REFERENCES staff_member (id));
INSERT INTO country VALUES (1, 'Austria'), (2, 'Italy');
INSERT INTO city VALUES (1, 'Graz', 1), (2, 'Linz', 1), (3, 'Rome', 2);
INSERT INTO staff_member VALUES (1, 'Ada', 'Byron', NULL);
INSERT INTO staff_member VALUES (2, 'Alan', 'Kay', 1);
INSERT INTO staff_member VALUES (3, 'Kurt', 'Gödel', 2);
CREATE TABLE sale (id INTEGER PRIMARY KEY, city_id INTEGER REFERENCES city (city_id));
INSERT INTO sale VALUES (1, 1), (2, 2), (3, 3), (4, NULL);
INSERT INTO trip VALUES (1, 1, 3, 10), (2, 2, 3, 20), (3, 3, 1, 40), (4, 1, 2, 80);
INSERT INTO crew VALUES (1, 1), (1, 2), (2, 2);
"""
TRAVEL = """
CREATE TABLE country (country_id INTEGER PRIMARY KEY, name TEXT);
CREATE TABLE city (city_id INTEGER PRIMARY KEY, country_id INTEGER REFERENCES country);
CREATE TABLE trip (id INTEGER PRIMARY KEY, origin INTEGER REFERENCES city,
    goal INTEGER REFERENCES city);
INSERT INTO country VALUES (1, 'Austria'), (2, 'Italy');
INSERT INTO city VALUES (1, 1), (2, 1), (3, 2);
INSERT INTO trip VALUES (1, 1, 3), (2, 2, 3), (3, 3, 1), (4, 1, 3);
"""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def lite(tmp_path):
    return servers.SQLite(tmp_path)


def drafted(*tables, db=None):
    """The draft and its knowledge base, in which each concept has one member for each row."""
    draft = dlhr.bootstrap(*tables, db=db, output="draft.dlhr", replace=True)
    kb = dlhr.load("draft.dlhr", db=db)
    for table in draft.sources:
        if f": {table.name}(" in draft.text and not table.name[0].islower():
            assert len(kb.answer(f"q(x) <- {table.name}(x)")) == table.rows, table
    return draft, kb


def from_script(database, script, *tables):
    database.execute(script)
    return drafted(*tables, db=database.address)


def rows(kb, query):
    found = kb.answer(query)
    assert found.complete
    return sorted(tuple(str(value).rpartition("/")[2] for value in row) for row in found)


def texts(found):
    return sorted(tuple(map(str, row)) for row in found)


def counts(cube):
    return [(str(cell.members[0]).rpartition("/")[2], cell.count) for cell in cube]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.slow
def test_roles_hold_what_the_columns_hold(database):
    draft, kb = from_script(database, SHOP)
    names = ["City", "Country", "crew", "Sale", "StaffMember", "Trip"]
    assert [table.name for table in draft.sources] == names
    for query, sql in {
        "q(x, y) <- startCity(x, y)": "SELECT id, start_city_id FROM trip",
        "q(x, y) <- endCity(x, y)": "SELECT id, end_city_id FROM trip",
        "q(x, y) <- crew(x, y)": "SELECT * FROM crew",
        "q(x, y) <- manager(x, y)": "SELECT id, manager_id FROM staff_member WHERE id > 1",
        "q(x) <- price(x, y), y > 15": "SELECT id FROM trip WHERE price > 15",
        "q(y) <- City(x), name(x, y)": "SELECT name FROM city",
    }.items():
        assert rows(kb, query) == texts(database.query(sql))
    assert rows(kb, "q(x) <- managerChain(x, <Ada Byron>)") == [("2",), ("3",)]
    check = kb.check()
    assert check.consistent and [one.admissible for one in check.dimensions] == [True]
    assert counts(kb.cube("q(x) <- Sale(x)", by=["Country"])) == [("1", 2), ("2", 1), ("None", 1)]
    assert kb.facets("q(x) <- Trip(x)") and kb.restrain("q(x) <- Trip(x)")
    assert 3 in [one.count for one in kb.relax("q(x) <- city(x, Graz)")]


@pytest.mark.slow
def test_files_give_the_draft_that_their_declared_keys_would(lite):
    declared, _ = from_script(lite, SHOP)
    Path("shop").mkdir()
    for table in declared.sources:
        header = lite.query(f"SELECT name FROM pragma_table_info('{table.table}')")
        lines = [[name for (name,) in header], *lite.query(f"SELECT * FROM {table.table}")]
        text = "".join(",".join(str(cell or "") for cell in line) + "\n" for line in lines)
        Path("shop", f"{table.table}.csv").write_text(text, encoding="utf-8")
    guessed, kb = drafted("shop")
    assert [(t.name, t.key, t.points_at) for t in guessed.sources] == [
        (t.name, t.key, t.points_at) for t in declared.sources
    ]
    assert guessed.hierarchies == declared.hierarchies != ()
    assert "Guessed" in guessed.text and "Guessed" not in declared.text
    assert rows(kb, "q(x) <- price(x, y), y > 15") == [("2",), ("3",), ("4",)]


@pytest.mark.slow
def test_two_ways_into_a_dimension_stay_apart(lite):
    draft, kb = from_script(lite, TRAVEL)
    assert draft.hierarchies == ("City < Country",)
    assert counts(kb.cube("q(x) <- Trip(x)", by=["originIn.Country"])) == [("1", 3), ("2", 1)]
    assert counts(kb.cube("q(x) <- Trip(x)", by=["goalIn.Country"])) == [("1", 1), ("2", 3)]
    assert [one.count for one in kb.roll_up("q(x) <- originIn(x, y), y = city:2")] == [3]


def test_a_row_that_points_at_nothing_makes_no_member_and_no_level(lite):
    draft, kb = from_script(lite, TRAVEL + "INSERT INTO city VALUES (4, 9);")
    assert "In 1 row, country_id is not in country." in draft.text
    assert draft.hierarchies == () and ("4", "9") in rows(kb, "q(x, y) <- country(x, y)")


@pytest.mark.slow
def test_tables_that_point_at_each_other_make_no_cycle(lite):
    script = """
        CREATE TABLE firm (id INTEGER PRIMARY KEY);
        CREATE TABLE unit (id INTEGER PRIMARY KEY, head REFERENCES person, firm REFERENCES firm);
        CREATE TABLE person (id INTEGER PRIMARY KEY, unit REFERENCES unit, firm REFERENCES firm,
            spouse REFERENCES person);
        INSERT INTO firm VALUES (1), (2);
        INSERT INTO unit VALUES (1, 1, 1);
        INSERT INTO person VALUES (1, 1, 2, 2), (2, 1, 2, 1);"""
    draft, kb = from_script(lite, script)
    assert draft.hierarchies == ("Person < Unit < Firm",)
    assert [one.admissible for one in kb.check().dimensions] == [True]
    assert rows(kb, "q(x, y) <- Person(x), inFirm(x, y), Firm(y)") == [("1", "1"), ("2", "1")]


@pytest.mark.slow
def test_a_table_enters_a_hierarchy_within_another(write):
    write("categories.csv", "id,name,parent_id\n1,all,\n2,food,1\n3,tea,2\n4,toys,1\n")
    write("products.csv", "id,category_id\n1,3\n2,2\n3,4\n")
    _, kb = drafted(".")
    assert rows(kb, "q(x) <- categoryIn(x, food)") == [("1",), ("2",)]
    assert rows(kb, "q(x) <- category(x, food)") == [("2",)]


@pytest.mark.slow
def test_no_row_is_merged_or_lost(database):
    script = """
        CREATE TABLE log (what TEXT, amount INTEGER);
        INSERT INTO log VALUES ('a', 1), ('a', 1), (NULL, NULL), ('b', 2);
        CREATE TABLE gaps (code TEXT UNIQUE, note TEXT);
        INSERT INTO gaps VALUES ('a', 'x'), (NULL, 'x'), (NULL, 'y');
        CREATE TABLE blank (code TEXT PRIMARY KEY);
        INSERT INTO blank VALUES ('a'), ('');
        CREATE TABLE part (a TEXT, b TEXT, PRIMARY KEY (a, b));
        INSERT INTO part VALUES ('x-y', 'z'), ('x', 'y-z'), ('x:y', 'z'), ('x', 'y:z');
        CREATE TABLE piece (id INTEGER PRIMARY KEY, b TEXT, a TEXT,
            FOREIGN KEY (a, b) REFERENCES part (a, b));
        INSERT INTO piece VALUES (1, 'z', 'x-y'), (2, 'y:z', 'x');
        CREATE TABLE unused (n INTEGER, b TEXT);
        CREATE VIEW big AS SELECT * FROM log WHERE amount = 1;"""
    draft, kb = from_script(database, script)
    sizes = {"Big": 2, "Blank": 2, "Gaps": 3, "Log": 4, "Unused": 0, "Part": 4, "Piece": 2}
    assert {table.name: table.rows for table in draft.sources} == sizes
    assert kb.cube("q(x) <- Log(x)", by=["what"], sum="amount")[0].value == 2
    assert rows(kb, "q(x, z) <- part(x, y), a(y, z)") == [("1", "x-y"), ("2", "x")]


def test_a_repeated_pair_is_told(lite):
    draft, _ = from_script(
        lite, SHOP + "INSERT INTO crew VALUES (1, 1);", "crew", "trip", "staff_member"
    )
    assert draft.warnings == ("crew: a role has each pair once, so 4 rows give 3",)


def test_a_pair_with_more_columns_is_a_concept_and_a_role(write):
    write("orders.csv", "id\n1\n2\n")
    write("products.csv", "id\n7\n8\n")
    write("items.csv", "order_id,product_id,quantity\n1,7,3\n2,7,4\n")
    _, kb = drafted(".")
    assert rows(kb, "q(x, y) <- items(x, y)") == [("1", "7"), ("2", "7")]
    assert rows(kb, "q(y, z) <- order(x, y), quantity(x, z)") == [("1", "3"), ("2", "4")]


def test_a_foreign_key_to_another_unique_column_is_followed(lite):
    script = """
        CREATE TABLE land (id INTEGER PRIMARY KEY, iso TEXT UNIQUE);
        CREATE TABLE town (id INTEGER PRIMARY KEY, lies INTEGER REFERENCES LAND,
            twin TEXT REFERENCES Land (ISO));
        INSERT INTO land VALUES (1, 'AT'), (2, 'IT');
        INSERT INTO town VALUES (5, 1, 'IT');"""
    _, kb = from_script(lite, script)
    assert rows(kb, "q(x, y, z) <- lies(x, y), twin(x, z)") == [("5", "1", "2")]


def test_a_foreign_key_matches_what_the_database_matches(lite):
    script = """
        CREATE TABLE land (iso TEXT COLLATE NOCASE PRIMARY KEY);
        CREATE TABLE town (id INTEGER PRIMARY KEY, lies TEXT REFERENCES land);
        INSERT INTO land VALUES ('AT');
        INSERT INTO town VALUES (1, 'at'), (2, 'AT');"""
    _, kb = from_script(lite, script)
    assert rows(kb, "q(x, y) <- lies(x, y)") == [("1", "AT"), ("2", "AT")]


def test_a_declared_key_that_would_give_two_rows_one_name_is_not_used(lite):
    draft, _ = from_script(lite, "CREATE TABLE t (k PRIMARY KEY); INSERT INTO t VALUES (1), ('1');")
    assert [(table.rows, table.key) for table in draft.sources] == [(2, ())]


def test_a_row_may_be_named_like_a_concept_or_role(write):
    write("kinds.csv", "code,size\nKinds,1\nsize,2\n")
    _, kb = drafted("kinds.csv")
    assert rows(kb, "q(y) <- size(kinds:size, y)") == [("2",)]


#: The files of its warehouse do not allow all odd names.
WITHOUT_SPARK = pytest.mark.parametrize(
    "database", ["duckdb", "sqlite", "postgresql"], indirect=True
)
ODD_COLUMNS = [
    *("map", "table", "not", "o", "x", "exists", "key", "funct", "label", "role", "is"),
    *(
        "Größe (cm)",
        "unit price",
        "unit_price",
        "2020",
        "名前",
        'say "hi"',
        "a#b",
        "%",
        "?",
        "a\\b",
    ),
    *("it's", "a:b", "a, b", " padded ", "row number", "Maß²", "İl", "<b>"),
]
ODD_TABLES = {
    "music_album": "MusicAlbum",
    "ORDER LINES": "OrderLines",
    "café-crème": "CaféCrème",
    "2020": "Table2020",
    "map": "Map",
    "sql": "Sql",
    "where": "Where",
    "o": "O",
    "rdf": "Rdf",
    "thing": "TableThing",
    "a.b": "AB",
    "list.csv": "ListCsv",
    'say "a": #1': "SayANo1",
    "名前": "名前",
}


@pytest.mark.slow
@pytest.mark.parametrize("has_key", [True, False])
@WITHOUT_SPARK
def test_each_odd_column_gets_a_role_of_its_own(database, has_key):
    cells = [f"cell {number}" for number, _ in enumerate(ODD_COLUMNS)]
    content = [cells] * (1 if has_key else 2)
    database.create("名前", dict.fromkeys(ODD_COLUMNS, "TEXT"), content, ODD_COLUMNS[:1] * has_key)
    draft, kb = drafted(db=database.address)
    lines = [
        line for line in kb.convert().text.splitlines() if '"cell ' in line and "rdfs:" not in line
    ]
    roles = {line.partition("(")[0]: line.rpartition(", ")[2] for line in lines}
    assert sorted(roles.values()) == sorted(f'"{cell}")' for cell in cells)
    assert all(len(kb.answer(f"q(x) <- {role}(x, y)")) == len(content) for role in roles)
    assert draft.warnings == ()


@pytest.mark.slow
@WITHOUT_SPARK
def test_each_odd_table_gets_a_concept(database):
    for name in ODD_TABLES:
        database.create(name, {"名前": "TEXT"}, [("a",), ("b",)])
    draft, kb = drafted(db=database.address)
    assert {table.table: table.name for table in draft.sources} == ODD_TABLES
    assert kb.check().consistent


@pytest.mark.slow
def test_a_name_with_two_meanings_is_given_to_neither(lite):
    script = """
        CREATE TABLE region (id INTEGER PRIMARY KEY);
        CREATE TABLE shop (id INTEGER PRIMARY KEY, region_id INTEGER REFERENCES region);
        CREATE TABLE buyer (id INTEGER PRIMARY KEY, region TEXT);
        INSERT INTO region VALUES (1);
        INSERT INTO shop VALUES (2, 1);
        INSERT INTO buyer VALUES (3, 'north');"""
    _, kb = from_script(lite, script)
    assert rows(kb, "q(y, z) <- shopRegion(x, y), buyerRegion(w, z)") == [("1", "north")]
    assert "unknown role" in kb.answer("q(x) <- region(x, y)").warnings[0]


def test_what_is_left_out_is_named(lite):
    script = """
        CREATE TABLE t (id INTEGER PRIMARY KEY, photo BLOB, "a{b}" TEXT, password TEXT);
        INSERT INTO t VALUES (1, X'00', 'c', 'hunter2');
        CREATE TABLE gone (a);
        CREATE VIEW broken AS SELECT a FROM gone;
        DROP TABLE gone;"""
    draft, _ = from_script(lite, script)
    named = ["broken", "t: the column photo", "t: the column a{b}", "t: the column password"]
    assert [warning.partition(" is left out")[0] for warning in draft.warnings] == named


@pytest.mark.slow
def test_tables_of_one_name_are_told_apart_by_their_schemas(tmp_path):
    database = servers.DuckDB(tmp_path)
    script = """
        CREATE SCHEMA north; CREATE SCHEMA "far south";
        CREATE TABLE north.shop AS SELECT 1 AS id;
        CREATE TABLE "far south".shop AS SELECT UNNEST([1, 2]) AS id;"""
    draft, _ = from_script(database, script)
    assert [(t.name, t.rows) for t in draft.sources] == [("FarSouthShop", 2), ("NorthShop", 1)]
    for name in ("north", "north.shop"):
        assert [t.rows for t in dlhr.bootstrap(name, db=database.address).sources] == [1]
    with pytest.raises(dlhr.InputError, match=r"may be far south\.shop or north\.shop"):
        dlhr.bootstrap("shop", db=database.address)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "NA", "-3"], ["1 integer", "-3 integer"]),
        (["1,5", "2"], ["1.5 decimal", "2 integer"]),
        (["1.5", "1e3"], ["1.5 decimal", "1000 decimal"]),
        (["12E3", "125"], ["12E3 string", "125 string"]),
        (["007", "12"], ["007 string", "12 string"]),
        (["yes", "No"], ["true boolean", "false boolean"]),
        (["13.02.2024", "01.03.2024"], ["2024-02-13 date", "2024-03-01 date"]),
        (["2024-02-13 10:30"], ["2024-02-13T10:30:00 dateTime"]),
        (["NA", "EU"], ["NA string", "EU string"]),
        (["None", "Mild", "NULL"], ["None string", "Mild string"]),
    ],
)
@pytest.mark.slow
def test_the_cells_of_a_text_file_get_their_type(write, cells, values):
    write("t.csv", "id;cell\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells)))
    _, kb = drafted("t.csv")
    found = [value for _, value in sorted(kb.answer("q(x, y) <- cell(x, y)"), key=str)]
    kinds = [value.datatype.rpartition("#")[2] for value in found]
    assert [str(value) for value in found] == [value.split()[0] for value in values]
    assert kinds[0] == values[0].split()[1]


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [(["01/02/2024"], 'dates "DMY"'), (["1", "2", "3", "n. b."], '"n. b." is no xsd:decimal')],
)
def test_a_doubtful_column_stays_text_with_a_warning(write, cells, doubt):
    write("t.csv", "id,cell\n" + "".join(f"{n},{cell}\n" for n, cell in enumerate(cells)))
    draft, kb = drafted("t.csv")
    assert doubt in draft.warnings[0]
    assert texts(kb.answer("q(y) <- cell(x, y)")) == [(cell,) for cell in cells]


def test_a_text_may_mean_no_value_in_just_one_column(write):
    write("t.csv", "id,land,size\n1,NA,NA\n2,DE,5\n3,AT,\n")
    _, kb = drafted("t.csv")
    assert rows(kb, "q(y) <- land(x, y)") == [("AT",), ("DE",), ("NA",)]
    assert rows(kb, "q(x, y) <- size(x, y)") == [("2", "5")]
    assert not [one for one in kb.check().warnings if "passes over" in one]


def test_codes_are_guessed_by_their_values_and_numbers_are_not(write):
    write("ports.csv", "code,name\nAAA,Alpha\nBBB,Beta\nCCC,Gamma\n")
    write("docks.csv", "id\n1\n2\n3\n")
    write("trips.csv", "id,start,stops,kind\n1,AAA,1,AAA\n2,BBB,2,fast\n3,AAA,1,slow\n")
    draft, kb = drafted(".")
    assert draft.sources[-1].points_at == ("Ports",)
    assert "Guessed: the key is id; start points at ports." in draft.text
    assert rows(kb, "q(x) <- start(x, Alpha)") == [("1",), ("3",)]


def test_a_guessed_key_that_stops_holding_is_an_error(write):
    write("t.csv", "code,size\na,1\n")
    dlhr.bootstrap("t.csv", output="t.dlhr")
    write("t.csv", "code,size\na,1\na,2\n")
    with pytest.raises(dlhr.InputError, match="this is no key"):
        dlhr.load("t.dlhr")


@pytest.mark.slow
def test_the_draft_finds_its_files_from_another_folder(write):
    write("my data/t.tsv", "a\tb\n1\t2\n1\t2\n")
    write("my data/notes.txt", "to do")
    duckdb.sql("SELECT 1.5 AS weight").write_parquet("my data/u.parquet")
    Path("out").mkdir()
    draft = dlhr.bootstrap("my data", output="out/t.dlhr")
    assert "skipped notes.txt" in draft.warnings[0]
    kb = dlhr.load("out/t.dlhr")
    assert len(kb.answer("q(x) <- T(x)")) == 2 and rows(kb, "q(y) <- weight(x, y)") == [("1.5",)]


@pytest.mark.slow
def test_each_sheet_that_shows_is_a_table():
    book = openpyxl.Workbook()
    sheets = {
        "Teams": [["All teams"], [], ["Team ID", "Name", "Floor"], [1, "Red", 2], [2, "Blue", 2]],
        "Pay 2024": [["Team ID", "Day", "Sum"], *[[1, datetime.date(2024, 2, 1), 1.125]] * 2],
        "Lists": [["a"], [1]],
    }
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    del book["Sheet"]
    book["Lists"].sheet_state = "hidden"
    book.save("my firm.xlsx")
    draft, kb = drafted("my firm.xlsx")
    assert [(table.name, table.rows) for table in draft.sources] == [("Teams", 2), ("Pay2024", 2)]
    assert draft.warnings == ("my firm.xlsx[Lists] is left out: it is hidden or empty",)
    paid = 'q(x) <- team(x, Red), day(x, "2024-02-01"^^xsd:date)'
    assert [cell.value for cell in kb.cube(paid, by=["team"], sum="sum")] == [2.25]


def test_an_existing_file_is_kept_unless_it_is_to_be_replaced(write):
    write("t.csv", "id\n1\n")
    mine = write("t.dlhr", "# mine")
    refused = run("bootstrap", "t.csv", "-o", mine)
    assert refused.exit_code == 2 and "--replace" in refused.stderr and mine.read_text() == "# mine"
    assert run("bootstrap", "t.csv", "-o", "t.csv", "--replace").exit_code == 2
    done = run("bootstrap", "t.csv", "-o", mine, "--replace", "-f", "json")
    assert json.loads(done.stdout)["text"] == mine.read_text() == run("bootstrap", "t.csv").stdout


@pytest.mark.slow
def test_the_commands_that_it_proposes_run(lite):
    lite.execute(TRAVEL)
    *_, facets, restrain, serve = run(
        "bootstrap", "--db", lite.address, "-o", "my trips.dlhr"
    ).stdout.splitlines()
    assert serve.startswith("  dlhr serve 'my trips.dlhr' --db ")
    for command in (facets, restrain):
        assert "The query itself has 4 answers." in run(*shlex.split(command)[1:]).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give table files"),
        ("none.csv", "none.csv: no such file"),
        ("empty.csv", "error: empty.csv: the table is empty"),
        ("tables.sqlite", "give it with --db"),
        ("--db tables.sqlite", "has no tables"),
        ("trip --db tables.sqlite", "has no table trip"),
        ("t.ttl", "this is not a table"),
        ("t.csv -o none/t.dlhr", "no such folder"),
    ],
)
def test_a_mistake_is_told(lite, write, arguments, message):
    for name, text in {"empty.csv": "", "t.csv": "id\n1\n", "t.ttl": ""}.items():
        write(name, text)
    result = run("bootstrap", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.slow
def test_a_draft_is_served(lite):
    from_script(lite, TRAVEL)
    with served("draft.dlhr", "--db", lite.address) as server:
        query = {"query": "SELECT ?x { ?x a <Trip> }", "format": "csv"}
        reply = httpx.get(
            f"{server.address.rstrip('/')}/sparql", params=query, timeout=60, trust_env=False
        )
    assert reply.text.split() == ["x", *(f"http://example.org/trip/{n}" for n in "1234")]


@pytest.mark.slow
def test_the_ontop_tutorial_on_postgresql(data, postgresql_server):
    database = servers.PostgreSQL(postgresql_server)
    draft, kb = from_script(database, (data / "ontop-tutorial/dataset-no-ssn.sql").read_text())
    assert servers.PASSWORD not in f"{draft} {draft.to_json()}"
    assert rows(kb, "q(x, y) <- teaching(x, y)") == texts(database.query("TABLE uni1.teaching"))
    by_lecturer = database.query("SELECT lecturer, COUNT(*) FROM uni2.course GROUP BY 1")
    facets = [
        f for f in kb.facets("q(x) <- Uni2Course(x)") if (f.role, f.kind) == ("lecturer", "value")
    ]
    assert sorted(f.count for f in facets) == sorted(count for _, count in by_lecturer)
    assert "lecturer(x, person:7)" in kb.restrain("q(x) <- Uni2Course(x)")[0].query
