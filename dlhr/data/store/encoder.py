"""Gathers the terms of all inputs into one dictionary, and encodes the facts with it."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count

from dlhr.data.store import blocks, ntriples
from dlhr.data.store.database import Database, array, quoted, values
from dlhr.data.store.store_file import Attached
from dlhr.logic import datatypes, spelling
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Term, Variable
from dlhr.support.errors import LimitError

_TRIPLE_COLUMNS = dict.fromkeys(("p", "s", "o", "source", "line"), "INTEGER")


def renumbered(name: str, offset: int) -> str:
    """A blank node's name once the number of its source has grown. Other names stay."""
    return re.sub(r"^_:f([0-9]+)-", lambda blank: f"_:f{int(blank[1]) + offset}-", name)


class Encoder:
    """Fills the tables that `Raw` describes. `predicates` gives the numbers in `triples.p`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._terms = 0
        self.predicates: dict[Predicate, int] = {}
        self.has_spellings = False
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

    def add_columns(
        self, source: int, predicate: Predicate, ends: Sequence[list[str]], lines: Sequence[int]
    ) -> None:
        """Facts of one predicate, given as the spellings of each argument."""
        self._add_rows(source, str(self._code(predicate)), ends, lines)

    def add_members(
        self, source: int, concepts: Sequence[str], members: list[str], lines: Sequence[int]
    ) -> None:
        """Facts of many concepts, given as the name of each and the spelling of its member."""
        codes = {name: self._code(Predicate(name, 1)) for name in sorted(set(concepts))}
        column = array(list(map(codes.__getitem__, concepts)), "INTEGER")
        self._add_rows(source, column, [members], lines)

    def _add_rows(
        self, source: int, code: str, ends: Sequence[list[str]], lines: Sequence[int]
    ) -> None:
        numbers = dict(zip(dict.fromkeys(chain(*ends)), count(self._terms), strict=False))
        self._terms += len(numbers)
        subjects, *targets = (array(list(map(numbers.__getitem__, end)), "INTEGER") for end in ends)
        target = targets[0] if targets else "NULL"
        self._database.run(
            f"""INSERT INTO spelt SELECT {array(list(numbers.values()), "INTEGER")},
                {array(list(numbers), "VARCHAR")}""",
            f"""INSERT INTO encoded SELECT {code}, {subjects},
                {target}, {source}, nullif({array(lines, "INTEGER")}, 0)""",
        )

    @property
    def is_empty(self) -> bool:
        return not self._terms

    def add_store(self, store: Attached, source: int) -> None:
        """Add the facts of a store, whose sources get the numbers from `source` on."""
        catalog, first = store.catalog, self._terms
        self._terms += self._database.value(f"SELECT coalesce(max(id), 0) + 1 FROM {catalog}.terms")
        facts = f"SELECT p, s + {first} AS s, o + {first} AS o, source, line FROM {catalog}.triples"
        if store.has_spellings:
            table = f"{catalog}.spellings"
            self._database.run(
                f"INSERT INTO spelt SELECT rowid + {self._terms}, written FROM {table}"
            )
            facts += f""" ANTI JOIN {table} USING (o)
                UNION ALL SELECT p, s + {first}, rowid + {self._terms}, source, line FROM {table}"""
            self._terms += self._database.value(f"SELECT coalesce(max(rowid), 0) + 1 FROM {table}")
        codes = [
            (code, self._code(Predicate(renumbered(name, source), arity)))
            for (name, arity), code in store.predicates.items()
        ]
        self._database.run(
            f"""INSERT INTO spelt
                SELECT id + {first}, CASE WHEN regexp_matches(text, '^<_:f[0-9]+-')
                    THEN '<_:f' || (regexp_extract(text, '[0-9]+')::INTEGER + {source})
                        || regexp_extract(text, '-.*')
                    ELSE coalesce(written, text) END
                FROM {catalog}.terms""",
            f"""INSERT INTO encoded
                SELECT new, s, o, source + {source}, line FROM ({facts})
                JOIN {values({"old": "INTEGER", "new": "INTEGER"}, codes)} ON old = p""",
        )

    def add_ntriples(self, source: int, staged: ntriples.Staged) -> set[Predicate] | None:
        """The predicates in the block, or None if it cannot be added as it is.

        If this fails, no term or fact has been added.
        """
        with blocks.grouped(self._database, staged, source) as block:
            if block is None:
                return None
            codes = {predicate: self._code(predicate) for predicate in block.predicates.values()}
            with self._database.fixed_join_order():
                self._database.run(f"INSERT INTO spelt {block.terms(self._terms)}")
                try:
                    self._database.run(f"INSERT INTO encoded {block.triples(self._terms, codes)}")
                except LimitError:
                    self._database.run(f"DELETE FROM spelt WHERE id >= {self._terms}")
                    raise
            self._terms += block.size
            return set(codes)

    def finish(self) -> None:
        """Number the terms in alphabetical order, and sort the triples by predicate."""
        database, respellings = self._database, self._respellings()
        respelt = values({"written": "VARCHAR", "text": "VARCHAR"}, respellings)
        database.run(
            # Once sorted, a term is new if it differs from the last. Grouping too would spill.
            f"""CREATE TABLE ranked AS
                SELECT old, (count(text) OVER (ROWS UNBOUNDED PRECEDING))::INTEGER AS id,
                    text, written
                FROM (
                    SELECT old, nullif(text, lag(text) OVER ()) AS text, written
                    FROM (
                        SELECT id AS old, coalesce(r.text, spelt.text) AS text, written
                        FROM spelt LEFT JOIN {respelt} r ON r.written = spelt.text
                        ORDER BY 2, written NULLS FIRST))""",
            "DROP TABLE spelt",
            """CREATE TABLE triples AS
                SELECT p, s.id AS s, o.id AS o, source, line
                FROM encoded JOIN ranked s ON s.old = encoded.s
                LEFT JOIN ranked o ON o.old = encoded.o ORDER BY p""",
        )
        if respellings:
            self._keep_spellings()
        database.run(
            "DROP TABLE encoded",
            "CREATE TABLE terms AS SELECT id, text, written FROM ranked WHERE text IS NOT NULL",
            "DROP TABLE ranked",
        )

    def _keep_spellings(self) -> None:
        """Fill `spellings`, if some value has several."""
        database = self._database
        database.run(
            """CREATE TABLE varied AS
                SELECT id, max(text) AS text FROM ranked
                WHERE id IN (SELECT id FROM ranked WHERE written IS NOT NULL AND text IS NULL)
                GROUP BY id HAVING count(DISTINCT coalesce(written, '')) > 1"""
        )
        self.has_spellings = bool(database.rows("FROM varied LIMIT 1"))
        if self.has_spellings:
            database.run(
                """CREATE TABLE spellings AS
                    SELECT p, s.id AS s, o.id AS o, source, line,
                        coalesce(o.written, varied.text) AS written
                    FROM encoded JOIN ranked o ON o.old = encoded.o JOIN varied ON varied.id = o.id
                    JOIN ranked s ON s.old = encoded.s ORDER BY p"""
            )
        database.run("DROP TABLE varied")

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
