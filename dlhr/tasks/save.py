"""Writes a knowledge base to a store, with the reasoning that every query would repeat."""

from dataclasses import dataclass
from pathlib import Path

from dlhr.backends.backend import ModelBackend
from dlhr.data.loading.compiled import compile_for_store
from dlhr.data.store import store_file
from dlhr.logic.outcome import Outcome
from dlhr.logic.residue import Unread, blame_for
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

    def _for_reading(self, limit: int | None) -> list[str]:
        return [f"{self.file}: {counted(self.facts, 'fact')}, {counted(self.axioms, 'axiom')}"]


def save(backend: ModelBackend, path: Path) -> Stored:
    """Write the store. The caller holds its lock."""
    contents = backend.contents.stated
    derived = backend.snapshot()
    store_file.write(contents.raw, derived, path, compile_for_store(contents, derived))
    unread = (part for part in contents.normal_form.residue if isinstance(part, Unread))
    left_out = Outcome(None, tuple(blame_for([part]) for part in unread))
    warnings = (*contents.warnings, *contents.report(left_out)["warnings"])
    return Stored(str(path), contents.facts.count_distinct(), len(contents.axioms), warnings)
