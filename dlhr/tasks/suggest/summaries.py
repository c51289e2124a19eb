"""Says in words what a step changes."""

from collections.abc import Sequence

from dlhr.data.loading.contents import Contents
from dlhr.logic.axioms import Predicate
from dlhr.logic.queries import Atom, mirrored, variables_in
from dlhr.logic.rounding import point
from dlhr.logic.terms import Constant, Literal, Term, Variable, local_name
from dlhr.tasks.suggest.moves import Move
from dlhr.tasks.suggest.query_graph import QueryGraph
from dlhr.tasks.suggest.rulebook import display_name

_QUANTITIES = {">": "over", ">=": "at least", "<": "under", "<=": "at most", "!=": "other than"}
_TIMES = _QUANTITIES | {">": "after", ">=": "from", "<": "before", "<=": "up to"}
_GROUNDS = {
    ("g1", "class up"): "a wider class",
    ("s1", "class down"): "a narrower class",
    ("g4", "g5", "property up"): "a wider role",
    ("s4", "s5", "property down"): "a narrower role",
    ("up_a_level", "tier up"): "a higher level",
    ("down_a_level", "tier down"): "a lower level",
    ("up_a_member", "member up"): "which lies above it",
    ("down_a_member", "member down"): "which lies below it",
    ("g2", "g3", "g6"): "which follows from it by the ontology",
    ("s2", "s3", "s6"): "from which it follows by the ontology",
    ("spelling",): "as the data spells it",
    ("swap",): "one of its siblings",
    ("bound",): "",
}
_OPENINGS = "keeps those ", "no longer "
_GROUND_OF = {rule: ground for rules, ground in _GROUNDS.items() for rule in rules}


