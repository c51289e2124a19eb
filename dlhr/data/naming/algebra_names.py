"""Settles what the names in a SPARQL query stand for."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from dlhr.data.naming.vocabulary import Vocabulary
from dlhr.data.store.facts import Facts
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import CQ
from dlhr.logic.sparql.algebra import (
    Algebra,
    Basic,
    Expression,
    Extended,
    InlineData,
    Operation,
    Pattern,
    Reach,
    Selected,
    Triple,
)
from dlhr.logic.sparql.built_ins import FUNCTIONS
from dlhr.logic.sparql.walks import (
    bottom_up,
    everything_in,
    expressions_of,
    mapped,
    operations_in,
    rewritten,
    terms_in,
)
from dlhr.logic.terms import OWL, RDF, RDFS, XSD, Individual, Term, is_blank, is_iri
from dlhr.support.errors import DlhrError, InputError, Origin, UnsupportedError


def resolved(
    algebra: Algebra, vocabulary: Vocabulary, facts: Facts, origin: Origin
) -> tuple[Algebra, list[str]]:
    """Outside atoms, a name may stand for a class or a role as well as for an individual."""
    patterns = list(everything_in(algebra.selected))
    _refuse_unknown_functions((one for part in patterns for one in expressions_of(part)), origin)
    bodies = [one.atoms for p in patterns if isinstance(p, Basic) for one in p.alternatives]
    queries, warnings = vocabulary.resolve([CQ((), atoms) for atoms in bodies], origin)
    atoms = {body: query.atoms for body, query in zip(bodies, queries, strict=True)}
    sought = [*algebra.described, *(term for part in patterns for term in _sought(part))]
    meant, unknown = _meant(sought, vocabulary, facts, origin)
    # What a query makes up need not be known.
    terms = [term for part in patterns for one in expressions_of(part) for term in terms_in(one)]
    terms += (t for one in algebra.template for t in (one.subject, one.property, one.target))
    bare = (term for term in terms if term not in meant and not is_iri(str(term)))
    meant |= _meant(bare, vocabulary, facts, origin)[0]

    def triple(one: Triple) -> Triple:
        return Triple(*(meant.get(t, t) for t in (one.subject, one.property, one.target)))

    def renamed(pattern: Pattern) -> Pattern:
        match pattern := mapped(pattern, lambda part: part, lambda one: rewritten(one, meant)):
            case Basic(alternatives):
                return Basic(tuple(one._replace(atoms=atoms[one.atoms]) for one in alternatives))
            case Triple():
                return triple(pattern)
            case Reach(start, _, end):
                return replace(pattern, start=meant.get(start, start), end=meant.get(end, end))
            case InlineData(variables, rows):
                names = {term: Individual(str(name)) for term, name in meant.items()}
                return InlineData(
                    variables, tuple(tuple(c and names.get(c, c) for c in row) for row in rows)
                )
        return pattern

    selected = bottom_up(algebra.selected, renamed)
    assert isinstance(selected, Selected)
    template = tuple(map(triple, algebra.template))
    described = tuple(meant.get(term, term) for term in algebra.described)
    changed = replace(algebra, selected=selected, template=template, described=described)
    return changed, list(dict.fromkeys(warnings + unknown))


def _sought(pattern: Pattern) -> Iterator[Term]:
    """The terms that are meant to be found in the knowledge base, besides those of atoms."""
    if isinstance(pattern, Triple):
        yield from (pattern.subject, pattern.property, pattern.target)
    elif isinstance(pattern, Reach):
        yield from (pattern.start, pattern.end)
    elif isinstance(pattern, InlineData):
        yield from (cell for row in pattern.rows for cell in row if cell)
    elif not isinstance(pattern, Extended):
        for operation in (one for own in expressions_of(pattern) for one in operations_in(own)):
            is_computed = any(isinstance(operand, Operation) for operand in operation.operands)
            if operation.operator in ("=", "!=", "SAMETERM") and not is_computed:
                yield from terms_in(operation)


def _meant(
    terms: Iterable[Term], vocabulary: Vocabulary, facts: Facts, origin: Origin
) -> tuple[dict[Term, Term], list[str]]:
    names = [term for term in dict.fromkeys(terms) if isinstance(term, Individual)]
    names = [
        one
        for one in names
        if not (is_blank(one.name) or one.name.startswith((RDF, RDFS, OWL, XSD)))
    ]
    predicates: dict[Individual, Individual] = {}
    for name in names:
        for arity in (2, 1):
            with suppress(DlhrError):
                if (
                    found := vocabulary.predicate(Predicate(name.name, arity))
                ) in vocabulary.predicates:
                    predicates[name] = Individual(found.name)
    iris = vocabulary.look_up(name.name for name in predicates)
    strangers = facts.unknown(name for name in predicates if not iris[name.name]) if iris else []
    meant, warnings = vocabulary.individuals(
        [name for name in names if name not in strangers], origin
    )
    return meant | {name: predicates[name] for name in predicates if name in strangers}, warnings


def _refuse_unknown_functions(expressions: Iterable[Expression], origin: Origin) -> None:
    for name, operands in (operation for one in expressions for operation in operations_in(one)):
        is_built_in = name.isupper() or not name[:1].isalpha()
        if (is_iri(name) or not is_built_in) and name not in FUNCTIONS:
            raise UnsupportedError(f"the function <{name}> is not supported", origin)
        if is_iri(name) and len(operands) != 1:
            raise InputError(f"a cast to <{name}> takes one argument", origin)
