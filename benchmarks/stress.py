"""Shapes that hurt reasoners: deep recursion, cycles, and very large TBoxes."""

import json
from random import Random

from benchmarks.measuring import DLHR

PATIENCE = 10  # seconds


def deep():
    lines = ["r o s <= r", *(f"s(p{n}, p{n + 1})" for n in range(1000))]
    return [*lines, *(f"r(e{n}, p{n})" for n in range(1000))], "q(x) <- r(x, p1000)", 1000


def cyclic():
    lines = ["trans(s)", *(f"s(p{n}, p{(n + 1) % 1000})" for n in range(1000))]
    return lines, "q(x) <- s(x, x)", 1000


def wide(random):
    lines = [f"C{n} <= C{random.randrange(n)}" for n in range(1, 50_000)]
    lines += (f"C{n} <= exists r{n % 50}.C{random.randrange(50_000)}" for n in range(9, 50_000, 10))
    lines += (f"C{random.randrange(50_000)}(a{n})" for n in range(20_000))
    return lines, "q(x) <- C0(x)", 20_000


def tall():
    lines = [f"C{n + 1} <= C{n}" for n in range(50_000)]
    return [*lines, *(f"C{n * 50}(a{n})" for n in range(1000))], "q(x) <- C0(x)", 1000


def run(bench):
    shapes = {
        "a chain over 1,000 levels": deep(),
        "a transitive cycle of 1,000": cyclic(),
        "50,000 concepts, 5,000 existentials": wide(Random(bench.seed)),
        "50,000 concepts in one line": tall(),
    }
    rows = []
    for name, (lines, query, count) in shapes.items():
        (file := bench.work / "stress.dlhr").write_text("\n".join(lines))
        for engine in ("duckdb", "auto"):
            command = ("answer", file, "-q", query, "--engine", engine, "--format", "json")
            seconds, _, output = bench.process(*DLHR, *command, runs=1)
            result = json.loads(output)
            bench.require(
                len(result["answers"]) == count and result["complete"], f"wrong on {name}"
            )
            rows.append((f"{name}, --engine {engine}, seconds", seconds, PATIENCE))
    bench.targets(rows)
