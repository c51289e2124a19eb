"""Data ranges as sets: what they hold, and how they relate."""

import math
from random import Random

import pytest

from dlhr.logic.axioms import And, Named, Not, OneOf, Or, Restricted
from dlhr.logic.datatypes import OWL, TAGGED_STRING, XSD, Literal, canonical
from dlhr.logic.values import patterns
from dlhr.logic.values.value_ranges import Partition, holds


def value(text, datatype="integer"):
    return Literal(str(text), XSD + datatype)


def of(datatype, **facets):
    if not facets:
        return Named(XSD + datatype)
    kinds = {name: "integer" if "ength" in name else datatype for name in facets}
    return Restricted(XSD + datatype, tuple((f, value(v, kinds[f])) for f, v in facets.items()))


NOON = "2020-01-01T12:00:00"


@pytest.mark.parametrize(
    ("values", "literal", "verdict"),
    [
        (of("integer", minInclusive=18), value(18), True),
        (of("integer", minExclusive=18), value("18.0", "decimal"), False),
        (of("integer", minInclusive=18), value("18.5", "decimal"), False),
        (of("integer", minInclusive=18), value(40, "double"), False),
        (of("integer", minInclusive=18), value(40, "string"), False),
        (of("decimal", maxExclusive="0.5"), Literal("1/4", OWL + "rational"), True),
        (of("decimal"), Literal("1/3", OWL + "rational"), False),
        (of("byte"), value(128), False),
        (of("float", maxInclusive=16777216), value(16777217, "float"), True),
        (of("double", minInclusive=0), value("NaN", "double"), False),
        (of("double", minInclusive=0), value("-0", "double"), True),
        (of("string", minLength=2), value("é", "string"), False),
        (of("string", pattern=r"\d{4}"), value("8010", "token"), True),
        (of("string", pattern=r"\p{IsGreek}"), value("a", "string"), None),
        (of("string"), Literal("a", TAGGED_STRING, "en"), False),
        (of("hexBinary", length=2), value("0aFF", "hexBinary"), True),
        (of("date", maxExclusive="0001-01-01"), value("-0043-03-15", "date"), True),
        (of("dateTime", minInclusive=NOON + "Z"), value(NOON + "+01:00", "dateTime"), False),
        (of("dateTime", minInclusive=NOON + "Z"), value(NOON, "dateTime"), False),
        (of("dateTime", minInclusive=NOON + "Z"), value("2020-01-03T00:00:00", "dateTime"), True),
        (OneOf((value(1), value("a", "string"))), value("01", "int"), True),
        (Not(of("integer")), value("a", "string"), True),
        (of("integer"), Literal("1", "http://example.org/own"), None),
    ],
)
def test_membership(values, literal, verdict):
    assert holds(values, literal) is verdict


@pytest.mark.parametrize(
    ("values", "size"),
    [
        (of("boolean"), 2),
        (And((of("nonNegativeInteger"), of("nonPositiveInteger"))), 1),
        (And((of("byte"), Not(of("unsignedByte")))), 128),
        (And((of("boolean"), Not(OneOf((value(1, "boolean"),))))), 1),
        (of("integer", minExclusive=1, maxExclusive=2), 0),
        (of("decimal", minExclusive=1, maxExclusive=2), math.inf),
        (of("float", minInclusive=16777216, maxInclusive=16777220), 3),
        (of("double", minInclusive=0, maxInclusive=0), 2),
        (of("string", maxLength=0), 1),
        (And((of("float"), of("double"))), 0),
    ],
)
def test_size(values, size):
    partition = Partition([values])
    own = partition.of(values)
    assert (partition.fewest(own), partition.is_empty(own)) == (size, not size)


@pytest.mark.parametrize(
    ("pattern", "text", "verdict"),
    [
        ("a|b", "ab", False),
        ("^a$", "^a$", True),
        (r"[\w-]+", "a_b", False),
        (r"\p{Lu}\P{Lu}*", "Graz", True),
        (r"\i\c*", "é", None),
        ("[a-z-[aeiou]]", "b", None),
        ("(", "a", None),
    ],
)
def test_patterns(pattern, text, verdict):
    assert patterns.matches(pattern, text) is verdict


#: With each value that the random ranges tell from its neighbours.
SAMPLES = [
    *(value(n) for n in (*range(-4, 5), -200, 200, 300)),
    *(value(n / 2, "decimal") for n in range(-9, 10, 2)),
    *(value(truth, "boolean") for truth in ("true", "false")),
    *(value("ab" * n + end, "string") for n in range(3) for end in ("", "c")),
    value("2020-01-01", "date"),
]


def random_range(random, depth):
    if depth and random.random() < 0.8:
        parts = tuple(random_range(random, depth - 1) for _ in range(2))
        return random.choice([And(parts), And(parts), Or(parts), Not(parts[0])])
    bounds = random.sample(["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"], 2)
    return random.choice(
        [
            of(random.choice(["integer", "decimal", "boolean", "string", "byte"])),
            of(random.choice(["integer", "decimal"]), **{b: random.randint(-3, 3) for b in bounds}),
            of("string", **{random.choice(["minLength", "maxLength"]): random.randint(0, 3)}),
            OneOf(tuple(random.sample([*SAMPLES[:9], *SAMPLES[22:24]], 2))),
        ]
    )


def test_relations_agree_with_membership():
    random = Random(0)
    for _ in range(300):
        first, second = ranges = [random_range(random, 2) for _ in range(2)]
        partition = Partition(ranges)
        inside, others = ({v for v in SAMPLES if holds(one, v)} for one in ranges)
        own = partition.of(first)
        assert partition.is_empty(own & partition.of(second)) is inside.isdisjoint(others), ranges
        assert partition.includes(second, own) is (inside <= others), ranges
        if (members := partition.members(own, 9)) is not None:
            assert set(members) == set(map(canonical, inside)), first


@pytest.mark.parametrize(
    ("pattern", "fewest"),
    [
        ("[0-9]{4}", 10_000),
        ("M|F", 1),
        ("(a|[xy])[01]", 4),
        ("a.*", math.inf),
        ("()*", 1),
        ("(", 0),
    ],
)
def test_a_pattern_has_at_least_so_many_matches(pattern, fewest):
    assert patterns.fewest_matches(pattern) == fewest
