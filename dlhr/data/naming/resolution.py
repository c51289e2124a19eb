"""Settles what the names of the text syntax stand for: a concept or a role, and which IRI."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from dlhr.data.store.facts import Facts
from dlhr.formats.text.documents import Declaration, Line, Unsorted
from dlhr.logic.axioms import Axiom, Predicate, SafeRule, predicates_in, renamed
from dlhr.logic.terms import NOTHING, OWL, THING, Individual, is_blank, is_iri, local_name
from dlhr.support.errors import InputError, Origin
from dlhr.support.graphs import connected_groups, grouped

KINDS = {1: "concept", 2: "role"}
_LISTED = 10
#: Listing all local names takes about as long as so many searches.
_SEARCHES = 12
_BARE_NOTHING = Predicate("Nothing", 1)


def the_one(name: str, iris: Sequence[str], origin: Origin | None) -> str:
    """The IRI that a bare name stands for, or the name itself if none ends in it."""
    if len(iris) > 1:
        listed = ", ".join(f"<{iri}>" for iri in sorted(iris)[:_LISTED])
        rest = f" and {len(iris) - _LISTED} more" if len(iris) > _LISTED else ""
        raise InputError(f"{name} is ambiguous; write one of {listed}{rest}", origin)
    return iris[0] if iris else name


def iris_by_local_name(predicates: Iterable[Predicate]) -> dict[Predicate, list[str]]:
    return dict(
        grouped(
            (Predicate(local_name(name), arity), name) for name, arity in predicates if is_iri(name)
        )
    )


class LocalNames:
    """The IRIs of the predicates by local name. A few are searched for, and then all are listed."""

    def __init__(self, predicates: Collection[Predicate], others: Iterable[Predicate]) -> None:
        """A bare name stands for one of the `others` only if it fits none of the `predicates`."""
        self._predicates = predicates
        last = iris_by_local_name(sorted(others))
        self._last = {bare: iris for bare, iris in last.items() if bare not in predicates}
        self._found: dict[Predicate, list[str]] = {}
        self._searched: set[str] = set()

    def of(self, bare: Predicate) -> list[str]:
        if len(self._searched) <= _SEARCHES and bare.name not in self._searched:
            self._searched.add(bare.name)
            ending = bare.name if len(self._searched) <= _SEARCHES else ""
            fitting = [p for p in self._predicates if p[0].endswith(ending)]
            self._found |= iris_by_local_name(p for p in fitting if p.name not in (THING, NOTHING))
        return self._found.get(bare) or self._last.get(bare, [])


def mentioned_in(statements: Iterable[Line]) -> Iterator[Predicate]:
    """The predicates as written. A name of unsettled kind is given as both."""
    for statement in statements:
        if isinstance(statement, Declaration):
            yield statement.predicate
        elif isinstance(statement, Unsorted):
            names = (statement.first, statement.second)
            yield from (Predicate(name, arity) for name in names for arity in KINDS)
        else:
            yield from predicates_in(statement)


def resolve(
    statements: Sequence[Line],
    known: Collection[Predicate],
    facts: Facts,
    aliases: Mapping[str, str],
) -> tuple[list[Axiom], set[Predicate]]:
    """The axioms and all predicates, with names settled in `facts` too. `known` come from OWL.

    `aliases` are the IRIs of bare individuals.
    """
    declared = {s.predicate for s in statements if isinstance(s, Declaration)}
    uses: dict[Predicate, Origin | None] = {}
    for statement in statements:
        own = [statement.predicate] if isinstance(statement, Declaration) else []
        for predicate in own or predicates_in(statement):
            uses.setdefault(predicate, statement.origin)

    def first_use(predicate: Predicate) -> Origin | None:
        return uses[predicate] if predicate in uses else facts.first_origin(predicate)

    present = {*known, *uses, *facts.predicates}
    unsorted = [statement for statement in statements if isinstance(statement, Unsorted)]
    arities = _arities(unsorted, present)
    for statement in unsorted:
        for name in (statement.first, statement.second):
            uses.setdefault(Predicate(name, arities[statement]), statement.origin)
    present.update(uses)
    names = _names(present, declared, first_use)
    if _BARE_NOTHING in uses and _BARE_NOTHING not in {*names, *facts.predicates}:
        # Only a rule can conclude a bare `Nothing`. Any other use makes it the user's own concept.
        others = (replace(s, head=()) if isinstance(s, SafeRule) else s for s in statements)
        if _BARE_NOTHING not in mentioned_in(others):
            names[_BARE_NOTHING] = NOTHING

    for old, new in names.items():
        facts.rename(old, Predicate(new, old.arity))
    axioms = [
        statement.as_axiom(arities[statement]) if isinstance(statement, Unsorted) else statement
        for statement in statements
        if not isinstance(statement, Declaration)
    ]
    if names or aliases:
        axioms = [
            renamed(axiom, lambda p: names.get(p, p.name), lambda name: aliases.get(name, name))
            for axiom in axioms
        ]
    return axioms, {Predicate(names.get(p, p.name), p.arity) for p in present}


def _arities(unsorted: Sequence[Unsorted], present: Collection[Predicate]) -> dict[Unsorted, int]:
    """Names that an inclusion links are of one kind."""
    if not unsorted:
        return {}
    evidence = {*present, *iris_by_local_name(present)}
    arities: dict[Unsorted, int] = {}
    kinds = {
        name: [arity for arity in KINDS if (name, arity) in evidence]
        for statement in unsorted
        for name in (statement.first, statement.second)
    }
    # A name of both kinds tells nothing, and so links nothing.
    for group in connected_groups(
        unsorted, lambda s: [name for name in (s.first, s.second) if len(kinds[name]) < 2]
    ):
        names = [name for statement in group for name in (statement.first, statement.second)]
        settled = {kinds[name][0]: name for name in reversed(names) if len(kinds[name]) == 1}
        if not settled:
            settled = {_arity_by_first_letter(name): name for name in reversed(names)}
        if len(settled) > 1:
            blamed = next(s for s in reversed(group) if {s.first, s.second} & {*settled.values()})
            raise InputError(
                f"this links the concept {settled[1]} with the role {settled[2]}; "
                "if one is meant otherwise, declare it with `concept` or `role`",
                blamed.origin,
            )
        arities.update(dict.fromkeys(group, next(iter(settled))))
    return arities


def _arity_by_first_letter(name: str) -> int:
    return 2 if local_name(name)[:1].islower() else 1


def _names(
    present: Collection[Predicate],
    declared: Collection[Predicate],
    first_use: Callable[[Predicate], Origin | None],
) -> dict[Predicate, str]:
    """The IRI for each bare name that stands for one."""
    bare = sorted(p for p in present if not is_iri(p.name) and not is_blank(p.name))
    # A look at the last letters spares most IRIs of a large ontology the rest.
    endings = {p.name[-1:] for p in bare}
    ending = (p for p in present if p.name[-1:] in endings)
    iris = iris_by_local_name(p for p in ending if p.name not in (THING, NOTHING))
    names = {}
    for predicate in bare:
        name, arity = predicate
        other = Predicate(name, 3 - arity)
        if fitting := iris.get(predicate):
            names[predicate] = the_one(name, fitting, first_use(predicate) if fitting[1:] else None)
        elif predicate not in declared and (other in iris or other in present):
            elsewhere = f"<{iris[other][0]}>" if other in iris else first_use(other)
            message = f"{name} is a {KINDS[arity]} here, but a {KINDS[other.arity]} in {elsewhere}"
            raise InputError(message, first_use(predicate))
    return names


def resolve_individuals(facts: Facts) -> Mapping[str, str]:
    """Read each bare individual as the IRI that it stands for, and return those pairs."""
    aliases = {}
    # What is said of an ontology is no fact, so no bare name may be taken for one.
    headers = {str(atom.terms[0]) for atom in facts.atoms([Predicate(OWL + "Ontology", 1)])}
    for name, fits in facts.search.by_local_name(facts.search.bare_names()).items():
        if not (iris := [iri for iri in fits if iri not in headers]):
            continue
        origin = None
        if iris[1:]:
            number = facts.dictionary.numbers([Individual(name)]).values()
            origin = facts.stored(facts.predicates, touching=number)[0].origin
        aliases[name] = the_one(name, iris, origin)
    facts.identify(aliases)
    return aliases
