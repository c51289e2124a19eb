"""A knowledge base as text for plain clingo: a program, or the input of the encodings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from dlhr.backends.backend import Backend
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
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Union, predicates_of
from dlhr.logic.rules import Selection
from dlhr.logic.terms import Constant, Variable, term_order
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

    def __str__(self) -> str:
        return self.text.removesuffix("\n")


_HEADER = """\
% The least model of this program is the model E of the knowledge base. Run it with `clingo FILE`.
% filler(X, N) is the object that existential N calls for at X, and shared(N) stands for all
% such objects further from the constants. depth(X, 0) marks the constants."""
_INEXACT = "it applies among anonymous objects, so this program may derive too much or too little"


def clingo_program(backend: Backend, union: Union) -> Program:
    """The rules and the facts. With a query, the program shows its answers and nothing else."""
    contents = backend.contents
    anonymous = AnonymousPart(contents.merged_tbox)
    (asked,) = backend.strangers.settled([union])
    goals = predicates_of([union]) if union else contents.vocabulary.predicates - {EVERYTHING}
    text = "\n".join([_HEADER, *_lines(contents, anonymous, asked.value, goals)]) + "\n"
    relevant = set(anonymous.tbox.relevant_to([*goals, CLASH]).axioms)
    blames = tuple(Blame(a.source, _INEXACT) for a in backend.anonymous.entangling if a in relevant)
    merges = Outcome(None, tuple(unaccounted_merges(backend.anonymous)))
    outcome = Outcome(text, blames, not blames).resting_on(contents.usable, merges, asked)
    return Program(text, **contents.report(outcome))


def _lines(
    contents: Contents, anonymous: AnonymousPart, union: Union, goals: set[Predicate]
) -> Iterator[str]:
    program = compile_tbox(anonymous, Shape(universal=EVERYTHING in goals))
    name = Identifiers()
    selection = query_rules(anonymous, program, [union]) if union else None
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
    if anonymous.tbox.writers(CLASH):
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
        yield f"#show {answer}/{len(union[0].head)}."
    else:
        yield "\n#show."
        yield from (f"#show {name(predicate)}/{predicate.arity}." for predicate in sorted(goals))


def _stored_spellings(contents: Contents, selection: Selection) -> dict[Constant, Constant]:
    """A query may say 42.0 where a fact says 42, which to clingo are two things."""
    compared = (t for a in selection.comparisons for t in a.terms if not isinstance(t, Variable))
    dictionary = contents.facts.dictionary
    numbers = dictionary.numbers(sorted({*selection.constants, *compared}, key=term_order))
    constants = dictionary.constants(numbers.values())
    return {constant: constants[number] for constant, number in numbers.items()}


def encoding_input(backend: Backend, query: CQ | None) -> Program:
    """The facts that the files in `encodings/` read."""
    text = "\n".join(_input_lines(backend, query)) + "\n"
    return Program(text, **backend.contents.report(backend.contents.usable))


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
