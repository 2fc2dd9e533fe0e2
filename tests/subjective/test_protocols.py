import numpy as np
import pandas as pd
import pytest
from scipy import stats

from iqa_lib import IQAError
from iqa_lib.databases import add_calibration_images
from iqa_lib.subjective import (
    CategoryRating,
    DifferenceRating,
    NoiseDiscrimination,
    ObserverModel,
    SingleStimulus,
    SwissTournament,
    calibrate_database,
    estimate_observers,
    mean_points,
    noise_decisions,
    opinion_scores,
    replay_tournament,
    simulate_votes,
)

PERFECT = ObserverModel(0, 0, 0, 0)


def truth(database):
    return database.set_index("name").score.clip(0, 100) / 100


def test_sittings_span_the_range_in_each_observers_own_order(demo):
    votes = simulate_votes(SingleStimulus(demo, sitting_size=80), truth(demo), observers=2, model=PERFECT)
    sittings = votes.groupby(["observer", "sitting"]).score
    assert (sittings.size() == 80).all() and np.ptp(sittings.mean()) < 1.5 and np.ptp(sittings.min()) <= 3
    first, second = (own.stimulus.tolist() for _, own in votes.groupby("observer"))
    assert first != second and sorted(first) == sorted(second) == sorted(demo.name)


def test_hidden_references_give_difference_scores(demo):
    protocol = SingleStimulus(demo[:5], with_references=True)
    known = truth(demo[:5]).reindex([row.name for row in protocol._rows], fill_value=1)
    found = opinion_scores(simulate_votes(protocol, known, model=PERFECT), "difference").stimuli.score
    np.testing.assert_allclose(found[demo.name[:5]], 100 - demo.score[:5], atol=0.5)


def test_the_observer_model_is_recovered(demo):
    model = ObserverModel(bias=0.05, inconsistency=0.06, spread=0.3, lapse=0)
    votes = simulate_votes(SingleStimulus(demo), 0.3 + 0.4 * truth(demo), observers=100, model=model)
    assert vars(estimate_observers(votes, (0, 100))) == pytest.approx(vars(model), rel=0.2, abs=0.002)
    assert set(votes.evidence) == {"simulated"}


def test_noise_discrimination_follows_its_psychometric_function():
    decisions = noise_decisions(simulate_votes(NoiseDiscrimination(), observers=90, model=ObserverModel(0, 0.1, 0, 0)))
    assert len(decisions) == 20 and (decisions.trials == 270).all() and round(decisions.chance[0]) == 160
    share = decisions.groupby("ratio").correct.mean() / 270
    np.testing.assert_allclose(share, stats.norm.cdf(np.log(share.index) / 2 / (0.1 * 2**0.5)), atol=0.035)


def test_noise_patches_are_fresh_and_have_their_variance():
    first, second = NoiseDiscrimination([100], [1.5], repeats=2)._practice(np.random.default_rng(0), 2)
    patches = [make() for trial in (first, second) for _, make in trial.panels]
    assert [patch.var() for patch in patches[:2]] == pytest.approx(
        [float(first.stimulus[9:]), float(first.other[9:])], rel=0.03
    )
    assert np.abs(np.corrcoef([patch.ravel() for patch in patches]) - np.eye(4)).max() < 0.03


@pytest.mark.parametrize("count", [16, 15])
def test_a_swiss_tournament_pairs_equals_and_finds_the_best(demo, count):
    votes = simulate_votes(SwissTournament(demo[:count], rounds=4), truth(demo), observers=1, model=PERFECT)
    assert len(votes) == 4 * (count // 2)
    assert not votes[["stimulus", "other"]].apply(frozenset, axis=1).duplicated().any()
    points = mean_points(votes).set_index("stimulus").score
    assert points[truth(demo[:count]).idxmax()] == 4
    if count == 16:
        assert points.value_counts().sort_index().tolist() == [1, 4, 6, 4, 1]


def test_a_tenth_of_the_trials_repeat_and_sides_are_random(demo):
    differences = simulate_votes(DifferenceRating(demo), 1 - truth(demo), observers=1).query(
        "question == 'total_difference'"
    )
    assert differences.repeat.tolist() == differences.stimulus.duplicated().tolist() and differences.repeat.sum() == 24
    assert 0.4 < (differences.position == "left").mean() < 0.6 and set(differences.score) == {1, 2, 3, 4, 5}
    categories = simulate_votes(CategoryRating(demo), truth(demo), observers=1)
    assert categories.groupby("question").size().to_dict() == dict.fromkeys(
        ["color", "color_weight", "spatial", "total"], 264
    )
    assert set(categories.query("question == 'total'").score) == {-3, -2, -1, 1, 2, 3}
    with pytest.raises(IQAError, match="truth has no value"):
        simulate_votes(CategoryRating(demo), truth(demo)[:5])


def test_calibration_recovers_the_scale(demo):
    study = add_calibration_images(demo[:20])
    known = truth(study).fillna((20 - study.set_index("name").level) / 19)
    calibrated = calibrate_database(study, simulate_votes(SwissTournament(study), known, observers=60))
    assert np.abs(calibrated.score - demo.score[:20] / 10).mean() < 0.3
    assert calibrated.attrs["evidence"] == "simulated"


def test_a_replay_uses_only_recorded_votes():
    full = pd.DataFrame([(a, b) for a in "abcdef" for b in "abcdef" if a < b], columns=["winner", "loser"])
    replay = replay_tournament(full, rounds=3)
    assert len(replay) == 9 and ((replay.stimulus < replay.other) == replay.score).all()
    with pytest.raises(IQAError, match="complete design"):
        replay_tournament(full[:5], rounds=5)
