"""Copies the tables of pandas, Polars and Arrow into DuckDB, with the values that they mean."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import duckdb
from sqlglot import exp

from dlhr.support.errors import InputError

#: From here on, a double no longer tells one integer from the next.
_EXACT = 2**53
_DIGITS = 38
#: What pandas calls the columns of objects that DuckDB reads right.
_UNIFORM = ("string", "boolean", "date", "time", "bytes")


class NamedFrame(NamedTuple):
    """A table of the user's, in the form of that `library`."""

    name: str
    library: str
    content: Any


class _Prepared(NamedTuple):
    """What DuckDB can scan, and for each column its name and the SQL type to cast it to, if any."""

    rows: object
    columns: list[tuple[str, str]]


class _Stream:
    """Shows only Arrow's C interface, for which DuckDB imports no library."""

    def __init__(self, table: Any) -> None:
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def copy_frame(frame: NamedFrame, database: duckdb.DuckDBPyConnection, table: str) -> None:
    """Creates `table`. The frame is left as it is, and nothing refers to it afterwards."""
    name = frame.name
    try:
        prepare = {"pandas": _from_pandas, "polars": _from_polars, "pyarrow": _from_arrow}
        rows, columns = prepare[frame.library](frame.content)
        _require_names([column for column, _ in columns], name)
        # DuckDB would go by a sample of a column of objects.
        database.execute(f"SET pandas_analyze_sample = {_EXACT}")
        database.register("dlhr_frame", rows)
        source = f"dlhr_frame AS t ({', '.join(f'c{n}' for n in range(len(columns)))})"
        types = [row[1] for row in database.execute(f"DESCRIBE FROM {source}").fetchall()]
        selected = [
            f"{_value(f'c{n}', wanted, types[n])} AS {exp.to_identifier(column, quoted=True)}"
            for n, (column, wanted) in enumerate(columns)
        ]
        database.execute(f"CREATE TABLE {table} AS SELECT {', '.join(selected)} FROM {source}")
        database.unregister("dlhr_frame")
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"the table {name} cannot be read: {cause}") from error


def _require_names(columns: list[str], table: str) -> None:
    if not columns:
        raise InputError(f"the table {table} has no columns")
    seen: dict[str, str] = {}
    for column in columns:
        if column.lower() in seen:
            first = seen[column.lower()]
            raise InputError(
                f"the table {table} has the columns {first!r} and {column!r}; rename one"
            )
        seen[column.lower()] = column


def _value(column: str, wanted: str, found: str) -> str:
    if wanted == "TIMESTAMPTZ_NS":
        return f"CAST(CAST({column} AS TEXT) || '+00' AS {wanted})"
    if wanted:
        return f"CAST({column} AS {wanted})"
    return f"IF(isnan({column}), NULL, {column})" if found in ("FLOAT", "DOUBLE") else column


def _from_arrow(table: Any) -> _Prepared:
    return _Prepared(_Stream(table), [(name or " ", "") for name in table.schema.names])


def _from_polars(frame: Any) -> _Prepared:
    import polars

    # Arrow has no type for these, or none that DuckDB takes from Polars.
    as_text = {"Null": "VARCHAR", "Int128": "HUGEINT", "UInt128": "UHUGEINT", "Object": "VARCHAR"}
    series, columns = [], []
    for column in frame.lazy().collect().get_columns():
        wanted = as_text.get(str(column.dtype), "")
        columns.append((column.name or " ", wanted))
        if wanted:
            texts = [None if cell is None else str(cell) for cell in column]
            column = polars.Series(column.name, texts, polars.String)
        series.append(column)
    return _Prepared(_Stream(polars.DataFrame(series)), columns)


def _from_pandas(frame: Any) -> _Prepared:
    import pandas

    series, columns = {}, []
    for number, (name, column) in enumerate(_pandas_columns(frame)):
        series[f"c{number}"], wanted = _as_meant(column.reset_index(drop=True))
        columns.append((name or " ", wanted))
    return _Prepared(pandas.DataFrame(series), columns)


def _pandas_columns(frame: Any) -> Iterator[tuple[str, Any]]:
    """The columns, and the levels of the index whose names no column has."""
    names = [
        " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
        for label in frame.columns
    ]
    yield from ((name, frame.iloc[:, number]) for number, name in enumerate(names))
    taken = {name.lower() for name in names}
    for level, label in enumerate(frame.index.names):
        unnamed = f"level_{level}" if frame.index.nlevels > 1 else "index"
        if (name := unnamed if label is None else str(label)).lower() not in taken:
            yield name, frame.index.get_level_values(level).to_series()


def _as_meant(column: Any) -> tuple[Any, str]:
    """A pandas column in a form that DuckDB reads, and the type to cast it to."""
    import numpy
    import pandas

    dtype = column.dtype
    if isinstance(dtype, pandas.DatetimeTZDtype):
        # DuckDB drops the nanoseconds of a pandas column that has a time zone.
        is_fine = column.dt.nanosecond.any()
        return (column.dt.tz_convert(None), "TIMESTAMPTZ_NS") if is_fine else (column, "")
    if isinstance(dtype, numpy.dtype) and dtype.kind == "f":
        # One gap makes pandas turn integers into floats, and they stay so when it is dropped.
        values = column.dropna()
        exact = 2 ** (numpy.finfo(dtype).nmant + 1)
        is_whole = ((values.astype(float).abs() < exact) & (values == values.round())).all()
        return column, "BIGINT" * bool(is_whole)
    if isinstance(dtype, pandas.SparseDtype):
        return _as_meant(column.sparse.to_dense())
    if isinstance(dtype, pandas.CategoricalDtype):
        categories, wanted = _as_meant(dtype.categories.to_series().reset_index(drop=True))
        if categories.dtype.kind in "iub":
            categories = categories.convert_dtypes()
        return categories.reindex(column.cat.codes).reset_index(drop=True), wanted
    if dtype.kind in "iubfmM" or isinstance(dtype, pandas.StringDtype):
        return column, ""
    return _from_objects(column.astype(object).where(column.notna(), None))


def _from_objects(column: Any) -> tuple[Any, str]:
    """Values that have no one type in common are read as text."""
    import pandas

    values = column.dropna()
    kind = pandas.api.types.infer_dtype(values)
    if kind in ("floating", "mixed-integer-float") and not any(
        isinstance(value, int) and abs(value) >= _EXACT for value in values
    ):
        return _as_meant(column.astype(float))
    if kind == "integer" and values.abs().max() < 10**_DIGITS:
        return _texts(column), "HUGEINT"
    if kind == "decimal" and all(map(Decimal.is_finite, values)):
        scale = max(0, *(-value.as_tuple().exponent for value in values))
        fits = scale + max(0, *(value.adjusted() + 1 for value in values)) <= _DIGITS
        return _texts(column, "f"), f"DECIMAL({_DIGITS}, {scale})" if fits else "VARCHAR"
    if kind == "datetime" and len({value.tzinfo is None for value in values}) == 1:
        return column, ""
    return (column, "") if kind in _UNIFORM else (_texts(column), "VARCHAR")


def _texts(column: Any, style: str = "") -> Any:
    import pandas

    texts = [None if cell is None else format(cell, style) for cell in column]
    return pandas.Series(texts, dtype=object)
