"""From files in three syntaxes to the answers of one query, beside Nemo, and on ten copies."""

import json

import dlhr
from benchmarks import translations, workloads
from benchmarks.engines import CONTENDER
from benchmarks.measuring import DLHR

#: For each syntax: its name, and the most that dlhr may take of Nemo's time.
SYNTAXES = {".nt": ("N-Triples", 0.4), ".ttl": ("Turtle", 0.8), ".rdf": ("RDF/XML", 1.0)}


def run(bench):
    workload = workloads.university(bench)
    text = workload.queries[4 if bench.data else 1]
    contents = dlhr.load(workload.ontology, workload.triples)._contents
    (query,), _ = contents.read_union(text)
    copies, rows, targets = workloads.copied(bench, workload), [], []
    for suffix, (name, most) in SYNTAXES.items():
        data, rules = workloads.respelt(workload.triples, suffix), bench.work / "nemo.rls"
        rules.write_text(translations.nemo_program(contents, [query], data))
        answer = (*DLHR, "answer", "-q", text, "-f", "json", workload.ontology)
        ours, nemo = bench.in_turns([(*answer, data), (*CONTENDER, "nemo", rules, 1)])
        answers = json.loads(ours.output)["answers"]
        (expected,) = translations.nemo_answers(json.loads(nemo.output.splitlines()[-1]))
        bench.require(answers == sorted(expected) != [], f"Nemo has other answers from {name}")
        # The query names a department of the first copy.
        tenfold = bench.process(*answer, workloads.respelt(copies.triples, suffix), runs=1)
        bench.require(json.loads(tenfold.output)["answers"] == answers, f"{name}: wrong on copies")
        figures = ((one.seconds, round(one.megabytes)) for one in (ours, nemo, tenfold))
        rows.append([name, *(figure for pair in figures for figure in pair)])
        targets += [
            (f"{name}: dlhr's time over Nemo's", ours.seconds / nemo.seconds, most),
            (f"{name}: growth of the time", tenfold.seconds / ours.seconds, 12),
        ]
    bench.table([workload.name, "dlhr, s", "MB", "Nemo, s", "MB", "ten copies, s", "MB"], rows)
    bench.targets(targets)
