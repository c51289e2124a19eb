"""Interprets what was read: takes the ontology out of the triples, and settles all names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from dlhr.data.loading.resolution import resolve, resolve_individuals
from dlhr.data.loading.vocabulary import Vocabulary
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Raw
from dlhr.formats.input.detection import R2RML
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.formats.owl.owl_axioms import Ontology, read_ontology
from dlhr.formats.query import read_select, read_union
from dlhr.formats.text.documents import Document, read_lines
from dlhr.formats.text.printer import Printer, Statement
from dlhr.formats.text.query_text import read_body, read_name, read_term
from dlhr.formats.text.tokens import composed
from dlhr.logic import axioms as written
from dlhr.logic.axioms import BOTTOM, EVERYTHING, Axiom, Named, Predicate, predicates_in
from dlhr.logic.functionality import with_merge_consequences
from dlhr.logic.normal_form import CLASH, Blame
from dlhr.logic.normaliser import normalise
from dlhr.logic.outcome import Outcome, Report
from dlhr.logic.queries import CQ, Atom, Fact, Union
from dlhr.logic.selects import Select
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Constant, Individual, Literal, Term, Variable, is_blank
from dlhr.support.errors import InputError, Origin
from dlhr.support.runtime import stage

if TYPE_CHECKING:
    from dlhr.data.mappings.binding import Bound


#: Holds the stated members of owl:Nothing.
STATED_NOTHING = Predicate("owl:Nothing", 1)


@dataclass
class Contents:
    """A knowledge base as the rest of dlhr sees it. `aliases` maps bare individuals to IRIs."""

    raw: Raw
    axioms: list[Axiom]
    facts: Facts
    vocabulary: Vocabulary
    prefixes: dict[str, str]
    aliases: Mapping[str, str]

    @property
    def warnings(self) -> list[str]:
        """What was noticed while the sources were read."""
        return [*(w for source in self.raw.sources for w in source.warnings), *self.facts.warnings]

    @cached_property
    def printer(self) -> Printer:
        return Printer(self.prefixes, self.vocabulary.short)

    @property
    def tbox(self) -> TBox:
        return self._normalised[0]

    @cached_property
    def merged_tbox(self) -> TBox:
        return with_merge_consequences(self.tbox)

    @property
    def left_out(self) -> list[Blame]:
        return self._normalised[1]

    @property
    def usable(self) -> Outcome[None]:
        """What any result rests on: the axioms that were not left out."""
        return Outcome(None, tuple(Blame(a, f"left out: {why}") for a, why in self.left_out))

    def report(self, outcome: Outcome[object], *remarks: str) -> Report:
        return outcome.report(self.printer.located, *remarks)

    @cached_property
    @stage("normalise the axioms")
    def _normalised(self) -> tuple[TBox, list[Blame]]:
        normal, left_out = normalise(self.axioms)
        return TBox(normal), left_out

    def statement(self, axiom: Axiom) -> Statement:
        origin = axiom.origin
        text = self.printer.axiom(axiom)
        return Statement(text, origin.file, origin.line) if origin else Statement(text)

    def statements(self, facts: Sequence[Fact]) -> tuple[Statement, ...]:
        self.vocabulary.prepare(term for atom, _ in facts for term in atom.terms)
        return tuple(Statement(self.printer.fact(atom), at.file, at.line) for atom, at in facts)

    def read_union(self, text: str, file: str = "query") -> tuple[Union, list[str]]:
        """A union of queries, and warnings about its names."""
        return self.vocabulary.resolve(read_union(text, self.prefixes, file), Origin(file))

    def read_select(self, text: str, file: str = "query") -> tuple[Select, list[str]]:
        select = read_select(text, self.prefixes, file)
        union, warnings = self.vocabulary.resolve(select.union, Origin(file))
        terms = (term for own in select.filters for condition in own for term in condition.terms)
        named = list(dict.fromkeys(term for term in terms if isinstance(term, Individual)))
        meant, more = self.vocabulary.individuals(named, Origin(file))
        filters = tuple(tuple(one.substituted(meant) for one in own) for own in select.filters)
        return replace(select, union=union, filters=filters), [*dict.fromkeys(warnings + more)]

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
        if warnings and len(literals := self.facts.literals_written(composed(value))) == 1:
            return literals[0], []
        return Individual(str(meant[constant])), warnings

    def read_atoms(self, text: str, within: CQ) -> tuple[Atom, ...]:
        """Atoms that are written as they would be in the body of that query."""
        written = read_body(text, within.head, self.prefixes)
        return self.vocabulary.resolve([written], Origin(text))[0][0].atoms

    def read_predicate(self, text: str, arity: int) -> tuple[Predicate, bool]:
        """The known concept or role with this name, and whether its inverse is meant."""
        name, is_inverse = read_name(composed(text), self.prefixes)
        if is_inverse and arity == 1:
            raise InputError("only a role has an inverse", Origin(text))
        return self.vocabulary.known(Predicate(name, arity), Origin(text)), is_inverse


def interpret(raw: Raw, parsed: Mapping[int, Document], mapped: Sequence[Bound] = ()) -> Contents:
    """The facts of the `mapped` predicates stay in their database."""
    in_place = None
    if mapped:
        from dlhr.data.mappings.mapped_facts import MappedFacts

        in_place = MappedFacts(raw, mapped)
    facts = Facts(raw) if in_place is None else in_place
    aliases = resolve_individuals(facts) if any(s.has_bare_names for s in raw.sources) else {}
    ontology = _take_ontology(facts)
    if CLASH in facts.predicates:
        # A clash is told by the axiom that is violated, so a member of owl:Nothing gets one too.
        facts.rename(CLASH, STATED_NOTHING)
        ontology.axioms.append(written.ConceptInclusion(Named(STATED_NOTHING.name), BOTTOM))
    statements = [
        statement
        for number, source in enumerate(raw.sources)
        for statement in (parsed.get(number) or read_lines(source.lines, source.file)).statements
    ]
    known = {*ontology.declared, *(p for axiom in ontology.axioms for p in predicates_in(axiom))}
    axioms, predicates = resolve(statements, known, facts)
    prefixes = dict(owl.STANDARD_PREFIXES)
    for source in reversed(raw.sources):
        prefixes |= source.prefixes
    vocabulary = Vocabulary(predicates, facts)
    if in_place is not None:
        in_place.refuse_two_spellings()
    axioms = [*ontology.axioms, *axioms]
    return Contents(raw, axioms, facts, vocabulary, prefixes, aliases)


def _take_ontology(facts: Facts) -> Ontology:
    """Read the triples that spell axioms, and leave only data behind."""
    facts.rename(owl.NAMED_INDIVIDUAL, EVERYTHING)
    if any(name.startswith(R2RML) for name, _ in facts.predicates):
        origins = (facts.first_origin(p) for p in facts.predicates if p.name.startswith(R2RML))
        raise InputError("give an R2RML mapping as a Turtle file of under 4 MB", next(origins))
    schema = [predicate for predicate in facts.predicates if owl.is_schema(predicate.name)]
    if not schema:
        return Ontology()
    triples = facts.decoded(facts.stored([*schema, *owl.LIST_PREDICATES]))
    unnamed_classes = [name for name, _ in facts.predicates if is_blank(name)]
    ontology = read_ontology(triples, unnamed_classes)
    facts.drop(schema)
    annotations = [Predicate(name, 2) for name in ontology.annotation_properties]
    facts.hide(ontology.entities, [*annotations, *owl.LIST_PREDICATES])
    facts.hide(ontology.headers, list(facts.predicates))
    facts.mention(ontology.individuals)
    return ontology
