import gzip
import os
import signal
import subprocess
import sys
import time

import duckdb
import pytest
from support import EVENTS, EXAMPLES, ROOT, TURTLE, rows, run, run_json

import dlhr
from dlhr.data.store import store_file as file

EVERYTHING = "q(x, y) <- r(x, y)"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "kb.store"


@pytest.mark.parametrize("name", ["events.dlhr", "clinic.dlhr", "bikes.ttl"])
@pytest.mark.slow
def test_a_store_holds_what_its_files_did(name, store):
    original = dlhr.load(EXAMPLES / name)
    original.save(store)
    assert dlhr.load(store).check() == original.check()
    assert dlhr.load(store).materialize() == original.materialize()


def test_a_store_of_format_version_one_opens(write):
    packed = (ROOT / "tests/stores/version-1.store.gz").read_bytes()
    stored = dlhr.load(write("old.store", gzip.decompress(packed)))
    assert rows(stored.answer("q(x) <- occursIn(x, Austria)")) == ["c1", "ev1", "ex1"]
    assert rows(stored.answer("q(y) <- suppliedBy(mule, Haltfest), price(mule, y)")) == ["3890.50"]


def test_stored_reasoning_is_used_only_for_the_same_axioms(store, write):
    facts = "".join(f"r(e{n}, a)\n" for n in range(2500))
    dlhr.parse("r o s <= r\ns(a, b)\np(b, c)\n" + facts).save(store)
    assert len(dlhr.load(store).answer("q(x) <- r(x, b)")) == 2500
    assert len(dlhr.load(store).answer("q(x) <- r(x, c)")) == 0
    assert len(dlhr.load(store, write("more.dlhr", "p <= s")).answer("q(x) <- r(x, c)")) == 2500


def test_stores_and_files_mix_and_keep_their_blank_nodes_apart(tmp_path, write):
    stores = [tmp_path / "one.store", tmp_path / "two.store"]
    for number, path in enumerate(stores):
        dlhr.load(write(f"{number}.ttl", TURTLE + f"_:b :r {number} .")).save(path)
    kb = dlhr.load(write("more.ttl", TURTLE + "_:b :r 2 ."), *stores)
    assert len(kb.answer("q(x) <- r(x, y)")) == 3


def test_adding_and_removing_give_what_a_fresh_load_does(store, write):
    tbox = write("tbox.ttl", TURTLE + ":r owl:propertyChainAxiom (:r :s) .")
    first = write("first.ttl", TURTLE + ':e :r :a . :a :s :b . :b :s :c . :e :r "1"^^xsd:int .')
    assert run("load", tbox, first, "--into", store).exit_code == 0
    assert (
        run("load", write("more.dlhr", "s(c, d)\nr(f, b)"), "--into", store, "--add").exit_code == 0
    )
    gone = write("gone.dlhr", "s(a, b)\nr(e, 1)\ns(no, such)")
    result = run_json("load", gone, "--into", store, "--remove")
    assert result["facts"] == 4
    assert result["warnings"] == [f"{gone}:3: this fact is not in the store"]
    rest = (
        write("rest.ttl", TURTLE + ":e :r :a . :b :s :c ."),
        write("rest.dlhr", "s(c, d)\nr(f, b)"),
    )
    expected = dlhr.load(tbox, *rest).answer(EVERYTHING)
    assert dlhr.load(store).answer(EVERYTHING) == expected
    assert rows(expected) == ["e a", "f b", "f c", "f d"]


@pytest.mark.parametrize(
    ("content", "flag", "message"),
    [
        ("A <=", "--replace", "unexpected end"),
        ("Concert(a, b)", "--add", "Concert is a"),
        ("A <= B", "--remove", "only facts can be removed"),
        ("A(a)", "--strict", "use --add to keep that"),
    ],
)
def test_a_refused_write_leaves_the_store_as_it_was(content, flag, message, store, write):
    dlhr.load(EVENTS).save(store)
    before = store.read_bytes()
    result = run("load", write("other.dlhr", content), "--into", store, flag)
    assert (result.exit_code, store.read_bytes()) == (2, before)
    assert message in result.stderr


def test_only_a_store_is_overwritten(write):
    precious = write("notes.txt", "keep me")
    assert run("load", EVENTS, "--into", precious, "--replace").exit_code == 2
    assert precious.read_text() == "keep me"


@pytest.mark.slow
def test_a_killed_write_leaves_the_old_store_whole(store, write):
    dlhr.load(EVENTS).save(store)
    data = write("big.nt", "".join(f"<a:s{n}> <a:r> <a:o{n}> .\n" for n in range(300_000)))
    writer = subprocess.Popen(
        [sys.executable, "-m", "dlhr", "load", data, "--into", store, "--add"]
    )
    while not list(store.parent.glob(".*.draft")):
        assert writer.poll() is None
        time.sleep(0.001)
    os.kill(writer.pid, signal.SIGKILL)
    writer.wait()
    assert dlhr.load(store).check().facts == 18
    assert dlhr.update(store, add=write("one.dlhr", "Concert(c2)")).facts == 19
    assert not list(store.parent.glob(".*.draft*"))


def test_a_second_writer_is_told_of_the_lock(store):
    dlhr.load(EVENTS).save(store)
    with file.locked(store):
        with pytest.raises(dlhr.InputError, match="locked"):
            dlhr.update(store, add=[EVENTS])
        assert dlhr.load(store).check().facts == 18


def test_a_store_that_another_program_has_open(store):
    dlhr.load(EVENTS).save(store)
    with duckdb.connect(store):
        done = subprocess.run([sys.executable, "-m", "dlhr", "check", store], capture_output=True)
    assert done.returncode == 2
    assert b"locked" in done.stderr


def test_a_newer_store(store):
    dlhr.load(EVENTS).save(store)
    with duckdb.connect(store) as connection:
        connection.execute("UPDATE dlhr SET version = 99")
    with pytest.raises(dlhr.UnsupportedError, match=r"format version 99.*upgrade"):
        dlhr.load(store)


@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_a_damaged_store(damage, store):
    dlhr.load(EVENTS).save(store)
    content = store.read_bytes()
    flipped = content[:20_000] + bytes(byte ^ 1 for byte in content[20_000:])
    store.write_bytes(content[: len(content) // 2] if damage == "cut" else flipped)
    with pytest.raises(dlhr.InputError, match="damaged"):
        dlhr.load(store).materialize()


def test_loading_reports_progress(write):
    data, reports = write("data.nt", "<a:s> <a:r> <a:o> .\n"), []
    dlhr.load(data, progress=lambda *report: reports.append(report))
    assert reports == [(str(data), 20, 20)]


def test_a_store_answers_the_same_after_many_queries(tmp_path):
    dlhr.parse("".join(f"A(<http://e/a.{n}>)\n" for n in range(9))).save(tmp_path / "kb.store")
    kb = dlhr.load(tmp_path / "kb.store")
    for n in range(9):
        assert rows(kb.answer(f"q(x) <- A(x), x = <a.{n}>")) == [f"http://e/a.{n}"]
    assert kb.save(tmp_path / "copy.store").facts == 9
