"""Finds all the facts that take part in a clash, at once.

The rules are run backwards from each clash, which leaves few facts. Among those, the least sets
that clash are worked out, since a derivation may go through facts that it does not need.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from dlhr.backends.interfaces import Engine
from dlhr.backends.tracing import Ground, Trace
from dlhr.data.store.fact_view import StoredFact
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.normal_form import CLASH
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Rule, RuleSet, X
from dlhr.logic.terms import helper_name, is_helper
from dlhr.support.graphs import grouped

Start = Callable[[RuleSet, Facts], Engine]
_Set = frozenset[Ground]
_MAX_DERIVED, _MAX_COMPARISONS = 1_000_000, 20_000_000


def behind(
    goals: Mapping[Predicate, Collection[int] | None], program: RuleSet, facts: Facts, start: Start
) -> list[StoredFact]:
    """The asserted facts in any derivation of these members of concepts. None stands for all."""
    rules = program.rules_for(goals)
    backwards = [
        Rule(_used(atom), (_used(rule.head), *rule.body), rule.depths, rule.distinct)
        for rule in rules
        for atom in rule.body
    ]
    members = {_used_name(goal): own for goal, own in goals.items() if own is not None}
    whole = (Atom(goal.name, (X,)) for goal, own in goals.items() if own is None)
    backwards += (Rule(_used(atom), (atom,)) for atom in whole)
    read = {*goals, *(atom.predicate for rule in rules for atom in rule.body)}
    fed = {p: own for own in read if (p := program.asserted_as(own)) and p in facts.predicates}
    engine = start(replace(program, rules=[*rules, *backwards]), facts.with_members(members))
    used = engine.facts([_used_name(own) for own in fed.values()])
    rows = {predicate: set(used[_used_name(own)]) for predicate, own in fed.items()}
    subjects = {row[0] for own in rows.values() for row in own if isinstance(row[0], int)}
    near = facts.stored([p for p in rows if rows[p]], subjects, ends="s")
    return [fact for fact in near if fact.numbers in rows[fact.predicate]]


def in_least_clashes(
    suspects: Collection[StoredFact], program: RuleSet
) -> dict[object, list[StoredFact]] | None:
    """For each object with a clash, the facts of the least sets that give one there.

    None if that is too much work.
    """
    given: Mapping[Ground, list[StoredFact]] = grouped(
        ((program.inputs.get(fact.predicate, fact.predicate), fact.numbers), fact)
        for fact in suspects
    )
    things: list[Ground] = [(EVERYTHING, (n,)) for f in suspects for n in f.numbers]
    rules = replace(program, rules=program.rules_for([CLASH]))
    trace = Trace(rules, [*given, *things], _MAX_DERIVED)
    # What the axioms give cannot be set aside, and so it costs nothing.
    supports = {fact: frozenset([fact] * is_stated(own[0])) for fact, own in given.items()}
    supports |= dict.fromkeys(things, frozenset())
    if not trace.is_whole or (least := _least_supports(trace, supports)) is None:
        return None
    clashes = [(fact[1][0], one) for fact, own in least.items() if fact[0] == CLASH for one in own]
    counts = Counter(fact for _, one in clashes for fact in one)
    by_member = grouped((min(one, key=counts.__getitem__), one) for _, one in clashes if one)
    return grouped(
        (where, stored)
        for where, one in clashes
        if len(one) < 2 or not any(other < one for fact in one for other in by_member[fact])
        for fact in one
        for stored in given[fact]
    )


def is_stated(fact: StoredFact) -> bool:
    return fact.predicate != EVERYTHING and not is_helper(fact.predicate.name)


def _least_supports(trace: Trace, given: Mapping[Ground, _Set]) -> dict[Ground, set[_Set]] | None:
    """For each fact, the sets of given facts that derive it and hold no smaller such set.

    A fact from which nothing follows keeps the larger sets too, since it may have very many.
    """
    uses = defaultdict[Ground, list[tuple[Ground, Iterable[Ground]]]](list)
    for derived, premises in trace.all_steps():
        for premise in premises:
            uses[premise].append((derived, [other for other in premises if other != premise]))
    least = defaultdict[Ground, set[_Set]](set)
    pending, work = deque(given.items()), 0

    def combined(fact: Ground, support: _Set) -> Iterator[tuple[Ground, _Set]]:
        for derived, others in uses[fact]:
            for choice in product(*(least[other] for other in others)):
                yield derived, support.union(*choice)

    while pending:
        fact, support = pending.popleft()
        own = least[fact]
        if not uses[fact]:
            own.add(support)
            continue
        work += len(own)
        if not any(map(support.issuperset, own)):
            own.difference_update([larger for larger in own if support < larger])
            own.add(support)
            for step in combined(fact, support):
                pending.append(step)
                if (work := work + 10) > _MAX_COMPARISONS:
                    return None
        if work > _MAX_COMPARISONS:
            return None
    return least


def _used_name(predicate: Predicate) -> Predicate:
    return Predicate(helper_name(f"used#{predicate.name}"), predicate.arity)


def _used(atom: Atom) -> Atom:
    return Atom(_used_name(atom.predicate).name, atom.terms)
