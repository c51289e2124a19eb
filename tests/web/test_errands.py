"""Ordinary questions on public data, asked in Chromium by clicks and typed words alone."""

import csv
import re

import duckdb
import pytest
import tables
from clicking import choose, condition, facet, find, picture, settled, shows
from playwright.sync_api import expect
from serving import served
from support import EXAMPLES

import dlhr

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    return tables.prepare_flights(tmp_path_factory.mktemp("flights")) / "flights.duckdb"


@pytest.fixture(scope="module")
def flights_page(flights):
    with served(EXAMPLES / "flights/flights.dlhr", "--db", flights) as server:
        yield server.address


def test_graduate_students_of_a_department_with_a_full_professor_as_advisor(page, data):
    with served(data / "lubm/univ-bench.owl", data / "lubm/lubm1.nt.gz") as server:
        page.goto(server.address)
        expect(page.locator("#classes .offer").first).to_contain_text("person")
        settled(page)
        picture(page, "start")
        find(page, "graduate students", "graduate student")
        shows(page, "1,874 answers")
        find(page, "Department0", "is member of Department0")
        shows(page, "146 answers")
        choose(facet(page, "advisor"), "full professor")
        shows(
            page,
            "41 answers",
            "Every graduate student that is member of Department0 "
            "and has as advisor some full professor",
        )
        picture(page, "students")
        first = page.locator("tbody td").first.inner_text()
        page.get_by_role("button", name="Next").click()
        expect(page.locator(".pager")).to_contain_text("Page 2 of 3")
        assert page.locator("tbody td").first.inner_text() != first
        menu = condition(page, "full professor")
        settled(page)
        picture(page, "menu")
        choose(menu, "professor")
        shows(page, "146 answers")
        page.locator("tbody .name").first.click()
        expect(page.locator("#thing li", has_text="graduate student")).to_contain_text("stated")
        expect(page.locator("#thing li", has_text="person")).to_contain_text("entailed")
        picture(page, "individual")


def test_carriers_from_an_airport_to_a_time_zone_in_a_month_by_day(page, flights_page, flights):
    page.goto(flights_page)
    choose(page.locator("#classes"), "flight")
    shows(page, "336,776 answers")
    choose(facet(page, "leaves from"), "JFK")
    shows(page, "111,279 answers")
    find(page, "pacific", "goes to Pacific Time")
    shows(page, "29,914 answers")
    choose(facet(page, "leaves in: month"), "December")
    expect(page.locator("#sentence")).to_contain_text("December")
    facet(page, "operated by").get_by_role("button", name="Show as column").click()
    expect(page.locator("th")).to_have_count(2)
    choose(condition(page, "flight"), "Hide the column flight")
    shows(page, "5 answers")
    expect(page.locator("#sentence")).to_contain_text("Every airline that has operated some flight")
    page.locator("#variables").get_by_role("button", name="flight").click()
    facet(page, "leaves in: day").get_by_role("button", name="Chart").click()
    bars = page.locator("#chart .columns button")
    with duckdb.connect(flights, read_only=True) as database:
        days = database.sql(
            """SELECT day, count(DISTINCT carrier), count(*)
               FROM flights JOIN airports ON dest = faa
               WHERE origin = 'JFK' AND tzone = 'Los_Angeles' AND month = 12
               GROUP BY day ORDER BY day"""
        ).fetchall()
    for column, title in ((1, "Answers by day"), (2, "Each flight by day")):
        if column == 2:
            page.get_by_role("button", name="Count each flight instead").click()
        expect(page.locator("#chart h2")).to_contain_text(title)
        settled(page)
        drawn = [bar.get_attribute("aria-label") for bar in bars.all()]
        assert drawn == [f"2013-12-{row[0]}: {row[column]}" for row in days]
    picture(page, "carriers")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    lines = download.value.path().read_text("utf-8-sig").splitlines()
    assert len(rows := list(csv.reader(lines))) == 6
    assert "JetBlue Airways" in [row[1] for row in rows]


def test_flights_delayed_by_over_an_hour(page, flights_page):
    page.goto(flights_page)
    find(page, "flights", "flight")
    shows(page, "336,776 answers")
    delay = facet(page, "delay")
    delay.get_by_label("Bound").fill("60")
    delay.get_by_role("button", name="Apply").click()
    shows(page, "26,581 answers", "Every flight that has delay over 60")
    facet(page, "delay").get_by_role("button", name="Show as column").click()
    for order in ("ascending", "descending"):
        page.locator("th").get_by_role("button", name="delay").click()
        expect(page.locator(f"th[aria-sort={order}]")).to_be_visible()
    expect(page.locator("tbody td").nth(1)).to_have_text("1301")
    facet(page, "delay").get_by_role("button", name="Chart").click()
    expect(page.locator("#chart .columns")).to_be_visible()
    settled(page)
    picture(page, "delays")


def test_the_parts_of_the_nucleus(page, data):
    with served(data / "go-nucleus/go-nucleus.owl") as server:
        page.goto(server.address)
        page.get_by_role("combobox", name="Search").fill("nucle")
        expect(page.get_by_role("option").first).to_be_visible()
        picture(page, "search")
        find(page, "nucle", "each class that is part of some nucleus")
        shows(page, "2 answers")
        expect(page.locator("tbody .name")).to_have_text(["nuclear envelope", "nuclear membrane"])
        picture(page, "nucleus")
        page.get_by_role("button", name="Why nuclear membrane?").click()
        expect(page.locator("#proof li").last).to_contain_text("part of")


def test_four_phenotypes_that_no_disease_has_together(page, tmp_path):
    dlhr.load(*tables.phenotypes()).save(store := tmp_path / "hpo.store")
    with served(store) as server:
        page.goto(server.address)
        find(page, "diseases", "disease")
        shows(page, "12,687 answers")
        picture(page, "diseases")
        for sign in (
            "Arachnodactyly",
            "Ectopia lentis",
            "Aortic dissection",
            "Focal-onset seizure",
        ):
            find(page, sign.lower(), re.compile(f"^has some {sign}", re.IGNORECASE))
            expect(page.locator("#sentence")).to_contain_text(sign, ignore_case=True)
        shows(page, "0 answers")
        expect(page.locator(".conflicts li").first).to_have_text(
            "Nothing has some Ectopia lentis and has some Focal-onset seizure."
        )
        picture(page, "phenotypes")
        page.locator("#more .offer").first.click()
        shows(page, "5 answers")
        expect(page.locator("tbody")).to_contain_text("Loeys-Dietz syndrome 1")
        picture(page, "relaxed")
