"""The classroom designs, from scripted observers to what the notebooks compute."""

import hashlib
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from iqa_lib import IQAError, IQAWarning
from iqa_lib.images import RENDERINGS, blur, jpeg, photograph, read_image
from iqa_lib.subjective import (
    NoiseDiscrimination,
    calibrate_database,
    find_class,
    mean_points,
    noise_decisions,
    observer_correlations,
    opinion_scores,
    simulate_class,
    simulate_votes,
    write_votes,
)
from iqa_lib.subjective._class_designs import class_design

pytestmark = pytest.mark.xdist_group("classroom")
design_of = cache(class_design)


def shown(paper, seat):
    return list(design_of(paper)._for_seat(seat)._plan(np.random.default_rng(seat)))


@pytest.mark.parametrize(("paper", "votes_each"), [("02", 12), ("05", 8)])
def test_a_class_covers_the_design_evenly_however_early_it_stops(paper, votes_each):
    names, plans = design_of(paper).stimuli.name, [shown(paper, seat) for seat in range(24)]
    assert {len(plan) for plan in plans} == {len(design_of(paper))}

    def counts(seats, trials):
        first = [t for plan in plans[:seats] for t in plan[:trials] if t.questions[0].name in ("quality", "total")]
        return names.map(Counter(trial.stimulus for trial in first if not trial.repeat))

    assert set(counts(24, None)) == {votes_each}
    for seats in 5, 13, 24:
        for trials in 30, 60, 90, None:
            assert np.ptp(counts(seats, trials)) <= 2


@pytest.mark.parametrize(("paper", "digest"), [("02", "de07ace8"), ("04", "50735f2a"), ("05", "6348eb31")])
def test_a_design_stays_the_one_that_stored_votes_refer_to(paper, digest):
    table = design_of(paper).stimuli
    settings = table.get("strength", table.level).map("{:g}".format)
    assert hashlib.sha256(" ".join(table.name + settings).encode()).hexdigest()[:8] == digest


def test_02_rates_both_sets_on_ten_scenes():
    simulate_class("02", "class", observers=8, stop_after=[150] * 5 + [40, 7, 1])
    votes, stimuli = find_class("class", "02")
    assert (votes.observer.nunique(), len(votes), set(votes.evidence)) == (8, 798, {"simulated"})
    assert stimuli.groupby("distortion").scene.nunique().to_dict() == {"blur_jpeg": 10, "noise_jpeg": 10}
    picture = stimuli.set_index("name").image["class02/cat/blur_jpeg_1.33_30"]
    np.testing.assert_array_equal(read_image(picture), jpeg(blur(photograph("cat"), 1.33), 30))
    with pytest.warns(IQAWarning, match="never vary"):
        scores = stimuli.join(opinion_scores(votes, "zscore").stimuli.score.rename("z"), on="name")
    assert scores.z.notna().all()
    assert scores.query("distortion == 'blur_jpeg'").groupby("sigma").z.mean().is_monotonic_decreasing


def test_04_has_each_conditions_own_threshold_and_calibrates_unfinished_sortings():
    simulate_class("04", "class", observers=12, stop_after=[264] * 8 + [110, 65, 65, 7])
    votes, stimuli = find_class("class", "04")
    decisions = noise_decisions(votes[votes.protocol == "noise_discrimination"])
    assert decisions.trials.value_counts().to_dict() == {57: 13, 58: 7}
    assert set(decisions.chance.round(2)) == {39.82, 40.42}
    sorting = votes[votes.protocol == "swiss_tournament"]
    assert sorting.groupby("scene").observer.nunique().to_dict() == {"astronaut": 6, "coffee": 5}
    for _, ladder in calibrate_database(stimuli, sorting).groupby(["scene", "distortion"]):
        assert ladder.score.iloc[0] > ladder.score.iloc[-1] + 2


def test_rounds_that_were_not_played_count_as_draws():
    games = [("x", "a", "b"), ("x", "c", "d"), ("x", "a", "c"), ("x", "b", "d"), ("y", "a", "b")]
    votes = pd.DataFrame(games, columns=["observer", "winner", "loser"]).assign(protocol="swiss_tournament")
    assert mean_points(votes).set_index("stimulus").score.to_dict() == {"a": 1.75, "b": 0.75, "c": 1, "d": 0.5}


def test_05_asks_every_question_in_the_first_minutes():
    simulate_class("05", "class", observers=6, stop_after=[123, 123, 123, 57, 24, 2])
    votes, stimuli = find_class("class", "05")
    assert set(stimuli.distortion) == {"original", *RENDERINGS}
    assert votes.groupby("question").trial.min().agg(["size", "max"]).tolist() == [6, 17]
    assert len(votes.query("observer == 'simulated 5'").pivot_table("score", "stimulus", "question").dropna()) == 8
    for question in "total", "color", "spatial", "total_difference":
        agreement = observer_correlations(votes, question=question)
        assert agreement.intra_pairs[:5].tolist() == [9, 9, 9, 3, 0]
        assert agreement.inter.mean() > 0.2


def test_other_votes_are_not_taken_for_a_class():
    write_votes(simulate_votes(NoiseDiscrimination(), observers=1), "votes/widget.csv")
    assert find_class("votes", "04") is None
    simulate_class("05", "votes", observers=1, stop_after=3)
    with pytest.raises(IQAError, match="votes for paper 05"):
        find_class("votes", "02")
    with pytest.warns(IQAWarning, match="60 votes are not of the classroom design"):
        assert len(find_class("votes", 5).votes) == 6
    Path("empty").mkdir()
    with pytest.raises(IQAError, match="holds no votes"):
        find_class("empty", "02")
