"""A study through changed files, restarts, practice and exports, without a server in between."""

import io
import random
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scripted_class import Observer, Server
from support import random_image, save

from iqa_lib import IQAError, IQAWarning
from iqa_lib.databases import write_manifest
from iqa_lib.images import read_image
from iqa_lib.serving._overview import export, overview
from iqa_lib.serving._protocols import choose_protocol
from iqa_lib.serving._study import Study
from iqa_lib.subjective import NoiseDiscrimination, read_votes, simulate_votes, write_votes

pytestmark = [pytest.mark.xdist_group("classroom"), pytest.mark.filterwarnings("ignore:.*one vote")]
PROTOCOLS = ["single_stimulus", "category", "difference", "swiss_tournament"]
LAPTOP = {"screen": "1366x768", "window": "1366x680", "pixel_ratio": 1, "phone": False, "fits": True}


@pytest.fixture(autouse=True)
def _images():
    for k in range(1, 5):
        save(random_image(k), f"cats/{k}.jpg")
        save(random_image(10 + k), f"coffee/{k}.jpg")
    save(random_image(20), "ref.png")


@contextmanager
def study(design="single_stimulus", images="cats", ref=None, *, out="votes", examples=(), **options):
    protocol = choose_protocol(design, images, ref and Path(ref), None, None, practice=examples, out=Path(out))
    with closing(Study(protocol, Path(out), **{"practice": 0} | options)) as running:
        yield running


class Tab:
    def __init__(self, running, name="Ann"):
        self.study, self.key = running, name.encode().hex().ljust(32, "0")
        self.rng = np.random.default_rng(list(name.encode()))
        running.join(name, self.key, person=False)
        self.send()
        if self.screen["kind"] == "instructions":
            self.send(action="continue")

    def send(self, **message):
        token = self.screen["token"] if "action" in message else None
        self.screen = self.study.answer(self.study.observers[self.key], {"token": token} | message, person=False)
        return self.screen

    def vote(self, value=1, **more):
        answers = {question["name"]: value for question in self.screen["questions"]}
        return self.send(action="vote", answers=answers, seconds=self.rng.uniform(1, 9), **more)

    def finish(self):
        for _ in range(100):
            if self.screen["kind"] == "finished":
                return self.screen
            self.vote() if self.screen["kind"] == "trial" else self.send(action="continue")
        raise AssertionError(self.screen["problem"])


@pytest.mark.parametrize("design", PROTOCOLS)
def test_other_images_of_the_same_names_are_refused(design):
    with study(design, ref="ref.png") as running:
        Tab(running).vote()
    with pytest.raises(IQAError, match="coffee.*is not the"), study(design, "coffee", "ref.png"):
        pass
    shutil.move("cats", "moved")
    with study(design, "moved", "ref.png") as running:
        assert Tab(running).screen["done"] == 1
    save(random_image(21), "ref.png")
    with pytest.raises(IQAError, match="ref.png is not the"), study(design, "moved", "ref.png"):
        pass


@pytest.mark.parametrize("design", PROTOCOLS)
def test_an_image_that_takes_the_place_of_another_is_refused_and_named(design):
    with study(design, ref="ref.png") as running:
        Tab(running).vote()
    rated = set(read_votes("votes")[["stimulus", "other"]].iloc[0])
    unrated = next(path for path in Path("cats").iterdir() if path.name not in rated)
    unrated.unlink()
    shutil.copy("coffee/1.jpg", f"cats/{unrated.stem}b.jpg")
    with pytest.raises(IQAError, match=f"began without .*{unrated.stem}b.jpg"), study(design, ref="ref.png"):
        pass


def test_a_reference_of_another_name_is_refused():
    with study("difference", ref="ref.png") as running:
        Tab(running).vote()
    with pytest.raises(IQAError, match="does not belong"), study("difference", ref="coffee/1.jpg"):
        pass


