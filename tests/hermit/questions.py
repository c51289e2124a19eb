"""Tree-shaped queries: as rules for dlhr, and rolled up into classes for HermiT."""

from itertools import count
from random import Random
from typing import NamedTuple

from hermit.reasoner import QUESTION
from hermit.syntax import (
    BASE,
    CLASSES,
    NOTHING,
    ROLES,
    SIMPLE_ROLES,
    THING,
    VALUE_ROLES,
    VALUES,
    below,
    both,
    document,
    either,
    individuals_in,
    inverse,
    member,
    parts_of,
    some,
)

#: Stands in a tree where an individual or a value would, for a second answer variable.
_SECOND = "y"
_DRAWN_TREES = 12


class Question(NamedTuple):
    """The root of the tree is the first answer variable, unless the question `is_boolean`."""

    tree: tuple | str
    is_boolean: bool = False

    @property
    def is_atomic(self):
        return not self.is_boolean and (self.tree in CLASSES or self.tree[-1] == _SECOND)

    @property
    def query(self):
        head = "" if self.is_boolean else "x, y" if _SECOND in parts_of(self.tree) else "x"
        trees = self.tree[1:] if self.tree[0] == "ObjectUnionOf" else [self.tree]
        return "\n".join(f"q({head}) <- {', '.join(_atoms(t, 'x', count()))}" for t in trees)


def _atoms(tree, here, numbers):
    def term(leaf):
        return f"<{BASE}{leaf[1:]}>" if leaf[0] == ":" else leaf.partition("^^")[0].strip('"')

    def step(role, there):
        name, ends = (role, (here, there)) if isinstance(role, str) else (role[1], (there, here))
        return f"{term(name)}({', '.join(ends)})"

    match tree:
        case str():
            return [f"{term(tree)}({here})"] * (tree != THING)
        case "ObjectIntersectionOf", *parts:
            return [atom for part in parts for atom in _atoms(part, here, numbers)]
        case "ObjectHasValue" | "DataHasValue", role, target:
            return [step(role, term(target))]
        case "ObjectHasSelf", role:
            return [step(role, here)]
        case "DataSomeValuesFrom", role, _:
            return [step(role, f"z{next(numbers)}")]
        case "ObjectSomeValuesFrom", role, filler:
            there = f"z{next(numbers)}"
            return [step(role, there), *_atoms(filler, there, numbers)]
    raise AssertionError(tree)


def questions(axioms, seed):
    """The instances of each name in the axioms, some trees, a union, and a Boolean query."""
    random, used = Random(seed), list(parts_of(*axioms))
    classes, roles, value_roles = (
        [part for part in used if part in kind] for kind in (CLASSES, ROLES, VALUE_ROLES)
    )

    def branch(depth):
        role = random.choice(roles or ROLES)
        along = inverse(role) if random.random() < 0.3 else role
        if depth and random.random() < 0.8:
            return some(along, tree(depth - 1) if random.random() < 0.8 else THING)
        leaves = [random.choice(classes or CLASSES)] * 12
        leaves += [("ObjectHasValue", along, random.choice(individuals_in(axioms)))] * 2
        leaves += [("ObjectHasValue", along, _SECOND)]
        leaves += [("ObjectHasSelf", role)] * (role in SIMPLE_ROLES)
        leaves += [("DataSomeValuesFrom", one, "rdfs:Literal") for one in value_roles[:2]]
        return random.choice(leaves)

    def tree(depth):
        return both(*(branch(depth) for _ in range(random.choice([1, 1, 1, 2]))))

    def unary(depth):
        return next(t for t in iter(lambda: tree(depth), None) if _SECOND not in parts_of(t))

    trees = [*classes, *(("ObjectHasValue", role, _SECOND) for role in roles)]
    trees += [("DataHasValue", role, _SECOND) for role in value_roles]
    trees += [tree(random.choice([1, 1, 2, 3])) for _ in range(_DRAWN_TREES)]
    trees.append(either(unary(0), unary(random.choice([0, 1]))))
    return [*map(Question, dict.fromkeys(trees)), Question(unary(1), is_boolean=True)]


def certain_answers(hermit, axioms, asked):
    """The rows of each question, written as in the axioms. None if there is no model."""
    individuals = individuals_in(axioms)
    # A class that is only known to hold one individual does for it, and is no nominal.
    markers = {individual: f"<urn:marker{individual}>" for individual in individuals}
    extra = [member(marker, individual) for individual, marker in markers.items()]
    extra += [("Declaration", ("Class", marker)) for marker in markers.values()]

    def filled(node, second):
        if isinstance(node, str):
            return second[0] if node == _SECOND else node
        node = tuple(filled(part, second) for part in node)
        return some(node[1], markers[node[2]]) if node[0] == "ObjectHasValue" else node

    rolled_up = {}
    for question in (question for question in asked if not question.is_boolean):
        parts = set(parts_of(question.tree))
        seconds = zip(VALUES if "DataHasValue" in parts else individuals)
        for second in seconds if _SECOND in parts else [()]:
            rolled_up[name := f"{QUESTION}{len(rolled_up)}"] = question, second
            extra.append(("Declaration", ("Class", f"<{name}>")))
            extra.append(below(filled(question.tree, second), f"<{name}>"))
    if (members := hermit.members(document([*axioms, *extra]))) is None:
        return None
    rows = {question: set() for question in asked}
    for name, individual in members:
        question, second = rolled_up[name]
        rows[question].add((individual.replace(BASE, ":"), *second))
    for question in (question for question in asked if question.is_boolean):
        if hermit.members(document([*axioms, below(question.tree, NOTHING)])) is None:
            rows[question].add(())
    return rows
