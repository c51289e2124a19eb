"""Guesses what the columns of a text file hold, and which texts in them stand for no value."""

import re
from collections.abc import Sequence
from contextlib import suppress

from dlhr.data.schemas.schema import SchemaColumn, quoted, words_of
from dlhr.data.schemas.table_cells import TableCells
from dlhr.formats.tables.cells import Writing, respelt
from dlhr.logic.terms import XSD
from dlhr.support.errors import InputError

#: What programs write for no value. The others count only among numbers or dates.
_EXPORTED = {"NA", "N/A", "n/a", "#N/A", "NULL", "null", "\\N", "<NA>"}
_NO_VALUE = _EXPORTED | {
    "na",
    "n.a.",
    "NaN",
    "nan",
    "None",
    "none",
    "Null",
    "-",
    "--",
    "–",
    ".",
    "?",
}
_WHOLE = re.compile(r"0|-?[1-9][0-9]*")
#: A number would lose the zeros of 007, and the plus of a phone number.
_CODE = re.compile(r"-?0[0-9]+|\+[0-9 ]{7,}")
_EXPONENT = re.compile(r"[0-9]+E[0-9]+")
_CODE_WORDS = {"zip", "zipcode", "postal", "postcode", "plz", "phone", "fax", "isbn"}
_SAMPLED = 200


def guess_types(cells: TableCells, writing: Writing) -> None:
    table, kept = cells.table, set[str]()
    for column in table.columns:
        texts = sorted(text for (text,) in cells.values((column,)))
        marks = _NO_VALUE.intersection(texts)
        values = [text for text in texts if text not in marks]
        column.kind, column.remark = _kind(column, values, writing)
        column.needs_datatype = column.kind != "string"
        meant = set() if column.needs_datatype else marks - _EXPORTED
        # Among codes of two capitals, NA is Namibia or North America.
        if "NA" in marks and values and all(re.fullmatch("[A-Z]{2,4}", text) for text in values):
            meant |= {"NA"} if any(len(text) == 2 for text in values) else set()
        column.missing = tuple(sorted(marks - meant))
        kept |= meant
    table.missing = tuple(sorted({text for c in table.columns for text in c.missing} - kept))


def _kind(column: SchemaColumn, values: Sequence[str], writing: Writing) -> tuple[str, str]:
    """The datatype that every value has, or else `string` and perhaps why no better one fits."""

    def fits(text: str, kind: str) -> bool:
        """Under any one convention."""
        for convention in ((".", "DMY"), (",", "MDY")):
            with suppress(InputError):
                return bool(respelt([text], [0], XSD + kind, writing, column.name, *convention))
        return False

    if not values or not _CODE_WORDS.isdisjoint(map(str.casefold, words_of(column.name))):
        return "string", ""
    if all(map(_WHOLE.fullmatch, values)):
        return "integer", ""
    # 12E3 is a code, unless it is among fractions.
    is_code = any(map(_EXPONENT.fullmatch, values)) and not any("." in text for text in values)
    if is_code or any(map(_CODE.fullmatch, values)):
        return "string", ""
    # The draft has a `table` statement of its own, so the advice names only the option.
    writing = writing._replace(name="")
    sample, remark = values[:: 1 + len(values) // _SAMPLED], ""
    for kind in ("decimal", "double", "boolean", "date", "dateTime", "time"):
        # A sample spares reading the whole column as each kind.
        if 4 * sum(fits(text, kind) for text in sample) < 3 * len(sample):
            continue
        try:
            forms = respelt(values, [0] * len(values), XSD + kind, writing, column.name)
        except InputError as error:
            if stray := next((text for text in values if not fits(text, kind)), None):
                remark = remark or f"{quoted(stray)} is no xsd:{kind}"
                continue
            return "string", f"{error.message} to `table`, and ^^xsd:{kind} to its atom"
        if kind == "decimal" and all(map(_WHOLE.fullmatch, forms)):
            return "integer", ""
        # A column of only `F` or `N` may be anything.
        if kind != "boolean" or len(set(forms)) > 1 or len(values[0]) > 2:
            return kind, ""
    return "string", remark
