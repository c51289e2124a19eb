"""Turns a large RDF file into files of N-Triples, in a process of its own.

pyoxigraph holds Python's lock as it parses, so a thread could not run beside the store's work. The
process runs this file as a script, and starts quickly because it imports nothing of dlhr.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import pyoxigraph

# The store waits for the first file, and has to do the last one when the parser is done.
_TRIPLES_IN_FILE = 100_000


class ParsingJob(NamedTuple):
    """What the parser needs to know. The files that it writes are named after `stem`."""

    media_type: str
    base: str
    checks_terms: bool
    stem: str


#: A file of N-Triples or, at the end, the prefixes.
Converted = str | dict[str, str]


def convert(stream: IO[bytes], job: ParsingJob) -> Iterator[Converted]:
    syntax: Any = pyoxigraph.RdfFormat.from_media_type(job.media_type)
    parser = pyoxigraph.parse(stream, syntax, base_iri=job.base, lenient=not job.checks_terms)
    triples: Any = (quad.triple for quad in parser) if syntax.supports_datasets else parser
    for path in (Path(f"{job.stem}-{number}.nt") for number in count()):
        content = pyoxigraph.serialize(
            islice(triples, _TRIPLES_IN_FILE), format=pyoxigraph.RdfFormat.N_TRIPLES
        )
        if not content:
            break
        path.write_bytes(content)
        yield str(path)
    yield dict(parser.prefixes)


def can_start_process() -> bool:
    """Whether there is a Python to start. In a program that embeds one, there is not."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and not hasattr(sys, "frozen") and Path(__file__).is_file()


def convert_aside(chunks: Iterator[bytes], job: ParsingJob) -> Iterator[Converted]:
    """Like `convert`. An error in making the chunks is raised as it is."""
    library = str(Path(pyoxigraph.__file__).parent.parent)
    process = subprocess.Popen(
        [sys.executable, "-P", "-S", __file__, json.dumps(job)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": library},
    )
    assert process.stdin and process.stdout
    with process, ThreadPoolExecutor(2) as pool:
        feeding = pool.submit(_feed, process.stdin, chunks, pool)
        try:
            for kind, message in map(json.loads, process.stdout):
                if kind == "file":
                    yield message
                    continue
                process.wait()
                feeding.result()
                if kind == "prefixes":
                    yield message
                    return
                raise SyntaxError(*message) if kind == "syntax" else OSError(*message)
            raise ChildProcessError(f"the parser's process ended with status {process.wait()}")
        finally:
            process.kill()


def _feed(pipe: IO[bytes], chunks: Iterator[bytes], pool: ThreadPoolExecutor) -> None:
    """The next chunk is made while one is written, so that the parser never waits."""
    from dlhr.support.runtime import one_ahead  # Not at the top, which the script runs too.

    with suppress(BrokenPipeError), pipe:
        pipe.writelines(one_ahead(chunks, pool))


def _serve(job: ParsingJob) -> None:
    def report(kind: str, message: object) -> None:
        print(json.dumps([kind, message]), flush=True)

    try:
        for done in convert(sys.stdin.buffer, job):
            report("file" if isinstance(done, str) else "prefixes", done)
    except SyntaxError as error:
        report("syntax", [error.msg, [None, error.lineno, error.offset, None]])
    except OSError as error:
        report("system", error.args)


if __name__ == "__main__":
    _serve(ParsingJob(*json.loads(sys.argv[1])))
