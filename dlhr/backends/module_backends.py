"""Answers the first queries on a store from just the axioms that matter to them."""

from dlhr.backends.backend import Backend
from dlhr.backends.local.local_backend import settled
from dlhr.data.loading.compiled import StoredAxioms
from dlhr.data.loading.contents import Contents
from dlhr.logic.queries import predicates_of
from dlhr.logic.sparql.algebra import Reach, Triple
from dlhr.logic.sparql.selects import Select

#: However small they are, so many modules count as much as the whole ontology.
_MOST_MODULES = 10


class ModuleBackends:
    """Makes and keeps a back end for each module that a query needs.

    Once the modules have cost as much as the whole ontology would, there are no new ones.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._budget = len(contents.axioms)
        self._backends: dict[tuple[int, ...], Backend] = {}

    def answering(self, select: Select) -> Backend | None:
        """A back end that serves only this query, or None if the one for all axioms should."""
        axioms = self._contents.axioms
        if not isinstance(axioms, StoredAxioms) or _may_match_any_predicate(select):
            return None
        places = tuple(axioms.module(list(predicates_of([tuple(select.leaves)]))))
        if places not in self._backends:
            if (cost := len(places) + len(axioms) // _MOST_MODULES) >= self._budget:
                return None
            self._budget -= cost
            self._backends[places] = settled(self._contents.with_module(axioms.at(places)))
        # A clash is explained as `check` explains it, which may choose among all axioms.
        return None if self._backends[places].verdict.violators else self._backends[places]


def _may_match_any_predicate(select: Select) -> bool:
    is_described = select.algebra is not None and select.algebra.form == "DESCRIBE"
    return is_described or any(isinstance(part, Triple | Reach) for part in select.patterns)
