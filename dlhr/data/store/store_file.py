"""Store files: DuckDB databases that are written once, beside their place, and then renamed."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dlhr.data.store.database import Database, quoted
from dlhr.logic import spelling
from dlhr.logic.axioms import Predicate
from dlhr.logic.datatypes import DOUBLE, FLOAT, RATIONAL
from dlhr.support.errors import InputError, Origin, UnsupportedError


@dataclass(frozen=True)
class UnmappedRows:
    """The rows of a table that give no fact for one cause. In a file, `line` is the first one's."""

    table: str
    cause: str
    rows: int
    line: int | None


@dataclass
class Source:
    """One input. Its facts are in the database; `lines` are its other statements, numbered.

    `cell_concepts` has the names of concepts that were read from cells, by the mapping's place.
    """

    file: str
    prefixes: dict[str, str] = field(default_factory=dict)
    lines: list[tuple[int, str]] = field(default_factory=list)
    has_bare_names: bool = False
    warnings: list[str] = field(default_factory=list)
    cell_concepts: dict[str, list[str]] = field(default_factory=dict)
    unmapped_rows: list[UnmappedRows] = field(default_factory=list)


class Derived(NamedTuple):
    """What an engine has computed, as a table and a description that only the engine reads."""

    table: str
    description: dict[str, Any]


class Compiled(NamedTuple):
    """More tables for a store, each with its subquery. Only this `version` of dlhr reads them."""

    version: str
    tables: dict[str, str]


@dataclass
class Raw:
    """What was read, before any of it is interpreted. All else in a store file follows from this.

    The database has the tables `terms` and `triples`, whose column p `predicates` decodes.
    If it `has_spellings`, the table `spellings` repeats each triple whose object is a value with
    several spellings, and adds how it is `written` there.
    """

    database: Database
    sources: list[Source]
    predicates: dict[Predicate, int]
    derived: Derived | None = None
    has_spellings: bool = False

    @property
    def tables(self) -> list[str]:
        return ["terms", "triples", *["spellings"] * self.has_spellings]


FORMAT_VERSION = 1
_MAGIC, _MAGIC_AT = b"DUCK", 8


class Attached(NamedTuple):
    """`catalog` has the tables `terms` and `triples`. If `is_stale`, they must be encoded anew."""

    catalog: str
    sources: list[Source]
    predicates: dict[Predicate, int]
    derived: Derived | None
    is_stale: bool
    has_spellings: bool
    compiled_by: str | None
    origin: Origin


def is_store(path: Path) -> bool:
    try:
        if not path.is_file():
            return False  # Looking into a pipe would use up its start.
        with path.open("rb") as file:
            return file.read(_MAGIC_AT + len(_MAGIC))[_MAGIC_AT:] == _MAGIC
    except OSError:
        return False


def attach(database: Database, path: Path) -> Attached:
    import duckdb

    catalog, origin = database.new_name("store"), Origin(str(path))
    try:
        database.run(f"ATTACH {quoted(str(path.resolve()))} AS {catalog} (READ_ONLY)")
        ((version, text),) = database.rows(f"SELECT version, contents FROM {catalog}.dlhr")
    except duckdb.CatalogException as error:
        message = "this database is not a dlhr store; to query its tables, give it with --db"
        raise InputError(message, origin) from error
    except (duckdb.Error, InputError) as error:
        cause = str(error.__cause__ or error).splitlines()[0]
        if "set lock" in cause:
            raise InputError("another program has locked the store", origin) from error
        raise InputError(f"the store is damaged, or from a newer dlhr: {cause}", origin) from error
    if version > FORMAT_VERSION:
        raise UnsupportedError(
            f"the store has format version {version}, and this dlhr reads up to "
            f"{FORMAT_VERSION}; upgrade dlhr",
            origin,
        )
    contents = json.loads(text)
    cell_concepts = contents.get("cell_concepts", {})
    unmapped = contents.get("unmapped_rows", {})
    return Attached(
        catalog,
        [
            Source(
                **source,
                cell_concepts=cell_concepts.get(str(number), {}),
                unmapped_rows=[UnmappedRows(**one) for one in unmapped.get(str(number), ())],
            )
            for number, source in enumerate(contents["sources"])
        ],
        {Predicate(name, arity): int(code) for name, arity, code in contents["predicates"]},
        Derived(f"{catalog}.derived", contents["derived"]) if contents["derived"] else None,
        not contents.get("rounds_floats") and _has_stale_numbers(database, catalog),
        contents.get("has_spellings", False),
        contents.get("compiled_by"),
        origin,
    )