def test_images_may_change_before_the_first_vote_and_metadata_at_any_time():
    with study(images="coffee") as running:
        Tab(running)
    with study() as running:
        Tab(running).vote()
    with Path("cats/1.jpg").open("ab") as file:
        file.write(b"a caption")
    with study() as running:
        assert Tab(running).finish()["done"] == 4


def test_two_folders_are_pooled_only_if_their_images_are_the_same(iqa):
    for images, out in ("cats", "all/monday"), ("cats", "all/tuesday"), ("coffee", "other"):
        with study(images=images, out=out) as running:
            Tab(running, out).finish()
    assert len(read_votes("all")) == 8
    assert "different images that are both named 1.jpg" in iqa("mos", "all", "other").err


@pytest.mark.parametrize("design", PROTOCOLS)
@pytest.mark.parametrize("length", [0, 700])
def test_a_study_goes_on_without_a_file_that_is_broken_and_then_removed(design, length):
    broken = Path("cats/3.jpg")
    broken.write_bytes(broken.read_bytes()[:length])
    with pytest.warns(IQAWarning, match="3.jpg.*goes on without"), study(design, ref="ref.png") as running:
        Tab(running).vote()
        Tab(running, "Bo").finish()
        assert "3.jpg" in overview(running)["skipped"][0]
    broken.unlink()
    with pytest.warns(IQAWarning, match="3.jpg.*goes on without"), study(design, ref="ref.png") as running:
        last = Tab(running).finish()
        assert all(observer["done"] == observer["total"] for observer in overview(running)["observers"])
    votes = read_votes("votes")
    assert last["done"] == last["total"] and "skipped" in last["text"]
    assert {*votes.stimulus, *votes.other} - {"", "ref/ref.png"} == {"1.jpg", "2.jpg", "4.jpg"}


@pytest.mark.parametrize("design", PROTOCOLS)
def test_an_image_that_was_rated_can_be_removed_and_put_back(design):
    with study(design, ref="ref.png") as running:
        Tab(running).finish()
        Tab(running, "Bo").vote()
    before = read_votes("votes").query("observer == 'Ann'")
    Path("cats/2.jpg").rename("2.jpg")
    with pytest.warns(IQAWarning, match="2.jpg"), study(design, ref="ref.png") as running:
        Tab(running, "Bo").finish()
    Path("2.jpg").rename("cats/2.jpg")
    with study(design, ref="ref.png") as running:
        assert not overview(running)["skipped"] and Tab(running, "Bo").finish()["done"] > 1
    assert read_votes("votes").query("observer == 'Ann'").equals(before)


def scenes(*names):
    for k, name in enumerate(names):
        save(random_image(30 + k), f"refs/{name}.png")
        for level in 1, 2:
            save(random_image(40 + 2 * k + level), f"scenes/{name}_q{level}.png")


@pytest.mark.parametrize("design", ["single_stimulus", "difference", "swiss_tournament"])
@pytest.mark.parametrize("scene", ["dog", "cat_black"])  # the second one's images would also match cat.png
def test_a_study_goes_on_without_a_removed_reference(design, scene):
    scenes("cat", scene)
    with study(design, "scenes", "refs") as running:
        Tab(running).vote()
    Path(f"refs/{scene}.png").unlink()
    with pytest.warns(IQAWarning, match=f"{scene}.png.*goes on without"), study(design, "scenes", "refs") as running:
        Tab(running, "Bo").finish()
    votes = read_votes("votes").query("observer == 'Bo'")
    expected = {"cat_q1.png", "cat_q2.png"}
    if design == "single_stimulus":  # which shows an image without its reference
        expected |= {"cat/cat.png", f"{scene}_q1.png", f"{scene}_q2.png"}
    assert {*votes.stimulus, *votes.other} - {""} == expected


