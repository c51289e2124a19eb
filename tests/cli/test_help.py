"""The examples of `--help`, shell completion, and the copies of the shipped files."""

import re
import shlex
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest
from support import run

from dlhr.cli import storing
from dlhr.cli.running import app

HELP_PAGES = ["", *app.commands]


def examples_of(command):
    shown = run(*command.split(), "--help").stdout.partition("\nExamples:\n")[2]
    return [shlex.split(line) for line in re.findall(r"(?m)^  dlhr (.*)", shown)]


def assert_serves(arguments):
    # Of two ports the last counts, and the example's own may be taken.
    command = [sys.executable, "-m", "dlhr", *arguments, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with urlopen(server.stdout.readline().removeprefix("Explore at ").strip()) as page:
                assert b"<title>" in page.read()
        finally:
            server.terminate()


def test_every_help_has_examples_of_its_command():
    assert len(examples_of("")) > 1
    for command in app.commands:
        assert {arguments[0] for arguments in examples_of(command)} == {command}


@pytest.mark.slow
@pytest.mark.parametrize("command", HELP_PAGES, ids=lambda command: command or "dlhr")
def test_the_examples_of_a_help_run_without_a_warning(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("examples")
    for arguments in examples_of(command):
        if arguments[0] == "serve":
            assert_serves(arguments)
            continue
        result = run(*arguments)
        assert result.exit_code == 0, result.stderr
        assert "warning:" not in result.stderr
        assert result.stdout or (tmp_path / arguments[arguments.index("-o") + 1]).stat().st_size


def test_no_cache_is_copied_with_the_examples(write, tmp_path, monkeypatch):
    for name in ("a.dlhr", "b/c.py", "b/__pycache__/c.pyc", ".ruff_cache/d", "b/.DS_Store"):
        write(f"shipped/{name}", "")
    monkeypatch.setattr(storing, "resource", lambda *_: tmp_path / "shipped")
    run("examples", copy := tmp_path / "copy")
    assert {p.relative_to(copy).as_posix() for p in copy.rglob("*")} == {"a.dlhr", "b", "b/c.py"}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", "relax restrain rewrite"),
        ("relax kb --at", "--at-least"),
        ("answer kb --engine d", "duckdb"),
        ("answer ev", "files"),
        ("answer kb --db fl", "files"),
        ("bootstrap sh", "files"),
    ],
)
def test_bash_completes(typed, offered, write):
    program = write("bin/dlhr", f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m dlhr "$@"\n')
    program.chmod(0o755)
    # The script leaves the names of files to bash, by `compopt`, which works only at a prompt.
    script = f"""
        PATH={shlex.quote(str(program.parent))}:$PATH
        eval "$(_DLHR_COMPLETE=bash_source dlhr)"
        compopt() {{ COMPREPLY=(files); }}
        COMP_WORDS=(dlhr {typed}) COMP_CWORD={len(typed.split())}
        _dlhr_completion dlhr
        echo "${{COMPREPLY[@]}}"
    """
    assert subprocess.check_output(["bash", "-c", script], text=True).strip() == offered
