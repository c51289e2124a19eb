"""Questions about classes: which include which, and of which every member matches a query."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.horn.hierarchy import Superclasses, direct, superclasses
from dlhr.logic.normal_form import CLASH
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import Atom, Union, variables_in
from dlhr.logic.terms import NOTHING, Constant, Individual
from dlhr.support.errors import InputError
from dlhr.support.graphs import connected_groups
from dlhr.support.runtime import stage, without_collection
from dlhr.tasks.results import Grid, Listing, Rows, counted

_NAMED = 3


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
        empty = ([name, NOTHING] for name in self.unsatisfiable)
        return Grid(["subclass", "superclass"], [*self.subsumptions._texts(), *empty])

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
    names, warnings = sorted(_classes(contents)), []
    if contents.merged_tbox.writers(CLASH):
        above = _superclasses(contents.about_classes(contents.facts)).value
        if empty := [name for name in names if NOTHING in above[name]]:
            names = [name for name in names if NOTHING not in above[name]]
            some = ", ".join(contents.words(Predicate(name, 1)) for name in empty[:_NAMED])
            amount = counted(len(empty), "unsatisfiable class is", "unsatisfiable classes are")
            warnings.append(f"{amount} left out: {some}{', ...' * bool(empty[_NAMED:])}")
    members = Facts.of(Atom(name, (Individual(name),)) for name in names)
    return backend.about_classes(members), warnings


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
