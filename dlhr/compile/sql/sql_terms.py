"""Terms as expressions over columns. They are joined on their keys wherever that is exact."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from dlhr.compile.sql.expressions import Expression, Value, call, stored_type
from dlhr.compile.sql.forms import FLOATING, NUMERIC, Form, iri_safe, lexical
from dlhr.logic import datatypes, spelling
from dlhr.logic.terms import Constant, Individual, Literal
from dlhr.support.errors import UnsupportedError
from dlhr.support.graphs import reachable

_UNNAMED = Individual("_:something")
_RESERVED = [*"%\t\n\r", *(c for c in map(chr, range(32, 127)) if iri_safe(c) != c and c != "%")]
_TRUTHS = ("1", "true"), ("0", "false")
#: What each connection calls its types of instant, without a zone and with one.
TIMESTAMPS = ("timestamp", "timestamptz", "timestamp_ns", "timestamptz_ns")
#: A column for instants that may hold any text.
LOOSE_TIMESTAMP = "datetime"
NUMBER = r"^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)$"


class SqlTerm(NamedTuple):
    form: Form
    keys: tuple[Expression, ...]


def fixed(constant: Constant, forms: Iterable[Form] = ()) -> SqlTerm:
    """The constant in the first of the forms that can make it, or else as plain text."""
    if constant == _UNNAMED:
        return SqlTerm(Form("unnamed"), (Value(_UNNAMED.name),))
    for form in forms:
        if form.kind != "unnamed" and (keys := form.keys(constant)) is not None:
            return SqlTerm(form, tuple(map(Value, keys)))
    if not isinstance(constant, Literal):
        return SqlTerm(Form("individual"), (Value(constant.name),))
    value = datatypes.canonical(constant)
    form = Form("literal", datatype=value.datatype, language=value.language)
    is_exact = form.value_space == datatypes.DECIMAL
    form = replace(form, datatype=form.value_space, has_integers=is_exact)
    return SqlTerm(form, (Value(value.lexical),))


def fitting_form(constant: Constant, forms: Iterable[Form]) -> Form:
    """That of `fixed`, but such that an integer does not come back as a decimal."""
    form = fixed(constant, forms).form
    is_whole = isinstance(constant, Literal) and constant.datatype in datatypes.INTEGER_RANGES
    is_widened = is_whole and form.datatype == datatypes.DECIMAL
    return replace(form, has_integers=True) if is_widened else form


def is_among(term: SqlTerm, constants: Iterable[Constant]) -> Expression:
    """A condition on the keys where they are enough. It is `Value(False)` if none can fit."""
    wanted = list(constants)
    if isinstance(term.keys[0], Value):
        own = term.form.constant([key.value for key in term.keys if isinstance(key, Value)])
        return Value(spelling.key(own) in map(spelling.key, wanted))
    if not (wanted := [c for c in wanted if term.form.may_equal(fixed(c).form)]):
        return Value(False)
    form, keys = converted(term, common_forms([term.form])[term.form])
    rows = [tuple(map(Value, row)) for c in wanted if (row := form.keys(c)) is not None]
    if not rows:
        return Value(False)
    if len(keys) == 1:
        return call("in", keys[0], *(value for (one,) in rows for value in _spellings(one)))
    return either([call("and", *map(equality, keys, row)) for row in rows])


def equality(first: Expression, second: Expression) -> Expression:
    if len(spellings := _spellings(second)) > 1:
        return call("in", first, *spellings)
    return call("=", first, second)


def _spellings(key: Expression) -> list[Expression]:
    """Queries have composed accents, and a table may have decomposed ones."""
    if isinstance(key, Value) and isinstance(key.value, str):
        return [*dict.fromkeys([key, Value(unicodedata.normalize("NFD", key.value))])]
    return [key]


def either(conditions: Sequence[Expression]) -> Expression:
    """The disjunction as a balanced tree, since databases recurse once for each `OR` in a row."""
    half = len(conditions) // 2
    return (
        call("or", either(conditions[:half]), either(conditions[half:])) if half else conditions[0]
    )


def common_forms(forms: Sequence[Form]) -> dict[Form, Form]:
    """A replacement for each of the forms that meet in a join or a union.

    No two replacements make the same constant, and each makes a constant from one tuple of keys
    only. So comparing keys is comparing constants.
    """
    common: dict[Form, Form] = {}
    for form in forms:
        if form not in common:
            group = reachable([form], lambda one: filter(one.may_equal, forms))
            common |= dict.fromkeys(group, _common(form, group))
    return common


def _common(sample: Form, group: set[Form]) -> Form:
    if sample.value_space not in ("", datatypes.STRING, datatypes.TAGGED_STRING):
        types = {form.types[0] if form.is_natural else "string" for form in group}
        if sample.value_space in FLOATING:
            types = {"double"}
        elif types == {"integer", "decimal"}:
            types = {"decimal"}
        is_mixed = any(form.datatype != sample.datatype or form.has_integers for form in group)
        datatype = sample.value_space if is_mixed else sample.datatype
        kind = types.pop() if len(types) == 1 else "string"
        has_integers = is_mixed and datatype == datatypes.DECIMAL
        return Form("literal", types=(kind,), datatype=datatype, has_integers=has_integers)
    if len(group) == 1 and sample.is_injective:
        return sample
    textual = {replace(form, types=("string",) * len(form.types)) for form in group}
    return only if len(textual) == 1 and (only := textual.pop()).is_injective else sample.plain


def converted(term: SqlTerm, form: Form) -> SqlTerm:
    """The term in the form that `common_forms` has given for its own."""
    own = term.form
    if form.value_space not in ("", datatypes.STRING, datatypes.TAGGED_STRING):
        return SqlTerm(form, (_value(term, form),))
    if own == form:
        return term
    if own.texts == form.texts and own.escapes == form.escapes:
        return SqlTerm(form, tuple(map(as_text, term.keys, own.types)))
    return SqlTerm(form, (built(term),))


def built(term: SqlTerm) -> Expression:
    """The whole text of the term."""
    form = term.form
    pieces: list[Expression] = [Value(form.texts[0])]
    for key, kind, after in zip(term.keys, form.types, form.texts[1:], strict=True):
        text = as_text(key, kind)
        for character in _RESERVED if form.escapes and kind == "string" else ():
            text = call("replace", text, character, iri_safe(character))
        pieces += text, Value(after)
    return call("concat", *([piece for piece in pieces if piece != Value("")] or pieces[:1]))


def as_text(key: Expression, kind: str) -> Expression:
    if isinstance(key, Value):
        return Value(lexical(key.value, kind))
    text = call("cast", key, "string")
    match kind:
        case "string":
            return key
        case "integer" | "uuid":
            return text
        case "date":
            return call("cast", key, "day")
        case "decimal":
            return _canonical_number(text)
        case "boolean":
            return call("if", key, "true", "false")
        case "hexBinary":
            return call("cast", key, "hex")
    raise UnsupportedError(
        f"a column of the kind {kind} would have to be compared as text, which databases spell "
        "differently; cast it in the mapping, or copy the data with `dlhr load`"
    )


def _value(term: SqlTerm, form: Form) -> Expression:
    """A key that is equal for equal values, however they are spelt."""
    is_number = term.form.texts == ("", "") and term.form.types[0] in NUMERIC
    if form.types != ("string",):
        if term.form.is_natural:
            return term.keys[0]
        number = call("cast", term.keys[0] if is_number else built(term), form.types[0])
        return call("narrowed", number) if form.value_space == datatypes.FLOAT else number
    if term.form.is_natural or isinstance(term.keys[0], Value):
        return as_text(term.keys[0], term.form.types[0])
    text = call("cast", term.keys[0], "string") if is_number else built(term)
    if form.value_space == datatypes.DECIMAL:
        trimmed = call("trim", text)
        return call("if", call("matches", trimmed, NUMBER), _canonical_number(trimmed), text)
    if form.value_space == datatypes.BOOLEAN:
        true, false = (call("in", call("trim", text), *both) for both in _TRUTHS)
        return call("if", true, "true", call("if", false, "false", text))
    if form.value_space != datatypes.DATE_TIME:
        return text
    # A connection already reads its own timestamps in the one spelling.
    is_instant = stored_type(term.keys[0]) in (*TIMESTAMPS, LOOSE_TIMESTAMP)
    is_respelt = is_instant and term.form.texts == ("", "")
    return term.keys[0] if is_respelt else _canonical_instant(text)


def _canonical_instant(text: Expression) -> Expression:
    """With Z for the zone 00:00, and without zeros after the point that say nothing."""
    text = call("trim", text)
    clock = call("strip", text, "(Z|[+-][0-9][0-9]:[0-9][0-9])$")
    zone = call("replace", text, clock, "")
    clock = call("if", call("like", text, "%.%"), call("strip", clock, "[.]?0*$"), clock)
    return call("concat", clock, call("if", call("in", zone, "+00:00", "-00:00"), "Z", zone))


def _canonical_number(text: Expression) -> Expression:
    """Without a plus sign, and without zeros that say nothing."""
    has_point = call("like", text, "%.%")
    digits = call("strip", call("if", has_point, call("strip", text, "[.]?0*$"), text), "^[+-]?0*")
    sign = call("if", call("like", text, "-%"), "-", "")
    whole = call("concat", sign, call("if", call("like", digits, ".%"), "0", ""), digits)
    return call("if", call("=", digits, ""), "0", whole)
