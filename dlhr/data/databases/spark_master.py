"""Spark with the driver in this process. The Parquet data in the warehouse folder are tables."""

import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from py4j.protocol import Py4JError, Py4JJavaError

from dlhr.data.databases.connection import TableName
from dlhr.data.databases.spark import SETTINGS, Spark, borrowed
from dlhr.data.databases.spark_driver import WAREHOUSE, driver
from dlhr.data.databases.urls import CONNECT_SECONDS, Url

#: Spark itself would wait for a worker for ever.
WORKER_SECONDS = 60
#: Delta Lake, Hudi and Iceberg keep Parquet files whose rows have been deleted.
_TABLE_LOGS = ("_delta_log", ".hoodie", "metadata")


class SparkMaster(Spark):
    def __init__(self, url: Url) -> None:
        super().__init__(url)
        self._master = self.name.rstrip("/")
        self._settings = url.settings | SETTINGS
        self._warehouse = self._settings.pop(WAREHOUSE, None)
        self._parent: Any = None
        self._current: Any = None
        self._files: dict[str, str] = {}
        self._views: set[str] = set()
        self.tables(())

    def close(self) -> None:
        """The driver stays for the next connection, since it takes long to start."""
        with suppress(Py4JError, OSError):
            while self._views and self._current.sparkContext._jsc:
                self._current.catalog.dropTempView(self._views.pop())
        self._parent = self._current = None
        self._views.clear()

    def _listed(self, qualifiers: Sequence[str]) -> list[TableName]:
        if qualifiers:
            return super()._listed(qualifiers)
        listed = [name for name in super()._listed(()) if name[-1].lower() not in self._views]
        taken = {name[-1].lower() for name in listed}
        files = self._parquet() if self._warehouse else {}
        self._files = {name: path for name, path in files.items() if name.lower() not in taken}
        return sorted([*listed, *((name,) for name in self._files)])

    def _parquet(self) -> dict[str, str]:
        """Through Hadoop, so that the folder may be on HDFS or S3."""
        context = self._current.sparkContext
        folder = context._jvm.org.apache.hadoop.fs.Path(self._warehouse)
        system = folder.getFileSystem(context._jsc.hadoopConfiguration())
        if not system.isDirectory(folder):
            raise self._error(f"{WAREHOUSE} is not a folder")
        return {
            path.getName().removesuffix(".parquet"): path.toString()
            for path in (entry.getPath() for entry in system.listStatus(folder))
            if _is_parquet(system, path)
        }

    @contextmanager
    def _session(self, sql: str = "") -> Iterator[Any]:
        driver.forget_dead_jvm()
        users = driver.users_session()
        if users and users.sparkContext.master != self._master:
            raise self._error(
                f"this process already has a Spark session on {users.sparkContext.master}, "
                "and Spark allows only one"
            )
        if not users and self._url.scheme and not (self._parent and driver.is_running()):
            self._knock()
        parent = users or driver.session(self._master, self._settings)
        if self._parent is None or not _are_same(parent, self._parent):
            # A session of its own keeps this connection's views from those of another.
            self._parent, self._current = parent, users or parent.newSession()
            self._views.clear()
        with borrowed(users, self._settings) if users else nullcontext(), self._watched(users):
            self._expose(sql.lower())
            yield self._current

    def _expose(self, sql: str) -> None:
        """Reading a schema takes a job, so only the files that a query may name get a view."""
        for name, path in self._files.items():
            view = self._identifier(name)
            if view[1:-1].lower() not in sql:
                continue
            if name.lower() in self._views:
                self._current.catalog.refreshTable(view)
            else:
                pattern = "".join("\\" * (c in "\\[]{}*?") + c for c in path)
                self._current.read.parquet(pattern).createTempView(view)
                self._views.add(name.lower())

    def _knock(self) -> None:
        """Spark would take a minute to find that no master listens."""
        for master in self._url.place.rstrip("/").split(","):
            host, _, port = master.rpartition(":")
            if not (host and port.isdigit()):
                raise self._error("the address is not of the form spark://host:port")
            try:
                socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
                return
            except OSError as error:
                cause = error.strerror or str(error)
        raise self._error(f"cannot reach the master: {cause}")

    @contextmanager
    def _watched(self, users: Any) -> Iterator[None]:
        if users or not self._url.scheme:
            yield
            return
        context = self._current.sparkContext._jsc.sc()
        ended, starved = threading.Event(), threading.Event()

        def watch() -> None:
            served = time.monotonic()
            with suppress(Py4JError, OSError):
                while not ended.wait(1):
                    # The driver counts as one.
                    if context.getExecutorMemoryStatus().size() > 1:
                        served = time.monotonic()
                    elif time.monotonic() - served > WORKER_SECONDS:
                        starved.set()
                        context.cancelAllJobs()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        except Exception:
            if starved.is_set():
                raise TimeoutError(f"no worker has been free for {WORKER_SECONDS} s") from None
            raise
        finally:
            ended.set()

    def _cause(self, error: Exception) -> str:
        # py4j's own first line names only the method that was called.
        with suppress(Py4JError, OSError):
            if isinstance(error, Py4JJavaError):
                cause = error.java_exception
                while cause.getCause() is not None:
                    cause = cause.getCause()
                return str(cause.getMessage() or cause.toString())
        if isinstance(error, Py4JError | EOFError | ConnectionError):
            return "the connection to Spark's driver was lost"
        return str(error)


def _are_same(session: Any, other: Any) -> bool:
    """PySpark wraps one session of the JVM in ever new objects."""
    return session is other or bool(
        session.sparkContext is other.sparkContext
        and session._jsparkSession.equals(other._jsparkSession)
    )


def _is_parquet(system: Any, path: Any) -> bool:
    """A file, a folder of them, or a folder of partitions such as `year=2013`."""
    if path.getName().startswith(("_", ".")):
        return False
    if not system.isDirectory(path):
        return bool(path.getName().endswith(".parquet"))
    if any(system.exists(path.suffix(f"/{log}")) for log in _TABLE_LOGS):
        return False
    return any(
        _is_parquet(system, entry.getPath())
        for entry in system.listStatus(path)
        if entry.isFile() or "=" in entry.getPath().getName()
    )
