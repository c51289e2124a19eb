"""A materialised model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from dlhr.logic.terms import Constant
from dlhr.results.base import Grid, Result, counted


@dataclass(frozen=True)
class Filler:
    """The object that an existential calls for at `parent`. A shared one has no parent."""

    parent: Constant | None
    existential: str


@dataclass(frozen=True)
class Assertion:
    predicate: str
    arguments: tuple[Constant | Filler, ...]


@dataclass(frozen=True)
class Model(Result):
    """If `complete`, its facts about constants are exactly the entailed ones."""

    facts: tuple[Assertion, ...]
    complete: bool
    warnings: tuple[str, ...]
    _show: Callable[[Assertion], str] = field(default=str, repr=False, compare=False)
    _prefixes: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def to_rdf(self, syntax: str = "ntriples", base: str = "urn:dlhr:") -> str:
        """The facts about constants as `ntriples` or `turtle`. A bare name is put after `base`."""
        from dlhr.formats.rdf.rdf_output import write_facts

        return write_facts(self._about_constants(), syntax, base, self._prefixes)

    def _about_constants(self) -> Iterator[tuple[str, list[Constant]]]:
        for fact in self.facts:
            constants = [value for value in fact.arguments if not isinstance(value, Filler)]
            if len(constants) == len(fact.arguments):
                yield fact.predicate, constants

    def _table(self) -> Grid:
        return Grid(["fact"], [[self._show(fact)] for fact in self.facts])

    def _shown(self) -> Grid:
        return Grid([], [])

    def _notes(self) -> list[str]:
        return ["\n".join([*map(self._show, self.facts), f"# {counted(len(self.facts), 'fact')}"])]
