"""Runs whole processes, and keeps the score."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

ROOT = Path(__file__).parent.parent
DLHR = (sys.executable, "-m", "dlhr")


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


@dataclass
class Bench:
    work: Path
    data: Path | None
    runs: int
    seed: int
    failures: list[str] = field(default_factory=list)

    def __post_init__(self):
        self.work.mkdir(parents=True, exist_ok=True)

    def process(self, *command, runs=None):
        """The median wall time and the highest peak memory."""
        return self.in_turns([command], runs)[0]

    def in_turns(self, commands, runs=None):
        """The commands take turns, so that a change in the machine's speed meets them all."""
        rounds = [[_run(list(map(str, c))) for c in commands] for _ in range(runs or self.runs)]
        return [
            Measured(
                statistics.median(result.seconds for result in results),
                max(result.megabytes for result in results),
                results[0].output,
            )
            for results in zip(*rounds, strict=True)
        ]

    def require(self, holds, complaint):
        if not holds:
            self.failures.append(complaint)

    def at_most(self, what, value, target):
        self.require(value <= target, f"missed: {what} is {value:.3g}, over {target:g}")
        return [what, value, target]

    def table(self, headers, rows):
        print("\n" + tabulate(rows, headers, "github", floatfmt=".3g"), flush=True)

    def targets(self, rows):
        self.table(["", "measured", "at most"], [self.at_most(*row) for row in rows])


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def _run(command):
    # A child's peak counts the memory of whoever forked it, so a small process does the forking.
    with tempfile.NamedTemporaryFile("r") as report:
        launch = [sys.executable, "-S", ROOT / "benchmarks/launcher.py", report.name, *command]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(launch, capture_output=True, text=True, env=environment)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        seconds, megabytes = map(float, report.read().split())
    return Measured(seconds, megabytes, done.stdout)
