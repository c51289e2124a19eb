"""The explorer in headless Chromium. With DLHR_SCREENSHOTS=FOLDER, it also takes pictures."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from serving import served
from support import EXAMPLES

pytestmark = pytest.mark.slow
NOTHING = "q(x) <- Exhibition(x), occursIn(x, y), y = StateOpera"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-quic"])


@pytest.fixture(scope="module")
def events_page():
    with served(EXAMPLES / "events.dlhr") as server:
        yield server.address


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1180, "height": 760})
    problems = []
    opened.on("pageerror", problems.append)
    opened.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or problems.append(r.url))
    yield opened
    opened.close()
    assert not problems


def ask(page, query):
    page.get_by_role("combobox").fill(query)
    page.keyboard.press("Enter")


def shows(page, count):
    expect(page.locator("#answers h2")).to_have_text(count)
    expect(page.locator("[aria-busy]")).to_have_count(0)


def picture(page, name):
    if folder := os.environ.get("DLHR_SCREENSHOTS"):
        page.mouse.move(0, 0)
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def test_from_no_answers_to_a_proof_and_back(page, events_page):
    page.goto(events_page)
    expect(page.locator("#starts .move").first).to_be_visible()
    picture(page, "start")
    ask(page, NOTHING)
    shows(page, "0 answers")
    picture(page, "nothing")
    page.locator("#more .move", has_text="Exhibition <= CulturEvent").first.click()
    shows(page, "1 answer")
    page.locator("#up .move", has_text="Vienna").click()
    shows(page, "2 answers")
    expect(page.locator("tbody tr")).to_have_text(["c1why?", "ex1why?"])
    picture(page, "explorer")
    page.get_by_role("button", name="Why c1?").click()
    expect(page.locator("dialog li").last).to_contain_text("occursIn o locatedIn <= occursIn")
    picture(page, "proof")
    page.keyboard.press("Escape")
    page.go_back()
    shows(page, "1 answer")
    page.go_back()
    shows(page, "0 answers")
    expect(page.get_by_role("combobox")).to_have_value(NOTHING)
    page.locator("#trail g").last.click()
    shows(page, "2 answers")


def test_a_link_restores_the_state(page, browser, events_page):
    page.goto(events_page)
    ask(page, "q(x) <- CulturEvent(x)")
    page.get_by_role("button", name="City", exact=True).click()
    page.locator(".bar", has_text="Vienna").click()
    shows(page, "2 answers")
    other = browser.new_page()
    other.goto(page.url)
    shows(other, "2 answers")
    expect(other.locator("#trail g text")).to_have_text(["3 answers", "2 answers"])
    expect(other.locator("[aria-pressed=true]")).to_have_text("City")


def test_the_keyboard_alone_in_a_narrow_window(page, events_page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(events_page)
    page.keyboard.type("q(x) <- conc")
    expect(page.get_by_role("option")).to_have_count(1)
    page.keyboard.press("Tab")
    page.keyboard.type("x) !oops\n")
    expect(page.locator("#mistake mark")).to_have_text("!")
    picture(page, "mistake")
    for _ in " !oops":
        page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    shows(page, "1 answer")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    picture(page, "narrow")
    for _ in range(30):
        if not page.locator("#more .move:focus").count():
            page.keyboard.press("Tab")
    promised = page.locator(".move:focus .count b").inner_text()
    page.keyboard.press("Enter")
    shows(page, f"{promised} answers")


def test_names_stay_text_and_doubts_show(page, write):
    markup = "<img src=x onerror=alert(1)>"
    unread = "A(y) <- A(x), <http://www.w3.org/2003/11/swrlb#abs>(x, y)"
    text = f'{unread}\nA(a)\nrdfs:label(a, "{markup}")\nA(<\\u003Cb\\u003Ex>)'
    with served(write("kb.dlhr", text)) as server:
        page.goto(server.address)
        ask(page, "q(x) <- A(x)")
        shows(page, "At least 2 answers")
        expect(page.locator(".notice")).to_contain_text("may be incomplete")
        expect(page.locator("tbody")).to_contain_text(markup)
        expect(page.locator("main img, tbody b")).to_have_count(0)


def test_queries_that_have_no_neighbours(page, events_page):
    page.goto(events_page)
    ask(page, "q(x) <- Concert(x); q(x) <- City(x)")
    shows(page, "3 answers")
    expect(page.locator("#results h2:visible")).to_have_text(["3 answers", "More answers"])
    expect(page.locator("#more")).to_contain_text("one part of the union")
    expect(page.get_by_role("button", name="Why c1?")).to_be_visible()
    ask(page, "SELECT ?x { ?x a :City } LIMIT 1")
    shows(page, "1 answer")
    expect(page.locator("#more")).to_contain_text("Leave out OPTIONAL")
    expect(page.locator(".why button")).to_be_hidden()
    ask(page, "q() <- occursIn(c1, Austria)")
    shows(page, "Yes")
    expect(page.locator("#dimensions")).to_be_hidden()
    ask(page, "ASK { :c1 a :City }")
    shows(page, "No")
    ask(page, "q(x) <- City(x)")
    shows(page, "2 answers")
    expect(page.locator("#results h2:visible")).to_have_count(5)


def test_a_mistake_is_no_stop_on_the_path(page, events_page):
    page.goto(events_page)
    ask(page, "q(x) <- Concert(x)")
    shows(page, "1 answer")
    ask(page, "q(x) <- City(x")
    expect(page.locator("#mistake p")).to_be_visible()
    ask(page, "q(x) <- City(x)")
    shows(page, "2 answers")
    expect(page.locator("#trail text")).to_have_text(["edit", "1 answer", "2 answers"])


def test_prefixes_and_literals(page, write):
    text = """prefix : <https://example.org/>
        prefix dc: <http://purl.org/dc/terms/>
        dc:issued(:emma, "1815-12-23"^^xsd:date)
        dc:issued(:emma, "im Winter"@de)"""
    with served(write("kb.dlhr", text)) as server:
        page.goto(server.address)
        for typed, completed in ("dc:iss", "dc:issued"), ("iss", "<issued>"):
            page.get_by_role("combobox").fill(f"SELECT ?d {{ ?x {typed}")
            page.get_by_role("option").click()
            expect(page.get_by_role("combobox")).to_have_value(f"SELECT ?d {{ ?x {completed}")
        page.keyboard.type(" ?d }\n")
        shows(page, "2 answers")
        cells = page.locator("td[title]").all_inner_texts()
        assert sorted(cells) == ['"im Winter" @de', "1815-12-23 date"]


def test_a_clash_stays_in_view(page, write):
    with served(write("kb.dlhr", "disj(Cat, Dog)\nCat(tom)\nDog(tom)")) as server:
        page.goto(server.address + "#query=q(x) <- Cat(x)")
        expect(page.locator("#mistake")).to_contain_text("inconsistent")
        expect(page.locator("#starts .notice code")).to_have_count(3)
        expect(page.locator("#starts .notice")).to_be_visible()


def test_paging_through_large_data(page, data):
    with served(data / "lubm/univ-bench.owl", data / "lubm/lubm1.nt.gz") as server:
        page.goto(server.address)
        ask(page, "q(x) <- FullProfessor(x), teacherOf(x, y), GraduateCourse(y)")
        shows(page, "125 answers")
        first = page.locator("tbody td").first.get_attribute("title")
        picture(page, "lubm")
        page.get_by_role("button", name="Next").click()
        expect(page.locator(".pager")).to_contain_text("Page 2 of 7")
        assert page.locator("tbody td").first.get_attribute("title") != first
