"""The pages of `iqa study` in Chromium. Set IQA_TEST_SCREENSHOTS to a folder to keep pictures of them."""

import os
from pathlib import Path

import pytest
from browser import chromium, find_chromium
from scripted_class import Server

from iqa_lib.subjective import find_class

pytestmark = pytest.mark.xdist_group("browser")
NAME = "<i>Zoë</i> =1"
READY = ".iqa-study[data-ready=true]"


def picture(page, name):
    if folder := os.environ.get("IQA_TEST_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"study_{name}.png"))


def press(page, *keys):
    """Press keys of which the last leads to another screen, and return that screen's kind."""
    token = page.get_attribute(READY, "data-token")
    for key in keys:
        page.keyboard.press(key)
    return page.get_attribute(f"{READY}:not([data-token='{token}'])", "data-kind")


def answer(page):
    if page.locator(f"{READY} input").count():
        return press(page, "5", "Shift+ArrowRight", "Enter")
    return press(page, "2", "3")


def test_a_whole_classroom_study():
    find_chromium()
    with Server("05") as server, chromium() as browser:
        laptop, other = (browser.new_context(viewport={"width": 1366, "height": 680}) for _ in range(2))
        page, errors = laptop.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(server.link)
        page.fill("#name", NAME)
        picture(page, "door")
        page.keyboard.press("Enter")
        assert page.inner_text(f"{READY} .iqa-observer") == NAME
        picture(page, "instructions")
        press(page, "Enter")
        for task in range(3):
            picture(page, f"task_{task}")
            assert page.is_hidden(".iqa-misfit")
            kind = answer(page)
        assert kind == "practised"
        press(page, "Enter")
        for _ in range(10):
            answer(page)
        press(page, "Backspace")

        page.reload()
        assert page.inner_text(f"{READY} .iqa-progress") == "9 of 123 saved"
        page.close()
        page = laptop.new_page()
        page.goto(server.link)
        page.click(f"text=Carry on as {NAME}")
        page.wait_for_selector(READY)

        server.kill()
        page.keyboard.press("2")
        page.keyboard.press("3")
        server.start()
        assert "You carry on" in page.inner_text(f"{READY}[data-kind=instructions]")
        press(page, "Enter")

        second = other.new_page()
        second.goto(server.link)
        second.fill("#name", NAME)
        second.keyboard.press("Enter")
        second.wait_for_selector("text=That name is taken")
        picture(second, "taken")

        assert [answer(page) for _ in range(114)][-2:] == ["trial", "finished"]
        second.goto(server.teacher)
        second.wait_for_selector("text=1 joined, 1 finished")
        assert second.inner_text("#observers td.name") == NAME and second.is_visible("#simulated")
        assert second.locator("summary").count() == 6
        second.click("text=own link")
        assert second.get_attribute(READY, "data-kind") == "finished" and second.url == server.link
    votes = find_class("votes/class05", "05").votes
    assert not errors and len(votes) == 2 * 123 and set(zip(votes.observer, votes.evidence)) == {(NAME, "simulated")}
    assert set(zip(votes.question, votes.score)) == {
        *[("total", 2), ("color_weight", 0.6), ("color", -2), ("spatial", -1)],
        *[("color_difference", 2), ("total_difference", 3)],
    }
