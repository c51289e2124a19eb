"""Semi-naive evaluation, by strongly connected component."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from dlhr.datalog.rules import Rule
from dlhr.engines.relational.joins import by_shape, consequences, most_selective
from dlhr.engines.relational.tables import DEPTH_SHIFT, Tables, fed, union, within
from dlhr.logic.axioms import Predicate
from dlhr.logic.graphs import grouped, strongly_connected
from dlhr.store.database import among, values

# Components of equal height run together. Past this many heights, neighbouring ones do too.
_MAX_STRATA = 12


def _reads(rule: Rule) -> Iterator[Predicate]:
    yield from (atom.predicate for atom in rule.body)
    if rule.invention and rule.invention.unless:
        yield rule.invention.unless


def _makes_own_filler(rule: Rule) -> bool:
    return rule.invention is not None and not rule.invention.shared


class Saturation:
    """`done` holds the heads whose rules have been applied exhaustively."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.done: set[Predicate] = set()

    def derive(self, heads: Iterable[Predicate]) -> None:
        producers = self._tables.hierarchy.producers
        for stratum in self._strata([head for head in heads if self._is_pending(head)]):
            rules = [rule for head in stratum for rule in producers[head]]
            with self._tables.database.fixed_join_order():
                _Stratum(self._tables, rules).saturate()
            self.done.update(stratum)

    def _is_pending(self, head: Predicate) -> bool:
        return head in self._tables.hierarchy.producers and head not in self.done

    def _strata(self, heads: Sequence[Predicate]) -> list[list[Predicate]]:
        hierarchy = self._tables.hierarchy

        def below(head: Predicate) -> list[Predicate]:
            read = {predicate for rule in hierarchy.producers[head] for predicate in _reads(rule)}
            origins = (view.predicate for p in sorted(read) for view in hierarchy.origins(p))
            return list(filter(self._is_pending, origins))

        heights: dict[Predicate, int] = {}
        for component in strongly_connected(heads, below):
            lower = (heights.get(other, -1) for head in component for other in below(head))
            heights.update(dict.fromkeys(component, max(lower, default=-1) + 1))
        width = max(heights.values(), default=0) // _MAX_STRATA + 1
        strata = grouped((height // width, head) for head, height in heights.items())
        return [strata[number] for number in sorted(strata)]


class _Stratum:
    """The table `known` holds what the rules read, and under negated codes what they derive."""

    def __init__(self, tables: Tables, rules: Sequence[Rule]) -> None:
        self._tables = tables
        self._database = tables.database
        self._inventions = list(filter(_makes_own_filler, rules))
        self._rules = [rule for rule in rules if not _makes_own_filler(rule)]
        self._read = sorted({predicate for rule in rules for predicate in _reads(rule)})
        heads = {rule.head.predicate for rule in rules}
        self._feeds = [
            (tables.code(view.predicate), tables.code(predicate), view.columns)
            for predicate in self._read
            for view in tables.hierarchy.origins(predicate)
            if view.predicate in heads
        ]
        self._growing = {target for _, target, _ in self._feeds}
        self._feeds += [(tables.code(h), -tables.code(h), (0, 1)) for h in sorted(heads)]

    def saturate(self) -> None:
        tables, database = self._tables, self._database
        database.run(f"CREATE OR REPLACE TABLE known AS {tables.extensions(self._read)} ORDER BY p")
        seeds = [
            consequences(rules, most_selective(rules), "known", "known", tables)
            for rules in by_shape(self._rules)
        ]
        # Each pass joins new facts with old ones until nothing follows, which leaves new with new.
        among_new = self._steps("fresh", spare=1)
        while seeds or (seeds := self._invent()):
            seeds = among_new if self._follow(seeds) else []
        database.run(
            f"INSERT INTO {tables.produced} SELECT -p, s, o FROM known WHERE p < 0 ORDER BY p",
            "DROP TABLE known; DROP TABLE IF EXISTS fresh; DROP TABLE IF EXISTS invented",
        )

    def _steps(self, news: str, spare: int = 0) -> list[str]:
        """A join for each growing atom of a rule, but for the rule's last `spare` ones."""

        def growing(rule: Rule) -> list[int]:
            codes = (self._tables.code(atom.predicate) for atom in rule.body)
            positions = [at for at, code in enumerate(codes) if code in self._growing]
            return positions[: len(positions) - spare]

        return [
            consequences(rules, position, news, "known", self._tables)
            for shaped in by_shape(self._rules)
            for position, rules in grouped((at, r) for r in shaped for at in growing(r)).items()
        ]

    def _follow(self, seeds: Sequence[str]) -> bool:
        """Add the seeds and what follows from them. True if a rule may read something new."""

        def unknown(heads: Sequence[str]) -> str:
            targets = among("p", {target for _, target, _ in self._feeds})
            return f"""SELECT DISTINCT * FROM ({fed(f"({union(heads)})", self._feeds)})
                ANTI JOIN (FROM known WHERE {targets}) USING (p, s, o)"""

        found = unknown(seeds)
        if steps := self._steps("found"):
            found = f"WITH RECURSIVE found AS (({found}) UNION ({unknown(steps)})) FROM found"
        self._database.run(
            f"CREATE OR REPLACE TABLE fresh AS {found}", "INSERT INTO known FROM fresh ORDER BY p"
        )
        return bool(self._growing and self._database.rows("FROM fresh WHERE p > 0 LIMIT 1"))

    def _invent(self) -> list[str]:
        """Make a filler for each object that needs one, has none, and is not served otherwise."""
        if not self._inventions:
            return []
        code = self._tables.code
        needs, blockers = [], []
        for rule in self._inventions:
            link = code(rule.head.predicate)
            needs.append((code(rule.body[0].predicate), link))
            blockers += [(-link, link), *((code(p), link) for p in list(_reads(rule))[1:])]

        def objects(pairs: Sequence[tuple[int, int]]) -> str:
            table = values({"p": "INTEGER", "link": "INTEGER"}, pairs)
            rows = f"(FROM known WHERE {among('p', {p for p, _ in pairs})})"
            return f"(SELECT link, s FROM {rows} JOIN {table} USING (p))"

        made = self._database.value(
            f"""CREATE OR REPLACE TABLE invented AS
                SELECT link AS p, s, (((s >> {DEPTH_SHIFT}) + 1) << {DEPTH_SHIFT})
                    + {self._tables.fillers} + row_number() OVER () AS o
                FROM {objects(needs)} ANTI JOIN {objects(blockers)} USING (link, s)
                WHERE {within("s", self._inventions[0].depths[0])}"""
        )
        self._tables.fillers += made
        return ["FROM invented"] if made else []
