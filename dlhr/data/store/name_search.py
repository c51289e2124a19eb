"""Finds constants in the facts by a part of their spelling."""

import re
from collections.abc import Collection

from dlhr.data.store.database import quoted, values
from dlhr.data.store.fact_view import FactView
from dlhr.logic.terms import IRI_START, LOCAL_NAME, Constant
from dlhr.support.graphs import grouped

_LOCAL_NAME = f"regexp_extract(text[2:], {quoted(LOCAL_NAME)})"
_IS_IRI = f"regexp_matches(text, {quoted('^<' + IRI_START)})"


class NameSearch:
    def __init__(self, facts: FactView) -> None:
        self._facts = facts
        self._database = facts.database

    def local_names(self) -> list[str]:
        """The local names of all IRIs in the facts."""
        return self._database.column(
            f"""SELECT DISTINCT {_LOCAL_NAME} FROM terms
                WHERE {_IS_IRI} AND id IN {self._facts.mentioned()}"""
        )

    def by_local_name(self, names: Collection[str]) -> dict[str, list[str]]:
        """The IRIs in the facts that end in each of the names."""
        if not names:
            return {}
        self._facts.dictionary.before_scan()
        wanted = values({"name": "VARCHAR"}, ([name] for name in names))
        # For a few names, a look at the ending spares most rows the slower expression.
        endings = "|".join(re.sub(r"[!-/:-@[-`{-~]", r"\\\g<0>", name) for name in names)
        fits = f"regexp_matches(text, {quoted(f'(?:{endings})$')})" if len(names) < 200 else "true"
        found = self._database.rows(
            f"""SELECT id, {_LOCAL_NAME}, text[2:] FROM terms
                WHERE CASE WHEN {fits} THEN {_IS_IRI} END
                AND {_LOCAL_NAME} IN {wanted} ORDER BY id"""
        )
        in_use = self._facts.in_use([number for number, _, _ in found])
        return dict(grouped((name, iri) for number, name, iri in found if number in in_use))

    def starting(self, start: str, limit: int) -> list[str]:
        """The first few individuals whose local names start so, in either letter case."""
        wanted = f"lower({quoted(start)})"
        found = self._database.rows(
            f"""SELECT id, text[2:] FROM terms
                WHERE CASE WHEN starts_with(text, '<') AND contains(lower(text), {wanted})
                    THEN starts_with(lower({_LOCAL_NAME}), {wanted}) END
                AND NOT starts_with(text, '<_:') ORDER BY length(text), id LIMIT {4 * limit}"""
        )
        in_use = self._facts.in_use([number for number, _ in found])
        return [name for number, name in found if number in in_use][:limit]

    def literals_written(self, lexical: str) -> list[Constant]:
        """The literals with this text, whatever their datatype or language."""
        start = quoted(f'"{lexical}"')
        numbers = self._database.column(f"SELECT id FROM terms WHERE starts_with(text, {start})")
        constants = self._facts.dictionary.constants(numbers)
        return [constants[n] for n in self._facts.in_use(numbers) if str(constants[n]) == lexical]

    def bare_names(self) -> list[str]:
        """The stored individuals that are neither IRIs nor blank nodes."""
        return self._database.column(
            f"SELECT text[2:] FROM terms WHERE starts_with(text, '<') "
            f"AND NOT starts_with(text, '<_:') AND NOT {_IS_IRI} ORDER BY id"
        )

    def similar(self, name: str) -> list[str]:
        """A few individuals that a misspelt name may have meant."""
        return self._database.column(
            f"""SELECT text[2:] FROM (
                    SELECT text, jaro_winkler_similarity(
                        lower(if(contains({quoted(name)}, ':'), text[2:], {_LOCAL_NAME})),
                        lower({quoted(name)})) AS score
                    FROM terms WHERE starts_with(text, '<') AND id IN {self._facts.mentioned()})
                WHERE score > 0.8 ORDER BY score DESC, text LIMIT 3"""
        )
