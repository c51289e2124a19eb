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
TASKS = {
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
        rows = _compared(bench, "DuckDB", str(prepared / "flights.duckdb"))
        with servers.postgresql_server() as server:
            tables.copy_flights(prepared, database := servers.PostgreSQL(server))
            database.execute("VACUUM ANALYZE")
            rows += _compared(bench, "PostgreSQL", database.address)
        with servers.spark_cluster() as cluster:
            (folder := prepared / "spark").mkdir()
            tables.copy_flights(prepared, database := servers.Spark(folder, cluster))
            rows += _compared(bench, "Spark", database.address)
    bench.table(["", "generated, ms", "by hand, ms", "ratio", "whole call, ms"], rows)


def _compared(bench, name, address):
    kb = dlhr.load(tables.FLIGHTS, db=address)
    connection = kb._contents.facts.connection

    def fetched(sql):
        return [row for batch in connection.batches(sql) for row in batch]

    rows = []
    for task, (ask, by_hand) in TASKS.items():
        whole, result = timed(ask, kb)
        with patch.object(connection, "batches", wraps=connection.batches) as sent:
            ask(kb)
        generated = sent.call_args.args[0]
        size = len(result.cells if task == "cube" else result)
        bench.require(size == len(fetched(generated)) == len(fetched(by_hand)), f"wrong {task}")
        pairs = [[timed(fetched, sql)[0] for sql in (generated, by_hand)] for _ in range(REPEATS)]
        ours, theirs = map(statistics.median, zip(*pairs, strict=True))
        bench.at_most(f"{name}, {task}: the time over hand-written SQL's", ours / theirs, 1.5)
        rows.append(
            [f"{name}: {task}", 1000 * ours, 1000 * theirs, ours / theirs, round(1000 * whole)]
        )
    connection.close()
    return rows
