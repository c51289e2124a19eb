"""The parts of a date or an instant, in any year."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from dlhr.logic.comparisons import DATE
from dlhr.logic.terms import XSD, Constant, Literal

_YEAR, _MONTH, _DAY = r"(?P<year>-?[0-9]{4,12})", r"-(?P<month>[0-9]{2})", r"-(?P<day>[0-9]{2})"
_TIME = r"T(?P<hours>[01][0-9]|2[0-4]):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9](?:\.[0-9]+)?)"
_ZONE = r"(?P<zone>Z|[+-][01][0-9]:[0-5][0-9])?"
_FORMS = {
    XSD + "gYear": _YEAR,
    XSD + "gYearMonth": _YEAR + _MONTH,
    DATE: _YEAR + _MONTH + _DAY,
    XSD + "dateTime": _YEAR + _MONTH + _DAY + _TIME,
    XSD + "dateTimeStamp": _YEAR + _MONTH + _DAY + _TIME,
}
#: The calendar repeats itself after so many years and days.
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097


class CalendarFields(NamedTuple):
    """Each as it is written, or None if the datatype has no such part. `zone` may be empty."""

    year: str
    zone: str
    month: str | None = None
    day: str | None = None
    hours: str | None = None
    minutes: str | None = None
    seconds: str | None = None

    @property
    def zone_minutes(self) -> int:
        hours, _, minutes = self.zone[1:].partition(":")
        return int(self.zone[0] + "1") * (60 * int(hours) + int(minutes)) if minutes else 0

    @property
    def position(self) -> Decimal:
        """In seconds from some start. Without a zone, it is taken to be in UTC."""
        cycles, year = divmod(int(self.year), _CYCLE_YEARS)
        day = date(year + _CYCLE_YEARS, int(self.month or 1), int(self.day or 1))
        hours = 24 * (day.toordinal() + cycles * _CYCLE_DAYS) + int(self.hours or 0)
        minutes = 60 * hours + int(self.minutes or 0) - self.zone_minutes
        return 60 * minutes + Decimal(self.seconds or 0)


def calendar_fields(constant: Constant) -> CalendarFields | None:
    """None unless it is a well-formed year, month, date or instant."""
    if not isinstance(constant, Literal) or constant.datatype not in _FORMS:
        return None
    if not (found := re.fullmatch(_FORMS[constant.datatype] + _ZONE, constant.lexical.strip())):
        return None
    fields = CalendarFields(**found.groupdict(""))
    try:
        return fields if fields.position is not None else None
    except ValueError:
        return None
