"""From two bounds and a knowledge base to a family."""

import heapq
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, partial
from itertools import count
from typing import Any

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import Objects
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import SAME, Predicate, Role
from dlhr.logic.horn.hierarchy import superclasses
from dlhr.logic.lattice import Label, Lattice, QueryTree, shape_of
from dlhr.logic.queries import CQ, Atom, fresh_variables, role_atom, variables_in
from dlhr.logic.spelling import read
from dlhr.logic.terms import THING, Individual, Term
from dlhr.support.errors import InputError, UnsupportedError
from dlhr.support.graphs import grouped
from dlhr.tasks.families.compilation import Compilation, name_key

_COUNTS_NAMES = "counts are of names: an individual with several is an answer under each"


def compile_family(
    backend: ModelBackend, lower: CQ, upper: CQ | None, depth: int, warnings: Sequence[str]
) -> Compilation:
    """Everything that the queries between the bounds need. `warnings` are saved with it."""
    contents, bounds = backend.contents, (lower, upper or lower)

    def show(atom: Atom) -> str:
        return contents.display.atoms([atom], lower.head)

    # Atoms that hold of any stranger are no part of the tree, and a member may have them or not.
    backend.require_consistent()
    _refuse_equality(backend, bounds)
    (settled,) = backend.strangers.settled([bounds])
    lower, upper = settled.value[0], upper and settled.value[1]
    dropped = {*bounds[0].atoms, *bounds[1].atoms}.difference(*(q.atoms for q in settled.value))
    granted = sorted((atom for atom in dropped if not variables_in([atom])), key=repr)

    above = cache(partial(_implied_labels, backend=backend))
    start = shape_of(lower, show)
    answers = backend.answers(lower)
    spelt = [text for (text,) in contents.facts.dictionary.spelt(sorted(answers.value))]
    roots = sorted(number for (number,) in answers.value)
    if len(roots) == 1 and contents.facts.unknown(only := [read(spelt[0])]):
        # The data knows nothing of the one answer, so it is looked at in a model of its own.
        backend = backend.about(contents.axioms, Facts.of([Atom(THING, tuple(only))]))
        roots = list(backend.contents.facts.dictionary.numbers(only).values())
    upper = upper or propose(backend, lower, start, roots, depth, above)
    lattice = Lattice.below(shape_of(upper, show), start, above)
    try:
        least = lattice.member(lower, show)
    except InputError as error:
        raise InputError(f"in the lower bound, {error}") from error
    profiles = backend.profiles(lattice, roots)
    report = contents.report(
        profiles.resting_on(settled, answers, backend.doubts_about(lattice.predicates))
    )
    named = {*lattice.predicates, *(atom.predicate for atom in granted)} | upper.individuals
    names = backend.things.identities.names
    numbers = [profiles.value.of_root[root] for root in roots]
    if not names.keys().isdisjoint(roots):
        every = sorted((n, root) for root in roots for n in names.get(root, [root]))
        spelt = [text for (text,) in contents.facts.dictionary.spelt([(n,) for n, _ in every])]
        numbers = [profiles.value.of_root[root] for _, root in every]
        report["warnings"] += (_COUNTS_NAMES,)
    return Compilation(
        lattice=lattice,
        lower=least,
        profiles=profiles.value.by_node,
        individuals=list(zip(spelt, numbers, strict=True)),
        prefixes=contents.prefixes,
        short_names=dict(sorted((name_key(one), contents.vocabulary.short(one)) for one in named)),
        report=report | {"warnings": (*warnings, *report["warnings"])},
        granted=granted,
        **_wordings(contents, named, spelt),
    )


def _refuse_equality(backend: Backend, bounds: Sequence[CQ]) -> None:
    """A family tells constants apart by their names."""
    for query in bounds:
        compared = (
            t for atom in query.comparisons for t in atom.terms if isinstance(t, Individual)
        )
        if SAME in query.predicates:
            raise UnsupportedError("a bound cannot ask for owl:sameAs")
        if backend.things.is_open(query) or backend.things.representatives(compared):
            raise UnsupportedError(
                "a bound cannot use != on an individual that may have other names"
            )


