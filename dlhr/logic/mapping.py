"""Mappings from tables to facts, in the one form that R2RML and `map` statements share."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from dlhr.logic.terms import RDF, Constant, Individual
from dlhr.support.errors import Origin

TYPE = Individual(RDF + "type")


class Identifier(NamedTuple):
    """The name of a table or column. It is `delimited` or `regular` as in SQL, or else `loose`:
    letter case, spaces and underscores then count only where they tell two names apart."""

    text: str
    style: Literal["delimited", "regular", "loose"] = "loose"

    def __str__(self) -> str:
        return self.text


class Table(NamedTuple):
    """One of: a name, perhaps after those of its schema and catalogue; an SQL query; a file,
    perhaps with one of its sheets."""

    name: tuple[Identifier, ...] = ()
    query: str = ""
    file: str = ""
    sheet: str = ""

    def __str__(self) -> str:
        return self.file or ".".join(map(str, self.name)) or "the SQL query"


@dataclass(frozen=True, slots=True)
class Template:
    """`texts` stand around the values of the columns, so there is one more of them.

    The values in an `iri` are percent-encoded. An `iri_column` holds whole IRIs, and `base` goes
    before the relative ones. A `name` is taken as it comes. A lone column in a `literal` without a
    datatype or language keeps its own type.
    """

    kind: Literal["name", "iri", "iri_column", "blank", "literal"]
    texts: tuple[str, ...]
    columns: tuple[Identifier, ...]
    datatype: str = ""
    language: str = ""
    base: str = ""


class Join(NamedTuple):
    """The object comes from the rows of this table that agree on each (own, other) column pair."""

    table: Table
    columns: tuple[tuple[Identifier, Identifier], ...]


class ForeignKey(NamedTuple):
    """Each row has one in this table that agrees with it on each (own, other) column pair."""

    table: Table
    columns: tuple[tuple[Identifier, Identifier], ...]


class Filter(NamedTuple):
    """The operator is `=` or `!=` with a value, or else `is empty` or `is not empty`."""

    column: Identifier
    operator: str
    value: Constant | None = None


@dataclass(frozen=True, slots=True)
class Mapping:
    """One triple for each row. With the predicate `TYPE`, the object names a concept."""

    table: Table
    subject: Template | Constant
    predicate: Template | Individual
    object: Template | Constant
    origin: Origin
    join: Join | None = None
    filters: tuple[Filter, ...] = ()


@dataclass(frozen=True, slots=True)
class TableNote:
    """What a table does not tell by itself. `missing` are the texts that count as an empty cell,
    `decimal` is the decimal mark, and `dates` the order of day, month and year."""

    table: Table
    origin: Origin
    key: tuple[Identifier, ...] = ()
    missing: tuple[str, ...] = ()
    decimal: str = ""
    dates: str = ""
    foreign_keys: tuple[ForeignKey, ...] = ()


def loosely(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())
