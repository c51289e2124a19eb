"""The example on real tables."""

import pytest
from tables import FLIGHTS, copy_flights, prepare_flights

import dlhr

BY_HAND = """
    SELECT f.month, a.tzone, count(*), sum(f.dep_delay)
    FROM flights f LEFT JOIN airports a ON a.faa = f.dest
    WHERE f.origin = 'JFK' GROUP BY f.month, a.tzone"""


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    return prepare_flights(tmp_path_factory.mktemp("flights"))


def cube_of(kb):
    cube = kb.cube("q(x) <- leavesFrom(x, JFK)", by=["Month", "TimeZone"], sum="delay")
    return {
        (int(month.name.split("-")[-1]), zone and zone.name.split("/")[-1], cell.count, cell.value)
        for cell in cube.cells
        for month, zone in [cell.members]
    }


@pytest.mark.slow
def test_the_cube_equals_a_group_by(prepared, database):
    copy_flights(prepared, database)
    expected = set(map(tuple, database.query(BY_HAND)))
    kb = dlhr.load(FLIGHTS, db=database.address)
    assert cube_of(kb) == expected and len(expected) > 60
    (zone,) = kb.roll_up("q(x) <- goesTo(x, y), y = BUR").reformulations
    pacific = "SELECT count(*) FROM flights JOIN airports ON faa = dest WHERE tzone = 'Los_Angeles'"
    assert [(zone.count,)] == list(map(tuple, database.query(pacific)))
