"""The rules that are switched on, and the call of clingo that applies them."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import clingo

from dlhr.formats.input.files import read_text
from dlhr.support.errors import InputError, Origin
from dlhr.support.runtime import resource

_LOCATED = re.compile(r"<block>:(\d+):(\d+)\S*: (?:error: )?(.*)", re.DOTALL)


def encoding(name: str) -> str:
    return resource("encodings", f"{name}.lp").read_text(encoding="utf-8")


def solve(programs: Iterable[str], extra: Sequence[Path] = ()) -> Sequence[clingo.Symbol]:
    """The shown terms of the one answer set. `extra` are a user's files."""
    messages: list[str] = []
    control = clingo.Control(["--warn=none", "2"], logger=lambda _, text: messages.append(text))
    # In one call, since a thread may have to wait for Python's lock after each.
    control.add("\n".join(programs))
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


_PAPERS_FILES = ("restrain", "relax", "restrain-data", "relax-data", "dimensions")
_PRACTICAL_FILES = ("conditions", "levels", "values")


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
    #: The chosen practical rules, each with a direction in which it moves.
    practical: frozenset[tuple[str, str]]

    @property
    def equates(self) -> bool:
        """Whether a rule may want any fact of a predicate, not just those about a constant."""
        return not {"sa1", "sa2"}.isdisjoint(self.names)


def choose_rules(directions: Collection[str], wanted: str, extra: Sequence[Path] = ()) -> Rulebook:
    """The rulebook with the wanted rules of these directions.

    `wanted` lists rules and their sources (`ontology`, `data`, `practical`) between commas.

    `all` stands for every rule but the practical ones.
    """
    own = {rule: f for f in (*_PAPERS_FILES, *_PRACTICAL_FILES) for rule in _rules_in_file(f)}
    added = _rules_in([], extra) if extra else []
    if extra and not added:
        raise InputError("the extra files declare no `rule(Name, Direction, Source)`")
    offered = [rule for rule in (*own, *added) if rule.direction in directions]
    words = {word.strip().lower().replace(" ", "_") for word in wanted.split(",")}
    known = {"all", *(word for rule in offered for word in (rule.name, rule.source))}
    if unknown := sorted(words - known):
        listed = ", ".join(dict.fromkeys(["all", *(r.source for r in offered)]))
        names = ", ".join(dict.fromkeys(display_name(rule.name) for rule in offered))
        raise InputError(f"{unknown[0]!r} is not one of the rules here; use {listed} or {names}")
    practical = {rule for rule in offered if own.get(rule) in _PRACTICAL_FILES}
    chosen = [
        rule
        for rule in offered
        if words & {rule.name, rule.source} or ("all" in words and rule not in practical)
    ]
    moving = frozenset((rule.name, rule.direction) for rule in chosen if rule in practical)
    reading_data = frozenset(
        r.name for r in chosen if r.source != "ontology" and r not in practical
    )
    files = ["queries", "patterns", *["data"] * bool(reading_data)]
    files += ["dimensions"] * any(name == "level" for name, _ in moving)
    files += dict.fromkeys(own[rule] for rule in chosen if rule in own)
    enabled = "".join(f"enabled({rule.name}). heading({rule.direction})." for rule in chosen)
    programs = (*map(encoding, files), enabled, "#show move/5.")
    order, reads = tuple(rule.name for rule in chosen), any(r.name in reading_data for r in added)
    return Rulebook(order, programs, tuple(extra), reading_data, reads, moving)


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
