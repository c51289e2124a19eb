"""The part of a query that suggestions change, and the rest of SPARQL that they carry along."""

from collections.abc import Set
from dataclasses import replace
from typing import TypeVar

from dlhr.formats.query import Query, assembled
from dlhr.formats.text.printer import Printer
from dlhr.logic.queries import CQ, Union, comparison, fresh_variables, the_query, variables_in
from dlhr.logic.sparql.algebra import Extended, Grouped
from dlhr.logic.sparql.selects import WINDOW, Select
from dlhr.logic.sparql.walks import mentioned_by
from dlhr.logic.terms import BASE, Literal, Term, Variable
from dlhr.support.errors import UnsupportedError

Cell = TypeVar("Cell")
#: All individuals and literals differ from it, and no anonymous object is known to.
NO_VALUE = Literal("", BASE + "no-value")


class Frame:
    """`query` is the required pattern. Its head has the selected variables or, if the result is
    made from others, those. `needed` are all that the rest reads, which a reformulation keeps."""

    def __init__(self, select: Select) -> None:
        if not select.union:
            raise UnsupportedError(
                "this works on the pattern of named classes and properties that every row must "
                "match, and the query has none"
            )
        self._select = select
        pattern = _common(select.union) if select.algebra else the_query(select.union)
        self._own = set(pattern.atoms)
        self._is_grouped = any(isinstance(part, Grouped) for part in select.patterns)
        is_direct = set(select.variables).issubset(pattern.head) and not self._is_grouped
        self.query = CQ(select.variables, pattern.atoms) if is_direct else pattern
        read = (term for term in pattern.head if isinstance(term, Variable))
        self.needed = set(read).difference(self.query.head)

    @property
    def warnings(self) -> list[str]:
        others = ["UNION or VALUES"] * bool(self._select.union[1:])
        others += [name for name in self._select.modifiers if name not in WINDOW]
        if not others:
            return []
        return [f"this is about the pattern that every row must match, before {others[0]} applies"]

    def as_answered(self, query: CQ) -> CQ:
        """The query to count for a reformulation: a variable that the rest reads matches no
        anonymous object."""
        return requiring_names(query, self.needed)

    def sparql(self, query: CQ, printer: Printer) -> Query | None:
        """The whole query with a reformulation for its pattern. None if it was not SPARQL."""
        if not (algebra := self._select.algebra):
            return None
        from dlhr.formats.sparql.sparql_output import write_sparql

        assert self.needed.issubset(variables_in(query.atoms))
        query = self._apart(query)
        if self._is_grouped:
            # A variable that a reformulation adds must not multiply what is counted.
            added = set(query.existential_variables).difference(variables_in(self.query.atoms))
            algebra = replace(algebra, unwritten=algebra.unwritten | added)
        union = tuple(
            CQ(one.head, (*query.atoms, *(atom for atom in one.atoms if atom not in self._own)))
            for one in self._select.union
        )
        select = replace(self._select, algebra=algebra).with_union(union)
        return assembled(write_sparql(select, printer), select, printer.prefixes)

    def _apart(self, query: CQ) -> CQ:
        """With no new variable that the rest of the query has too."""
        around = {variable for part in self._select.patterns for variable in mentioned_by(part)}
        own = variables_in(query.atoms)
        clashing = [v for v in own if v in around and v not in variables_in(self.query.atoms)]
        fresh: dict[Term, Term] = dict(
            zip(clashing, fresh_variables([*around, *own]), strict=False)
        )
        return query.substituted(fresh)


def _common(union: Union) -> CQ:
    """The atoms that all alternatives have, with the variables that the rest reads for a head."""
    shared = [atom for atom in union[0].atoms if all(atom in query.atoms for query in union)]
    bound = variables_in(atom for atom in shared if not atom.operator)
    if not (bound and union[1:]):
        return the_query(union)
    atoms = tuple(atom for atom in shared if set(variables_in([atom])).issubset(bound))
    read = [term for query in union for term in query.head]
    read += variables_in(atom for query in union for atom in query.atoms if atom not in atoms)
    return CQ(tuple(dict.fromkeys(term for term in read if term in bound)), atoms)


def to_explain(
    select: Select, row: list[Cell] | None
) -> tuple[Union, Set[Term], list[Cell] | None, list[str]]:
    """The required pattern, its variables that the rest reads, the values in a row of the result
    that it binds, and warnings.

    A row of another length is taken for an answer to the pattern itself.
    """
    frames = [Frame(replace(select, union=(query,))) for query in select.union] or [Frame(select)]
    shared = [v for v in frames[0].query.head if all(v in one.query.head for one in frames)]
    warnings = frames[0].warnings
    if row and len(row) == len(select.variables):
        computed = {part.variable for part in select.patterns if isinstance(part, Extended)}
        # An unbound variable is None in Python, and empty on the command line.
        given = {v: cell for v, cell in zip(select.variables, row, strict=True) if cell}
        own = {v: cell for v, cell in given.items() if v in shared and v not in computed}
        shared, row = list(own) or shared, list(own.values()) or None
        if others := ", ".join(f"?{variable}" for variable in given if variable not in own):
            warnings = [*warnings, f"what is given for {others} is not checked"]
    union = tuple(CQ(tuple(shared), query.atoms) for query in select.union)
    return union, {term for query in select.union for term in query.head}, row, warnings


def requiring_names(query: CQ, named: Set[Term]) -> CQ:
    """These variables match no anonymous object in it."""
    present = (variable for variable in variables_in(query.atoms) if variable in named)
    unnamed = sorted(v for v in present if v not in query.without_comparisons().head)
    tests = tuple(comparison(variable, "!=", NO_VALUE) for variable in unnamed)
    return CQ(query.head, (*query.atoms, *tests)) if tests else query
