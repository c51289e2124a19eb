"""Many facts as RDF, in pieces."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from operator import add, and_, ne, or_

from dlhr.formats.rdf import rdf_output
from dlhr.formats.rdf.turtle_output import TurtleTerms
from dlhr.logic.axioms import Predicate
from dlhr.logic.spelling import read
from dlhr.logic.terms import RDF
from dlhr.support.columns import CodedColumn, Part, woven

#: Stands for an object that has no spelling.
NO_TERM = "?"


def write_facts(
    predicates: CodedColumn[Predicate],
    subjects: CodedColumn[str],
    targets: CodedColumn[str],
    syntax: str,
    base: str,
    prefixes: Mapping[str, str],
) -> Iterable[str]:
    """Terms are spellings, and a concept's target is empty. What RDF cannot hold is left out."""
    is_named, is_whole = subjects.map(lambda cell: cell[:1] == "<"), targets.map(NO_TERM.__ne__)
    if not (all(is_named.values) and all(is_whole.values)):
        fits = bytes(map(and_, is_named, is_whole))
        predicates = predicates.kept(fits)
        subjects, targets = (CodedColumn.of(one.kept(fits)) for one in (subjects, targets))
    if syntax not in ("ntriples", "turtle"):
        rows = zip(predicates, subjects, targets, strict=True)
        facts = ((p.name, [read(cell) for cell in cells if cell]) for p, *cells in rows)
        return [rdf_output.serialised(rdf_output.fact_triples(facts, base), syntax, prefixes)]

    if syntax == "turtle":
        return _turtle(predicates, subjects, targets, base, prefixes)

    def middle(predicate: Predicate) -> str:
        name = rdf_output.as_ntriples(f"<{predicate.name}", base)
        return f" <{RDF}type> {name}" if predicate.arity == 1 else f" {name} "

    term = partial(rdf_output.as_ntriples, base=base)
    ends = targets.map(lambda cell: f"{term(cell)} .\n")
    return woven([subjects.map(term), predicates.map(middle), ends], len(predicates))


def _turtle(
    predicates: CodedColumn[Predicate],
    subjects: CodedColumn[str],
    targets: CodedColumn[str],
    base: str,
    prefixes: Mapping[str, str],
) -> Iterable[str]:
    turtle = TurtleTerms(rdf_output.usable_prefixes(prefixes))

    def term(cell: str) -> str:
        return cell and turtle.term(rdf_output.term(read(cell), base))

    def verb(predicate: Predicate) -> str:
        name = predicate.name if predicate.arity == 2 else RDF + "type"
        return f" {turtle.verb(rdf_output.named_node(name, base))}"

    concepts = predicates.map(lambda one: term(f"<{one.name}") if one.arity == 1 else "")
    starts = _continued(subjects.map(term), predicates.map(verb))
    pieces = woven([*starts, " ", concepts, targets.map(term)], len(predicates))
    return chain([turtle.header], pieces, [" .\n"]) if len(predicates) else []


def _continued(subjects: CodedColumn[str], verbs: CodedColumn[str]) -> Sequence[Part]:
    """What ends the triple before, and the subject and the verb unless they stay the same."""
    new_subject = _changes(subjects)
    new_verb = bytes(map(or_, new_subject, _changes(verbs)))
    steps = b"\3" + bytes(map(add, new_subject, new_verb))[1:]
    joints = CodedColumn([",", " ;\n   ", " .\n", ""], steps)
    return joints, subjects.where(new_subject, ""), verbs.where(new_verb, "")


def _changes(column: CodedColumn[str]) -> bytes:
    return bytes(map(ne, column, chain([None], column)))
