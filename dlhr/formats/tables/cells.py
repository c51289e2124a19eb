"""Numbers, truth values and dates as people write them in tables, respelt as XSD has them."""

import calendar
import json
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dlhr.formats.tables.delimited import TableText
from dlhr.logic.datatypes import BOOLEAN, DATE_TIME, DECIMAL, DOUBLE, FLOAT, are_disjoint, excludes
from dlhr.logic.terms import XSD, Literal, local_name
from dlhr.support.errors import InputError, Origin

#: What a text means under each convention that can read it.
_Readings = dict[str, str]

_DATE, _TIME, _STAMP = XSD + "date", XSD + "time", XSD + "dateTimeStamp"
_ORDERS = ("DMY", "MDY", "YMD")
_CENTURY_TURN = 69  # as in POSIX

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "ja", "vrai", "oui"), "true"),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "nein", "faux", "non"), "false"),
    "1": "1",
    "0": "0",
}
_NOT_FINITE = {"NaN": "NaN", "nan": "NaN"} | {
    sign + word: sign + "INF"
    for sign in ("", "+", "-")
    for word in ("INF", "Inf", "inf", "Infinity")
}
_NUMBERS = {
    mark: re.compile(
        rf"(?a)(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '’\xa0\u2009\u202f])"
        r"(?:(?:\d{3}(?P=gap))*|(?:\d\d(?P=gap))+)\d{3})"
        rf"(?P<fraction>[{mark}]\d*)?(?P<exponent>[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_WITH_COMMA = re.compile(r"(?m)^[^\w\n]{0,3}?(\d[\d.]*,\d+)[^\d,\n]{0,4}$")
_CONTINENTAL = re.compile(r"\d\d\.[01]\d\.(\d{4}|\d\d)( |$)|(WAHR|FALSCH|VRAI|FAUX)$")
_WITH_UNIT = re.compile(
    r"(?a)(?P<before>\D{0,6}?)\d(?:[\d.,'’\s\xa0\u202f]*\d)?(?:[eE][+-]?\d+)?(?P<after>\D{0,12})"
)

# Not from `calendar`, whose names follow the locale.
_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_GERMAN_MONTH_NAMES = (
    *("januar", "februar", "märz", "april", "mai", "juni", "juli", "august"),
    *("september", "oktober", "november", "dezember"),
)
_MONTHS = {"mrz": "3"} | {
    name[:length]: str(number)
    for names in (_MONTH_NAMES, _GERMAN_MONTH_NAMES)
    for number, name in enumerate(names, 1)
    for length in (3, 4, 9)
}
_XSD_DAY = re.compile(r"(?a)(-?(?:[1-9]\d{4,8}|\d{4}))-(\d\d)-(\d\d)")
_DAY = re.compile(
    r"(?ai)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?"
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d\d?|[a-zä]+)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})\.?"
)
_ZONE = r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?{_ZONE})?"
)
_TIME_OF_DAY = re.compile(rf"(?ai){_CLOCK}")
_MOMENT = re.compile(rf"(?ai)(?P<day>.+?)(?:(?:T|,? ){_CLOCK}|(?P<day_zone>Z|[+-]\d\d:\d\d))?")


class Writing(NamedTuple):
    """What a table as a whole tells of how its cells are written.

    `title` is its name in messages, and `name` that in a `table` statement. `numbers` are, by
    column, the texts that stand for numbers which a workbook stores as such.
    """

    title: str
    name: str
    suggests_commas: bool = False
    numbers: Mapping[str, Collection[str]] = {}


def writing_of(table: TableText, title: str, file: Path, sheet: str = "") -> Writing:
    """How the table writes its values. `file` is the path as the mapping has it."""
    name = table_name(file.as_posix()) + f" sheet {quoted(sheet)}" * bool(sheet)
    has_commas = table.delimiter == ";" or any(map(_hints_at_commas, table.columns))
    return Writing(title, name, has_commas, table.numbers)


def table_name(text: str) -> str:
    return text if re.fullmatch(r"\w[\w./-]*", text) else quoted(text)


def _hints_at_commas(cells: Sequence[str]) -> bool:
    """Whether a cell is a number, perhaps with its unit, that only a decimal comma explains, or the
    column begins with a date or a truth value of the countries that use one."""
    if _CONTINENTAL.match(next(filter(None, cells), "")):
        return True
    found = _WITH_COMMA.findall("\n".join(cells)) if "," in "".join(cells) else ()
    return any(_numbers(text).keys() == {","} for text in found)


