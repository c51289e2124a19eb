"""The server: the requests behind a click on three knowledge bases, and eight clients at once."""

import re
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from random import Random

import httpx

import dlhr
from benchmarks import suggestions, workloads
from benchmarks.measuring import ROOT, timed

sys.path.append(str(ROOT / "tests"))
from serving import served

UNIVERSITY = [
    "q(x) <- FullProfessor(x), headOf(x, y), Department(y)",
    "q(x) <- GraduateStudent(x), advisor(x, y), FullProfessor(y)",
    "q(x, y) <- Professor(x), worksFor(x, y)",
    "q(x) <- Student(x)",
]
PHENOTYPES = ["q(x) <- Disease(x)", "q(x) <- Disease(x), has(x, y), Seizure(y)"]
FLIGHTS = ["q(x) <- Flight(x)", "q(x) <- Flight(x), leavesFrom(x, JFK)"]
CLICKS, CLIENTS, REQUESTS = 5, 8, 2_000
#: So many facets does the page open by itself.
OPEN = 8


def run(bench):
    university, _ = workloads.stored(bench, workloads.university(bench))
    phenotypes, database = suggestions.phenotypes_store(bench), suggestions.flights(bench)
    cases = {
        "the phenotypes": (PHENOTYPES, phenotypes),
        "the flights": (FLIGHTS, ROOT / "examples/flights/flights.dlhr", "--db", database),
        "LUBM(10)": (UNIVERSITY, university),
    }
    targets = []
    for name, (starts, *arguments) in cases.items():
        with served(*arguments) as server, _client(server) as ask:
            ready = timed(_click, ask, starts[0])[0]
            print(f"{name}: the first click is done {ready:.1f} s after the address is printed.")
            queries, times = _walk(ask, starts, Random(bench.seed))
            for part, most in (("answers", 200), ("facets", 1000), ("suggestions", 1000)):
                own = [1000 * one[part] for one in times]
                targets.append((f"{name}: {part}, median, ms", statistics.median(own), most))
                targets.append((f"{name}: {part}, slowest, ms", max(own), most))
            if arguments == [university]:
                kb = dlhr.load(university)
                growth = _crowd(bench, ask, {one: len(kb.answer(one)) for one in queries}, server)
    bench.targets([*targets, ("memory after all requests, over that after a quarter", growth, 1.1)])


@contextmanager
def _client(server):
    with httpx.Client(base_url=server.address, trust_env=False, timeout=120) as client:
        yield lambda task, **given: client.post(f"api/{task}", json=given).raise_for_status().json()


def _walk(ask, starts, random):
    """From each start, by a random one of the facets' rows and the suggestions."""
    queries, times = [], []
    for query in starts:
        for _ in range(CLICKS):
            queries.append(query)
            seconds, lists = _click(ask, query)
            times.append(seconds)
            lists = [
                [o["query"] for o in own if o["count"] and o["query"] not in queries]
                for own in lists
            ]
            query = random.choice(random.choice([own for own in lists if own] or [starts]))
    return queries, times


def _click(ask, query):
    """As on the page: the answers, and then the facets and the suggestions side by side."""
    start = time.perf_counter()
    page = ask("page", query=query)
    seconds = {"answers": time.perf_counter() - start}

    def facets():
        given = {"query": query, "variable": page["variables"][0][0]}
        for key in ask("facets", **given)["facets"][:OPEN]:
            del key["title"]
            content = ask("facet", **given, **key)
            yield [*content["classes"], *content["values"]]

    def suggestions():
        for more in (True, False)[: 1 + (page["count"] > 1)]:
            yield ask("suggestions", query=query, more=more)["moves"]

    def finished(part):
        lists = list(part())
        seconds[part.__name__] = time.perf_counter() - start
        return lists

    with ThreadPoolExecutor(2) as pool:
        return seconds, [
            own for lists in pool.map(finished, [facets, suggestions]) for own in lists
        ]


def _crowd(bench, ask, counts, server):
    def request(number):
        random = Random(number)
        query = random.choice(list(counts))
        if random.random() < 0.9:
            return ask("page", query=query, page=random.randrange(5))["count"] == counts[query]
        moves = ask("suggestions", query=query, more=True)["moves"]
        return all(move["count"] > counts[query] for move in moves)

    sizes, seconds = [], 0.0
    with ThreadPoolExecutor(CLIENTS) as pool:
        for first in range(0, REQUESTS, quarter := REQUESTS // 4):
            taken, verdicts = timed(lambda n=first: list(pool.map(request, range(n, n + quarter))))
            bench.require(all(verdicts), "the server gave a wrong count")
            sizes.append(sum(map(_megabytes, [server.pid, *server.workers])))
            seconds += taken
    print(f"{REQUESTS:,} requests in {seconds:.0f} s; MB after each quarter: {sizes}")
    return sizes[-1] / sizes[0]


def _megabytes(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) // 1000
