"""The papers' rules: a ranking with exact counts on an open store, and an enumeration."""

import dlhr
from benchmarks import workloads
from benchmarks.measuring import ROOT, timed

WARM_UP = "q(x) <- Lecturer(x)"
QUERIES = [
    "q(x) <- FullProfessor(x), headOf(x, y), Department(y)",
    "q(x) <- GraduateStudent(x), advisor(x, y), FullProfessor(y), memberOf(x, z)",
    "q(x) <- Student(x), takesCourse(x, y), GraduateCourse(y), teacherOf(z, y), Professor(z)",
    "q(x, y) <- Professor(x), worksFor(x, y), Department(y)",
    "q(x) <- advisor(x, y), teacherOf(y, z), takesCourse(x, z)",
]
# More than one step can offer, so that the search cannot stop after the first.
LIMIT = 200


def run(bench):
    store, _ = workloads.stored(bench, workloads.university(bench))
    kb = dlhr.load(store)
    print(f"The first call, which surveys the data: {timed(_warm_up, kb)[0]:.1f} s")
    rows, slowest = [], {1: 0, 2: 0}
    for query in QUERIES:
        for search in (kb.relax, kb.restrain):
            row = [f"{search.__name__} {query}"]
            for depth in slowest:
                # No search may profit from the one before.
                kb._backend._sets = None
                seconds, result = timed(search, query, depth=depth, limit=LIMIT, rules="all")
                slowest[depth] = max(slowest[depth], seconds)
                row.append(seconds)
                for one in result.reformulations[::25]:
                    bench.require(len(kb.answer(one.query)) == one.count, f"wrong: {one.query}")
            rows.append([*row, _separately(kb, query, search.__name__) / row[1]])
    bench.table(["", "depth 1, s", "depth 2, s", "one by one over depth 1"], rows)
    events = dlhr.load(ROOT / "examples/events.dlhr")
    seconds, space = timed(events.space, "q(x) <- Concert(x), occursIn(x, y), y = Vienna", depth=4)
    print(f"\nEnumerated {len(space.nodes):,} queries: {len(space.nodes) / seconds:,.0f} a second")
    bench.targets(
        [
            ("slowest at depth 1, seconds", slowest[1], 0.5),
            ("slowest at depth 2, seconds", slowest[2], 2),
            ("seconds for 5,000 distinct queries", 5000 * seconds / len(space.nodes), 1),
        ]
    )


def _warm_up(kb):
    kb.relax(WARM_UP, rules="all")
    kb.restrain(WARM_UP, rules="all")


def _separately(kb, query, direction):
    """The time to answer, one at a time, the candidates that do not just name an individual."""
    rules = "ontology," + ",".join(
        f"{'G' if direction == 'relax' else 'S'}D{n}" for n in range(1, 6)
    )
    candidates = kb.space(query, direction=direction, depth=1, rules=rules).nodes
    return sum(timed(kb.answer, node.query)[0] for node in candidates)
