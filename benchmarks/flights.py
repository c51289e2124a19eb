"""The SQL that dlhr writes for the flights example, beside SQL written for the same tables."""

import statistics
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import dlhr
from benchmarks.measuring import ROOT, timed

# The tests know how to start the servers and fill them.
sys.path.append(str(ROOT / "tests"))
import servers
import tables

REPEATS = 7
LATE = "SELECT (COUNT(*) AS ?n) { ?x :delay ?delay FILTER(?delay > 60) }"
TASKS = {
    "filtered count": (
        lambda kb: kb.answer(LATE),
        "SELECT count(*) FROM flights WHERE dep_delay > 60",
    ),
    "compared": (
        lambda kb: kb.answer("q(x) <- leavesFrom(x, JFK), delay(x, y), y > 300"),
        "SELECT id FROM flights WHERE origin = 'JFK' AND dep_delay > 300",
    ),
    "answer": (
        lambda kb: kb.answer("q(x) <- goesTo(x, Honolulu), flownWith(x, BOEING)"),
        """SELECT id FROM flights f JOIN airports a ON a.faa = f.dest
           JOIN planes p ON p.tailnum = f.tailnum
           WHERE a.tzone = 'Honolulu' AND p.manufacturer = 'BOEING'""",
    ),
    "relaxed": (
        lambda kb: kb.answer("q(x) <- goesTo(x, z), TimeZone(z), flownWith(x, y), Helicopter(y)"),
        """SELECT id FROM flights f JOIN airports a ON a.faa = f.dest
           JOIN planes p ON p.tailnum = f.tailnum
           WHERE a.tzone IS NOT NULL AND p.type = 'Rotorcraft'""",
    ),
    "rolled up": (
        lambda kb: kb.answer("q(x) <- goesTo(x, Los_Angeles), leavesIn(x, 2013-12)"),
        """SELECT id FROM flights f JOIN airports a ON a.faa = f.dest
           WHERE a.tzone = 'Los_Angeles' AND f.month = 12""",
    ),
    "cube": (
        lambda kb: kb.cube("q(x) <- leavesFrom(x, JFK)", by=["Month", "TimeZone"], avg="delay"),
        """SELECT f.month, a.tzone, count(*), avg(f.dep_delay)
           FROM flights f LEFT JOIN airports a ON a.faa = f.dest
           WHERE f.origin = 'JFK' GROUP BY f.month, a.tzone""",
    ),
}


def run(bench):
    with tempfile.TemporaryDirectory() as scratch:
        prepared = tables.prepare_flights(Path(scratch))
        rows = [_in_a_store(bench, prepared)]
        rows += (row for one in databases(prepared) for row in _compared(bench, *one))
    bench.table(["", "generated, ms", "by hand, ms", "ratio", "whole call, ms", "again, ms"], rows)


def databases(prepared):
    """The name and address of each, while its server runs."""
    yield "DuckDB", str(prepared / "flights.duckdb")
    with servers.postgresql_server() as server:
        tables.copy_flights(prepared, database := servers.PostgreSQL(server))
        database.execute("VACUUM ANALYZE")
        yield "PostgreSQL", database.address
    with servers.spark_cluster() as cluster:
        (folder := prepared / "spark").mkdir()
        tables.copy_flights(prepared, database := servers.Spark(folder, cluster))
        yield "Spark", database.address


def _rounded(*seconds):
    return [round(1000 * one) for one in seconds]


def _in_a_store(bench, prepared):
    """The filtered count, once the facts are copied out of the database."""
    mapped = dlhr.load(tables.FLIGHTS, db=str(prepared / "flights.duckdb"))
    mapped.save(prepared / "flights.store")
    kb = dlhr.load(prepared / "flights.store")
    first, result = timed(kb.answer, LATE)
    again = statistics.median(timed(kb.answer, LATE)[0] for _ in range(REPEATS))
    bench.require(list(result) == list(mapped.answer(LATE)), "wrong filtered count in a store")
    return ["store: filtered count", None, None, None, *_rounded(first, again)]


def _compared(bench, name, address):
    kb = dlhr.load(tables.FLIGHTS, db=address)
    connection = kb._contents.facts.connection

    def fetched(sql):
        return [row for batch in connection.batches(sql) for row in batch]

    rows = []
    for task, (ask, by_hand) in TASKS.items():
        whole, result = timed(ask, kb)
        again = statistics.median(timed(ask, kb)[0] for _ in range(3))
        with patch.object(connection, "batches", wraps=connection.batches) as sent:
            ask(kb)
        # After the answers comes a test for values of the wrong type, which here reads no table.
        generated = [call.args[0] for call in sent.call_args_list if "FROM" in call.args[0]][-1]
        size = len(result.cells if task == "cube" else result)
        bench.require(size == len(fetched(generated)) == len(fetched(by_hand)), f"wrong {task}")
        if task == "filtered count":
            bench.require(result[0][0].value == fetched(by_hand)[0][0], f"wrong {task}")
        pairs = [[timed(fetched, sql)[0] for sql in (generated, by_hand)] for _ in range(REPEATS)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        bench.at_most(f"{name}, {task}: the time over hand-written SQL's", ours / theirs, 1.5)
        rows.append(
            [f"{name}: {task}", 1000 * ours, 1000 * theirs, ours / theirs, *_rounded(whole, again)]
        )
    connection.close()
    return rows
