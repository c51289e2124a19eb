"""The asserted facts when most of them stay in the user's database."""

import re
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.sql.branches import Branch, merged
from dlhr.compile.sql.expressions import Expression, Value, call
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.range_conditions import belonging
from dlhr.compile.sql.sql_terms import SqlTerm, built, fixed, is_among
from dlhr.compile.sql.statements import statement_of, statements
from dlhr.compile.sql.unfolding import Mapped
from dlhr.data.mappings.binding import Bound
from dlhr.data.mappings.mapped_texts import MappedTexts
from dlhr.data.mappings.misfits import misfit_warnings
from dlhr.data.store.dictionary import OpenDictionary
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Raw
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.comparisons import Threshold
from dlhr.logic.queries import Atom, instances_of
from dlhr.logic.terms import Constant, Individual, Variable, is_blank, is_iri, local_name
from dlhr.logic.values.value_concepts import Extent, Sieve
from dlhr.support.errors import Origin, UnsupportedError
from dlhr.support.graphs import grouped

_SEPARATOR = "[#/:]"
_NEVER = Value(False)
_PROBED_SINGLY = 3


class MappedFacts(Facts):
    """What is inherited sees the facts in files. Those of the database are asked for as needed."""

    dictionary: OpenDictionary

    def __init__(self, raw: Raw, bound: Sequence[Bound]) -> None:
        super().__init__(raw)
        self.dictionary = OpenDictionary(raw.database)
        self.connection = bound[0].table.connection
        self.mappings = bound
        tables = dict.fromkeys(t for one in bound for t in (one.table, one.joined) if t)
        self.warnings = [warning for table in tables for warning in misfit_warnings(table, False)]
        self._bound = dict(grouped((one.predicate, one) for one in bound))
        self._mapped: dict[Predicate, Mapped] = {}
        self.texts = MappedTexts(raw, self.codes, self._aliases, self._sizes, self._bound)

    @property
    def predicates(self) -> Collection[Predicate]:
        return ChainMap[Predicate, Any](self._bound, self._codes).keys()

    def mapped(self, predicate: Predicate) -> Mapped:
        if predicate not in self._mapped:
            branches = [bound.branch for bound in self._bound.get(predicate, ())]
            if predicate == EVERYTHING:
                branches = [one for one in self._ends if one.terms[0].form.kind == "individual"]
            atoms = self.atoms([predicate])
            facts = [tuple(t for t in a.terms if not isinstance(t, Variable)) for a in atoms]
            self._mapped[predicate] = Mapped(branches, list(dict.fromkeys(facts)))
        return self._mapped[predicate]

    def spelt(self, form: Form, keys: Sequence[Sequence[Any]], is_usual: bool = False) -> list[str]:
        """For each row of these columns. If `is_usual`, equal values are spelt alike."""
        cells = form.spellings(keys)
        return self.dictionary.respelt(cells, is_usual) if form.has_other_spellings else cells

    def rename(self, old: Predicate, new: Predicate) -> None:
        super().rename(old, new)
        if old != new and old in self._bound:
            self._bound.setdefault(new, []).extend(self._bound.pop(old))

    def with_mapped_members(self, extents: Mapping[Predicate, Extent]) -> Self:
        found = {c: list(self._members(c, extent)) for c, extent in extents.items()}
        added = {concept: own for concept, own in found.items() if own}
        if not added:
            return self
        changed = self._copy()
        changed._bound = self._bound | added
        return changed

    def _copy(self) -> Self:
        other = super()._copy()
        other._mapped = {}
        return other

    def _members(self, concept: Predicate, extent: Extent) -> Iterator[Bound]:
        if not isinstance(extent, Threshold | Sieve):
            return
        roles = extent.roles if isinstance(extent, Sieve) else ()
        is_doubt = isinstance(extent, Sieve) and extent.verdict is None
        for role in sorted(roles or (p for p in self._bound if p.arity == 2)):
            for bound in self._bound.get(role, ()):
                values = bound.branch._replace(terms=bound.branch.terms[1:])
                for branch in _where([values], partial(belonging, extent)):
                    if not is_doubt or self._has_rows(branch):
                        yield bound._replace(predicate=concept, branch=branch, whole=None)

    def _has_rows(self, branch: Branch) -> bool:
        return bool(self.connection.rows(statement_of([branch], ["found"]).select.limit(1)))

    def count_distinct(self) -> int:
        selection = QueryCompiler().compile(map(instances_of, self.predicates))
        counts = (one.over("COUNT(*)") for one in statements(selection, self._stated))
        return sum(self.connection.rows(count)[0][0] for count in counts)

    def _stated(self, predicate: Predicate) -> Mapped:
        """Of owl:Thing, only the members that a fact or a mapping names as such."""
        if predicate != EVERYTHING:
            return self.mapped(predicate)
        rows = self.database.rows(f"SELECT s FROM {self.sql(self._codes.get(predicate, []))}")
        stored = self.dictionary.constants({number for (number,) in rows}).values()
        return Mapped([b.branch for b in self._bound.get(predicate, ())], [(c,) for c in stored])

    def first_origin(self, predicate: Predicate) -> Origin | None:
        origins = (bound.origin for bound in self._bound.get(predicate, ()))
        return super().first_origin(predicate) or next(origins, None)

    def individuals_by_local_name(self, names: Collection[str]) -> dict[str, list[str]]:
        found = grouped(
            (name, iri)
            for name, iris in super().individuals_by_local_name(names).items()
            for iri in iris
        )
        for iri in map(str, self._constants(lambda term: _ends_in(term, names))):
            if is_iri(iri) and local_name(iri) in names:
                found[local_name(iri)].append(iri)
        return {name: sorted(set(iris)) for name, iris in found.items()}

    def individuals_starting(self, start: str, limit: int) -> list[str]:
        found = super().individuals_starting(start, limit)
        fitting = _where(self._ends, partial(_may_start, start=start))
        for branches in grouped((branch.terms[0].form, branch) for branch in fitting).values():
            statement = statement_of(branches, ["found"])
            first = statement.over("*").distinct().order_by(*statement.columns).limit(4 * limit)
            names = (str(*statement.constants(row)) for row in self.connection.rows(first))
            found += (n for n in names if local_name(n).lower().startswith(start.lower()))
        named = (name for name in dict.fromkeys(found) if not is_blank(name))
        return sorted(named, key=lambda name: (len(local_name(name)), name))[:limit]

    def unknown(self, constants: Iterable[Constant]) -> list[Constant]:
        unstored = super().unknown(constants)
        if len(unstored) <= _PROBED_SINGLY:
            return [constant for constant in unstored if not self._is_made(constant)]
        found = self._constants(lambda term: is_among(term, unstored))
        numbers = self.dictionary.numbers([*unstored, *found])
        known = {numbers[constant] for constant in found}
        return [constant for constant in unstored if numbers[constant] not in known]

    def refuse_two_spellings(self) -> None:
        """A bare name stands for the IRI that ends in it, which a join in SQL would not know."""
        bare = [one for one in self._ends if _may_be_bare(one.terms[0])]
        if not bare:
            return
        names = self.local_names()
        clashes = statement_of(_where(bare, lambda t: is_among(t, map(Individual, names))), ["n"])
        probes = [clashes.select] if names else []
        if iris := _where(self._ends, _is_iri):
            texts = [_as_text(one, built(one.terms[0])) for one in bare]
            tails = [_as_text(one, _local_name(one.terms[0])) for one in iris]
            left, right = (statement_of(merged(side), ["n"]).over("n") for side in (texts, tails))
            probes.append(left.intersect(right))
        for probe in probes:
            for row in self.connection.rows(probe.limit(1)):
                name = row[0] if probe is not clashes.select else next(clashes.constants(row))
                raise UnsupportedError(
                    f"a mapping makes the bare name {name}, and there is an IRI that ends in it; "
                    "write the prefix in the mapping, or copy the data with `dlhr load`"
                )

    def _unstored_origins(self, atoms: Sequence[Atom]) -> Iterator[Origin]:
        """The first mapping that gives each atom."""
        options = [
            (at, one) for at, a in enumerate(atoms) for one in self._bound.get(a.predicate, ())
        ]
        probes = [
            Branch(
                bound.branch.tables,
                (*bound.branch.conditions, *_giving(bound.branch, atoms[at])),
                (fixed(Individual(str(number))),),
            )
            for number, (at, bound) in enumerate(options)
        ]
        rows = self.connection.rows(statement_of(probes, ["option"]).select) if probes else []
        first = dict(options[number] for number in sorted((int(n) for (n,) in rows), reverse=True))
        for at, entailed in enumerate(super()._unstored_origins(atoms)):
            yield first[at].origin if at in first else entailed

    def _is_made(self, constant: Constant) -> bool:
        """The database can stop at the first row that makes it."""
        branches = _where(self._ends, lambda term: is_among(term, [constant]))
        probes = [branch._replace(terms=()) for branch in branches]
        return bool(probes and self.connection.rows(statement_of(probes, []).select))

    def _constants(self, condition: Callable[[SqlTerm], Expression]) -> list[Constant]:
        """Those in the database for which the condition holds."""
        if not (branches := _where(self._ends, condition)):
            return []
        statement = statement_of(branches, ["found"])
        rows = self.connection.rows(statement.select)
        return [constant for row in rows for constant in statement.constants(row) if constant]

    @cached_property
    def _ends(self) -> list[Branch]:
        """A branch for each place where the mappings make a constant."""
        # One branch serves for all the concepts of a column.
        sources = {id(b.whole or b): b.whole or b for own in self._bound.values() for b in own}
        branches = [
            b.branch._replace(terms=b.branch.terms[: b.predicate.arity]) for b in sources.values()
        ]
        return merged(one._replace(terms=(term,)) for one in branches for term in one.terms)


def _where(branches: Iterable[Branch], condition: Callable[[SqlTerm], Expression]) -> list[Branch]:
    narrowed = (b._replace(conditions=(condition(b.terms[0]), *b.conditions)) for b in branches)
    return [branch for branch in narrowed if branch.conditions[0] != _NEVER]


def _giving(branch: Branch, atom: Atom) -> Iterator[Expression]:
    for term, value in zip(branch.terms, atom.terms, strict=True):
        yield _NEVER if isinstance(value, Variable) else is_among(term, [value])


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
