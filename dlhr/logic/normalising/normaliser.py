"""Takes axioms apart into Horn axioms in normal form, and the residue that is not Horn."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import assert_never

from dlhr.logic import axioms as written, normal_form as normal, special_roles
from dlhr.logic.axioms import Axiom, Role
from dlhr.logic.normal_form import Blame, Normal
from dlhr.logic.normalising.inclusions import FULL_ROLE, InclusionSplitter
from dlhr.logic.normalising.safe_rules import rule_parts
from dlhr.logic.queries import CQ, Atom, fresh_variables, variables_in
from dlhr.logic.residue import Residue, Unread, blame_for
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Term
from dlhr.logic.values.anonymous_values import about_anonymous_values
from dlhr.logic.values.few_values import FewValues
from dlhr.logic.values.value_concepts import Extent
from dlhr.support.graphs import grouped
from dlhr.support.runtime import without_collection


@dataclass(frozen=True)
class NormalForm:
    """A back end adds the members of the `given` concepts to the facts."""

    tbox: TBox
    residue: Sequence[Residue]
    given: Mapping[str, Extent]
    is_about_classes: bool = False
    #: In questions about classes, the concepts that take the place of constants.
    stand_ins: Mapping[Term, str] = field(default_factory=dict)
    few_values: Sequence[FewValues] = ()
    #: More residue, of which each part counts once the last of its needs has given members.
    untold: Sequence[Unread] = ()

    @cached_property
    def left_out(self) -> list[Blame]:
        """The axioms that have a residue, each once."""
        blames = map(blame_for, grouped((part.source, part) for part in self.residue).values())
        return [Blame(axiom, reason.partition(": ")[2]) for axiom, reason in blames]

    def with_stand_ins(self, query: CQ) -> CQ:
        """The query with a member of its concept for each constant that has one."""
        if not self.stand_ins or (merged := query.without_equalities()) is None:
            return query
        terms = (term for atom in merged.without_comparisons().atoms for term in atom.terms)
        named = (t for t in dict.fromkeys(terms) if t in self.stand_ins and t not in merged.head)
        fresh = dict(zip(named, fresh_variables(variables_in(query.atoms)), strict=False))
        members = (Atom(self.stand_ins[term], (variable,)) for term, variable in fresh.items())
        atoms = (a if a.is_comparison else a.substituted(fresh) for a in merged.atoms)
        return CQ(merged.head, (*atoms, *members)) if fresh else query


@without_collection()
def normalise(
    axioms: Iterable[Axiom],
    data_roles: Collection[str] = (),
    has_unique_names: Callable[[], bool] = lambda: True,
) -> NormalForm:
    """The normal form of the axioms.

    Without unique names, a rule cannot tell that two constants differ.
    """
    axioms = list(axioms)
    normaliser = _Normaliser(InclusionSplitter(axioms, data_roles), has_unique_names)
    has_special = not special_roles.SPECIAL.isdisjoint(
        n for n, _ in written.predicates_among(axioms)
    )
    for axiom in axioms:
        if simple := special_roles.simplified(axiom) if has_special else axiom:
            normaliser.add(simple, axiom)
    return normaliser.normal_form()


class _Normaliser:
    def __init__(self, inclusions: InclusionSplitter, has_unique_names: Callable[[], bool]) -> None:
        self._inclusions = inclusions
        self._has_unique_names = has_unique_names
        self._normal: dict[Normal, Normal] = {}
        self._residue: dict[tuple[Residue, int], Residue] = {}
        self._sharers: dict[Normal, list[Axiom]] = {}

    def add(self, axiom: Axiom, source: Axiom) -> None:
        self._inclusions.start(source)
        own = list(self._parts(axiom, source))
        self._keep([*self._inclusions.parts, *own])

    def normal_form(self) -> NormalForm:
        """What several axioms share comes first, and then the parts of each axiom in turn."""
        values = self._inclusions.values
        self._keep(values.relations(self._inclusions.given))
        found = list(about_anonymous_values([*self._normal, *self._residue.values()], values))
        self._keep(part for part in found if not isinstance(part, FewValues))
        few = [part for part in found if isinstance(part, FewValues)]
        shared = [replace(part, sharers=tuple(own)) for part, own in self._sharers.items()]
        replaced = set(map(id, self._sharers))
        axioms = shared + [part for part in self._normal if id(part) not in replaced]
        given = {**self._inclusions.given, **values.given}
        return NormalForm(
            TBox(axioms), list(self._residue.values()), given, few_values=few, untold=values.untold
        )

    def _keep(self, parts: Iterable[Normal | Residue]) -> None:
        for part in parts:
            if isinstance(part, Residue):
                self._residue.setdefault((part, id(part.source)), part)
                continue
            first = self._normal.setdefault(part, part)
            if first.source is not part.source and self._inclusions.defines_helper(part):
                sharers = self._sharers.setdefault(first, [first.source])
                if sharers[-1] is not part.source:
                    sharers.append(part.source)

    def _parts(self, simple: Axiom, axiom: Axiom) -> Iterator[Normal | Residue]:
        inclusions, full = self._inclusions, special_roles.FULL
        match simple:
            case written.ConceptInclusion(sub, sup):
                inclusions.include(sub, sup)
            case written.DisjointConcepts(first, second):
                inclusions.include(written.And((first, second)), written.BOTTOM)
            case written.RoleInclusion(chain, sup) if any(role.name in full for role in chain):
                needs = tuple(role.predicate for role in chain if role.name not in full)
                yield Unread(needs, (sup.predicate,), FULL_ROLE, source=axiom)
            case written.Functional(role) if role.name in full:
                yield Unread((), None, FULL_ROLE, source=axiom)
            case written.RoleInclusion((sub,), sup):
                yield normal.SubRole(sub, sup, source=axiom)
            case written.RoleInclusion((first, *rest), sup) if first == sup and rest[1:]:
                # Keeping the recursion in one axiom lets the rewriter unfold it.
                guard = Role(inclusions.helper("path"))
                yield from self._chain(rest, guard, axiom)
                yield normal.Chain(first, guard, sup, source=axiom)
            case written.RoleInclusion(chain, sup):
                yield from self._chain(chain, sup, axiom)
            case written.Transitive(role):
                yield normal.Chain(role, role, role, source=axiom)
            case written.DisjointRoles(first, second):
                yield normal.RoleDisjointness(first, second, source=axiom)
            case written.Functional(role):
                yield normal.Functionality(role, source=axiom)
            case written.Reflexive(role):
                yield normal.Reflexivity(role, source=axiom)
            case written.Irreflexive(role):
                yield normal.Irreflexivity(role, source=axiom)
            case written.Key(_, roles) if any(role.name in full for role in roles):
                yield Unread((), None, FULL_ROLE, source=axiom)
            case written.Key(concept, roles):
                yield normal.Uniqueness(inclusions.above(concept), roles, source=axiom)
            case written.SafeRule():
                yield from rule_parts(simple, axiom, inclusions, self._has_unique_names())
            case written.OpaqueAxiom(_, reason, concerns):
                heads = None if concerns is None else tuple(written.predicates_in(concerns))
                yield Unread((), heads, reason, source=axiom)
            case written.Order() | written.Different():
                pass
            case _:
                assert_never(simple)

    def _chain(self, chain: Sequence[Role], sup: Role, source: Axiom) -> Iterator[Normal]:
        prefix = chain[0]
        for role in chain[1:-1]:
            longer = Role(self._inclusions.helper("path"))
            yield normal.Chain(prefix, role, longer, source=source)
            prefix = longer
        yield normal.Chain(prefix, chain[-1], sup, source=source)
