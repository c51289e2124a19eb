"""Real database servers on loopback, and empty databases to fill. benchmarks/ uses these too."""

import os
import pwd
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile
import time
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import duckdb

from dlhr.data.databases.addresses import connect

HOST = "127.0.0.1"
PASSWORD = "open-sesame"


class NotInstalledError(Exception):
    pass


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def _running(command, log, ready, stop=signal.SIGTERM, **options):
    """Waits for `ready` in the log. The process has its own group, which ends with it."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=log.parent,
            start_new_session=True,
            **options,
        )
    try:
        deadline = time.monotonic() + 180
        while ready not in (said := log.read_text(errors="replace")):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{log.stem} did not start:\n{said}")
            time.sleep(0.1)
        yield process
    finally:
        process.send_signal(stop)
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def postgresql_server():
    """Gives the address, without a database."""
    installed = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    if not (initdb := shutil.which("initdb") or max(installed, default=None)):
        raise NotInstalledError("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory(prefix="dlhr-postgresql-") as name:
        folder, port, owner = Path(name), free_port(), {}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            users = {user.pw_name: user for user in pwd.getpwall()}
            user = users.get("postgres") or users["nobody"]
            os.chown(folder, user.pw_uid, user.pw_gid)
            owner = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        options = "-D data -U dlhr -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run(
            [initdb, *options.split()], cwd=folder, check=True, capture_output=True, **owner
        )
        options = f"-D data -h {HOST} -p {port} -c unix_socket_directories= -c fsync=off"
        command = [Path(initdb).with_name("postgres"), *options.split()]
        with _running(command, folder / "postgres.log", "ready to accept", signal.SIGINT, **owner):
            yield f"postgresql://dlhr:{PASSWORD}@{HOST}:{port}"


def _spark(folder, name, ready, *arguments):
    import pyspark

    if not shutil.which("java"):
        raise NotInstalledError("Java is not installed")
    home = Path(pyspark.__file__).parent
    environment = os.environ | {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": HOST,
        "SPARK_LOCAL_DIRS": str(folder),
        "SPARK_DAEMON_MEMORY": "1g",
        "SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false",
    }
    command = [home / "bin/spark-class", *arguments]
    return _running(command, folder / f"{name}.log", ready, env=environment)


@contextmanager
def spark_cluster(workers=2):
    """Gives the master's address, with settings that leave room for other applications."""
    with tempfile.TemporaryDirectory(prefix="dlhr-spark-") as name, ExitStack() as stack:
        folder, port = Path(name), free_port()
        master, common = f"spark://{HOST}:{port}", ["--host", HOST, "--webui-port", 0]
        arguments = ["org.apache.spark.deploy.master.Master", *common, "--port", port]
        stack.enter_context(_spark(folder, "master", "ALIVE", *arguments))
        for worker in (f"worker{number}" for number in range(workers)):
            arguments = ["org.apache.spark.deploy.worker.Worker", *common, "-c", 4, "-m", "4g"]
            arguments += ["-d", folder / worker, master]
            stack.enter_context(_spark(folder, worker, "Successfully registered", *arguments))
        yield (
            f"{master}?spark.driver.host={HOST}&spark.cores.max=2&spark.executor.cores=1"
            "&spark.sql.shuffle.partitions=4&spark.driver.memory=2g"
        )


@contextmanager
def spark_connect_server():
    with tempfile.TemporaryDirectory(prefix="dlhr-connect-") as name:
        port = free_port()
        arguments = f"""org.apache.spark.deploy.SparkSubmit --master local[2]
            --class org.apache.spark.sql.connect.service.SparkConnectServer
            --conf spark.connect.grpc.binding.address={HOST}
            --conf spark.connect.grpc.binding.port={port}
            --conf spark.ui.enabled=false --conf spark.sql.shuffle.partitions=2"""
        with _spark(Path(name), "connect", "Connect server started", *arguments.split()):
            yield f"sc://{HOST}:{port}"


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


