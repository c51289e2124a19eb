"""What the explorer is told. Each count must be that of the query which the click leads to."""

import datetime
from random import Random

import pytest
from support import EVENTS

import dlhr
from dlhr.api.browser import Browser
from dlhr.backends.local import engines

SCHEMA = """
Novel <= Book
Manual <= Book
Book <= exists writtenBy.Person
editedBy <= writtenBy
soldIn o partOf <= soldIn
ord(partOf, Town < Land)
"""
MAPPINGS = """
map books where kind = "n": Novel(b{id})
map books where kind = "m": Manual(b{id})
map books: pages(b{id}, "{pages}"), issued(b{id}, "{issued}"), soldIn(b{id}, {town})
map books: editedBy(b{id}, p{editor}), Person(p{editor}), rdfs:label(p{editor}, "Editor {editor}")
map towns: Town({town}), partOf({town}, {land}), Land({land})
"""
TOWNS = [("Graz", "Austria"), ("Linz", "Austria"), ("Lyon", "France")]


def said(parts):
    return " ".join(part["text"] or f"({said(part['parts'])})" for part in parts)


def offers(reply):
    if isinstance(reply, dict) and reply.get("query") and reply.get("count") is not None:
        yield reply
    elif isinstance(reply, dict | list | tuple):
        for part in reply.values() if isinstance(reply, dict) else reply:
            yield from offers(part)


def places(parts):
    for part in parts:
        yield from places(part["parts"]) if part["at"] is None else [part["at"]]


def everything_around(browser, query):
    page = browser.page(query)
    yield from (browser.choices(query, at) for at in places(page["sentence"]))
    yield from (browser.search(text, query) for text in ("aus", "novel", "editor 1", "pages"))
    yield from (browser.suggestions(query, more) for more in (True, False))
    for variable, _ in page["variables"] if page["count"] else ():
        for key in browser.facets(query, variable)["facets"]:
            del key["title"]
            yield browser.facet(query, variable, **key)
            yield browser.facet(query, variable, **key, text="l")


def library(database):
    random, start = Random(1), datetime.date(2019, 11, 1)
    rows = [
        (
            number,
            random.choice("nm"),
            random.randint(20, 900),
            start + datetime.timedelta(random.randrange(200)),
            random.choice(TOWNS)[0],
            random.choice([1, 2, 3, None]),
        )
        for number in range(40)
    ]
    kinds = ["INTEGER", "TEXT", "INTEGER", "DATE", "TEXT", "INTEGER"]
    names = ["id", "kind", "pages", "issued", "town", "editor"]
    database.create("books", dict(zip(names, kinds, strict=True)), rows, ["id"])
    database.create("towns", {"town": "TEXT", "land": "TEXT"}, TOWNS, ["town"])
    return dlhr.parse(SCHEMA + MAPPINGS, db=database.address), rows


@pytest.mark.parametrize(
    ("query", "sentence"),
    [
        ("q(x) <- Concert(x), occursIn(x, Vienna)", "Every concert that occurs in Vienna"),
        ("q(x) <- occursIn(x, y)", "Everything that occurs in something"),
        (
            "q(x) <- City(x), occursIn(y, x), Concert(y)",
            "Every city that has some concert that occurs in it",
        ),
        (
            "q(x) <- Event(x), Concert(x), occursIn(x, y), Venue(y), locatedIn(y, Vienna)",
            "Every event that is a concert and occurs in (some venue that is located in Vienna)",
        ),
        (
            "q(x, y) <- City(x), Country(y), x != y",
            "Every city that is other than that country and there is some country",
        ),
        ("q(x) <- locatedIn(x, x)", "Everything that is located in itself"),
    ],
)
def test_a_query_reads_as_a_sentence(events, query, sentence):
    assert said(Browser(events).page(query)["sentence"]) == sentence


