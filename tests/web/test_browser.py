"""The explorer in headless Chromium, on small knowledge bases."""

import pytest
from clicking import ask, choose, condition, facet, find, picture, shows
from playwright.sync_api import expect
from serving import served
from support import EXAMPLES

pytestmark = pytest.mark.slow
NOTHING = "q(x) <- Exhibition(x), occursIn(x, y), y = StateOpera"


@pytest.fixture(scope="module")
def events_page():
    with served(EXAMPLES / "events.dlhr") as server:
        yield server.address


def test_from_no_answers_to_a_proof_and_back(page, events_page):
    page.goto(events_page)
    ask(page, NOTHING)
    shows(page, "0 answers", "Every exhibition that occurs in StateOpera")
    expect(page.locator(".chip.conflict")).to_have_count(3)
    page.locator("#more .offer", has_text='"cultur event", a wider class').first.click()
    shows(page, "1 answer")
    choose(condition(page, "StateOpera"), "Vienna")
    shows(page, "2 answers")
    expect(page.locator("#query")).to_have_value("q(x) <- CulturEvent(x), occursIn(x, Vienna)")
    expect(page.locator("tbody .name")).to_have_text(["c1", "ex1"])
    page.get_by_role("button", name="Why c1?").click()
    expect(page.locator("#proof li").last).to_contain_text("occursIn o locatedIn <= occursIn")
    picture(page, "proof")
    page.keyboard.press("Escape")
    page.go_back()
    shows(page, "1 answer")
    page.go_back()
    shows(page, "0 answers")
    page.locator("#trail g").last.click()
    shows(page, "2 answers")


def test_each_condition_changes_where_it_stands(page, events_page):
    page.goto(events_page)
    find(page, "event", "event")
    shows(page, "3 answers")
    choose(facet(page, "occurs in: country"), "Austria")
    shows(page, "3 answers", "Every event that occurs in Austria")
    choose(condition(page, "Austria"), "Vienna")
    shows(page, "2 answers")
    menu = condition(page, "event")
    menu.get_by_role("searchbox").fill("conc")
    choose(menu, "concert")
    shows(page, "1 answer", "Every concert that occurs in Vienna")
    page.get_by_role("button", name="SPARQL").click()
    expect(page.locator("#query")).to_have_value(
        "SELECT DISTINCT ?x WHERE { ?x a :Concert ; :occursIn :Vienna }"
    )
    choose(condition(page, "Vienna"), "Remove")
    shows(page, "1 answer", "Every concert")
    condition(page, "concert").get_by_role("button", name="start again").click()
    expect(page.locator("#classes")).to_be_visible()


def test_an_individual_leads_to_its_facts_and_their_proofs(page, events_page):
    page.goto(events_page)
    find(page, "vienna", "Vienna")
    expect(page.locator("#thing li", has_text="ex1")).to_contain_text("stated")
    page.locator("#thing li", has_text="c1").get_by_role("button", name="Why").click()
    expect(page.locator("#proof li").last).to_contain_text("occursIn(c1, Vienna)")
    page.keyboard.press("Escape")
    page.locator("#thing dd", has_text="ex1").get_by_role("button", name="List these").click()
    shows(page, "2 answers")


def test_a_link_restores_the_state(page, browser, events_page):
    page.goto(events_page)
    ask(page, "q(x) <- CulturEvent(x)")
    shows(page, "3 answers")
    facet(page, "occurs in: city").get_by_role("button", name="Chart").click()
    choose(page.locator("#chart"), "Vienna")
    shows(page, "2 answers")
    other = browser.new_page()
    other.goto(page.url)
    shows(other, "2 answers")
    expect(other.locator("#trail g text")).to_have_text(["3 answers", "2 answers"])
    expect(other.locator("#chart h2")).to_contain_text("Answers by city")


