"""The asserted facts when most of them stay in the user's database."""

from collections import ChainMap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.sql.branches import Branch, merged
from dlhr.compile.sql.expressions import Expression, Value
from dlhr.compile.sql.forms import Form
from dlhr.compile.sql.range_conditions import belonging
from dlhr.compile.sql.sql_terms import fixed, is_among
from dlhr.compile.sql.statements import statement_of, statements
from dlhr.compile.sql.unfolding import Mapped
from dlhr.data.mappings.binding import Bound
from dlhr.data.mappings.mapped_search import MappedSearch, restricted
from dlhr.data.mappings.mapped_texts import MappedTexts
from dlhr.data.mappings.misfits import misfit_warnings
from dlhr.data.store.dictionary import OpenDictionary
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Raw
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.comparisons import Threshold
from dlhr.logic.queries import Atom, instances_of
from dlhr.logic.terms import Constant, Individual, Variable
from dlhr.logic.values.value_concepts import Extent, Sieve
from dlhr.support.errors import Origin
from dlhr.support.graphs import grouped

_PROBED_SINGLY = 3


class MappedFacts(Facts):
    """The facts in files, which the inherited methods see, and those that the mappings make.

    The database is asked for those as they are needed.
    """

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

    @property
    def search(self) -> MappedSearch:
        return MappedSearch(self, self.connection, self._ends)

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
        """The spelling of each row of the keys. If `is_usual`, equal values are spelt alike."""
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
                for branch in restricted([values], partial(belonging, extent)):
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

    def unknown(self, constants: Iterable[Constant]) -> list[Constant]:
        unstored = super().unknown(constants)
        if len(unstored) <= _PROBED_SINGLY:
            return [constant for constant in unstored if not self.search.is_made(constant)]
        found = self.search.constants(lambda term: is_among(term, unstored))
        numbers = self.dictionary.numbers([*unstored, *found])
        known = {numbers[constant] for constant in found}
        return [constant for constant in unstored if numbers[constant] not in known]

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

    @cached_property
    def _ends(self) -> list[Branch]:
        """A branch for each place where the mappings make a constant."""
        # One branch serves for all the concepts of a column.
        sources = {id(b.whole or b): b.whole or b for own in self._bound.values() for b in own}
        branches = [
            b.branch._replace(terms=b.branch.terms[: b.predicate.arity]) for b in sources.values()
        ]
        return merged(one._replace(terms=(term,)) for one in branches for term in one.terms)


def _giving(branch: Branch, atom: Atom) -> Iterator[Expression]:
    for term, value in zip(branch.terms, atom.terms, strict=True):
        yield Value(False) if isinstance(value, Variable) else is_among(term, [value])
