"""Writes a knowledge base to a store, with the reasoning that every query would repeat."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from dlhr.backends.reasoner import Reasoner
from dlhr.data.store import store_file
from dlhr.data.store.database import Database
from dlhr.data.store.sources import Raw
from dlhr.support.errors import InputError, Origin
from dlhr.tasks.results import Grid, Result, counted


@dataclass(frozen=True)
class Stored(Result):
    """`facts` and `axioms` count all that the store holds now."""

    file: str
    facts: int
    axioms: int
    warnings: tuple[str, ...]

    def _table(self) -> Grid:
        return Grid(["file", "facts", "axioms"], [[self.file, self.facts, self.axioms]])

    def __str__(self) -> str:
        return f"{self.file}: {counted(self.facts, 'fact')}, {counted(self.axioms, 'axiom')}"


def save(reasoner: Reasoner, path: Path) -> Stored:
    """The caller holds the store's lock."""
    contents = reasoner.contents
    # Where axioms link anonymous objects the model can be huge, and a query needs little of it.
    worth_keeping = reasoner.engine == "duckdb" and not reasoner.anonymous.entangling
    store_file.write(
        contents.raw, reasoner.relational().snapshot() if worth_keeping else None, path
    )
    warnings = (*contents.warnings, *reasoner.warnings(reasoner.left_out))
    return Stored(str(path), contents.facts.count_distinct(), len(contents.axioms), warnings)


def refuse_to_lose(path: Path, raw: Raw, replace: bool) -> None:
    """Only a store is ever overwritten, and unasked only one whose sources are all loaded again."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    origin = Origin(str(path))
    if not store_file.is_store(path):
        raise InputError("this exists and is not a store, so it is not overwritten", origin)
    if not replace:
        loaded = {Path(source.file).resolve() for source in raw.sources}
        for source in store_file.attach(Database(), path).sources:
            if Path(source.file).resolve() not in loaded:
                message = f"the store holds {source.file}; use --add to keep that, or --replace"
                raise InputError(message, origin)
