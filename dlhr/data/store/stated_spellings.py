"""How each fact spells a value that has several spellings. The dictionary has only a usual one."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

from dlhr.data.store.database import values
from dlhr.data.store.store_file import Raw

_PAIR = {"old": "INTEGER", "new": "INTEGER"}


class StatedSpellings:
    """Reads the table `spellings` for facts whose codes and subjects may have changed since."""

    def __init__(self, raw: Raw) -> None:
        self._database = raw.database
        self.exist = raw.has_spellings
        #: For each later code, those under which its facts were read.
        self._first_codes: dict[int, set[int]] = {}
        #: The numbers of bare names, with those of the IRIs that they stand for.
        self.aliases: dict[int, int] = {}

    def recode(self, codes: Mapping[int, int]) -> None:
        """Note that facts of these codes are now held under new ones."""
        for old, new in codes.items() if self.exist else ():
            self._first_codes.setdefault(new, set()).update(self._as_read([old]))

    def changes(self) -> list[Any]:
        """What has been noted so far, as data for JSON."""
        first_codes = [(new, sorted(own)) for new, own in self._first_codes.items()]
        return [first_codes, list(self.aliases.items())]

    def take_changes(self, changes: list[Any]) -> None:
        first_codes, aliases = changes
        self._first_codes = {int(new): set(map(int, own)) for new, own in first_codes}
        self.aliases = {int(old): int(new) for old, new in aliases}

    def has_any(self, codes: Iterable[int]) -> bool:
        return any(code in self._is_unusual for code in self._as_read(codes))

    def has_unusual(self, codes: Iterable[int]) -> bool:
        """Whether one of these facts may spell its value otherwise than the dictionary."""
        return any(map(self._is_unusual.get, self._as_read(codes)))

    def within(self, facts: str, codes: Collection[int], representatives: Mapping[int, int]) -> str:
        """A subquery (p, s, o, written) for the rows that `facts` has, under these codes."""
        recoded = values(_PAIR, [(old, new) for new in codes for old in self._as_read([new])])
        return f"""(
            FROM (
                SELECT DISTINCT code.new AS p, coalesce(merged.new, alias.new, s) AS s, o, written
                FROM spellings JOIN {recoded} code ON code.old = p
                LEFT JOIN {values(_PAIR, self.aliases.items())} alias ON alias.old = s
                LEFT JOIN {values(_PAIR, representatives.items())} merged
                    ON merged.old = coalesce(alias.new, s))
            SEMI JOIN {facts} USING (p, s, o))"""

    def _as_read(self, codes: Iterable[int]) -> list[int]:
        return [first for code in codes for first in self._first_codes.get(code, (code,))]

    @cached_property
    def _is_unusual(self) -> dict[int, bool]:
        sql = """SELECT p, bool_or(spellings.written != coalesce(terms.written, text))
            FROM spellings JOIN terms ON id = o GROUP BY p"""
        return dict(self._database.rows(sql)) if self.exist else {}
