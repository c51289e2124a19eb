"""Calls that must not copy the user's tables: proofs, and `relax` over many similar templates."""

import gzip
import statistics
import tempfile
from pathlib import Path

import dlhr
from benchmarks.flights import servers, tables
from benchmarks.measuring import timed
from benchmarks.suggestions import UNIVERSITY

PROVED = [
    "q(x) <- goesTo(x, Honolulu), flownWith(x, BOEING)",
    "q(x) <- goesTo(x, z), TimeZone(z), flownWith(x, y), Helicopter(y)",
    "q(x) <- leavesIn(x, 2013-12), delay(x, y), y > 300",
    "q(y) <- leavesFrom(x, y)",
]


def run(bench):
    with tempfile.TemporaryDirectory() as scratch:
        flights = str(tables.prepare_flights(Path(scratch)) / "flights.duckdb")
        rows = _spread("a proof on the flights", _proofs(bench, flights), 1)
    if bench.data:
        with servers.postgresql_server() as server:
            rows += _spread("relax on LUBM(1)", _relaxations(bench, servers.PostgreSQL(server)), 3)
    bench.targets(rows)


def _spread(what, seconds, target):
    times = list(seconds)
    return [
        (f"{what}, median s", statistics.median(times), target),
        (f"{what}, slowest s", max(times), target),
    ]


def _proofs(bench, address):
    """Each is the first call on its knowledge base."""
    for query in PROVED:
        seconds, proof = timed(dlhr.load(tables.FLIGHTS, db=address).explain, query)
        bench.require(proof.kind == "proof", f"no proof of {query}")
        yield seconds


def _relaxations(bench, database):
    ontology, facts = bench.data / "lubm/univ-benchQL.owl", bench.data / "lubm/lubm1.nt.gz"
    mapping = bench.work / "lubm-tables.dlhr"
    mapping.write_text(tables.universities(gzip.decompress(facts.read_bytes()), database))
    kb, stored = dlhr.load(ontology, mapping, db=database.address), dlhr.load(ontology, facts)
    for query in UNIVERSITY["relax"]:
        seconds, found = timed(kb.relax, query)
        is_right = all(one.count == len(stored.answer(one.query)) for one in found)
        bench.require(len(found) and is_right, f"wrong relaxations of {query}")
        yield seconds
