"""The embedded DuckDB database, and how values get into it in bulk."""

import json
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from dlhr.support.errors import InputError, LimitError
from dlhr.support.runtime import without_collection

# Past this DuckDB spills to disk. It is lifted for work that cannot spill.
_DEFAULT_MEMORY = "1GB"


class Database:
    def __init__(self, memory_limit: str | None = None) -> None:
        with without_collection():
            import duckdb

        self.scratch = Path(tempfile.mkdtemp(prefix="dlhr-"))
        self.memory_limit = memory_limit
        self._may_grow = memory_limit is None
        self._names = count(1)
        settings: dict[str, Any] = {
            "memory_limit": memory_limit or _DEFAULT_MEMORY,
            "temp_directory": str(self.scratch / "spill"),
            "autoinstall_known_extensions": False,
        }
        weakref.finalize(self, shutil.rmtree, self.scratch, ignore_errors=True)
        try:
            self._connection = duckdb.connect(config=settings)
        except duckdb.Error as error:
            message = f"the memory limit {memory_limit!r} is not a size such as 2GB"
            raise InputError(message) from error
        self._connection.execute("SET enable_progress_bar = false")

    @cached_property
    def memory(self) -> int:
        """The bytes past which work spills to disk."""
        limit = self.value("SELECT try(parse_formatted_bytes(current_setting('memory_limit')))")
        # DuckDB writes petabytes, but cannot read them.
        return int(limit or 1 << 50)

    def rows(self, sql: str, most: int | None = None) -> list[tuple[Any, ...]]:
        """Run one statement, or several if none but the last changes anything.

        It stops once it has more than `most` rows.
        """
        return self._fetched(
            sql, lambda result: result.fetchall() if most is None else result.fetchmany(most + 1)
        )

    def arrays(self, sql: str) -> list[Any]:
        """The columns of the result, as NumPy arrays."""
        return self._fetched(sql, lambda result: list(result.fetchnumpy().values()))

    def _fetched(self, sql: str, fetch: Callable[[Any], list[Any]]) -> list[Any]:
        import duckdb

        try:
            return fetch(self._connection.execute(sql))
        except duckdb.IOException as error:
            cause = str(error).splitlines()[0].removeprefix("IO Error: ")
            if "no space" in cause.lower():
                raise LimitError(f"the disk is full: {cause}") from error
            raise InputError(f"a file is damaged, locked or out of reach: {cause}") from error
        except duckdb.OutOfMemoryException as error:
            if not self._may_grow:
                raise LimitError(
                    str(error).splitlines()[0].replace("Out of Memory Error", "out of memory")
                ) from error
        except duckdb.Error as error:
            # A block of a store is checked only when it is read, and that error has no own class.
            if "Corrupt database file" not in str(error):
                raise
            message = "a store is damaged: a part of it fails its checksum; load its files again"
            raise InputError(message) from error
        self._may_grow = False
        self._connection.execute("RESET memory_limit")
        return self._fetched(sql, fetch)

    def run(self, *statements: str) -> None:
        for statement in statements:
            self.rows(statement)

    def value(self, sql: str) -> Any:
        return self.rows(sql)[0][0]

    def column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.rows(sql)]

    @contextmanager
    def fixed_join_order(self, either_side: bool = False) -> Iterator[None]:
        """Join in the written order, since the optimiser cannot estimate joins on predicate codes.

        The right side of each join is hashed, unless the optimiser may take `either_side`.
        """
        sides = "" if either_side else ",build_side_probe_side"
        self.run(f"SET disabled_optimizers = 'join_order{sides}'")
        try:
            yield
        finally:
            self.run("RESET disabled_optimizers")

    @contextmanager
    def reporting(self, report: Callable[[float], None]) -> Iterator[None]:
        """Pass on now and then which part of the running statement is done."""
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(0.5):
                if (percent := self._connection.query_progress()) >= 0:
                    report(percent / 100)

        self.run("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
        (watcher := threading.Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            watcher.join()
            self.run("SET enable_progress_bar = false")

    def new_name(self, hint: str) -> str:
        return f"{hint}_{next(self._names)}"


def quoted(text: str) -> str:
    """A string constant. Bound parameters would make DuckDB look for pandas at every value."""
    return "'" + text.replace("'", "''") + "'"


def array(items: Sequence[object], kind: str) -> str:
    """An expression that gives a row for each item."""
    return f"unnest({quoted(json.dumps(items))}::JSON::{kind}[])"


def values(columns: dict[str, str], rows: Iterable[Sequence[object]]) -> str:
    """A subquery with these rows, passed as one JSON text for each column."""
    listed = rows if isinstance(rows, list) else list(rows)
    selected = (
        f"{array([row[at] for row in listed], kind)} AS {name}"
        for at, (name, kind) in enumerate(columns.items())
    )
    return f"(SELECT {', '.join(selected)})"


def among(column: str, numbers: Collection[int]) -> str:
    if not numbers:
        return "false"
    listed = ",".join(map(str, numbers))
    if len(numbers) <= 200:
        return f"{column} IN ({listed})"
    return f"{column} IN (SELECT unnest('[{listed}]'::BIGINT[]))"
