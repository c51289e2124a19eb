"""Encodes facts as integers, a batch at a time, and merges the batches into one dictionary."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from dlhr.logic import datatypes, spelling
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Term, Variable
from dlhr.store import ntriples
from dlhr.store.database import Database, quoted, values

_TRIPLE_COLUMNS = dict.fromkeys(("p", "s", "o", "source", "line"), "INTEGER")


class Encoder:
    """Fills the tables `terms` and `triples`. `predicates` gives the numbers in `triples.p`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._terms = 0
        self.predicates: dict[Predicate, int] = {}
        database.run(
            "CREATE TABLE spelt (id INTEGER, text VARCHAR)",
            "CREATE TABLE encoded (p INTEGER, s INTEGER, o INTEGER, source INTEGER, line INTEGER)",
        )

    def add_facts(self, source: int, facts: Iterable[tuple[Atom, int]]) -> None:
        numbers: dict[Term, int] = {}
        rows = []
        for atom, line in facts:
            ends = [numbers.setdefault(term, self._terms + len(numbers)) for term in atom.terms]
            target = ends[1] if len(ends) == 2 else None
            rows.append((self._code(atom.predicate), ends[0], target, source, line))
        if rows:
            self._terms += len(numbers)
            spelt = [
                (n, spelling.spell(t)) for t, n in numbers.items() if not isinstance(t, Variable)
            ]
            self._database.run(
                f"INSERT INTO spelt FROM {values({'id': 'INTEGER', 'text': 'VARCHAR'}, spelt)}",
                f"INSERT INTO encoded FROM {values(_TRIPLE_COLUMNS, rows)}",
            )

    @property
    def is_empty(self) -> bool:
        return not self._terms

    def add_store(self, catalog: str, predicates: Mapping[Predicate, int], source: int) -> None:
        """Add the facts of a store, whose sources get the numbers from `source` on."""

        def relabelled(blank: re.Match[str]) -> str:
            return f"_:f{int(blank[1]) + source}-"

        codes = [
            (code, self._code(Predicate(re.sub(r"^_:f(\d+)-", relabelled, name), arity)))
            for (name, arity), code in predicates.items()
        ]
        self._database.run(
            f"""INSERT INTO spelt
                SELECT id + {self._terms}, CASE WHEN regexp_matches(text, '^<_:f[0-9]+-')
                    THEN '<_:f' || (regexp_extract(text, '[0-9]+')::INTEGER + {source})
                        || regexp_extract(text, '-.*')
                    ELSE coalesce(written, text) END
                FROM {catalog}.terms""",
            f"""INSERT INTO encoded
                SELECT new, s + {self._terms}, o + {self._terms}, source + {source}, line
                FROM {catalog}.triples
                JOIN {values({"old": "INTEGER", "new": "INTEGER"}, codes)} ON old = p""",
        )
        self._terms += self._database.value(f"SELECT coalesce(max(id), 0) + 1 FROM {catalog}.terms")

    def add_ntriples(
        self, source: int, block: ntriples.Staged, lines: int | Sequence[int] | None
    ) -> bool:
        """Add a block, unless it needs respelling first.

        `lines` is the number of its first line, or a number for each line, or unknown.
        """
        import duckdb

        database, read = self._database, None
        with suppress(duckdb.InvalidInputException):
            read = database.value(f"CREATE OR REPLACE TABLE block AS {ntriples.split_lines(block)}")
        # The CSV reader can skip lines without a word, so they are counted.
        if read != block.line_count:
            return False
        database.run(
            f"""CREATE OR REPLACE TABLE block_terms AS
                SELECT ({self._terms} + row_number() OVER () - 1)::INTEGER AS id, term
                FROM (SELECT s AS term FROM block UNION SELECT o FROM block)
                WHERE term IS NOT NULL"""
        )
        predicates = database.rows(
            f"""SELECT p, arity, regular AND (p IS NULL OR {ntriples.is_regular("p")})
                FROM (SELECT DISTINCT p, if(o IS NULL, 1, 2) AS arity, regular FROM block)"""
        )
        irregular = f"SELECT count(*) FROM block_terms WHERE NOT {ntriples.is_regular('term')}"
        if not block.is_respelt and (
            not all(row[2] for row in predicates) or database.value(irregular)
        ):
            return False
        self._encode_block(source, [row[:2] for row in predicates if row[0]], lines)
        return True

    def _encode_block(
        self, source: int, predicates: Sequence[Sequence[object]], lines: int | Sequence[int] | None
    ) -> None:
        database = self._database
        named = database.rows(
            f"""SELECT term, arity, {ntriples.spelling("term", source)}
                FROM {values({"term": "VARCHAR", "arity": "INTEGER"}, predicates)} ORDER BY ALL"""
        )
        codes = values(
            {"term": "VARCHAR", "arity": "INTEGER", "code": "INTEGER"},
            [(term, arity, self._code(Predicate(text[1:], arity))) for term, arity, text in named],
        )
        line, numbering = "NULL", ""
        if isinstance(lines, int):
            line = f"block.rowid + {lines}"
        elif lines:
            table = values({"position": "INTEGER", "line": "INTEGER"}, enumerate(lines))
            line, numbering = "l.line", f"JOIN {table} l ON l.position = block.rowid"
        with database.fixed_join_order():
            database.run(
                f"""INSERT INTO encoded SELECT c.code, s.id, o.id, {source}, {line}
                    FROM block {numbering}
                    JOIN {codes} c ON c.term = block.p AND c.arity = if(block.o IS NULL, 1, 2)
                    JOIN block_terms s ON s.term = block.s
                    LEFT JOIN block_terms o ON o.term = block.o"""
            )
        self._terms += database.value(
            f"INSERT INTO spelt SELECT id, {ntriples.spelling('term', source)} FROM block_terms"
        )
        database.run("DROP TABLE block", "DROP TABLE block_terms")

    def finish(self) -> None:
        """Number the terms in alphabetical order, and sort the triples by predicate."""
        respelt = values({"written": "VARCHAR", "text": "VARCHAR"}, self._respellings())
        self._database.run(
            f"""CREATE VIEW keyed AS
                SELECT id, coalesce(r.text, spelt.text) AS text, written
                FROM spelt LEFT JOIN {respelt} r ON r.written = spelt.text""",
            """CREATE TABLE terms AS
                SELECT row_number() OVER (ORDER BY text)::INTEGER AS id, text,
                    if(count(written) = count(*), min(written), NULL) AS written
                FROM keyed GROUP BY text""",
            """CREATE TABLE triples AS
                WITH final AS MATERIALIZED (
                    SELECT keyed.id AS old, terms.id FROM keyed JOIN terms USING (text))
                SELECT p, s.id AS s, o.id AS o, source, line
                FROM encoded JOIN final s ON s.old = encoded.s
                LEFT JOIN final o ON o.old = encoded.o ORDER BY p""",
            "DROP VIEW keyed; DROP TABLE spelt; DROP TABLE encoded",
        )

    def _respellings(self) -> list[tuple[str, str]]:
        """The literals that are not written in the one spelling of their value."""
        plain_integer = quoted(f'"(0|-?[1-9][0-9]*)"{datatypes.INTEGER}')
        candidates = self._database.column(
            f"""SELECT DISTINCT text FROM spelt
                WHERE starts_with(text, '"') AND NOT ends_with(text, '"')
                AND regexp_extract(text, '[^"]*$') IN ({", ".join(map(quoted, datatypes.RESPELT))})
                AND NOT regexp_full_match(text, {plain_integer})"""
        )
        keys = ((text, spelling.key(spelling.read(text))) for text in candidates)
        return [(text, key) for text, key in keys if key != text]

    def _code(self, predicate: Predicate) -> int:
        return self.predicates.setdefault(predicate, len(self.predicates) + 1)
