"""A model as a result: its facts as objects, and as text in each format."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

from dlhr.formats.tables.table_output import needing_quotes, without_controls
from dlhr.formats.text.printer import Printer
from dlhr.formats.text.tokens import json_text
from dlhr.logic.axioms import Predicate
from dlhr.logic.spelling import read, spell, text_of
from dlhr.logic.terms import BASE, Constant
from dlhr.support.columns import CodedColumn, Part, woven
from dlhr.support.runtime import without_collection
from dlhr.tasks.results import NOTEBOOK_ROWS, Grid, Listing, Writers, counted, cut_note


@dataclass(frozen=True)
class Filler:
    """The object that an existential calls for at `parent`. A shared one has no parent."""

    parent: Constant | None
    existential: str


@dataclass(frozen=True)
class Assertion:
    predicate: str
    arguments: tuple[Constant | Filler, ...]


#: A filler, the spelling of a constant, or an empty text where a concept has no second argument.
Argument = str | Filler


class FactColumns(NamedTuple):
    predicates: CodedColumn[Predicate]
    firsts: CodedColumn[Argument]
    seconds: CodedColumn[Argument]

    @staticmethod
    def of(facts: Sequence[Assertion]) -> "FactColumns":
        def argument(fact: Assertion, at: int) -> Argument:
            values = fact.arguments[at : at + 1]
            return next((v if isinstance(v, Filler) else spell(v) for v in values), "")

        return FactColumns(
            CodedColumn.of(Predicate(fact.predicate, len(fact.arguments)) for fact in facts),
            *(CodedColumn.of(argument(fact, at) for fact in facts) for at in (0, 1)),
        )

    @without_collection()
    def assertions(self) -> tuple[Assertion, ...]:
        ends = (c.map(lambda v: read(v) if v and isinstance(v, str) else v) for c in self[1:])
        rows: Iterator[tuple[Any, ...]] = zip(self.predicates, *ends, strict=True)
        return tuple(Assertion(row[0].name, row[1 : 1 + row[0].arity]) for row in rows)


class _MadeWhenRead:
    """The field `facts`. It may be given as columns, which is all that writing a model needs."""

    def __get__(self, model: "Model | None", _: type) -> Any:
        if model is None:
            return self
        if "_facts" not in (held := vars(model)):
            held["_facts"] = model._columns.assertions()
        return held["_facts"]

    def __set__(self, model: "Model", facts: tuple[Assertion, ...] | FactColumns) -> None:
        vars(model)["_columns" if isinstance(facts, FactColumns) else "_facts"] = facts


@dataclass(frozen=True)
class Model(Listing[Assertion]):
    """If `complete`, its facts about constants are exactly the entailed ones."""

    facts: tuple[Assertion, ...]
    complete: bool
    warnings: tuple[str, ...]
    _printer: Printer = field(default_factory=lambda: Printer({}), repr=False, compare=False)

    def to_rdf(self, syntax: str = "ntriples", base: str = "urn:dlhr:") -> str:
        """The facts about constants as `ntriples` or `turtle`. A bare name is put after `base`."""
        return "".join(self._rdf(syntax, base))

    def __len__(self) -> int:
        return len(self._columns.predicates)

    @cached_property
    def _columns(self) -> FactColumns:
        return FactColumns.of(self.facts)

    @property
    def _entries(self) -> Sequence[Assertion]:
        return self.facts

    def _writers(self, limit: int | None) -> Writers:
        graphs = {syntax: partial(self._rdf, syntax, BASE) for syntax in ("ntriples", "turtle")}
        return {**super()._writers(limit), **graphs}

    def _rdf(self, syntax: str, base: str) -> Iterable[str]:
        from dlhr.formats.rdf.fact_output import NO_TERM, write_facts

        predicates, *ends = self._columns
        subjects, targets = (
            end.map(lambda v: v if isinstance(v, str) else NO_TERM) for end in ends
        )
        return write_facts(predicates, subjects, targets, syntax, base, self._printer.prefixes)

    def _for_reading(self, limit: int | None) -> Iterable[str]:
        columns, end = self._columns, f"# {counted(len(self), 'fact')}"
        if limit and len(self) > limit:
            columns = FactColumns._make(column.part(slice(limit)) for column in columns)
            end = f"\n{cut_note(limit, len(self))}\n\n{end}"
        lines = woven([*self._atoms(columns), ")\n"], len(columns.predicates))
        return map(without_controls, chain(lines, [end]))

    def _json_of(self, field: str) -> Iterable[str]:
        if field != "facts":
            return super()._json_of(field)
        predicates, firsts, seconds = self._columns
        parts: list[Part] = [
            predicates.map(lambda one: f'{{"predicate": {json_text(one.name)}, "arguments": ['),
            firsts.map(_as_json),
            seconds.map(lambda argument: f", {_as_json(argument)}" if argument else ""),
            "]}",
        ]
        return chain("[", woven(parts, len(self), ", "), "]")

    def _delimited(self, delimiter: str) -> Iterable[str]:
        parts, special = self._atoms(self._columns), needing_quotes(delimiter)
        flags = (part.map(lambda text: bool(special.search(f"{text})"))) for part in parts)
        quote = CodedColumn(["", '"'], bytes(map(max, *flags)))
        doubled = (part.map(lambda text: text.replace('"', '""')) for part in parts)
        return chain(["fact\n"], woven([quote, *doubled, ")", quote, "\n"], len(self)))

    def _atoms(self, columns: FactColumns) -> list[CodedColumn[str]]:
        """Each fact in the text syntax, but for its closing bracket."""
        predicates, firsts, seconds = columns
        return [
            predicates.map(lambda predicate: f"{self._printer.name(predicate)}("),
            firsts.map(self._argument),
            seconds.map(lambda argument: f", {self._argument(argument)}" if argument else ""),
        ]

    def _argument(self, argument: Argument) -> str:
        if not isinstance(argument, Filler):
            return self._printer.term(read(argument))
        parent = f"{self._printer.term(argument.parent)}, " if argument.parent else ""
        return f"c[{parent}{argument.existential}]"

    def _table(self) -> Grid:
        atoms = zip(*self._atoms(self._columns), strict=True)
        return Grid(["fact"], [["".join(parts) + ")"] for parts in atoms])

    def _shown(self) -> Grid:
        return Grid([], [])

    def _notes(self) -> list[str]:
        return ["".join(self._for_reading(NOTEBOOK_ROWS))]


Model.facts = _MadeWhenRead()  # type: ignore[assignment]


def _as_json(argument: Argument) -> str:
    if not isinstance(argument, Filler):
        return json_text(text_of(argument))
    parent = argument.parent and str(argument.parent)
    return json.dumps({"parent": parent, "existential": argument.existential}, ensure_ascii=False)
