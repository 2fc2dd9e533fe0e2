"""Studies that earlier releases left half finished."""

import hashlib
import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from support import FIXTURES

from iqa_lib import IQAError, IQAWarning
from iqa_lib.serving._overview import overview
from iqa_lib.serving._protocols import choose_protocol
from iqa_lib.serving._study import Study
from iqa_lib.subjective import read_votes

pytestmark = [pytest.mark.xdist_group("classroom"), pytest.mark.filterwarnings("ignore:.*no record of their images")]
SECOND, THIRD = FIXTURES / "format2" / "studies", FIXTURES / "format3" / "studies"
STUDIES = [
    pytest.param(stored, design, ahead, id=f"{stored.parent.name}-{design}")
    for stored in (SECOND, THIRD)
    for design, ahead in json.loads((stored / "ahead.json").read_text(encoding="utf-8")).items()
]


def trials_ahead(session):
    while trial := session.trial:
        yield f"{trial.stimulus}|{trial.other}|{trial.position}|{trial.questions[0].name}"
        trial.answers.update({question.name: 1 for question in trial.questions})
        session.trial = next(session._plan, None)


@pytest.mark.parametrize(("stored", "design", "ahead"), STUDIES)
def test_a_half_finished_study_resumes_as_it_was(stored, design, ahead):
    folder = Path(shutil.copytree(stored / design, "class"))
    record = json.loads((folder / ".access" / "study.json").read_text(encoding="utf-8"))
    has_own_pictures = design in ("02", "04", "05", "noise_discrimination")
    pictures = (None, None) if has_own_pictures else (str(stored / "photos"), stored / "originals")
    protocol = choose_protocol(design, *pictures, None, None)
    with closing(Study(protocol, folder, practice=0)) as study:
        assert (study.token, study.teacher_token, study.port) == (record["token"], record["teacher_token"], 8765)
        for entry in record["observers"]:
            session, expected = study.observers[entry["key"]].screens.session, ahead[entry["name"]]
            rest = list(trials_ahead(session))
            assert (session.done, rest[0]) == (expected["done"], expected["next"])
            assert hashlib.sha256("\n".join(rest).encode()).hexdigest()[:16] == expected["rest"]
    with closing(Study(protocol, folder, practice=0)) as study:
        observer = study.observers[record["observers"][0]["key"]]
        path, done = observer.screens.session.path, observer.screens.session.done
        screen = study.answer(
            observer, {"token": observer.screens.current["token"], "action": "continue"}, person=False
        )
        answers = {question["name"]: 1 for question in screen["questions"]}
        vote = {"token": screen["token"], "action": "vote", "answers": answers, "seconds": 2}
        assert study.answer(observer, vote, person=False)["done"] == done + 1
    before = read_votes(stored / design / path.name)
    assert read_votes(path)[: len(before)].equals(before)


def test_an_old_study_is_held_to_the_images_that_it_resumed_with():
    folder, photos = Path(shutil.copytree(THIRD / "category", "class")), Path(shutil.copytree(THIRD / "photos", "own"))

    def resume():
        Study(choose_protocol("category", "own", THIRD / "originals", None, None, out=folder), folder).close()

    (photos / "cat_q10.png").rename("kept.png")
    with pytest.raises(IQAError, match="put an empty file"):
        resume()
    (photos / "cat_q10.png").touch()
    with pytest.warns(IQAWarning, match="no record of their images"), pytest.warns(IQAWarning, match="cat_q10.png"):
        resume()
    shutil.copy("kept.png", photos / "cat_q50.png")
    with pytest.raises(IQAError, match="other images of the same names"):
        resume()


def test_an_old_export_beside_its_votes_counts_nobody_twice():
    with pytest.warns(IQAWarning, match="export.csv: is an anonymous export"):
        both = read_votes([THIRD / "export.csv", THIRD / "category"], everyone=True)
    assert both.equals(read_votes(THIRD / "category", everyone=True))


def test_an_edited_export_beside_its_votes_is_warned_of():
    export = read_votes(THIRD / "export.csv", everyone=True)
    export.assign(observer="P" + export.observer)[["observer", "stimulus", "score"]].to_csv("short.csv", index=False)
    with pytest.warns(IQAWarning, match="short.csv: each of its observers has the very answers"):
        read_votes(["short.csv", THIRD / "category"], everyone=True)


def test_merged_votes_are_those_of_their_folder():
    assert read_votes(SECOND / "merged.csv").equals(read_votes(SECOND / "difference"))
    merged, folder = read_votes(THIRD / "merged.csv", everyone=True), read_votes(THIRD / "category", everyone=True)
    assert merged.to_dict("records") == folder.to_dict("records")


@pytest.mark.filterwarnings("ignore:.*have one vote")
def test_the_teacher_still_sees_what_was_noted():
    folder = Path(shutil.copytree(THIRD / "category", "class"))
    protocol = choose_protocol("category", str(THIRD / "photos"), THIRD / "originals", None, None)
    with closing(Study(protocol, folder, practice=0)) as study:
        observers = overview(study)["observers"]
    assert [observer["consented"] for observer in observers] == [True, True, True]
    assert [observer["left_out"] for observer in observers] == ["", "answered at random", ""]
    assert [observer["display"]["screen"] for observer in observers[:2]] == ["390x844", "1920x1080"]


@pytest.mark.parametrize("name", ["02", "04", "05", "category", "swiss_tournament", "merged.csv", "export.csv"])
def test_votes_keep_their_displays_and_who_was_left_out(name):
    with pytest.warns(IQAWarning, match="Left out by the teacher.*answered at random"):
        votes = read_votes(THIRD / name)
    trials = votes.drop_duplicates("trial")[["trial", "screen", "window", "pixel_ratio", "phone", "fits"]]
    laptop, phone = ["1920x1080", "1900x950", "1", "False", "True"], ["390x844", "390x660", "3", "True", "False"]
    assert trials.to_numpy().tolist() == [[1, *laptop], [2, *laptop], [3, *phone], [4, *phone]]
    assert (votes["observer"].nunique(), read_votes(THIRD / name, everyone=True)["observer"].nunique()) == (1, 2)
