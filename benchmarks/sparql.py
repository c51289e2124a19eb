"""Whole SPARQL calls: on the flights beside SQL by hand, and on LUBM(10) beside pyoxigraph."""

import statistics
import tempfile
from pathlib import Path

import pyoxigraph

import dlhr
from benchmarks import flights, workloads
from benchmarks.measuring import timed

REPEATS = 7
#: Each with the SQL that gives the same rows.
ON_FLIGHTS = {
    "filter": (
        "SELECT ?x ?delay { ?x :delay ?delay FILTER(?delay > 240) }",
        "SELECT id, dep_delay FROM flights WHERE dep_delay > 240",
    ),
    "limit": (
        "SELECT ?x ?to { ?x :operatedBy ?to } LIMIT 10",
        "SELECT id, carrier FROM flights LIMIT 10",
    ),
    "ordered limit": (
        "SELECT ?x ?delay { ?x :delay ?delay } ORDER BY DESC(?delay) LIMIT 10",
        """SELECT id, dep_delay FROM flights WHERE dep_delay IS NOT NULL
           ORDER BY dep_delay DESC LIMIT 10""",
    ),
    "count": (
        "SELECT (COUNT(*) AS ?n) { ?x :leavesFrom airport:JFK }",
        "SELECT count(*) FROM flights WHERE origin = 'JFK'",
    ),
    "OPTIONAL": (
        "SELECT ?x ?delay { ?x :operatedBy airline:AS OPTIONAL { ?x :delay ?delay } }",
        "SELECT id, dep_delay FROM flights WHERE carrier = 'AS'",
    ),
    "grouped average": (
        "SELECT ?by (AVG(?delay) AS ?mean) { ?x :operatedBy ?by; :delay ?delay } GROUP BY ?by",
        "SELECT carrier, avg(dep_delay) FROM flights WHERE dep_delay IS NOT NULL GROUP BY carrier",
    ),
}
UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
ON_LUBM = {
    "filter": 'SELECT ?x ?m { ?x ub:emailAddress ?m FILTER(STRSTARTS(?m, "FullProfessor1@")) }',
    "comparison": 'SELECT ?x ?n { ?x a ub:Professor; ub:name ?n FILTER(?n < "Associate") }',
    "limit": "SELECT ?x ?c { ?x ub:takesCourse ?c } LIMIT 10",
    "ordered limit": "SELECT ?x ?m { ?x ub:emailAddress ?m } ORDER BY DESC(?m) LIMIT 10",
    "count": "SELECT (COUNT(*) AS ?n) { ?x a ub:Student; ub:takesCourse ?c }",
    "OPTIONAL": "SELECT ?x ?d { ?x a ub:Faculty OPTIONAL { ?x ub:headOf ?d } }",
    "NOT EXISTS": "SELECT ?x { ?x a ub:Faculty FILTER NOT EXISTS { ?s ub:advisor ?x } }",
    "grouped count": """SELECT ?d (COUNT(?x) AS ?n) { ?x a ub:Student; ub:memberOf ?d }
        GROUP BY ?d HAVING (COUNT(?x) > 500)""",
    "grouped average": """SELECT ?t (AVG(?n) AS ?mean) { ?t ub:teacherOf ?c
        { SELECT ?c (COUNT(?x) AS ?n) { ?x ub:takesCourse ?c } GROUP BY ?c } } GROUP BY ?t""",
    "path": "SELECT ?x { ?x ub:subOrganizationOf+ <http://www.University0.edu> }",
}


def run(bench):
    with tempfile.TemporaryDirectory() as scratch:
        prepared = flights.tables.prepare_flights(Path(scratch))
        rows = [row for one in flights.databases(prepared) for row in on_flights(bench, *one)]
    bench.table(["", "rows", "dlhr, ms", "by hand, ms", "at most, ms"], rows)
    if bench.data:
        bench.table(["", "rows", "first, ms", "dlhr, ms", "pyoxigraph, ms"], on_lubm(bench))


def on_flights(bench, name, address):
    kb = dlhr.load(flights.tables.FLIGHTS, db=address)
    connection = kb._contents.facts.connection
    for task, (query, by_hand) in ON_FLIGHTS.items():
        result, rows = kb.answer(query), connection.fetched(by_hand)
        is_alike = task == "limit" or _last_values(result) == _last_values(rows)
        bench.require(len(result) == len(rows) and is_alike, f"{name}: wrong {task}")
        ours, theirs = _medians((kb.answer, query), (connection.fetched, by_hand))
        _, *measured = bench.at_most(f"{name}, {task}: ms", ours, 1.5 * theirs + 50)
        yield [f"{name}: {task}", len(rows), *(round(ms) for ms in (ours, theirs, measured[1]))]
    connection.close()


def on_lubm(bench):
    kb, graph = dlhr.load(workloads.stored(bench, workloads.university(bench))[0]), _graph(bench)

    def by_oxigraph(query):
        return list(graph.query(query))

    rows = []
    for task, text in ON_LUBM.items():
        query = f"PREFIX ub: <{UB}> {text}"
        (first, result), found = timed(kb.answer, query), by_oxigraph(query)
        is_alike = task == "limit" or _last_values(result) == _last_values(map(tuple, found))
        bench.require(len(result) == len(found) and is_alike, f"LUBM(10): wrong {task}")
        rows.append(
            [task, len(found), 1000 * first, *_medians((kb.answer, query), (by_oxigraph, query))]
        )
    first, ours, theirs = (sum(row[at] for row in rows) for at in (2, 3, 4))
    bench.at_most("LUBM(10), the ten queries: ms", ours, theirs)
    rows.append(["all ten", None, first, ours, theirs])
    return [[*row[:2], *map(round, row[2:])] for row in rows]


def _graph(bench):
    """All entailed facts about named individuals, in pyoxigraph's memory."""
    file = bench.work / "lubm10-materialised.nt"
    if not file.exists():
        command = (*workloads.DLHR, "materialize", bench.work / "lubm10.store", "-f", "ntriples")
        file.write_text(bench.process(*command, runs=1).output)
    (graph := pyoxigraph.Store()).bulk_load(path=file, format=pyoxigraph.RdfFormat.N_TRIPLES)
    return graph


def _medians(*calls):
    """In milliseconds. The calls take turns."""
    rounds = [[timed(*call)[0] for call in calls] for _ in range(REPEATS)]
    return [1000 * statistics.median(times) for times in zip(*rounds, strict=True)]


def _last_values(rows):
    """Those of the last column as texts, and numbers to six digits."""

    def text(cell):
        value = str(getattr(cell, "value", cell))
        try:
            return f"{float(value):.6g}"
        except ValueError:
            return value

    return sorted(text(row[-1]) for row in rows)
