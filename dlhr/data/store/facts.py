"""The asserted facts, and the changes that make them of the stored triples.

Loading takes out the triples that spell the ontology, and settles names. Later changes, such as a
merge of individuals, give a copy.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from itertools import count
from typing import Any, Self

from dlhr.data.store.database import Database, among, values
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.fact_view import SIZES, FactView, StoredFact
from dlhr.data.store.identities import Identities
from dlhr.data.store.name_search import NameSearch
from dlhr.data.store.store_file import Raw, Source
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.terms import Constant, Individual
from dlhr.logic.values.value_concepts import Extent
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

_NOWHERE = Origin("")
_MENTIONED = Predicate("(mentioned)", 1)
_ADJUSTED = "CREATE TABLE IF NOT EXISTS adjusted AS FROM triples LIMIT 0"


class Facts(FactView):
    """The triples may be read-only, so changed rows go into the table `adjusted`."""

    #: About these facts as they are held, which would not apply to a copy of them.
    warnings: Sequence[str] = ()
    #: The facts from before the last merge of `identities`.
    before_merge: "Facts | None" = None

    def __init__(self, raw: Raw, sizes: Iterable[tuple[int, int]] | None = None) -> None:
        super().__init__(raw, sizes)
        self._new_codes = count(max(raw.predicates.values(), default=0) + 1)

    @property
    def search(self) -> NameSearch:
        return NameSearch(self)

    @classmethod
    def of(cls, atoms: Iterable[Atom], others: Collection[Constant] = ()) -> "Facts":
        """These few facts in a database of their own, which stores some other constants too."""
        return cls.placed((Fact(atom, _NOWHERE) for atom in atoms), others)

    @classmethod
    def placed(cls, given: Iterable[Fact], others: Collection[Constant] = ()) -> "Facts":
        """Like `of`, for facts that are asserted somewhere."""
        encoder = Encoder(database := Database())
        mentions = (Fact(Atom(_MENTIONED.name, (constant,)), _NOWHERE) for constant in others)
        by_file = grouped((at.file, (atom, at.line or 0)) for atom, at in (*given, *mentions))
        for number, lines in enumerate(by_file.values()):
            encoder.add_facts(number, lines)
        encoder.finish()
        sources = list(map(Source, by_file or [""]))
        facts = Facts(Raw(database, sources, encoder.predicates, None, encoder.has_spellings))
        facts.drop([_MENTIONED])
        facts.mention(constant for constant in others if isinstance(constant, Individual))
        return facts

    def arrangement(self) -> tuple[dict[str, Any], str]:
        """How the facts differ from the triples: data for JSON, and a subquery for moved rows."""
        noted = (code for codes in self._notes.values() for code in codes)
        moved = (self._adjusted | self._kept).intersection([*self._all_codes(), *noted])
        sizes = dict(self.database.rows(SIZES))
        described = {
            "sizes": sorted(sizes.items()),
            "new_sizes": [(code, n) for code, n in self._sizes.items() if n != sizes.get(code)],
            "codes": list(self._codes.items()),
            "notes": list(self._notes.items()),
            "moved": sorted(moved),
            "next_code": next(self._new_codes),
            "aliases": self._aliases,
            "spellings": self.spellings.changes(),
        }
        return described, f"(FROM {self.sql(moved)} ORDER BY p, source, line, s, o)"

    @classmethod
    def arranged(cls, raw: Raw, described: Mapping[str, Any], table: str) -> "Facts":
        """The facts whose `arrangement` this is. The table has the moved rows."""

        def by_predicate(key: str) -> dict[Predicate, list[int]]:
            return {Predicate._make(p): list(map(int, codes)) for p, codes in described[key]}

        facts = cls(raw, described["sizes"])
        for code, size in described["new_sizes"]:
            facts._sizes[int(code)] = int(size)
        facts._codes, facts._notes = by_predicate("codes"), by_predicate("notes")
        facts._kept, facts._kept_rows = set(map(int, described["moved"])), table
        facts._new_codes = count(int(described["next_code"]))
        facts._aliases.update(described["aliases"])
        facts.spellings.take_changes(described["spellings"])
        return facts

    def drop(self, predicates: Iterable[Predicate]) -> None:
        for predicate in predicates:
            self._codes.pop(predicate, None)

    def rename(self, old: Predicate, new: Predicate) -> None:
        if old != new and old in self._codes:
            self._codes.setdefault(new, []).extend(self._codes.pop(old))

    def hide(
        self, subjects: Collection[int], predicates: Iterable[Predicate], as_notes: bool = False
    ) -> None:
        """Leave out what these predicates say about these subjects, or keep it only as `notes`."""
        owner = {code: p for p in predicates for code in self._codes.get(p, ())}
        if not subjects or not owner:
            return
        condition = among("s", subjects)
        if touched := self._adjust(owner, condition):
            aside = {code: next(self._new_codes) for code in sorted(touched)}
            self.spellings.recode(aside)
            table = values({"old": "INTEGER", "new": "INTEGER"}, aside.items())
            self.database.run(
                f"UPDATE adjusted SET p = a.new FROM {table} a WHERE p = a.old AND {condition}"
            )
            sizes = dict(self.database.rows("SELECT p, count(*) FROM adjusted GROUP BY p"))
            for code, new in aside.items():
                self._sizes[code], self._sizes[new] = sizes.get(code, 0), sizes[new]
                if as_notes:
                    self._adjusted.add(new)
                    self._notes.setdefault(owner[code], []).append(new)
            self.drop([p for p, own in self._codes.items() if not any(map(self._sizes.get, own))])

    def with_notes(self, roles: Collection[Predicate]) -> Self:
        """A copy that has the notes of these roles as facts, and no others."""
        changed = self._copy()
        changed._notes, changed._no_things = {}, self.database.new_name("no_things")
        for role in roles:
            changed._codes.setdefault(role, []).extend(self._notes[role])
        new = f"FROM {changed.mentioned()} EXCEPT FROM {self.mentioned()}"
        self.database.run(
            f"CREATE TABLE {changed._no_things} AS FROM ({new}) new(id) WHERE id IS NOT NULL"
        )
        return changed

    def restate(self, role: Predicate, other: Predicate | None) -> None:
        """Say the role's facts with another too or, without one, as members of their targets."""
        rows = self.sql(self._codes.get(role, ()))
        if other:
            meant, target = {0: other}, "o"
        else:
            named = f"FROM terms WHERE starts_with(text, '<') AND id IN (SELECT o FROM {rows})"
            found = self.database.rows(f"SELECT id, text[2:] {named} ORDER BY id")
            meant, target = {number: Predicate(name, 1) for number, name in found}, "NULL"
        codes = {number: next(self._new_codes) for number in meant}
        table = values({"object": "INTEGER", "code": "INTEGER"}, codes.items())
        if other:
            self.spellings.recode(dict.fromkeys(self._codes.get(role, ()), codes[0]))
        self.database.run(
            _ADJUSTED,
            f"""INSERT INTO adjusted SELECT code, s, {target}, source, line
                FROM {rows} JOIN {table} ON {"true" if other else "object = o"}""",
        )
        sizes = dict(self.database.rows("SELECT p, count(*) FROM adjusted GROUP BY p"))
        for number, code in codes.items():
            if size := sizes.get(code):
                self._adjusted.add(code)
                self._sizes[code] = size
                self._codes.setdefault(meant[number], []).append(code)

    def mention(self, individuals: Iterable[Individual]) -> None:
        """Make these stored individuals members of owl:Thing, if no fact does."""
        if numbers := self.dictionary.numbers(FactView.unknown(self, individuals)).values():
            self._add({EVERYTHING: numbers})

    def with_members(self, members: Mapping[Predicate, Collection[int]]) -> Self:
        """A copy that also has these constants in these concepts."""
        changed = self._copy()
        changed._add(members)
        return changed

    def with_identities(self, identities: Identities) -> Self:
        """A copy in which each constant has given way to its representative."""
        changed = self._copy()
        changed.identities, changed.before_merge = identities, self
        changed.dictionary = self.dictionary.through(identities.representatives)
        known = self.identities.representatives
        moved = [pair for pair in identities.representatives.items() if pair[0] not in known]
        table = values({"old": "INTEGER", "new": "INTEGER"}, moved)
        self.database.run(f"CREATE OR REPLACE TABLE moved AS FROM {table}")
        is_moved = "s IN (SELECT old FROM moved) OR o IN (SELECT old FROM moved)"
        sql = f"SELECT DISTINCT p FROM {self.sql(self._all_codes())} WHERE {is_moved}"
        touched = self.database.column(sql)
        changed._replace(
            touched,
            f"""SELECT p, coalesce(a.new, s) AS s, coalesce(b.new, o) AS o, source, line
                FROM {self.sql(touched)}
                LEFT JOIN moved a ON a.old = s LEFT JOIN moved b ON b.old = o""",
        )
        return changed

    def without(self, unwanted: Iterable[StoredFact]) -> Self:
        """A copy without these facts, wherever they are asserted."""
        changed = self._copy()
        changed.discard(unwanted)
        return changed

    def discard(self, unwanted: Iterable[StoredFact]) -> None:
        rows = [(c, f.numbers[0], f.numbers[-1]) for f in unwanted for c in self.codes(f.predicate)]
        table = values({"code": "INTEGER", "first": "INTEGER", "last": "INTEGER"}, rows)
        if codes := {code for code, _, _ in rows}:
            is_unwanted = "p = code AND s = first AND coalesce(o, s) = last"
            self._replace(codes, f"FROM {self.sql(codes)} ANTI JOIN {table} ON {is_unwanted}")

    def _replace(self, codes: Collection[int], rows: str) -> None:
        """Hold the rows (p, s, o, source, line) under new codes, in the place of these."""
        fresh = {code: next(self._new_codes) for code in sorted(codes)}
        self.spellings.recode(fresh)
        table = values({"p": "INTEGER", "code": "INTEGER"}, fresh.items())
        renumbered = f"SELECT code, s, o, source, line FROM ({rows}) JOIN {table} USING (p)"
        self.database.run(_ADJUSTED, f"INSERT INTO adjusted {renumbered} ORDER BY code")
        self._adjusted.update(fresh.values())
        sizes = f"SELECT p, count(*) FROM adjusted WHERE {among('p', fresh.values())} GROUP BY p"
        self._sizes.update(dict(self.database.rows(sizes)))
        for predicate, own in list(self._codes.items()):
            if not fresh.keys().isdisjoint(own):
                own[:] = [new for code in own if self._sizes[new := fresh.get(code, code)]]
                self.drop([] if own else [predicate])

    def with_mapped_members(self, extents: Mapping[Predicate, Extent]) -> Self:
        """The facts with the fitting values of the user's database in these concepts too."""
        return self

    def _copy(self) -> Self:
        """A copy that shares all rows, so it may add rows under new codes, and must change none."""
        other = copy(self)
        other._codes = {predicate: list(codes) for predicate, codes in self._codes.items()}
        other.derived = None
        return other

    def _add(self, members: Mapping[Predicate, Collection[int]]) -> None:
        rows = []
        for concept, numbers in members.items():
            if numbers:
                self._adjusted.add(code := next(self._new_codes))
                self._sizes[code] = len(numbers)
                self._codes.setdefault(concept, []).append(code)
                rows += [(code, number) for number in numbers]
        table = values({"p": "INTEGER", "s": "INTEGER"}, rows)
        self.database.run(_ADJUSTED, f"INSERT INTO adjusted (p, s) FROM {table}")

    def identify(self, aliases: Mapping[str, str]) -> None:
        """Read each of these individuals' names as another."""
        if not aliases:
            return
        self._aliases.update(aliases)
        numbers = self.dictionary.numbers(map(Individual, [*aliases, *aliases.values()]))
        pairs = {numbers[Individual(old)]: numbers[Individual(new)] for old, new in aliases.items()}
        self.spellings.aliases.update(pairs)
        self._adjust(self._all_codes(), f"({among('s', pairs)} OR {among('o', pairs)})")
        table = values({"old": "INTEGER", "new": "INTEGER"}, pairs.items())
        for end in "so":
            self.database.run(
                f"UPDATE adjusted SET {end} = a.new FROM {table} a WHERE {end} = a.old"
            )

    def _adjust(self, codes: Collection[int], condition: str) -> set[int]:
        """Copy the predicates that have a row to change, since the triples may be read-only."""
        sql = f"SELECT DISTINCT p FROM {self.sql(codes)} WHERE {condition}"
        touched = set(self.database.column(sql))
        if new := touched - self._adjusted:
            self.database.run(_ADJUSTED, f"INSERT INTO adjusted FROM {self.sql(new)}")
            self._adjusted |= new
            self._kept -= new
        return touched
