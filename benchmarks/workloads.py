"""The knowledge bases and queries to measure on: generated from a seed, or real LUBM files."""

import gzip
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from random import Random
from typing import NamedTuple

import pyoxigraph

from benchmarks.measuring import DLHR

HERE = Path(__file__).parent
SCHEMA, DATA = "http://example.org/schema#", "http://example.org/"
LUBM = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
COPIES = 10
LUBM_10_COUNTS = [4, 28, 6, 34, 719, 99566, 67, 7790, 2540, 4, 224, 15, 33, 75547]


class Workload(NamedTuple):
    name: str
    ontology: Path
    triples: Path
    queries: list[str]
    counts: list[int] | None = None


def university(bench, size=10):
    """LUBM(1) or LUBM(10) if the public data is there, and otherwise data of that shape."""
    if not bench.data:
        return generated_university(bench, size)
    folder, triples = bench.data / "lubm", bench.work / f"lubm{size}.nt"
    if not triples.exists():
        with gzip.open(folder / f"lubm{size}.nt.gz") as packed, triples.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
    queries = [path.read_text() for path in sorted(folder.glob("queries/*.rq"))]
    counts = LUBM_10_COUNTS if size == 10 else None
    return Workload(f"LUBM({size})", folder / "univ-bench.owl", triples, queries, counts)


def copied(bench, workload):
    """Ten copies of the university data, each with its own names. The first stays as it is."""
    copies = bench.work / f"{workload.triples.stem}-copies.nt"
    if _is_stale(copies, workload.triples):
        content = workload.triples.read_bytes()
        marked = re.sub(rb"(?=University[0-9])", b"\0", content)
        with _replacing(copies) as draft, draft.open("wb") as file:
            file.write(content)
            file.writelines(marked.replace(b"\0", b"Copy%d." % copy) for copy in range(1, COPIES))
    return workload._replace(triples=copies, counts=None)


def respelt(triples, suffix):
    """The N-Triples in the syntax with that suffix, as pyoxigraph writes it."""
    target = triples.with_suffix(suffix)
    if _is_stale(target, triples):
        syntax = pyoxigraph.RdfFormat.from_extension(suffix[1:])
        parsed = pyoxigraph.parse(path=triples, lenient=True)
        with _replacing(target) as draft:
            pyoxigraph.serialize(parsed, draft, syntax, prefixes={"ub": LUBM, "s": SCHEMA})
    return target


def _is_stale(made, source):
    return not made.exists() or made.stat().st_mtime < source.stat().st_mtime


@contextmanager
def _replacing(path):
    """A run that is interrupted must not leave half a file for the next."""
    draft = path.with_name(f"{path.name}.draft")
    yield draft
    draft.replace(path)


def stored(bench, workload):
    store = bench.work / f"{workload.triples.stem}.store"
    sources = (workload.ontology, workload.triples)
    return store, bench.process(*DLHR, "load", *sources, "--into", store, "--replace", runs=1)


def generated_university(bench, size):
    triples = _written(bench, f"university{size}", _universities(Random(bench.seed), size))
    queries = [
        "q(x) <- Student(x)",
        f"q(x) <- Person(x), memberOf(x, <{DATA}University0/d0>)",
        "q(x, y, z) <- advisor(x, y), teacherOf(y, z), takesCourse(x, z)",
        f"q(x, y) <- Dean(x), worksFor(x, y), subOrganizationOf(y, <{DATA}University0>)",
        "q(x) <- publicationAuthor(x, y), FullProfessor(y), headOf(y, z)",
    ]
    return Workload(f"university({size})", HERE / "university.ttl", triples, queries)


def events(bench, count=20_000, levels=25):
    triples = _written(bench, f"events{count}-{levels}", _events(Random(bench.seed), count, levels))
    queries = [
        f"q(x) <- Concert(x), occursIn(x, <{DATA}place0-0>)",
        f"q(x) <- activeIn(x, <{DATA}place{levels // 2}-3>)",
        f"q(y) <- occursIn(<{DATA}event7>, y)",
    ]
    return Workload(f"{count:,} events, {levels} levels", HERE / "events.ttl", triples, queries)


def _written(bench, name, facts):
    path = bench.work / f"{name}-seed{bench.seed}.nt"
    with path.open("w") as file:
        for predicate, subject, *targets in facts:
            link = (
                SCHEMA + predicate if targets else "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
            )
            target = DATA + targets[0] if targets else SCHEMA + predicate
            file.write(f"<{DATA}{subject}> <{link}> <{target}> .\n")
    return path


def _universities(random, size):
    for university in (f"University{number}" for number in range(size)):
        yield "University", university
        for department in (f"{university}/d{number}" for number in range(random.randint(20, 30))):
            yield "Department", department
            yield "subOrganizationOf", department, university
            yield from _department(random, department)


def _department(random, department):
    def some(kind, low, high):
        return [f"{department}/{kind}{number}" for number in range(random.randint(low, high))]

    professors, lecturers, courses = (
        some("prof", 25, 35),
        some("lect", 5, 7),
        some("course", 90, 130),
    )
    yield "headOf", professors[0], department
    for person in professors + lecturers:
        rank = random.choice(["FullProfessor", "AssociateProfessor"])
        yield rank if person in professors else "Lecturer", person
        yield "worksFor", person, department
    for course in courses:
        yield random.choice(["Course", "GraduateCourse"]), course
        yield "teacherOf", random.choice(professors + lecturers), course
    for student in some("student", 450, 650):
        is_graduate = random.random() < 0.25
        yield "GraduateStudent" if is_graduate else "UndergraduateStudent", student
        yield "memberOf", student, department
        yield from (
            ("takesCourse", student, c) for c in random.sample(courses, random.randint(0, 5))
        )
        if is_graduate or random.random() < 0.2:
            yield "advisor", student, random.choice(professors)
        if is_graduate and random.random() < 0.3:
            yield "ResearchAssistant", student
    for paper in some("paper", 400, 600):
        yield from (("publicationAuthor", paper, a) for a in random.sample(professors, 2))


def _events(random, count, levels, width=40):
    for level in range(1, levels):
        for number in range(width):
            above = random.randrange(width) if level > 1 else 0
            yield "locatedIn", f"place{level}-{number}", f"place{level - 1}-{above}"
    for number in range(count):
        yield random.choice(["Concert", "Exhibition"]), f"event{number}"
        yield "occursIn", f"event{number}", f"place{levels - 1}-{random.randrange(width)}"
        yield "organises", f"organiser{random.randrange(count // 20 + 1)}", f"event{number}"