def _wordings(
    contents: Contents, named: Collection[Predicate | Individual], answers: Sequence[str]
) -> dict[str, Any]:
    """The labels and synonyms of the names in the bounds, and of the answers."""
    if not contents.labels.exist:
        return {}
    individuals = {spelt[1:] for spelt in answers if spelt[0] == "<"}
    shown = contents.labels.of_opaque(individuals)
    labels = {name_key(Individual(name)): label for name, label in shown.items()}
    usable = contents.vocabulary.usable_labels(named)
    labels |= {name_key(one): label for one, label in usable.items() if label}
    fits = grouped(contents.labels.texts(individuals))
    meanings = {
        name_key(Individual(text)): [fit.name for fit in own if fit.rank == own[0].rank]
        for text, own in fits.items()
    }
    meant = contents.vocabulary.meanings(named)
    meanings |= {name_key(text): [one.name] for text, one in meant.items()}
    return {"labels": dict(sorted(labels.items())), "meanings": dict(sorted(meanings.items()))}


def _implied_labels(label: Label, backend: Backend) -> Iterable[Label]:
    tbox = backend.contents.merged_tbox
    if isinstance(label, Role):
        # Nearest first, so that of two equivalent roles the one that an axiom names is shown.
        nearest = [label]
        for role in nearest:
            nearest += (above for above in tbox.roles_above(role) if above not in nearest)
        return nearest
    if not isinstance(label, str):
        return [label]
    # What a lone member of the concept is entailed to be.
    concept = Predicate(label, 1)
    reached = tbox.triggered_by([concept])
    queryable = backend.contents.vocabulary.queryable & reached.predicates
    names = {label, *(name for name, arity in queryable if arity == 1)}
    above = superclasses(reached, names, of=[label]).value[label]
    return [label, *sorted(above & names)]


_PROPOSED_ATOMS = 40


def propose(
    backend: ModelBackend,
    lower: CQ,
    shape: QueryTree,
    roots: Sequence[int],
    depth: int,
    above: Callable[[Label], Iterable[Label]],
) -> CQ:
    """An upper bound of the most specific concepts and roles that occur, the nearest first."""
    atoms, fresh, order = list(lower.atoms), fresh_variables(shape.variables), count()
    offers: list[tuple[int, int, int, Term, Objects, Label]] = []

    def visit(variable: Term, objects: Objects, level: int, way_back: Role | None) -> None:
        sizes = objects.labels()
        node = shape.variables.index(variable) if variable in shape.variables else None
        written = [label for at, label in shape.features if at == node and isinstance(label, str)]
        children = [f for f in shape.features if f.node and shape.parents[f.node] == node]
        edges = {child: role for child, role in children if isinstance(role, Role)}
        known: list[Label] = [*written, *edges.values(), *([way_back] if way_back else [])]
        for label in _most_specific(sizes, known, above):
            if level < depth or isinstance(label, str):
                rank = level, -sizes[label], next(order)
                heapq.heappush(offers, (*rank, variable, objects, label))
        for child, role in edges.items():
            visit(shape.variables[child], objects.along(role), level + 1, role.inverse)

    with backend.around(roots, depth) as answers:
        visit(lower.head[0], answers, 0, None)
        while offers and len(atoms) < _PROPOSED_ATOMS:
            level, _, _, variable, objects, label = heapq.heappop(offers)
            if isinstance(label, Role):
                atoms.append(role_atom(label, variable, child := next(fresh)))
                visit(child, objects.along(label), level + 1, label.inverse)
            else:
                atoms.append(Atom(str(label), (variable,)))
    return CQ(lower.head, tuple(atoms))


def _most_specific(
    labels: Iterable[Label], known: Sequence[Label], above: Callable[[Label], Iterable[Label]]
) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels, key=lambda label: isinstance(label, Role) and label.is_inverse):
        if not any(label in above(other) for other in (*known, *kept)):
            kept = [other for other in kept if other not in above(label)] + [label]
    return kept
