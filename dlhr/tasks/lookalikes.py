"""Values that the data spells otherwise than a query does."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress

from dlhr.backends.backend import Backend
from dlhr.logic.calendar_fields import DATE
from dlhr.logic.datatypes import DATE_TIME
from dlhr.logic.queries import CQ, EQUALS, Atom, Union, fresh_variables, variables_in
from dlhr.logic.rounding import point
from dlhr.logic.spelling import key
from dlhr.logic.terms import XSD, Constant, Literal, Variable, local_name
from dlhr.support.errors import LimitError, UnsupportedError

#: Past so many, it pays to set up the sets that count many queries at once.
_ASKED_SINGLY = 20
_START = "0000-01-01T00:00:00"


def spelt_otherwise(backend: Backend, value: Constant, values: CQ) -> list[Constant]:
    """The answers to `values` with the same text, under another tag, letter case or datatype."""
    text = _text(value)
    with suppress(LimitError, UnsupportedError):
        found = backend.lookalikes([text], values) if text else []
        alike = [
            c for c in found if _text(c).casefold() == text.casefold() and key(c) != key(value)
        ]
        asked = [CQ(values.head, (*values.atoms, Atom(EQUALS, (*values.head, c)))) for c in alike]
        present = list(compress(alike, _have_answers(backend, asked)))
        return sorted(present, key=lambda other: _text(other) != text)
    return []


def _have_answers(backend: Backend, queries: Sequence[CQ]) -> list[bool]:
    if len(queries) > _ASKED_SINGLY:
        return [bool(size.value) for size in backend.answer_sets().sizes(queries)]
    return [bool(backend.answers(query).value) for query in queries]


def comparable_with(bound: Literal, value: Constant) -> Literal | None:
    """The bound as a number, date or instant like the value, if it is of another kind."""
    wanted, own, text = point(value), point(bound), bound.lexical.strip()
    if not wanted or (own and own.kind == wanted.kind):
        return None
    if wanted.kind == "number":
        if not re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
            return None
        return Literal(text, XSD + ("decimal" if "." in text else "integer"))
    # A year, a month or a day stands for its start.
    text += _START[len(text) :] if re.fullmatch(r"\d{4}(-\d\d){0,2}", text) else ""
    meant = Literal(text[:10], DATE) if wanted.kind == "day" else Literal(text, DATE_TIME)
    return meant if point(meant) else None


def hints(backend: Backend, union: Union) -> Iterator[str]:
    """For a union without answers: each literal that the data has only in another spelling."""
    printer = backend.contents.printer
    for atom, value in dict.fromkeys(pair for query in union for pair in _literals(query)):
        free = fresh_variables(variables_in([atom]))
        terms = tuple(t if isinstance(t, Variable) else next(free) for t in atom.terms)
        values = CQ((terms[atom.terms.index(value)],), (Atom(atom.name, terms),))
        others = spelt_otherwise(backend, value, values)
        if others and not backend.answers(values.about([value])).value:
            name, spelt = printer.name(atom.predicate), " and ".join(map(printer.term, others[:3]))
            yield f"{name} never has the value {printer.term(value)}, but it has {spelt}"


def _literals(query: CQ) -> Iterator[tuple[Atom, Literal]]:
    merged = query.without_equalities()
    for atom in merged.atoms if merged else ():
        if not atom.operator:
            yield from ((atom, term) for term in atom.terms if isinstance(term, Literal))


def _text(constant: Constant) -> str:
    return constant.lexical if isinstance(constant, Literal) else local_name(constant.name)
