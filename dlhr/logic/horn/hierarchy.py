"""The entailed subsumptions between named classes, read off a context for each."""

from collections.abc import Collection, Iterator, Mapping, Set

from dlhr.logic.anonymous import AnonymousPart
from dlhr.logic.axioms import Role
from dlhr.logic.functionality import unaccounted_merges
from dlhr.logic.horn.automata import OutOfReachError, RoleAutomata
from dlhr.logic.horn.contexts import Context, Contexts, budget_for
from dlhr.logic.horn.matches import Item, Matches, PathAtom, Walks
from dlhr.logic.horn.propagation import is_about_paths, without_chains
from dlhr.logic.horn.tables import RuleTables
from dlhr.logic.normal_form import Blame, Irreflexivity, RoleDisjointness
from dlhr.logic.outcome import Outcome
from dlhr.logic.rules import X, Y
from dlhr.logic.tbox import TBox
from dlhr.logic.terms import NOTHING
from dlhr.support.errors import LimitError

#: For each class, the others that include it. An unsatisfiable one has just owl:Nothing.
Superclasses = Mapping[str, Set[str]]


def superclasses(
    tbox: TBox, classes: Set[str], of: Collection[str] | None = None
) -> Outcome[Superclasses]:
    """Among the `classes`, for each of them or for those `of`.

    Chains that are out of reach are left out, and blamed.
    """
    blames: list[Blame] = unaccounted_merges(AnonymousPart(tbox), by_chains=True)
    while True:
        try:
            return Outcome(_saturated(tbox, classes, classes if of is None else of), tuple(blames))
        except OutOfReachError as error:
            if not error.blames:
                raise LimitError("the axioms call for too many kinds of anonymous object") from None
            blames += error.blames
            blamed = {blame.axiom for blame in error.blames}
            tbox = TBox(axiom for axiom in tbox.axioms if axiom.source not in blamed)


def direct(above: Superclasses) -> Superclasses:
    """Just the equivalent classes of each, and those with no class strictly between."""
    strict = {name: {s for s in own if name not in above.get(s, ())} for name, own in above.items()}
    between = ((strict.get(higher, ()) for higher in own) for own in strict.values())
    return {
        name: above[name] - set().union(*far) for name, far in zip(strict, between, strict=True)
    }


def _saturated(tbox: TBox, classes: Set[str], asked: Collection[str]) -> Superclasses:
    automata = RoleAutomata(tbox, asserted=())
    contexts = Contexts(RuleTables(tbox, without_chains(tbox, automata)), budget_for(tbox))
    own = {}
    for name in sorted(asked):
        own[name] = contexts.of([name])
        contexts.saturate()
    if blames := contexts.beyond_trees():
        raise OutOfReachError(*blames)
    clashing = set(_breaking_path_constraints(tbox, automata, contexts, own.values()))
    return {
        name: {NOTHING}
        if NOTHING in c.concepts or c in clashing
        else (classes & c.concepts) - {name}
        for name, c in own.items()
    }


def _breaking_path_constraints(
    tbox: TBox, automata: RoleAutomata, contexts: Contexts, among: Collection[Context]
) -> Iterator[Context]:
    def walks(role: Role) -> Walks:
        return Walks(automata.of(role), contexts)

    for axiom in (axiom for axiom in tbox.axioms if is_about_paths(axiom, tbox)):
        if isinstance(axiom, Irreflexivity):
            atoms, variables = [PathAtom(walks(axiom.role), X, X)], [X]
        elif isinstance(axiom, RoleDisjointness):
            atoms = [PathAtom(walks(role), X, Y) for role in (axiom.first, axiom.second)]
            variables = [X, Y]
        else:
            continue
        matches = Matches(contexts, atoms, dict.fromkeys(variables, ()))
        whole = Item(frozenset(variables), (0, 0) * len(atoms))
        yield from (context for context in among if whole in matches.at(context))
