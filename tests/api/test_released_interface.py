"""What a release offered keeps working. `released/` has a folder for each, which never changes."""

import gzip
import json
import shutil

import interface
import pytest
from support import ROOT, rows

import dlhr

RELEASES = sorted((ROOT / "tests/released").iterdir())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")
#: These rank by meaning unless rules are named, so there `all` is no longer the default.
SEARCHES = ("relax", "restrain")


def recorded(section):
    return pytest.mark.parametrize(
        ("name", "then"),
        [
            pytest.param(name, then, id=f"{release.name}-{name}")
            for release in RELEASES
            for name, then in json.loads((release / "interface.json").read_text())[section].items()
        ],
    )


@recorded("python")
def test_a_public_name_keeps_its_signatures_and_fields(name, then):
    now = interface.python_api()[name]
    assert set(then["attributes"]) <= set(now["attributes"])
    assert set(then["bases"]) <= set(now["bases"])
    for call, old in then["calls"].items():
        new = now["calls"][call]
        positional = [one for one in old if one[1] in POSITIONAL]
        assert new[: len(positional)] == positional, call
        if call in SEARCHES:
            new = [[*one[:2], "'all'"] if one[0] == "rules" else one for one in new]
        assert [one for one in old if one not in new] == [], call
        assert [one for one in new if one not in old and one[2] is None] == [], call


@recorded("commands")
def test_a_command_keeps_its_options(name, then):
    now = interface.commands()[name]
    for option, old in then.items():
        new = now[option]
        assert set(old["spellings"]) <= set(new["spellings"]), option
        assert set(old["choices"]) <= set(new["choices"]), option
        if name in SEARCHES and option == "--rules":
            new = new | {"default": "all"}
        assert (new["takes"], new["default"]) == (old["takes"], old["default"]), option
    required = [{key for key in options if options[key]["required"]} for options in (now, then)]
    assert required[0] <= required[1]


@recorded("results")
def test_a_result_keeps_its_exit_status_and_json_keys(name, then, tmp_path):
    now = interface.command_result(name, tmp_path)
    assert now["status"] == then["status"]
    assert set(then["keys"]) <= set(now["keys"])


@pytest.fixture(scope="module")
def replies():
    return interface.server_replies()


@recorded("sparql")
def test_the_endpoint_replies_as_it_did(name, then, replies):
    assert replies["sparql"][name] == then


@recorded("page")
def test_a_route_of_the_page_keeps_its_json_keys(name, then, replies):
    assert set(then) <= set(replies["page"][name])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
class TestStoredFiles:
    def test_a_store_opens_whole(self, release, write):
        store = write("old.store", gzip.decompress((release / "store.gz").read_bytes()))
        kb = dlhr.load(store)
        assert (
            kb.convert().text == gzip.decompress((release / "store.dlhr.gz").read_bytes()).decode()
        )
        assert len(kb.answer("q(x) <- occursIn(x, Austria)")) == 2103
        assert rows(kb.answer("q(y) <- suppliedBy(mule, Haltfest), price(mule, y)")) == ["3890.50"]
        (asserted,) = kb.explain("q(x) <- Concert(x)", "c1").steps
        assert (asserted.fact.file, asserted.fact.line) == ("events.dlhr", 17)

    def test_a_store_can_be_added_to(self, release, write):
        store = write("old.store", gzip.decompress((release / "store.gz").read_bytes()))
        dlhr.update(store, add=write("more.dlhr", "occursIn(c2, Vienna)"))
        assert len(dlhr.load(store).answer("q(x) <- occursIn(x, Austria)")) == 2104

    def test_a_family_opens_whole(self, release, tmp_path):
        family = dlhr.load_family(release / "family.json")
        then = json.loads((release / "family-report.json").read_text())
        now = family.report(individual="c1").to_json()
        assert {key: now[key] for key in then} == then
        family.save(shutil.copy(release / "family.json", tmp_path))
        assert dlhr.load_family(tmp_path / "family.json").report(individual="c1").to_json() == now
