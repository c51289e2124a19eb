import pytest
from support import EVENTS, run, run_json

import dlhr

SALES = """
at o in <= at
on o during <= on
ord(in, Shop < City < Country, Shop < Region < Country)
ord(during, Day < Month)
Shop(s1)\nShop(s2)\nShop(kiosk)\nCity(Graz)\nRegion(Styria)\nCountry(Austria)\nCountry(Italy)
in(s1, Graz)\nin(s1, Styria)\nin(Graz, Austria)\nin(Styria, Austria)\nin(s2, Graz)\nin(kiosk, Italy)
Day(d1)\nDay(d2)\nMonth(May)\nMonth(June)\nduring(d1, May)\nduring(d2, June)
Sale(a)\nat(a, s1)\non(a, d1)\nprice(a, 0.1)
Sale(b)\nat(b, s2)\non(b, d1)\nprice(b, 0.2)
Sale(c)\nat(c, s1)\non(c, d2)\nprice(c, 0.2)
Sale(d)\nat(d, kiosk)
"""
ALL_SALES = "q(x) <- Sale(x)"


def cells(cube):
    return [(*(m and str(m) for m in cell.members), cell.count, cell.value) for cell in cube.cells]


def test_the_events_example_is_coherent():
    (dimension,) = run_json("check", EVENTS)["dimensions"]
    assert [dimension[key] for key in ("covers", "admissible", "coherent", "k")] == [True] * 3 + [2]


@pytest.mark.parametrize(
    ("more", "broken", "blamed", "status"),
    [
        ("occursIn o near <= occursIn", "cover", "occursIn o near <= occursIn", 0),
        ("locatedIn(Vienna, Paris)", "admissibility", "City is not below City", 1),
        ("locatedIn(Vienna, Europe)", "admissibility", "Europe is at no level", 1),
        ("Venue <= exists locatedIn", "admissibility", "object at no level", 1),
        ("City(Atlantis)", "coherence", "City(Atlantis)", 0),
    ],
)
def test_what_breaks_a_dimension_is_named(more, broken, blamed, status, write):
    file = write("more.dlhr", more)
    (dimension,) = dlhr.load(EVENTS, file).check().dimensions
    (obstacle,) = dimension.breaches[broken]
    assert blamed in str(obstacle)
    assert (obstacle.statement.file, dimension.coherent) == (str(file), False)
    assert run("check", EVENTS, file).exit_code == status


def test_a_roll_up_says_why_it_loses_answers():
    found = dlhr.parse(SALES).roll_up("q(x) <- at(x, y), Shop(y)").reformulations
    by_level = {one.steps[0].because: one for one in found}
    assert by_level["Shop < City"].note == "d is lost, because kiosk lies below no City"
    assert by_level["Shop < Country"].note == ""


def test_a_drill_down_says_why_it_gains_answers():
    (found,) = dlhr.parse(SALES).drill_down("q(x) <- at(x, y), City(y)").reformulations
    assert found.note == "d is gained, because kiosk lies below no City"


def test_a_query_outside_every_dimension_is_told_so(events):
    result = events.roll_up("q(x) <- Concert(x)")
    assert result.reformulations == ()
    assert "has no level or member with a higher one" in result.warnings[0]


@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
def test_two_paths_to_a_member_count_once(engine):
    cube = dlhr.parse(SALES).cube(ALL_SALES, by="Country", sum="price", engine=engine)
    assert cells(cube) == [("Austria", 3, 0.5), ("Italy", 1, None)]


def test_several_dimensions_and_answers_without_a_member():
    cube = dlhr.parse(SALES).cube(ALL_SALES, by=["City", "on.Month"], avg="price")
    assert cells(cube) == [
        ("Graz", "June", 1, 0.2),
        ("Graz", "May", 2, 0.15),
        (None, None, 1, None),
    ]
    assert cube.count == 4


def test_a_value_from_an_answer_variable(write):
    arguments = ("-q", "q(y, x) <- price(x, y)", "--by", "x.at.Region", "--sum", "y")
    result = run_json("cube", write("kb.dlhr", SALES), *arguments)
    assert [list(cell.values()) for cell in result["cells"]] == [
        [["Styria"], 2, 0.3],
        [[None], 1, 0.2],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "Citty"}, "did you mean City"),
        ({"by": "Sale"}, "say which role"),
        ({"by": "z.at.City"}, "answer variable"),
        ({"by": "City", "sum": "at"}, "not a number"),
    ],
)
def test_mistakes_in_a_cube(options, message):
    with pytest.raises(dlhr.InputError, match=message):
        dlhr.parse(SALES).cube(ALL_SALES, **options)
