"""Which column of its source a `{column}` in an `.obda` target means."""

import re

from dlhr.logic.mapping import Identifier
from dlhr.support.errors import InputError, Origin

_PART = r'"(?:[^"]|"")+"|`[^`]+`|\[[^\]]+\]|[^\W\d][\w$#]*'
_QUALIFIED = re.compile(rf"(?:{_PART})(?:\.(?:{_PART}))*")


def column_named(text: str, query: str, origin: Origin) -> Identifier:
    if not text:
        raise InputError("these braces hold no column", origin)
    if not _QUALIFIED.fullmatch(text):
        return Identifier(text, "delimited")
    *qualifiers, column = map(_identifier, re.findall(_PART, text))
    if not qualifiers:
        return column
    if found := _selected(qualifiers[-1], column, query):
        return found
    message = f"the source does not select {text}; select it under an alias, and use that here"
    raise InputError(message, origin)


def _identifier(text: str) -> Identifier:
    if text[0] in '"`[':
        return Identifier(text[1:-1].replace('""', '"'), "delimited")
    return Identifier(text, "regular")


def _selected(table: Identifier, column: Identifier, query: str) -> Identifier | None:
    """The name under which the query gives `table.column`. Another table's may have its own."""
    import sqlglot
    from sqlglot import exp

    try:
        select = sqlglot.parse_one(query)
    except sqlglot.errors.SqlglotError:
        return None
    if not isinstance(select, exp.Select):
        return None
    owner, name = table.text.lower(), column.text.lower()
    sources = (clause.this for clause in select.find_all(exp.From, exp.Join))
    tables = {one.alias_or_name.lower() for one in sources if one.parent_select is select}
    owners = {owner, ""} if owner in tables else set()
    for item in select.expressions:
        read = item.unalias()
        is_meant = (
            isinstance(read, exp.Column)
            and read.name.lower() == name
            and read.table.lower() in owners
            and (read.table or len(tables) == 1 or not item.alias)
        )
        if is_meant or item.alias.lower() == f"{owner}.{name}":
            output = item.args.get("alias") or read.this
            return Identifier(output.name, "delimited" if output.quoted else "regular")
    stars = {item.text("table").lower() for item in select.expressions if item.is_star}
    # Should two tables have the column, the query is refused for having two of one name.
    is_taken = any(item.alias_or_name.lower() == name for item in select.expressions)
    return column if stars & owners and not is_taken else None
