"""Writing large results from a store: all entailed triples, beside Nemo, and answers."""

import dlhr
from benchmarks import translations, workloads
from benchmarks.engines import CONTENDER
from benchmarks.measuring import DLHR

QUERY = "q(x, y, z) <- takesCourse(x, y), memberOf(x, z)"
FORMATS = ["table", "csv", "json", "sparql-json", "sparql-xml"]


def run(bench):
    workload = workloads.university(bench)
    store, _ = workloads.stored(bench, workload)
    written, rules = bench.work / "entailed.nt", bench.work / "nemo.rls"
    contents = dlhr.load(store)._contents
    rules.write_text(translations.nemo_export(contents, workload.triples))
    export = (*DLHR, "materialize", "-f", "ntriples", "-o", written)
    sources = workload.ontology, workload.triples
    loading, ours, nemo = bench.in_turns(
        [
            (*DLHR, "load", *sources, "--into", store, "--replace"),
            (*export, store),
            (*CONTENDER, "nemo_export", rules, bench.work),
        ]
    )
    triples = set(written.read_text().splitlines())
    with (bench.work / "nemo.nt").open() as lines:
        about_constants = {line.rstrip("\n") for line in lines if "_:" not in line}
    bench.require(triples == about_constants, "Nemo has other triples")
    large, _ = workloads.stored(bench, workloads.copied(bench, workload))
    tenfold = bench.process(*export, large, runs=1)
    written.unlink()
    rows = {
        "dlhr, from the files to a store": loading,
        f"dlhr, from the store to {len(triples):,} triples": ours,
        "Nemo, from the files to the same triples": nemo,
        "dlhr, from a store of ten copies": tenfold,
    }
    answer = (*DLHR, "answer", store, "-q", QUERY, "-o", bench.work / "answers")
    for format in FORMATS:
        rows[f"answers as {format}"] = bench.process(*answer, "-f", format, runs=1)
    print(f"The query has {len(dlhr.load(store).answer(QUERY)):,} answers.")
    bench.table(
        ["", "s", "MB"], [[n, one.seconds, round(one.megabytes)] for n, one in rows.items()]
    )
    bench.targets(
        [
            ("the export's time over that of loading", ours.seconds / loading.seconds, 1.5),
            ("the export's peak memory, MB", ours.megabytes, 400),
            ("growth of the time", tenfold.seconds / ours.seconds, 12),
        ]
    )
