import numpy as np
import pandas as pd
import pytest
from scipy import stats

from iqa_lib import IQAError, IQAWarning
from iqa_lib.subjective import (
    NoiseDiscrimination,
    RatingWidget,
    observer_correlations,
    opinion_scores,
    pair_scale,
    read_votes,
    rescale_categories,
    screen_observers,
    simulate_votes,
    to_calibrated_scale,
    tournament_points,
    write_votes,
)

rng = np.random.default_rng(0)
WIDE = pd.DataFrame(
    rng.normal(50, 15, (30, 1)) + rng.normal(0, 8, (30, 12)), pd.Index(map(str, range(30)), name="image")
).add_prefix("o")
WIDE = WIDE.mask(rng.random(WIDE.shape) < 0.1)


def pairs(*outcomes):
    return pd.DataFrame([tuple(outcome) for outcome in outcomes], columns=["winner", "loser"])


def test_the_mean_has_students_interval():
    row = WIDE.iloc[3].dropna()
    found = opinion_scores(WIDE).stimuli.loc["3"]
    assert (found.low, found.high) == pytest.approx(stats.ttest_1samp(row, 0).confidence_interval())


def test_p910s_interval_follows_from_each_stimuluss_own_residuals():
    fit = opinion_scores(WIDE, "p910")
    residuals = (WIDE - fit.observers.bias).sub(fit.stimuli.score, axis=0)
    reach = 1.959964 * residuals.std(axis=1, ddof=0) / residuals.count(axis=1) ** 0.5
    np.testing.assert_allclose((fit.stimuli.high - fit.stimuli.score)[reach.index], reach, rtol=1e-5)
    lone = pd.DataFrame({"o1": [50.0]}, pd.Index(["lone"], name="image"))
    with pytest.warns(IQAWarning, match="one vote"):
        assert np.isnan(opinion_scores(pd.concat([WIDE, lone]), "p910").stimuli.low["lone"])


def test_z_scores_follow_the_two_sigma_rule():
    z = (WIDE - WIDE.mean()) / WIDE.std()
    kept = z.where(z.sub(z.mean(axis=1), axis=0).abs().le(2 * z.std(axis=1), axis=0))
    assert kept.count().sum() < z.count().sum()
    np.testing.assert_allclose(opinion_scores(WIDE, "zscore").stimuli.score[WIDE.index], kept.mean(axis=1))


def test_difference_scores_use_each_observers_own_reference():
    votes = pd.DataFrame(
        {
            "observer": list("xxyy"),
            "stimulus": list("rara"),
            "content": "c",
            "is_reference": [1, 0, 1, 0],
            "score": [90, 50, 60, 40],
        }
    )
    assert opinion_scores(votes, "difference").stimuli[["score", "se"]].to_dict("index") == {
        "a": {"score": 30, "se": 10}
    }


def test_unanimous_images_reject_nobody():
    agreed = pd.DataFrame(50.0, pd.Index([f"same {k}" for k in range(30)], name="image"), WIDE.columns)
    assert not opinion_scores(pd.concat([WIDE, agreed]), "bt500").observers.rejected.any()


def test_undefined_values_are_announced():
    with pytest.warns(IQAWarning, match="never vary"), pytest.warns(IQAWarning, match="lazy is not named like"):
        assert opinion_scores(WIDE.assign(lazy=50), "zscore").observers.rejected["lazy"]
    with pytest.warns(IQAWarning, match="one vote"):
        opinion_scores(WIDE[["o1"]])


def test_observer_correlations():
    again = WIDE[["o0"]] + rng.normal(0, 5, (30, 1))
    assert observer_correlations(WIDE).inter["o0"] == pytest.approx(WIDE.o0.corr(WIDE.drop(columns="o0").mean(axis=1)))
    assert observer_correlations(read_votes([WIDE, again])).intra["o0"] == pytest.approx(WIDE.o0.corr(again.o0))


def test_two_stimuli_have_closed_forms():
    votes, p, n = pairs(*["ab"] * 30, *["ba"] * 10), 0.75, 40
    bradley_terry, thurstone = (pair_scale(votes, model).iloc[0] for model in ("bradley_terry", "thurstone"))
    assert (2 * bradley_terry.score, 2 * bradley_terry.se) == pytest.approx((np.log(3), (n * p * (1 - p)) ** -0.5))
    z = stats.norm.ppf(p)
    assert (2 * thurstone.score, 2 * thurstone.se) == pytest.approx((z, (p * (1 - p) / n) ** 0.5 / stats.norm.pdf(z)))


