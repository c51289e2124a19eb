"""A short proof of an answer, in the user's own facts and axioms."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.interfaces import Grounds
from dlhr.backends.tracing import LONG_TRACE, QUICK_TRACE, Ground, Trace, traces
from dlhr.compile.datalog.tbox_rules import chases
from dlhr.data.loading.contents import Contents
from dlhr.data.store.fact_view import ANY_INDIVIDUAL, StoredFact
from dlhr.formats.text.printer import Statement
from dlhr.logic.axioms import EVERYTHING, Axiom
from dlhr.logic.queries import CQ, Atom, Union, unifier
from dlhr.logic.rules import Anonymous, Element
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Term, Variable, is_helper
from dlhr.support.errors import LimitError
from dlhr.tasks.explain.proof_steps import ProofStep, Steps


class Proof(NamedTuple):
    """The steps, and the facts and comparisons that match the query."""

    steps: tuple[ProofStep, ...]
    match: tuple[Statement, ...]


def proof(backend: ModelBackend, union: Union) -> Proof:
    """Prove a true Boolean query, or a union that is true though none of its queries is."""
    union = tuple(map(backend.contents.normal_form.with_stand_ins, union))
    names = sorted({name for query in union for name in query.individuals}, key=str)
    union = backend.things.asked([union])[0].value
    if grounds := backend.by_cases(union):
        return _by_cases(backend, union, names, grounds)
    if union[1:]:
        raise LimitError("it is an answer in every case, but no proof was found within the budget")
    return _by_chase(backend, union[0], names)


def _by_chase(backend: ModelBackend, query: CQ, names: Sequence[Term]) -> Proof:
    merged = query.substituted(unifier(a.terms for a in query.atoms if a.is_equality) or {})
    whole = _with_names(CQ((), tuple(a for a in merged.atoms if not a.is_equality)), backend)
    facts, named = backend.contents.facts, whole.without_comparisons()
    constants = {t for atom in named.atoms for t in atom.terms if not isinstance(t, Variable)}
    numbers = facts.dictionary.numbers(constants)
    goals = query.predicates
    # Even a name that no fact mentions is a thing.
    things = [StoredFact(EVERYTHING, (numbers[c],), ANY_INDIVIDUAL) for c in named.individuals]
    for tbox, budget in _attempts(backend, whole):
        programs = chases(tbox, len(query.atoms), universal=EVERYTHING in goals)
        for trace, given in traces(programs, facts, goals, numbers.values(), budget, things):
            if (match := trace.match(named.atoms, dict(numbers.items()))) is not None:
                steps = Steps(backend)
                writer = _ProofWriter(backend.contents, steps, trace, given)
                writer.write(match)
                equal = steps.equal(names)
                held = map(backend.contents.statement, whole.comparisons)
                return Proof(tuple(steps.all), (*map(writer.statement, match), *held, *equal))
    raise LimitError(f"it is an answer, but no proof was found among {LONG_TRACE:,} derived facts")


def _by_cases(backend: Backend, union: Union, names: Sequence[Term], grounds: Grounds) -> Proof:
    """One step from the facts to the union, which holds in each case, though by different ways."""
    contents, steps = backend.contents, Steps(backend)
    premises = list(map(steps.given, grounds.facts))
    queries = filter(None, (query.without_equalities() for query in union))
    options = [[a for a in query.atoms if a.operator or not is_helper(a.name)] for query in queries]
    contents.prepare_statements(grounds.axioms, chain.from_iterable(options))
    matches = [tuple(map(contents.statement, atoms)) for atoms in options]
    text, shown = (
        " or ".join(", ".join(map(attrgetter(way), match)) for match in matches)
        for way in ("text", "_shown")
    )
    equal = steps.equal(names)
    steps.derived(Statement(text, None, None, f"in every case: {shown}"), grounds.axioms, premises)
    match = (Statement(text, None, None, shown),) if matches[1:] else matches[0]
    return Proof(tuple(steps.all), (*match, *equal))


def _attempts(backend: ModelBackend, query: CQ) -> Iterator[tuple[TBox, int]]:
    """Among anonymous objects a chase is bushy, unless it has only the axioms that are needed."""
    relevant = backend.tbox.relevant_to(query.predicates)
    if not backend.anonymous.tangled.isdisjoint(query.predicates):
        yield relevant, QUICK_TRACE
        relevant = backend.essential(query) or relevant
    yield relevant, LONG_TRACE


def _with_names(query: CQ, backend: Backend) -> CQ:
    """The query with a constant for each variable that one can stand for, to search near them."""
    for variable in query.existential_variables:
        if rows := backend.answers(CQ((variable,), query.atoms)).value:
            ((constant,),) = backend.contents.facts.dictionary.decoded([min(rows)])
            query = query.substituted({variable: constant})
    return query


class _ProofWriter:
    """Leaves out the steps with helper names, and keeps the axioms that they use."""

    def __init__(
        self, contents: Contents, steps: Steps, trace: Trace, given: Mapping[Ground, StoredFact]
    ) -> None:
        self._contents = contents
        self._steps = steps
        self._program = trace.program
        self._trace = trace
        self._given = given
        self._names: dict[Element, Term] = {}

    def write(self, goals: Sequence[Ground]) -> None:
        derivation = self._trace.derivation(goals)
        self._name([element for _, elements in derivation for element in elements])
        self._contents.prepare_statements(
            (axiom for step in derivation.values() if step for axiom in step.rule.sources),
            (atom for atom in map(self._atom, derivation) if not is_helper(atom.name)),
        )
        numbers: dict[Ground, int] = {}
        # What a later step inherits from each fact: steps to cite, and axioms not yet shown.
        legacies: dict[Ground, tuple[list[int], list[Axiom]]] = {}
        for fact, step in derivation.items():
            inherited = [legacies[premise] for premise in step.premises] if step else []
            premises = sorted({number for cited, _ in inherited for number in cited})
            axioms = [axiom for _, unshown in inherited for axiom in unshown]
            axioms += step.rule.sources if step else ()
            shown = self._plain(fact)
            if is_helper(shown[0].name) or (shown[0] == EVERYTHING and fact not in goals):
                legacies[fact] = premises, axioms
                continue
            if shown not in numbers and fact in self._given:
                numbers[shown] = self._steps.given(self._given[fact])
            elif shown not in numbers:
                numbers[shown] = self._steps.derived(self.statement(fact), axioms, premises)
            legacies[fact] = [numbers[shown]], []

    def statement(self, fact: Ground) -> Statement:
        asserted = self._given.get(fact)
        return self._contents.statement(self._atom(fact), asserted.origin if asserted else None)

    def _atom(self, fact: Ground) -> Atom:
        predicate, elements = self._plain(fact)
        return Atom(predicate.name, tuple(self._names[element] for element in elements))

    def _plain(self, fact: Ground) -> Ground:
        """A single step of a transitive role is a fact of that role."""
        return self._program.asserted_as(fact[0]) or fact[0], fact[1]

    def _name(self, elements: Sequence[Element]) -> None:
        numbers = {element for element in elements if isinstance(element, int)}
        constants = self._contents.facts.dictionary.constants(numbers)
        fillers = dict.fromkeys(element for element in elements if isinstance(element, Anonymous))
        self._names = {number: constants[number] for number in numbers}
        self._names |= {filler: Variable(f"some{n}") for n, filler in enumerate(fillers, 1)}