def test_a_database_goes_on_without_a_removed_reference():
    scenes("cat", "dog")
    rows = [(path, f"refs/{path.name[:3]}.png", k) for k, path in enumerate(sorted(Path("scenes").iterdir()))]
    pd.DataFrame(rows, columns=["image", "reference", "score"]).to_csv("mine.csv", index=False)
    with study("difference", "mine.csv") as running:
        Tab(running)
    Path("refs/dog.png").unlink()
    with pytest.warns(IQAWarning, match="dog.png"), study("difference", "mine.csv") as running:
        Tab(running).finish()
    assert {Path(name).name for name in read_votes("votes").stimulus} == {"cat_q1.png", "cat_q2.png"}


def test_a_row_can_leave_a_database_under_way(demo):
    write_manifest(demo[:4], "mine.csv")
    with study(images="mine.csv") as running:
        Tab(running)
    write_manifest(demo[:3], "mine.csv")
    with pytest.warns(IQAWarning, match="no longer among"), study(images="mine.csv") as running:
        assert Tab(running).finish()["done"] == 3


def test_a_file_that_fails_later_is_skipped_and_only_the_teacher_sees_paths():
    with study() as running:
        Path("cats/1.jpg").unlink()
        shutil.copy("coffee/2.jpg", "cats/2.jpg")
        tab = Tab(running)
        running.observers[tab.key].screens.session.path = Path("ref.png/votes.csv")
        assert "Not saved" in tab.vote()["problem"] and "ref.png" not in tab.screen["problem"]
        assert "ref.png" in overview(running)["observers"][0]["failure"]
        assert Tab(running, "Bo").finish()["done"] == 2 and len(overview(running)["skipped"]) == 2


def test_a_study_without_a_usable_trial_does_not_start():
    Path("ref.png").write_bytes(b"")
    with pytest.raises(IQAError, match="No trial can be shown.*ref.png"), study("difference", ref="ref.png"):
        pass


@pytest.mark.parametrize("discard", [0, 2])
def test_the_answer_that_was_under_way_at_a_restart_is_saved_once(discard):
    with study(practice=1, discard=discard) as running:
        tab = Tab(running)
        tab.vote()
        shown = tab.send(action="continue")
    for _ in range(2):  # the second time, as if the reply had been lost
        with study(practice=1, discard=discard) as tab.study:
            tab.screen = shown
            assert (tab.vote(70)["done"], tab.screen["problem"]) == (1, "")


def test_a_second_tab_is_saved_or_told():
    with study() as running:
        first, second = Tab(running), Tab(running)
        first.vote(10)
        assert "not saved" in second.vote(20)["problem"] and not first.send()["problem"]
        first.send(action="continue")
        assert not second.vote(30)["problem"]
        assert "out of date" in first.send(action="undo")["problem"]
    assert read_votes("votes").score.tolist() == [10, 30]


def test_a_restart_does_not_repeat_a_finished_practice():
    with study(practice=1) as running:
        tab = Tab(running)
        assert tab.vote()["kind"] == "practised"
    with study(practice=1) as tab.study:
        assert tab.send(action="continue")["progress"] == "0 of 4 saved" and tab.vote(70)["done"] == 1


def test_a_practice_answer_from_before_a_restart_is_not_taken_for_a_vote():
    with study(practice=2) as running:
        tab = Tab(running)
    with study(practice=0) as tab.study:
        assert "not saved" in tab.vote()["problem"] and tab.screen["done"] == 0


@pytest.mark.parametrize("design", [*PROTOCOLS, "02", "05"])
def test_practice_shows_no_rated_image_and_spans_the_range(design):
    images = (None, None) if design.isdigit() else ("cats", Path("ref.png"))
    protocol = choose_protocol(design, *images, None, None)
    shown = [make() for trial in protocol._practice(np.random.default_rng(0), 3) for _, make in trial.panels]
    assert not {image.tobytes() for image in shown} & {read_image(file).tobytes() for file in protocol._files}
    detail = sorted({np.abs(np.diff(image.astype(float), axis=1)).mean() for image in shown})
    assert len(detail) >= 3 and detail[0] < 0.6 * detail[1]  # one is blurred
    if design == "02":
        assert detail[2] > 1.1 * detail[1]  # and one is noisy


