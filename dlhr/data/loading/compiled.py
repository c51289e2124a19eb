"""What a store keeps of a large ontology, so that opening it need not interpret the triples again.

All of it is plain data that follows from the other tables. It counts only if the store is read
alone, and by the very code that wrote it.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, overload

from dlhr.data.loading.contents import Contents
from dlhr.data.naming.vocabulary import Vocabulary
from dlhr.data.store.database import Database, among, quoted, values
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Attached, Compiled, Derived, Raw
from dlhr.formats.axiom_json import read_syntax, write_syntax
from dlhr.logic.axioms import Axiom, Predicate
from dlhr.logic.modules import ModuleIndex, indexed
from dlhr.logic.residue import Unread
from dlhr.support.errors import InputError
from dlhr.support.runtime import stage, without_collection

#: With fewer axioms and names, the ontology is interpreted about as fast as this is read.
LEAST_KEPT = 2_000
#: Deriving so many facts takes about as long as compiling one axiom.
_FACTS_PER_AXIOM = 50
_TABLES = ("compiled_axioms", "compiled_facts", "compiled_labels")
_PACKAGE = Path(__file__).parents[2]


class StoredAxioms(Sequence[Axiom]):
    """The axioms of a store. They are read when they are first needed, or only some of them."""

    def __init__(self, database: Database, store: Attached, count: int) -> None:
        self._database = database
        self._store = store
        self._count = count

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Axiom]:
        return iter(self._all)

    @overload
    def __getitem__(self, index: int) -> Axiom: ...

    @overload
    def __getitem__(self, index: slice) -> list[Axiom]: ...

    def __getitem__(self, index: int | slice) -> Axiom | list[Axiom]:
        return self._all[index]

    def of(self, kind: type[Axiom]) -> list[Axiom]:
        return self._where(f"kind = {quoted(kind.__name__)}")

    def at(self, places: Sequence[int]) -> list[Axiom]:
        return self._where(among("place", places))

    def module(self, goals: Sequence[Predicate]) -> Sequence[int]:
        """The places of the axioms that matter to these predicates, given the store's facts."""
        with _as_damage(self._store), without_collection():
            if self._index is None:
                return range(self._count)
            return list(map(int, self._index.module(name for name, _ in goals)))

    @cached_property
    def _index(self) -> ModuleIndex | None:
        index = _part(self._database, self._store, "modules")
        return ModuleIndex(*index) if index else None

    @cached_property
    def _all(self) -> list[Axiom]:
        return self._where("true")

    @stage("read the stored axioms")
    def _where(self, condition: str) -> list[Axiom]:
        with _as_damage(self._store), without_collection():
            table = f"{self._store.catalog}.compiled_axioms"
            sql = f"SELECT text FROM {table} WHERE {condition} ORDER BY place"
            return list(read_syntax(f"[{','.join(self._database.column(sql))}]"))


@stage("compile the ontology for the store")
@without_collection()
def compile_for_store(contents: Contents, derived: Derived | None) -> Compiled | None:
    facts, axioms, names = contents.facts, contents.axioms, contents.vocabulary.predicates
    if max(len(axioms), len(names)) < LEAST_KEPT or not (version := _compiler()):
        return None
    arrangement, moved_rows = facts.arrangement()
    label_codes, wordings = facts.texts.table(contents.labels.roles)
    state = {
        "facts": arrangement,
        "label_codes": label_codes,
        "axioms": len(axioms),
        "concepts": sorted(name for name, arity in names if arity == 1),
        "roles": sorted(name for name, arity in names if arity == 2),
        "prefixes": contents.prefixes,
        "aliases": contents.aliases,
        "cell_concepts": contents.cell_concepts,
        "data_roles": sorted(contents.data_roles),
        "unnamed": [(p.name, write_syntax(c)) for p, c in contents.class_expressions.items()],
        "warnings": [one for one in facts.warnings if one not in contents.mapping_warnings],
    }
    parts = {"state": state, "modules": _module_index(contents, derived)}
    texts = [(name, json.dumps(part, separators=(",", ":"))) for name, part in parts.items()]
    rows = [(at, type(axiom).__name__, write_syntax(axiom)) for at, axiom in enumerate(axioms)]
    tables = {
        "compiled": values({"part": "VARCHAR", "text": "VARCHAR"}, texts),
        "compiled_axioms": values({"place": "INTEGER", "kind": "VARCHAR", "text": "VARCHAR"}, rows),
        "compiled_facts": moved_rows,
        "compiled_labels": wordings,
    }
    return Compiled(version, tables)


def restored(raw: Raw, store: Attached) -> Contents | None:
    """What `interpret` would give for the store alone, if the store has kept that."""
    if store.compiled_by is None or store.compiled_by != _compiler():
        return None
    with _as_damage(store):
        state = _part(raw.database, store, "state")
        sizes = (f"(SELECT count(*) FROM {store.catalog}.{name})" for name in _TABLES)
        if raw.database.rows(f"SELECT {', '.join(sizes)}")[0][0] != state["axioms"]:
            raise LookupError("some axioms are missing")
        facts = Facts.arranged(raw, state["facts"], f"{store.catalog}.compiled_facts")
        facts.texts.take_table(state["label_codes"], f"{store.catalog}.compiled_labels")
        facts.warnings = state["warnings"]
        names = {Predicate(name, 1) for name in state["concepts"]}
        names.update(Predicate(name, 2) for name in state["roles"])
        return Contents(
            raw,
            StoredAxioms(raw.database, store, int(state["axioms"])),
            facts,
            Vocabulary(names, facts, state["prefixes"]),
            state["prefixes"],
            state["aliases"],
            state["cell_concepts"],
            data_roles=set(state["data_roles"]),
            class_expressions={Predicate(n, 1): read_syntax(text) for n, text in state["unnamed"]},
        )


def _module_index(contents: Contents, derived: Derived | None) -> ModuleIndex | None:
    """The index by which a query finds its module.

    There is none if it is quicker to compile all axioms, which can use the stored derived facts.
    """
    facts, form = contents.facts, contents.normal_form
    size = facts.database.value(f"SELECT count(*) FROM {derived.table}") if derived else 0
    if size > _FACTS_PER_AXIOM * len(contents.axioms):
        return None
    unread = (part for part in (*form.residue, *form.untold) if isinstance(part, Unread))
    is_open = any(part.heads is None for part in unread)
    asserted = [name for name, _ in (*facts.predicates, *facts.notes)]
    return indexed(contents.axioms, None if is_open else asserted)


def _part(database: Database, store: Attached, name: str) -> Any:
    sql = f"SELECT text FROM {store.catalog}.compiled WHERE part = {quoted(name)}"
    return json.loads(database.value(sql))


@contextmanager
def _as_damage(store: Attached) -> Iterator[None]:
    import duckdb

    try:
        yield
    except (duckdb.Error, ValueError, LookupError, TypeError, AttributeError) as error:
        message = "the store is damaged: its compiled ontology cannot be read; load its files again"
        raise InputError(message, store.origin) from error


@cache
def _compiler() -> str | None:
    """A digest of the code that the kept data comes from, if that code is there to be read."""
    import duckdb

    layers = ("data", "formats", "logic", "support")
    files = sorted(file for layer in layers for file in (_PACKAGE / layer).rglob("*.py"))
    digest = hashlib.sha256(duckdb.__version__.encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest() if files else None
