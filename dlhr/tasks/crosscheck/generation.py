"""Random knowledge bases for each fragment, and queries drawn from their models."""

from collections.abc import Callable, Iterator, Sequence
from random import Random

from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, And, Axiom, Concept, ConceptInclusion, Named, Role, Some
from dlhr.logic.fragments import BEYOND, obstacles
from dlhr.logic.normalising.normaliser import normalise
from dlhr.logic.queries import CQ, Atom, role_atom, variables_in
from dlhr.logic.terms import Individual, Term, Variable
from dlhr.tasks.crosscheck.chase import Chase
from dlhr.tasks.crosscheck.structure import Object

FRAGMENTS = ("DL-Lite_R", "DL-Lite_F", "non-recursive", "recursion-safe", BEYOND)
#: TBoxes whose axioms apply among anonymous objects: as in the OBO library, or with endless trees.
SHAPES = ("OBO", "cyclic")
CONCEPTS = ("A", "B", "C", "D")
ROLES = ("p", "r", "s", "t")
INDIVIDUALS = tuple(map(Individual, "abcde"))
_WALKED_DEPTH, _WALKED_SIZE = 4, 150


class CaseGenerator:
    def __init__(self, random: Random) -> None:
        self._random = random

    def tbox(self, fragment: str) -> list[Axiom]:
        """Axioms are drawn one at a time, and those that would leave the fragment are put back."""
        if fragment in SHAPES:
            return list(dict.fromkeys(self._obo() if fragment == "OBO" else self._cyclic()))
        first: dict[str, Sequence[Callable[[], Axiom]]] = {
            "DL-Lite_F": [self._functional],
            "non-recursive": [self._chain],
            "recursion-safe": [self._recursion],
            BEYOND: [self._recursion, self._horn, self._chain],
        }
        common = [self._existence] * 5 + [self._inclusion] * 5 + [self._role_inclusion] * 2
        special = first.get(fragment, [])
        kinds = [*common, self._constraint, self._functional, *special, *special]
        size = self._random.randint(3, 8)
        tbox: list[Axiom] = []
        for _ in range(100):
            axiom = self._random.choice(kinds if tbox or not special else special)()
            if axiom not in tbox and _lies_in([*tbox, axiom], fragment):
                tbox.append(axiom)
            if len(tbox) == size:
                break
        return tbox

    def facts(self, tbox: Sequence[Axiom]) -> list[Atom]:
        choice = self._random.choice
        facts = [Atom(choice(CONCEPTS), (choice(INDIVIDUALS),)) for _ in range(choice([2, 3, 4]))]
        for _ in range(self._random.randint(1, 5)):
            facts.append(Atom(choice(ROLES), (choice(INDIVIDUALS), choice(INDIVIDUALS))))
        # Scattered facts seldom line up, so a chain gets a path to fire on.
        for axiom in tbox:
            chain = [axiom.role] * 2 if isinstance(axiom, axioms.Transitive) else []
            chain += axiom.chain if isinstance(axiom, axioms.RoleInclusion) else []
            if chain[1:] and self._chance(0.8):
                path = [*chain, *[chain[-1]] * choice([0, 1, 2])]
                stops = [*self._random.sample(INDIVIDUALS, 5), *INDIVIDUALS]
                steps = map(role_atom, path, stops, stops[1:])
                facts += (step for step in steps if self._chance(0.85))
        return list(dict.fromkeys(facts))

    def query(self, tbox: Sequence[Axiom], facts: Sequence[Atom]) -> CQ:
        """A walk through the model. One through the folded model may match only there."""
        model = Chase(tbox, facts, folded=self._chance(0.4))
        while not model.has_ended and model.depth < _WALKED_DEPTH and model.size < _WALKED_SIZE:
            model.deepen()
        images: dict[Term, Object] = {}
        atoms = self._walk(model, images) or [Atom(CONCEPTS[0], (Variable("x0"),))]
        if self._chance(0.2):
            at = self._random.randrange(len(atoms))
            names = CONCEPTS if len(atoms[at].terms) == 1 else ROLES
            atoms[at] = Atom(self._random.choice(names), atoms[at].terms)
        named = {v: o for v in variables_in(atoms) if isinstance(o := images.get(v), Individual)}
        fixed: dict[Term, Term] = {v: o for v, o in named.items() if self._chance(0.1)}
        free = [variable for variable in named if variable not in fixed]
        head = self._random.sample(free, min(len(free), self._random.choice([0, 1, 1, 1, 2, 2])))
        return CQ(tuple(head), tuple(atoms)).substituted(fixed)

    def _walk(self, model: Chase, images: dict[Term, Object]) -> list[Atom]:
        choice = self._random.choice
        images[Variable("x0")] = choice(sorted(model.members[TOP.name], key=repr))
        roles = [Role(name, inverse) for name in ROLES for inverse in (False, True)]
        atoms = []
        for _ in range(self._random.randint(1, 5)):
            variable = list(images)[-1] if self._chance(0.6) else choice(list(images))
            here = images[variable]
            concepts = [name for name in CONCEPTS if here in model.members[name]]
            edges = [(r, o) for r in roles for o in sorted(model.edges[r].get(here, ()), key=repr)]
            if concepts and (not edges or self._chance(0.3)):
                atoms.append(Atom(choice(concepts), (variable,)))
            elif edges:
                role, there = choice(edges)
                visited = [other for other, image in images.items() if image == there]
                reuse = visited and self._chance(0.5)
                target = choice(visited) if reuse else Variable(f"x{len(images)}")
                images[target] = there
                atoms.append(role_atom(role, variable, target))
        return list(dict.fromkeys(atoms))

    def _obo(self) -> Iterator[Axiom]:
        """Parts and wholes, chains along them, and classes that are defined by their parts."""
        part, whole, place, other = map(Role, self._random.sample(ROLES, 4))
        include = axioms.RoleInclusion
        inverse = [include((whole,), part.inverse), include((part.inverse,), whole)]
        about_roles: list[Sequence[Axiom]] = [
            [axioms.Transitive(whole)],
            inverse,
            [include((place, part), place)],
            [include((part, place), place)],
            [include((whole, part), other)],
            [include((place, whole), other)],
            [include((other,), self._random.choice([part, place]))],
        ]
        yield axioms.Transitive(part)
        for some in self._random.sample(about_roles, self._random.randint(1, 3)):
            yield from some

        def restriction(roles: Sequence[Role]) -> Concept:
            return Some(self._random.choice(roles), self._concept())

        for _ in range(self._random.randint(2, 4)):
            yield ConceptInclusion(self._concept(), restriction([part, part, whole, place, other]))
        for _ in range(self._random.randint(1, 2)):
            name, body = self._concept(), restriction([part, whole, place, other])
            body = And((self._concept(), body)) if self._chance(0.5) else body
            yield ConceptInclusion(body, name)
            yield from [ConceptInclusion(name, body)] * self._chance(0.3)
        yield from (self._inclusion() for _ in range(self._random.randint(0, 2)))
        yield from [axioms.DisjointConcepts(self._concept(), self._concept())] * self._chance(0.2)

    def _cyclic(self) -> Iterator[Axiom]:
        """Existentials that call for each other, and axioms that carry concepts up and down."""
        ring = [self._concept() for _ in range(self._random.randint(1, 3))]
        roles = [self._role() for _ in ring]
        for concept, role, following in zip(ring, roles, [*ring[1:], ring[0]], strict=True):
            yield ConceptInclusion(concept, Some(role, following))

        def own() -> Role:
            role = self._random.choice(roles) if self._chance(0.8) else self._role()
            return role.inverse if self._chance(0.4) else role

        def climbing() -> Axiom:
            role = self._role()
            return axioms.RoleInclusion((role, own())[:: self._random.choice([1, -1])], role)

        def carrying() -> Axiom:
            return ConceptInclusion(Some(own(), self._concept()), self._concept())

        kinds: list[Callable[[], Axiom]] = [carrying, carrying, climbing, self._horn]
        kinds += [self._inclusion, self._existence, self._constraint]
        kinds.append(lambda: axioms.Transitive(own()))
        kinds.append(lambda: axioms.Functional(own()))
        kinds.append(lambda: axioms.RoleInclusion((own(),), self._role()))
        kinds.append(lambda: axioms.RoleInclusion((own(), own()), self._role()))
        yield from (self._random.choice(kinds)() for _ in range(self._random.randint(2, 5)))

    def _chance(self, probability: float) -> bool:
        return self._random.random() < probability

    def _concept(self) -> Named:
        return Named(self._random.choice(CONCEPTS))

    def _role(self) -> Role:
        return Role(self._random.choice(ROLES), self._chance(0.3))

    def _basic(self) -> Concept:
        return self._concept() if self._chance(0.55) else Some(self._role())

    def _filler(self) -> Concept:
        if self._chance(0.12):
            return And((self._concept(), Some(self._role(), self._filler())))
        return self._concept() if self._chance(0.5) else TOP

    def _existence(self) -> Axiom:
        return ConceptInclusion(self._basic(), Some(self._role(), self._filler()))

    def _inclusion(self) -> Axiom:
        left = And((self._basic(), self._basic())) if self._chance(0.2) else self._basic()
        return ConceptInclusion(left, self._concept())

    def _role_inclusion(self) -> Axiom:
        return axioms.RoleInclusion((self._role(),), self._role())

    def _functional(self) -> Axiom:
        return axioms.Functional(self._role())

    def _constraint(self) -> Axiom:
        if self._chance(0.6):
            return axioms.DisjointConcepts(self._basic(), self._basic())
        if self._chance(0.2):
            return axioms.Irreflexive(self._role())
        return axioms.DisjointRoles(self._role(), self._role())

    def _chain(self) -> Axiom:
        length = 3 if self._chance(0.15) else 2
        return axioms.RoleInclusion(tuple(self._role() for _ in range(length)), self._role())

    def _recursion(self) -> Axiom:
        role = self._role()
        if self._chance(0.2):
            return axioms.Transitive(role)
        guards = [self._role() for _ in range(2 if self._chance(0.1) else 1)]
        return axioms.RoleInclusion((role, *guards), role)

    def _horn(self) -> Axiom:
        if self._chance(0.1):
            return axioms.Reflexive(self._role())
        if self._chance(0.2):
            return ConceptInclusion(self._concept(), axioms.Only(self._role(), self._concept()))
        return ConceptInclusion(Some(self._role(), self._concept()), self._concept())


def _lies_in(tbox: Sequence[Axiom], fragment: str) -> bool:
    return fragment == BEYOND or not obstacles(normalise(tbox))[fragment]
