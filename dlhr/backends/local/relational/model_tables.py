"""A model as rows (p, s, o). A concept's o is 0, and a filler's number tells its depth."""

from collections.abc import Iterable, Iterator, Sequence

from dlhr.data.store.database import among, values
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Derived
from dlhr.logic.axioms import Predicate
from dlhr.logic.rules import Depth, RuleSet, View, as_view, contained
from dlhr.support.graphs import Implications, grouped


class Hierarchy:
    """The rules with one body atom, closed once, so that no fact climbs step by step.

    `producers` holds the other rules by head, less those that can never apply.
    """

    def __init__(self, program: RuleSet, facts: Facts) -> None:
        self._program = program
        self._facts = facts
        clauses = [([a.predicate for a in r.body], r.head.predicate) for r in program.rules]
        read = {predicate for body, _ in clauses for predicate in body}
        possible = Implications(clauses).closure(p for p in read if self.codes(p))
        live = [
            (head, rule, as_view(rule))
            for rule, (body, head) in zip(program.rules, clauses, strict=True)
            if possible.issuperset(body)
        ]
        self._below = grouped((head, view) for head, _, view in live if view)
        self.producers = dict(grouped((head, rule) for head, rule, view in live if not view))
        self._origins: dict[Predicate, list[View]] = {}

    def codes(self, predicate: Predicate) -> list[int]:
        """Where the predicate's asserted facts are stored."""
        return self._facts.codes(self._program.asserted_as(predicate))

    def below(self, predicate: Predicate) -> Iterator[Predicate]:
        return (view.predicate for view in self._below.get(predicate, ()))

    def is_only_produced(self, predicate: Predicate) -> bool:
        """Whether all its facts come from its own producers."""
        return self.origins(predicate) == [View.whole(predicate)] and not self.codes(predicate)

    def origins(self, predicate: Predicate) -> list[View]:
        if predicate not in self._origins:
            self._origins[predicate] = self.origins_of([View.whole(predicate)])
        return self._origins[predicate]

    def origins_of(self, views: Iterable[View]) -> list[View]:
        """The asserted or produced facts that make up the union of the views."""
        return sorted(
            view
            for view in contained(views, self._below)
            if view.predicate in self.producers or self.codes(view.predicate)
        )


DEPTH_SHIFT = 40

#: A predicate's code, the code of a predicate that it feeds, and the columns that get there.
Feed = tuple[int, int, tuple[int, ...]]


def within(column: str, depth: Depth) -> str:
    lowest, beyond = depth.lowest << DEPTH_SHIFT, (depth.highest + 1) << DEPTH_SHIFT
    return f"{column} < {beyond}" + (f" AND {column} >= {lowest}" if lowest else "")


def union(selects: Sequence[str], operator: str = "UNION ALL") -> str:
    """Nested evenly, because the parser recurses once for each branch of a flat union."""
    if len(selects) <= 8:
        return f" {operator} ".join(f"({select})" for select in selects)
    half = len(selects) // 2
    return f"({union(selects[:half], operator)}) {operator} ({union(selects[half:], operator)})"


def fed(rows: str, feeds: Iterable[Feed]) -> str:
    """The rows of the predicates that these rows feed."""
    table = values(
        dict.fromkeys(("source", "target", "first", "second"), "INTEGER"),
        [(source, target, *(*columns, -1, -1)[:2]) for source, target, columns in feeds],
    )
    return f"""SELECT target AS p,
            (CASE first WHEN 0 THEN f.s WHEN 1 THEN f.o ELSE 0 END)::BIGINT AS s,
            (CASE second WHEN 0 THEN f.s WHEN 1 THEN f.o ELSE 0 END)::BIGINT AS o
        FROM {rows} f JOIN {table} feed ON feed.source = f.p"""


class Tables:
    """`produced` is the table of what the rules outside the hierarchy have derived so far."""

    def __init__(self, program: RuleSet, facts: Facts) -> None:
        self.program = program
        self.facts = facts
        self.database = facts.database
        self.hierarchy = Hierarchy(program, facts)
        self._codes: dict[Predicate, int] = {}
        self.fillers = 0
        self.produced = self.database.new_name("produced")
        self.database.run(f"CREATE TABLE {self.produced} (p INTEGER, s BIGINT, o BIGINT)")

    def snapshot(self, fingerprint: str) -> Derived:
        state = {"fingerprint": fingerprint, "codes": list(self._codes), "fillers": self.fillers}
        return Derived(self.produced, state)

    def resume(self, derived: Derived) -> None:
        self.produced, self.fillers = derived.table, derived.description["fillers"]
        for name, arity in derived.description["codes"]:
            self.code(Predicate(name, arity))

    def code(self, predicate: Predicate) -> int:
        return self._codes.setdefault(predicate, len(self._codes) + 1)

    def extensions(self, predicates: Iterable[Predicate]) -> str:
        """The distinct rows (p, s, o) of the predicates."""
        pairs = [(self.code(p), view) for p in predicates for view in self.hierarchy.origins(p)]
        asserted = [
            (code, target, columns)
            for target, (predicate, columns) in pairs
            for code in self.hierarchy.codes(predicate)
        ]
        produced = [
            (self.code(predicate), target, columns)
            for target, (predicate, columns) in pairs
            if predicate in self.hierarchy.producers
        ]
        branches = [fed(self.facts.sql({feed[0] for feed in asserted}), asserted)]
        if produced:
            heads = among("p", {feed[0] for feed in produced})
            branches.append(fed(f"(FROM {self.produced} WHERE {heads})", produced))
        return f"SELECT DISTINCT p, s, o FROM ({union(branches)})"

    def united(self, origins: Sequence[View], width: int) -> str:
        """The rows (c0, c1) of the origins. A fact that is stated twice may come twice."""
        branches = []
        by_columns = grouped((columns, predicate) for predicate, columns in origins)
        for columns, predicates in (by_columns or {(0, 1)[:width]: []}).items():
            picked = ", ".join(f"{'so'[c]} AS c{at}" for at, c in enumerate(columns)) or "0 AS c0"
            asserted = {code for p in predicates for code in self.hierarchy.codes(p)}
            heads = {self.code(p) for p in predicates if p in self.hierarchy.producers}
            if asserted or not heads:
                branches.append(f"SELECT {picked} FROM {self.facts.sql(asserted)}")
            if heads:
                branches.append(f"SELECT {picked} FROM {self.produced} WHERE {among('p', heads)}")
        is_one_table = len(origins) == len(branches) == 1 and origins[0].predicate.arity == width
        return f"SELECT {'' if is_one_table else 'DISTINCT'} * FROM ({union(branches)})"
