"""Writing a store, and one `dlhr answer` on it for each query, with the table printed."""

import statistics

from benchmarks import workloads
from benchmarks.measuring import DLHR


def run(bench):
    workload = workloads.university(bench)
    store, loading = workloads.stored(bench, workload)
    print(
        f"{workload.name}: written in {loading.seconds:.1f} s, {store.stat().st_size / 1e6:.0f} MB"
    )
    commands = [(*DLHR, "answer", store, "-q", query) for query in workload.queries]
    times = [measured.seconds for measured in bench.in_turns(commands)]
    bench.targets(
        [("median query, seconds", statistics.median(times), 0.8), ("slowest", max(times), 0.8)]
    )
