"""Which values of a SPARQL query come as their facts spell them.

Rows are joined on their spellings. So that they join by value, a variable that two parts may bind
to a literal has the usual spelling in both.
"""

from collections.abc import Iterator, Set
from contextlib import contextmanager
from contextvars import ContextVar

from dlhr.backends.backend import Backend
from dlhr.logic.queries import CQ
from dlhr.logic.sparql.algebra import Pattern, Triple
from dlhr.logic.sparql.join_variables import joined_on_values
from dlhr.logic.sparql.walks import everything_in
from dlhr.logic.terms import Literal, Term

_JOINED: ContextVar[Set[Term]] = ContextVar("joined", default=frozenset())
_MATCHES_SCHEMA = ContextVar("matches_schema", default=False)


@contextmanager
def joining_by_value(backend: Backend, whole: Pattern) -> Iterator[None]:
    """For as long as the pattern is evaluated."""
    respeller, joined, targets = backend.respeller, set[Term](), []
    if respeller.is_needed:
        joined.update(joined_on_values(whole, respeller.values_may_be_subjects))
        targets = [part.target for part in everything_in(whole) if isinstance(part, Triple)]
    is_matched = any(isinstance(one, Literal) or one in joined for one in targets)
    tokens = _JOINED.set(joined), _MATCHES_SCHEMA.set(is_matched or not respeller.is_needed)
    try:
        yield
    finally:
        _JOINED.reset(tokens[0])
        _MATCHES_SCHEMA.reset(tokens[1])


def joined_variables() -> Set[Term]:
    return _JOINED.get()


def schema_is_as_written() -> bool:
    """False if the running query matches a literal in the ontology's triples by its value."""
    return not _MATCHES_SCHEMA.get()


def respells(backend: Backend, leaf: CQ) -> bool:
    """Whether a row of this part of the running query may need more than the dictionary."""
    return backend.respeller.respells(leaf, joined_variables())
