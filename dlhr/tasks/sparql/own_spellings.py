"""Which values of a SPARQL query come as their facts spell them."""

from functools import cached_property

from dlhr.backends.backend import Backend
from dlhr.logic.queries import CQ
from dlhr.logic.sparql.algebra import Pattern, Triple
from dlhr.logic.sparql.join_variables import joined_on_values
from dlhr.logic.sparql.walks import everything_in
from dlhr.logic.terms import Literal, Variable
from dlhr.tasks.sparql.bags import Bag, Cells


class OwnSpellings:
    """Tells where a query's values keep their own spellings, and where they need the usual one.

    In memory, rows are joined on their spellings. So that they join by value, a variable that two
    parts may bind to a literal has the usual spelling in both.
    """

    def __init__(self, backend: Backend, whole: Pattern) -> None:
        self._respeller = backend.respeller
        self._dictionary = backend.contents.facts.dictionary
        self._whole = whole

    @cached_property
    def joined(self) -> set[Variable]:
        may_be_subjects = self._respeller.is_needed and self._respeller.values_may_be_subjects
        return joined_on_values(self._whole, may_be_subjects)

    @cached_property
    def in_schema(self) -> bool:
        """Whether literals in the ontology's triples keep their spellings.

        They do not if the query matches one by its value.
        """
        targets = (part.target for part in everything_in(self._whole) if isinstance(part, Triple))
        return self._respeller.is_needed and not any(
            isinstance(target, Literal) or target in self.joined for target in targets
        )

    def joinable(self, given: Bag) -> Bag:
        """Rows of VALUES, with the usual spelling for each literal on which they are joined."""
        places = [at for at, variable in enumerate(given.columns) if variable in self.joined]
        literals = [row[at] for row in given.rows for at in places if row[at][:1] == '"']
        if not literals:
            return given
        usual = self._dictionary.usual_spellings(literals)

        def respelt(row: Cells) -> Cells:
            return tuple(usual.get(c, c) if at in places else c for at, c in enumerate(row))

        return Bag.of(given.columns, ((respelt(row), n) for row, n in given.rows.items()))

    def in_leaf(self, leaf: CQ) -> bool:
        """Whether one of the leaf's values may be spelt otherwise than in the dictionary."""
        return self._respeller.is_needed and self._respeller.respells(leaf, self.joined)
