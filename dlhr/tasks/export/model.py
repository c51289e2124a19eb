"""The model E, or just the entailed facts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import cast

from dlhr.backends.backend import ModelBackend
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.data.store.dictionary import SOMETHING
from dlhr.data.store.identities import SAME
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Blame, Existence
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import instances_of
from dlhr.logic.rules import Anonymous, Element, Row
from dlhr.logic.spelling import key, read
from dlhr.logic.terms import Constant
from dlhr.support.graphs import grouped
from dlhr.tasks.results import Grid, Listing, counted


@dataclass(frozen=True)
class Filler:
    """The object that an existential calls for at `parent`. A shared one has no parent."""

    parent: Constant | None
    existential: str


@dataclass(frozen=True)
class Assertion:
    predicate: str
    arguments: tuple[Constant | Filler, ...]


@dataclass(frozen=True)
class Model(Listing[Assertion]):
    """If `complete`, its facts about constants are exactly the entailed ones."""

    facts: tuple[Assertion, ...]
    complete: bool
    warnings: tuple[str, ...]
    _show: Callable[[Assertion], str] = field(default=str, repr=False, compare=False)
    _prefixes: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def to_rdf(self, syntax: str = "ntriples", base: str = "urn:dlhr:") -> str:
        """The facts about constants as `ntriples` or `turtle`. A bare name is put after `base`."""
        from dlhr.formats.rdf.rdf_output import write_facts

        return write_facts(self._about_constants(), syntax, base, self._prefixes)

    def _about_constants(self) -> Iterator[tuple[str, list[Constant]]]:
        for fact in self.facts:
            constants = [value for value in fact.arguments if not isinstance(value, Filler)]
            if len(constants) == len(fact.arguments):
                yield fact.predicate, constants

    def _table(self) -> Grid:
        return Grid(["fact"], [[self._show(fact)] for fact in self.facts])

    @property
    def _entries(self) -> Sequence[Assertion]:
        return self.facts

    def _shown(self) -> Grid:
        return Grid([], [])

    def _notes(self) -> list[str]:
        return ["\n".join([*map(self._show, self.facts), f"# {counted(len(self.facts), 'fact')}"])]


_Extensions = Mapping[Predicate, Iterable[tuple[Element, ...]]]
#: The ways to spell a row, by the keys of its values.
_Spellings = Mapping[tuple[str, ...], Sequence[tuple[Constant, ...]]]
_FOLDED = "it applies among anonymous objects, so E may hold facts that are not entailed"


def materialise(backend: ModelBackend, fillers: bool) -> Model:
    backend.require_consistent()
    contents = backend.contents
    predicates = sorted(contents.vocabulary.queryable)
    found = _model(backend, predicates) if fillers else backend.entailed(predicates)
    identities = backend.things.identities
    named = {p: identities.by_names(list(found.value[p])) for p in predicates}
    # All pairs would be the square of the names, and these imply the others.
    named[SAME] = [(own, n) for own, names in identities.names.items() for n in names if n != own]
    rows = [
        (predicate, row)
        for predicate in sorted(named)
        for row in sorted(named[predicate], key=lambda row: list(map(_position, row)))
    ]
    elements = {element for _, row in rows for element in row}
    numbers = {_position(element)[1] for element in elements}
    constants = contents.facts.dictionary.constants(numbers)
    existentials = {
        backend.anonymous.tbox.generators[axiom.generator]: axiom.written
        for axiom in backend.anonymous.tbox.of(Existence)
    }

    def value(element: Element) -> Constant | Filler:
        if not isinstance(element, Anonymous):
            return constants[element]
        text = contents.printer.concept(existentials[element.generator]).removeprefix("exists ")
        return Filler(constants[element.parent] if isinstance(element.parent, int) else None, text)

    values = {element: value(element) for element in elements}
    spelt = {p: own for p in predicates if (own := _own_spellings(backend, p, found.value[p]))}
    facts = tuple(Assertion(p.name, tuple([values[element] for element in row])) for p, row in rows)
    if spelt:
        facts = tuple(own for fact in facts for own in _respelt(fact, spelt))
    show = partial(_shown, contents.printer.detached(list(named)))
    report = contents.report(found.resting_on(contents.caveats))
    return Model(facts, **report, _show=show, _prefixes=contents.prefixes)


def _own_spellings(
    backend: ModelBackend, predicate: Predicate, rows: Iterable[tuple[Element, ...]]
) -> _Spellings:
    (query,) = union = instances_of(predicate)
    if not backend.respeller.respells(query):
        return {}
    named = [cast("Row", row) for row in rows if all(isinstance(one, int) for one in row)]
    tally = backend.respeller.tally(union, named, backend.solve, 2, by_names=True)
    written = (tuple(map(read, row)) for row, _ in tally)
    return grouped((tuple(map(key, constants)), constants) for constants in written)


def _respelt(fact: Assertion, spelt: Mapping[Predicate, _Spellings]) -> list[Assertion]:
    """The fact in each spelling that the stated facts give it."""
    if not (own := spelt.get(Predicate(fact.predicate, len(fact.arguments)))):
        return [fact]
    keys = tuple(key(value) for value in fact.arguments if not isinstance(value, Filler))
    return [Assertion(fact.predicate, constants) for constants in own.get(keys, ())] or [fact]


def _model(backend: ModelBackend, predicates: list[Predicate]) -> Outcome[_Extensions]:
    extensions = backend.run(compile_tbox(backend.anonymous, Shape())).facts(predicates)
    sources = backend.tbox.written(backend.anonymous.entangling)
    blames = tuple(Blame(source, _FOLDED) for source in sources)
    asked = backend.prepared([tuple(q for p in predicates for q in instances_of(p))])
    return Outcome(extensions, blames, is_monotone=not blames).resting_on(*asked)


def _position(element: Element) -> tuple[int, int, int]:
    """Constants come first, then their own fillers, then the shared ones."""
    if not isinstance(element, Anonymous):
        return 0, element, 0
    if isinstance(element.parent, int):
        return 1, element.parent, element.generator
    return 2, SOMETHING, element.generator


def _shown(printer: Printer, fact: Assertion) -> str:
    def shown(value: Constant | Filler) -> str:
        if isinstance(value, Filler):
            return f"c[{f'{shown(value.parent)}, ' if value.parent else ''}{value.existential}]"
        return printer.term(value)

    name = printer.name(Predicate(fact.predicate, len(fact.arguments)))
    return f"{name}({', '.join(map(shown, fact.arguments))})"
