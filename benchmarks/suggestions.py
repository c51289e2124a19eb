"""Default suggestions on an open knowledge base, and `dlhr relax` beside `dlhr answer`."""

import gc
import statistics
import sys

import dlhr
from benchmarks import workloads
from benchmarks.measuring import DLHR, ROOT, timed

# The tests know where the phenotypes and the flights are.
sys.path.append(str(ROOT / "tests"))
import tables

DEPARTMENT = "<http://www.Department0.University0.edu>"
UNIVERSITY = {
    "relax": [
        f"q(x) <- GraduateStudent(x), memberOf(x, {DEPARTMENT}), advisor(x, y), Lecturer(y)",
        "q(x) <- FullProfessor(x), headOf(x, y), Department(y)",
        "q(x) <- Student(x), takesCourse(x, y), GraduateCourse(y), teacherOf(z, y), Lecturer(z)",
        "q(x, y) <- AssistantProfessor(x), headOf(x, y)",
        "q(x) <- advisor(x, y), teacherOf(y, z), takesCourse(x, z)",
    ],
    "restrain": [
        "q(x) <- Student(x)",
        "q(x, y) <- GraduateStudent(x), advisor(x, y), Professor(y)",
        f"q(x) <- Person(x), memberOf(x, {DEPARTMENT})",
        "q(x) <- Publication(x), publicationAuthor(x, y), Faculty(y)",
    ],
}
SIGNS = "has(x, y), <Arachnodactyly>(y), has(x, z), <Ectopia lentis>(z)"
PHENOTYPES = {
    "relax": [
        f"q(x) <- {SIGNS}, has(x, u), <Aortic dissection>(u), has(x, v), <Focal-onset seizure>(v)",
        f"q(x) <- {SIGNS}",
        "q(x) <- has(x, y), <Polydactyly>(y), has(x, z), <Anosmia>(z), has(x, u), <Asthma>(u)",
        "q(x) <- has(x, y), <Cataract>(y), has(x, z), <Renal cyst>(z)",
    ],
    "restrain": [
        "q(x) <- has(x, y), <Seizure>(y)",
        f"q(x) <- {SIGNS}",
        "q(x) <- Disease(x)",
    ],
}
FLIGHTS = {
    "relax": [
        "q(x) <- leavesFrom(x, LGA), goesTo(x, LAX)",
        "q(x) <- goesTo(x, HNL), delay(x, y), y > 600",
        "q(x) <- flownWith(x, y), Helicopter(y), goesTo(x, SFO)",
        "q(x) <- operatedBy(x, HA), leavesIn(x, day:2013-7-4)",
    ],
    "restrain": [
        "q(x) <- leavesFrom(x, JFK), goesTo(x, zone:Los_Angeles), leavesIn(x, month:2013-12)",
        "q(x) <- delay(x, y), y > 60",
        "q(x) <- Flight(x)",
    ],
}
#: For the first calls, which build the model. No other search asks about these names.
WARM_UPS = {
    "university": "q(x) <- ResearchGroup(x)",
    "phenotypes": "q(x) <- has(x, y), <Tinnitus>(y)",
    "flights": "q(x) <- Airline(x)",
}


def run(bench):
    sources = {"phenotypes": (phenotypes_store(bench), None, PHENOTYPES)}
    sources["flights"] = ROOT / "examples/flights/flights.dlhr", flights(bench), FLIGHTS
    if bench.data:
        store, _ = workloads.stored(bench, workloads.university(bench))
        sources["university"] = store, None, UNIVERSITY
    rows, targets = [], []
    for name, (source, database, searches) in sources.items():
        kb = dlhr.load(source, db=database)
        gc.collect()  # The last knowledge base must not be freed on this one's time.
        first = sum(timed(search, WARM_UPS[name])[0] for search in (kb.relax, kb.restrain))
        print(f"{name}: the first two calls take {first:.1f} s")
        own = [[way, q, _search(bench, kb, way, q)] for way in searches for q in searches[way]]
        times = [seconds for *_, seconds in own]
        rows += ([name, way, query[:70], seconds] for way, query, seconds in own)
        targets += [(f"{name}: median, s", statistics.median(times), 0.3)]
        targets += [(f"{name}: slowest, s", max(times), 1)]
        if not database:
            ratios = [_ratio(bench, source, query) for query in searches["relax"]]
            targets += [(f"{name}: relax over answer on the store, highest", max(ratios), 2.5)]
    bench.table(["", "", "query", "seconds"], rows)
    bench.targets(targets)


def phenotypes_store(bench):
    store = bench.work / "phenotypes.store"
    bench.process(*DLHR, "load", *tables.phenotypes(), "--into", store, "--replace", runs=1)
    return store


def flights(bench):
    if not (database := bench.work / "flights.duckdb").exists():
        tables.prepare_flights(bench.work)
    return str(database)


def _search(bench, kb, way, query):
    """Each search is timed once, since a second one would profit from the first."""
    seconds, result = timed(getattr(kb, way), query)
    bench.require(len(result) > 0, f"nothing is suggested for {query}")
    for one in result[:2]:
        bench.require(len(kb.answer(one.query)) == one.count, f"wrong count: {one.query}")
    return seconds


def _ratio(bench, store, query):
    relax, answer = bench.in_turns(
        [(*DLHR, verb, store, "-q", query) for verb in ("relax", "answer")]
    )
    return relax.seconds / answer.seconds
