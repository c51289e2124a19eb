"""Dates have one order in every year, on every engine."""

from datetime import UTC, datetime, timedelta
from itertools import combinations

import pytest
import servers
from support import rows

import dlhr
from dlhr.logic.calendar_fields import as_datetime, calendar_fields, moment, written_day
from dlhr.logic.terms import XSD, Literal

DAYS = [
    "-13798000000-01-01",
    "-40000-01-01",
    "-0099-07-12",
    "-0001-12-31",
    "0000-02-29",
    "0001-01-01",
    "1970-01-01",
    "9999-12-31",
    "10000-01-01",
    "400000-01-01",
]


def test_days_are_counted_as_python_does():
    for days in range(-719_162, 2_900_000, 9_973):
        day = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days)
        assert written_day(days) == day.date().isoformat()
        assert as_datetime(moment(written_day(days))) == day


@pytest.mark.parametrize(
    "text",
    [
        "2023-02-29T00:00:00",
        "2024-01-01T24:00:01",
        "2024-01-01T24:00:00.5",
        "-0001-02-29T00:00:00",
        "2024-01-01T00:00:00+14:01",
    ],
)
def test_what_is_no_instant(text):
    assert calendar_fields(Literal(text, XSD + "dateTime")) is None


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_the_order_of_all_years(engine):
    kb = dlhr.parse("\n".join(f'on(d{n}, "{day}"^^xsd:date)' for n, day in enumerate(DAYS)))
    earlier = kb.answer("q(x, y) <- on(x, v), on(y, w), v < w", engine=engine)
    assert rows(earlier) == [f"d{m} d{n}" for m, n in combinations(range(len(DAYS)), 2)]
    ancient = kb.answer('q(x) <- on(x, v), v <= "-0099-07-12"^^xsd:date', engine=engine)
    assert (rows(ancient), ancient.warnings) == (["d0", "d1", "d2"], ())


def test_the_end_of_a_day_is_the_next_midnight():
    kb = dlhr.parse('at(a, "1999-12-31T24:00:00Z"^^xsd:dateTime)')
    query = """SELECT (YEAR(?t) AS ?y) (HOURS(?t) AS ?h)
        { ?x :at ?t FILTER(?t = "2000-01-01T01:00:00+01:00"^^xsd:dateTime) }"""
    assert rows(kb.answer(query)) == ["2000 0"]


def test_a_database_is_asked_only_about_the_years_that_all_have(tmp_path):
    database = servers.SQLite(tmp_path)
    database.create("t", {"s": "TEXT", "o": "TEXT"}, [("a", "2000-01-01T00:00:00")])
    kb = dlhr.parse('map t: at({s}, "{o}"^^xsd:dateTime)', db=database.address)
    query = 'q(x) <- at(x, v), v < "{}"^^xsd:dateTime'.format
    assert rows(kb.answer(query("9999-12-31T23:00:00-05:00"))) == ["a"]
    with pytest.raises(dlhr.UnsupportedError, match="years 1 to 9999"):
        kb.answer(query("-0044-03-15T00:00:00"))
