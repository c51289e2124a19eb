"""The variables on whose values the parts of a query are joined."""

from collections import Counter
from collections.abc import Iterator

from dlhr.logic.datatypes import is_datatype
from dlhr.logic.queries import Atom
from dlhr.logic.sparql.algebra import (
    END,
    START,
    Basic,
    Either,
    Expression,
    Extended,
    Grouped,
    Operation,
    Pattern,
    Reach,
    Triple,
)
from dlhr.logic.sparql.walks import bound_by, everything_in, expressions_of, parts_of, tests_in
from dlhr.logic.terms import Term, Variable
from dlhr.support.graphs import grouped, reachable

#: What is asked of the spelling itself.
_ON_SPELLINGS = ("STR", "DATATYPE", "SAMETERM")


def joined_on_values(whole: Pattern, values_may_be_subjects: bool) -> set[Variable]:
    """The variables that two parts may bind to literals, and those from which one is computed."""

    def valued(pattern: Pattern) -> set[Variable]:
        own = set(bound_by(pattern))
        if values_may_be_subjects:
            return own
        if isinstance(pattern, Basic):
            each = (_objects(one.atoms) for one in pattern.alternatives)
            return own.intersection(term for terms in each for term in terms)
        if isinstance(pattern, Triple):
            return own - {pattern.subject, pattern.property}
        if isinstance(pattern, Extended | Grouped | Reach) or not parts_of(pattern):
            return own
        return own.intersection(v for part in parts_of(pattern) for v in valued(part))

    shared, sources = {START, END}, list[tuple[Variable, Variable]]()
    for pattern in everything_in(whole):
        parts = [] if isinstance(pattern, Either) else parts_of(pattern)
        uses = Counter(variable for part in parts for variable in valued(part))
        shared.update(variable for variable, number in uses.items() if number > 1)
        for test in (test for one in expressions_of(pattern) for test in tests_in(one)):
            inside = {v for part in everything_in(test.pattern) for v in valued(part)}
            shared.update(inside.intersection(uses))
        if isinstance(pattern, Extended):
            sources += ((pattern.variable, v) for v in _operands(pattern.expression))
        for one in pattern.aggregates if isinstance(pattern, Grouped) else ():
            if one.function != "COUNT":
                sources += ((one.name, v) for own in one.operands for v in _operands(own))
    computed = grouped(sources)
    return reachable(shared, lambda variable: computed.get(variable, ()))


def _objects(atoms: tuple[Atom, ...]) -> set[Term]:
    subjects = {a.terms[0] for a in atoms if not a.operator and not is_datatype(a.name)}
    return {term for atom in atoms for term in atom.terms} - subjects


def _operands(expression: Expression) -> Iterator[Variable]:
    if isinstance(expression, Variable):
        yield expression
    elif isinstance(expression, Operation) and expression.operator not in _ON_SPELLINGS:
        yield from (variable for one in expression.operands for variable in _operands(one))
