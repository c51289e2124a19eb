import re
import subprocess
import sys

import pytest
from support import EVENTS, EXAMPLES, ROOT, run, run_json

QUERY = "q(x) <- Concert(x), occursIn(x, y), y = Vienna"


def test_a_table_is_the_default():
    assert (
        run("answer", EVENTS, "-q", QUERY).stdout == "x\n---\nc1\n\n1 answer (complete; clingo)\n"
    )


def test_a_true_boolean_query_in_json():
    assert run_json("answer", EVENTS, "-q", "q() <- Concert(x)")["answers"] == [[]]


def test_a_query_file_and_a_folder(write):
    write("kb/tbox.dlhr", "A <= B")
    folder = write("kb/data/facts.dlhr", "A(a)").parent.parent
    query = write("query.txt", "q(x) <- B(x)")
    assert run_json("answer", folder, "--query-file", query)["answers"] == [["a"]]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["answer", EVENTS], 2, "-q or --query-file"),
        (["answer", "nowhere.dlhr", "-q", QUERY], 2, "nowhere.dlhr: cannot be read"),
        (["answer", EVENTS, "-q", "q(x) <- "], 2, "query:1:8: unexpected end"),
        (["answer", EVENTS, "-q", QUERY, "--format", "pdf"], 2, "is not one of"),
        (["answer", EVENTS, "-q", "q(x) <- Konzert(x)"], 0, "warning: unknown concept"),
        (["answer", EVENTS, "-q", "q(x) <- Konzert(x)", "--strict"], 2, "error: unknown concept"),
        (["relax", EVENTS, "-q", QUERY, "--rules", "S1"], 2, "not one of the rules"),
        (["relax", EVENTS, "-q", QUERY, "--depth", "-1"], 2, "at least 0"),
    ],
)
def test_exit_status_and_message(arguments, status, message):
    result = run(*arguments)
    assert result.exit_code == status
    assert message in result.stderr
    assert bool(result.stdout) == (status == 0)


def test_inconsistency_is_status_one(write):
    file = write("kb.dlhr", "disj(A, B)\nA(a)\nB(a)")
    assert run("check", file).exit_code == 1
    assert run("answer", file, "-q", "q(x) <- A(x)").exit_code == 1


@pytest.mark.slow
def test_output_does_not_depend_on_the_hash_seed():
    command = [sys.executable, "-m", "dlhr", "restrain", EXAMPLES / "clinic.dlhr", "--all", "-q"]
    command.append("q(x) <- treatedBy(x, y), Staff(y)")
    outputs = {subprocess.check_output(command, env={"PYTHONHASHSEED": seed}) for seed in "12"}
    assert len(outputs) == 1


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_outside_the_checkout(origin, tmp_path):
    def call(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    call(sys.executable, "-m", "venv", "env")
    requirement = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        call("env/bin/pip", "wheel", "--quiet", "--no-deps", ROOT)
        (requirement,) = tmp_path.glob("dlhr-*.whl")
    call("env/bin/pip", "install", "--quiet", requirement)
    call("env/bin/dlhr", "examples", "copied")
    assert "becomes CulturEvent" in call("env/bin/dlhr", "relax", "copied/events.dlhr", "-q", QUERY)


def test_verbose_shows_the_time_of_each_stage():
    plain, timed = (run("relax", EVENTS, "-q", "q(x) <- Concert(x)", *v) for v in ([], ["-v"]))
    stages = re.findall(r"(?m)^time: +\d+\.\d{3} s  (.*)$", timed.stderr)
    assert {"read the files", "apply the rules", "write the result"} <= set(stages)
    assert (timed.stdout, plain.stderr) == (plain.stdout, "")
