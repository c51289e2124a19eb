"""From what the user gives with `--db` to a connection."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from duckdb import DuckDBPyConnection

from dlhr.data.databases.connection import Connection
from dlhr.data.databases.urls import SECRET, Url, is_spark_master, parsed
from dlhr.support.errors import InputError, Origin, UnsupportedError

_CHOICES = "a DuckDB, SQLite or .properties file, postgresql://, jdbc:, spark://, sc:// or local[N]"


def connect(address: str | DuckDBPyConnection) -> Connection:
    """Fails at once if the database cannot be read."""
    if not isinstance(address, str):
        from dlhr.data.databases.duckdb_session import DuckDBSession

        return DuckDBSession(address)
    if address.lstrip().lower().startswith("jdbc:"):
        from dlhr.data.databases.jdbc import from_address

        return _at(from_address(address, {}, None))
    found = re.match(r"([A-Za-z][\w+.-]*(?::\w+)?)://", address)
    scheme = found[1].lower() if found else ""
    if scheme in ("postgresql", "postgres"):
        return _at(parsed(address))
    if scheme == "sc":
        _require("Spark Connect", "spark", "pyspark", "grpc", "pandas", "pyarrow")
        from dlhr.data.databases.spark_connect import SparkConnect

        return SparkConnect(parsed(address))
    if is_spark_master(address):
        _require("Spark", "spark", "pyspark")
        from dlhr.data.databases.spark_master import SparkMaster

        return SparkMaster(parsed(address))
    if scheme:
        raise InputError(f"unknown kind of database {scheme.split(':')[0]}://; give {_CHOICES}")
    if address.lower().endswith(".properties") and os.path.lexists(address):
        from dlhr.data.databases.jdbc import from_properties

        return _at(from_properties(Path(address)))
    return _file(address)


def _at(place: Url | Path) -> Connection:
    if isinstance(place, Path):
        return _file(str(place))
    _require("PostgreSQL", "postgres", "psycopg")
    from dlhr.data.databases.postgresql import PostgreSQL

    return PostgreSQL(place)


def _require(database: str, extra: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise UnsupportedError(f'{database} needs an extra: pip install ".[{extra}]"')


def _file(address: str) -> Connection:
    path = Path(address)
    start = _start(path)
    if start.startswith(b"SQLite format 3\0"):
        from dlhr.data.databases.sqlite_file import SQLiteFile

        return SQLiteFile(path)
    if start[8:12] != b"DUCK":
        raise InputError(f"not a database; give {_CHOICES}", Origin(address))
    from dlhr.data.databases.duckdb_file import DuckDBFile

    database = DuckDBFile(path)
    if database.is_store():
        database.close()
        raise InputError("this is a dlhr store; give it without --db", Origin(address))
    return database


def _start(path: Path) -> bytes:
    try:
        path.stat()
        if not path.is_file():
            return b""  # Opening a pipe would wait for its writer.
        with path.open("rb") as file:
            return file.read(16)
    except FileNotFoundError:
        problem = "no such file"
    except (OSError, ValueError) as error:
        problem = f"cannot be read: {getattr(error, 'strerror', error)}"
    # A mistyped address ends up here too.
    if re.search(":.*@", str(path), re.DOTALL) or ("=" in str(path) and SECRET.search(str(path))):
        raise InputError(f"the database is neither a file nor a known address; give {_CHOICES}")
    raise InputError(problem, Origin(str(path)))
