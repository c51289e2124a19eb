"""Finds the texts that roles such as rdfs:label give to names, in the stored triples."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from dlhr.data.store.database import among, quoted, values
from dlhr.data.store.store_file import Raw
from dlhr.logic.axioms import Predicate

#: What parts the words of a text, besides a space.
JOINTS = "-(/_"
_LEAST_SIMILARITY = 0.85
#: A role with no more texts than this is copied when it is first searched.
_MOST_COPIED = 1_000_000


def words_of(text: str) -> list[str]:
    return text.translate(dict.fromkeys(map(ord, JOINTS), " ")).split()


def _folded(text: str) -> str:
    """SQL for the text in lower case and single-spaced. Most texts need only the first step."""
    return rf"""CASE WHEN regexp_matches({text}, '[^ -~]|  ')
        THEN trim(regexp_replace(
            replace(replace(lower(nfc_normalize({text})), 'ß', 'ss'), 'ς', chr(963)),
            '[\s\pZ]+', ' ', 'g'))
        ELSE lower(trim({text})) END"""


def _wordings(codes: Collection[int]) -> str:
    """A query for the texts of these roles. `folded` ends at the first quote in the text."""
    start = """split_part(literal.text, '"', 2)"""
    # A table repeats a label in each row about its subject.
    return f"""
        SELECT s, p, o, subject.text AS subject, coalesce(literal.written, literal.text) AS spelt,
            {_folded(start)} AS folded
        FROM (SELECT DISTINCT s, p, o FROM triples WHERE {among("p", codes)})
        JOIN terms subject ON subject.id = s JOIN terms literal ON literal.id = o
        WHERE starts_with(literal.text, '"')"""


class Wording(NamedTuple):
    """The role gives this text to the subject, which is the name of anything."""

    subject: str
    role: Predicate
    text: str
    language: str


class Texts:
    """Unlike the facts, it sees what is said of classes and properties.

    `codes` gives the codes of a role, and `aliases` the IRIs that bare names stand for.
    Each search may find more than is asked for, so the caller has the last word.
    """

    def __init__(
        self,
        raw: Raw,
        codes: Callable[[Predicate], Collection[int]],
        aliases: Mapping[str, str],
        sizes: Mapping[int, int],
    ) -> None:
        self._raw = raw
        self._codes = codes
        self._aliases = aliases
        self._sizes = dict(sizes)
        self._copy = raw.database.new_name("wordings")
        self._copied: set[int] = set()
        self._kept: set[int] = set()  # the codes whose texts a store has in `_table`
        self._table = ""

    def table(self, roles: Sequence[Predicate]) -> tuple[list[int], str]:
        """For a store to keep: the codes of the roles, and their texts as a subquery."""
        codes = sorted(code for code in self._owners(roles) if self._sizes[code] <= _MOST_COPIED)
        return codes, f"({_wordings(codes)} ORDER BY folded, s, p, o)"

    def take_table(self, codes: Collection[int], table: str) -> None:
        self._kept, self._table = set(map(int, codes)), table

    def has(self, role: Predicate) -> bool:
        return bool(self._owners([role]))

    def everything(self, roles: Sequence[Predicate], most: int) -> list[Wording] | None:
        """All that the roles say, unless that is over `most` texts or lies in a database."""
        size = sum(self._sizes[code] for code in self._owners(roles))
        return self._found(roles, "true") if size <= most else None

    def about(self, roles: Sequence[Predicate], subjects: Collection[str]) -> list[Wording]:
        return self._found(roles, "true", subjects)

    def equal_to(self, roles: Sequence[Predicate], texts: Collection[str]) -> list[Wording]:
        """The wordings that the roles give with one of these texts, in either letter case."""
        starts = values({"text": "VARCHAR"}, ([text.partition('"')[0]] for text in texts))
        return self._found(roles, f"folded IN (SELECT {_folded('text')} FROM {starts})")

    def holding(
        self, roles: Sequence[Predicate], part: str, subjects: Collection[str] | None, limit: int
    ) -> list[Wording]:
        """The shortest texts that start with the part, then those that have all its words."""
        wanted = _folded(quoted(part := part.partition('"')[0] or part))
        spaced = f"' ' || translate(folded, {quoted(JOINTS)}, {quoted(' ' * len(JOINTS))})"
        words = [_folded(quoted(word)) for word in words_of(part)]
        # The cheap test spares most rows the dear one.
        inside = " AND ".join(f"contains(folded, {word})" for word in words) or "false"
        starts = " AND ".join(f"contains({spaced}, ' ' || {word})" for word in words) or "false"
        order = f"NOT starts_with(folded, {wanted}), length(spelt), o, s LIMIT {limit}"
        return self._found(roles, f"CASE WHEN {inside} THEN {starts} END", subjects, order)

    def similar(
        self, roles: Sequence[Predicate], text: str, subjects: Collection[str] | None, limit: int
    ) -> list[Wording]:
        score = f"jaro_winkler_similarity(folded, lower({quoted(text)}))"
        order = f"{score} DESC, o, s LIMIT {limit}"
        return self._found(roles, f"{score} > {_LEAST_SIMILARITY}", subjects, order)

    def _owners(self, roles: Sequence[Predicate]) -> dict[int, Predicate]:
        return {
            code: role
            for role in roles
            for code in (self._raw.predicates.get(role, -1), *self._codes(role))
            if self._sizes.get(code)
        }

    def _source(self, codes: Collection[int], is_search: bool) -> str:
        """The texts as a subquery. A copy spares each later search the joins and the folding."""
        kept, codes = self._kept.intersection(codes), set(codes) - self._kept
        if is_search and (
            new := {c for c in codes if self._sizes[c] <= _MOST_COPIED} - self._copied
        ):
            filling = (
                f"INSERT INTO {self._copy}" if self._copied else f"CREATE TABLE {self._copy} AS"
            )
            self._raw.database.run(f"{filling} {_wordings(new)}")
            self._copied |= new
        copied, others = self._copied.intersection(codes), set(codes) - self._copied
        parts = [f"FROM {self._copy} WHERE {among('p', copied)}"] * bool(copied)
        parts += [f"FROM {self._table} WHERE {among('p', kept)}"] * bool(kept)
        return f"({' UNION ALL '.join(parts + [_wordings(others)] * bool(others))})"

    def _found(
        self,
        roles: Sequence[Predicate],
        condition: str,
        subjects: Collection[str] | None = None,
        order: str = "",
    ) -> list[Wording]:
        if not (owners := self._owners(roles)):
            return []
        aliases, source = self._aliases, self._source(owners, is_search=condition != "true")
        if subjects is not None:
            bare = [name for name, iri in aliases.items() if iri in subjects]
            wanted = values({"text": "VARCHAR"}, (["<" + name] for name in (*subjects, *bare)))
            # By their numbers, the subjects are picked before any text is joined.
            numbers = self._raw.database.column(f"SELECT id FROM terms WHERE text IN {wanted}")
            if not numbers:
                return []
            condition += f" AND {among('s', numbers)}"
        ordered = order and f"ORDER BY {order}"
        rows = self._raw.database.rows(
            f"SELECT subject[2:], p, spelt FROM {source} WHERE {condition} {ordered}"
        )
        found = []
        for subject, code, spelt in rows:
            text, _, suffix = spelt[1:].rpartition('"')
            language = suffix[1:] if suffix[:1] == "@" else ""
            found.append(Wording(aliases.get(subject, subject), owners[code], text, language))
        return found