def _has_stale_numbers(database: Database, catalog: str) -> bool:
    """An earlier dlhr kept apart some spellings of one float, infinity or rational number."""
    is_suspect = " OR ".join(f"ends_with(text, {quoted(one)})" for one in (FLOAT, DOUBLE, RATIONAL))
    is_plain = f"ends_with(text, {quoted(DOUBLE)}) AND regexp_matches(text, '^.-?[0-9.]{{1,30}}\"')"
    sql = f"SELECT text FROM {catalog}.terms WHERE ({is_suspect}) AND NOT ({is_plain})"
    texts = database.column(sql)
    return any(spelling.key(spelling.read(text)) != text for text in texts)


def write(raw: Raw, derived: Derived | None, path: Path, compiled: Compiled | None = None) -> None:
    """The caller holds the lock. The old store stays whole until the new one is."""
    import duckdb

    database, draft = raw.database, _beside(path, "draft")
    sources = [vars(source).copy() for source in raw.sources]
    contents = {
        # Apart from the sources, where an earlier dlhr would stumble over them.
        "cell_concepts": {at: source.pop("cell_concepts") for at, source in enumerate(sources)},
        "unmapped_rows": {
            at: list(map(vars, source.pop("unmapped_rows"))) for at, source in enumerate(sources)
        },
        "rounds_floats": True,
        "has_spellings": raw.has_spellings,
        "sources": sources,
        "predicates": [[*predicate, code] for predicate, code in raw.predicates.items()],
        "derived": derived and derived.description,
        "compiled_by": compiled and compiled.version,
    }
    tables = {name: name for name in raw.tables} | ({"derived": derived.table} if derived else {})
    tables |= compiled.tables if compiled else {}
    try:
        _discard(draft)
        database.run(f"ATTACH {quoted(str(draft.absolute()))} AS draft")
        try:
            database.run(
                *(f"CREATE TABLE draft.{name} AS FROM {table}" for name, table in tables.items()),
                f"""CREATE TABLE draft.dlhr AS
                    SELECT {FORMAT_VERSION} AS version,
                        {quoted(json.dumps(contents))} AS contents""",
                "CHECKPOINT draft",
            )
        finally:
            database.run("DETACH draft")
        if path.exists():
            draft.chmod(path.stat().st_mode)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path.resolve())
    except (OSError, duckdb.Error) as error:
        raise InputError(
            f"cannot be written: {str(error).splitlines()[0]}", Origin(str(path))
        ) from error
    finally:
        _discard(draft)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """One writer at a time. Readers need no lock, because a store file never changes."""
    from filelock import FileLock, Timeout

    if not path.resolve().parent.is_dir():
        raise InputError("cannot be written: the folder does not exist", Origin(str(path)))
    lock = FileLock(_beside(path, "lock"), blocking=False)
    try:
        lock.acquire()
    except Timeout as error:
        raise InputError(
            "the store is locked: another dlhr is writing it", Origin(str(path))
        ) from error
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", Origin(str(path))) from error
    try:
        yield
    finally:
        lock.release()


def _beside(path: Path, kind: str) -> Path:
    real = path.resolve()
    return real.with_name(f".{real.name}.{kind}")


def _discard(draft: Path) -> None:
    for leftover in (draft, draft.with_name(draft.name + ".wal")):
        leftover.unlink(missing_ok=True)


def refuse_to_lose(path: Path, raw: Raw, replace: bool) -> None:
    """Refuse to overwrite anything but a store, and unasked one with sources that `raw` lacks."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    origin = Origin(str(path))
    if not is_store(path):
        raise InputError("this exists and is not a store, so it is not overwritten", origin)
    if not replace:
        loaded = {Path(source.file).resolve() for source in raw.sources}
        for source in attach(Database(), path).sources:
            if Path(source.file).resolve() not in loaded:
                message = f"the store holds {source.file}; use --add to keep that, or --replace"
                raise InputError(message, origin)
