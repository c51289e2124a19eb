"""Takes axioms apart into the normal form, and lists those that do not fit it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, count
from typing import assert_never

from dlhr.logic import axioms as written, datatypes, normal_form as normal, special_roles
from dlhr.logic.axioms import And, Axiom, Concept, Named, Not, Only, Or, Role, Some
from dlhr.logic.normal_form import Blame, Generator, Normal
from dlhr.logic.terms import NOTHING, THING, helper_name
from dlhr.support.graphs import grouped


def normalise(axioms: Iterable[Axiom]) -> tuple[list[Normal], list[Blame]]:
    """The normal form, and the axioms of which some part had to be left out."""
    axioms = list(axioms)
    normaliser = _Normaliser(grouped(_datatype_ranges(axioms)))
    for axiom in axioms:
        normaliser.add(axiom)
    normaliser.separate_datatypes()
    return list(normaliser.normal), list(normaliser.left_out)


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
        self.normal: dict[Normal, None] = {}
        self.left_out: dict[Blame, None] = {}
        self._helpers = count(1)
        self._datatypes: dict[str, Axiom] = {}

    def add(self, axiom: Axiom) -> None:
        if (names := written.plain_inclusion(axiom)) and not any(map(datatypes.is_datatype, names)):
            if names[1] != THING:
                self.normal[normal.SubConcept(names[:1], names[1], source=axiom)] = None
            return
        try:
            self.normal.update(dict.fromkeys(list(self._parts(axiom))))
        except _NotHornError as error:
            self.left_out[Blame(axiom, str(error))] = None

    def separate_datatypes(self) -> None:
        for first, second in combinations(self._datatypes, 2):
            if datatypes.are_disjoint(first, second):
                source = self._datatypes[second]
                self.normal[normal.SubConcept((first, second), NOTHING, source=source)] = None

    def _parts(self, axiom: Axiom) -> Iterator[Normal]:
        match simple := special_roles.simplified(axiom):
            case written.ConceptInclusion(sub, sup):
                yield from self._inclusion(sub, sup, axiom)
            case written.DisjointConcepts(first, second):
                yield from self._inclusion(And((first, second)), written.BOTTOM, axiom)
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
            case written.Order() | None:
                pass
            case _:
                assert_never(simple)

    def _chain(self, chain: Sequence[Role], sup: Role, source: Axiom) -> Iterator[Normal]:
        prefix = chain[0]
        for role in chain[1:-1]:
            longer = Role(self._helper("path"))
            yield normal.Chain(prefix, role, longer, source=source)
            prefix = longer
        yield normal.Chain(prefix, chain[-1], sup, source=source)

    def _inclusion(self, sub: Concept, sup: Concept, source: Axiom) -> Iterator[Normal]:
        match sub, sup:
            case _, Named(name) if name == THING:
                return
            case _, Named(name):
                if datatypes.is_datatype(name):
                    self._datatypes.setdefault(name, source)
                yield from self._implies(sub, name, source)
            case _, And(parts):
                for part in parts:
                    # What is Horn in a conjunction still holds when the rest is left out.
                    try:
                        yield from list(self._inclusion(sub, part, source))
                    except _NotHornError as error:
                        self.left_out[Blame(source, str(error))] = None
            case _, Or((only,)):
                yield from self._inclusion(sub, only, source)
            case _, Not(concept):
                yield from self._implies(And((sub, concept)), NOTHING, source)
            case _, Only(role, filler):
                yield from self._inclusion(Some(role.inverse, sub), filler, source)
            case _, Some(role, filler):
                trigger, definition = self._name_above(sub, source)
                yield from definition
                if role.name in special_roles.FULL:
                    # Only the filler's existence matters, so any unused role leads to it.
                    role = Role(self._helper("somewhere"))
                if isinstance(filler, Named) and not datatypes.is_datatype(filler.name):
                    name = filler.name
                else:
                    name = self._helper("filler")
                    yield from self._inclusion(Named(name), filler, source)
                yield normal.Existence(trigger, Generator(role, name), written=sup, source=source)
            case _, Or():
                raise _NotHornError("a union on the right is not Horn")
            case _:
                raise _NotHornError("this kind of class expression is not supported")

    def _implies(self, sub: Concept, concept: str, source: Axiom) -> Iterator[Normal]:
        match sub:
            case Named(name) if datatypes.is_datatype(name):
                raise _NotHornError("a datatype is not supported as a condition")
            case Named(name):
                yield normal.SubConcept((name,), concept, source=source)
            case And(parts):
                named = [self._name_above(part, source) for part in parts]
                yield from (axiom for _, definition in named for axiom in definition)
                conditions = tuple(sorted({name for name, _ in named} - {THING})) or (THING,)
                yield normal.SubConcept(conditions, concept, source=source)
            case Or(parts):
                for part in parts:
                    yield from self._implies(part, concept, source)
            case Some(role) if role.name in special_roles.FULL:
                raise _NotHornError(_FULL_ROLE)
            case Some(role, Named(name)) if (why := self._range_within(role, name)) is not None:
                yield normal.Domain(role, THING, concept, source=source, premises=why)
            case Some(role, filler):
                name, definition = self._name_above(filler, source)
                yield from definition
                yield normal.Domain(role, name, concept, source=source)
            case Not() | Only():
                raise _NotHornError("a negation or universal restriction on the left is not Horn")
            case _:
                raise _NotHornError("this kind of class expression is not supported")

    def _range_within(self, role: Role, datatype: str) -> tuple[Axiom, ...] | None:
        """The axioms that put all values of the role into the datatype, or None if none do."""
        if datatype == datatypes.ANY_LITERAL:
            return ()
        ranges = self._ranges.get(role, ())
        return next(((axiom,) for own, axiom in ranges if datatypes.includes(datatype, own)), None)

    def _name_above(self, concept: Concept, source: Axiom) -> tuple[str, list[Normal]]:
        """A concept name that `concept` implies, and the axioms that say so."""
        if isinstance(concept, Named) and not datatypes.is_datatype(concept.name):
            return concept.name, []
        name = self._helper("part")
        return name, list(self._implies(concept, name, source))

    def _helper(self, hint: str) -> str:
        return helper_name(f"{hint}{next(self._helpers)}")
