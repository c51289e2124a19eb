"""A knowledge base in memory, and the reading of queries and names against it."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from sys import maxsize
from typing import TypeVar

from dlhr.data.naming.display import DisplayPrinter
from dlhr.data.naming.labels import Labels
from dlhr.data.naming.prefix_clashes import doubtful_names
from dlhr.data.naming.vocabulary import Vocabulary
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Raw, UnmappedRows
from dlhr.formats.query import read_select, read_union
from dlhr.formats.text.printer import Printer, Statement, caption
from dlhr.formats.text.query_text import read_body, read_name, read_term
from dlhr.formats.text.tokens import WORD, UndeclaredPrefixError, composed
from dlhr.logic.axioms import Axiom, Concept, Predicate
from dlhr.logic.class_form import class_form
from dlhr.logic.functionality import with_merge_consequences
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.normalising.normaliser import NormalForm, normalise
from dlhr.logic.outcome import LISTED_DOUBTS, Outcome, Report
from dlhr.logic.queries import CQ, Atom, Fact, Union
from dlhr.logic.relevance import Relevance
from dlhr.logic.sparql.selects import Select
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable
from dlhr.support.errors import InputError, Origin
from dlhr.support.lazy import LazyMapping
from dlhr.support.runtime import stage

#: Holds the stated members of owl:Nothing.
STATED_NOTHING = Predicate("owl:Nothing", 1)
_WORDS = re.compile(r"[\w,'-]+( [\w,'-]+)+")
_PREFIXED = re.compile(rf"{WORD}:{WORD}(?:\.{WORD})*")
Parsed = TypeVar("Parsed")


@dataclass
class Contents:
    """A knowledge base as the rest of dlhr sees it. `aliases` maps bare individuals to IRIs.

    Whoever reads it holds the `lock`, since all share one database connection and its caches.
    """

    raw: Raw
    axioms: Sequence[Axiom]
    facts: Facts
    vocabulary: Vocabulary
    prefixes: dict[str, str]
    aliases: Mapping[str, str]
    #: The concept that each cell of a table names.
    cell_concepts: Mapping[str, str]
    lock: threading.RLock = field(default_factory=threading.RLock)
    #: Whether two names may be one individual, and whether facts that clash are set aside.
    merges: bool = False
    is_tolerant: bool = False
    #: The roles that are declared to have data values, or that an axiom shows to have them.
    data_roles: Collection[str] = ()
    #: What each unnamed class that has facts stands for.
    class_expressions: Mapping[Predicate, Concept] = field(default_factory=dict)
    #: The concepts that mappings write out, each with its place.
    in_mappings: dict[str, Origin] = field(default_factory=dict)
    #: The warnings about those concepts. A store has no mappings, and so does not repeat them.
    mapping_warnings: Collection[str] = ()
    #: How many axioms there are besides, if these are only a module.
    other_axioms: int = 0
    listed_doubts: int = LISTED_DOUBTS
    #: What a back end's changes to the facts leave in doubt, or call for a remark on.
    caveats: Outcome[None] = field(default_factory=lambda: Outcome(None))
    #: Each scans a table of the user's database, so only `unmapped_rows` calls them.
    row_counters: Sequence[Callable[[], list[UnmappedRows]]] = ()
    _stated: Contents | None = None

    @property
    def stated(self) -> Contents:
        """The contents with the facts as they were read. A back end may work on others."""
        return self._stated or self

    def take_options(self, other: Contents) -> None:
        """Copy the other's options, and its lock and counters, as the two may share a database."""
        self.labels.prefer(other.labels.language)
        self.merges, self.is_tolerant = other.merges, other.is_tolerant
        self.listed_doubts, self.lock = other.listed_doubts, other.lock
        self.row_counters = other.row_counters

    def with_facts(self, facts: Facts) -> Contents:
        """The same knowledge base, with the facts in a form that suits reasoning."""
        changed = copy(self)
        changed.facts, changed._stated = facts, self.stated
        return changed

    def about(self, axioms: Sequence[Axiom], facts: Facts) -> Contents:
        """Other axioms and facts, with the same names."""
        return replace(self, axioms=axioms, facts=facts, caveats=Outcome(None), _stated=None)

    def with_module(self, module: Sequence[Axiom]) -> Contents:
        """The contents with only those of the axioms that matter to some query."""
        return replace(self, axioms=module, other_axioms=len(self.axioms) - len(module))

    @property
    def warnings(self) -> list[str]:
        """What was noticed while the sources were read."""
        noted = (warning for source in self.raw.sources for warning in source.warnings)
        return list(dict.fromkeys([*noted, *self.facts.warnings]))

    @stage("count the rows that give no fact")
    def unmapped_rows(self) -> list[UnmappedRows]:
        of_files = [rows for source in self.raw.sources for rows in source.unmapped_rows]
        return [*of_files, *(rows for count in self.row_counters for rows in count())]

    @cached_property
    def printer(self) -> Printer:
        return Printer(self.prefixes, self.vocabulary.short)

    @property
    def labels(self) -> Labels:
        return self.vocabulary.labels

    @cached_property
    def labelled_printer(self) -> Printer:
        """Writes an opaque name as its label, wherever that reads back as the same thing."""
        if not self.labels.exist:
            return self.printer
        return Printer(self.prefixes, self.vocabulary.short, self.vocabulary.usable_label)

    @cached_property
    def display(self) -> Printer:
        """Writes every opaque name with its label. That text need not read back."""
        return self._display or self.printer

    @cached_property
    def _display(self) -> DisplayPrinter | None:
        if not (self.labels.exist or self.class_expressions):
            return None
        return DisplayPrinter(self.prefixes, self.vocabulary, self.class_expressions)

    def prepare_statements(self, axioms: Iterable[Axiom] = (), atoms: Iterable[Atom] = ()) -> None:
        """Get ready to write these axioms and facts, with labels or without."""
        facts = list(atoms)
        terms = [term for atom in facts for term in atom.terms]
        self.vocabulary.prepare(terms)
        if self._display:
            named = (atom.predicate for atom in facts if not atom.operator)
            self._display.prepare([*terms, *named, *self._display.names_in(axioms)])

    def labels_of(self, names: Callable[[], Collection[str]]) -> Mapping[str, str]:
        """The labels of those individuals whose names are opaque. They are fetched on first use."""

        def fetch() -> dict[str, str]:
            with self.lock, stage("fetch the labels"):
                return self.labels.of_opaque(names())

        return LazyMapping(fetch) if self.labels.exist else {}

    def prepare(self, things: Iterable[Predicate | Term]) -> None:
        """Get ready to write these things with either printer, or in `words`."""
        named = [thing for thing in things if isinstance(thing, Predicate | Individual)]
        self.vocabulary.prepare(thing for thing in named if isinstance(thing, Individual))
        self.labels.prepare(named)
        self.vocabulary.usable_labels(named)

    def words(self, thing: Predicate | Constant) -> str:
        """What to call it in a sentence: its label if its name is opaque."""
        if isinstance(thing, Literal):
            return self.printer.literal(thing)
        label = self.labels.if_opaque(thing, stand_ins=True)
        return caption(label) if label else self.printer.name(thing)

    def uses_labels(self, text: str, file: str = "query") -> bool:
        """Whether the query names something by a label or synonym."""
        if not self.labels.exist:
            return False
        union = self.unresolved(text, file).leaves
        written: list[Predicate | Individual] = [p for query in union for p in query.predicates]
        written += (individual for query in union for individual in query.individuals)
        return self.vocabulary.are_labels(written)

    @property
    def tbox(self) -> TBox:
        return self.normal_form.tbox

    @cached_property
    def merged_tbox(self) -> TBox:
        return with_merge_consequences(self.tbox)

    @property
    def left_out(self) -> list[Blame]:
        return self.normal_form.left_out

    def doubts_for_any_data(self, goals: Collection[Predicate]) -> Outcome[None]:
        """Blames the axioms that are not Horn, and with some facts tell more about the goals."""
        form = self.normal_form
        asserted = self.vocabulary.predicates.union(Predicate(name, 1) for name in form.given)
        relevance = Relevance(form, asserted, lambda: self.may_merge)
        clashing = relevance.against_consistency if CLASH in goals else ()
        return Outcome(None, relevance.blames(relevance.parts(goals).union(clashing), goals))

    def report(self, outcome: Outcome[object], *remarks: str, lists_all: bool = False) -> Report:
        limit = maxsize if lists_all else self.listed_doubts
        self.prepare_statements(d.axiom for d in outcome.doubts[:limit] if isinstance(d, Blame))
        return outcome.report(self.display.located, *remarks, limit=limit)

    @cached_property
    @stage("normalise the axioms")
    def normal_form(self) -> NormalForm:
        return normalise(self.axioms, self.data_roles, lambda: not self.may_merge)

    def about_classes(self, members: Facts) -> Contents:
        """The same axioms with these facts, which make up a member for each class."""
        changed = replace(self, facts=members, merges=False, caveats=Outcome(None), _stated=None)
        changed.normal_form = class_form(self.normal_form, self.facts.predicates)
        return changed

    @cached_property
    def may_merge(self) -> bool:
        """Whether two constants that are not said to be one thing may still turn out to be."""
        return self.merges or self.facts.has_blank_nodes()

    def statement(self, stated: Axiom | Atom, origin: Origin | None = None) -> Statement:
        """An axiom, or a fact with the place where it is asserted."""

        def written(printer: Printer) -> str:
            return printer.fact(stated) if isinstance(stated, Atom) else printer.axiom(stated)

        at = origin if isinstance(stated, Atom) else stated.origin
        text = written(self.printer)
        shown = written(self._display) if self._display else text
        file, line = (at.file, at.line) if at else (None, None)
        return Statement(text, file, line, None if shown == text else shown)

    def statements(self, facts: Sequence[Fact]) -> tuple[Statement, ...]:
        self.prepare_statements(atoms=(atom for atom, _ in facts))
        return tuple(self.statement(atom, at) for atom, at in facts)

    def read_union(self, text: str, file: str = "query") -> tuple[Union, list[str]]:
        """A union of queries, and warnings about its names."""
        written = self._parsed(text, partial(read_union, text, file=file))
        union, warnings = self.vocabulary.resolve(written, Origin(file))
        return union, [*self.doubtful_prefixes(text), *warnings]

    def doubtful_prefixes(self, text: str) -> list[str]:
        """Warnings about the names in a query that exist under another meaning of their prefix."""

        def is_known(name: str) -> bool:
            is_predicate = any(Predicate(name, n) in self.vocabulary.predicates for n in (1, 2))
            return is_predicate or not self.facts.unknown([Individual(name)])

        return list(doubtful_names(text, self.raw.sources, is_known))

    def unresolved(self, text: str, file: str = "query") -> Select:
        """The query with its names as they are written."""
        return self._parsed(text, partial(read_select, text, file=file))

    def read_select(self, text: str, file: str = "query") -> tuple[Select, list[str]]:
        select, doubtful = self.unresolved(text, file), self.doubtful_prefixes(text)
        if not (select.algebra and select.modifiers):
            union, warnings = self.vocabulary.resolve(select.union, Origin(file))
            return select.with_union(union), list(dict.fromkeys([*doubtful, *warnings]))
        from dlhr.data.naming.algebra_names import resolved

        algebra, warnings = resolved(select.algebra, self.vocabulary, self.facts, Origin(file))
        return Select.of(algebra, select.prefixes), [*doubtful, *warnings]

    def read_value(self, value: str | Constant) -> tuple[Constant, list[str]]:
        """A constant as a query would have it, or as a result shows it."""
        if not isinstance(value, str):
            return value, []
        constant: Term = Individual(composed(value))
        with suppress(InputError):
            written = read_term(composed(value), self.prefixes)
            constant = constant if isinstance(written, Variable) else written
        if isinstance(constant, Literal):
            return constant, []
        meant, warnings = self.vocabulary.individuals([Individual(str(constant))], Origin(value))
        if warnings and len(literals := self.facts.search.literals_written(composed(value))) == 1:
            return literals[0], []
        return Individual(str(meant[constant])), [*self.doubtful_prefixes(value), *warnings]

    def read_atoms(self, text: str, within: CQ) -> tuple[Atom, ...]:
        """Atoms that are written as they would be in the body of that query."""
        written = self._parsed(text, partial(read_body, text, within.head))
        return self.vocabulary.resolve([written], Origin(text))[0][0].atoms

    def read_predicate(self, text: str, arity: int) -> tuple[Predicate, bool]:
        """The known concept or role with this name, and whether its inverse is meant."""
        try:
            name, is_inverse = read_name(composed(text), self.prefixes)
        except InputError:
            # On its own, a label needs no brackets.
            name, is_inverse = composed(text), False
            if not self.vocabulary.are_labels(Predicate(name, n) for n in (1, 2)):
                if self.labels.exist and _WORDS.fullmatch(name):
                    self.vocabulary.known(Predicate(name, arity), Origin(text))
                raise
        if is_inverse and arity == 1:
            raise InputError("only a role has an inverse", Origin(text))
        return self.vocabulary.known(Predicate(name, arity), Origin(text)), is_inverse

    def _parsed(self, text: str, parse: Callable[[Mapping[str, str]], Parsed]) -> Parsed:
        """Parse with the known prefixes.

        An undeclared prefix is allowed in a name that the facts have, such as `OMIM:154700` from a
        table's cell, since answers show it so.
        """
        try:
            return parse(self.prefixes)
        except UndeclaredPrefixError:
            written = set(map(Individual, _PREFIXED.findall(text)))
            cells = written.difference(self.facts.unknown(written))
            own = {prefix: f"{prefix}:" for prefix in (c.name.partition(":")[0] for c in cells)}
            return parse(own | self.prefixes)
