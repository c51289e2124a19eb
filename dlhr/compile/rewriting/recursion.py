"""The k-unfolding: a recursive role becomes k levels, and whatever read it reads their union."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

from dlhr.logic import normal_form as normal
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Role
from dlhr.logic.normal_form import Blame, Normal, joins_objects, reads, writes
from dlhr.logic.queries import CQ, Atom, role_atom
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import THING, helper_name, local_name
from dlhr.support.graphs import grouped, strongly_connected

_READ_ROLES = ("role", "sub", "first", "second")


@dataclass(frozen=True)
class Recursion:
    """`role o guard <= role` for each guard. For transitivity the role itself is a guard.

    `family` holds the role and those equivalent to it.
    """

    role: Role
    family: frozenset[Role]
    guards: tuple[Role, ...]
    chains: tuple[normal.Chain, ...]

    @property
    def is_transitivity(self) -> bool:
        return self.guards == (self.role,)

    def helper(self, suffix: object) -> Role:
        return Role(helper_name(f"{local_name(self.role.name)}_{suffix}#{self.role.name}"))


class Unfolded(NamedTuple):
    """`hats` tells what to read in place of each recursive role."""

    tbox: TBox
    hats: Mapping[Role, Role]

    def query(self, query: CQ) -> CQ:
        return CQ(query.head, tuple(_hatted(atom, self.hats) for atom in query.atoms))


def recursions(tbox: TBox) -> list[Recursion]:
    """The recursive roles that have the one form which can be unfolded."""
    found = []
    for chain in tbox.of(normal.Chain):
        family = tbox.equivalent_roles(chain.sup)
        if chain.first in family:
            found.append((family, None if chain.second in family else chain.second, chain))
        elif chain.second in family:
            found.append((frozenset(r.inverse for r in family), chain.first.inverse, chain))
    by_name = grouped((min(family).name, (family, guard, chain)) for family, guard, chain in found)
    return [recursion for group in by_name.values() for recursion in _recursion(group)]


def _recursion(
    group: Sequence[tuple[frozenset[Role], Role | None, normal.Chain]],
) -> Iterator[Recursion]:
    directions = {family for family, guard, _ in group if guard}
    family = next(iter(directions), group[0][0])
    role = min(family)
    # Guards on both sides, which a symmetric role always has, would need levels for each side.
    if not directions or (len(directions) == 1 and role.inverse not in family):
        guards = tuple(dict.fromkeys(guard or role for _, guard, _ in group))
        yield Recursion(role, family, guards, tuple(chain for *_, chain in group))


def unfold(tbox: TBox, depths: Mapping[Recursion, int], as_printed: bool = False) -> Unfolded:
    """Corrected: the role itself counts, all readers see the result, and guards share levels."""
    if as_printed:
        return unfold_as_printed(tbox, max(depths.values(), default=0))
    hats: dict[Role, Role] = {}
    for recursion in depths:
        hats |= {role.inverse: recursion.helper("all").inverse for role in recursion.family}
        hats |= dict.fromkeys(recursion.family, recursion.helper("all"))
    owner = {role.name: recursion for recursion in depths for role in recursion.family}
    replaced = {chain for recursion in depths for chain in recursion.chains}
    axioms = [
        axiom if _needs_no_levels(axiom, owner) else _reading(axiom, hats)
        for axiom in tbox.axioms
        if axiom not in replaced
    ]
    for recursion, k in depths.items():
        source, *others = (axiom for chain in recursion.chains for axiom in chain.sources)
        guard = recursion.helper("step")
        derived: list[Normal] = []
        for role in recursion.guards:
            step = role if role == recursion.role else hats.get(role, role)
            derived.append(normal.SubRole(step, guard, source=source))
        count = k - 1 if recursion.is_transitivity else k
        levels = [recursion.role, *map(recursion.helper, range(1, count + 1))]
        derived += (
            normal.Chain(lower, guard, upper, source=source) for lower, upper in pairwise(levels)
        )
        derived += (
            normal.SubRole(level, recursion.helper("all"), source=source) for level in levels
        )
        axioms += (replace(axiom, premises=tuple(others)) for axiom in derived)
    return Unfolded(TBox(axioms), hats)


def _needs_no_levels(axiom: Normal, owner: Mapping[str, Recursion]) -> bool:
    """Equivalent roles share their levels, and a longer path starts where a short one does."""
    if isinstance(axiom, normal.SubRole) and (own := owner.get(axiom.sub.name)):
        sub, sup = axiom.sub, axiom.sup
        return {sub, sup} <= own.family or {sub.inverse, sup.inverse} <= own.family
    if (
        isinstance(axiom, normal.Domain)
        and axiom.filler == THING
        and (own := owner.get(axiom.role.name))
    ):
        return axiom.role in own.family or own.is_transitivity
    return False


def _reading(axiom: Normal, hats: Mapping[Role, Role]) -> Normal:
    if isinstance(axiom, normal.Reflexivity | normal.Pointing):
        return axiom
    if isinstance(axiom, normal.NamedRule):
        return replace(axiom, body=tuple(_hatted(atom, hats) for atom in axiom.body))
    read = (field.name for field in fields(axiom) if field.name in _READ_ROLES)
    roles: dict[str, Any] = {n: hats[role] for n in read if (role := getattr(axiom, n)) in hats}
    return replace(axiom, **roles) if roles else axiom


def _hatted(atom: Atom, hats: Mapping[Role, Role]) -> Atom:
    hat = hats.get(Role(atom.name)) if len(atom.terms) == 2 else None
    return role_atom(hat, *atom.terms) if hat else atom


def unfold_as_printed(tbox: TBox, k: int) -> Unfolded:
    """Definition 6 of the AAAI paper, which loses answers."""
    recursive = [chain for chain in tbox.of(normal.Chain) if chain.first == chain.sup]
    axioms = [axiom for axiom in tbox.axioms if axiom not in recursive]
    hats: dict[Role, Role] = {}
    for number, chain in enumerate(recursive):
        hat = Role(helper_name(f"hat#{chain.sup.name}"), chain.sup.is_inverse)
        hats |= {chain.sup: hat, chain.sup.inverse: hat.inverse}
        levels = [Role(helper_name(f"level{number}_{level}")) for level in range(k + 1)]
        axioms.append(normal.SubRole(chain.sup, levels[0], source=chain.source))
        for lower, upper in pairwise(levels):
            axioms.append(normal.Chain(lower, chain.second, upper, source=chain.source))
            axioms.append(normal.SubRole(upper, hat, source=chain.source))
    return Unfolded(TBox(axioms), hats)


def obstacle(tbox: TBox) -> Blame | None:
    """An axiom that keeps the TBox from being first-order rewritable, even with unfolding."""
    for rule in tbox.of(normal.NamedRule):
        if rule.distinct and rule.head.predicate != normal.CLASH:
            return Blame(rule.source, "a rewriting cannot say that two names differ")
    found = recursions(tbox)
    anonymous = AnonymousPart(tbox)
    for recursion in found:
        for guard in recursion.guards:
            if anonymous.may_hold(guard) or anonymous.may_hold(guard.inverse):
                reason = "its recursion can pass through anonymous objects, so the data bounds no k"
                return Blame(recursion.chains[0].source, reason)
    flat = unfold(tbox, dict.fromkeys(found, 2)).tbox
    joins = list(filter(joins_objects, flat.axioms))
    heads = [writes(axiom)[0] for axiom in joins]
    cycles = strongly_connected(heads, lambda p: () if p.name == THING else flat.depends_on(p))
    cycle_of = {predicate: cycle for cycle in cycles for predicate in cycle}
    for axiom, head in zip(joins, heads, strict=True):
        if any(cycle_of[read] is cycle_of[head] for read in reads(axiom)):
            looping = (one for one in flat.axioms if cycle_of.get(writes(one)[0]) is cycle_of[head])
            source = TBox(looping).written([axiom])[0]
            return Blame(source, "it is recursive in a way that cannot be unfolded")
    return None
