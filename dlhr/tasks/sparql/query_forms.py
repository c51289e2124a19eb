"""The rows that a whole query gives: those of SELECT and ASK, or the triples of the other forms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dlhr.backends.backend import Backend
from dlhr.logic.outcome import Outcome
from dlhr.logic.sparql.algebra import (
    Algebra,
    Basic,
    Conjunction,
    Filtered,
    Grouped,
    Operation,
    Pattern,
    Triple,
)
from dlhr.logic.sparql.walks import (
    bottom_up,
    bound_by,
    everything_in,
    expressions_of,
    parts_of,
    read_by,
    read_directly_by,
)
from dlhr.logic.spelling import spell
from dlhr.logic.terms import OWL, Individual, Term, Variable, is_blank
from dlhr.support.runtime import stage, without_collection
from dlhr.tasks.mismatches import drop_doubts, drop_warnings, unbound_warnings
from dlhr.tasks.sparql.bags import Cells, Need
from dlhr.tasks.sparql.schema_graph import SUBCLASS, TYPE
from dlhr.tasks.sparql.solutions import Solver

TRIPLE_COLUMNS = Variable("subject"), Variable("predicate"), Variable("object")
_CONSTRUCTORS = [
    OWL + name for name in ("onProperty", "intersectionOf", "unionOf", "complementOf", "oneOf")
]
_CLASS_EXPRESSION = (
    "a class expression in a query matches only where the ontology states it; to have all that "
    "follows, write it as a pattern on the members, and for subclasses add --classes"
)
_IN_HAVING = "in HAVING, which comes before SELECT names it; repeat its expression there"
_IN_EXPRESSION = "where it is read: FILTER sees only its own braces, and BIND what is before it"


@stage("evaluate the SPARQL around the patterns")
@without_collection()
def evaluated(
    backend: Backend, algebra: Algebra, k: int | None, duplicates: bool
) -> tuple[Outcome[Sequence[Cells]], list[str]]:
    """The rows to show, and warnings about the query and the values that it met."""
    backend.require_consistent()
    selected = replace(algebra.selected, pattern=bottom_up(algebra.selected.pattern, _rechecked))
    # Each match of a template has blank nodes of its own.
    repeats = duplicates and algebra.form in ("SELECT", "CONSTRUCT")
    solver = Solver(backend, replace(algebra, selected=selected), k, duplicates)
    rows = solver.listed(repeats)
    if algebra.form == "CONSTRUCT":
        rows = sorted(set(_constructed(algebra, rows, solver)))
    elif algebra.form == "DESCRIBE":
        rows = sorted(_described(algebra, rows, solver))
    calculator, printer = solver.calculator, backend.contents.printer
    warnings = [
        *_never_bound(algebra),
        *drop_warnings(calculator.dropped, "FILTER", printer),
        *unbound_warnings(calculator.unbound, printer),
    ]
    is_plain = all(isinstance(part, Basic) for part in everything_in(selected.pattern))
    doubts = (*calculator.doubts, *[_CLASS_EXPRESSION] * _has_class_expression(selected))
    doubts += drop_doubts(calculator.dropped, printer)
    outcome = solver.leaves.outcome.resting_on(Outcome(None, doubts, is_monotone=is_plain))
    return outcome.map(lambda _: rows), warnings


def _rechecked(pattern: Pattern) -> Pattern:
    """As an atom, `!=` holds of any two values. In SPARQL both must be of a known datatype."""
    if not isinstance(pattern, Basic):
        return pattern
    alternatives = []
    for atoms, conditions in pattern.alternatives:
        tests = (Operation("!=", atom.terms) for atom in atoms if atom.may_differ_unknowably)
        alternatives.append(Conjunction(atoms, (*conditions, *tests)))
    return Basic(tuple(alternatives))


def _has_class_expression(pattern: Pattern) -> bool:
    """Whether it asks for the members or subclasses of a class that it spells out in triples."""
    triples = [part for part in everything_in(pattern) if isinstance(part, Triple)]
    spelt = {one.subject for one in triples if str(one.property) in _CONSTRUCTORS}
    return any(one.target in spelt and str(one.property) in (TYPE, SUBCLASS) for one in triples)


def _never_bound(algebra: Algebra) -> Iterator[str]:
    patterns = list(everything_in(algebra.selected.pattern))
    read = [*algebra.selected.variables, *(key.variable for key in algebra.selected.order)]
    read += (v for pattern in patterns for one in expressions_of(pattern) for v in read_by(one))
    bound = {variable for pattern in patterns for variable in bound_by(pattern)}
    for variable in dict.fromkeys(read):
        if variable not in bound:
            yield f"?{variable} is in no pattern, so it has no value"
    for variable, advice in dict(_out_of_scope(algebra.selected)).items():
        if variable in bound:
            yield f"?{variable} has no value {advice}"


def _out_of_scope(pattern: Pattern) -> Iterator[tuple[Variable, str]]:
    """Variables that an expression reads where nothing binds them, each with where and why.

    It passes over EXISTS, which sees the variables around it.
    """
    parts = parts_of(pattern)
    visible = {variable for part in parts or [pattern] for variable in bound_by(part)}
    is_having = isinstance(pattern, Filtered) and isinstance(pattern.pattern, Grouped)
    read = (variable for one in expressions_of(pattern) for variable in read_directly_by(one))
    advice = _IN_HAVING if is_having else _IN_EXPRESSION
    yield from ((variable, advice) for variable in read if variable not in visible)
    for part in parts:
        yield from _out_of_scope(part)


def _constructed(algebra: Algebra, rows: Sequence[Cells], solver: Solver) -> Iterator[Cells]:
    """As SPARQL has it, a triple that RDF cannot hold is left out."""
    template = [(one.subject, one.property, one.target) for one in algebra.template]
    constants = {term for terms in template for term in terms if not isinstance(term, Variable)}
    blanks = sorted(one for one in constants if isinstance(one, Individual) and is_blank(one.name))
    cells: dict[Term, str] = {constant: spell(constant) for constant in constants}
    for row in rows:
        cells.update(zip(algebra.selected.variables, row, strict=True))
        cells.update((blank, spell(solver.calculator.evaluation.blank_node())) for blank in blanks)
        for terms in template:
            subject, property, target = triple = tuple(cells[term] for term in terms)
            if subject[:1] == property[:1] == "<" and not is_blank(property[1:]) and target:
                yield triple


def _described(algebra: Algebra, rows: Sequence[Cells], solver: Solver) -> set[Cells]:
    """The triples about each resource, and about the blank nodes that those lead to."""
    named = (spell(term) for term in algebra.described if not isinstance(term, Variable))
    pending = {cell for cell in (*named, *(c for row in rows for c in row)) if cell[:1] == "<"}
    done, triples = set[str](), set[Cells]()
    while pending:
        need = Need(frozenset(TRIPLE_COLUMNS), seeds={TRIPLE_COLUMNS[0]: pending})
        triples_found = solver.solutions(Triple(*TRIPLE_COLUMNS), need).fetched().rows
        found = [row for row in triples_found if row[0] in pending]
        triples.update(found)
        done |= pending
        pending = {target for _, _, target in found if target.startswith("<_:")} - done
    return triples
