"""Spark SQL, whether the session is reached through a master or through Spark Connect."""

import logging
import re
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import Any

from pyspark.logger import PySparkLogger
from sqlglot import exp

from dlhr.data.databases.connection import ANY_TEXT, Connection, Reading, TableName, TypedColumn
from dlhr.data.databases.dialects import LOWER_BY_TABLE, Spelling, digits, exact_pattern
from dlhr.data.databases.urls import Url

#: What dlhr's SQL relies on.
SETTINGS = {
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.ansi.enabled": "true",
    "spark.sql.parser.escapedStringLiterals": "false",
    # Or `${env:HOME}` in a value would be replaced.
    "spark.sql.variable.substitute": "false",
}
_TEXT = "CAST({0} AS STRING)"
_INSTANT = f"REPLACE({_TEXT}, ' ', 'T')"
_READINGS = {
    r"string|varchar\(.*": Reading("string"),
    # Spark would pad what the column is compared with.
    r"char\(.*": Reading("string", "CONCAT({0}, '')", stored=ANY_TEXT),
    "string collate .*": Reading("string", "COLLATE({0}, 'UTF8_BINARY')", stored=ANY_TEXT),
    "(tiny|small|big)?int": Reading("integer"),
    "decimal.*": Reading("decimal"),
    "double": Reading("double"),
    "float": Reading("double", f"CAST({_TEXT} AS DOUBLE)"),
    "boolean": Reading("boolean"),
    "date": Reading("date"),
    "binary": Reading("hexBinary"),
    "timestamp_ntz.*": Reading("string", _INSTANT, "dateTime", "timestamp"),
    "timestamp.*": Reading("string", f"CONCAT({_INSTANT}, 'Z')", "dateTime", "timestamptz"),
    r"time\(.*": Reading("string", _TEXT, "time"),
    "(?s).*": Reading("string", _TEXT),
}


class _SparkSpelling(Spelling):
    reads_odd_moments = False

    def holds(self, constant: Any) -> bool:
        return digits(constant) <= 38

    def respelt(self, node: Any) -> Any:
        match node:
            case exp.Like():
                template = r"{0} LIKE REPLACE({1}, '\\', '\\\\')"
                return self.filled(template, node.this, node.expression)
            case exp.Null() if isinstance(node.parent, exp.If) and node.arg_key == "this":
                return exp.false()
            case exp.Lower():
                return self.filled(LOWER_BY_TABLE, node.this)
            case exp.RegexpLike() | exp.RegexpReplace() if node.expression.is_string:
                pattern = exact_pattern(node.expression.name, r"\z")
                node.set("expression", exp.Literal.string(pattern))
        return None


class Spark(Connection):
    dialect = "spark"
    listing = "ARRAY_JOIN(SORT_ARRAY(COLLECT_LIST({0})), ',')"
    _spelling = _SparkSpelling

    def __init__(self, url: Url) -> None:
        self.name, self._url, self._secrets = str(url), url, url.secrets
        # No result passes through pandas.
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
        # It is only set to its default.
        warnings.filterwarnings("ignore", ".*escapedStringLiterals' has been deprecated")
        # These print each failure, which is raised anyway, with its whole stack.
        for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
            PySparkLogger.getLogger(name).setLevel(logging.CRITICAL)

    def tables(self, qualifiers: Sequence[str]) -> list[TableName]:
        return self._guarded(lambda: self._listed(qualifiers))

    def _has_index_for(self, stored: str, texts: Sequence[str]) -> bool:
        return False

    @abstractmethod
    def _session(self, sql: str = "") -> AbstractContextManager[Any]:
        """A session that is ready to run the query."""

    def _listed(self, qualifiers: Sequence[str]) -> list[TableName]:
        schema = self._identifier(*qualifiers)
        with self._session() as session:
            if schema and not session.catalog.databaseExists(schema):
                return []
            found = session.sql(f"SHOW TABLES IN {schema}" if schema else "SHOW TABLES").collect()
        # Temporary views are listed in every schema, though they are in none.
        return [
            (*(qualifiers or filter(None, namespace.split("."))), name)
            for namespace, name, *_ in found
            if namespace or not qualifiers
        ]

    def _columns(self, relation: str) -> list[TypedColumn]:
        with self._session(relation) as session:
            fields = session.sql(f"SELECT * FROM {relation} AS t").schema.fields
        self._require_distinct([field.name for field in fields])
        return [_reading(field).of(field.name) for field in fields]

    def _batches(self, sql: str) -> Iterator[list[Any]]:
        with self._session(sql) as session:
            # Spark has no read-only mode, but nothing except a query parses in brackets.
            rows = session.sql(f"({sql}\n)").toLocalIterator(prefetchPartitions=True)
            while batch := list(map(tuple, islice(rows, self._batch_size))):
                yield batch


def _reading(field: Any) -> Reading:
    type_ = field.metadata.get("__CHAR_VARCHAR_TYPE_STRING") or field.dataType.simpleString()
    return next(how for types, how in _READINGS.items() if re.fullmatch(types, type_))


@contextmanager
def borrowed(session: Any, settings: dict[str, str]) -> Iterator[Any]:
    """The user's session gets its own settings back."""
    before = {key: session.conf.get(key, None) for key in settings}
    try:
        for key, value in settings.items():
            session.conf.set(key, value)
        yield session
    finally:
        for key, old in before.items():
            if old is None:
                session.conf.unset(key)
            else:
                session.conf.set(key, old)
