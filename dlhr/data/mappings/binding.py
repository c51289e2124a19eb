"""Turns each mapping into a query over its tables, whose rows are the facts of one predicate."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple, assert_never

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Value, call, realiased
from dlhr.compile.sql.forms import FLOATING, NUMERIC, Form
from dlhr.compile.sql.sql_terms import SqlTerm, as_text, fixed, is_among
from dlhr.compile.sql.statements import statement_of
from dlhr.data.databases.connection import TypedColumn
from dlhr.data.mappings.catalogue import Catalogue, FoundTable, blaming
from dlhr.data.mappings.references import add_references, join_condition
from dlhr.data.mappings.row_filters import conditions_of
from dlhr.data.mappings.row_numbers import add_row_number
from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.formats.tables.cells import is_checked
from dlhr.logic import datatypes
from dlhr.logic.axioms import Predicate
from dlhr.logic.mapping import TYPE, Identifier, Mapping, Table, TableNote, Template
from dlhr.logic.terms import IRI_START, NOTHING, Constant, Individual
from dlhr.support.errors import InputError, LimitError, Origin
from dlhr.support.graphs import grouped

#: The most roles that one mapping may read from a column, and the most concepts in a database.
MAX_ROLES, MAX_CONCEPTS = 5_000, 50_000
#: The predicate of a mapping whose last term names the concept.
ANY_CONCEPT = Predicate(TYPE.name, 1)
#: Those of the widest decimal in DuckDB.
_MOST_DIGITS = 38
_BLANK = "_:mapped-"
_NOT_IN_IRI = '[ <>"{}|^`\\\\\t\n\r]'


class Bound(NamedTuple):
    """A mapping as a query over its tables. The alias 0 in the branch is that of `table`.

    `whole` is the mapping of `ANY_CONCEPT` that this one is a part of.
    """

    predicate: Predicate
    branch: Branch
    table: FoundTable
    origin: Origin
    joined: FoundTable | None = None
    whole: "Bound | None" = None

    def by_concept(self) -> "list[Bound]":
        """A mapping for each concept that the cells name."""
        if self.predicate != ANY_CONCEPT:
            return [self]
        with blaming(self.origin):
            return [
                self._replace(predicate=Predicate(name, 1), branch=branch, whole=self)
                for name, branch in _by_value(self.branch, self.table, MAX_CONCEPTS, "concepts")
            ]

    @property
    def can_stay(self) -> bool:
        """Axioms are needed here, and so are texts that SQL might have to spell but cannot."""
        unspelt = any(term.form.spells_a_double for term in self.branch.terms)
        if self.predicate == ANY_CONCEPT:
            return not unspelt
        return not (unspelt or is_schema(self.predicate.name) or self.predicate.name == NOTHING)


def columns_in_use(statements: Iterable[Mapping | TableNote]) -> dict[Table, set[str]]:
    uses = (use for m in statements if isinstance(m, Mapping) for use in _uses(m))
    return {table: set(map(str, columns)) for table, columns in grouped(uses).items()}


def _uses(mapping: Mapping) -> Iterator[tuple[Table, Identifier]]:
    own, other = mapping.table, mapping.join.table if mapping.join else mapping.table
    for table, maker in ((own, mapping.subject), (own, mapping.predicate), (other, mapping.object)):
        yield from ((table, column) for column in getattr(maker, "columns", ()))
    yield from ((own, condition.column) for condition in mapping.filters)
    for pair in mapping.join.columns if mapping.join else ():
        yield from zip((own, other), pair, strict=True)


def bind(statements: Sequence[Mapping | TableNote], catalogue: Catalogue) -> list[Bound]:
    mappings = [statement for statement in statements if isinstance(statement, Mapping)]
    # All names first, so that a mistake is told before any table is scanned.
    for mapping in mappings:
        for table, column in _uses(mapping):
            with blaming(mapping.origin):
                found = catalogue.find(table, mapping.origin)
                if column.style == "loose":
                    add_row_number(found, column.text)
                found.column(column)
    notes = [statement for statement in statements if isinstance(statement, TableNote)]
    for note in notes:
        catalogue.annotate(note)
    add_references(catalogue, notes)
    binder = _Binder(catalogue, mappings)
    return [bound for mapping in mappings for bound in binder.bound(mapping)]


class _Binder:
    def __init__(self, catalogue: Catalogue, mappings: Iterable[Mapping]) -> None:
        self._catalogue = catalogue
        self._has_relative_iris = cache(_has_relative_iris)
        self._as_decimal = cache(_as_decimal)
        self._as_date = cache(_as_date)
        self._places = max(_decimal_places(mappings, catalogue), default=0)

    def bound(self, mapping: Mapping) -> list[Bound]:
        with blaming(mapping.origin):
            table = self._catalogue.find(mapping.table, mapping.origin)
            other = (
                self._catalogue.find(mapping.join.table, mapping.origin) if mapping.join else None
            )
            return [
                Bound(predicate, branch.without_self_joins(), table, mapping.origin, other)
                for predicate, branch in _by_predicate(self._triples(mapping, table), table)
            ]

    def _triples(self, mapping: Mapping, table: FoundTable) -> Branch:
        tables, conditions = [table], list(conditions_of(mapping.filters, table))
        if mapping.join:
            tables.append(other := self._catalogue.find(mapping.join.table, mapping.origin))
            if other.connection is not table.connection:
                raise InputError("a file cannot be joined with a table of the database")
            for own_name, other_name in mapping.join.columns:
                own, theirs = table.column(own_name), other.column(other_name)
                conditions += join_condition(table, own, other, theirs), *table.filled(own)
        makers = (0, mapping.subject), (0, mapping.predicate), (len(tables) - 1, mapping.object)
        terms = []
        for alias, maker in makers:
            columns = self._columns(maker, tables[alias])
            tables[alias].given.update(dict.fromkeys(columns))
            form, keys = self._term(maker, tables[alias], columns)
            if form.texts == ("", "") and columns and _may_misfit(columns[0], form, tables[alias]):
                tables[alias].retyped[columns[0], form] = None
            terms.append(SqlTerm(form, tuple(realiased(key, {0: alias}) for key in keys)))
            for column in map(tables[alias].column, getattr(maker, "columns", ())):
                conditions += (realiased(c, {0: alias}) for c in tables[alias].filled(column))
            conditions += (realiased(c.proper, {0: alias}) for c in columns if c.proper)
        relations = tuple(enumerate(one.relation for one in tables))
        return Branch(relations, tuple(dict.fromkeys(conditions)), tuple(terms))

    def _columns(self, maker: Template | Constant, table: FoundTable) -> list[TypedColumn]:
        """As they are to be read for this term."""
        if not isinstance(maker, Template):
            return []
        columns = list(map(table.column, maker.columns))
        if maker.kind != "literal" or maker.texts != ("", ""):
            return columns
        (column,) = columns
        wanted = Form("literal", datatype=maker.datatype or column.datatype)
        if column.kind == "double" and wanted.value_space == datatypes.DECIMAL:
            # Data frames keep whole numbers with gaps as doubles, and 2.0E0 is no integer.
            return [self._as_decimal(table, column)]
        is_day = maker.datatype == datatypes.XSD + "date" and column.datatype == datatypes.DATE_TIME
        if is_day:
            return [self._as_date(table, column)]
        if table.is_in_database and column.digits[0] + self._places > _MOST_DIGITS:
            # A union would keep all room before the point, and round the other columns.
            narrower = f"CAST({{0}} AS DECIMAL({_MOST_DIGITS}, {self._places}))"
            return [column._replace(value=call("native", narrower, column.value))]
        return columns

    def _term(
        self, maker: Template | Constant, table: FoundTable, columns: Sequence[TypedColumn]
    ) -> SqlTerm:
        if not isinstance(maker, Template):
            return fixed(maker)
        form = Form("individual", maker.texts, tuple(c.kind for c in columns))
        keys = tuple(column.value for column in columns)
        match maker.kind:
            case "literal":
                term = _literal(maker, replace(form, kind="literal"), columns)
            case "blank":
                term = SqlTerm(replace(form, texts=(_BLANK + form.texts[0], *form.texts[1:])), keys)
            case "iri_column" if self._has_relative_iris(table, columns[0]) and maker.base:
                text = as_text(keys[0], columns[0].kind)
                is_absolute = call("matches", text, "^" + IRI_START)
                whole = call("if", is_absolute, text, call("concat", maker.base, text))
                term = SqlTerm(replace(form.plain, is_iri=True), (whole,))
            case "iri_column":
                is_whole = not self._has_relative_iris(table, columns[0])
                term = SqlTerm(replace(form, is_iri=is_whole), keys)
            case "iri" | "name":
                term = SqlTerm(replace(form, escapes=maker.kind == "iri"), keys)
            case _:
                assert_never(maker.kind)
        return term if keys else fixed(term.form.constant(()))


def _literal(template: Template, form: Form, columns: Sequence[TypedColumn]) -> SqlTerm:
    keys = tuple(column.value for column in columns)
    if template.language:
        language = template.language.lower()
        return SqlTerm(replace(form, datatype=datatypes.TAGGED_STRING, language=language), keys)
    is_lone = template.texts == ("", "")
    natural = columns[0].datatype if is_lone else datatypes.STRING
    return SqlTerm(replace(form, datatype=template.datatype or natural), keys)


def _may_misfit(column: TypedColumn, form: Form, table: FoundTable) -> bool:
    if not is_checked(form.datatype) or table.writing_of(column.name):
        return False
    takes_any_number = form.datatype in (datatypes.DECIMAL, *FLOATING)
    return form.datatype != column.datatype and not (takes_any_number and column.kind in NUMERIC)


def _as_decimal(table: FoundTable, column: TypedColumn) -> TypedColumn:
    return table.connection.as_decimal(column, table.has_row)


def _as_date(table: FoundTable, column: TypedColumn) -> TypedColumn:
    """pandas and many schemas keep dates as midnights. Other times stay, and get a warning."""
    is_timed = call("not", call("matches", column.value, "T00:00:00$|infinity"))
    if table.has_row(call("and", is_timed, *table.filled(column))):
        return column
    day = call("strip", column.value, "T00:00:00$")
    return column._replace(value=day, datatype=datatypes.XSD + "date")


def _decimal_places(mappings: Iterable[Mapping], catalogue: Catalogue) -> Iterator[int]:
    """Those of each column that gives a value, where its type limits them."""
    for mapping in mappings:
        if isinstance(value := mapping.object, Template) and value.kind == "literal":
            name = mapping.join.table if mapping.join else mapping.table
            table = catalogue.find(name, mapping.origin)
            if table.is_in_database:
                yield from (table.column(one).digits[1] for one in value.columns)


def _has_relative_iris(table: FoundTable, column: TypedColumn) -> bool:
    """One scan now, so that a column of whole IRIs can be joined and indexed as it is."""
    text = as_text(column.value, column.kind)
    is_invalid = call("matches", text, _NOT_IN_IRI)
    is_odd = call("or", is_invalid, call("not", call("matches", text, "^" + IRI_START)))
    odd = Branch(((0, table.relation),), (*table.filled(column), is_odd), ())
    select = odd.select([("bad", call("if", is_invalid, text, ""))], distinct=True)
    found = [value for (value,) in table.connection.rows(select.limit(2))]
    if invalid := max(found, default=""):
        raise InputError(f"{invalid!r} in the column {column.name} is not an IRI")
    return bool(found)


def _by_predicate(triples: Branch, table: FoundTable) -> Iterator[tuple[Predicate, Branch]]:
    for name, named in _by_value(triples, table, MAX_ROLES, "roles"):
        if name != TYPE.name or named.terms[1].form.kind == "literal":
            yield Predicate(name, 2), named
        elif isinstance(key := named.terms[1].keys[0], Value):
            yield Predicate(key.value, 1), named._replace(terms=named.terms[:1])
        else:
            yield ANY_CONCEPT, named


def _by_value(
    branch: Branch, table: FoundTable, most: int, kind: str
) -> Iterator[tuple[str, Branch]]:
    """The branch split by the names that its second term takes, and without that term."""
    term = branch.terms[1]
    rest = branch._replace(terms=branch.terms[:1] + branch.terms[2:])
    if isinstance(key := term.keys[0], Value):
        yield key.value, rest
        return
    statement = statement_of([branch._replace(terms=(term,))], ["name"])
    rows = table.connection.rows(statement.select.limit(most + 1))
    if len(rows) > most:
        raise LimitError(f"a column may name {most:,} {kind} at most")
    for name in sorted({str(term.form.constant(row)) for row in rows}):
        yield name, rest.where(is_among(term, [Individual(name)]))
