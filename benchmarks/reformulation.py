"""The papers' rules: a ranking with exact counts on an open store, and two enumerations."""

import re
import sys
from itertools import permutations
from statistics import median

import dlhr
from benchmarks import workloads
from benchmarks.measuring import ROOT, timed

CONCERTS = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"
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
    bench.targets(
        [
            ("slowest at depth 1, seconds", slowest[1], 0.5),
            ("slowest at depth 2, seconds", slowest[2], 2),
            ("space, seconds for 20,000 distinct queries", 20_000 / _rate(bench, events), 1),
            ("plan.lp in plain clingo at depth 3, seconds", _planning(bench, events), 10),
        ]
    )


def _rate(bench, events):
    """The queries that `space` lists in a second."""
    rates = []
    for _ in range(bench.runs):
        seconds, size = timed(lambda: len(events.space(CONCERTS, depth=4)))
        rates.append(size / seconds)
    print(f"\nEnumerated {size:,} queries: {median(rates):,.0f} a second")
    return median(rates)


def _planning(bench, events):
    """The time that plain clingo takes to print all paths, which must end where `space` does."""
    facts = bench.work / "events.lp"
    facts.write_text(events.compile(CONCERTS, facts=True).text, encoding="utf-8")
    plan = ROOT / "encodings/plan.lp"
    run = bench.process(sys.executable, "-m", "clingo", plan, facts, "0", "-c", "depth=3", "-V0")
    *paths, verdict = run.output.splitlines()
    planned = {_shape(_reached(path)) for path in paths}
    listed = [_shape(_atoms(node.query)) for node in events.space(CONCERTS, depth=3)]
    print(f"plan.lp: {len(paths):,} paths to {len(planned):,} queries; space: {len(listed):,}")
    agree = verdict == "SATISFIABLE" and planned == set(listed) and len(planned) == len(listed)
    bench.require(agree, "plan.lp and space reach different queries")
    return run.seconds


def _reached(path):
    """The last query of an answer set, as pairs of a label and variables."""
    for kind, inside in re.findall(r"reached\((\w+)\((\S*)\)\)", path):
        parts = re.findall(r'new\(.*?\)|[^,"]+', inside)
        yield (parts[1], parts[:1]) if kind == "equal" else (parts[0], parts[1:])


def _atoms(query):
    """The same of a `Query`. The label of an answer variable is its position."""
    yield from ((str(position), [x]) for position, x in enumerate(query.variables, 1))
    for atom in query.atoms:
        yield (atom.terms[1].name, atom.terms[:1]) if atom.operator else atom


def _shape(atoms):
    """The least spelling over all numberings of the variables."""
    atoms = list(atoms)
    variables = {x for _, terms in atoms for x in terms}
    return min(
        tuple(sorted((label, *map(order.index, terms)) for label, terms in atoms))
        for order in permutations(variables)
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
