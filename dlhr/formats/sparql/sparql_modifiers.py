"""Builds SPARQL's filters, counts, orders and limits from their parse trees."""

from __future__ import annotations

import re

from lark import Token, v_args

from dlhr.formats.text.text_terms import TermBuilder
from dlhr.formats.text.tokens import TokenError
from dlhr.logic.comparison import FUNCTIONS
from dlhr.logic.selects import Count, Operation, Ordering
from dlhr.logic.terms import Term, Variable

_Expression = Operation | Term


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
        return self.either(*(Operation("=", (value, option)) for option in options))

    def not_among(self, value: _Expression, options: tuple[_Expression, ...]) -> Operation:
        return self.negation(self.among(value, options))

    def function(self, name: Token, *operands: _Expression) -> Operation:
        if len(operands) != FUNCTIONS[name.upper()]:
            raise TokenError(f"{name.upper()} has the wrong number of arguments", name)
        return Operation(name.upper(), operands)


def _whole(number: Token) -> int:
    if not number.isdigit() or len(number) > 18:
        raise TokenError(f"{number} is not a number of rows", number)
    return int(number)
