"""The one reader of dates and instants, in any year."""

import re
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from dlhr.logic.datatypes import DATE_TIME, XSD, Literal

DATE = XSD + "date"
DAY_SECONDS = 86_400
_YEAR, _MONTH, _DAY = r"(?P<year>-?[0-9]{4,18})", r"-(?P<month>[0-9]{2})", r"-(?P<day>[0-9]{2})"
_HOURS = r"[01][0-9]|2[0-3]|24(?=:00:00(?!\.0*[1-9]))"
_TIME = rf"T(?P<hours>{_HOURS}):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9](?:\.[0-9]+)?)"
_ZONE = r"(?P<zone>Z|[+-](?:0[0-9]|1[0-3]|14(?=:00)):[0-5][0-9])?"
_FORMS = {
    XSD + "gYear": _YEAR,
    XSD + "gYearMonth": _YEAR + _MONTH,
    DATE: _YEAR + _MONTH + _DAY,
    DATE_TIME: _YEAR + _MONTH + _DAY + _TIME,
    XSD + "dateTimeStamp": _YEAR + _MONTH + _DAY + _TIME,
}
#: Python knows only the years from 1 to 9999, but the calendar repeats itself after these.
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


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
    def days(self) -> int:
        """Since the start of 1970, by the local clock."""
        cycles, year = divmod(int(self.year) - 1, _CYCLE_YEARS)
        day = date(year + 1, int(self.month or 1), int(self.day or 1))
        return day.toordinal() + cycles * _CYCLE_DAYS - _EPOCH.toordinal()

    @property
    def position(self) -> int | Fraction:
        """The seconds since the start of 1970. Without a zone, it is taken to be in UTC."""
        minutes = 60 * int(self.hours or 0) + int(self.minutes or 0) - self.zone_minutes
        text = self.seconds or "0"
        seconds = Fraction(Decimal(text)) if "." in text else int(text)
        return self.days * DAY_SECONDS + 60 * minutes + seconds


def calendar_fields(value: object) -> CalendarFields | None:
    """The fields of a well-formed year, month, date or instant. 24:00 is the next midnight."""
    if not isinstance(value, Literal) or value.datatype not in _FORMS:
        return None
    if not (found := re.fullmatch(_FORMS[value.datatype] + _ZONE, value.lexical.strip())):
        return None
    fields = CalendarFields(**found.groupdict(""))
    try:
        days = fields.days
    except ValueError:
        return None
    if fields.hours != "24":
        return fields
    year, month, day = written_day(days + 1).rsplit("-", 2)
    return fields._replace(year=year, month=month, day=day, hours="00")


def written_day(days: int) -> str:
    """The date that lies so many days after the start of 1970."""
    cycles, rest = divmod(days + _EPOCH.toordinal() - 1, _CYCLE_DAYS)
    day = date.fromordinal(rest + 1)
    year = day.year + cycles * _CYCLE_YEARS
    return f"{'-' * (year < 0)}{abs(year):04}-{day.month:02}-{day.day:02}"


def moment(text: str) -> int | None:
    """The start of a date or an instant, in whole microseconds since the start of 1970.

    It also takes ISO 8601's other spellings, such as a time without seconds, which data often has.
    """
    if fields := calendar_fields(Literal(text, DATE_TIME if "T" in text else DATE)):
        return fields.position * 1_000_000 // 1
    try:
        found = datetime.fromisoformat(re.sub(r"^([0-9-]{10})(?=[Z+-])", r"\1T00:00", text))
    except ValueError:
        return None
    return microseconds(found if found.tzinfo else found.replace(tzinfo=UTC))


def microseconds(instant: datetime) -> int:
    """Since the start of 1970."""
    return (instant - _EPOCH) // timedelta(microseconds=1)


def as_datetime(since: int | None) -> datetime | None:
    """A `moment` in UTC or, if only that keeps it within the years 1 to 9999, in a far zone."""
    if since is None:
        return None
    for hours in (0, 14, -14):
        start = _EPOCH.astimezone(timezone(timedelta(hours=hours)))
        try:
            return start + timedelta(microseconds=since)
        except OverflowError:
            continue
    return None
