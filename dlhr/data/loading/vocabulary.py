"""The names that a knowledge base knows, for reading queries and for writing them briefly."""

import difflib
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from urllib.parse import unquote

from dlhr.data.loading.resolution import KINDS, iris_by_local_name, the_one
from dlhr.data.store.facts import Facts
from dlhr.formats.owl.owl_vocabulary import NAMED_INDIVIDUAL, is_schema, prefixed
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.queries import CQ, Atom, Union
from dlhr.logic.terms import BASE, NOTHING, THING, Individual, Term, is_blank, is_iri, local_name
from dlhr.support.errors import InputError, Origin, UnsupportedError

_REMEMBERED_NAMES = 100_000
# Each search for similar names reads all names.
_SUGGESTED = 5


class Vocabulary:
    def __init__(self, predicates: Collection[Predicate], facts: Facts) -> None:
        self.predicates = {*predicates, EVERYTHING, Predicate(NOTHING, 1)}
        built_in = iris_by_local_name([EVERYTHING, Predicate(NOTHING, 1)])
        self._iris = {p: iris for p, iris in built_in.items() if p not in predicates}
        self._iris |= iris_by_local_name(p for p in predicates if p.name not in (THING, NOTHING))
        self._facts = facts
        self._individuals: dict[str, list[str]] = {}

    @cached_property
    def queryable(self) -> set[Predicate]:
        """The predicates that are worth offering to a user."""
        return {
            predicate
            for predicate in self.predicates
            if predicate.name not in (THING, NOTHING)
            and not (is_blank(predicate.name) or is_datatype(predicate.name))
        }

    def short(self, named: Predicate | Individual) -> str:
        """The local name if it stands for this IRI, and otherwise the whole name."""
        local = local_name(named.name)
        if isinstance(named, Predicate):
            fitting = self._iris.get(Predicate(local, named.arity), [])
        else:
            fitting = self.look_up([local])[local] if local != named.name else []
        return local if fitting == [named.name] else named.name

    def prepare(self, terms: Iterable[Term]) -> None:
        """Get ready to write these terms briefly."""
        iris = (term.name for term in terms if isinstance(term, Individual) and is_iri(term.name))
        self.look_up(map(local_name, iris))

    def look_up(self, names: Iterable[str]) -> dict[str, list[str]]:
        """The individuals with each local name. One call for many names saves many scans."""
        wanted = set(names)
        if len(self._individuals) > _REMEMBERED_NAMES:
            self._individuals.clear()
        missing = wanted - self._individuals.keys()
        found = self._facts.individuals_by_local_name(missing)
        self._individuals.update({name: found.get(name, []) for name in missing})
        return {name: self._individuals[name] for name in wanted}

    def resolve(self, union: Sequence[CQ], origin: Origin) -> tuple[Union, list[str]]:
        """The queries with the names of the knowledge base, and a warning for each unknown one."""
        terms = dict.fromkeys(term for q in union for atom in q.atoms for term in atom.terms)
        written = [term for term in terms if isinstance(term, Individual)]
        mapping, strangers = self.individuals(written, origin)
        resolved = [
            CQ(q.head, tuple(self._atom(atom, origin) for atom in q.atoms)).substituted(mapping)
            for q in union
        ]
        unknown = sorted({p for query in resolved for p in query.predicates} - self.predicates)
        warnings = [_unknown(KINDS[p.arity], p.name, self._nearest(p)) for p in unknown]
        return tuple(resolved), warnings + strangers

    def individuals(
        self, written: Sequence[Individual], origin: Origin
    ) -> tuple[dict[Term, Term], list[str]]:
        """The one that each name stands for, and a warning for each that is unknown."""
        iris = self.look_up(term.name for term in written if not is_iri(term.name))
        meant = {t: Individual(the_one(t.name, iris.get(t.name, []), origin)) for t in written}
        if based := [term for term in written if term.name.startswith(BASE)]:
            strangers = set(self._facts.unknown(based))
            meant |= {term: Individual(_unbased(term.name)) for term in based if term in strangers}
        unknown = self._facts.unknown(meant.values()) if meant else []
        warnings = []
        for name in map(str, unknown[:_SUGGESTED]):
            similar = [self.short(Individual(n)) for n in self._facts.similar_individuals(name)]
            variable = [f"the variable ?{name}"] * (name.isidentifier() and name.islower())
            warnings.append(_unknown("individual", name, similar or variable))
        warnings += (_unknown("individual", str(name), []) for name in unknown[_SUGGESTED:])
        return dict(meant.items()), warnings

    def _atom(self, atom: Atom, origin: Origin) -> Atom:
        if atom.operator:
            return atom
        return Atom(self.predicate(atom.predicate, origin).name, atom.terms)

    def predicate(self, written: Predicate, origin: Origin | None = None) -> Predicate:
        name, arity = written
        if written == NAMED_INDIVIDUAL:
            return EVERYTHING
        if name.startswith(BASE) and written not in self.predicates:
            return self.predicate(Predicate(_unbased(name), arity), origin)
        if is_schema(name):
            message = f"{prefixed(name)} is part of OWL's own vocabulary, which cannot be queried"
            raise UnsupportedError(message, origin)
        meant = Predicate(the_one(name, self._iris.get(written, []), origin), arity)
        other = Predicate(name, 3 - arity)
        if meant not in self.predicates and (other in self.predicates or other in self._iris):
            takes = "one argument" if other.arity == 1 else "two arguments"
            raise InputError(f"{name} is a {KINDS[other.arity]}, so it takes {takes}", origin)
        return meant

    def known(self, written: Predicate, origin: Origin) -> Predicate:
        """Like `predicate`, but an unknown name is an error."""
        if (meant := self.predicate(written, origin)) not in self.predicates:
            raise InputError(_unknown(KINDS[meant.arity], meant.name, self._nearest(meant)))
        return meant

    def _nearest(self, unknown: Predicate) -> list[str]:
        known = sorted(p for p in self.predicates if p.arity == unknown.arity)
        by_spelling = {local_name(p.name).casefold(): p for p in known if not is_blank(p.name)}
        close = difflib.get_close_matches(local_name(unknown.name).casefold(), by_spelling)
        nearest = [by_spelling[spelling] for spelling in close]
        return [p.name if is_iri(unknown.name) else self.short(p) for p in nearest]


def _unbased(iri: str) -> str:
    """The name that RDF output writes as this IRI."""
    return unquote(iri.removeprefix(BASE)).replace("\0", "%00")


def _unknown(kind: str, name: str, nearest: Sequence[str]) -> str:
    return f"unknown {kind} {name}" + (f"; did you mean {' or '.join(nearest)}?" if nearest else "")
