"""Builds SPARQL's filters, counts, orders and limits, and checks them against the pattern."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lark import Token, v_args

from dlhr.formats.text.text_terms import TermBuilder
from dlhr.formats.text.tokens import TokenError
from dlhr.logic.queries import CQ, Atom, variables_in
from dlhr.logic.selects import FUNCTIONS, Count, Operation, Ordering, Select, as_atoms
from dlhr.logic.terms import Term, Variable
from dlhr.support.errors import InputError

_Expression = Operation | Term
#: Up to this many options of a NOT IN become an atom each.
_MAX_EXCLUDED = 20


@v_args(inline=True)
class ModifierBuilder(TermBuilder):
    def var(self, token: Token) -> Variable:
        return Variable(token[1:])

    def word_term(self, token: Token) -> Term:
        return super().word_term(token.update(value=re.sub(r"^([+-]?)\.", r"\g<1>0.", token)))

    def listed(self, *parts: object) -> tuple[object, ...]:
        return parts

    projection = grouping = ordering = columns = row = options = listed

    def distinct(self) -> bool:
        return True

    def count(self, is_distinct: bool | None, *variables: Variable) -> Count:
        return Count(variables[-1], variables[0] if variables[1:] else None, bool(is_distinct))

    def ascending(self, variable: Variable) -> Ordering:
        return Ordering(variable, is_descending=False)

    def descending(self, variable: Variable) -> Ordering:
        return Ordering(variable, is_descending=True)

    def window(self, *bounds: tuple[str, int]) -> dict[str, int]:
        return dict(bounds)

    def limit(self, number: Token) -> tuple[str, int]:
        return "limit", _whole(number)

    def offset(self, number: Token) -> tuple[str, int]:
        return "offset", _whole(number)

    def filter(self, condition: _Expression) -> Operation:
        return condition if isinstance(condition, Operation) else Operation("&&", (condition,))

    def either(self, *operands: _Expression) -> Operation:
        return Operation("||", operands)

    def both(self, *operands: _Expression) -> Operation:
        return Operation("&&", operands)

    def negation(self, operand: _Expression) -> Operation:
        return Operation("!", (operand,))

    def comparison(self, left: _Expression, operator: Token, right: _Expression) -> Operation:
        return Operation(str(operator), (left, right))

    def among(self, value: _Expression, options: tuple[_Expression, ...]) -> Operation:
        tests = [Operation("=", (value, option)) for option in options]
        return tests[0] if len(tests) == 1 else self.either(*tests)

    def not_among(self, value: _Expression, options: tuple[_Expression, ...]) -> Operation:
        if len(options) > _MAX_EXCLUDED or not options:
            return self.negation(self.among(value, options))
        return self.both(*(Operation("!=", (value, option)) for option in options))

    def function(self, name: Token, *operands: _Expression) -> Operation:
        if len(operands) != FUNCTIONS[name.upper()]:
            raise TokenError(f"{name.upper()} has the wrong number of arguments", name)
        return Operation(name.upper(), operands)


def _whole(number: Token) -> int:
    if not number.isdigit() or len(number) > 18:
        raise TokenError(f"{number} is not a number of rows", number)
    return int(number)


#: One way to match a pattern: its atoms, and the filters on them.
Alternative = tuple[Atom | Operation, ...]


def atoms_of(alternative: Alternative) -> list[Atom]:
    return [part for part in alternative if isinstance(part, Atom)]


def filtered(alternative: Alternative, filters: Sequence[Operation]) -> Alternative:
    bound = variables_in(atoms_of(alternative))
    for term in (term for condition in filters for term in condition.terms):
        if isinstance(term, Variable) and term not in bound:
            raise InputError(f"FILTER reads ?{term}, which not every match of its group has")
    return (*alternative, *(part for condition in filters for part in _conjuncts(condition)))


def _conjuncts(condition: Operation) -> Iterator[Atom | Operation]:
    """A comparison of a variable becomes atoms, which the rest of dlhr can work with."""
    parts = [operand for operand in condition.operands if isinstance(operand, Operation)]
    if condition.operator == "&&" and parts and len(parts) == len(condition.operands):
        yield from (conjunct for part in parts for conjunct in _conjuncts(part))
    else:
        yield from as_atoms(condition) or [condition]


def completed(select: Select, pattern: Sequence[Alternative], written: Sequence[Term]) -> Select:
    """`written` are the variables that have a name in the text."""
    if not all(map(atoms_of, pattern)):
        raise InputError("the pattern is empty")
    if not pattern:
        raise InputError("VALUES has no row")
    names = [count.name for count in select.counts]
    read = [*select.variables, *(ordering.variable for ordering in select.order)]
    if select.counts or select.groups:
        if stray := [v for v in read if v not in (*select.groups, *names)]:
            raise InputError(f"?{stray[0]} must be in GROUP BY, since the matches are counted")
        read = [*select.groups, *(count.variable for count in select.counts if count.variable)]
    counts_matches = any(not (count.variable and count.is_distinct) for count in select.counts)
    filters = tuple(tuple(p for p in one if isinstance(p, Operation)) for one in pattern)
    select = replace(select, filters=filters)
    union = []
    for atoms, conditions in zip(map(atoms_of, pattern), filters, strict=True):
        bound = variables_in(atoms)
        if taken := [name for name in names if name in bound or names.count(name) > 1]:
            raise InputError(f"?{taken[0]} is in use, so it cannot name a count")
        head = [
            *read,
            *(term for condition in conditions for term in condition.terms if term in bound),
        ]
        head += (variable for variable in bound if counts_matches and variable in written)
        distinct = tuple(dict.fromkeys(head) if select.modifiers else head)
        union.append(CQ(distinct, tuple(dict.fromkeys(atoms))))
    return replace(select, union=tuple(union))
