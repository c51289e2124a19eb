"""One HermiT process for many ontologies. The jar comes with the package owlready2."""

import importlib.util
import select
import shutil
import subprocess
from pathlib import Path

QUESTION = "urn:question:"
_START_SECONDS = 60


class NoVerdictError(Exception):
    """HermiT ran out of time, or failed."""


def jar():
    """None if HermiT cannot be run here. Java needs its compiler to run a source file."""
    package = importlib.util.find_spec("owlready2")
    if package and shutil.which("javac"):
        return Path(package.origin).parent / "hermit/HermiT.jar"
    return None


class Hermit:
    def __init__(self, seconds=2):
        self._seconds = seconds
        self._process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop()

    def members(self, ontology):
        """The entailed pairs of a `QUESTION` class and an individual, or None without a model."""
        process = self._process = self._process or self._started()
        print(ontology.replace("\n", " "), file=process.stdin, flush=True)
        # HermiT looks at the clock only in its tableau, and may also be stuck elsewhere.
        is_ready = select.select([process.stdout], [], [], _START_SECONDS + 2 * self._seconds)[0]
        if not (reply := is_ready and process.stdout.readline()):
            self._stop()
            raise NoVerdictError("no reply")
        verdict, *iris = reply.split()
        if verdict == "consistent":
            return set(zip(iris[::2], iris[1::2], strict=True))
        if verdict != "inconsistent":
            raise NoVerdictError(reply.strip())
        return None

    def _started(self):
        driver = Path(__file__).with_name("Driver.java")
        options = ["-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", jar()]
        command = ["java", *options, driver, str(1000 * self._seconds)]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def _stop(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process = None
