"""Names for the concepts, roles and individuals that tables give. No name means two things."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain, count

from dlhr.data.schemas.schema import SchemaColumn, SchemaLink, SchemaTable, is_name_of, words_of
from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES
from dlhr.formats.text.tokens import LETTER
from dlhr.logic.axioms import CHARACTERISTICS
from dlhr.support.graphs import grouped

#: The words of the syntax, and the names that would be taken for those of RDFS or OWL.
_RESERVED = {
    *("o", "and", "or", "not", "exists", "forall", "self", "atleast", "atmost", "exactly"),
    *("disj", "ord", "key", "different", "concept", "role", "prefix", "map", "table"),
    *("true", "false", "label", "Thing", "Nothing", *CHARACTERISTICS),
}
_VARIABLE = re.compile("[u-z][0-9]*")


class Namer:
    """`concepts` and `prefixes` have the tables that are not just pairs.

    `roles` has those tables' links and columns of values, and the tables that relate two others.
    """

    def __init__(self, tables: Sequence[SchemaTable]) -> None:
        self._meanings: dict[str, Hashable] = {}
        self._places = Counter(name for name, _ in {(pascal(t.name), t.place) for t in tables})
        self.concepts = {table: self._concept(table) for table in tables if not table.is_junction}
        self.prefixes: dict[SchemaTable, str] = {}
        for table, concept in self.concepts.items():
            taken = {*STANDARD_PREFIXES, *self.prefixes.values()}
            self.prefixes[table] = next(p for p in _numbered(camel(concept)) if p not in taken)
        self.roles: dict[SchemaLink | SchemaColumn | SchemaTable, str] = {}
        self._name_columns()
        for table in tables:
            if table.paired:
                title = self._title(table)
                self.roles[table] = self.role(table, title, f"has {title}")

    def role(self, meaning: Hashable, *options: str) -> str:
        """The first of the options that is free, or that has this meaning already."""
        names = [name for name in map(camel, options) if _is_usable(name)]
        return self._first_free(meaning, names or [camel(f"has {options[0]}")])

    def _name_columns(self) -> None:
        """Columns of one name share a role if they have one kind of value, or one target.

        Otherwise none gets the plain name, since a query would silently miss the other tables.
        """
        wishes: list[tuple[SchemaTable, SchemaLink | SchemaColumn, str, Hashable]] = []
        for table in self.concepts:
            wishes += ((table, link, self._link_name(link), link.target) for link in table.links)
        pointers = {(name, target) for _, _, name, target in wishes}
        for table in self.concepts:
            for column in table.values:
                name, kind = (
                    camel(column.name),
                    "decimal" if column.kind == "integer" else column.kind,
                )
                # `carrier` leads to an airline, and so the airline's own code has another name.
                name = self._longer(table, name) if (name, table) in pointers else name
                wishes.append((table, column, name, kind))
        meanings = grouped({(name, meaning) for _, _, name, meaning in wishes})
        uses = Counter[tuple[SchemaTable, str]]()
        for table, part, name, meaning in wishes:
            is_plain = _is_usable(name) and len(meanings[name]) == 1
            name = name if is_plain else self._longer(table, name)
            # `unit price` and `unit_price` in one table stay apart.
            uses[table, name] += 1
            self.roles[part] = self._first_free((meaning, uses[table, name]), [name])

    def _link_name(self, link: SchemaLink) -> str:
        (first, *more), target = link.columns, self.concepts[link.target]
        stem = " ".join(first.stem)
        # `c_id` and `pid` say less than the table that they point at.
        is_mute = more or len(stem) < 2 or (first.is_named_as_id and stem == first.name.casefold())
        if is_mute and sum(one.target is link.target for one in link.table.links) == 1:
            return camel(target)
        if more:
            theirs = {word for column in link.target.key for word in column.stem}
            return camel(" ".join([*(word for word in first.stem if word not in theirs), target]))
        return camel(stem or first.name)

    def _longer(self, table: SchemaTable, name: str) -> str:
        is_echo = is_name_of(words_of(name.casefold()), table)
        return camel(f"{'has' if is_echo else self.concepts[table]} {name or 'column'}")

    def _concept(self, table: SchemaTable) -> str:
        name = pascal(self._title(table))
        return self._first_free(table, [name if _is_usable(name) else f"Table{name}"])

    def _title(self, table: SchemaTable) -> str:
        """Tables of one name are told apart by their schemas."""
        return f"{table.place} {table.name}" if self._places[pascal(table.name)] > 1 else table.name

    def _first_free(self, meaning: Hashable, options: Sequence[str]) -> str:
        names = filter(_is_usable, chain(options, _numbered(options[-1])))
        return next(name for name in names if self._meanings.setdefault(name, meaning) == meaning)


def pascal(name: str) -> str:
    return "".join(word[0].upper() + word[1:].lower() for word in _words(name))


def camel(name: str) -> str:
    first, *rest = _words(name) or [""]
    return first.lower() + pascal(" ".join(rest))


def _words(name: str) -> list[str]:
    spelt = unicodedata.normalize("NFKC", name).replace("%", " percent ").replace("#", " no ")
    return words_of("".join(c if re.fullmatch(LETTER, c) else " " for c in spelt))


def _is_usable(name: str) -> bool:
    return name[:1].isalpha() and name not in _RESERVED and not _VARIABLE.fullmatch(name)


def _numbered(name: str) -> Iterable[str]:
    return chain([name], (f"{name}_{number}" for number in count(2)))
