"""Gathers as much of a pattern as possible into its leaves.

Within a leaf a variable may match an anonymous object, and the back end does the joining.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from dlhr.logic.queries import EQUALS, MIRRORED, Atom, comparison, equal_by_value
from dlhr.logic.sparql.algebra import (
    NOTHING_ASKED,
    Basic,
    Conjunction,
    Either,
    Expression,
    Extended,
    Filtered,
    InlineData,
    Joined,
    LeftJoined,
    Minus,
    Operation,
    Pattern,
    Triple,
)
from dlhr.logic.sparql.walks import (
    always_bound_by,
    bottom_up,
    bound_by,
    connected,
    everything_in,
    expressions_of,
    is_volatile,
    mentioned_by,
    parts_of,
    read_by,
    terms_in,
    tests_in,
)
from dlhr.logic.terms import RDF, Individual, Variable

_MAX_ALTERNATIVES = 10_000
_LISTS = (RDF + "first", RDF + "rest")
#: These treat each row of their first part alone, so that a join or a filter can go below them.
_RowWise = LeftJoined | Minus | Filtered | Extended


def flattened(pattern: Pattern) -> Pattern:
    sees_schema = any(isinstance(part, Triple) for part in everything_in(pattern))
    if sees_schema:
        pattern = bottom_up(pattern, _with_open_lists)
    return bottom_up(pattern, partial(_gathered, sees_schema=sees_schema))


def as_atoms(condition: Expression) -> tuple[Atom, ...] | None:
    """Atoms that hold exactly if the condition does, if it is a comparison of a variable.

    `=` between two variables has none: it holds of 1 and 1e0, which are two constants.
    """
    if not isinstance(condition, Operation) or condition.operator not in ("=", *MIRRORED):
        return None
    terms = list(terms_in(condition))
    variables = [term for term in terms if isinstance(term, Variable)]
    if terms != list(condition.operands) or not variables:
        return None
    if condition.operator != "=":
        return (comparison(terms[0], condition.operator, terms[1]),)
    terms.remove(variables[0])
    return None if variables[1:] else equal_by_value(variables[0], terms[0])


def _with_open_lists(pattern: Pattern) -> Pattern:
    """The lists that spell axioms are no facts, so atoms would miss them."""
    if not isinstance(pattern, Basic):
        return pattern
    ((atoms, _),) = pattern.alternatives
    cells = [Triple(a.terms[0], Individual(a.name), a.terms[-1]) for a in atoms if a.name in _LISTS]
    rest = Conjunction(tuple(atom for atom in atoms if atom.name not in _LISTS))
    return Joined((Basic((rest,)), *cells)) if cells else pattern


def _gathered(pattern: Pattern, sees_schema: bool) -> Pattern:
    if isinstance(pattern, Joined):
        return _joined(pattern.parts, sees_schema)
    if isinstance(pattern, Filtered):
        inner, rest = pattern.pattern, []
        for condition in conjuncts(pattern.condition):
            is_movable = not is_volatile(condition) and not any(tests_in(condition))
            if filtered := is_movable and _filtered(inner, condition):
                inner = filtered
            else:
                rest.append(condition)
        return Filtered(inner, connected("&&", rest)) if rest else inner
    if isinstance(pattern, Either):
        leaves = [part for part in pattern.parts if isinstance(part, Basic)]
        if len(leaves) == len(pattern.parts):
            return Basic(tuple(one for leaf in leaves for one in leaf.alternatives))
    return pattern


def _joined(given: Sequence[Pattern], sees_schema: bool) -> Pattern:
    parts = [p for part in given for p in (part.parts if isinstance(part, Joined) else [part])]
    kept: list[Pattern] = [part for part in parts if not isinstance(part, Basic | InlineData)]
    leaves = [
        part for part in parts if isinstance(part, Basic | InlineData) and part != NOTHING_ASKED
    ]
    for added in sorted(leaves, key=lambda part: isinstance(part, InlineData)):
        for at, part in enumerate(kept):
            if merged := _merged(part, added, sees_schema):
                kept[at] = merged
                break
        else:
            kept.append(added)
    return Joined(tuple(kept)) if kept[1:] else kept[0] if kept else NOTHING_ASKED


def _merged(pattern: Pattern, added: Basic | InlineData, sees_schema: bool) -> Pattern | None:
    """Their join as one pattern, if the added part can go into a leaf of the other."""
    if isinstance(pattern, _RowWise):
        expressions = expressions_of(pattern)
        beside = {v for part in parts_of(pattern)[1:] for v in mentioned_by(part)}
        beside.update(variable for one in expressions for variable in read_by(one))
        beside.update([pattern.variable] if isinstance(pattern, Extended) else [])
        is_free = beside.intersection(bound_by(added)) <= always_bound_by(pattern.pattern)
        if is_free and not any(map(is_volatile, expressions)):
            inner = _merged(pattern.pattern, added, sees_schema)
            return inner and replace(pattern, pattern=inner)
    if not isinstance(pattern, Basic):
        return None
    if isinstance(added, InlineData):
        # In a leaf a name is an individual, and elsewhere it may be a class.
        is_about_facts = not sees_schema or always_bound_by(pattern).issuperset(added.variables)
        if not (added.rows and is_about_facts and all(one.atoms for one in pattern.alternatives)):
            return None
        rows = (zip(added.variables, row, strict=True) for row in added.rows)
        equalities = (tuple(Atom(EQUALS, (v, cell)) for v, cell in row if cell) for row in rows)
        added = Basic(tuple(map(Conjunction, equalities)))
    if len(pattern.alternatives) * len(added.alternatives) > _MAX_ALTERNATIVES:
        return None
    return Basic(tuple(_both(*pair) for pair in product(pattern.alternatives, added.alternatives)))


def _both(first: Conjunction, second: Conjunction) -> Conjunction:
    atoms = tuple(dict.fromkeys((*first.atoms, *second.atoms)))
    return Conjunction(atoms, (*first.conditions, *second.conditions))


def _filtered(pattern: Pattern, condition: Expression) -> Pattern | None:
    """With the condition in a leaf that binds all its variables, if there is one."""
    if not always_bound_by(pattern).issuperset(read_by(condition)):
        return None
    if isinstance(pattern, Basic):
        atoms = as_atoms(condition)
        added = Conjunction(atoms) if atoms else Conjunction((), (condition,))
        return Basic(tuple(_both(one, added) for one in pattern.alternatives))
    if isinstance(pattern, _RowWise):
        inner = _filtered(pattern.pattern, condition)
        return inner and replace(pattern, pattern=inner)
    for at, part in enumerate(parts := pattern.parts if isinstance(pattern, Joined) else ()):
        if inner := _filtered(part, condition):
            return Joined((*parts[:at], inner, *parts[at + 1 :]))
    return None


def conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, Operation) and condition.operator == "&&":
        yield from (conjunct for part in condition.operands for conjunct in conjuncts(part))
    else:
        yield condition
