"""The roundest number or date between two others."""

from decimal import Decimal

import pytest
from hypothesis import given, strategies

from dlhr.logic.calendar_fields import DATE
from dlhr.logic.datatypes import DATE_TIME
from dlhr.logic.rounding import point, roundest
from dlhr.logic.terms import Literal


@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [
        ("254", "131", "200"),
        ("37", "52", "50"),
        ("37", "50", "40"),
        ("-3", "8", "0"),
        ("-37", "-52", "-50"),
        ("0.131", "0.139", "0.135"),
        ("7", "7.001", "7"),
    ],
)
def test_numbers(near, far, expected):
    assert roundest("number", Decimal(near), Decimal(far)).lexical == expected


@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [
        ("2019-11-02", "2021-03-01", "2020-01-01"),
        ("2013-05-17", "2013-02-11", "2013-05-01"),
        ("2013-05-17", "2013-05-19", "2013-05-17"),
        ("2013-05-17T10:20:00Z", "2013-05-17T13:00:00+01:00", "2013-05-17T11:00:00Z"),
    ],
)
def test_dates(near, far, expected):
    start, end = (point(Literal(text, DATE_TIME if "T" in text else DATE)) for text in (near, far))
    assert roundest(start.kind, start.place, end.place).lexical == expected


@given(
    strategies.lists(strategies.decimals(-1e9, 1e9, places=4), min_size=2, max_size=2, unique=True)
)
@pytest.mark.slow
def test_the_near_end_counts_and_the_far_one_does_not(ends):
    place = point(roundest("number", *ends)).place
    assert min(ends) <= place <= max(ends) and place != ends[1]
