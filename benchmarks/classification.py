"""Classifying GALEN from RDF/XML, beside rustdl, and a query about one fact under it."""

import csv
import gzip
import json
import sys

import pyoxigraph

from benchmarks.measuring import DLHR, ROOT

GALEN = "http://www.co-ode.org/ontologies/galen#"
SUBSUMPTIONS, CLASSES = 453_710, 23_136
# The member of the one class belongs to the other only by way of its anonymous successors.
STATED, ASKED = "Endocarditis", "PathologyOfPartOfHeart"


def run(bench):
    if not bench.data:
        print("This suite needs --data.")
        return
    folder = bench.data / "galen"
    ontology, fact = bench.work / "galen.rdf", bench.work / "galen-fact.dlhr"
    with gzip.open(folder / "galen-el.nt.gz") as packed:
        triples = pyoxigraph.parse(packed, pyoxigraph.RdfFormat.N_TRIPLES)
        pyoxigraph.serialize(triples, ontology, pyoxigraph.RdfFormat.RDF_XML)
    fact.write_text(f"{STATED}(case)\n")
    ours, theirs, query = bench.in_turns(
        [
            (*DLHR, "classify", ontology, "-f", "csv"),
            (sys.executable, ROOT / "benchmarks/contenders.py", "rustdl", ontology),
            (*DLHR, "answer", ontology, fact, "-q", f"q(x) <- {ASKED}(x)", "-f", "json"),
        ]
    )

    with gzip.open(folder / "subsumptions.tsv.gz", "rt") as lines:
        expected = {tuple(GALEN + name for name in line.split()) for line in lines}
    _, *found = map(tuple, csv.reader(ours.output.splitlines()))
    bench.require(
        len(found) == SUBSUMPTIONS and set(found) == expected,
        f"of {len(found):,} subsumptions {len(set(found) - expected):,} are wrong, "
        f"and {len(expected - set(found)):,} are missing",
    )
    bench.require(json.loads(theirs.output) == CLASSES, "rustdl has not read all classes")
    answers = json.loads(query.output)
    bench.require(answers["answers"] == [["case"]], "the query has wrong answers")
    bench.require(answers["complete"], "the query's answers are not proved complete")

    rows = {"dlhr classify": ours, "rustdl": theirs, "dlhr answer, one fact": query}
    bench.table(["", "seconds", "MB"], [[name, *one[:2]] for name, one in rows.items()])
    bench.targets(
        [
            ("time of classify over rustdl's", ours.seconds / theirs.seconds, 1.5),
            ("peak memory of classify, MB", ours.megabytes, 1000),
            ("time of the query over classify's", query.seconds / ours.seconds, 1),
        ]
    )
