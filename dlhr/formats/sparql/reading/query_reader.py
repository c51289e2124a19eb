"""Reads a whole query, and translates its modifiers as section 18.2 of SPARQL 1.1 does."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from dlhr.formats.sparql.reading.expression_reader import CONSTRAINTS
from dlhr.formats.sparql.reading.group_reader import ONE_GRAPH, GroupReader
from dlhr.formats.sparql.reading.scanner import Lexeme
from dlhr.formats.sparql.reading.term_reader import NAMES
from dlhr.formats.sparql.reading.triple_reader import joined
from dlhr.logic.sparql.algebra import (
    NOTHING_ASKED,
    Aggregate,
    Algebra,
    Expression,
    Extended,
    Filtered,
    Grouped,
    Ordering,
    Pattern,
    Selected,
)
from dlhr.logic.sparql.flattening import flattened
from dlhr.logic.sparql.selects import Select
from dlhr.logic.sparql.walks import connected, read_directly_by, rewritten
from dlhr.logic.terms import Individual, Term, Variable
from dlhr.support.errors import Origin, UnsupportedError

UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH")
_EXAMPLE = "`SELECT ?x WHERE { ?x a :Concert ; :occursIn :Vienna }`"
#: No table has more rows, and every database takes this number.
_MAX_ROWS = 10**18


class _Projected(NamedTuple):
    """What SELECT lists. A plain variable has no expression."""

    expression: Expression | None
    variable: Variable
    place: Lexeme


def read_sparql(text: str, prefixes: Mapping[str, str], origin: Origin) -> Select:
    """Names stay as they are written."""
    reader = QueryReader(text, prefixes, origin)
    algebra = reader.query()
    selected = replace(algebra.selected, pattern=flattened(algebra.selected.pattern))
    return Select.of(replace(algebra, selected=selected), tuple(reader.used_prefixes.items()))


class QueryReader(GroupReader):
    def query(self) -> Algebra:
        self.prologue()
        keyword = self.ahead
        if self.at(*UPDATES):
            message = f"{keyword.kind} is not supported: dlhr reads queries, and no updates"
            raise self.error(message, keyword, UnsupportedError)
        if self.at("SELECT"):
            algebra = Algebra("SELECT", self._select(is_outermost=True))
        elif self.accept("ASK"):
            self._dataset()
            algebra = Algebra("ASK", self._solutions(self._where(), (), []))
        elif self.accept("CONSTRUCT"):
            algebra = self._construct()
        elif self.accept("DESCRIBE"):
            algebra = self._describe()
        else:
            raise self.unexpected(f"SELECT, ASK, CONSTRUCT or DESCRIBE, as in {_EXAMPLE}")
        self.expect("end", "the end, or GROUP BY, HAVING, ORDER BY and LIMIT in this order")
        self.check_size([algebra.selected], keyword)
        if self.refusal:
            raise self.refusal
        return replace(algebra, unwritten=frozenset(self.unwritten), base=self.base)

    def subquery(self) -> Selected:
        return self._select(is_outermost=False)

    def _select(self, is_outermost: bool) -> Selected:
        self.expect("SELECT")
        modifier = self.accept("DISTINCT", "REDUCED")
        aggregates: list[Aggregate] = []
        with self.collecting(aggregates):
            projection = self.accept("*") or self._projection()
        if is_outermost:
            self._dataset()
        selected = self._solutions(self._where(), projection, aggregates)
        return replace(selected, is_distinct=bool(modifier and modifier.kind == "DISTINCT"))

    def _projection(self) -> list[_Projected]:
        columns = []
        while self.at("variable", "("):
            place = self.ahead
            parts = self.assignment() if self.at("(") else (None, self.variable(), place)
            columns.append(_Projected(*parts))
        if not columns or self.at(*CONSTRAINTS):
            raise self.unexpected(f"a variable, (... AS ?name) or {'WHERE' if columns else '*'}")
        return columns

    def _construct(self) -> Algebra:
        is_short = not self.at("{")
        if is_short:
            self._dataset()
            self.expect("WHERE", "'{' or WHERE")
        start, template = self.position, self.template()
        if is_short:
            self.move_to(start)
            pattern = self.pattern()
        else:
            self._dataset()
            pattern = self._where()
        terms = (term for one in template for term in (one.subject, one.property, one.target))
        selected = self._solutions(pattern, self._columns_for(terms), [])
        return Algebra("CONSTRUCT", selected, template=template)

    def _describe(self) -> Algebra:
        star = self.accept("*")
        terms: list[Term] = []
        while not star and (not terms or self.at("variable", *NAMES)):
            wanted = "a variable, an IRI or *"
            terms.append(self.variable() if self.at("variable") else Individual(self.name(wanted)))
        self._dataset()
        pattern = self._where() if self.at("WHERE", "{") else NOTHING_ASKED
        selected = self._solutions(pattern, star or self._columns_for(terms), [])
        return Algebra("DESCRIBE", selected, described=tuple(terms or selected.variables))

    def _columns_for(self, terms: Iterable[Term]) -> list[_Projected]:
        variables = (term for term in dict.fromkeys(terms) if isinstance(term, Variable))
        return [_Projected(None, variable, self.written[variable]) for variable in variables]

    def _dataset(self) -> None:
        while keyword := self.accept("FROM"):
            self.refuse(f"{'FROM NAMED' if self.accept('NAMED') else 'FROM'} {ONE_GRAPH}", keyword)
            self.name()

    def _where(self) -> Pattern:
        if not self.accept("WHERE") and not self.at("{"):
            raise self.unexpected("WHERE or '{'")
        return self.pattern()

    def _solutions(
        self,
        pattern: Pattern,
        projection: Sequence[_Projected] | Lexeme,
        aggregates: list[Aggregate],
    ) -> Selected:
        """Reads all that follows the pattern. The projection is a list, or the `*`."""
        place = self.ahead
        matched = self.scope_of(pattern, place)
        scope = list(matched)
        pattern, keys = self._group_by(pattern, scope)
        with self.collecting(aggregates):
            conditions, order = self._having(), self._order_by()
        window = self._window()
        values = self.values() if self.accept("VALUES") else NOTHING_ASKED
        given = self.scope_of(values, place)
        columns = [] if isinstance(projection, Lexeme) else projection
        assigned = [column.expression for column in columns if column.expression is not None]
        listed = [column.variable for column in columns]
        self.check_size([*assigned, *conditions, *(key for key, _ in order)], place)
        if keys or aggregates:
            if isinstance(projection, Lexeme):
                raise self.error("* cannot be selected from groups; list the variables", projection)
            self._require_grouped(columns, [*keys, *given, *(one.name for one in aggregates)])
            others = [variable for variable in scope if variable not in keys]
            conditions = [self._sampled(one, others, aggregates) for one in conditions]
            # Groups hide their other variables, so AS may use those names again.
            scope, others = list(keys), [variable for variable in others if variable not in listed]
            order = [(self._sampled(key, others, aggregates), down) for key, down in order]
            pattern = Grouped(pattern, keys, tuple(_with_rows(a, matched) for a in aggregates))
        if conditions:
            pattern = Filtered(pattern, connected("&&", conditions))
        pattern = joined([pattern, values])
        scope += given
        variables = list(dict.fromkeys(scope)) if isinstance(projection, Lexeme) else listed
        for expression, variable, own_place in columns:
            if expression is not None:
                self.require_new(variable, scope, own_place)
                pattern = Extended(pattern, variable, expression)
            scope.append(variable)
        orderings = []
        for key, is_descending in order:
            pattern, variable = self._named(pattern, key)
            orderings.append(Ordering(variable, is_descending))
        offset, limit = window.get("OFFSET", 0), window.get("LIMIT")
        return Selected(pattern, tuple(variables), tuple(orderings), offset=offset, limit=limit)

    def _named(self, pattern: Pattern, key: Expression) -> tuple[Pattern, Variable]:
        if isinstance(key, Variable):
            return pattern, key
        variable = self.helper("key")
        return Extended(pattern, variable, key), variable

    def _require_grouped(self, columns: Sequence[_Projected], known: list[Variable]) -> None:
        for expression, variable, place in columns:
            for read in [variable] if expression is None else read_directly_by(expression):
                if read not in known:
                    message = f"?{read} must be in GROUP BY, or in an aggregate such as SAMPLE"
                    raise self.error(message, place)
            known.append(variable)

    def _sampled(
        self, expression: Expression, ungrouped: list[Variable], aggregates: list[Aggregate]
    ) -> Expression:
        """In HAVING and ORDER BY, a variable that is no key stands for any one of its values."""
        samples: dict[Term, Term] = {}
        for variable in read_directly_by(expression):
            if variable in ungrouped:
                aggregates.append(Aggregate(self.helper("total"), "SAMPLE", (variable,)))
                samples[variable] = aggregates[-1].name
        return rewritten(expression, samples)

    def _group_by(
        self, pattern: Pattern, scope: list[Variable]
    ) -> tuple[Pattern, tuple[Variable, ...]]:
        """Adds the variables that AS names to the scope."""
        keys: list[Variable] = []
        if self.accept("GROUP"):
            self.expect("BY")
            while not keys or self.at("variable", *CONSTRAINTS):
                if self.at("("):
                    with self.between("(", ")", "an operator, AS or ')'"):
                        key = self.expression()
                        if (place := self.accept("AS")) and (name := self.variable()) != key:
                            self.require_new(name, scope, place)
                            pattern, key = Extended(pattern, name, key), name
                            scope.append(name)
                else:
                    key = self._key()
                pattern, variable = self._named(pattern, key)
                keys.append(variable)
        return pattern, tuple(dict.fromkeys(keys))

    def _having(self) -> list[Expression]:
        conditions: list[Expression] = []
        if self.accept("HAVING"):
            while not conditions or self.at(*CONSTRAINTS):
                conditions.append(self.constraint())
        return conditions

    def _order_by(self) -> list[tuple[Expression, bool]]:
        order: list[tuple[Expression, bool]] = []
        if self.accept("ORDER"):
            self.expect("BY")
            while not order or self.at("variable", "ASC", "DESC", *CONSTRAINTS):
                direction = self.accept("ASC", "DESC")
                if direction and not self.at("("):
                    raise self.unexpected(f"'(', as in {direction.kind}(?x)")
                order.append((self._key(), bool(direction and direction.kind == "DESC")))
        return order

    def _key(self) -> Expression:
        if not self.at("variable", *CONSTRAINTS):
            raise self.unexpected("a variable, '(' or a function")
        return self.variable() if self.at("variable") else self.constraint()

    def _window(self) -> dict[str, int]:
        window: dict[str, int] = {}
        while self.at("LIMIT", "OFFSET") and self.ahead.kind not in window:
            keyword, number = self.take(), self.expect("number", "a number of rows")
            if not number.text.isdigit():
                raise self.error(f"{number.text} is not a number of rows", number)
            digits = number.text.lstrip("0") or "0"
            window[keyword.kind] = int(digits) if len(digits) <= 18 else _MAX_ROWS
        return window


def _with_rows(aggregate: Aggregate, matched: Sequence[Variable]) -> Aggregate:
    """`COUNT(DISTINCT *)` reads all variables."""
    is_of_rows = aggregate.is_star and aggregate.is_distinct
    return aggregate._replace(operands=tuple(matched)) if is_of_rows else aggregate
