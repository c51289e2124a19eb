"""Writes rules in clingo's language."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from dlhr.formats.asp.asp_comparisons import comparison_body
from dlhr.logic.axioms import Predicate
from dlhr.logic.datatypes import STRING
from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.rules import Depth, Rule, RuleSet
from dlhr.logic.terms import Constant, Individual, Term, Variable, is_helper, local_name


def string(text: str) -> str:
    """clingo's strings know three escapes. They end at a NUL, so such a text becomes a tuple."""
    if "\0" in text:
        return f"({','.join(map(string, text.split(chr(0))))})"
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def constant_term(constant: Constant) -> str:
    if isinstance(constant, Individual):
        return string(constant.name)
    kind = f"@{constant.language}" if constant.language else constant.datatype
    return f"literal({string(constant.lexical)}{'' if kind == STRING else ',' + string(kind)})"


class Identifiers:
    """A readable and unique identifier for each predicate."""

    def __init__(self) -> None:
        self._given: dict[Predicate, str] = {}
        self._uses = {"not": 1, "depth": 1, "default": 1}

    def reserve(self, predicate: Predicate, identifier: str) -> str:
        self._uses[identifier] = 1
        return self._given.setdefault(predicate, identifier)

    def __call__(self, predicate: Predicate) -> str:
        if predicate not in self._given:
            name = predicate.name
            hint = name[1:].partition("#")[0] if is_helper(name) else local_name(name)
            plain = unicodedata.normalize("NFKD", hint).encode("ascii", "ignore").decode()
            stem = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
            stem = stem[0].lower() + stem[1:] if stem[:1].isalpha() else f"p_{stem}"
            uses = self._uses[stem] = self._uses.get(stem, 0) + 1
            self._given[predicate] = stem if uses == 1 else f"{stem}__{uses}"
        return self._given[predicate]


class RuleWriter:
    """Depths are the atoms `depth(X, D)`. The caller states depth 0 for each constant.

    `compared` writes a comparison, given the names of the variables. Without it, the caller
    states the `order_facts`.
    """

    def __init__(
        self,
        program: RuleSet,
        predicate: Callable[[Predicate], str],
        constant: Callable[[Constant], str],
        compared: Callable[[Atom, Mapping[Term, str]], str] | None = None,
    ) -> None:
        self._compared = compared
        self._deepest = program.depth + 1
        self._predicate = predicate
        self._constant = constant

    def lines(self, rule: Rule) -> Iterator[str]:
        variables = variables_in([rule.head, *rule.body])
        plain = all(re.fullmatch("[A-Z]", variable.name) for variable in variables)
        names: dict[Term, str] = {
            variable: variable.name if plain else f"V{number}"
            for number, variable in enumerate(variables)
        }
        body = [self._atom(atom, names) for atom in rule.body]
        body += [self._depth(depth, names[depth.variable]) for depth in rule.depths]
        body += [f"{names[first]} != {names[second]}" for first, second in rule.distinct]
        for number, comparison in enumerate(rule.comparisons):
            if self._compared:
                body.append(self._compared(comparison, names))
            else:
                body.append(comparison_body(comparison, partial(self._term, names), number))
        if rule.invention:
            parent, child = (names[term] for term in rule.head.terms)
            number = rule.invention.generator + 1
            shared = rule.invention.shared
            filler = f"shared({number})" if shared else f"filler({parent}, {number})"
            link = self._atom(rule.head, names).replace(child + ")", filler + ")")
            yield f"{link} :- {', '.join(body)}."
            if shared:
                yield f"depth({filler}, {self._deepest}) :- {link}."
            else:
                yield f"depth({filler}, D + 1) :- {link}, depth({parent}, D)."
        else:
            yield self._atom(rule.head, names) + (f" :- {', '.join(body)}." if body else ".")

    def _atom(self, atom: Atom, names: dict[Term, str]) -> str:
        terms = (self._term(names, term) for term in atom.terms)
        arguments = f"({', '.join(terms)})" if atom.terms else ""
        return self._predicate(atom.predicate) + arguments

    def _term(self, names: dict[Term, str], term: Term) -> str:
        return names[term] if isinstance(term, Variable) else self._constant(term)

    @staticmethod
    def _depth(depth: Depth, name: str) -> str:
        if depth.lowest == depth.highest:
            return f"depth({name}, {depth.lowest})"
        return f"depth({name}, D{name}), {depth.lowest} <= D{name} <= {depth.highest}"
