"""The connectors, against real databases."""

import datetime
import math
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import pytest
import servers
from sqlglot import exp
from support import CASES

from dlhr.compile.sql.expressions import _BUILDERS, SQL_TYPES, Column, Value, call, spelt
from dlhr.data.databases import addresses
from dlhr.data.databases.addresses import connect
from dlhr.data.databases.connection import BATCH_SIZE
from dlhr.data.databases.urls import parsed
from dlhr.logic.terms import XSD
from dlhr.support.errors import DlhrError, InputError, UnsupportedError

slow = pytest.mark.slow
YES, NO, NULL = Value(True), Value(False), Value(None)
DAY = datetime.date(2020, 2, 29)
TEXTS = ["", "it's", 'a"b`c', "\\", "\\'; --", "\\n\\u0041", "%s %(a)s 5% $1 ? :a {0}", "é😀\n\t\r"]
TEXTS += ["${env:HOME}", " a "]


def only(*kinds):
    marked = [pytest.param(k, marks=[slow] * (k in ("postgresql", "spark"))) for k in kinds]
    return pytest.mark.parametrize("database", marked, indirect=True)


def table(*name):
    return exp.table_(*reversed(name), quoted=True)


def subquery(sql):
    return exp.Subquery(this=exp.Var(this=sql))


def selected(values, relation=None):
    select = exp.select(*(spelt(value, {0: "t"}).as_(f"c{n}") for n, value in enumerate(values)))
    if relation is None:
        return select
    source = relation.copy()
    source.set("alias", exp.TableAlias(this=exp.to_identifier("t")))
    return select.from_(source)


def read(connection, relation):
    """The first row, as a kind, a datatype and a value for each column."""
    columns = connection.columns(relation)
    row = connection.rows(selected([column.value for column in columns], relation))[0]
    return [(c.kind, c.datatype.removeprefix(XSD), v) for c, v in zip(columns, row, strict=True)]


def fetched(connection, sql):
    return [row for batch in connection.batches(sql) for row in batch]


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


OPERATIONS = [
    (call("=", "a", "A"), False),
    (call("=", "a", "a "), False),
    (call("=", Value(Decimal("1.0")), Value(1)), True),
    (call("=", call("<", Value(1), Value(2)), call("=", "a", "a")), True),
    (call("!=", "a", NULL), None),
    (call("<", "B", "a"), True),
    (call("<=", Value(-2), Value(-2)), True),
    (call(">", Value(math.inf), Value(1e308)), True),
    (call(">=", Value(DAY), Value(datetime.date(2020, 3, 1))), False),
    (call("in", "b", "a", "b"), True),
    (call("in", "c", "a", "b"), False),
    (call("in", "c"), False),
    (call("and", call("or", YES, NO), NO), False),
    (call("not", call("and", NO, YES)), True),
    (call("present", NULL), False),
    (call("present", call("=", "a", "b")), True),
    (call("concat", "a", "b", "c"), "abc"),
    (call("concat", "a", call("cast", NULL, "string")), None),
    (call("if", NULL, "yes", "no"), "no"),
    (call("replace", "a.%A.a", "a.", "\\1$1"), "\\1$1%A.a"),
    (call("strip", "a1b22", "[0-9]"), "ab"),
    (call("strip", "10.500", "[.]?0*$"), "10.5"),
    (call("strip", "-00100", "^[+-]?0*"), "100"),
    (call("matches", "abc", "b"), True),
    (call("matches", "abc", "B"), False),
    (call("matches", "1\n", "^[0-9]$"), False),
    (call("matches", "a\n$", "a.[$]$"), True),
    (call("matches", "a.b", call("concat", "a\\.", "b")), True),
    (call("like", "abc", "A%"), False),
    (call("like", "a\nc", "a_%"), True),
    (call("like", "a\\b", "a\\%"), True),
    (call("like", "abc", "a.c"), False),
    (call("trim", "  \ta\u00a0 "), "\ta\u00a0"),
    (call("lower", "AbÉ"), "abÉ"),
    (call("length", "-12"), 3),
    (call("<", call("moment", "2020-01-01T01:00:00+02:00"), call("moment", "2020-01-01")), True),
    (call("cast", Value(-12), "string"), "-12"),
    (call("cast", Value(Decimal("0.0000001")), "string"), "0.0000001"),
    (call("cast", Value(DAY), "day"), "2020-02-29"),
    (call("is_moment", "2020", "^2", "^[12]"), True),
    (call("cast", "007", "integer"), 7),
    (call("cast", "1.50", "decimal"), 1.5),
    (call("cast", Value(2**53 + 1), "decimal"), 2**53 + 1),
    (call("cast", "7.022E1", "double"), 70.22),
    (call("cast", "-INF", "double"), -math.inf),
    (call("narrowed", Value(16_777_217.0)), 16_777_216.0),
    (call("cast", "true", "boolean"), True),
    (call("=", call("cast", "2020-02-29", "date"), Value(DAY)), True),
    (call("cast", "00FF", "hexBinary"), b"\0\xff"),
    (call("cast", Value(b"\0\xff"), "hex"), "00FF"),
    *((call("cast", NULL, kind), None) for kind in SQL_TYPES),
    *((Value(v), v) for v in [*TEXTS, -(2**63), 2**63 - 1, 0.1, 5e-324, -math.inf, True, None]),
    *((Value(v), v) for v in [b"", b"\0'\\\xff", Decimal("-1.25"), Decimal("1E+3")]),
    (call("coalesce", Value(None), Value(2), Value(3)), 2),
    (call("count", Value(None)), 0),
    (call("count_distinct", Value(7)), 1),
    *((call(function, Value(7)), 7) for function in ("sum", "min", "max")),
]


