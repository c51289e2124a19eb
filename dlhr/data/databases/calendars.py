"""Dates and instants in DuckDB and PostgreSQL, whatever the time zone of the session.

That zone is left as it is, since the user's views and conditions depend on it.
"""

import re
from typing import Any

from sqlglot import exp

from dlhr.data.databases.connection import Reading
from dlhr.data.databases.dialects import ORDERINGS, Spelling, hint_of

#: Planners can tell how few rows fail this, as they cannot for `ISFINITE`.
_FINITE = "({0} NOT IN ('infinity', '-infinity'))"
_IN_UTC = "TIMEZONE('UTC', {0})"
_ZONE = "(Z|[+-]..:..)$"


def _iso(value: str) -> str:
    """Both databases write 44 BC for the year that XSD calls -0043."""
    text = f"CAST({value} AS TEXT)"
    year = f"CAST(SPLIT_PART({text}, '-', 1) AS INTEGER) - 1"
    rest = f"REGEXP_REPLACE({text}, '^[0-9]+| [(]?BC[)]?', '', 'g')"
    digits = f"CAST({year} AS TEXT)"
    early = f"CASE WHEN {year} > 0 THEN '-' ELSE '' END || LPAD({digits}, 4, '0') || {rest}"
    is_early = f"CAST({value} AS DATE) < '0001-01-01' AND ISFINITE({value})"
    return f"CASE WHEN {is_early} THEN {early} ELSE {text} END"


DATE = Reading("date", stored="date", proper=_FINITE)
TIMESTAMP = Reading("string", f"REPLACE({_iso('{0}')}, ' ', 'T')", "dateTime", "timestamp", _FINITE)
TIMESTAMPTZ = Reading(
    "string", f"(REPLACE({_iso(_IN_UTC)}, ' ', 'T') || 'Z')", "dateTime", "timestamptz", _FINITE
)


class ZonedSpelling(Spelling):
    """A column stays bare where it can, so that its index serves."""

    #: SQL that reads the text `{0}` as a value of the type `{1}`.
    parsing: str

    def prepare(self, comparison: Any) -> None:
        super().prepare(comparison)
        sides = list(comparison.iter_expressions()) if isinstance(comparison, ORDERINGS) else []
        local = [side for side in sides if _has_no_zone(side)]
        if len(local) != 1:
            return
        (other,) = (side for side in sides if side is not local[0])
        if other.this.is_string and other.this.name.endswith("+00:00"):
            clock = exp.Literal.string(other.this.name.removesuffix("+00:00"))
            other.replace(exp.cast(clock, "TIMESTAMP"))
        else:
            column = exp.Cast(this=local[0].this, to=exp.DataType.build("TIMESTAMP"))
            local[0].replace(self.filled(_IN_UTC, column))

    def respelt(self, node: Any) -> Any:
        match node:
            case exp.TryCast() if hint_of(node).endswith("_ns"):
                # Nanoseconds span too few years for a bound such as 9999.
                return exp.cast(node.this, hint_of(node).removesuffix("_ns"))
            case exp.TryCast() if hint_of(node):
                return node.this
            case exp.TryCast() if node.this.is_string and re.search(_ZONE, node.this.name):
                return exp.Cast(this=node.this, to=node.to)
            case exp.TryCast():
                zoned, local = (self.parsing.format("{0}", t) for t in ("TIMESTAMPTZ", "TIMESTAMP"))
                has_zone = exp.RegexpLike(this=exp.paren(node.this), expression=exp.convert(_ZONE))
                either = f"CASE WHEN {{1}} THEN {zoned} ELSE {_IN_UTC.format(local)} END"
                return self.filled(either, node.this, has_zone)
            case exp.Cast() if hint_of(node) == "day":
                return self.filled(_iso("{0}"), node.this)
        return None


def _has_no_zone(side: Any) -> bool:
    return isinstance(side, exp.TryCast) and hint_of(side) in ("date", "timestamp", "timestamp_ns")
