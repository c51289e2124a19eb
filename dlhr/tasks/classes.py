"""Questions about classes: which include which, and of which every member matches a query."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import TOP, And, Concept, ConceptInclusion, Named, Predicate, Some
from dlhr.logic.horn.hierarchy import Superclasses, direct, superclasses
from dlhr.logic.normal_form import CLASH
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Atom, Union, variables_in
from dlhr.logic.sparql.selects import Select
from dlhr.logic.terms import NOTHING, Constant, Individual, Variable, helper_name
from dlhr.logic.trees import Tree, split_off_trees
from dlhr.support.errors import InputError, LimitError
from dlhr.support.graphs import connected_groups
from dlhr.support.runtime import stage, without_collection
from dlhr.tasks.answer import Answers
from dlhr.tasks.results import Grid, Listing, counted
from dlhr.tasks.rows import Rows

_NAMED = 3
_ASKED = helper_name("asked")


@dataclass(frozen=True)
class Classification(Listing[tuple[Constant, ...]]):
    """Each of the `subsumptions` is a class and another one that includes it.

    An `unsatisfiable` class can have no member, and is in no subsumption. `labels` has the label of
    each class whose name is opaque.
    """

    subsumptions: Rows
    unsatisfiable: tuple[str, ...]
    classes: int
    complete: bool
    warnings: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    _empty: Rows | None = field(default=None, repr=False, compare=False)

    @property
    def _entries(self) -> Sequence[tuple[Constant, ...]]:
        return self.subsumptions

    def _table(self) -> Grid:
        empty = [[name, NOTHING] for name in self.unsatisfiable]
        pairs = self.subsumptions
        return Grid(["subclass", "superclass"], [*pairs._texts(), *empty] if empty else pairs)

    def _shown(self) -> Grid:
        return Grid(["subclass", "superclass"], self.subsumptions._shown(self.labels))

    def _notes(self) -> list[str]:
        empty = self._empty._shown(self.labels) if self._empty else []
        verdict = "complete" if self.complete else "possibly incomplete"
        size = (
            f"{counted(len(self), 'subsumption')} among {counted(self.classes, 'class', 'classes')}"
        )
        return [
            "\n".join([*(f"unsatisfiable: {name}" for (name,) in empty), f"{size} ({verdict})"])
        ]


@without_collection()
def classify(contents: Contents, only_direct: bool) -> Classification:
    contents = contents.about_classes(contents.facts)
    found = _superclasses(contents)
    empty = sorted(name for name, above in found.value.items() if NOTHING in above)
    shown = found.map(direct, monotone=False) if only_direct else found
    with stage("sort the subsumptions"):
        spelt = {name: f"<{name}" for name in found.value}
        pairs = [
            (spelt[name], spelt[higher])
            for name, above in sorted(shown.value.items())
            if NOTHING not in above
            for higher in sorted(above)
        ]
    goals = [CLASH, *(Predicate(name, 1) for name in spelt)]
    return Classification(
        Rows(pairs, contents.printer),
        tuple(empty),
        len(spelt),
        labels=contents.labels_of(spelt.keys),
        _empty=Rows([(spelt[name],) for name in empty], contents.printer),
        **contents.report(shown.resting_on(contents.doubts_for_any_data(goals))),
    )


def of_classes(backend: Backend) -> tuple[ModelBackend, list[str]]:
    """A back end whose facts give each class one member, which has its name; and warnings.

    Nothing links such a member to anything else, so what holds of it holds of every member.
    """
    contents = backend.contents
    above: Superclasses = {}
    if contents.merged_tbox.writers(CLASH):
        above = _superclasses(contents.about_classes(contents.facts)).value
    names = (name for name in sorted(_classes(contents)) if NOTHING not in above.get(name, ()))
    members = Facts.of(Atom(name, (Individual(name),)) for name in names)
    return backend.about_classes(members), _unsatisfiable(contents, above)


@without_collection()
def subclasses(contents: Contents, select: Select) -> Answers | None:
    """A tree-shaped query describes a class, and its answers are the subclasses of that one.

    Finding them takes no facts and no engine. None if the query is no such tree, or if they may
    not be all its answers.
    """
    require_about_one_thing(select.union)
    concepts = [concept for query in select.union if (concept := _described(query, contents))]
    if select.modifiers or len(concepts) < len(select.union):
        return None
    axioms = [*contents.axioms, *(ConceptInclusion(one, Named(_ASKED)) for one in concepts)]
    extended = replace(contents, axioms=axioms).about_classes(contents.facts)
    if not extended.doubts_for_any_data([CLASH, Predicate(_ASKED, 1)]).is_exact:
        return None
    with suppress(LimitError), stage("saturate the classes"):
        found = superclasses(extended.merged_tbox, {_ASKED}, of=_classes(contents))
        if found.is_exact:
            names = sorted(name for name, above in found.value.items() if _ASKED in above)
            rows = Rows([(f"<{name}",) for name in names], contents.printer)
            return Answers(
                tuple(map(str, select.variables)),
                rows,
                method="classify",
                engine="saturation",
                labels=contents.labels_of(rows._individuals),
                **contents.report(found, *_unsatisfiable(contents, found.value)),
            )
    return None


def _described(query: CQ, contents: Contents) -> Concept | None:
    """The class of the query's answers, if it is a tree of classes and object properties."""

    def concept(tree: Tree) -> Concept:
        parts: list[Concept] = [Named(name) for name in sorted(map(str, tree.labels))]
        parts += sorted((Some(role, concept(end)) for role, end in tree.branches), key=repr)
        return And(tuple(parts)) if parts[1:] else parts[0] if parts else TOP

    for atom in query.atoms:
        is_known = atom.predicate in contents.vocabulary.queryable
        if not is_known or atom.name in contents.data_roles:
            return None
        if not all(isinstance(term, Variable) for term in atom.terms):
            return None
    core, trees = split_off_trees(query)
    return None if core else concept(trees[query.head[0]])


def _unsatisfiable(contents: Contents, above: Superclasses) -> list[str]:
    """A warning, if there are such classes."""
    if not (empty := sorted(name for name, own in above.items() if NOTHING in own)):
        return []
    some = ", ".join(contents.words(Predicate(name, 1)) for name in empty[:_NAMED])
    amount = counted(len(empty), "unsatisfiable class is", "unsatisfiable classes are")
    return [f"{amount} left out: {some}{', ...' * bool(empty[_NAMED:])}"]


def require_about_one_thing(union: Union) -> None:
    for query in union:
        parts = connected_groups(query.atoms, lambda atom: variables_in([atom]))
        if len(query.head) != 1 or parts[1:]:
            raise InputError(
                "with --classes, a query needs one answer variable, and each atom linked to it"
            )


def _classes(contents: Contents) -> set[str]:
    return {name for name, arity in contents.vocabulary.queryable if arity == 1}


@stage("saturate the classes")
def _superclasses(contents: Contents) -> Outcome[Superclasses]:
    return superclasses(contents.merged_tbox, _classes(contents))
