"""Finds constants that the mappings make, without fetching them all from the user's database."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

from dlhr.compile.sql.branches import Branch, merged
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.sql_terms import SqlTerm, built, fixed, is_among
from dlhr.compile.sql.statements import statement_of
from dlhr.data.databases.connection import Connection
from dlhr.data.store.fact_view import FactView
from dlhr.data.store.name_search import NameSearch
from dlhr.logic.terms import Constant, Individual, is_blank, is_iri, local_name
from dlhr.support.errors import UnsupportedError
from dlhr.support.graphs import grouped

_SEPARATOR = "[#/:]"
_NEVER = Value(False)


class MappedSearch(NameSearch):
    """Searches the files' facts and the database.

    `ends` has a branch for each place where the mappings make a constant.
    """

    def __init__(self, facts: FactView, connection: Connection, ends: Sequence[Branch]) -> None:
        super().__init__(facts)
        self._connection = connection
        self._ends = ends

    def by_local_name(self, names: Collection[str]) -> dict[str, list[str]]:
        found = grouped(
            (name, iri) for name, iris in super().by_local_name(names).items() for iri in iris
        )
        for iri in map(str, self.constants(lambda term: _ends_in(term, names))):
            if is_iri(iri) and local_name(iri) in names:
                found[local_name(iri)].append(iri)
        return {name: sorted(set(iris)) for name, iris in found.items()}

    def starting(self, start: str, limit: int) -> list[str]:
        found = super().starting(start, limit)
        fitting = restricted(self._ends, partial(_may_start, start=start))
        for branches in grouped((branch.terms[0].form, branch) for branch in fitting).values():
            statement = statement_of(branches, ["found"])
            first = statement.over("*").distinct().order_by(*statement.columns).limit(4 * limit)
            names = (str(*statement.constants(row)) for row in self._connection.rows(first))
            found += (n for n in names if local_name(n).lower().startswith(start.lower()))
        named = (name for name in dict.fromkeys(found) if not is_blank(name))
        return sorted(named, key=lambda name: (len(local_name(name)), name))[:limit]

    def refuse_two_spellings(self) -> None:
        """Raise an error if a mapping makes a bare name, and some IRI ends in it.

        The name would stand for that IRI, which a join in SQL would not know.
        """
        bare = [one for one in self._ends if _may_be_bare(one.terms[0])]
        if not bare:
            return
        names = self.local_names()
        clashes = statement_of(
            restricted(bare, lambda t: is_among(t, map(Individual, names))), ["n"]
        )
        probes = [clashes.select] if names else []
        if iris := restricted(self._ends, _is_iri):
            texts = [_as_text(one, built(one.terms[0])) for one in bare]
            tails = [_as_text(one, _local_name(one.terms[0])) for one in iris]
            left, right = (statement_of(merged(side), ["n"]).over("n") for side in (texts, tails))
            probes.append(left.intersect(right))
        for probe in probes:
            for row in self._connection.rows(probe.limit(1)):
                name = row[0] if probe is not clashes.select else next(clashes.constants(row))
                raise UnsupportedError(
                    f"a mapping makes the bare name {name}, and there is an IRI that ends in it; "
                    "write the prefix in the mapping, or copy the data with `dlhr load`"
                )

    def is_made(self, constant: Constant) -> bool:
        """Whether a mapping makes it. The database can stop at the first row that does."""
        branches = restricted(self._ends, lambda term: is_among(term, [constant]))
        probes = [branch._replace(terms=()) for branch in branches]
        return bool(probes and self._connection.rows(statement_of(probes, []).select))

    def constants(self, condition: Callable[[SqlTerm], Expression]) -> list[Constant]:
        """The constants in the database for which the condition holds."""
        if not (branches := restricted(self._ends, condition)):
            return []
        statement = statement_of(branches, ["found"])
        rows = self._connection.rows(statement.select)
        return [constant for row in rows for constant in statement.constants(row) if constant]


def restricted(
    branches: Iterable[Branch], condition: Callable[[SqlTerm], Expression]
) -> list[Branch]:
    """Each branch with the condition on its first term, unless that can never hold."""
    narrowed = (b._replace(conditions=(condition(b.terms[0]), *b.conditions)) for b in branches)
    return [branch for branch in narrowed if branch.conditions[0] != _NEVER]


def _as_text(branch: Branch, text: Expression) -> Branch:
    return branch._replace(terms=(SqlTerm(branch.terms[0].form.plain, (text,)),))


def _start(term: SqlTerm) -> str:
    key = term.keys[0]
    return term.form.texts[0] + (str(key.value) if isinstance(key, Value) else "")


def _may_be_bare(term: SqlTerm) -> bool:
    start = _start(term)
    is_qualified = is_iri(start) or is_blank(start) or term.form.is_iri
    return term.form.kind == "individual" and not is_qualified


def _is_iri(term: SqlTerm) -> Expression:
    start = _start(term)
    if term.form.kind != "individual" or is_blank(start):
        return _NEVER
    if is_iri(start) or term.form.is_iri:
        return Value(True)
    may_have_colon = "string" in term.form.types and not isinstance(term.keys[0], Value)
    return call("like", built(term), "%:%") if may_have_colon else _NEVER


def _tail(term: SqlTerm) -> SqlTerm | None:
    """The part after the last separator, if no key can hold one."""
    texts, types = term.form.texts, term.form.types
    last = max((at for at, text in enumerate(texts) if re.search(_SEPARATOR, text)), default=0)
    if not term.form.escapes and set(types[last:]) - {"integer", "uuid"}:
        return None
    tail = (re.split(_SEPARATOR, texts[last])[-1], *texts[last + 1 :])
    if not types[last:]:
        return fixed(Individual(tail[0]))
    return SqlTerm(replace(term.form, texts=tail, types=types[last:]), term.keys[last:])


def _local_name(term: SqlTerm) -> Expression:
    tail = _tail(term)
    return built(tail) if tail else call("strip", built(term), "^.*" + _SEPARATOR)


def _ends_in(term: SqlTerm, names: Collection[str]) -> Expression:
    if not names or (is_an_iri := _is_iri(term)) == _NEVER:
        return _NEVER
    tail = _tail(term) or SqlTerm(term.form.plain, (_local_name(term),))
    fits = is_among(tail, map(Individual, names))
    return fits if fits == _NEVER else call("and", is_an_iri, fits)


def _may_start(term: SqlTerm, start: str) -> Expression:
    """It holds if the local name starts so, in either letter case, and seldom otherwise."""
    if term.form.kind != "individual" or is_blank(_start(term)):
        return _NEVER
    # Databases agree on letter case from A to Z only, so any other letter fits anything.
    letters = (
        f"[{c.lower()}{c.upper()}]" if re.match("[A-Za-z0-9]", c) else ".{1,3}" for c in start
    )
    pattern = "^" + "".join(letters)
    if not (tail := _tail(term) if _is_iri(term) != _NEVER else term):
        return call("matches", _local_name(term), pattern)
    texts = tuple(text.lower() for text in tail.form.texts)
    anything_after = Form("individual", (start.lower(), ""))
    if not replace(tail.form, texts=texts).may_equal(anything_after):
        return _NEVER
    # Escaping every key would take long, and changes nothing in a start that has no escape.
    unescaped = tail._replace(form=replace(tail.form, escapes=tail.form.escapes and "%" in start))
    return call("matches", built(unescaped), pattern)
