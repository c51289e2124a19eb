"""The value of one variable in the rows of a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from dlhr.compile.sql.conditions import ALWAYS, NEVER, any_of
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.sql_terms import SqlTerm, built, common_forms, converted
from dlhr.support.errors import UnsupportedError
from dlhr.support.graphs import grouped

#: The form of a constant's number in dlhr's own store.
NUMBERED = Form("numbered", types=("integer",))


class NoPlanError(Exception):
    """SQL would not give the right rows, so the caller has to work them out."""


class Slot(NamedTuple):
    """A term for each form that the value can have. Its keys are NULL where it has another or none.

    No two of the forms make the same constant.
    """

    terms: tuple[SqlTerm, ...] = ()
    is_always_bound: bool = False

    @property
    def keys(self) -> list[Expression]:
        return [key for term in self.terms for key in term.keys]

    @property
    def is_bound(self) -> Expression:
        return ALWAYS if self.is_always_bound else any_of(*map(self.has, self.terms))

    def has(self, term: SqlTerm) -> Expression:
        """Whether the value has the form of this one of its terms."""
        is_only = self.is_always_bound and not self.terms[1:]
        return ALWAYS if is_only else call("present", term.keys[0])

    def with_keys(self, change: Callable[[Expression], Expression]) -> Slot:
        terms = (SqlTerm(form, tuple(map(change, keys))) for form, keys in self.terms)
        return Slot(tuple(terms), self.is_always_bound)

    def in_forms(self, common: Mapping[Form, Form]) -> Slot:
        alike = grouped((common[one.form], self._keys_in(one, common)) for one in self.terms)
        terms = (
            SqlTerm(form, tuple(map(first_present, zip(*keys, strict=True))))
            for form, keys in alike.items()
        )
        return Slot(tuple(terms), self.is_always_bound)

    def _keys_in(self, term: SqlTerm, common: Mapping[Form, Form]) -> tuple[Expression, ...]:
        if common[term.form] == term.form:
            return term.keys
        try:
            keys = converted(term, common[term.form]).keys
        except UnsupportedError:
            raise NoPlanError from None
        return tuple(only_if(self.has(term), key) for key in keys)


def forms_for(slots: Iterable[Slot]) -> dict[Form, Form]:
    """The forms in which the values of these slots can be compared."""
    forms = list(dict.fromkeys(term.form for slot in slots for term in slot.terms))
    if NUMBERED in forms and forms[1:]:
        raise NoPlanError
    return common_forms(forms)


def forms_for_union(slots: Sequence[Slot]) -> dict[Form, Form]:
    """Decimals from several parts meet as texts, since a database may round them to one scale."""
    common = forms_for(slots)
    uses = Counter(common[term.form] for slot in slots for term in slot.terms)
    mixed = {form for form, times in uses.items() if times > 1 and _is_decimal(form)}
    return {own: form.plain if form in mixed else form for own, form in common.items()}


def _is_decimal(form: Form) -> bool:
    return form.types == ("decimal",) and form.is_natural


def same_value(first: Slot, second: Slot) -> list[Expression]:
    """Conditions that hold where both have one value. Each is an equality, for a hash join."""
    common = forms_for([first, second])
    ours, theirs = (slot.in_forms(common) for slot in (first, second))
    pairs = [(a, b) for a in ours.terms for b in theirs.terms if a.form == b.form]
    if not pairs:
        return [NEVER]
    if not pairs[1:]:
        ((own, other),) = pairs
        return [call("=", *keys) for keys in zip(own.keys, other.keys, strict=True)]
    return [call("=", *(as_one_key(Slot(terms)) for terms in zip(*pairs, strict=True)))]


def as_one_key(slot: Slot) -> Expression:
    """An expression that tells the values apart, and is NULL where there is none."""
    if len(keys := slot.keys) == 1:
        return keys[0]
    try:
        texts = [
            only_if(slot.has(term), call("concat", f"{number}:", built(term)))
            for number, term in enumerate(slot.terms)
        ]
    except UnsupportedError:
        raise NoPlanError from None
    return first_present(texts or [call("cast", Value(None), "string")])


def only_if(condition: Expression, value: Expression) -> Expression:
    is_needless = condition in (ALWAYS, call("present", value))
    return value if is_needless else call("if", condition, value, Value(None))


def first_present(values: Iterable[Expression]) -> Expression:
    first, *others = values
    return call("coalesce", first, *others) if others else first
