"""The part of a query that suggestions change, and the order and limit that they carry along."""

from dataclasses import replace

from dlhr.formats.query import Query, assembled
from dlhr.formats.text.printer import Printer
from dlhr.logic.queries import CQ, comparison, the_query, variables_in
from dlhr.logic.selects import FILTER_REFUSAL, Select
from dlhr.logic.terms import BASE, Literal, Variable
from dlhr.support.errors import UnsupportedError

_NO_VALUE = Literal("", BASE + "no-value")


class Frame:
    """`query` is the pattern, with the selected variables as its head. `needed` are those that
    ORDER BY reads, which every reformulation must keep."""

    def __init__(self, select: Select) -> None:
        if unfit := [name for name in select.modifiers if name in ("COUNT", "GROUP BY")]:
            raise UnsupportedError(f"{unfit[0]} works only in `answer`; leave it out here")
        if any(select.filters):
            raise UnsupportedError(FILTER_REFUSAL)
        self._select = select
        self.query = CQ(select.variables, the_query(select.union).atoms)
        self.needed: set[Variable] = {ordering.variable for ordering in select.order}

    def as_answered(self, query: CQ) -> CQ:
        """The query to count for a reformulation: only a constant can be sorted by, so a variable
        that ORDER BY reads matches no anonymous object."""
        if not self.needed:
            return query
        present = self.needed.intersection(variables_in(query.atoms))
        unnamed = sorted(present.difference(query.without_comparisons().head))
        return CQ(query.head, (*query.atoms, *(comparison(v, "!=", _NO_VALUE) for v in unnamed)))

    def sparql(self, query: CQ, printer: Printer) -> Query | None:
        """A reformulation with the original's order and limit. None if that was not SPARQL."""
        if not self._select.sparql_form:
            return None
        from dlhr.formats.sparql.sparql_output import write_sparql

        assert self.needed.issubset(variables_in(query.atoms))
        head = query.head
        if self._select.modifiers:
            head = tuple(dict.fromkeys([*head, *(key.variable for key in self._select.order)]))
        select = replace(self._select, union=(CQ(head, query.atoms),), variables=query.head)
        return assembled(write_sparql(select, printer), select, printer.prefixes)
