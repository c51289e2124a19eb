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
            "Every city and there is some country where the city is other than the country",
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
@pytest.mark.parametrize("database", ["duckdb", "sqlite", "postgresql"], indirect=True)
def test_each_count_is_that_of_its_query_in_a_database(database):
    queries = ["q(x) <- Book(x), soldIn(x, Austria), pages(x, y), y > 300"]
    queries += ["q(x, y) <- Novel(x), writtenBy(x, y)", "q(x) <- Manual(x), Novel(x)"]
    kb, _ = library(database)
    browser = Browser(kb)
    found = {
        o["query"]: o["count"] for q in queries for o in offers([*everything_around(browser, q)])
    }
    assert len(found) > 30
    assert found == {query: len(kb.answer(query, method="materialize")) for query in found}


@pytest.mark.slow
def test_a_database_gives_pages_ranges_and_the_facts_of_an_individual(database):
    kb, rows = library(database)
    browser = Browser(kb)
    assert browser.page("q(x) <- Book(x)", page=1)["count"] == len(rows)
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


def test_an_individual_with_two_names_is_listed_as_it_is_counted():
    browser = Browser(dlhr.parse("Bank(acme)\nBank(other)\nacme = org42\nowns(org42, mill)"))
    (bank,) = browser.subclasses()["classes"]
    page = browser.page(bank["start"]["query"], sort=0)
    assert bank["start"]["count"] == page["count"] == len(page["rows"]) == 2
    assert "listed once" in page["warnings"][0]
    assert "org42" in browser.download(bank["start"]["query"])["text"]
    same = browser.individual("org42")["groups"][0]
    assert (same["title"], [fact["text"] for fact in same["facts"]]) == ("is the same as", ["acme"])


@pytest.mark.parametrize(
    ("operator", "value", "names"),
    [
        ("=", "2021-03-01", "bc"),
        ("<=", "2021-03-01", "abc"),
        (">", "2021-03-01", "d"),
        (">=", "2021-03-01", "bcd"),
        ("<", "2021-03-01", "a"),
        ("=", "2021-03-01 10:30", "c"),
    ],
)
def test_a_day_as_the_bound_of_instants_means_the_whole_day(operator, value, names):
    times = {"a": "02-28T23:59", "b": "03-01T00:00", "c": "03-01T10:30", "d": "03-02T00:00"}
    kb = dlhr.parse("\n".join(f'at({n}, "2021-{t}:00"^^xsd:dateTime)' for n, t in times.items()))
    found = Browser(kb).compare("q(x) <- at(x, y)", "y", operator, "instant", value)
    assert "".join(sorted(str(name) for (name,) in kb.answer(found["query"]))) == names


def test_two_values_are_compared_once_both_are_named():
    browser = Browser(dlhr.parse("Book(a)\nprice(a, 1)\ncost(a, 2)"))
    page = browser.page("q(x) <- Book(x), price(x, u), cost(x, v), u < v")
    wanted = "Every book that has a price and has a cost where the price is under the cost"
    assert said(page["sentence"]) == wanted


def test_a_question_about_classes_with_two_columns_says_what_to_do():
    with pytest.raises(dlhr.InputError, match='untick "about classes"'):
        Browser(dlhr.load(EVENTS)).page("q(x, y) <- occursIn(x, y)", classes=True)


def test_dates_within_one_month_are_not_drawn_as_one_bar():
    kb = dlhr.parse("\n".join(f'on(a{n}, "2021-03-{n:02}"^^xsd:date)' for n in range(1, 26)))
    bars = Browser(kb).facet("q(x) <- on(x, y)", "x", role="on")["values"]
    assert [(bar["text"], bar["count"]) for bar in bars] == [
        (f"2021-03-{n:02}", 1) for n in range(1, 26)
    ]


def test_a_name_without_gaps_is_found_by_its_words():
    browser = Browser(dlhr.parse("grape(a, CabernetSauvignon)\ngrape(b, Merlot)"))
    assert browser.search("cabernet sauv")["offers"][0]["individual"] == "CabernetSauvignon"
    found = browser.facet("q(x) <- grape(x, y)", "x", role="grape", text="sauvignon")
    assert [value["text"] for value in found["values"]] == ["CabernetSauvignon"]


def test_the_search_finds_a_text_that_is_a_value():
    kb = dlhr.parse('Bike(a)\nBike(b)\ncolour(a, "Sea green")\ncolour(b, "Red")')
    (found,) = Browser(kb).search("sea green", "q(x) <- Bike(x)")["offers"]
    assert (found["text"], found["count"]) == ("has colour Sea green", 1)
