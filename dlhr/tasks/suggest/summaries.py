"""Says in words what a step changes."""

from collections.abc import Sequence
from functools import cache

from dlhr.logic.queries import Atom, variables_in
from dlhr.logic.terms import Literal, Term, Variable
from dlhr.tasks.suggest.clauses import Speaker, is_edge
from dlhr.tasks.suggest.moves import Move
from dlhr.tasks.suggest.query_graph import QueryGraph
from dlhr.tasks.suggest.rulebook import display_name

_GROUNDS = {
    ("g1", "class upward"): "a wider class",
    ("s1", "class downward"): "a narrower class",
    ("g4", "g5", "property upward"): "a wider role",
    ("s4", "s5", "property downward"): "a narrower role",
    ("up_a_level", "tier upward"): "a higher level",
    ("down_a_level", "tier downward"): "a lower level",
    ("up_a_member", "member upward"): "which lies above it",
    ("down_a_member", "member downward"): "which lies below it",
    ("spelling",): "as the data spells it",
    ("swap",): "one of its siblings",
    ("bound",): "",
}
_BY_AXIOMS = "g2", "g3", "g6", "s2", "s3", "s6"
_OPENINGS = "also requires ", "no longer requires ", "requires "
_GROUND_OF = {rule: ground for rules, ground in _GROUNDS.items() for rule in rules}


class Summaries:
    """`data_rules` are those whose steps rest on what happens to hold in the data."""

    def __init__(self, space: QueryGraph, speaker: Speaker, data_rules: frozenset[str]) -> None:
        self._space = space
        self._speaker = speaker
        self._data_rules = data_rules
        self._said = cache(self._step)

    def of(self, number: int) -> str:
        text = "; ".join(self._said(*leg) for leg in self._legs(number))
        return text[0].upper() + text[1:] if text.startswith(_OPENINGS) else text

    def _legs(self, number: int) -> list[tuple[int, int, Move]]:
        """From which node to which each step leads. Steps up or down one ladder are said as one."""
        legs: list[tuple[int, int, Move]] = []
        for reached, move in self._space.path(number):
            source = self._space.nodes[reached].parent
            if legs and self._continues(legs[-1][2], move):
                source = legs.pop()[0]
            legs.append((source, reached, move))
        return legs

    def _continues(self, first: Move, second: Move) -> bool:
        is_single = len(first.deleted) == len(first.added) == len(second.added) == 1
        if not is_single or first.fresh or second.fresh or first.added != second.deleted:
            return False
        return self._ground(first, False) == self._ground(second, False)

    def _step(self, source: int, number: int, move: Move) -> str:
        notation, node, speaker = self._space.notation, self._space.nodes[number], self._speaker
        if move.merge:
            return "also requires that {} is {}".format(*map(notation.variable, move.merge))
        old, new = self._space.nodes[source].state.atoms, node.state.atoms
        gone = [notation.atom(atom) for atom in old if atom not in new]
        added = [notation.atom(atom) for atom in new if atom not in old]
        kept = [notation.atom(atom) for atom in old if atom in new]
        anchors = [*map(notation.variable, node.state.head), *variables_in(kept)]
        if not added and not gone[1:] and self._is_spare(gone[0]):
            value = speaker.test(gone[0], gone[0].terms[0])
            # To drop the role atom too is another suggestion, which must read otherwise.
            return f"{self._opening(gone[0], kept)}{value} becomes anything"
        if not added:
            edge, *tests = sorted(gone, key=lambda atom: not is_edge(atom))
            if tests and is_edge(edge) and all(test.is_comparison for test in tests):
                # To drop just the comparison is another suggestion, which must read otherwise.
                bound = next((t for t in tests[0].terms if isinstance(t, Literal)), None)
                return f"no longer requires that {speaker.clause([edge], anchors, bound)} at all"
            return f"no longer requires that {self._clause(gone, kept, anchors)}"
        if not gone:
            return f"also requires that {self._clause(added, kept, anchors)}"
        first, last = gone[0], added[0]
        if all(atom.operator for atom in (*gone, *added)):
            variable = first.terms[0]
            before, after = (
                " and ".join(speaker.test(a, variable) for a in s) for s in (gone, added)
            )
            if before == after:
                before, after = (self._speaker.name(atom.terms[1]) for atom in (first, last))
            change = f"{self._opening(first, kept)}{before} becomes {after}"
        elif len(gone) == len(added) == 1 and first.terms == last.terms and not first.operator:
            change = f"{speaker.alone(first.predicate)} becomes {speaker.alone(last.predicate)}"
        elif first.is_equality and not gone[1:]:
            wider = speaker.clause(added, variables_in([first])).removeprefix(f"{first.terms[0]} ")
            change = f"{speaker.test(first, first.terms[0])} becomes whatever {wider}"
        else:
            before, after = (speaker.clause(side, anchors) for side in (gone, added))
            change = f"requires that {after}, and no longer that {before}"
        return ", ".join(filter(None, [change, self._ground(move, change.startswith("requires"))]))

    def _ground(self, move: Move, is_clause: bool) -> str:
        rule = move.rule
        if rule == "level":
            rule = f"{move.reason.name} {move.reason.arguments[0]}"
        if rule in _BY_AXIOMS or (is_clause and rule in _GROUND_OF):
            return "as the ontology allows"
        if rule == "swap" and move.reason.name == "sibling":
            return "another of its kind"
        if rule == "member upward" and move.added[1:]:
            return ""
        if rule in _GROUND_OF:
            return _GROUND_OF[rule]
        is_data = rule in self._data_rules
        return "as the data happens to allow" if is_data else f"by the rule {display_name(rule)}"

    def _clause(self, atoms: list[Atom], kept: list[Atom], anchors: list[Variable]) -> str:
        """A test is read with the edge that leads to its variable, if only one does."""
        variable = atoms[0].terms[0]
        if not all(atom.operator for atom in atoms) or self._subject(variable, kept) == str(
            variable
        ):
            return self._speaker.clause(atoms, anchors)
        edge = next(atom for atom in kept if is_edge(atom) and atom.terms[1] == variable)
        return self._speaker.clause([edge, *atoms], [v for v in anchors if v != variable])

    def _is_spare(self, atom: Atom) -> bool:
        """Whether this equates a variable that the user has not seen."""
        notation, variable = self._space.notation, atom.terms[0]
        if not atom.is_equality or not isinstance(variable, Variable):
            return False
        return not notation.is_written(notation.place(variable))

    def _opening(self, test: Atom, kept: Sequence[Atom]) -> str:
        """What a number or a text is the value of. An individual speaks for itself."""
        subject = self._subject(test.terms[0], kept)
        is_nameless = subject == str(test.terms[0]) and self._is_spare(test)
        is_bare = test.is_comparison or isinstance(test.terms[1], Literal)
        return f"{subject} " * (is_bare and not is_nameless)

    def _subject(self, variable: Term, atoms: Sequence[Atom]) -> str:
        """The role that leads to the variable, if only one does, and else its name."""
        edges = [atom for atom in atoms if is_edge(atom)]
        leading = [atom for atom in edges if atom.terms[1] == variable]
        if len(leading) != 1 or sum(atom.name == leading[0].name for atom in edges) > 1:
            return str(variable)
        return self._speaker.words(leading[0].predicate)
