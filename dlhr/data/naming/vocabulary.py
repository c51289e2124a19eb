"""The names that a knowledge base knows, for reading queries and for writing them briefly."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from urllib.parse import unquote

from dlhr.data.naming.labels import Fit, Labels
from dlhr.data.naming.resolution import KINDS, LocalNames, the_one
from dlhr.data.store.facts import Facts
from dlhr.formats.owl.owl_vocabulary import NAMED_INDIVIDUAL, is_schema, prefixed
from dlhr.formats.text.printer import Printer, captioned, label_text
from dlhr.formats.text.tokens import STEERING
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.datatypes import is_datatype
from dlhr.logic.queries import CQ, Atom, Union
from dlhr.logic.terms import (
    BASE,
    NOTHING,
    SAME_AS,
    THING,
    Constant,
    Individual,
    Term,
    is_blank,
    is_iri,
    local_name,
)
from dlhr.support.errors import InputError, Origin, UnsupportedError
from dlhr.support.graphs import grouped

_REMEMBERED_NAMES = 100_000
# Each search for similar names reads all names.
_SUGGESTED = 5
_OFFERED, _LISTED = 3, 10

Nameable = Predicate | Individual


class Vocabulary:
    def __init__(
        self,
        predicates: Collection[Predicate],
        facts: Facts,
        prefixes: Mapping[str, str],
        others: Iterable[Predicate] = (),
    ) -> None:
        """A bare name stands for one of the `others` only if it fits none of the `predicates`."""
        last = {*others, EVERYTHING, Predicate(NOTHING, 1)}
        self.predicates = {*predicates, *last}
        self._iris = LocalNames(predicates, last)
        self._facts = facts
        self.labels = Labels(facts, prefixes)
        self._printer = Printer(prefixes, self.short)
        self._usable: dict[Nameable, str | None] = {}
        self._individuals: dict[str, list[str]] = {}
        self._met: set[Constant] = set()

    @cached_property
    def queryable(self) -> set[Predicate]:
        """The predicates that are worth offering to a user."""
        return {
            predicate
            for predicate in self.predicates
            if predicate.name not in (THING, NOTHING, SAME_AS)
            and not (is_blank(predicate.name) or is_datatype(predicate.name))
        }

    def short(self, named: Predicate | Individual) -> str:
        """The local name if it stands for this IRI, and otherwise the whole name."""
        local = local_name(named.name)
        if isinstance(named, Predicate):
            fitting = self._iris.of(Predicate(local, named.arity))
        else:
            fitting = self.look_up([local])[local] if local != named.name else []
        return local if fitting == [named.name] else named.name

    def with_local_name(self, local: str) -> Predicate | None:
        """The concept or role with this local name, if there is just one."""
        found = [Predicate(iri, n) for n in KINDS for iri in self._iris.of(Predicate(local, n))]
        return found[0] if len(found) == 1 else None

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
        found = self._facts.search.by_local_name(missing)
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
        unknown = [predicate for predicate in unknown if predicate != Predicate(SAME_AS, 2)]
        warnings = [_unknown(KINDS[p.arity], p.name, self._nearest(p)) for p in unknown]
        labels = self._no_names(sorted({p for query in union for p in query.predicates}))
        return tuple(resolved), warnings + self._cautions(self._fits(labels)) + strangers

    def individuals(
        self, written: Sequence[Individual], origin: Origin
    ) -> tuple[dict[Term, Term], list[str]]:
        """The one that each name stands for, and a warning for each that is unknown."""
        iris = self.look_up(term.name for term in written if not is_iri(term.name))
        meant = {t: Individual(the_one(t.name, iris.get(t.name, []), origin)) for t in written}
        if based := [term for term in written if term.name.startswith(BASE)]:
            strangers = set(self._facts.unknown(based))
            meant |= {term: Individual(_unbased(term.name)) for term in based if term in strangers}
        unknown = self._never_met(meant.values())
        if cells := self._as_cells(term for term in written if term in unknown):
            meant |= cells
            unknown = [term for term in unknown if term not in cells]
        fits = self._fits(term for term in written if term in unknown)
        meant |= {t: Individual(self._only(t, fits[t], origin)) for t in written if t in fits}
        unknown = [term for term in unknown if term not in fits]
        warnings = self._cautions(fits)
        for name in map(str, unknown[:_SUGGESTED]):
            if hint := self._if_class(name):
                warnings.append(hint)
                continue
            names = [self.short(Individual(n)) for n in self._facts.search.similar(name)]
            similar = [*self._near_labels(Individual(name)), *names][:_OFFERED]
            variable = [f"the variable ?{name}"] * (name.isidentifier() and name.islower())
            warnings.append(_unknown("individual", name, similar or variable))
        warnings += (_unknown("individual", str(name), []) for name in unknown[_SUGGESTED:])
        return dict(meant.items()), warnings

    def _never_met(self, names: Collection[Individual]) -> list[Constant]:
        """The unknown ones. A name that was found once is not looked for again."""
        if len(self._met) > _REMEMBERED_NAMES:
            self._met.clear()
        new = [name for name in names if name not in self._met]
        unknown = self._facts.unknown(new) if new else []
        self._met.update(set(new).difference(unknown))
        return unknown

    def _if_class(self, name: str) -> str | None:
        """What to say of an unknown individual that is written like a class."""
        with suppress(InputError):
            if (meant := self.predicate(Predicate(name, 1))) in self.queryable:
                text = label_text(name) if meant.name != name else self._printer.name(meant)
                return (
                    f"{text} is a class and not an individual; write a variable in its place and "
                    f"add {text}(y), and with --classes ask about classes"
                )
        return None

    def _as_cells(self, iris: Iterable[Individual]) -> dict[Individual, Individual]:
        """The individuals that a table spells as a query spells these IRIs: with a prefix."""
        spelt = {i: Individual(cell) for i in iris if (cell := self._printer.prefixed(i.name))}
        strangers = self._facts.unknown(spelt.values()) if spelt else []
        return {iri: cell for iri, cell in spelt.items() if cell not in strangers}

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
        meant = Predicate(the_one(name, self._iris.of(written), origin), arity)
        if meant in self.predicates:
            return meant
        other = Predicate(name, 3 - arity)
        fits = self._fits([written, other])
        if written in fits:
            return Predicate(self._only(written, fits[written], origin), arity)
        if other in self.predicates or self._iris.of(other) or other in fits:
            takes = "one argument" if other.arity == 1 else "two arguments"
            raise InputError(f"{name} is a {KINDS[other.arity]}, so it takes {takes}", origin)
        return meant

    def known(self, written: Predicate, origin: Origin) -> Predicate:
        """Like `predicate`, but an unknown name is an error."""
        if (meant := self.predicate(written, origin)) not in self.predicates:
            raise InputError(_unknown(KINDS[meant.arity], meant.name, self._nearest(meant)))
        return meant

    def are_labels(self, written: Iterable[Nameable]) -> bool:
        """Whether any of these words of a query is read as a label or synonym."""
        return self.labels.exist and bool(self._fits(self._no_names(written)))

    def usable_labels(self, things: Iterable[Nameable]) -> dict[Nameable, str | None]:
        """For each opaque name, its label, if a query would read that as the same thing."""
        wanted = list(things)
        if len(self._usable) > _REMEMBERED_NAMES:
            self._usable.clear()
        usable: dict[Nameable, str | None] = {t: None for t in wanted if t not in self._usable}
        self.labels.prepare(usable, stand_ins=False)
        labels = {thing: label for thing in usable if (label := self.labels.if_opaque(thing))}
        written = {thing: _renamed(thing, label) for thing, label in labels.items()}
        fits = self._fits(self._no_names(written.values()))
        for thing, label in labels.items():
            if [fit.name for fit in fits.get(written[thing], ())] == [thing.name]:
                usable[thing] = label
        self._usable |= usable
        return {thing: self._usable[thing] for thing in wanted}

    def usable_label(self, thing: Nameable) -> str | None:
        return self.usable_labels([thing])[thing]

    def meanings(self, things: Collection[Nameable]) -> dict[Nameable, Nameable]:
        """The labels and synonyms that a query would read as one of these things."""
        texts = grouped(
            (fit.name, text) for text, fit in self.labels.texts({t.name for t in things})
        )
        written = {_renamed(thing, text) for thing in things for text in texts[thing.name]}
        fits = self._fits(self._no_names(written))
        meant = {one: _renamed(one, own[0].name) for one, own in fits.items() if not own[1:]}
        return {one: thing for one, thing in meant.items() if thing in things}

    def _no_names(self, written: Iterable[Nameable]) -> list[Nameable]:
        """Those that stand for nothing as names, and so may be labels."""
        free = [one for one in written if one not in self.predicates]
        free = [one for one in free if not (isinstance(one, Predicate) and self._iris.of(one))]
        free = [one for one in free if not (is_schema(one.name) or one.name.startswith(BASE))]
        individuals = [one for one in free if isinstance(one, Individual)]
        iris = self.look_up(one.name for one in individuals)
        unknown = self._facts.unknown(i for i in individuals if not iris[i.name]) if iris else []
        return [one for one in free if isinstance(one, Predicate) or one in unknown]

    def _fits(self, written: Iterable[Nameable]) -> dict[Nameable, list[Fit]]:
        """For those that are labels or synonyms: the best fits among the things of their kind."""
        if not self.labels.exist or not (wanted := list(written)):
            return {}
        found = self.labels.fitting(one.name for one in wanted)
        options = {one: dict(self._options(one, found[one.name])) for one in wanted}
        known = self._existing(thing for own in options.values() for thing in own.values())
        fits = {one: [f for f in own if own[f] in known] for one, own in options.items()}
        return {
            one: [fit for fit in own if fit.rank == own[0].rank] for one, own in fits.items() if own
        }

    def _options(self, written: Nameable, fits: Iterable[Fit]) -> Iterator[tuple[Fit, Nameable]]:
        """An individual from a table may be spelt with a prefix, and then borrows the label."""
        for fit in fits:
            yield fit, _renamed(written, fit.name)
            if isinstance(written, Individual) and (cell := self._printer.prefixed(fit.name)):
                yield fit._replace(name=cell), Individual(cell)

    def _existing(self, things: Iterable[Nameable]) -> set[Nameable]:
        """A class is an individual too only if a fact mentions it."""
        wanted = set(things)
        individuals = {thing for thing in wanted if isinstance(thing, Individual)}
        strangers = self._facts.unknown(individuals) if individuals else []
        return {*(wanted & self.predicates), *individuals.difference(strangers)}

    def _only(self, written: Nameable, fits: Sequence[Fit], origin: Origin | None) -> str:
        if len(fits) == 1:
            return fits[0].name
        listed = self._described([_renamed(written, fit.name) for fit in fits[:_LISTED]])
        rest = f" and {len(fits) - _LISTED} more" if fits[_LISTED:] else ""
        message = f"{label_text(written.name)} is ambiguous; write one of {', '.join(listed)}{rest}"
        raise InputError(message, origin)

    def _cautions(self, fits: Mapping[Nameable, Sequence[Fit]]) -> list[str]:
        """Of the labels that may not mean what the user takes them to."""
        return [
            f"{label_text(written.name)} is read as "
            f"{self._described([_renamed(written, fit.name)])[0]}, "
            + (
                "which is deprecated"
                if fit.is_deprecated
                else "of which it is only a loose synonym"
            )
            for written, (fit, *_) in fits.items()
            if fit.is_deprecated or fit.is_loose
        ]

    def _described(self, things: Sequence[Nameable]) -> list[str]:
        self.labels.prepare(things)
        self.prepare(thing for thing in things if isinstance(thing, Individual))
        return [captioned(self._printer.name(thing), self.labels.of(thing)) for thing in things]

    def _nearest(self, unknown: Predicate) -> list[str]:
        known = sorted(p for p in self.predicates if p.arity == unknown.arity)
        by_spelling = {local_name(p.name).casefold(): p for p in known if not is_blank(p.name)}
        close = difflib.get_close_matches(local_name(unknown.name).casefold(), by_spelling)
        nearest = [by_spelling[spelling] for spelling in close]
        names = [p.name if is_iri(unknown.name) else self._printer.name(p) for p in nearest]
        return [*dict.fromkeys([*self._near_labels(unknown), *names])][:_OFFERED]

    def _near_labels(self, unknown: Nameable) -> list[str]:
        if not self.labels.exist or is_iri(unknown.name):
            return []
        among = None
        if isinstance(unknown, Predicate):
            among = {p.name for p in self.predicates if p.arity == unknown.arity}
        near = [_renamed(unknown, name) for name in self.labels.near(unknown.name, among)]
        existing = self._existing(near)
        labels = self.usable_labels([thing for thing in near if thing in existing][:_OFFERED])
        return [
            label_text(label)
            if label
            else captioned(self._printer.name(thing), self.labels.if_opaque(thing))
            for thing, label in labels.items()
        ]


def _renamed(thing: Nameable, name: str) -> Nameable:
    return Predicate(name, thing.arity) if isinstance(thing, Predicate) else Individual(name)


def _unbased(iri: str) -> str:
    """The name that RDF output writes as this IRI."""
    return unquote(iri.removeprefix(BASE)).replace("\0", "%00")


def _unknown(kind: str, name: str, nearest: Sequence[str]) -> str:
    name = label_text(name) if " " in name or STEERING.search(name) else name or "<>"
    return f"unknown {kind} {name}" + (f"; did you mean {' or '.join(nearest)}?" if nearest else "")
