"""Surveys the model E with SQL: its kinds of object, and the facts about some constants."""

from collections.abc import Collection, Iterable
from functools import cache, cached_property

from dlhr.backends.interfaces import ObjectKind, PairKind, Tie
from dlhr.backends.local.materialiser import Materialiser
from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT
from dlhr.compile.datalog.query_rules import query_rules
from dlhr.compile.datalog.tbox_rules import link, served
from dlhr.data.store.database import among, values
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, Atom
from dlhr.logic.terms import Constant, Variable

_FILLER, _SHARED = 1 << DEPTH_SHIFT, 2 << DEPTH_SHIFT


class ModelSurvey:
    def __init__(self, materialiser: Materialiser, surveyed: Collection[Predicate]) -> None:
        self._anonymous = materialiser.anonymous
        self._model = materialiser.relational()
        self._database = materialiser.facts.database
        self._dictionary = materialiser.facts.dictionary
        self._predicates = {self._model.tables.code(p): p for p in sorted(surveyed)}

    def object_kinds(self) -> list[ObjectKind]:
        # A tie is one number: the other end's type, the role, its direction, and the doubt.
        # The rows without a `named` list the concepts of each type.
        world = self._world
        rows = self._database.rows(
            f"""WITH concepts AS MATERIALIZED (
                    SELECT s, list_sort(list(p)) AS concepts FROM {world} WHERE o = 0 GROUP BY s),
                types AS MATERIALIZED (
                    SELECT row_number() OVER () AS type, concepts
                    FROM (SELECT DISTINCT concepts FROM concepts)),
                typed AS MATERIALIZED (SELECT s, type FROM concepts NATURAL JOIN types),
                ties AS (
                    SELECT DISTINCT e.s, (typed.type << 32) + e.role * 2
                        + {self._doubtful("e.s", "e.o")}::INTEGER AS tie
                    FROM (SELECT s, o, p * 2 AS role FROM {world} WHERE o > 0
                          UNION ALL SELECT o, s, p * 2 + 1 FROM {world} WHERE o > 0) e
                    JOIN typed ON typed.s = e.o)
                SELECT DISTINCT s < {_FILLER} AS named, coalesce(type, 0), coalesce(ties, [])
                FROM (SELECT s, list_sort(list(tie)) AS ties FROM ties GROUP BY s)
                FULL JOIN typed USING (s)
                UNION ALL SELECT NULL, type, concepts FROM types"""
        )
        listed = ((number, codes) for named, number, codes in rows if named is None)
        types = {0: ()} | {n: tuple(self._predicates[c].name for c in codes) for n, codes in listed}

        @cache
        def tie(packed: int) -> Tie:
            return Tie(self._role((packed & 0xFFFFFFFF) >> 1), types[packed >> 32], not packed & 1)

        kinds = (row for row in rows if row[0] is not None)
        return [ObjectKind(named, types[own], list(map(tie, ties))) for named, own, ties in kinds]

    def pair_kinds(self) -> list[PairKind]:
        kinds = self._database.rows(
            f"""SELECT DISTINCT high < {_FILLER}, roles, low = high,
                    {self._doubtful("low", "high")} AND {self._doubtful("high", "low")}
                FROM (
                    SELECT least(s, o) AS low, greatest(s, o) AS high,
                        list_sort(list(p * 2 + (s > o)::INTEGER)) AS roles
                    FROM {self._world} WHERE o > 0 GROUP BY ALL)"""
        )
        return [
            PairKind(named, [self._role(n ^ way) for n in roles for way in {0, loop}], not doubtful)
            for named, roles, loop, doubtful in kinds
        ]

    def facts_of(self, predicate: Predicate, limit: int) -> list[Atom]:
        condition = f"p = {self._model.tables.code(predicate)}"
        return self._atoms(
            self._database.rows(f"{self._named(condition)} ORDER BY ALL LIMIT {limit + 1}")
        )

    def facts_about(self, constants: Collection[Constant], limit: int) -> list[list[Atom]]:
        numbers = self._dictionary.numbers(constants).values()
        ends = (f"SELECT '{e}' side, {e} own, * {self._named(among(e, numbers))}" for e in "so")
        found = self._database.rows(
            f"""SELECT p, min([s, o], {limit + 1}) FROM ({" UNION ALL ".join(ends)})
                GROUP BY side, p, own ORDER BY side DESC, p, own"""
        )
        atoms = iter(self._atoms([(code, *pair) for code, pairs in found for pair in pairs]))
        return [[next(atoms) for _ in pairs] for _, pairs in found]

    def commonest(self, query: CQ, variable: Variable, limit: int) -> list[Constant]:
        widened = (CQ((variable, *query.head), query.atoms),)
        rules = query_rules(self._anonymous, self._model.program, [widened])
        numbers = self._database.column(
            f"""SELECT c0 FROM ({self._model.statements(rules)[0]})
                GROUP BY c0 ORDER BY count(*) DESC, c0 LIMIT {limit + 1}"""
        )
        return list(map(self._dictionary.constants(numbers).__getitem__, numbers))

    @cached_property
    def _links(self) -> str:
        """A table (s, o, needed) of the edges to fillers. A served object does not need its one."""
        model, numbers = self._model, self._anonymous.tbox.generators.values()
        pairs = [(model.tables.code(link(n)), model.tables.code(served(n))) for n in numbers]
        name = self._database.new_name("links")
        self._database.run(
            f"""CREATE TABLE {name} AS
                SELECT l.s, l.o, v.s IS NULL AS needed
                FROM ({model.extensions(list(map(link, numbers)))}) l
                JOIN {values({"link": "INTEGER", "served": "INTEGER"}, pairs)} ON link = l.p
                LEFT JOIN ({model.extensions(list(map(served, numbers)))}) v
                    ON v.p = served AND v.s = l.s"""
        )
        return name

    @cached_property
    def _world(self) -> str:
        """A table (p, s, o) of the facts about constants and needed fillers."""
        name = self._database.new_name("world")
        facts = self._model.extensions(self._predicates.values())
        if self._anonymous.tbox.generators:
            links = self._links
            facts = f"""WITH RECURSIVE fillers AS (
                    SELECT o FROM {links} WHERE needed AND s < {_FILLER}
                    UNION SELECT l.o FROM {links} l JOIN fillers f ON l.s = f.o WHERE needed)
                FROM ({facts}) WHERE (s < {_FILLER} OR s IN (FROM fillers))
                AND (o < {_FILLER} OR o IN (FROM fillers))"""
        self._database.run(f"CREATE TABLE {name} AS {facts}")
        return name

    def _doubtful(self, filler: str, parent: str) -> str:
        """A shared filler stands for many objects, and each has only one of its parents."""
        if not self._anonymous.nested_generators:
            return "false"
        return f"(({parent}, {filler}) IN (SELECT (s, o) FROM {self._links} WHERE o >= {_SHARED}))"

    def _named(self, condition: str) -> str:
        return f"FROM {self._world} WHERE s < {_FILLER} AND o < {_FILLER} AND {condition}"

    def _role(self, packed: int) -> Role:
        return Role(self._predicates[packed >> 1].name, bool(packed & 1))

    def _atoms(self, rows: Iterable[tuple[int, ...]]) -> list[Atom]:
        facts = [(self._predicates[code], ends) for code, *ends in rows]
        constants = self._dictionary.constants({number for _, ends in facts for number in ends})
        return [Atom(p.name, tuple(constants[n] for n in ends[: p.arity])) for p, ends in facts]
