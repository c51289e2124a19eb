"""Counts the rows from which no mapping makes a fact, by cause."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Expression, call, realiased, spelt
from dlhr.data.mappings.catalogue import Catalogue, FoundTable, blaming
from dlhr.data.mappings.references import join_condition
from dlhr.data.mappings.row_filters import conditions_of
from dlhr.data.store.store_file import UnmappedRows
from dlhr.logic.mapping import Mapping
from dlhr.support.graphs import grouped

_FILTERED, _UNJOINED = "no mapping's condition holds", "the joined table has no matching row"
_GIVES_A_FACT = -1


class _Needs(NamedTuple):
    """What a row must be like to give a mapping's fact. The subject's columns come first.

    Each of the `cells` has the cause to name if its conditions fail.
    """

    filters: tuple[Expression, ...]
    cells: tuple[tuple[str, tuple[Expression, ...]], ...]

    @property
    def conditions(self) -> tuple[Expression, ...]:
        return (*self.filters, *(one for _, filled in self.cells for one in filled))


def by_table(mappings: Iterable[Mapping], catalogue: Catalogue) -> dict[FoundTable, list[Mapping]]:
    return dict(grouped((catalogue.find(one.table, one.origin), one) for one in mappings))


def unmapped_rows(
    table: FoundTable, mappings: Sequence[Mapping], catalogue: Catalogue, line: Expression | None
) -> list[UnmappedRows]:
    """Count the rows that give no fact, in one scan.

    A row counts once, under the first empty column of the first mapping whose `where` holds of it.
    """
    needs = list(dict.fromkeys(_needs(one, table) for one in mappings))
    plain = list(dict.fromkeys(_needs(one, table) for one in mappings if not one.join))
    if any(not one.conditions for one in plain):
        return []
    empty = (
        ((*one.filters, call("not", call("and", *filled))), cause)
        for one in needs
        for cause, filled in one.cells
    )
    joining = [_needs(one, table) for one in mappings if one.join]
    cases = [*((one.conditions, _UNJOINED) for one in joining), *dict.fromkeys(empty)]
    causes = list(dict.fromkeys([*(cause for _, cause in cases), _FILTERED]))
    numbered = [(conditions, _GIVES_A_FACT) for conditions in _weakest(plain)]
    numbered += ((conditions, causes.index(cause)) for conditions, cause in cases)

    rows = Branch(((0, table.relation),), (), ()).select([("line", line)] if line else [], False)
    case = _case(numbered, causes.index(_FILTERED))
    rows = rows.select(exp.alias_(case, "cause", copy=False), copy=False)
    for mapping in mappings:
        if mapping.join:
            rows = rows.where(exp.not_(exp.Exists(this=_partners(mapping, table, catalogue))))
    counts = exp.select("cause", "COUNT(*)", "MIN(line)" if line else "NULL")
    counts = counts.where("cause >= 0").group_by("cause")
    counts = counts.from_(rows.subquery("causes", copy=False), copy=False)
    origin = mappings[0].origin
    with blaming(origin):
        found = sorted(map(tuple, table.connection.rows(counts)))
    title = f"{table.title} at {origin}" if table.is_query else table.title
    return [UnmappedRows(title, causes[int(cause)], int(n), first) for cause, n, first in found]


def _needs(mapping: Mapping, table: FoundTable) -> _Needs:
    makers = (mapping.subject, mapping.predicate, None if mapping.join else mapping.object)
    names = [name for maker in makers for name in getattr(maker, "columns", ())]
    improper = [
        (f"{column.name} is no value of its datatype", (column.proper,))
        for column in map(table.column, names)
        if column.proper
    ]
    names += (own for own, _ in (mapping.join.columns if mapping.join else ()))
    cells = [(f"{c.name} is empty", tuple(table.filled(c))) for c in map(table.column, names)]
    return _Needs(tuple(conditions_of(mapping.filters, table)), (*cells, *improper))


def _weakest(needs: Sequence[_Needs]) -> Iterator[tuple[Expression, ...]]:
    """Where `Person({id})` gives a fact, it does not matter whether the name does too."""
    kept: list[frozenset[Expression]] = []
    for conditions in sorted((one.conditions for one in needs), key=len):
        own = frozenset(conditions)
        if not any(weaker <= own for weaker in kept):
            kept.append(own)
            yield conditions


def _case(numbered: Iterable[tuple[Sequence[Expression], int]], otherwise: int) -> Any:
    """Flat, since databases limit the depth of an expression, and mappings can be many."""
    case = exp.case()
    for conditions, number in numbered:
        holds = spelt(call("and", *conditions), {0: "t1"}) if conditions else exp.true()
        case = case.when(holds, exp.convert(number), copy=False)
    return case.else_(exp.convert(otherwise), copy=False)


def _partners(mapping: Mapping, table: FoundTable, catalogue: Catalogue) -> Any:
    """The rows of the joined table with which the row `t1` gives a fact."""
    assert mapping.join
    other = catalogue.find(mapping.join.table, mapping.origin)
    conditions = list(_needs(mapping, table).conditions)
    for own, theirs in mapping.join.columns:
        conditions.append(join_condition(table, table.column(own), other, other.column(theirs)))
    for name in getattr(mapping.object, "columns", ()):
        conditions += (realiased(one, {0: 1}) for one in other.filled(other.column(name)))
    source = exp.alias_(other.relation.source.copy(), "t2", table=True)
    links = (spelt(one, {0: "t1", 1: "t2"}) for one in conditions)
    return exp.select("1").from_(source).where(*links)