def test_operators_and_values_mean_the_same_everywhere(database):
    used = {getattr(operation, "operator", None) for operation, _ in OPERATIONS}
    assert set(_BUILDERS) - used == {"moment", "native", "or"}
    (row,) = connect(database.address).rows(selected(operation for operation, _ in OPERATIONS))
    wrong = [(*case, got) for case, got in zip(OPERATIONS, row, strict=True) if got != case[1]]
    assert wrong == []


def test_values_that_not_every_database_holds_match_nothing(database):
    columns = {"s": "TEXT", "i": "BIGINT", "d": "DECIMAL(5, 1)", "f": "DOUBLE"}
    database.create("odd", columns, [("a", -(2**63), Decimal("0.1"), 1.0)])
    s, i, d, f = (Column(0, name) for name in columns)
    pairs = [(s, "a\0"), (i, -(2**63) - 1), (i, 10**60), (d, Decimal("0.1" + "0" * 50 + "1"))]
    pairs = [(column, Value(value)) for column, value in [*pairs, (f, math.nan)]]
    false = [call(operator, *pair) for pair in pairs for operator in ("=", "in")]
    true = [call("!=", *pair) for pair in pairs]
    true += [call("in", s, "\0", "a"), call("=", "\0", "\0"), call("<", i, Value(10**60))]
    connection = connect(database.address)
    (row,) = connection.rows(selected(false + true, table("odd")))
    assert list(row) == [False] * len(false) + [True] * len(true)
    if database.kind == "postgresql":
        with pytest.raises(UnsupportedError, match="cannot hold"):
            connection.rows(selected([Value("a\0b")]))
    else:
        assert connection.rows(selected([Value("a\0b")])) == [("a\0b",)]


def test_a_text_that_is_no_number_is_not_cast_to_one(database):
    with pytest.raises(DlhrError):
        connect(database.address).rows(selected([call("cast", "NA", "double")]))


def test_names_stay_names(database):
    names = ["select", "a b", 'x"y', "x`y", "5%s", "é.;--", "back\\slash", "${env:HOME}", "{0}"]
    database.create("My 't' [1]", dict.fromkeys(names, "TEXT"), [names])
    connection = connect(database.address)
    (name,) = connection.tables(())
    assert name[-1] == "My 't' [1]"
    assert [value for *_, value in read(connection, table(*name))] == names
    assert connection.tables(["nowhere"]) == []


