"""The ontology as triples: those that are stated, and the hierarchy that follows."""

from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from functools import cache, cached_property, partial

from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.formats.owl.owl_vocabulary import LIST_PREDICATES, NAMED_INDIVIDUAL, is_schema, prefixed
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import (
    Axiom,
    ConceptInclusion,
    Named,
    Predicate,
    Role,
    Some,
    predicates_among,
)
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.horn.hierarchy import superclasses
from dlhr.logic.normal_form import CLASH
from dlhr.logic.outcome import Outcome
from dlhr.logic.spelling import spell
from dlhr.logic.terms import (
    NOTHING,
    OWL,
    RDF,
    RDFS,
    SAME_AS,
    THING,
    Variable,
    helper_name,
    is_blank,
)
from dlhr.support.runtime import stage

TYPE = RDF + "type"
SUBCLASS = RDFS + "subClassOf"
#: The spellings of a subject and an object.
Pairs = set[tuple[str, str]]
_Names = Outcome[set[tuple[str, str]]]
#: What follows about these is not worked out.
_UNFOLLOWED = [OWL + name for name in ("disjointWith", "propertyDisjointWith", "differentFrom")]


class SchemaGraph:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._raw = Facts(contents.raw)
        self._stated = cache(self._stated_with)
        entailed: dict[str, Callable[[], _Names]] = {
            TYPE: lambda: Outcome({(name, OWL + "Class") for name in self._classes}),
            SUBCLASS: lambda: self._above({name: name for name in self._classes}, []),
            OWL + "equivalentClass": lambda: self._entailed[SUBCLASS]().map(_both_ways),
            RDFS + "subPropertyOf": lambda: Outcome(self._role_pairs(False)),
            OWL + "equivalentProperty": lambda: Outcome(_both_ways(self._role_pairs(False))),
            OWL + "inverseOf": lambda: Outcome(_both_ways(self._role_pairs(True), is_strict=False)),
            RDFS + "domain": partial(self._ends, False),
            RDFS + "range": partial(self._ends, True),
        }
        self._entailed = {name: cache(find) for name, find in entailed.items()}

    @cached_property
    def properties(self) -> list[str]:
        stated = (name for name, arity in self._predicates if arity == 2)
        return sorted({*stated, *self._entailed})

    def pairs(self, property: str, subjects: Set[str] | None, as_written: bool) -> Outcome[Pairs]:
        """The subjects and objects of the property. Those of other `subjects` may be missing."""
        stated = self._stated(property, as_written)
        if property not in self._entailed or (
            subjects is not None and self._names.isdisjoint(subjects)
        ):
            return Outcome(stated)
        return self._entailed[property]().map(lambda pairs: stated | _spelt(pairs))

    def if_named(self, property: str, subject: str | None, target: str | None) -> Outcome[Pairs]:
        """What is added for a triple that spells out its property, and perhaps an end.

        A variable passes over what holds of every class or property.
        """
        kinds = {RDFS + "Class": 1, RDF + "Property": 2}
        every = self._contents.vocabulary.queryable
        pairs = set()
        if property == TYPE and target in kinds:
            pairs = {(name, target) for name, arity in every if arity == kinds[target]}
        elif property == SUBCLASS and target == THING:
            pairs = {(name, THING) for name in (*self._classes, THING, NOTHING)}
        elif property == SUBCLASS and subject == NOTHING:
            pairs = {(NOTHING, name) for name in (*self._classes, NOTHING)}
        doubt = f"{prefixed(property)} matches only the triples that are stated"
        return Outcome(_spelt(pairs), (doubt,) * (property in _UNFOLLOWED))

    @cached_property
    def _predicates(self) -> list[Predicate]:
        """Those of the stated triples that no atom finds."""
        others = {NAMED_INDIVIDUAL, Predicate(SAME_AS, 2), *LIST_PREDICATES}
        stated = self._raw.predicates
        return [p for p in stated if is_schema(p.name) or is_blank(p.name) or p in others]

    def _stated_with(self, property: str, as_written: bool = False) -> Pairs:
        own = [p for p in self._predicates if (p.name if p.arity == 2 else TYPE) == property]
        lists = [predicate for predicate in own if predicate in LIST_PREDICATES]
        pairs, atoms = set(), Facts.as_written if as_written else Facts.atoms
        for name, terms in set(atoms(self._raw, own)) - set(atoms(self._contents.facts, lists)):
            subject, *target = (spell(term) for term in terms if not isinstance(term, Variable))
            pairs.add((subject, target[0] if target else f"<{name}"))
        return pairs

    @cached_property
    def _own(self) -> set[Predicate]:
        """The classes and roles of the ontology, without those that only facts have."""
        contents, declared = self._contents, {subject[1:] for subject, _ in self._stated(TYPE)}
        in_facts = set(contents.facts.predicates) - predicates_among(contents.axioms)
        return {p for p in contents.vocabulary.queryable if p not in in_facts or p.name in declared}

    @cached_property
    def _names(self) -> set[str]:
        return {f"<{name}" for name, _ in self._own}

    @cached_property
    def _classes(self) -> set[str]:
        return {name for name, arity in self._own if arity == 1}

    @cached_property
    def _roles(self) -> set[str]:
        return {name for name, arity in self._own if arity == 2}

    @stage("saturate the classes")
    def _above(self, asked: dict[str, str], added: list[Axiom]) -> _Names:
        """Pairs of what an asked class stands for, and a class that includes it."""
        if not asked:
            return Outcome(set())
        contents = (
            replace(self._contents, axioms=[*self._contents.axioms, *added])
            if added
            else self._contents
        )
        contents, classes = contents.about_classes(contents.facts), self._classes
        found = superclasses(contents.merged_tbox, classes, of=asked)

        def pairs(own: str) -> Iterator[tuple[str, str]]:
            above = found.value[own]
            every = {*classes, NOTHING} if NOTHING in above else {*above, *classes & {own}}
            return ((asked[own], name) for name in every)

        goals = [CLASH, *(Predicate(name, 1) for name in classes)]
        return found.map(lambda _: {pair for own in asked for pair in pairs(own)}).resting_on(
            contents.doubts_for_any_data(goals)
        )

    def _ends(self, is_inverse: bool) -> _Names:
        """Pairs of a role and a class or datatype that all of its subjects or objects are in."""
        valued = self._roles.intersection(self._contents.data_roles if is_inverse else ())
        asked = {helper_name(f"end#{role}"): role for role in sorted(self._roles - valued)}
        added: list[Axiom] = [
            ConceptInclusion(Named(name), Some(Role(role, is_inverse)))
            for name, role in asked.items()
        ]
        closure = AnonymousPart(self._contents.tbox).closure
        traits = ((role, trait) for role in valued for trait in closure([Role(role, True)]))
        ranges = {(role, t) for role, t in traits if isinstance(t, str) and is_datatype(t)}
        return self._above(asked, added).map(ranges.union)

    def _role_pairs(self, is_inverse: bool) -> set[tuple[str, str]]:
        """Each role with those that include it, or whose inverses do."""
        above = self._contents.tbox.super_roles
        pairs = ((name, role) for name in self._roles for role in above(Role(name)))
        return {
            (a, b.name) for a, b in pairs if b.is_inverse == is_inverse and b.name in self._roles
        }


def _both_ways(pairs: Set[tuple[str, str]], is_strict: bool = True) -> set[tuple[str, str]]:
    return {(a, b) for a, b in pairs if (b, a) in pairs and (a != b or not is_strict)}


def _spelt(pairs: Set[tuple[str, str]]) -> Pairs:
    return {(f"<{first}", f"<{second}") for first, second in pairs}
