"""Look-ups between constants and their numbers."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any, overload

from dlhr.data.store.database import Database, among, values
from dlhr.data.store.ordered_values import OrderedValues
from dlhr.data.store.value_kinds import ValueKind, kinds_in
from dlhr.logic import spelling
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Constant, Individual, Variable, term_order
from dlhr.support.columns import CodedColumn, CodedRows

_Row = tuple[int, ...]


class _Deferred(Sequence[_Row]):
    """Rows that are made when they are first read."""

    def __init__(self, make: Callable[[], list[_Row]]) -> None:
        self._make = make

    @cached_property
    def _fetched(self) -> list[_Row]:
        return self._make()

    def __len__(self) -> int:
        return len(self._fetched)

    def __iter__(self) -> Iterator[_Row]:
        return iter(self._fetched)

    @overload
    def __getitem__(self, index: int) -> _Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[_Row]: ...

    def __getitem__(self, index: int | slice) -> _Row | list[_Row]:
        return self._fetched[index]


class LazyRows(_Deferred):
    """What a statement gives in its columns c0, c1 and so on. Its tables must not change."""

    def __init__(self, database: Database, sql: str, arity: int) -> None:
        super().__init__(partial(database.rows, sql))
        self.sql = sql
        self.arity = arity


class SpeltRows(_Deferred):
    """Rows that came as spellings. To be shown, they need no numbers."""

    def __init__(self, cells: Collection[tuple[str, ...]], dictionary: "OpenDictionary") -> None:
        super().__init__(lambda: dictionary.numbered(tuple(map(spelling.read, r)) for r in cells))
        self.cells = cells


def as_select(rows: Sequence[_Row], arity: int) -> str:
    """SQL that gives the rows, in the columns c0, c1 and so on."""
    if isinstance(rows, LazyRows):
        return rows.sql
    columns = {f"c{number}": "INTEGER" for number in range(arity or 1)}
    return f"FROM {values(columns, rows if arity else [(0,)] * len(rows))}"


#: The number of the one object that a model has even if there are no facts. It is never an answer.
SOMETHING = 0
#: Stands in a row for no value.
UNBOUND = -1
# With fewer, importing NumPy takes longer than making an object for each row.
_MANY_CELLS = 100_000
_SCANS, _RESIDENT_TERMS = 5, 2_000_000
# Constants that were read are often asked for again, and finding one by its text takes a scan.
_REMEMBERED = 50_000


class Dictionary:
    """The numbers of the constants. One that only a query mentions comes after all stored ones."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._scans = 0
        self._representatives: Mapping[int, int] = {}
        self._numbers: dict[str, int] = {}
        self._unstored: dict[int, Constant] = {SOMETHING: Individual("_:something")}

    @cached_property
    def stored(self) -> int:
        """The highest number of a stored constant."""
        return int(self._database.value("SELECT coalesce(max(id), 0) FROM terms"))

    @cached_property
    def ordered(self) -> OrderedValues:
        return OrderedValues(self._database, self.stored)

    @cached_property
    def everything(self) -> dict[int, Constant]:
        """All stored constants, for the engines that compare them one by one."""
        rows = self._database.rows("SELECT id, coalesce(written, text) FROM terms")
        return {number: spelling.read(text) for number, text in rows}

    @cached_property
    def individuals(self) -> range:
        """The numbers of the stored individuals, which come after those of the literals."""
        first = self._database.value("SELECT min(id) FROM terms WHERE text >= '<'")
        return range(first or self.stored + 1, self.stored + 1)

    @cached_property
    def kinds(self) -> list[ValueKind]:
        return kinds_in(self._database)

    def holds(self, comparison: Atom, numbers: Sequence[int]) -> bool:
        """Whether the comparison holds with the constants of these numbers as its variables."""
        if SOMETHING in numbers:
            return False
        found = (self.everything[number] for number in numbers)
        terms = [next(found) if isinstance(term, Variable) else term for term in comparison.terms]
        return comparison.holds_of(*terms)

    def before_scan(self) -> None:
        """Count a scan of a store's packed terms, and after a few unpack them for good."""
        self._scans += 1
        is_packed = "SELECT 1 FROM duckdb_views() WHERE view_name = 'terms' AND NOT internal"
        is_due = self._scans == _SCANS and self.stored < _RESIDENT_TERMS
        if is_due and self._database.rows(is_packed):
            self._database.run(
                "CREATE TABLE resident AS FROM terms",
                "DROP VIEW terms; ALTER TABLE resident RENAME TO terms",
            )

    def numbers(self, constants: Iterable[Constant]) -> dict[Constant, int]:
        keys = {constant: spelling.key(constant) for constant in constants}
        if missing := {key for key in keys.values() if key not in self._numbers}:
            wanted = values({"text": "VARCHAR"}, ([key] for key in missing))
            sql = f"SELECT text, id FROM terms WHERE text IN {wanted}"
            self._numbers.update(self._database.rows(sql))
        for constant, key in keys.items():
            if key not in self._numbers:
                self._numbers[key] = number = self.stored + len(self._unstored)
                self._unstored[number] = constant
        own = {constant: self._numbers[key] for constant, key in keys.items()}
        moved = self._representatives
        return {constant: moved.get(n, n) for constant, n in own.items()} if moved else own

    def through(self, representatives: Mapping[int, int]) -> "Dictionary":
        """The dictionary whose `numbers` gives these constants those of their representatives."""
        other = copy(self)
        other._representatives = representatives
        return other

    def stored_numbers(self, constants: Iterable[Constant]) -> dict[Constant, int]:
        """The own numbers of those that are stored. The others get none."""
        keys = {spelling.key(constant): constant for constant in constants}
        wanted = values({"text": "VARCHAR"}, ([key] for key in keys))
        found = self._database.rows(f"SELECT text, id FROM terms WHERE text IN {wanted}")
        return {keys[key]: number for key, number in found}

    def names_and_blank_nodes(self, numbers: Collection[int]) -> tuple[set[int], set[int]]:
        """The stored individuals among these constants."""
        found = self._database.rows(
            f"""SELECT id, starts_with(text, '<_:') FROM terms
                WHERE starts_with(text, '<') AND {among("id", numbers)}"""
        )
        return {n for n, blank in found if not blank}, {n for n, blank in found if blank}

    def constants(self, numbers: Collection[int]) -> dict[int, Constant]:
        """Each constant as it was written."""
        sql = f"SELECT id, text, written FROM terms WHERE {among('id', numbers)}"
        found = self._database.rows(sql) if numbers else []
        if len(self._numbers) + len(found) <= _REMEMBERED:
            self._numbers.update((key, number) for number, key, _ in found)
        return self._unstored | {n: spelling.read(written or key) for n, key, written in found}

    def texts(self, numbers: Collection[int]) -> dict[int, str]:
        """The spelling of each of these constants."""
        if not numbers:
            return {}
        self.before_scan()
        sql = f"SELECT id, coalesce(written, text) FROM terms WHERE {among('id', numbers)}"
        found = dict(self._database.rows(sql))
        unstored = set(numbers).difference(found) if len(found) < len(numbers) else ()
        return found | {number: spelling.spell(self._unstored[number]) for number in unstored}

    def usual_spellings(self, cells: Iterable[str], only_stored: bool = False) -> dict[str, str]:
        """For each spelling, the one that its number has. Equal values share that.

        A value that is new gets its number here, and keeps the first of its spellings.
        """
        constants = {cell: spelling.read(cell) for cell in dict.fromkeys(cells)}
        numbers = self.numbers(constants.values())
        known = self.constants(set(numbers.values()))
        return {
            cell: spelling.spell(known[numbers[constant]])
            for cell, constant in constants.items()
            if not only_stored or numbers[constant] <= self.stored
        }

    def decoded(self, rows: Sequence[Sequence[int]]) -> list[tuple[Constant, ...]]:
        """The rows with a constant for each number."""
        constants = self.constants({number for row in rows for number in row})
        return [tuple(map(constants.__getitem__, row)) for row in rows]

    def column(self, numbers: Any) -> CodedColumn[str]:
        """The spellings of a NumPy array of numbers. That of `UNBOUND` is empty."""
        return CodedColumn.of_numbers(numbers, self.in_order)

    def in_order(self, numbers: Sequence[int]) -> list[str]:
        """The spellings of distinct, sorted numbers."""
        start, end = bisect_left(numbers, 1), bisect_right(numbers, self.stored)
        found, texts = self._database.arrays(
            f"SELECT id, coalesce(written, text) FROM terms WHERE {among('id', numbers[start:end])}"
        )
        before, after = (
            [spelling.spell(self._unstored[n]) if n != UNBOUND else "" for n in unstored]
            for unstored in (numbers[:start], numbers[end:])
        )
        return [*before, *texts[found.argsort(kind="stable")].tolist(), *after]

    def spelt(self, rows: Sequence[tuple[int, ...]]) -> Sequence[tuple[str, ...]]:
        """The rows in alphabetical order, with the spelling of each constant for its number."""
        arity = rows.arity if isinstance(rows, LazyRows) else len(rows[0]) if rows else 0
        return self._spelt(f"({as_select(rows, arity)})", arity) if arity else [()] * len(rows)

    def _spelt(self, rows: str, arity: int) -> Sequence[tuple[str, ...]]:
        self.before_scan()
        columns = [f"c{number}" for number in range(arity)]
        texts = "SELECT id, coalesce(written, text) AS text FROM terms"
        # As a table, the rows tell the optimiser how many they are.
        self._database.run(f"CREATE OR REPLACE TABLE found AS FROM {rows}")
        if (size := self._database.value("SELECT count(*) FROM found")) * arity > _MANY_CELLS:
            numbers = self._database.arrays("FROM found ORDER BY ALL")
            return CodedRows(list(map(self.column, numbers)), size)
        is_unstored = " OR ".join(f"{c} NOT BETWEEN 1 AND {self.stored}" for c in columns)
        if self._database.rows(f"FROM found WHERE {is_unstored} LIMIT 1"):
            given = [(UNBOUND, ""), *((n, spelling.spell(c)) for n, c in self._unstored.items())]
            texts += f" UNION ALL FROM {values({'id': 'INTEGER', 'text': 'VARCHAR'}, given)}"
        return self._database.rows(
            f"""SELECT {", ".join(f"t{column}.text" for column in columns)} FROM found
                {" ".join(f"JOIN ({texts}) t{c} ON t{c}.id = {c}" for c in columns)}
                ORDER BY {", ".join(columns)}"""
        )


