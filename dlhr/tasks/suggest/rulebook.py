"""The rules that are switched on, and the axioms that they read."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import clingo

from dlhr.data.loading.contents import Contents
from dlhr.formats.asp.asp_facts import FactWriter
from dlhr.formats.input.files import read_text
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Axiom, Predicate, predicates_in
from dlhr.support.errors import InputError, Origin
from dlhr.support.graphs import grouped
from dlhr.support.runtime import resource

_LOCATED = re.compile(r"<block>:(\d+):(\d+)\S*: (?:error: )?(.*)", re.DOTALL)


def encoding(name: str) -> str:
    return resource("encodings", f"{name}.lp").read_text(encoding="utf-8")


def solve(programs: Iterable[str], extra: Sequence[Path] = ()) -> Sequence[clingo.Symbol]:
    """The shown terms of the one answer set. `extra` are a user's files."""
    messages: list[str] = []
    control = clingo.Control(["--warn=none", "2"], logger=lambda _, text: messages.append(text))
    for program in programs:
        control.add(program)
    try:
        for path in extra:
            control.add(read_text(path))
        control.ground()
    except RuntimeError as error:
        if not extra:
            raise
        raise _complaint(messages[0] if messages else str(error), extra) from error
    with control.solve(yield_=True) as models:
        found = [list(model.symbols(shown=True)) for model in models]
    if len(found) != 1:
        amount = "several answer sets" if found else "no answer set"
        raise InputError(f"with the extra rules, the encoding has {amount}", Origin(str(extra[0])))
    return found[0]


def _complaint(message: str, extra: Sequence[Path]) -> InputError:
    # clingo does not say which added text is at fault, so several are tried one by one.
    for path in extra if len(extra) > 1 else ():
        solve([], [path])
    located = _LOCATED.match(message)
    if not located:
        return InputError(message.strip(), Origin(str(extra[0])))
    cause = " ".join(re.sub(r"<block>\S*", "", located[3]).split())
    return InputError(cause, Origin(str(extra[0]), int(located[1]), int(located[2])))


_RULE_FILES = ("restrain", "relax", "restrain-data", "relax-data", "dimensions")


class _Rule(NamedTuple):
    name: str
    direction: str
    source: str


class Rulebook(NamedTuple):
    """`names` lists the rules by preference, for a query that several of them reach."""

    names: tuple[str, ...]
    programs: tuple[str, ...]
    extra: tuple[Path, ...]
    reading_data: frozenset[str]
    extra_reads_data: bool

    @property
    def equates(self) -> bool:
        """Whether a rule may want any fact of a predicate, not just those about a constant."""
        return not {"sa1", "sa2"}.isdisjoint(self.names)


def choose_rules(directions: Collection[str], wanted: str, extra: Sequence[Path] = ()) -> Rulebook:
    """`wanted` is `all`, or rules and their sources (`ontology`, `data`) with commas between."""
    own = {rule: file for file in _RULE_FILES for rule in _rules_in_file(file)}
    added = _rules_in([], extra) if extra else []
    if extra and not added:
        raise InputError("the extra files declare no `rule(Name, Direction, Source)`")
    offered = [rule for rule in (*own, *added) if rule.direction in directions]
    words = {word.strip().lower() for word in wanted.split(",")}
    known = {"all", *(word for rule in offered for word in (rule.name, rule.source))}
    if unknown := sorted(words - known):
        listed = ", ".join(dict.fromkeys(["all", *(r.source for r in offered)]))
        names = ", ".join(display_name(rule.name) for rule in offered)
        raise InputError(f"{unknown[0]!r} is not one of the rules here; use {listed} or {names}")
    chosen = [rule for rule in offered if words & {"all", rule.name, rule.source}]
    reading_data = frozenset(rule.name for rule in chosen if rule.source != "ontology")
    files = ["queries", "patterns", *["data"] * bool(reading_data)]
    files += dict.fromkeys(own[rule] for rule in chosen if rule in own)
    enabled = "".join(f"enabled({rule.name})." for rule in chosen)
    shown = "#show. #show move(Q, R, W, D, A) : move(Q, R, W, D, A), enabled(R)."
    programs = (*map(encoding, files), enabled, shown)
    order, reads = tuple(rule.name for rule in chosen), any(r.name in reading_data for r in added)
    return Rulebook(order, programs, tuple(extra), reading_data, reads)


def display_name(rule: str) -> str:
    """The papers write their rules in capitals."""
    return rule.upper() if rule[-1].isdigit() else rule.replace("_", " ")


@cache
def _rules_in_file(file: str) -> list[_Rule]:
    return _rules_in(re.findall(r"(?m)^rule\(.*", encoding(file)), ())


def _rules_in(programs: Iterable[str], extra: Sequence[Path]) -> list[_Rule]:
    shown = solve([*programs, "#show rule/3."], extra)
    rules = (_Rule(*map(str, rule.arguments)) for rule in shown if rule.match("rule", 3))
    return sorted(rules, key=lambda rule: (rule.name == "b1", rule.name))


class WrittenAxioms:
    """The axioms as facts, indexed so that a frontier gets only those about its predicates."""

    def __init__(self, contents: Contents) -> None:
        self.writer = FactWriter(contents.vocabulary.short)
        self._names = [
            f"{self.writer.declaration(predicate)}." for predicate in contents.vocabulary.predicates
        ]
        self.anonymous = AnonymousPart(contents.tbox)
        self.by_term: dict[str, Axiom] = {}
        for axiom in contents.axioms:
            for term in self.writer.written(axiom):
                self.by_term.setdefault(term, axiom)
        self._about = grouped(
            (predicate, term)
            for term, axiom in self.by_term.items()
            for predicate in set(predicates_in(axiom))
        )

    def everything(self) -> list[str]:
        return [*sorted(self._names), *(f"{term}." for term in self.by_term)]

    def about(self, predicates: Iterable[Predicate]) -> list[str]:
        wanted = set(predicates)
        terms = {term for predicate in wanted for term in self._about.get(predicate, ())}
        if any(term.startswith("chain(") for term in terms):
            terms.update(term for term in self.by_term if term.startswith("below("))
        wanted.update(p for term in terms for p in predicates_in(self.by_term[term]))
        wanted.add(EVERYTHING)
        return [f"{fact}." for fact in (*terms, *map(self.writer.declaration, wanted))]
