"""A block of N-Triples, read once into a table of its distinct terms and the links between them.

The table has a row for each subject, and one for each predicate with an object. Such a pair lists
its subjects by short keys, since holding the strings of all lines would take longer than reading.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

from dlhr.data.store import ntriples
from dlhr.data.store.database import Database, values
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import RDF

# The first key that tells a block's subjects apart is used. DuckDB's hash collides on similar IRIs,
# so they are also hashed four bytes out of step. The last key is slow, but cannot collide.
_KEYS: tuple[Callable[[str], str], ...] = (
    lambda subject: f"xor(hash({subject}), hash('....' || {subject}))",
    lambda subject: subject,
)
_SUBJECTS = "block WHERE is_subject"


@contextmanager
def grouped(
    database: Database, staged: ntriples.Staged, source: int
) -> "Iterator[GroupedBlock | None]":
    """The block as a table, for as long as it is needed. None if its lines need respelling."""
    import duckdb

    try:
        for key in _KEYS:
            database.run(f"CREATE OR REPLACE TABLE block AS {_grouping(staged, key('s'))}")
            if database.value(f"SELECT count(*) = count(DISTINCT {key('term')}) FROM {_SUBJECTS}"):
                break
        is_understood = _is_understood(database, staged)
        block = GroupedBlock(database, staged, source, key) if is_understood else None
    except duckdb.InvalidInputException:
        block = None
    try:
        yield block
    finally:
        database.run("DROP TABLE IF EXISTS block")


def _grouping(staged: ntriples.Staged, key: str) -> str:
    """`A(a)` has A as its predicate, and no object."""
    link = key if staged.lines is None else f"({key}, position)"
    is_regular = f"coalesce({ntriples.is_regular('term')}, true)"
    # Grouping sets would make the lists for the subjects too.
    return f"""
        WITH lines AS ({ntriples.split_lines(staged)})
        SELECT true AS is_subject, term, NOT starts_with(term, '"') AND {is_regular} AS is_regular
        FROM (SELECT DISTINCT s AS term FROM lines) WHERE term IS NOT NULL
        UNION ALL BY NAME
        SELECT false AS is_subject, if(is_typing, NULL, term) AS term, if(is_typing, term, p) AS p,
            if(is_typing, 1, 2) AS arity, links, bytes,
            is_shaped AND coalesce(starts_with(p, '<'), true) AND {is_regular} AS is_regular
        FROM (
            SELECT p, o AS term, p = '<{RDF}type>' AND NOT starts_with(o, '"') AS is_typing,
                list({link}) AS links, sum(bytes)::BIGINT AS bytes, bool_and(is_shaped) AS is_shaped
            FROM lines GROUP BY p, o)"""


def _is_understood(database: Database, staged: ntriples.Staged) -> bool:
    ((size, is_regular),) = database.rows(
        f"""SELECT sum(bytes), bool_and(is_regular AND coalesce({ntriples.is_regular("p")}, true))
            FROM (
                SELECT p, sum(bytes) AS bytes, bool_and(is_regular) AS is_regular
                FROM block GROUP BY p)"""
    )
    # The CSV reader can skip lines without a word, so their bytes are counted.
    return bool(is_regular or staged.is_respelt) and (size or 0) == staged.size()


class GroupedBlock:
    """Its terms are numbered from a given first number on, with at most `size` numbers."""

    def __init__(
        self, database: Database, staged: ntriples.Staged, source: int, key: Callable[[str], str]
    ) -> None:
        self._database = database
        self._lines = staged.lines
        self._source = source
        self._key = key
        self.size: int = database.value("SELECT coalesce(max(rowid), 0) + 1 FROM block")

    @cached_property
    def predicates(self) -> dict[tuple[str, int], Predicate]:
        """The block's predicates, by their text in it and their arity."""
        rows = self._database.rows(
            f"""SELECT p, arity, {ntriples.spelling("p", self._source)}
                FROM (SELECT DISTINCT p, arity FROM block WHERE p IS NOT NULL) ORDER BY ALL"""
        )
        return {(written, arity): Predicate(text[1:], arity) for written, arity, text in rows}

    def terms(self, first: int) -> str:
        """SQL for the rows (number, spelling)."""
        text = ntriples.spelling("term", self._source)
        return f"SELECT {first} + rowid, {text} FROM block WHERE term IS NOT NULL"

    def triples(self, first: int, codes: Mapping[Predicate, int]) -> str:
        """SQL for the rows (p, s, o, source, line), to be joined in the order given."""
        named = values(
            {"p": "VARCHAR", "arity": "INTEGER", "code": "INTEGER"},
            [(*written, codes[predicate]) for written, predicate in self.predicates.items()],
        )
        key, line, lines = "link", "NULL", ""
        if isinstance(self._lines, int):
            key, line = "link[1]", f"link[2] + {self._lines}"
        elif self._lines is not None:
            table = values({"position": "INTEGER", "line": "INTEGER"}, enumerate(self._lines))
            key, line, lines = "link[1]", "line", f"JOIN {table} ON position = link[2]"
        return f"""
            SELECT code, s, o, {self._source}, {line}
            FROM (
                SELECT code, if(arity = 2, {first} + block.rowid, NULL) AS o, unnest(links) AS link
                FROM block JOIN {named} USING (p, arity))
            JOIN (SELECT {first} + rowid AS s, {self._key("term")} AS key FROM {_SUBJECTS})
                ON key = {key}
            {lines}"""
