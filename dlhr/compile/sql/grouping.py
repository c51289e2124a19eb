"""Counts distinct rows by what they lead to, with as few joins as a person would write."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.branches import Branch, OuterJoin, Relation
from dlhr.compile.sql.expressions import Call, Column, Expression, Value, call, columns_in
from dlhr.compile.sql.forms import NUMERIC, Form
from dlhr.compile.sql.sql_terms import SqlTerm
from dlhr.compile.sql.statements import Field, SqlStatement, statement_of

_ALIASES = 1_000  # more than any branch has tables


class Extension(NamedTuple):
    """For each row of a base: its distinct values, each as the keys of one form, or else NULL."""

    values: Sequence[SqlTerm]
    join: OuterJoin | None
    is_single: bool

    @property
    def number_form(self) -> Form | None:
        """The one form of the values, if the database can add them up."""
        forms = [form for form, _ in self.values]
        is_number = len(forms) == 1 and forms[0].types[0] in NUMERIC
        return forms[0] if is_number and forms[0].is_natural else None


def without_duplicates(branch: Branch) -> Branch:
    if branch.tables and branch.has_no_duplicates():
        return branch.numbered_from(0)
    return branch.read_from(branch.plain_select(distinct=True).subquery())


def extension(base: Branch, position: int, pairs: Sequence[Branch], number: int) -> Extension:
    """Along the pairs, from one term of the base. Each extension of a base needs its number."""
    start, alias = base.terms[position], _ALIASES * (number + 1)
    fitting = [pair for pair in pairs if pair.terms[0].form == start.form]
    if len(fitting) != 1:
        return _along_several(start, fitting, alias)
    (pair,) = (one.numbered_from(alias + 1) for one in fitting)
    links = (call("=", *keys) for keys in zip(start.keys, pair.terms[0].keys, strict=True))
    linked = pair._replace(conditions=(*pair.conditions, *links))
    is_single = pair._replace(terms=pair.terms[:1]).has_no_duplicates()
    for option in (linked.realiased(base.same_rows(linked)), linked):
        if found := _outside(base, option, alias):
            return Extension([found[0]], found[1], is_single)
    return _along_several(start, fitting, alias)


def grouped_by(base: Branch, groups: Sequence[Extension], added: Extension | None) -> SqlStatement:
    """The values of the groups, then the count, and then the sum and count of what is added."""
    extensions = [*groups, *([added] if added else [])]
    fields, outputs = [], dict[str, Expression]()
    for one in extensions:
        forms = []
        for form, keys in one.values:
            names = [f"c{len(outputs) + at}" for at in range(len(keys))]
            outputs.update(zip(names, keys, strict=True))
            forms.append((form, names))
        fields.append(Field(forms))
    rows = base.select(outputs.items(), False, [one.join for one in extensions if one.join])
    columns = [column for field in fields[: len(groups)] for column in field.columns]
    totals = [f"{f}({fields[-1].columns[0]})" for f in ("SUM", "COUNT")] if added else []
    select = exp.select(*columns, "COUNT(*)", *totals).from_(rows.subquery("found"))
    return SqlStatement(select.group_by(*columns), fields[: len(groups)], {})


def _along_several(start: SqlTerm, pairs: Sequence[Branch], alias: int) -> Extension:
    if not pairs:
        return Extension([], None, is_single=True)
    select, (starts, ends), _ = statement_of(pairs, ["source", "target"])
    links = [
        call("=", key, Column(alias, name))
        for key, name in zip(start.keys, starts.columns, strict=True)
    ]
    values = [SqlTerm(f, tuple(Column(alias, name) for name in names)) for f, names in ends.forms]
    return Extension(values, OuterJoin(alias, Relation(select.subquery()), links), is_single=False)


def _outside(base: Branch, pair: Branch, alias: int) -> tuple[SqlTerm, OuterJoin | None] | None:
    """The end of the pair, and one join for those of its tables that the base lacks."""
    shared = {own for own, _ in base.tables}
    tables = tuple(table for table in pair.tables if table[0] not in shared)
    exported: dict[Expression, Column] = {}

    def sides(expression: Expression) -> set[bool]:
        return {column.alias in shared for column in columns_in(expression)}

    def seen_from_base(expression: Expression) -> Any:
        if False not in sides(expression):
            return expression
        return exported.setdefault(expression, Column(alias, f"e{len(exported)}"))

    conditions = [c for c in pair.needed_conditions() if c not in base.conditions]
    inner = tuple(c for c in conditions if sides(c) == {False})
    links: list[Expression] = []
    for condition in (c for c in conditions if c not in inner):
        is_equality = isinstance(condition, Call) and condition.operator == "="
        parts = condition.arguments if isinstance(condition, Call) and is_equality else [condition]
        if any(len(sides(part)) > 1 for part in parts):
            return None
        links.append(call("=", *map(seen_from_base, parts)) if is_equality else condition)
    form, keys = pair.terms[1]
    if any(len(sides(key)) > 1 for key in keys):
        return None
    ends = list(map(seen_from_base, keys))
    holds: Expression = call("and", *links) if links else Value(True)
    join = None
    if tables:
        holds = call("present", next(iter(exported.values()), Column(alias, "found")))
        rest = Branch(tables, inner, (SqlTerm(form, tuple(exported)),))
        select = rest.select(((column.name, value) for value, column in exported.items()), True)
        join = OuterJoin(alias, Relation(select.subquery()), links or [Value(True)])
    # A value that only has to be present is NULL by itself otherwise.
    guarded = (
        e
        if e in exported.values() or (not tables and links == [call("present", e)])
        else call("if", holds, e, Value(None))
        for e in ends
    )
    return SqlTerm(form, tuple(guarded)), join
