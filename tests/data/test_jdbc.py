"""JDBC addresses and `.properties` files as the database."""

from pathlib import Path
from urllib.parse import quote_plus

import pytest
import servers
from support import rows, run

import dlhr
from dlhr.data.databases.jdbc import from_address, from_properties

MAP, QUERY = "map t: A({id})", "q(x) <- A(x)"


@pytest.mark.parametrize(
    ("address", "place", "settings"),
    [
        ("shop", "localhost/shop", {}),
        ("/", "localhost/", {}),
        ("//a:1,[::1]:2/my+shop?fetchSize=5", "a:1,[::1]:2/my%20shop", {}),
        ("//a/b?ssl", "a/b", {"sslmode": "verify-full"}),
        ("//a/b?ssl=true&sslmode=require", "a/b", {"sslmode": "require"}),
        ("//a/b?ssl=false&connectTimeout=3", "a/b", {"connect_timeout": "3"}),
        ("//a/b?currentSchema=x,+y", "a/b", {"options": r"-c search_path=x,\ y"}),
        ("//a/b?targetServerType=primary", "a/b", {"target_session_attrs": "read-write"}),
    ],
)
def test_an_address_is_read_as_the_driver_reads_it(address, place, settings):
    url = from_address("jdbc:postgresql:" + address, {}, None)
    assert (url.place, url.settings) == (place, settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_properties_have_javas_syntax(encoding, write):
    text = (
        "! a comment\r\n#jdbc.url=jdbc:h2:old\r\n"
        "  jdbc.url : jdbc\\:postgresql\\://host/\\\r\n    shop?user\\=ann \r\n"
        "jdbc.user bob\r\njdbc.password=é\\u00e9#\\\\ \r\njdbc.property.sslmode=require\r\n"
    )
    url = from_properties(write("db.properties", text.encode(encoding)))
    assert (str(url), url.password) == ("postgresql://ann@host/shop", "éé#\\ ")
    assert url.settings == {"sslmode": "require"}


@pytest.mark.parametrize("kind", [servers.SQLite, servers.DuckDB])
@pytest.mark.slow
def test_a_file_is_found_by_its_address_or_beside_the_properties(kind, tmp_path, write):
    (database := kind(tmp_path)).create("t", {"id": "INTEGER"}, [(1,)])
    start, file = f"jdbc:{database.kind}:", Path(database.address)
    properties = write("db.properties", f"jdbc.url={start}{file.name}")
    for db in (f"{start}{file}", f"{start}{file.as_uri()}?mode=ro", properties):
        assert rows(dlhr.parse(MAP, db=db).answer(QUERY)) == ["1"]
    write("kb.dlhr", MAP)
    assert dlhr.load(tmp_path, db=properties).answer(QUERY).warnings == ()


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("jdbc:mysql://host/db?password=sesame", "jdbc:mysql: is not supported"),
        ("jdbc:oracle:thin:ann/sesame@host", "jdbc:oracle: is not supported"),
        ("jdbc:h2:tcp://host/db;PASSWORD=sesame", "jdbc:h2: is not supported"),
        ("jdbc:postgresql://ann:sesame@host/db", "is not of the form"),
        ("jdbc:postgresql://host/db;password=sesame", "is not of the form"),
        ("jdbc:postgresql://host/db?socketFactory=a.B&password=sesame", "names a Java class"),
        ("jdbc:duckdb:md:db?token=sesame", "names no file"),
        ("jdbc:sqlite::memory:", "names no file"),
        ("jdbc:sesame", "a JDBC address looks like"),
    ],
)
def test_a_refusal_shows_no_password(address, message, write):
    kb, properties = write("kb.dlhr", MAP), write("db.properties", f"#\njdbc.url={address}")
    for db, place in ((address, "error: "), (properties, "db.properties:2: ")):
        said = run("check", kb, "--db", db).stderr
        assert message in said and place in said and "sesame" not in said
    assert run("check", kb, address).stderr.endswith("among the files; give it with --db\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [("jdbc.password=sesame", ": there is no jdbc.url"), ("a\nb=\\usesame", r":2: \u needs four")],
)
def test_faulty_properties_show_no_password(text, message, write):
    with pytest.raises(dlhr.InputError) as caught:
        dlhr.parse(MAP, db=write("db.properties", text))
    assert f"db.properties{message}" in str(caught.value)
    assert "sesa" not in str(caught.value) and caught.value.__context__ is None


@pytest.mark.slow
def test_postgresql_takes_the_login_and_the_schema_and_no_output_has_the_password(
    postgresql_server, write, tmp_path
):
    database, password = servers.PostgreSQL(postgresql_server), "sesame &=+%é@/?"
    place = database.address.partition("@")[2]
    user = place.partition("/")[2]
    database.execute(
        f"""CREATE ROLE {user} LOGIN PASSWORD '{password}' IN ROLE pg_read_all_data;
            CREATE SCHEMA s; CREATE TABLE s.t AS SELECT 1 AS id; CREATE TABLE t AS SELECT 2 AS id"""
    )
    address = f"jdbc:postgresql://{place}?currentSchema=s"
    settings = f"jdbc.url={address}\njdbc.user={user}\njdbc.password={password}"
    whole = f"{address}&password={quote_plus(password)}&user={user}"
    kb, store = write("kb.dlhr", MAP), tmp_path / "kb.store"
    wrong = write("wrong.dlhr", 'map sql "SELECT nothing": A({id})')
    for db in (whole, write("db.properties", settings)):
        assert rows(dlhr.load(kb, db=db).answer(QUERY)) == ["1"]
        said = [
            run(*command, "--db", db, "--verbose").output
            for command in (
                ("explain", kb, "-q", QUERY, "-a", "1"),
                ("check", wrong),
                ("load", write("unread.dlhr", "A(a)"), "--into", store),
            )
        ]
        assert all(f"postgresql://{user}@{place}" in one for one in said[1:])
        assert "sesame" not in str(said) + str(dlhr.load(store).check().warnings)
    refused = run("check", kb, "--db", write("db.properties", settings + "!")).stderr
    assert "password authentication failed" in refused and "sesame" not in refused
