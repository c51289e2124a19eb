"""Ordinary questions on public ontologies that go beyond Horn, as whole processes."""

import json

from benchmarks.measuring import DLHR

SECONDS = 5
#: Each with the fewest answers that it may have, and whether they must be proved complete.
QUESTIONS = [
    ("wine", ["-q", "q(x) <- wine:Wine(x)"], 53, False),
    ("wine", ["-q", "q(x) <- RedWine(x)"], 26, False),
    ("brick", ["-q", "q(x) <- Temperature_Sensor(x)"], 240, False),
    ("relation-ontology", ["-q", "q(x, y) <- <part of>(x, y)"], 38, True),
    (
        "go-nucleus/go-nucleus.owl",
        ["--classes", "-q", "q(x) <- <part of>(x, y), nucleus(y)"],
        1,
        True,
    ),
]


def run(bench):
    if not bench.data:
        print("This suite needs --data.")
        return
    commands = [
        (*DLHR, "answer", bench.data / kb, *asked, "-f", "json") for kb, asked, *_ in QUESTIONS
    ]
    rows = []
    for (kb, asked, fewest, is_proved), measured in zip(
        QUESTIONS, bench.in_turns(commands), strict=True
    ):
        result, name = json.loads(measured.output), f"{kb}: {asked[-1]}"
        bench.require(len(result["answers"]) >= fewest, f"{name} misses answers")
        bench.require(result["complete"] or not is_proved, f"{name} is not proved complete")
        bench.at_most(f"seconds for {name}", measured.seconds, SECONDS)
        rows.append([name, len(result["answers"]), result["complete"], measured.seconds])
    bench.table(["", "answers", "complete", "seconds"], rows)
