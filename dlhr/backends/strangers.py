"""Names that a query uses and no fact mentions.

All that is known of such a stranger is that it is a thing, and nothing links it to the data. So a
connected part of a query that names one can match only in the model of that one object.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import EVERYTHING
from dlhr.logic.normal_form import Blame, NamedRule, Normal, Pointing, reads
from dlhr.logic.outcome import Found, Outcome, joined
from dlhr.logic.queries import CQ, EQUALS, Atom, Union, variables_in
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING, Constant, Individual, Term, Variable
from dlhr.support.errors import InconsistentError
from dlhr.support.graphs import connected_groups

_SOMEONE = Individual("_:stranger")
_LINKS = "it may link a name that no fact mentions to others; state that it is an owl:Thing"
_NO_ROOM = "the axioms allow no individual besides those that they name"
_Answering = Callable[[CQ], Found]


class Strangers:
    """`over` answers queries under the same axioms, from other facts."""

    def __init__(self, tbox: TBox, facts: Facts, over: Callable[[Facts], _Answering]) -> None:
        self._tbox = tbox
        self._facts = facts
        self._alone = cache(lambda: over(Facts.of([Atom(THING, (_SOMEONE,))])))

    def of(self, unions: Sequence[Union]) -> set[Constant]:
        """The strangers that the unions name, unless nothing could hold of one."""
        says_something = self._tbox.is_read(EVERYTHING)
        queries = (q for u in unions for q in u if says_something or EVERYTHING in q.predicates)
        named = {name for query in queries for name in query.individuals}
        return set(self._facts.unknown(named) if named else ())

    def settled(self, unions: Sequence[Union]) -> list[Outcome[Union]]:
        """The unions with the same answers, less the parts that hold of any stranger."""
        if not (strangers := self.of(unions)):
            return list(map(Outcome, unions))
        return [joined([self._settled(q, strangers) for q in union]).map(tuple) for union in unions]

    def _settled(self, query: CQ, strangers: set[Constant]) -> Outcome[CQ]:
        if (merged := query.without_equalities()) is None:
            return Outcome(query)
        kept: list[Atom] = []
        values: dict[Term, Term] = {}
        asked = []
        pattern = merged.without_comparisons()
        for part in connected_groups(pattern.atoms, lambda atom: variables_in([atom])):
            constants = {t for atom in part for t in atom.terms if not isinstance(t, Variable)}
            if len(constants) == 1 and constants <= strangers:
                named = [*constants, *(v for v in variables_in(part) if v in pattern.head)]
                boolean = CQ((), tuple(part)).substituted(dict.fromkeys(named, _SOMEONE))
                asked.append(holds := self._holds(boolean))
                if holds.value:
                    values |= dict.fromkeys(named, named[0])
                    continue
            kept += part
        if values:
            meant = zip(query.head, merged.substituted(values).head, strict=True)
            kept += (Atom(EQUALS, pair) for pair in meant if pair[0] != pair[1])
            kept += (atom.substituted(values) for atom in merged.comparisons)
            query = CQ(query.head, tuple(kept))
        is_asked = not query.individuals.isdisjoint(strangers) or asked
        return Outcome(query, self._links if is_asked else ()).resting_on(*asked)

    def _holds(self, query: CQ) -> Found:
        try:
            return self._alone()(query)
        except InconsistentError:
            return Outcome([], (_NO_ROOM,))

    @cached_property
    def _links(self) -> tuple[Blame, ...]:
        """The axioms that may link even a stranger to other constants."""
        tbox = self._tbox
        linking: list[Normal] = [*tbox.of(Pointing), *tbox.of(NamedRule)]
        if not linking:
            return ()
        own = {EVERYTHING, *tbox.triggered_by([]).derivable}
        return tuple(Blame(a.source, _LINKS) for a in linking if not own.isdisjoint(reads(a)))
