"""The automaton of a role accepts just the paths that its chains and inclusions derive."""

from itertools import product
from random import Random

import pytest

import dlhr
from dlhr.logic.axioms import Role
from dlhr.logic.horn.automata import OutOfReachError, RoleAutomata
from dlhr.logic.normal_form import Chain

ROLES = [Role(name, way) for name in "rst" for way in (False, True)]


def tbox_of(text):
    return dlhr.parse("role r, s, t\n" + text)._contents.tbox


def accepts(automaton, tbox, path):
    states = {0}
    for edge in map(tbox.super_roles, path):
        states = {to for state in states for role, to in automaton.moves[state] if role in edge}
    return not states.isdisjoint(automaton.finals)


def derived(tbox, path, known):
    """By trying every split, as a parser of context-free languages does."""
    if path not in known:
        found = set(path) if len(path) == 1 else set()
        for at, chain in product(range(1, len(path)), list(tbox.of(Chain))):
            left, right = derived(tbox, path[:at], known), derived(tbox, path[at:], known)
            found |= {chain.sup} if chain.first in left and chain.second in right else set()
            is_backwards = chain.second.inverse in left and chain.first.inverse in right
            found |= {chain.sup.inverse} if is_backwards else set()
        known[path] = set().union(*map(tbox.super_roles, found))
    return known[path]


def test_random_chains():
    regular = 0
    for random in map(Random, range(30)):
        written = ["r", "r", "s", "s", "t", "t", "r-", "s-"]
        sides = (random.choices(written, k=random.choice([2, 3, 3, 3, 4])) for _ in range(3))
        tbox = tbox_of("\n".join(f"{' o '.join(left)} <= {right}" for *left, right in sides))
        automata, known = RoleAutomata(tbox), {}
        if not automata.cycles:
            regular += 1
            paths = [tuple(random.choices(ROLES[::2] * 3 + ROLES, k=1 + n % 5)) for n in range(80)]
            for role, path in product(ROLES, paths):
                assert accepts(automata.of(role), tbox, path) == (
                    role in derived(tbox, path, known)
                )
    assert regular > 5


@pytest.mark.parametrize(
    ("text", "is_regular"),
    [
        ("trans(r)\nr <= r-\ns o r <= r", True),
        ("r o s o r <= r", True),
        ("r o t <= s\ns o t <= r", True),
        ("s o r o t <= r", False),
        ("r o t <= s\nt o s <= r", False),
    ],
)
def test_regularity(text, is_regular):
    automata = RoleAutomata(tbox_of(text))
    assert (not automata.cycles) == is_regular
    if not is_regular:
        with pytest.raises(OutOfReachError):
            automata.of(Role("r"))
