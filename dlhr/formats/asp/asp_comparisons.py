"""Comparisons for plain clingo, which cannot read a literal: facts tell it how they are ordered."""

from collections.abc import Callable, Collection, Iterator
from itertools import permutations
from typing import Any

from dlhr.logic.comparisons import ORDERED, compared, is_nan, rounded, typed
from dlhr.logic.floats import Single, narrowed
from dlhr.logic.queries import Atom
from dlhr.logic.terms import Constant, Term, Variable
from dlhr.support.graphs import grouped

_LEGEND = """
% The order of the literals, for the comparisons. Compile again after adding a literal.
% _rank(L, Kind, Low, High) spans several ranks if L is a float or double to which others round.
#defined _rank/4. #defined _equal/2. #defined _nan/1."""


def needs_order(comparison: Atom) -> bool:
    """Whether `comparison_body` reads the `order_facts`."""
    other = comparison.terms[1]
    if comparison.operator != "!=" or isinstance(other, Variable):
        return True
    return typed(other)[0] in ("number", "instant", "day")


def comparison_body(comparison: Atom, term: Callable[[Term], str], number: int) -> str:
    """Part of a rule's body. Each comparison of the rule needs a number of its own."""
    left, right = map(term, comparison.terms)
    if not needs_order(comparison):
        return f"{left} != {right}"
    if (operator := comparison.operator) == "!=":
        return f"{left} != {right} : not _nan({left}); not _equal({left}, {right})"
    kind, first, second = (f"{name}{number}" for name in ("Kind", "Left", "Right"))
    spans = (f"_, {first}", f"{second}, _")
    if operator in (">", "<="):
        spans = (f"{first}, _", f"_, {second}")
    ranks = f"_rank({left}, {kind}, {spans[0]}), _rank({right}, {kind}, {spans[1]})"
    return f"{ranks}, {first} {operator} {second}"


def order_facts(constants: Collection[Constant], term: Callable[[Constant], str]) -> Iterator[str]:
    """What the comparisons need to know about these constants."""
    yield _LEGEND
    by_kind = grouped((kind, (one, value)) for one in constants for kind, value in [typed(one)])
    for kind in ORDERED:
        values = by_kind.get(kind, ())
        yield from (f"_nan({term(one)})." for one, value in values if is_nan(value))
        spans = {one: _span(kind, value) for one, value in values if not is_nan(value)}
        ends = sorted({end for span in spans.values() for end in span})
        ranks = {end: rank for rank, end in enumerate(ends)}
        for one, (low, high) in sorted(spans.items(), key=lambda pair: pair[1]):
            yield f"_rank({term(one)}, {kind}, {ranks[low]}, {ranks[high]})."
        for near in grouped((low[0], one) for one, (low, _) in spans.items()).values():
            equal = (pair for pair in permutations(near, 2) if compared("=", *pair))
            yield from (f"_equal({term(first)}, {term(second)})." for first, second in equal)


def _span(kind: str, value: Any) -> list[tuple[Any, ...]]:
    """Sort keys for the lowest and the highest place of a value."""
    if kind != "number":
        return [(value,)] * 2
    double = rounded(value)
    if isinstance(value, Single):
        return [(narrowed(double), -1), (narrowed(double), 1)]
    start = narrowed(double), 0, double
    return [(*start, -1), (*start, 1)] if isinstance(value, float) else [(*start, 0, value)] * 2