def test_columns_have_their_natural_datatypes(database):
    cases = [
        ("TEXT", "007", ("string", "string", "007")),
        ("INTEGER", 7, ("integer", "integer", 7)),
        ("DECIMAL(5, 2)", "1.50", ("decimal", "decimal", 1.5)),
        ("DOUBLE", 0.1, ("double", "double", 0.1)),
        ("REAL", 70.22, ("double", "double", 70.22)),
        ("BOOLEAN", "false", ("boolean", "boolean", False)),
        ("BLOB", b"\0\xff", ("hexBinary", "hexBinary", b"\0\xff")),
        ("TIMESTAMP", "2020-01-02 03:04:00", ("string", "dateTime", "2020-01-02T03:04:00")),
        (
            "TIMESTAMPTZ",
            "2020-01-02 01:00:00.50+02",
            ("string", "dateTime", "2020-01-01T23:00:00.5Z"),
        ),
        (
            "DATE",
            DAY,
            ("string", "date", str(DAY)) if database.kind == "sqlite" else ("date", "date", DAY),
        ),
    ]
    if database.kind != "spark":
        uuid = "12345678-1234-1234-1234-123456789abc"
        cases += [
            ("TIME", "03:04:05.250", ("string", "time", "03:04:05.25")),
            ("TIMETZ", "01:00:00+02", ("string", "time", "23:00:00Z")),
            (
                "UUID",
                uuid,
                ("string", "string", uuid)
                if database.kind == "sqlite"
                else ("uuid", "string", UUID(uuid)),
            ),
            ("JSON", '{"a": 1}', ("string", "string", '{"a": 1}')),
        ]
    types, values, expected = zip(*cases, strict=True)
    database.create("typed", {f"c{n}": kind for n, kind in enumerate(types)}, [values])
    connection = connect(database.address)
    for relation in (table("typed"), subquery("SELECT * FROM typed -- all of it")):
        assert read(connection, relation) == list(expected)
        plain = [column.value for column in connection.columns(relation)[:4]]
        assert plain == [Column(0, f"c{n}") for n in range(4)]
    assert connection.is_loosely_typed == (database.kind == "sqlite")
    assert connection.folded("Name") == ("name" if database.kind == "postgresql" else None)


@only("sqlite")
def test_untyped_columns_are_judged_by_their_values(database):
    database.execute(
        "CREATE TABLE loose (a, b, c); INSERT INTO loose VALUES (1, 1, 1), ('', 2.5, 'x')"
    )
    assert read(connect(database.address), subquery("SELECT *, b * 0.5 FROM loose;")) == [
        ("integer", "integer", 1),
        ("double", "double", 1.0),
        ("string", "string", "1"),
        ("double", "double", 0.5),
    ]


def test_collations_do_not_make_different_texts_equal(database):
    database.create("words", {"w": "TEXT"}, [("a",), ("A",)])
    spellings = {"spark": ["w COLLATE UTF8_LCASE"], "postgresql": ["w::citext", "w COLLATE loose"]}
    if database.kind == "postgresql":
        database.execute(
            """CREATE EXTENSION citext; CREATE COLLATION loose
               (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"""
        )
    connection = connect(database.address)
    for spelling in spellings.get(database.kind, ["w COLLATE NOCASE"]):
        relation = subquery(f"SELECT {spelling} AS w FROM words")
        (column,) = connection.columns(relation)
        select = selected([column.value, call("=", column.value, "a")], relation).distinct()
        assert sorted(connection.rows(select)) == [("A", False), ("a", True)]
        assert len(connection.rows(selected([column.value], relation).distinct())) == 2


def test_duplicate_columns_are_refused(database):
    connection = connect(database.address)
    with pytest.raises(InputError, match="two columns named a"):
        connection.columns(subquery("SELECT 1 AS a, 2 AS a"))
    lookalikes = exp.select(*(exp.convert(1).as_(n, quoted=True) for n in ("a", "a_1", "a:1")))
    assert len(connection.columns(subquery(connection.sql(lookalikes)))) == 3


