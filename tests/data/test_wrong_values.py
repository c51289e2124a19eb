"""Values that do not suit a range, and yet are no clash."""

import pytest
from support import TURTLE

import dlhr

RANGES = f"""{TURTLE}
:born rdfs:range xsd:date . :at rdfs:range xsd:dateTime .
:employer a owl:ObjectProperty; rdfs:range :Org .
:z :born "2024-02-29"^^xsd:date, "-0044-03-15Z"^^xsd:date; :employer :acme, [] .
:z :at "2024-01-01T24:00:00"^^xsd:dateTime; :other "never"^^xsd:date .
"""


def test_values_that_suit_get_no_warning(write):
    assert dlhr.load(write("kb.ttl", RANGES)).check().warnings == ()


@pytest.mark.parametrize(
    ("triple", "expected"),
    [
        (':a :born "yesterday"^^xsd:date', 'born(a, "yesterday"^^xsd:date) is no date'),
        (':a :born "2023-02-29"^^xsd:date, "2024-13-45"^^xsd:date', "; 2 values do not suit"),
        (':a :at "soon"^^xsd:dateTime', "is no dateTime"),
        (":a :born :someday", "born(a, someday) is no date"),
        (':a :employer "Acme"', 'employer(a, "Acme") is no Org'),
    ],
)
def test_one_warning_and_no_clash(write, triple, expected):
    path = write("kb.ttl", f"{RANGES}{triple} .")
    result = dlhr.load(path).check()
    (warning,) = result.warnings
    assert result.consistent
    assert warning.startswith(f"{path}:{len(RANGES.splitlines()) + 1}: ")
    assert expected in warning
