"""SPARQL: its patterns become unions of conjunctive queries, and its modifiers stay beside them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import count, pairwise, product
from math import prod
from typing import NamedTuple
from urllib.parse import urljoin

from lark import Token, v_args

from dlhr.formats.sparql import sparql_modifiers
from dlhr.formats.sparql.sparql_grammar import SPARQL_GRAMMAR, refusal
from dlhr.formats.sparql.sparql_modifiers import Alternative, atoms_of, completed, filtered
from dlhr.formats.text import tokens
from dlhr.formats.text.tokens import LETTER
from dlhr.logic.queries import EQUALS, Atom, variables_in
from dlhr.logic.selects import Count, Operation, Ordering, Select
from dlhr.logic.terms import RDF, Individual, Literal, Term, Variable, is_iri
from dlhr.support.errors import InputError, LimitError, Origin, UnsupportedError

_MAX_ALTERNATIVES = 10_000
_HINT = "a query looks like `SELECT ?x WHERE { ?x a :Concert ; :occursIn :Vienna }`"

# A pattern is a list of alternatives, and a path makes one for its two ends.
_Pattern = list[Alternative]
_Path = Callable[[Term, Term], _Pattern]


class _Described(NamedTuple):
    term: Term
    description: _Pattern


def read_sparql(text: str, prefixes: Mapping[str, str], origin: Origin) -> Select:
    try:
        select: Select = _PatternBuilder(prefixes, text).read(SPARQL_GRAMMAR, text, origin, _HINT)
    except InputError as error:
        is_syntax = error.message.endswith(_HINT)
        if is_syntax and (unsupported := refusal(text, origin.file)):
            raise unsupported from None
        raise
    return select


def _all_of(patterns: Iterable[_Pattern]) -> _Pattern:
    parts = list(patterns)
    if prod(map(len, parts)) > _MAX_ALTERNATIVES:
        raise LimitError(f"the unions multiply out to more than {_MAX_ALTERNATIVES} alternatives")
    return [tuple(atom for atoms in choice for atom in atoms) for choice in product(*parts)]


@v_args(inline=True)
class _PatternBuilder(sparql_modifiers.ModifierBuilder):
    def __init__(self, prefixes: Mapping[str, str], text: str) -> None:
        self._declared = {"": "", **prefixes}
        super().__init__(self._declared)
        self._used: dict[str, str] = {}
        self._base = ""
        self._written = [Variable(name) for name in re.findall(rf"[?$]({LETTER}+)", text)]
        unnamed = (Variable(f"z{number}") for number in count(1))
        self._fresh = (variable for variable in unnamed if variable not in self._written)
        self._blanks: dict[str, Variable] = {}

    def start(self, *parts: Select) -> Select:
        return replace(parts[-1], prefixes=tuple(self._used.items()))

    def form(self, *keywords: Token) -> str:
        return " ".join(keywords).upper()

    def prefix(self, name: Token, iri: Token) -> None:
        self._declared[name.partition(":")[0]] = self.bracketed(iri)

    def base(self, iri: Token) -> None:
        self._base = self.bracketed(iri)

    def prefixed(self, token: Token) -> str:
        if (prefix := token.partition(":")[0]) in self._declared:
            self._used[prefix] = self._declared[prefix]
        return super().prefixed(token).replace("\\", "")

    def bracketed(self, token: Token) -> str:
        name = super().bracketed(token)
        return name if is_iri(name) else urljoin(self._base, name) + "#" * name.endswith("#")

    def string(self, token: Token) -> Literal:
        quotes = 3 if token[:3] in ('"""', "'''") else 1
        return Literal(tokens.unescape(token[quotes:-quotes], token))

    def select(
        self,
        form: str,
        projection: tuple[Variable | Count, ...],
        pattern: _Pattern,
        groups: tuple[Variable, ...] | None,
        order: tuple[Ordering, ...] | None,
        window: dict[str, int],
        values: _Pattern | None,
    ) -> Select:
        pattern = _all_of([pattern, [()] if values is None else values])
        used = variables_in(atom for alternative in pattern for atom in atoms_of(alternative))
        named = tuple(part.name if isinstance(part, Count) else part for part in projection)
        select = Select(
            union=(),
            variables=named or tuple(v for v in dict.fromkeys(self._written) if v in used),
            counts=tuple(part for part in projection if isinstance(part, Count)),
            groups=groups or (),
            order=order or (),
            offset=window.get("offset", 0),
            limit=window.get("limit"),
            sparql_form=form,
        )
        return completed(select, pattern, self._written)

    def ask(self, pattern: _Pattern, values: _Pattern | None) -> Select:
        return completed(
            Select((), (), sparql_form="ASK"),
            _all_of([pattern, [()] if values is None else values]),
            (),
        )

    def group(self, *parts: _Pattern | Operation) -> _Pattern:
        filters = [part for part in parts if isinstance(part, Operation)]
        pattern = _all_of(part for part in parts if isinstance(part, list))
        return [filtered(alternative, filters) for alternative in pattern]

    def undefined(self) -> None:
        return None

    def column(self, variable: Variable, *cells: Term | None) -> _Pattern:
        return self.values((variable,), *zip(cells))

    def values(self, columns: tuple[Variable, ...], *rows: tuple[Term | None, ...]) -> _Pattern:
        if any(len(row) != len(columns) for row in rows):
            raise InputError("each row of VALUES needs one value for each variable")
        return [
            tuple(Atom(EQUALS, (v, cell)) for v, cell in zip(columns, row, strict=True) if cell)
            for row in rows
        ]

    def union(self, *patterns: _Pattern) -> _Pattern:
        return [atoms for pattern in patterns for atoms in pattern]

    def triples(self, node: _Described, properties: Callable[[Term], _Pattern] | None) -> _Pattern:
        return _all_of([node.description, properties(node.term) if properties else [()]])

    def properties(self, *parts: Callable[[Term], _Pattern]) -> Callable[[Term], _Pattern]:
        return lambda subject: _all_of(part(subject) for part in parts)

    def property(self, path: _Path, *objects: _Described) -> Callable[[Term], _Pattern]:
        return lambda subject: _all_of(
            pattern for node in objects for pattern in (path(subject, node.term), node.description)
        )

    def described(self, properties: Callable[[Term], _Pattern]) -> _Described:
        variable = self.unnamed()
        return _Described(variable, properties(variable))

    def node(self, term: Term) -> _Described:
        return _Described(term, [()])

    def individual(self, name: str) -> Term:
        return Individual(name)

    def blank(self, label: Token) -> Term:
        return self._blanks.get(label) or self._blanks.setdefault(label, next(self._fresh))

    def unnamed(self) -> Term:
        return next(self._fresh)

    def path(self, *options: _Path) -> _Path:
        return lambda start, end: self.union(*(option(start, end) for option in options))

    def sequence(self, *steps: _Path) -> _Path:
        def follow(start: Term, end: Term) -> _Pattern:
            stops = [start, *(self.unnamed() for _ in steps[1:]), end]
            return _all_of(step(*ends) for step, ends in zip(steps, pairwise(stops), strict=True))

        return follow

    def backwards(self, path: _Path) -> _Path:
        return lambda start, end: path(end, start)

    def link(self, name: str) -> _Path:
        if name == RDF + "type":
            return self.typing()
        return lambda start, end: [(Atom(name, (start, end)),)]

    def typing(self) -> _Path:
        def membership(member: Term, concept: Term) -> _Pattern:
            if not isinstance(concept, Individual):
                raise UnsupportedError("a variable or literal in place of a class is not supported")
            return [(Atom(concept.name, (member,)),)]

        return membership

    def open_link(self, variable: Token) -> _Path:
        raise UnsupportedError(f"{variable}: a variable in place of a property is not supported")