@only("postgresql")
def test_foreign_keys_that_promise_nothing_are_left_out(database):
    database.execute(
        """CREATE TABLE plain (k INTEGER PRIMARY KEY);
           CREATE TABLE hidden (k INTEGER PRIMARY KEY);
           ALTER TABLE hidden ENABLE ROW LEVEL SECURITY;
           CREATE TABLE parted (k INTEGER PRIMARY KEY) PARTITION BY RANGE (k);
           CREATE TABLE part PARTITION OF parted FOR VALUES FROM (0) TO (9);
           CREATE TABLE t (a INTEGER REFERENCES parted, b INTEGER REFERENCES hidden, c INTEGER);
           ALTER TABLE t ADD FOREIGN KEY (c) REFERENCES plain NOT VALID"""
    )
    connection = connect(database.address)
    (name,) = (table for table in connection.tables(()) if table[-1] == "t")
    assert connection.foreign_keys(name) == [((name[0], "parted"), [("a", "k")])]
    database.execute("CREATE TABLE heir () INHERITS (t)")
    assert connection.foreign_keys(name) == []


@only("duckdb", "sqlite", "postgresql")
def test_keys(database):
    database.execute(
        """CREATE TABLE k (a INT, b INT, c INT UNIQUE, "d, e" INT, f TEXT, g INT,
                           PRIMARY KEY (a, b));
           CREATE UNIQUE INDEX whole ON k ("d, e", g);
           CREATE UNIQUE INDEX computed ON k (a, lower(f));
           CREATE INDEX repeating ON k (f)"""
    )
    if database.kind != "duckdb":
        database.execute("CREATE UNIQUE INDEX part ON k (g) WHERE g > 0")
    connection = connect(database.address)
    (name,) = connection.tables(())
    assert sorted(map(sorted, connection.keys(name))) == [["a", "b"], ["c"], ["d, e", "g"]]
    if database.kind == "postgresql":
        database.execute("CREATE TABLE heir () INHERITS (k)")
        assert connection.keys(name) == []


@only("duckdb", "postgresql")
def test_names_that_differ_in_the_case_of_an_accented_letter_share_no_key(database):
    database.execute(
        """CREATE TABLE u (k INT PRIMARY KEY);
           CREATE TABLE "é" ("ü" INT PRIMARY KEY REFERENCES U (K), "Ü" INT);
           CREATE TABLE "É" ("ü" INT)"""
    )
    connection = connect(database.address)
    names = {name[-1]: name for name in connection.tables(())}
    assert connection.keys(names["é"]) == [{"ü"}]
    assert connection.foreign_keys(names["é"]) == [(names["u"], [("ü", "k")])]
    assert connection.keys(names["É"]) == connection.foreign_keys(names["É"]) == []


@only("duckdb", "postgresql")
def test_tables_in_schemas(database):
    database.execute("CREATE SCHEMA s; CREATE VIEW s.v AS SELECT 1 AS a; CREATE TABLE u (a INT)")
    connection = connect(database.address)
    assert [name[-1] for name in connection.tables(())] == ["u"]
    (name,) = connection.tables(["s"])
    assert connection.rows(exp.select("a").from_(table(*name))) == [(1,)]


def test_large_results_come_in_batches(database, write):
    count = 2 * BATCH_SIZE + 1
    path = write("n.csv", "n,s\n" + "".join(f"{n},\n" for n in range(count)))
    database.copy_csv("numbers", path, {"n": "INTEGER", "s": "TEXT"}, key=["n"])
    assert database.query("SELECT COUNT(n), COUNT(s) FROM numbers") == [(count, 0)]
    connection, sizes = connect(database.address), []
    listing = f"SELECT {connection.listing.format('n')} FROM numbers WHERE n < 3"
    for batch in connection.batches("SELECT n FROM numbers"):
        sizes.append(len(batch))
        assert fetched(connection, listing) == [("0,1,2",)]
    assert sizes == [BATCH_SIZE, BATCH_SIZE, 1]
    assert next(connection.batches("SELECT n FROM numbers"))
    assert fetched(connection, listing) == [("0,1,2",)]


