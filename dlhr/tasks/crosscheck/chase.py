"""The plain chase, on the axioms as written. It shares no reasoning with the rest of dlhr.

It draws only conclusions that leave no choice. Where that satisfies every axiom, the result is a
model that maps into all others, and so its answers are exactly the certain ones.
"""

from collections.abc import Iterable, Sequence
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import (
    TOP,
    Axiom,
    Cardinality,
    Concept,
    Named,
    Not,
    Role,
    Some,
    is_data_range,
)
from dlhr.logic.queries import Atom
from dlhr.logic.terms import NOTHING, OWL, SAME_AS, THING, Individual, Literal
from dlhr.tasks.crosscheck.extensions import is_name
from dlhr.tasks.crosscheck.named_rules import NamedRules
from dlhr.tasks.crosscheck.structure import Object

_FULL_ROLES = {OWL + "topObjectProperty", OWL + "topDataProperty"}
_EMPTY_ROLES = (Role(OWL + "bottomObjectProperty"), Role(OWL + "bottomDataProperty"))


class Chase(NamedRules):
    """Grows a level at a time. If `folded`, anonymous objects share successors, as in E."""

    def __init__(
        self,
        tbox: Sequence[Axiom],
        facts: Iterable[Atom],
        folded: bool = False,
        merges: bool = False,
    ) -> None:
        super().__init__([*facts, *_mentioned(tbox)], merges)
        self._tbox = tbox
        self._folded = folded
        self._has_full_role = any(p.name in _FULL_ROLES for p in axioms.predicates_among(tbox))
        self._made = 0
        self._shared: dict[Some | Cardinality, list[Object]] = {}
        self._apart += (list(a.individuals) for a in tbox if isinstance(a, axioms.Different))
        self.depth = 0
        if not self.members[THING]:
            self._new_object(TOP)
        self._saturate()

    @property
    def size(self) -> int:
        return len(self.members[THING]) + len(self._anonymous_values)

    @property
    def has_ended(self) -> bool:
        return self.has_clash or not self._wanting

    @property
    def is_undecided(self) -> bool:
        """Whether an axiom calls for more than the chase can do, so that it may miss answers."""
        return (self._is_open or self._has_full_role) and not self.has_clash

    def deepen(self) -> None:
        wanting, self._wanting = self._wanting, {}
        for parent, wanted in sorted(wanting, key=repr):
            shares = self._folded and isinstance(parent, int)
            children = [*map(self.meant, self._shared.get(wanted, ()))] if shares else []
            if not children:
                count = wanted.count if isinstance(wanted, Cardinality) else 1
                children = [self._new_object(wanted.filler) for _ in range(count)]
                self._apart += [children] * (count > 1)
            if shares:
                self._shared[wanted] = children
            for child in children:
                self.connect(wanted.role, parent, child)
        self.depth += 1
        self._saturate()

    def _new_object(self, concept: Concept) -> Object:
        self._made += 1
        (self._anonymous_values if is_data_range(concept) else self.members[THING]).add(self._made)
        self._promised.setdefault(concept, set()).add(self._made)
        return self._made

    def _saturate(self) -> None:
        before, joins_names = -1, False
        while self.changes != before and not self.has_clash:
            before, self._wanting, self._is_open = self.changes, {}, False
            for pair in self.pairs(Role(SAME_AS)):
                self._identify(pair, joins_names=True)
            for concept, members in list(self._promised.items()):
                self._require(concept, set(members))
            for axiom in self._tbox:
                self._apply(axiom)
            equal, self._equal = self._equal, []
            # Not yet a clash, since a rule may still conclude owl:sameAs.
            joins_names = [self._identify(group, self.merges) for group in equal].count(False) > 0
            self.has_clash |= bool(self.members[NOTHING]) or any(map(self.pairs, _EMPTY_ROLES))
            self.has_clash |= any(len(set(group)) < len(group) for group in self._apart)
        self.has_clash |= joins_names

    def _identify(self, objects: Iterable[Object], joins_names: bool) -> bool:
        """Make them one, and say whether that was allowed."""
        kept, *others = sorted(set(map(self.meant, objects)), key=_precedence)
        refused = [o for o in others if isinstance(o, Literal) or (is_name(o) and not joins_names)]
        for dropped in (other for other in others if other not in refused):
            self.merge(kept, dropped)
        return not refused

    def _apply(self, axiom: Axiom) -> None:
        match axiom:
            case axioms.ConceptInclusion(sub, sup):
                self._include(sub, sup)
            case axioms.DisjointConcepts(first, second):
                self._include(first, Not(second))
            case axioms.RoleInclusion(chain, role):
                self._compose(chain, role)
            case axioms.Transitive(role):
                self._compose((role, role), role)
            case axioms.Reflexive(role):
                self._include(TOP, axioms.HasSelf(role))
            case axioms.Irreflexive(role):
                self.has_clash |= any(start == end for start, end in self.pairs(role))
            case axioms.DisjointRoles(one, other):
                self.has_clash |= not self.pairs(one).isdisjoint(self.pairs(other))
            case axioms.Functional(role):
                self._equal += (set(ends) for ends in self.edges[role].values() if len(ends) > 1)
            case axioms.Key(concept, roles):
                self._apply_key(concept, roles)
            case axioms.SafeRule():
                self._apply_rule(axiom)
            case axioms.OpaqueAxiom():
                self._is_open = True
            case axioms.Order() | axioms.Different():
                pass
            case _:
                assert_never(axiom)

    def _compose(self, chain: Sequence[Role], role: Role) -> None:
        pairs = self.pairs(chain[0])
        for step in chain[1:]:
            pairs = {(start, end) for start, via in pairs for end in self.edges[step].get(via, ())}
        for start, end in pairs:
            self.connect(role, start, end)

    def _include(self, sub: Concept, sup: Concept) -> None:
        # Only a range is written as a condition on values: `exists r^- <= xsd:integer`.
        objects = self.members[THING]
        if isinstance(sub, Some) and sub.role.is_inverse:
            objects = set(self.edges[sub.role])
        if isinstance(sub, Named) and sub != TOP:
            self._require(sup, set(self.members[sub.name]))
        else:
            self._require(sup, certain := self.certain(sub, objects))
            self._require(axioms.Or((Not(sub), sup)), self.actual(sub, objects - certain))


def _mentioned(tbox: Iterable[Axiom]) -> Iterable[Atom]:
    constants = (constant for axiom in tbox for constant in axioms.constants_in(axiom))
    return (Atom(THING, (one,)) for one in constants if isinstance(one, Individual))


def _precedence(thing: Object) -> tuple[bool, bool, bool, int | str]:
    """Which of several equal objects stays: a value, a name, a blank node, or else the oldest."""
    if isinstance(thing, int):
        return True, True, True, thing
    return False, not isinstance(thing, Literal), not is_name(thing), str(thing)
