"""A value with its doubts. No other code decides whether a result is complete."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypedDict, TypeVar

from dlhr.logic.axioms import Axiom
from dlhr.logic.normal_form import Blame
from dlhr.logic.rules import Row
from dlhr.support.graphs import grouped

Payload = TypeVar("Payload", covariant=True)
Item = TypeVar("Item")
#: Why something may be missing: an axiom to blame, or a sentence where there is none.
Doubt = Blame | str
#: The most lines that a result spends on its doubts, unless more are asked for.
LISTED_DOUBTS = 5
_UNKNOWN = "with these doubts, what is shown may be wrong as well as incomplete"
UNPROVED = "it is not proved that the knowledge base is consistent; `dlhr check` says why"
MISSING_IMPORT = "that ontology is not among the given files"
#: The notes that a missing import brings about, each as a part of the line about that.
_CONSEQUENCES = {
    _UNKNOWN: "what is shown may be wrong as well as incomplete",
    UNPROVED: "it is not proved that the knowledge base is consistent",
}


class Report(TypedDict):
    """The two fields of a result that tell how far it can be trusted."""

    complete: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Outcome(Generic[Payload]):
    """A value with its doubts. Without any it is exact, and else a lower bound or unknown.

    It `is_monotone` if more answers could only add to it. `method` is how they were found. The
    `remarks` are warnings that leave it complete.
    """

    value: Payload
    doubts: tuple[Doubt, ...] = ()
    is_monotone: bool = True
    method: str = "materialize"
    remarks: tuple[str, ...] = ()

    @property
    def certainty(self) -> Literal["exact", "lower bound", "unknown"]:
        return "exact" if not self.doubts else "lower bound" if self.is_monotone else "unknown"

    @property
    def is_exact(self) -> bool:
        return self.certainty == "exact"

    def map(self, function: Callable[[Payload], Item], monotone: bool = True) -> "Outcome[Item]":
        """Transform the value. A count, a negation or a cut of sorted rows is not `monotone`."""
        is_monotone = self.is_monotone and monotone
        return Outcome(function(self.value), self.doubts, is_monotone, self.method, self.remarks)

    def resting_on(self, *others: "Outcome[object]") -> "Outcome[Payload]":
        """The same value, with the doubts of the outcomes that went into it in front."""
        doubts = dict.fromkeys(doubt for one in (*others, self) for doubt in one.doubts)
        is_monotone = all(one.is_monotone or one.is_exact for one in others) and self.is_monotone
        remarks = dict.fromkeys(remark for one in (*others, self) for remark in one.remarks)
        return Outcome(self.value, tuple(doubts), is_monotone, self.method, tuple(remarks))

    def report(
        self, locate: Callable[[Axiom], str], *remarks: str, limit: int = LISTED_DOUBTS
    ) -> Report:
        """The doubts in at most `limit` lines, and then the remarks. `locate` quotes an axiom."""
        doubts, notes = list(dict.fromkeys(self.doubts)), [_UNKNOWN] * (self.certainty == "unknown")
        notes += self.remarks
        room = max(1, limit - len(notes))
        if doubts and limit <= LISTED_DOUBTS and all(map(_is_import, doubts)):
            lines = [_about_imports(doubts, notes, locate)]
            notes = [note for note in notes if note not in _CONSEQUENCES]
        elif len(doubts) <= room:
            lines = [_line([doubt], locate) for doubt in doubts]
        else:
            alike = grouped((d if isinstance(d, str) else d.reason, d) for d in doubts).values()
            lines = [_line(group, locate) for group in list(alike)[: room - 1]]
            hint = f"--doubts {len(doubts) + len(notes)} lists them all"
            if notes:
                hint += f" and the {len(notes)} notes below" if notes[1:] else " and the note below"
            lines.append(f"{len(doubts):,} doubts bear on this result; {hint}")
        return Report(complete=self.is_exact, warnings=(*lines, *notes, *remarks))


def _is_import(doubt: Doubt) -> bool:
    return isinstance(doubt, Blame) and doubt.reason.endswith(MISSING_IMPORT)


def _about_imports(
    doubts: Sequence[Doubt], notes: Sequence[str], locate: Callable[[Axiom], str]
) -> str:
    """One line for all missing imports, since they bear on every result."""
    line = _line(doubts, locate)
    if consequences := [_CONSEQUENCES[note] for note in notes if note in _CONSEQUENCES]:
        line += f", so {', and '.join(consequences)}"
    enough = max(len(doubts) + len(notes), LISTED_DOUBTS + 1)
    return f"{line}; --doubts {enough} lists them all" if doubts[1:] else line


def _line(alike: Sequence[Doubt], locate: Callable[[Axiom], str]) -> str:
    if isinstance(first := alike[0], str):
        return first
    others = f" and {len(alike) - 1:,} more" * (len(alike) > 1)
    return f"{locate(first.axiom)}{others}: {first.reason}"


#: The answers to a query, as rows of the numbers that their constants have in the store.
Found = Outcome[Sequence[Row]]


def joined(outcomes: Sequence[Outcome[Item]]) -> Outcome[list[Item]]:
    """The values as one list, with the doubts of all."""
    method = outcomes[0].method if outcomes else "materialize"
    return Outcome([one.value for one in outcomes], method=method).resting_on(*outcomes)