def test_nothing_can_be_written(database, tmp_path):
    database.create("kept", {"a": "INTEGER"}, [(1,)])
    connection, file = connect(database.address), tmp_path / "written"
    own = {
        "duckdb": f"COPY kept TO '{file}'",
        "sqlite": f"VACUUM INTO '{file}'",
        "postgresql": "WITH gone AS (DELETE FROM kept RETURNING a) SELECT * FROM gone",
        "spark": f"INSERT OVERWRITE DIRECTORY '{file}' USING parquet SELECT 1",
    }
    for sql in ("DROP TABLE kept", "SELECT 1; COMMIT; DELETE FROM kept", own[database.kind]):
        with pytest.raises(DlhrError):
            fetched(connection, sql)
    with pytest.raises(DlhrError):
        connection.columns(
            subquery("SELECT 1) AS t; COMMIT; DELETE FROM kept; SELECT * FROM (SELECT 1")
        )
    assert database.query("SELECT a FROM kept") == [(1,)]
    assert not file.exists()


def test_a_failure_is_one_line(database, capfd):
    connection = connect(database.address)
    with pytest.raises(DlhrError, match="absent") as failure:
        connection.columns(table("absent"))
    assert str(failure.value).startswith(connection.name)
    assert "\n" not in str(failure.value)
    assert failure.value.__context__ is None
    connection.close()
    assert fetched(connection, "SELECT 1") == [(1,)]
    assert capfd.readouterr() == ("", "")


def test_bad_addresses(tmp_path, write, monkeypatch):
    store = tmp_path / "events.store"
    subprocess.run(
        [sys.executable, "-m", "dlhr", "load", CASES / "events.dlhr", "--into", store], check=True
    )
    for address, message in {
        tmp_path / "absent.db": "no such file",
        tmp_path: "not a database",
        write("text.duckdb", "a,b"): "not a database",
        write("cut.db", b"SQLite format 3\0" + b"x" * 200): "not a database",
        write("cut.duckdb", store.read_bytes()[:100]): "cut.duckdb",
        store: "dlhr store",
        "mysql://me:hunter2@place/db": "unknown kind of database mysql",
        "me:hunter2@place/db": "neither a file nor",
        "host=place password=hunter2": "neither a file nor",
    }.items():
        with pytest.raises(InputError, match=message) as failure:
            connect(str(address))
        assert "hunter2" not in str(failure.value)
    monkeypatch.setattr(addresses, "find_spec", lambda name: None)
    for address, extra in {
        "postgres://": "postgres",
        "local[2]": "spark",
        "sc://": "spark",
    }.items():
        with pytest.raises(UnsupportedError, match=rf'pip install "\.\[{extra}\]"'):
            connect(address)


@pytest.mark.parametrize(
    "secret", ["hunter2", "hun@ter/2", "1?hun=ter#2", "h:un&te=r;2", "hu%zz 2"]
)
def test_secrets_are_told_from_the_rest_of_an_address(secret):
    url = parsed(f"postgresql://me:{secret}@place:1/db?sslmode=require")
    assert (str(url), url.password) == ("postgresql://me@place:1/db", secret)
    url = parsed(f"postgresql://place/db?password={secret}&user=me")
    assert (str(url), url.settings) == ("postgresql://place/db", {"password": secret, "user": "me"})
    url = parsed(f"sc://place:1/;token={secret};use_ssl=true")
    assert (str(url), url.secrets) == ("sc://place:1/", [secret])


@only("postgresql")
def test_passwords_work_and_never_show(database):
    database.execute("CREATE ROLE odd LOGIN PASSWORD 'hun@ter/2?#'")
    place = database.address.split("@")[1]
    for address in (
        f"postgres://odd:hun@ter/2?#@{place}",
        f"postgresql://odd:hun%40ter%2F2%3F%23@{place}",
        f"postgresql://odd@{place}?password=hun%40ter/2?#",
    ):
        connection = connect(address)
        assert fetched(connection, "SELECT current_user") == [("odd",)]
        assert connection.name.endswith(f"://odd@{place}")
        with pytest.raises(DlhrError, match="authentication failed") as failure:
            connect(address.replace("hun", "hunn"))
        assert "hunn" not in str(failure.value)
        assert failure.value.__context__ is None


