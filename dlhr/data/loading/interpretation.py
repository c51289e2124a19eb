"""Interprets what was read: takes the ontology out of the triples, and settles all names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

from dlhr.data.loading import schema_lookalikes, slips
from dlhr.data.loading.assertions import class_expressions, with_assertions
from dlhr.data.loading.contents import STATED_NOTHING, Contents
from dlhr.data.loading.same_as import between_predicates
from dlhr.data.loading.wrong_values import unsuited_values
from dlhr.data.naming.cell_concepts import CellConcepts, Successors, unknown_concepts
from dlhr.data.naming.prefix_clashes import doubtful_names
from dlhr.data.naming.resolution import mentioned_in, resolve, resolve_individuals
from dlhr.data.naming.vocabulary import Vocabulary
from dlhr.data.store.fact_view import Columns
from dlhr.data.store.facts import Facts
from dlhr.data.store.store_file import Raw, Source
from dlhr.formats.input.detection import R2RML
from dlhr.formats.mappings.foreign_files import RML, rml_refusal
from dlhr.formats.owl import owl_vocabulary as owl
from dlhr.formats.owl.owl_axioms import Ontology, read_ontology
from dlhr.formats.owl.owl_graph import Node, Triples
from dlhr.formats.owl.role_kinds import role_kinds
from dlhr.formats.text.documents import Document, read_lines
from dlhr.formats.text.printer import Printer
from dlhr.logic import axioms as written, spelling
from dlhr.logic.axioms import BOTTOM, EVERYTHING, Named, Predicate, predicates_among
from dlhr.logic.fragments import is_extended
from dlhr.logic.normal_form import CLASH
from dlhr.logic.terms import Individual, Literal, is_blank
from dlhr.support.errors import InputError, Origin

if TYPE_CHECKING:
    from dlhr.data.mappings.binding import Bound


def interpret(
    raw: Raw,
    parsed: Mapping[int, Document],
    mapped: Sequence[Bound] = (),
    in_mappings: Mapping[str, Origin] | None = None,
) -> Contents:
    """The contents that the stored triples and the `parsed` documents amount to.

    The facts of the `mapped` predicates stay in their database. `in_mappings` are the concepts that
    mappings write out, each with its place.
    """
    in_place = None
    if mapped:
        from dlhr.data.mappings.mapped_facts import MappedFacts

        in_place = MappedFacts(raw, mapped)
    facts = Facts(raw) if in_place is None else in_place
    aliases = resolve_individuals(facts) if any(s.has_bare_names for s in raw.sources) else {}
    successors = Successors(facts) if any(s.cell_concepts for s in raw.sources) else None
    mentioned = _take_mentioned(facts)
    prefixes = dict(owl.STANDARD_PREFIXES)
    for source in reversed(raw.sources):
        prefixes |= source.prefixes
    facts.warnings = [*facts.warnings, *schema_lookalikes.misspelt_namespaces(facts, prefixes)]
    followed = schema_lookalikes.restate(facts)
    ontology = _take_ontology(facts)
    if CLASH in facts.predicates:
        # A clash is told by the axiom that is violated, so a member of owl:Nothing gets one too.
        facts.rename(CLASH, STATED_NOTHING)
        ontology.axioms.append(written.ConceptInclusion(Named(STATED_NOTHING.name), BOTTOM))
    statements = [
        statement
        for number, source in enumerate(raw.sources)
        for statement in (parsed.get(number) or _reread(source)).statements
    ]
    known = ontology.declared | predicates_among(ontology.axioms)
    # Only mappings need all the names, and a large ontology has many.
    named = {*known, *mentioned_in(statements)} if in_mappings or successors else set()
    unknown: list[str] = []
    if in_mappings:
        unknown += unknown_concepts(in_mappings, ontology.declared, named)
        facts.warnings = [*facts.warnings, *unknown]
    cells: Mapping[str, str] = {}
    if successors:
        concepts = CellConcepts(named, prefixes, successors)
        facts.warnings = [*facts.warnings, *concepts.settle(raw.sources, facts)]
        cells = concepts.meant
        names = {name for name, _ in named}
        facts.warnings += doubtful_names(" ".join(cells), raw.sources, names.__contains__)
    axioms, predicates = resolve(statements, known, facts, aliases)
    facts.warnings = [
        *facts.warnings,
        *slips.individuals_for_variables(axioms, facts),
        *slips.facts_for_axioms(facts, predicates, statements),
    ]
    facts.mention(mentioned)
    data_roles = role_kinds(axioms, (), ontology.data_roles)[0]
    vocabulary = Vocabulary(predicates, facts, prefixes)
    if in_place is not None:
        in_place.search.refuse_two_spellings()
    printer = Printer(prefixes, vocabulary.short)
    axioms = [*ontology.axioms, *axioms, *between_predicates(facts, predicates, printer)]
    in_tables = {binding.predicate.name for binding in mapped}
    axioms += list(schema_lookalikes.unfollowed(axioms, followed, in_tables, printer))
    if in_place is None:
        unsuited = unsuited_values(axioms, ontology.object_roles, facts, printer)
        facts.warnings = [*facts.warnings, *unsuited]
    unnamed = class_expressions(ontology.axioms, facts)
    return Contents(
        raw,
        axioms,
        facts,
        vocabulary,
        prefixes,
        aliases,
        cells,
        data_roles=data_roles,
        class_expressions=unnamed,
        in_mappings=dict(in_mappings or {}),
        mapping_warnings=unknown,
    )


def _reread(source: Source) -> Document:
    return read_lines(source.lines, source.file, source.prefixes)


def _take_mentioned(facts: Facts) -> list[Individual]:
    """The individuals that the axioms of `.dlhr` files name."""
    if owl.MENTIONED not in facts.predicates:
        return []
    constants = [atom.terms[0] for atom in facts.atoms([owl.MENTIONED])]
    facts.drop([owl.MENTIONED])
    return [constant for constant in constants if isinstance(constant, Individual)]


def _take_ontology(facts: Facts) -> Ontology:
    """Read the triples that spell axioms, and leave only data behind."""
    facts.rename(owl.NAMED_INDIVIDUAL, EVERYTHING)
    for predicate in facts.predicates:
        if predicate.name.startswith(RML):
            raise rml_refusal(predicate.name, facts.first_origin(predicate))
    if any(name.startswith(R2RML) for name, _ in facts.predicates):
        origins = (facts.first_origin(p) for p in facts.predicates if p.name.startswith(R2RML))
        raise InputError("give an R2RML mapping as a Turtle file of under 4 MB", next(origins))
    schema = [predicate for predicate in facts.predicates if owl.is_schema(predicate.name)]
    if not schema:
        return Ontology()
    columns = facts.columns([*schema, *owl.LIST_PREDICATES])
    nodes = {n: text[1:] if text[0] == "<" else _literal(text) for n, text in columns.spellings}
    unnamed_classes = [name for name, _ in facts.predicates if is_blank(name)]
    ontology = read_ontology(_triples(columns, nodes), unnamed_classes)
    facts.drop(schema)
    # A plain class expression stays a fact, which keeps the ontology in its fragment of DL-Lite.
    ontology.axioms, asserted = with_assertions(ontology.axioms, facts, is_extended)
    ontology.individuals.update(str(atom.terms[0]) for atom in facts.atoms(asserted))
    facts.drop(asserted)
    annotations = [Predicate(name, 2) for name in ontology.annotation_properties]
    headers = [number for number, node in nodes.items() if node in ontology.headers]
    entities = {number: node for number, node in nodes.items() if node in ontology.entities}
    named = [number for number, node in entities.items() if not is_blank(str(node))]
    facts.hide(headers, list(facts.predicates))
    facts.hide(entities.keys() - named, [*annotations, *owl.LIST_PREDICATES])
    facts.hide(named, annotations, as_notes=True)
    facts.hide(named, owl.LIST_PREDICATES)
    facts.mention(Individual(str(node)) for node in ontology.individuals)
    return ontology


def _literal(text: str) -> Literal:
    return cast(Literal, spelling.read(text))


def _triples(columns: Columns, nodes: Mapping[int, Node]) -> Triples:
    names = {code: owl.prefixed(name) for code, (name, _) in columns.predicates.items()}
    properties = {c: names[c] if p.arity == 2 else "a" for c, p in columns.predicates.items()}
    ends = zip(columns.codes, columns.objects, strict=True)
    return Triples(
        list(map(nodes.__getitem__, columns.subjects)),
        list(map(properties.__getitem__, columns.codes)),
        [names[code] if number is None else nodes[number] for code, number in ends],
        columns.files,
        columns.lines,
    )
