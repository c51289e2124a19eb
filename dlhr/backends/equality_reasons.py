"""From facts about representatives back to the stated facts, and those that make names one."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from dlhr.backends.consistency import Clash, Verdict, in_order
from dlhr.backends.equality import keyed, twins
from dlhr.backends.things import Things
from dlhr.backends.tracing import LONG_TRACE, Binding, Ground, traces
from dlhr.compile.datalog.tbox_rules import chases
from dlhr.data.store.fact_view import StoredFact
from dlhr.data.store.facts import Facts
from dlhr.data.store.identities import Equation
from dlhr.logic.axioms import EVERYTHING, SAME, Axiom, constants_in
from dlhr.logic.normal_form import Functionality
from dlhr.logic.queries import Atom, Fact
from dlhr.logic.rules import X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Individual, Term, Variable, is_helper
from dlhr.support.graphs import grouped


class Support(NamedTuple):
    """Facts from before any merge, and the axioms by which they make names one."""

    facts: list[StoredFact]
    axioms: list[Axiom]


class Merges:
    """The merges that have led to these facts."""

    def __init__(self, facts: Facts, tbox: TBox) -> None:
        self._facts, self._tbox = facts, tbox
        self._forest = cache(_Forest)
        self._rounds: list[tuple[Facts, Facts]] = []
        while facts.before_merge is not None:
            self._rounds.append((facts, facts.before_merge))
            facts = facts.before_merge

    def originals(self, facts: Sequence[StoredFact], is_whole: bool = False) -> list[StoredFact]:
        """Each fact as it is stated or, if `is_whole`, in all the ways in which it is."""
        for later, earlier in self._rounds:
            facts = _before(facts, later, earlier, is_whole)
        return list(facts)

    def support(
        self, used: Iterable[StoredFact], names: Iterable[Term] = (), is_whole: bool = False
    ) -> Support:
        """The `originals`, and all that makes their names one, and the other `names` too."""
        needed, axioms = list(used), list[Axiom]()
        named = self._facts.dictionary.stored_numbers(
            n for n in names if isinstance(n, Individual)
        ).values()
        for later, earlier in self._rounds:
            needed = _before(needed, later, earlier, is_whole)
            numbers = [*map(earlier.identities.of, named), *(n for f in needed for n in f.numbers)]
            things = grouped((later.identities.of(n), n) for n in dict.fromkeys(numbers))
            pairs = ((first, other) for first, *others in things.values() for other in others)
            links = self._forest(later).between(pairs)
            more = _behind(links, earlier, self._tbox)
            needed = list(dict.fromkeys([*needed, *more.facts]))
            axioms += more.axioms
        stated = [fact for fact in needed if not is_helper(fact.predicate.name)]
        return Support(stated, list(dict.fromkeys(axioms)))

    def verdict(self, found: Verdict, things: Things) -> Verdict:
        """The verdict in terms of the stated facts.

        It also counts the names that are one though they are stated to differ.
        """
        equal = list(things.not_different())

        def clashes(limit: int) -> Iterator[Clash]:
            for axiom, *names in equal[:limit]:
                yield self._stated(Clash(axiom, (), ()), names)
            for clash in found.clashes(max(limit - len(equal), 0)):
                yield self._stated(clash, constants_in((clash.axiom, *clash.through)))

        violators = found.violators + len(equal)
        return found._replace(violators=violators, clashes=clashes)

    def _stated(self, clash: Clash, names: Iterable[Constant]) -> Clash:
        if not self._rounds:
            return clash
        facts, axioms = self.support(encoded(clash.facts, self._facts), names)
        through = dict.fromkeys(one for one in (*clash.through, *axioms) if one != clash.axiom)
        return Clash(clash.axiom, self._facts.decoded(in_order(facts)), tuple(through))


def encoded(found: Collection[Fact], facts: Facts) -> list[StoredFact]:
    ends = [[t for t in atom.terms if not isinstance(t, Variable)] for atom, _ in found]
    numbers = facts.dictionary.numbers(constant for own in ends for constant in own)
    return [
        StoredFact(atom.predicate, tuple(numbers[constant] for constant in own), origin)
        for (atom, origin), own in zip(found, ends, strict=True)
    ]


def _before(
    used: Sequence[StoredFact], later: Facts, earlier: Facts, is_whole: bool = False
) -> list[StoredFact]:
    """Each fact as it was before the last merge."""
    identities = later.identities
    subjects = {fact.numbers[0] for fact in used}
    subjects.update([n for n, own in identities.representatives.items() if own in subjects])
    predicates = {fact.predicate for fact in used} - {EVERYTHING}
    originals = grouped(
        ((fact.predicate, tuple(map(identities.of, fact.numbers))), fact)
        for fact in earlier.stored(predicates, subjects, ends="s")
    )

    def chosen(fact: StoredFact) -> list[StoredFact]:
        own = originals[fact.predicate, fact.numbers] or [fact]
        return own if is_whole else [min(own, key=lambda one: one.origin != fact.origin)]

    return [original for fact in used for original in chosen(fact)]


class _Forest:
    """The links of one merge. Those between two constants are all that makes them one."""

    def __init__(self, merged: Facts) -> None:
        self._neighbours = grouped(
            (here, (there, link))
            for link in merged.identities.links
            for here, there in (link[:2], link[1::-1])
        )
        self._depths: dict[int, int] = {}
        self._above: dict[int, tuple[int, Equation]] = {}

    def between(self, pairs: Iterable[tuple[int, int]]) -> list[Equation]:
        used: dict[Equation, None] = {}
        pending = list(pairs)
        while pending:
            for link in self._path(*pending.pop()):
                if link not in used:
                    used[link] = None
                    pending += zip(link.first_key, link.second_key, strict=True)
        return list(used)

    def _path(self, first: int, second: int) -> Iterator[Equation]:
        if first != second and first not in self._depths:
            self._hang_from(first)
        while first != second:
            if self._depths[first] < self._depths[second]:
                first, second = second, first
            first, link = self._above[first]
            yield link

    def _hang_from(self, root: int) -> None:
        self._depths[root], reached = 0, [root]
        for here in reached:
            for there, link in self._neighbours[here]:
                if there not in self._depths:
                    self._depths[there], self._above[there] = self._depths[here] + 1, (here, link)
                    reached.append(there)


#: Atoms that have a match in which some variables have these values.
_Premise = tuple[Sequence[Atom], Binding]


def _premises(link: Equation) -> Iterator[_Premise]:
    if link.axiom is None:
        yield [Atom(SAME.name, (X, Y))], {X: link.first, Y: link.second}
    elif isinstance(link.axiom, Functionality) and not link.first_key:
        yield twins(link.axiom).atoms, {Y: link.first, Z: link.second}
    else:
        query = keyed(link.axiom)
        for row in ((*link.first_key, link.first), (*link.second_key, link.second)):
            values: Binding = dict(zip(query.head, row, strict=True))
            yield from (([atom], values) for atom in query.atoms)


def _behind(links: Sequence[Equation], facts: Facts, tbox: TBox) -> Support:
    """The asserted facts and the axioms from which the links follow."""
    premises = [premise for link in links for premise in _premises(link)]
    found = Support([], [source for link in links if link.axiom for source in link.axiom.sources])
    asserted: dict[Ground, StoredFact] = {}
    goals = {atom.predicate for atoms, _ in premises for atom in atoms}
    objects = {n for _, values in premises for n in values.values() if isinstance(n, int)}
    for fact in facts.stored(goals, objects, ends="s"):
        asserted.setdefault((fact.predicate, fact.numbers), fact)
    pending = []
    for atoms, values in premises:
        key = atoms[0].predicate, tuple(values.get(term, -1) for term in atoms[0].terms)
        if key in asserted:
            found.facts.append(asserted[key])
        else:
            pending.append((atoms, values))
    programs = chases(tbox.relevant_to(goals), 2, universal=EVERYTHING in goals)
    for trace, given in traces(programs, facts, goals, objects, LONG_TRACE) if pending else ():
        matches = [trace.match(*premise) for premise in pending]
        leaves, rules = trace.support(fact for match in matches for fact in match or ())
        found.facts.extend(in_order(given[leaf] for leaf in leaves))
        found.axioms.extend(source for rule in rules for source in rule.sources)
        if not (pending := [one for one, match in zip(pending, matches, strict=True) if not match]):
            break
    return found