def test_the_keyboard_alone_in_a_narrow_window(page, events_page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(events_page)
    page.keyboard.type("conc\n")
    shows(page, "1 answer", "Every concert")
    expect(page.locator("#more .offer").first).to_be_in_viewport()
    page.keyboard.press("Escape")
    page.keyboard.press("m")
    promised = page.locator(".offer:focus .amount").inner_text()
    page.keyboard.press("Enter")
    shows(page, f"{promised} answers")
    page.keyboard.type("/paris")
    expect(page.locator("#found")).to_contain_text("not of the things in this query")


def test_the_editor_completes_names_and_marks_a_mistake(page, events_page):
    page.goto(events_page)
    page.get_by_role("button", name="Rule").click()
    expect(page.locator("#query")).to_be_focused()
    page.keyboard.type("q(x) <- conc")
    expect(page.get_by_role("option")).to_have_count(1)
    page.keyboard.press("Tab")
    page.keyboard.type("x)\n")
    shows(page, "1 answer")
    page.keyboard.type(" !oops\n")
    expect(page.locator("#mistake mark")).to_have_text("!")
    ask(page, "q(x) <- City(x)")
    shows(page, "2 answers")
    expect(page.locator("#trail text")).to_have_text(["edit", "1 answer", "2 answers"])


def test_names_stay_text_and_doubts_show(page, write):
    markup = "<img src=x onerror=alert(1)>"
    unread = "A(y) <- A(x), <http://www.w3.org/2003/11/swrlb#abs>(x, y)"
    text = f'{unread}\nA(a)\nrdfs:label(a, "{markup}")\nA(<\\u003Cb\\u003Ex>)\nr(a, a)\nr(b, a)'
    with served(write("kb.dlhr", text)) as server:
        page.goto(server.address)
        ask(page, "q(x) <- A(x)")
        shows(page, "At least 2 answers")
        expect(page.locator(".notice")).to_contain_text("may be incomplete")
        expect(page.locator("tbody")).to_contain_text(markup)
        expect(facet(page, "r").locator(".amount")).to_contain_text(["≥ 1"])
        find(page, "onerror", f"has r {markup}")
        expect(page.locator("#sentence")).to_contain_text(markup)
        page.locator("tbody .name").first.click()
        expect(page.locator("#thing h2")).to_contain_text(markup)
        expect(page.locator("img, b")).to_have_count(0)


def test_queries_that_have_no_sentence(page, events_page):
    page.goto(events_page)
    ask(page, "q(x) <- Concert(x); q(x) <- City(x)")
    shows(page, "3 answers")
    expect(page.locator("#more")).to_contain_text("one pattern")
    expect(page.get_by_role("button", name="Why c1?")).to_be_visible()
    ask(page, "SELECT ?x { ?x a :City } LIMIT 3")
    shows(page, "2 answers")
    page.locator("#more .offer").first.click()
    shows(page, "3 answers")
    ask(page, "q() <- occursIn(c1, Austria)")
    shows(page, "Yes")
    expect(page.locator("#side")).to_be_hidden()
    ask(page, "ASK { :c1 a :City }")
    shows(page, "No")


def test_prefixes_and_literals(page, write):
    text = """prefix : <https://example.org/>
        prefix dc: <http://purl.org/dc/terms/>
        dc:issued(:emma, "1815-12-23"^^xsd:date)
        dc:issued(:emma, "im Winter"@de)"""
    with served(write("kb.dlhr", text)) as server:
        page.goto(server.address)
        page.get_by_role("button", name="SPARQL").click()
        for typed, completed in ("dc:iss", "dc:issued"), ("iss", "<issued>"):
            page.locator("#query").fill(f"SELECT ?d {{ ?x {typed}")
            page.get_by_role("option").click()
            expect(page.locator("#query")).to_have_value(f"SELECT ?d {{ ?x {completed}")
        page.keyboard.type(" ?d }\n")
        shows(page, "2 answers")
        cells = page.locator("tbody td:not(.why)")
        expect(cells).to_have_text(["1815-12-23 date", "im Winter de"])


def test_a_clash_stays_in_view(page, write):
    with served(write("kb.dlhr", "disj(Cat, Dog)\nCat(tom)\nDog(tom)")) as server:
        page.goto(server.address + "#query=q(x) <- Cat(x)")
        expect(page.locator("#mistake")).to_contain_text("inconsistent")
        expect(page.locator("#clash code")).to_have_count(3)


def test_a_costly_query_can_be_cancelled(page, write):
    edges = "".join(f"r(a{m}, a{n})\n" for m in range(40) for n in range(40) if m != n)
    clique = ", ".join(f"r(x{m}, x{n})" for m in range(9) for n in range(m))
    with served(write("kb.dlhr", edges), "--timeout", 1000) as server:
        page.goto(server.address)
        ask(page, "q(x) <- r(x, a2)")
        shows(page, "39 answers")
        ask(page, f"q(x0, x3, x5, x7, x8) <- {clique}")
        expect(page.locator("#sentence")).to_have_attribute("inert", "")
        page.locator("#answers").get_by_role("button", name="Cancel").click()
        expect(page.locator("#answers")).to_contain_text("Cancelled")
        expect(page.locator("#count")).to_be_empty()
        expect(page.locator("#sentence")).to_contain_text("cancelled")
        ask(page, "q(x) <- r(x, a1)")
        shows(page, "39 answers")


def test_words_left_in_the_search_box_are_offered_again(page, events_page):
    page.goto(events_page)
    box = page.get_by_role("combobox", name="Search")
    box.fill("concert")
    box.blur()
    box.focus()
    box.press("Enter")
    shows(page, "1 answer", "Every concert")
