"""One page of the answers, which a database counts, sorts and cuts if there are many."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from dlhr.backends.backend import Backend
from dlhr.formats.tables.table_output import delimited
from dlhr.logic.queries import CQ, variables_in
from dlhr.logic.sparql.algebra import Aggregate, Ordering
from dlhr.logic.sparql.selects import Select
from dlhr.logic.spelling import read, text_of
from dlhr.logic.terms import Individual, Literal, Variable, helper_name
from dlhr.support.columns import CodedRows
from dlhr.tasks.answer import Answers
from dlhr.tasks.browse.wording import PlainWords
from dlhr.tasks.cube import member_order
from dlhr.tasks.mismatches import type_warnings

PAGE_SIZE = 20
#: Up to so many rows are sorted by their labels, and more by their names.
_SORTED_BY_LABEL = 20_000
_ONE_NAME = "An individual with several names is listed once. The download has each name."


class Window(NamedTuple):
    """`column` is the one to sort by, or -1."""

    page: int
    column: int
    is_descending: bool


@dataclass(frozen=True)
class AnswerPage:
    """The `rows` hold spellings."""

    rows: Sequence[Sequence[str]]
    count: int
    page: int
    complete: bool
    warnings: tuple[str, ...]

    @property
    def pages(self) -> int:
        return _pages(self.count)


def page_of(
    backend: Backend | None,
    query: CQ | None,
    window: Window,
    words: PlainWords,
    whole: Callable[[], Answers],
) -> AnswerPage:
    if backend and query and (found := _in_database(backend, query, window)):
        return found
    answers = whole()
    rows, warnings = answers.answers._spelt, answers.warnings
    order: Sequence[int] = range(len(rows))
    if backend and query and backend.things.identities.names:
        order = _one_for_each_thing(backend, rows)
        warnings += (_ONE_NAME,) * (len(order) < len(rows))
    page = _held(window.page, len(order))
    if 0 <= window.column < len(answers.variables) and rows:
        column = answers.answers._coded.columns[window.column].map(lambda c: read(c) if c else None)
        if len(rows) <= _SORTED_BY_LABEL:
            words.prepare(filter(None, column.values))
            column = column.map(
                lambda v: Literal(words.plain(v).casefold()) if isinstance(v, Individual) else v
            )
        order = sorted(
            order, key=list(column.map(member_order)).__getitem__, reverse=window.is_descending
        )
    shown = [rows[at] for at in order[page * PAGE_SIZE : (page + 1) * PAGE_SIZE]]
    return AnswerPage(shown, len(order), page, answers.complete, warnings)


def _one_for_each_thing(backend: Backend, rows: Sequence[Sequence[str]]) -> list[int]:
    """The places of the rows to show, since all other counts on the page are of things too."""
    meant = {name: own for own, names in backend.things.spelt_names.items() for name in names}
    places: dict[tuple[str, ...], int] = {}
    for at, row in enumerate(rows):
        things = tuple(meant.get(cell, cell) for cell in row)
        if things not in places or things == tuple(row):
            places[things] = at
    return sorted(places.values())


def _in_database(backend: Backend, query: CQ, window: Window) -> AnswerPage | None:
    """None if the answers are few, or need what only `answer` does for them."""
    is_special = backend.things.identities.names or backend.things.is_open(query)
    if backend.has_rows_in_memory or is_special or backend.respeller.respells(query):
        return None
    from dlhr.compile.sql.plans.aggregates import aggregated
    from dlhr.compile.sql.plans.plan import Plan
    from dlhr.compile.sql.plans.slots import NoPlanError
    from dlhr.tasks.sparql.planned import Planned

    head = [term for term in query.head if isinstance(term, Variable)]
    if (
        not head
        or len(set(head)) < len(query.head)
        or not set(head) <= set(variables_in(query.atoms))
    ):
        return None
    found = (site := backend.site()).branches([(query,)])
    rows = Planned(Plan.of(found.value[0], head), site, frozenset())
    total = Aggregate(Variable(helper_name("count")), "COUNT", (), is_star=True)
    count = 0 if rows.is_empty else site.rows(aggregated(rows.plan, [], [total]).select())[0][0]
    is_sorted = 0 <= window.column < len(head)
    if not count or (is_sorted and count <= _SORTED_BY_LABEL):
        return None
    order = [Ordering(head[window.column], window.is_descending)] if is_sorted else []
    with suppress(NoPlanError):
        page = _held(window.page, count)
        cells = rows.first(PAGE_SIZE, order, page * PAGE_SIZE)
        dropped = type_warnings(backend, Select((query,), query.head), None)
        report = backend.contents.report(found.resting_on(dropped), *dropped.value)
        return AnswerPage(cells, count, page, **report)
    return None


def _pages(count: int) -> int:
    return max(1, -(-count // PAGE_SIZE))


def _held(page: int, count: int) -> int:
    return min(max(page, 0), _pages(count) - 1)


def as_csv(answers: Answers, titles: Sequence[str]) -> str:
    """A column of opaque names gets one with their labels beside it."""
    headers, columns, labels = [], [], answers.labels
    for title, column in zip(
        titles, CodedRows.of(answers.answers._spelt, len(titles)).columns, strict=True
    ):
        headers.append(title)
        columns.append(column.map(text_of))
        own = column.map(lambda cell: labels.get(cell[1:], "") if cell[:1] == "<" else "")
        if any(own.values):
            headers.append(f"{title} label")
            columns.append(own)
    return (
        "".join(delimited(headers, CodedRows(columns, len(answers)), ","))
        if titles
        else answers.to_csv()
    )
