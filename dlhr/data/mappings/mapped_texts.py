"""Finds the texts that roles such as rdfs:label give to names, in the user's database too."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from dlhr.compile.sql.branches import Branch
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.sql_terms import SqlTerm, built, is_among
from dlhr.compile.sql.statements import statement_of
from dlhr.data.mappings.binding import Bound
from dlhr.data.store.store_file import Raw
from dlhr.data.store.texts import JOINTS, Texts, Wording, words_of
from dlhr.formats.text.tokens import folded
from dlhr.logic.axioms import Predicate
from dlhr.logic.terms import Individual, Literal

_NAMES_AT_ONCE, _PATTERNS_AT_ONCE = 2_000, 100
#: Reading so many rows costs as much as spelling one name in SQL.
_ROWS_PER_NAME = 5


class MappedTexts(Texts):
    def __init__(
        self,
        raw: Raw,
        codes: Callable[[Predicate], Collection[int]],
        aliases: Mapping[str, str],
        sizes: Mapping[int, int],
        bound: Mapping[Predicate, Sequence[Bound]],
    ) -> None:
        super().__init__(raw, codes, aliases, sizes)
        self._bound = bound

    def has(self, role: Predicate) -> bool:
        return super().has(role) or role in self._bound

    def everything(self, roles: Sequence[Predicate], most: int) -> list[Wording] | None:
        return None if any(self._mappings(roles)) else super().everything(roles, most)

    def about(self, roles: Sequence[Predicate], subjects: Collection[str]) -> list[Wording]:
        found = super().about(roles, subjects)
        for role, bound in self._mappings(roles):
            if not (names := _may_make(bound.branch.terms[0], subjects)):
                continue
            if len(names) > _NAMES_AT_ONCE:
                most = _ROWS_PER_NAME * len(names)
                if len(rows := _read(role, bound, Value(True), most)) < most:
                    found += rows
                    continue
            for at in range(0, len(names), _NAMES_AT_ONCE):
                some = map(Individual, names[at : at + _NAMES_AT_ONCE])
                found += _read(role, bound, is_among(bound.branch.terms[0], some))
        return found

    def equal_to(self, roles: Sequence[Predicate], texts: Collection[str]) -> list[Wording]:
        found, wanted = super().equal_to(roles, texts), set(map(folded, texts))
        # A list of texts costs a row one test, and each pattern another.
        keys = sorted({text.replace(" ", "") for text in wanted if text.isascii()})
        patterns = sorted({_pattern(text) for text in texts if not folded(text).isascii()})
        for role, bound in self._mappings(roles):
            for at in range(0, len(keys), _NAMES_AT_ONCE):
                found += _read(role, bound, _squeezed_in(bound, keys[at : at + _NAMES_AT_ONCE]))
            for at in range(0, len(patterns), _PATTERNS_AT_ONCE):
                found += _read(role, bound, _like(bound, patterns[at : at + _PATTERNS_AT_ONCE]))
        return found

    def holding(
        self, roles: Sequence[Predicate], part: str, subjects: Collection[str] | None, limit: int
    ) -> list[Wording]:
        words = list(map(_pattern, words_of(part)))
        inside = [
            [f"{w}%", *(f"%{joint}{w}%" for joint in " " + JOINTS if joint != "_")] for w in words
        ]
        # One test spares most rows the others.
        rare = [f"%{max(words, key=len, default='')}%"]
        searches = [[[f"{_pattern(part)}%"]], [rare, *inside]] if words else []
        stored = super().holding(roles, part, subjects, limit)
        return stored + self._first(roles, searches, subjects, limit)

    def similar(
        self, roles: Sequence[Predicate], text: str, subjects: Collection[str] | None, limit: int
    ) -> list[Wording]:
        # One slip leaves either half of a text as it is.
        half = len(text) // 2
        searches = [[[f"{_pattern(text[:half])}%"]], [[f"%{_pattern(text[half:])}"]]]
        stored = super().similar(roles, text, subjects, limit)
        return stored + self._first(roles, searches, subjects, limit)

    def _first(
        self,
        roles: Sequence[Predicate],
        searches: Sequence[Sequence[Sequence[str]]],
        subjects: Collection[str] | None,
        limit: int,
    ) -> list[Wording]:
        """Some texts for each search. A text must fit a pattern from each of the search's lists."""

        def fits(bound: Bound, search: Sequence[Sequence[str]]) -> Expression:
            return call("and", *(_like(bound, patterns) for patterns in search))

        return [
            wording
            for role, bound in self._mappings(roles)
            if subjects is None or _may_make(bound.branch.terms[0], subjects)
            for search in searches
            for wording in _read(role, bound, fits(bound, search), limit, in_order=True)
        ]

    def _mappings(self, roles: Sequence[Predicate]) -> Iterator[tuple[Predicate, Bound]]:
        pairs = ((role, bound) for role in roles for bound in self._bound.get(role, ()))
        return (pair for pair in pairs if pair[1].branch.terms[1].form.kind == "literal")


def _may_make(term: SqlTerm, names: Collection[str]) -> list[str]:
    start = term.form.texts[0]
    return [name for name in names if name.startswith(start)]


def _pattern(text: str) -> str:
    """Databases agree on letter case from A to Z only, so any other letter fits anything.

    So do spaces, of which a cell may have more, and `ss`, which may stand for `ß`.
    """
    return re.sub(r"(?:[a-z]?[^\x20-\x7e]| |ss)+", "%", text.lower())


def _lowered(bound: Bound) -> Expression | None:
    term = bound.branch.terms[1]
    is_text = {"string", "integer", "decimal", "date", "uuid"}.issuperset(term.form.types)
    return call("lower", call("trim", built(term))) if is_text else None


def _like(bound: Bound, patterns: Sequence[str]) -> Expression:
    if (text := _lowered(bound)) is None:
        return Value(False)
    return call("or", *(call("like", text, pattern) for pattern in patterns))


def _squeezed_in(bound: Bound, keys: Sequence[str]) -> Expression:
    """Whether the text, folded and without its spaces, is one of these ASCII texts."""
    if (text := _lowered(bound)) is None:
        return Value(False)
    for old, new in {"ß": "ss", **dict.fromkeys(" \t\r\n\xa0", "")}.items():
        text = call("replace", text, old, new)
    return call("in", text, *keys)


def _read(
    role: Predicate, bound: Bound, condition: Expression, limit: int = 0, in_order: bool = False
) -> list[Wording]:
    if condition == Value(False):
        return []
    own = bound.branch
    conditions = own.conditions if condition == Value(True) else (condition, *own.conditions)
    statement = statement_of([Branch(own.tables, conditions, own.terms)], "so")
    select = statement.over(*statement.columns)
    if in_order:
        select = select.order_by(*statement.columns)
    rows = bound.table.connection.rows(select.limit(limit) if limit else select)
    return [
        Wording(str(subject), role, text.lexical, text.language)
        for subject, text in map(statement.constants, rows)
        if isinstance(text, Literal)
    ]
