"""What the answers to a query have: their classes, roles, commonest values and ranges."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from dlhr.backends.backend import Backend
from dlhr.backends.interfaces import Aspect, Portrait
from dlhr.formats.query import Query, printed
from dlhr.formats.text.printer import Printer
from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, EQUALS, Atom, comparison, fresh_variables, variables_in
from dlhr.logic.rounding import Spread, point
from dlhr.logic.taxonomy import Taxonomy
from dlhr.logic.terms import THING, Constant, Term, Variable, is_annotation, is_blank
from dlhr.support.graphs import grouped
from dlhr.tasks.results import Grid, Listing, counted
from dlhr.tasks.suggest.frame import Frame
from dlhr.tasks.suggest.probe import Probe

FacetKind = Literal["class", "role", "value", "range"]

_QUARTERS = ((0.15, 0.35), (0.4, 0.6), (0.65, 0.85))
_SHAPE = 200
#: So many times as many classes are counted as are shown, since some say the same as others.
_SPARE = 4


@dataclass(frozen=True)
class Facet:
    """`count` answers have this at the `variable`, and `query` asks for just those.

    A `class`, `value` or `range` is the variable's own or, with a `role`, at that role's far end.
    `value` is written as in a query, and `label` is what people call it or the role. For a `role`,
    `distinct` is the number of its named values.
    """

    variable: str
    kind: FacetKind
    role: str | None
    value: str | None
    label: str | None
    count: int
    query: Query
    distinct: int | None = None


@dataclass(frozen=True)
class Facets(Listing[Facet]):
    """`count` is the number of the query's own answers."""

    query: Query
    count: int
    facets: tuple[Facet, ...]
    complete: bool
    warnings: tuple[str, ...]
    _lines: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def _entries(self) -> Sequence[Facet]:
        return self.facets

    def _table(self) -> Grid:
        headers = ["variable", "kind", "role", "value", "label", "count", "query"]
        return Grid(headers, [[getattr(facet, name) for name in headers] for facet in self])

    def _shown(self) -> Grid:
        seen: set[str] = set()
        rows = []
        for facet, line in zip(self, self._lines, strict=True):
            rows.append(("" if facet.variable in seen else facet.variable, facet.count, line))
            seen.add(facet.variable)
        return Grid(["of", "answers", "condition"], rows)

    def _notes(self) -> list[str]:
        at_least = "" if self.complete else "at least "
        return [f"The query itself has {at_least}{counted(self.count, 'answer')}."]


class _Condition(NamedTuple):
    kind: FacetKind
    role: Role | None
    #: The class, the value, or the two ends of a range.
    about: tuple[Predicate | Constant | None, ...]
    query: CQ
    size: int
    distinct: int | None = None


def facets(backend: Backend, frame: Frame, limit: int, printer: Printer) -> Facets:
    """At most `limit` classes, and as many values, for each variable and for each of its roles."""
    contents, query = backend.contents, frame.query
    probe = Probe(backend, frame.as_answered)
    count = probe.start(query)
    variables = variables_in([Atom("", query.head), *query.atoms]) if count else []
    found = [(v, one) for v in variables for one in _Finder(probe, query, v, limit).conditions()]
    things = {thing for _, one in found for thing in (*one.about, one.role and one.role.predicate)}
    contents.prepare({*query.individuals, *query.predicates, *filter(None, things)})

    def facet(variable: Variable, one: _Condition) -> Facet:
        named = one.about[0] if one.about else one.role and one.role.predicate
        label = contents.words(named) if named and one.kind != "range" else None
        is_plain = named is None or label == _written(contents.printer, named)
        return Facet(
            str(variable),
            one.kind,
            one.role and printer.role(one.role),
            _value(printer, one),
            None if is_plain else label,
            one.size,
            printed(one.query, printer),
            one.distinct,
        )

    listed = [facet(*pair) for pair in found]
    lines = (
        _line(contents.labelled_printer, *p, f.label) for p, f in zip(found, listed, strict=True)
    )
    return Facets(
        printed(query, printer),
        count,
        tuple(listed),
        _lines=tuple(lines),
        **contents.report(probe.outcome, *probe.notes),
    )


def distinct_roles(
    taxonomy: Taxonomy, query: CQ, variable: Variable, portrait: Portrait
) -> list[Role]:
    """One of each equivalent set, and not the way back from a hidden variable."""
    roles = set(filter(None, {*(aspect.role for aspect in portrait.shares), *portrait.values}))
    edges = (atom for atom in query.atoms if atom.terms[1:] and not atom.operator)
    if variable not in query.head:
        back = (Role(a.name, a.terms[1] == variable) for a in edges if variable in a.terms)
        roles.difference_update(*map(taxonomy.above, back))
    found: list[Role] = []
    for role in sorted(roles, key=lambda role: (role.is_inverse, role.name)):
        if taxonomy.tbox.equivalent_roles(role).isdisjoint(found):
            found.append(role)
    return found