class Summaries:
    """`data_rules` are those whose steps rest on what happens to hold in the data."""

    def __init__(self, space: QueryGraph, contents: Contents, data_rules: frozenset[str]) -> None:
        self._space = space
        self._contents = contents
        self._data_rules = data_rules
        self._steps: dict[int, str] = {}

    def of(self, number: int) -> str:
        path = self._space.path(number)
        for reached, move in path:
            if reached not in self._steps:
                self._steps[reached] = self._step(reached, move)
        text = "; ".join(self._steps[reached] for reached, _ in path)
        return text[0].upper() + text[1:] if text.startswith(_OPENINGS) else text

    def words(self, thing: Predicate | Constant) -> str:
        """A label is quoted, and a name is not. A whole IRI is too long for a sentence."""
        contents = self._contents
        if isinstance(thing, Literal):
            return contents.printer.literal(thing)
        text, name = contents.words(thing), contents.printer.name(thing)
        if text == name and name.startswith("<"):
            label = contents.labels.of(thing)
            return f'"{label}"' if label else local_name(thing.name) or name
        return text if text == name else f'"{text}"'

    def _step(self, number: int, move: Move) -> str:
        notation, node = self._space.notation, self._space.nodes[number]
        if move.merge:
            return "{} and {} must be the same".format(*map(notation.variable, move.merge))
        old, new = self._space.nodes[node.parent].state.atoms, node.state.atoms
        gone = [notation.atom(atom) for atom in old if atom not in new]
        added = [notation.atom(atom) for atom in new if atom not in old]
        kept = [notation.atom(atom) for atom in old if atom in new]
        head = list(map(notation.variable, node.state.head))
        anchors = list(dict.fromkeys([*head, *variables_in(kept)]))
        if not added:
            return self._dropping(gone, kept, anchors, head)
        if not gone:
            return self._adding(added, kept, anchors, head)
        ends = {atom.terms for atom in (*gone, *added)}
        if (
            len(gone) == len(added) == 1
            and len(set(map(frozenset, ends))) == 1
            and _is_edge(gone[0])
        ):
            before, after = (self.words(atom.predicate) for atom in (*gone, *added))
            after = after if len(ends) == 1 else f"{after} backwards"
        else:
            before, after = self._phrase(gone, anchors), self._phrase(added, anchors)
        if gone[0].is_comparison or added[0].is_comparison:
            before = f"{self._subject(gone[0].terms[0], kept)} {before}"
        elif gone[0].is_equality and _is_edge(added[0]):
            after = f"anything with {after}"
        return ", ".join(filter(None, [f"{before} becomes {after}", self._ground(move)]))

    def _ground(self, move: Move) -> str:
        rule = move.rule
        if rule == "level":
            rule = f"{move.reason.name} {move.reason.arguments[0]}"
        if rule in _GROUND_OF:
            return _GROUND_OF[rule]
        is_data = rule in self._data_rules
        return "as the data happens to allow" if is_data else f"by the rule {display_name(rule)}"

    def _dropping(
        self, gone: list[Atom], kept: list[Atom], anchors: list[Variable], head: list[Variable]
    ) -> str:
        phrase, variable = self._phrase(gone, anchors), gone[0].terms[0]
        if gone[1:] or _is_edge(gone[0]) or variable not in anchors:
            return f"no longer asks for {phrase}"
        if gone[0].is_comparison:
            return f"{self._subject(variable, kept)} need not be {phrase}"
        is_own = variable in head or not gone[0].is_equality
        subject = str(variable) if is_own else self._subject(variable, kept)
        if subject == str(variable):
            return f"{subject} may be anything, not only {phrase}"
        return f"{subject} may lead to anything, not only to {phrase}"

    def _adding(
        self, added: list[Atom], kept: list[Atom], anchors: list[Variable], head: list[Variable]
    ) -> str:
        phrase = self._phrase(added, anchors)
        variable = next((v for v in variables_in(added) if v in anchors), None)
        has_edge = any(map(_is_edge, added))
        if variable is None or head == [variable]:
            return f"keeps those {'with' if has_edge else 'that are'} {phrase}"
        subject = self._subject(variable, kept) if added[0].operator else variable
        return f"keeps those where {subject} {'has' if has_edge else 'is'} {phrase}"

    def _subject(self, variable: Term, atoms: Sequence[Atom]) -> str:
        """The role that leads to the variable, if only one does, and else its name."""
        edges = [atom for atom in atoms if _is_edge(atom)]
        leading = [atom for atom in edges if atom.terms[1] == variable]
        if len(leading) != 1 or sum(atom.name == leading[0].name for atom in edges) > 1:
            return str(variable)
        return self.words(leading[0].predicate)

    def _phrase(self, atoms: Sequence[Atom], anchors: Sequence[Variable]) -> str:
        """The atoms as conditions, read outwards from the variables that stay."""
        pending = list(atoms)

        def about(variable: Term, is_inner: bool) -> list[str]:
            own = [atom for atom in pending if variable in atom.terms]
            pending[:] = [atom for atom in pending if atom not in own]
            return [condition(atom, variable, is_inner) for atom in own]

        def condition(atom: Atom, variable: Term, is_inner: bool) -> str:
            is_inverse = atom.terms[0] != variable
            other = atom.terms[not is_inverse] if atom.terms[1:] else None
            if other is None:
                return "some " * is_inner + self.words(atom.predicate)
            if atom.operator:
                return self._test(mirrored(atom.operator) if is_inverse else atom.operator, other)
            role = self.words(atom.predicate)
            if other in anchors:
                return f"{role} from {atom.terms[0]} to {atom.terms[1]}"
            inner = " and ".join(about(other, True))
            if is_inverse:
                return f"{role} from {inner or 'anything'}"
            return f"{role} {inner}" if inner else f"any {role}"

        starts = dict.fromkeys([*anchors, *variables_in(atoms)])
        return " and ".join(text for variable in starts for text in about(variable, False))

    def _test(self, operator: str, other: Term) -> str:
        if isinstance(other, Variable):
            return f"{_QUANTITIES[operator]} {other}"
        found = point(other)
        if found and found.kind != "number":
            return f"{_TIMES.get(operator, '')} {getattr(other, 'lexical', '')}".strip()
        return f"{_QUANTITIES.get(operator, '')} {self.words(other)}".strip()


def _is_edge(atom: Atom) -> bool:
    return len(atom.terms) == 2 and not atom.operator
