"""ORDER BY, for the values that a database sorts as SPARQL does."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from dlhr.compile.sql.conditions import ALWAYS, NEVER, ordered_value
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.plans.plan import Plan
from dlhr.compile.sql.plans.slots import NoPlanError, Slot, first_present, only_if
from dlhr.compile.sql.sql_terms import SqlTerm, built
from dlhr.logic.datatypes import STRING, TAGGED_STRING
from dlhr.support.errors import UnsupportedError


class SortKey(NamedTuple):
    """NULL comes before all values, as an unbound variable does."""

    value: Expression
    is_descending: bool = False
    may_be_null: bool = True


def sort_keys(slot: Slot, keeps_types: bool = True) -> list[Expression]:
    """Unless the database `keeps_types`, it is trusted only with texts."""
    forms = [term.form for term in slot.terms]
    are_names = all(form.kind == "individual" for form in forms)
    if are_names or (not forms[1:] and forms[0].value_space in (STRING, TAGGED_STRING)):
        return _by_text(slot)
    value = ordered_value(slot.terms[0]) if keeps_types and not forms[1:] else None
    if value is None:
        raise NoPlanError
    return [only_if(slot.has(slot.terms[0]), value)]


def _by_text(slot: Slot) -> list[Expression]:
    ranks, texts = [], []
    for term in slot.terms:
        if (text := text_of(term)) is None:
            raise NoPlanError
        is_blank = is_blank_node(term)
        ranks.append(only_if(slot.has(term), call("if", is_blank, Value(0), Value(1))))
        texts.append(only_if(slot.has(term), text))
    has_blanks = any(is_blank_node(term) != NEVER for term in slot.terms)
    # A connection orders by code point where it sees a concatenation.
    by_text: list[Expression] = [call("concat", first_present(texts), "")] if texts else []
    return [first_present(ranks), *by_text] if has_blanks else by_text


def text_of(term: SqlTerm) -> Expression | None:
    """That of a name or a text, if SQL can spell it."""
    try:
        return built(term) if term.form.value_space in ("", STRING, TAGGED_STRING) else None
    except UnsupportedError:
        return None


def is_blank_node(term: SqlTerm) -> Expression:
    form, start = term.form, term.form.texts[0]
    if form.kind == "individual" and start.startswith("_:"):
        return ALWAYS
    is_open = form.kind == "individual" and "_:".startswith(start) and form.types[0] == "string"
    text = text_of(term) if is_open and not form.escapes else None
    return NEVER if text is None else call("matches", text, "^_:")


def sorted_select(plan: Plan, order: Iterable[SortKey], shown: Sequence[Expression] = ()) -> Any:
    """The keys of a settled plan, and then what is `shown`.

    Rows that tie stand in the order of their keys, so that pages fit together.
    """
    slots = plan.slots.values()
    ties = (
        SortKey(k, False, slot.has(t) != ALWAYS)
        for slot in slots
        for t in slot.terms
        for k in t.keys
    )
    first: dict[Expression, SortKey] = {}
    for key in (*order, *ties):
        first.setdefault(key.value, key)
    keys = [key for key in first.values() if not isinstance(key.value, Value)]
    outputs = [*plan.keys, *shown] or [Value(1)]
    select = plan.select([*outputs, *(key.value for key in keys)])
    values = [output.this for output in select.expressions[len(outputs) :]]
    select.set("expressions", select.expressions[: len(outputs)])
    # Where no value is NULL, their place is the one that PostgreSQL's indexes have.
    ordered = [
        exp.Ordered(this=value, desc=is_descending, nulls_first=is_descending != may_be_null)
        for value, (_, is_descending, may_be_null) in zip(values, keys, strict=True)
    ]
    return select.order_by(*ordered, copy=False) if ordered else select
