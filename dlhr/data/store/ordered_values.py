"""Comparisons as SQL over the numbers of the stored constants.

The literals of each ordered kind get rows (id, rough, fine, is_single) when first compared.
They are ordered by `rough`, a double, and then by `fine`, a text. A floating-point number has no
`fine`, since whatever is compared with it is rounded too, and NaN has neither. Beside an
xsd:float, which `is_single`, both are rounded to 32 bits.
"""

from decimal import Decimal
from typing import Any

from dlhr.data.store.database import Database, quoted, values
from dlhr.logic import datatypes, spelling
from dlhr.logic.calendar_fields import DATE
from dlhr.logic.comparisons import ORDERED, UNORDERED, is_nan, rounded, typed
from dlhr.logic.floats import Single
from dlhr.logic.terms import Constant

_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
_CLOCK = r"T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,6})?"
_ZONE = "[+-][01][0-9]:[0-5][0-9]"
_WIDTH = 999_999_999
_EPOCH = 10**18  # Added to microseconds, it gives the years 1 to 9999 at most 19 digits.
_WHOLE = "length(split_part(lexical, '.', 1))"
_DIGITS = f"""if(lexical[1] = '-',
    '-' || ({_WIDTH} - {_WHOLE}) || translate(lexical, '0123456789', '9876543210') || '~',
    lpad({_WHOLE}::VARCHAR, 9, '0') || lexical)"""
_SHIFT = f"""if(regexp_matches(lexical, 'T.*{_ZONE}$'), if(lexical[-6] = '-', -1, 1)
    * (try_cast(lexical[-5:-4] AS BIGINT) * 60 + try_cast(lexical[-2:] AS BIGINT)) * 60000000, 0)"""
_LOCAL = f"try_cast(regexp_extract(lexical, '^{_DAY}({_CLOCK})?') AS TIMESTAMP)"
_MOMENT = f"lpad(({_EPOCH} + epoch_us({_LOCAL}) - {_SHIFT})::VARCHAR, 19, '0')"
_AS_DOUBLE = "try_cast(lexical AS DOUBLE)"
#: For each kind: datatypes, their usual spellings, and SQL for `rough` and `fine` of those.
_READINGS: dict[str, list[tuple[tuple[str, ...], str, str, str]]] = {
    "number": [
        ((datatypes.INTEGER, datatypes.DECIMAL), r"-?[0-9]{1,99}(\.[0-9]+)?", _AS_DOUBLE, _DIGITS),
        ((datatypes.DOUBLE, datatypes.FLOAT), r"-?[0-9.]+(e[+-][0-9]{2})?", _AS_DOUBLE, "NULL"),
    ],
    "boolean": [((datatypes.BOOLEAN,), "true|false", "0", "lexical")],
    "instant": [((datatypes.DATE_TIME,), f"{_DAY}{_CLOCK}(Z|{_ZONE})?", "0", _MOMENT)],
    "day": [((DATE,), _DAY, "0", _MOMENT)],
}
_TEXTS = """(SELECT id, 0::DOUBLE AS rough, text[2:-2] AS fine, false AS is_single
    FROM terms WHERE starts_with(text, '"') AND ends_with(text, '"'))"""

_NAMES_AND_TEXTS = """SELECT id, if(text[1] = '<', 0, if(text[-1] = '"', 6, 3)) AS kind,
        (text[1] = '<' AND NOT starts_with(text, '<_:'))::DOUBLE AS rough,
        CASE WHEN text[1] = '<' THEN text WHEN text[-1] = '"' THEN text[2:-2]
            ELSE regexp_replace(text[2:], '"@([^"]*)$', chr(0) || '\\1') END AS fine
    FROM terms WHERE text[1] = '<' OR regexp_matches(text, '"(@[^"]*)?$')"""


