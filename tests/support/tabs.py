"""Using a tab of the real browser as a person would."""

import re

import pytest

from tests.support.visitor import RIGHT_ANSWERS

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}


def press(tab, key="Enter"):
    with tab.expect_navigation():
        tab.keyboard.press(key)
    settle(tab)


def settle(tab):
    """Wait until the page has been drawn and has its focus, as a person would."""
    tab.wait_for_selector("#waiting", state="detached")
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def tab_to(tab, selector):
    for _ in range(30):
        if tab.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        tab.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def pick(tab, name, position):
    tab_to(tab, f"[name={name}]")
    for key in ["Space"] + ["ArrowDown"] * (position - 1):
        tab.keyboard.press(key)


def go_on(tab):
    tab_to(tab, "button")
    press(tab)


def visit(new_tab, link, **options):
    tab = new_tab(**options)
    tab.goto(link)
    settle(tab)
    return tab


def log_in(new_tab, server, wanted="/login"):
    tab = visit(new_tab, server.url + wanted)
    tab.fill("[name=username]", "admin")
    tab.fill("[name=password]", server.credentials["admin_password"])
    press(tab)
    return tab


def code_of(tab):
    return re.search(r"/p/(\w+)/", tab.url)[1]


def assert_accessible(tab):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright")
    results = axe.Axe().run(tab)
    assert results.violations_count == 0, f"{tab.url}\n{results.generate_report()}"
    assert tab.evaluate("document.documentElement.scrollWidth") <= tab.viewport_size["width"]


def play_by_mouse(tab, until="End", seen=lambda tab: None):
    """Fill in whatever the pages ask. `seen` is called with each, before it is touched."""
    while True:
        settle(tab)
        seen(tab)
        if f"/{until}/" in tab.url:
            return tab
        for name, position in RIGHT_ANSWERS.items() if "/Quiz/" in tab.url else ():
            tab.check(f"[name={name}][value='{position}']")
        for group in tab.query_selector_all("fieldset:not(:has(:checked))"):
            group.query_selector("input").check()
        for slider in tab.query_selector_all("[type=range]"):
            slider.click()
        for field in tab.query_selector_all("[type=text]:visible"):
            field.fill(field.input_value() or "1")
        with tab.expect_navigation():
            tab.click("#form button")
