"""What one facet holds: classes, values or ranges, each with the query for it and its count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from dlhr.logic.axioms import Predicate, Role
from dlhr.logic.queries import CQ, Atom, comparison
from dlhr.logic.rounding import Point, Spread, point
from dlhr.logic.terms import Constant, Individual, Variable, is_blank, local_name
from dlhr.tasks.browse import edits
from dlhr.tasks.browse.bins import Bin, bins
from dlhr.tasks.browse.facet_lists import narrowed_to
from dlhr.tasks.browse.scene import Candidate, Offered, Scene, by_count
from dlhr.tasks.browse.word_search import WordSearch, has_words
from dlhr.tasks.browse.wording import spaced
from dlhr.tasks.cube import member_order
from dlhr.tasks.facets import common_classes

#: The most values that are fetched with their counts: for a facet, and for a search in it.
_FETCHED, _SEARCHED = 1_000, 30_000
_SHAPE, _IN_ORDER, _FEW = 200, 400, 12
_CALENDAR = re.compile(r"-?[0-9]{4}([-/W][0-9]{1,2}){0,2}|[0-9]{1,2}")


@dataclass(frozen=True)
class FacetContent:
    """`having` asks for any value, and `column` shows it. `distinct` is the number of values.

    The `values` are the commonest or, if `is_ordered`, all in their order, or else ranges.
    `scale` is `number`, `day` or `instant` if they can be compared.
    """

    having: Offered
    column: str
    distinct: int
    classes: Sequence[Offered] = ()
    values: Sequence[Offered] = ()
    is_ordered: bool = False
    scale: str = ""
    notes: list[str] = field(default_factory=list)


class FacetView:
    def __init__(
        self, scene: Scene, variable: Variable, role: Role | None, level: str = ""
    ) -> None:
        self._scene = scene
        self._variable = variable
        self._role = role
        self._level = level
        self._link = edits.linked(scene.query, variable, role, level)
        #: The classes that were counted, each with its query and its count.
        self._common: list[tuple[str, CQ, int]] = []

    def content(self, is_chart: bool) -> FacetContent:
        limit = 25 if is_chart else 6
        classes = (
            [] if self._level else self._common_classes(limit if is_chart or not self._role else 4)
        )
        if not self._has_values:
            return self._content(classes)
        found = self._scene.probe.histogram(*self._link, _FETCHED, _SHAPE)
        named = [pair for pair in found.commonest if not is_blank(str(pair[0]))]
        points = [one for value, _ in found.shape if (one := point(value))]
        spread = Spread.of(found.shape) if len(points) > len(found.shape) / 2 else None
        content = partial(
            self._content, distinct=found.distinct, scale=spread.kind if spread else ""
        )
        if spread and found.distinct > _FEW:
            most = (40 if spread.kind == "number" else _IN_ORDER) if is_chart else _FEW + 4
            if ranges := self._ranges(bins(spread, most)):
                return content([], ranges, is_ordered=True)
        is_calendar = all(_CALENDAR.fullmatch(local_name(str(value))) for value, _ in named)
        if named and found.distinct <= _IN_ORDER and (spread or is_calendar):
            ordered = sorted(named, key=lambda pair: member_order(pair[0]))
            return content(classes, self._values(ordered), is_ordered=True)
        are_keys = found.total == found.distinct > 2 * _FEW
        shared = [] if are_keys and not is_chart else named
        if puns := [name for value, _ in shared[:limit] if (name := self._class_named(value))]:
            # A value that stands for a class is asked for as that class, so subclasses count too.
            return content(by_count(self._classes(puns), limit))
        return content(classes, self._values(shared[:limit]))

    def matching(self, typed: str, search: WordSearch, limit: int = 8) -> FacetContent:
        scene, words = self._scene, self._scene.words
        concepts = [] if self._level else search.predicates(typed, 1, 2 * limit)
        classes = self._classes([concept.name for concept in concepts])[:limit]
        if not self._has_values:
            return self._content(classes)
        found = scene.probe.histogram(*self._link, _SEARCHED)
        listed = [pair for pair in found.commonest if not self._class_named(pair[0])]
        words.prepare(value for value, _ in listed)
        names = ((words.plain(value), str(value)) for value, _ in listed)
        texts = (f"{text} {local_name(name)} {spaced(name)}" for text, name in names)
        fitting = [pair for pair, text in zip(listed, texts, strict=True) if has_words(text, typed)]
        content = self._content(classes, self._values(fitting[:limit]), found.distinct)
        if found.distinct > _SEARCHED and len(fitting) < limit:
            content.notes.append(f"Only the {_SEARCHED:,} commonest values were searched.")
        return content

    @property
    def _has_values(self) -> bool:
        """Those of the first column are the answers, unless they can be put into ranges."""
        scene = self._scene
        if self._role or scene.query.head[0] != self._variable:
            return not scene.of_classes
        own = scene.portrait(scene.query, self._variable).values.get(None, ())
        return any(point(value) for value, _ in own)

    def _content(
        self,
        classes: Sequence[Offered],
        values: Sequence[Offered] = (),
        distinct: int = 0,
        is_ordered: bool = False,
        scale: str = "",
    ) -> FacetContent:
        scene, (query, end) = self._scene, self._link
        (having,) = scene.offered([Candidate("any", query)], even_empty=True)
        can_show = distinct and end not in query.head
        column = scene.written(edits.showing(self._named(having), end)) if can_show else ""
        return FacetContent(having, column, distinct, classes, values, is_ordered, scale)

    def _named(self, having: Offered) -> CQ:
        """The query with a class that all the far ends have anyway, to head their column."""
        query, end = self._link
        for name in [name for name, _, size in self._common if size == having.count][:1]:
            narrowed = self._link.of_class(name)
            sizes = self._scene.probe.sizes(CQ((end,), one.atoms) for one in (query, narrowed))
            if sizes[0] == sizes[1]:
                return narrowed
        return query

    def _common_classes(self, limit: int) -> list[Offered]:
        """But for those that the query asks for already."""
        scene = self._scene
        portrait = scene.portrait(scene.query, self._variable)
        narrowing = partial(narrowed_to, scene, self._link)
        found = self._common = common_classes(
            scene.probe, portrait, self._role, narrowing, limit + 1
        )
        above = scene.backend.taxonomy.above
        asked = {name for atom in edits.classes_of(*self._link) for name in above(atom.name)}
        return self._classes([name for name, _, _ in found if name not in asked][:limit])

    def _classes(self, names: Sequence[str]) -> list[Offered]:
        scene, link = self._scene, self._link
        return scene.offered(Candidate(Predicate(n, 1), narrowed_to(scene, link, n)) for n in names)

    def _values(self, counted: Sequence[tuple[Constant, int]]) -> list[Offered]:
        query, end = self._link
        # A member of the level is at that level anyway.
        link = edits.Foothold(edits.lacking(query, [Atom(self._level, (end,))]), end)
        return self._scene.offered(Candidate(v, link.at(v), size) for v, size in counted)

    def _ranges(self, found: Sequence[Bin]) -> list[Offered]:
        candidates = (Candidate(one.text, self._within(one), self._added_up(one)) for one in found)
        offers = self._scene.offered(candidates, even_empty=True)
        filled = [at for at, offer in enumerate(offers) if offer.count]
        return offers[filled[0] : filled[-1] + 1] if filled else []

    def _within(self, span: Bin) -> CQ:
        query, end = self._link
        ends = ((">=", span.low), ("<", span.high))
        return edits.adding(query, *(comparison(end, sign, at) for sign, at in ends if at))

    def _added_up(self, span: Bin) -> int | None:
        """The count from the histogram, if that has all values and no answer has two."""
        if self._points is None:
            return None
        low, high = (end and point(end) for end in span[1:])
        kind = (low or high).kind  # type: ignore[union-attr]
        return sum(
            size
            for own, size in self._points
            if own and own.kind == kind and (not low or low <= own) and (not high or own < high)
        )

    @cached_property
    def _points(self) -> list[tuple[Point | None, int]] | None:
        found = self._scene.probe.histogram(*self._link, _FETCHED, _SHAPE)
        points = [(point(value), size) for value, size in found.commonest]
        is_whole = found.distinct <= _FETCHED and all(own for own, _ in points)
        return (
            points if is_whole and found.total == self._scene.probe.size(self._link.query) else None
        )

    def _class_named(self, value: Constant) -> str | None:
        """The class of the same name, which may be written with a prefix."""
        contents = self._scene.contents
        names = filter(None, [str(value), contents.labels.expanded(str(value))])
        known = (n for n in names if Predicate(n, 1) in contents.vocabulary.queryable)
        return next(known, None) if isinstance(value, Individual) else None