def respelt(
    cells: Sequence[str],
    lines: Sequence[int],
    datatype: str,
    writing: Writing,
    column: str,
    decimal: str = "",
    dates: str = "",
) -> list[str]:
    """The XSD form of each cell. Unless `decimal` or `dates` tells how the column is written, the
    cells that can be read in only one way decide for the others."""
    if not (read := _reader(datatype)):
        return list(cells)
    is_dated = datatype in (_DATE, DATE_TIME, _STAMP)
    table = writing.name
    setting, told = ("dates", dates) if is_dated else ("decimal", decimal)
    if datatype in (BOOLEAN, _TIME):
        told = ""

    def wrong(text: str, cause: str) -> InputError:
        origin = Origin(writing.title, lines[cells.index(text)])
        return InputError(f"{quoted(text)} in column {column} {cause}", origin)

    def no_value(text: str) -> InputError:
        missing = f"; if it means no value, add `table {table} missing {quoted(text)}`"
        why = f": {flaw}" if (flaw := _flaw(text, datatype, text in stored)) else missing
        return wrong(text, f"is no xsd:{local_name(datatype)}{why}")

    forms = {"": ""}
    stored = writing.numbers.get(column, ()) if read is _numbers else ()
    for text in filter(stored.__contains__, dict.fromkeys(cells)):
        if not (form := _fitted(text, datatype)):
            raise no_value(text)
        forms[text] = form
    readings = {text: read(text) for text in dict.fromkeys(cells) if text not in forms}
    for text, found in readings.items():
        if not found:
            raise no_value(text)
    viable = {told} if told else _conventions(list(readings.values()), datatype, writing)
    for text, found in readings.items():
        options = sorted({found[way] for way in viable & found.keys() or found})
        if told and told not in found:
            raise wrong(text, f'does not fit `{setting} "{told}"`')
        if is_dated and not told and _has_short_year(text):
            years = f"19{_CENTURY_TURN} to 20{_CENTURY_TURN - 1}"
            fix = _fix(table, setting, found)
            raise wrong(text, f"has a two-digit year; if it is in {years}, {fix}")
        if len(options) > 1:
            fix = _fix(table, setting, found)
            raise wrong(text, f"may be {' or '.join(options)}; {fix}")
        if not (form := _fitted(options[0], datatype)):
            raise no_value(text)
        forms[text] = form
    return [forms[text] for text in cells]


def _flaw(text: str, datatype: str, is_stored: bool) -> str | None:
    """What is wrong with a text that plainly is a value, and so no word for a missing one."""
    if datatype in (_DATE, DATE_TIME, _STAMP):
        if _moments(text, DATE_TIME):
            has = "has a time of day" if datatype == _DATE else "has no time zone"
            return f"it {has}; read the column as xsd:dateTime"
        if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
            return "it looks like a spreadsheet's count of days; format the column as dates"
        is_dated = _MOMENT.fullmatch(text) and _DAY.match(text) and text.strip("09-./: ")
        return (
            "there is no such day, or its form is unknown; write it as 2024-12-31"
            if is_dated
            else None
        )
    if _reader(datatype) is not _numbers or not (number := _WITH_UNIT.fullmatch(text)):
        return None
    if not (forms := [text] if is_stored else list(_numbers(text).values())):
        return _unit_flaw(number["before"].strip(), number["after"].strip())
    if "e" in text.lower():
        return "a spreadsheet has cut its digits off; save the column as text"
    if all(Decimal(form) != Decimal(form).to_integral_value() for form in forms):
        return "it has a fraction; read the column as xsd:decimal"
    return None


def _unit_flaw(before: str, after: str) -> str:
    fix = "save the column as plain numbers, or read it as text"
    marks = f"{before} {after}"
    if currency := next((c for c in marks if unicodedata.category(c) == "Sc"), None):
        return f"it has the currency sign {currency}; {fix}"
    if (before, after) in (("(", ")"), ("", "-")):
        return f"it is negative in the way of accountants; {fix}"
    if extra := [quoted(mark) for mark in (before.strip("+-−"), after) if mark]:
        return f"it has {' and '.join(extra)} beside the number; {fix}"
    return f"its digits are not grouped as those of a number are; {fix}"


def is_checked(datatype: str) -> bool:
    """Whether `respelt` refuses a cell that is no value of the datatype."""
    return _reader(datatype) is not None


def _reader(datatype: str) -> Callable[[str], _Readings] | None:
    if datatype == BOOLEAN:
        return lambda text: {"": _TRUTH[text.lower()]} if text.lower() in _TRUTH else {}
    if datatype == _TIME:
        return lambda text: {"": time} if (time := _time(_TIME_OF_DAY.fullmatch(text))) else {}
    if datatype in (_DATE, DATE_TIME, _STAMP):
        return partial(_moments, datatype=datatype)
    if datatype in (DOUBLE, FLOAT) or _is_exact(datatype):
        return _numbers
    return None


