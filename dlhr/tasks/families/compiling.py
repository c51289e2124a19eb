"""From two bounds and a knowledge base to a family."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from dlhr.backends.local.materialiser import FILLER_BUDGET
from dlhr.backends.local.profiling import Profiler
from dlhr.backends.reasoner import Reasoner
from dlhr.backends.tracing import Trace
from dlhr.compile.datalog.tbox_rules import Shape, compile_tbox
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Predicate, Role
from dlhr.logic.lattice import Label, Lattice, shape_of
from dlhr.logic.normal_form import Blame
from dlhr.logic.queries import Atom, ConjunctiveQuery
from dlhr.logic.terms import Individual
from dlhr.support.errors import InputError
from dlhr.tasks.families.compilation import Compilation, name_key
from dlhr.tasks.families.proposal import propose

_EXTRA_DEPTHS = (0, 1, 2, 3, 4)
_UNSETTLED = "it applies among anonymous objects, and the two bounds on the model did not meet"


def compile_family(
    reasoner: Reasoner,
    lower: ConjunctiveQuery,
    upper: ConjunctiveQuery | None,
    depth: int,
    warnings: Sequence[str],
) -> Compilation:
    contents = reasoner.contents

    def show(atom: Atom) -> str:
        return contents.printer.atoms([atom], lower.head)

    above = cache(lambda label: _implied_labels(label, reasoner))
    start = shape_of(lower, show)
    ((answers, doubts, _),) = reasoner.solve([(lower,)])
    roots = sorted(number for (number,) in answers)
    upper = upper or propose(reasoner, lower, start, roots, depth, above)
    lattice = Lattice.below(shape_of(upper, show), above)
    try:
        least = lattice.member(lower, show)
    except InputError as error:
        raise InputError(f"in the lower bound, {error}") from error

    profiler = Profiler(lattice)
    profile_of, unsettled = _profiled(profiler, lattice, roots, reasoner)
    spelt = contents.facts.dictionary.spelt(list(zip(roots)))
    doubts = (*doubts, *unsettled)
    named = (_named(label) for _, label in lattice.features)
    return Compilation(
        lattice=lattice,
        lower=least,
        profiles=profiler.profiles,
        individuals=[(text, profile_of[root]) for (text,), root in zip(spelt, roots, strict=True)],
        prefixes=contents.prefixes,
        short_names={name_key(one): contents.vocabulary.short(one) for one in named if one},
        complete=not doubts,
        warnings=[*warnings, *reasoner.warnings(doubts)],
    )


def _profiled(
    profiler: Profiler, lattice: Lattice, roots: Sequence[int], reasoner: Reasoner
) -> tuple[dict[int, int], list[Blame]]:
    """A match gets no further from the individuals than the upper bound is high."""
    heights = [0]
    for parent in lattice.parents[1:]:
        heights.append(heights[parent] + 1)
    depth = max(1, *heights) if reasoner.anonymous.nested_generators else 1
    asked = {_named(label) for _, label in lattice.features}
    universal = EVERYTHING in asked
    if reasoner.anonymous.tangled.isdisjoint(asked):
        return profiler.read(reasoner.relational(depth, True, universal), roots), []
    for extra in _EXTRA_DEPTHS:
        certain = profiler.read(reasoner.relational(depth + extra, False, universal), roots)
        if certain == profiler.read(reasoner.relational(depth + extra, True, universal), roots):
            return certain, []
        if reasoner.relational(depth + extra, False, universal).tables.fillers > FILLER_BUDGET:
            break
    return certain, [Blame(axiom.source, _UNSETTLED) for axiom in reasoner.anonymous.entangling]


def _named(label: Label) -> Predicate | Individual | None:
    if isinstance(label, str | Role):
        return Predicate(label, 1) if isinstance(label, str) else label.predicate
    return label if isinstance(label, Individual) else None


def _implied_labels(label: Label, reasoner: Reasoner) -> Iterable[Label]:
    tbox = reasoner.contents.merged_tbox
    if isinstance(label, Role):
        # Nearest first, so that of two equivalent roles the one that an axiom names is shown.
        nearest = [label]
        for role in nearest:
            nearest += (above for above in tbox.roles_above(role) if above not in nearest)
        return nearest
    if not isinstance(label, str):
        return [label]
    # What a lone member of the concept is entailed to be.
    concept = Predicate(label, 1)
    anonymous = AnonymousPart(tbox.triggered_by([concept]))
    shape = Shape(depth=3, folded=False) if anonymous.entangling else Shape()
    trace = Trace(compile_tbox(anonymous, shape), [(concept, (1,)), (EVERYTHING, (1,))])
    queryable = reasoner.contents.vocabulary.queryable & anonymous.tbox.predicates
    return [label, *sorted(p.name for p in queryable - {concept} if (p, (1,)) in trace)]
