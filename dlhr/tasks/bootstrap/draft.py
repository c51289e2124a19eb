"""Drafts a `.dlhr` file from tables, and says what to do with it."""

import os
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from dlhr.data.schemas.inspection import Address, inspect_tables
from dlhr.data.schemas.schema import Schema, SchemaTable
from dlhr.support.errors import InputError, Origin
from dlhr.tasks.bootstrap.draft_text import DraftWriter
from dlhr.tasks.results import Grid, Result, counted


@dataclass(frozen=True)
class DraftTable:
    """`name` is that of its concept or, if it only pairs two others, of its role."""

    table: str
    rows: int
    name: str
    key: tuple[str, ...]
    points_at: tuple[str, ...]
    guesses: int


@dataclass(frozen=True)
class Draft(Result):
    """`text` is what `file` holds, if one was asked for. `commands` are the ones to try next."""

    file: str | None
    text: str
    sources: tuple[DraftTable, ...]
    hierarchies: tuple[str, ...]
    commands: tuple[str, ...]
    warnings: tuple[str, ...]
    _hint: str = ""

    def _table(self) -> Grid:
        rows = [
            (t.table, t.rows, t.name, ", ".join(t.key), ", ".join(t.points_at))
            for t in self.sources
        ]
        return Grid(["table", "rows", "gives", "key", "points at"], rows)

    def _notes(self) -> list[str]:
        guesses = sum(table.guesses for table in self.sources)
        check = f" Its comments name {counted(guesses, 'guess', 'guesses')} to check." * bool(
            guesses
        )
        commands = "".join(f"\n  {command}" for command in self.commands)
        return [
            *["\n".join(f"hierarchy: {one}" for one in self.hierarchies)] * bool(self.hierarchies),
            f"Wrote {self.file}.{check} Next, try{self._hint}:{commands}",
        ]

    def _for_reading(self, limit: int | None) -> Iterable[str]:
        return super()._for_reading(limit) if self.file else [self.text]


def draft(tables: Sequence[str], db: Address | None, output: Path | None, replace: bool) -> Draft:
    if not tables and db is None:
        raise InputError("give table files, a folder of them, or a database with --db")
    if output:
        _require_free(output, replace)
    schema = inspect_tables(tables, db, output.parent if output else Path())
    writer = DraftWriter(schema)
    text = writer.text()
    if output:
        _write(output, text, replace)
    # The connection's name lacks a password and settings. A file is safe to name as it was given.
    is_file = isinstance(db, str) and os.path.isfile(db)  # noqa: PTH113 (never raises)
    address = str(db) if is_file and schema.db_name else schema.db_name
    return Draft(
        str(output) if output else None,
        text,
        tuple(_summary(table, writer) for table in schema.sources),
        tuple(writer.hierarchies),
        _commands(writer, output, address) if output else (),
        (*schema.warnings, *_losses(schema)),
        ", with the whole address after --db" if address and address != db else "",
    )


def _require_free(output: Path, replace: bool) -> None:
    if output.suffix != ".dlhr":
        raise InputError("the name of the output must end in .dlhr", Origin(str(output)))
    if not output.parent.is_dir():
        raise InputError("cannot be written: there is no such folder", Origin(str(output)))
    if output.exists() and not replace:
        raise InputError("this file exists; give --replace to overwrite it", Origin(str(output)))


def _write(output: Path, text: str, replace: bool) -> None:
    try:
        with output.open("wb" if replace else "xb") as file:
            file.write(text.encode())
    except OSError as error:
        cause = str(error.strerror).lower()
        raise InputError(f"cannot be written: {cause}", Origin(str(output))) from error


def _summary(table: SchemaTable, writer: DraftWriter) -> DraftTable:
    key = tuple(column.name for column in table.key)
    return DraftTable(
        table.written if table.written == f"{table.place}.{table.name}" else table.name,
        table.rows,
        writer.concepts.get(table) or writer.roles[table],
        key,
        tuple(dict.fromkeys(writer.concepts[link.target] for link in table.links)),
        table.is_key_guess + sum(link.is_guess for link in table.links),
    )


def _losses(schema: Schema) -> list[str]:
    """What the tables hold and the draft does not."""
    losses: list[str] = []
    for table in schema.sources:
        losses += (f"{table.name}: {loss}" for loss in table.losses)
        if table.repeats:
            pairs = table.rows - table.repeats
            losses.append(
                f"{table.name}: a role has each pair once, so {table.rows:,} rows give {pairs:,}"
            )
    return losses


def _commands(writer: DraftWriter, output: Path, db: str | None) -> tuple[str, ...]:
    """They ask about the table that points at most others, and that least others point at."""
    things = [table for table in writer.concepts if table.rows] or list(writer.concepts)
    inward = Counter(link.target for table in things for link in table.links)
    central = max(things, key=lambda t: (not t.is_view, len(t.links), -inward[t], t.rows))
    sources = shlex.join([str(output), *(["--db", db] if db else [])])
    query = shlex.quote(f"q(x) <- {writer.concepts[central]}(x)")
    return (
        *(f"dlhr {name} {sources} -q {query}" for name in ("facets", "restrain")),
        f"dlhr serve {sources}",
    )