@pytest.mark.parametrize(
    ("at", "left"),
    [
        (0, "q(x) <- occursIn(x, y), Venue(y), locatedIn(y, Vienna)"),
        (1, "q(x) <- Concert(x)"),
        (2, "q(x) <- Concert(x), occursIn(x, y), locatedIn(y, Vienna)"),
        (4, "q(x) <- Concert(x), occursIn(x, y), Venue(y)"),
    ],
)
def test_a_condition_takes_along_what_hangs_on_it(events, at, left):
    query = "q(x) <- Concert(x), occursIn(x, y), Venue(y), locatedIn(y, Vienna)"
    assert Browser(events).choices(query, at)["removed"]["query"] == left


@pytest.mark.slow
def test_each_count_is_that_of_its_query_in_a_database(database):
    if type(database).__name__ == "Spark":
        queries = ["q(x) <- soldIn(x, Graz)"]
    else:
        queries = ["q(x) <- Book(x), soldIn(x, Austria), pages(x, y), y > 300"]
        queries += ["q(x, y) <- Novel(x), writtenBy(x, y)", "q(x) <- Manual(x), Novel(x)"]
    kb, rows = library(database)
    browser = Browser(kb)
    found = {
        o["query"]: o["count"] for q in queries for o in offers([*everything_around(browser, q)])
    }
    assert len(found) > 30
    assert found == {query: len(kb.answer(query, method="materialize")) for query in found}
    page = browser.page("q(x, y) <- pages(x, y)", sort=1, descending=True, page=1)
    assert [int(row[1]["text"]) for row in page["rows"]] == sorted(r[2] for r in rows)[19::-1]
    months = browser.facet("q(x) <- Book(x)", "x", role="issued")["values"]
    expected = sorted({f"{row[3]:%Y-%m}" for row in rows})
    assert [one["text"] for one in months if one["count"]] == expected
    facts = {g["title"]: g["facts"] for g in browser.individual("b0")["groups"]}
    assert [bool(fact["source"]) for fact in facts["sold in"]] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["clingo", "duckdb"])
@pytest.mark.parametrize("seed", range(2))
def test_each_count_is_that_of_its_query_on_a_random_walk(seed, engine, tmp_path, monkeypatch):
    import servers

    library(servers.DuckDB(tmp_path))[0].save(store := tmp_path / "library.store")
    judge = dlhr.load(store)
    monkeypatch.setattr(engines, "choose", lambda wanted, _: engine if wanted == "auto" else wanted)
    browser, random, query = Browser(dlhr.load(store)), Random(seed), "q(x) <- Book(x)"
    for _ in range(4):
        found = {one["query"]: one["count"] for one in offers([*everything_around(browser, query)])}
        assert found == {one: len(judge.answer(one, engine="clingo")) for one in found}
        query = random.choice(sorted(found))
        assert browser.page(query)["count"] == found[query]
        assert all(
            len(judge.answer(form)) == found[query] for form in browser.forms(query).values()
        )


def test_a_typed_bound_replaces_the_one_on_its_side():
    browser = Browser(dlhr.parse("n(a, 5)\nn(b, 70)"))
    given = {"query": "q(x) <- n(x, y), y > 1, y < 90", "variable": "y", "scale": "number"}
    found = browser.compare(**given, operator=">=", value=" 60 ")
    assert found["query"] == "q(x) <- n(x, y), y < 90, y >= 60"
    with pytest.raises(dlhr.InputError, match="'an hour' is not a number"):
        browser.compare(**given, operator=">", value="an hour")


@pytest.mark.parametrize(
    ("route", "given"),
    [
        ("choices", {"at": 7}),
        ("facet", {"variable": "z"}),
        ("facet", {"variable": "x", "role": "nothing"}),
        ("facet", {"variable": "x", "role": "occursIn", "level": "Nothing"}),
        ("why", {"answer": "{"}),
        ("suggestions", {"more": True, "depth": 0}),
    ],
)
def test_wrong_requests_are_refused(route, given):
    with pytest.raises(dlhr.InputError):
        getattr(Browser(dlhr.load(EVENTS)), route)("q(x) <- Concert(x)", **given)