@pytest.mark.parametrize("design", PROTOCOLS)
def test_named_practice_images_are_shown_and_not_rated(design):
    with study(design, ref="ref.png", examples=["cats/1.jpg", "cats/4.jpg"], practice=2) as running:
        trials = running.protocol._practice(np.random.default_rng(0), 2)
        Tab(running).finish()
    votes = read_votes("votes")
    assert {Path(image).name for trial in trials for _, image in trial.panels} - {"ref.png"} == {"1.jpg", "4.jpg"}
    assert {*votes.stimulus, *votes.other} - {"", "ref/ref.png"} == {"2.jpg", "3.jpg"}


@pytest.mark.parametrize("examples", [["training"], ["training/owl_q1.png", "training/owl_q2.png"]])
def test_a_reference_that_serves_practice_is_not_left_over(examples, capsys):
    scenes("cat", "owl")
    Path("training").mkdir()
    for level in 1, 2:
        shutil.move(f"scenes/owl_q{level}.png", "training")
    protocol = choose_protocol("difference", "scenes", Path("refs"), None, None, practice=examples)
    assert {Path(path).name for path in protocol._practice_table.reference} == {"owl.png"}
    assert "warning" not in capsys.readouterr().err
    save(random_image(50), "refs/dog.png")
    choose_protocol("difference", "scenes", Path("refs"), None, None, practice=examples)
    assert "1 of the 2 references have no image, such as refs/dog.png" in capsys.readouterr().err


def test_one_practice_image_serves_every_task():
    with Server("category", "cats", "--practice-images", "ref.png") as server:
        observer, asked = Observer(server.link, "Ann", random.Random(0)), set()
        while observer.screen["kind"] != "practised":
            asked |= {question["name"] for question in observer.screen.get("questions", [])}
            observer.step()
    assert asked == {"total", "color_weight", "color", "spatial"}


def test_a_copy_of_a_rated_image_is_no_practice_image():
    shutil.copy("cats/1.jpg", "coffee/1.jpg")
    with pytest.warns(IQAWarning, match="1.jpg: is the same image as"), study(examples=["coffee"]):
        pass


def test_opening_votes_are_discarded_and_every_image_still_gets_one():
    with study(discard=5) as running:
        tab = Tab(running)
        for _ in range(3):
            tab.vote(99)
        assert tab.send(action="undo")["progress"] == "2 of 9 saved"
    with study(discard=5, practice=3) as running:
        tab = Tab(running)
        for value in 99, 99, 99, 1, 2, 3, 4:
            tab.vote(value)
        notes = running.observers[tab.key].screens.session.notes
        assert tab.screen["kind"] == "finished" and b"99.0" not in export(running)
    votes = read_votes("votes")
    assert votes.score.tolist() == [1, 2, 3, 4] and votes.stimulus.nunique() == 4
    assert [dummy["answers"] for dummy in notes["discarded"]] == [{"quality": 99}] * 5


def test_the_teacher_learns_of_a_bad_display_in_practice_and_later():
    def problems():
        return overview(running)["observers"][0]["display_problems"]

    with study(practice=1) as running:
        tab = Tab(running)
        tab.send(display=LAPTOP | {"fits": False})
        assert problems() == ["does not fit now"]
        tab.vote(display=LAPTOP)
        assert problems() == ["did not fit in practice"]
        tab.send(action="continue")
        tab.vote(display=LAPTOP)
        assert problems() == []
        tab.vote(display=LAPTOP | {"fits": False})
        tab.send(display=LAPTOP | {"pixel_ratio": 0.5})
        assert problems() == ["did not fit earlier", "screen or zoom changed"]


