"""Real votes, against what sureal 0.9.0 computes from them."""

import numpy as np
import pandas as pd
import pytest
from support import shared

from iqa_lib import load_database
from iqa_lib.subjective import ObserverModel, estimate_observers, find_votes, opinion_scores, pair_scale, read_votes
from iqa_lib.subjective._simulation import _ON_CATEGORIES

FILES = {"agh_ntia": "agh_ntia_repeats", "avt_images": "avt_images_per_user", "its4s2": "its4s2_images"}
FILES |= {name: name for name in ("nflx_public", "nflx_public_4outliers", "vqeg_hd3")}
METHODS = {
    "mos": "mean",
    "zs_mos": "zscore_all",
    "sr_mos": "bt500",
    "zs_sr_mos": "zscore_bt500",
    "br_mos": "p913",
    "br_sr_mos": "p913_bt500",
    "ap": "p910",
}


def votes(name):
    return read_votes(shared(f"data/packed/ratings/{FILES[name]}.csv"))


def expected(name, part):
    return pd.read_csv(shared(f"reference/ratings/expected_{name}_{part}.csv"))


@pytest.mark.parametrize("name", FILES)
def test_ratings(name):
    cast, stimuli, observers = votes(name), expected(name, "stimuli"), expected(name, "observers")
    for column, method in METHODS.items():
        # sureal holds unanimous stimuli against everyone, and counts votes that were never cast.
        if (name, column) == ("avt_images", "sr_mos") or (name == "agh_ntia" and "sr_" in column):
            continue
        ours, tolerance = opinion_scores(cast, method, ddof=0), 1e-4 if method == "p910" else 1e-6
        np.testing.assert_allclose(
            ours.stimuli.loc[stimuli.stimulus, ["score", "se"]],
            stimuli[[column, "ap2_se" if method == "p910" else f"{column}_se"]],
            atol=tolerance,
            err_msg=column,
        )
        if method == "p910":
            np.testing.assert_allclose(ours.stimuli.model_se[stimuli.stimulus], stimuli.ap_se, atol=tolerance)
        found = ours.observers.rename(index=lambda name: name.removesuffix(".0")).loc[observers.observer.astype(str)]
        for quantity in "rejected", "bias", "inconsistency":
            if f"{column}_{quantity}" in observers:
                np.testing.assert_allclose(
                    found[quantity].astype(float), observers[f"{column}_{quantity}"], atol=tolerance
                )


@pytest.mark.parametrize(
    ("name", "rejected"), [("avt_images", []), ("nflx_public", []), ("nflx_public_4outliers", ["s27", "s30"])]
)
def test_screening_follows_the_recommendation(name, rejected):
    assert opinion_scores(votes(name), "bt500").observers.query("rejected").index.tolist() == rejected


def test_the_outlier_share_counts_the_votes_cast():
    ours = opinion_scores(votes("agh_ntia"), "p913_bt500", ddof=0).observers
    theirs = expected("agh_ntia", "observers").br_sr_mos_stat1.to_numpy()
    np.testing.assert_allclose(np.sort(ours.outlier_share * ours.votes), np.sort(theirs * 660), atol=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("sharpening", "krasula_sharpening"), ("tone_mapping", "tmo"), ("light_fields", "lightfield")]
)
def test_pairs(ours, theirs):
    cast, scales = (
        find_votes(ours, shared("data/packed/ratings")),
        expected(theirs, "scales").set_index(["content", "stimulus"]),
    )
    for model, column in {"bradley_terry": "bt_mle_centred", "thurstone": "thurstone_mle_centred"}.items():
        found = pair_scale(cast, model).set_index(["scene", "stimulus"]).loc[scales.index]
        np.testing.assert_allclose(
            found[["score", "wins", "comparisons"]], scales[[column, "wins", "comparisons"]], atol=1e-4
        )


def test_raw_scores_of_live_release_1_follow_its_dmos():
    z = opinion_scores(shared("data/packed/ratings/live1_jp2k_subjectscores1.txt"), "zscore").stimuli.score
    dmos = load_database("live", shared("data/packed/LIVE"), require_images=False).set_index("name").score
    assert dmos.corr(z.rename(index="jp2k/{}".format)) < -0.97


def test_the_simulated_observers_defaults_come_from_real_votes():
    continuous = estimate_observers(find_votes("live1_jp2k", shared("data/packed/ratings")), (1, 100))
    assert vars(continuous) == pytest.approx(vars(ObserverModel()), abs=5e-4)
    assert vars(estimate_observers(votes("its4s2"), (1, 5))) == pytest.approx(vars(_ON_CATEGORIES), abs=5e-4)
