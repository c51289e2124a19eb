"""Reads triples with their blank nodes, collections and property paths."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dlhr.formats.owl.owl_vocabulary import is_schema
from dlhr.formats.sparql.reading.term_reader import CONSTANTS, NAMES, TermReader
from dlhr.logic.queries import Atom
from dlhr.logic.sparql.algebra import (
    END,
    NOTHING_ASKED,
    START,
    Basic,
    Conjunction,
    Either,
    Filtered,
    Joined,
    Operation,
    Pattern,
    Reach,
    Triple,
)
from dlhr.logic.terms import RDF, Individual, Term, Variable
from dlhr.support.errors import Origin

#: The kinds of lexeme that can open a triple.
SUBJECTS = (*CONSTANTS, "variable", "blank", "[", "(")
_VERBS = (*NAMES, "variable", "a", "^", "!", "(")
_TYPE, _FIRST, _REST, _NIL = (Individual(RDF + name) for name in ("type", "first", "rest", "nil"))

#: Gives the patterns that link two ends.
_Path = Callable[[Term, Term], list[Pattern]]


class _Described(NamedTuple):
    term: Term
    description: Sequence[Pattern] = ()


def joined(parts: Iterable[Pattern]) -> Pattern:
    kept = tuple(part for part in parts if part != NOTHING_ASKED)
    return Joined(kept) if kept[1:] else kept[0] if kept else NOTHING_ASKED


def as_block(parts: Iterable[Pattern]) -> list[Pattern]:
    """One `Basic` for all the triples that atoms can say, and then the other parts."""
    atoms, others = [], []
    for part in parts:
        if isinstance(part, Triple) and (atom := _as_atom(part)):
            atoms.append(atom)
        else:
            others.append(part)
    return [Basic((Conjunction(tuple(dict.fromkeys(atoms))),)), *others] if atoms else others


def _as_atom(triple: Triple) -> Atom | None:
    named, terms = triple.property, (triple.subject, triple.target)
    is_membership = named == _TYPE
    if is_membership:
        named = triple.target
    if not isinstance(named, Individual) or is_schema(named.name):
        return None
    return Atom(named.name, terms[:1] if is_membership else terms)


def _link(property: Term) -> _Path:
    return lambda start, end: [Triple(start, property, end)]


def _backwards(path: _Path) -> _Path:
    return lambda start, end: path(end, start)


def _any_of(paths: Sequence[_Path]) -> _Path:
    def follow(start: Term, end: Term) -> list[Pattern]:
        return [Either(tuple(joined(as_block(path(start, end))) for path in paths))]

    return follow if paths[1:] else paths[0]


class TripleReader(TermReader):
    def __init__(self, text: str, prefixes: Mapping[str, str], origin: Origin) -> None:
        super().__init__(text, prefixes, origin)
        #: Where the present run of triples began. A blank node's label belongs to one run.
        self.run = 0
        self._labels: dict[str, tuple[Variable, int]] = {}
        self._template_blanks: list[str] | None = None

    def triples(self) -> list[Pattern]:
        """Read the triples of one subject."""
        subject = self._node("a subject")
        if subject.description and not self.at(*_VERBS):
            return list(subject.description)
        return [*subject.description, *self._about(subject.term, self._properties())]

    def template(self) -> tuple[Triple, ...]:
        self._template_blanks, parts = [], []
        with self.between("{", "}", "a triple or '}'"):
            while self.at(*SUBJECTS):
                parts += self.triples()
                if not self.at("}"):
                    self.expect(".", "'.' or '}'")
        self._template_blanks = None
        return tuple(part for part in parts if isinstance(part, Triple))

    def _properties(self) -> list[tuple[_Path, _Described]]:
        found: list[tuple[_Path, _Described]] = []
        while True:
            path = self._verb()
            found += ((path, node) for node in self.separated(self._node, ","))
            if not self.at(";"):
                return found
            while self.accept(";"):
                pass
            if not self.at(*_VERBS):
                return found

    def _about(self, subject: Term, properties: list[tuple[_Path, _Described]]) -> list[Pattern]:
        return [
            part
            for path, node in properties
            for part in (*path(subject, node.term), *node.description)
        ]

    def _node(self, wanted: str = "an object: a variable, a name or a literal") -> _Described:
        if self.at("["):
            with self.between("[", "]", "';' or ']'"):
                properties = [] if self.at("]") else self._properties()
            blank = self._blank()
            return _Described(blank, self._about(blank, properties))
        if self.at("("):
            return self._collection()
        if self.at("blank"):
            return _Described(self._labelled())
        return _Described(self.variable() if self.at("variable") else self.constant(wanted))

    def _collection(self) -> _Described:
        members = []
        with self.between("(", ")"):
            while not self.at(")"):
                members.append(self._node("a member of the list, or ')'"))
        cells = [*(self._blank() for _ in members), _NIL]
        parts: list[Pattern] = []
        for member, (cell, rest) in zip(members, pairwise(cells), strict=True):
            parts += Triple(cell, _FIRST, member.term), *member.description
            parts.append(Triple(cell, _REST, rest))
        return _Described(cells[0], parts)

    def _blank(self, label: str = "") -> Term:
        blanks = self._template_blanks
        if blanks is None:
            return self.fresh()
        if not label or label not in blanks:
            blanks.append(label)
        return Individual(f"_:b{blanks.index(label) + 1 if label else len(blanks)}")

    def _labelled(self) -> Term:
        label = self.take()
        if self._template_blanks is not None:
            return self._blank(label.text)
        if label.text not in self._labels:
            self._labels[label.text] = self.fresh(), self.run
        variable, run = self._labels[label.text]
        if run != self.run:
            message = f"the blank node {label.text} is in another group too; use a variable"
            raise self.error(message, label)
        return variable

    def _verb(self) -> _Path:
        if self.at("variable"):
            return _link(self.variable())
        return self._path() if self._template_blanks is None else _link(self._property())

    def _property(self) -> Individual:
        return _TYPE if self.accept("a") else Individual(self.name("a property"))

    def _path(self) -> _Path:
        return _any_of(self.separated(self._sequence, "|"))

    def _sequence(self) -> _Path:
        steps = self.separated(self._step, "/")

        def follow(start: Term, end: Term) -> list[Pattern]:
            stops = pairwise([start, *(self.fresh() for _ in steps[1:]), end])
            return [part for step, ends in zip(steps, stops, strict=True) for part in step(*ends)]

        return follow

    def _step(self) -> _Path:
        is_backwards, opening = self.accept("^"), self.ahead.start
        edge, mark = self._edge(), self.accept("*", "+", "?")
        text = self.text[opening : self.position]

        def follow(start: Term, end: Term) -> list[Pattern]:
            if not mark:
                return edge(start, end)
            step = joined(as_block(edge(START, END)))
            return [Reach(start, step, end, mark.kind != "+", mark.kind != "?", text)]

        return _backwards(follow) if is_backwards else follow

    def _edge(self) -> _Path:
        if self.accept("!"):
            return self._negated_set()
        if not self.at("("):
            return _link(self._property())
        with self.between("(", ")", "'/', '|' or ')'"):
            return self._path()

    def _negated_set(self) -> _Path:
        def member() -> tuple[bool, Individual]:
            return bool(self.accept("^")), self._property()

        if self.at("("):
            with self.between("(", ")", "'|' or ')'"):
                members = [] if self.at(")") else self.separated(member, "|")
        else:
            members = [member()]
        forwards = [name for is_inverse, name in members if not is_inverse]
        inverses = [name for is_inverse, name in members if is_inverse]
        paths = [self._all_but(forwards)] if forwards or not inverses else []
        return _any_of([*paths, _backwards(self._all_but(inverses))] if inverses else paths)

    def _all_but(self, excluded: Sequence[Individual]) -> _Path:
        def follow(start: Term, end: Term) -> list[Pattern]:
            triple = Triple(start, self.fresh(), end)
            tests = tuple(Operation("!=", (triple.property, name)) for name in excluded)
            return [Filtered(triple, Operation("&&", tests)) if tests else triple]

        return follow