@only("postgresql")
def test_postgresql_whatever_its_settings(database):
    name = database.address.rsplit("/")[-1]
    for setting in (
        "TimeZone = 'Asia/Tokyo'",
        "DateStyle = German",
        "standard_conforming_strings = off",
        "extra_float_digits = -3",
    ):
        database.execute(f"ALTER DATABASE {name} SET {setting}")
    database.execute("CREATE TYPE mood AS ENUM ('glad')")
    connection = connect(database.address)
    sql = """SELECT 'a'::char(3) a, 'glad'::mood b, 70.22::real c, '\\' d,
                    '2020-01-02 03:04:05+00'::timestamptz e"""
    values = [value for *_, value in read(connection, subquery(sql))]
    assert values == ["a  ", "glad", 70.22, "\\", "2020-01-02T03:04:05Z"]


def _sleeping(database, select="pid"):
    return database.query(f"SELECT {select} FROM pg_stat_activity WHERE wait_event = 'PgSleep'")


@only("postgresql")
def test_a_lost_connection_gives_no_rows_and_is_made_again(database):
    connection = connect(database.address)
    sql = "SELECT n, pg_sleep((n / 50000) * 60)::text FROM generate_series(1, 50000) n"
    with ThreadPoolExecutor() as pool:
        rows = pool.submit(connection.rows, exp.select("*").from_(subquery(sql).as_("t")))
        eventually(lambda: _sleeping(database, "pg_terminate_backend(pid)"))
        with pytest.raises(DlhrError, match="connection") as failure:
            rows.result()
    assert servers.PASSWORD not in str(failure.value)
    assert fetched(connection, "SELECT 1") == [(1,)]


LEAVING = """
import atexit, contextlib, dlhr, os, sys, threading
from dlhr.data.databases.addresses import connect
connection = connect(sys.argv[1])
print(connection.tables(()), list(connection.batches("SELECT 1")), flush=True)
def work():
    with contextlib.suppress(dlhr.DlhrError):
        list(connection.batches(sys.argv[2]))
threading.Thread(target=work, daemon=True).start()
sys.stdin.read()
atexit._run_exitfuncs()
os._exit(0)
"""


def _client(address, sql, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", LEAVING, address, sql]
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)


def _states(group):
    """Those of a group's processes. Z has ended, and only waits for the system to notice."""
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, own_group, *_ = status.read_text().rpartition(")")[2].split()
            if int(own_group) == group:
                yield state


@only("postgresql")
def test_leaving_ends_the_query(database):
    with _client(database.address, "SELECT pg_sleep(600)") as client:
        eventually(lambda: _sleeping(database))
        client.communicate()
    eventually(lambda: not _sleeping(database))


@slow
@pytest.mark.parametrize("scheme", ["postgresql", "spark", "sc"])
def test_an_unreachable_server_fails_soon(scheme):
    started = time.monotonic()
    secret = "/;token=hunter2" if scheme == "sc" else "?password=hunter2"
    with pytest.raises(DlhrError, match=r"refused|cannot reach") as failure:
        connect(f"{scheme}://{servers.HOST}:{servers.free_port()}{secret}")
    assert "hunter2" not in str(failure.value)
    assert time.monotonic() - started < 30


@slow
@pytest.mark.parametrize("master", ["local[1]", "local-cluster[1,1,1024]"])
def test_spark_is_silent_and_leaves_nothing_behind(master, tmp_path):
    address = f"{master}?spark.driver.host={servers.HOST}"
    environment = os.environ | {"SPARK_LOCAL_IP": servers.HOST}
    with _client(address, "SELECT 1", cwd=tmp_path, env=environment) as client:
        assert client.stdout.readline() == "[] [[(1,)]]\n"
        assert list(tmp_path.iterdir()) == []
        assert len([state for state in _states(group=client.pid) if state != "Z"]) > 1
        assert client.communicate() == ("", "")
    assert set(_states(group=client.pid)) <= {"Z"}


