"""Makes transitivity linear.

Joining a closure with itself takes cubic time on a long path. So a transitive role is extended
by single steps only, and everything else that implies the role yields such a step.
"""

from __future__ import annotations

from dataclasses import replace

from dlhr.logic.axioms import Predicate
from dlhr.logic.normal_form import Chain
from dlhr.logic.queries import Atom
from dlhr.logic.rules import Rule, RuleSet, X, Y
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import helper_name, local_name


def linearise(program: RuleSet, tbox: TBox) -> RuleSet:
    # A role that is equivalent to a transitive one would feed the whole closure back as steps.
    family: dict[Predicate, str] = {}
    for role in (chain.sup for chain in tbox.of(Chain) if chain.is_transitivity):
        equivalents = tbox.equivalent_roles(role)
        family.update({other.predicate: min(equivalents).name for other in equivalents})
    steps = {
        role: Predicate(helper_name(f"{local_name(role.name)}_step#{role.name}"), 2)
        for role in sorted(family)
    }

    def step(atom: Atom) -> Atom:
        return Atom(steps[atom.predicate].name, atom.terms)

    rules = [Rule(Atom(role.name, (X, Y)), (Atom(steps[role].name, (X, Y)),)) for role in steps]
    for rule in program.rules:
        head, body = rule.head, rule.body
        if head.predicate not in family:
            rules.append(rule)
        elif _is_transitivity(rule):
            rules.append(replace(rule, body=(body[0], step(body[1]))))
        elif len(body) == 1 and family.get(body[0].predicate) == family[head.predicate]:
            rules += [rule, replace(rule, head=step(head), body=(step(body[0]),))]
        else:
            rules.append(replace(rule, head=step(head)))
    return replace(program, rules=rules, inputs=steps)


def _is_transitivity(rule: Rule) -> bool:
    if [atom.predicate for atom in rule.body] != [rule.head.predicate] * 2:
        return False
    start, end = rule.head.terms
    paths = [(a.terms, b.terms) for a, b in (rule.body, reversed(rule.body))]
    return any(a[0] == start and a[1] == b[0] and b[1] == end for a, b in paths)
