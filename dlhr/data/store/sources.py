"""What was read, before any of it is interpreted. A store file holds exactly this."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dlhr.data.store.database import Database
from dlhr.logic.axioms import Predicate


@dataclass
class Source:
    """One input. Its facts are in the database; `lines` are its other statements, numbered."""

    file: str
    prefixes: dict[str, str] = field(default_factory=dict)
    lines: list[tuple[int, str]] = field(default_factory=list)
    has_bare_names: bool = False
    warnings: list[str] = field(default_factory=list)


class Derived(NamedTuple):
    """What an engine has computed, as a table and a description that only the engine reads."""

    table: str
    description: dict[str, Any]


@dataclass
class Raw:
    """The database has the tables `terms` and `triples`, whose column p `predicates` decodes."""

    database: Database
    sources: list[Source]
    predicates: dict[Predicate, int]
    derived: Derived | None = None
