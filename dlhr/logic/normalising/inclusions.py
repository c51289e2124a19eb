"""Takes inclusions between class expressions apart, with a helper concept for each inner one."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count

from dlhr.logic import axioms as written, datatypes, normal_form as normal, special_roles
from dlhr.logic.axioms import (
    TOP,
    And,
    Axiom,
    Cardinality,
    Concept,
    Named,
    OneOf,
    Or,
    Role,
    Some,
    is_data_range,
)
from dlhr.logic.functionality import at_most_one
from dlhr.logic.normal_form import SOME_VALUE, Generator, Normal
from dlhr.logic.normalising.sides import sides
from dlhr.logic.residue import AtLeast, AtMost, Choice, Identity, Residue, Unread
from dlhr.logic.terms import NOTHING, THING, helper_name, is_helper
from dlhr.logic.values.value_concepts import Extent, ValueConcepts
from dlhr.support.graphs import grouped

FULL_ROLE = "a role that links everything is not supported as a condition"
_UNSUPPORTED = "this kind of class expression is not supported"


class InclusionSplitter:
    """`parts` collects what the axiom that was last started is taken apart into."""

    _source: Axiom

    def __init__(self, axioms: Sequence[Axiom], data_roles: Collection[str]) -> None:
        self.parts: list[Normal | Residue] = []
        self.values = ValueConcepts(self.concept_of)
        self._ranges = grouped(_datatype_ranges(axioms))
        self._data_roles = {*data_roles, *(role.name for role in self._ranges)}
        self._functional = {a.role for a in axioms if type(a) is written.Functional}
        self._helpers = count(1)
        self._extents: dict[Extent, str] = {}
        # The helper that a class expression implies, and the one that implies it.
        self._above: dict[Concept, str] = {}
        self._below: dict[Concept, str] = {}
        self._fillers: set[str] = set()

    @property
    def given(self) -> dict[str, Extent]:
        return {name: extent for extent, name in self._extents.items()}

    def start(self, source: Axiom) -> None:
        self._source, self.parts = source, []

    def helper(self, hint: str) -> str:
        return helper_name(f"{hint}{next(self._helpers)}")

    def concept_of(self, extent: Extent) -> str:
        """The helper that holds of just that constant, or of those that pass that comparison."""
        if extent not in self._extents:
            self._extents[extent] = self.helper("just")
        return self._extents[extent]

    def defines_helper(self, part: Normal) -> bool:
        if isinstance(part, normal.Existence):
            return part.concept in self._fillers
        if isinstance(part, normal.SubConcept) and part.conditions[0] in self._fillers:
            return True
        kinds = normal.SubConcept, normal.Domain, normal.Looping
        return isinstance(part, kinds) and is_helper(part.concept)

    def include(self, sub: Concept, sup: Concept) -> None:
        # Most axioms are plainly Horn, and moving parts between the sides would be slow for them.
        if _is_plain_condition(sub) and type(sup) in (Named, Some, And):
            if sup != TOP:
                self._conclude(sub, sup)
        elif type(sub) is Or and not is_data_range(sub):
            for part in sub.parts:
                self.include(part, sup)
        elif type(sup) is And:
            for part in sup.parts:
                self.include(sub, part)
        elif found := sides(sub, sup):
            conditions, options = found
            sub = conditions[0] if len(conditions) == 1 else And(tuple(conditions))
            if len(options) < 2:
                self._conclude(sub if conditions else TOP, (*options, written.BOTTOM)[0])
            else:
                names = self._conditions(conditions), tuple(map(self.below, options))
                self.parts.append(Choice(*names, source=self._source))

    def above(self, concept: Concept) -> str:
        """A concept name that `concept` implies."""
        if type(concept) is Named and not datatypes.is_datatype(concept.name):
            return concept.name
        if is_data_range(concept):
            return self.values.condition(concept, self._source)
        if type(concept) is OneOf and len(concept.members) == 1:
            return self.concept_of(concept.members[0])
        if (name := self._above.get(concept)) is None:
            name = self._above[concept] = self.helper("part")
        self.include(concept, Named(name))
        return name

    def below(self, concept: Concept) -> str:
        """A concept name that implies `concept`."""
        if type(concept) is Named and not datatypes.is_datatype(concept.name):
            return concept.name
        if type(concept) is OneOf and len(concept.members) == 1 and not is_data_range(concept):
            return self._nominal(concept)
        if (name := self._below.get(concept)) is None:
            name = self.helper(SOME_VALUE[1:] if is_data_range(concept) else "filler")
            if _is_harmless(concept):
                self._below[concept] = name
                self._fillers.add(name)
        self.include(Named(name), concept)
        return name

    def _conclude(self, sub: Concept, sup: Concept) -> None:
        """`sides` would change neither of the two."""
        source = self._source
        match sup:
            case Named() if not datatypes.is_datatype(sup.name):
                self._implies(sub, sup.name)
            case Some():
                self._existence(self.above(sub), sup)
            case And():
                for part in sup.parts:
                    self.include(sub, part)
            case _ if is_data_range(sup):
                self._implies(sub, self.values.conclusion(sup, source))
            case written.Only(role, filler):
                self.include(Some(role.inverse, sub), filler)
            case OneOf():
                self._implies(sub, self._nominal(sup))
            case written.HasSelf(role) if role.name not in special_roles.FULL:
                self.parts.append(normal.Reflexivity(role, self.above(sub), source=source))
            case written.HasSelf():
                pass
            case Cardinality() if sup.role.name not in special_roles.FULL:
                self._bounded(self.above(sub), sup)
            case _:
                needs = (written.Predicate(self.above(sub), 1),)
                self.parts.append(Unread(needs, None, _UNSUPPORTED, source=source))

    def _nominal(self, one: OneOf) -> str:
        """For the right side, where it makes each of its members that one individual."""
        name = self.concept_of(one.members[0])
        self.parts.append(normal.Uniqueness(name, (), source=self._source))
        self.parts.append(Identity(name, source=self._source))
        return name

    def _existence(self, trigger: str, some: Some) -> None:
        role, filler, source = some.role, some.filler, self._source
        if role.name in special_roles.FULL:
            # Only the filler's existence matters, so any unused role leads to it.
            role = Role(self.helper("somewhere"))
        if is_data_range(filler):
            member = self.values.only_member(filler)
        else:
            member = (
                filler.members[0] if type(filler) is OneOf and len(filler.members) == 1 else None
            )
        if member is not None:
            self.parts.append(
                normal.Pointing(trigger, role, self.concept_of(member), source=source)
            )
        else:
            generator = Generator(role, self._filler(role, filler))
            self.parts.append(normal.Existence(trigger, generator, written=some, source=source))

    def _filler(self, role: Role, filler: Concept) -> str:
        is_value = role.name in self._data_roles and not role.is_inverse
        return SOME_VALUE if is_value and filler == TOP else self.below(filler)

    def _bounded(self, trigger: str, bounds: Cardinality) -> None:
        count, role, filler, source = bounds.count, bounds.role, bounds.filler, self._source
        if bounds.bound != "atmost" and count == 1:
            self._existence(trigger, Some(role, filler))
        elif bounds.bound != "atmost":
            first, some = Generator(role, self._filler(role, filler)), Some(role, filler)
            self.parts.append(normal.Existence(trigger, first, written=some, source=source))
            self.parts.append(AtLeast(trigger, count, role, first.filler, source=source))
        if bounds.bound == "atleast" or role in self._functional:
            return
        counted = THING if self._range_within(role, filler) is not None else self.above(filler)
        if count > 1:
            self.parts.append(AtMost(trigger, count, role, counted, source=source))
            return
        if trigger == counted == THING:
            self.parts.append(normal.Functionality(role, source=source))
        else:
            self.parts += at_most_one(trigger, role, counted, self.helper("single"), source)

    def _implies(self, sub: Concept, concept: str) -> None:
        source = self._source
        match sub:
            case Named() if not datatypes.is_datatype(sub.name):
                self.parts.append(normal.SubConcept((sub.name,), concept, source=source))
            case Some() if sub.role.name in special_roles.FULL:
                needs, head = (written.Predicate(n, 1) for n in (self.above(sub.filler), concept))
                self.parts.append(Unread((needs,), (head,), FULL_ROLE, source=source))
            case Some():
                why = self._range_within(sub.role, sub.filler)
                name = self.above(sub.filler) if why is None else THING
                domain = normal.Domain(sub.role, name, concept, source=source, premises=why or ())
                self.parts.append(domain)
            case _ if is_data_range(sub):
                self.parts.append(normal.SubConcept((self.above(sub),), concept, source=source))
            case And():
                conditions = self._conditions(sub.parts)
                self.parts.append(normal.SubConcept(conditions, concept, source=source))
            case Or():
                self.include(sub, Named(concept))
            case OneOf(members):
                names = map(self.concept_of, members)
                self.parts += (normal.SubConcept((one,), concept, source=source) for one in names)
            case written.HasSelf(role) if role.name in special_roles.FULL:
                self._implies(TOP, concept)
            case written.HasSelf(role):
                self.parts.append(normal.Looping(role, concept, source=source))
            case _:
                heads = (written.Predicate(concept, 1),)
                self.parts.append(Unread((), heads, _UNSUPPORTED, source=source))

    def _conditions(self, concepts: Sequence[Concept]) -> tuple[str, ...]:
        return tuple(sorted({self.above(part) for part in concepts} - {THING})) or (THING,)

    def _range_within(self, role: Role, filler: Concept) -> tuple[Axiom, ...] | None:
        """The axioms that put all values of the role into a datatype, or None if none do."""
        if type(filler) is not Named:
            return None
        if filler.name == datatypes.ANY_LITERAL:
            return ()
        ranges = self._ranges.get(role, ())
        return next(((a,) for own, a in ranges if datatypes.includes(filler.name, own)), None)


def _datatype_ranges(axioms: Sequence[Axiom]) -> Iterator[tuple[Role, tuple[str, Axiom]]]:
    for axiom in axioms:
        if isinstance(axiom, written.ConceptInclusion) and isinstance(axiom.sub, Some):
            match axiom.sub, axiom.sup:
                case Some(role, written.TOP), Named(name) if datatypes.is_datatype(name):
                    yield role.inverse, (name, axiom)


def _is_plain_condition(concept: Concept) -> bool:
    if type(concept) is And:
        return all(type(part) in (Named, Some) for part in concept.parts)
    return type(concept) in (Named, Some)


def _is_harmless(filler: Concept) -> bool:
    """Whether it constrains nothing. A violation must blame one axiom, so others are not shared."""
    if isinstance(filler, Named):
        return filler.name != NOTHING and not datatypes.is_datatype(filler.name)
    if isinstance(filler, Some):
        return filler.role.name not in special_roles.FULL and _is_harmless(filler.filler)
    return isinstance(filler, And) and all(map(_is_harmless, filler.parts))
