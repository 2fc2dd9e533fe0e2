"""The widget in real JupyterLab. Set IQA_TEST_SCREENSHOTS to a folder to keep pictures of it."""

import io
import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pytest
from browser import chromium, find_chromium
from PIL import Image

from iqa_lib.images import read_image
from iqa_lib.subjective import read_votes

pytestmark = [pytest.mark.notebooks, pytest.mark.xdist_group("browser")]
SETUP = """import functools, os, pathlib
from iqa_lib import load_database
from iqa_lib.subjective import *
RatingWidget = functools.partial(RatingWidget, grey_seconds=0, look_seconds=0)
pathlib.Path("kernel.pid").write_text(str(os.getpid()))
images = load_database("demo").query("scene == 'astronaut' and distortion == 'jpeg'")
"""


@pytest.fixture
def browser(request):
    with chromium(getattr(request, "param", 1)) as running:
        yield running


@pytest.fixture(scope="module")
def server(demo, tmp_path_factory):
    find_chromium()
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    folders = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    options = {
        "ip": "127.0.0.1",
        "port": 20000 + os.getpid() % 10000,
        "IdentityProvider.token": token,
        "LabApp.expose_app_in_browser": True,
        "LabApp.news_url": "",
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        *(f"--{k}={v}" for k, v in options.items()),
    ]
    with subprocess.Popen(
        command, cwd=home, env=os.environ | folders, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as lab:
        try:
            for _ in range(600):
                time.sleep(0.2)
                if info := [
                    text for path in home.glob("RUNTIME/jpserver-*.json") if (text := path.read_text()).endswith("}")
                ]:
                    break
            time.sleep(1)
            yield home, json.loads(info[0])["url"], token
        finally:
            lab.terminate()


class Lab:
    def __init__(self, browser, server, name, code, width=None):
        home, url, token = server
        self.folder = home / name
        self.folder.mkdir()
        cells = [nbformat.v4.new_code_cell(SETUP + code)]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), self.folder / "study.ipynb")
        self.page = browser.new_page(
            **{"viewport": {"width": width, "height": 900}} if width else {"no_viewport": True}
        )
        self.page.set_default_timeout(90_000)
        self.page.goto(f"{url}lab/workspaces/{name}/tree/{name}/study.ipynb?token={token}")
        self.study = self.page.locator(".iqa-study[data-ready=true]")
        self.run()

    def command(self, name):
        self.page.evaluate("name => { jupyterapp.commands.execute(name) }", name)

    def run(self):
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"{kernel}?.status == 'idle' && {kernel}.connectionStatus == 'connected'")
        self.page.evaluate("jupyterapp.shell.collapseLeft()")
        self.command("notebook:run-all-cells")
        self.page.locator(".iqa-study[data-kind=instructions][data-ready=true] .iqa-stage").click()

    def press(self, *keys):
        """Press keys of which the last leads to another screen."""
        token = self.study.get_attribute("data-token")
        for key in keys:
            self.page.keyboard.press(key)
        self.page.locator(f".iqa-study[data-ready=true]:not([data-token='{token}'])").wait_for()

    def picture(self, name):
        if folder := os.environ.get("IQA_TEST_SCREENSHOTS"):
            self.study.screenshot(path=Path(folder, f"{name}.png"))

    def finish(self):
        assert self.study.get_attribute("data-kind") == "finished"
        return read_votes(self.folder / "votes")

    def replace(self, code):
        """Another study in the same page and kernel, which take long to start."""
        shutil.rmtree(self.folder / "votes")
        cell = "jupyterapp.shell.currentWidget.content.widgets[0].model.sharedModel"
        self.page.evaluate(f"code => {cell}.setSource(code)", code)
        self.run()


