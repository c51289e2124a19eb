import argparse
import compileall
import importlib
import os
import platform
import sys
from pathlib import Path

from benchmarks.measuring import ROOT, Bench

SUITES = [
    "startup",
    "syntaxes",
    "engines",
    "export",
    "store",
    "scale",
    "stress",
    "rewriting",
    "classification",
    "ontologies",
    "reformulation",
    "suggestions",
    "families",
    "flights",
    "sparql",
    "databases",
    "explorer",
]

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure dlhr.")
parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}")
parser.add_argument(
    "--data",
    type=Path,
    default=os.environ.get("DLHR_DATA"),
    help="the public data: $DLHR_DATA, else generated",
)
parser.add_argument("--runs", type=int, default=3, help="runs to take the median of")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--work", type=Path, default=Path(__file__).parent / "work")
options = parser.parse_args()
if unknown := set(options.suites) - set(SUITES):
    parser.error(f"there is no suite {unknown.pop()}")

# An installed package has its byte code, even where Python is told not to write any.
compileall.compile_dir(ROOT / "dlhr", quiet=1)
bench = Bench(options.work, options.data, options.runs, options.seed)
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in options.suites or SUITES:
    print(f"\n## {name}")
    importlib.import_module(f"benchmarks.{name}").run(bench)
print("\n" + "\n".join(bench.failures or ["All answers agree and all targets are met."]))
sys.exit(bool(bench.failures))
