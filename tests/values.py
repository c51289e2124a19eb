"""Values of every kind that a comparison can meet."""

from support import PLAIN

from dlhr.logic.queries import Atom
from dlhr.logic.terms import XSD, Individual, Literal


def literals(**texts):
    return [Literal(text, XSD + kind) for kind, own in texts.items() for text in own.split("|")]


#: Those on which SPARQL leaves no choice.
STANDARD = [
    *literals(integer="-10|-2|0|007|9|10|4294967296", int="9", decimal="-2.5|-2.55|0.1|9.0|9.5"),
    *literals(double="-INF|-2.5|1e-1|9|INF", string="|10|9|Z|a|ab|é|\uffee|😀"),
    *literals(date="1999-12-31|2020-01-01"),
    *literals(dateTime="2020-01-01T00:00:00Z|2020-01-01T01:00:00+01:00|2020-01-01T00:00:00.5Z"),
]
ODD = [
    *literals(integer=f"9007199254740992|9007199254740993|{10**400}|-{10**120}|many"),
    *literals(decimal="0.10000000000000000001", double="9007199254740992|NaN|1e300|-0.0|1e999"),
    *literals(
        float="0.1|0.100000001|9007199254740993|1e39",
        boolean="true|0|maybe",
        string="a\"|it's",
        gYear="2020",
        token="a",
    ),
    *literals(date="2020-01-01Z|2020-01-01+02:00|2020-02-30|0900-01-01"),
    *literals(dateTime="2020-01-01T00:00:00|2019-12-31T19:00:00-05:00|2020-01-01 00:30|soon"),
    Literal("a", "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString", "en"),
    Individual("thing"),
]


def holding(values):
    return "\n".join(
        PLAIN.fact(Atom("has", (Individual(f"i{n}"), v))) for n, v in enumerate(values)
    )
