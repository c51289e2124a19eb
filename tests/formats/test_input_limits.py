"""Input past a limit is refused quickly, and a command stops when it is told to."""

import gzip
import io
import os
import signal
import subprocess
import sys
import time
import zipfile

import pytest
from samples import EX, functional, owl_xml, rdf_xml
from support import TURTLE

import dlhr
from dlhr.formats.input import files, packing


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("kb", content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
@pytest.mark.parametrize("suffix", ["nt", "ttl", "dlhr", "ofn"])
def test_the_ratio_counts_and_not_the_size(pack, suffix, write, monkeypatch):
    monkeypatch.setattr(packing, "_ALWAYS_UNPACKED", 1000)
    with pytest.raises(dlhr.LimitError, match="300 times"):
        dlhr.load(write(f"kb.{suffix}.gz", pack(b" " * (4 << 20))))
    data = "".join(f"<{EX}s{n}> <{EX}p> <{EX}o> .\n" for n in range(3000))
    assert files.read_text(write("data.nt.gz", pack(data.encode()))) == data


def test_what_is_unpacked_into_memory_is_bounded(write, monkeypatch):
    monkeypatch.setattr(files, "_MAX_UNPACKED_IN_MEMORY", 1000)
    with pytest.raises(dlhr.LimitError, match="into memory"):
        dlhr.load(write("kb.dlhr.gz", gzip.compress(b"A(a)\n" * 20_000)))
    lines = gzip.compress(b"<a:s> <a:p> <a:o> .\n" * 20_000)
    assert dlhr.load(write("kb.nt.gz", lines)).check().facts == 1


def entities(count, copies, first="ha"):
    rest = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * copies}">' for n in range(count))
    return f'<!DOCTYPE x [<!ENTITY e0 "{first}">{rest}]>'


@pytest.mark.parametrize("wrap", [rdf_xml, owl_xml])
@pytest.mark.parametrize(
    ("doctype", "body"),
    [
        pytest.param(entities(9, 10), "&e9;", id="exponential"),
        pytest.param(entities(0, 0, "a" * 50_000), "&e0;" * 50_000, id="quadratic"),
        pytest.param(entities(1, 1, "&e1;"), "&e1;", id="cyclic"),
        pytest.param(entities(50, 1), "&e50;", id="deep"),
        pytest.param(entities(5000, 1), "&e1;", id="many"),
    ],
)
def test_entities(doctype, body, wrap, write):
    with pytest.raises(dlhr.LimitError):
        dlhr.load(write("kb.owl", wrap(f"<Literal>{body}</Literal>", doctype)))


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(functional("SubClassOf(:A " + "ObjectComplementOf(" * 50_000), id="ofn"),
        pytest.param(owl_xml("<SubClassOf>" + "<ObjectComplementOf>" * 50_000), id="owx"),
        pytest.param('{"a:p": ' * 50_000, id="jsonld"),
    ],
)
def test_nesting(text, write):
    with pytest.raises(dlhr.LimitError, match="nested"):
        dlhr.load(write("kb.owl", text))


def test_nesting_just_within_the_limit(write):
    text = functional("SubClassOf(:A " + "ObjectSomeValuesFrom(:r " * 98 + ":B" + ")" * 99)
    assert dlhr.load(write("kb.ofn", text)).check().left_out
    assert dlhr.load(write("kb.jsonld", '{"a:p": ' * 200 + "1" + "}" * 200)).check().facts == 200


def grounding(write):
    facts = "".join(f"A(a{n})\n" for n in range(300))
    query = "q(x, y, z, w) <- A(x), A(y), A(z), A(w)"
    return ["answer", write("kb.dlhr", facts), "--engine", "clingo", "-q", query]


def parsing(write):
    # With 250 MB in all, the native parser is busy for many seconds.
    part = gzip.compress("".join(f":s :p {n}, [], [] .\n" for n in range(50_000)).encode())
    return ["check", write("kb.ttl.gz", gzip.compress(TURTLE.encode()) + part * 250)]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("interrupt", [False, True])
@pytest.mark.parametrize("work", [grounding, parsing])
def test_a_command_stops_promptly(work, interrupt, write, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "dlhr", *work(write), "--timeout", "60" if interrupt else "4"],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while process.poll() is None and not any(scratch.iterdir()):
                time.sleep(0.05)
            if interrupt:
                time.sleep(4)
                process.send_signal(signal.SIGINT)
            _, said = process.communicate(timeout=3 if interrupt else 7)
        finally:
            process.kill()
    assert process.returncode == (130 if interrupt else 3)
    assert ("interrupted" if interrupt else "time limit") in said and "Traceback" not in said
    assert not any(scratch.iterdir())
