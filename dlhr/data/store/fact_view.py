"""Reads the asserted facts out of the stored triples."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from dlhr.data.store.database import among, values
from dlhr.data.store.dictionary import SOMETHING, Dictionary
from dlhr.data.store.identities import Identities
from dlhr.data.store.stated_spellings import StatedSpellings
from dlhr.data.store.store_file import Raw
from dlhr.data.store.texts import Texts
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.rules import Row
from dlhr.logic.spelling import read
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

#: Where a fact of owl:Thing comes from.
ANY_INDIVIDUAL = Origin("(any individual)")
#: The number of stored triples under each code.
SIZES = "SELECT p, count(*) FROM triples GROUP BY p"
_EVERYTHING_CODE = 0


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


class FactView:
    """The part of `Facts` that only reads.

    A predicate has one or more codes, the numbers under which its triples are stored.
    """

    #: The constants that others stand for.
    identities = Identities()

    def __init__(self, raw: Raw, sizes: Iterable[tuple[int, int]] | None = None) -> None:
        self.database = database = raw.database
        self.derived = raw.derived
        self.dictionary = Dictionary(database)
        self._files = [source.file for source in raw.sources]
        self._sizes = Counter(dict(database.rows(SIZES) if sizes is None else sizes))
        self._codes = {p: [code] for p, code in raw.predicates.items() if self._sizes[code]}
        self._adjusted: set[int] = set()  # codes whose rows are in `adjusted`, not in `triples`
        self._kept: set[int] = set()  # those that were adjusted before a store was written
        self._kept_rows = ""
        self._aliases: dict[str, str] = {}
        self._notes: dict[Predicate, list[int]] = {}
        self._no_things = ""  # a table of the constants that only notes mention
        self.spellings = StatedSpellings(raw)
        self.texts = Texts(raw, self.codes, self._aliases, self._sizes)

    @property
    def predicates(self) -> Collection[Predicate]:
        return self._codes.keys()

    def __len__(self) -> int:
        return sum(self._sizes[code] for code in self._all_codes())

    def size(self, predicate: Predicate) -> int:
        """The number of the predicate's rows, which may repeat."""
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
                f"WHERE starts_with(text, '<') AND id IN {self.mentioned()}"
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
        """The predicate's distinct facts, as numbers alone."""
        ends = ", ".join("so"[: predicate.arity])
        return self.database.rows(f"SELECT DISTINCT {ends} FROM {self.sql(self.codes(predicate))}")

    def has_blank_nodes(self) -> bool:
        blank = "SELECT id FROM terms WHERE starts_with(text, '<_:')"
        return bool(self.database.rows(f"{blank} AND id IN {self.mentioned()} LIMIT 1"))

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

    def first_origin(self, predicate: Predicate) -> Origin | None:
        return next((fact.origin for fact in self.stored([predicate], limit=1)), None)

    def unknown(self, constants: Iterable[Constant]) -> list[Constant]:
        """The given constants that no fact mentions."""
        numbers = self.dictionary.numbers(constants)
        in_use = self.in_use(numbers.values())
        return [constant for constant, number in numbers.items() if number not in in_use]

    def in_use(self, numbers: Collection[int]) -> set[int]:
        """Those of these constants that a fact mentions."""
        if not numbers:
            return set()
        facts = self.sql(self._all_codes())
        ends = (f"SELECT {end} FROM {facts} WHERE {among(end, numbers)}" for end in "so")
        return set(self.database.column(" UNION ".join(ends)))

    def mentioned(self) -> str:
        """A subquery for the numbers of all constants in the facts."""
        return f"(SELECT unnest([s, o]) FROM {self.sql(self._all_codes())})"

    @property
    def notes(self) -> Mapping[Predicate, int]:
        """The roles that annotate classes or properties, each with how often it does."""
        return {role: sum(self._sizes[c] for c in codes) for role, codes in self._notes.items()}

    @property
    def shows_notes(self) -> bool:
        return bool(self._no_things)

    def _unstored_origins(self, atoms: Sequence[Atom]) -> Iterator[Origin]:
        return (Origin("entailed") for _ in atoms)

    def _all_codes(self) -> list[int]:
        return [code for codes in self._codes.values() for code in codes]
