"""Takes axioms apart into the normal form, and lists those that do not fit it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, count
from typing import assert_never

from dlhr.logic import axioms as written, datatypes, normal_form as normal, special_roles
from dlhr.logic.axioms import And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.normal_form import Blame, Generator, Normal
from dlhr.logic.terms import NOTHING, THING, helper_name, is_helper
from dlhr.support.graphs import grouped
from dlhr.support.runtime import without_collection


@without_collection()
def normalise(axioms: Iterable[Axiom]) -> tuple[list[Normal], list[Blame]]:
    """The normal form, and the axioms of which some part had to be left out."""
    axioms = list(axioms)
    normaliser = _Normaliser(grouped(_datatype_ranges(axioms)))
    has_special = not special_roles.SPECIAL.isdisjoint(
        n for n, _ in written.predicates_among(axioms)
    )
    for axiom in axioms:
        if simple := special_roles.simplified(axiom) if has_special else axiom:
            normaliser.add(simple, axiom)
    normaliser.separate_datatypes()
    return normaliser.normal_form(), list(normaliser.left_out)


def _datatype_ranges(axioms: Iterable[Axiom]) -> Iterator[tuple[Role, tuple[str, Axiom]]]:
    for axiom in axioms:
        if isinstance(axiom, written.ConceptInclusion) and isinstance(axiom.sub, Some):
            match axiom.sub, axiom.sup:
                case Some(role, written.TOP), Named(name) if datatypes.is_datatype(name):
                    yield role.inverse, (name, axiom)


_FULL_ROLE = "a role that links everything is not supported as a condition"


class _NotHornError(Exception):
    pass


class _Normaliser:
    def __init__(self, ranges: Mapping[Role, Sequence[tuple[str, Axiom]]]) -> None:
        self._ranges = ranges
        self.left_out: dict[Blame, None] = {}
        self._normal: dict[Normal, Normal] = {}
        self._helpers = count(1)
        self._datatypes: dict[str, Axiom] = {}
        # The helper that a class expression implies, and the one that implies it.
        self._above: dict[Concept, str] = {}
        self._below: dict[Concept, str] = {}
        self._fillers: set[str] = set()
        self._sharers: dict[Normal, list[Axiom]] = {}

    def add(self, axiom: Axiom, source: Axiom) -> None:
        try:
            parts = list(self._parts(axiom, source))
        except _NotHornError as error:
            self.left_out[Blame(source, str(error))] = None
            return
        for part in parts:
            first = self._normal.setdefault(part, part)
            if first.source is not source and self._defines_helper(part):
                sharers = self._sharers.setdefault(first, [first.source])
                if sharers[-1] is not source:
                    sharers.append(source)

    def normal_form(self) -> list[Normal]:
        """What several axioms share comes first, and then the parts of each axiom in turn."""
        shared = [replace(part, sharers=tuple(own)) for part, own in self._sharers.items()]
        replaced = set(map(id, self._sharers))
        return shared + [part for part in self._normal if id(part) not in replaced]

    def _defines_helper(self, part: Normal) -> bool:
        if isinstance(part, normal.Existence):
            return part.concept in self._fillers
        if isinstance(part, normal.SubConcept) and part.conditions[0] in self._fillers:
            return True
        return isinstance(part, normal.SubConcept | normal.Domain) and is_helper(part.concept)

    def separate_datatypes(self) -> None:
        for first, second in combinations(self._datatypes, 2):
            if datatypes.are_disjoint(first, second):
                source = self._datatypes[second]
                clash = normal.SubConcept((first, second), NOTHING, source=source)
                self._normal.setdefault(clash, clash)

    def _parts(self, simple: Axiom, axiom: Axiom) -> Iterator[Normal]:
        parts: list[Normal] = []
        match simple:
            case written.ConceptInclusion(sub, sup):
                self._inclusion(sub, sup, axiom, parts)
            case written.DisjointConcepts(first, second):
                self._implies(And((first, second)), NOTHING, axiom, parts)
            case written.RoleInclusion(chain) if any(r.name in special_roles.FULL for r in chain):
                raise _NotHornError(_FULL_ROLE)
            case written.Functional(role) if role.name in special_roles.FULL:
                raise _NotHornError(_FULL_ROLE)
            case written.RoleInclusion((sub,), sup):
                yield normal.SubRole(sub, sup, source=axiom)
            case written.RoleInclusion((first, *rest), sup) if first == sup and rest[1:]:
                # Keeping the recursion in one axiom lets the rewriter unfold it.
                guard = Role(self._helper("path"))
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
            case written.OpaqueAxiom(_, reason):
                raise _NotHornError(reason)
            case written.Key() | written.SafeRule() | written.Different():
                raise _NotHornError("this kind of axiom is not supported")
            case written.Order():
                pass
            case _:
                assert_never(simple)
        yield from parts

    def _chain(self, chain: Sequence[Role], sup: Role, source: Axiom) -> Iterator[Normal]:
        prefix = chain[0]
        for role in chain[1:-1]:
            longer = Role(self._helper("path"))
            yield normal.Chain(prefix, role, longer, source=source)
            prefix = longer
        yield normal.Chain(prefix, chain[-1], sup, source=source)

    def _inclusion(self, sub: Concept, sup: Concept, source: Axiom, out: list[Normal]) -> None:
        # Most axioms pass through here, and a pattern with arguments is slow to match.
        match sup:
            case Named():
                if datatypes.is_datatype(sup.name):
                    self._datatypes.setdefault(sup.name, source)
                if sup.name != THING:
                    self._implies(sub, sup.name, source, out)
            case Some():
                self._existence(self._name_above(sub, source, out), sup, source, out)
            case And():
                for part in sup.parts:
                    # What is Horn in a conjunction still holds when the rest is left out.
                    size = len(out)
                    try:
                        self._inclusion(sub, part, source, out)
                    except _NotHornError as error:
                        self.left_out[Blame(source, str(error))] = None
                        del out[size:]
            case Or((only,)):
                self._inclusion(sub, only, source, out)
            case Not(concept):
                self._implies(And((sub, concept)), NOTHING, source, out)
            case Only(role, filler):
                self._inclusion(Some(role.inverse, sub), filler, source, out)
            case Or():
                raise _NotHornError("a union on the right is not Horn")
            case _:
                raise _NotHornError("this kind of class expression is not supported")

    def _existence(self, trigger: str, some: Some, source: Axiom, out: list[Normal]) -> None:
        role, filler = some.role, some.filler
        if role.name in special_roles.FULL:
            # Only the filler's existence matters, so any unused role leads to it.
            role = Role(self._helper("somewhere"))
        if isinstance(filler, Named) and not datatypes.is_datatype(filler.name):
            name = filler.name
        else:
            if (name := self._below.get(filler, "")) == "":
                name = self._helper("filler")
                if _is_harmless(filler):
                    self._below[filler] = name
                    self._fillers.add(name)
            self._inclusion(Named(name), filler, source, out)
        out.append(normal.Existence(trigger, Generator(role, name), written=some, source=source))

    def _implies(self, sub: Concept, concept: str, source: Axiom, out: list[Normal]) -> None:
        match sub:
            case Named():
                if datatypes.is_datatype(sub.name):
                    raise _NotHornError("a datatype is not supported as a condition")
                out.append(normal.SubConcept((sub.name,), concept, source=source))
            case And():
                names = {self._name_above(part, source, out) for part in sub.parts}
                conditions = tuple(sorted(names - {THING})) or (THING,)
                out.append(normal.SubConcept(conditions, concept, source=source))
            case Some():
                role, filler = sub.role, sub.filler
                if role.name in special_roles.FULL:
                    raise _NotHornError(_FULL_ROLE)
                why = self._range_within(role, filler.name) if isinstance(filler, Named) else None
                name = self._name_above(filler, source, out) if why is None else THING
                out.append(normal.Domain(role, name, concept, source=source, premises=why or ()))
            case Or():
                for part in sub.parts:
                    self._implies(part, concept, source, out)
            case Not() | Only():
                raise _NotHornError("a negation or universal restriction on the left is not Horn")
            case _:
                raise _NotHornError("this kind of class expression is not supported")

    def _range_within(self, role: Role, datatype: str) -> tuple[Axiom, ...] | None:
        """The axioms that put all values of the role into the datatype, or None if none do."""
        if datatype == datatypes.ANY_LITERAL:
            return ()
        if not (ranges := self._ranges.get(role)):
            return None
        return next(((axiom,) for own, axiom in ranges if datatypes.includes(datatype, own)), None)

    def _name_above(self, concept: Concept, source: Axiom, out: list[Normal]) -> str:
        """A concept name that `concept` implies. The axioms that say so go to `out`."""
        if isinstance(concept, Named) and not datatypes.is_datatype(concept.name):
            return concept.name
        if (name := self._above.get(concept)) is None:
            name = self._above[concept] = self._helper("part")
        self._implies(concept, name, source, out)
        return name

    def _helper(self, hint: str) -> str:
        return helper_name(f"{hint}{next(self._helpers)}")


def _is_harmless(filler: Concept) -> bool:
    """Whether it constrains nothing. A violation must blame one axiom, so others are not shared."""
    if isinstance(filler, Named):
        return filler.name != NOTHING and not datatypes.is_datatype(filler.name)
    if isinstance(filler, Some):
        return filler.role.name not in special_roles.FULL and _is_harmless(filler.filler)
    return isinstance(filler, And) and all(map(_is_harmless, filler.parts))
