from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import save

from iqa_lib import IQAError, load_database, score
from iqa_lib.databases import (
    augment_database,
    borrow_scores,
    build_multidistortion,
    label_curve,
    merge_databases,
    search_transformations,
    with_scores,
    write_manifest,
)
from iqa_lib.evaluation import benchmark, scene_splits
from iqa_lib.images import blur, jpeg, read_image


def test_the_design_is_built_with_a_manifest(cat):
    save(cat, "pristine/cat.png")
    built = build_multidistortion("pristine", "blur_jpeg", "out")
    listed = load_database("out/manifest.csv")
    assert listed.image.tolist() == built.image.tolist()
    assert (len(listed), listed.attrs["evidence"]) == (35, "unrated")
    path = listed.query("sigma == 2 and quality == 30").image.item()
    Path(path).write_bytes(b"damaged")
    build_multidistortion("pristine", "blur_jpeg", "out")
    np.testing.assert_array_equal(read_image(path), jpeg(blur(cat, 2), 30))
    with pytest.raises(IQAError, match="no score"):
        benchmark(["psnr"], listed)
    write_manifest(with_scores(built, built.sigma, higher_is_better=False, evidence="simulated"), "out/manifest.csv")
    with pytest.raises(IQAError, match="would erase"):
        build_multidistortion("pristine", "blur_jpeg", "out")


def test_borrowed_scores_are_the_mean_of_the_condition(cat):
    built = build_multidistortion({"a": cat[:32, :32], "b": cat[32:64, :32]}, "noise_jpeg")
    rated = with_scores(built, built.quality + 10 * (built.scene == "a"), higher_is_better=True, evidence="human")
    borrowed = borrow_scores(built, rated)
    assert (borrowed.score == built.quality + 5).all() and borrowed.attrs["evidence"] == "borrowed"
    assert merge_databases([rated, borrowed]).attrs["evidence"] == "borrowed"
    assert borrow_scores(built, rated.assign(evidence="simulated")).attrs["evidence"] == "simulated"


@pytest.mark.parametrize("sign", [1, -1])
def test_label_curves_are_monotone_and_follow_the_scene(sign):
    rng = np.random.default_rng(0)
    psnr, scene = rng.uniform(20, 45, 60), np.repeat(list("abcdef"), 10)
    rated = pd.DataFrame(
        {"psnr": psnr, "scene": scene, "score": sign * (2 * psnr + 9 * (scene == "a") + rng.normal(0, 3, 60))}
    )
    rated.attrs["higher_is_better"] = sign > 0
    grid, overall, own = np.linspace(psnr.min(), psnr.max(), 50), label_curve(rated), label_curve(rated, "a")
    assert np.all(sign * np.diff(own(grid)) > 0) and len(own.psnr) == 10 + 20 + 2
    assert sign * np.mean(own(grid) - overall(grid)) > 1
    assert overall(30) == pytest.approx(
        np.average(rated.score, weights=np.exp(-((psnr - 30) ** 2) / (2 * overall.bandwidth**2)))
    )


def test_only_transformations_within_the_tolerance_are_chosen(cat):
    search = search_transformations(cat)
    assert search.query("chosen").change.abs().max() <= 0.05 < search.change.abs().max()


def test_augmentation(iqa, demo):
    rated = demo.query("scene in ('cat', 'camera') and distortion != 'jp2k'")
    write_manifest(with_scores(rated, 100 - rated.score, higher_is_better=False, evidence="human"), "rated.csv")
    assert iqa("augment", "rated.csv", "--out", "more").code == 0
    augmented = load_database("more/manifest.csv")
    added = augmented[augmented.origin != "rated"]
    assert len(augmented) >= 5 * len(rated) and not augmented.attrs["higher_is_better"]
    assert set(added.label) == {"model-labelled"} and set(added.evidence) == {"simulated"}
    for train, test in scene_splits(augmented, train=1, repeats=2):
        assert augmented.scene[train].nunique() == augmented.scene[test].nunique() == 1
    assert added.query("origin == 'transformed'").score.round(9).isin((100 - rated.score).round(9)).all()
    for _, ladder in added.query("origin == 'new_level'").groupby(["scene", "distortion"]):
        assert ladder.sort_values("psnr").score.is_monotonic_decreasing
        assert [score("psnr", *pair) for pair in zip(ladder.image, ladder.reference)] == pytest.approx(
            ladder.psnr.tolist(), abs=0.1
        )


def test_an_unknown_distortion_is_only_turned_and_shifted(demo):
    augmented = augment_database(demo[:2].assign(distortion="mystery"))
    assert augmented.origin.tolist() == ["rated"] * 2 + ["transformed"] * 4
    np.testing.assert_array_equal(read_image(augmented.image[2]), np.rot90(read_image(demo.image[0])))


def test_a_users_transformations_take_the_place_of_the_papers(demo):
    rated = demo.query("scene == 'cat' and distortion == 'blur' and level < 3")
    augmented = augment_database(rated, new_levels=0, transformations=lambda picture: {"flip": picture[:, ::-1]})
    added = augmented.query("origin == 'transformed'")
    assert len(augmented) == 2 * len(rated) and sorted(added.score) == sorted(rated.score)
    for image, twin in zip(added.sort_values("score").image, rated.sort_values("score").image):
        assert score("psnr", read_image(image)[:, ::-1], twin) > 45