def common_classes(
    probe: Probe, portrait: Portrait, role: Role | None, narrowing: Callable[[str], CQ], limit: int
) -> list[tuple[str, CQ, int]]:
    """The commonest at the role's far end, with the query for each and its count.

    Those that only repeat the count of a class below them are left out.
    """
    taxonomy = probe.backend.taxonomy
    own = ((a.concept, share) for a, share in portrait.shares.items() if a.role == role)
    alike = grouped((share, name) for name, share in own if name and name != THING)
    lowest = (n for share in sorted(alike, reverse=True) for n in taxonomy.lowest(alike[share]))
    queries = {name: narrowing(name) for name in islice(lowest, _SPARE * limit)}
    exact = grouped(zip(probe.sizes(queries.values()), queries, strict=True))
    sizes = filter(None, sorted(exact, reverse=True))
    return [(n, queries[n], size) for size in sizes for n in taxonomy.lowest(exact[size])][:limit]


class _Finder:
    def __init__(self, probe: Probe, query: CQ, variable: Variable, limit: int) -> None:
        self._probe = probe
        self._query = query
        self._variable = variable
        self._limit = limit
        self._end = next(fresh_variables(variables_in(query.atoms)))

    def conditions(self) -> Iterator[_Condition]:
        probe, query, variable = self._probe, self._query, self._variable
        portrait = probe.portrait(probe.counted(query), variable, "full")
        yield from self._classes(portrait, None)
        yield from self._values(None, query, variable)
        roles = distinct_roles(probe.backend.taxonomy, query, variable, portrait)
        linked = {role: Aspect(role, None).narrowing(query, variable) for role in roles}
        sizes = dict(zip(linked, probe.sizes(linked.values()), strict=True))
        for role in sorted(filter(sizes.get, linked), key=lambda r: (r.is_inverse, -sizes[r])):
            distinct = probe.histogram(linked[role], self._end, self._limit, _SHAPE).distinct
            yield _Condition("role", role, (), linked[role], sizes[role], distinct)
            yield from self._classes(portrait, role)
            if not is_annotation(role.name):
                yield from self._values(role, linked[role], self._end)

    def _classes(self, portrait: Portrait, role: Role | None) -> Iterator[_Condition]:
        def narrowing(name: str) -> CQ:
            return Aspect(role, name).narrowing(self._query, self._variable)

        for name, query, size in common_classes(
            self._probe, portrait, role, narrowing, self._limit
        ):
            yield _Condition("class", role, (Predicate(name, 1),), query, size)

    def _values(self, role: Role | None, linked: CQ, end: Variable) -> Iterator[_Condition]:
        """Ranges if there are many numbers or dates, and else the values that answers share."""
        if role is None and linked.head == (end,) and not self._is_compared(linked, end):
            return
        found = self._probe.histogram(linked, end, self._limit, _SHAPE)
        is_long = found.distinct > self._limit
        if is_long and sum(bool(point(value)) for value, _ in found.shape) > len(found.shape) / 2:
            yield from self._ranges(role, linked, end, Spread.of(found.shape))
            return
        for value, size in found.commonest:
            if (size > 1 or not is_long) and not is_blank(str(value)):
                narrowed = CQ(linked.head, (*linked.atoms, Atom(EQUALS, (end, value))))
                inline = linked.substituted({end: value})
                yield _Condition("value", role, (value,), inline if role else narrowed, size)

    def _is_compared(self, query: CQ, variable: Variable) -> bool:
        """Whether an only answer variable has numbers or dates, which ranges can sum up."""
        values = self._probe.histogram(query, variable, self._limit, _SHAPE)
        return values.distinct > self._limit and any(point(value) for value, _ in values.shape)

    def _ranges(
        self, role: Role | None, linked: CQ, end: Variable, spread: Spread
    ) -> Iterator[_Condition]:
        cuts = dict.fromkeys(filter(None, (spread.cut(*shares) for shares in _QUARTERS)))
        queries = {}
        for low, high in pairwise([None, *cuts, None]) if cuts else ():
            ends = ((">=", low), ("<", high))
            tests = (comparison(end, operator, bound) for operator, bound in ends if bound)
            queries[low, high] = CQ(linked.head, (*linked.atoms, *tests))
        for (bounds, query), size in zip(
            queries.items(), self._probe.sizes(queries.values()), strict=True
        ):
            if size:
                yield _Condition("range", role, bounds, query, size)


def _written(printer: Printer, thing: Predicate | Term) -> str:
    return printer.name(thing) if isinstance(thing, Predicate) else printer.term(thing)


def _value(printer: Printer, one: _Condition) -> str | None:
    texts = [None if thing is None else _written(printer, thing) for thing in one.about]
    if one.kind != "range":
        return texts[0] if texts else None
    ends = zip((">=", "<"), texts, strict=True)
    return ", ".join(f"{sign} {text}" for sign, text in ends if text)


def _line(printer: Printer, variable: Variable, one: _Condition, label: str | None) -> str:
    """The atom to add. `_` is the far end of a role, and what that has follows the role."""
    own, value = printer.term(variable, [variable]), _value(printer, one)
    subject = "_" if one.role else own
    if one.kind == "role" and one.role:
        ends = f"_, {own}" if one.role.is_inverse else f"{own}, _"
        values = f"   {counted(one.distinct or 0, 'value')}" * bool(one.distinct)
        return f"{printer.name(one.role.predicate)}({ends}){values}"
    forms = {"class": f"{value}({subject})", "value": f"{subject} = {value}"}
    text = forms.get(one.kind, f"{subject} {value}")
    return "... " * bool(one.role) + text + (f"   {label}" if label and label not in text else "")
