"""A knowledge base as text for plain clingo: a program, or the input of the encodings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.compile.datalog.query_rules import query_rules
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.data.loading.contents import Contents
from dlhr.formats.asp.asp_comparisons import needs_order, order_facts
from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.formats.asp.asp_rules import Identifiers, RuleWriter, constant_term
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.outcome import Outcome, Report
from dlhr.logic.queries import CQ, Union, predicates_of
from dlhr.logic.rules import RuleSet, Selection
from dlhr.logic.terms import Constant, Variable, helper_name, term_order
from dlhr.support.errors import InconsistentError
from dlhr.tasks.results import Text
from dlhr.tasks.suggest.offers.supply import OfferSupply
from dlhr.tasks.suggest.probe import Probe
from dlhr.tasks.suggest.rulebook import choose_rules
from dlhr.tasks.suggest.states import Notation
from dlhr.tasks.suggest.written_axioms import WrittenAxioms


@dataclass(frozen=True)
class Program(Text):
    """If not `complete`, `warnings` say what the text leaves out."""

    text: str
    complete: bool
    warnings: tuple[str, ...]

    def _for_reading(self, limit: int | None) -> list[str]:
        return [self.text.removesuffix("\n")]


_HEADER = """\
% The least model of this program is the model E of the knowledge base. Run it with `clingo FILE`.
% filler(X, N) is the object that existential N calls for at X, and shared(N) stands for all
% such objects further from the constants. depth(X, 0) marks the constants."""
_INEXACT = "it applies among anonymous objects, so this program may derive too much or too little"
_BY_NAME = "this program takes != to hold of any two names that --merge has not made one"
_SATURATED = """\
% The least model of this program has the certain answers to the query at its end. Run it with
% `clingo FILE`. What anonymous objects give to a constant is stated as rules, for the kinds of
% constant that these facts have, so compile it again for other facts. way and walk are states of
% automata for role chains, and filler(X, N) is a part of the query that matches below X."""


def clingo_program(backend: ModelBackend, union: Union) -> Program:
    """The rules and the facts. With a query, the program shows its answers and nothing else."""
    contents = backend.contents
    (named,) = backend.things.asked([union])
    asked = backend.strangers.settled([named.value])[0].resting_on(named, contents.caveats)
    goals = predicates_of([named.value]) if union else contents.vocabulary.predicates - {EVERYTHING}
    blames = _entangling(backend, goals)
    exact = backend.exact_program(asked.value) if blames and union else None
    if exact:
        header, (program, selection), blames = _SATURATED, exact, ()
    else:
        anonymous = AnonymousPart(contents.merged_tbox)
        header, program = _HEADER, compile_tbox(anonymous, Shape(universal=EVERYTHING in goals))
        selection = query_rules(anonymous, program, [asked.value] * bool(union))
    merges = Outcome(None, tuple(unaccounted_merges(backend.anonymous, by_chains=bool(exact))))
    residue = backend.doubts_about(goals)
    outcome = Outcome(None, blames, not blames).resting_on(residue, merges, asked)
    if any(map(backend.things.is_open, union)):
        outcome = outcome.resting_on(Outcome(None, (_BY_NAME,), is_monotone=False))
    lines = _lines(contents, program, selection if union else None, asked.value, goals)
    return _program([header], lines, contents.report(outcome))


def _entangling(backend: Backend, goals: Iterable[Predicate]) -> tuple[Blame, ...]:
    """The axioms because of which the model E may be wrong about the goals."""
    anonymous = backend.anonymous
    module = backend.tbox.relevant_to([*goals, CLASH])
    relevant = {*module.axioms, *anonymous.late_merges}
    sources = module.written(axiom for axiom in anonymous.entangling if axiom in relevant)
    return tuple(Blame(source, _INEXACT) for source in sources)


def _program(header: Iterable[str], lines: Iterable[str], report: Report) -> Program:
    """A file outlives the warnings that came with it, so it repeats them."""
    doubts = [f"% - {' '.join(warning.splitlines())}" for warning in report["warnings"]]
    notice = ["% This text is NOT EXACT:", *doubts] if doubts else []
    return Program("\n".join([*notice, *header, *lines]) + "\n", **report)


def _lines(
    contents: Contents,
    program: RuleSet,
    selection: Selection | None,
    union: Union,
    goals: set[Predicate],
) -> Iterator[str]:
    name = Identifiers()
    name.reserve(Predicate(helper_name("also called"), 2), "also_called")
    answer = name.reserve(selection.goals[0], "answer") if selection else None
    stored = _stored_spellings(contents, selection) if selection else {}
    writer = RuleWriter(program, name, lambda constant: constant_term(stored[constant]))
    rules = [*program.rules, *(selection.rules if selection else ())]
    read = {atom.predicate for rule in rules for atom in rule.body}
    for predicate in sorted(read | goals):
        yield f"#defined {name(predicate)}/{predicate.arity}."
    yield "#defined depth/2."

    for sources, group in groupby(program.rules, lambda rule: rule.sources):
        if sources:
            yield "\n% " + " ".join(", ".join(map(contents.printer.located, sources)).splitlines())
        yield from (line for rule in group for line in writer.lines(rule))
    if program.rules_of(CLASH):
        yield f"\n% An inconsistent knowledge base has no answer set.\n:- {name(CLASH)}(X)."

    yield "\n% The facts"
    asserted = set(contents.facts.predicates) - {EVERYTHING}
    if EVERYTHING in read | goals:
        asserted.add(EVERYTHING)
    facts = contents.facts.stored(asserted)
    constants = contents.facts.dictionary.constants({n for fact in facts for n in fact.numbers})
    terms = {number: constant_term(constant) for number, constant in constants.items()}
    for predicate, numbers, _ in facts:
        arguments = ", ".join([terms[number] for number in numbers])
        yield f"{name(program.inputs.get(predicate, predicate))}({arguments})."
    if any(rule.depths for rule in rules):
        yield from (f"depth({terms[n]}, 0)." for n in sorted({n for f in facts for n in f.numbers}))

    if selection:
        if any(map(needs_order, selection.comparisons)):
            compared = dict.fromkeys([*constants.values(), *stored.values(), *stored])
            yield from order_facts(compared, constant_term)
        yield "\n% " + "\n% ".join(map(contents.printer.query, union))
        yield from (line for rule in selection.rules for line in writer.lines(rule))
        yield from _under_all_names(contents, str(answer), len(union[0].head))
        yield f"#show {answer}/{len(union[0].head)}."
    else:
        if contents.facts.identities.names:
            yield "\n% Of several names for one individual, the facts use the first."
            yield from _other_names(contents)
            yield "#show also_called/2."
        yield "\n#show."
        yield from (f"#show {name(predicate)}/{predicate.arity}." for predicate in sorted(goals))


def _other_names(contents: Contents) -> Iterator[str]:
    names = contents.facts.identities.names
    constants = contents.facts.dictionary.constants([n for own in names.values() for n in own])
    for first, own in names.items():
        pairs = ((constants[first], constants[n]) for n in own if n != first)
        yield from (f"also_called({', '.join(map(constant_term, pair))})." for pair in pairs)


def _under_all_names(contents: Contents, answer: str, arity: int) -> Iterator[str]:
    if contents.facts.identities.names and arity:
        yield "% An answer holds under each name of its individuals."
        yield from _other_names(contents)
        variables = [f"X{number}" for number in range(arity)]
        for variable in variables:
            head = ", ".join("N" if other == variable else other for other in variables)
            body = f"{answer}({', '.join(variables)}), also_called({variable}, N)"
            yield f"{answer}({head}) :- {body}."


def _stored_spellings(contents: Contents, selection: Selection) -> dict[Constant, Constant]:
    """A query may say 42.0 where a fact says 42, which to clingo are two things."""
    compared = (t for a in selection.comparisons for t in a.terms if not isinstance(t, Variable))
    dictionary = contents.facts.dictionary
    numbers = dictionary.numbers(sorted({*selection.constants, *compared}, key=term_order))
    constants = dictionary.constants(numbers.values())
    return {constant: constants[number] for constant, number in numbers.items()}


def encoding_input(backend: Backend, query: CQ | None) -> Program:
    """The facts that the files in `encodings/` read."""
    blames = _entangling(backend, backend.contents.vocabulary.predicates)
    reason = "it applies among anonymous objects, so model.lp may derive too much or too little"
    doubts = Outcome(None, tuple(blame._replace(reason=reason) for blame in blames))
    residue = backend.doubts_about(backend.contents.vocabulary.predicates)
    report = backend.contents.report(doubts.resting_on(residue, backend.contents.caveats))
    return _program([], _input_lines(backend, query), report)


def _input_lines(backend: Backend, query: CQ | None) -> Iterator[str]:
    axioms = WrittenAxioms(backend.contents)
    written = axioms.everything()
    yield "% The names, and the axioms as written"
    yield from written
    yield "\n% The normal form and the data"
    stated = set(written)
    yield from (fact for fact in _model_input(backend, axioms.writer) if fact not in stated)
    if query:
        yield f"\n% {backend.contents.printer.query(query)}"
        notation = Notation(query, axioms.writer)
        yield from notation.facts(0, notation.start)
        yield "\n% What the data suggests to the practical rules"
        yield from _offers(backend, notation)


def _offers(backend: Backend, notation: Notation) -> list[str]:
    rules = choose_rules(["relax", "restrain"], "practical").practical
    try:
        return OfferSupply(notation, Probe(backend), rules)([notation.start])
    except InconsistentError:
        return ["% Nothing, since the knowledge base is inconsistent."]


def _model_input(backend: Backend, writer: FactWriter) -> Iterator[str]:
    """What `model.lp` and `dependencies.lp` read."""
    contents = backend.contents
    facts = contents.facts.atoms(contents.facts.predicates)
    predicates = contents.vocabulary.predicates
    terms = list(writer.model_input(contents.merged_tbox, predicates, facts))
    opaque = sorted({*predicates, *contents.merged_tbox.predicates} - backend.surveyed)
    terms += (f"opaque({writer.name(predicate)},{predicate.arity})" for predicate in opaque)
    yield from (f"{term}." for term in terms)
