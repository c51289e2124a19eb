"""`PYTHONPATH=tests python -m hermit 2000` judges so many ontologies, with and without --merge."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hermit.reasoner import Hermit, jar
from hermit.trial import Trial


def main():
    parser = argparse.ArgumentParser(prog="python -m hermit")
    parser.add_argument("count", type=int, help="how many random ontologies")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not jar():
        parser.error("HermiT needs the package owlready2 and a Java compiler")
    with Hermit() as hermit, TemporaryDirectory() as folder:
        trial = Trial(hermit, Path(folder))
        trial.run_many(arguments.seed, range(arguments.count))
    print(*trial.disputes, trial.summary, sep="\n\n")
    return bool(trial.disputes)


if __name__ == "__main__":
    sys.exit(main())
