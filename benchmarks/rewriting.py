"""The minimal rewritings of the Requiem benchmark, beside the times listed for Rapid."""

import csv
import json

from benchmarks.measuring import DLHR


def run(bench):
    if not bench.data:
        print("This suite needs --data.")
        return
    folder, rows = bench.data / "rewriting", []
    with (folder / "expected.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases:
        name = f"{case['ontology']} {case['query']}"
        query = ("--query-file", folder / case["query"], "--format", "json")
        seconds, _, output = bench.process(*DLHR, "rewrite", folder / case["ontology"], *query)
        size, rapid = len(json.loads(output)["queries"]), float(case["rapid_seconds"])
        bench.require(size == int(case["minimal_size"]), f"{name} has {size} queries")
        bench.require(seconds < rapid, f"missed: {name} takes {seconds:.2f} s, over {rapid}")
        rows.append([name, size, seconds, rapid, seconds / rapid])
    bench.table(["", "queries", "seconds", "Rapid", "ratio"], rows)
