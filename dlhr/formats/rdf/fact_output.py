"""Many facts as RDF, in pieces."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from operator import add, and_, ne, or_

from dlhr.formats.rdf import rdf_output
from dlhr.formats.rdf.turtle_output import TurtleTerms
from dlhr.logic.axioms import Predicate
from dlhr.logic.spelling import read
from dlhr.logic.terms import RDF
from dlhr.support.columns import CodedColumn, Part, woven


def write_facts(
    predicates: CodedColumn[Predicate],
    subjects: CodedColumn[str],
    targets: CodedColumn[str],
    syntax: str,
    base: str,
    prefixes: Mapping[str, str],
) -> Iterable[str]:
    """The terms are spellings. A fact is left out if RDF cannot hold it, or a term is empty."""
    is_named = subjects.map(lambda cell: cell[:1] == "<")
    is_whole = map(or_, predicates.map(lambda one: one.arity == 1), targets.map(bool))
    if not all(fits := bytes(map(and_, is_named, is_whole))):
        predicates, subjects, targets = (
            predicates.kept(fits),
            subjects.kept(fits),
            targets.kept(fits),
        )
    if syntax not in ("ntriples", "turtle"):
        rows = zip(predicates, subjects, targets, strict=True)
        facts = ((p.name, [read(cell) for cell in cells if cell]) for p, *cells in rows)
        return [rdf_output.serialised(rdf_output.fact_triples(facts, base), syntax, prefixes)]

    turtle = TurtleTerms(rdf_output.usable_prefixes(prefixes))
    written: Callable[[object], str] = turtle.term if syntax == "turtle" else str

    def term(cell: str) -> str:
        if cell[:1] == "<":
            return written(rdf_output.node(cell[1:], base))
        return cell and written(rdf_output.term(read(cell), base))

    def verb(predicate: Predicate) -> str:
        link = rdf_output.named_node(predicate.name if predicate.arity == 2 else RDF + "type", base)
        return f" {turtle.verb(link) if syntax == 'turtle' else link}"

    concepts = predicates.map(lambda one: term(f"<{one.name}") if one.arity == 1 else "")
    verbs, ends = predicates.map(verb), (" ", concepts, targets.map(term))
    if syntax == "ntriples":
        return woven([subjects.map(term), verbs, *ends, " .\n"], len(verbs))
    pieces = woven([*_continued(subjects.map(term), verbs), *ends], len(verbs))
    return chain([turtle.header], pieces, [" .\n"]) if len(verbs) else []


def _continued(subjects: CodedColumn[str], verbs: CodedColumn[str]) -> Sequence[Part]:
    """What ends the triple before, and the subject and the verb unless they stay the same."""
    new_subject = _changes(subjects)
    new_verb = bytes(map(or_, new_subject, _changes(verbs)))
    steps = b"\3" + bytes(map(add, new_subject, new_verb))[1:]
    joints = CodedColumn([",", " ;\n   ", " .\n", ""], steps)
    return joints, subjects.where(new_subject, ""), verbs.where(new_verb, "")


def _changes(column: CodedColumn[str]) -> bytes:
    return bytes(map(ne, column, chain([None], column)))
