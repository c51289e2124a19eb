"""pyDatalog as a third opinion on small data.

An object is a string: a constant's number, then `/` and a generator for each step down.
pyDatalog's scheduler can spin for ever on mutual recursion, so it gets one round at a time.
"""

import threading
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count

from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.rules import Anonymous, Element, Row, Rule, RuleSet, Selection
from dlhr.logic.terms import Constant, Term, Variable, helper_name
from dlhr.support.errors import LimitError
from dlhr.support.graphs import strongly_connected

MAX_FACTS = 200_000
# pyDatalog parses with `ast`, which two threads must not use at once.
_ONE_AT_A_TIME = threading.Lock()
_Extension = set[tuple[str, ...]]


class PyDatalogEngine:
    def __init__(self, program: RuleSet, facts: Facts) -> None:
        if len(facts) > MAX_FACTS:
            raise LimitError(f"pyDatalog takes {MAX_FACTS:,} facts at most; use --engine duckdb")
        self.program = program
        self._facts = facts
        self._complete: dict[Predicate, _Extension] = {}

    def select(self, selection: Selection) -> list[list[Row]]:
        known = self._evaluate(selection)
        return [[tuple(map(int, row)) for row in known[goal]] for goal in selection.goals]

    def facts(
        self, predicates: Collection[Predicate]
    ) -> dict[Predicate, list[tuple[Element, ...]]]:
        known = self._evaluate(Selection([], list(predicates)))
        return {p: [tuple(map(_element, row)) for row in known[p]] for p in predicates}

    def degrees(self, role: Predicate, end: int) -> dict[Hashable, int]:
        return Counter(row[end] for row in self._evaluate(Selection([], [role]))[role])

    def _evaluate(self, selection: Selection) -> dict[Predicate, _Extension]:
        whole = replace(self.program, rules=[*self.program.rules, *selection.rules])
        cycles = strongly_connected(
            selection.goals, lambda p: () if p in self._complete else whole.depends_on(p)
        )
        pending = [cycle for cycle in cycles if cycle[0] not in self._complete]
        known = {p: set(self._complete.get(p, ())) for cycle in cycles for p in cycle}
        receivers = {whole.asserted_as(p): p for cycle in pending for p in cycle}
        for predicate, numbers, _ in self._facts.stored(p for p in receivers if p):
            known[receivers[predicate]].add(tuple(map(str, numbers)))
        dictionary = self._facts.dictionary
        session = _Session(whole, dictionary.numbers(selection.constants), known, dictionary.holds)
        # Its engine is global to a thread, so a thread of its own leaves nothing behind.
        with _ONE_AT_A_TIME, ThreadPoolExecutor(1) as thread:
            thread.submit(session.run, pending).result()
        own = {rule.head.predicate for rule in selection.rules}
        self._complete.update({p: rows for p, rows in known.items() if p not in own and rows})
        return known


