"""Axioms, facts and queries as the terms that the files in `encodings/` read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from typing import assert_never

import clingo

from dlhr.formats.asp.asp_rules import constant_term, string
from dlhr.logic import axioms, normal_form as normal
from dlhr.logic.axioms import EVERYTHING, Axiom, Concept, Named, Predicate, Role
from dlhr.logic.datatypes import STRING, TAGGED_STRING, is_datatype
from dlhr.logic.normal_form import NamedRule
from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING, THING, Constant, Individual, Literal, is_blank, is_helper


def read_constant(symbol: clingo.Symbol) -> Constant:
    if symbol.type is clingo.SymbolType.String:
        return Individual(symbol.string)
    lexical, kind, *_ = [*(_text(part) for part in symbol.arguments), STRING]
    return Literal(lexical, TAGGED_STRING, kind[1:]) if kind[0] == "@" else Literal(lexical, kind)


def _text(symbol: clingo.Symbol) -> str:
    if symbol.type is clingo.SymbolType.String:
        return symbol.string
    return "\0".join(part.string for part in symbol.arguments)


def _nested(function: str, parts: Sequence[str]) -> str:
    return reduce(lambda rest, part: f"{function}({part},{rest})", reversed(parts))


class FactWriter:
    """Terms have no spaces, so that each is the text that clingo prints for it."""

    def __init__(self, short: Callable[[Predicate], str]) -> None:
        self._short = short
        self.predicates: dict[tuple[str, int], Predicate] = {}
        self.name = cache(self._name)

    def _name(self, predicate: Predicate) -> str:
        if is_helper(predicate.name):
            return f"helper({string(predicate.name[1:])})"
        term = string(self._short(predicate))
        self.predicates[term, predicate.arity] = predicate
        return term

    def declaration(self, predicate: Predicate) -> str:
        return f"{'concept' if predicate.arity == 1 else 'role'}_name({self.name(predicate)})"

    def role(self, role: Role) -> str:
        name = self.name(role.predicate)
        return f"inv({name})" if role.is_inverse else name

    def concept(self, concept: Concept) -> str:
        match concept:
            case Named(name):
                return self.name(Predicate(name, 1))
            case axioms.Some(role, filler):
                inner = "top" if filler == axioms.TOP else self.concept(filler)
                return f"some({self.role(role)},{inner})"
            case axioms.And(parts):
                return _nested("and", list(dict.fromkeys(map(self.concept, parts))))
        raise TypeError(concept)

    def fact(self, atom: Atom) -> str:
        constants = [constant_term(t) for t in atom.terms if isinstance(t, Individual | Literal)]
        kind = "concept" if len(constants) == 1 else "role"
        return f"{kind}({self.name(atom.predicate)},{','.join(constants)})"

    def written(self, axiom: Axiom) -> Iterator[str]:
        """What the reformulation rules can use of the axiom."""
        match axiom:
            case axioms.ConceptInclusion(sub, sup):
                for left, right in _inclusions(sub, sup):
                    yield f"subconcept({self.concept(left)},{self.concept(right)})"
            case axioms.RoleInclusion((only,), role):
                yield f"subrole({self.role(only)},{self.role(role)})"
            case axioms.RoleInclusion(chain, role):
                yield self._chain(chain, role)
            case axioms.Transitive(role):
                yield self._chain((role, role), role)
            case axioms.Order(role):
                for lower, higher in axiom.pairs:
                    yield f"below({self.role(role)},{self.concept(lower)},{self.concept(higher)})"
            case axioms.DisjointConcepts() | axioms.DisjointRoles() | axioms.OpaqueAxiom():
                pass
            case axioms.Functional() | axioms.Reflexive() | axioms.Irreflexive():
                pass
            case axioms.Key() | axioms.SafeRule() | axioms.Different():
                pass
            case _:
                assert_never(axiom)

    def normal(self, axiom: normal.Normal) -> str | None:
        """A part of the normal form, unless it only forbids something or is a rule over names."""
        match axiom:
            case normal.SubConcept(conditions, concept) if concept != NOTHING:
                left = axioms.And(tuple(map(Named, conditions)))
                return f"subconcept({self.concept(left)},{self.concept(Named(concept))})"
            case normal.Domain(role, filler, concept) if concept != NOTHING:
                some = axioms.Some(role, Named(filler))
                return f"subconcept({self.concept(some)},{self.concept(Named(concept))})"
            case normal.Existence(concept, generator):
                some = axioms.Some(generator.role, Named(generator.filler))
                return f"existence({self.concept(Named(concept))},{self.concept(some)})"
            case normal.SubRole(sub, sup):
                return f"subrole({self.role(sub)},{self.role(sup)})"
            case normal.Chain(first, second, sup):
                return self._chain((first, second), sup)
            case normal.Narrowing(concept, role, narrower):
                roles = f"{self.role(role)},{self.role(narrower)}"
                return f"narrowing({self.concept(Named(concept))},{roles})"
            case normal.Reflexivity(role, concept):
                start = "" if concept == THING else f"{self.concept(Named(concept))},"
                return f"reflexive({start}{self.role(role)})"
            case normal.Looping(role, concept) if concept != NOTHING:
                return f"subconcept(self({self.role(role)}),{self.concept(Named(concept))})"
            case normal.Pointing(concept, role, nominal):
                start, end = self.concept(Named(concept)), self.concept(Named(nominal))
                return f"pointing({start},{self.role(role)},{end})"
            case normal.NamedRule():
                return None
            case normal.SubConcept() | normal.Domain() | normal.Looping() | normal.Constraint():
                return None
            case _:
                assert_never(axiom)

    def model_input(
        self, tbox: TBox, predicates: Iterable[Predicate], facts: Sequence[Atom]
    ) -> Iterator[str]:
        """Everything that `model.lp` reads."""
        yield from map(self.declaration, sorted({*predicates, *tbox.predicates}))
        yield f"thing({self.name(EVERYTHING)})"
        yield from (f"normal({term})" for axiom in tbox.axioms if (term := self.normal(axiom)))
        values = {Named(generator.filler) for generator in tbox.generators if generator.is_value}
        yield from sorted(f"values({self.concept(filler)})" for filler in values)
        yield from map(self._rule, tbox.of(normal.NamedRule))
        for constant in dict.fromkeys(term for fact in facts for term in fact.terms):
            if isinstance(constant, Individual | Literal):
                yield f"constant({constant_term(constant)})"
            if isinstance(constant, Individual):
                yield f"individual({constant_term(constant)})"
        yield from (f"asserted({self.fact(fact)})" for fact in facts)

    def _rule(self, rule: NamedRule) -> str:
        """As a rule of clingo's, over the predicates of `model.lp`."""

        def written(atom: Atom) -> str:
            terms = ",".join(map(str, atom.terms))
            return f"{'related' if atom.terms[1:] else 'is'}({self.name(atom.predicate)},{terms})"

        named = (f"constant({variable})" for variable in variables_in(rule.body))
        apart = (f"{first}!={second}" for first, second in rule.distinct)
        return f"{written(rule.head)} :- {', '.join([*map(written, rule.body), *named, *apart])}"

    def _chain(self, chain: Sequence[Role], role: Role) -> str:
        return f"chain({_nested('then', list(map(self.role, chain)))},{self.role(role)})"


def _inclusions(sub: Concept, sup: Concept) -> Iterator[tuple[Concept, Concept]]:
    """Inclusions between concepts that a query can spell, which together say what this one does."""
    match sub, sup:
        case axioms.Or(parts), _:
            yield from (pair for part in parts for pair in _inclusions(part, sup))
        case _, axioms.And(parts):
            yield from (pair for part in parts for pair in _inclusions(sub, part))
        case _, axioms.Only(role, filler):
            yield from _inclusions(axioms.Some(role.inverse, sub), filler)
        case _, axioms.Some(role, Named(name)) if is_datatype(name):
            yield from _inclusions(sub, axioms.Some(role))
        case _ if sub != sup and _is_queryable(sub) and _is_queryable(sup):
            yield sub, sup


def _is_queryable(concept: Concept) -> bool:
    match concept:
        case Named(name):
            return name != NOTHING and not is_blank(name) and not is_datatype(name)
        case axioms.Some(_, filler):
            return _is_queryable(filler)
        case axioms.And(parts):
            return all(map(_is_queryable, parts))
    return False