@only("spark")
def test_spark_finds_parquet_in_the_warehouse(database):
    database.create("flat", {"a": "INTEGER"}, [(1,)])
    content = (database.warehouse / "flat.parquet").read_bytes()
    for name in ("parts/year=2013/0.parquet", "delta/0.parquet", "delta/_delta_log/0", "a/b.csv"):
        Path(database.warehouse, name).parent.mkdir(parents=True, exist_ok=True)
        Path(database.warehouse, name).write_bytes(content)
    connection = connect(database.address)
    assert connection.tables(()) == [("flat",), ("parts",)]
    assert fetched(connection, "SELECT a, year FROM parts") == [(1, 2013)]
    with pytest.raises(InputError, match="not a folder"):
        connect(database.address + "-absent")


@only("spark")
def test_spark_starts_again_after_its_jvm_has_died(database):
    from pyspark import SparkContext

    database.create("kept", {"a": "INTEGER"}, [(1,)])
    connection = connect(database.address)
    jvm = SparkContext._gateway.proc
    with ThreadPoolExecutor() as pool:
        rows = pool.submit(fetched, connection, "SELECT MAX(HASH(id)) FROM RANGE(1000000000000)")
        eventually(SparkContext._active_spark_context.statusTracker().getActiveJobsIds)
        jvm.kill()
        with pytest.raises(DlhrError, match="lost"):
            rows.result()
    jvm.wait()
    assert fetched(connection, "SELECT a FROM kept") == [(1,)]


@only("spark")
def test_spark_does_not_wait_for_workers_for_ever(database, monkeypatch):
    monkeypatch.setattr("dlhr.data.databases.spark_master.WORKER_SECONDS", 1)
    with pytest.raises(DlhrError, match="no worker"):
        fetched(connect(f"{database.address}&spark.executor.memory=99g"), "SELECT * FROM RANGE(9)")


BORROWING = """
import sys
from pyspark.sql import SparkSession
from dlhr.data.databases.addresses import connect
address, zone = sys.argv[1], "spark.sql.session.timeZone"
builder = SparkSession.builder.config(zone, "Asia/Tokyo")
session = (builder.remote if address.startswith("sc:") else builder.master)(address).getOrCreate()
session.sql("SELECT TIMESTAMP '2020-01-02 09:00:00' AS a").createTempView("mine")
connection = connect(address)
assert ("mine",) in connection.tables(())
assert list(connection.batches("SELECT STRING(a) FROM mine")) == [[("2020-01-02 00:00:00",)]]
connection.close()
assert session.conf.get(zone) == "Asia/Tokyo" and session.table("mine").count() == 1
"""


@slow
@pytest.mark.parametrize("is_remote", [False, True])
def test_spark_borrows_the_session_of_the_process(is_remote, request, tmp_path):
    address = request.getfixturevalue("spark_connect_server") if is_remote else "local[1]"
    environment = os.environ | {"SPARK_LOCAL_IP": servers.HOST}
    command = [sys.executable, "-c", BORROWING, address]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)


@slow
def test_spark_connect(spark_connect_server, capfd):
    connection = connect(spark_connect_server)
    from pyspark.sql.connect.session import SparkSession

    SparkSession(spark_connect_server).sql("CREATE TABLE served USING parquet AS SELECT 1 AS a")
    assert connection.tables(()) == connection.tables(["default"]) == [("default", "served")]
    assert read(connection, table("default", "served")) == [("integer", "integer", 1)]
    (row,) = connection.rows(selected(operation for operation, _ in OPERATIONS))
    assert list(row) == [expected for _, expected in OPERATIONS]
    with pytest.raises(DlhrError, match="absent"):
        connection.columns(table("absent"))
    connection.close()
    assert fetched(connection, "SELECT 1") == [(1,)]
    connection.close()
    assert capfd.readouterr() == ("", "")