@pytest.mark.parametrize(("method", "lowest"), [("p913", 0), ("p913_bt500", 0), ("difference", -100)])
def test_intervals_of_other_methods_stay_on_their_scale(iqa, method, lowest):
    with study(ref="ref.png") as running:
        for name, values in ("Ann", (5, 95, 20, 80, 50)), ("Bo", (33, 3, 99, 62, 12)):
            tab = Tab(running, name)
            for value in values:
                tab.vote(value)
    scores = pd.read_csv(io.StringIO(iqa("mos", "votes", "--method", method, "--format", "csv").out))
    assert (scores.low.min(), scores.high.max()) == (lowest, 100)


def test_intervals_stay_on_the_scale(iqa):
    with study() as running:
        for name, value in ("Ann", 15), ("Bo", 96):
            tab = Tab(running, name)
            for _ in range(4):
                tab.vote(value)
        assert overview(running)["tables"][0]["rows"][0][2:] == [55.5, 0, 100]
    result = iqa("mos", "votes", "--format", "csv")
    scores = pd.read_csv(io.StringIO(result.out))
    assert (set(scores.low), set(scores.high)) == ({0}, {100}) and "cut at the ends" in result.err


def test_exports_in_the_folder_of_votes_count_nobody_twice():
    with study() as running:
        ann, bo = Tab(running), Tab(running, "Bo")
        for tab in ann, ann, ann, bo:
            tab.vote(40)
        Path("early.csv").write_bytes(export(running))
        ann.send(action="undo")
        ann.finish(), bo.finish()
        pd.read_csv(io.BytesIO(export(running))).to_excel("late.xlsx", index=False)
    expected = read_votes("votes")
    with pytest.warns(IQAWarning, match="early.csv: is an anonymous export"):
        assert len(read_votes(["early.csv", "late.xlsx"])) == len(expected)
    for name in "early.csv", "late.xlsx":
        shutil.copy(name, "votes")
    with pytest.warns(IQAWarning, match="is an anonymous export"):
        assert read_votes("votes").equals(expected)
    next(Path("votes").glob("*Bo*.csv")).unlink()
    with pytest.raises(IQAError, match="repeats some votes.*Move it out"):
        read_votes("votes")


def test_the_export_of_another_class_is_no_copy():
    with study() as running:
        Tab(running).finish()
    with study(out="other") as running:
        Tab(running, "Bo").finish()
        Path("votes/other.csv").write_bytes(export(running))
    with pytest.warns(IQAWarning, match="no record of its images"):
        assert len(read_votes("votes")) == 8


def test_the_exports_of_two_classes_keep_their_observers_apart():
    for name in "Ann", "Bo":
        with study(out=name) as running:
            Tab(running, name).finish()
            Path(f"{name}.csv").write_bytes(export(running))
    with pytest.warns(IQAWarning, match="Ann.csv: has no record of its images"):
        assert read_votes(["Ann.csv", "Bo.csv"]).observer.value_counts().to_dict() == {"Ann/o1": 4, "Bo/o1": 4}
    shutil.copytree("Bo", "copied", ignore=shutil.ignore_patterns(".*"))
    with pytest.warns(IQAWarning, match="copied: has no record of its images"):
        read_votes(["Ann", "copied"])


def test_undo_keeps_a_vote_that_could_not_be_cast_again():
    with study() as running:
        Tab(running).vote()
    Path("cats", read_votes("votes").stimulus[0]).unlink()
    with pytest.warns(IQAWarning), study() as running:
        assert "vote stays" in Tab(running).send(action="undo")["problem"]
    assert len(read_votes("votes")) == 1


def test_untimed_votes_are_copies_only_if_all_agree():
    ours, theirs = (simulate_votes(NoiseDiscrimination([100], [2], repeats=12), observers=2, rng=k) for k in (0, 1))
    write_votes(ours, "votes/ours.csv")
    write_votes(ours, "votes/copy.csv", anonymous=True)
    write_votes(theirs, "votes/theirs.csv", anonymous=True)
    with pytest.warns(IQAWarning, match="copy.csv: is an anonymous export"):
        assert len(read_votes("votes")) == 48
