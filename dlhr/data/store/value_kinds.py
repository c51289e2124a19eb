"""The kinds of the stored constants, with SQL on the column `text` of the dictionary."""

from typing import NamedTuple

from dlhr.data.store.database import Database, quoted
from dlhr.logic.datatypes import TAGGED_STRING
from dlhr.logic.terms import BASE, Constant, Individual, Literal

_IS_LITERAL, _IS_BLANK = "starts_with(text, '\"')", "starts_with(text, '<_:')"
_TAG = "regexp_extract(text, '\"@([^\"]*)$', 1)"


class ValueKind(NamedTuple):
    """`sample` has the kind and the language of the constants for which `test` holds.

    `text` is that of a name or a string.
    """

    sample: Constant
    test: str
    text: str = ""


def kinds_in(database: Database) -> list[ValueKind]:
    tags = database.column(f"SELECT DISTINCT {_TAG} FROM terms WHERE {_IS_LITERAL} ORDER BY 1")
    is_plain = "ends_with(text, '\"')"
    tagged = (
        ValueKind(
            Literal("", TAGGED_STRING, tag),
            f"{_IS_LITERAL} AND ends_with(text, {quoted(f'{chr(34)}@{tag}')})",
            f"text[2:-{len(tag) + 3}]",
        )
        for tag in filter(None, tags)
    )
    return [
        ValueKind(Individual("_:b"), _IS_BLANK),
        ValueKind(Individual(BASE), f"NOT {_IS_LITERAL} AND NOT {_IS_BLANK}", "text[2:]"),
        ValueKind(Literal(""), f"{_IS_LITERAL} AND {is_plain}", "text[2:-2]"),
        *tagged,
        ValueKind(Literal("", BASE), f"{_IS_LITERAL} AND NOT {is_plain} AND {_TAG} = ''"),
    ]
