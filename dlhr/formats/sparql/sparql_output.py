"""Writes a query as one line of SPARQL, which reads back with the same answers."""

from collections import Counter
from collections.abc import Iterator
from typing import assert_never

from dlhr.formats.sparql.sparql_atoms import AtomWriter, inlined
from dlhr.formats.text.printer import Printer
from dlhr.logic.queries import CQ, variables_in
from dlhr.logic.sparql.algebra import (
    Aggregate,
    Algebra,
    Basic,
    Conjunction,
    Either,
    Exists,
    Expression,
    Extended,
    Filtered,
    Grouped,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Operation,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.sparql.selects import Select
from dlhr.logic.sparql.walks import bound_by, expressions_of, parts_of, read_by
from dlhr.logic.terms import RDF, Individual, Literal, Variable, is_helper, is_iri
from dlhr.support.errors import UnsupportedError


def write_sparql(select: Select, printer: Printer) -> str:
    """The printer's prefixes go undeclared."""
    assert select.algebra
    writer = _QueryWriter(select, printer)
    text = writer.query(select.algebra)
    return " ".join([*writer.declarations(), text])


def as_sparql(query: CQ, printer: Printer) -> str:
    """A query that was not given in SPARQL."""
    variables = tuple(term for term in query.head if isinstance(term, Variable))
    selected = Selected(Basic((Conjunction(query.atoms),)), variables, is_distinct=True)
    return write_sparql(Select.of(Algebra("SELECT", selected), ()), printer)


class _QueryWriter(AtomWriter):
    def __init__(self, select: Select, printer: Printer) -> None:
        super().__init__(select, printer)
        self._heads = {query.atoms: query.head for query in select.union}
        #: The text for each variable that stands for an aggregate or a key.
        self._inline: dict[Variable, str] = {}
        self._needs_base = False
        if select.algebra and any(isinstance(part, Grouped) for part in select.patterns):
            uses = Counter(variable for part in select.patterns for variable in _uses(part))
            self._blank = {variable for variable in select.algebra.unwritten if uses[variable] == 1}

    def query(self, algebra: Algebra) -> str:
        opening = {
            "SELECT": None if algebra.selected.variables else "SELECT * WHERE",
            "ASK": "ASK",
            "CONSTRUCT": f"CONSTRUCT {{ {' '.join(map(self._triple, algebra.template))} }} WHERE",
            "DESCRIBE": f"DESCRIBE {' '.join(map(self.term, algebra.described))} WHERE",
        }
        text = self._selected(algebra.selected, opening[algebra.form])
        return f"BASE <{algebra.base}> {text}" if algebra.base and self._needs_base else text

    def _selected(self, selected: Selected, opening: str | None = None) -> str:
        """Undoes the steps in which the reader translates the modifiers."""
        pattern, assigned, clauses = selected.pattern, dict[Variable, Expression](), []
        while isinstance(pattern, Extended) and (
            is_helper(pattern.variable.name) or _groups(pattern)
        ):
            assigned[pattern.variable], pattern = pattern.expression, pattern.pattern
        if grouping := _groups(pattern):
            self._inline |= {one.name: self._aggregate(one) for one in grouping.aggregates}
            having = [pattern.condition] if isinstance(pattern, Filtered) else []
            pattern, keys = grouping.pattern, list(map(self.term, grouping.keys))
            clauses += ["GROUP BY", *keys] if keys else []
            clauses += (f"HAVING {self._bracketed(condition)}" for condition in having)
        self._inline |= {
            v: self._bracketed(one) for v, one in assigned.items() if is_helper(v.name)
        }
        order = (f"DESC({self._text(v)})" if down else self._text(v) for v, down in selected.order)
        clauses += ["ORDER BY", *order] if selected.order else []
        clauses += [f"LIMIT {selected.limit}"] * (selected.limit is not None)
        clauses += [f"OFFSET {selected.offset}"] * bool(selected.offset)
        columns = (
            f"({self._text(assigned[v])} AS ?{v})" if v in assigned else f"?{v}"
            for v in selected.variables
        )
        head = ["SELECT", *["DISTINCT"] * selected.is_distinct, *(list(columns) or "*"), "WHERE"]
        return " ".join([opening or " ".join(head), self._group(pattern), *clauses])

    def _group(self, pattern: Pattern) -> str:
        if isinstance(pattern, Selected):
            return f"{{ {self._selected(pattern)} }}"
        if isinstance(pattern, Filtered):
            return f"{{ {self._open(pattern.pattern)} FILTER{self._bracketed(pattern.condition)} }}"
        return f"{{ {self._open(pattern)} }}"

    def _open(self, pattern: Pattern) -> str:
        """The elements of a group, after which others may follow."""
        match pattern:
            case Basic((conjunction,)):
                return self._conjunction(conjunction)
            case Basic(alternatives):
                return " UNION ".join(f"{{ {self._conjunction(one)} }}" for one in alternatives)
            case Triple():
                return self._triple(pattern)
            case Reach(start, _, end, text=text):
                self._used |= dict.fromkeys(self._own)
                self._needs_base = True
                return f"{self.term(start)} {text} {self.term(end)} ."
            case InlineData(variables, rows):
                cells = (" ".join(self.term(c) if c else "UNDEF" for c in row) for row in rows)
                names = " ".join(map(self.term, variables))
                return f"VALUES ({names}) {{ {' '.join(f'({row})' for row in cells)} }}"
            case Joined(parts):
                return " ".join(map(self._beside, parts))
            case Either(parts):
                return " UNION ".join(map(self._group, parts))
            case LeftJoined(required, optional, condition):
                inner = self._open(optional)
                inner += "" if condition is None else f" FILTER{self._bracketed(condition)}"
                return f"{self._open(required)} OPTIONAL {{ {inner} }}"
            case Minus(kept, removed):
                return f"{self._open(kept)} MINUS {self._group(removed)}"
            case Extended(inner, variable, expression):
                return (
                    f"{self._open(inner)} BIND({self._text(expression)} AS {self.term(variable)})"
                )
            case Filtered() | Selected():
                return self._group(pattern)
            case Grouped():
                raise UnsupportedError("VALUES after GROUP BY works only in `answer`")
            case _:
                assert_never(pattern)

    def _beside(self, part: Pattern) -> str:
        if isinstance(part, LeftJoined | Minus | Extended):
            return self._group(part)
        return self._open(part) + " ." * isinstance(part, Basic)

    def _conjunction(self, conjunction: Conjunction) -> str:
        atoms, conditions = conjunction
        query = CQ(self._heads.get(atoms, tuple(variables_in(atoms))), atoms)
        tests = (f"FILTER{self._bracketed(condition)}" for condition in conditions)
        return " ".join([self.pattern(inlined(query)), *tests]).strip()

    def _triple(self, triple: Triple) -> str:
        link = "a" if triple.property == Individual(RDF + "type") else self.term(triple.property)
        return f"{self.term(triple.subject)} {link} {self.term(triple.target)} ."

    def _aggregate(self, aggregate: Aggregate) -> str:
        operand = "*" if aggregate.is_star else self._text(aggregate.operands[0])
        if aggregate.separator != " ":
            operand += f"; SEPARATOR={self.term(Literal(aggregate.separator))}"
        return f"{aggregate.function}({'DISTINCT ' * aggregate.is_distinct}{operand})"

    def _bracketed(self, expression: Expression) -> str:
        return f"({self._text(expression)})"

    def _text(self, expression: Expression) -> str:
        if isinstance(expression, Exists):
            return f"EXISTS {self._group(expression.pattern)}"
        if not isinstance(expression, Operation):
            is_inline = isinstance(expression, Variable) and self._inline.get(expression)
            return is_inline or self.term(expression)
        name, operands = expression
        if not _is_infix(expression):
            self._needs_base |= name == "IRI"
            texts = map(self._text, operands[:1] if name == "IRI" else operands)
            return f"{self._iri(name) if is_iri(name) else name}({', '.join(texts)})"
        if name == "!" and isinstance(operands[0], Exists):
            return f"NOT {self._text(operands[0])}"
        parts = [(self._bracketed if _is_infix(one) else self._text)(one) for one in operands]
        if not parts:
            return "true" if name == "&&" else "false"
        if parts[1:] or name in ("&&", "||"):
            return f" {name} ".join(parts)
        return name + (self._bracketed(operands[0]) if parts[0][0] in "+-" else parts[0])


def _is_infix(expression: Expression) -> bool:
    return isinstance(expression, Operation) and not expression.operator[0].isalpha()


def _groups(pattern: Pattern) -> Grouped | None:
    """The grouping below the expressions of SELECT and HAVING, if there is one."""
    while isinstance(pattern, Extended):
        pattern = pattern.pattern
    pattern = pattern.pattern if isinstance(pattern, Filtered) else pattern
    return pattern if isinstance(pattern, Grouped) else None


def _uses(pattern: Pattern) -> Iterator[Variable]:
    """A variable once for each leaf that binds it, and twice for each condition that reads it."""
    if isinstance(pattern, Basic):
        for atoms, _ in pattern.alternatives:
            yield from variables_in(atoms)
            yield from 2 * variables_in(atom for atom in atoms if atom.operator)
    elif isinstance(pattern, Reach) or not parts_of(pattern):
        yield from 2 * bound_by(pattern)
    yield from (variable for one in expressions_of(pattern) for variable in 2 * read_by(one))
