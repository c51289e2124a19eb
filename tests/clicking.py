"""What a person does in the explorer. With DLHR_SCREENSHOTS=FOLDER, `picture` takes pictures."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect


def _starting(text):
    return re.compile(rf"^{re.escape(text)}(?![\w-])")


def find(page, words, option):
    """Type into the search box, and click on the first offer that starts so."""
    page.get_by_role("combobox", name="Search").fill(words)
    wanted = option if isinstance(option, re.Pattern) else _starting(option)
    page.get_by_role("option").filter(has_text=wanted).first.click()


def facet(page, title):
    heading = page.locator("summary").filter(has_text=re.compile(f"^{re.escape(title)}$"))
    found = page.locator(".facet").filter(has=heading)
    settled(page)
    if found.get_attribute("open") is None:
        heading.click()
    return found


def choose(within, text):
    within.locator("button.offer").filter(has_text=_starting(text)).first.click()


def condition(page, text):
    """The menu of a part of the sentence."""
    page.locator("#sentence").get_by_role("button", name=text, exact=True).first.click()
    return page.locator("#menu")


def ask(page, query):
    if page.locator("#ask").is_hidden():
        page.get_by_role("button", name="Rule").click()
    expect(page.locator("#query")).to_be_visible()
    page.locator("#query").fill(query)
    page.keyboard.press("Enter")


def settled(page):
    expect(page.locator("[aria-busy]")).to_have_count(0)


def shows(page, count, sentence=None):
    expect(page.locator("#count")).to_have_text(count)
    if sentence:
        expect(page.locator("#sentence")).to_have_text(sentence)
    settled(page)


def picture(page, name):
    """Wide and narrow. The page must never be wider than the window."""
    wide = page.viewport_size
    for size, suffix in ((wide, ""), ({"width": 390, "height": 800}, "-narrow"), (wide, None)):
        page.set_viewport_size(size)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        if suffix is not None and (folder := os.environ.get("DLHR_SCREENSHOTS")):
            page.mouse.move(0, 0)
            page.evaluate("scrollTo(0, 0)")
            page.screenshot(path=Path(folder) / f"{name}{suffix}.png")
