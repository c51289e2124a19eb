"""The rules of the house that the import contracts cannot say."""

import ast
import subprocess
import sys
from collections import Counter

import pytest
from support import EVENTS, ROOT

MODULES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "dlhr").rglob("*.py")
}


def nodes(kind, folder="dlhr/"):
    trees = ((path, tree) for path, tree in MODULES.items() if path.startswith(folder))
    return [(path, node) for path, tree in trees for node in ast.walk(tree) if type(node) is kind]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_file_name_or_class_name_means_two_things():
    assert repeated(path.rpartition("/")[2] for path in MODULES) == ["__init__.py"]
    assert repeated(node.name for _, node in nodes(ast.ClassDef)) == []


def test_no_task_reaches_past_the_back_end():
    private = {"database", "tables", "connection", "saturation"}
    assert [p for p, node in nodes(ast.Attribute, "dlhr/tasks") if node.attr in private] == []


def test_only_an_outcome_decides_what_is_complete():
    setters = {path for path, node in nodes(ast.keyword) if node.arg == "complete"}
    # A saved family holds the verdict of the outcome that it was compiled from.
    assert setters == {"dlhr/logic/outcome.py", "dlhr/tasks/families/compilation.py"}


def test_a_match_over_kinds_of_axiom_is_exhaustive():
    matches = [(p, node) for p, node in nodes(ast.Match) if "axiom" in ast.unparse(node.subject)]
    over_kinds = [(p, node) for p, node in matches if not isinstance(node.subject, ast.Tuple)]
    assert len(over_kinds) > 15
    assert [p for p, node in over_kinds if "assert_never" not in ast.unparse(node.cases[-1])] == []


@pytest.mark.parametrize("command", ["answer", "relax"])
def test_a_small_command_imports_no_heavy_library(command):
    arguments = ["-X", "importtime", "-m", "dlhr", command, EVENTS, "-q", "q(x) <- Event(x)"]
    imported = subprocess.run([sys.executable, *arguments], capture_output=True, text=True).stderr
    names = {line.rpartition("|")[2].strip() for line in imported.splitlines()}
    assert "clingo" in names and not names & {"sqlglot", "numpy", "pyoxigraph", "rich"}
