"""Gives each data range a concept, and says how those concepts relate."""

from collections.abc import Iterator
from itertools import combinations

from dlhr.logic import datatypes
from dlhr.logic.axioms import And, Axiom, Concept, Named, Not, OneOf, Or, Predicate, Restricted
from dlhr.logic.comparisons import Threshold
from dlhr.logic.normal_form import CLASH, Normal, SubConcept
from dlhr.logic.residue import Residue, Unread
from dlhr.logic.terms import NOTHING, Constant, Literal, helper_name

#: What decides the members of a helper concept among the stored constants.
Extent = Constant | Threshold


def is_data_range(concept: Concept) -> bool:
    match concept:
        case Named(name):
            return datatypes.is_datatype(name)
        case OneOf(members):
            return any(isinstance(member, Literal) for member in members)
        case And(parts) | Or(parts):
            return any(map(is_data_range, parts))
        case Not(inner):
            return is_data_range(inner)
    return isinstance(concept, Restricted)


class ValueConcepts:
    def __init__(self) -> None:
        #: The concepts whose members a back end adds to the facts.
        self.given: dict[str, Extent] = {}
        self._written: dict[str, Axiom] = {}
        self._names: dict[Concept, str] = {}
        self._residue: list[Residue] = []

    def conclusion(self, values: Concept, source: Axiom) -> str:
        """The concept of what an axiom puts into the range."""
        if isinstance(values, Named):
            self._written.setdefault(values.name, source)
            return values.name
        name = self._name(values)
        reason = "this data range is not supported"
        self._residue.append(Unread((Predicate(name, 1),), (CLASH,), reason, source=source))
        return name

    def condition(self, values: Concept, source: Axiom) -> str:
        """The concept of what is known to lie in the range."""
        name = self._name(values)
        if isinstance(values, OneOf) and len(values.members) == 1:
            self.given[name] = values.members[0]
        else:
            reason = "a datatype is not supported as a condition"
            self._residue.append(Unread((), (Predicate(name, 1),), reason, source=source))
        return name

    def only_member(self, values: Concept) -> Constant | None:
        return values.members[0] if isinstance(values, OneOf) and not values.members[1:] else None

    def relations(self) -> Iterator[Normal | Residue]:
        """What holds among the concepts so far."""
        yield from self._residue
        for first, second in combinations(self._written, 2):
            if datatypes.are_disjoint(first, second):
                yield SubConcept((first, second), NOTHING, source=self._written[second])

    def _name(self, values: Concept) -> str:
        return self._names.setdefault(values, helper_name(f"range{len(self._names) + 1}"))
