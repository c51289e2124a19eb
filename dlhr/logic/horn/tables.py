"""A TBox without chains, arranged so that many concepts can be looked up at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import assert_never

from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import Role
from dlhr.logic.normal_form import SOME_VALUE, Generator, Normal, need_name
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING, THING, helper_name

#: For a concept at one end of an edge, those that follow at the other.
Passing = Mapping[str, Sequence[str]]
#: For a concept at the start of an edge, the further roles that the edge has.
Narrowings = Mapping[str, Sequence[Role]]


def passed(tables: Iterable[Passing], concepts: Set[str]) -> set[str]:
    found: set[str] = set()
    for table in tables:
        found.update(*map(table.__getitem__, table.keys() & concepts))
    return found


@dataclass(eq=False, slots=True)
class EdgeKind:
    """The roles of an edge from a parent to a child, and what they carry each way."""

    roles: frozenset[Role]
    upward: Sequence[Passing]
    downward: Sequence[Passing]
    by_parent: Sequence[Narrowings]
    by_child: Sequence[Narrowings]
    functional: Sequence[Role]
    clashes: bool

    @property
    def is_fixed(self) -> bool:
        """Whether the child is the same below every parent."""
        is_plain = not self.by_parent and not self.by_child
        return is_plain and all(table.keys() <= {THING} for table in self.downward)


class RuleTables:
    """`tbox` has the role hierarchy and numbers the generators, and `axioms` have no chains."""

    def __init__(self, tbox: TBox, axioms: Iterable[Normal]) -> None:
        self._tbox = tbox
        self.generators = {need_name(number): g for g, number in tbox.generators.items()}
        self.told: defaultdict[str, list[str]] = defaultdict(list)
        #: What follows from two concepts together, under each of them.
        self.partners: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
        #: The concepts that say where a functional role leads, with the axioms that define them.
        self.merges: dict[str, list[Normal]] = {}
        self._along: defaultdict[Role, dict[str, list[str]]] = defaultdict(dict)
        self._narrowings: dict[Role, dict[str, list[Role]]] = {}
        self._functional: dict[Role, normal.Functionality] = {}
        #: The roles that lead from each member of a concept to itself.
        self.loops: defaultdict[str, list[Role]] = defaultdict(list)
        #: The axioms that take an anonymous member of a concept out of its tree.
        self.pointings: defaultdict[str, list[Normal]] = defaultdict(list)
        self._looping: defaultdict[Role, list[str]] = defaultdict(list)
        self._disjoint: list[tuple[Role, Role]] = []
        self._pairs: dict[tuple[str, ...], str] = {}
        self._kinds: dict[frozenset[Role], EdgeKind] = {}
        for axiom in axioms:
            self._add(axiom)

    def loop(self, roles: Iterable[Role]) -> EdgeKind:
        return self.kind(one for role in roles for one in (role, role.inverse))

    def given_by_loop(self, kind: EdgeKind) -> set[str]:
        """What an object is if it has this edge to itself."""
        found = {name for role in kind.roles for name in self._looping.get(role, ())}
        return found | {NOTHING} if kind.clashes else found

    def merging_with_parent(self, edge: EdgeKind, loop: EdgeKind) -> Iterator[Normal]:
        """The functional roles that lead from a child both to itself and to its parent."""
        roles = (role for role in loop.functional if role.inverse in edge.roles)
        return map(self._functional.__getitem__, roles)

    def kind(self, given: Iterable[Role]) -> EdgeKind:
        roles = frozenset[Role]().union(*map(self._tbox.super_roles, given))
        if roles not in self._kinds:
            ahead = sorted(roles)
            back = [role.inverse for role in ahead]
            self._kinds[roles] = EdgeKind(
                roles,
                [_CLASHES_CLIMB, *(self._along[role] for role in ahead if role in self._along)],
                [self._along[role] for role in back if role in self._along],
                [self._narrowings[role] for role in ahead if role in self._narrowings],
                [self._narrowings[role] for role in back if role in self._narrowings],
                [role for role in ahead if role in self._functional],
                any(
                    roles.issuperset(pair) or roles.issuperset(role.inverse for role in pair)
                    for pair in self._disjoint
                ),
            )
        return self._kinds[roles]

    def merge(self, functional: Role, generator: Generator) -> str:
        """The concept of those whose one neighbour by this role is what the generator calls for."""
        name = helper_name(f"merge{self._tbox.generators[generator] + 1}#{functional}")
        if name not in self.merges:
            source = self._functional[functional].source
            role, filler = generator
            self.merges[name] = [normal.Narrowing(name, functional, role, source=source)]
            if filler not in (THING, SOME_VALUE):
                self.merges[name] += [
                    normal.Domain(functional.inverse, name, filler, source=source)
                ]
            for axiom in self.merges[name]:
                self._add(axiom)
        return name

    def is_late(self, functional: Role, generator: Generator) -> bool:
        """The TBox has the consequences of the other merges already."""
        return functional not in self._tbox.super_roles(generator.role)

    def passing_concepts(self) -> set[str]:
        """The concepts that a parent may pass to a child, or by which it may narrow the edge."""
        roles = {
            role.inverse
            for g in self.generators.values()
            for role in self._tbox.super_roles(g.role)
        }
        roles |= {role.inverse for role in roles} if self._functional else set()
        found = {name for role in roles for name in self._along.get(role, ())}
        return found.union(*self._narrowings.values()) - {THING}

    def _add(self, axiom: Normal) -> None:
        match axiom:
            case normal.SubConcept((condition,), concept):
                self.told[condition].append(concept)
            case normal.SubConcept(conditions, concept):
                self._conjoin(self._together(conditions[:-1]), conditions[-1], concept)
            case normal.Domain(role, filler, concept):
                self._along[role].setdefault(filler, []).append(concept)
            case normal.Existence(concept, generator):
                self.told[concept].append(need_name(self._tbox.generators[generator]))
            case normal.Narrowing(concept, role, narrower):
                self._narrowings.setdefault(role, {}).setdefault(concept, []).append(narrower)
            case normal.Functionality(role):
                # A merge that shows later adds to these two tables, so each edge must have them.
                self._functional[role] = axiom
                self._narrowings.setdefault(role, {})
                self._along.setdefault(role.inverse, {})
            case normal.Reflexivity(role, concept):
                self.loops[concept].append(role)
            case normal.Irreflexivity(role):
                self._looping[role].append(NOTHING)
            case normal.Looping(role, concept):
                self._looping[role].append(concept)
            case normal.Pointing(concept):
                self.pointings[concept].append(axiom)
            case normal.RoleDisjointness(first, second):
                self._disjoint.append((first, second))
            case normal.SubRole() | normal.NamedRule() | normal.Uniqueness():
                pass
            case normal.Chain():
                raise TypeError(axiom)
            case _:
                assert_never(axiom)

    def _together(self, conditions: tuple[str, ...]) -> str:
        if not conditions[1:]:
            return conditions[0]
        if conditions not in self._pairs:
            name = self._pairs[conditions] = helper_name(f"both{len(self._pairs) + 1}")
            self._conjoin(self._together(conditions[:-1]), conditions[-1], name)
        return self._pairs[conditions]

    def _conjoin(self, first: str, second: str, concept: str) -> None:
        self.partners[first].setdefault(second, []).append(concept)
        self.partners[second].setdefault(first, []).append(concept)


_CLASHES_CLIMB: Passing = {NOTHING: [NOTHING]}