def test_single_stimulus_survives_a_reload_and_a_killed_kernel(browser, server):
    lab = Lab(browser, server, "single", "RatingWidget(SingleStimulus(images), '<b>=007</b>', practice=1)")
    assert lab.study.locator(".iqa-observer").inner_text() == "<b>=007</b>"
    lab.picture("instructions")
    lab.press("Enter")
    lab.press("ArrowLeft", "Enter")
    assert not (lab.folder / "votes").exists()
    lab.press("Enter")
    lab.picture("single_stimulus")
    assert lab.study.evaluate("node => getComputedStyle(node).backgroundColor") == "rgb(128, 128, 128)"
    lab.press("Enter", "Shift+ArrowRight", "Enter")
    lab.press("ArrowLeft", "Enter")
    lab.press("Backspace")
    lab.press("ArrowRight", "ArrowRight", "Enter")
    assert read_votes(lab.folder / "votes").score.tolist() == [60, 52]

    os.kill(int((lab.folder / "kernel.pid").read_text()), getattr(signal, "SIGKILL", signal.SIGTERM))
    lab.page.get_by_role("button", name="Ok").click()  # JupyterLab says that the kernel died, and restarts it
    lab.run()
    lab.press("Enter")
    assert "2 of 5" in lab.study.inner_text()
    lab.press("PageDown", "Enter")

    lab.command("docmanager:save")
    lab.page.reload()
    lab.run()
    lab.press("Enter")
    lab.press("PageDown", "PageDown", "Enter")
    lab.study.locator("input").click(position={"x": 399, "y": 8})
    lab.press("Enter")
    votes = lab.finish()
    assert votes.score.tolist() == [60, 52, 40, 30, 100] and votes.stimulus.nunique() == 5
    assert set(votes.observer) == {"<b>=007</b>"}


@pytest.mark.slow
def test_the_reminder_and_pairs_that_do_not_fit(browser, server):
    code = "RatingWidget(NoiseDiscrimination([100], [4]), 'o1', practice=0, reminder_minutes=0.01)"
    lab = Lab(browser, server, "pairs", code, width=900)
    lab.press("Enter")
    lab.study.locator(".iqa-reminder").wait_for()
    lab.picture("noise_discrimination")
    for _ in range(3):
        left, right = (
            np.asarray(Image.open(io.BytesIO(c.screenshot())).convert("L")).var()
            for c in lab.study.locator("canvas").all()
        )
        lab.press("ArrowLeft" if left > right else "ArrowRight")
    votes = lab.finish()
    assert len(votes) == 3 and ((votes.stimulus == "variance 400") == votes.score).all()

    lab.replace("RatingWidget(SwissTournament(images[1:], rounds=2), 'o1', practice=0)")
    lab.press("Enter")
    lab.study.locator(".iqa-misfit").wait_for()
    lab.page.set_viewport_size({"width": 1500, "height": 900})
    lab.study.locator(".iqa-misfit").wait_for(state="hidden")
    lab.picture("swiss_tournament")
    for _ in range(4):
        lab.press("ArrowLeft")
    votes = lab.finish()
    assert {*votes.iloc[2][["stimulus", "other"]]} in ({*votes.stimulus[:2]}, {*votes.other[:2]})


@pytest.mark.parametrize(
    ("protocol", "browser"), [("CategoryRating", 2), ("DifferenceRating", 1.25)], indirect=["browser"]
)
@pytest.mark.slow
def test_ratings_with_two_questions_are_shown_pixel_for_pixel(browser, server, demo, protocol):
    lab = Lab(browser, server, protocol, f"RatingWidget({protocol}(images[4:], repeated=0), 'o1', practice=0)")
    assert lab.page.evaluate("devicePixelRatio") > 1
    lab.press("Enter")
    lab.picture(protocol)
    lab.study.locator("canvas").first.scroll_into_view_if_needed()
    screen = np.asarray(Image.open(io.BytesIO(lab.page.screenshot())).convert("RGB"))
    image = read_image(demo.query("scene == 'astronaut' and distortion == 'jpeg'").image.iloc[4])
    top, left = divmod(screen.tobytes().index(image[0].tobytes()) // 3, screen.shape[1])
    np.testing.assert_array_equal(screen[top : top + 288, left : left + 384], image)
    if protocol == "CategoryRating":
        lab.press("-", "2", "PageUp", "Enter")
        lab.press("Enter")
    lab.press(*("1-3" if protocol == "CategoryRating" else "41"))
    expected = {"total": -2, "color_weight": 0.6, "color": 1, "spatial": -3}
    assert lab.finish().set_index("question").score.to_dict() == (
        expected if protocol == "CategoryRating" else {"color_difference": 4, "total_difference": 1}
    )
