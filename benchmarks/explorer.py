"""The server on a store: the requests behind a click, and eight clients at once."""

import re
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import httpx

import dlhr
from benchmarks import workloads
from benchmarks.measuring import ROOT, timed

sys.path.append(str(ROOT / "tests"))
from serving import served

STARTS = [
    "q(x) <- FullProfessor(x), headOf(x, y), Department(y)",
    "q(x) <- GraduateStudent(x), advisor(x, y), FullProfessor(y)",
    "q(x, y) <- Professor(x), worksFor(x, y)",
    "q(x) <- Student(x)",
]
CLICKS, CLIENTS, REQUESTS = 5, 8, 2_000


def run(bench):
    store, _ = workloads.stored(bench, workloads.university(bench))
    with served(store) as server:
        client = httpx.Client(base_url=server.address, trust_env=False, timeout=120)

        def ask(task, **given):
            return client.post(f"api/{task}", json=given).raise_for_status().json()

        ready = timed(lambda: (ask("overview"), ask("more", query="q(x) <- Lecturer(x)")))[0]
        print(f"The first suggestions come {ready:.1f} s after the address is printed.")
        queries, answering, suggesting = _clicks(ask, Random(bench.seed))
        kb = dlhr.load(store)
        counts = {query: len(kb.answer(query)) for query in queries}
        growth = _crowd(bench, ask, counts, server)
    bench.targets(
        [
            ("answers after a click, median, ms", 1000 * statistics.median(answering), 300),
            ("slowest", 1000 * max(answering), 300),
            ("suggestions after a click, median, ms", 1000 * statistics.median(suggesting), 1000),
            ("slowest", 1000 * max(suggesting), 1000),
            ("memory after all requests, over that after a quarter", growth, 1.1),
        ]
    )


def _clicks(ask, random):
    """As on the page, suggestions are asked for once the answers are there."""
    queries, answering, suggesting = [], [], []
    for query in STARTS:
        for _ in range(CLICKS):
            queries.append(query)
            answering.append(timed(ask, "answers", query=query)[0])
            searches = [timed(ask, task, query=query) for task in ("more", "fewer")]
            suggesting.append(answering[-1] + sum(seconds for seconds, _ in searches))
            moves = [move["query"] for _, found in searches for move in found["moves"]]
            query = random.choice([move for move in moves if move not in queries] or STARTS)
    return queries, answering, suggesting


def _crowd(bench, ask, counts, server):
    def request(number):
        random = Random(number)
        query = random.choice(list(counts))
        if random.random() < 0.9:
            return ask("answers", query=query, page=random.randrange(5))["count"] == counts[query]
        moves = ask("more", query=query)["moves"]
        return all(move["count"] - move["gained"] == counts[query] for move in moves)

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
