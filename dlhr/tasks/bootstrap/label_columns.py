"""Picks the columns by which people call a row."""

from dlhr.data.schemas.schema import Columns, SchemaTable, is_name_of, words_of

_WHOLE = (
    "fullname",
    "displayname",
    "name",
    "title",
    "label",
    "nom",
    "nombre",
    "nome",
    "bezeichnung",
    "titel",
    "titre",
)
_PARTS = (
    ("firstname", "lastname"),
    ("fname", "lname"),
    ("first", "last"),
    ("givenname", "familyname"),
    ("forename", "surname"),
    ("firstname", "surname"),
    ("vorname", "nachname"),
    ("vorname", "name"),
    ("prénom", "nom"),
    ("prenom", "nom"),
)
_ELSE = ("companyname", "username", "topic", "subject", "headline", "caption")


def label_columns(table: SchemaTable) -> Columns:
    """One column, or a first and a last name. None if no column is like a name."""
    linked = {column for link in table.links for column in link.columns}
    texts = {}
    for column in reversed(table.columns):
        if column.kind == "string" and column not in linked and (column.filled or not table.rows):
            words = [word.casefold() for word in words_of(column.name)]
            # `album_title` is the title in `albums`, and `s_name` the name in `supplier`.
            is_own = words[1:] and (len(words[0]) == 1 or is_name_of(words[:-1], table))
            is_whole = "".join(words) in _WHOLE
            name = words[-1] if is_own and not is_whole else "".join(words)
            texts["" if is_name_of(words, table) and not is_whole else name] = column
    # A person's `title` is no name, so the parts of a name come before it.
    singles = (*_WHOLE, "", *_ELSE, *["description"] * (len(table.columns) <= 3))
    choices = [("fullname",), *_PARTS, *((name,) for name in singles)]
    found = next((names for names in choices if all(name in texts for name in names)), ())
    return tuple(texts[name] for name in found)
