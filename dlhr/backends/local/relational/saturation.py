"""Semi-naive evaluation, by strongly connected component."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from dlhr.backends.local.relational.joins import by_shape, consequences, most_selective
from dlhr.backends.local.relational.model_tables import DEPTH_SHIFT, Tables, fed, union, within
from dlhr.data.store.database import among, values
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Rule, joined_ends
from dlhr.support.graphs import grouped, strongly_connected

# Components of equal height run together. Past this many heights, neighbouring ones do too.
_MAX_STRATA = 12
_SINGLE_ROUNDS = 12
_FEW_FACTS = 100_000
_CLEAR = "DROP TABLE known; DROP TABLE IF EXISTS fresh; DROP TABLE IF EXISTS invented"
#: A round takes about as long as this many matches.
_ROUND_EFFORT = 20_000

#: Rules of one shape, and the position of the atom that a join starts from.
_Start = tuple[list[Rule], int]


def _reads(rule: Rule) -> Iterator[Predicate]:
    yield from (atom.predicate for atom in rule.body)
    if rule.invention and rule.invention.unless:
        yield rule.invention.unless


def _makes_own_filler(rule: Rule) -> bool:
    return rule.invention is not None and not rule.invention.shared


class _OverBudgetError(Exception):
    pass


class Saturation:
    """`done` holds the predicates for which nothing is left to derive."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.done: set[Predicate] = set()

    def fits(self, goals: Iterable[Predicate], budget: float) -> bool:
        """Derive the goals, unless the chains of a stratum would match more than `budget` times.

        A stratum that is given up leaves nothing behind.
        """
        try:
            self.derive(goals, budget)
        except _OverBudgetError:
            self._tables.database.run(_CLEAR)
            return False
        return True

    def derive(self, goals: Iterable[Predicate], budget: float | None = None) -> None:
        producers = self._tables.hierarchy.producers
        heights = self._heights(goal for goal in goals if goal not in self.done)
        width = max(heights.values(), default=0) // _MAX_STRATA + 1
        strata = grouped((heights[head] // width, head) for head in heights if head in producers)
        for _, stratum in sorted(strata.items()):
            rules = [rule for head in stratum for rule in producers[head]]
            _Stratum(self._tables, rules, budget).saturate()
            self.done.update(stratum)
        self.done.update(heights)

    def _heights(self, goals: Iterable[Predicate]) -> dict[Predicate, int]:
        """For each predicate below the goals, how many strata must run before it is complete."""
        hierarchy = self._tables.hierarchy

        def below(predicate: Predicate) -> list[Predicate]:
            read = (p for rule in hierarchy.producers.get(predicate, ()) for p in _reads(rule))
            return [p for p in (*hierarchy.below(predicate), *read) if p not in self.done]

        heights: dict[Predicate, int] = {}
        for component in strongly_connected(goals, below):
            lower = (heights.get(other, 0) for member in component for other in below(member))
            has_rules = any(member in hierarchy.producers for member in component)
            heights.update(dict.fromkeys(component, max(lower, default=0) + has_rules))
        return heights


class _Stratum:
    """The table `known` holds what the rules read, and under negated codes what they derive.

    Where the two are the same rows, they are held once.
    """

    def __init__(self, tables: Tables, rules: Sequence[Rule], budget: float | None) -> None:
        self._tables = tables
        self._budget = budget
        self._chains = [] if budget is None else list(filter(None, map(joined_ends, rules)))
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
        self._present: set[int] = set()
        self._grown: set[int] = set()  # since fillers were last made
        self._growing = {target for _, target, _ in self._feeds}
        self._derived: dict[int, int] = {}  # from a head's code to that of its rows in `known`
        once = set(filter(tables.hierarchy.is_only_produced, heads.intersection(self._read)))
        for head in sorted(heads):
            code = tables.code(head)
            self._derived[code] = code if head in once else -code
        self._feeds += [(code, held, (0, 1)) for code, held in self._derived.items() if held < 0]

    def saturate(self) -> None:
        tables, database = self._tables, self._database
        database.run(f"CREATE OR REPLACE TABLE known AS {tables.extensions(self._read)} ORDER BY p")
        self._present = set(database.column("SELECT DISTINCT p FROM known"))
        self._grown = set(self._present)
        joins = [(rules, most_selective(rules)) for rules in by_shape(self._applicable())]
        self._require_budget(0)
        news = self._add(self._unknown(joins, "known"), few=False) if joins else {}
        rounds = 0
        while news or (news := self._invent()):
            rounds += 1
            if not (joins := self._joins(news)):
                news = {}
                continue
            self._require_budget(rounds)
            found = self._unknown(joins, "fresh")
            few = sum(news.values()) < _FEW_FACTS
            if rounds > _SINGLE_ROUNDS and not self._chains:
                # A long recursion runs inside one statement, which joins new facts with old ones
                # until nothing follows. The next round then joins the new ones with each other.
                further = self._unknown(self._joins(self._growing, self._rules), "found")
                found = f"WITH RECURSIVE found AS (({found}) UNION ({further})) FROM found"
                few, rounds = False, _SINGLE_ROUNDS - 1
            news = self._add(found, few)
        database.run(
            f"""INSERT INTO {tables.produced} SELECT abs(p), s, o FROM known
                WHERE {among("p", self._derived.values())} ORDER BY p""",
            _CLEAR,
        )

    def _require_budget(self, rounds: int) -> None:
        """The degrees of the objects tell how often the chains match, without joining them."""
        if self._budget is None or not self._chains:
            return
        code = self._tables.code
        rows = [(code(p), end, code(q), start) for (p, end), (q, start) in self._chains]
        chains = values(dict.fromkeys(("p1", "end1", "p2", "end2"), "INTEGER"), rows)
        roles = among("p", {role for row in rows for role in row[::2]})
        matches = self._database.value(
            f"""WITH degrees AS (
                    SELECT p, 0 AS side, s AS id, count(*) n FROM known WHERE {roles} GROUP BY ALL
                    UNION ALL SELECT p, 1, o, count(*) FROM known WHERE {roles} GROUP BY p, o)
                SELECT coalesce(sum(a.n * b.n), 0) FROM {chains}
                JOIN degrees a ON a.p = p1 AND a.side = end1
                JOIN degrees b ON b.p = p2 AND b.side = end2 AND b.id = a.id"""
        )
        if matches + rounds * _ROUND_EFFORT > self._budget:
            raise _OverBudgetError

    def _applicable(self) -> list[Rule]:
        code, present = self._tables.code, self._present
        return [r for r in self._rules if all(code(a.predicate) in present for a in r.body)]

    def _joins(self, news: Collection[int], rules: Sequence[Rule] = ()) -> list[_Start]:
        """The rules that read one of these predicates, by shape and by where they read it."""
        code = self._tables.code
        return [
            (group, position)
            for shaped in by_shape(rules or self._applicable())
            for position, group in grouped(
                (at, rule)
                for rule in shaped
                for at, atom in enumerate(rule.body)
                if code(atom.predicate) in news
            ).items()
        ]

    def _unknown(self, joins: Sequence[_Start], news: str) -> str:
        heads = {self._tables.code(rule.head.predicate) for rules, _ in joins for rule in rules}
        selects = [consequences(*join, news, "known", self._tables) for join in joins]
        return self._fed_by(f"(SELECT DISTINCT * FROM ({union(selects)}))", heads)

    def _fed_by(self, rows: str, heads: Collection[int]) -> str:
        feeds = [feed for feed in self._feeds if feed[0] in heads]
        targets = among("p", {target for _, target, _ in feeds})
        return f"""SELECT DISTINCT * FROM ({fed(rows, feeds)})
            ANTI JOIN (FROM known WHERE {targets}) USING (p, s, o)"""

    def _add(self, found: str, few: bool) -> dict[int, int]:
        """Add the facts, and count the new ones of each predicate that a rule reads."""
        database = self._database
        with database.fixed_join_order(either_side=few):
            database.run(f"CREATE OR REPLACE TABLE fresh AS {found}")
        database.run("INSERT INTO known FROM fresh")
        news = dict(database.rows("SELECT p, count(*) FROM fresh WHERE p > 0 GROUP BY p"))
        self._present.update(news)
        self._grown.update(news)
        return news

    def _invent(self) -> dict[int, int]:
        """Make a filler for each object that needs one, has none, and is not served otherwise."""
        code = self._tables.code
        due = [rule for rule in self._inventions if code(rule.body[0].predicate) in self._grown]
        self._grown.clear()
        if not due:
            return {}
        needs, blockers = [], []
        for rule in due:
            link = code(rule.head.predicate)
            needs.append((code(rule.body[0].predicate), link))
            blockers.append((self._derived[link], link))
            blockers += [(code(p), link) for p in list(_reads(rule))[1:]]

        def objects(pairs: Sequence[tuple[int, int]]) -> str:
            table = values({"p": "INTEGER", "link": "INTEGER"}, pairs)
            rows = f"(FROM known WHERE {among('p', {p for p, _ in pairs})})"
            return f"(SELECT link, s FROM {rows} JOIN {table} USING (p))"

        made = self._database.value(
            f"""CREATE OR REPLACE TABLE invented AS
                SELECT link AS p, s, (((s >> {DEPTH_SHIFT}) + 1) << {DEPTH_SHIFT})
                    + {self._tables.fillers} + row_number() OVER () AS o
                FROM {objects(needs)} ANTI JOIN {objects(blockers)} USING (link, s)
                WHERE {within("s", due[0].depths[0])}"""
        )
        self._tables.fillers += made
        links = {link for _, link in needs}
        return self._add(self._fed_by("invented", links), made < _FEW_FACTS) if made else {}
