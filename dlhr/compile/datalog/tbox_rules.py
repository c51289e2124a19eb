"""TBox to rules: the program whose least model is the materialisation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import starmap
from typing import assert_never

from dlhr.logic import normal_form as normal
from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import EVERYTHING, Predicate
from dlhr.logic.normal_form import Chain, Generator, need_name
from dlhr.logic.queries import Atom, role_atom, variables_in
from dlhr.logic.rules import Depth, Distinct, Invention, Rule, RuleSet, X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING, THING, Term, helper_name, local_name

#: Holds of an object that breaks a constraint in a folded model, perhaps only by the folding.
SUSPECT = Predicate(helper_name("suspect"), 1)
_ENTANGLED_DEPTH = 200


@dataclass(frozen=True, slots=True)
class Shape:
    """Which finite structure stands in for the canonical model. The default is the papers' E.

    Objects nearer than `depth` to an individual get fillers of their own. If `folded`, the others
    share one filler for each generator, which gives a model; if not, they get none, which gives a
    part of the canonical model.
    """

    depth: int = 1
    folded: bool = True
    restricted: bool = False  # an engine may leave out a filler where another object serves
    universal: bool = False  # derive owl:Thing, which most TBoxes and queries never read


def needs(number: int) -> Predicate:
    return Predicate(need_name(number), 1)


def link(number: int) -> Predicate:
    return Predicate(helper_name(f"link{number + 1}"), 2)


def served(number: int) -> Predicate:
    return Predicate(helper_name(f"served{number + 1}"), 1)


def compile_tbox(anonymous: AnonymousPart, shape: Shape) -> RuleSet:
    compiler = _Compiler(anonymous, shape)
    rules = [rule for axiom in anonymous.tbox.axioms for rule in compiler.translate(axiom)]
    return _linearised(RuleSet(rules, shape.depth), anonymous.tbox)


def chases(tbox: TBox, atoms: int, universal: bool = False) -> Iterator[RuleSet]:
    """Ever deeper parts of the canonical model, for the proof of a query with so many atoms."""
    anonymous = AnonymousPart(tbox)
    # A match among anonymous objects is found no deeper than this, unless axioms entangle them.
    deepest = len(tbox.generators) + atoms + _ENTANGLED_DEPTH * bool(anonymous.entangling)
    depth = 1
    while True:
        yield compile_tbox(anonymous, Shape(depth, folded=False, universal=universal))
        if depth >= deepest or not tbox.generators:
            return
        depth = min(deepest, depth + 1 + depth // 8)


def _concept(name: str, term: Term) -> Atom:
    return Atom(name, (term,))


def _filler(name: str, term: Term) -> tuple[Atom, ...]:
    return () if name == THING else (_concept(name, term),)


def plain_rule(axiom: normal.Normal) -> Rule:
    """The axiom as one rule. It must not be an existential or a functionality."""
    match axiom:
        case normal.SubConcept(conditions, concept):
            atoms = [_concept(name, X) for name in (concept, *conditions)]
        case normal.Domain(role, filler, concept):
            atoms = [_concept(concept, X), role_atom(role, X, Y), *_filler(filler, Y)]
        case normal.SubRole(sub, sup):
            atoms = [role_atom(sup, X, Y), role_atom(sub, X, Y)]
        case normal.Chain(first, second, sup):
            atoms = [role_atom(sup, X, Z), role_atom(first, X, Y), role_atom(second, Y, Z)]
        case normal.Narrowing(concept, role, narrower):
            atoms = [role_atom(narrower, X, Y), _concept(concept, X), role_atom(role, X, Y)]
        case normal.Reflexivity(role, concept):
            atoms = [role_atom(role, X, X), _concept(concept, X)]
        case normal.Looping(role, concept):
            atoms = [_concept(concept, X), role_atom(role, X, X)]
        case normal.Pointing(concept, role, nominal):
            atoms = [role_atom(role, X, Y), _concept(concept, X), _concept(nominal, Y)]
            return Rule(atoms[0], tuple(atoms[1:]), (Depth(Y, 0, 0),), sources=axiom.sources)
        case normal.NamedRule(head, body, pairs):
            depths = tuple(Depth(variable, 0, 0) for variable in variables_in(body))
            return Rule(head, body, depths, tuple(starmap(Distinct, pairs)), sources=axiom.sources)
        case normal.Uniqueness():
            return plain_rule(axiom.rule)
        case normal.Irreflexivity(role):
            atoms = [_concept(NOTHING, X), role_atom(role, X, X)]
        case normal.RoleDisjointness(first, second):
            atoms = [_concept(NOTHING, X), role_atom(first, X, Y), role_atom(second, X, Y)]
        case normal.Existence() | normal.Functionality():
            raise TypeError(axiom)
        case _:
            assert_never(axiom)
    return Rule(atoms[0], tuple(atoms[1:]), sources=axiom.sources)


class _Compiler:
    def __init__(self, anonymous: AnonymousPart, shape: Shape) -> None:
        self._anonymous = anonymous
        self._tbox = anonymous.tbox
        self._shape = shape
        self._defined: set[Generator] = set()
        self._universal = shape.universal or self._tbox.is_read(EVERYTHING)

    def translate(self, axiom: normal.Normal) -> Iterator[Rule]:
        match axiom:
            case normal.Existence(concept, generator):
                number = self._tbox.generators[generator]
                head = _concept(needs(number).name, X)
                yield Rule(head, (_concept(concept, X),), sources=axiom.sources)
                if generator not in self._defined:
                    self._defined.add(generator)
                    yield from self._fillers(generator, number)
            case normal.Irreflexivity():
                yield from self._forbid(plain_rule(axiom))
            case normal.RoleDisjointness():
                yield from self._forbid(plain_rule(axiom))
                yield from self._forbid_generators(axiom)
            case normal.Functionality(role):
                body = (role_atom(role, X, Y), role_atom(role, X, Z))
                depths = (Depth(X, 0, self._shape.depth), Depth(Y, 0, 0), Depth(Z, 0, 0))
                distinct = (Distinct(Y, Z),)
                yield Rule(_concept(NOTHING, X), body, depths, distinct, sources=axiom.sources)
                yield Rule(_concept(SUSPECT.name, X), body, depths[1:], distinct)
            case normal.SubConcept() | normal.Domain() | normal.SubRole() | normal.Chain():
                yield plain_rule(axiom)
            case normal.Narrowing() | normal.Reflexivity() | normal.Looping():
                yield plain_rule(axiom)
            case normal.Pointing() | normal.NamedRule() | normal.Uniqueness():
                yield plain_rule(axiom)
            case _:
                assert_never(axiom)

    def _forbid_generators(self, axiom: normal.RoleDisjointness) -> Iterator[Rule]:
        """A generator whose edge has both roles clashes wherever it fires, however deep."""
        tbox, disjoint = self._tbox, (axiom.first, axiom.second)
        for generator in self._anonymous.nested_generators:
            for role in (generator.role, generator.role.inverse):
                if tbox.super_roles(role).issuperset(disjoint):
                    why = (one for sup in disjoint for one in tbox.inclusions_between(role, sup))
                    body = (_concept(needs(tbox.generators[generator]).name, X),)
                    yield Rule(_concept(NOTHING, X), body, sources=(*axiom.sources, *why))

    def _forbid(self, rule: Rule) -> Iterator[Rule]:
        # Shared fillers close cycles that real models lack, so a clash among them proves nothing.
        unshared = tuple(Depth(v, 0, self._shape.depth) for v in variables_in(rule.body))
        yield replace(rule, depths=unshared)
        yield Rule(_concept(SUSPECT.name, X), rule.body)

    def _fillers(self, generator: Generator, number: int) -> Iterator[Rule]:
        shape = self._shape
        edge = Atom(link(number).name, (X, Y))
        trigger = (_concept(needs(number).name, X),)
        unless = served(number) if shape.restricted else None
        near, far = Depth(X, 0, shape.depth - 1), Depth(X, shape.depth, shape.depth + 1)
        yield Rule(edge, trigger, (near,), invention=Invention(number, False, unless))
        if shape.folded and self._anonymous.may_hold(generator):
            yield Rule(edge, trigger, (far,), invention=Invention(number, True, None))
        meaning = (role_atom(generator.role, X, Y), *_filler(generator.filler, Y))
        yield from (Rule(atom, (edge,)) for atom in meaning)
        # What a filler was made for also holds of each object that it merges with.
        for axiom in () if shape.folded else self._anonymous.late_merges:
            twins = edge, role_atom(axiom.role, X, Y), role_atom(axiom.role, X, Z)
            yield from (Rule(a.substituted({Y: Z}), twins, sources=axiom.sources) for a in meaning)
        if self._universal and not generator.is_value:
            yield Rule(_concept(THING, Y), (edge,))
        if shape.restricted:
            # In a folded model only individuals serve, so that no filler depends on the engine.
            servers = (Depth(Y, 0, 0),) if shape.folded else ()
            yield Rule(_concept(served(number).name, X), meaning, servers)
        if self._tbox.writers(normal.CLASH):
            # A clash climbs to the individual above it, where the facts to blame are.
            yield Rule(_concept(NOTHING, X), (edge, _concept(NOTHING, Y)))


def _linearised(program: RuleSet, tbox: TBox) -> RuleSet:
    """Extend a transitive role by single steps only, since a self-join takes cubic time."""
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
