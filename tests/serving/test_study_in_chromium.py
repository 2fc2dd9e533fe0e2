"""The pages of `iqa study` in Chromium. Set IQA_TEST_SCREENSHOTS to a folder to keep pictures of them."""

import os
import random
from pathlib import Path

import pytest
from browser import chromium
from scripted_class import Observer, Server

from iqa_lib.subjective import find_class, read_votes

pytestmark = [pytest.mark.notebooks, pytest.mark.xdist_group("browser")]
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
        return press(page, "3", "Shift+ArrowRight", "Enter")
    return press(page, "-", "3", "1") if page.locator("text=Colour quality").count() else press(page, "2", "3")


def join(page, link, name):
    page.goto(link)
    page.check("#agree")
    page.fill("#name", name)
    picture(page, "door")
    page.keyboard.press("Enter")


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def test_a_whole_classroom_study(browser):
    with Server("05", "--grey", 0, "--look", 0) as server:
        laptop, other = (browser.new_context(viewport={"width": 1366, "height": 680}) for _ in range(2))
        page, errors = laptop.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        join(page, server.link, NAME)
        assert page.inner_text(f"{READY} .iqa-observer") == NAME and page.is_hidden(".iqa-phone")
        picture(page, "instructions")
        press(page, "Enter")
        for task in range(3):
            picture(page, f"task_{task}")
            assert page.is_hidden(".iqa-misfit")
            kind = answer(page)
        assert kind == "practised"
        press(page, "Enter")
        page.keyboard.press("5")
        assert "no answer 5" in page.inner_text(".iqa-problem")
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
        join(second, server.link, NAME)
        second.wait_for_selector("text=That name is taken")
        picture(second, "taken")

        for _ in range(8):
            answer(page)
        second.goto(server.teacher)
        link = second.get_attribute("text=own link", "href")
        script = Observer(server.link, NAME, random.Random(0), key=link.partition("#")[2])
        script.rate(123)
        second.reload()
        second.wait_for_selector("text=1 joined, 1 finished")
        assert second.inner_text("#observers td.name") == NAME and second.is_visible("#simulated")
        assert second.locator("summary").count() == 6
        second.click("text=own link")
        assert second.get_attribute(READY, "data-kind") == "finished" and second.url == server.link
    votes = find_class("votes/class05", "05").votes
    assert not errors and len(votes) == 2 * 123 and set(zip(votes.observer, votes.evidence)) == {(NAME, "simulated")}
    by_keys = votes[votes.trial <= 17]
    assert set(zip(by_keys.question, by_keys.score)) == {
        *[("total", 3), ("color_weight", 0.6), ("color", -3), ("spatial", 1)],
        *[("color_difference", 2), ("total_difference", 3)],
    }
    assert set(zip(by_keys.window, by_keys.phone, by_keys.fits)) == {("1366x680", "False", "True")}


# Answers whenever the page changes to grey or to a first look, and notes what was to be seen.
IMPATIENT = """root => {
  window.phases = [];
  const press = (key) => root.dispatchEvent(new KeyboardEvent("keydown", { key }));
  new MutationObserver(() => {
    const { phase } = root.dataset;
    if (phase === phases.at(-1)?.phase) return;
    const visible = root.querySelector(".iqa-stage").checkVisibility({ visibilityProperty: true });
    phases.push({ phase, visible, at: performance.now() });
    if (phase !== "answer") press("ArrowLeft");
  }).observe(root, { attributeFilter: ["data-phase"] });
}"""


def test_a_phone_is_warned_paced_and_left_out(browser):
    with Server("noise_discrimination", "--practice", 0, "--grey", 0.2, "--look", 0.2) as server:
        size = {"width": 390, "height": 700}
        page = browser.new_page(viewport=size, screen=size, device_scale_factor=1, is_mobile=True, has_touch=True)
        page.goto(server.link)
        page.fill("#name", "Moe")
        page.keyboard.press("Enter")
        assert page.is_visible("#phone") and not list(Path("votes").rglob("*Moe*"))
        picture(page, "phone_door")
        page.check("#agree")
        page.click("text=Start")
        page.wait_for_selector(f"{READY} .iqa-phone")
        press(page, "Enter")
        assert "cannot fit this screen" in page.inner_text(".iqa-misfit")
        picture(page, "phone")
        page.eval_on_selector(READY, IMPATIENT)
        press(page, "ArrowRight")
        grey, look, ready = page.evaluate("phases")
        assert [(seen["phase"], seen["visible"]) for seen in (grey, look)] == [("grey", False), ("look", True)]
        assert ready["at"] - grey["at"] > 380
        assert read_votes("votes")[["score", "screen", "phone"]].to_numpy().tolist() == [[0, "390x700", "True"]]

        teacher = browser.new_page()
        teacher.goto(server.teacher)
        assert teacher.inner_text("td.doubts") == "phone, pictures did not fit"
        teacher.get_by_label("Leave out Moe").click()
        teacher.wait_for_selector("tr.out")
        with teacher.expect_download() as download:
            teacher.click("text=without names")
        shared = read_votes(download.value.path(), everyone=True)
    assert shared[["observer", "left_out"]].to_numpy().tolist() == [["o1", "phone, pictures did not fit"]]
