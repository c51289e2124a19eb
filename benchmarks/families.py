"""Query families on an open store."""

import statistics

import dlhr
from benchmarks import workloads
from benchmarks.measuring import ROOT, timed

LOWER = "q(x) <- Employee(x)"
WIDE = """
q(x) <- FullProfessor(x), Lecturer(x), ResearchAssistant(x), teacherOf(x, y1),
    GraduateCourse(y1), takesCourse(y2, y1), GraduateStudent(y2), ResearchAssistant(y2),
    advisor(y2, y3), AssociateProfessor(y3), headOf(x, y4), Department(y4),
    subOrganizationOf(y4, y5), University(y5), publicationAuthor(y6, x), Publication(y6),
    publicationAuthor(y6, y7), GraduateStudent(y7), FullProfessor(y7), advisor(y8, x),
    UndergraduateStudent(y8), GraduateStudent(y8), takesCourse(y8, y9), GraduateCourse(y9),
    takesCourse(x, y10), GraduateCourse(y10), advisor(x, y11), FullProfessor(y11),
    headOf(y11, y12), Department(y12)"""


def run(bench):
    upper = (ROOT / "examples/lubm-upper-bound.txt").read_text()
    rows = []
    for size, allowed in ((1, 0.5), (10, 3)):
        workload = workloads.university(bench, size)
        kb = dlhr.load(workloads.stored(bench, workload)[0])
        seconds, family = timed(kb.family, LOWER, upper)
        rows.append((f"{workload.name}: compiling, seconds", seconds, allowed))
    rows += _exploring(bench, kb, family, "the paper's example", 100)
    seconds, family = timed(kb.family, LOWER, WIDE)
    print(f"An upper bound of 30 atoms compiles in {seconds:.1f} s on {workload.name}.")
    bench.targets(rows + _exploring(bench, kb, family, "30 atoms", 1000))


def _exploring(bench, kb, family, name, allowed):
    """Walks down the family, and times each query that it meets for the first time."""
    queries, counting, modifying = [LOWER], [], []
    for query in queries:
        counting.append(timed(family.count, query)[0])
        kinds = (family.neutral, family.specializations, family.generalizations)
        results = [timed(kind, query) for kind in kinds]
        modifying.append(sum(seconds for seconds, _ in results))
        bench.require(len(kb.answer(query)) == family.count(query), f"wrong count for {query}")
        queries += [
            m.query for m in results[1][1][:3] if m.query not in queries and len(queries) < 15
        ]
    return [
        (f"{name}: median count, ms", 1000 * statistics.median(counting), 1),
        (f"{name}: slowest of all three modifications, ms", 1000 * max(modifying), allowed),
    ]
