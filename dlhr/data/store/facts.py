"""The asserted facts: the stored triples, less those that spell the ontology."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple, Self

from dlhr.data.store.database import Database, among, quoted, values
from dlhr.data.store.dictionary import SOMETHING, Dictionary
from dlhr.data.store.encoder import Encoder
from dlhr.data.store.identities import Identities
from dlhr.data.store.stated_spellings import StatedSpellings
from dlhr.data.store.store_file import Raw, Source
from dlhr.data.store.texts import Texts
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.rules import Row
from dlhr.logic.spelling import read
from dlhr.logic.terms import IRI_START, LOCAL_NAME, Constant, Individual, Term, Variable
from dlhr.logic.values.value_concepts import Extent
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

#: Where a fact of owl:Thing comes from.
ANY_INDIVIDUAL = Origin("(any individual)")
_NOWHERE = Origin("")
_EVERYTHING_CODE = 0
_MENTIONED = Predicate("(mentioned)", 1)
_LOCAL_NAME = f"regexp_extract(text[2:], {quoted(LOCAL_NAME)})"
_IS_IRI = f"regexp_matches(text, {quoted('^<' + IRI_START)})"
_SIZES = "SELECT p, count(*) FROM triples GROUP BY p"
_ADJUSTED = "CREATE TABLE IF NOT EXISTS adjusted AS FROM triples LIMIT 0"


class StoredFact(NamedTuple):
    predicate: Predicate
    numbers: tuple[int, ...]
    origin: Origin


class Columns(NamedTuple):
    """Very many facts, without an object for each."""

    predicates: Mapping[int, Predicate]
    codes: Sequence[int]
    subjects: Sequence[int]
    objects: Sequence[int | None]
    files: Sequence[str]
    lines: Sequence[int | None]
    #: The number and the spelling of each constant.
    spellings: Sequence[tuple[int, str]]


class Facts:
    """A predicate has one or more codes, the numbers under which its triples are stored."""

    #: About these facts as they are held, which would not apply to a copy of them.
    warnings: Sequence[str] = ()
    #: The constants that others stand for, and the facts from before the last of them gave way.
    identities = Identities()
    before_merge: "Facts | None" = None

    def __init__(self, raw: Raw, sizes: Iterable[tuple[int, int]] | None = None) -> None:
        self.database = database = raw.database
        self.derived = raw.derived
        self.dictionary = Dictionary(database)
        self._files = [source.file for source in raw.sources]
        self._sizes = Counter(dict(database.rows(_SIZES) if sizes is None else sizes))
        self._codes = {p: [code] for p, code in raw.predicates.items() if self._sizes[code]}
        self._adjusted: set[int] = set()  # codes whose rows are in `adjusted`, not in `triples`
        self._kept: set[int] = set()  # those that were adjusted before a store was written
        self._kept_rows = ""
        self._aliases: dict[str, str] = {}
        self._notes: dict[Predicate, list[int]] = {}
        self._no_things = ""  # a table of the constants that only notes mention
        self._new_codes = count(max(raw.predicates.values(), default=0) + 1)
        self.spellings = StatedSpellings(raw)
        self.texts = Texts(raw, self.codes, self._aliases, self._sizes)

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
        """How they differ from the triples, as data for JSON and a subquery for the moved rows."""
        noted = (code for codes in self._notes.values() for code in codes)
        moved = (self._adjusted | self._kept).intersection([*self._all_codes(), *noted])
        sizes = dict(self.database.rows(_SIZES))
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

    @property
    def predicates(self) -> Collection[Predicate]:
        return self._codes.keys()

    def __len__(self) -> int:
        return sum(self._sizes[code] for code in self._all_codes())

    def size(self, predicate: Predicate) -> int:
        """The number of its rows, which may repeat."""
        return sum(self._sizes[code] for code in self._codes.get(predicate, ()))

    def count_distinct(self) -> int:
        pairs = [(code, own[0]) for own in self._codes.values() for code in own]
        names = values({"p": "INTEGER", "name": "INTEGER"}, pairs)
        rows = f"{self.sql(self._all_codes())} JOIN {names} USING (p)"
        return int(
            self.database.value(f"SELECT count(*) FROM (SELECT DISTINCT name, s, o FROM {rows})")
        )

    def codes(self, predicate: Predicate | None) -> list[int]:
        if predicate is None:
            return []
        return [_EVERYTHING_CODE] if predicate == EVERYTHING else self._codes.get(predicate, [])

    def sql(self, codes: Collection[int]) -> str:
        """A subquery (p, s, o, source, line) for the facts with these codes. Rows may repeat."""
        adjusted, kept = self._adjusted.intersection(codes), self._kept.intersection(codes)
        unmoved = set(codes).difference(adjusted, kept, [_EVERYTHING_CODE])
        branches = [f"FROM triples WHERE {among('p', unmoved)}"]
        if kept:
            branches.append(f"FROM {self._kept_rows} WHERE {among('p', kept)}")
        if adjusted:
            branches.append(f"FROM adjusted WHERE {among('p', adjusted)}")
        if _EVERYTHING_CODE in codes and not self._codes:
            branches.append(f"SELECT {_EVERYTHING_CODE}, {SOMETHING}, NULL, NULL, NULL")
        elif _EVERYTHING_CODE in codes:
            branches.append(
                f"SELECT {_EVERYTHING_CODE}, id, NULL, NULL, NULL FROM terms "
                f"WHERE starts_with(text, '<') AND id IN {self._mentioned()}"
                + (self._no_things and f" AND id NOT IN (FROM {self._no_things})")
            )
        return f"({' UNION ALL '.join(branches)})"

    def stored(
        self,
        predicates: Iterable[Predicate],
        touching: Collection[int] | None = None,
        ends: str = "so",
        limit: int | None = None,
    ) -> list[StoredFact]:
        """The facts of these predicates in the order of the input, or those with some objects at
        one of the `ends`."""
        owner = {code: predicate for predicate in predicates for code in self.codes(predicate)}
        if not owner:
            return []
        near = "true" if touching is None else " OR ".join(among(end, touching) for end in ends)
        rows = self.database.rows(
            f"FROM {self.sql(owner)} WHERE {near} ORDER BY source, line, p, s, o "
            f"LIMIT {limit or 'NULL'}"
        )
        return [
            StoredFact(
                owner[code],
                (subject,) if target is None else (subject, target),
                ANY_INDIVIDUAL if source is None else Origin(self._files[source], line),
            )
            for code, subject, target, source, line in rows
        ]

    def rows(self, predicate: Predicate) -> list[Row]:
        """Its distinct facts, as numbers alone."""
        ends = ", ".join("so"[: predicate.arity])
        return self.database.rows(f"SELECT DISTINCT {ends} FROM {self.sql(self.codes(predicate))}")

    def has_blank_nodes(self) -> bool:
        blank = "SELECT id FROM terms WHERE starts_with(text, '<_:')"
        return bool(self.database.rows(f"{blank} AND id IN {self._mentioned()} LIMIT 1"))

    def columns(self, predicates: Iterable[Predicate]) -> Columns:
        """The distinct facts of these predicates, each where the input first has it."""
        owner = {code: predicate for predicate in predicates for code in self.codes(predicate)}
        facts = self.sql(owner)
        rows = self.database.rows(
            f"""FROM {facts}
                QUALIFY row_number() OVER (PARTITION BY p, s, o ORDER BY source, line) = 1
                ORDER BY source, line, p, s, o"""
        )
        texts = self.database.rows(
            f"""SELECT id, coalesce(written, text) FROM terms
                WHERE id IN (SELECT unnest([s, o]) FROM {facts})"""
        )
        codes, subjects, objects, sources, lines = (
            list(map(itemgetter(n), rows)) for n in range(5)
        )
        files = list(map(self._files.__getitem__, sources))
        return Columns(owner, codes, subjects, objects, files, lines, texts)

    def decoded(self, facts: Sequence[StoredFact]) -> list[Fact]:
        constants = self.dictionary.constants({n for fact in facts for n in fact.numbers})
        constant = constants.__getitem__
        return [
            Fact(Atom(predicate.name, tuple(map(constant, numbers))), origin)
            for predicate, numbers, origin in facts
        ]

    def atoms(self, predicates: Iterable[Predicate]) -> list[Atom]:
        return [atom for atom, _ in self.decoded(self.stored(predicates))]

    def spelt_values(self, predicates: Iterable[Predicate]) -> str:
        """A subquery (p, s, o, written) for those of their facts that `spellings` has."""
        codes = [code for predicate in predicates for code in self.codes(predicate)]
        return self.spellings.within(self.sql(codes), codes, self.identities.representatives)

    def as_written(self, predicates: Collection[Predicate]) -> list[Atom]:
        """Like `atoms`, but with each literal as its own fact spells it, and not in one way."""
        owner = {code: predicate for predicate in predicates for code in self.codes(predicate)}
        if not self.spellings.has_unusual(owner):
            return self.atoms(predicates)
        rows = self.database.rows(f"FROM {self.spelt_values(predicates)} ORDER BY written")
        written = grouped(((owner[code], tuple(ends)), read(text)) for code, *ends, text in rows)
        stored = self.stored(predicates)
        return [
            Atom(atom.name, (*atom.terms[:-1], last))
            for fact, (atom, _) in zip(stored, self.decoded(stored), strict=True)
            for last in written.get(fact[:2]) or atom.terms[-1:]
        ]

    def located(self, atoms: Collection[Atom]) -> list[Fact]:
        """The facts in the order of the input, each with the place where it is asserted."""
        constants = (t for atom in atoms for t in atom.terms if not isinstance(t, Variable))
        numbers: dict[Term, int] = dict(self.dictionary.numbers(constants).items())
        wanted = {(a.predicate, tuple(numbers[term] for term in a.terms)): a for a in atoms}
        near = self.stored({atom.predicate for atom in atoms}, set(numbers.values()))
        found = [Fact(atom, at) for p, ends, at in near if (atom := wanted.pop((p, ends), None))]
        rest = sorted(wanted.values(), key=repr)
        return [*found, *map(Fact, rest, self._unstored_origins(rest))]

    def _unstored_origins(self, atoms: Sequence[Atom]) -> Iterator[Origin]:
        return (Origin("entailed") for _ in atoms)

    def first_origin(self, predicate: Predicate) -> Origin | None:
        return next((fact.origin for fact in self.stored([predicate], limit=1)), None)

    def local_names(self) -> list[str]:
        """Those of the IRIs in the facts."""
        return self.database.column(
            f"""SELECT DISTINCT {_LOCAL_NAME} FROM terms
                WHERE {_IS_IRI} AND id IN {self._mentioned()}"""
        )

    def individuals_by_local_name(self, names: Collection[str]) -> dict[str, list[str]]:
        """The IRIs in the facts that end in each of the names."""
        if not names:
            return {}
        self.dictionary.before_scan()
        wanted = values({"name": "VARCHAR"}, ([name] for name in names))
        # For a few names, a look at the ending spares most rows the slower expression.
        endings = "|".join(re.sub(r"[!-/:-@[-`{-~]", r"\\\g<0>", name) for name in names)
        fits = f"regexp_matches(text, {quoted(f'(?:{endings})$')})" if len(names) < 200 else "true"
        found = self.database.rows(
            f"""SELECT id, {_LOCAL_NAME}, text[2:] FROM terms
                WHERE CASE WHEN {fits} THEN {_IS_IRI} END
                AND {_LOCAL_NAME} IN {wanted} ORDER BY id"""
        )
        in_use = self._in_use([number for number, _, _ in found])
        return dict(grouped((name, iri) for number, name, iri in found if number in in_use))

    def individuals_starting(self, start: str, limit: int) -> list[str]:
        """The first few whose local names start so, in either letter case."""
        wanted = f"lower({quoted(start)})"
        found = self.database.rows(
            f"""SELECT id, text[2:] FROM terms
                WHERE CASE WHEN starts_with(text, '<') AND contains(lower(text), {wanted})
                    THEN starts_with(lower({_LOCAL_NAME}), {wanted}) END
                AND NOT starts_with(text, '<_:') ORDER BY length(text), id LIMIT {4 * limit}"""
        )
        in_use = self._in_use([number for number, _ in found])
        return [name for number, name in found if number in in_use][:limit]

    def literals_written(self, lexical: str) -> list[Constant]:
        """Those with this text, whatever their datatype or language."""
        start = quoted(f'"{lexical}"')
        numbers = self.database.column(f"SELECT id FROM terms WHERE starts_with(text, {start})")
        constants = self.dictionary.constants(numbers)
        return [constants[n] for n in self._in_use(numbers) if str(constants[n]) == lexical]

    def bare_individuals(self) -> list[str]:
        return self.database.column(
            f"SELECT text[2:] FROM terms WHERE starts_with(text, '<') "
            f"AND NOT starts_with(text, '<_:') AND NOT {_IS_IRI} ORDER BY id"
        )

    def similar_individuals(self, name: str) -> list[str]:
        return self.database.column(
            f"""SELECT text[2:] FROM (
                    SELECT text, jaro_winkler_similarity(
                        lower(if(contains({quoted(name)}, ':'), text[2:], {_LOCAL_NAME})),
                        lower({quoted(name)})) AS score
                    FROM terms WHERE starts_with(text, '<') AND id IN {self._mentioned()})
                WHERE score > 0.8 ORDER BY score DESC, text LIMIT 3"""
        )

    def unknown(self, constants: Iterable[Constant]) -> list[Constant]:
        """Those that no fact mentions."""
        numbers = self.dictionary.numbers(constants)
        in_use = self._in_use(numbers.values())
        return [constant for constant, number in numbers.items() if number not in in_use]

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

    @property
    def notes(self) -> Mapping[Predicate, int]:
        """The roles that annotate classes or properties, each with how often it does."""
        return {role: sum(self._sizes[c] for c in codes) for role, codes in self._notes.items()}

    @property
    def shows_notes(self) -> bool:
        return bool(self._no_things)

    def with_notes(self, roles: Collection[Predicate]) -> Self:
        """A copy that has the notes of these roles as facts, and no others."""
        changed = self._copy()
        changed._notes, changed._no_things = {}, self.database.new_name("no_things")
        for role in roles:
            changed._codes.setdefault(role, []).extend(self._notes[role])
        new = f"FROM {changed._mentioned()} EXCEPT FROM {self._mentioned()}"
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
        if numbers := self.dictionary.numbers(Facts.unknown(self, individuals)).values():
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
        """With the values that lie in the user's database in these concepts too, if any do."""
        return self

    def _copy(self) -> Self:
        """It shares all rows, so it may add rows under new codes, and must change none."""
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

    def _in_use(self, numbers: Collection[int]) -> set[int]:
        if not numbers:
            return set()
        facts = self.sql(self._all_codes())
        ends = (f"SELECT {end} FROM {facts} WHERE {among(end, numbers)}" for end in "so")
        return set(self.database.column(" UNION ".join(ends)))

    def _mentioned(self) -> str:
        return f"(SELECT unnest([s, o]) FROM {self.sql(self._all_codes())})"

    def _all_codes(self) -> list[int]:
        return [code for codes in self._codes.values() for code in codes]
