"""The pages of `iqa study` in Chromium. Set IQA_TEST_SCREENSHOTS to a folder to keep pictures of them."""

import os
import random
from pathlib import Path

import pytest
from browser import chromium
from scripted_class import Observer, Server
from support import random_image, save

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
        page.click(f"text=Continue as {NAME}")
        page.wait_for_selector(READY)

        server.kill()
        for key in "-", "3", "1":
            page.keyboard.press(key)
        server.start()
        page.wait_for_selector(f"{READY} >> text=10 of 123 saved")
        assert page.is_hidden(".iqa-problem")

        second = other.new_page()
        join(second, server.link, NAME)
        second.wait_for_selector("text=That name is taken")
        picture(second, "taken")

        for _ in range(7):
            answer(page)
        second.goto(server.teacher)
        link = second.get_attribute("a:text('personal link')", "href")
        script = Observer(server.link, NAME, random.Random(0), key=link.partition("#")[2])
        script.rate(123)
        second.reload()
        second.wait_for_selector("text=1 joined, 1 finished")
        assert second.inner_text("#observers td.name") == NAME and second.is_visible("#simulated")
        assert second.locator("summary").count() == 6
        second.click("a:text('personal link')")
        assert second.get_attribute(READY, "data-kind") == "finished" and second.url == f"{server.link}#rating"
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
        assert teacher.inner_text("#scores") == "Every observer who has voted is left out."
        with teacher.expect_download() as download:
            teacher.click("text=without names")
        shared = read_votes(download.value.path(), everyone=True)
    assert shared[["observer", "left_out"]].to_numpy().tolist() == [["o1", "phone, pictures did not fit"]]


@pytest.fixture(scope="module")
def categories(tmp_path_factory):
    home = tmp_path_factory.mktemp("categories")
    for k in range(3):
        save(random_image(k, (288, 384)), home / "photos" / f"{k}.png")
    words = ["--out", home / "votes", "--grey", 0, "--look", 0, "--practice", 1]
    with Server("category", home / "photos", *words) as running:
        running.votes = home / "votes"
        yield running


def past_practice(page, link, name):
    join(page, link, name)
    press(page, "Enter")
    answer(page)
    press(page, "Enter")


def drag(page, value):
    box = page.get_by_label("How much is due to colour?").bounding_box()
    page.mouse.click(box["x"] + box["width"] * value / 100, box["y"] + box["height"] / 2)
    return int(page.input_value(".iqa-scale input")) / 100


def test_what_is_stored_is_what_was_on_the_screen(browser, categories):
    def stored():
        return read_votes(categories.votes, everyone=True).query("observer == 'Kim'").score.tolist()

    page = browser.new_page()
    past_practice(page, categories.link, "Kim")
    drag(page, 8)
    page.click("text=Confirm")
    moved = drag(page, 92)
    page.click("text=+2 good")
    page.wait_for_selector(f"{READY} >> text=1 of 8 saved")
    assert moved > 0.9 and stored() == [2, moved]

    press(page, "2", "-", "3", "ArrowRight", "Enter")
    page.keyboard.press("-")
    moved = drag(page, 30)
    press(page, "3", "Enter")
    assert stored()[2:] == [-3, 0.51, 3, moved]

    undo = page.locator(".iqa-undo")
    for half_answer in "2", "ArrowRight", "-":
        for clear in undo.click, undo.dblclick, lambda: page.keyboard.press("Backspace"):
            page.keyboard.press(half_answer)
            assert undo.inner_text().startswith("Clear")
            clear()
            assert undo.inner_text().startswith("Undo") and page.inner_text(f"{READY} .iqa-progress") == "3 of 8 saved"
            assert page.locator(".iqa-chosen").count() == 0 and page.input_value("input.iqa-untouched") == "50"
    for typo in "5", "q":
        page.keyboard.press(typo)
        page.keyboard.press("Backspace")
        assert page.inner_text(f"{READY} .iqa-progress") == "3 of 8 saved"
    assert len(stored()) == 6
    page.click(".iqa-undo")
    page.wait_for_selector(f"{READY} >> text=2 of 8 saved")

    page.focus(".iqa-scale input")  # as after a drag that ends outside the window
    press(page, "1", "ArrowLeft", "Enter")
    press(page, "1", "ArrowLeft", "Enter")
    assert stored()[4:] == [1, 0.49, 1, 0.49]


def test_students_share_a_computer(browser, categories):
    page = browser.new_page()
    past_practice(page, categories.link, "First")
    answer(page)
    page.goto(categories.link)
    page.wait_for_selector("text=Continue as First")
    assert not page.is_checked("#agree") and not page.locator(".iqa-bar").count()
    past_practice(page, categories.link, "Second")
    while page.get_attribute(READY, "data-kind") != "finished":
        answer(page) if page.get_attribute(READY, "data-kind") == "trial" else press(page, "Enter")
    page.reload()
    assert page.get_attribute(READY, "data-kind") == "finished"
    page.click("text=Change observer")
    page.wait_for_selector("#agree")
    assert page.is_hidden("#resume")
    for name, progress in ("second", "8 of 8 saved"), ("First", "1 of 8 saved"):
        join(page, categories.link, name)
        page.wait_for_selector("text=If it is yours")
        page.click("#resume")
        assert page.inner_text(f"{READY} .iqa-progress") == progress


@pytest.mark.slow
def test_practice_warns_of_a_window_that_only_later_trials_outgrow(browser):
    with Server("04", "--grey", 0, "--look", 0) as server:
        page = browser.new_page(viewport={"width": 1024, "height": 700})
        join(page, server.link, "Narrow")
        press(page, "Enter")
        assert page.is_visible(".iqa-misfit")
        page.set_viewport_size({"width": 1280, "height": 700})
        page.wait_for_selector(".iqa-misfit", state="hidden")


def test_the_teacher_sees_a_small_window_in_practice_and_is_told_of_a_change_that_failed(browser, categories):
    page, teacher = browser.new_page(viewport={"width": 1200, "height": 700}), browser.new_page()
    join(page, categories.link, "Low")
    press(page, "Enter")
    for height in 480, 440, 480, 405:
        page.set_viewport_size({"width": 1200, "height": height})
        page.wait_for_selector(".iqa-misfit", state="hidden" if height == 480 else "visible")
        assert (page.locator(".iqa-confirm").evaluate("node => node.getBoundingClientRect().bottom") < height) == (
            height == 480
        )
    teacher.goto(categories.teacher)
    teacher.wait_for_selector("text=too small: Low")
    for width in 1024, 1200, 1700:
        teacher.set_viewport_size({"width": width, "height": 700})
        assert teacher.eval_on_selector("#observers", "node => node.scrollWidth - node.clientWidth") == 0

    box = teacher.get_by_label("Leave out Low")
    teacher.route("**/leave_out", lambda route: route.abort(), times=1)
    box.press("Space")
    teacher.wait_for_selector("text=The change for Low was not saved")
    assert not box.is_checked()
    teacher.keyboard.press("Space")
    teacher.wait_for_selector("tr.out")
    assert (
        box.is_checked() and box.evaluate("node => node === document.activeElement") and teacher.is_hidden("#unsaved")
    )
