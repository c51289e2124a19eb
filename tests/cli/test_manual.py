"""Runs every example in README.md, docs/*.md and encodings/README.md, and follows their links.

A page runs from top to bottom, in a folder of its own with copies of `examples/` and `encodings/`.
What a fenced block does depends on its first line:

```console
    A line that starts with `$ ` is a command. It goes on after a backslash or an open quote. The
    lines up to the next command are its output, standard error included. A command may fail only
    if it prints `error:` or the next command is `echo $?`. A plain `dlhr ...`, also before `> FILE`
    or `| COMMAND`, runs in this process and is quick. All else goes to bash, where `dlhr`,
    `python`, `clingo` and `make demo` use the Python that runs the tests. No `cd` or variable
    carries over.
```pycon
    A doctest. The blocks of a page share their names.
```LANGUAGE file=NAME
    Writes the file for later examples. Give its name in the text too: readers do not see this line.
```sh
    Not run, so only for commands that install, test or benchmark.

Other blocks are not run. In any output `...` stands for any text, also for several lines or none,
and spaces at the end of a line do not count.

An example that mentions `data/` finds the public test data there, as in `data/lubm/lubm1.nt.gz`.
Without that data the rest of its page is skipped, so put such examples last.

To run one page: `pytest tests/cli/test_manual.py -k tutorial`, with `-m slow` if it is in `SLOW`.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from click.testing import CliRunner
from support import ENCODINGS, EXAMPLES, ROOT

from dlhr.cli.running import app

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/*.md")),
    ENCODINGS / "README.md",
]
SLOW = {"README.md", "docs/commands.md", "docs/flights.md", "docs/mappings.md", "docs/owl.md"}
SLOW |= {"docs/phenotypes.md", "docs/reformulation.md", "docs/suggestions.md", "docs/syntax.md"}
SLOW |= {"docs/theory.md"}
FENCE = re.compile(r"(?ms)^(?P<indent> *)```(?P<info>[^\n]*)\n(?P<text>.*?)^(?P=indent)```$")
PLAIN = re.compile(
    r"""dlhr (?P<arguments>(?:[\w ./=,:-]|'[^']*'|"[^"$`\\]*"|\\\n)*)"""
    r"(?: > (?P<file>[\w./-]+)| \| (?P<reader>(?s:.*)))?"
)
LINK = re.compile(r"\]\((?![a-z]+:)(?P<file>[^)#\s]*)(?:#(?P<anchor>[^)\s]*))?\)")
CLINGO_RESULTS = (10, 20, 30)


class Block(NamedTuple):
    language: str
    file: str | None
    text: str
    line: int


class Command(NamedTuple):
    text: str
    output: str
    line: int


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    for fence in FENCE.finditer(page):
        language, *rest = fence["info"].split() or [""]
        file = next((word[5:] for word in rest if word.startswith("file=")), None)
        text = re.sub(f"(?m)^{fence['indent']}", "", fence["text"])
        yield Block(language, file, text, page.count("\n", 0, fence.start("text")) + 1)


def commands(block):
    before, *parts = re.split(r"(?m)^\$ ", block.text)
    assert not before, f"line {block.line}: a console block starts with `$ `"
    line = block.line
    for part in parts:
        text, _, output = part.partition("\n")
        while output and words(text) is None:
            more, _, output = output.partition("\n")
            text += "\n" + more
        yield Command(text, output, line)
        line += part.count("\n")


def words(command):
    """None if the command goes on in the next line."""
    try:
        return shlex.split(command.replace("\\\n", ""))
    except ValueError:
        return None


def matches(expected, actual):
    def trimmed(text):
        return "".join(line.rstrip() + "\n" for line in text.strip("\n").splitlines())

    pattern = re.escape(trimmed(expected)).replace(re.escape("..."), "\0")
    pattern = re.sub(r"(?m)^\0\\\n", r"(?:.*\\n)?", pattern).replace("\0", ".*")
    return re.fullmatch(pattern, trimmed(actual), re.DOTALL) is not None