def test_graded_pairs_are_a_least_squares_fit():
    sides = np.array([rng.choice(4, 2, replace=False) for _ in range(30)])
    design = np.eye(4)[sides[:, 0]] - np.eye(4)[sides[:, 1]]
    grades = (design @ [1.5, 0.5, 0, -2] + rng.normal(0, 0.7, 30)).round().clip(-3, 3)
    votes = pd.DataFrame({"stimulus": sides[:, 0], "other": sides[:, 1], "score": grades})
    found = pair_scale(votes.astype({"stimulus": str, "other": str}), "graded").sort_values("stimulus")
    expected = np.linalg.lstsq(design, grades, rcond=None)[0]
    se = np.sqrt(np.sum((grades - design @ expected) ** 2) / 27 * np.diag(np.linalg.pinv(design.T @ design)))
    np.testing.assert_allclose(found[["score", "high"]].T, [expected, expected + stats.t.ppf(0.975, 27) * se])
    with pytest.raises(IQAError, match="graded"):
        pair_scale(votes)


def test_screening_finds_the_random_the_reversed_and_the_hasty():
    table = WIDE.assign(o12=rng.uniform(0, 100, 30), o13=100 - WIDE.o0, o14=50)
    votes = read_votes(table)
    found = screen_observers(votes.assign(seconds=np.where(votes.observer == "o3", 0.6, 3)))
    assert found.doubts[found.doubts != ""].to_dict() == {
        "o3": "too fast",
        **dict.fromkeys(table.columns[12:], "random"),
    }
    assert found.agreement["o0"] == pytest.approx(table.o0.corr(table.drop(columns="o0").mean(axis=1)))


def test_screening_finds_who_guesses_at_pairs():
    votes = simulate_votes(NoiseDiscrimination(ratios=[1.25, 2], repeats=12), observers=6)
    votes["score"] = votes.score.mask(votes.observer == "simulated 2", rng.integers(0, 2, len(votes)))
    renamed = votes.assign(stimulus="a " + votes.stimulus, other="a " + votes.other)
    left, right, won = renamed.stimulus, renamed.other, renamed.score == 1
    winner_first = renamed.assign(stimulus=left.where(won, right), other=right.where(won, left), score=1)
    for table in votes, renamed, winner_first:
        assert screen_observers(table).doubts.tolist() == ["", "random", "", "", "", ""]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: opinion_scores(np.array([[5, 4], [2, 1]])), "layout='wide'"),
        (lambda: pair_scale([[0, 3], [1, 0]]), "winner, loser and count"),
        (lambda: opinion_scores({"a": [5, 4]}), "DataFrame"),
        (lambda: read_votes(None), "DataFrame"),
        (lambda: read_votes(WIDE, columns=["o1"]), "dictionaries"),
        (lambda: opinion_scores(read_votes(WIDE).assign(score="fine")), "not a number"),
        (lambda: write_votes("votes.csv", WIDE), "then a path"),
        (lambda: RatingWidget(NoiseDiscrimination, "o1"), "no protocol"),
    ],
)
def test_ordinary_mistakes_are_told_what_to_give(call, said):
    with pytest.raises(IQAError, match=said):
        call()


def test_a_bare_matrix_is_read_as_the_advice_says():
    votes = read_votes(pd.DataFrame(np.array([[5, 4], [2, 1]])), layout="wide")
    assert opinion_scores(votes).stimuli.score.tolist() == [4.5, 1.5]


def test_designs_without_a_scale():
    with pytest.raises(IQAError, match="disconnected.*'a' with 'c'"):
        pair_scale(pairs("ab", "ba", "cd", "dc"))
    with pytest.raises(IQAError, match="unanimous: c never lost"):
        pair_scale(pairs("ab", "ba", "ca"))
    assert pair_scale(pairs("ab"), prior=0.5).score[0] == pytest.approx(np.log(3) / 2)
    with pytest.raises(IQAError, match="bradley_terry"):
        opinion_scores(pairs("ab"))


def test_points_make_up_for_a_round_sat_out():
    assert tournament_points(pairs("ab", "ca")).set_index("stimulus").score.to_dict() == {"a": 1, "b": 0, "c": 2}


def test_calibration_is_monotone_and_holds_at_the_ends():
    points = np.linspace(9, 0, 20)
    points[[4, 5]] = points[[5, 4]]
    scale = to_calibrated_scale(np.linspace(-1, 10, 100), points)
    assert np.all(np.diff(scale) >= 0) and (scale[0], scale[-1]) == (0, 10)
    assert to_calibrated_scale(points[4:6].mean(), points) == pytest.approx(10 - 4.5 * 10 / 19)


def test_categories_become_equal_steps():
    assert rescale_categories(pd.Series([-3, -2, -1, 1, 2, 3])).tolist() == pytest.approx([0, 0.2, 0.4, 0.6, 0.8, 1])
