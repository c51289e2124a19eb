"""`facets` lists what the answers have, with the counts that the database itself gives."""

from random import Random

import duckdb
import pytest
from support import EXAMPLES, run, run_json
from tables import moved, prepare_flights

import dlhr

SHOP = "\n".join(
    [
        "Bike <= Item\nLamp <= Item\nItem <= exists madeBy.Maker",
        "sells <= soldAt-\nsoldAt <= sells-",
        *(f"{'Bike' if n % 4 else 'Lamp'}(i{n})\nsoldAt(i{n}, s{n % 2})" for n in range(20)),
        *(f"price(i{n}, {5 * n})" for n in range(20)),
        "Shop(s0)",
    ]
)


def listed(result, variable="x"):
    return {(f.kind, f.role, f.value): f.count for f in result if f.variable == variable}


@pytest.mark.slow
def test_classes_roles_values_and_ranges(database):
    for kb in (dlhr.parse(SHOP), moved(SHOP, database, Random(3))):
        result = kb.facets("q(x) <- Item(x)")
        assert (result.count, result.complete, result.warnings) == (20, True, ())
        assert listed(result) == {
            ("class", None, "Item"): 20,
            ("class", None, "Bike"): 15,
            ("class", None, "Lamp"): 5,
            ("role", "madeBy", None): 20,
            ("class", "madeBy", "Maker"): 20,
            ("role", "soldAt", None): 20,
            ("class", "soldAt", "Shop"): 10,
            ("value", "soldAt", "s0"): 10,
            ("value", "soldAt", "s1"): 10,
            ("role", "price", None): 20,
            ("range", "price", "< 30"): 6,
            ("range", "price", ">= 30, < 50"): 4,
            ("range", "price", ">= 50, < 80"): 6,
            ("range", "price", ">= 80"): 4,
        }


def test_a_hidden_variable_counts_answers_and_not_its_values():
    found = listed(dlhr.parse(SHOP).facets("q(x) <- Lamp(x), soldAt(x, y)"), "y")
    assert found == {("class", None, "Shop"): 5, ("value", None, "s0"): 5}


def test_an_empty_query_has_no_facets():
    result = dlhr.parse(SHOP).facets("q(x) <- Lamp(x), Bike(x)")
    assert (len(result), str(result)) == (0, "The query itself has 0 answers.")


def test_the_command(write):
    command = "facets", write("shop.dlhr", SHOP), "-q", "q(x) <- Bike(x)", "--limit", 1
    assert "... _ = s1" in run(*command).stdout and "s0" not in run(*command).stdout
    assert run_json(*command)["facets"][0]["query"] == "q(x) <- Bike(x)"
    assert run(*command, "-f", "csv").stdout.startswith("variable,kind,role,value,label,count,")
    assert "at least 1" in run(*command[:-1], 0).stderr


@pytest.mark.slow
def test_the_flights_against_their_own_database(tmp_path):
    file = str(prepare_flights(tmp_path) / "flights.duckdb")
    kb = dlhr.load(EXAMPLES / "flights/flights.dlhr", db=file)
    result = kb.facets("q(x) <- leavesFrom(x, JFK)")
    with duckdb.connect(file, read_only=True) as database:
        commonest = database.sql(
            """SELECT carrier, count(*) FROM flights WHERE origin = 'JFK'
               GROUP BY carrier ORDER BY 2 DESC LIMIT 5"""
        ).fetchall()
        assert [(f.value, f.count) for f in result if f.role == "operatedBy"][-5:] == commonest
        ranges = [facet for facet in result if facet.kind == "range"]
        for facet in ranges:
            tests = " AND ".join(f"dep_delay {test}" for test in facet.value.split(", "))
            sql = f"SELECT count(*) FROM flights WHERE origin = 'JFK' AND {tests}"
            assert database.sql(sql).fetchall() == [(facet.count,)]
    assert len(ranges) == 4
