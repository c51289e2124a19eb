"""The exact program for a Horn TBox with regular chains. It has no rule that makes a filler.

What the anonymous trees give to an individual is saturated beforehand, for the kinds of individual
that the data has, and stated as plain rules.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from dlhr.compile.datalog.query_rules import QueryCompiler
from dlhr.compile.datalog.tbox_rules import plain_rule
from dlhr.compile.datalog.walk_rules import WalkCompiler
from dlhr.logic import normal_form as normal
from dlhr.logic.axioms import EVERYTHING, Predicate, Role
from dlhr.logic.horn.automata import OutOfReachError, RoleAutomata
from dlhr.logic.horn.contexts import Contexts, Stem, budget_for
from dlhr.logic.horn.matches import Walks
from dlhr.logic.horn.propagation import is_about_paths, pairs_of, without_chains
from dlhr.logic.horn.tables import RuleTables
from dlhr.logic.normal_form import CLASH, Normal, need_name, reads
from dlhr.logic.queries import CQ, Atom, Union, role_atom
from dlhr.logic.rules import Depth, Distinct, Rule, RuleSet, Selection, X, Y, Z
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING, helper_name
from dlhr.support.graphs import grouped


class HornProgram:
    """It grows with each kind of individual that it is told of, and is sound throughout."""

    def __init__(self, tbox: TBox, asserted: Collection[Predicate]) -> None:
        self.tbox = tbox
        self.automata = RoleAutomata(tbox, asserted)
        axioms = list(without_chains(tbox, self.automata))
        self._contexts = Contexts(RuleTables(tbox, axioms), budget_for(tbox))
        self._readers = grouped((p, axiom) for axiom in axioms for p in reads(axiom))
        self._rules: dict[Rule, None] = {}
        #: The predicates that may hold of constants.
        self._possible: set[Predicate] = set()
        self._openings: defaultdict[Stem, list[str]] = defaultdict(list)
        self._opened: set[tuple[frozenset[str], Stem]] = set()
        self._varying: set[str] = set()
        self._walks: dict[Role, Walks] = {}
        #: The roles that a chain implies, and whose pairs a rule over names reads.
        self._followed = [r for r in sorted(tbox.non_simple_roles) if pairs_of(r) in self._readers]
        self._reach([*asserted, EVERYTHING, *map(pairs_of, self._followed)])

    @property
    def rules(self) -> RuleSet:
        paths = self._compiler().rules if self._followed else []
        return RuleSet([*self._rules, *paths], depth=1)

    @property
    def telling(self) -> tuple[set[str], set[str]]:
        """The generators whose children depend on their parents, and the concepts that matter."""
        passing = self._contexts.tables.passing_concepts() if self._varying else set()
        return self._varying, {name for name in passing if (name, 1) in self._possible}

    def trees(self) -> tuple[Contexts, Mapping[Stem, Sequence[str]]]:
        """The contexts, with a new budget, and the concepts that give an individual each stem."""
        self._contexts.renew(budget_for(self.tbox))
        return self._contexts, self._openings

    def admit(self, kinds: Iterable[Collection[str]]) -> bool:
        """Saturate what lies below individuals with these concepts. Did that add a rule?"""
        before = len(self._rules), len(self._opened) * bool(self._followed)
        self._reach(self._opened_for(kinds))
        if blames := self._contexts.beyond_trees():
            raise OutOfReachError(*blames)
        return (len(self._rules), len(self._opened) * bool(self._followed)) > before

    def with_queries(self, unions: Sequence[Union], checks: bool) -> tuple[RuleSet, Selection]:
        """The program that these unions need, and the rules on top of it that answer them.

        With `checks` it derives each clash.
        """
        compiler = self._compiler()
        rules = list(self._path_constraints(compiler)) if checks else []
        clash = Atom(NOTHING, (X,))
        rules += (Rule(clash, (Atom(link, (X, Y)), Atom(NOTHING, (Y,)))) for link in compiler.links)

        def compiled(query: CQ) -> CQ:
            merged = query.without_equalities()
            return compiler.query(merged) if merged else query

        selection = QueryCompiler().compile([list(map(compiled, union)) for union in unions])
        return RuleSet([*self._rules, *compiler.rules, *rules], depth=1), selection

    def require_automata(self, goals: Collection[Predicate]) -> None:
        """Raise `OutOfReachError` if a query about the goals would, for want of an automaton."""
        checked = (
            a for a in self.tbox.writers(CLASH) if CLASH in goals and is_about_paths(a, self.tbox)
        )
        for name, arity in sorted({*goals, *(p for axiom in checked for p in reads(axiom))}):
            if arity == 2:
                self.automata.of(Role(name))

    def concepts(self) -> set[str]:
        """The concepts that some object may have."""
        own = (context.concepts for context in self._contexts.all.values())
        return {name for name, arity in self._possible if arity == 1}.union(*own)

    def _path_constraints(self, compiler: WalkCompiler) -> Iterator[Rule]:
        for axiom in (axiom for axiom in self.tbox.axioms if is_about_paths(axiom, self.tbox)):
            rule = _plain(axiom, self.tbox)
            named = tuple(variable for pair in rule.distinct for variable in pair)
            body = compiler.query(CQ(named, rule.body), kept=[X]).atoms
            yield replace(rule, body=body, depths=tuple(Depth(v, 0, 0) for v in named))

    def _compiler(self) -> WalkCompiler:
        non_simple = self.tbox.non_simple_roles
        compiler = WalkCompiler(*self.trees(), self.walks_of, lambda r: r.name not in non_simple)
        for role in self._followed:
            walked = compiler.query(CQ((X, Y), (Atom(role, (X, Y)),)))
            compiler.rules.append(Rule(Atom(pairs_of(role).name, (X, Y)), walked.atoms))
        return compiler

    def walks_of(self, role: Role) -> Walks:
        if role not in self._walks:
            self._walks[role] = Walks(self.automata.of(role), self._contexts)
        return self._walks[role]

    def _reach(self, predicates: Iterable[Predicate]) -> None:
        """Take on the rules that can apply to constants once these predicates do."""
        generators = self._contexts.tables.generators
        pending = list(predicates)
        while pending:
            needs = []
            while pending:
                if (predicate := pending.pop()) in self._possible:
                    continue
                self._possible.add(predicate)
                needs += [predicate.name] * (predicate.name in generators)
                for axiom in self._readers.get(predicate, ()):
                    if self._possible.issuperset(reads(axiom)):
                        pending += self._add([_plain(axiom, self.tbox)])
            fixed = {need: self._contexts.fixed(need) for need in needs}
            self._varying.update(need for need, stem in fixed.items() if not stem)
            pending += self._opened_for([need] for need, stem in fixed.items() if not stem)
            for need, stem in fixed.items():
                pending += self._open(frozenset([need]), stem, ()) if stem else ()

    def _opened_for(self, kinds: Iterable[Collection[str]]) -> list[Predicate]:
        roots = list(map(self._contexts.of, kinds))
        self._contexts.saturate()
        self._walks.clear()
        stages = (stage for root in roots for link in root.links for stage in link.stages)
        return [head for stage in stages for head in self._open(*stage)]

    def _open(self, causes: frozenset[str], stem: Stem, merges: Collection[str]) -> list[Predicate]:
        """The rules for what the stem gives to an individual that has the causes."""
        if (causes, stem) in self._opened:
            return []
        self._opened.add((causes, stem))
        body = tuple(Atom(name, (X,)) for name in sorted(causes))
        opening = Atom(helper_name(f"child{len(self._opened)}"), (X,)) if body[1:] else body[0]
        self._openings[stem].append(opening.name)
        rules = [Rule(opening, body)] if body[1:] else []
        rules += (Rule(Atom(name, (X,)), (opening,)) for name in sorted({*stem.gives, *merges}))
        for axiom in (
            axiom for name in sorted(merges) for axiom in self._contexts.tables.merges[name]
        ):
            rules.append(_plain(axiom, self.tbox))
        return self._add(rules)

    def _add(self, rules: Sequence[Rule]) -> list[Predicate]:
        self._rules.update(dict.fromkeys(rules))
        return [rule.head.predicate for rule in rules]


def _plain(axiom: Normal, tbox: TBox) -> Rule:
    if isinstance(axiom, normal.Existence):
        need = Atom(need_name(tbox.generators[axiom.generator]), (X,))
        return Rule(need, (Atom(axiom.concept, (X,)),), sources=axiom.sources)
    if isinstance(axiom, normal.Functionality):
        body = role_atom(axiom.role, X, Y), role_atom(axiom.role, X, Z)
        return Rule(Atom(NOTHING, (X,)), body, distinct=(Distinct(Y, Z),), sources=axiom.sources)
    return plain_rule(axiom)
