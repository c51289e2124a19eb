"""The hierarchy of the classes, a level at a time."""

from dataclasses import dataclass
from functools import cached_property

from dlhr.backends.backend import Backend
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import SubConcept
from dlhr.logic.queries import instances_of
from dlhr.support.graphs import grouped, reachable
from dlhr.tasks.browse.additions_by_words import kinds_of
from dlhr.tasks.browse.scene import Candidate, Offered, Scene

#: With more classes, the hierarchy is the one that the axioms spell out.
_REASONED = 1_000
_LISTED = 60


@dataclass(frozen=True)
class Twig:
    """`start` asks for its members or, if it has none, for its `subclasses`."""

    name: str
    text: str
    start: Offered
    subclasses: int


class ClassTree:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def below(self, scene: Scene, parent: str) -> tuple[list[Twig], int]:
        """The largest classes right below, and how many more there are. The top has no name."""
        children = self._children
        sizes = {
            name: len(reachable([name], children.__getitem__)) - 1
            for name in children.get(parent, ())
        }
        stated = self._backend.contents.facts.predicates
        names = sorted(sizes, key=lambda n: (-sizes[n], Predicate(n, 1) not in stated, n))[:_LISTED]
        concepts = [Predicate(name, 1) for name in names]
        members = scene.offered(
            (Candidate(p, instances_of(p)[0]) for p in concepts), even_empty=True
        )
        twigs = [
            Twig(p.name, own.text, own if own.count else kinds_of(scene, p), sizes[p.name])
            for p, own in zip(concepts, members, strict=True)
        ]
        twigs.sort(key=lambda twig: (-(twig.start.count or 0), -twig.subclasses, twig.text))
        return twigs, len(sizes) - len(twigs)

    def children(self, name: str) -> list[str]:
        return self._children.get(name, [])

    @cached_property
    def _children(self) -> dict[str, list[str]]:
        taxonomy, contents = self._backend.taxonomy, self._backend.contents
        names = sorted(name for name, arity in contents.vocabulary.queryable if arity == 1)
        retired = contents.labels.deprecated(names)
        names = [
            n for n in names if n not in retired or Predicate(n, 1) in contents.facts.predicates
        ]
        if len(names) <= _REASONED:
            parents = {name: taxonomy.parents(name) for name in names}
        else:
            plain = (axiom for axiom in contents.tbox.of(SubConcept) if len(axiom.conditions) == 1)
            told = grouped((a.conditions[0], a.concept) for a in plain if taxonomy.shows(a.concept))
            parents = {n: [one for one in set(told[n]) if n not in told[one]] for n in names}
        shown = {name: [one for one in own if one in parents] for name, own in parents.items()}
        return grouped((parent, name) for name, own in shown.items() for parent in own or [""])
