"""Ten copies of the university data, which is more than DuckDB's default memory limit holds."""

import json

from benchmarks import workloads
from benchmarks.engines import dlhr_command
from benchmarks.workloads import COPIES


def run(bench):
    small = workloads.university(bench)
    large = workloads.copied(bench, small)
    once = bench.process(*dlhr_command(bench, small, "duckdb"))
    tenfold = bench.process(*dlhr_command(bench, large, "duckdb"), runs=1)
    for few, many in zip(json.loads(once.output), json.loads(tenfold.output), strict=True):
        bench.require(len(many) in (len(few), COPIES * len(few)), "wrong counts on the copies")
    print(f"{small.name}: {once.seconds:.1f} s; {COPIES} copies: {tenfold.seconds:.1f} s")
    bench.targets(
        [
            ("growth of the time", tenfold.seconds / once.seconds, 12),
            ("peak memory, MB", tenfold.megabytes, 2000),
        ]
    )
