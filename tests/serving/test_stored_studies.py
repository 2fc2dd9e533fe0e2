"""Studies that commit 9cdbabb left half finished."""

import hashlib
import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from support import FIXTURES

from iqa_lib.serving._protocols import choose_protocol
from iqa_lib.serving._study import Study
from iqa_lib.subjective import read_votes

pytestmark = pytest.mark.xdist_group("classroom")
STORED = FIXTURES / "format2" / "studies"
AHEAD = json.loads((STORED / "ahead.json").read_text(encoding="utf-8"))


def trials_ahead(session):
    while trial := session.trial:
        yield f"{trial.stimulus}|{trial.other}|{trial.position}|{trial.questions[0].name}"
        trial.answers.update({question.name: 1 for question in trial.questions})
        session.trial = next(session._plan, None)


@pytest.mark.parametrize("design", AHEAD)
def test_a_half_finished_study_resumes_as_it_was(design):
    folder = Path(shutil.copytree(STORED / design, "class"))
    record = json.loads((folder / ".access" / "study.json").read_text())
    has_own_pictures = design in ("02", "04", "05", "noise_discrimination")
    pictures = (None, None) if has_own_pictures else (str(STORED / "photos"), STORED / "originals")
    protocol = choose_protocol(design, *pictures, None, None)
    with closing(Study(protocol, folder, practice=0)) as study:
        assert (study.token, study.teacher_token, study.port) == (record["token"], record["teacher_token"], 8765)
        for entry in record["observers"]:
            session, expected = study.observers[entry["key"]].screens.session, AHEAD[design][entry["name"]]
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
    before = read_votes(STORED / design / path.name)
    assert read_votes(path)[: len(before)].equals(before)


def test_merged_votes_are_those_of_their_folder():
    assert read_votes(STORED / "merged.csv").equals(read_votes(STORED / "difference"))
