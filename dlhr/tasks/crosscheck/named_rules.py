"""Keys and SWRL rules in the plain chase. They apply to named things only."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import assert_never

from dlhr.logic import axioms
from dlhr.logic.axioms import TOP, Concept, Role
from dlhr.logic.queries import CQ, EQUALS, MIRRORED, Atom, comparison, role_atom
from dlhr.logic.terms import SAME_AS, THING, Term, Variable
from dlhr.tasks.crosscheck.requirements import Requirements
from dlhr.tasks.crosscheck.structure import Answer, Object


class NamedRules(Requirements):
    def _apply_key(self, concept: Concept, roles: Sequence[Role]) -> None:
        named = {one for one in self.members[THING] if not isinstance(one, int)}
        certain = self.certain(concept, named)
        holders: dict[tuple[Object, ...], set[Object]] = {}
        for holder in certain | self.actual(concept, named):
            for key in product(*(self.successors(role, [holder]) for role in roles)):
                # An anonymous value takes part, but an anonymous individual does not.
                if not any(isinstance(one, int) and one in self.members[THING] for one in key):
                    holders.setdefault(key, set()).add(holder)
        for group in (group for group in holders.values() if len(group) > 1):
            self._equal += [group & certain] * bool(group & certain)
            self._is_open |= not group <= certain

    def _apply_rule(self, rule: axioms.SafeRule) -> None:
        terms = [term for condition in (*rule.body, *rule.head) for term in _terms(condition)]
        variables = tuple(dict.fromkeys(term for term in terms if isinstance(term, Variable)))
        rows = self._bindings(rule.body, variables, self.actual)
        certain = self._bindings(rule.body, variables, self.certain)
        for row in rows | certain:
            binding = dict[Term, Object](zip(variables, row, strict=True))

            def ends(
                condition: axioms.Condition, own: dict[Term, Object] = binding
            ) -> list[Object]:
                return [own.get(term, self.meant(term)) for term in _terms(condition)]

            tests = [(one.name, ends(one)) for one in rule.body if isinstance(one, axioms.BuiltIn)]
            if row not in certain or not all(self._is_sure(*test) for test in tests):
                self._is_open = True
                continue
            self.has_clash |= not rule.head
            for condition in rule.head:
                self._conclude(condition, ends(condition))

    def _bindings(
        self,
        body: Sequence[axioms.Condition],
        variables: tuple[Variable, ...],
        members: Callable[[Concept, set[Object]], set[Object]],
    ) -> set[Answer]:
        """The matches among constants. A built-in that is no comparison is taken to hold."""
        atoms = []
        constants = {one for edges in self.edges.values() for one in edges} | self.members[THING]
        constants = {one for one in constants if not isinstance(one, int)}
        for condition in body:
            match condition:
                case axioms.Instance(concept, term):
                    among = constants if concept != TOP else self.members[THING]
                    self.members[repr(concept)] = members(concept, set(among))
                    atoms.append(Atom(repr(concept), (term,)))
                case axioms.Related(role, subject, target):
                    atoms.append(role_atom(role, subject, target))
                case axioms.BuiltIn("=", (_, _) as terms):
                    atoms.append(Atom(EQUALS, terms))
                case axioms.BuiltIn(operator, (left, right)) if operator in MIRRORED:
                    atoms.append(comparison(left, operator, right))
        bound = {t for one in body if not isinstance(one, axioms.BuiltIn) for t in _terms(one)}
        atoms += (Atom(THING, (variable,)) for variable in variables if variable not in bound)
        return self.matches(CQ(variables, tuple(atoms)))

    def _is_sure(self, built_in: str, ends: Sequence[Object]) -> bool:
        """Whether a test that the structure passes is passed in every model."""
        return self.differ(*ends) if built_in == "!=" else built_in in ("=", *MIRRORED)

    def _conclude(self, condition: axioms.Condition, ends: Sequence[Object]) -> None:
        match condition:
            case axioms.Instance(concept):
                self._require(concept, set(ends))
            case axioms.Related(role):
                self.connect(role, *ends)
            case axioms.BuiltIn("="):
                self.connect(Role(SAME_AS), *ends)
            case axioms.BuiltIn("!="):
                self.has_clash |= ends[0] == ends[1]
            case axioms.BuiltIn():
                self._is_open = True
            case _:
                assert_never(condition)


def _terms(condition: axioms.Condition) -> tuple[Term, ...]:
    match condition:
        case axioms.Instance(_, term):
            return (term,)
        case axioms.Related(_, subject, target):
            return subject, target
        case axioms.BuiltIn(_, terms):
            return terms
        case _:
            assert_never(condition)
