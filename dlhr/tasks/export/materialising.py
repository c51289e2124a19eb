"""The model E, or just the entailed facts."""

from array import array
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import partial

import numpy

from dlhr.backends.backend import ModelBackend
from dlhr.backends.fact_arrays import FILLERS, Extension, extension_of, filler_of, in_order
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.data.store.dictionary import UNBOUND
from dlhr.logic.axioms import SAME, Predicate
from dlhr.logic.normal_form import Blame, Existence
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import instances_of
from dlhr.logic.rules import Row
from dlhr.logic.spelling import key, read
from dlhr.support.columns import CodedColumn
from dlhr.support.graphs import grouped
from dlhr.tasks.export.model import Argument, FactColumns, Filler, Model

#: The ways to spell a row, by the keys of its values.
_Spellings = Mapping[tuple[str, ...], Sequence[tuple[str, ...]]]
_FOLDED = "it applies among anonymous objects, so E may hold facts that are not entailed"


def materialise(backend: ModelBackend, fillers: bool) -> Model:
    backend.require_consistent()
    contents = backend.contents
    predicates = sorted(contents.vocabulary.queryable)
    found = _model(backend, predicates) if fillers else backend.entailed(predicates)
    spelt = {p: own for p in predicates if (own := _own_spellings(backend, p, found.value[p]))}
    named = _by_names(backend, found.value)
    printer = contents.printer.detached(named)
    columns = _columns(backend, named)
    report = contents.report(found.resting_on(contents.caveats))
    facts = _respelt(columns, spelt) if spelt else columns
    return Model(facts, **report, _printer=printer)  # type: ignore[arg-type]


def _model(
    backend: ModelBackend, predicates: list[Predicate]
) -> Outcome[dict[Predicate, Extension]]:
    extensions = backend.least_model(compile_tbox(backend.anonymous, Shape()), predicates)
    sources = backend.tbox.written(backend.anonymous.entangling)
    blames = tuple(Blame(source, _FOLDED) for source in sources)
    asked = backend.prepared([tuple(q for p in predicates for q in instances_of(p))])
    return Outcome(extensions, blames, is_monotone=not blames).resting_on(*asked)


def _by_names(
    backend: ModelBackend, extensions: dict[Predicate, Extension]
) -> dict[Predicate, Extension]:
    """Each fact under all the names of its things, which are said to be the same."""
    if not (identities := backend.things.identities).names:
        return extensions
    named = {
        predicate: extension_of(identities.by_names(_rows(facts)), predicate.arity)
        for predicate, facts in extensions.items()
    }
    # All pairs would be the square of the names, and these imply the others.
    same = [(own, n) for own, names in identities.names.items() for n in names if n != own]
    return named | {SAME: extension_of(same, 2)}


def _rows(facts: Extension) -> list[Row]:
    return list(map(tuple, facts.tolist()))


def _columns(backend: ModelBackend, extensions: dict[Predicate, Extension]) -> FactColumns:
    """All facts in order. It empties the `extensions`, so that they are not held twice."""
    predicates = sorted(extensions)
    sizes = [len(extensions[predicate]) for predicate in predicates]
    ends, start = numpy.full((2, sum(sizes)), UNBOUND, numpy.int64), 0
    for predicate, size in zip(predicates, sizes, strict=True):
        ends[: predicate.arity, start : start + size] = in_order(extensions.pop(predicate)).T
        start += size
    codes = numpy.arange(len(predicates), dtype="i").repeat(sizes)
    arguments = (CodedColumn.of_numbers(end, partial(_arguments, backend)) for end in ends)
    return FactColumns(CodedColumn(predicates, array("i", codes.tobytes())), *arguments)


def _arguments(backend: ModelBackend, numbers: list[int]) -> list[Argument]:
    dictionary, named = backend.contents.facts.dictionary, bisect_left(numbers, FILLERS)
    fillers = list(map(filler_of, numbers[named:]))
    parents = dictionary.constants({parent for parent, _ in fillers if parent is not None})
    tbox, concept = backend.anonymous.tbox, backend.contents.printer.concept
    written = {tbox.generators[axiom.generator]: axiom.written for axiom in tbox.of(Existence)}
    texts = {n: concept(written[n]).removeprefix("exists ") for n in {n for _, n in fillers}}
    return [
        *dictionary.in_order(numbers[:named]),
        *(Filler(None if p is None else parents[p], texts[generator]) for p, generator in fillers),
    ]


def _own_spellings(backend: ModelBackend, predicate: Predicate, facts: Extension) -> _Spellings:
    (query,) = union = instances_of(predicate)
    if not backend.respeller.respells(query):
        return {}
    named = _rows(facts[(facts < FILLERS).all(axis=1)])
    tally = backend.respeller.tally(union, named, backend.solve, 2, by_names=True)
    return grouped((tuple(key(read(cell)) for cell in row), row) for row, _ in tally)


def _respelt(columns: FactColumns, spelt: Mapping[Predicate, _Spellings]) -> FactColumns:
    """Each fact in each spelling that the stated facts give it."""
    predicates, firsts, seconds = list[Predicate](), list[Argument](), list[Argument]()
    for predicate, *ends in zip(*columns, strict=True):
        keys = (key(read(end)) for end in ends if isinstance(end, str))
        own = spelt[predicate].get(tuple(keys)) if predicate in spelt else None
        ways: Sequence[Sequence[Argument]] = own or (ends,)
        for first, second in ways:
            predicates.append(predicate)
            firsts.append(first)
            seconds.append(second)
    return FactColumns(CodedColumn.of(predicates), CodedColumn.of(firsts), CodedColumn.of(seconds))