@pytest.fixture(autouse=True)
def _width(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


class Terminal:
    """Runs commands in the current folder, which it makes look like an installed clone."""

    def __init__(self):
        self.status = 0
        shutil.copytree(EXAMPLES, "examples")
        shutil.copytree(ENCODINGS, "encodings")
        programs = Path(".venv/bin").absolute()
        programs.mkdir(parents=True)
        make = [shutil.which("make") or "false", "-f", ROOT / "Makefile", "-o", ".venv/installed"]
        for name, start in {
            "python": [sys.executable],
            "dlhr": [sys.executable, "-m", "dlhr"],
            "clingo": [sys.executable, "-m", "clingo"],
            "make": make,
        }.items():
            (programs / name).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, start))} "$@"\n')
            (programs / name).chmod(0o755)
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")}
        self._environment["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"

    def run(self, command):
        if command == "echo $?":
            output, self.status = f"{self.status}\n", 0
            return output
        plain = PLAIN.fullmatch(command)
        # At its time limit, dlhr ends the whole process.
        if not plain or "--timeout" in command:
            return self._in_bash(command, "")
        arguments = words(plain["arguments"])
        result = CliRunner().invoke(app, arguments, prog_name="dlhr", catch_exceptions=False)
        self.status = result.exit_code
        if plain["file"]:
            Path(plain["file"]).write_bytes(result.stdout_bytes)
            return result.stderr
        if plain["reader"]:
            return result.stderr + self._in_bash(plain["reader"], result.stdout)
        return result.output

    def _in_bash(self, command, given):
        done = subprocess.run(
            ["bash", "-c", command],
            input=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=self._environment,
            timeout=120,
        )
        solved = "clingo" in command and done.returncode in CLINGO_RESULTS
        self.status = 0 if solved else done.returncode
        return done.stdout


def console_faults(block, terminal):
    listed = list(commands(block))
    for command, following in zip(listed, [*listed[1:], None], strict=True):
        # Only a slow machine shows these.
        output = re.sub(r"(?m)^progress: .*\n", "", terminal.run(command.text))
        may_fail = "error:" in command.output.lower() or (following and following.text == "echo $?")
        if not matches(command.output, output) or (terminal.status and not may_fail):
            yield (
                f"line {command.line}: $ {command.text}\nExpected:\n{command.output}"
                f"Got, with status {terminal.status}:\n{output}"
            )


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return matches(want.replace("<BLANKLINE>", ""), got)


def pycon_faults(block, names):
    test = doctest.DocTestParser().get_doctest(block.text, {}, "the page", "", block.line - 1)
    test.globs, faults = names, []
    doctest.DocTestRunner(Checker(), verbose=False).run(test, out=faults.append, clear_globs=False)
    return faults


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (name_of(page) in SLOW)) for page in PAGES],
    ids=name_of,
)
def test_the_examples_of_a_page_run_as_shown(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    terminal, names = Terminal(), {}
    for block in blocks(page.read_text(encoding="utf-8")):
        runs = block.language in ("console", "pycon")
        if runs and re.search(r"(?<![\w./-])data/", block.text) and not Path("data").exists():
            Path("data").symlink_to(request.getfixturevalue("data"))
        faults = []
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "console":
            faults = list(console_faults(block, terminal))
        elif block.language == "pycon":
            faults = pycon_faults(block, names)
        elif re.search(r"(?m)^(\$|>>>) ", block.text):
            faults = [f"line {block.line}: mark the block as console or pycon, so that it runs"]
        if faults:
            pytest.fail("\n".join([page.name, *faults]), pytrace=False)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def dead_links(page):
    for link in LINK.finditer(re.sub(r"`[^`\n]*`", "", prose(page))):
        target = page.parent / (link["file"] or page.name)
        if not target.exists() or (link["anchor"] and link["anchor"] not in anchors(target)):
            yield link[0][2:-1]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_link_is_dead(page):
    assert list(dead_links(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_two_headings_of_a_page_share_an_anchor(page):
    assert len(anchors(page)) == len(re.findall(r"(?m)^#+ ", prose(page)))


def test_a_dead_link_is_found(write):
    text = "# `One`, two\n[a](#one-two) [b](#three) [`c`](gone.md) [d](https://example.org/)"
    assert list(dead_links(Path(write("page.md", text)))) == ["#three", "gone.md"]


def test_the_readme_links_to_every_page():
    linked = {ROOT / link["file"] for link in LINK.finditer(prose(ROOT / "README.md"))}
    assert set(PAGES[1:]) <= linked


@pytest.mark.parametrize(
    ("expected", "actual", "verdict"),
    [
        ("a\nb", "a  \nb\n", True),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nd", "a\nd", True),
        ("a ... d", "a b c d", True),
        ("a\n...", "b\na", False),
        ("a", "a\nb", False),
        ("a.c", "abc", False),
        ("", "a", False),
    ],
)
def test_output_must_match_but_for_the_dots(expected, actual, verdict):
    assert matches(expected, actual) == verdict
