"""Reads SPARQL's expressions, and sets their aggregates aside."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import count
from typing import Any

from dlhr.formats.sparql.reading.scanner import Lexeme, lexeme_at
from dlhr.formats.sparql.reading.term_reader import NAMES
from dlhr.formats.sparql.reading.triple_reader import TripleReader
from dlhr.logic.sparql.algebra import Aggregate, Exists, Expression, Operation, Pattern
from dlhr.logic.sparql.walks import connected, expressions_of, parts_of
from dlhr.logic.terms import Individual, Literal, Term, Variable, helper_name
from dlhr.support.errors import LimitError, Origin

_BY_ARITY = {
    (0,): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (1,): "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI "
    "YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 "
    "ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC",
    (2,): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
    (2, 3): "SUBSTR REGEX",
    (3,): "IF",
    (3, 4): "REPLACE",
    (): "CONCAT COALESCE",
}
#: How many arguments each built-in may have. No number means any.
_ARITIES = {name: numbers for numbers, names in _BY_ARITY.items() for name in names.split()}
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
#: The kinds of lexeme that can open a condition of FILTER, HAVING, GROUP BY or ORDER BY.
CONSTRAINTS = ("(", "NOT", "EXISTS", *NAMES, *_ARITIES, *_AGGREGATES)
#: Up to this many options of a NOT IN become a `!=` each, which can be an atom.
_MAX_EXCLUDED = 20
_MAX_DEPTH, _MAX_SIZE = 120, 500_000


class ExpressionReader(TripleReader, ABC):
    def __init__(self, text: str, prefixes: Mapping[str, str], origin: Origin) -> None:
        super().__init__(text, prefixes, origin)
        self._aggregates: list[Aggregate] | None = None
        self._helper_numbers = count(1)

    @abstractmethod
    def pattern(self) -> Pattern:
        """A group in braces."""

    def helper(self, hint: str) -> Variable:
        return Variable(helper_name(f"{hint}{next(self._helper_numbers)}"))

    @contextmanager
    def collecting(self, aggregates: list[Aggregate] | None) -> Iterator[None]:
        """Aggregates that are read meanwhile go into the list. Without one, they are mistakes."""
        outer, self._aggregates = self._aggregates, aggregates
        yield
        self._aggregates = outer

    def constraint(self) -> Expression:
        """An expression in brackets, or a call."""
        if not self.at(*CONSTRAINTS):
            self._reject_unknown_function()
            raise self.unexpected("'(' or a function")
        found = self._primary()
        if isinstance(found, Individual) and self.text[self.position - 1] != ")":
            raise self.unexpected("'('")
        return found

    def expression(self) -> Expression:
        return connected("||", self.separated(self._conjunction, "||"))

    def _conjunction(self) -> Expression:
        return connected("&&", self.separated(self._comparison, "&&"))

    def _comparison(self) -> Expression:
        left = self._sum()
        if operator := self.accept("=", "!=", "<", "<=", ">", ">="):
            return Operation(operator.kind, (left, self._sum()))
        if not self.at("IN", "NOT"):
            return left
        is_negated = self.accept("NOT")
        self.expect("IN")
        options = self._arguments()
        if is_negated and 0 < len(options) <= _MAX_EXCLUDED:
            return connected("&&", [Operation("!=", (left, option)) for option in options])
        among = connected("||", [Operation("=", (left, option)) for option in options])
        return Operation("!", (among,)) if is_negated else among

    def _sum(self) -> Expression:
        total = self._product()
        while operator := self.accept("+", "-"):
            total = Operation(operator.kind, (total, self._product()))
        return total

    def _product(self) -> Expression:
        product = self._unary()
        while operator := self.accept("*", "/"):
            product = Operation(operator.kind, (product, self._unary()))
        self.split_operator()
        return product

    def _unary(self) -> Expression:
        # Beyond SPARQL 1.1, `!` may be repeated.
        operators = []
        while self.accept("!"):
            operators.append("!")
        if sign := self.accept("+", "-"):
            operators.append(sign.kind)
        operand = self._primary()
        for operator in reversed(operators):
            operand = Operation(operator, (operand,))
        return operand

    def _primary(self) -> Expression:
        place = self.ahead
        if self.at("("):
            with self.between("(", ")", "an operator or ')'"):
                return self.expression()
        if self.at("variable"):
            return self.variable()
        if place.kind in _ARITIES:
            return self._built_in(self.take())
        if self.at(*_AGGREGATES):
            return self._aggregate(self.take())
        if self.at("NOT", "EXISTS"):
            is_negated = self.accept("NOT")
            self.expect("EXISTS")
            test = Exists(self.pattern())
            return Operation("!", (test,)) if is_negated else test
        self._reject_unknown_function()
        constant = self.constant("an expression")
        if isinstance(constant, Individual) and self.at("("):
            return Operation(constant.name, self._arguments(function=place))
        return constant

    def _reject_unknown_function(self) -> None:
        kind, text, _ = self.ahead
        is_word = kind.isupper() and kind not in ("TRUE", "FALSE")
        if is_word and lexeme_at(self.text, self.ahead.end).kind == "(":
            close = get_close_matches(kind, [*_ARITIES, *_AGGREGATES], 1)
            advice = f"; did you mean {close[0]}?" if close else ""
            raise self.error(f"SPARQL has no function {text}{advice}", self.ahead)

    def _arguments(self, function: Lexeme | None = None) -> tuple[Expression, ...]:
        with self.between("(", ")", "an operator, ',' or ')'"):
            if function and self.accept("DISTINCT"):
                self.refuse(f"the custom aggregate {function.text} is not supported", function)
            return () if self.at(")") else tuple(self.separated(self.expression, ","))

    def _built_in(self, name: Lexeme) -> Operation:
        operands, allowed = self._arguments(), _ARITIES[name.kind]
        if allowed and len(operands) not in allowed:
            numbers = " or ".join(map(str, allowed))
            message = f"{name.kind} has the wrong number of arguments; it takes {numbers}"
            raise self.error(message, name)
        if name.kind == "BOUND" and not isinstance(operands[0], Variable):
            raise self.error("BOUND takes a variable", name)
        function = _SYNONYMS.get(name.kind, name.kind)
        return Operation(
            function, (*operands, Literal(self.base)) if function == "IRI" else operands
        )

    def _aggregate(self, name: Lexeme) -> Variable:
        aggregates, separator = self._aggregates, " "
        if aggregates is None:
            places = "in SELECT, HAVING or ORDER BY, and not inside another aggregate"
            raise self.error(f"{name.kind} can only stand {places}", name)
        with self.between("(", ")", "an operator or ')'"), self.collecting(None):
            is_distinct = bool(self.accept("DISTINCT"))
            is_star = name.kind == "COUNT" and bool(self.accept("*"))
            operands = () if is_star else (self.expression(),)
            if name.kind == "GROUP_CONCAT" and self.accept(";"):
                self.expect("SEPARATOR")
                self.expect("=")
                separator = self.string()
        function: Any = name.kind
        new = Aggregate(self.helper("total"), function, operands, is_distinct, is_star, separator)
        self.check_size(operands, name)
        for known in aggregates:
            if known[1:] == new[1:]:
                return known.name
        aggregates.append(new)
        return new.name

    def check_size(self, parts: Sequence[Expression | Pattern], place: Lexeme) -> None:
        """What walks the tree later does so by recursion, and IN repeats its left side."""
        level, size = list(parts), 0
        for _ in range(_MAX_DEPTH):
            below: list[Expression | Pattern] = []
            for part in level:
                below += _directly_below(part)
                if size + len(below) > _MAX_SIZE:
                    message = f"a query may have {_MAX_SIZE:,} parts at most"
                    raise self.error(message, place, LimitError)
            level, size = below, size + len(below)
            if not level:
                return
        message = (
            f"operators, OPTIONALs and BINDs may be nested or chained {_MAX_DEPTH} deep at most"
        )
        raise self.error(message, place, LimitError)


def _directly_below(part: Expression | Pattern) -> Sequence[Expression | Pattern]:
    if isinstance(part, Operation):
        return part.operands
    if isinstance(part, Exists):
        return [part.pattern]
    return () if isinstance(part, Term) else [*parts_of(part), *expressions_of(part)]