def _is_exact(datatype: str) -> bool:
    return datatype.startswith(XSD) and not are_disjoint(datatype, DECIMAL)


def _conventions(readings: list[_Readings], datatype: str, writing: Writing) -> set[str]:
    viable = {".", ",", *_ORDERS}.intersection(*readings)
    # 1.234 is what it seems, except where the table hints at decimal commas, or in whole numbers.
    is_plain = (
        not writing.suggests_commas and datatype in (DECIMAL, DOUBLE, FLOAT) and "." in viable
    )
    if is_plain and all("." in one["."] or one["."] == one.get(",", one["."]) for one in readings):
        return {"."}
    return viable


def _fix(table: str, setting: str, found: _Readings) -> str:
    start = f"table {table} " * bool(table)
    return "add " + " or ".join(f'`{start}{setting} "{way}"`' for way in found)


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _numbers(text: str) -> _Readings:
    if text in _NOT_FINITE:
        return dict.fromkeys(_NUMBERS, _NOT_FINITE[text])
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if match := pattern.fullmatch(text.replace("−", "-")):
            sign, whole, gap, fraction, exponent = match.groups("")
            readings[mark] = sign + whole.replace(gap, "") + fraction.replace(",", ".") + exponent
    return readings


def _fitted(form: str, datatype: str) -> str | None:
    """A number in a form that its datatype allows, if it has one."""
    if not _is_exact(datatype):
        return form
    if scientific := re.fullmatch(r"(.*)[eE][+-]?\d{1,3}", form):
        # A spreadsheet shows a long identifier as 1.23457E+11, and its other digits are lost.
        if datatype != DECIMAL and "." in scientific[1]:
            return None
        form = f"{Decimal(form):f}"
    if datatype != DECIMAL:
        form = re.sub(r"\.0*$", "", form)
    return None if excludes(datatype, Literal(form, DECIMAL)) else form


def _moments(text: str, datatype: str) -> _Readings:
    if not (match := _MOMENT.fullmatch(" ".join(text.split()))):
        return {}
    time = _time(match) if match["hour"] else "00:00:00" + (match["day_zone"] or "").upper()
    if not time or (datatype == _STAMP and not re.search(r"[Z+-]", time)):
        return {}
    if datatype != _DATE:
        rest = "T" + time
    elif midnight := re.fullmatch(r"00:00:00(?:\.0+)?([Z+-].*)?", time):
        rest = midnight[1] or ""
    else:
        return {}
    return {order: day + rest for order in _ORDERS if (day := _day(match["day"], order))}


def _day(text: str, order: str) -> str | None:
    if match := _XSD_DAY.fullmatch(text) or re.fullmatch(r"(?a)(\d{4})(\d\d)(\d\d)", text):
        year, month, day = match.groups()
    elif match := _DAY.fullmatch(text):
        first, second, third = parts = match.groups()
        # A long year or a month's name overrules the order that the table is said to have.
        if first.isalpha():
            order = "MDY"
        elif len(first) == 4:
            order = "YMD"
        elif second.isalpha() and (len(third) == 4 or order == "MDY"):
            order = "DMY"
        year, month, day = (parts[order.index(letter)] for letter in "YMD")
        month = _MONTHS.get(month.lower(), month)
        if not (year + month + day).isdigit() or len(year) not in (2, 4) or len(day) > 2:
            return None
        if len(year) == 2:
            year = ("20" if int(year) < _CENTURY_TURN else "19") + year
    else:
        return None
    if 1 <= int(month) <= 12 and 1 <= int(day) <= calendar.monthrange(int(year), int(month))[1]:
        return f"{year}-{month:0>2}-{day:0>2}"
    return None


def _has_short_year(text: str) -> bool:
    return not re.match(r"[^:]*\d{4}", text)


def _time(match: re.Match[str] | None) -> str | None:
    if not match:
        return None
    hour = int(match["hour"])
    rest = f"{match['minute']}:{(match['second'] or '00').replace(',', '.')}"
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    if hour > 24 or (hour == 24 and rest.strip("0:.")):
        return None
    zone = match["zone"] or ""
    if offset := re.search(r"([+-]\d\d):?(\d\d)?", zone):
        return f"{hour:02}:{rest}{offset[1]}:{offset[2] or '00'}"
    return f"{hour:02}:{rest}{'Z' if zone else ''}"
