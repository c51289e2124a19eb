"""Reads what stands in braces, and translates it as section 18.2.2 of SPARQL 1.1 does."""

from abc import abstractmethod
from dataclasses import dataclass, field

from dlhr.formats.sparql.reading.expression_reader import ExpressionReader
from dlhr.formats.sparql.reading.scanner import Lexeme
from dlhr.formats.sparql.reading.triple_reader import SUBJECTS, as_block, joined
from dlhr.logic.sparql.algebra import (
    Either,
    Expression,
    Extended,
    Filtered,
    InlineData,
    LeftJoined,
    Minus,
    Pattern,
    Selected,
)
from dlhr.logic.sparql.walks import bound_by, connected
from dlhr.logic.terms import Constant, Variable

_ELEMENTS = ("{", "FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "GRAPH", "SERVICE")
_WANTED = "a triple, FILTER, OPTIONAL, BIND, VALUES, MINUS, '{' or '}'"
ONE_GRAPH = "is not supported: a knowledge base is one graph, without a name"


@dataclass
class _Braces:
    """A group so far. `triples` are those since the last element that was no FILTER."""

    parts: list[Pattern] = field(default_factory=list)
    triples: list[Pattern] = field(default_factory=list)
    filters: list[Expression] = field(default_factory=list)

    def add(self, *parts: Pattern) -> None:
        self.parts += *as_block(self.triples), *parts
        self.triples = []

    @property
    def unfiltered(self) -> Pattern:
        return joined([*self.parts, *as_block(self.triples)])

    @property
    def condition(self) -> Expression | None:
        return connected("&&", self.filters) if self.filters else None

    def replace(self, pattern: Pattern) -> None:
        self.parts, self.triples = [pattern], []


class GroupReader(ExpressionReader):
    @abstractmethod
    def subquery(self) -> Selected: ...

    def pattern(self) -> Pattern:
        group = self._group()
        condition = group.condition
        return group.unfiltered if condition is None else Filtered(group.unfiltered, condition)

    def scope_of(self, pattern: Pattern, place: Lexeme) -> list[Variable]:
        """The written variables that are in scope after it, in the order of the text."""
        self.check_size([pattern], place)
        bound = set(bound_by(pattern))
        return [variable for variable in self.written if variable in bound]

    def assignment(self) -> tuple[Expression, Variable, Lexeme]:
        """`(expression AS ?variable)`, and the place of the variable."""
        with self.between("(", ")"):
            expression = self.expression()
            self.expect("AS", "an operator or AS")
            place = self.ahead
            return expression, self.variable(), place

    def require_new(self, variable: Variable, scope: list[Variable], place: Lexeme) -> None:
        if variable in scope:
            raise self.error(f"?{variable} is in use, so AS cannot give it a value", place)

    def values(self) -> InlineData:
        is_column = self.at("variable")
        variables = [self.variable()] if is_column else self._columns()
        rows: list[tuple[Constant | None, ...]] = []
        with self.between("{", "}"):
            while not self.at("}"):
                rows.append((self._cell("}"),) if is_column else self._row(len(variables)))
        return InlineData(tuple(variables), tuple(rows))

    def _group(self) -> _Braces:
        group, outer_run = _Braces(), self.run
        with self.between("{", "}"), self.collecting(None):
            self.run = self.position
            if self.at("SELECT"):
                group.add(self.subquery())
            else:
                while not self.at("}"):
                    self._element(group)
        self.run = outer_run
        return group

    def _element(self, group: _Braces) -> None:
        if self.at(*SUBJECTS):
            group.triples += self.triples()
            if not self.at(".", "}", *_ELEMENTS):
                raise self.unexpected("'.', ';', ',' or '}'")
        elif self.accept("FILTER"):
            group.filters.append(self.constraint())
        elif self.accept("VALUES"):
            group.add(self.values())
        else:
            self._nested(group)
            self.run = self.position
        self.accept(".")

    def _nested(self, group: _Braces) -> None:
        if self.at("{"):
            options = self.separated(self.pattern, "UNION")
            group.add(Either(tuple(options)) if options[1:] else options[0])
        elif self.accept("OPTIONAL"):
            optional = self._group()
            group.replace(LeftJoined(group.unfiltered, optional.unfiltered, optional.condition))
        elif self.accept("MINUS"):
            group.replace(Minus(group.unfiltered, self.pattern()))
        elif self.accept("BIND"):
            expression, variable, place = self.assignment()
            self.require_new(variable, self.scope_of(group.unfiltered, place), place)
            group.replace(Extended(group.unfiltered, variable, expression))
        elif keyword := self.accept("GRAPH", "SERVICE"):
            group.add(self._elsewhere(keyword))
        else:
            raise self.unexpected(_WANTED)

    def _elsewhere(self, keyword: Lexeme) -> Pattern:
        if keyword.kind == "SERVICE":
            self.accept("SILENT")
            self.refuse("SERVICE is not supported: dlhr asks no other endpoint", keyword)
        else:
            self.refuse(f"GRAPH {ONE_GRAPH}", keyword)
        if self.at("variable"):
            return joined([InlineData((self.variable(),), ()), self.pattern()])
        self.name("a variable or an IRI")
        return self.pattern()

    def _columns(self) -> list[Variable]:
        if not self.at("("):
            raise self.unexpected("a variable or '('")
        variables: list[Variable] = []
        with self.between("(", ")", "a variable or ')'"):
            while self.at("variable"):
                place, variable = self.ahead, self.variable()
                if variable in variables:
                    raise self.error(f"VALUES lists ?{variable} twice", place)
                variables.append(variable)
        return variables

    def _row(self, width: int) -> tuple[Constant | None, ...]:
        place, cells = self.ahead, []
        with self.between("(", ")"):
            while not self.at(")"):
                cells.append(self._cell(")"))
        if len(cells) != width:
            raise self.error("each row of VALUES needs one value for each variable", place)
        return tuple(cells)

    def _cell(self, closing: str) -> Constant | None:
        wanted = f"a name, a literal, UNDEF or '{closing}'"
        return None if self.accept("UNDEF") else self.constant(wanted)
