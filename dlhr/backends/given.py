"""Adds to the facts the members of the concepts that stand for a constant or a range of values."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial

from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts
from dlhr.logic import spelling
from dlhr.logic.axioms import Axiom, Predicate, constants_in
from dlhr.logic.comparisons import Threshold
from dlhr.logic.normal_form import Chain, NamedRule, Narrowing, SubRole, reads, writes
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import Literal
from dlhr.logic.values.value_concepts import Extent, Sieve
from dlhr.logic.values.value_ranges import holds
from dlhr.support.graphs import grouped, reachable

_Roles = frozenset[Predicate]


def with_given(contents: Contents) -> Contents:
    """The contents with those members, or the same object if they have them already."""
    facts, form = contents.facts, contents.normal_form
    widened = cache(partial(_linked, form.tbox))
    extents = {
        concept: one._replace(roles=widened(one.roles)) if isinstance(one, Sieve) else one
        for name, one in form.given.items()
        if (concept := Predicate(name, 1)) not in facts.predicates
    }
    literals = cache(partial(_literals, facts))
    members = {
        c: own for c, extent in extents.items() if (own := _members(extent, facts, literals))
    }
    changed = (facts.with_members(members) if members else facts).with_mapped_members(extents)
    untold = [part for part in form.untold if part.needs[-1] in changed.predicates]
    if changed is facts and not untold:
        return contents
    contents = contents.with_facts(changed)
    if untold:
        contents.normal_form = replace(form, residue=[*form.residue, *untold], untold=())
    return contents


def knowing(axioms: Iterable[Axiom], facts: Facts) -> Facts:
    """A few facts, stored together with the constants that the axioms name."""
    if named := {constant for axiom in axioms for constant in constants_in(axiom)}:
        return Facts.of(facts.atoms(facts.predicates), named)
    return facts


def _members(
    extent: Extent, facts: Facts, literals: Callable[[_Roles], Mapping[int, Literal]]
) -> Collection[int]:
    if isinstance(extent, Threshold):
        passes = facts.dictionary.ordered.against("id", *extent)
        return facts.database.column(f"SELECT id FROM terms WHERE {passes}")
    if isinstance(extent, Sieve):
        values, verdict, roles = extent
        return [n for n, literal in literals(roles).items() if holds(values, literal) is verdict]
    return list(facts.dictionary.numbers([extent]).values())


def _literals(facts: Facts, roles: _Roles) -> dict[int, Literal]:
    """The literals in the facts of the roles or, without any roles, in all facts."""
    codes = [code for predicate in roles or facts.predicates for code in facts.codes(predicate)]
    rows = facts.database.rows(
        f"""SELECT id, text FROM terms WHERE starts_with(text, '"')
            AND id IN (SELECT unnest([s, o]) FROM {facts.sql(codes)})"""
    )
    return {n: literal for n, text in rows if isinstance(literal := spelling.read(text), Literal)}


def _linked(tbox: TBox, roles: _Roles) -> _Roles:
    """The roles with all others that can pass a value to them, or get one from them."""
    axioms = (a for kind in (SubRole, Chain, Narrowing, NamedRule) for a in tbox.of(kind))
    pairs = [(p, q) for a in axioms for p in reads(a) for q in writes(a) if p.arity == q.arity == 2]
    return frozenset(reachable(roles, grouped([*pairs, *((q, p) for p, q in pairs)]).__getitem__))
