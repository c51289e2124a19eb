"""dlhr's engines beside Nemo, reasonable and plain clingo, from N-Triples to all answers."""

import json
import sys

import dlhr
from benchmarks import translations, workloads
from dlhr.logic.normal_form import Chain

CONTENDER = (sys.executable, "-m", "benchmarks.contenders")


def run(bench):
    measured = compare(bench, workloads.university(bench))
    ours = measured["dlhr, DuckDB"]
    bench.targets(
        [
            ("dlhr's time over Nemo's", ours.seconds / measured["Nemo"].seconds, 0.5),
            ("dlhr's peak memory, MB", ours.megabytes, 600),
            (
                "the clingo engine's time over plain clingo's",
                measured["dlhr, clingo"].seconds / measured["plain clingo"].seconds,
                1.5,
            ),
        ]
    )
    compare(bench, workloads.events(bench))


def dlhr_command(bench, workload, engine):
    queries = bench.work / "queries.json"
    queries.write_text(json.dumps(workload.queries))
    return (*CONTENDER, "dlhr", engine, queries, workload.ontology, workload.triples)


def compare(bench, workload):
    kb = dlhr.load(workload.ontology, workload.triples)
    queries = [kb._contents.read_union(text)[0][0] for text in workload.queries]
    rules, program = bench.work / "nemo.rls", bench.work / "clingo.lp"
    rules.write_text(translations.nemo_program(kb._contents, queries, workload.triples))
    program.write_text(translations.clingo_program(kb, queries))
    turtle = translations.as_turtle(workload.ontology, bench.work / "ontology.ttl")
    # reasonable goes by the suffix, and N-Triples is Turtle.
    (triples := bench.work / "triples.ttl").unlink(missing_ok=True)
    triples.symlink_to(workload.triples.resolve())
    rivals = [dlhr_command(bench, workload, "duckdb"), (*CONTENDER, "nemo", rules, len(queries))]
    measured = {
        **dict(zip(("dlhr, DuckDB", "Nemo"), bench.in_turns(rivals), strict=True)),
        "dlhr, clingo": bench.process(*dlhr_command(bench, workload, "clingo"), runs=1),
        "plain clingo": bench.process(*CONTENDER, "clingo", program, len(queries), runs=1),
        "reasonable": bench.process(*CONTENDER, "reasonable", turtle, triples, runs=1),
    }
    answers = {
        name: json.loads(result.output.splitlines()[-1]) for name, result in measured.items()
    }
    answers["Nemo"] = translations.nemo_answers(answers["Nemo"])
    answers["plain clingo"] = translations.clingo_answers(answers["plain clingo"])
    answers["reasonable"] = translations.reasonable_answers(turtle, triples, queries)
    ours, expected = measured["dlhr, DuckDB"], list(map(sorted, answers["dlhr, DuckDB"]))
    counts = list(map(len, expected))
    bench.require(workload.counts in (None, counts), f"wrong counts on {workload.name}: {counts}")
    rows = []
    has_chains = not all(chain.is_transitivity for chain in kb._contents.tbox.of(Chain))
    for name, (seconds, megabytes, _) in measured.items():
        is_equal = list(map(sorted, answers[name])) == expected
        # reasonable does not apply role chains, which the table then shows.
        is_excused = name == "reasonable" and has_chains
        bench.require(is_equal or is_excused, f"{name} has other answers on {workload.name}")
        ratios = seconds / ours.seconds, round(megabytes), megabytes / ours.megabytes
        rows.append([name, seconds, *ratios, "equal" if is_equal else "DIFFERENT"])
    bench.table([workload.name, "seconds", "ratio", "MB", "ratio", "answers"], rows)
    return measured