class OpenDictionary(Dictionary):
    """A dictionary for few stored constants and many others, from the user's database."""

    def numbers(self, constants: Iterable[Constant]) -> dict[Constant, int]:
        numbers, known = {}, self._known
        for constant in constants:
            if constant not in numbers:
                fresh = self.stored + len(self._unstored)
                numbers[constant] = known.setdefault(spelling.key(constant), fresh)
                if numbers[constant] == fresh:
                    self._unstored[fresh] = constant
        return numbers

    def constants(self, numbers: Collection[int]) -> dict[int, Constant]:
        known = self.everything
        return {n: self._unstored[n] if n in self._unstored else known[n] for n in numbers}

    def numbered(self, answers: Iterable[tuple[Constant, ...]]) -> list[_Row]:
        rows = sorted(set(answers), key=lambda row: list(map(term_order, row)))
        numbers = self.numbers(constant for row in rows for constant in row)
        return list(dict.fromkeys(tuple(map(numbers.__getitem__, row)) for row in rows))

    def respelt(self, cells: list[str], is_usual: bool) -> list[str]:
        """Cells from SQL, with each value that a file has too spelt as in the file.

        SQL gives such a value in its canonical spelling. If `is_usual`, the other values get their
        usual spellings too.
        """
        if not (is_usual or self._has_respelt):
            return cells
        usual = self.usual_spellings(sorted(set(cells) - {""}), only_stored=not is_usual)
        return [usual.get(cell, cell) for cell in cells]

    @cached_property
    def _has_respelt(self) -> bool:
        return bool(self._database.rows("FROM terms WHERE written IS NOT NULL LIMIT 1"))

    def spelt(self, rows: Sequence[tuple[int, ...]]) -> Sequence[tuple[str, ...]]:
        if isinstance(rows, SpeltRows):
            return sorted(rows.cells)
        constants = self.constants({number for row in rows for number in row})
        texts = {number: spelling.spell(constant) for number, constant in constants.items()}
        return sorted(tuple(map(texts.__getitem__, row)) for row in rows)

    @cached_property
    def _known(self) -> dict[str, int]:
        constants = self.everything | self._unstored
        return {spelling.key(constant): number for number, constant in constants.items()}
