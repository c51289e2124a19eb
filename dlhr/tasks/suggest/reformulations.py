"""The queries near a query."""

import shutil
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from dlhr.formats.query import Query
from dlhr.logic.terms import Constant, local_name
from dlhr.tasks.results import Grid, Listing, counted

_LONGEST_EXAMPLE = 80


@dataclass(frozen=True)
class Step:
    """A rule, and the axiom, fact or dependency that lets it apply."""

    rule: str
    because: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.because}"


@dataclass(frozen=True)
class Reformulation:
    """`gained` and `lost` count answers against the start, and the samples show a few of them.

    `folded` counts the other queries with the same answers that this one stands for. `note` says
    why a roll-up lost answers, or a drill-down gained some. `summary` is the change in words, and
    `removed` and `added` are its atoms. `sparql` is set if the start was given in SPARQL.
    """

    query: Query
    count: int
    gained: int
    lost: int
    steps: tuple[Step, ...]
    sample_gained: tuple[tuple[Constant, ...], ...] = ()
    sample_lost: tuple[tuple[Constant, ...], ...] = ()
    folded: int = 0
    note: str = ""
    summary: str = ""
    removed: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    sparql: Query | None = None
    _example: str = field(default="", repr=False, compare=False)

    def _card(self, mark: str, at_least: str) -> str:
        """The change with its count, one sentence, and the query on one line, to be pasted."""
        removed, added, example = self.removed, self.added, self._example
        width, indent = max(40, shutil.get_terminal_size((100, 0)).columns - 1), " " * len(mark)
        sides = [(sign, atoms) for sign, atoms in (("- ", removed), ("+ ", added)) if atoms]
        count = f"{at_least}{counted(self.count, 'answer')}"
        room = width - len(mark) - len(count) - 2
        lines = ["  ".join(sign + ", ".join(atoms) for sign, atoms in sides)]
        if len(lines[0]) > room:
            lines = [sign + atom for sign, atoms in sides for atom in atoms]
        lines[0] = f"{lines[0]:{room}}  {count}"
        differing = self.gained or self.lost
        if example and len(example) <= _LONGEST_EXAMPLE:
            some = example + f" and {differing - 1:,} more" * (differing > 1)
        else:
            some = counted(differing, "answer")
        effect = f"adds {some}" if self.gained else f"leaves out {some}"
        effect += f", but leaves out {self.lost:,}" * bool(self.gained and self.lost)
        sentence = f"{self.summary}; that {effect}."
        lines += textwrap.wrap(sentence, width - len(mark), break_on_hyphens=False)
        lines += [self.query, *(self.sparql or "").splitlines()]
        return mark + f"\n{indent}".join(lines)

    @property
    def _change(self) -> str:
        parts = []
        for sign, number, rows in (
            ("+", self.gained, self.sample_gained),
            ("-", self.lost, self.sample_lost),
        ):
            if number:
                sample = rows[0] if rows else ()
                first = " ".join(local_name(str(value)) or str(value) for value in sample)
                example = f" ({first}{', ...' * (number > 1)})" if 0 < len(first) <= 30 else ""
                parts.append(f"{sign}{number:,}{example}")
        return " ".join(parts) or "same"


@dataclass(frozen=True)
class Reformulations(Listing[Reformulation]):
    """`count` is the start's. `truncated` means that a limit kept further queries out.

    If the start has no answers, `failing` holds its smallest parts that have none either.
    `alternatives` are nearby queries that may lose answers as well as gain them.
    """

    query: Query
    count: int
    truncated: bool
    reformulations: tuple[Reformulation, ...]
    failing: tuple[Query, ...]
    complete: bool
    warnings: tuple[str, ...]
    alternatives: tuple[Reformulation, ...] = ()
    _failing: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _style: Literal["words", "table", "listing"] = field(default="table", repr=False, compare=False)

    def _table(self) -> Grid:
        rows = [
            (one.query, one.count, one.gained, one.lost, "; ".join(map(str, one.steps)))
            for one in self.reformulations
        ]
        return Grid(["query", "count", "gained", "lost", "steps"], rows)

    @property
    def _entries(self) -> Sequence[Reformulation]:
        return self.reformulations

    def _shown(self) -> Grid:
        if self._style == "words":
            return Grid([], [])
        joint = "\n" if len(self.reformulations) <= 100 else "; "
        rows = [
            (one.query, one.count, one._change, joint.join(map(str, one.steps)))
            for one in self.reformulations
        ]
        return Grid(["query", "count", "change", "because"], rows)

    def _notes(self) -> list[str]:
        at_least = "" if self.complete else "at least "
        amount = counted(self.count, "answer")
        amount = at_least + amount if self.count or self.complete else "no known answer"
        lines = [f"The query itself has {amount}."]
        parts = self._failing if self._style == "words" else self.failing
        lines += (f"Nothing matches this part: {part}" for part in parts)
        lines += (f"{one.query}: {one.note}" for one in self.reformulations if one.note)
        if not self.reformulations:
            lines.append("No reformulation was found.")
        # A ranking always leaves the worse queries out, which is no news while it has good ones.
        if self.truncated and (self._style == "listing" or not self.reformulations):
            lines.append("The search was cut short, so there may be more.")
        if self._style != "words":
            lines += (f"In SPARQL: {one.sparql}" for one in self.reformulations if one.sparql)
            lines += (f"Instead, with {one.count:,}: {one.query}" for one in self.alternatives)
            return ["\n".join(lines)]
        digits = len(str(len(self)))
        cards = [one._card(f"{n:{digits}}. ", at_least) for n, one in enumerate(self, 1)]
        if self.alternatives:
            cards.append("Or ask something else:")
            cards += (one._card(" " * digits + "* ", at_least) for one in self.alternatives)
        return ["\n".join(lines), *cards]