class OrderedValues:
    """`stored` is the highest number of a constant."""

    def __init__(self, database: Database, stored: int) -> None:
        self._database = database
        self._stored = stored
        self._tables = {"text": _TEXTS}

    def against(self, column: str, operator: str, constant: Constant) -> str:
        """The condition that the number in the column is that of a constant which passes."""
        kind, value = typed(constant)
        is_stored = self._is_stored(column)
        if operator == "!=" and (kind == "text" or kind not in ORDERED):
            same = f"SELECT id FROM terms WHERE text = {_text(spelling.key(constant))}"
            return f"{is_stored} AND {column} <> coalesce(({same}), 0)"
        if kind not in ORDERED:
            return is_stored if operator == UNORDERED else "false"
        rough, fine = _place(kind, value)
        given = f"SELECT {_text(rough)}::DOUBLE AS rough, {_text(fine)}::VARCHAR AS fine"
        given += f", {isinstance(value, Single)} AS is_single"
        is_negated = operator in ("!=", UNORDERED)
        test = "true" if operator == UNORDERED else _test("l", "=" if is_negated else operator, "r")
        found = f"(SELECT id FROM {self._table(kind)} l, ({given}) r WHERE {test})"
        if is_negated:
            return f"{is_stored} AND NOT EXISTS (FROM {found} passing WHERE passing.id = {column})"
        return f"{column} IN {found}"

    def between(self, left: str, operator: str, right: str, alias: str) -> tuple[str, str]:
        """Joins to add after the tables of two columns, and the condition that compares them."""
        # Two texts or truth values are equal only if they are one constant.
        kinds = ("number", "instant", "day") if operator == "!=" else ORDERED
        rows = " UNION ALL ".join(f"SELECT *, '{k}' AS kind FROM {self._table(k)}" for k in kinds)
        first, second = f"{alias}l", f"{alias}r"
        sides = ((first, left), (second, right))
        joins = " ".join(f"LEFT JOIN ({rows}) {side} ON {side}.id = {of}" for side, of in sides)
        is_alike = f"{first}.kind = {second}.kind"
        if operator == "!=":
            differs = f"({_test(first, '=', second)}) IS NOT TRUE"
            test = f"if({is_alike}, {differs}, {left} <> {right})"
        elif operator == UNORDERED:
            test = f"({is_alike}) IS NOT TRUE"
        else:
            test = f"{is_alike} AND {_test(first, operator, second)}"
        return joins, f"{self._is_stored(left)} AND {self._is_stored(right)} AND {test}"

    def places(self) -> str:
        """SQL for (id, kind, rough, fine), by which ORDER BY sorts the constants that it has.

        It lacks those of other datatypes, and the numbers that a double cannot tell apart.
        """
        typed_ones = {"boolean": 1, "day": 2, "instant": 4}
        return " UNION ALL ".join(
            [
                _NAMES_AND_TEXTS,
                *(
                    f"SELECT id, {n}, rough, fine FROM {self._table(k)}"
                    for k, n in typed_ones.items()
                ),
                f"""SELECT id, 5, rough, '' FROM {self._table("number")}
                    WHERE rough IS NOT NULL AND coalesce(length(fine), 0) <= 9 + 15""",
            ]
        )

    def _is_stored(self, column: str) -> str:
        return f"{column} BETWEEN 1 AND {self._stored}"

    def _table(self, kind: str) -> str:
        if kind not in self._tables:
            name = self._database.new_name("ordered")
            columns = "id INTEGER, rough DOUBLE, fine VARCHAR, is_single BOOLEAN"
            self._database.run(f"CREATE TABLE {name} ({columns})")
            for reading in _READINGS[kind]:
                self._fill(name, kind, *reading)
            self._tables[kind] = name
        return self._tables[kind]

    def _fill(
        self, table: str, kind: str, types: tuple[str, ...], usual: str, rough: str, fine: str
    ) -> None:
        """SQL reads the usual spellings, and Python the few others."""
        is_typed = " OR ".join(f"ends_with(text, {quoted(chr(34) + one)})" for one in types)
        literals = f"""(SELECT id, text, regexp_extract(text, '(?s)^"(.*)"', 1) AS lexical
            FROM terms WHERE starts_with(text, '"') AND ({is_typed}))"""
        is_read = f"{rough if kind == 'number' else fine} IS NOT NULL"
        is_usual = f"regexp_full_match(lexical, '{usual}') AND {is_read}"
        is_single = f"ends_with(text, {quoted(datatypes.FLOAT)})"
        self._database.run(
            f"""INSERT INTO {table} SELECT id, {rough}, {fine}, {is_single}
                FROM {literals} WHERE {is_usual}"""
        )
        others = self._database.rows(
            f"SELECT id, text FROM {literals} ANTI JOIN {table} USING (id)"
        )
        read = ((number, *typed(spelling.read(text))) for number, text in others)
        fitting = ((number, value) for number, own, value in read if own == kind)
        if rows := [(n, *_place(kind, v), int(isinstance(v, Single))) for n, v in fitting]:
            columns = {"id": "INTEGER", "rough": "VARCHAR", "fine": "VARCHAR", "single": "INTEGER"}
            self._database.run(f"INSERT INTO {table} FROM {values(columns, rows)}")


def _test(left: str, operator: str, right: str) -> str:
    finely = f"coalesce({left}.fine {operator} {right}.fine, {'=' in operator})"
    widely = f"if({left}.rough = {right}.rough, {finely}, {left}.rough {operator} {right}.rough)"
    narrowly = f" {operator} ".join(
        f"coalesce(try_cast({side}.rough AS FLOAT), {side}.rough * 'inf'::DOUBLE)"
        for side in (left, right)
    )
    return f"if({left}.is_single OR {right}.is_single, {narrowly}, {widely})"


def _place(kind: str, value: Any) -> tuple[str | None, str | None]:
    """A value's `rough` and `fine`, as SQL makes them."""
    if kind in ("instant", "day"):
        era, rest = divmod(_EPOCH + value, 10 * _EPOCH)
        return str(era), f"{rest:019}"
    if kind != "number":
        return "0", value if kind == "text" else str(value).lower()
    if isinstance(value, float):
        return None if is_nan(value) else repr(value), None
    digits = f"{Decimal(value):f}"
    whole = len(digits.partition(".")[0])
    if value >= 0:
        return repr(rounded(value)), f"{whole:09}{digits}"
    mirrored = digits.translate(str.maketrans("0123456789", "9876543210"))
    return repr(rounded(value)), f"-{_WIDTH - whole}{mirrored}~"


def _text(text: str | None) -> str:
    return "NULL" if text is None else f"({' || chr(0) || '.join(map(quoted, text.split(chr(0))))})"
