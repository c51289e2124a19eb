"""What a look at some tables has found."""

from __future__ import annotations

import json
import re
import unicodedata
from dataclasses import dataclass, field

_ID_WORDS = {"id", "key", "code", "no", "nr", "num", "number", "uuid", "guid", "ref", "fk", "pk"}


@dataclass(eq=False)
class SchemaColumn:
    """`kind` is the local name of its values' XSD datatype, and `filled` counts those values.

    `missing` are the texts in it that stand for no value. A column `needs_datatype` if a mapping
    would otherwise read it as text. `remark` is a doubt about that.
    """

    name: str
    kind: str
    filled: int = 0
    missing: tuple[str, ...] = ()
    needs_datatype: bool = False
    remark: str = ""

    @property
    def stem(self) -> list[str]:
        """The words of the name, without a last one such as `id`."""
        words = [word.casefold() for word in words_of(self.name)]
        return words[:-1] if words and words[-1] in _ID_WORDS else words

    @property
    def is_named_as_id(self) -> bool:
        """Such as `album_id`, `AlbumID` and `pid`."""
        return len(self.stem) < len(words_of(self.name)) or bool(
            re.fullmatch(r"(?i).id", self.name)
        )


Columns = tuple[SchemaColumn, ...]


@dataclass(eq=False)
class SchemaLink:
    """A foreign key. `columns` are in the order of the target's key, unless there is a `join`.

    That is a query for the pairs of keys, as `own1`, `own2`, ... and `other1`, ... `unmatched`
    counts the rows that point at nothing. `height` is the most steps up from any row, for a link
    to its own table that forms a hierarchy.
    """

    table: SchemaTable
    columns: Columns
    target: SchemaTable
    is_guess: bool
    unmatched: int = 0
    join: str = ""
    height: int = 0


@dataclass(eq=False)
class SchemaTable:
    """`written` names it in a `map` statement, and `place` is its schema, folder or workbook.

    Every row has a `key` of its own, if that is not empty. `missing` are the texts that stand for
    no value in every column that has them. A table that `is_junction` only pairs the targets of
    its two links, and `repeats` counts the rows that state a pair again.
    """

    name: str
    place: str
    written: str
    is_view: bool = False
    rows: int = 0
    columns: list[SchemaColumn] = field(default_factory=list)
    key: Columns = ()
    is_key_guess: bool = False
    #: What a mapping calls the number of a row.
    row_number: str = ""
    links: list[SchemaLink] = field(default_factory=list)
    missing: tuple[str, ...] = ()
    is_junction: bool = False
    repeats: int = 0
    #: The columns that no mapping can or should read, each with the cause.
    left_out: dict[str, str] = field(default_factory=dict)

    @property
    def values(self) -> list[SchemaColumn]:
        """The columns that give literals: all but those that only identify rows."""
        # A join passes over the cells that point at nothing, so those are kept as values.
        whole = [link for link in self.links if not (link.join and link.unmatched)]
        pointers = {link.columns[0] for link in whole if not link.columns[1:]}
        keys = [self.key, *(link.columns for link in whole)]
        ids = {
            column
            for key in keys
            for column in key
            if column.is_named_as_id and column.name.casefold().endswith(("id", "key", "pk"))
        }
        return [column for column in self.columns if column not in pointers | ids]

    @property
    def paired(self) -> list[SchemaLink]:
        """The two links that it relates to each other, if any. It may have more columns."""
        if self.is_junction:
            return self.links
        key = set(self.key)
        links = [link for link in self.links if not link.join and set(link.columns) < key]
        is_pair = len(links) == 2 and {c for link in links for c in link.columns} == key
        return links if is_pair else []

    @property
    def losses(self) -> list[str]:
        """The columns that are not read, or perhaps not as what they are."""
        return [
            *(f"the column {name} is left out: {why}" for name, why in self.left_out.items()),
            *(f"the column {c.name} is read as text: {c.remark}" for c in self.columns if c.remark),
        ]


@dataclass
class Schema:
    """`db_name` holds no secret, and is set if any of the tables is in a database."""

    sources: list[SchemaTable]
    db_name: str | None
    warnings: list[str]


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def words_of(name: str) -> list[str]:
    """A name cut at all but letters and digits, and where its case changes, as in `HTTPStatus`."""
    words: list[str] = []
    kept = (c if unicodedata.category(c)[0] in "LM" or c.isdecimal() else " " for c in name)
    for run in unicodedata.normalize("NFC", "".join(kept)).split():
        start = 0
        for at in range(1, len(run)):
            begins = not run[at - 1].isupper() or run[at + 1 : at + 2].islower()
            if run[at].isupper() and begins:
                words.append(run[start:at])
                start = at
        words.append(run[start:])
    return words


def is_name_of(words: list[str], table: SchemaTable) -> bool:
    """Whether they are the table's name or its last words, in the singular or the plural."""
    own, wanted = [word.casefold() for word in words_of(table.name)], "".join(words)
    endings = ("".join(own[start:]) for start in range(len(own)))
    return bool(wanted) and any(
        not _singulars(one).isdisjoint(_singulars(wanted)) for one in endings
    )


def _singulars(word: str) -> set[str]:
    endings = {"s": "", "es": "", "ies": "y", "people": "person"}
    return {word} | {
        word.removesuffix(plural) + singular
        for plural, singular in endings.items()
        if word.endswith(plural) and word.removesuffix(plural) + singular
    }