class Database:
    """Fill it first and connect afterwards. In a CSV file, an empty cell is NULL."""

    def create(self, name, columns, rows, key=()):
        parts = [f"{_quoted(column)} {self._type(kind)}" for column, kind in columns.items()]
        parts += [f"PRIMARY KEY ({', '.join(map(_quoted, key))})"] if key else []
        with self._opened() as connection:
            connection.execute(f"CREATE TABLE {_quoted(name)} ({', '.join(parts)})")
            if rows := list(rows):
                self._insert(connection, _quoted(name), rows)

    def copy_csv(self, name, path, columns, key=()):
        """The file has a header, and just these columns in this order."""
        with duckdb.connect() as reader:
            rows = reader.execute(
                "FROM read_csv(?, header = true, all_varchar = true)", [str(path)]
            )
            self.create(name, columns, rows.fetchall(), key)

    def execute(self, script):
        with self._opened() as connection:
            connection.execute(script)

    def query(self, sql):
        with self._opened() as connection:
            return connection.execute(sql).fetchall()

    def _type(self, kind):
        return kind

    def _insert(self, connection, table, rows):
        connection.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)


class DuckDB(Database):
    kind = "duckdb"

    def __init__(self, folder):
        self.path = Path(folder) / "tables.duckdb"
        self.address = str(self.path)
        duckdb.connect(self.path).close()

    def copy_csv(self, name, path, columns, key=()):
        self.create(name, columns, [], key)
        with self._opened() as connection:
            connection.execute(f"COPY {_quoted(name)} FROM ? (FORMAT csv, HEADER)", [str(path)])

    def query(self, sql):
        with duckdb.connect(self.path, read_only=True) as connection:
            return connection.execute(sql).fetchall()

    def _opened(self):
        return duckdb.connect(self.path)


class SQLite(Database):
    kind = "sqlite"

    def __init__(self, folder):
        self.address = str(Path(folder) / "tables.sqlite")
        self.execute("VACUUM")  # Writes the header.

    def execute(self, script):
        with self._opened() as connection:
            connection.executescript(script)

    @contextmanager
    def _opened(self):
        with closing(sqlite3.connect(self.address)) as connection, connection:
            yield connection

    def _insert(self, connection, table, rows):
        stored = int | float | bytes | None
        rows = [[cell if isinstance(cell, stored) else str(cell) for cell in row] for row in rows]
        super()._insert(connection, table, rows)


class PostgreSQL(Database):
    kind = "postgresql"

    def __init__(self, server):
        name = f"test_{uuid.uuid4().hex}"
        self.address = f"{server}/postgres"
        self.execute(f"CREATE DATABASE {name}")
        self.address = f"{server}/{name}"

    def _opened(self):
        import psycopg

        return psycopg.connect(self.address, autocommit=True)

    def _type(self, kind):
        return {"DOUBLE": "DOUBLE PRECISION", "BLOB": "BYTEA"}.get(kind, kind)

    def _insert(self, connection, table, rows):
        with connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
        connection.execute(f"ANALYZE {table}")


class Spark(DuckDB):
    """DuckDB runs `execute` and writes each table and view as Parquet. Spark runs `query`."""

    kind = "spark"

    def __init__(self, folder, cluster):
        super().__init__(folder)
        self.warehouse = Path(folder) / "warehouse"
        self.warehouse.mkdir()
        self.address = f"{cluster}&spark.sql.warehouse.dir={self.warehouse}"
        self._reader = None

    def query(self, sql):
        self._reader = self._reader or connect(self.address)
        return [row for batch in self._reader.batches(sql) for row in batch]

    @contextmanager
    def _opened(self):
        with super()._opened() as connection:
            yield connection
            for old in self.warehouse.glob("*.parquet"):
                old.unlink()
            for (name,) in connection.execute("SHOW TABLES").fetchall():
                connection.sql(f"FROM {_quoted(name)}").write_parquet(
                    str(self.warehouse / f"{name}.parquet")
                )
        self._reader = None