class _Session:
    """A fact's first argument is `all`, or the round in which it is new."""

    def __init__(
        self,
        program: RuleSet,
        numbers: Mapping[Constant, int],
        known: dict[Predicate, _Extension],
        holds: Callable[[Atom, Sequence[int]], bool],
    ) -> None:
        from pyDatalog import pyDatalog

        self._engine = pyDatalog
        self._program = program
        self._numbers = numbers
        self._known = known
        self._holds = holds
        self._names = {predicate: f"p{number}" for number, predicate in enumerate(known)}

    def run(self, cycles: Iterable[Sequence[Predicate]]) -> None:
        self._engine.Logic()
        for predicate, rows in self._known.items():
            # A predicate without any clause is an error to pyDatalog.
            self._assert(predicate, "none", [("",) * predicate.arity])
            self._assert(predicate, "all", rows)
        for cycle in cycles:
            self._saturate(cycle)

    def _saturate(self, cycle: Sequence[Predicate]) -> None:
        rules = [
            rule
            for predicate in cycle
            for rule in self._program.rules_of(predicate)
            if all(atom.predicate in cycle or self._known[atom.predicate] for atom in rule.body)
        ]
        for rule in (rule for rule in rules if rule.comparisons):
            rows = self._passing(rule) - self._known[rule.head.predicate]
            self._known[rule.head.predicate] |= rows
            self._assert(rule.head.predicate, "all", rows)
        rules = [rule for rule in rules if not rule.comparisons]
        steps = [
            (r, at) for r in rules for at, atom in enumerate(r.body) if atom.predicate in cycle
        ]
        if not rules:
            return
        self._engine.load(
            "\n".join([*map(self._clause, rules), *(self._clause(*s) for s in steps)])
        )
        heads = {rule.head.predicate for rule in rules}
        for round_number in count():
            news = {head: self._ask(head, str(round_number)) - self._known[head] for head in heads}
            for head, rows in news.items():
                self._known[head] |= rows
                self._assert(head, "all", rows)
                self._assert(head, str(round_number + 1), rows if steps else ())
            heads = {rule.head.predicate for rule, at in steps if news.get(rule.body[at].predicate)}
            if not heads:
                return

    def _passing(self, rule: Rule) -> _Extension:
        """What a rule with comparisons derives. They are tested on the matches of its body."""
        terms = (*rule.head.terms, *variables_in(rule.comparisons))
        wide = Atom(helper_name(f"matches{len(self._names)}"), terms)
        self._names[wide.predicate] = f"p{len(self._names)}"
        self._engine.load(self._clause(replace(rule, head=wide)))
        places = {
            a: [terms.index(t) for t in a.terms if isinstance(t, Variable)]
            for a in rule.comparisons
        }
        return {
            row[: len(rule.head.terms)]
            for row in self._ask(wide.predicate, "0")
            if all(self._holds(atom, [int(row[at]) for at in own]) for atom, own in places.items())
        }

    def _assert(self, predicate: Predicate, tag: str, rows: Iterable[Sequence[str]]) -> None:
        for row in rows:
            self._engine.assert_fact(self._names[predicate], tag, *row)

    def _ask(self, head: Predicate, tag: str) -> _Extension:
        variables = "".join(f", V{number}" for number in range(head.arity))
        reply = self._engine.ask(f"new_{self._names[head]}('{tag}', Found{variables})")
        return {row[1:] for row in reply.answers} if reply else set()

    def _clause(self, rule: Rule, new: int | None = None) -> str:
        """For the first round or, with the position of an atom that must be new, for the others."""
        names: dict[Term, str] = {
            v: f"V{n}" for n, v in enumerate(variables_in([*rule.body, rule.head]))
        }

        def arguments(atom: Atom) -> str:
            terms = (
                names[t] if isinstance(t, Variable) else f"'{self._numbers[t]}'" for t in atom.terms
            )
            return "".join(f", {term}" for term in terms)

        body = []
        for at in _connected_order(rule.body, new or 0):
            atom, when = rule.body[at], "Round" if at == new else "'all'"
            body.append(f"{self._names[atom.predicate]}({when}{arguments(atom)})")
        for variable, lowest, highest in rule.depths:
            name = names[variable]
            body.append(f"(D{name} == (lambda {name}: {name}.count('/')))")
            body += [f"(D{name} <= {highest})", f"(D{name} >= {lowest})"]
        body += [f"({names[first]} != {names[second]})" for first, second in rule.distinct]
        if rule.invention:
            parent, child = (names[term] for term in rule.head.terms)
            start = repr("/" * self._program.depth) if rule.invention.shared else parent
            body.append(f"({child} == (lambda {parent}: {start} + '/{rule.invention.generator}'))")
        tag = repr("0") if new is None else "Round"
        head = f"new_{self._names[rule.head.predicate]}({tag}, 'yes'{arguments(rule.head)})"
        return f"{head} <= {' & '.join(body)}" if body else f"+ {head}"


def _connected_order(atoms: Sequence[Atom], first: int) -> Iterator[int]:
    """pyDatalog joins from left to right, so each atom should share a term with those before."""
    pending, seen = sorted(range(len(atoms)), key=lambda at: at != first), set[Term]()
    while pending:
        at = next((at for at in pending if seen.intersection(atoms[at].terms)), pending[0])
        pending.remove(at)
        seen.update(atoms[at].terms)
        yield at


def _element(text: str) -> Element:
    parent, slash, last = text.rpartition("/")
    if not slash:
        return int(text)
    return Anonymous(None if text[0] == "/" else _element(parent), int(last))
