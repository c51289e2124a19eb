"""Tells how many matches a comparison or a FILTER dropped because of their types."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import CubePath
from dlhr.formats.text.printer import Printer
from dlhr.logic.comparisons import ORDERED, ORDERS, UNORDERED, MismatchError, typed
from dlhr.logic.datatypes import TAGGED_STRING
from dlhr.logic.outcome import Outcome
from dlhr.logic.queries import CQ, Atom, comparison, variables_in
from dlhr.logic.sparql.algebra import Expression, Operation
from dlhr.logic.sparql.selects import Select
from dlhr.logic.sparql.walks import read_by, terms_in
from dlhr.logic.terms import Constant, Literal, Term, Variable

#: An operator and the values to which it does not apply, with the number of such matches.
Mismatches = Counter[tuple[Any, ...]]
#: Where the flags are among the arguments of a function whose second is a regular expression.
_FLAGS_AT = {"REGEX": 2, "REPLACE": 3}
#: In place of an operator: the values pass, but the database could not read their spelling.
_UNREAD = "unread"


def type_warnings(backend: Backend, select: Select, k: int | None) -> Outcome[list[str]]:
    found = Mismatches()
    for query in select.union:
        found += dropped_by_comparisons(backend, query, (), k)
    culprit = "FILTER" if select.algebra else "a comparison"
    printer = backend.contents.printer
    return Outcome(drop_warnings(found, culprit, printer), drop_doubts(found, printer))


def drop_doubts(found: Mismatches, printer: Printer) -> tuple[str, ...]:
    if not (unread := Counter({case: n for case, n in found.items() if case[0] == _UNREAD})):
        return ()
    shown = " and ".join(map(printer.value, min(unread, key=repr)[1:]))
    lack = f"the database cannot compare {shown}, and so misses {unread.total():,} of the matches"
    return (f"{lack}; copy the data with `dlhr load`",)


def drop_warnings(found: Mismatches, culprit: str, printer: Printer) -> list[str]:
    if not (found := Counter({case: n for case, n in found.items() if case[0] != _UNREAD})):
        return []
    amount = f"{found.total():,} of the matches"
    return [f"{culprit} dropped {amount} because of their types: {_example(found, printer)}"]


def unbound_warnings(found: Mismatches, printer: Printer) -> list[str]:
    if not found:
        return []
    return [
        f"an expression has no value in {found.total():,} of the rows: {_example(found, printer)}"
    ]


def dropped_by_comparisons(
    backend: Backend, query: CQ, filters: Sequence[Expression], k: int | None
) -> Mismatches:
    """The matches that the query's comparisons drop for their types.

    Those that the `filters` would have dropped anyway are not among them.
    """
    found = Mismatches()
    for mismatch, times in _dropped(backend, query, filters, k):
        found[mismatch] += times
    return found


def _example(found: Mismatches, printer: Printer) -> str:
    operator, *values = min(found, key=repr)
    hint = _hint(values[0], values[1], printer) if operator in ORDERS else ""
    if operator in _FLAGS_AT:
        hint = _regex_hint(values, _FLAGS_AT[operator])
    shown = " and ".join(map(printer.value, values)) or "an unbound variable"
    return f"{operator} does not apply to {shown}{hint}"


def _hint(value: Constant, bound: Constant, printer: Printer) -> str:
    """The way out, if one of the two has only lost its datatype."""
    if not isinstance(value, Literal):
        return ""
    if {typed(value)[0], typed(bound)[0]} == {"day", "instant"}:
        return "; xsd:date(...) makes a date of an instant"
    if typed(value)[0] != "text":
        meant = Literal(str(bound), value.datatype)
        fits = typed(meant)[0] == typed(value)[0] in ORDERED
        return f"; did you mean {printer.literal(meant)}?" if fits else ""
    if isinstance(bound, Literal) and typed(Literal(value.lexical, bound.datatype))[0] in ORDERED:
        datatype = printer.long_name(bound.datatype)
        return f"; the data has a text here, which ^^{datatype} in its fact or mapping would mend"
    return ""


def _regex_hint(operands: Sequence[Constant], flags_at: int) -> str:
    from dlhr.logic.sparql.regexes import compiled

    flags = "".join(map(str, operands[flags_at:]))
    if typed(operands[1])[0] == "text" and not compiled(str(operands[1]), flags):
        return f"; the regular expression{' or its flags' * bool(flags)} cannot be read"
    is_text = typed(operands[0])[0] in ("text", TAGGED_STRING)
    return "" if is_text else "; STR(...) gives the text of the first"


def _dropped(
    backend: Backend, query: CQ, filters: Sequence[Expression], k: int | None
) -> Iterator[tuple[tuple[Any, ...], int]]:
    """The back end counts the matches whose values have no order, by the values that are read."""
    pattern = query.without_comparisons()
    tests = [
        Operation("=" if query.equates_by_value(atom) else str(atom.operator), atom.terms)
        for atom in query.comparisons
    ]
    condition = Operation("&&", (*tests, *filters))
    needed = read_by(condition)
    read = [variable for variable in dict.fromkeys(pattern.head) if variable in needed]
    axes = [CubePath(pattern.head.index(variable), None) for variable in read]
    pairs = dict.fromkeys(tuple(terms_in(test)) for test in tests if test.operator in ORDERS)
    probes = (comparison(left, UNORDERED, right) for left, right in pairs)
    if not (met := [probe for probe in probes if _is_met(backend, probe, pattern, k)]):
        return
    # Most queries have no mismatch, and need not load this.
    from dlhr.logic.sparql.evaluation import Evaluation

    evaluation, seen = Evaluation(), set[object]()
    for probe in met:
        counts = backend.totals(
            (CQ(pattern.head, (*pattern.atoms, probe)),), axes, k=k
        ).value.counts
        for cell in counts.keys() - seen:
            values: dict[Term, Constant] = dict(zip(read, filter(None, cell), strict=True))
            try:
                if evaluation.holds(condition, values):
                    yield (
                        (_UNREAD, *(values.get(t, t) for t in probe.terms)),
                        counts[cell],
                    )
            except MismatchError as error:
                yield error.args, counts[cell]
        seen.update(counts)


def _is_met(backend: Backend, probe: Atom, pattern: CQ, k: int | None) -> bool:
    return bool(backend.solve([(CQ((), (*_binding(probe, pattern), probe)),)], k)[0].value)


def _binding(probe: Atom, pattern: CQ) -> Sequence[Atom]:
    """Atoms that bind the probe's variables. One is enough to show that all values are in order.

    A pattern with a constant stays whole, since an index may find its few matches at once.
    """
    if not all(isinstance(term, Variable) for atom in pattern.atoms for term in atom.terms):
        return pattern.atoms
    variables = set(variables_in([probe]))
    fitting = (a for a in pattern.atoms if not a.operator and variables.issubset(a.terms))
    return next(([atom] for atom in fitting if variables), pattern.atoms)
