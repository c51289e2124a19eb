"""Writing a store, and one `dlhr answer` on it for each query, with the table printed."""

import statistics

from benchmarks import suggestions, workloads
from benchmarks.measuring import DLHR

#: Under a large ontology, by label and by IRI, each with the number of its answers.
LOOK_UPS = {
    "q(x) <- has(x, y), <Ectopia lentis>(y)": 71,
    "q(x) <- has(x, y), <http://purl.obolibrary.org/obo/HP_0001250>(y)": 3_008,
    f"q(x) <- {suggestions.SIGNS}, has(x, u), <Aortic dissection>(u)": 7,
}


def run(bench):
    bench.targets([*_university(bench), *_phenotypes(bench)])


def _university(bench):
    workload = workloads.university(bench)
    store, loading = workloads.stored(bench, workload)
    print(
        f"{workload.name}: written in {loading.seconds:.1f} s, {store.stat().st_size / 1e6:.0f} MB"
    )
    times = [measured.seconds for measured in _answered(bench, store, workload.queries)]
    return [("median query, seconds", statistics.median(times), 0.8), ("slowest", max(times), 0.8)]


def _phenotypes(bench):
    runs = _answered(bench, suggestions.phenotypes_store(bench), LOOK_UPS)
    for (query, count), measured in zip(LOOK_UPS.items(), runs, strict=True):
        bench.require(f"\n{count:,} answers (complete" in measured.output, f"wrong count: {query}")
    return [("slowest look-up among the phenotypes, seconds", max(r.seconds for r in runs), 1)]


def _answered(bench, store, queries):
    return bench.in_turns([(*DLHR, "answer", store, "-q", query) for query in queries])
