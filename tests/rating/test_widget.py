"""The kernel's side of the widget."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import random_image, save

from iqa_lib import IQAError, IQAWarning
from iqa_lib.subjective import CategoryRating, RatingWidget, SingleStimulus, SwissTournament, read_votes


def send(widget, action, token=None, **answers):
    widget._receive(widget, {"action": action, "token": token or widget._screen["token"], "answers": answers}, [])


def opened(protocol, observer="o1", **options):
    widget = RatingWidget(protocol, observer, **{"practice": 0, **options})
    send(widget, "continue")
    return widget


def test_a_resumed_tournament_is_the_same_tournament(demo):
    protocol, choices = SwissTournament(demo[:7], rounds=3), [1, 0, 0, 1, 1, 0, 1, 0, 1]
    unbroken = opened(protocol, folder="unbroken")
    for choice in choices:
        send(unbroken, "vote", better=choice)
        broken = opened(protocol)
        send(broken, "vote", better=1 - choice)
        send(broken, "undo")
        send(broken, "vote", better=choice)
    assert broken._screen["kind"] == "finished"
    assert broken.votes.drop(columns="time").equals(unbroken.votes.drop(columns="time"))


def test_no_vote_is_doubled_by_a_repeated_message_or_a_second_window(demo):
    first, second = opened(SingleStimulus(demo[:5])), opened(SingleStimulus(demo[:5]))
    token = first._screen["token"]
    send(first, "vote", token, quality=10)
    send(first, "vote", token, quality=20)
    send(second, "vote", quality=30)
    assert "Another window" in second._screen["problem"]
    send(second, "vote", quality=40)
    assert read_votes("votes").score.tolist() == [10, 40]


def test_practice_and_bad_answers_are_not_saved_and_names_stay_hidden(demo):
    widget = opened(SingleStimulus(demo[:5]), practice=1)
    assert not any(word in json.dumps({**widget._screen, "panels": ""}) for word in ("astronaut", "jp2k", ".png"))
    send(widget, "vote", quality=50)
    send(widget, "continue")
    for bad in 101, "50", None, float("nan"):
        send(widget, "vote", quality=bad)
    assert "off its scale" in widget._screen["problem"] and not widget.path.exists()


def test_the_next_image_waits_until_the_vote_is_saved(demo):
    widget = opened(SingleStimulus(demo[:5]))
    shown = widget._screen["panels"]
    Path("votes").touch()
    send(widget, "vote", quality=50)
    assert widget._screen["problem"].startswith("Not saved") and widget._screen["panels"] == shown


def test_a_changed_study_does_not_touch_old_votes(demo):
    widget = opened(SingleStimulus(demo[:5]))
    send(widget, "vote", quality=50)
    with pytest.raises(IQAError, match="does not belong to this study"):
        opened(SingleStimulus(demo[5:10]))
    assert len(widget.votes) == 1


def test_other_images_of_the_same_names_are_refused_for_any_observer():
    for k, name in enumerate(["cats/1.png", "cats/2.png", "coffee/1.png", "coffee/2.png"]):
        save(random_image(k), name)
    early = opened(SingleStimulus("coffee"), "o2")
    send(opened(SingleStimulus("cats")), "vote", quality=50)
    send(early, "vote", quality=50)
    assert "other images of the same names" in early._screen["problem"] and len(read_votes("votes")) == 1
    for observer in "o1", "o3":
        with pytest.raises(IQAError, match="other images of the same names"):
            opened(SingleStimulus("coffee"), observer)


def test_images_that_the_library_makes_are_not_held_to_one_machines_pixels(demo):
    widget = opened(SingleStimulus(demo[:2]))
    send(widget, "vote", quality=50)
    assert list(Path("votes").absolute().iterdir()) == [widget.path]


def test_a_class_with_awkward_names_merges(demo):
    names = ["007", "7", "NA", "=cmd()", "../x", "Ann", "ann", "李"]
    for name in names:
        send(opened(SingleStimulus(demo[:2]), name), "vote", quality=5)
    assert sorted(read_votes("votes").observer) == sorted(names)
    assert [path.name for path in Path().iterdir()] == ["votes"]


def test_the_keys_of_the_categories_are_their_labels(demo):
    [total, _] = opened(CategoryRating(demo[:2]))._screen["questions"]
    assert [(int(key), int(label[:2]), value) for key, label, value in total["choices"]] == [
        (grade,) * 3 for grade in (-3, -2, -1, 1, 2, 3)
    ]


def test_pictures_that_no_common_screen_can_show_are_announced():
    save(np.zeros((40, 700), np.uint8), Path("wide.png"))
    table = pd.DataFrame({"name": ["a", "b"], "image": "wide.png", "reference": "wide.png"})
    with pytest.warns(IQAWarning, match=r"wide.png \(700x40\), cannot fit"):
        RatingWidget(SwissTournament(table), "o1")
